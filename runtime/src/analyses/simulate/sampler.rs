//! The times at which an orbit is written down.

use crate::analyses::evolution::{Evolution, Unknowns};
use crate::foundation::error::Error;
use crate::results::{Selection, Series};
use crate::system::System;

/// The most numbers that `--step` may ask for, which make a file of about a gigabyte.
const MOST_NUMBERS: f64 = 5e7;
/// A growing table may take twice its room, and is then copied into columns.
const COPIES: f64 = 3.0;
/// Without a spacing, each step gives this many samples, thinned until they fit the budget.
const SAMPLES_PER_STEP: u64 = 4;
/// The budget gives a file of a few megabytes, but always enough samples to draw and no more than a picture can show.
const BUDGET_NUMBERS: usize = 200_000;
const BUDGET_SAMPLES: std::ops::RangeInclusive<usize> = 200..=20_000;

/// A multiple of the spacing that misses the end by this share of it is the end, but for rounding.
const ROUNDING: f64 = 1e-9;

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
    unknowns: Unknowns,
    state: Vec<f64>,
    observed: Vec<f64>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        system: &System,
        selection: &'a Selection,
        begin: f64,
        end: f64,
        step: Option<f64>,
    ) -> Result<Self, Error> {
        let numbers = step.map_or(0.0, |step| (end - begin) / step * (selection.count() + 1) as f64);
        if numbers > MOST_NUMBERS {
            return Err(Error::Input(format!(
                "the output would hold {numbers:.1e} numbers, and the limit is {MOST_NUMBERS:.0e}; raise --step, or choose fewer series with --record"
            )));
        }
        crate::foundation::memory::require("the output", COPIES * numbers)?;
        let budget = (BUDGET_NUMBERS / selection.count()).clamp(*BUDGET_SAMPLES.start(), *BUDGET_SAMPLES.end());
        let spacing = step.map_or(Spacing::Thinned { stride: 1, budget }, Spacing::Even);
        let (unknowns, state) = (Unknowns::wanted_if(selection.has_auxiliary()), vec![0.0; system.dimension()]);
        Ok(Self {
            selection,
            spacing,
            begin,
            end,
            count: 0,
            times: vec![],
            table: vec![],
            unknowns,
            state,
            observed: vec![],
        })
    }

    /// Samples the last step, from `from` up to `to`.
    pub fn sample(&mut self, orbit: &mut dyn Evolution, from: f64, to: f64) {
        if to < self.begin {
            return;
        }
        match self.spacing {
            Spacing::Even(step) => loop {
                let time = self.begin + self.count as f64 * step;
                // The last sample is the end itself, whatever rounding does to the multiples of the step.
                if time > to || time > self.end - ROUNDING * step {
                    break;
                }
                // One that a jump has passed over by rounding belongs after that.
                self.push_as(orbit, time.max(from), time);
                self.count += 1;
            },
            Spacing::Thinned { stride, budget } => {
                let times = (1..=SAMPLES_PER_STEP)
                    .map(|part| to - (to - from) * (SAMPLES_PER_STEP - part) as f64 / SAMPLES_PER_STEP as f64);
                let begin = self.begin;
                for time in (self.count == 0).then_some(begin).into_iter().chain(times.filter(|time| *time > begin)) {
                    if self.count.is_multiple_of(stride) {
                        self.push(orbit, time);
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

    /// Samples the last step, but for its end, at which the state is about to jump. A picture needs that side too.
    pub fn sample_until_jump(&mut self, orbit: &mut dyn Evolution, from: f64, to: f64) {
        let margin = if let Spacing::Even(step) = self.spacing { ROUNDING * step } else { 0.0 };
        let last = (to - margin).next_down();
        if last > from {
            self.sample(orbit, from, last);
            self.keep_if_thinned(orbit, last);
        }
    }

    pub fn sample_after_jump(&mut self, orbit: &mut dyn Evolution, time: f64) {
        match self.spacing {
            Spacing::Even(_) => self.sample(orbit, time, time),
            Spacing::Thinned { .. } => self.keep_if_thinned(orbit, time),
        }
    }

    fn keep_if_thinned(&mut self, orbit: &mut dyn Evolution, time: f64) {
        if matches!(self.spacing, Spacing::Thinned { .. }) && time >= self.begin {
            self.push(orbit, time);
        }
    }

    /// The next of the evenly spaced times, if it is well after one and before the end.
    pub fn next_time(&self, reached: f64) -> Option<f64> {
        let Spacing::Even(step) = self.spacing else { return None };
        let times = (self.count..self.count + 2).map(|count| self.begin + count as f64 * step);
        times.into_iter().find(|time| (reached + ROUNDING * step..self.end - ROUNDING * step).contains(time))
    }

    fn push(&mut self, orbit: &mut dyn Evolution, time: f64) {
        self.push_as(orbit, time, time);
    }

    /// Writes down the orbit at one time under another.
    fn push_as(&mut self, orbit: &mut dyn Evolution, time: f64, written: f64) {
        if self.times.last().is_none_or(|last| *last < written) {
            orbit.write_observed(time, self.unknowns, &mut self.state, &mut self.observed);
            self.times.push(written);
            self.table.extend(self.selection.read(&self.observed, &self.state));
        }
    }

    pub fn finish(mut self, orbit: &mut dyn Evolution, time: f64) -> (Vec<f64>, Series) {
        self.push(orbit, time);
        (self.times, self.selection.name_columns(&self.table))
    }
}
