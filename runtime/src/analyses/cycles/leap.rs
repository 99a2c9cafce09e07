//! Finding a strongly stable cycle at another value of the parameter, by simulation.

use super::capture;
use super::curve::Cycles;
use super::starts::Job;
use crate::foundation::progress::Progress;
use crate::numerics::linalg::combination;
use crate::results::Solution;
use crate::solvers::continuation::{Detection, PointOf};

/// All multipliers but the trivial one are below this at both ends of a leap. One lap then brings an orbit to the cycle, and
/// none is about to cross the unit circle.
const STRONGLY_STABLE: f64 = 1e-2;
/// The slopes of the period at both ends must predict its change to this share of itself. A pair of folds between them, as
/// where a burst gains a spike, would change it by more.
const PERIOD_MISMATCH: f64 = 3e-4;

pub(super) fn is_strongly_stable(point: &PointOf<Cycles>) -> bool {
    point.detail.is_trusted()
        && point.detail.multipliers.spectrum.roots.iter().all(|root| root.norm() < STRONGLY_STABLE)
}

impl Cycles<'_> {
    /// `here` is the point as a solution.
    pub(super) fn simulated(
        &self,
        point: &PointOf<Self>,
        here: impl FnOnce() -> Solution,
        parameter: f64,
        progress: &Progress,
    ) -> Option<(Self, PointOf<Self>)> {
        let (options, mut system) = (self.collocation.options, self.collocation.system.without_logarithms());
        if !is_strongly_stable(point) || options.fixed_mesh.is_some() || system.is_forced() || system.has_frame() {
            return None;
        }
        let (cycle, tangent) = (self.cycle(&point.unknowns), self.cycle(&point.tangent));
        system.set_parameter(options.varied, parameter).ok()?;
        let start = capture::after(&system, &here(), cycle.duration, progress)?;
        let period = *capture::returns(&system, &start, progress).ok()??.first()?;

        let job = Job {
            system: &system,
            formulation: options.formulation,
            settings: self.settings,
            levels: &[],
            progress,
            varied: options.varied,
        };
        let (tracker, mut reached) = job.settle_orbit(&start, period).ok()?.ok()?;
        let (mut curve, change) = (tracker.curve.with_settings(self.settings), parameter - cycle.parameter);
        let (landed, onward) = (curve.cycle(&reached.unknowns), curve.cycle(&reached.tangent));
        let predicted = change * (tangent.duration / tangent.parameter + onward.duration / onward.parameter) / 2.0;
        if !is_strongly_stable(&reached)
            || (landed.duration - cycle.duration - predicted).abs() > PERIOD_MISMATCH * cycle.duration
        {
            return None;
        }
        reached.tangent = combination(&[(change.signum(), &reached.tangent)]);
        (reached.tests, reached.detail) = curve.examine(&reached.unknowns, &reached.tangent).ok()?;
        curve.warnings.clone_from(&self.warnings);
        Some((curve, reached))
    }
}
