//! The loop that takes steps, and the diagnosis when it cannot.

use super::control::{Attempt, Controller, Decision, Trial};
use super::escape::Escape;
use super::explicit::Explicit;
use super::flow::Flow;
use super::implicit::Implicit;
use super::norm::Norm;
use super::populations::{Underflows, populations};
use super::settings::{Method, Stepping, Work};
use super::stiff_flow::{Factors, StiffFlow};
use super::switching::{FIRST_EXPLICIT_STEP, Switch};
use super::undershoot;
use crate::foundation::error::{Error, Fault};
use crate::foundation::text::number;
use crate::numerics::linalg::{Aligned, combination};
use crate::system::System;

/// The distances, in failed steps, at which the equations are tried to find the source of a NaN.
pub const LOOK_AHEAD: [f64; 4] = [0.0, 1.0, 4.0, 1e3];

/// An accepted step.
#[derive(Clone, Copy)]
struct Taken {
    start: f64,
    size: f64,
    method: Method,
}

pub struct Integrator {
    pub flow: Flow,
    stepping: Stepping,
    time: f64,
    state: Aligned,
    /// The state before the last step, until the next attempt overwrites it.
    other: Aligned,
    last_step: Taken,
    controller: Controller,
    method: Method,
    explicit: Explicit,
    implicit: Implicit,
    factors: Factors,
    norm: Norm,
    underflows: Underflows,
    escape: Escape,
    switch: Switch,
    work: Work,
}

