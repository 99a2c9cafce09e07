//! What lies on an accepted step: special points, marks, bounds, or the branch's own start.

use super::locate::Span;
use super::stepper::{Advance, Stepper};
use super::{Action, Crossing, Curve, Finding, Gauge, Level, Point, Row, Tracker};
use crate::error::Fault;
use crate::linalg::difference;
use crate::results::{End, EndKind, Special};

impl<C: Curve> Stepper<'_, C> {
    /// Writes down everything on a step, and returns the point at which it ends.
    pub fn survey(
        &mut self,
        current: &Point<C::Detail>,
        advance: Advance<C>,
        may_close: bool,
    ) -> (Point<C::Detail>, Option<End>) {
        let Advance { point: next, length, crossings } = advance;
        let span = Span { from: current, to: &next };
        let mut stops: Vec<Stop<C::Detail>> =
            crossings.iter().filter_map(|crossing| self.special_stop(&span, length, crossing)).collect();
        stops.extend(may_close.then(|| self.closing_stop(&span, length)).flatten());
        stops.sort_by(|a, b| a.position.total_cmp(&b.position));
        // A level can be passed on both sides of a fold, so each piece is searched by itself.
        let knots: Vec<(f64, &Point<C::Detail>)> = [(0.0, current)]
            .into_iter()
            .chain(stops.iter().map(|stop| (stop.position, &stop.point)))
            .chain([(length, &next)])
            .collect();
        let mut at_levels = Vec::new();
        for piece in knots.windows(2) {
            at_levels.extend(
                self.route.levels.iter().filter_map(|level| self.level_stop(&span, [piece[0], piece[1]], level)),
            );
        }
        stops.extend(at_levels);
        // A point on the very bound still belongs to the branch.
        let order = |stop: &Stop<C::Detail>| stop.position + if stop.end.is_some() { 1e-11 } else { 0.0 };
        stops.sort_by(|a, b| order(a).total_cmp(&order(b)));
        for stop in stops {
            self.leg.warnings.extend(stop.warning);
            if stop.row.special.is_some() || stop.end.is_some() {
                self.leg.rows.push(stop.row);
            }
            if stop.end.is_some() {
                return (stop.point, stop.end);
            }
        }
        self.leg.rows.push(Row { point: self.tracker.curve.record(&next), special: None });
        (next, None)
    }

    fn stop(&self, position: f64, point: Point<C::Detail>) -> Stop<C::Detail> {
        Stop {
            position,
            row: Row { point: self.tracker.curve.record(&point), special: None },
            point,
            end: None,
            warning: None,
        }
    }

    fn special_stop(
        &mut self,
        span: &Span<C::Detail>,
        length: f64,
        crossing: &Crossing<C::Kind>,
    ) -> Option<Stop<C::Detail>> {
        let test = |point: &Point<C::Detail>| *point.tests.get(crossing.test).unwrap_or(&f64::NAN);
        let located = match crossing.is_singular {
            true => self.tracker.locate_singular(span, crossing.test),
            false => {
                self.tracker.locate(span, [(0.0, test(span.from)), (length, test(span.to))], |_, point| test(point))
            }
        };
        let (position, point) = located.map_err(|fault| self.warn_unlocated(span, "a bifurcation", &fault)).ok()?;
        let is_origin = self.route.origin.as_ref().is_some_and(|origin| self.apart(&point, origin) < 1e-4);
        if is_origin {
            return Some(Stop { end: crossing.is_singular.then(|| self.closed(&point)), ..self.stop(position, point) });
        }
        let sharper =
            self.tracker.sharpen(&point, crossing.is_singular.then_some(crossing.test), |_, point| test(point));
        let (tracker, best) = sharper.as_ref().map_or((&*self.tracker, &point), |(tracker, point)| (tracker, point));
        let (row, warning) = tracker.confirmed_row(best, Some(crossing.kind), None);
        let end = row.special.as_ref().and_then(|special| tracker.curve.terminus(special));
        Some(Stop { position, point, row, end, warning })
    }

    fn level_stop(
        &mut self,
        span: &Span<C::Detail>,
        piece: [(f64, &Point<C::Detail>); 2],
        level: &Level,
    ) -> Option<Stop<C::Detail>> {
        let [low, high] = piece.map(|(position, point)| (position, self.excess(point, level)));
        // A gauge that rests on the level, up to rounding, does not pass it.
        let passes = low.1 != 0.0 && low.1 * high.1 <= 0.0 && (high.1 - low.1).abs() > 1e-12 * level.value.abs();
        if !passes || matches!(level.action, Action::Stop { outward, .. } if outward * low.1 > 0.0) {
            return None;
        }
        let located =
            self.tracker.locate(span, [low, high], |tracker, point| tracker.gauge(point, level.gauge) - level.value);
        // Only on a singular point does the corrector fail, and that point is then the piece's end.
        let nearest = if low.1.abs() < high.1.abs() { piece[0] } else { piece[1] };
        let (position, mut point) = match located {
            Ok(located) => located,
            Err(_) if self.excess(nearest.1, level).abs() < 1e-6 * (high.1 - low.1).abs() => {
                (nearest.0, nearest.1.clone())
            }
            Err(fault) => {
                self.warn_unlocated(span, "a mark or a bound", &fault);
                return None;
            }
        };
        level.snap(&mut point.unknowns);
        Some(match &level.action {
            Action::Stop { reason, .. } => {
                Stop { end: Some(End::new(EndKind::Bound, reason.clone())), ..self.stop(position, point) }
            }
            Action::Mark(text) => {
                let (row, warning) = self.tracker.marked_row(&point, level, text);
                Stop { position, point, row, end: None, warning }
            }
        })
    }

    fn warn_unlocated(&mut self, span: &Span<C::Detail>, what: &str, fault: &Fault) {
        let [from, to] = [span.from, span.to].map(|point| self.tracker.curve.place(&point.unknowns));
        self.leg.warnings.push(format!("{what} between {from} and {to} could not be located: {fault}"));
        self.leg.warnings.dedup();
    }

    fn apart(&self, point: &Point<C::Detail>, signature: &[f64]) -> f64 {
        self.tracker
            .curve
            .signature(point)
            .iter()
            .zip(signature)
            .map(|((value, weight), other)| weight * (value - other).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    fn closed(&self, point: &Point<C::Detail>) -> End {
        End::new(EndKind::Closed, format!("closed on itself at {}", self.tracker.curve.place(&point.unknowns)))
    }

    /// The branch's first point, if this step passes through it in the same direction.
    fn closing_stop(&mut self, span: &Span<C::Detail>, length: f64) -> Option<Stop<C::Detail>> {
        let (from, weights): (Vec<f64>, Vec<f64>) = self.tracker.curve.signature(span.from).into_iter().unzip();
        let inner =
            |a: &[f64], b: &[f64]| a.iter().zip(b).zip(&weights).map(|((a, b), weight)| a * b * weight).sum::<f64>();
        let chord = difference(&self.tracker.signature(span.to), &from);
        let squared = inner(&chord, &chord);
        let split = |offset: Vec<f64>| {
            let along = inner(&offset, &chord) / squared;
            (along, (inner(&offset, &offset) / squared - along * along).max(0.0).sqrt())
        };
        let (along, aside) = split(difference(&self.opening[0], &from));
        let same_way = inner(&chord, &difference(&self.opening[1], &self.opening[0])) > 0.0;
        if !(same_way && (0.0..=1.0).contains(&along) && aside < 0.2) {
            return None;
        }
        let point = self.tracker.point_at(span, along * length).ok()?;
        let (_, aside) = split(difference(&self.opening[0], &self.tracker.signature(&point)));
        (aside < 5e-3).then(|| Stop { end: Some(self.closed(&point)), ..self.stop(along * length, point) })
    }
}

/// A located point within a step.
struct Stop<Detail> {
    position: f64,
    point: Point<Detail>,
    row: Row,
    end: Option<End>,
    warning: Option<String>,
}

impl Level {
    /// Takes the rounding error out of an unknown that was located on this level.
    fn snap(&self, unknowns: &mut [f64]) {
        if let Gauge::FromEnd(offset) = self.gauge {
            unknowns[unknowns.len() - 1 - offset] = self.value;
        }
    }
}

impl<C: Curve> Tracker<C> {
    /// The row of the point last linearised, special if the curve confirms it, and any warning.
    fn confirmed_row(
        &self,
        point: &Point<C::Detail>,
        kind: Option<C::Kind>,
        description: Option<&str>,
    ) -> (Row, Option<String>) {
        let (special, warning) = match self.curve.confirm(point, kind) {
            Finding::Confirmed(special, warning) => (
                Some(Special { description: description.map_or(special.description, str::to_owned), ..*special }),
                warning,
            ),
            Finding::Rejected(warning) => (None, warning),
        };
        (Row { point: self.curve.record(point), special }, warning)
    }

    fn marked_row(&self, point: &Point<C::Detail>, level: &Level, text: &str) -> (Row, Option<String>) {
        let Some((finer, mut point)) =
            self.sharpen(point, None, |tracker, point| tracker.gauge(point, level.gauge) - level.value)
        else {
            return self.confirmed_row(point, None, Some(text));
        };
        level.snap(&mut point.unknowns);
        finer.confirmed_row(&point, None, Some(text))
    }

    /// The row of the mark that the start of a branch lies on, which no step would pass.
    pub(super) fn mark_at_start(&self, start: &Point<C::Detail>, levels: &[Level]) -> Option<(Row, Option<String>)> {
        levels.iter().find_map(|level| match &level.action {
            Action::Mark(text) if self.gauge(start, level.gauge) == level.value => {
                Some(self.marked_row(start, level, text))
            }
            _ => None,
        })
    }
}
