//! Populations: coordinates whose rate of change vanishes with their present value.
//!
//! One recovers from any trough, at a time that its logarithm sets. So it keeps a relative accuracy for as long as numbers
//! reach. Below that it is zero, and its logarithm is followed roughly, to refuse an orbit on which it would come back.

use super::stages::stages;
use crate::system::System;

/// The least size of a population. The reciprocal of the error that it is allowed is still finite.
pub const LEAST: f64 = 1e-290;
/// One that cannot recover is followed only to this share of its peak, since each power of e takes about a step.
const LEAST_SHARE_IF_ALONE: f64 = 1e-100;
/// Up to so many coordinates each is tried by itself. A larger model tries at once all that are `STRIDE` apart, which at
/// worst takes one too many for a population.
const MOST_TRIED_SINGLY: usize = 200;
const STRIDE: usize = 31;

/// A lost population has come back if it would be e to this power above `LEAST`: about halfway to 1.
const COMEBACK: f64 = 300.0;
/// The trapezoidal rule follows its logarithm on stretches over which the rate changes it by less than this share of the
/// way back. A step is halved at most so often for that.
const ROUGHNESS: f64 = 0.03;
const MOST_HALVINGS: usize = 12;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Population {
    #[default]
    No,
    /// Its equation reads nothing but itself, so once it falls it falls for ever.
    Alone,
    MayRecover,
    /// It may be lifted from zero, by the other [`stages`] of its population or by a reset. It counts as a population only
    /// once it has risen, since no method keeps a relative accuracy from zero on.
    Fed,
}

impl Population {
    /// The size down to which it keeps a relative accuracy.
    #[inline]
    pub fn floor(self, peak: f64) -> f64 {
        if self == Self::Alone { LEAST.max(LEAST_SHARE_IF_ALONE * peak) } else { LEAST }
    }
}

/// What each coordinate is. The state tried is disturbed throughout, so that no term vanishes by chance. If a model
/// `may_switch`, its Jacobian does not show all that an equation reads.
pub fn populations(system: &System, state: &[f64], may_switch: bool) -> Vec<Population> {
    let (places, count) = (system.shape().places, system.coordinate_count());
    // Any irregular disturbance would do.
    let disturb = |(k, value): (usize, &f64)| value * (1.0 + 0.1 / (k + 2) as f64) + 1e-3 / (k as f64 + 2.0).sqrt();
    let disturbed: Vec<f64> = state.iter().enumerate().map(disturb).collect();
    let is_plain = !may_switch && system.is_ode() && system.description().autonomous;
    let plan = system.structure.plan.sparsest().ok().filter(|_| is_plain);
    let (mut kinds, mut probe, mut slope) = (vec![Population::No; count], disturbed.clone(), disturbed.clone());
    let stride = if count <= MOST_TRIED_SINGLY { count } else { STRIDE };
    for first in 0..stride {
        let tried = (first..count).step_by(stride).filter_map(|at| Some((at, places[at].present?)));
        let tried = tried.filter(|(_, index)| state[*index] != 0.0 || system.is_hybrid());
        if tried.clone().next().is_none() {
            continue;
        }
        tried.clone().for_each(|(_, index)| probe[index] = 0.0);
        system.rhs(1.0, &probe, &mut slope);
        for (coordinate, index) in tried {
            probe[index] = disturbed[index];
            if slope[index] == 0.0 {
                let is_alone = plan.is_some_and(|plan| plan.pattern.row(coordinate).len() == 1);
                kinds[coordinate] = match (state[index] != 0.0, is_alone) {
                    (true, true) => Population::Alone,
                    (true, false) => Population::MayRecover,
                    (false, true) => Population::No,
                    (false, false) => Population::Fed,
                };
            }
        }
    }
    if kinds.contains(&Population::No) {
        for ((kind, is_stage), place) in kinds.iter_mut().zip(stages(system, state, &disturbed, stride)).zip(places) {
            if is_stage && *kind == Population::No && place.present.is_some() {
                *kind = Population::Fed;
            }
        }
    }
    kinds
}

