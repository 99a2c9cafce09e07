//! The size of the next step, from the error of the last (Hairer, Nørsett and Wanner, Solving Ordinary Differential
//! Equations I, section II.4). An error is a norm that is 1 at the tolerance.

use crate::numerics::linalg::smaller;
use crate::numerics::rough;

/// A step aims at this share of the size that would just meet the tolerance.
const SAFETY: f64 = 0.9;
/// One step is at most this many times the last, as in DOP853, and at least this share of it.
pub(super) const MOST_GROWTH: f64 = 6.0;
pub(super) const MOST_SHRINKAGE: f64 = 0.2;
/// The factor after Newton's method has failed, which says nothing of the error.
const AFTER_DIVERGENCE: f64 = 0.4;
/// The controller remembers an error of at least this, as in DOP853, or one exact step would shrink the next.
pub(super) const LEAST_ERROR: f64 = 1e-4;
/// A step that would end within this factor of the limit is stretched to it, so that no sliver remains.
const STRETCH: f64 = 1.01;
/// The stiff method keeps its step, and so its factors, unless it could grow by this factor, as in RADAU5.
const WORTH_FACTORING: f64 = 1.2;
/// The weight of the third-order estimate in DOP853's error.
const THIRD_ORDER_WEIGHT: f64 = 0.01;
/// The stiff method's estimate falls with this power of the step.
const STIFF_POWER: f64 = 6.0;

/// The first step is this share of the fastest time scale, and at most the second share of the run. It need only be
/// small enough, because a few steps of full growth make up for it.
const FIRST_OF_SCALE: f64 = 0.01;
const FIRST_OF_RUN: f64 = 1e-4;
/// The least step is this many roundings of the time, so that its stages differ. At the time 0 it is the second
/// share of the run.
const LEAST_ROUNDINGS: f64 = 8.0;
const LEAST_OF_RUN: f64 = 1e-40;
/// A rejected step that is this small a share of the time means a kink or a jump in the equations.
const ABRUPT: f64 = 1e-10;
/// A jump in the right-hand side is crossed with at most this many steps of the least size; more are chattering.
const MOST_FORCED_STEPS: u32 = 16;
/// After each so many steps, which take about a second, a run gives up if it would need `HOPELESS` times as many more.
const PACE_STEPS: u64 = 1 << 20;
const HOPELESS: f64 = 1e5;

/// How a trial step went.
#[derive(Clone, Copy)]
pub struct Trial {
    pub error: f64,
    /// What the size should be multiplied by.
    pub factor: f64,
}

impl Trial {
    /// The explicit method's error, from the squared norms of its two estimates. It falls like the eighth power.
    #[inline]
    pub fn blend([fifth, third]: [f64; 2]) -> f64 {
        fifth / (fifth + THIRD_ORDER_WEIGHT * third + f64::MIN_POSITIVE).sqrt()
    }

    /// Its square, which takes no root. Where that is no number, it is infinite.
    #[inline(always)]
    pub(super) fn squared_blend([fifth, third]: [f64; 2]) -> f64 {
        smaller(fifth * fifth / (fifth + THIRD_ORDER_WEIGHT * third + f64::MIN_POSITIVE), f64::INFINITY)
    }

    /// From the explicit method's error, and that of the step before.
    #[inline]
    pub fn explicit(error: f64, last_error: f64) -> Self {
        if !error.is_finite() {
            return Self { error: f64::INFINITY, factor: MOST_SHRINKAGE };
        }
        Self { error, factor: Self::explicit_factor(error, last_error).max(MOST_SHRINKAGE) }
    }

    /// error^(−1/8), damped by last_error^(1/32) against oscillation at the stability limit.
    #[inline(always)]
    fn explicit_factor(error: f64, last_error: f64) -> f64 {
        SAFETY * (last_error.sqrt().sqrt() / error).sqrt().sqrt().sqrt()
    }

    /// The same to a few per cent, from the squares of the errors.
    #[inline(always)]
    pub(super) fn rough_factor(square: f64, last_square: f64) -> f64 {
        SAFETY * (rough::root::<5>(last_square) * rough::inverse_root::<3>(square)).sqrt()
    }

    /// From the stiff method's error, of which there is none if Newton's method has failed.
    pub fn stiff(error: Option<f64>) -> Self {
        match error.filter(|error| error.is_finite()) {
            Some(error) => Self { error, factor: (SAFETY * error.powf(-1.0 / STIFF_POWER)).max(MOST_SHRINKAGE) },
            None => Self { error: f64::INFINITY, factor: AFTER_DIVERGENCE },
        }
    }
}

