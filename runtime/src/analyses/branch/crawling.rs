//! What to do when many steps change the picture by little.
//!
//! The fronts of a relaxation cycle can move through the mesh only by their own width in a step. A strongly stable cycle is
//! then found further on by a *leap*, which simulates. A canard cannot be, and is crossed step by step.

use super::legs::Row;
use super::levels::Level;
use super::reporting::{Reporting, Unknown};
use super::survey::Survey;
use crate::results::End;
use crate::solvers::continuation::{PointOf, Tracker};

/// A leap is tried when the first number of steps have moved the signature by less than the user's longest step. It costs
/// about as much as they do. The branch has stalled when the second number have moved it by less than so many such steps.
const STRETCHES: [usize; 2] = [8, 50];
const STALLED: f64 = 3.0;
/// A leap aims to move the signature by this many of the longest steps, and may move it by that many.
const LEAP_LENGTHS: [f64; 2] = [2.0, 5.0];
/// The factors on the limit of a leap after a failure and after a success.
const AFTER_FAILURE: f64 = 0.3;
const AFTER_SUCCESS: f64 = 1.3;
/// A leap covers at most this share of the way to a mark or a bound, which only a step can locate.
const MOST_APPROACH: f64 = 0.99;

/// The signatures of the points since the last leap, each with its parameter.
#[derive(Default)]
pub struct Trail {
    points: Vec<(Vec<f64>, f64)>,
    /// The change of the parameter to try next, while leaps succeed.
    next_leap: Option<f64>,
    /// The change that the steps last made in the time of a leap.
    by_steps: f64,
    /// The steps in a row at which the branch has seemed stalled.
    crawling_steps: usize,
    /// The limit on a leap after one has failed, which may have passed the end of the stable cycles.
    longest_leap: Option<f64>,
}

impl<C: Reporting> Survey<'_, C> {
    /// How far the signature and the parameter have moved in so many steps.
    fn moved(&self, trail: &Trail, point: &PointOf<C>, steps: usize) -> Option<[f64; 2]> {
        let (signature, parameter) = &trail.points[trail.points.len().checked_sub(steps + 1)?];
        Some([self.tracker.curve.signature(point).distance(signature), point.unknowns.last()? - parameter])
    }

    /// Adds a point to the trail, and ends the branch if it has stalled.
    pub(super) fn stall(&self, trail: &mut Trail, point: &PointOf<C>) -> Option<End> {
        self.tracker.curve.turning(point)?;
        trail.points.push((self.tracker.signature(point), *point.unknowns.last()?));
        let [distance, change] = self.moved(trail, point, STRETCHES[1])?;
        trail.crawling_steps =
            if distance < STALLED * self.route.settings.max_step { trail.crawling_steps + 1 } else { 0 };
        self.tracker.curve.stalled(point, change, trail.crawling_steps)
    }

    /// Leaps from a point if the steps are crawling, and writes down where that lands.
    pub(super) fn leap(&mut self, trail: &mut Trail, point: &PointOf<C>) -> Option<PointOf<C>> {
        let (curve, longest, here) = (&self.tracker.curve, self.route.settings.max_step, *point.unknowns.last()?);
        let crawl = self.moved(trail, point, STRETCHES[0]).filter(|_| trail.points.len() % STRETCHES[0] == 1);
        let first =
            crawl.filter(|[distance, _]| *distance < longest).map(|[distance, change]| change * longest / distance);
        let wanted = trail.next_leap.take().or(first)?;
        trail.by_steps = crawl.map_or(trail.by_steps, |[_, change]| change.abs());
        let mut change = wanted.abs().min(trail.longest_leap.unwrap_or(f64::INFINITY)).copysign(wanted);
        let is_of_parameter = |level: &&Level| {
            level.index(curve, point.unknowns.len()) == curve.index_of(Unknown::FirstParameter, point.unknowns.len())
        };
        for level in self.route.levels.iter().filter(is_of_parameter) {
            let share = MOST_APPROACH * (level.value - here) / change;
            change *= if (0.0..1.0).contains(&share) { share } else { 1.0 };
        }
        if change.abs() < trail.by_steps {
            // The steps may have passed what a leap could not.
            trail.longest_leap = trail.longest_leap.map(|longest| longest + trail.by_steps / STRETCHES[0] as f64);
            return None;
        }
        let limit = trail.longest_leap.replace(change.abs() * AFTER_FAILURE);
        let (landed, reached) = curve.leap(point, here + change, self.route.progress)?;
        let distance = curve.signature(point).distance(&landed.signature(&reached).values);
        let passes = |level: &Level| level.excess(curve, point) * level.excess(&landed, &reached) <= 0.0;
        if distance > LEAP_LENGTHS[1] * longest || self.route.levels.iter().any(passes) {
            return None;
        }
        let growth = (LEAP_LENGTHS[0] * longest / distance).min(LEAP_LENGTHS[0]);
        trail.points.clear();
        (trail.next_leap, trail.longest_leap) = (Some(change * growth), limit.map(|limit| limit * AFTER_SUCCESS));
        self.leg.rows.push(Row { point: landed.record(&reached), special: None });
        *self.tracker = Tracker::new(landed);
        Some(reached)
    }
}
