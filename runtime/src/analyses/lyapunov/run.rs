//! One run: the transient, the averaging, and the result.

use super::estimate::{Space, Tally, may_be_sheared, transient_left};
use super::functions::Functions;
use super::recurrence::Recurrence;
use super::spectrum::Spectrum;
use super::stops::Stops;
use super::variational::{Launch, Variational, Vectors};
use crate::analyses::evolution::{self, Evolution};
use crate::foundation::error::contained;
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::{Clock, Progress};
use crate::foundation::text::number;
use crate::model::indicator;
use crate::results::{Exponents, Lyapunov, Solution, Verdict};
use crate::solvers::integrate::Work;
use crate::system::System;

/// An ODE up to this dimension gets its whole spectrum by default.
const WHOLE_SPECTRUM: usize = 10;
/// Between two orthonormalisations the tangents may spread apart by e to this power, which costs three digits.
const SPREAD: f64 = 7.0;
/// The same within one step: a mode that a step swamps is beyond its error control.
pub(super) const SPREAD_PER_STEP: f64 = 3.0;
/// The coordinates' scales are taken from this many steps of the orbit.
const PROBE_STEPS: usize = 60;
/// The tangents need only the last part of the transient to turn into place: this share of the time of averaging.
const ALIGNING_SHARE: f64 = 0.1;
/// An orbit seems at rest if, at its last speed, it would move by less than this share of its scale in the whole run.
const AT_REST: f64 = 1e-6;
/// By default a small delay equation gets enough exponents to tell a torus, and a large model enough to tell chaos.
const DELAY_COUNT: usize = 4;
const LARGE_COUNT: usize = 3;

/// A delay equation has any number of exponents, but the work grows with the cube of their count.
const MOST_OF_DELAY: usize = 1000;

/// The number of exponents that there are.
fn dimension(system: &System) -> usize {
    match system.is_stepwise() {
        true if system.binding().window > 0.0 => usize::MAX,
        true => system.shape().differential,
        false => system.dimension(),
    }
}

impl Lyapunov {
    pub(crate) fn count_for(&self, system: &System) -> Result<usize, Error> {
        let dimension = dimension(system);
        let default = match (system.has_delay(), system.coordinate_count() <= WHOLE_SPECTRUM) {
            (false, true) => dimension,
            (true, true) => dimension.min(DELAY_COUNT),
            (_, false) => LARGE_COUNT,
        };
        let count = self.count.unwrap_or(default);
        if dimension == usize::MAX && !(1..=MOST_OF_DELAY).contains(&count) {
            return Err(Error::Input(format!(
                "a delay equation gets from 1 to {MOST_OF_DELAY} exponents, and not {count}; change --count"
            )));
        } else if !(1..=dimension).contains(&count) {
            let cure = if system.has_delay() && !system.is_stepwise() {
                "lower --count, or raise --degree"
            } else {
                "lower --count"
            };
            return Err(Error::Input(format!(
                "the system has {dimension} unknowns, and so not {count} exponents; {cure}"
            )));
        }
        crate::foundation::memory::require("the tangent vectors", evolution::numbers(system, count)).map(|()| count)
    }
}

/// Follows the orbit alone until its tangents are needed, or returns the result of one that fails before.
pub(super) fn begin<'a>(
    system: &'a System,
    start: &Solution,
    settings: &'a Lyapunov,
    progress: &'a Progress,
) -> Result<Result<Averager<'a>, Exponents>, Error> {
    system.require_quiet("Lyapunov exponents")?;
    let count = settings.count_for(system)?;
    let (begin, averaging) = (start.time(), start.time() + settings.transient);
    let (end, span) = (averaging + settings.time, settings.transient + settings.time);
    if !(end > averaging && end.is_finite()) {
        return Err(Error::Input(
            "the time of averaging must be greater than 0, and not vanish beside the transient".into(),
        ));
    }
    let mut clock = Clock::new(progress, begin, end);
    let aligning = averaging - settings.transient.min(ALIGNING_SHARE * settings.time);
    let mut orbit = evolution::begin(system, start, span, settings.stepping)?;
    let mut stops = Stops::new(system)?;
    while orbit.time() < aligning {
        if let Err(fault) = stops.advance(&mut *orbit, aligning).and_then(|()| clock.reach(orbit.time())) {
            return Ok(Err(Exponents {
                failure: Some(failure(system, fault, stops.end_of(&*orbit))),
                work: orbit.work(),
                ..Exponents::default()
            }));
        }
    }
    // A fault here will come again too.
    while orbit.fire().is_ok_and(|fired| fired.is_some()) {}
    // A stop that is due at the very start is left to the run with tangents.
    let is_fresh = aligning <= begin && Stops::are_in(system);
    let (reached, first_work) = (if is_fresh { start.clone() } else { orbit.solution(aligning) }, orbit.work());
    // A fault here will come again, and be reported then.
    let _ = (0..PROBE_STEPS)
        .try_for_each(|_| if orbit.time() < end && !progress.is_interrupted() { orbit.advance(end) } else { Ok(()) });
    let probe_step = (orbit.time() - aligning) / PROBE_STEPS as f64;
    let is_stiff = orbit.work().stiff_steps > 0;
    Ok(Ok(Averager {
        system,
        settings,
        start: reached,
        metric: orbit.metric(),
        count,
        probe_step,
        is_stiff,
        averaging,
        clock,
        first_work,
    }))
}

