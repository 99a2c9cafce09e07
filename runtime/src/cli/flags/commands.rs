//! The commands and their flags. Each comment on them is their help text.

use super::parsers::{self, Assignment};
use super::picture::PictureFlags;
use crate::results::StopAt;
use crate::results::{Axis, BranchKind, MeshSize, Range, Section};
use crate::solvers::integrate::Method;
use clap::builder::PossibleValue;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub action: Action,
}

#[derive(Subcommand)]
pub enum Action {
    #[command(flatten)]
    Compute(Box<Command>),
    /// Draw results, or their labelled points, in one picture
    Plot(Box<Plot>),
}

#[derive(Args)]
pub struct Plot {
    /// Results that this model wrote with `-o FILE.json`
    #[arg(value_name = "FILE[:LABEL]", required = true)]
    pub results: Vec<String>,
    /// The picture: an .svg, .png or .html file
    #[arg(short, long, value_name = "FILE", required = true)]
    pub output: Vec<PathBuf>,
    #[command(flatten)]
    pub picture: PictureFlags,
}

// Only the command that is run gets its flags, so that a program starts sooner.
#[derive(Subcommand, Clone)]
#[command(defer = true)]
pub enum Command {
    /// Show the equations, parameters, dimensions and source
    Info(Shared),
    /// Evaluate the state, right-hand side and Jacobian at the initial point
    Eval(Shared),
    /// Compute an orbit, with its events
    Simulate(Simulate),
    /// Follow an equilibrium, and locate its Hopf points, folds and branch points
    Equilibria(Equilibria),
    /// Follow a branch of limit cycles, and locate its bifurcations
    Cycles(Cycles),
    /// Follow a bifurcation in two parameters, and locate its points of codimension two
    Curve(Curve),
    /// Follow a homoclinic or heteroclinic orbit in two parameters
    Homoclinic(Cycles),
    /// Follow an equilibrium and every branch that leaves it, unattended
    Diagram(Diagram),
    /// Compute Lyapunov exponents
    Lyapunov(Lyapunov),
}

/// The pattern of the commands that have the flags of [`Cycles`].
macro_rules! with_cycles {
    ($flags:ident) => {
        Command::Cycles($flags)
            | Command::Homoclinic($flags)
            | Command::Curve(Curve { cycles: $flags, .. })
            | Command::Diagram(Diagram { cycles: $flags, .. })
    };
}

impl Command {
    pub fn shared(&self) -> &Shared {
        match self {
            Self::Info(shared) | Self::Eval(shared) => shared,
            Self::Simulate(command) => &command.shared,
            Self::Equilibria(command) => &command.shared,
            with_cycles!(command) => &command.shared,
            Self::Lyapunov(command) => &command.shared,
        }
    }

    pub fn sweeping(&self) -> Option<&Sweeping> {
        match self {
            Self::Simulate(Simulate { sweeping, .. }) | Self::Lyapunov(Lyapunov { sweeping, .. }) => Some(sweeping),
            _ => None,
        }
    }

