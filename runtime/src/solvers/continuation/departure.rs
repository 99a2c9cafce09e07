//! The first step away from a point where curves meet.
//!
//! Nothing there gives the new solution a scale, since x may be zero in any units. So the guess u₀ + a·d is corrected
//! for several amplitudes a. The correction grows like a², so its square root, the *reach*, grows like a. The amplitude
//! is adjusted until the reach equals the length wanted.

use super::corrector::Tracker;
use super::curve::{Detection, PointOf};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{combination, difference};
use std::ops::Range;

/// The length of the first step, in the curve's norm. A shorter one stays where Newton's method is ill-conditioned, and
/// a longer one may skip a bifurcation.
pub const FIRST_STEP: f64 = 4e-3;
/// The limit on amplitudes tried. With `MOST_CHANGE` it spans over 40 orders of magnitude, enough for any units.
const MOST_TRIALS: usize = 24;
/// The largest factor between two amplitudes. The reach is proportional to the amplitude only locally, so a larger jump
/// may overshoot.
const MOST_CHANGE: f64 = 100.0;
/// In this many first trials a failure is taken for a near miss. In later ones it is taken for a wrong order of
/// magnitude, and the amplitude falls by `MOST_CHANGE`.
const GENTLE_TRIALS: usize = 3;
/// The factor by which the amplitude falls after a near miss. The guess's error falls by its square.
const GENTLE_CHANGE: f64 = 4.0;
/// Later amplitudes stay this factor below one that failed, so that the search does not return to it.
const BELOW_FAILURE: f64 = 3.0;
/// They stay this factor below one that reached too far, so that the search cannot oscillate.
const BELOW_OVERSHOOT: f64 = 1.5;
/// An amplitude is accepted if the next would differ by a factor in this range. A narrower one only costs trials.
const ACCEPTED_CHANGE: Range<f64> = 0.6..2.0;
/// The corrector's tolerance in a trial. The correction sought is `FIRST_STEP`², and this gives it three digits.
const TRIAL_TOLERANCE: f64 = 1e-3 * FIRST_STEP * FIRST_STEP;

/// The way in which a curve leaves a point.
pub struct Departure<'a, C> {
    pub origin: &'a [f64],
    pub direction: &'a [f64],
    /// Sets weights in which the given amplitude is at most [`FIRST_STEP`].
    pub cover: &'a dyn Fn(&mut C, f64),
}

/// The corrected guess for one amplitude.
struct Trial {
    unknowns: Vec<f64>,
    /// The square root of the correction, or the guess's change of the parameter if that is larger.
    reach: f64,
}

impl<C: Detection> Tracker<C> {
    /// The first point on a curve, a step of this `length` from its origin.
    pub fn depart(
        &mut self,
        length: f64,
        &Departure { origin, direction, cover }: &Departure<C>,
    ) -> Result<PointOf<C>, Fault> {
        let cover = |curve: &mut C, amplitude: f64| cover(curve, amplitude * (FIRST_STEP / length));
        cover(&mut self.curve, 0.0);
        let first = length / self.norm(direction);
        let (mut amplitude, mut ceiling) = (first, f64::INFINITY);
        let mut fault = Fault::Newton;
        for trial in 0..MOST_TRIALS {
            match self.try_amplitude(origin, direction, amplitude, &cover) {
                Err(failure) => {
                    (fault, ceiling) = (failure, amplitude / BELOW_FAILURE);
                    amplitude /= if trial < GENTLE_TRIALS { GENTLE_CHANGE } else { MOST_CHANGE };
                }
                Ok(Trial { unknowns, reach }) => {
                    let better = ceiling.min(amplitude * (length / reach).clamp(MOST_CHANGE.recip(), MOST_CHANGE));
                    if ACCEPTED_CHANGE.contains(&(better / amplitude)) {
                        return self.settle(unknowns, direction, Self::FULL_ACCURACY);
                    }
                    if reach > length {
                        ceiling = amplitude / BELOW_OVERSHOOT;
                    }
                    amplitude = better;
                }
            }
        }
        // A linear problem never bends, and any amplitude is as good as the first.
        let Trial { unknowns, .. } = self.try_amplitude(origin, direction, first, &cover).map_err(|_| fault)?;
        self.settle(unknowns, direction, Self::FULL_ACCURACY)
    }

    /// The tangent of the second curve through `origin`, given a null vector `across` at right angles to the first one.
    ///
    /// A plane at right angles to that vector misses the first curve, so it meets only the second. The chord between two
    /// such points solves the algebraic bifurcation equation by central differences, for any discretisation.
    pub fn second_tangent(&mut self, origin: &[f64], across: &[f64]) -> Option<Vec<f64>> {
        let unit = self.norm(across).recip();
        (0..GENTLE_TRIALS as i32).map(|trial| FIRST_STEP / GENTLE_CHANGE.powi(2 * trial)).find_map(|length| {
            let mut beside = |sign: f64| {
                let guess = combination(&[(1.0, origin), (sign * length * unit, across)]);
                self.linearise(&guess, across).and_then(|()| self.correct(guess, across, TRIAL_TOLERANCE * length)).ok()
            };
            let (ahead, behind) = (beside(1.0)?, beside(-1.0)?);
            let (chord, sag) =
                (difference(&ahead, &behind), combination(&[(1.0, &ahead), (1.0, &behind), (-2.0, origin)]));
            (self.norm(&sag) < self.norm(&chord)).then_some(chord)
        })
    }

    /// Corrects the guess `origin` + `amplitude`·`direction`.
    fn try_amplitude(
        &mut self,
        origin: &[f64],
        direction: &[f64],
        amplitude: f64,
        cover: &impl Fn(&mut C, f64),
    ) -> Result<Trial, Fault> {
        cover(&mut self.curve, amplitude);
        let guess = combination(&[(1.0, origin), (amplitude, direction)]);
        self.linearise(&guess, direction)?;
        let unknowns = self.correct(guess.clone(), direction, TRIAL_TOLERANCE)?;
        let bend = self.norm(&difference(&unknowns, &guess)).sqrt();
        let last = origin.len() - 1;
        let in_parameter = (amplitude * direction[last]).abs() * self.curve.metric().parameter_weight().sqrt();
        Ok(Trial { unknowns, reach: bend.max(in_parameter) })
    }
}
