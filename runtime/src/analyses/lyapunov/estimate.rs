//! From the tangents' growth to exponents, error bars, a dimension and a verdict.

use crate::results::{Exponents, Running, Verdict};

/// The running estimate is kept at this many times, so that memory does not grow with the run.
const SAMPLES: usize = 500;
/// The standard error comes from the means of this many blocks: enough to estimate it, each long enough to be independent.
const BLOCKS: usize = 20;
/// An exponent differs from zero if it exceeds this many standard errors, plus `BOUNDED` over the time.
const CONFIDENCE: f64 = 3.0;
/// The growth along a neutral direction stays within e to about this power.
const BOUNDED: f64 = 3.0;
/// An exponent that is taken for zero must not have grown its tangent by more than e to this power.
const MOST_NEUTRAL_GROWTH: f64 = 5.0 * BOUNDED;
/// Chaos has ended if the leading exponent over the last quarter is smaller than its mean by this factor.
const FADED: f64 = 3.0;
/// A run with fewer steps has seen too little of an attractor to name it.
const LEAST_STEPS: u64 = 300;

/// How far from zero an exponent with this standard error may be, and yet be zero.
fn margin(error: f64, duration: f64) -> f64 {
    CONFIDENCE * error + BOUNDED / duration
}

/// The share of a disturbance that the weakest of the negative exponents leaves after the run.
pub fn transient_left(result: &Exponents, duration: f64) -> f64 {
    let is_negative = |(exponent, error): &(&f64, &f64)| **exponent < -margin(**error, duration);
    result
        .exponents
        .iter()
        .zip(&result.errors)
        .find(is_negative)
        .map_or(0.0, |(exponent, _)| (exponent * duration).exp())
}

/// Whether the two leading exponents may both be zero. Where the period changes with a conserved quantity, tangents grow
/// like the time, and keep their exponents outside the margins for long.
pub fn may_be_sheared(result: &Exponents, duration: f64, steps: u64) -> bool {
    let neutral = result.exponents.iter().take_while(|exponent| exponent.abs() * duration < MOST_NEUTRAL_GROWTH);
    neutral.count() >= 2 && steps >= LEAST_STEPS
}

/// Where the tangents live.
#[derive(Clone, Copy)]
pub struct Space {
    /// The number of exponents that there are.
    pub dimension: usize,
    pub is_autonomous: bool,
}

/// The sums of ln Rₖₖ along a run.
pub struct Tally {
    begin: f64,
    spacing: f64,
    latest: Sample,
    samples: Vec<Sample>,
    next_sample: f64,
}

#[derive(Clone)]
struct Sample {
    /// The time since the averaging began.
    elapsed: f64,
    growth: Vec<f64>,
}

impl Tally {
    pub fn new(count: usize, begin: f64, duration: f64) -> Self {
        let (spacing, latest) = (duration / SAMPLES as f64, Sample { elapsed: 0.0, growth: vec![0.0; count] });
        Self { begin, spacing, samples: vec![latest.clone()], latest, next_sample: spacing }
    }

    /// The time from which [`Tally::add`] keeps another sample.
    pub fn next_sample(&self) -> f64 {
        self.begin + self.next_sample
    }

    #[inline]
    pub fn add(&mut self, time: f64, growth: &[f64]) {
        self.latest.elapsed = time - self.begin;
        self.latest.growth.iter_mut().zip(growth).for_each(|(total, growth)| *total += growth);
        if self.latest.elapsed >= self.next_sample {
            self.samples.push(self.latest.clone());
            self.next_sample = ((self.latest.elapsed / self.spacing).floor() + 1.0) * self.spacing;
        }
    }

    fn mean(&self, index: usize, from: usize, to: usize) -> f64 {
        (self.samples[to].growth[index] - self.samples[from].growth[index])
            / (self.samples[to].elapsed - self.samples[from].elapsed)
    }

    fn standard_error(&self, index: usize) -> f64 {
        let last = self.samples.len() - 1;
        let (blocks, mean) = (BLOCKS.min(last), self.mean(index, 0, last));
        let square = |block: usize| {
            let (from, to) = (block * last / blocks, (block + 1) * last / blocks);
            (self.mean(index, from, to) - mean).powi(2) * (self.samples[to].elapsed - self.samples[from].elapsed)
                / self.latest.elapsed
        };
        if blocks < 2 { mean.abs() } else { ((0..blocks).map(square).sum::<f64>() / (blocks - 1) as f64).sqrt() }
    }

