//! Keeping the multipliers of a forced response accurate.
//!
//! A response has no trivial multiplier to show their error, and may be far simpler than its eigenfunctions: a state at rest
//! needs no mesh at all. So every few steps the multipliers are computed again on a mesh of twice the intervals.

use super::curve::{Audit, Cycles};
use super::detection::COMPARED;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::{LEAST_INTERVALS, MOST_INTERVALS, Trajectory};

/// Only those with a modulus in this range count. The others are far from deciding anything.
const DECISIVE: std::ops::Range<f64> = 0.1..1e2;
/// The steps between two checks, while the error is where it should be.
const STEPS_BETWEEN_CHECKS: usize = 10;
/// The mesh changes when the error is outside this range, and then aims at its middle. The top is a hundredth of `TRUSTED`.
const ERRORS: [f64; 2] = [1e-10, 1e-6];
/// Beyond so many intervals the error allowed grows with the cube of their number. It is then hardly the mesh's.
const CHEAP_INTERVALS: f64 = 300.0;
/// The order at which the error is taken to fall, a little below the scheme's, and the bounds on one change.
const ORDER: f64 = 10.0;
const FACTORS: [f64; 2] = [0.5, 2.5];

/// How far two lists of leading multipliers differ.
fn mismatch(mut lists: [Vec<Complex>; 2]) -> f64 {
    for list in &mut lists {
        list.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    }
    let shared = lists[0].len().min(lists[1].len());
    let error = |own: &[Complex], rank: usize, other: &[Complex]| {
        let root = own[rank];
        let distance = |other: &Complex| (other - root).norm().min((other.conj() - root).norm());
        let miss = other.iter().map(distance).fold(f64::INFINITY, f64::min) / root.norm().max(1.0);
        // Two that are about to meet are each off by the error over their distance.
        let gap = (0..own.len()).filter(|at| *at != rank).map(|at| (own[at] - root).norm()).fold(1.0, f64::min);
        if DECISIVE.contains(&root.norm()) { miss * gap.max(miss).min(1.0) } else { 0.0 }
    };
    (0..shared)
        .flat_map(|rank| [error(&lists[0], rank, &lists[1]), error(&lists[1], rank, &lists[0])])
        .fold(0.0, f64::max)
}

impl Cycles<'_> {
    /// Sets the least number of intervals for a response that has been entered.
    pub(super) fn audit(&mut self, cycle: Trajectory) {
        if !self.collocation.system.is_forced() {
            return;
        }
        // The eigenfunctions keep their own pace when the period changes.
        let earlier = self.memory.audit.period.replace(cycle.duration);
        self.collocation.memory.least_intervals *= cycle.duration / earlier.unwrap_or(cycle.duration);
        if let Some(left) = self.memory.audit.steps_left.checked_sub(1) {
            return self.memory.audit.steps_left = left;
        }
        let (mesh, least) = (self.multiplier_mesh(), self.collocation.memory.least_intervals);
        let [Ok(own), Ok(finer)] =
            [&mesh, &mesh.subdivided(2, mesh.scheme.clone())].map(|mesh| self.roots_on(mesh, cycle, COMPARED))
        else {
            return;
        };
        let error = mismatch([own, finer]);
        let (mesh, aim) = (&self.collocation.mesh, (ERRORS[0] * ERRORS[1]).sqrt());
        let longest = (0..mesh.intervals()).map(|interval| mesh.length(interval)).fold(0.0, f64::max);
        let factor = (error / aim).powf(ORDER.recip()).clamp(FACTORS[0], FACTORS[1]);
        let may_grow = self.settings.mesh.is_none() && mesh.intervals() < MOST_INTERVALS;
        let wanted = match () {
            () if !may_grow => None,
            () if self.collocation.hides_pulse() => Some(FACTORS[1] * least.max(longest.recip())),
            () if error > ERRORS[1] * (mesh.intervals() as f64 / CHEAP_INTERVALS).max(1.0).powi(3) => {
                Some(factor * least.max(longest.recip()))
            }
            () => (error < ERRORS[0] && least > LEAST_INTERVALS as f64).then_some(factor * least),
        };
        self.collocation.memory.least_intervals = wanted.unwrap_or(least);
        self.memory.audit = match wanted {
            Some(wanted) if wanted > least => Audit { error: 0.0, steps_left: 0, ..self.memory.audit },
            _ => Audit { error, steps_left: STEPS_BETWEEN_CHECKS, ..self.memory.audit },
        };
    }

    /// The same at once, for the first response of a branch.
    pub(super) fn audit_now(&mut self, cycle: Trajectory) {
        self.memory.audit.steps_left = 0;
        self.audit(cycle);
    }
}
