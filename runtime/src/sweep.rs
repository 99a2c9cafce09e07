//! One analysis at many values of the parameters.

use crate::error::Error;
use crate::linalg::{combination, scatter};
use crate::lyapunov::{self, Exponents, Lyapunov};
use crate::progress::Progress;
use crate::results::{Solution, Values};
use crate::simulate::{self, Occurrence, Simulation};
use crate::start::Start;
use crate::system::System;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) const MOST_RUNS: usize = 1_000_000;
/// A carried state is moved this share of the way to the first one, off any equilibrium that has
/// turned unstable. Unlike a random kick, that keeps signs and linear conservation laws.
const NUDGE: f64 = 1e-3;

/// A parameter's values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// The parameter.
    pub name: String,
    /// Its values, in the order in which they are run.
    pub values: Vec<f64>,
}

/// A grid of parameter values, on which the last axis varies fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    /// The axes.
    pub axes: Vec<Axis>,
    /// Whether every run begins at the start, and not where the one before it on the last axis ended.
    pub restart: bool,
}

/// The result at one point of a sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run<T> {
    /// The swept parameters.
    pub parameters: Values,
    /// What was found.
    #[serde(flatten)]
    pub result: T,
}

/// What an orbit diagram keeps of one orbit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Crossings {
    /// The section crossings, maxima and events after the transient.
    pub events: Vec<Occurrence>,
    /// The recorded quantities at the end, which is all there is of an equilibrium.
    pub end: Values,
    /// Why the run ended early, if it did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl Crossings {
    /// The states at the events or, where there is none, the last one.
    pub(crate) fn states(&self) -> impl Iterator<Item = &Values> {
        let is_at_rest = self.events.is_empty() && !self.end.is_empty();
        self.events.iter().map(|event| &event.state).chain(is_at_rest.then_some(&self.end))
    }
}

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
    #[doc(hidden)]
    fn failed(reason: String) -> Self::Output;
    /// Refuses settings that are wrong at every value.
    #[doc(hidden)]
    fn validate(&self, system: &System, begin: f64) -> Result<(), Error>;
}

impl Sweepable for Lyapunov {
    type Output = Exponents;

    fn run(
        &self,
        system: &System,
        start: &Solution,
        progress: &Progress,
    ) -> Result<(Exponents, Option<Solution>), Error> {
        let mut result = lyapunov::run(system, start, self, progress)?;
        let last = result.last.take();
        Ok(match result.failure {
            Some(reason) => (Self::failed(reason), None),
            None => (Exponents { running: None, ..result }, last),
        })
    }

    fn failed(reason: String) -> Exponents {
        Exponents { failure: Some(reason), ..Exponents::default() }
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
        let last = orbit.failure.is_none().then_some(orbit.last);
        Ok((Crossings { events: orbit.events, end, failure: orbit.failure }, last))
    }

    fn failed(reason: String) -> Crossings {
        Crossings { failure: Some(reason), ..Crossings::default() }
    }

    fn validate(&self, system: &System, begin: f64) -> Result<(), Error> {
        simulate::validate(system, self, begin)
    }
}

/// A finished run, with the state that it reached if a later run or the result needs that.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry<T> {
    pub index: usize,
    pub run: Run<T>,
    pub carried: Option<Solution>,
}

/// Runs an analysis over a grid, on rayon's threads; the result does not depend on their number.
/// A run that fails is recorded as such. After an interruption, only the finished runs are returned.
pub fn sweep<A: Sweepable>(
    system: &System,
    start: &Start,
    analysis: &A,
    grid: &Sweep,
    progress: &Progress,
) -> Result<Vec<Run<A::Output>>, Error> {
    let sweeper = Sweeper::new(system, start, analysis, grid, progress)?;
    Ok(sweeper
        .run(&sweeper.chains().collect::<Vec<_>>(), &BTreeMap::new(), &|_| {})
        .into_iter()
        .map(|entry| entry.run)
        .collect())
}

pub(crate) struct Sweeper<'a, A> {
    system: &'a System,
    start: &'a Start,
    analysis: &'a A,
    grid: &'a Sweep,
    progress: &'a Progress,
    indices: Vec<usize>,
    pub runs: usize,
}