    pub fn finish(mut self, space: Space, steps: u64) -> Exponents {
        if self.latest.elapsed <= 0.0 {
            return Exponents::default();
        }
        if self.samples[self.samples.len() - 1].elapsed < self.latest.elapsed {
            self.samples.push(self.latest.clone());
        }
        let (last, duration) = (self.samples.len() - 1, self.latest.elapsed);
        let mut order: Vec<usize> = (0..self.latest.growth.len().min(space.dimension)).collect();
        order.sort_by(|a, b| self.latest.growth[*b].total_cmp(&self.latest.growth[*a]));
        let exponents: Vec<f64> = order.iter().map(|index| self.mean(*index, 0, last)).collect();
        let errors: Vec<f64> = order.iter().map(|index| self.standard_error(*index)).collect();
        let margins: Vec<f64> = errors.iter().map(|error| margin(*error, duration)).collect();
        let evidence = Evidence {
            exponents: &exponents,
            margins: &margins,
            late_leader: self.mean(order[0], last * 3 / 4, last),
            duration,
        };
        let verdict = match evidence.verdict(space) {
            verdict if verdict != Verdict::Equilibrium && steps < LEAST_STEPS => Verdict::NotConverged,
            verdict => verdict,
        };
        let snapped: Vec<f64> = exponents
            .iter()
            .zip(&margins)
            .map(|(value, margin)| if value.abs() <= *margin { 0.0 } else { *value })
            .collect();
        let running = Running {
            t: self.samples[1..].iter().map(|sample| self.begin + sample.elapsed).collect(),
            exponents: order
                .iter()
                .map(|index| (1..=last).map(|sample| self.mean(*index, 0, sample)).collect())
                .collect(),
        };
        let kaplan_yorke =
            kaplan_yorke(if verdict == Verdict::NotConverged { &exponents } else { &snapped }, space.dimension);
        Exponents { exponents, errors, kaplan_yorke, verdict, running: Some(running), ..Exponents::default() }
    }
}

struct Evidence<'a> {
    exponents: &'a [f64],
    /// Within its margin, an exponent may be zero.
    margins: &'a [f64],
    /// The leading exponent over the last quarter, in which transient chaos may have ended.
    late_leader: f64,
    duration: f64,
}

impl Evidence<'_> {
    fn verdict(&self, space: Space) -> Verdict {
        let Self { exponents, margins, late_leader, duration } = *self;
        let is_autonomous = space.is_autonomous;
        let is_zero = |index: &usize| exponents[*index].abs() <= margins[*index];
        if exponents[0] > margins[0] {
            // Autonomous motion has a zero exponent, which must show before the negative ones.
            let has_zero = !is_autonomous
                || (0..exponents.len()).any(|index| is_zero(&index))
                || (exponents[exponents.len() - 1] > 0.0 && exponents.len() < space.dimension);
            return if has_zero && late_leader > exponents[0] / FADED { Verdict::Chaos } else { Verdict::NotConverged };
        }
        let zeros = (0..exponents.len()).take_while(is_zero).count();
        // A zero exponent must be well apart from the first negative one, or it may be a small negative one itself.
        let are_tight = (0..zeros).all(|index| {
            exponents[index].abs() * duration < MOST_NEUTRAL_GROWTH
                && exponents.get(zeros).is_none_or(|next| margins[index] < -next / 2.0)
        });
        let is_bounded = zeros < exponents.len() || zeros == space.dimension;
        // A forced system has one more neutral direction, the time itself.
        match zeros + usize::from(!is_autonomous) {
            _ if !are_tight || !is_bounded => Verdict::NotConverged,
            0 => Verdict::Equilibrium,
            1 => Verdict::Cycle,
            _ => Verdict::Torus,
        }
    }
}

/// k + (λ₁ + … + λₖ)/|λₖ₊₁|, for the largest k whose sum is not negative.
fn kaplan_yorke(exponents: &[f64], dimension: usize) -> Option<f64> {
    let mut sum = 0.0;
    for (count, exponent) in exponents.iter().enumerate() {
        if sum + exponent < 0.0 {
            return Some(count as f64 + sum / -exponent);
        }
        sum += exponent;
    }
    (exponents.len() == dimension).then_some(dimension as f64)
}
