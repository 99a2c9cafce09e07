//! The steps of an orbit with noise near a threshold.
//!
//! A function that goes from a to b on one side of zero, with the variance v over the step, has touched zero in between with
//! the probability exp(−2ab/v), that of a Brownian bridge. Unless that is negligible the step is halved, on the same path of
//! the noise. So is a step that crosses, since the first passage may come well before the straight line's.

use super::diffusion::{Diffusion, aligned_end};
use super::equations::Span;
use super::integrator::DelayIntegrator;
use super::observe::{Observations, View};
use crate::model::Direction;
use crate::model::direct::{Cause, Direct};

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

enum Function {
    /// That of the reset with this number.
    Trigger(usize),
    Level(Level),
}

struct Threshold {
    function: Function,
    /// The function's largest size so far.
    peak: f64,
}

pub struct Passages {
    observations: Observations,
    thresholds: Vec<Threshold>,
    /// The step that is likely to be clear of them all.
    pub longest: f64,
}

impl Passages {
    /// Begins with the thresholds of the resets.
    pub fn new(integrator: &DelayIntegrator) -> Self {
        let resets = integrator.system().resets().iter().enumerate();
        let triggered = resets.filter(|(_, reset)| !matches!(reset.cause, Cause::Schedule(_)));
        Self {
            observations: Observations::new(integrator, integrator.stepping.tolerance),
            thresholds: triggered.map(|(at, _)| Threshold { function: Function::Trigger(at), peak: 0.0 }).collect(),
            longest: f64::INFINITY,
        }
    }

    pub fn add(&mut self, level: Level) {
        self.thresholds.push(Threshold { function: Function::Level(level), peak: 0.0 });
    }

    /// Each threshold's function at a state.
    fn values(&mut self, integrator: &DelayIntegrator, time: f64, state: &[f64]) -> Vec<f64> {
        let (system, coordinates) = (integrator.system(), &state[..integrator.equations().rows().own]);
        let view = View { integrator, pieces: integrator.pieces(), time, coordinates };
        let (mut triggers, mut observed) = (vec![], vec![]);
        let value = |threshold: &Threshold| match threshold.function {
            Function::Trigger(reset) => {
                if triggers.is_empty() {
                    triggers.resize(system.resets().len(), 0.0);
                    self.observations.run(view, Direct::triggers, &mut triggers);
                }
                triggers[reset]
            }
            Function::Level(Level { observed: at, value, .. }) if at < coordinates.len() => coordinates[at] - value,
            Function::Level(Level { observed: at, value, .. }) => {
                if observed.is_empty() {
                    observed.resize(system.description().outputs.len() + system.description().events.len(), 0.0);
                    self.observations.run(view, Direct::observe, &mut observed);
                }
                observed[at - coordinates.len()] - value
            }
        };
        self.thresholds.iter().map(value).collect()
    }

    /// Whether the step that has just been tried is clear of each threshold, or short enough to meet it. That is when both
    /// the step, beside a usual one, and the function's noise, beside its peak, are within the error allowed.
    pub fn admit(&mut self, integrator: &DelayIntegrator, diffusion: &mut Diffusion, span: Span) -> bool {
        if self.thresholds.is_empty() {
            return true;
        }
        let (start, end) = (&integrator.solver.start, &integrator.solver.end);
        let (before, after) = (self.values(integrator, span.start, start), self.values(integrator, span.end, end));
        let mut variances = vec![0.0; before.len()];
        for kick in diffusion.kicks(integrator.equations(), span, start) {
            // A function that bends, as x² does, may be the same at both ends of one of the two.
            let [up, down] = [1.0, -1.0].map(|sign| {
                let moved: Vec<f64> = kick.iter().zip(start.iter()).map(|(kick, value)| value + sign * kick).collect();
                self.values(integrator, span.start, &moved)
            });
            for (at, variance) in variances.iter_mut().enumerate() {
                *variance += (up[at] - before[at]).powi(2).max((down[at] - before[at]).powi(2));
            }
        }
        let (mut longest, mut is_admitted) = (f64::INFINITY, true);
        for (at, Threshold { function, peak }) in self.thresholds.iter_mut().enumerate() {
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
        for (at, threshold) in self.thresholds.iter_mut().enumerate() {
            if let Function::Level(Level { direction, recorded_from: Some(from), .. }) = &mut threshold.function
                && direction.is_crossed(before[at], after[at])
            {
                *from = from.max(until);
            }
        }
    }
}
