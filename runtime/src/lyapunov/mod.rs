//! Lyapunov exponents, by the QR method on the variational equation.

mod estimate;
mod frame;

pub use estimate::{Running, Verdict};

use crate::error::{Error, Fault};
use crate::integrate::{Flow, Integrator, Stepping, Work};
use crate::progress::{Clock, Progress};
use crate::results::Solution;
use crate::start::Start;
use crate::system::System;
use crate::text::number;
use estimate::Tally;
use frame::Frame;
use serde::{Deserialize, Serialize};

/// An ODE up to this dimension gets its whole spectrum by default.
const WHOLE_SPECTRUM: usize = 10;
/// Between two orthonormalisations the tangents may spread apart by e to this power.
const SPREAD: f64 = 7.0;
/// The same within one step: a mode that a step swamps is beyond its error control.
const SPREAD_PER_STEP: f64 = 3.0;
const MOST_STEPS_BETWEEN: f64 = 24.0;
/// The coordinates' sizes are taken from this many steps of the orbit.
const PROBE_STEPS: usize = 60;

/// The settings for Lyapunov exponents.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lyapunov {
    /// How long to average.
    pub time: f64,
    /// How long to run before that.
    pub transient: f64,
    /// How many leading exponents to compute, if not the default.
    pub count: Option<usize>,
    /// The accuracy and the method.
    #[serde(flatten)]
    pub stepping: Stepping,
}

impl Lyapunov {
    /// The default settings. The error of an average far exceeds that of its steps, so they can be coarse.
    pub fn over(time: f64) -> Self {
        Self { time, transient: 0.0, count: None, stepping: Stepping { tolerance: 1e-7, ..Stepping::default() } }
    }

    pub(crate) fn count_for(&self, system: &System) -> Result<usize, Error> {
        let dimension = system.dimension();
        let default = match (system.has_delay(), system.coordinate_count() <= WHOLE_SPECTRUM) {
            (false, true) => dimension,
            (true, true) => dimension.min(4),
            (_, false) => 3,
        };
        let count = self.count.unwrap_or(default);
        if !(1..=dimension).contains(&count) {
            let cure = if system.has_delay() { "lower --count, or raise --degree" } else { "lower --count" };
            return Err(Error::Input(format!(
                "the system has {dimension} unknowns, and so not {count} exponents; {cure}"
            )));
        }
        crate::memory::require("the tangent vectors", 70.0 * (dimension * count) as f64).map(|()| count)
    }
}

/// Estimated exponents.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Exponents {
    /// The exponents, descending.
    pub exponents: Vec<f64>,
    /// The standard error of each, from block averages.
    pub errors: Vec<f64>,
    /// The Kaplan–Yorke dimension, if the exponents computed are enough to fix it.
    pub kaplan_yorke: Option<f64>,
    /// What kind of attractor they show.
    pub verdict: Verdict,
    /// The estimates along the way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub running: Option<Running>,
    /// The work that they took.
    pub work: Work,
    /// Why the run ended early, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// The last state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last: Option<Solution>,
}

/// The leading exponents of the orbit from a start. A run that cannot be finished gives the estimates so far.
pub fn lyapunov(system: &System, start: &Start, settings: &Lyapunov, progress: &Progress) -> Result<Exponents, Error> {
    progress.expect(Progress::RUN);
    run(system, &start.solution, settings, progress)
}

pub(crate) fn run(
    system: &System,
    start: &Solution,
    settings: &Lyapunov,
    progress: &Progress,
) -> Result<Exponents, Error> {
    let count = settings.count_for(system)?;
    let (begin, averaging) = (start.time(), start.time() + settings.transient);
    let (end, span) = (averaging + settings.time, settings.transient + settings.time);
    if !(end > averaging && end.is_finite()) {
        return Err(Error::Input(
            "the time of averaging must be greater than 0, and not vanish beside the transient".into(),
        ));
    }
    let mut clock = Clock::new(progress, begin, end);
    let failure =
        |fault: Fault, time: f64| Some(format!("{fault} at {} = {}", system.description().time, number(time)));

    // The tangents need only the last part of the transient, to turn into place.
    let aligning = averaging - settings.transient.min(0.1 * settings.time);
    let mut orbit = system.integrator(0, begin, &start.state(system), span, settings.stepping)?;
    while orbit.time() < aligning {
        if let Err(fault) = orbit.advance(aligning).and_then(|()| clock.reach(orbit.time())) {
            return Ok(Exponents { failure: failure(fault, orbit.time()), work: orbit.work(), ..Exponents::default() });
        }
    }
    let (state, first_work) = (orbit.state().to_vec(), orbit.work());
    // A fault here will come again, and be reported then.
    let _ = (0..PROBE_STEPS).try_for_each(|_| if orbit.time() < end { orbit.advance(end) } else { Ok(()) });
    let mut frame = Frame::new(orbit.metric().collect(), Flow::new(system.clone(), count).lanes, count);
    let mut integrator = system.integrator(count, aligning, &frame.first_bundle(&state), span, settings.stepping)?;
    let mut tally = Tally::new(count, averaging, settings.time);
    let mut pace = Pace { steps: 1.0 };
    let mut follow = |until: f64, mut tally: Option<&mut Tally>| {
        while integrator.time() < until {
            let growth = pace.stride(&mut integrator, &mut frame, until)?;
            tally.iter_mut().for_each(|tally| tally.add(integrator.time(), growth));
            clock.reach(integrator.time())?;
        }
        Ok(())
    };
    let outcome = follow(averaging, None).and_then(|()| follow(end, Some(&mut tally)));

    let (state, work) = (integrator.flow.state_of(integrator.state()), first_work + integrator.work());
    let is_at_rest = system.description().autonomous
        && system.speed(integrator.time(), &state, &frame.metric) * settings.time < 1e-6;
    let mut result = tally.finish(system, is_at_rest, work.explicit_steps + work.stiff_steps);
    result.failure = outcome.err().and_then(|fault| failure(fault, integrator.time()));
    if result.failure.is_some() {
        result.verdict = Verdict::NotConverged;
    }
    Ok(Exponents { work, last: Some(Solution::at_state(system, integrator.time(), state)), ..result })
}

/// The number of steps between two orthonormalisations.
struct Pace {
    steps: f64,
}

impl Pace {
    /// Integrates and orthonormalises once, and returns the logarithm of each tangent's growth.
    #[inline]
    fn stride<'a>(
        &mut self,
        integrator: &mut Integrator,
        frame: &'a mut Frame,
        until: f64,
    ) -> Result<&'a [f64], Fault> {
        let (begin, mut taken) = (integrator.time(), 0.0);
        while taken + 1.0 <= self.steps && integrator.time() < until {
            integrator.advance(until)?;
            taken += 1.0;
        }
        let spread = frame.orthonormalise(integrator.state_mut())?;
        self.steps = (taken * SPREAD / spread).clamp(1.0, MOST_STEPS_BETWEEN.min(2.0 * self.steps));
        integrator.bound_step((integrator.time() - begin) * SPREAD_PER_STEP / spread);
        Ok(&frame.growth)
    }
}
