//! Orbits, with their events.

mod events;
mod sampler;

use crate::analyses::evolution;
use crate::analyses::start::Start;
use crate::foundation::error::{Error, Fault, contained};
use crate::foundation::progress::{Clock, Progress};
use crate::foundation::text::number;
use crate::results::{Orbit, Selection, Simulation, Solution};
use crate::system::System;
pub(crate) use events::{EventLocator, Keep};
use sampler::Sampler;

/// By default a model with more coordinates than this records only a sample of them.
pub const MOST_RECORDED: usize = 1000;

/// Integrates from a start. An orbit that cannot be finished is returned as far as it goes.
///
/// # Example
///
/// Hutchinson's equation x′ = r·x·(1 − x(t − τ)) with the constant history x₀ is linear until t = τ. So the method of
/// steps gives x(t) = x₀·exp(r·(1 − x₀)·t) there.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Progress, Simulation, Start, simulate};
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let system = hutchinson::system(&[("r", 1.0), ("tau", 1.0)])?; // x₀ = 0.9
/// let orbit = simulate(&system, &Start::from_history(&system), &Simulation::until(0.5), &Progress::new())?;
///
/// let last = orbit.series["x"].last().unwrap();
/// assert!((last - 0.9 * f64::exp(0.05)).abs() < 1e-5);
/// # Ok(())
/// # }
/// ```
pub fn simulate(system: &System, start: &Start, settings: &Simulation, progress: &Progress) -> Result<Orbit, Error> {
    progress.expect(Progress::RUN);
    run(system, &start.solution, settings, Keep::WholeState, progress)
}

/// Refuses settings that do not fit the model or a start at `begin`.
pub(crate) fn validate(system: &System, settings: &Simulation, begin: f64) -> Result<(), Error> {
    if settings.until < begin + settings.transient {
        let (until, recorded) = (number(settings.until), number(begin + settings.transient));
        return Err(Error::Input(format!(
            "the run would end at {} = {until}, before its record begins at {recorded}; raise --until",
            system.description().time
        )));
    }
    EventLocator::new(system, settings, &Selection::new(system, &settings.record, usize::MAX)?, begin, Keep::Recorded)
        .map(drop)
}

pub(crate) fn run(
    system: &System,
    start: &Solution,
    settings: &Simulation,
    keep: Keep,
    progress: &Progress,
) -> Result<Orbit, Error> {
    let (begin, time_name) = (start.time(), &system.description().time);
    validate(system, settings, begin)?;
    let selection = Selection::new(system, &settings.record, MOST_RECORDED)?;
    let mut sampler = Sampler::new(system, &selection, begin + settings.transient, settings.until, settings.step)?;
    let mut locator = EventLocator::new(system, settings, &selection, begin + settings.transient, keep)?;
    let orbit = &mut *evolution::begin(system, start, settings.until - begin, settings.stepping)?;
    locator.levels().for_each(|level| orbit.watch(level));
    let mut clock = Clock::new(progress, begin, settings.until);
    let (mut stop, is_noisy) = (None, system.noise().is_some());
    let integrate = || -> Result<(), Fault> {
        let mut before = begin;
        loop {
            let reached = stop.unwrap_or(orbit.time());
            if stop.is_none() && orbit.is_due()? {
                sampler.sample_until_jump(orbit, before, reached);
                stop = locator.fire(orbit)?.then_some(reached);
                sampler.sample_after_jump(orbit, reached);
            } else {
                sampler.sample(orbit, before, reached);
            }
            clock.reach(reached)?;
            if locator.is_full() {
                return Err(Fault::TooManyEvents);
            } else if stop.is_some() || reached >= settings.until {
                return Ok(());
            }
            before = reached;
            // Between the ends of its steps, a noisy orbit has too little variance.
            orbit.advance(sampler.next_time(reached).filter(|_| is_noisy).unwrap_or(settings.until))?;
            stop = locator.scan(orbit, before);
        }
    };
    let outcome = contained(integrate).flatten();
    let end = stop.unwrap_or(orbit.time());
    let (t, series) = sampler.finish(orbit, end);
    let failure = outcome.err().map(|fault| format!("{fault} at {time_name} = {}", number(end)));
    Ok(Orbit {
        t,
        series,
        events: locator.found,
        work: orbit.work(),
        failure,
        doubt: orbit.doubt(),
        last: orbit.solution(end),
    })
}
