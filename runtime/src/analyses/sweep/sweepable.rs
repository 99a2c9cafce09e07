//! What a sweep repeats.

use crate::analyses::{evolution, lyapunov, simulate};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{Crossings, Exponents, Lyapunov, Simulation, Solution};
use crate::system::System;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) type Outcome<T> = Result<(T, Option<Solution>), Error>;

/// An analysis that can be swept: [`Lyapunov`] or [`Simulation`].
pub trait Sweepable: Sync {
    /// The result of one run.
    type Output: Clone + Send + Sync + Serialize + DeserializeOwned;
    /// The result, and the state reached unless the run failed.
    #[doc(hidden)]
    fn run(
        &self,
        system: &System,
        start: &Solution,
        progress: &Progress,
    ) -> Result<(Self::Output, Option<Solution>), Error>;
    /// How many runs [`Sweepable::run_all`] can do at the cost of about one or two.
    #[doc(hidden)]
    fn runs_at_once(&self, _: &System) -> usize {
        1
    }

    /// Several runs, of which none depends on the others.
    #[doc(hidden)]
    fn run_all(&self, runs: &[(&System, Solution)], progress: &Progress) -> Vec<Outcome<Self::Output>> {
        runs.iter().map(|(system, start)| self.run(system, start, progress)).collect()
    }

    #[doc(hidden)]
    fn failed(reason: String) -> Self::Output;
    /// About how many numbers a run holds in memory.
    #[doc(hidden)]
    fn numbers(&self, system: &System) -> f64 {
        evolution::numbers(system, 0)
    }
    /// Refuses settings that are wrong at every value.
    #[doc(hidden)]
    fn validate(&self, system: &System, begin: f64) -> Result<(), Error>;
}

/// What a sweep keeps of one run's exponents.
fn in_sweep(mut result: Exponents) -> (Exponents, Option<Solution>) {
    let last = result.last.take();
    match result.failure {
        Some(reason) => (Lyapunov::failed(reason), None),
        None => (Exponents { running: None, ..result }, last),
    }
}

impl Sweepable for Lyapunov {
    type Output = Exponents;

    fn run(
        &self,
        system: &System,
        start: &Solution,
        progress: &Progress,
    ) -> Result<(Exponents, Option<Solution>), Error> {
        lyapunov::run(system, start, self, progress).map(in_sweep)
    }

    fn runs_at_once(&self, system: &System) -> usize {
        lyapunov::runs_at_once(system, self)
    }

    fn run_all(&self, runs: &[(&System, Solution)], progress: &Progress) -> Vec<Outcome<Exponents>> {
        lyapunov::run_all(runs, self, progress).into_iter().map(|result| result.map(in_sweep)).collect()
    }

    fn failed(reason: String) -> Exponents {
        Exponents { failure: Some(reason), ..Exponents::default() }
    }

    fn numbers(&self, system: &System) -> f64 {
        evolution::numbers(system, self.count_for(system).unwrap_or(0))
    }

    fn validate(&self, system: &System, _: f64) -> Result<(), Error> {
        self.count_for(system).map(drop)
    }
}

impl Sweepable for Simulation {
    type Output = Crossings;

    fn run(
        &self,
        system: &System,
        start: &Solution,
        progress: &Progress,
    ) -> Result<(Crossings, Option<Solution>), Error> {
        let orbit = simulate::run(
            system,
            start,
            &Self { step: Some(self.until.max(1.0)), ..self.clone() },
            simulate::Keep::Recorded,
            progress,
        )?;
        let end = orbit.series.iter().map(|(name, values)| (name, values[values.len() - 1])).collect();
        // The next run would begin on the threshold at which this one has stopped.
        let last = (orbit.failure.is_none() && orbit.last.time() >= self.until).then_some(orbit.last);
        Ok((Crossings { events: orbit.events, end, failure: orbit.failure }, last))
    }

    fn failed(reason: String) -> Crossings {
        Crossings { failure: Some(reason), ..Crossings::default() }
    }

    fn validate(&self, system: &System, begin: f64) -> Result<(), Error> {
        simulate::validate(system, self, begin)
    }
}
