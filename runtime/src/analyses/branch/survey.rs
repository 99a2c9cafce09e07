//! What lies on an accepted step: special points, marks, bounds, or the branch's own start.

use super::errors::{Described, Zero};
use super::legs::{Leg, Row};
use super::levels::Monitor;
use super::levels::{Action, Level};
use super::reporting::Unknown;
use super::reporting::{Finding, Reporting, Signature};
use super::route::Route;
use super::snaking::snaking;
use crate::foundation::error::Fault;
use crate::numerics::linalg::combination;
use crate::numerics::linalg::difference;
use crate::results::Figure;
use crate::results::{Continuation, End, EndKind};
use crate::solvers::continuation::Regularity;
use crate::solvers::continuation::{CAREFUL_STEP, FIRST_REGULAR_STEP};
use crate::solvers::continuation::{Detection, PointOf, SignChange, Span, Step, Tracker};

/// A located point whose signature is this close to that of the branch's origin is that origin. A lower value misses it
/// on another mesh, and a higher one swallows its neighbours.
const SAME_POINT: f64 = 1e-4;
/// A branch cannot close on itself within this many steps. They are still so near the start that they would seem to
/// pass through it.
const OPENING_STEPS: usize = 3;
/// An end is sorted as if it lay this much further on, so that a point on the very bound still belongs to the branch. A
/// larger delay would admit points beyond the bound.
const END_DELAY: f64 = 1e-11;
/// A monitor function passes a level only if it changes by this share of it. Less, a few thousand ε, is rounding error.
const LEAST_PASSAGE: f64 = 1e-12;
/// If a level cannot be located, an end of the piece stands in for it when it misses by this share of the monitor
/// function's change. A higher value would misplace marks.
const AT_PIECE_END: f64 = 1e-6;
/// A step may pass through the start if that lies within this share of the chord's length from it. An arc that turns by
/// θ strays θ/8, so this is generous; more only costs corrections.
const NEAR_CHORD: f64 = 0.2;
/// It does so if the corrected point is within this share. A lower value misses a closed curve, and a higher one closes
/// a tight spiral.
const ON_CURVE: f64 = 5e-3;

/// At this share of the way to a singular bound the corrector still converges.
const BEFORE_BOUND: f64 = 0.9;

/// Writes a leg, step by step.
pub struct Survey<'a, C> {
    pub tracker: &'a mut Tracker<C>,
    pub route: &'a Route<'a>,
    pub leg: Leg,
    /// The signatures of the first two points.
    pub opening: Vec<Vec<f64>>,
    /// The number of the step being taken, from 1.
    pub steps: usize,
    pub has_warned_of_resolution: bool,
}

