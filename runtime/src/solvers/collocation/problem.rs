//! The collocation equations of one system on one mesh, with the scales in which their solutions are measured.

use super::interval::StagePattern;
use super::linearised::Linearised;
use super::mesh::{Mesh, STAGES};
use super::pins::Pins;
use super::trajectory::{Trajectory, stage_coordinates};
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::{difference, larger, smaller};
use crate::numerics::runge_kutta::{RADAU, Scheme};
use crate::system::{Jacobian, Metric, ParameterScale, Scales, StateScales, System};
use std::sync::Arc;

/// A change of the duration by its own length counts as this distance. A higher weight spends many steps where the
/// period grows without bound.
const DURATION_WEIGHT: f64 = 0.25;
/// A coordinate's scale is its swing, or this share of its value if that is more. Without it, a coordinate that hardly
/// moves would dominate the norm.
const OFFSET_SHARE: f64 = 0.25;
/// Transfer matrices are formed, as normal forms and connecting orbits need them, up to this dimension. One such matrix
/// then takes 50 MB.
pub const DENSE_LIMIT: usize = 2500;
/// Above this dimension a branch is followed without transfer matrices. Forming one takes a march for each column,
/// while GMRES takes a number that hardly depends on the dimension.
const LARGE: usize = 250;
/// The estimate of memory allows the first mesh to grow by this factor. More would refuse jobs that fit.
const EXPECTED_REFINEMENT: usize = 4;
/// Its rough allowance, at each stage, for the vectors that hold an unknown of the state.
const NUMBERS_PER_UNKNOWN: usize = 30;
/// Its rough allowance, at each stage, for an entry of the Jacobian and its part of the factors.
const NUMBERS_PER_ENTRY: usize = 40;

/// A forced cycle begins with this share of the least density that its mesh has, which leaves room for the reserve.
const KEPT_DENSITY: f64 = 0.81;

/// Which equation is collocated.
#[derive(Clone, Copy, PartialEq)]
pub enum Formulation {
    /// The approximating ODE. A node holds its state.
    Approximating,
    /// The delay equation. A node holds the coordinates.
    Direct,
}

/// How Newton's linear system of the approximating ODE is solved.
#[derive(Clone, Copy, PartialEq)]
pub enum LinearSolver {
    Dense,
    MatrixFree,
}

impl Formulation {
    /// The solver that a branch of cycles begins with. It also decides on the scheme.
    pub fn solver(self, system: &System) -> LinearSolver {
        if self == Self::Direct { LinearSolver::Dense } else { LinearSolver::suiting(system) }
    }
}

impl LinearSolver {
    pub fn suiting(system: &System) -> Self {
        if system.dimension() > LARGE { Self::MatrixFree } else { Self::Dense }
    }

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
    levels: Vec<f64>,
    /// For a coordinate that is a logarithm, the highest value that it has stood for.
    pub(super) peaks: Vec<f64>,
    /// By how many factors of ten the mesh's tolerance has been tightened.
    pub tightenings: i32,
    /// No interval may be longer than one in so many. A forced cycle can be far simpler than its eigenfunctions.
    pub least_intervals: f64,
    pub(super) reference: Option<PhaseReference>,
    /// Whether the mesh has already been found too coarse.
    pub(super) has_fallen_short: bool,
}

/// The last accepted trajectory, whose phase the next ones keep.
#[derive(Clone)]
pub(super) struct PhaseReference {
    pub coordinates: Vec<f64>,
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
    pattern: StagePattern,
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

    pub fn is_direct(&self) -> bool {
        self.options.formulation == Formulation::Direct
    }

    /// The number of unknowns at each node.
    pub fn width(&self) -> usize {
        if self.is_direct() { self.system.coordinate_count() } else { self.system.dimension() }
    }

    /// The Jacobian at a node. Where the nodes hold no history, it is taken for constant.
    pub fn jacobian_at(&self, trajectory: Trajectory, node: usize) -> Jacobian {
        let row = &trajectory.nodes[node * self.width()..][..self.width()];
        match self.options.formulation {
            Formulation::Approximating => self.system.jacobian(self.mesh.node_time(node), row),
            Formulation::Direct => {
                let system = self.system.without_logarithms();
                system.jacobian(self.mesh.node_time(node), &system.steady_state(&self.system.logarithms.values(row)))
            }
        }
    }

