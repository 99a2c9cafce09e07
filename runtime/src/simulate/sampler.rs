//! The times at which an orbit is written down.

use crate::error::Error;
use crate::integrate::Integrator;
use crate::results::{Selection, Series};
use crate::system::System;

/// The most numbers that `--step` may ask for.
const MOST_NUMBERS: f64 = 5e7;
/// Without a spacing, each step gives this many samples, thinned until they fit the budget.
const SAMPLES_PER_STEP: u64 = 4;
const BUDGET_NUMBERS: usize = 200_000;
const BUDGET_SAMPLES: std::ops::RangeInclusive<usize> = 200..=20_000;

enum Spacing {
    Even(f64),
    /// Every `stride`-th sample is kept, of at most `budget`.
    Thinned {
        stride: u64,
        budget: usize,
    },
}

pub struct Sampler<'a> {
    selection: &'a Selection,
    spacing: Spacing,
    begin: f64,
    end: f64,
    /// The samples offered so far.
    count: u64,
    times: Vec<f64>,
    table: Vec<f64>,
    state: Vec<f64>,
}

impl<'a> Sampler<'a> {
    pub fn new(selection: &'a Selection, begin: f64, end: f64, step: Option<f64>) -> Result<Self, Error> {
        let numbers = step.map_or(0.0, |step| (end - begin) / step * (selection.count() + 1) as f64);
        if numbers > MOST_NUMBERS {
            return Err(Error::Input(format!(
                "the output would hold {numbers:.1e} numbers, and the limit is {MOST_NUMBERS:.0e}; raise --step, or choose fewer series with --record"
            )));
        }
        let budget = (BUDGET_NUMBERS / selection.count()).clamp(*BUDGET_SAMPLES.start(), *BUDGET_SAMPLES.end());
        let spacing = step.map_or(Spacing::Thinned { stride: 1, budget }, Spacing::Even);
        Ok(Self { selection, spacing, begin, end, count: 0, times: vec![], table: vec![], state: vec![] })
    }

    /// Samples the last step, from `from` up to `to`.
    pub fn sample(&mut self, integrator: &mut Integrator, from: f64, to: f64) {
        if to < self.begin {
            return;
        }
        match self.spacing {
            Spacing::Even(step) => loop {
                let time = self.begin + self.count as f64 * step;
                // The last sample is the end itself, whatever rounding does to the multiples of the step.
                if time > to || time > self.end - 1e-9 * step {
                    break;
                }
                self.push(integrator, time);
                self.count += 1;
            },
            Spacing::Thinned { stride, budget } => {
                let times = (1..=SAMPLES_PER_STEP)
                    .map(|part| to - (to - from) * (SAMPLES_PER_STEP - part) as f64 / SAMPLES_PER_STEP as f64);
                let begin = self.begin;
                for time in (self.count == 0).then_some(begin).into_iter().chain(times.filter(|time| *time > begin)) {
                    if self.count.is_multiple_of(stride) {
                        self.push(integrator, time);
                    }
                    self.count += 1;
                }
                if self.times.len() > budget {
                    self.times = self.times.iter().step_by(2).copied().collect();
                    self.table = self.table.chunks(self.selection.count()).step_by(2).flatten().copied().collect();
                    self.spacing = Spacing::Thinned { stride: 2 * stride, budget };
                }
            }
        }
    }

    fn push(&mut self, integrator: &mut Integrator, time: f64) {
        let mut state = std::mem::take(&mut self.state);
        state.resize(integrator.state().len(), 0.0);
        integrator.interpolate(time, &mut state);
        self.write(&integrator.flow.system, time, &state);
        self.state = state;
    }

    fn write(&mut self, system: &System, time: f64, state: &[f64]) {
        if self.times.last().is_none_or(|last| *last < time) {
            self.times.push(time);
            self.table.extend(self.selection.read(&system.observe(time, state), state));
        }
    }

    pub fn finish(mut self, system: &System, time: f64, state: &[f64]) -> (Vec<f64>, Series) {
        self.write(system, time, state);
        (self.times, self.selection.name_columns(&self.table))
    }
}