impl<C: Reporting> Survey<'_, C> {
    /// Writes down everything on a step, and returns the point at which it ends.
    pub fn survey(&mut self, current: &PointOf<C>, step: Step<C>) -> (PointOf<C>, Option<End>) {
        let Step { point: next, length, sign_changes, is_from_corner } = step;
        let span = Span { from: current, to: &next };
        let mut stops: Vec<Stop<C>> =
            sign_changes.iter().filter_map(|change| self.special_stop(&span, length, change)).collect();
        stops.extend(is_from_corner.then(|| self.corner_stop(&span)).flatten());
        stops.extend((self.steps > OPENING_STEPS).then(|| self.closing_stop(&span, length)).flatten());
        stops.sort_by(|a, b| a.position.total_cmp(&b.position));
        // A level can be passed on both sides of a fold, so each piece is searched by itself.
        let knots: Vec<Knot<C>> = [Knot { position: 0.0, point: current, is_special: false }]
            .into_iter()
            .chain(stops.iter().map(|stop| Knot { position: stop.position, point: &stop.point, is_special: true }))
            .chain([Knot { position: length, point: &next, is_special: false }])
            .collect();
        let mut at_levels = Vec::new();
        for piece in knots.windows(2) {
            at_levels.extend(
                self.route.levels.iter().filter_map(|level| self.level_stop(&span, [&piece[0], &piece[1]], level)),
            );
        }
        stops.extend(at_levels);
        let order = |stop: &Stop<C>| stop.position + if stop.end.is_some() { END_DELAY } else { 0.0 };
        stops.sort_by(|a, b| order(a).total_cmp(&order(b)));
        for mut stop in stops {
            stop.end = stop
                .end
                .or_else(|| self.requested_end(&stop.row))
                .or_else(|| snaking(&self.leg.rows, &stop.row, self.route));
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

    fn stop(&self, position: f64, point: PointOf<C>) -> Stop<C> {
        Stop {
            position,
            row: Row { point: self.tracker.curve.record(&point), special: None },
            point,
            end: None,
            warning: None,
        }
    }

    /// The end that `--stop-at` asks for at a row which is about to be written.
    fn requested_end(&self, row: &Row) -> Option<End> {
        let special = row.special.as_ref()?;
        let earlier =
            || self.leg.rows.iter().flat_map(|row| &row.special).filter(|other| other.kind == special.kind).count();
        let request =
            self.route.settings.stop_at.iter().find(|stop| stop.kind == special.kind && stop.count <= earlier() + 1)?;
        let place = special.place(self.route.settings.ranges());
        Some(End::new(EndKind::Bound, format!("stopped at its {} point at {place}, as was asked", request.kind)))
    }

    /// The corner at the start of a step, which the steps have come within two of their shortest of.
    fn corner_stop(&self, span: &Span<C>) -> Option<Stop<C>> {
        let (mut special, vary) = (self.tracker.curve.corner(span.from, span.to)?, &self.route.settings.vary);
        let error = 2.0 * CAREFUL_STEP * vary.scale(special.point.parameters[&vary.name]);
        special.set_error(Figure::Parameter(&vary.name), error);
        special.error = Some(error);
        let mut stop = self.stop(0.0, span.from.clone());
        stop.row.special = Some(Box::new(special));
        Some(stop)
    }

    /// The end of a leg that cannot go on, but is on a bound of a parameter to the accuracy wanted. Its solutions may have no
    /// limit there, as where an orbit takes ever longer.
    pub(super) fn beside_bound(&self, current: &PointOf<C>) -> Option<End> {
        let (curve, settings) = (&self.tracker.curve, self.route.settings);
        let mut varied = settings.ranges().zip([Unknown::FirstParameter, Unknown::SecondParameter]);
        varied.find_map(|(range, unknown)| {
            let is_reached = |level: &&Level| {
                level.monitor == Monitor::Unknown(unknown) && level.excess(curve, current).abs() < settings.aim(range)
            };
            self.route.levels.iter().filter(is_reached).find_map(|level| match &level.action {
                Action::Stop { reason, .. } => Some(End::new(EndKind::Bound, reason.clone())),
                Action::Mark(_) => None,
            })
        })
    }

    /// Ends the leg on a bound of a parameter that lies just ahead. The equations may be undefined beyond it, as for a delay
    /// of zero, so that no step can bracket it.
    pub(super) fn land_on_bound(&mut self, current: &mut PointOf<C>) -> Option<End> {
        let (curve, count) = (&self.tracker.curve, current.unknowns.len());
        let (level, reason, index, distance) = self.route.levels.iter().find_map(|level| {
            let (Action::Stop { reason, .. }, index) = (&level.action, level.index(curve, count)?) else { return None };
            let distance = -level.excess(curve, current) / current.tangent[index];
            (0.0..FIRST_REGULAR_STEP).contains(&distance).then_some((level, reason, index, distance))
        })?;
        let mut guess = combination(&[(1.0, &current.unknowns), (distance, &current.tangent)]);
        level.snap(curve, &mut guess);
        let axis: Vec<f64> = (0..count).map(|at| if at == index { current.tangent[at] } else { 0.0 }).collect();
        if let Ok(mut point) = self.tracker.settle(guess, &axis, self.route.settings.tolerance) {
            level.snap(&self.tracker.curve, &mut point.unknowns);
            self.leg.rows.push(Row { point: self.tracker.curve.record(&point), special: None });
            *current = point;
        }
        Some(End::new(EndKind::Bound, reason.clone()))
    }

    fn special_stop(
        &mut self,
        span: &Span<C>,
        length: f64,
        change: &SignChange<C::Test, C::Expectation>,
    ) -> Option<Stop<C>> {
        let test = |point: &PointOf<C>| point.tests.value(change.test);
        let ends = [(0.0, test(span.from)), (length, test(span.to))];
        let regular = matches!(change.regularity, Regularity::Regular | Regularity::Doubtful)
            .then(|| self.tracker.locate(span, ends, |_, point| test(point)));
        let regular = regular.filter(|located| {
            change.regularity == Regularity::Regular || (located.is_ok() && self.tracker.curve.is_regular())
        });
        let is_singular = regular.is_none();
        let located = regular.unwrap_or_else(|| self.tracker.locate_singular(span, change.test));
        let (position, point) = match located {
            Ok(located) => located,
            Err(_) if self.changes_only_at_bound(span, length, change.test) => return None,
            Err(fault) => {
                self.warn_unlocated(span, "a bifurcation", &fault);
                return None;
            }
        };
        let is_origin = self
            .route
            .origin
            .as_ref()
            .is_some_and(|origin| self.tracker.curve.signature(&point).distance(origin) < SAME_POINT);
        if is_origin {
            return Some(Stop { end: is_singular.then(|| self.closed(&point)), ..self.stop(position, point) });
        }
        let slope = (test(span.to) - test(span.from)) / length;
        let zero = Zero {
            slope,
            function: &|_, point| test(point),
            singular_test: is_singular.then_some(change.test),
            uncertainty: self.tracker.curve.allowance(&point, change.test) / slope.abs(),
            describe: &|tracker: &Tracker<C>, point| tracker.row(point, tracker.curve.confirm(point, change.expected)),
        };
        let (row, warning) = self.tracker.pin(&point, &zero, self.route.settings);
        let end = row.special.as_ref().and_then(|special| self.tracker.curve.terminus(special));
        Some(Stop { position, point, row, end, warning })
    }

    /// Whether a step passes a bound, and a test keeps its sign until just before that. A bound is often singular.
    fn changes_only_at_bound(&mut self, span: &Span<C>, length: f64, test: C::Test) -> bool {
        let passage = |level: &Level| {
            let [before, after] = [span.from, span.to].map(|point| level.excess(&self.tracker.curve, point));
            (matches!(level.action, Action::Stop { .. }) && before * after <= 0.0).then(|| before / (before - after))
        };
        let Some(share) = self.route.levels.iter().filter_map(passage).reduce(f64::min) else { return false };
        let near = self.tracker.point_at(span, BEFORE_BOUND * share * length);
        near.is_ok_and(|near| near.tests.value(test) * span.from.tests.value(test) > 0.0)
    }

    fn level_stop(&mut self, span: &Span<C>, piece: [&Knot<C>; 2], level: &Level) -> Option<Stop<C>> {
        let [low, high] = piece.map(|knot| (knot.position, level.excess(&self.tracker.curve, knot.point)));
        // A monitor that rests on the level, up to rounding, does not pass it.
        let passes =
            low.1 != 0.0 && low.1 * high.1 <= 0.0 && (high.1 - low.1).abs() > LEAST_PASSAGE * level.value.abs();
        if !passes || matches!(level.action, Action::Stop { bound, .. } if bound.outward(low.1) > 0.0) {
            return None;
        }
        // The last Jacobian may be that of a branch point on this step, and would lead onto the other branch.
        if piece.iter().any(|knot| knot.is_special) {
            let guess = self.tracker.hermite(span.from, span.to, low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1));
            self.tracker.linearise(&guess, &span.from.tangent).ok();
        }
        let located = self.tracker.locate(span, [low, high], |tracker, point| level.excess(&tracker.curve, point));
        // Only on a singular point does the corrector fail, and that point is then the piece's end.
        let nearest = if low.1.abs() < high.1.abs() { piece[0] } else { piece[1] };
        let (position, mut point) = match located {
            Ok(located) => located,
            Err(_)
                if level.excess(&self.tracker.curve, nearest.point).abs() < AT_PIECE_END * (high.1 - low.1).abs() =>
            {
                (nearest.position, nearest.point.clone())
            }
            Err(fault) => {
                let Action::Stop { reason, .. } = &level.action else {
                    self.warn_unlocated(span, "a mark", &fault);
                    return None;
                };
                // A bound is often singular, like the tip of a tongue where the forcing vanishes. The branch ends just before it.
                let end = Some(End::new(EndKind::Bound, reason.clone()));
                return Some(Stop { end, ..self.stop(low.0, piece[0].point.clone()) });
            }
        };
        level.snap(&self.tracker.curve, &mut point.unknowns);
        Some(match &level.action {
            Action::Stop { reason, .. } => {
                Stop { end: Some(End::new(EndKind::Bound, reason.clone())), ..self.stop(position, point) }
            }
            Action::Mark(text) => {
                let (row, warning) = self.tracker.marked_row(&point, (level, text), self.route.settings);
                Stop { position, point, row, end: None, warning }
            }
        })
    }

    fn warn_unlocated(&mut self, span: &Span<C>, what: &str, fault: &Fault) {
        let [from, to] = [span.from, span.to].map(|point| self.tracker.curve.place(&point.unknowns));
        self.leg.warnings.push(format!("{what} between {from} and {to} could not be located: {fault}"));
        self.leg.warnings.dedup();
    }

    fn closed(&self, point: &PointOf<C>) -> End {
        End::new(EndKind::Closed, format!("closed on itself at {}", self.tracker.curve.place(&point.unknowns)))
    }

    /// The branch's first point, if this step passes through it in the same direction.
    fn closing_stop(&mut self, span: &Span<C>, length: f64) -> Option<Stop<C>> {
        let Signature { values: from, weights } = self.tracker.curve.signature(span.from);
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
        if !(same_way && (0.0..=1.0).contains(&along) && aside < NEAR_CHORD) {
            return None;
        }
        let point = self.tracker.point_at(span, along * length).ok()?;
        let (_, aside) = split(difference(&self.opening[0], &self.tracker.signature(&point)));
        (aside < ON_CURVE).then(|| Stop { end: Some(self.closed(&point)), ..self.stop(along * length, point) })
    }
}

