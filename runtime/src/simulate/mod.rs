//! Orbits, with their events.

mod events;
mod sampler;

pub use events::{Occurrence, Section};

use crate::error::{Error, Fault};
use crate::integrate::{Flow, Integrator, Stepping, Work};
use crate::progress::{Clock, Progress};
use crate::results::{Selection, Series, Solution};
use crate::start::Start;
use crate::system::System;
use crate::text::number;
use events::Watch;
use sampler::Sampler;
use serde::{Deserialize, Serialize};

/// The settings of a simulation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The time at which to stop.
    pub until: f64,
    /// The spacing of the output; without it, the output follows the solver's steps.
    pub step: Option<f64>,
    /// How long to run before anything is recorded.
    pub transient: f64,
    /// Levels whose crossings are located, besides the model's events.
    pub sections: Vec<Section>,
    /// Quantities whose local maxima are located.
    pub maxima: Vec<String>,
    /// The coordinates, families, outputs and auxiliary variables to record, if not the default.
    pub record: Vec<String>,
    /// The accuracy and the method.
    #[serde(flatten)]
    pub stepping: Stepping,
}

impl Simulation {
    /// The default settings.
    pub fn until(until: f64) -> Self {
        Self {
            until,
            step: None,
            transient: 0.0,
            sections: vec![],
            maxima: vec![],
            record: vec![],
            stepping: Stepping::default(),
        }
    }
}

/// A computed orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Orbit {
    /// The times.
    pub t: Vec<f64>,
    /// The recorded quantities at those times.
    pub series: Series,
    /// The events, in order of time.
    pub events: Vec<Occurrence>,
    /// The work that it took.
    pub work: Work,
    /// Why the orbit ends early, if it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// The last state.
    pub last: Solution,
}

/// Integrates from a start. An orbit that cannot be finished is returned as far as it goes.
pub fn simulate(system: &System, start: &Start, settings: &Simulation, progress: &Progress) -> Result<Orbit, Error> {
    progress.expect(Progress::RUN);
    run(system, &start.solution, settings, Keep::WholeState, progress)
}

/// What an event keeps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    /// The auxiliary variables too, unless there are very many.
    WholeState,
    Recorded,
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
    Watch::new(system, settings, &Selection::new(system, &settings.record, usize::MAX)?, begin, Keep::Recorded)
        .map(drop)
}

pub(crate) fn run(
    system: &System,
    start: &Solution,
    settings: &Simulation,
    keep: Keep,
    progress: &Progress,
) -> Result<Orbit, Error> {
    let (begin, time_name) = (start.time(), system.description().time);
    validate(system, settings, begin)?;
    let selection = Selection::new(system, &settings.record, 1000)?;
    let mut sampler = Sampler::new(&selection, begin + settings.transient, settings.until, settings.step)?;
    let mut watch = Watch::new(system, settings, &selection, begin + settings.transient, keep)?;
    let mut integrator =
        system.integrator(0, begin, &start.state(system), settings.until - begin, settings.stepping)?;
    let mut clock = Clock::new(progress, begin, settings.until);
    let mut stop = None;
    let mut integrate = || -> Result<(), Fault> {
        sampler.sample(&mut integrator, begin, begin);
        while integrator.time() < settings.until && stop.is_none() {
            let before = integrator.time();
            integrator.advance(settings.until)?;
            stop = watch.scan(&mut integrator, before);
            let reached = stop.unwrap_or(integrator.time());
            sampler.sample(&mut integrator, before, reached);
            clock.reach(reached)?;
            if watch.is_full() {
                return Err(Fault::TooManyEvents);
            }
        }
        Ok(())
    };
    let outcome = integrate();
    let end = stop.unwrap_or(integrator.time());
    let mut state = vec![0.0; system.dimension()];
    integrator.interpolate(end, &mut state);
    let (t, series) = sampler.finish(system, end, &state);
    let failure = outcome.err().map(|fault| format!("{fault} at {time_name} = {}", number(end)));
    Ok(Orbit {
        t,
        series,
        events: watch.found,
        work: integrator.work(),
        failure,
        last: Solution::at_state(system, end, state),
    })
}

impl System {
    /// An integrator for a run of length `span`, with errors that speak of the start.
    pub(crate) fn integrator(
        &self,
        tangents: usize,
        time: f64,
        state: &[f64],
        span: f64,
        mut stepping: Stepping,
    ) -> Result<Integrator, Error> {
        /// A forced model at rest would take steps long enough to miss a pulse.
        const LEAST_FORCED_STEPS: f64 = 1000.0;
        if !self.description().autonomous {
            stepping.max_step = stepping.max_step.or(Some(span / LEAST_FORCED_STEPS));
        }
        let flow = Flow::new(self.clone(), tangents);
        if let Some(index) = flow.state_of(state).iter().position(|value| !value.is_finite()) {
            return Err(Error::Input(format!(
                "the history gives `{}` a value that is not finite",
                self.labels()[index]
            )));
        }
        let place = format!("{} = {}", self.description().time, number(time));
        Integrator::new(flow, time, state, span, stepping).map_err(|fault| {
            Error::Failed(format!("{fault} at {place}, the start; check the history and the parameters"))
        })
    }
}