impl Integrator {
    /// Starts at `state`, which holds one or more blocks of the flow. `span` is the length of the run.
    pub fn new(mut flow: Flow, time: f64, state: &[f64], span: f64, stepping: Stepping) -> Result<Self, Fault> {
        let rate = flow.fastest_rate(time, state);
        flow.jacobian.require_values(&flow.system)?;
        let method = stepping.method.unwrap_or(Method::Explicit);
        let populations = populations(&flow.system, &flow.state_of(state), false);
        Ok(Self {
            stepping,
            time,
            state: Aligned::copy_of(state),
            other: Aligned::copy_of(state),
            last_step: Taken { start: time, size: 0.0, method },
            controller: Controller::new(time, span, rate, stepping.max_step),
            method,
            explicit: Explicit::new(flow.block_length(), state.len() / flow.block_length()),
            implicit: Implicit::default(),
            norm: Norm::new(&flow, &populations, state, stepping.tolerance),
            underflows: Underflows::new(&populations, |at| flow.system.shape().places[at].present),
            switch: Switch::new([time, span], flow.is_generated(), flow.plan()),
            escape: Escape::new(time, span),
            work: Work::default(),
            factors: Factors::default(),
            flow,
        })
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The state, to be changed. The last step can then no longer be interpolated.
    pub fn state_mut(&mut self) -> &mut [f64] {
        self.explicit.forget();
        self.implicit.forget();
        &mut self.state
    }

    /// The reciprocal scale of each unknown.
    pub fn metric(&self) -> impl Iterator<Item = f64> {
        self.norm.metric()
    }

    /// Bounds the steps from now on.
    pub fn bound_step(&mut self, size: f64) {
        self.controller.bound_step(size);
    }

    pub fn work(&self) -> Work {
        Work {
            evaluations: self.work.evaluations + self.implicit.evaluations,
            factorisations: self.implicit.factorisations,
            ..self.work
        }
    }

    /// Takes one step, which ends at `limit` at the latest.
    pub fn advance(&mut self, limit: f64) -> Result<(), Fault> {
        let least = Controller::least(self.time, limit);
        loop {
            let attempt = Controller::propose(self.time, self.controller.wanted(), least, limit);
            let trial = self.attempt(attempt.size);
            if trial.error.is_infinite() && self.flow.slacks.is_empty() {
                self.flow.slacks = self.norm.slacks();
                if self.method == Method::Explicit {
                    self.explicit.forget();
                    continue;
                }
            }
            match self.controller.judge(attempt, trial) {
                Decision::Accept => return self.accept(attempt, limit),
                Decision::GiveUp => return Err(self.diagnose(attempt.size)),
                Decision::RetryAbrupt => self.norm.relax(),
                Decision::Retry => {}
            }
            self.work.rejected_steps += 1;
        }
    }

    #[inline]
    fn attempt(&mut self, size: f64) -> Trial {
        let Self { flow, norm, factors, time, state, other, .. } = self;
        if self.method == Method::Stiff {
            return Trial::stiff(self.implicit.attempt(
                &mut StiffFlow { flow, norm, factors },
                [*time, size],
                state,
                other,
            ));
        }
        self.explicit.attempt(flow, *time, size, state, other);
        self.work.evaluations += Explicit::EVALUATIONS as u64;
        norm.weigh(other);
        Trial::explicit(Trial::blend(norm.squared::<2>(&self.explicit.errors, other)), self.controller.last_error)
    }

    #[inline]
    fn accept(&mut self, Attempt { start, size, end, .. }: Attempt, limit: f64) -> Result<(), Fault> {
        self.last_step = Taken { start, size, method: self.method };
        self.time = end;
        std::mem::swap(&mut self.state, &mut self.other);
        self.norm.accept();
        if !self.flow.slacks.is_empty() {
            self.flow.slacks = if std::mem::take(&mut self.flow.has_mended) { self.norm.slacks() } else { vec![] };
        }
        if self.method == Method::Explicit {
            self.explicit.accept();
            self.work.explicit_steps += 1;
        } else {
            self.implicit.accept(size, &mut self.controller);
            self.work.stiff_steps += 1;
        }
        if self.controller.is_hopeless(end, limit) {
            return Err(self.diagnose(size));
        } else if let Some(grown) = self.escape.after_step(end, &self.norm) {
            return Err(Fault::BlowUp(self.flow.system.coordinate_names()[grown].clone()));
        }
        if self.underflows.is_due(&self.state, self.flow.lanes) {
            self.follow_underflows()?;
        }
        if self.switch.is_due(self.method, size) {
            self.review(size);
        }
        Ok(())
    }

    #[cold]
    fn follow_underflows(&mut self) -> Result<(), Fault> {
        let (mut underflows, state) = (std::mem::take(&mut self.underflows), self.flow.state_of(&self.state));
        let outcome = underflows.follow([self.last_step.start, self.time], &state, |time, values| {
            let (mut state, mut slopes) = (self.state_at(time), state.clone());
            values.iter().for_each(|(index, value)| state[*index] = *value);
            self.flow.system.rhs(time, &state, &mut slopes);
            slopes
        });
        for block in self.state.chunks_exact_mut(self.flow.block_length()) {
            for index in underflows.places() {
                if std::mem::take(&mut block[index * self.flow.lanes]) != 0.0 {
                    self.explicit.forget();
                }
            }
        }
        self.underflows = underflows;
        outcome.map_err(|coordinate| Fault::Underflow(self.flow.system.coordinate_names()[coordinate].clone()))
    }

    /// Changes the method if the other looks faster.
    #[cold]
    fn review(&mut self, size: f64) {
        let radius = self.flow.fastest_rate(self.time, &self.state);
        let choice = self.switch.choose(self.method, self.time, size, radius);
        if self.stepping.method.is_none() && choice != self.method {
            self.method = choice;
            match choice {
                Method::Explicit => {
                    self.explicit.forget();
                    self.controller.size = self.controller.size.min(FIRST_EXPLICIT_STEP / radius);
                }
                Method::Stiff => self.implicit.restart(),
            }
        }
    }

    /// Why no step can be taken.
    #[cold]
    fn diagnose(&mut self, size: f64) -> Fault {
        let state = self.flow.state_of(&self.state);
        let Flow { system, jacobian, lanes, .. } = &mut self.flow;
        let name = |coordinate: usize| system.coordinate_names()[coordinate].clone();
        let mut slope = vec![0.0; state.len()];
        system.rhs(self.time, &state, &mut slope);
        if let Some(grown) = self.norm.blown_up(&slope, self.time) {
            return Fault::BlowUp(name(grown));
        }
        // In a failed step NaN has spread to every equation; a short look ahead finds its source.
        let undefined = LOOK_AHEAD.iter().find_map(|&reach| {
            let state =
                if reach == 0.0 { state.clone() } else { combination(&[(1.0, &state), (reach * size, &slope)]) };
            jacobian.update(system, self.time + reach * size, &state).require_values(system).err()
        });
        let rough = || jacobian.update(system, self.time, &state).require_finite(system).err().filter(|_| *lanes > 1);
        undefined.or_else(rough).unwrap_or_else(|| Fault::StepTooSmall(name(self.norm.fastest(&slope))))
    }

    /// The state without its tangents, at a time within the last step.
    pub fn state_at(&mut self, time: f64) -> Vec<f64> {
        let mut block = vec![0.0; self.flow.block_length()];
        self.interpolate(time, &mut block);
        self.flow.state_of(&block)
    }

    /// The first block at a time within the last step.
    pub fn interpolate(&mut self, time: f64, out: &mut [f64]) {
        let Taken { start, size, method } = self.last_step;
        let fraction = (time - start) / size;
        match method {
            _ if time >= self.time => out.copy_from_slice(&self.state[..out.len()]),
            Method::Explicit => {
                let ends = [&self.other[..], &self.state[..]];
                if !self.explicit.prepare_dense(&mut self.flow, [start, size], ends) && self.flow.slacks.is_empty() {
                    self.flow.slacks = self.norm.slacks();
                    self.explicit.forget_dense();
                    self.explicit.prepare_dense(&mut self.flow, [start, size], ends);
                }
                self.explicit.interpolate(&self.other, fraction, out);
            }
            Method::Stiff => self.implicit.interpolate(&self.other, fraction, out),
        }
        undershoot::lift(out, self.flow.lanes, &self.flow.slacks);
    }
}

impl System {
    /// An integrator for a run of length `span`, with errors that speak of the start.
    pub(crate) fn integrator(
        &self,
        tangents: usize,
        time: f64,
        state: &[f64],
        span: f64,
        stepping: Stepping,
    ) -> Result<Integrator, Error> {
        let flow = Flow::new(self.clone(), tangents)?;
        self.require_finite_start(&flow.state_of(state))?;
        Integrator::new(flow, time, state, span, stepping.for_run(self, span))
            .map_err(|fault| self.failed_start(fault, time))
    }

    pub(crate) fn require_finite_start(&self, state: &[f64]) -> Result<(), Error> {
        let refuse = |index: usize| {
            Error::Input(format!("the history gives `{}` a value that is not finite", self.labels()[index]))
        };
        state.iter().position(|value| !value.is_finite()).map(refuse).map_or(Ok(()), Err)
    }

    pub(crate) fn failed_start(&self, fault: Fault, time: f64) -> Error {
        let place = format!("{} = {}", self.description().time, number(time));
        Error::Failed(format!("{fault} at {place}, the start; check the history and the parameters"))
    }
}
