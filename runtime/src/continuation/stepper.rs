//! Follows a curve in one direction, and collects its special points.

use super::guard::Guard;
use super::{Action, Continuation, Crossing, Curve, Gauge, Leg, Level, Point, Tracker};
use crate::error::Fault;
use crate::linalg::{combination, difference};
use crate::progress::Progress;
use crate::results::{End, EndKind};

/// The tangent should turn by about this angle in a step, and may turn by twice as much.
const TARGET_ANGLE: f64 = 0.12;
/// Below this step, doubts about angles and tests are set aside, as they must be at a kink.
const CAREFUL_STEP: f64 = 2e-7;
const LEAST_STEP: f64 = 1e-10;
/// A branch that takes this many steps in a row below `CAREFUL_STEP` is stuck.
const MOST_TINY_STEPS: usize = 60;

/// The first step from a point at which the curve is regular.
pub const FIRST_REGULAR_STEP: f64 = 1e-5;

/// Where to go, and what to look for.
pub struct Route<'a> {
    pub settings: &'a Continuation,
    pub levels: &'a [Level],
    pub progress: &'a Progress,
    pub first_step: f64,
    /// The signature of the special point that the branch started from.
    pub origin: Option<Vec<f64>>,
}

/// An accepted step.
pub(super) struct Advance<C: Curve> {
    pub point: Point<C::Detail>,
    pub length: f64,
    pub crossings: Vec<Crossing<C::Kind>>,
}

pub(super) struct Stepper<'a, C: Curve> {
    pub tracker: &'a mut Tracker<C>,
    pub route: &'a Route<'a>,
    pub leg: Leg,
    guard: Guard,
    previous: Option<Point<C::Detail>>,
    step: f64,
    /// The signatures of the first two points.
    pub opening: Vec<Vec<f64>>,
}

impl<C: Curve> Tracker<C> {
    /// Follows the curve from the point last linearised along its tangent and then, unless it has
    /// closed, against it. `rewind` puts the curve's memory back as it was at the start.
    pub fn follow_both_ways(
        &mut self,
        start: Point<C::Detail>,
        route: &Route,
        rewind: impl FnOnce(&mut C, &Point<C::Detail>),
    ) -> Result<(Option<Leg>, Leg), Fault> {
        let mark = if route.origin.is_some() { None } else { self.mark_at_start(&start, route.levels) };
        let mut forward = self.follow(start.clone(), route);
        if let Some((row, warning)) = mark {
            forward.rows[0] = row;
            forward.warnings.extend(warning);
        }
        if forward.end.kind == EndKind::Closed {
            return Ok((None, forward));
        }
        rewind(&mut self.curve, &start);
        let reversed = combination(&[(-1.0, &start.tangent)]);
        self.linearise(&start.unknowns, &reversed)?;
        let start = self.examine(start.unknowns, reversed)?;
        let mut backward = self.follow(start, route);
        backward.rows.remove(0);
        Ok((Some(backward), forward))
    }

    pub fn signature(&self, point: &Point<C::Detail>) -> Vec<f64> {
        self.curve.signature(point).iter().map(|(value, _)| *value).collect()
    }

    /// Follows the curve from `start` along its tangent. The leg's first row is `start`.
    pub fn follow(&mut self, start: Point<C::Detail>, route: &Route) -> Leg {
        let leg = Leg::new(self.curve.record(&start), self.curve.solution(&start));
        let mut stepper = Stepper {
            tracker: self,
            route,
            leg,
            guard: Guard::default(),
            previous: None,
            step: route.first_step,
            opening: Vec::new(),
        };
        let mut current = start;
        stepper.leg.end = stepper.run(&mut current);
        stepper.leg
    }
}

