//! The curve of cycles: the collocation equations with u(1) = u(0) and the phase condition.

use super::multipliers::Multipliers;
use super::outline::{EndDetector, Outline};
use crate::analyses::branch::Recordings;
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::{add_scaled, combination, difference};
use crate::numerics::random::pseudorandom;
use crate::results::CycleContinuation;

use crate::solvers::collocation::{Collocation, Formulation, Mesh, Newton, SecondParameter, Trajectory};
use crate::solvers::continuation::{DefiningSystem, FIRST_STEP, PointOf, Tracker};
use crate::system::{Metric, System};

/// Multipliers that may be off by more than this label no point. A higher value gives false labels near homoclinic
/// orbits, and a lower one loses true ones.
pub const TRUSTED: f64 = 1e-4;

#[derive(Clone)]
pub struct CycleDetail {
    pub multipliers: Multipliers,
    pub outline: Outline,
}

impl CycleDetail {
    pub fn is_trusted(&self) -> bool {
        self.multipliers.error <= TRUSTED
    }
}

pub struct Cycles<'a> {
    pub collocation: Collocation,
    pub warnings: Vec<String>,
    pub(super) settings: &'a CycleContinuation,
    pub(super) recordings: Recordings,
    pub(super) memory: LegMemory,
    /// Whether coordinates with deep troughs may become logarithms.
    pub(super) allows_logarithms: bool,
    /// The factored system of the cycle last linearised.
    newton: Option<Box<dyn Newton>>,
    /// That system with the opposite detuning, where that is not zero.
    twin: Option<Box<dyn Newton>>,
    /// The further parameter that was free in them.
    second: Option<SecondParameter>,
}

/// What the checks of a forced response's multipliers remember.
#[derive(Clone, Copy, Default)]
pub(super) struct Audit {
    /// The error of the multipliers, as far as it is known for the present mesh.
    pub error: f64,
    pub steps_left: usize,
    /// The period at the last step.
    pub period: Option<f64>,
}

/// What one leg of a branch learns as it goes, besides the collocation's memory.
#[derive(Clone, Default)]
pub(super) struct LegMemory {
    pub end_detector: EndDetector,
    pub is_stiff: bool,

    pub audit: Audit,
}

impl<'a> Cycles<'a> {
    pub(super) fn new(
        system: System,
        varied: usize,
        (mesh, formulation): (Mesh, Formulation),
        settings: &'a CycleContinuation,
    ) -> Result<Self, Error> {
        let options = settings.collocation(varied, formulation, formulation.solver(&system));
        let collocation = Collocation::new(system, mesh, options)?;
        let recordings = Recordings::of_trajectories(&collocation.system, settings)?;
        Ok(Self {
            collocation,
            warnings: vec![],
            settings,
            recordings,
            memory: LegMemory::default(),
            allows_logarithms: false,
            newton: None,
            twin: None,
            second: None,
        })
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self {
            collocation: self.collocation.duplicate(),
            warnings: vec![],
            settings: self.settings,
            recordings: self.recordings.clone(),
            memory: self.memory.clone(),
            allows_logarithms: self.allows_logarithms,
            newton: None,
            twin: None,
            second: None,
        }
    }

