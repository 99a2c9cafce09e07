//! The curve of cycles: its norm, its tests and its ends.

use super::CycleContinuation;
use super::cycle::Cycle;
use super::floquet::Multipliers;
use super::interval::StagePattern;
use super::mesh::Mesh;
use super::newton::Newton;
use super::outline::{Outline, Sighting, Watch};
use super::report::Reporter;
use super::sweep::Linearised;
use crate::continuation::stability::{self, Expected};
use crate::continuation::{Crossings, Curve, FIRST_STEP, Finding, Point};
use crate::error::{Error, Fault};
use crate::integrate::collocation::RADAU;
use crate::linalg::add_scaled;
use crate::results::{BranchPoint, End, Solution};
use crate::system::{Jacobian, System};
use crate::text::{number, rounded};

/// A change of the period by its own length counts as this distance.
const PERIOD_WEIGHT: f64 = 0.25;
/// A coordinate's size is its swing, or this share of its value if that is more.
const OFFSET_SHARE: f64 = 0.25;
/// Multipliers that may be off by more than this label no point.
pub const TRUSTED: f64 = 1e-4;
/// Below this share of the tangent, as in a canard explosion, the mesh's error decides which way the parameter moves.
const UPRIGHT: f64 = 1e-3;
/// Above this error of the multipliers, the mesh is refined beyond what the cycle itself needs.
const STRAINED: f64 = 1e-7;

pub struct Cycles<'a> {
    pub system: System,
    pub varied: usize,
    pub mesh: Mesh,
    pub settings: &'a CycleContinuation,
    pub reporter: Reporter,
    pub memory: Memory,
    pub warnings: Vec<String>,
    pub pattern: StagePattern,
    pub weights: Vec<f64>,
    pub jacobians: Vec<Jacobian>,
    pub newton: Option<Newton>,
    pub is_matrix_free: bool,
}

/// What one leg of a branch learns as it goes.
#[derive(Clone, Default)]
pub struct Memory {
    pub sizes: Vec<f64>,
    watch: Watch,
    /// The last accepted cycle's coordinates and weighted slopes. Without it the phase would wander,
    /// and the predictor magnify that from step to step.
    pub anchor: Option<[Vec<f64>; 2]>,
    /// How many times the mesh's tolerance has been tightened for the multipliers' sake.
    pub tightenings: i32,
    is_stiff: bool,
    pub has_warned_of_trust: bool,
    pub has_warned_of_mesh: bool,
}

#[derive(Clone)]
pub struct Detail {
    pub multipliers: Multipliers,
    pub outline: Outline,
}

impl<'a> Cycles<'a> {
    pub fn new(system: System, varied: usize, mesh: Mesh, settings: &'a CycleContinuation) -> Result<Self, Error> {
        let intervals = settings.mesh.map_or(0, |size| size.intervals).max(4 * mesh.intervals()) as f64;
        let per_stage = system.structure.plan.links.len() * system.degree() * (mesh.stages() + 1)
            + 30 * system.dimension()
            + 40 * system.structure.plan.pattern.columns().len();
        crate::memory::require("a branch of cycles", intervals * (mesh.stages() * per_stage) as f64)?;
        let (reporter, pattern) =
            (Reporter::new(&system, &settings.continuation)?, StagePattern::new(&system.structure, mesh.stages()));
        Ok(Self {
            is_matrix_free: super::is_large(&system),
            system,
            varied,
            mesh,
            settings,
            reporter,
            memory: Memory::default(),
            warnings: vec![],
            pattern,
            weights: vec![],
            jacobians: vec![],
            newton: None,
        })
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self {
            system: self.system.clone(),
            mesh: self.mesh.clone(),
            reporter: self.reporter.clone(),
            memory: self.memory.clone(),
            warnings: vec![],
            pattern: StagePattern::new(&self.system.structure, self.mesh.stages()),
            weights: self.weights.clone(),
            jacobians: vec![],
            newton: None,
            ..*self
        }
    }

