//! Folds as turns of the parameter, which need no eigenvalue and no multiplier.
//!
//! A branch has turned once the parameter has come back from an extreme by more than its error. Each such turn must have
//! one fold or branch point, and gets a fold if it has none. A fold that was found where the branch is nearly vertical
//! stays only if it belongs to such a turn, or if a multiplier clearly passes 1 there.

use super::errors::{Described, Zero};
use super::legs::{Leg, Row};
use super::reporting::Reporting;
use crate::results::{Continuation, Figure, PointType, Special};
use crate::solvers::continuation::{PointOf, Span, Tracker};

/// The parameter has come back when it has moved by this share of its scale: ten times the mesh's error at the default
/// tolerance, and well below the accuracy that a special point aims at.
const LEAST_RETURN: f64 = 2e-7;
/// A turn within one step is beyond doubt if the parameter has this share of the tangent at both ends, with opposite signs.
const CLEAR: f64 = 1e-5;
/// A stretch is vertical if the solutions at the extreme differ by this share, in period or extremes. Those beside a smooth
/// fold differ by about the square root of the least return.
const VERTICAL: f64 = 0.05;

/// A multiplier this far from the unit circle is on its side beyond doubt: a hundred times what trust allows the trivial one.
const OFF_CIRCLE: f64 = 1e-2;

/// A step on which the tangent's parameter component changed sign.
struct Reversal<C: Reporting> {
    curve: C,
    from: PointOf<C>,
    to: PointOf<C>,
    /// The index that a row on it would have.
    row: usize,
}

pub struct Turns<C: Reporting> {
    /// +1 while the parameter rises and −1 while it falls; zero until it has left its first value.
    heading: f64,
    extreme: f64,
    /// The first row since the last turn.
    since: usize,
    /// The sign of the last tangent's parameter component.
    last_sign: f64,
    reversal: Option<Reversal<C>>,
    /// The rows of folds that wait for their turn, with what should be said if they stay.
    waiting: Vec<(usize, Vec<String>)>,
    has_warned: bool,
}

fn is_fold(row: &Row) -> bool {
    row.special.as_ref().is_some_and(|special| matches!(special.kind, PointType::LP | PointType::LPC))
}

/// Whether a multiplier clearly passes the unit circle between the special points before and after a row.
fn is_crossed(rows: &[Row], at: usize) -> bool {
    let clear_count = |row: &Row| {
        let is_near = |[re, im]: &&[f64; 2]| (re.hypot(*im) - 1.0).abs() < OFF_CIRCLE;
        (!row.point.untrusted && row.point.multipliers.iter().filter(is_near).count() == 1)
            .then_some(row.point.unstable)
    };
    let is_regular = |row: &&Row| row.special.as_ref().is_none_or(|special| special.kind == PointType::UZ);
    let before = rows[..at].iter().rev().take_while(is_regular).find_map(clear_count);
    let after = rows[at + 1..].iter().take_while(is_regular).find_map(clear_count);
    before.zip(after).is_some_and(|(before, after)| before.abs_diff(after) == 1)
}

impl<C: Reporting> Turns<C> {
    pub fn new(start: f64) -> Self {
        Self {
            heading: 0.0,
            extreme: start,
            since: 0,
            last_sign: 0.0,
            reversal: None,
            waiting: vec![],
            has_warned: false,
        }
    }

    /// Takes note of a step, whose rows and warnings begin at these indices.
    pub fn note(
        &mut self,
        curve: &C,
        span: &Span<C>,
        leg: &mut Leg,
        [first, first_warning]: [usize; 2],
        settings: &Continuation,
    ) {
        let (Some(before), Some(after)) = (curve.turning(span.from), curve.turning(span.to)) else { return };
        if !(before * after < 0.0 && before.abs().min(after.abs()) > CLEAR) {
            for index in (first..leg.rows.len()).filter(|index| is_fold(&leg.rows[*index])) {
                self.waiting.push((index, leg.warnings.split_off(first_warning.min(leg.warnings.len()))));
            }
        }
        // The sign may also change between two steps, with the mesh.
        if after * self.heading < 0.0 && (before * self.heading > 0.0 || self.last_sign * self.heading > 0.0) {
            let reversal = |curve| Reversal { curve, from: span.from.clone(), to: span.to.clone(), row: first };
            self.reversal = curve.copy_for_fold().map(reversal);
        }
        self.last_sign = after;
        let mut index = first;
        while let Some(row) = leg.rows.get(index) {
            let value = row.point.parameters[&settings.vary.name];
            let (advance, least) = (value - self.extreme, LEAST_RETURN * settings.vary.scale(value));
            if advance * self.heading < -least {
                index += self.close(leg, index, least, settings);
                self.since = index;
            }
            if advance * self.heading > 0.0 || advance.abs() > least {
                (self.heading, self.extreme) = (advance.signum(), value);
            }
            index += 1;
        }
    }

