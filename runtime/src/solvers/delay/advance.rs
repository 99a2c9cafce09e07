//! The loop that takes steps.

use super::crossing::{Crossing, CrossingSearch};
use super::equations::{Equations, Needs, Span};
use super::integrator::DelayIntegrator;
use super::stability::Guard;
use super::step::{Continuity, MOST_PASSES, StepSolver};
use super::table::{MOST_PIECES, SINGLE_LINE};
use crate::foundation::error::Fault;
use crate::model::direct::Purpose;
use crate::solvers::integrate::{Attempt, Controller, Decision, FIRST_EXPLICIT_STEP, Method, Trial};

/// A step that reads itself takes about this many passes, so it is worth trying only if it spans as many delays.
const WORTH_ITERATING: f64 = 4.0;
/// After an iteration has been slow or has failed, the steps are bounded. The bound grows by this factor in each step.
const RECOVERY: f64 = 1.05;
/// A switch makes no headway if it comes within this share of the step. So many in a row, and as many again as there are
/// latches, are chattering.
const NO_HEADWAY: f64 = 1e-9;
const MOST_WITHOUT_HEADWAY: usize = 64;

impl DelayIntegrator {
    /// The longest step that the past and the iteration allow.
    fn bound(&mut self) -> f64 {
        let Equations { table, pieces, tracking, .. } = &mut self.solver.equations;
        let lags = tracking.latches.iter().filter(|latch| latch.purpose == Purpose::Lag).map(|latch| latch.value);
        let of_lag = |moment: f64| {
            pieces.extents.get(pieces.search(moment) + MOST_PIECES).map_or(f64::INFINITY, |far| far.start - moment)
        };
        lags.map(of_lag).fold(table.reach(pieces, self.time), f64::min).min(self.convergent_size)
    }

    /// Whether a stiff step is short enough for the oscillations that can grow by its end.
    fn resolves_oscillations(&mut self, span: Span) -> bool {
        let (StepSolver { equations, linearisation, end, .. }, wanted) =
            (&mut self.solver, self.controller.wanted().max(span.size));
        let spans_delay = wanted > self.propagation.shortest_delay()
            || equations.calls.has_free_reads()
            || equations.table.integrates_within(wanted);
        if spans_delay && self.guard.is_due(wanted) {
            equations.fill(&span.single(span.end), f64::INFINITY);
            equations.linearise(span.end, end, linearisation);
            return self.guard.allows(linearisation, span.size, wanted);
        }
        true
    }

    /// Takes one step, which ends at `limit` at the latest.
    pub fn advance(&mut self, limit: f64) -> Result<(), Fault> {
        if self.diffusion.is_some() {
            return self.advance_with_noise(limit);
        }
        let outcome = if self.is_open { Ok(()) } else { self.open() }.and_then(|()| self.take_step(limit));
        if outcome.is_err() && self.is_open {
            self.solver.hold_constant();
        }
        outcome
    }

    fn take_step(&mut self, limit: f64) -> Result<(), Fault> {
        let next = self.propagation.next.map_or(self.next_switch, |point| point.time.min(self.next_switch));
        let mut stop = if next < limit - self.resolution() { next } else { limit };
        let (least, bound, shortest) =
            (Controller::least(self.time, limit), self.bound(), self.propagation.shortest_delay());
        let mut stops_at_top = false;
        loop {
            let mut wanted = self.controller.wanted().min(bound).min(self.guard.bound());
            if wanted < WORTH_ITERATING * shortest && self.solver.method == Method::Explicit && !self.always_iterates {
                wanted = wanted.min(shortest);
            }
            let mut attempt = Controller::propose(self.time, wanted, least, stop);
            if let Some(top) = self.forcing.hidden_pulse(self.time, attempt.end).filter(|top| *top > self.time + least)
            {
                attempt = Controller::propose(self.time, wanted, least, top);
            }
            let span = Span { size: attempt.size, ..self.span_to(attempt.end) };
            let (trial, crossing) = self.attempt(span);
            if self.solver.method == Method::Stiff
                && trial.error <= 1.0
                && !self.resolves_oscillations(span)
                && wanted > least
            {
                self.work.rejected_steps += 1;
                continue;
            }
            // The stages may all have missed a narrow bump, so the step is taken again with its last on the top.
            let is_top =
                |crossing: &Crossing| self.equations().tracking.latches[crossing.latch].purpose == Purpose::Top;
            if let Some(top) = crossing.filter(is_top).filter(|top| !stops_at_top && top.time > self.time + least) {
                (stop, stops_at_top) = (top.time, true);
                continue;
            }
            let size_before = self.controller.size;
            match self.controller.judge(attempt, trial) {
                Decision::Accept => {
                    // The error of a step that a stop has cut short is mostly rounding, and says little of a longer one.
                    if attempt.size < attempt.wanted / WORTH_ITERATING && trial.factor > WORTH_ITERATING {
                        self.controller.size = size_before.min(attempt.wanted);
                    }
                    return self.accept(attempt, crossing, limit);
                }
                Decision::GiveUp => return Err(self.diagnose(attempt.size)),
                Decision::RetryAbrupt => self.solver.norm.values.relax(),
                Decision::Retry => {}
            }
            self.work.rejected_steps += 1;
        }
    }