    pub fn cycle<'u>(&self, unknowns: &'u [f64]) -> Cycle<'u> {
        Cycle::of(&self.system, &self.mesh, unknowns)
    }

    pub fn set_mesh(&mut self, mesh: Mesh) {
        if mesh.stages() != self.mesh.stages() {
            self.pattern = StagePattern::new(&self.system.structure, mesh.stages());
        }
        (self.mesh, self.newton, self.memory.anchor) = (mesh, None, None);
    }

    /// Each coordinate's lowest and highest value in some rows.
    pub fn ranges(&self, rows: &[f64]) -> Vec<(f64, f64)> {
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); self.system.coordinate_count()];
        for row in rows.chunks(ranges.len()) {
            ranges.iter_mut().zip(row).for_each(|(range, value)| *range = (range.0.min(*value), range.1.max(*value)));
        }
        ranges
    }

    fn magnitudes(&self, cycle: Cycle) -> Vec<f64> {
        self.ranges(cycle.coordinates)
            .iter()
            .map(|(low, high)| (high - low).max(OFFSET_SHARE * low.abs().max(high.abs())))
            .collect()
    }

    /// Begins a leg: sets sizes that suit a start at `origin`, and a first step of `amplitude` along `direction`.
    pub fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64) {
        let cycle = self.cycle(origin);
        let steps = self
            .ranges(self.cycle(direction).coordinates)
            .into_iter()
            .map(|(low, high)| amplitude * low.abs().max(high.abs()) / FIRST_STEP);
        let size = self.system.dimension();
        let jacobian = self.system.jacobian(0.0, &cycle.nodes[self.mesh.node_count() / 2 * size..][..size]);
        let mut sizes = jacobian.covering_sizes(&self.magnitudes(cycle), &steps.collect::<Vec<_>>());
        let own = sizes.clone();
        jacobian.raise_to_motion(&mut sizes, &own, cycle.period.recip());
        self.memory = Memory { sizes, is_stiff: self.is_stiff(cycle), ..Memory::default() };
        self.weigh(cycle);
    }

    /// Raises the sizes to hold a cycle.
    pub fn grow(&mut self, cycle: Cycle) {
        let magnitudes = self.magnitudes(cycle);
        self.memory.sizes.iter_mut().zip(magnitudes).for_each(|(size, magnitude)| *size = size.max(magnitude));
        self.weigh(cycle);
    }

    pub fn weigh(&mut self, cycle: Cycle) {
        let sizes = &self.memory.sizes;
        let stages = self
            .mesh
            .stage_weights()
            .flat_map(|weight| sizes.iter().map(move |size| weight / (sizes.len() as f64 * size * size)));
        let last = [PERIOD_WEIGHT / cycle.period, self.settings.continuation.vary.scale(cycle.parameter).recip()];
        self.weights.clear();
        self.weights.resize(self.mesh.node_count() * self.system.dimension(), 0.0);
        self.weights.extend(stages.chain(last.map(|weight| weight * weight)));
    }

    /// Gauss collocation damps a mode with Hλ ≪ −1 only by exp(−2m(m + 1)/H|λ|). If that leaves
    /// such a mode alive after a period, its multiplier is false.
    fn is_stiff(&self, cycle: Cycle) -> bool {
        const PROBES: usize = 3;
        const ENOUGH_DAMPING: f64 = 7.0;
        let (size, stages) = (self.system.dimension(), self.mesh.stages());
        let probe = |index: usize| {
            self.system
                .jacobian(0.0, &cycle.nodes[index * self.mesh.node_count() / PROBES * size..][..size])
                .fastest_rate()
        };
        let rate = (0..PROBES).map(probe).fold(0.0, f64::max) * cycle.period;
        let damping = (0..self.mesh.intervals())
            .map(|index| rate * self.mesh.length(index))
            .map(|z| z.min((2 * stages * (stages + 1)) as f64 / z));
        !self.mesh.is_damping() && rate > 10.0 * ENOUGH_DAMPING && damping.sum::<f64>() < ENOUGH_DAMPING
    }

    /// The linearised equation of a cycle on another mesh, with the cycle's nodes there.
    pub fn linearised_on(&self, mesh: &Mesh, cycle: Cycle) -> Result<(Linearised, Vec<f64>), Fault> {
        let nodes = self.mesh.interpolate(cycle.nodes, self.system.dimension(), mesh.node_positions());
        let jacobians: Vec<_> =
            mesh.stage_rows(&nodes, self.system.dimension()).map(|state| self.system.jacobian(0.0, state)).collect();
        let pattern = StagePattern::new(&self.system.structure, mesh.stages());
        Ok((Linearised::new(mesh, &pattern, &jacobians, cycle.period, self.system.spread(&self.memory.sizes))?, nodes))
    }

    fn multipliers(&self, cycle: Cycle) -> Result<Multipliers, Fault> {
        if self.system.dimension() == 2 {
            let trace = |state| self.system.jacobian(0.0, state).dense().iter().step_by(3).sum::<f64>();
            let terms = self.mesh.stage_rows(cycle.nodes, 2).map(trace).zip(self.mesh.stage_weights());
            return Ok(Multipliers::planar(cycle.period * terms.map(|(trace, weight)| trace * weight).sum::<f64>()));
        }
        let roots = if self.memory.is_stiff {
            let damped = self.linearised_on(&self.mesh.subdivided(2, RADAU.clone()), cycle)?.0;
            damped.multipliers((!self.is_matrix_free).then(|| damped.pieces(&[])).as_deref())?
        } else {
            self.newton.as_ref().ok_or(Fault::Singular)?.periodic.multipliers()?
        };
        Ok(Multipliers::new(roots))
    }

    /// The coordinates and outputs at the nodes.
    pub fn observe(&self, nodes: &[f64]) -> Vec<f64> {
        let (count, width) =
            (self.system.coordinate_count(), self.system.coordinate_count() + self.system.description().outputs.len());
        let mut table = vec![0.0; self.mesh.node_count() * width];
        for (state, row) in nodes.chunks(self.system.dimension()).zip(table.chunks_mut(width)) {
            if width == count {
                self.system.write_coordinates(0.0, state, row)
            } else {
                row.copy_from_slice(&self.system.observe(0.0, state)[..width])
            }
        }
        table
    }
}

