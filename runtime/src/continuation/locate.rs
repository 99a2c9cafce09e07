//! Finding where a function vanishes between two points of a curve.

use super::guard::interpolate;
use super::{Curve, Point, Tracker};
use crate::error::Fault;
use crate::grid::Basis;
use crate::linalg::{combination, difference};
use crate::roots;

/// The two ends of a step.
pub struct Span<'a, Detail> {
    pub from: &'a Point<Detail>,
    pub to: &'a Point<Detail>,
}

impl<C: Curve> Tracker<C> {
    /// The point at `position` along the first tangent of a step.
    pub(super) fn point_at(&mut self, span: &Span<C::Detail>, position: f64) -> Result<Point<C::Detail>, Fault> {
        self.settle(self.hermite(span.from, span.to, position), &span.from.tangent, Self::FULL_ACCURACY)
    }

    /// The zero of `function` between two positions with values of opposite sign.
    pub(super) fn locate(
        &mut self,
        span: &Span<C::Detail>,
        [low, high]: [(f64, f64); 2],
        function: impl Fn(&Self, &Point<C::Detail>) -> f64,
    ) -> Result<(f64, Point<C::Detail>), Fault> {
        self.locate_within(span, [low, high], self.curve.position_tolerance(), function)
    }

    fn locate_within(
        &mut self,
        span: &Span<C::Detail>,
        [low, high]: [(f64, f64); 2],
        tolerance: f64,
        function: impl Fn(&Self, &Point<C::Detail>) -> f64,
    ) -> Result<(f64, Point<C::Detail>), Fault> {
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

    /// A located zero of `function`, located again on the finer curve if there is one and it has that zero nearby.
    pub(super) fn sharpen(
        &self,
        point: &Point<C::Detail>,
        singular_test: Option<usize>,
        function: impl Fn(&Self, &Point<C::Detail>) -> f64,
    ) -> Option<(Self, Point<C::Detail>)> {
        const REACHES: [f64; 2] = [2e-5, 1e-3];
        let (curve, [unknowns, mut tangent]) = self.curve.finer(point)?;
        let mut finer = Self::new(curve);
        finer.normalise(&mut tangent);
        let reaches =
            singular_test.map_or(REACHES, |_| [2.0, 0.2].map(|share| share * finer.curve.singular_distance()));
        for reach in reaches {
            let mut beside = |offset: f64| {
                let guess = combination(&[(1.0, &unknowns), (offset, &tangent)]);
                singular_test
                    .map_or(Ok(()), |_| finer.linearise(&guess, &tangent))
                    .and_then(|()| finer.settle(guess, &tangent, Self::FULL_ACCURACY))
                    .ok()
            };
            let (Some(from), Some(to)) = (beside(-reach), beside(reach)) else { continue };
            let span = Span { from: &from, to: &to };
            let ends =
                [(0.0, function(&finer, span.from)), (finer.position(span.from, span.to), function(&finer, span.to))];
            if ends[0].1 * ends[1].1 < 0.0 {
                let located = match singular_test {
                    Some(test) => finer.locate_singular(&span, test),
                    None => finer.locate_within(&span, ends, 1e-6 * reach, &function),
                };
                // Across a sharp bend, interpolation can miss the zero.
                let is_zero = |point: &_| function(&finer, point).abs() <= 1e-3 * (ends[0].1 - ends[1].1).abs();
                match located {
                    Ok((_, point)) if singular_test.is_none() || is_zero(&point) => return Some((finer, point)),
                    _ if singular_test.is_none() => return None,
                    _ => {}
                }
            }
        }
        None
    }

    /// The zero of a test where another curve crosses. Newton's method is ill-conditioned there, so
    /// the point is interpolated from neighbours on both sides, with an error of order distance⁶.
    pub(super) fn locate_singular(
        &mut self,
        span: &Span<C::Detail>,
        test: usize,
    ) -> Result<(f64, Point<C::Detail>), Fault> {
        const OFFSETS: [f64; 6] = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0];
        const MOST_ROUNDS: usize = 6;
        let length = self.position(span.from, span.to);
        let (first, last) = (span.from.tests[test], span.to.tests[test]);
        let mut distance = self.curve.singular_distance().min(length / 4.0);
        let mut centre = length * first / (first - last);
        let basis = Basis::new(OFFSETS.to_vec());
        for _ in 0..MOST_ROUNDS {
            let neighbours = OFFSETS.iter().map(|offset| {
                let guess = self.hermite(span.from, span.to, centre + offset * distance);
                self.linearise(&guess, &span.from.tangent)?;
                self.settle(guess, &span.from.tangent, Self::FULL_ACCURACY)
            });
            let Ok(neighbours) = neighbours.collect::<Result<Vec<_>, _>>() else {
                distance /= 3.0;
                continue;
            };
            let samples: Vec<_> = OFFSETS
                .iter()
                .zip(&neighbours)
                .map(|(offset, point)| (*offset, *point.tests.get(test).unwrap_or(&f64::NAN)))
                .collect();
            let (left, right) = (samples[2], samples[3]);
            if left.1 * right.1 >= 0.0 || (left.1 / (left.1 - right.1) - 0.5).abs() > 0.4 {
                let secant = 2.0 * left.1 / (left.1 - right.1) - 1.0;
                centre = (centre + secant * distance).clamp(0.0, length);
                continue;
            }
            let offset = roots::zero(|x| interpolate(&samples, x), left, right, f64::EPSILON);
            // The four inner samples must agree, or the test has a kink among them.
            if interpolate(&samples[1..5], offset).abs() > 1e-4 * (left.1 - right.1).abs() {
                centre += offset * distance;
                distance /= 4.0;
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
        self.locate(span, [(0.0, first), (length, last)], |_, point| *point.tests.get(test).unwrap_or(&f64::NAN))
    }
}