fn failure(system: &System, fault: Fault, time: f64) -> String {
    format!("{fault} at {} = {}", system.description().time, number(time))
}

/// The part of a run that has tangents.
pub(super) struct Averager<'a> {
    pub system: &'a System,
    pub settings: &'a Lyapunov,
    /// Where the tangents begin, and the reciprocal scale of each unknown.
    pub start: Solution,
    pub metric: Vec<f64>,
    pub count: usize,
    /// The mean step just after that, and whether any so far was stiff.
    pub probe_step: f64,
    pub is_stiff: bool,
    /// The time at which the averaging begins.
    pub averaging: f64,
    pub clock: Clock<'a>,
    /// The work before there were tangents.
    first_work: Work,
}

/// How the part with tangents has ended.
pub(super) struct Ending {
    pub last: Solution,
    /// See [`Variational::speed`].
    pub speed: f64,
    /// The number of tangents that have not collapsed.
    pub finite: usize,
    pub spectrum: Spectrum,
    pub work: Work,
    pub fault: Option<Fault>,
    pub doubt: Option<String>,
}

impl Averager<'_> {
    pub fn alone(self) -> Result<Exponents, Error> {
        let Self { system, count, settings, .. } = self;
        let launch = Launch {
            system,
            start: &self.start,
            metric: self.metric.clone(),
            count,
            span: settings.transient + settings.time,
            stepping: settings.stepping,
        };
        let stops = Stops::new(system)?;
        if system.is_stepwise() {
            Functions::launch(launch).map(|tangents| self.run(tangents, stops))
        } else {
            Vectors::launch(launch).map(|tangents| self.run(tangents, stops))
        }
    }

    fn run(mut self, mut tangents: impl Variational, mut stops: Stops) -> Exponents {
        let Self { settings, averaging, .. } = self;
        let count = tangents.growth().len();
        let (mut tally, mut pace) =
            (Tally::new(count, averaging, settings.time), Pace { steps: 1.0, time: f64::INFINITY });
        let mut follow = |until: f64, mut tally: Option<&mut Tally>| {
            while tangents.orbit().time() < until {
                pace.stride(&mut tangents, &mut stops, until, &mut self.clock)?;
                let time = tangents.orbit().time();
                tally.iter_mut().for_each(|tally| tally.add(time, tangents.growth()));
                self.clock.reach(time)?;
            }
            Ok(())
        };
        let outcome =
            contained(|| follow(averaging, None).and_then(|()| follow(averaging + settings.time, Some(&mut tally))))
                .flatten();

        let (speed, finite, time) = (tangents.speed(), tangents.growth().len(), stops.end_of(tangents.orbit()));
        let (spectrum, orbit) = (tangents.spectrum(), tangents.orbit());
        // A run that goes on from here takes what is due now for done.
        while outcome.is_ok() && orbit.fire().is_ok_and(|fired| fired.is_some()) {}
        self.finish(
            tally,
            Ending {
                last: orbit.solution(time),
                speed,
                finite,
                spectrum,
                work: orbit.work(),
                fault: outcome.err(),
                doubt: orbit.doubt(),
            },
        )
    }

    pub fn finish(
        mut self,
        tally: Tally,
        Ending { last, speed, finite, spectrum, work, fault, doubt }: Ending,
    ) -> Exponents {
        let Self { system, settings, count, .. } = self;
        let work = self.first_work + work;
        let seems_at_rest = system.description().autonomous && speed * settings.time < AT_REST;
        let space = Space {
            dimension: if finite < count { finite } else { spectrum.count.unwrap_or(dimension(system)) },
            is_autonomous: system.description().autonomous,
        };
        let mut result = tally.finish(space, work.explicit_steps + work.stiff_steps);
        spectrum.correct(&mut result);
        result.failure = fault.map(|fault| failure(system, fault, last.time()));
        if result.failure.is_some() {
            result.verdict = Verdict::NotConverged;
        } else if let Some((verdict, dimension)) = self.attractor(&result, &last, work, seems_at_rest) {
            (result.verdict, result.kaplan_yorke) = (verdict, dimension.or(result.kaplan_yorke));
        }
        let is_whole = settings.count.is_none() && spectrum.count == Some(finite);
        let collapse = (finite < count && !is_whole).then(|| {
            format!("only {finite} of the {count} exponents are given: the other disturbances die out too fast to measure, or altogether")
        });
        let doubts = collapse.into_iter().chain(doubt).collect();
        Exponents { work, doubts, last: Some(last), ..result }
    }

    /// What the orbit shows its attractor to be, where the exponents leave doubt, and the dimension if that changes too.
    fn attractor(
        &mut self,
        result: &Exponents,
        last: &Solution,
        work: Work,
        seems_at_rest: bool,
    ) -> Option<(Verdict, Option<f64>)> {
        let (system, settings, steps) = (self.system, self.settings, work.explicit_steps + work.stiff_steps);
        let is_autonomous = system.description().autonomous;
        let (asks, transient) = match result.verdict {
            Verdict::Equilibrium => return None,
            Verdict::Cycle if is_autonomous => (Verdict::Equilibrium, 0.0),
            // Any other forcing may not be periodic.
            Verdict::Cycle if system.forcing_frequencies().len() == 1 => return None,
            Verdict::Cycle | Verdict::Torus => (Verdict::Cycle, transient_left(result, settings.time)),
            Verdict::NotConverged if may_be_sheared(result, settings.time, steps) => (Verdict::Cycle, 0.0),
            // A population in a trough, or an orbit beside a saddle, only seems so.
            _ if seems_at_rest => (Verdict::Equilibrium, 0.0),
            _ => return None,
        };
        // The metric is that of a mean over its unknowns, which for the method of steps are the coordinates.
        let scale = |at: usize| {
            let index = if system.is_stepwise() { Some(at) } else { system.shape().places[at].present };
            index.map_or(0.0, |index| (self.metric[index] * (self.metric.len() as f64).sqrt()).recip())
        };
        let scales = (0..system.coordinate_count()).map(scale).collect();
        match (Recurrence { system, settings, scales, transient }.verdict(last, asks, &mut self.clock)?, result.verdict)
        {
            (Verdict::Torus, Verdict::Cycle) => Some((Verdict::Torus, None)),
            (Verdict::Torus, _) | (Verdict::Cycle, Verdict::Cycle) => None,
            // The exponents of a forced orbit leave out the direction of the time.
            (verdict, _) => Some((verdict, Some(indicator(verdict == Verdict::Cycle && is_autonomous)))),
        }
    }
}

