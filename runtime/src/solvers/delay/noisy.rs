//! The steps of an equation with noise: Heun's method for the drift, and `diffusion` for the rest. Each piece is a straight line.
//!
//! The steps are powers of two, and end on their own multiples, where the noise is cheap to read. Their length follows the mean
//! of the last errors, so that it hardly depends on the noise that is yet to come.

use super::diffusion::{Diffusion, aligned_end, dyadic};
use super::equations::{Needs, Span};
use super::integrator::DelayIntegrator;
use super::observe::{Observations, View};
use super::passage::{Function, Level, Passages};
use super::step::StepSolver;
use super::table::MOST_PIECES;
use crate::foundation::error::Fault;
use crate::model::Kernel;
use crate::model::direct::Locking;
use crate::numerics::pieces::{Extent, TERMS};

/// The weight of one step in the mean of the squared errors.
const WEIGHT: f64 = 0.125;
/// Doubling the step multiplies a squared error by at most this.
const GROWTH: f64 = 16.0;
/// A step is taken again if its squared error exceeds this, which chance alone rarely brings about.
const REJECTED: f64 = 25.0;
/// The shortest step is taken whatever its error, as where a coordinate leaves zero, but not more often than this in a row.
const MOST_STUCK: usize = 1000;

impl DelayIntegrator {
    /// Has the steps of an equation with noise hide no crossing of this level.
    pub fn watch(&mut self, level: Level) {
        self.diffusion.iter_mut().for_each(|both| both.1.add(level));
    }

    pub(super) fn open_with_noise(&mut self) -> Result<(), Fault> {
        self.discard_past(self.pieces().extents.len().max(2 * MOST_PIECES) / 2);
        if !self.solver.equations.pieces.make_room() {
            return Err(Fault::OutOfMemory);
        }
        self.solver.equations.pieces.push(Extent::new(self.time, 1.0));
        self.solver.equations.update_primitives();
        if self.next_switch <= self.time + self.resolution() {
            self.pass_switch();
        }
        (self.is_open, self.solver.equations.tracking.locking) = (true, Locking::Free);
        self.solver.evaluate_start(self.instant());
        Ok(())
    }

    pub(super) fn advance_with_noise(&mut self, limit: f64) -> Result<(), Fault> {
        if !self.is_open {
            self.open_with_noise()?;
        }
        let Some(mut diffusion) = self.diffusion.take() else { return Ok(()) };
        self.solver.equations.tracking.locking = Locking::Free;
        let outcome = self.step_with_noise(&mut diffusion.0, &mut diffusion.1, limit);
        self.diffusion = Some(diffusion);
        outcome
    }

    /// Whether the step that has just been tried hides no passage of a threshold.
    fn is_clear(&self, passages: &mut Passages, diffusion: &mut Diffusion, span: Span) -> bool {
        let (system, mut observations) = (self.system(), Observations::new(self, self.stepping.tolerance));
        let (mut triggers, mut observed) = (vec![], vec![]);
        passages.admit(&self.solver, diffusion, span, |functions, time, state| {
            let coordinates = &state[..self.equations().rows().own];
            let view = View { integrator: self, pieces: self.pieces(), time, coordinates };
            triggers.clear();
            observed.clear();
            let value = |function: &Function| match *function {
                Function::Trigger(reset) => {
                    if triggers.is_empty() {
                        triggers.resize(system.resets().len(), 0.0);
                        observations.run(view, Kernel::Triggers, &mut triggers);
                    }
                    triggers[reset]
                }
                Function::Level(Level { observed: at, value, .. }) if at < coordinates.len() => coordinates[at] - value,
                Function::Level(Level { observed: at, value, .. }) => {
                    if observed.is_empty() {
                        observed.resize(system.description().outputs.len() + system.description().events.len(), 0.0);
                        observations.run(view, Kernel::Observers, &mut observed);
                    }
                    observed[at - coordinates.len()] - value
                }
            };
            functions.iter().map(value).collect()
        })
    }

