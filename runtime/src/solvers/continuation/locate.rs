//! Finding where a function vanishes between two points of a curve.
//!
//! With s the position along the step's first tangent, it solves g(u(s)) = 0 by a bracketing method. Each u(s) is
//! predicted by the cubic through the step's ends, and then corrected.

use super::corrector::Tracker;
use super::curve::{Adaptation, Detection, Directed, PointOf};
use super::guard::interpolate;
use crate::foundation::error::Fault;
use crate::numerics::grid::Basis;
use crate::numerics::linalg::{combination, difference};
use crate::numerics::roots;

/// The distances to each side, tried in turn, at which a zero is bracketed on the finer curve. The short one is cheap
/// when the discretisation was good; beyond the long one, a zero may be a different one.
const REACHES: [f64; 2] = [2e-5, 1e-3];
/// The same for a singular point, in units of the curve's `SINGULAR_DISTANCE`. The long one comes first, since the
/// corrector is more accurate there; the short one serves at a sharp bend.
const SINGULAR_REACHES: [f64; 2] = [2.0, 0.2];
/// The zero on the finer curve is located to this share of the reach. A lower value costs corrections on the costlier
/// curve, and a higher one loses what that curve gains.
const SHARPENING_TOLERANCE: f64 = 1e-6;
/// The limit on points of the secant method, which needs two or three unless the function is noisy.
const MOST_SECANTS: usize = 4;
/// The slope over a whole step may be ten times that at the zero, so a first shift must be this much below the tolerance.
const ROUGH_SLOPE: f64 = 0.1;
/// An interpolated singular point is a zero if the function there is below this share of its change over the bracket. A
/// lower value refuses good points, and a higher one accepts misses.
const MOST_RESIDUAL: f64 = 1e-3;
/// The positions of a singular point's neighbours, in units of their spacing. Six give an error of order spacing⁶.
const OFFSETS: [f64; 6] = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0];
/// The limit on sets of neighbours, after which plain bracketing takes over. Each set costs six corrections.
const MOST_ROUNDS: usize = 6;
/// A step holds at least this many spacings, so that the neighbours lie in or near it, where its cubic predicts them.
const LEAST_SPACINGS: f64 = 4.0;
/// The spacing falls by this factor if a neighbour cannot be corrected. A larger one brings the neighbours needlessly
/// near the singular point.
const SHRINK_AFTER_FAILURE: f64 = 3.0;
/// The zero must lie within this share of the innermost gap from its middle. At 0.5 it would be on a neighbour, which
/// could then not be corrected accurately.
const MOST_OFF_CENTRE: f64 = 0.4;
/// The test function has a kink if the cubic through the four inner neighbours misses the zero by this share of its
/// change over the innermost gap. A lower value takes curvature for a kink.
const KINK: f64 = 1e-4;
/// It falls by this factor if the test function has a kink. The neighbours reach three spacings out, so the new ones
/// all lie nearer the zero than one old spacing.
const SHRINK_AFTER_KINK: f64 = 4.0;

/// The two ends of a step.
pub struct Span<'a, C: Detection> {
    pub from: &'a PointOf<C>,
    pub to: &'a PointOf<C>,
}

impl<C: Adaptation> Tracker<C> {
    /// The point at `position` along the first tangent of a step.
    pub fn point_at(&mut self, span: &Span<C>, position: f64) -> Result<PointOf<C>, Fault> {
        self.settle(self.hermite(span.from, span.to, position), &span.from.tangent, Self::FULL_ACCURACY)
    }

    /// The zero of `function` between two positions with values of opposite sign.
    pub fn locate(
        &mut self,
        span: &Span<C>,
        [low, high]: [(f64, f64); 2],
        function: impl Fn(&Self, &PointOf<C>) -> f64,
    ) -> Result<(f64, PointOf<C>), Fault> {
        self.locate_within(span, [low, high], C::POSITION_TOLERANCE, function)
    }

    fn locate_within(
        &mut self,
        span: &Span<C>,
        [low, high]: [(f64, f64); 2],
        tolerance: f64,
        function: impl Fn(&Self, &PointOf<C>) -> f64,
    ) -> Result<(f64, PointOf<C>), Fault> {
        let mut latest = None;
        let evaluate = |position: f64| {
            let point = self.point_at(span, position)?;
            let value = function(self, &point);
            latest = Some((position, point));
            if value.is_nan() { Err(Fault::Eigenvalues) } else { Ok(value) }
        };
        let position = roots::bracketed(evaluate, low, high, tolerance)?;
        match latest {
            Some(latest) if latest.0 == position => Ok(latest),
            _ => Ok((position, self.point_at(span, position)?)),
        }
    }

    /// The zero of `function` by the secant method, from a point that is nearly that zero and a rough `slope` there. It
    /// takes a third of the points that a bracket would.
    pub fn polish(
        &mut self,
        moved: &Directed,
        slope: f64,
        function: impl Fn(&Self, &PointOf<C>) -> f64,
    ) -> Option<PointOf<C>> {
        let mut tangent = moved.direction.clone();
        self.normalise(&mut tangent);
        let (mut position, mut slope, mut last) = (0.0, slope, None::<(f64, f64)>);
        let mut guess = moved.unknowns.clone();
        for _ in 0..MOST_SECANTS {
            let point = self.settle(guess, &tangent, Self::FULL_ACCURACY).ok()?;
            let value = function(self, &point);
            slope = last.map_or(slope, |(earlier, before)| (value - before) / (position - earlier));
            let shift = -value / slope;
            if shift.abs() <= C::POSITION_TOLERANCE * if last.is_some() { 1.0 } else { ROUGH_SLOPE } {
                return Some(point);
            } else if shift.is_nan() || (position + shift).abs() > REACHES[0] {
                return None;
            }
            (last, position) = (Some((position, value)), position + shift);
            guess = combination(&[(1.0, &point.unknowns), (shift, &tangent)]);
        }
        None
    }

