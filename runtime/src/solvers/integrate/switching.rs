//! Choosing between the explicit and the stiff method, by which covers more time for its cost.
//!
//! 1. The explicit method runs for a window of steps, and then the spectral radius ρ is estimated.
//! 2. If its steps are near the limit that ρ sets, stability and not accuracy bounds them, so the stiff method is tried.
//! 3. The stiff method stays while its steps repay their cost, or are still growing towards that.
//! 4. Each look that changes nothing, and each trial that fails, lengthens the next window.

use super::Method;
use crate::numerics::runge_kutta::dop853::NEW_POINT;
use crate::system::Plan;

/// The explicit method is stable up to about this step size times the spectral radius.
const STABILITY_LIMIT: f64 = 6.0;
/// After the stiff method it begins safely within that limit.
pub const FIRST_EXPLICIT_STEP: f64 = 4.0;
/// A mean step above this share of the limit is held back by it; the estimate of ρ is too rough for more.
const NEAR_LIMIT: f64 = 0.4;
/// The measured cost of a stiff step in explicit ones. Code generated for a fixed size speeds up only the latter.
const COST_RATIO: f64 = 6.0;
const GENERATED_COST_RATIO: f64 = 16.0;
/// The stiff method is judged on this many steps at a time.
const TRIAL_STEPS: u64 = 24;
/// The windows of the explicit method: the first, the longest after looks alone, and the longest after failed trials.
const FIRST_WAIT: u64 = 2 * TRIAL_STEPS;
const WAIT_AFTER_LOOKS: u64 = 1 << 10;
const WAIT_AFTER_TRIALS: u64 = 1 << 17;

/// A trial need not wait if the explicit steps that lie ahead cost this many times as much.
const LONG_RUN: f64 = 16.0;

pub struct Switch {
    /// How many explicit steps one stiff step costs.
    cost_ratio: f64,
    window_start: f64,
    steps: u64,
    /// The explicit steps between two looks at the spectrum; it doubles while they are in vain.
    wait: u64,
    first_step: f64,
    /// What a trial costs in explicit steps, until the first look; and the end of the run.
    trial_cost: u64,
    end: f64,
}

impl Switch {
    /// Where factors are dear, the first look waits until the explicit steps have cost as much as a trial will, unless far
    /// more of them lie ahead.
    pub fn new([time, span]: [f64; 2], is_generated: bool, plan: &Plan) -> Self {
        let factors_in_steps = plan.elimination_work() / (NEW_POINT as u64 * plan.evaluation_work().max(1));
        Self {
            cost_ratio: if is_generated { GENERATED_COST_RATIO } else { COST_RATIO },
            window_start: time,
            steps: 0,
            wait: FIRST_WAIT,
            trial_cost: (TRIAL_STEPS * factors_in_steps).min(WAIT_AFTER_TRIALS),
            end: time + span,
            first_step: 0.0,
        }
    }

    /// Counts a step, and says whether it is time to call [`Switch::choose`].
    #[inline]
    pub fn is_due(&mut self, method: Method, size: f64) -> bool {
        if self.steps == 0 {
            self.first_step = size;
        }
        self.steps += 1;
        if method == Method::Stiff {
            return self.steps >= TRIAL_STEPS;
        }
        let is_long = || self.end - self.window_start > LONG_RUN * self.trial_cost as f64 * size;
        self.steps >= self.wait && (self.steps >= self.trial_cost || is_long())
    }

    pub fn choose(&mut self, method: Method, time: f64, size: f64, spectral_radius: f64) -> Method {
        let mean = (time - self.window_start) / self.steps as f64;
        (self.window_start, self.steps) = (time, 0);
        let trial_cost = std::mem::take(&mut self.trial_cost);
        let stable_step = STABILITY_LIMIT / spectral_radius;
        let choice = match method {
            Method::Stiff if mean.max(size) > self.cost_ratio * stable_step => {
                self.wait = FIRST_WAIT;
                Method::Stiff
            }
            Method::Stiff if size > 2.0 * self.first_step && size > stable_step => Method::Stiff,
            Method::Explicit if mean > NEAR_LIMIT * stable_step => Method::Stiff,
            _ => Method::Explicit,
        };
        if choice == Method::Explicit {
            // A failed trial cost as much as hundreds of explicit steps, so the next must wait longer.
            self.wait = if method == Method::Stiff {
                (4 * self.wait).min(WAIT_AFTER_TRIALS)
            } else {
                (2 * self.wait).min(WAIT_AFTER_LOOKS).max(self.wait)
            }
            .max(trial_cost);
        }
        choice
    }
}