    pub fn following(&self) -> Option<&Following> {
        match self {
            Self::Equilibria(command) => Some(&command.following),
            with_cycles!(command) => Some(&command.following),
            _ => None,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Shared options")]
pub struct Shared {
    /// Set parameters
    #[arg(long, value_name = "NAME=VALUE,...", value_parser = parsers::assignments)]
    pub set: Vec<parsers::List<Assignment>>,
    /// Solve the approximating ODE of this degree; `auto` overrides the model's degree, or an earlier result's
    #[arg(long, value_name = "M | auto", value_parser = parsers::degree, allow_hyphen_values = true)]
    pub degree: Option<crate::commands::Degree>,
    /// The nodes of a history: extrema, zeros, legendre or piecewise [default: the model's]
    #[arg(long, value_name = "KIND")]
    pub grid: Option<crate::numerics::grid::GridKind>,
    /// Constant histories of coordinates or whole families, or a file with a table of them
    #[arg(long, value_name = "NAME=VALUE,... | FILE")]
    pub history: Vec<String>,
    /// The whole initial vector of the approximating ODE
    #[arg(long, value_name = "VALUE,...", value_parser = parsers::numbers, allow_hyphen_values = true, conflicts_with_all = ["history", "from"])]
    pub state: Option<parsers::List<f64>>,
    /// Go on from a result's last point, or from a labelled one
    #[arg(long, value_name = "FILE[:LABEL]")]
    pub from: Option<String>,
    /// The relative error allowed in one step [default: 1e-8; for Lyapunov exponents 1e-7]
    #[arg(long, value_parser = parsers::tolerance, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// Repeat with a finer tolerance, degree and mesh, and report the error
    #[arg(long)]
    pub check: bool,
    /// Refine those until that error is below this
    #[arg(long, value_name = "E", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub accuracy: Option<f64>,
    /// The coordinates, families, outputs and auxiliary variables to record, or `all`
    #[arg(long, value_name = "NAME,...", value_parser = parsers::names)]
    pub record: Vec<parsers::List<String>>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "COUNT", value_parser = parsers::whole::<1, 4096>, allow_hyphen_values = true)]
    pub threads: Option<usize>,
    /// Write the result to a .json or .csv file, or draw it in an .svg, .png or .html file
    #[arg(short, long, value_name = "FILE")]
    pub output: Vec<PathBuf>,
    /// Print the result as JSON instead of a table
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub picture: PictureFlags,
}

#[derive(Args, Clone)]
pub struct Integration {
    /// Use one method throughout [default: whichever is faster, along the way]
    #[arg(long)]
    pub method: Option<Method>,
    /// Bound the solver's step, so that it sees short pulses
    #[arg(long, value_name = "DT", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub max_step: Option<f64>,
}

#[derive(Args, Clone)]
pub struct Simulate {
    /// The time at which to stop
    #[arg(long, value_name = "T", value_parser = parsers::not_negative, allow_hyphen_values = true)]
    pub until: f64,
    /// The spacing of the output [default: it follows the solver's steps]
    #[arg(long, value_name = "DT", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub step: Option<f64>,
    /// Record nothing for this long [default: 0, or in a sweep half the run]
    #[arg(long, value_name = "T0", value_parser = parsers::not_negative, allow_hyphen_values = true)]
    pub transient: Option<f64>,
    /// Locate the crossings of a level
    #[arg(long, value_name = "NAME=VALUE[:rising|:falling][:stop]", value_parser = parsers::section)]
    pub section: Vec<Section>,
    /// Locate the local maxima of a quantity
    #[arg(long, value_name = "NAME")]
    pub maxima: Vec<String>,
    /// Choose another path of the noise [default: 0, or that of --from]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub seed: Option<u64>,
    /// Repeat with other noise this often, for the mean and the quantiles
    #[arg(long, value_name = "N", value_parser = parsers::whole::<2, 1_000_000>, allow_hyphen_values = true)]
    pub runs: Option<usize>,
    #[command(flatten)]
    pub sweeping: Sweeping,
    #[command(flatten)]
    pub integration: Integration,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args, Clone)]
pub struct Following {
    /// A parameter to vary, and its range; twice for a curve
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = parsers::range, required = true)]
    pub vary: Vec<Range>,
    /// Locate where a parameter, a coordinate, an output or `period` takes a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = parsers::assignments)]
    pub mark: Vec<parsers::List<Assignment>>,
    /// End a branch where a coordinate, an output or `period` leaves a range
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = parsers::range)]
    pub within: Vec<Range>,
    /// End a branch at its first point of a type, such as PD, or at its N-th
    #[arg(long, value_name = "TYPE[:N]", value_parser = parsers::stop_at)]
    pub stop_at: Vec<StopAt>,
    /// The most points in each direction [default: 3000]
    #[arg(long, value_name = "COUNT", value_parser = parsers::whole::<1, 1_000_000>, allow_hyphen_values = true)]
    pub max_points: Option<usize>,
    /// The longest step, where 1 spans the range [default: 0.01]
    #[arg(long, value_name = "LENGTH", value_parser = parsers::step_length, allow_hyphen_values = true)]
    pub max_step: Option<f64>,
    /// Keep and show this many eigenvalues or multipliers
    #[arg(long, value_name = "K", value_parser = parsers::whole::<0, 1_000_000>, allow_hyphen_values = true, visible_alias = "multipliers")]
    pub eigenvalues: Option<usize>,
}

