//! The search for the delay τ at which ∫₀^τ v(s) ds reaches a level: Newton's method, kept within a bracket.
//!
//! The number of its passes depends on the values, which a kernel's calls may not. So before each pass the reader goes back
//! to where it stood before the first, and only the calls of the last one count.

use super::OutOfBounds;

/// The first trial is this share of the bound, and each is at most `GROWTH` times the last. So none lies far beyond the
/// root, where a fixed rule may miss a narrow speed, or the speed may turn negative.
const FIRST_TRIAL: f64 = 1.0 / 64.0;
const GROWTH: f64 = 8.0;
/// The search ends with a step of this share of the delay, which leaves an error of about its square.
const LAST_STEP: f64 = 1e-5;
/// Bisection takes over at every second pass at the latest, so these reach a root that is 1e-20 of the bound.
const MOST_PASSES: usize = 160;

/// Some counts of a reader, as they were before the first pass.
#[derive(Default)]
pub(crate) struct Bookmark(Option<[usize; 5]>);

impl Bookmark {
    /// The counts that the first call was given.
    pub fn first<const N: usize>(&mut self, counts: [usize; N]) -> [usize; N] {
        let kept = self.0.get_or_insert_with(|| std::array::from_fn(|at| counts.get(at).copied().unwrap_or(0)));
        std::array::from_fn(|at| kept[at])
    }
}

/// A search under way. A kernel asks its reader for each [trial](super::Past::trial), and answers with [`Self::narrow`].
pub struct Bracket {
    level: f64,
    bound: f64,
    /// The integral is below the level at the first delay, and not at the second, which is infinite until one is found.
    ends: [f64; 2],
    /// The delay to try next, or the root.
    delay: f64,
    /// The lengths of the last step and of the one before.
    steps: [f64; 2],
    passes_left: usize,
    out_of_bounds: Option<OutOfBounds>,
    /// Where the reader stood among the kernel's calls, and how much it had written down.
    pub(crate) calls: Bookmark,
    pub(crate) records: Bookmark,
}

impl Bracket {
    /// Begins the search for a delay between 0 and `bound`.
    pub fn new(level: f64, bound: f64) -> Self {
        Self {
            level,
            bound,
            ends: [0.0, f64::INFINITY],
            delay: FIRST_TRIAL * bound,
            steps: [f64::INFINITY; 2],
            passes_left: MOST_PASSES,
            out_of_bounds: None,
            calls: Bookmark::default(),
            records: Bookmark::default(),
        }
    }

    /// The delay to try, unless the search has ended. There is always a first, so that the calls of a pass are listed.
    pub fn trial(&self) -> Option<f64> {
        (self.passes_left > 0).then_some(self.delay)
    }

    /// [`Self::trial`] for a reader that keeps the first delay which was out of its bounds.
    pub(crate) fn checked_trial(&self, out_of_bounds: &mut Option<OutOfBounds>) -> Option<f64> {
        *out_of_bounds = out_of_bounds.or(self.out_of_bounds);
        self.trial()
    }

    /// Takes the integral up to the last trial, and the speed there.
    pub fn narrow(&mut self, integral: f64, speed: f64) {
        let (delay, excess) = (self.delay, integral - self.level);
        let (newton, step) = (delay - excess / speed, (excess / speed).abs());
        self.passes_left -= 1;
        if self.level <= 0.0 || self.level.is_nan() {
            self.out_of_bounds = (self.level < 0.0).then_some(OutOfBounds::of_threshold(true));
            return self.end(if self.level == 0.0 { 0.0 } else { f64::NAN });
        } else if step <= LAST_STEP * delay && speed.is_finite() {
            return self.end(newton);
        }
        // An integral that is undefined counts as too large, since a shorter one may be defined.
        self.ends[usize::from(excess >= 0.0 || excess.is_nan())] = delay;
        let [low, high] = self.ends;
        if low >= self.bound {
            self.out_of_bounds = Some(OutOfBounds::of_threshold(false));
            return self.end(f64::NAN);
        } else if high - low <= LAST_STEP * LAST_STEP * low {
            return self.end(if excess.is_nan() { f64::NAN } else { delay });
        }
        let farthest = high.min(self.bound).min(GROWTH * delay);
        let converges = low < newton && newton < farthest && step <= self.steps[1] / 2.0;
        self.delay = match (converges, high.is_finite()) {
            (true, _) => newton,
            (false, true) => (low + high) / 2.0,
            (false, false) if newton > low => farthest.min(newton.max(2.0 * low)),
            (false, false) => farthest.min(2.0 * low),
        };
        self.steps = [(self.delay - delay).abs(), self.steps[0]];
        if self.passes_left == 0 {
            self.end(f64::NAN);
        }
    }

    fn end(&mut self, root: f64) {
        (self.delay, self.passes_left) = (root, 0);
    }

    /// The root, once the search has ended. It is NaN if there is none within the bounds.
    pub fn root(&self) -> f64 {
        self.delay
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The root, and the number of passes.
    fn search(level: f64, bound: f64, integral_and_speed: impl Fn(f64) -> [f64; 2]) -> (f64, usize) {
        let (mut bracket, mut passes) = (Bracket::new(level, bound), 0);
        while let Some(delay) = bracket.trial() {
            let [integral, speed] = integral_and_speed(delay);
            bracket.narrow(integral, speed);
            passes += 1;
        }
        (bracket.root(), passes)
    }

    /// Each level is the closed form of the integral at the root.
    #[test]
    fn roots_are_found_under_speeds_that_fade_grow_vanish_jump_and_peak() {
        let shapes: [fn(f64) -> [f64; 2]; 7] = [
            |s| [s, 1.0],
            |s| [-(-s).exp_m1(), (-s).exp()],
            |s| [s.exp_m1(), s.exp()],
            |s| [s.powi(8), 8.0 * s.powi(7)],
            |s| [s.sqrt(), 0.5 / s.sqrt()],
            |s| [s.min(0.5) + 1e-3 * (s - 0.6).max(0.0), if s < 0.5 { 1.0 } else { 1e-3 * f64::from(s > 0.6) }],
            |s| [(50.0 * (s - 1.0)).atan() + 50f64.atan(), 50.0 / (1.0 + (50.0 * (s - 1.0)).powi(2))],
        ];
        for (shape, root) in shapes.iter().flat_map(|shape| [0.01, 0.7, 1.0, 9.0].map(|root| (shape, root))) {
            for bound in [root, 2.9 * root, 1e4 * root] {
                let (found, passes) = search(shape(root)[0], bound, shape);
                assert!((found / root - 1.0).abs() < 1e-7 && passes < 32, "{found} for {root} after {passes} passes");
            }
        }
        assert!(search(1.0, 3.0, |s| [s + 0.05 * s * s, 1.0 + 0.1 * s]).1 <= 5);
    }

    #[test]
    fn a_level_out_of_reach_gives_no_number() {
        assert!([2.0, -1.0, f64::NAN].iter().all(|level| search(*level, 1.5, |s| [s, 1.0]).0.is_nan()));
        assert!(search(1.0, 3.0, |_| [f64::NAN; 2]).0.is_nan());
        assert_eq!(search(0.0, 1.5, |s| [s, 1.0]), (0.0, 1));
    }
}
