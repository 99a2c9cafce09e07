//! Choosing between the explicit and the stiff method, by which covers more time for its cost.

use super::Method;

/// The explicit method is stable up to about this step size times the spectral radius.
const STABILITY_LIMIT: f64 = 6.0;
/// The stiff method is judged on this many steps at a time.
const TRIAL_STEPS: u64 = 24;
const LONGEST_WAIT: u64 = 1 << 14;

pub(super) struct Switch {
    /// How many explicit steps one stiff step costs.
    cost_ratio: f64,
    window_start: f64,
    steps: u64,
    /// The explicit steps between two looks at the spectrum; it doubles while they are in vain.
    wait: u64,
    first_step: f64,
}

impl Switch {
    /// The cost ratios are measured: generated code speeds up only the explicit method.
    pub fn new(time: f64, is_generated: bool) -> Self {
        Self {
            cost_ratio: if is_generated { 16.0 } else { 6.0 },
            window_start: time,
            steps: 0,
            wait: 2 * TRIAL_STEPS,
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
        self.steps >= if method == Method::Stiff { TRIAL_STEPS } else { self.wait }
    }

    pub fn choose(&mut self, method: Method, time: f64, size: f64, spectral_radius: f64) -> Method {
        let mean = (time - self.window_start) / self.steps as f64;
        (self.window_start, self.steps) = (time, 0);
        let stable_step = STABILITY_LIMIT / spectral_radius;
        let choice = match method {
            Method::Stiff if mean.max(size) > self.cost_ratio * stable_step => {
                self.wait = 2 * TRIAL_STEPS;
                Method::Stiff
            }
            Method::Stiff if size > 2.0 * self.first_step && size > stable_step => Method::Stiff,
            Method::Explicit if mean > 0.4 * stable_step => Method::Stiff,
            _ => Method::Explicit,
        };
        if choice == Method::Explicit {
            // A failed trial cost as much as hundreds of explicit steps, so the next must wait longer.
            self.wait = if method == Method::Stiff {
                (4 * self.wait).min(8 * LONGEST_WAIT)
            } else {
                (2 * self.wait).min(LONGEST_WAIT / 16).max(self.wait)
            };
        }
        choice
    }
}