/// A step to try.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub start: f64,
    pub size: f64,
    pub end: f64,
    /// The size before it was fitted to a time at which the step must stop.
    pub wanted: f64,
    pub reaches_stop: bool,
    is_least: bool,
}

/// What becomes of an attempt.
#[derive(Clone, Copy, PartialEq)]
pub enum Decision {
    Accept,
    Retry,
    /// Retry, and expect a kink or a jump in the equations.
    RetryAbrupt,
    /// No shorter step is possible.
    GiveUp,
}

pub struct Controller {
    /// The size of the next attempt.
    pub size: f64,
    pub last_error: f64,
    bound: f64,
    max_step: Option<f64>,
    most_growth: f64,
    /// The steps in a row that were accepted only because none could be shorter.
    forced_steps: u32,
    steps: u64,
    /// The time at the last multiple of `PACE_STEPS`.
    pace_time: f64,
}

impl Controller {
    /// For a run of length `span`, whose Jacobian has the spectral radius `rate`.
    pub fn new(time: f64, span: f64, rate: f64, max_step: Option<f64>) -> Self {
        Self {
            size: (FIRST_OF_SCALE / rate).min(FIRST_OF_RUN * span),
            last_error: 1.0,
            bound: max_step.unwrap_or(f64::INFINITY),
            max_step,
            most_growth: MOST_GROWTH,
            forced_steps: 0,
            steps: 0,
            pace_time: time,
        }
    }

    /// Bounds the steps from now on.
    pub fn bound_step(&mut self, size: f64) {
        self.bound = self.max_step.map_or(size, |most| most.min(size));
    }

    #[inline]
    pub fn wanted(&self) -> f64 {
        self.size.min(self.bound)
    }

    /// The shortest step from `time`, in a run that ends at `limit`.
    #[inline]
    pub fn least(time: f64, limit: f64) -> f64 {
        (LEAST_ROUNDINGS * f64::EPSILON * time.abs()).max(LEAST_OF_RUN * (limit - time))
    }

    /// A step from `start` of about the size `wanted`, but at least `least`, which ends at `stop` at the latest.
    #[inline]
    pub fn propose(start: f64, wanted: f64, least: f64, stop: f64) -> Attempt {
        let wanted = wanted.max(least);
        let reaches_stop = STRETCH * wanted >= stop - start;
        let (size, end) = if reaches_stop { (stop - start, stop) } else { (wanted, start + wanted) };
        Attempt { start, size, end, wanted, reaches_stop, is_least: wanted <= least }
    }

    /// Decides on an attempt, and sets the size of the next.
    #[inline]
    pub fn judge(&mut self, attempt: Attempt, Trial { error, factor }: Trial) -> Decision {
        let Attempt { start, size, wanted, reaches_stop, is_least, .. } = attempt;
        if error <= 1.0 || (is_least && error.is_finite() && self.forced_steps < MOST_FORCED_STEPS) {
            self.forced_steps = if is_least { self.forced_steps + 1 } else { 0 };
            self.size = if reaches_stop { wanted.min(size * factor) } else { size * factor.min(self.most_growth) };
            (self.last_error, self.most_growth) = (error.max(LEAST_ERROR), MOST_GROWTH);
            return Decision::Accept;
        }
        if is_least {
            return Decision::GiveUp;
        }
        (self.size, self.most_growth) = (size * factor.min(SAFETY), 1.0);
        if size < ABRUPT * start.abs() { Decision::RetryAbrupt } else { Decision::Retry }
    }

    /// After a stiff step of this size, keeps the size unless a change repays new factors.
    pub fn keep_factors(&mut self, size: f64) {
        if (size..WORTH_FACTORING * size).contains(&self.size) {
            self.size = size;
        }
    }

    /// Counts a step that has reached `time`, and says whether the run chatters or would never reach `limit`.
    #[inline]
    pub fn is_hopeless(&mut self, time: f64, limit: f64) -> bool {
        self.steps += 1;
        let is_too_slow = self.steps.is_multiple_of(PACE_STEPS)
            && HOPELESS * (time - std::mem::replace(&mut self.pace_time, time)) < limit - time;
        is_too_slow || self.forced_steps > MOST_FORCED_STEPS
    }
}
