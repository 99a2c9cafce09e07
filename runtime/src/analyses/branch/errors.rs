//! The error of a special point, and of each number that describes it.
//!
//! The point is located again on ever finer discretisations, until two in a row agree to the accuracy that is wanted.
//! The finer one is reported, and their difference is its error. That is generous, since each refinement gains a
//! factor of about a hundred. To it is added what the tolerance of the location itself allows.

use super::legs::Row;
use super::reporting::{Reporting, Unknown};
use crate::foundation::text::rounded;
use crate::numerics::linalg::combination;
use crate::results::{Continuation, Figure, Special};
use crate::solvers::continuation::{Directed, PointOf, Tracker};
use crate::system::Equation;

/// The most refinements. Each doubles the mesh, so the last costs as much as sixteen points of the branch.
const MOST_REFINEMENTS: usize = 4;
/// On a finer curve the point is also sought this far away, two of the longest default steps.
const WIDEST_REACH: f64 = 0.02;
/// A coefficient has settled when two levels agree to this share. Until then they may agree in sign by chance.
const SETTLED: f64 = 1e-2;
/// The factor on the estimates that are not generous by themselves.
const SAFETY: f64 = 4.0;
/// A point where two curves cross is interpolated, and so is known only to this distance along the curve.
const INTERPOLATION_ERROR: f64 = 1e-10;

/// A row, and what the user should know of it.
pub type Described = (Row, Option<String>);

/// A function whose zero is a special point.
pub struct Zero<'a, C: Reporting> {
    pub function: &'a dyn Fn(&Tracker<C>, &PointOf<C>) -> f64,
    /// Its test, if another curve crosses at the zero.
    pub singular_test: Option<C::Test>,
    /// Its rough slope along the curve, or NaN.
    pub slope: f64,
    /// The error of its value over its slope along the curve.
    pub uncertainty: f64,
    /// Describes the point that a tracker was last linearised at.
    pub describe: &'a dyn Fn(&Tracker<C>, &PointOf<C>) -> Described,
}

impl<C: Reporting> Tracker<C> {
    /// Describes the zero that was last linearised. For the model's own equation it gets its errors too.
    pub(super) fn pin(&mut self, point: &PointOf<C>, zero: &Zero<C>, settings: &Continuation) -> Described {
        if self.curve.system().equation == Equation::Approximating {
            let finer = self.curve.finer(point).filter(|_| !self.curve.is_mesh_fixed()).and_then(|(curve, moved)| {
                let mut finer = Self::new(curve);
                finer.find_again(moved, zero, None).map(|point| (zero.describe)(&finer, &point))
            });
            return finer.unwrap_or_else(|| (zero.describe)(self, point));
        }
        let floor = zero.singular_test.map_or(0.0, |_| INTERPOLATION_ERROR) + C::POSITION_TOLERANCE;
        let distance = SAFETY * (floor + zero.uncertainty + self.noise);
        let (mut row, mut warning) = (zero.describe)(self, point);
        let is_confirmed = match self.curve.finer(point) {
            Some(finer) => self.refine(finer, zero, settings, (&mut row, &mut warning)),
            None => {
                // With nothing to refine, the figures are compared with those at the end of the uncertain distance.
                let guess = combination(&[(1.0, &point.unknowns), (distance, &point.tangent)]);
                let beside = match zero.singular_test {
                    Some(_) => self.examine(guess, point.tangent.clone()),
                    None => self.settle(guess, &point.tangent, Self::FULL_ACCURACY),
                };
                let other = beside.ok().and_then(|beside| (zero.describe)(self, &beside).0.special);
                row.special.iter_mut().zip(other).for_each(|(special, other)| special.widen_errors(&other, 1.0));
                true
            }
        };
        let Some(special) = &mut row.special else { return (row, warning) };
        let mut error = 0.0f64;
        for (range, unknown) in settings.ranges().zip([Unknown::FirstParameter, Unknown::SecondParameter]) {
            let speed =
                self.curve.index_of(unknown, point.tangent.len()).map_or(0.0, |index| point.tangent[index].abs());
            let (figure, value) = (Figure::Parameter(&range.name), special.point.parameters[&range.name]);
            let lost = if is_confirmed { 0.0 } else { WIDEST_REACH };
            let located =
                (distance + lost) * speed + C::POSITION_TOLERANCE * range.scale(value) + f64::EPSILON * value.abs();
            special.set_error(figure, special.error_of(figure).unwrap_or(0.0) + located);
            error = error.max(special.error_of(figure).unwrap_or(0.0));
        }
        special.error = Some(error);
        special.withdraw_uncertain_signs();
        let shortfall = (!is_accurate(special, settings) && !self.curve.is_mesh_fixed()).then(|| {
            let (kind, place) = (special.kind, special.place(settings.ranges()));
            match is_confirmed {
                true => format!("the {kind} point at {place} could be located only to within {}", rounded(error, 2)),
                false => format!(
                    "the {kind} point at {place} was not found again on a finer discretisation, so it may be spurious"
                ),
            }
        });
        (row, warning.or(shortfall))
    }