/// A population that has fallen below [`LEAST`].
struct Lost {
    coordinate: usize,
    /// Its place among the unknowns, and `LEAST` with its sign.
    index: usize,
    trace: f64,
    /// By which power of e it would have to grow to have come back, and its last rate of growth.
    depth: f64,
    rate: Option<f64>,
}

#[derive(Default)]
pub struct Underflows {
    /// The coordinate and the place among the unknowns of each population that may recover.
    watched: Vec<(usize, usize)>,
    lost: Vec<Lost>,
    /// The time of the last rates.
    time: f64,
}

impl Underflows {
    /// `place` gives a coordinate's place among the unknowns.
    pub fn new(kinds: &[Population], place: impl Fn(usize) -> Option<usize>) -> Self {
        let recovering = (0..kinds.len()).filter(|at| kinds[*at] == Population::MayRecover);
        Self { watched: recovering.filter_map(|at| Some((at, place(at)?))).collect(), ..Self::default() }
    }

    /// Whether [`Self::follow`] has anything to do after a step to this state, whose unknowns have so many lanes.
    #[inline]
    pub fn is_due(&self, state: &[f64], lanes: usize) -> bool {
        let is_sunk = |value: f64| value.abs() < LEAST && value != 0.0;
        !self.lost.is_empty() || self.watched.iter().any(|(_, index)| is_sunk(state[index * lanes]))
    }

    /// The places of the lost populations, which the caller sets to zero.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.lost.iter().map(|lost| lost.index)
    }

    /// Takes note of a step that ends in `state`, and fails with the coordinate that would have come back in it.
    /// `slopes(time, values)` is the right-hand side at a time in the step, with these values at their places.
    pub fn follow(
        &mut self,
        [from, to]: [f64; 2],
        state: &[f64],
        mut slopes: impl FnMut(f64, &[(usize, f64)]) -> Vec<f64>,
    ) -> Result<(), usize> {
        // A reset may have brought one in anew, or have taken back the end of the last step.
        self.lost.retain(|lost| state[lost.index].abs() < LEAST);
        self.lost.iter_mut().for_each(|lost| lost.depth += lost.rate.unwrap_or(0.0) * (self.time - from));
        self.time = if self.lost.is_empty() { to } else { from };
        for &(coordinate, index) in &self.watched {
            let value = state[index];
            if value.abs() < LEAST && value != 0.0 && self.places().all(|place| place != index) {
                let depth = COMEBACK + (LEAST / value.abs()).ln();
                self.lost.push(Lost { coordinate, index, trace: LEAST.copysign(value), depth, rate: None });
            }
        }
        let traces: Vec<(usize, f64)> = self.lost.iter().map(|lost| (lost.index, lost.trace)).collect();
        let mut rates_at = |time: f64| {
            let slopes = slopes(time, &traces);
            (time, traces.iter().map(|(index, trace)| slopes[*index] / trace).collect::<Vec<f64>>())
        };
        let mut pending = vec![rates_at(to)];
        while let Some((time, rates)) = pending.pop() {
            let length = time - self.time;
            let is_rough = |(lost, rate): (&Lost, &f64)| {
                lost.rate.is_some_and(|last| (rate - last).abs() * length > ROUGHNESS * lost.depth.max(COMEBACK))
            };
            if pending.len() < MOST_HALVINGS && self.lost.iter().zip(&rates).any(is_rough) {
                pending.extend([(time, rates), rates_at(time - length / 2.0)]);
                continue;
            }
            self.time = time;
            for (lost, rate) in self.lost.iter_mut().zip(rates) {
                // One that was lost in this step counts from its end.
                lost.depth -= lost.rate.map_or(0.0, |last| length * (last + rate) / 2.0);
                lost.rate = (lost.rate.is_some() || pending.is_empty()).then_some(rate);
                if lost.depth < 0.0 {
                    return Err(lost.coordinate);
                }
            }
        }
        Ok(())
    }
}