impl Detail {
    pub fn is_trusted(&self) -> bool {
        self.multipliers.error <= TRUSTED
    }
}

impl Curve for Cycles<'_> {
    type Detail = Detail;
    type Kind = Expected;

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unweighted(&self) -> usize {
        self.mesh.node_count() * self.system.dimension()
    }

    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        let newton = self.factor(unknowns, direction)?;
        Ok(newton.change(newton.periodic.null(0)?))
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        let cycle = self.enter(unknowns)?;
        let newton = self.newton.as_ref().ok_or(Fault::Singular)?;
        let forcing = newton.periodic.linearised.forcing(&self.defects(cycle)?);
        let (mut expanded, last) = newton.periodic.solve(&forcing, self.phase_lag(cycle))?;
        add_scaled(&mut expanded.coordinates, 1.0, &self.coordinate_lag(cycle));
        Ok(newton.change((expanded, last)))
    }

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<(Vec<f64>, Detail), Fault> {
        let cycle = self.cycle(unknowns);
        let outline = Outline::new(
            &self.mesh,
            cycle,
            self.cycle(tangent),
            self.cycle(&self.weights).coordinates,
            &self.observe(cycle.nodes),
        );
        let detail = Detail { multipliers: self.multipliers(cycle)?, outline };
        let tests = detail.multipliers.spectrum.tests(stability::turning(tangent, &self.weights));
        Ok((if detail.is_trusted() { tests } else { vec![] }, detail))
    }

    fn observed(&self, point: &Point<Detail>, index: usize) -> f64 {
        point.detail.outline.maxima[index]
    }

    fn crossings(&self, from: &Point<Detail>, to: &Point<Detail>) -> Crossings<Expected> {
        match (from.tests.first(), to.tests.first()) {
            (Some(&first), Some(&last)) => {
                let [first, last] = if first.abs().max(last.abs()) < UPRIGHT { [0.0; 2] } else { [first, last] };
                stability::crossings(
                    (first, &from.detail.multipliers.spectrum),
                    (last, &to.detail.multipliers.spectrum),
                )
            }
            _ => Crossings { found: vec![], is_ambiguous: false },
        }
    }

    fn confirm(&self, point: &Point<Detail>, expected: Option<Expected>) -> Finding {
        self.special(point, expected)
    }

    fn record(&self, point: &Point<Detail>) -> BranchPoint {
        self.ordinary(point)
    }

    fn solution(&self, point: &Point<Detail>) -> Solution {
        self.stored(point)
    }

    fn signature(&self, point: &Point<Detail>) -> Vec<(f64, f64)> {
        let (cycle, weights, outline) = (self.cycle(&point.unknowns), self.cycle(&self.weights), &point.detail.outline);
        let share = 0.25 / self.memory.sizes.len() as f64;
        let extremes = [&outline.minima, &outline.maxima].into_iter().flat_map(|values| {
            values.iter().zip(&self.memory.sizes).map(|(value, size)| (*value, share / (size * size)))
        });
        extremes.chain([(cycle.period, weights.period), (cycle.parameter, weights.parameter)]).collect()
    }

    fn place(&self, unknowns: &[f64]) -> String {
        format!("{} = {}", self.settings.continuation.vary.name, number(unknowns[unknowns.len() - 1]))
    }

    fn adapt(&mut self, point: &mut Point<Detail>) -> Result<bool, Fault> {
        let cycle = self.enter(&point.unknowns)?;
        self.grow(cycle);
        let error = point.detail.multipliers.error;
        self.memory.tightenings =
            (self.memory.tightenings + i32::from(error > STRAINED) - i32::from(error < 1e-4 * STRAINED)).clamp(0, 3);
        if !point.detail.is_trusted() && !std::mem::replace(&mut self.memory.has_warned_of_trust, true) {
            let (place, period) = (self.place(&point.unknowns), rounded(cycle.period, 5));
            self.warnings.push(format!("from {place} (period {period}) the trivial multiplier strays from 1, so the multipliers cannot be trusted; while that lasts, no bifurcation is labelled"));
        }
        let mesh = self.better_mesh(cycle);
        let is_remeshed = mesh.is_some();
        if let Some(mesh) = mesh {
            self.remesh(mesh, &mut point.unknowns, &mut point.tangent);
            self.memory.is_stiff = self.is_stiff(self.cycle(&point.unknowns));
        }
        self.anchor(self.cycle(&point.unknowns));
        Ok(is_remeshed)
    }

    fn ending(&mut self, point: &Point<Detail>) -> Option<End> {
        let (cycle, tangent, vary) =
            (self.cycle(&point.unknowns), self.cycle(&point.tangent), &self.settings.continuation.vary);
        let sighting = Sighting {
            outline: &point.detail.outline,
            cycle,
            tangent,
            name: &vary.name,
            parameter_scale: vary.scale(cycle.parameter),
            wanted_period: self.settings.wanted_period(),
        };
        self.memory.watch.ending(sighting)
    }

    fn step_limit(&self, point: &Point<Detail>) -> f64 {
        let outline = &point.detail.outline;
        0.6 * outline.swing.distance().min(outline.odd.distance().max(1e-4))
    }

    fn finer(&self, point: &Point<Detail>) -> Option<(Self, [Vec<f64>; 2])> {
        // An eigenfunction has finer detail than its cycle. Halving each interval keeps the cycle's polynomials.
        let mut curve = self.settings.mesh.is_none().then(|| self.duplicate())?;
        let [mut unknowns, mut tangent] = [point.unknowns.clone(), point.tangent.clone()];
        curve.enter(&unknowns).ok()?;
        curve.remesh(self.mesh.subdivided(2, self.mesh.scheme.clone()), &mut unknowns, &mut tangent);
        Some((curve, [unknowns, tangent]))
    }

    fn position_tolerance(&self) -> f64 {
        1e-10
    }

    fn singular_distance(&self) -> f64 {
        3e-3
    }
}
