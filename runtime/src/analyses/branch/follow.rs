//! Follows a curve from a start until something ends it.

use super::audit;
use super::crawling::Trail;
use super::legs::{Leg, Legs};
use super::levels::Monitor;
use super::levels::{Action, Level};
use super::reporting::Reporting;
use super::resolving::STEPS_BETWEEN_CHECKS;
use super::route::Route;
use super::survey::Survey;
use super::turns::Turns;
use crate::foundation::error::{Fault, contained};
use crate::numerics::linalg::combination;
use crate::results::{End, EndKind};
use crate::solvers::continuation::Departure;
use crate::solvers::continuation::{FIRST_REGULAR_STEP, FIRST_STEP, PointOf, Span, StepLimits, Stepper, Tracker};

/// A monitor function this close to its level, relative to that, rests on it up to rounding. Its course is then noise,
/// which must not shorten the steps.
const ON_LEVEL: f64 = 1e-9;
/// A step whose change of stability is not explained is tried again in parts, down to this length: a hundredth of the
/// longest. At a kink of the model no step is short enough.
const LEAST_RETRIED_STEP: f64 = 1e-4;

/// The factor by which a first step that passes a mark is shortened. Each try takes several corrections.
const SHORTENING: f64 = 8.0;

impl<C: Reporting> Tracker<C> {
    /// Follows the curve from the point last linearised along its tangent and then, unless it has closed, against it.
    /// Before the second leg, `rewind` must restore the scales and the mesh of the start.
    pub fn follow_both_ways(
        &mut self,
        start: PointOf<C>,
        route: &Route,
        rewind: impl FnOnce(&mut C, &PointOf<C>),
    ) -> Result<Legs, Fault> {
        let mark = if route.origin.is_some() { None } else { self.mark_at_start(&start, route) };
        let marked = mark.as_ref().and_then(|(row, _)| row.special.as_ref()).map(|special| special.description.clone());
        // A better discretisation moves the start a little, so that the first step may pass its mark again.
        let follow = |tracker: &mut Self, start: PointOf<C>| {
            let mut leg = tracker.follow(start, route);
            let first = leg.rows.get(1).and_then(|row| row.special.as_ref());
            if first.is_some_and(|special| Some(&special.description) == marked.as_ref()) {
                leg.rows.remove(1);
            }
            leg
        };
        let mut forward = follow(self, start.clone());
        if let Some((row, warning)) = mark {
            forward.rows[0] = row;
            forward.warnings.extend(warning);
        }
        if forward.is_whole() {
            return Ok(Legs::one_way(forward));
        }
        rewind(&mut self.curve, &start);
        let reversed = combination(&[(-1.0, &start.tangent)]);
        self.linearise(&start.unknowns, &reversed)?;
        let start = self.examine(start.unknowns, reversed)?;
        let mut backward = follow(self, start);
        backward.rows.remove(0);
        Ok(Legs { backward: Some(backward), forward })
    }

    /// Follows the curve that leaves a point where curves meet. The first step is shortened until it passes no mark and no
    /// bound of the parameter, since nothing can be located on it.
    pub fn leave(&mut self, departure: &Departure<C>, route: &Route) -> Result<Leg, Fault> {
        let (count, aim) = (departure.origin.len(), route.settings.aim(&route.settings.vary));
        let mut first = self.depart(FIRST_STEP, departure)?;
        let mut share = 1.0;
        while share * FIRST_STEP > FIRST_REGULAR_STEP {
            let passes = |level: &Level| {
                let before = departure.origin[count - 1] - level.value;
                level.index(&self.curve, count) == Some(count - 1)
                    && before.abs() > aim
                    && before * level.excess(&self.curve, &first) <= 0.0
            };
            if !route.levels.iter().any(passes) {
                break;
            }
            share /= SHORTENING;
            first = self.depart(share * FIRST_STEP, departure)?;
        }
        Ok(self.follow(first, &Route { first_step: share * route.first_step, origin: route.origin.clone(), ..*route }))
    }