    /// Gives its fold to the turn that the row `end` has shown. Returns how many rows that has put before `end`.
    fn close(&mut self, leg: &mut Leg, end: usize, least: f64, settings: &Continuation) -> usize {
        let value = |row: &Row| row.point.parameters[&settings.vary.name];
        let is_at_extreme = |index: &usize| (value(&leg.rows[*index]) - self.extreme).abs() <= least;
        let extreme: Vec<usize> = (self.since..end).filter(is_at_extreme).collect();
        let explains = |index: &usize| {
            let is_branching =
                |special: &Special| matches!(special.kind, PointType::BP | PointType::BPC | PointType::BC);
            is_fold(&leg.rows[*index]) || leg.rows[*index].special.as_deref().is_some_and(is_branching)
        };
        let waits = |index: &usize| self.waiting.iter().any(|(row, _)| row == index);
        let chosen = extreme.iter().copied().filter(explains).min_by_key(waits);
        for (row, warnings) in self.waiting.extract_if(.., |(row, _)| *row < end && extreme.contains(row)) {
            if Some(row) == chosen { leg.warnings.extend(warnings) } else { leg.rows[row].special = None }
        }
        let Some(reversal) = self.reversal.take().filter(|_| chosen.is_none()) else { return 0 };
        let differs = |(first, last): (&usize, &usize)| {
            let [first, last] = [first, last].map(|index| &leg.rows[*index].point);
            first.apart(last) > VERTICAL
                || first.period.zip(last.period).is_some_and(|(a, b)| (a / b - 1.0).abs() > VERTICAL)
        };
        let (index, is_vertical) = (reversal.row, extreme.first().zip(extreme.last()).is_some_and(differs));
        let (mut row, warning) = reversal.describe(is_vertical, settings);
        if let (true, Some(special)) = (is_vertical, &mut row.special) {
            blur(special, extreme.iter().map(|index| &leg.rows[*index]), least, settings);
        }
        leg.warnings.extend(warning);
        leg.rows.insert(index, row);
        self.waiting.iter_mut().filter(|(row, _)| *row >= index).for_each(|(row, _)| *row += 1);
        usize::from(index <= end)
    }

    /// Withdraws the folds that neither a turn nor the multipliers have confirmed.
    pub fn finish(&mut self, leg: &mut Leg, settings: &Continuation) {
        for (row, warnings) in self.waiting.drain(..) {
            if is_crossed(&leg.rows, row) {
                leg.warnings.extend(warnings);
                continue;
            }
            let Some(special) = leg.rows[row].special.take() else { continue };
            if !std::mem::replace(&mut self.has_warned, true) {
                leg.warnings.push(format!(
                    "near {} the stability seems to change, but the branch is too nearly vertical to show a turn, so no fold is listed",
                    special.place(settings.ranges())
                ));
            }
        }
    }
}

impl<C: Reporting> Reversal<C> {
    /// The row of the fold. On a vertical stretch any point will do, since only noise says where the turn is.
    fn describe(self, is_vertical: bool, settings: &Continuation) -> Described {
        let (mut tracker, span) = (Tracker::new(self.curve), Span { from: &self.from, to: &self.to });
        let turning = |tracker: &Tracker<C>, point: &PointOf<C>| tracker.curve.turning(point).unwrap_or(f64::NAN);
        let describe = |tracker: &Tracker<C>, point: &PointOf<C>| tracker.row(point, tracker.curve.fold(point));
        let ends =
            [(0.0, turning(&tracker, span.from)), (tracker.position(span.from, span.to), turning(&tracker, span.to))];
        let located =
            (!is_vertical && ends[0].1 * ends[1].1 < 0.0).then(|| tracker.locate(&span, ends, turning).ok()).flatten();
        if let Some((_, point)) = located {
            return tracker.pin(
                &point,
                &Zero {
                    function: &turning,
                    singular_test: None,
                    slope: (ends[1].1 - ends[0].1) / ends[1].0,
                    uncertainty: 0.0,
                    describe: &describe,
                },
                settings,
            );
        }
        let (mut row, warning) = describe(&tracker, span.from);
        let place = tracker.curve.place(&span.from.unknowns);
        row.special
            .iter_mut()
            .zip(describe(&tracker, span.to).0.special)
            .for_each(|(special, other)| special.widen_errors(&other, 1.0));
        row.special
            .iter_mut()
            .for_each(|special| special.error = special.error_of(Figure::Parameter(&settings.vary.name)));
        (
            row,
            warning.or((!is_vertical)
                .then(|| format!("the branch turns near {place}, but that fold could not be located exactly"))),
        )
    }
}

/// Gives a fold the errors of one that may lie at any of some rows.
fn blur<'a>(special: &mut Special, rows: impl Iterator<Item = &'a Row>, error: f64, settings: &Continuation) {
    for row in rows {
        special.widen_errors(&Special { point: row.point.clone(), ..special.clone() }, 1.0);
    }
    special.set_error(Figure::Parameter(&settings.vary.name), error);
    special.error = Some(error);
    special.description += ", somewhere in a canard explosion or another vertical stretch";
}