    /// A zero of `function` that was moved here from a coarser curve, located again if it lies nearby. `widest` is a
    /// further distance to try.
    pub fn sharpen(
        &mut self,
        Directed { unknowns, direction: mut tangent }: Directed,
        (singular_test, widest): (Option<C::Test>, Option<f64>),
        function: impl Fn(&Self, &PointOf<C>) -> f64,
    ) -> Option<PointOf<C>> {
        self.normalise(&mut tangent);
        let reaches = singular_test.map_or(REACHES, |_| SINGULAR_REACHES.map(|share| share * C::SINGULAR_DISTANCE));
        for reach in reaches.into_iter().chain(widest) {
            let mut beside = |offset: f64| {
                let guess = combination(&[(1.0, &unknowns), (offset, &tangent)]);
                singular_test
                    .map_or(Ok(()), |_| self.linearise(&guess, &tangent))
                    .and_then(|()| self.settle(guess, &tangent, Self::FULL_ACCURACY))
                    .ok()
            };
            let (Some(from), Some(to)) = (beside(-reach), beside(reach)) else { continue };
            let span = Span { from: &from, to: &to };
            let ends = [(0.0, function(self, span.from)), (self.position(span.from, span.to), function(self, span.to))];
            if ends[0].1 * ends[1].1 < 0.0 {
                let located = match singular_test {
                    Some(test) => self.locate_singular(&span, test),
                    None => self.locate_within(&span, ends, SHARPENING_TOLERANCE * reach, &function),
                };
                // Across a sharp bend, interpolation can miss the zero.
                let is_zero = |point: &_| function(self, point).abs() <= MOST_RESIDUAL * (ends[0].1 - ends[1].1).abs();
                match located {
                    Ok((_, point)) if singular_test.is_none() || is_zero(&point) => return Some(point),
                    _ if singular_test.is_none() => return None,
                    _ => {}
                }
            }
        }
        None
    }

    /// The zero of a test where another curve crosses. Newton's method is ill-conditioned there, so
    /// the point is interpolated from neighbours on both sides, with an error of order distance⁶.
    pub fn locate_singular(&mut self, span: &Span<C>, test: C::Test) -> Result<(f64, PointOf<C>), Fault> {
        let length = self.position(span.from, span.to);
        let (first, last) = (span.from.tests.value(test), span.to.tests.value(test));
        let mut distance = C::SINGULAR_DISTANCE.min(length / LEAST_SPACINGS);
        let mut centre = length * first / (first - last);
        let basis = Basis::new(OFFSETS.to_vec());
        for _ in 0..MOST_ROUNDS {
            let neighbours = OFFSETS.iter().map(|offset| {
                let guess = self.hermite(span.from, span.to, centre + offset * distance);
                self.linearise(&guess, &span.from.tangent)?;
                self.settle(guess, &span.from.tangent, Self::FULL_ACCURACY)
            });
            let Ok(neighbours) = neighbours.collect::<Result<Vec<_>, _>>() else {
                distance /= SHRINK_AFTER_FAILURE;
                continue;
            };
            let samples: Vec<_> =
                OFFSETS.iter().zip(&neighbours).map(|(offset, point)| (*offset, point.tests.value(test))).collect();
            let (left, right) = (samples[2], samples[3]);
            if left.1 * right.1 >= 0.0 || (left.1 / (left.1 - right.1) - 0.5).abs() > MOST_OFF_CENTRE {
                let secant = 2.0 * left.1 / (left.1 - right.1) - 1.0;
                centre = (centre + secant * distance).min(length).max(0.0);
                continue;
            }
            let offset = roots::zero(|x| interpolate(&samples, x), left, right, f64::EPSILON);
            // The four inner samples must agree, or the test has a kink among them.
            if interpolate(&samples[1..5], offset).abs() > KINK * (left.1 - right.1).abs() {
                centre += offset * distance;
                distance /= SHRINK_AFTER_KINK;
                continue;
            }
            let row = basis.row(offset);
            let changes: Vec<_> =
                neighbours.iter().map(|point| difference(&point.unknowns, &neighbours[2].unknowns)).collect();
            let blend = |row: &[f64]| {
                combination(
                    &row.iter().zip(&changes).map(|(weight, change)| (*weight, &change[..])).collect::<Vec<_>>(),
                )
            };
            let unknowns = combination(&[(1.0, &blend(&row)), (1.0, &neighbours[2].unknowns)]);
            let mut tangent = blend(&basis.differentiate(&row));
            self.normalise(&mut tangent);
            self.linearise(&unknowns, &tangent)?;
            return Ok((centre + offset * distance, self.examine(unknowns, tangent)?));
        }
        self.locate(span, [(0.0, first), (length, last)], |_, point| point.tests.value(test))
    }
}
