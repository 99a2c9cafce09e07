//! The test functions of a branch of cycles, from its Floquet multipliers.

use super::curve::{CycleDetail, Cycles};
use super::multipliers::{Multipliers, NEUTRAL};
use super::outline::Outline;
use crate::foundation::error::Fault;
use crate::numerics::linalg::Complex;
use crate::numerics::runge_kutta::RADAU;

use crate::solvers::collocation::{Collocation, Mesh, Trajectory};
use crate::solvers::continuation::stability::{Change, Class, Expected, Stability, StabilityTest};
use crate::solvers::continuation::{
    DefiningSystem, Detected, Detection, Examined, PointOf, Regularity, SignChange, TestValues, stability,
};

/// Below this share of the tangent, as in a canard explosion, the mesh's error decides which way the parameter moves. A
/// lower value gives false folds there.
const UPRIGHT: f64 = 1e-3;
/// Below this share the parameter stands still. A step then moves it by less than the least turn that is listed.
pub(super) const STANDING: f64 = 1e-5;
/// A forced response has at least so many multipliers computed.
pub(super) const COMPARED: usize = 2;
/// A multiplier beyond this is not watched. It changes exponentially along the branch, which no parabola predicts, and it
/// comes back to +1 only with a turn of the parameter.
const REMOTE: f64 = 1e3;
/// At a turn, a real multiplier whose distances from 1 at both ends of the step add up to this has no part in it. The turn
/// is then no pitchfork, but a fold whose multiplier races by in another step.
const FAR_FROM_CRITICAL: f64 = 0.5;
/// The number of places on the cycle at which the fastest rate is estimated. Each costs a Jacobian, and only the order
/// of magnitude matters.
const PROBES: usize = 3;
/// A stiff mode is harmless if the scheme damps it by this exponent in a period: e⁻⁷ ≈ 10⁻³ is far inside the unit
/// circle.
const ENOUGH_DAMPING: f64 = 7.0;
/// A mode is stiff only if its true exponent over a period exceeds this. A slower one is resolved, and its multiplier
/// is true.
const LEAST_STIFFNESS: f64 = 10.0 * ENOUGH_DAMPING;

impl Cycles<'_> {
    /// Gauss collocation damps a mode with Hλ ≪ −1 only by exp(−2m(m + 1)/H|λ|). If that leaves
    /// such a mode alive after a period, its multiplier is false.
    pub(super) fn is_stiff(&self, cycle: Trajectory) -> bool {
        let stages = self.collocation.mesh.stages();
        let probe = |index: usize| {
            let Collocation { system, mesh, options, .. } = &self.collocation;
            let (node, width) = (index * mesh.node_count() / PROBES, self.collocation.width());
            options.formulation.fastest_rate(system, mesh.node_time(node), &cycle.nodes[node * width..][..width])
        };
        let rate = (0..PROBES).map(probe).fold(0.0, f64::max) * cycle.duration;
        let damping = (0..self.collocation.mesh.intervals())
            .map(|index| rate * self.collocation.mesh.length(index))
            .map(|z| z.min((2 * stages * (stages + 1)) as f64 / z));
        !self.collocation.mesh.is_damping() && rate > LEAST_STIFFNESS && damping.sum::<f64>() < ENOUGH_DAMPING
    }

    /// The multipliers of a cycle on another mesh.
    pub(super) fn roots_on(&self, other: &Mesh, cycle: Trajectory, wanted: usize) -> Result<Vec<Complex>, Fault> {
        self.collocation.options.formulation.multipliers_on(&self.collocation, other, cycle, wanted)
    }

    /// The mesh on which the multipliers are found.
    pub(super) fn multiplier_mesh(&self) -> Mesh {
        let mesh = &self.collocation.mesh;
        if self.memory.is_stiff { mesh.subdivided(2, RADAU.clone()) } else { mesh.clone() }
    }

    /// Those of the cycle last linearised. Where only the leading ones are computed, at least `wanted` are.
    pub(super) fn multipliers(&self, cycle: Trajectory, wanted: usize) -> Result<Multipliers, Fault> {
        let Collocation { system, mesh, .. } = &self.collocation;
        let trivial = system.trivial_multipliers();
        if system.dimension() == 2 && !system.is_exact() && !system.is_forced() && trivial == 1 {
            let trace = |state| system.jacobian(0.0, state).dense().iter().step_by(3).sum::<f64>();
            let terms = mesh.stage_rows(cycle.nodes, 2).map(trace).zip(mesh.stage_weights());
            let divergence = cycle.duration * terms.map(|(trace, weight)| trace * weight).sum::<f64>();
            let at_switches =
                self.collocation.saltations(cycle).iter().map(|own| own.determinant().abs().ln()).sum::<f64>();
            return Ok(Multipliers::planar(divergence + at_switches));
        }
        // A cycle of a delay equation has a multiplier 1 that keeps the list from being empty, unless it is forced.
        let wanted = if system.is_forced() { wanted.max(COMPARED) } else { wanted };
        let roots = match self.memory.is_stiff {
            true => self.roots_on(&self.multiplier_mesh(), cycle, wanted)?,
            false => self.newton()?.multipliers(wanted)?,
        };
        let mut multipliers = Multipliers::new(roots, trivial);
        multipliers.error = multipliers.error.max(self.memory.audit.error);
        Ok(multipliers)
    }
}

