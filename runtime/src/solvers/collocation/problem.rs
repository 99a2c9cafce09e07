//! The collocation equations of one system on one mesh, and what they need of a discretisation.

use super::approximating::interval::StagePattern;
use super::mesh::{Mesh, STAGES};
use super::pins::Pins;
use super::trajectory::{Expanded, Trajectory};
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::Complex;
use crate::numerics::runge_kutta::{RADAU, Scheme};
use crate::system::{Metric, ParameterScale, Scales, System};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Transfer matrices are formed, as normal forms and connecting orbits need them, up to this dimension. One such matrix
/// then takes 50 MB.
pub const DENSE_LIMIT: usize = 2500;
/// The estimate of memory allows the first mesh to grow by this factor. More would refuse jobs that fit.
const EXPECTED_REFINEMENT: usize = 4;
/// Its rough allowance, at each stage, for the vectors that hold an unknown of the state.
const NUMBERS_PER_UNKNOWN: usize = 30;
/// Its rough allowance, at each stage, for an entry of the Jacobian and its part of the factors.
const NUMBERS_PER_ENTRY: usize = 40;

/// Which equation is collocated.
pub type Formulation = &'static dyn Discretisation;

/// One way to collocate: what a node holds, and the equations that the nodes solve. `approximating` and `direct` are the two.
pub trait Discretisation: Sync + RefUnwindSafe {
    /// The number of unknowns at each node.
    fn width(&self, system: &System) -> usize;
    /// Whether a node holds a history besides the coordinates.
    fn holds_history(&self, system: &System) -> bool;
    /// The solver that a branch of cycles begins with. It also decides on the scheme.
    fn solver(&self, system: &System) -> LinearSolver;
    /// The node of a constant history.
    fn constant(&self, system: &System, coordinates: &[f64]) -> Vec<f64>;
    /// The unknowns of the trajectory with these nodes. `last` has the duration and the parameter.
    fn with_nodes(&self, system: &System, mesh: &Mesh, nodes: Vec<f64>, last: [f64; 2]) -> Vec<f64>;
    /// The nodes and the stages of the cycle with these coordinates at its nodes.
    fn restore(&self, system: &System, mesh: &Mesh, coordinates: &[f64], period: f64) -> Expanded;
    /// The coordinates at the nodes.
    fn coordinates(&self, system: &System, mesh: &Mesh, nodes: &[f64]) -> Vec<f64>;
    /// The coordinates and then the outputs, at the nodes.
    fn observe(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Vec<f64>;
    /// [`System::reported_state`] at the nodes.
    fn reported_states(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Vec<f64>;
    /// For each coordinate, the unknown of a node by which the mesh's error is judged, and the factor on its scale.
    fn monitors(&self, system: &System) -> Vec<(usize, f64)>;
    /// The system with the past resolved better, if that can be done and would change the nodes' equations.
    fn refined(&self, system: &System, solver: LinearSolver) -> Option<System>;
    /// Some nodes of one system as those of a refined one.
    fn resampled(&self, systems: [&System; 2], nodes: &[f64]) -> Vec<f64>;
    /// The defects of the equations, shaped like the nodes.
    fn defects(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Result<Vec<f64>, Fault>;
    /// The longest time that an interval about a node may span, however little the solution changes there.
    fn longest_interval(&self, _system: &System, _time: f64, _node: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The interval whose first defect is the jump at a break.
    fn joint(&self, index: usize) -> usize;
    /// About the rate of the fastest mode at a node.
    fn fastest_rate(&self, system: &System, time: f64, node: &[f64]) -> f64;
    /// Newton's system at a cycle that has been entered. There is a direction for each parameter that varies, which has the
    /// coordinates at the stages, the period and those parameters.
    fn factor(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<Box<dyn Newton>, Fault>;
    /// The multipliers of a cycle on another mesh. Where only the leading ones are computed, at least `wanted` are.
    fn multipliers_on(
        &self,
        collocation: &Collocation,
        mesh: &Mesh,
        cycle: Trajectory,
        wanted: usize,
    ) -> Result<Vec<Complex>, Fault>;
}

/// The factored equations of one cycle. Its solutions are changes of the unknowns.
pub trait Newton: Send + Sync {
    /// The change that solves the homogeneous equations, and has a product of 1 with one direction.
    fn null(&self, direction: usize) -> Result<Vec<f64>, Fault>;
    /// A Newton step from a cycle nearby that has been entered, and has these defects.
    fn correction(&self, collocation: &Collocation, cycle: Trajectory, defects: Vec<f64>) -> Result<Vec<f64>, Fault>;
    /// At a branch point the whole system is singular, and this is its null vector.
    fn second_null(&self) -> Result<Vec<f64>, Fault>;
    /// The multipliers, with the trivial ones. Where only the leading ones are computed, at least `wanted` are.
    fn multipliers(&self, wanted: usize) -> Result<Vec<Complex>, Fault>;
    /// The eigenfunction of the multiplier −1.
    fn flip_mode(&self, collocation: &Collocation, cycle: Trajectory) -> Result<Expanded, Fault>;
    /// The coefficient of a normal form.
    fn coefficient(&self, collocation: &Collocation, cycle: Trajectory, part: CriticalPart) -> Result<f64, Fault>;
    /// The function σ of a multiplier, with borders that suit this cycle. One of a `pair` has a complex σ, even where it is real.
    fn critical(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        multiplier: Complex,
        is_pair: bool,
    ) -> Result<Box<dyn Critical>, Fault>;
}

/// A function σ of a cycle and a number μ, which vanishes where μ is a multiplier other than the trivial ones.
pub trait Critical: Send + Sync {
    /// σ at a cycle nearby that has been entered.
    fn moved(&self, collocation: &Collocation, cycle: Trajectory, multiplier: Complex) -> Result<Complex, Fault>;
    /// The change of σ for a change of the cycle and for some parameters' speeds, if the kernel's derivatives give it.
    fn slope(&self, collocation: &Collocation, cycles: [Trajectory; 2], speeds: &[(usize, f64)]) -> Option<Complex>;
    /// ∂σ/∂μ.
    fn multiplier_slope(&self) -> Complex;
    /// Whether the multiplier and one that has joined it have a single eigenvector.
    fn is_defective(&self, collocation: &Collocation) -> bool;
}

/// What a normal form is built on.
#[derive(Clone, Copy)]
pub enum CriticalPart<'a> {
    /// The branch's tangent.
    Fold(Trajectory<'a>),
    Flip,
    /// The critical multiplier.
    Torus(Complex),
}

/// A parameter that varies besides the trajectory's own. Its change follows the others.
#[derive(Clone, Copy)]
pub struct SecondParameter {
    pub index: usize,
    pub scale: f64,
}

/// How Newton's linear system of the approximating ODE is solved.
#[derive(Clone, Copy, PartialEq)]
pub enum LinearSolver {
    Dense,
    MatrixFree,
}

impl LinearSolver {
    /// Gauss collocation, unless GMRES needs the stiff modes damped.
    pub fn scheme(self) -> Arc<Scheme> {
        match self {
            Self::Dense => Arc::new(Scheme::gauss(STAGES)),
            Self::MatrixFree => RADAU.clone(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Options {
    /// The index of the parameter that is the trajectory's last unknown.
    pub varied: usize,
    pub parameter_scale: ParameterScale,
    pub formulation: Formulation,
    pub solver: LinearSolver,
    /// Without one, the size follows the error estimate.
    pub fixed_mesh: Option<FixedMesh>,
    /// The relative accuracy wanted at the breaks.
    pub tolerance: f64,
}

/// A size of mesh that stays, while the breaks adapt.
#[derive(Clone, Copy)]
pub struct FixedMesh {
    pub intervals: usize,
    pub stages: usize,
}

/// What is learnt from one solution to the next.
#[derive(Clone, Default)]
pub struct Memory {
    pub scales: Scales,
    /// Each coordinate's largest value on the first trajectory, from which an offset shows.
    pub(super) levels: Vec<f64>,
    /// For a coordinate that is a logarithm, the highest value that it has stood for.
    pub(super) peaks: Vec<f64>,
    /// By how many factors of ten the mesh's tolerance has been tightened.
    pub tightenings: i32,
    /// No interval may be longer than one in so many. A forced cycle can be far simpler than its eigenfunctions.
    pub least_intervals: f64,
    /// The unknowns of the coordinates at the equilibria that the trajectory connects, if any.
    pub rests: Vec<f64>,
    /// No interval may be longer than one over this in time, so that the modes of those equilibria are resolved.
    pub least_rate: f64,
    pub(super) reference: Option<PhaseReference>,
    /// Whether the mesh has already been found too coarse.
    pub(super) has_fallen_short: bool,
}

/// The last accepted trajectory, whose phase the next ones keep.
#[derive(Clone)]
pub(super) struct PhaseReference {
    pub coordinates: Vec<f64>,
    /// The positions of its stages, where crossings move the mesh.
    pub positions: Option<Vec<f64>>,
    /// The coordinates' slopes, times their weights.
    pub weighted_slopes: Vec<f64>,
    /// In a frame, the same for their rates of change under a rotation.
    pub weighted_turns: Vec<f64>,
}

pub struct Collocation {
    pub system: System,
    pub options: Options,
    /// Only [`Collocation::set_mesh`] may change it.
    pub mesh: Mesh,
    pub memory: Memory,
    /// It measures the coordinates at the stages, the duration and the parameter, so that no step depends on the
    /// degree.
    pub metric: Metric,
    /// Newton's matrix has each multiplier divided by e to this power, and so is regular at a branch point unless this is
    /// zero. It is solved for the change times e^{detuning·s}, which keeps any symmetry of the cycle in time.
    pub detuning: f64,
    pub(super) pins: Pins,
    pub(super) pattern: StagePattern,
}

impl Collocation {
    /// How closely a point is located on a curve of such solutions: a hundredth of the default tolerance, so that the
    /// mesh's error dominates.
    pub const POSITION_TOLERANCE: f64 = 1e-10;
    /// How far from a singular point of such a curve Newton's method is still accurate. Nearer, its errors grow like
    /// the inverse distance; further, interpolation errs like the sixth power.
    pub const SINGULAR_DISTANCE: f64 = 3e-3;

    /// [`Collocation::cover`] must give it scales before use.
    pub fn new(system: System, mesh: Mesh, options: Options) -> Result<Self, Error> {
        let intervals =
            options.fixed_mesh.map_or(0, |size| size.intervals).max(EXPECTED_REFINEMENT * mesh.intervals()) as f64;
        let per_stage = system.structure.plan.links.len() * system.degree() * (mesh.stages() + 1)
            + NUMBERS_PER_UNKNOWN * system.dimension()
            + NUMBERS_PER_ENTRY * system.structure.plan.pattern.columns().len();
        crate::foundation::memory::require("a branch of cycles", intervals * (mesh.stages() * per_stage) as f64)?;
        let pattern = StagePattern::new(&system.structure, mesh.stages());
        let mut collocation = Self {
            system,
            detuning: 0.0,
            pins: Pins::default(),
            options,
            mesh,
            memory: Memory::default(),
            metric: Metric::default(),
            pattern,
        };
        collocation.pin();
        Ok(collocation)
    }

    pub fn duplicate(&self) -> Self {
        Self {
            system: self.system.clone(),
            options: self.options,
            mesh: self.mesh.clone(),
            memory: self.memory.clone(),
            metric: self.metric.clone(),
            detuning: self.detuning,
            pins: self.pins.clone(),
            pattern: StagePattern::new(&self.system.structure, self.mesh.stages()),
        }
    }

    pub fn trajectory<'u>(&self, unknowns: &'u [f64]) -> Trajectory<'u> {
        Trajectory::of(self.width(), &self.mesh, self.system.frame.is_some(), unknowns)
    }

    /// The number of unknowns at each node.
    pub fn width(&self) -> usize {
        self.options.formulation.width(&self.system)
    }

    /// Whether a node holds a history besides the coordinates.
    pub fn holds_history(&self) -> bool {
        self.options.formulation.holds_history(&self.system)
    }

    /// The defects of a trajectory that has been entered.
    pub fn defects(&self, trajectory: Trajectory) -> Result<Vec<f64>, Fault> {
        let mut defects = self.options.formulation.defects(&self.system, &self.mesh, trajectory)?;
        self.add_jumps(&mut defects, trajectory, &self.saltations(trajectory), None);
        Ok(defects)
    }

    /// The coordinates and outputs at the nodes, where `system` has the trajectory's parameters. The coordinates of a
    /// modulated wave are turned onto the slice at each time.
    pub fn observe(&self, system: &System, trajectory: Trajectory) -> Vec<f64> {
        let mut table = self.options.formulation.observe(system, &self.mesh, trajectory);
        let width = table.len() / self.mesh.node_count();
        table.chunks_mut(width).filter(|_| system.frame.is_some()).for_each(|row| system.slice(system.frame, row));
        table
    }

    /// Goes on with another degree or rule, and moves a trajectory and a direction there.
    pub fn change_system(&mut self, system: System, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        let length = self.mesh.node_count() * self.width();
        for vector in [&mut *unknowns, direction] {
            let nodes = self.options.formulation.resampled([&self.system, &system], &vector[..length]);
            vector.splice(..length, nodes);
        }
        self.system = system;
        self.weigh(self.trajectory(unknowns));
    }

    /// Sets the system's parameter to that of a trajectory, which is then said to have been *entered*.
    pub fn enter<'u>(&mut self, unknowns: &'u [f64]) -> Result<Trajectory<'u>, Fault> {
        let trajectory = self.trajectory(unknowns);
        self.system.set_in_frame(self.options.varied, trajectory.parameter, trajectory.frequency)?;
        self.follow_clock()?;
        if !trajectory.crossings.is_empty() {
            self.mesh = self.stretched(trajectory.crossings).ok_or(Fault::Newton)?;
        }
        if trajectory.duration > 0.0 { Ok(trajectory) } else { Err(Fault::Newton) }
    }

    pub fn set_mesh(&mut self, mesh: Mesh) {
        if mesh.stages() != self.mesh.stages() {
            self.pattern = StagePattern::new(&self.system.structure, mesh.stages());
        }
        (self.mesh, self.memory.reference) = (mesh, None);
        self.pin();
    }
}