    /// Tries a step and, if it is good, finds where a latch ends it.
    fn attempt(&mut self, span: Span) -> (Trial, Option<Crossing>) {
        loop {
            self.solver.equations.tracking.out_of_bounds = None;
            let trial = self.solver.attempt(span, self.continuity, self.controller.last_error);
            if trial.error.is_infinite() && self.equations().slacks.is_empty() {
                self.solver.equations.slacks = self.solver.norm.values.slacks();
                self.solver.evaluate_start(self.instant());
            }
            if self.solver.passes.is_none_or(|passes| passes > MOST_PASSES * 2 / 3)
                && self.solver.method == Method::Explicit
            {
                self.convergent_size = (span.size / RECOVERY.powi(MOST_PIECES as i32)).max(self.resolution());
            }
            let calls = &self.equations().calls;
            if !(calls.has_latches() || calls.has_free_reads()) || !trial.error.is_finite() {
                return (trial, None);
            }
            // The stages are too rough to tell whether a delay keeps within its bounds.
            self.solver.equations.tracking.out_of_bounds = None;
            // A step across a jump of the integrand fails until the integral is refined, however short it is.
            if self.calibrate(span, span.end) {
                self.solver.evaluate_start(self.instant());
                continue;
            } else if trial.error > 1.0 {
                return (trial, None);
            }
            let StepSolver { equations, values, .. } = &mut self.solver;
            let crossing =
                if equations.calls.has_latches() { CrossingSearch { equations, span, values }.first() } else { None };
            if let Some(Crossing { time, .. }) = crossing {
                equations.tracking.out_of_bounds = None;
                equations.at(Needs::Everything, span, time, values);
            } else if !equations.calls.has_latches() {
                equations.at(Needs::Everything, span, span.end, values);
            }
            return if equations.tracking.out_of_bounds.is_some() {
                (Trial::stiff(None), None)
            } else {
                (trial, crossing)
            };
        }
    }

    fn accept(
        &mut self,
        Attempt { start, size, end, .. }: Attempt,
        crossing: Option<Crossing>,
        limit: f64,
    ) -> Result<(), Fault> {
        let (method, window) = (self.solver.method, self.equations().tracking.window);
        if self.continuity == Continuity::Broken && self.propagation.gain == 0 {
            self.smooth_if_unfelt();
        }
        if size <= self.propagation.shortest_delay() {
            self.always_iterates = self.solver.passes > Some(1);
        }
        self.convergent_size *= RECOVERY;
        (self.time, self.is_open) = (end, false);
        self.pending.needs_slope = !self.solver.accept();
        self.solver.norm.accept(window / (window + 2.0 * size));
        if !self.equations().slacks.is_empty() {
            self.solver.equations.slacks = self.solver.norm.values.slacks();
        }
        if method == Method::Explicit {
            self.work.explicit_steps += 1;
        } else {
            self.solver.implicit.accept(size, &mut self.controller);
            self.work.stiff_steps += 1;
        }
        self.without_headway = crossing
            .filter(|crossing| crossing.time - start < NO_HEADWAY * size + self.resolution())
            .map_or(0, |_| self.without_headway + 1);
        crossing.into_iter().for_each(|crossing| self.end_at(crossing));
        let chatters = self.without_headway > MOST_WITHOUT_HEADWAY + self.equations().tracking.latches.len();
        if chatters || self.controller.is_hopeless(self.time, limit) {
            self.solver.equations.tracking.out_of_bounds = None;
            return self.open().and_then(|()| Err(self.diagnose(size)));
        } else if let Some(grown) = self.escape.after_step(self.time, &self.solver.norm.values) {
            return Err(Fault::BlowUp(self.equations().name(grown)));
        }
        if self.underflows.is_due(self.present(), self.equations().width()) {
            self.follow_underflows(start)?;
        }
        if self.switch.is_due(method, size) && !self.equations().rows().differential.is_empty() {
            self.review(size);
        }
        Ok(())
    }

    /// Follows the populations that are too small for any number, over the step that began at `from`.
    #[cold]
    pub(super) fn follow_underflows(&mut self, from: f64) -> Result<(), Fault> {
        let span = Span { start: from, size: self.time - from, ..self.span_to(self.time) };
        let StepSolver { equations, start, values, .. } = &mut self.solver;
        let (width, latches) = (equations.width(), equations.tracking.latches.clone());
        let first_lane = |table: &[f64]| table.iter().step_by(width).copied().collect::<Vec<f64>>();
        let outcome = self.underflows.follow([from, span.end], &first_lane(start), |time, traces| {
            equations.fill(&span.single(time), f64::INFINITY);
            equations.on_last_piece(time, values);
            traces.iter().for_each(|(row, trace)| values[row * width] = *trace);
            equations.complete(Needs::Everything, SINGLE_LINE, time, values);
            first_lane(equations.last_rhs())
        });
        equations.tracking.latches = latches;
        self.underflows
            .places()
            .for_each(|row| self.pending.needs_slope |= std::mem::take(&mut start[row * width]) != 0.0);
        outcome.map_err(|row| Fault::Underflow(self.equations().name(row)))
    }

    /// Changes the method if the other looks faster.
    #[cold]
    fn review(&mut self, size: f64) {
        let (radius, method) = (self.fastest_rate(size), self.solver.method);
        let choice = self.switch.choose(method, self.time, size, radius);
        if self.stepping.method.is_none() && choice != method {
            (self.solver.method, self.pending.needs_slope, self.convergent_size) = (choice, true, f64::INFINITY);
            self.guard = Guard::default();
            match choice {
                Method::Explicit => self.controller.size = self.controller.size.min(FIRST_EXPLICIT_STEP / radius),
                Method::Stiff => self.solver.implicit.restart(),
            }
        }
    }
}