    fn step_with_noise(&mut self, diffusion: &mut Diffusion, passages: &mut Passages, limit: f64) -> Result<(), Fault> {
        let (resolution, [shortest, longest]) = (self.resolution(), diffusion.bounds);
        let stop = if self.next_switch < limit - resolution { self.next_switch } else { limit };
        loop {
            let step = if passages.longest < diffusion.step { dyadic(passages.longest) } else { diffusion.step };
            let aligned = aligned_end(self.time + resolution, step);
            let end = if aligned < stop - resolution { aligned } else { stop };
            let end =
                self.forcing.hidden_pulse(self.time, end).filter(|top| *top > self.time + resolution).unwrap_or(end);
            let span = Span { start: self.time, end, size: end - self.time, resolution };
            let (error, is_shortest) =
                (attempt(&mut self.solver, diffusion, span), diffusion.step <= shortest.max(resolution));
            if error <= REJECTED || (is_shortest && error.is_finite() && diffusion.stuck < MOST_STUCK) {
                if !passages.is_empty() && !self.is_clear(passages, diffusion, span) {
                    self.work.rejected_steps += 1;
                    continue;
                }
                diffusion.stuck = if error > REJECTED { diffusion.stuck + 1 } else { 0 };
                // A step that a stop or a threshold has cut short says little of a whole one.
                if 2.0 * span.size > diffusion.step {
                    diffusion.mean_error += WEIGHT * (error.min(REJECTED) - diffusion.mean_error);
                }
                if diffusion.mean_error > 1.0 && !is_shortest {
                    (diffusion.step, diffusion.mean_error) =
                        (diffusion.step / 2.0, diffusion.mean_error / GROWTH.sqrt());
                } else if 2.0 * GROWTH * diffusion.mean_error < 1.0 && diffusion.step < longest {
                    (diffusion.step, diffusion.mean_error) = (2.0 * diffusion.step, GROWTH * diffusion.mean_error);
                }
                let StepSolver { start, end: next, .. } = &mut self.solver;
                diffusion.sizes.iter_mut().enumerate().for_each(|(row, size)| size.add([start[row], next[row]]));
                std::mem::swap(start, next);
                (self.time, self.is_open) = (end, false);
                self.work.explicit_steps += 1;
                let has_underflow = self.underflows.is_due(self.present(), 1);
                return if has_underflow { self.follow_underflows(span.start) } else { Ok(()) };
            } else if is_shortest {
                self.solver.hold_constant();
                return Err(self.diagnose(span.size));
            }
            diffusion.step /= 2.0;
            self.work.rejected_steps += 1;
        }
    }
}

/// Makes the last piece the line from the start to the end.
fn join(solver: &mut StepSolver) {
    let pieces = &mut solver.equations.pieces;
    let rows = pieces.piece_mut(pieces.last()).as_chunks_mut::<TERMS>().0;
    for ((terms, start), end) in rows.iter_mut().zip(solver.start.iter()).zip(solver.end.iter()) {
        (terms[0], terms[1]) = ((start + end) / 2.0, (end - start) / 2.0);
    }
}

/// Tries a step, and returns the square of its error in units of what is allowed. That is the error of Euler's method for the
/// drift, and for the noise the size of the term that would follow Milstein's.
fn attempt(solver: &mut StepSolver, diffusion: &mut Diffusion, span: Span) -> f64 {
    solver.equations.tracking.out_of_bounds = None;
    diffusion.draw(&solver.equations, span, &solver.start);
    *solver.equations.pieces.extents.last_mut().expect("a step is open") = Extent::new(span.start, span.size);
    solver.end.copy_from_slice(&solver.start);
    for &row in &solver.equations.calls.rows.differential {
        solver.end[row] += span.size * solver.slope[row] + diffusion.first[row] + diffusion.second[row];
    }
    join(solver);
    solver.equations.at(Needs::Everything, span, span.end, &mut solver.end);
    let mut largest = 0.0;
    for &row in &solver.equations.calls.rows.differential {
        let correction = span.size * (solver.equations.last_rhs()[row] - solver.slope[row]) / 2.0;
        solver.end[row] += correction;
        let (size, ends) = (&diffusion.sizes[row], [solver.start[row], solver.end[row]]);
        let error = (correction / size.swing(ends, diffusion.least_swing)).powi(2)
            + (diffusion.second[row] / size.magnitude(ends)).abs().powi(3);
        let error = if solver.end[row].is_finite() { error } else { f64::NAN };
        largest = if error > largest || error.is_nan() { error } else { largest };
    }
    join(solver);
    if solver.equations.tracking.out_of_bounds.is_some() { f64::NAN } else { largest / diffusion.allowed.powi(2) }
}