/// An end of one of the pieces into which the special points cut a step.
struct Knot<'a, C: Detection> {
    position: f64,
    point: &'a PointOf<C>,
    is_special: bool,
}

/// A located point within a step.
struct Stop<C: Detection> {
    position: f64,
    point: PointOf<C>,
    row: Row,
    end: Option<End>,
    warning: Option<String>,
}

impl<C: Reporting> Tracker<C> {
    /// The row of a point, which is special if the curve has confirmed it, and any warning.
    pub(super) fn row(&self, point: &PointOf<C>, finding: Finding) -> Described {
        let (special, warning) = match finding {
            Finding::Confirmed(special, warning) => (Some(special), warning),
            Finding::Rejected(warning) => (None, warning),
        };
        (Row { point: self.curve.record(point), special }, warning)
    }

    pub fn signature(&self, point: &PointOf<C>) -> Vec<f64> {
        self.curve.signature(point).values
    }

    fn marked_row(&mut self, point: &PointOf<C>, (level, text): (&Level, &str), settings: &Continuation) -> Described {
        let zero = Zero {
            function: &|tracker: &Self, point| level.excess(&tracker.curve, point),
            singular_test: None,
            slope: f64::NAN,
            uncertainty: 0.0,
            describe: &|tracker, point| {
                let mut point = point.clone();
                level.snap(&tracker.curve, &mut point.unknowns);
                tracker.row(&point, tracker.curve.mark(&point))
            },
        };
        let (mut row, warning) = self.pin(point, &zero, settings);
        if let Some(special) = &mut row.special {
            special.description = text.to_owned();
        }
        (row, warning)
    }

    /// The row of the mark that the start of a branch lies on, which no step would pass.
    pub(super) fn mark_at_start(&mut self, start: &PointOf<C>, route: &Route) -> Option<Described> {
        route.levels.iter().find_map(|level| match &level.action {
            Action::Mark(text) if level.read(&self.curve, start) == level.value => {
                Some(self.marked_row(start, (level, text), route.settings))
            }
            _ => None,
        })
    }
}