/// The most steps and the longest time between two orthonormalisations.
struct Pace {
    steps: f64,
    /// The tangents spread twice as far as planned in this time. Steps alone would not tell when they grow, as on the
    /// change to the stiff method, and the weaker tangents would drown in rounding errors.
    time: f64,
}

impl Pace {
    /// Integrates and orthonormalises once.
    #[inline]
    fn stride(
        &mut self,
        tangents: &mut impl Variational,
        stops: &mut Stops,
        until: f64,
        clock: &mut Clock,
    ) -> Result<(), Fault> {
        let (most_steps, longest) = tangents.longest_stride();
        let (orbit, mut taken) = (tangents.orbit(), 0.0);
        let (begin, longest) = (orbit.time(), longest.min(self.time));
        while taken + 1.0 <= self.steps && orbit.time() < until && orbit.time() - begin <= longest {
            stops.advance(orbit, until)?;
            taken += 1.0;
            if clock.reach(orbit.time()).is_err() {
                break;
            }
        }
        let (elapsed, spread) = (orbit.time() - begin, tangents.orthonormalise()?);
        self.steps = (taken * SPREAD / spread).clamp(1.0, most_steps.min(2.0 * self.steps));
        self.time = 2.0 * elapsed * SPREAD / spread;
        tangents.bound_step(elapsed * SPREAD_PER_STEP / spread);
        Ok(())
    }
}