fn changes_sign(from: &PointOf<Cycles>, to: &PointOf<Cycles>, test: StabilityTest) -> bool {
    from.tests.value(test) * to.tests.value(test) < 0.0
}

/// Whether a lone multiplier has passed −1, or +1 together with a turn.
fn has_raced(from: &PointOf<Cycles>, to: &PointOf<Cycles>) -> bool {
    let has = |test| changes_sign(from, to, test);
    let is_sloping = [from, to].iter().any(|point| point.tests.value(StabilityTest::Turning).abs() > STANDING);
    match has(StabilityTest::Passing(Class::Steady)) {
        true => has(StabilityTest::Turning) && is_sloping,
        false => has(StabilityTest::Passing(Class::Flip)),
    }
}

/// The fold and the period doubling on such a step. They may lie too close for any step to end between them.
fn race(from: &PointOf<Cycles>, to: &PointOf<Cycles>) -> Vec<SignChange<StabilityTest, Expected>> {
    let flip = StabilityTest::Passing(Class::Flip);
    let passages = [(Class::Steady, StabilityTest::Turning, Change::Fold), (Class::Flip, flip, Change::Flip)];
    let passed = passages.into_iter().filter(|(class, ..)| changes_sign(from, to, StabilityTest::Passing(*class)));
    let sign_change = |(_, test, change)| SignChange {
        test,
        expected: Expected { change, root: None, travel: (from.tests.value(test) - to.tests.value(test)).abs() },
        regularity: Regularity::Regular,
    };
    passed.map(sign_change).collect()
}

/// Where volumes are conserved, a pair leaves the unit circle by meeting at +1 or −1. Its modulus has a corner there, while
/// the product over all multipliers passes zero smoothly.
fn collision(from: &PointOf<Cycles>, to: &PointOf<Cycles>) -> Option<SignChange<StabilityTest, Expected>> {
    let has_met = |(class, target): &(Class, f64)| {
        changes_sign(from, to, StabilityTest::Passing(*class))
            && [from, to].iter().any(|point| point.detail.multipliers.has_neutral_pair(*target))
    };
    let class = [(Class::Steady, 1.0), (Class::Flip, -1.0)].into_iter().find(has_met)?.0;
    let (test, change, regularity) = match class {
        Class::Flip => (StabilityTest::Passing(class), Change::Flip, Regularity::Regular),
        _ if changes_sign(from, to, StabilityTest::Turning) => {
            (StabilityTest::Turning, Change::Fold, Regularity::Regular)
        }
        _ => (StabilityTest::Passing(class), Change::Branching, Regularity::Singular),
    };
    let travel = (from.tests.value(test) - to.tests.value(test)).abs();
    Some(SignChange { test, expected: Expected { change, root: None, travel }, regularity })
}