    /// Goes on with another degree or rule, and moves a trajectory and a direction there.
    pub fn change_system(&mut self, system: System, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        let length = self.mesh.node_count() * self.width();
        for vector in [&mut *unknowns, direction].into_iter().filter(|_| !self.is_direct()) {
            let nodes = self.system.resampled(&system.structure.grid, &vector[..length]);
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
        if trajectory.duration > 0.0 { Ok(trajectory) } else { Err(Fault::Newton) }
    }

    pub fn set_mesh(&mut self, mesh: Mesh) {
        if mesh.stages() != self.mesh.stages() {
            self.pattern = StagePattern::new(&self.system.structure, mesh.stages());
        }
        (self.mesh, self.memory.reference) = (mesh, None);
        self.pin();
    }

    /// Each coordinate's lowest and highest value in some rows.
    pub fn ranges(&self, rows: &[f64]) -> Vec<(f64, f64)> {
        let count = self.system.coordinate_count();
        let widen = |(low, high): (f64, f64), value: &f64| (smaller(*value, low), larger(*value, high));
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); count];
        match &mut ranges[..] {
            // In memory, each value would wait for the store of the one before.
            [only] => *only = rows.iter().fold(*only, widen),
            ranges => rows.chunks(count).for_each(|row| {
                ranges.iter_mut().zip(row).for_each(|(range, value)| *range = widen(*range, value));
            }),
        }
        ranges
    }

    fn magnitudes(&self, trajectory: Trajectory) -> Vec<f64> {
        let magnitude = |(at, (low, high)): (usize, (f64, f64))| {
            let level = low.abs().max(high.abs());
            let moved = self.memory.levels.get(at).map_or(0.0, |first| Scales::size(level, level - first));
            let least = (OFFSET_SHARE * level).min(self.system.scales.of(at).max(OFFSET_SHARE * moved));
            (high - low).max(if self.system.logarithms.has(at) { 1.0 } else { least })
        };
        let ranges = self.ranges(trajectory.coordinates);
        let mut magnitudes: Vec<f64> = ranges.iter().copied().enumerate().map(magnitude).collect();
        // Where an angle has its zero, and which member of a pair is small, is arbitrary.
        self.system.angles().for_each(|at| magnitudes[at] = OFFSET_SHARE.max(ranges[at].1 - ranges[at].0));
        for (x, y) in self.system.pairs().filter(|_| self.system.frame.is_some()) {
            let larger = magnitudes[x].max(magnitudes[y]);
            (magnitudes[x], magnitudes[y]) = (larger, larger);
        }
        magnitudes
    }

    /// Forgets what was learnt, and takes scales that suit the trajectory `origin`. In them, a change by `amplitude`
    /// times `direction` has at most about the given `length`.
    pub fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64, length: f64) {
        let trajectory = self.trajectory(origin);
        let (change, reach) = (self.trajectory(direction), amplitude / length);
        let peaks = |rows: &[f64]| -> Vec<f64> { self.ranges(rows).iter().map(|(low, high)| high.max(-low)).collect() };
        let (levels, slopes) = (peaks(trajectory.coordinates), peaks(change.coordinates));
        self.memory.levels.clear();
        let sizes: Vec<f64> =
            self.magnitudes(trajectory).iter().zip(slopes).map(|(size, slope)| size.max(reach * slope)).collect();
        let inherited: Scales = (0..sizes.len())
            .map(|at| if self.system.logarithms.has(at) { 1.0 } else { self.system.scales.of(at) })
            .collect();
        let least = reach * change.parameter.abs() / self.options.parameter_scale.at(trajectory.parameter);
        let scales = inherited.fitted(&sizes, least);
        let longest = (0..self.mesh.intervals()).map(|interval| self.mesh.length(interval)).fold(0.0, f64::max);
        let least_intervals = if self.system.is_forced() { (KEPT_DENSITY / longest).floor() } else { 0.0 };
        self.memory = Memory { peaks: vec![0.0; scales.len()], scales, levels, least_intervals, ..Memory::default() };
        self.raise_peaks(trajectory);
        self.weigh(trajectory);
    }

    /// Raises the scales to the values of a trajectory that is only a guess.
    pub fn widen(&mut self, unknowns: &[f64]) {
        let mut levels = self.memory.levels.clone();
        self.system.logarithms.coordinates().chain(self.system.angles()).for_each(|at| levels[at] = 0.0);
        self.memory.scales.raise_to(&levels);
        self.weigh(self.trajectory(unknowns));
    }

    /// Raises the scales to hold a trajectory.
    pub fn grow(&mut self, trajectory: Trajectory) {
        let magnitudes = self.magnitudes(trajectory);
        self.memory.scales.raise_to(&magnitudes);
        self.raise_peaks(trajectory);
        self.weigh(trajectory);
    }

    fn raise_peaks(&mut self, trajectory: Trajectory) {
        for at in self.system.logarithms.coordinates() {
            let highest = trajectory.coordinates[at..]
                .iter()
                .step_by(self.system.coordinate_count())
                .copied()
                .fold(f64::MIN, f64::max);
            self.memory.peaks[at] = self.memory.peaks[at].max(highest.exp());
        }
    }

    /// The change of each coordinate with its unknown, at the stages. Empty if there are no logarithms.
    pub fn units(&self, trajectory: Trajectory) -> Vec<f64> {
        let (logarithms, coordinates) = (&self.system.logarithms, (0..self.system.coordinate_count()).cycle());
        let stages = if logarithms.is_empty() { &[] } else { trajectory.coordinates };
        coordinates.zip(stages).map(|(at, unknown)| logarithms.unit(at, *unknown)).collect()
    }

    /// Renews the metric: the mean square of the scaled coordinates, and the relative changes of duration and
    /// parameter.
    pub fn weigh(&mut self, trajectory: Trajectory) {
        let scales = &self.memory.scales;
        let stages = self
            .mesh
            .stage_weights()
            .flat_map(|weight| scales.iter().map(move |scale| weight / (scales.len() as f64 * scale * scale)));
        let last =
            [DURATION_WEIGHT / trajectory.duration, self.options.parameter_scale.at(trajectory.parameter).recip()];
        self.metric.dependent = self.mesh.node_count() * self.width() + usize::from(self.system.frame.is_some());
        self.metric.weights.clear();
        self.metric.weights.extend(stages.chain(last.map(|weight| weight * weight)));
    }

    /// A change of the unknowns times e^{rate·s}.
    pub fn tilted(&self, mut change: Vec<f64>, rate: f64) -> Vec<f64> {
        let nodes = self.mesh.node_count() * self.width();
        change.splice(..nodes, self.mesh.tilted(change[..nodes].to_vec(), rate));
        let stages =
            change[self.metric.dependent..].chunks_mut(self.system.coordinate_count()).zip(self.mesh.stage_positions());
        stages.for_each(|(row, position)| crate::numerics::linalg::scale(row, (rate * position).exp()));
        change
    }

    /// The metric's weights of the coordinates at the stages.
    pub fn stage_weights(&self) -> &[f64] {
        &self.metric.weights[..self.metric.weights.len() - Trajectory::SCALARS]
    }

    pub fn state_scales(&self) -> StateScales {
        self.memory.scales.spread(&self.system)
    }

    /// [`Trajectory::defects`], or the equation that is not finite.
    pub fn defects(&self, trajectory: Trajectory) -> Result<Vec<f64>, Fault> {
        let defects = trajectory.defects(&self.system, &self.mesh);
        if defects.iter().fold(true, |all, defect| all & defect.is_finite()) {
            return Ok(defects);
        }
        let blame = |(node, state)| self.system.jacobian(self.mesh.node_time(node), state).require_values().err();
        Err(trajectory.nodes.chunks(self.system.dimension()).enumerate().find_map(blame).unwrap_or(Fault::Newton))
    }

    /// The coordinates that the nodes imply at the stages, minus the copies among the unknowns.
    pub fn coordinate_lag(&self, trajectory: Trajectory) -> Vec<f64> {
        difference(&stage_coordinates(&self.system, &self.mesh, trajectory.nodes), trajectory.coordinates)
    }

    /// The linearised equation along a trajectory that has been entered.
    pub fn linearised(&self, trajectory: Trajectory) -> Result<Linearised, Fault> {
        let linearised = self.linearise_nodes(&self.mesh, &self.pattern, trajectory, Jacobian::require_finite)?;
        Ok(Linearised { units: self.units(trajectory), ..linearised })
    }

    /// The linearised equation of a trajectory on another mesh, with the trajectory's nodes there.
    pub fn linearised_on(&self, mesh: &Mesh, trajectory: Trajectory) -> Result<(Linearised, Vec<f64>), Fault> {
        let nodes = self.mesh.interpolate(trajectory.nodes, self.system.dimension(), mesh.node_positions());
        let pattern = StagePattern::new(&self.system.structure, mesh.stages());
        Ok((self.linearise_nodes(mesh, &pattern, Trajectory { nodes: &nodes, ..trajectory }, |_| Ok(()))?, nodes))
    }

    /// The linearised equation along a trajectory's nodes, which lie on `mesh`. Each Jacobian must pass `check`.
    fn linearise_nodes(
        &self,
        mesh: &Mesh,
        pattern: &StagePattern,
        trajectory: Trajectory,
        check: impl Fn(&Jacobian) -> Result<(), Fault>,
    ) -> Result<Linearised, Fault> {
        self.system.check_interruption()?;
        let stages: Vec<_> =
            mesh.stage_times().zip(mesh.stage_rows(trajectory.nodes, self.system.dimension())).collect();
        Linearised::new((&self.system, mesh, pattern), trajectory.duration, self.state_scales(), |stage, jacobian| {
            let (time, state) = stages[stage];
            self.system.linearise(time, state, jacobian);
            check(jacobian)
        })
    }
}
