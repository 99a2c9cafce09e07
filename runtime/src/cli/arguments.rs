//! The flags.

use super::parsers::{self, Assignment};
use crate::{Continuation, Mark, Method, Range, Section, Stepping};
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Show the equations, parameters, dimensions and source
    Info(Shared),
    /// Evaluate the state, right-hand side and Jacobian at the initial point
    Eval(Shared),
    /// Compute an orbit, with its events
    Simulate(Simulate),
    /// Follow an equilibrium, and locate its Hopf points, folds and branch points
    Equilibria(Equilibria),
}

impl Command {
    pub fn shared(&self) -> &Shared {
        match self {
            Self::Info(shared) | Self::Eval(shared) => shared,
            Self::Simulate(command) => &command.shared,
            Self::Equilibria(command) => &command.shared,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub struct Shared {
    /// Set parameters
    #[arg(long, value_name = "NAME=VALUE,...", value_parser = parsers::assignments)]
    pub set: Vec<parsers::List<Assignment>>,
    /// The collocation degree M
    #[arg(long, value_name = "M", value_parser = parsers::whole::<1, { crate::grid::MAX_DEGREE }>, allow_hyphen_values = true)]
    pub degree: Option<usize>,
    /// Constant histories of coordinates or whole families
    #[arg(long, value_name = "NAME=VALUE,...")]
    pub history: Vec<String>,
    /// The whole initial vector of the approximating ODE
    #[arg(long, value_name = "VALUE,...", value_parser = parsers::numbers, allow_hyphen_values = true, conflicts_with_all = ["history", "from"])]
    pub state: Option<parsers::List<f64>>,
    /// Go on from a result's last point, or from a labelled one
    #[arg(long, value_name = "FILE[:LABEL]")]
    pub from: Option<String>,
    /// The relative accuracy [default: 1e-8]
    #[arg(long, value_parser = parsers::tolerance, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// The coordinates, families, outputs and auxiliary variables to record, or `all`
    #[arg(long, value_name = "NAME,...", value_parser = parsers::names)]
    pub record: Vec<parsers::List<String>>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "COUNT", value_parser = parsers::whole::<1, 4096>, allow_hyphen_values = true)]
    pub threads: Option<usize>,
    /// Write the result to a .json or .csv file
    #[arg(short, long, value_name = "FILE")]
    pub output: Vec<PathBuf>,
    /// Print the result as JSON instead of a table
    #[arg(long)]
    pub json: bool,
}

impl Shared {
    pub fn recorded(&self) -> Vec<String> {
        self.record.iter().flat_map(|names| names.0.clone()).collect()
    }
}

#[derive(Args)]
pub struct Integration {
    /// Use one method throughout [default: whichever is faster, along the way]
    #[arg(long)]
    pub method: Option<Method>,
    /// Bound the solver's step, so that it sees short pulses
    #[arg(long, value_name = "DT", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub max_step: Option<f64>,
}

impl Integration {
    pub fn stepping(&self, shared: &Shared, tolerance: f64) -> Stepping {
        Stepping { tolerance: shared.tolerance.unwrap_or(tolerance), method: self.method, max_step: self.max_step }
    }
}

#[derive(Args)]
pub struct Simulate {
    /// The time at which to stop
    #[arg(long, value_name = "T", value_parser = parsers::not_negative, allow_hyphen_values = true)]
    pub until: f64,
    /// The spacing of the output [default: it follows the solver's steps]
    #[arg(long, value_name = "DT", value_parser = parsers::positive, allow_hyphen_values = true)]
    pub step: Option<f64>,
    /// Record nothing for this long
    #[arg(long, value_name = "T0", value_parser = parsers::not_negative, allow_hyphen_values = true)]
    pub transient: Option<f64>,
    /// Locate the crossings of a level
    #[arg(long, value_name = "NAME=VALUE[:rising|:falling][:stop]", value_parser = parsers::section)]
    pub section: Vec<Section>,
    /// Locate the local maxima of a quantity
    #[arg(long, value_name = "NAME")]
    pub maxima: Vec<String>,
    #[command(flatten)]
    pub integration: Integration,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
pub struct Following {
    /// The parameter to vary, and its range
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = parsers::range)]
    pub vary: Range,
    /// Locate where the parameter, a coordinate, an output or `period` takes a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = parsers::assignments)]
    pub mark: Vec<parsers::List<Assignment>>,
    /// The most points in each direction [default: 3000]
    #[arg(long, value_name = "COUNT", value_parser = parsers::whole::<1, 1_000_000>, allow_hyphen_values = true)]
    pub max_points: Option<usize>,
    /// The longest step, where 1 spans the range [default: 0.02]
    #[arg(long, value_name = "LENGTH", value_parser = parsers::step_length, allow_hyphen_values = true)]
    pub max_step: Option<f64>,
    /// Keep and show this many eigenvalues or multipliers
    #[arg(long, value_name = "K", value_parser = parsers::whole::<0, 1_000_000>, allow_hyphen_values = true, visible_alias = "multipliers")]
    pub eigenvalues: Option<usize>,
}

impl Following {
    pub fn settings(&self, shared: &Shared) -> Continuation {
        let defaults = Continuation::new(&self.vary.name, self.vary.low, self.vary.high);
        Continuation {
            marks: self
                .mark
                .iter()
                .flat_map(|marks| &marks.0)
                .map(|(name, value)| Mark { name: name.clone(), value: *value })
                .collect(),
            tolerance: shared.tolerance.unwrap_or(defaults.tolerance),
            max_points: self.max_points.unwrap_or(defaults.max_points),
            max_step: self.max_step.unwrap_or(defaults.max_step),
            eigenvalues: self.eigenvalues,
            record: shared.recorded(),
            ..defaults
        }
    }
}

#[derive(Args)]
pub struct Equilibria {
    #[command(flatten)]
    pub following: Following,
    #[command(flatten)]
    pub shared: Shared,
}
