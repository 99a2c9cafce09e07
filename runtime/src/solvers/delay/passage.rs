//! The steps of an orbit with noise near a threshold.
//!
//! A function that goes from a to b on one side of zero, with the variance v over the step, has touched zero in between with
//! the probability exp(−2ab/v), that of a Brownian bridge. Unless that is negligible the step is halved, on the same path of
//! the noise. So is a step that crosses, since the first passage may come well before the straight line's.

use super::diffusion::{Diffusion, aligned_end};
use super::equations::Span;
use super::step::StepSolver;
use crate::model::Direction;
use crate::model::direct::{Cause, Reset};

/// A step is clear of a threshold if ab/v exceeds this, which misses a passage once in ten thousand such steps.
const CLEARANCE: f64 = 4.6;

/// A level of a coordinate, an output or an event function, whose crossings a caller looks for.
#[derive(Clone, Copy)]
pub struct Level {
    /// Its place among all that is observed.
    pub observed: usize,
    pub value: f64,
    pub direction: Direction,
    /// The time from which crossings are recorded, unless the first ends the run.
    pub recorded_from: Option<f64>,
}

/// A function whose zero is a threshold.
pub enum Function {
    /// That of the reset with this number.
    Trigger(usize),
    Level(Level),
}

pub struct Passages {
    functions: Vec<Function>,
    /// Each one's largest size so far.
    peaks: Vec<f64>,
    /// The step that is likely to be clear of them all.
    pub longest: f64,
}

impl Passages {
    /// Begins with the thresholds of the resets.
    pub fn new(resets: &[Reset]) -> Self {
        let triggered = (0..resets.len()).filter(|at| !matches!(resets[*at].cause, Cause::Schedule(_)));
        let functions: Vec<Function> = triggered.map(Function::Trigger).collect();
        Self { peaks: vec![0.0; functions.len()], functions, longest: f64::INFINITY }
    }

    pub fn add(&mut self, level: Level) {
        self.functions.push(Function::Level(level));
        self.peaks.push(0.0);
    }

    pub fn is_empty(&self) -> bool {
        self.functions.is_empty()
    }

    /// Whether the step that has just been tried is clear of each threshold, or short enough to meet it. That is when both
    /// the step, beside a usual one, and the function's noise, beside its peak, are within the error allowed.
    /// `values` gives the functions at a time and a state.
    pub fn admit(
        &mut self,
        solver: &StepSolver,
        diffusion: &mut Diffusion,
        span: Span,
        mut values: impl FnMut(&[Function], f64, &[f64]) -> Vec<f64>,
    ) -> bool {
        let StepSolver { equations, start, end, .. } = solver;
        let (before, after) = (values(&self.functions, span.start, start), values(&self.functions, span.end, end));
        let mut variances = vec![0.0; before.len()];
        for kick in diffusion.kicks(equations, span, start) {
            // A function that bends, as x² does, may be the same at both ends of one of the two.
            let [up, down] = [1.0, -1.0].map(|sign| {
                let moved: Vec<f64> = kick.iter().zip(start.iter()).map(|(kick, value)| value + sign * kick).collect();
                values(&self.functions, span.start, &moved)
            });
            for (at, variance) in variances.iter_mut().enumerate() {
                *variance += (up[at] - before[at]).powi(2).max((down[at] - before[at]).powi(2));
            }
        }
        let (mut longest, mut is_admitted) = (f64::INFINITY, true);
        for (at, (function, peak)) in self.functions.iter().zip(&mut self.peaks).enumerate() {
            *peak = peak.max(before[at].abs());
            let rate = variances[at] / span.size;
            let is_early = |level: &Level| level.recorded_from.is_some_and(|from| span.end <= from);
            if rate > 0.0 && after[at].is_finite() && !matches!(function, Function::Level(level) if is_early(level)) {
                let finest = (diffusion.allowed * diffusion.step).min((diffusion.allowed * *peak).powi(2) / rate);
                let finest = finest.max(diffusion.bounds[0]).max(4.0 * span.resolution);
                is_admitted &= span.size <= finest || before[at] * after[at] > CLEARANCE * variances[at];
                longest = longest.min(finest.max(after[at].powi(2) / (2.0 * CLEARANCE * rate)));
            }
        }
        self.longest = if is_admitted { longest } else { span.size / 2.0 };
        if is_admitted {
            self.rest_after_crossings([&before, &after], aligned_end(span.end, diffusion.step));
        }
        is_admitted
    }

    /// A rough path crosses a level without end once it has reached it. So the next crossing that is only recorded is not
    /// looked for before `until`.
    fn rest_after_crossings(&mut self, [before, after]: [&[f64]; 2], until: f64) {
        for (at, function) in self.functions.iter_mut().enumerate() {
            if let Function::Level(Level { direction, recorded_from: Some(from), .. }) = function
                && direction.is_crossed(before[at], after[at])
            {
                *from = from.max(until);
            }
        }
    }
}
