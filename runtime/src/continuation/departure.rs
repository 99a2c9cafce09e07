//! The first step away from a point where curves meet.
//!
//! Nothing there says how large the new solution is: x may be zero, in any units. So the amplitude
//! is tried out until the curve's bend, which grows with its square, has a set size.

use super::{Curve, Point, Tracker};
use crate::error::Fault;
use crate::linalg::{combination, difference};

/// The length of the first step, in the curve's norm.
pub const FIRST_STEP: f64 = 4e-3;
const MOST_TRIALS: usize = 24;
const MOST_CHANGE: f64 = 100.0;

impl<C: Curve> Tracker<C> {
    /// The first point on the curve that leaves `origin` along `direction`.
    /// `cover(curve, amplitude)` sets weights in which that amplitude is at most [`FIRST_STEP`].
    pub fn depart(
        &mut self,
        origin: &[f64],
        direction: &[f64],
        cover: impl Fn(&mut C, f64),
    ) -> Result<Point<C::Detail>, Fault> {
        self.depart_by(FIRST_STEP, origin, direction, cover)
    }

    /// The same with a first step of another length.
    pub fn depart_by(
        &mut self,
        length: f64,
        origin: &[f64],
        direction: &[f64],
        cover: impl Fn(&mut C, f64),
    ) -> Result<Point<C::Detail>, Fault> {
        let cover = |curve: &mut C, amplitude: f64| cover(curve, amplitude * (FIRST_STEP / length));
        cover(&mut self.curve, 0.0);
        let first = length / self.norm(direction);
        let (mut amplitude, mut ceiling) = (first, f64::INFINITY);
        let mut fault = Fault::Newton;
        for trial in 0..MOST_TRIALS {
            match self.try_amplitude(origin, direction, amplitude, &cover) {
                Err(failure) => {
                    (fault, ceiling) = (failure, amplitude / 3.0);
                    amplitude /= if trial < 3 { 4.0 } else { MOST_CHANGE };
                }
                Ok((unknowns, reach)) => {
                    let better = ceiling.min(amplitude * (length / reach).clamp(MOST_CHANGE.recip(), MOST_CHANGE));
                    if (0.6..2.0).contains(&(better / amplitude)) {
                        return self.settle(unknowns, direction, Self::FULL_ACCURACY);
                    }
                    if reach > length {
                        ceiling = amplitude / 1.5;
                    }
                    amplitude = better;
                }
            }
        }
        // A linear problem never bends, and any amplitude is as good as the first.
        let (unknowns, _) = self.try_amplitude(origin, direction, first, &cover).map_err(|_| fault)?;
        self.settle(unknowns, direction, Self::FULL_ACCURACY)
    }

    /// The corrected point, and how far it reaches into the picture.
    fn try_amplitude(
        &mut self,
        origin: &[f64],
        direction: &[f64],
        amplitude: f64,
        cover: &impl Fn(&mut C, f64),
    ) -> Result<(Vec<f64>, f64), Fault> {
        cover(&mut self.curve, amplitude);
        let guess = combination(&[(1.0, origin), (amplitude, direction)]);
        self.linearise(&guess, direction)?;
        let unknowns = self.correct(guess.clone(), direction, 1e-3 * FIRST_STEP * FIRST_STEP)?;
        let bend = self.norm(&difference(&unknowns, &guess)).sqrt();
        let last = origin.len() - 1;
        let in_parameter = (amplitude * direction[last]).abs() * self.curve.weights()[last].sqrt();
        Ok((unknowns, bend.max(in_parameter)))
    }
}