#[derive(Args, Clone)]
pub struct Equilibria {
    #[command(flatten)]
    pub following: Following,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args, Clone)]
pub struct Cycles {
    #[command(flatten)]
    pub following: Following,
    #[command(flatten)]
    pub cycling: Cycling,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args, Clone)]
pub struct Curve {
    /// Which curve, where several meet: LP, H, BP, LPC, BPC, PD, NS, or `period` for cycles of fixed period
    #[arg(long, value_parser = parsers::curve_kind)]
    pub kind: Option<BranchKind>,
    #[command(flatten)]
    pub cycles: Cycles,
}

#[derive(Args, Clone)]
pub struct Diagram {
    /// Switch branches at most this many times in a row
    #[arg(long, value_name = "N", value_parser = parsers::whole::<0, 12>, allow_hyphen_values = true, default_value = "3")]
    pub depth: usize,
    /// What else to look for: `attractors` that no branch holds, `all` equilibria too, or `none`
    #[arg(long, value_name = "WHAT", value_parser = parsers::search, default_value = "attractors")]
    pub search: crate::results::Search,
    #[command(flatten)]
    pub cycles: Cycles,
}

#[derive(Args, Clone)]
pub struct Cycling {
    /// A fixed number of intervals and of Gauss points in each [default: as many intervals of 6 as the error needs]
    #[arg(long, value_name = "NTSTxNCOL", value_parser = parsers::mesh)]
    pub mesh: Option<MeshSize>,
    /// End a branch at this period
    #[arg(long, value_name = "T", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub max_period: Option<f64>,
    /// Keep the profile of every cycle, and not only of the special ones
    #[arg(long)]
    pub profiles: bool,
    /// Compute the phase response curve at each special point and mark
    #[arg(long, visible_alias = "prc")]
    pub phase_response: bool,
}

#[derive(Args, Clone)]
pub struct Sweeping {
    /// Repeat at these values: numbers and ranges LOW:STEP:HIGH. Several sweeps make a grid
    #[arg(long, value_name = "NAME=VALUES", value_parser = parsers::axis)]
    pub sweep: Vec<Axis>,
    /// Begin every run at the history, and not where the run before it ended
    #[arg(long, requires = "sweep")]
    pub restart: bool,
    /// Run the sweep as a Slurm job array of this many tasks, and wait for it
    #[arg(long, value_name = "TASKS", conflicts_with_all = ["check", "accuracy"], value_parser = parsers::whole::<1, 1_000_000>, allow_hyphen_values = true)]
    pub slurm: Option<usize>,
    /// An option for sbatch, as in --sbatch=--partition=long
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    pub sbatch: Vec<String>,
    /// Makes this run one task of such an array
    #[arg(long, hide = true)]
    pub slurm_plan: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Lyapunov {
    /// How long to average
    #[arg(long, value_name = "T", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub time: f64,
    /// How long to run before that
    #[arg(long, value_name = "T0", value_parser = parsers::not_negative, allow_hyphen_values = true, default_value = "0")]
    pub transient: f64,
    /// How many leading exponents [default: all for a small ODE, otherwise a few]
    #[arg(long, value_name = "K", value_parser = parsers::whole::<1, 1_000_000>, allow_hyphen_values = true)]
    pub count: Option<usize>,
    #[command(flatten)]
    pub sweeping: Sweeping,
    #[command(flatten)]
    pub integration: Integration,
    #[command(flatten)]
    pub shared: Shared,
}

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Explicit, Self::Stiff]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Explicit => PossibleValue::new("explicit").help("Dormand and Prince's Runge–Kutta method of order 8"),
            Self::Stiff => PossibleValue::new("stiff").help("Radau IIA of order 9"),
        })
    }
}