    /// Locates a zero that was moved here from a coarser curve. `widest` is a further distance to try.
    fn find_again(&mut self, moved: Directed, zero: &Zero<C>, widest: Option<f64>) -> Option<PointOf<C>> {
        let is_regular = zero.singular_test.is_none() && zero.slope.is_normal();
        let polished = is_regular.then(|| self.polish(&moved, zero.slope, zero.function)).flatten();
        polished.or_else(|| self.sharpen(moved, (zero.singular_test, widest), zero.function))
    }

    /// Replaces a row by finer ones until it is accurate. Returns whether each finer curve had the point.
    fn refine(
        &self,
        first: (C, Directed),
        zero: &Zero<C>,
        settings: &Continuation,
        (row, warning): (&mut Row, &mut Option<String>),
    ) -> bool {
        let (mut next, mut coarser) = (Some(first), Vec::<Special>::new());
        while let Some((curve, moved)) = next.take().filter(|_| coarser.len() < MOST_REFINEMENTS) {
            let (mut finer, start) = (Self::new(curve), (moved.unknowns.clone(), moved.direction.clone()));
            let Some(point) = finer.find_again(moved, zero, Some(WIDEST_REACH)) else {
                let beside = finer.settle(start.0, &start.1, Self::FULL_ACCURACY).ok();
                let other = beside.and_then(|point| finer.row(&point, finer.curve.mark(&point)).0.special);
                if let Some(special) = &mut row.special {
                    other.iter().for_each(|other| special.widen_errors(other, SAFETY));
                    special.doubt_coefficients();
                }
                return false;
            };
            let (fine, fine_warning) = (zero.describe)(&finer, &point);
            if self.curve.is_mesh_fixed() {
                row.special
                    .iter_mut()
                    .zip(&fine.special)
                    .for_each(|(special, fine)| special.widen_errors(fine, SAFETY));
                return true;
            }
            let coarse = std::mem::replace(row, fine).special;
            *warning = fine_warning;
            let Some(special) = &mut row.special else { return true };
            coarse.iter().for_each(|coarse| special.widen_errors(coarse, 1.0));
            let has_settled =
                special.coefficients().all(|(figure, value)| special.error_of(figure) <= Some(SETTLED * value.abs()));
            if coarse.is_some() && has_settled && is_accurate(special, settings) {
                return true;
            }
            if !has_settled {
                coarser
                    .iter()
                    .chain(coarse.as_deref())
                    .for_each(|coarse| special.widen_coefficient_errors(coarse, SAFETY));
            }
            coarser.push(*coarse.unwrap_or_else(|| special.clone()));
            next = finer.curve.finer(&point);
        }
        true
    }
}

fn is_accurate(special: &Special, settings: &Continuation) -> bool {
    settings.ranges().all(|range| special.error_of(Figure::Parameter(&range.name)) <= Some(settings.aim(range)))
}
