//! The predictor, and the control of the step.
//!
//! The predictor is the cubic through the last two points and their tangents, or else the tangent alone. A step is
//! halved until the corrector converges nearby, the tangent turns little, and the test functions leave no doubt of
//! what it has passed.

use super::corrector::Tracker;
use super::curve::{Adaptation, Adapted, Detection, PointOf, Regularity, SignChange};
use super::guard::Guard;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{combination, difference};

/// The tangent should turn by about this angle in a step, so a circle takes about 50 steps. The corrector may move a
/// guess by this share of the step. A larger angle risks a jump to another curve.
const TARGET_ANGLE: f64 = 0.12;
/// A step that turns by more is rejected. The angle is proportional to the step, so half of it would meet the target.
const MOST_ANGLE: f64 = 2.0 * TARGET_ANGLE;
/// Below this step, doubts about angles and tests are set aside, as they must be at a kink. A higher value overlooks
/// close bifurcations, and a lower one takes rounding errors for doubts.
pub const CAREFUL_STEP: f64 = 2e-7;
/// If even this step outruns the mesh, the mesh was too coarse before it, and only its adaptation can help.
const LEAST_RESOLVING_STEP: f64 = 1e-4;
/// A corrector that fails below this step ends the branch. Much shorter steps would be lost in the errors of the
/// points.
const LEAST_STEP: f64 = 1e-10;
/// A fault of the delays below this step ends the branch. It is above `CAREFUL_STEP`, so that the branch ends for that
/// reason before it counts as stuck.
const LEAST_STEP_AT_DOMAIN_END: f64 = 5.0 * CAREFUL_STEP;
/// A branch that takes this many steps in a row below `CAREFUL_STEP` is stuck. Passing a kink takes some, since the
/// step must grow again; more only delay the failure.
const MOST_TINY_STEPS: usize = 60;
/// The largest factor from one step to the next. With more, the past points say little about the new step.
const MOST_GROWTH: f64 = 2.0;
/// The same after a rejection. It is well below 2, which would return to the length just rejected.
const GROWTH_AFTER_REJECTION: f64 = 1.2;
/// The smallest such factor, which is `TARGET_ANGLE` over `MOST_ANGLE`.
const LEAST_GROWTH: f64 = 0.5;
/// The cubic predicts at most this many times the last step ahead. Its error grows with the fourth power of that ratio.
const MOST_EXTRAPOLATION: f64 = 3.0;
/// The cubic is used only if the cosine between its two tangents exceeds this. Ordinary steps give 0.97 or more, so
/// less means a kink or a changed metric.
const LEAST_ALIGNMENT: f64 = 0.8;
/// The corrector aims at this share of the user's tolerance, since its own error is only estimated.
const CORRECTOR_SHARE: f64 = 0.1;
/// A looser tolerance of the user's counts as this one, or the test functions would be too noisy to interpolate.
const LOOSEST_TOLERANCE: f64 = 1e-6;
/// The corrector's error is also below this share of the step. That is far below `TARGET_ANGLE`, so it cannot decide on
/// a step.
const STEP_SHARE: f64 = 1e-3;
/// The first step from a point at which the curve is regular. It is short because no past points guard it, and ten
/// doublings make it a thousand times as long.
pub const FIRST_REGULAR_STEP: f64 = 1e-5;

/// Functions besides the curve's own test functions whose zeros no step may hide, such as the distances to marks.
pub type Monitors<'a, C> = &'a dyn Fn(&C, &PointOf<C>) -> Vec<f64>;

/// What the user asks of the steps.
pub struct StepLimits {
    pub first: f64,
    pub longest: f64,
    /// The relative accuracy of each point.
    pub tolerance: f64,
}

/// An accepted step.
pub struct Step<C: Detection> {
    pub point: PointOf<C>,
    pub length: f64,
    pub sign_changes: Vec<SignChange<C::Test, C::Expectation>>,
    /// Whether it leaves a corner of the curve, across which the test functions jump.
    pub is_from_corner: bool,
}

/// A step that leaves no doubt, and the angle by which the tangent turns in it.
struct Accepted<C: Detection> {
    step: Step<C>,
    angle: f64,
}

pub struct Stepper<'a, C: Detection> {
    monitors: Monitors<'a, C>,
    guard: Guard,
    /// The point before the current one, if it has the same discretisation.
    previous: Option<PointOf<C>>,
    /// The length to try next.
    step: f64,
    longest: f64,
    /// The corrector's tolerance.
    tolerance: f64,
    tiny_steps: usize,
}

impl<'a, C: Adaptation> Stepper<'a, C> {
    pub fn new(curve: &C, start: &PointOf<C>, limits: StepLimits, monitors: Monitors<'a, C>) -> Self {
        let mut stepper = Self {
            monitors,
            guard: Guard::default(),
            previous: None,
            step: limits.first,
            longest: limits.longest,
            tolerance: CORRECTOR_SHARE * limits.tolerance.min(LOOSEST_TOLERANCE),
            tiny_steps: 0,
        };
        stepper.guard.push(0.0, stepper.guarded(curve, start));
        stepper
    }

    /// Adapts the curve to the current point, which may rewrite that, and takes a step from it.
    pub fn step(&mut self, tracker: &mut Tracker<C>, current: &mut PointOf<C>) -> Result<Step<C>, Fault> {
        self.adapt(tracker, current)?;
        let step = self.advance(tracker, current)?;
        self.tiny_steps = if step.length < CAREFUL_STEP { self.tiny_steps + 1 } else { 0 };
        Ok(step)
    }