    /// Follows the curve from `start` along its tangent. The leg's first row is `start`.
    pub fn follow(&mut self, mut start: PointOf<C>, route: &Route) -> Leg {
        self.resolve(&mut start, route.settings.tolerance);
        let leg = Leg::new(self.curve.record(&start), self.curve.solution(&start));
        let mut survey =
            Survey { tracker: self, route, leg, opening: Vec::new(), steps: 0, has_warned_of_resolution: false };
        let mut turns = Turns::new(survey.leg.rows[0].point.parameters[&route.settings.vary.name]);
        let place = survey.tracker.curve.place(&start.unknowns);
        let run = contained(|| (survey.run(&mut start, &mut turns), survey.tracker.curve.solution(&start)));
        match run {
            Ok((end, last)) => (survey.leg.end, survey.leg.last) = (end, last),
            Err(fault) => {
                survey.leg.end = End::new(EndKind::Failed, format!("failed on its way from {place}: {fault}"))
            }
        }
        turns.finish(&mut survey.leg, route.settings);
        survey.leg
    }
}

impl<C: Reporting> Survey<'_, C> {
    fn run(&mut self, current: &mut PointOf<C>, turns: &mut Turns<C>) -> End {
        let Route { settings, levels, first_step, .. } = *self.route;
        let monitors = |curve: &C, point: &PointOf<C>| -> Vec<f64> {
            let distance = |level: &Level| {
                Some(level.excess(curve, point))
                    .filter(|excess| excess.abs() > ON_LEVEL * level.value.abs())
                    .unwrap_or(f64::NAN)
            };
            levels.iter().map(distance).collect()
        };
        let limits = |first| StepLimits { first, longest: settings.max_step, tolerance: settings.tolerance };
        let mut stepper = Stepper::new(&self.tracker.curve, current, limits(first_step), &monitors);
        let (mut warned, mut trail) = (None, Trail::default());
        while !stepper.is_stuck() {
            self.steps += 1;
            if let Some(doubt) = self.tracker.curve.doubt(current).filter(|doubt| warned != Some(*doubt)) {
                let place = self.tracker.curve.place(&current.unknowns);
                let labelled =
                    if self.tracker.curve.turning(current).is_some() { "only folds are" } else { "no bifurcation is" };
                self.leg.warnings.push(format!("at {place} {doubt}; while that lasts, {labelled} labelled"));
                warned = Some(doubt);
            }
            if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) && self.check_resolution(current) {
                stepper.forget();
            }
            if self.opening.len() < 2 {
                self.opening.push(self.tracker.signature(current));
            }
            if let Some(end) = self.limit_reached(current) {
                return end;
            }
            if let Some(reached) = self.leap(&mut trail, current) {
                let first = [self.leg.rows.len() - 1, self.leg.warnings.len()];
                turns.note(&self.tracker.curve, &Span { from: current, to: &reached }, &mut self.leg, first, settings);
                *current = reached;
                stepper = Stepper::new(&self.tracker.curve, current, limits(FIRST_STEP), &monitors);
                continue;
            }
            let mut step = match stepper.step(self.tracker, current) {
                Ok(step) => step,
                Err(fault) if self.route.progress.is_interrupted() => return self.failure(current, &fault),
                Err(fault) => {
                    let true_end = self
                        .land_on_bound(current)
                        .or_else(|| self.tracker.curve.obstacle(current))
                        .or_else(|| self.beside_bound(current));
                    return true_end.unwrap_or_else(|| self.failure(current, &fault));
                }
            };
            // At a special start its own test function is zero, and rounding decides its sign.
            if self.steps == 1 && self.route.origin.is_some() && step.length <= FIRST_REGULAR_STEP {
                step.sign_changes.clear();
            }
            let is_from_corner = step.is_from_corner;
            let (length, first) = (step.length, [self.leg.rows.len(), self.leg.warnings.len()]);
            let (next, end) = self.survey(current, step);
            // The points of this step may have been located only in part.
            if self.route.progress.is_interrupted() {
                self.leg.rows.truncate(first[0]);
                self.leg.warnings.truncate(first[1]);
                return self.failure(current, &Fault::Interrupted);
            }
            // A branch may close in its special start, where a root lies on the boundary, on either side.
            let is_closed = self.route.origin.is_some() && end.as_ref().is_some_and(|end| end.kind == EndKind::Closed);
            if !is_closed && !self.passes_audit(current, first[0]) {
                if length > LEAST_RETRIED_STEP {
                    self.leg.rows.truncate(first[0]);
                    self.leg.warnings.truncate(first[1]);
                    stepper.retreat(length);
                    continue;
                }
                if self.leg.warnings.len() == first[1] {
                    let place = self.tracker.curve.place(&next.unknowns);
                    self.leg.warnings.push(format!("the number of unstable roots changes near {place}, but no bifurcation was found that explains it"));
                }
            }
            turns.note(&self.tracker.curve, &Span { from: current, to: &next }, &mut self.leg, first, settings);
            let left = std::mem::replace(current, next);
            match is_from_corner {
                true => stepper = Stepper::new(&self.tracker.curve, current, limits(length), &monitors),
                false => stepper.leave(&self.tracker.curve, (left, current), length),
            }
            self.route.progress.advance(1);
            if let Some(end) =
                end.or_else(|| self.tracker.curve.ending(current)).or_else(|| self.stall(&mut trail, current))
            {
                return End { shortfall: end.shortfall / length, ..end };
            }
        }
        let place = self.tracker.curve.place(&current.unknowns);
        let stuck = || End::new(EndKind::Failed, format!("failed at {place}, where its steps shrink to nothing"));
        self.tracker.curve.obstacle(current).or_else(|| self.beside_bound(current)).unwrap_or_else(stuck)
    }

    /// Whether the step from `current`, whose rows begin at `first`, leaves no change of stability unexplained.
    fn passes_audit(&self, current: &PointOf<C>, first: usize) -> bool {
        // At a special start a root lies on the boundary, on either side.
        let is_at_origin = first == 1 && self.route.origin.is_some();
        self.tracker.curve.turning(current).is_none()
            || is_at_origin
            || audit::is_explained(&self.leg.rows[first - 1..])
    }

    fn limit_reached(&self, current: &PointOf<C>) -> Option<End> {
        let (curve, steps) = (&self.tracker.curve, self.steps);
        let place = || curve.place(&current.unknowns);
        if self.route.progress.is_interrupted() {
            return Some(self.failure(current, &Fault::Interrupted));
        }
        if steps >= self.route.settings.max_points {
            return Some(End::new(
                EndKind::MaxPoints,
                format!("reached {steps} points at {}; raise --max-points to go on", place()),
            ));
        }
        self.route.levels.iter().find_map(|level| {
            let Action::Stop { bound, reason } = &level.action else { return None };
            let outside = bound.outward(level.excess(curve, current));
            let heading = level.index(curve, current.tangent.len()).map(|index| bound.outward(current.tangent[index]));
            let is_quantity = !matches!(level.monitor, Monitor::Unknown(_));
            (heading.map_or(is_quantity, |heading| heading > 0.0) && outside >= 0.0)
                .then(|| End::new(EndKind::Bound, reason.clone()))
        })
    }

    fn failure(&self, current: &PointOf<C>, fault: &Fault) -> End {
        let place = self.tracker.curve.place(&current.unknowns);
        match fault {
            _ if self.route.progress.is_interrupted() => {
                End::new(EndKind::Interrupted, format!("was interrupted at {place}"))
            }
            Fault::NegativeDelay(name) => {
                End::new(EndKind::Domain, format!("stopped at {place}, where the delay of `{name}` turns negative"))
            }
            Fault::ZeroDelay => {
                End::new(EndKind::Domain, format!("stopped at {place}, where the longest delay reaches zero"))
            }
            _ if fault.is_of_delays() || matches!(fault, Fault::NotFinite(_) | Fault::NotSmooth(_)) => {
                End::new(EndKind::Domain, format!("stopped at {place}, beyond which {fault}"))
            }
            _ => End::new(EndKind::Failed, format!("failed at {place}: {fault}, even with the shortest step")),
        }
    }
}