impl Detection for Cycles<'_> {
    type Test = StabilityTest;
    type Detail = CycleDetail;
    type Expectation = Expected;

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<Examined<Self>, Fault> {
        let cycle = self.cycle(unknowns);
        let mut outline = Outline::new(
            &self.collocation.mesh,
            cycle,
            self.cycle(tangent),
            self.collocation.stage_weights(),
            &self.collocation.observe(&self.collocation.system, cycle),
        );
        self.collocation.system.angles().for_each(|at| outline.wrap(at, &self.collocation.mesh));
        self.collocation.mend_extremes(cycle, &mut outline.minima, &mut outline.maxima);
        let multipliers = self.multipliers(cycle, self.settings.continuation.eigenvalues.unwrap_or(0))?;
        let passing = [(Class::Steady, 1.0), (Class::Flip, -1.0)];
        let passing = passing.map(|(class, target)| (StabilityTest::Passing(class), multipliers.passing(target)));
        let tests = multipliers.spectrum.tests(stability::turning(tangent, self.metric()));
        let (tests, detail): (TestValues<_>, _) =
            (passing.into_iter().chain(tests.iter()).collect(), CycleDetail { multipliers, outline });
        let is_kept =
            |(test, _): &(StabilityTest, f64)| detail.is_trusted() || !matches!(test, StabilityTest::Growth(_));
        Ok((tests.iter().filter(is_kept).collect(), detail))
    }

    fn sign_changes(&self, from: &PointOf<Self>, to: &PointOf<Self>) -> Detected<StabilityTest, Expected> {
        if !(from.detail.is_trusted() && to.detail.is_trusted()) {
            return Detected::nothing();
        }
        let [first, last] = [from, to].map(|point| point.tests.value(StabilityTest::Turning));
        if [from, to].iter().all(|point| point.detail.multipliers.has_lone_leader()) && has_raced(from, to) {
            return Detected { found: race(from, to), is_ambiguous: false };
        }
        if let Some(change) = collision(from, to).filter(|_| self.collocation.system.is_forced()) {
            return Detected { found: vec![change], is_ambiguous: false };
        }
        let with_turning = |[first, last]: [f64; 2]| {
            stability::sign_changes(
                Stability { turning: first, spectrum: &from.detail.multipliers.spectrum },
                Stability { turning: last, spectrum: &to.detail.multipliers.spectrum },
            )
        };
        let mut detected = with_turning([first, last]);
        // A short step across a pitchfork is upright too. A multiplier that is as near 1 at both ends shows that its turn
        // is real; without a forcing that could also be a slow coordinate's, beside a canard.
        let is_pitchfork = |change: &SignChange<StabilityTest, Expected>| {
            change.regularity == Regularity::Touching && change.expected.travel < UPRIGHT
        };
        let is_real = self.collocation.system.is_forced()
            && first.abs().min(last.abs()) > STANDING
            && detected.found.iter().any(is_pitchfork);
        if first.abs().max(last.abs()) < UPRIGHT && !is_real {
            detected = with_turning([0.0; 2]);
        }
        detected.found.retain(|change| change.expected.root.is_some() || change.expected.travel < FAR_FROM_CRITICAL);
        detected
    }

    fn is_noise(&self, point: &PointOf<Self>, test: StabilityTest, value: f64) -> bool {
        let is_lone = point.detail.multipliers.has_lone_leader();
        match test {
            StabilityTest::Turning => value.abs() < STANDING,
            StabilityTest::Growth(_) => is_lone,
            StabilityTest::Passing(_) => {
                !(is_lone || self.collocation.system.is_forced()) || !point.detail.is_trusted() || value.abs() > REMOTE
            }
        }
    }

    /// A forced response is guarded by each multiplier's modulus, and also by the product over all of them.
    fn tests_per_root(&self, point: &PointOf<Self>) -> usize {
        if self.collocation.system.is_forced() && !point.detail.multipliers.has_lone_leader() { 2 } else { 1 }
    }

    fn allowance(&self, _: &PointOf<Self>, _: StabilityTest) -> f64 {
        NEUTRAL
    }
}