    /// Goes on from the end of a step of this length, and keeps the point that it has left for the predictor.
    pub fn leave(&mut self, curve: &C, (left, reached): (PointOf<C>, &PointOf<C>), length: f64) {
        self.guard.push(length, self.guarded(curve, reached));
        self.previous = curve.corrects_all().then_some(left);
    }

    /// Takes back a step of this length, so that a shorter one is tried.
    pub fn retreat(&mut self, length: f64) {
        self.step = length / MOST_GROWTH.powi(2);
    }

    /// Drops that point, because the discretisation has changed.
    pub fn forget(&mut self) {
        self.previous = None;
    }

    pub fn is_stuck(&self) -> bool {
        self.tiny_steps > MOST_TINY_STEPS
    }

    /// The monitor functions, then the curve's test functions.
    fn guarded(&self, curve: &C, point: &PointOf<C>) -> Vec<f64> {
        let mut values = (self.monitors)(curve, point);
        values.extend(
            point.tests.iter().map(|(test, value)| if curve.is_noise(point, test, value) { f64::NAN } else { value }),
        );
        values
    }

    fn adapt(&mut self, tracker: &mut Tracker<C>, current: &mut PointOf<C>) -> Result<(), Fault> {
        if tracker.curve.adapt(current)? == Adapted::Rewritten {
            // The tests stay as they were, so that no sign changes between two steps.
            tracker.linearise(&current.unknowns, &current.tangent)?;
            current.unknowns = tracker.correct(current.unknowns.clone(), &current.tangent, self.tolerance)?;
            current.tangent = tracker.last_tangent(&current.tangent)?;
            self.previous = None;
        }
        tracker.normalise(&mut current.tangent);
        Ok(())
    }

    /// Tries ever shorter steps until one leaves no doubt.
    fn advance(&mut self, tracker: &mut Tracker<C>, current: &PointOf<C>) -> Result<Step<C>, Fault> {
        let mut length =
            self.step.min(self.longest * tracker.curve.stride(current)).min(tracker.curve.step_limit(current));
        let mut growth = MOST_GROWTH;
        loop {
            match self.attempt(tracker, current, length) {
                Ok(Some(Accepted { step, angle })) => {
                    self.step = length * (TARGET_ANGLE / angle).clamp(LEAST_GROWTH, growth);
                    return Ok(step);
                }
                Err(fault) if fault.is_of_delays() && length < LEAST_STEP_AT_DOMAIN_END => {
                    return Err(fault);
                }
                Err(fault) if length < LEAST_STEP => return Err(fault),
                Err(_) | Ok(None) => (length, growth) = (length / 2.0, GROWTH_AFTER_REJECTION),
            }
            let has_become_tiny = length <= CAREFUL_STEP && 2.0 * length > CAREFUL_STEP;
            if C::HAS_CORNERS
                && has_become_tiny
                && let Some(point) = tracker.round_corner(current, self.tolerance)
            {
                return Ok(Step { point, length: FIRST_REGULAR_STEP, sign_changes: vec![], is_from_corner: true });
            }
        }
    }

    /// A step of this length, or `None` if it leaves a doubt.
    fn attempt(
        &mut self,
        tracker: &mut Tracker<C>,
        current: &PointOf<C>,
        length: f64,
    ) -> Result<Option<Accepted<C>>, Fault> {
        let tolerance = self.tolerance.min(STEP_SHARE * length);
        let guess = match self
            .previous
            .as_ref()
            .filter(|previous| -tracker.position(current, previous) > length / MOST_EXTRAPOLATION)
        {
            Some(previous)
                if tracker.inner(&current.tangent, &previous.tangent)
                    > LEAST_ALIGNMENT * tracker.norm(&previous.tangent) =>
            {
                tracker.hermite(current, previous, length)
            }
            _ => combination(&[(1.0, &current.unknowns), (length, &current.tangent)]),
        };
        let unknowns = tracker.correct(guess.clone(), &current.tangent, tolerance)?;
        let is_careful = length > CAREFUL_STEP;
        if is_careful
            && tracker.norm(&difference(&unknowns, &guess)) > TARGET_ANGLE * length + tracker.noise / STEP_SHARE.sqrt()
        {
            return Ok(None);
        }
        if length > LEAST_RESOLVING_STEP && !tracker.curve.resolves(&unknowns) {
            return Ok(None);
        }
        let tangent = tracker.tangent(&unknowns, &current.tangent)?;
        let angle = tracker.norm(&difference(&tangent, &current.tangent));
        if is_careful && angle > MOST_ANGLE {
            return Ok(None);
        }
        let point = tracker.examine(unknowns, tangent)?;
        let detected = tracker.curve.sign_changes(current, &point);
        // Through a pitchfork one eigenvalue touches zero, which is no hidden pair of crossings.
        let touches = detected.found.iter().any(|change| change.regularity == Regularity::Touching);
        let allowed = if touches { tracker.curve.tests_per_root(&point) } else { 0 };
        if is_careful
            && (detected.is_ambiguous
                || self.guard.suspects(length, &self.guarded(&tracker.curve, &point)).count() > allowed)
        {
            return Ok(None);
        }
        Ok(Some(Accepted { step: Step { point, length, sign_changes: detected.found, is_from_corner: false }, angle }))
    }
}