impl<'a, A: Sweepable> Sweeper<'a, A> {
    pub fn new(
        system: &'a System,
        start: &'a Start,
        analysis: &'a A,
        grid: &'a Sweep,
        progress: &'a Progress,
    ) -> Result<Self, Error> {
        let indices: Vec<usize> =
            grid.axes.iter().map(|axis| system.parameter_index(&axis.name)).collect::<Result<_, _>>()?;
        if let Some(position) = (0..indices.len()).find(|position| indices[..*position].contains(&indices[*position])) {
            return Err(Error::Input(format!(
                "`{}` is swept twice; put all its values in one list",
                grid.axes[position].name
            )));
        }
        let runs = grid.axes.iter().fold(1, |runs: usize, axis| runs.saturating_mul(axis.values.len()));
        if !(1..=MOST_RUNS).contains(&runs) {
            return Err(Error::Input(format!(
                "a sweep has from 1 to {MOST_RUNS} runs, and this one {runs}; change the steps of its ranges"
            )));
        }
        analysis.validate(system, start.solution.time())?;
        Ok(Self { system, start, analysis, grid, progress, indices, runs })
    }

    /// The groups of runs that must go one after the other.
    pub fn chains(&self) -> impl Iterator<Item = Range<usize>> {
        let length = self.grid.axes.last().filter(|_| !self.grid.restart).map_or(1, |axis| axis.values.len());
        (0..self.runs / length).map(move |chain| chain * length..(chain + 1) * length)
    }

    /// Runs what `done` lacks of some chains, tells `finished` of each run, and returns all their runs in order.
    pub fn run(
        &self,
        chains: &[Range<usize>],
        done: &BTreeMap<usize, Entry<A::Output>>,
        finished: &(dyn Fn(&Entry<A::Output>) + Sync),
    ) -> Vec<Entry<A::Output>> {
        let missing = chains.iter().cloned().flatten().filter(|index| !done.contains_key(index)).count();
        self.progress.expect(Progress::RUN * missing as u64);
        let chain = |chain: &Range<usize>| {
            let (mut entries, mut carried) = (Vec::new(), None);
            for index in chain.clone() {
                let fresh = || {
                    self.single(index, carried.as_ref(), index + 1 < chain.end || index + 1 == self.runs)
                        .inspect(|entry| finished(entry))
                };
                let Some(mut entry) = done.get(&index).cloned().or_else(fresh) else { break };
                carried = if index + 1 < self.runs { entry.carried.take() } else { None };
                entries.push(entry);
            }
            entries
        };
        chains.par_iter().with_max_len(1).map(chain).collect::<Vec<_>>().into_iter().flatten().collect()
    }

    /// One run, unless it is interrupted.
    fn single(&self, index: usize, carried: Option<&Solution>, keeps_state: bool) -> Option<Entry<A::Output>> {
        if self.progress.is_interrupted() {
            return None;
        }
        let (mut values, mut rest) = (self.system.parameters().to_vec(), index);
        for (axis, parameter) in self.grid.axes.iter().zip(&self.indices).rev() {
            values[*parameter] = axis.values[rest % axis.values.len()];
            rest /= axis.values.len();
        }
        let mut system = self.system.clone();
        let outcome = system.set_parameters(&values).map_err(|fault| Error::Failed(fault.to_string())).and_then(|()| {
            let first = self.start.for_system(&system).solution;
            self.analysis.run(
                &system,
                &carried.map_or_else(|| first.clone(), |carried| nudge(&system, carried, &first)),
                self.progress,
            )
        });
        let (result, last) = outcome.unwrap_or_else(|error| (A::failed(error.to_string()), None));
        if last.is_none() && self.progress.is_interrupted() {
            return None;
        }
        let parameters = self
            .grid
            .axes
            .iter()
            .zip(&self.indices)
            .map(|(axis, parameter)| (&axis.name, values[*parameter]))
            .collect();
        Some(Entry { index, run: Run { parameters, result }, carried: last.filter(|_| keeps_state) })
    }
}

fn nudge(system: &System, carried: &Solution, first: &Solution) -> Solution {
    let (time, reached, first) = (first.time(), carried.state(system), first.state(system));
    let mut state = combination(&[(1.0 - NUDGE, &reached), (NUDGE, &first)]);
    let jacobian = system.jacobian(time, &state);
    let sizes = jacobian.natural_sizes(&system.sizes(&state));
    let metric: Vec<f64> = system.spread(&sizes).iter().map(|size| size.recip()).collect();
    // The first state may be that very equilibrium.
    if system.speed(time, &state, &metric) <= 1e-6 * NUDGE * jacobian.fastest_rate() {
        let kick: Vec<f64> = sizes.iter().zip(scatter(19)).map(|(size, noise)| NUDGE * size * (1.5 + noise)).collect();
        state = combination(&[(1.0, &state), (1.0, &system.steady_state(&kick))]);
    }
    Solution::at_state(system, time, state)
}