impl<C: Curve> Stepper<'_, C> {
    fn run(&mut self, current: &mut Point<C::Detail>) -> End {
        self.guard.push(0.0, self.guarded(current));
        let mut tiny_steps = 0;
        for steps in 1.. {
            if self.opening.len() < 2 {
                self.opening.push(self.tracker.signature(current));
            }
            if let Some(end) = self.limit_reached(current, steps) {
                return end;
            }
            let mut advance = match self.adapt(current).and_then(|()| self.advance(current)) {
                Ok(advance) => advance,
                Err(fault) => return self.failure(current, &fault),
            };
            // The start's own test is zero, on either side.
            if steps == 1 && self.route.origin.is_some() && advance.length <= FIRST_REGULAR_STEP {
                advance.crossings.clear();
            }
            tiny_steps = if advance.length < CAREFUL_STEP { tiny_steps + 1 } else { 0 };
            self.guard.push(advance.length, self.guarded(&advance.point));
            let (next, end) = self.survey(current, advance, steps > 3);
            self.leg.last = self.tracker.curve.solution(&next);
            self.previous = Some(std::mem::replace(current, next));
            self.route.progress.advance(1);
            if let Some(end) = end.or_else(|| self.tracker.curve.ending(current)) {
                return end;
            }
            if tiny_steps > MOST_TINY_STEPS {
                break;
            }
        }
        self.failure(current, &Fault::Singular)
    }

    fn limit_reached(&self, current: &Point<C::Detail>, steps: usize) -> Option<End> {
        let place = || self.tracker.curve.place(&current.unknowns);
        if self.route.progress.is_interrupted() {
            return Some(End::new(EndKind::Interrupted, format!("was interrupted at {}", place())));
        }
        if steps >= self.route.settings.max_points {
            return Some(End::new(
                EndKind::MaxPoints,
                format!("reached {steps} points at {}; raise --max-points to go on", place()),
            ));
        }
        self.route.levels.iter().find_map(|level| {
            let (Action::Stop { outward, reason }, Gauge::FromEnd(offset)) = (&level.action, level.gauge) else {
                return None;
            };
            let heading = outward * current.tangent[current.tangent.len() - 1 - offset];
            (heading > 0.0 && outward * self.excess(current, level) >= 0.0)
                .then(|| End::new(EndKind::Bound, reason.clone()))
        })
    }

    fn failure(&self, current: &Point<C::Detail>, fault: &Fault) -> End {
        let place = self.tracker.curve.place(&current.unknowns);
        match fault {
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

    fn adapt(&mut self, current: &mut Point<C::Detail>) -> Result<(), Fault> {
        if self.tracker.curve.adapt(current)? {
            // The tests stay as they were, so that no sign changes between two steps.
            self.tracker.linearise(&current.unknowns, &current.tangent)?;
            current.unknowns = self.tracker.correct(current.unknowns.clone(), &current.tangent, self.tolerance())?;
            current.tangent = self.tracker.last_tangent(&current.tangent)?;
            self.previous = None;
        }
        self.tracker.normalise(&mut current.tangent);
        Ok(())
    }

    fn tolerance(&self) -> f64 {
        0.1 * self.route.settings.tolerance.min(1e-6)
    }

    pub fn excess(&self, point: &Point<C::Detail>, level: &Level) -> f64 {
        self.tracker.gauge(point, level.gauge) - level.value
    }

    /// The levels' distances, then the curve's tests.
    fn guarded(&self, point: &Point<C::Detail>) -> Vec<f64> {
        let distance = |level: &Level| {
            Some(self.excess(point, level)).filter(|excess| excess.abs() > 1e-9 * level.value.abs()).unwrap_or(f64::NAN)
        };
        let tests = point
            .tests
            .iter()
            .enumerate()
            .map(|(index, test)| if self.tracker.curve.is_noise(index, *test) { f64::NAN } else { *test });
        self.route.levels.iter().map(distance).chain(tests).collect()
    }

    /// Tries ever shorter steps until one leaves no doubt.
    fn advance(&mut self, current: &Point<C::Detail>) -> Result<Advance<C>, Fault> {
        let mut length = self.step.min(self.route.settings.max_step).min(self.tracker.curve.step_limit(current));
        let mut growth = 2.0;
        loop {
            match self.attempt(current, length) {
                Ok(Some((advance, angle))) => {
                    self.step = length * (TARGET_ANGLE / angle).clamp(0.5, growth);
                    return Ok(advance);
                }
                Err(fault) if fault.is_of_delays() && length < 5.0 * CAREFUL_STEP => {
                    return Err(fault);
                }
                Err(fault) if length < LEAST_STEP => return Err(fault),
                Err(_) | Ok(None) => (length, growth) = (length / 2.0, 1.2),
            }
        }
    }

    fn attempt(&mut self, current: &Point<C::Detail>, length: f64) -> Result<Option<(Advance<C>, f64)>, Fault> {
        let tolerance = self.tolerance().min(1e-3 * length);
        let tracker = &mut *self.tracker;
        let guess = match self.previous.as_ref().filter(|previous| -tracker.position(current, previous) > length / 3.0)
        {
            Some(previous)
                if tracker.inner(&current.tangent, &previous.tangent) > 0.8 * tracker.norm(&previous.tangent) =>
            {
                tracker.hermite(current, previous, length)
            }
            _ => combination(&[(1.0, &current.unknowns), (length, &current.tangent)]),
        };
        let unknowns = tracker.correct(guess.clone(), &current.tangent, tolerance)?;
        let is_careful = length > CAREFUL_STEP;
        if is_careful && tracker.norm(&difference(&unknowns, &guess)) > TARGET_ANGLE * length {
            return Ok(None);
        }
        let tangent = tracker.tangent(&unknowns, &current.tangent)?;
        let angle = tracker.norm(&difference(&tangent, &current.tangent));
        if is_careful && angle > 2.0 * TARGET_ANGLE {
            return Ok(None);
        }
        let point = tracker.examine(unknowns, tangent)?;
        let crossings = tracker.curve.crossings(current, &point);
        // Through a pitchfork one eigenvalue touches zero, which is no hidden pair of crossings.
        let allowed = usize::from(crossings.found.iter().any(|crossing| crossing.is_singular && crossing.test == 0));
        if is_careful
            && (crossings.is_ambiguous || self.guard.suspects(length, &self.guarded(&point)).count() > allowed)
        {
            return Ok(None);
        }
        Ok(Some((Advance { point, length, crossings: crossings.found }, angle)))
    }
}