    /// The same curve, for as long as these settings last.
    pub(super) fn with_settings(self, settings: &CycleContinuation) -> Cycles<'_> {
        let Self { collocation, warnings, recordings, memory, allows_logarithms, newton, twin, second, .. } = self;
        Cycles { collocation, warnings, settings, recordings, memory, allows_logarithms, newton, twin, second }
    }

    pub fn has_faded(&self, detail: &CycleDetail) -> bool {
        self.memory.end_detector.has_faded(&detail.outline)
    }

    pub fn is_nearly_halved(&self, detail: &CycleDetail) -> bool {
        self.memory.end_detector.is_nearly_halved(&detail.outline)
    }

    pub fn has_collapsed(&self, point: &PointOf<Self>) -> bool {
        self.memory.end_detector.has_collapsed(&point.detail.outline, self.cycle(&point.unknowns).duration)
    }

    pub fn cycle<'u>(&self, unknowns: &'u [f64]) -> Trajectory<'u> {
        self.collocation.trajectory(unknowns)
    }

    /// The linear system of the cycle last linearised.
    pub fn newton(&self) -> Result<&dyn Newton, Fault> {
        self.newton.as_deref().ok_or(Fault::Singular)
    }

    /// At a branch point that was last factored, the direction of the other branch.
    pub(super) fn second_null(&self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        Ok(self.collocation.move_crossings(self.cycle(unknowns), self.newton()?.second_null()?, None, false))
    }

    /// The tangent of the cycle last factored that goes with one of its directions.
    fn null(&self, unknowns: &[f64], direction: usize) -> Result<Vec<f64>, Fault> {
        self.solve(|newton| {
            Ok(self.collocation.move_crossings(self.cycle(unknowns), newton.null(direction)?, self.second, false))
        })
    }

    /// A Newton step from a cycle that has been entered.
    fn step(&self, newton: &dyn Newton, cycle: Trajectory) -> Result<Vec<f64>, Fault> {
        let change = newton.correction(&self.collocation, cycle, self.collocation.defects(cycle)?)?;
        Ok(self.collocation.move_crossings(cycle, change, self.second, true))
    }

    /// Whether another branch passes through the cycle last linearised. Newton's method at a neighbour undoes a small
    /// move off the branch, unless the equations do not notice that move.
    pub(super) fn has_second_branch(&self, point: &PointOf<Self>) -> Result<bool, Fault> {
        /// The distances to the neighbour and of the move: each far above the error of the one before.
        const DISTANCES: [f64; 2] = [1e-4, 1e-7];
        /// The share of the move that is undone is about 1 on a lone branch, and about their ratio at a branch point.
        const MOST_UNDONE: f64 = 0.1;
        let (mut across, mut beside) = (self.second_null(&point.unknowns)?, Tracker::new(self.duplicate()));
        let off_branch = |beside: &Tracker<Self>, vector: &mut [f64]| {
            add_scaled(
                vector,
                -beside.inner(vector, &point.tangent) / beside.inner(&point.tangent, &point.tangent),
                &point.tangent,
            );
            beside.norm(vector)
        };
        let size = off_branch(&beside, &mut across);
        beside.curve.factor(&combination(&[(1.0, &point.unknowns), (DISTANCES[0], &point.tangent)]), &point.tangent)?;
        let moved = beside.curve.correction(&combination(&[(1.0, &point.unknowns), (DISTANCES[1] / size, &across)]))?;
        let mut undone = difference(&moved, &beside.curve.correction(&point.unknowns)?);
        Ok(off_branch(&beside, &mut undone) < MOST_UNDONE * DISTANCES[1])
    }

    /// Moves a cycle that has been entered, and a direction, to the logarithms that suit it. Returns whether they change.
    pub(super) fn choose_logarithms(&mut self, unknowns: &mut [f64], direction: &mut [f64]) -> bool {
        let better =
            self.allows_logarithms.then(|| self.collocation.better_logarithms(self.cycle(unknowns), &[])).flatten();
        let Some(logarithms) = better else { return false };
        self.collocation.take_logarithms(logarithms, unknowns, direction);
        self.newton = None;
        self.memory.end_detector.forget_sizes();
        true
    }

    /// Goes back to the discretisation of an earlier copy, and to what that had learnt.
    pub(super) fn rewind(&mut self, earlier: Self) {
        *self = Self { warnings: std::mem::take(&mut self.warnings), ..earlier };
    }

    pub(super) fn remesh(&mut self, mesh: Mesh, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        self.collocation.remesh(mesh, unknowns, direction);
        self.newton = None;
    }

    /// Resets what the last leg has learnt, and takes scales that suit the cycle `origin`. In them, a change by
    /// `amplitude` times `direction` is no longer than about [`FIRST_STEP`].
    pub(super) fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64) {
        self.collocation.cover(origin, direction, amplitude, FIRST_STEP);
        self.memory = LegMemory { is_stiff: self.is_stiff(self.cycle(origin)), ..LegMemory::default() };
    }

    /// Factors the Newton system, whose last equation is the inner product with `direction`.
    pub(super) fn factor(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<(), Fault> {
        self.factor_along(unknowns, &[self.collocation.metric.measured(direction)], None)
    }

    fn factor_along(
        &mut self,
        unknowns: &[f64],
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<(), Fault> {
        (self.newton, self.twin, self.second) = (None, None, second);
        let (cycle, detuning) = (self.collocation.enter(unknowns)?, self.collocation.detuning);
        if detuning != 0.0 {
            self.collocation.detuning = -detuning;
            let twin = self.collocation.options.formulation.factor(&self.collocation, cycle, directions, second);
            self.collocation.detuning = detuning;
            self.twin = Some(twin?);
        }
        self.newton =
            Some(self.collocation.options.formulation.factor(&self.collocation, cycle, directions, second)?);
        Ok(())
    }

    /// A solution of the factored system. At a branch point each detuned one has a large part along the other branch, with
    /// opposite signs, so their mean stays on this one.
    fn solve(&self, solve: impl Fn(&dyn Newton) -> Result<Vec<f64>, Fault>) -> Result<Vec<f64>, Fault> {
        let own = solve(self.newton()?)?;
        let Some(twin) = self.twin.as_deref() else { return Ok(own) };
        let detuning = self.collocation.detuning;
        Ok(combination(&[
            (0.5, &self.collocation.tilted(own, -detuning)),
            (0.5, &self.collocation.tilted(solve(twin)?, detuning)),
        ]))
    }

    /// With a detuning, the defect of a cycle that no correction on its own branch can remove.
    pub fn imperfection(&mut self, unknowns: &[f64]) -> Result<f64, Fault> {
        let (mean, cycle) = (self.correction(unknowns)?, self.cycle(unknowns));
        let across = difference(&self.step(self.twin.as_deref().ok_or(Fault::Singular)?, cycle)?, &mean);
        let squares = self
            .metric()
            .measured(&across)
            .iter()
            .zip(self.collocation.stage_weights())
            .map(|(entry, weight)| weight * entry * entry);
        Ok(self.collocation.detuning * squares.sum::<f64>().sqrt())
    }

    /// Two directions that span the surface of cycles when a `second` parameter, with its scale, varies too.
    /// They and all later corrections end with its change.
    pub fn surface(&mut self, unknowns: &[f64], second: SecondParameter) -> Result<[Vec<f64>; 2], Fault> {
        // Any two equations that are not special pick a basis.
        let weights = &self.metric().weights;
        let share = (weights.len() as f64).sqrt().recip();
        let rows = [3, 4].map(|seed| -> Vec<f64> {
            let (stages, last) = weights.split_at(weights.len() - Trajectory::SCALARS);
            let scales = stages.iter().map(|weight| share / weight.sqrt());
            let scales = scales.chain(last.iter().map(|weight| weight.sqrt().recip())).chain([second.scale]);
            scales.zip(pseudorandom(seed)).map(|(scale, noise)| scale * noise).collect()
        });
        self.factor_along(unknowns, &[&rows[0], &rows[1]], Some(second))?;
        Ok([self.null(unknowns, 0)?, self.null(unknowns, 1)?])
    }
}

impl DefiningSystem for Cycles<'_> {
    const POSITION_TOLERANCE: f64 = Collocation::POSITION_TOLERANCE;
    const SINGULAR_DISTANCE: f64 = Collocation::SINGULAR_DISTANCE;

    fn metric(&self) -> &Metric {
        &self.collocation.metric
    }

    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        self.factor(unknowns, direction)?;
        self.null(unknowns, 0)
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        let cycle = self.collocation.enter(unknowns)?;
        self.solve(|newton| self.step(newton, cycle))
    }
}
