//! One analysis at many values of the parameters.

pub mod ensemble;
mod sweepable;

pub use sweepable::Sweepable;

use crate::analyses::start::{Start, nudge};
use crate::foundation::error::Error;
use crate::foundation::memory;
use crate::foundation::progress::Progress;
use crate::foundation::text::count;
use crate::results::{Axis, Run, Solution, Sweep};
use crate::system::System;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// A larger sweep is taken for a slip in a range, since its result alone would take gigabytes.
pub(crate) const MOST_RUNS: usize = 1_000_000;

/// A finished run, with the state that it reached if a later run or the result needs that.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry<T> {
    pub index: usize,
    pub run: Run<T>,
    pub carried: Option<Solution>,
}

/// Runs an analysis over a grid, on rayon's threads; the result does not depend on their number.
/// A run that fails is recorded as such. After an interruption, only the finished runs are returned.
///
/// # Example
///
/// Hutchinson's equation x′ = r·x·(1 − x(t − τ)) with the constant history x₀ has x(t) = x₀·exp(r·(1 − x₀)·t) until t =
/// τ, by the method of steps.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Axis, Progress, Simulation, Start, Sweep, sweep};
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let system = hutchinson::system(&[("tau", 1.0)])?; // x₀ = 0.9
/// let grid = Sweep { axes: vec![Axis { name: "r".into(), values: vec![0.5, 1.0, 1.5] }], restart: true };
/// let runs = sweep(&system, &Start::from_history(&system), &Simulation::until(0.5), &grid, &Progress::new())?;
///
/// assert_eq!(runs.len(), 3);
/// for run in runs {
///     let exact = 0.9 * f64::exp(0.05 * run.parameters["r"]);
///     assert!((run.result.end["x"] - exact).abs() < 1e-5);
/// }
/// # Ok(())
/// # }
/// ```
pub fn sweep<A: Sweepable>(
    system: &System,
    start: &Start,
    analysis: &A,
    grid: &Sweep,
    progress: &Progress,
) -> Result<Vec<Run<A::Output>>, Error> {
    let sweeper = Sweeper::new(system, start, analysis, grid, progress)?;
    sweeper.require_memory(sweeper.chains().count())?;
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
    pub progress: &'a Progress,
    /// The parameter of each axis, unless that only counts runs.
    indices: Vec<Option<usize>>,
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
        let index = |axis: &Axis| {
            if axis.name == Sweep::RUN && system.declares_noise() {
                Ok(None)
            } else {
                system.parameter_index(&axis.name).map(Some)
            }
        };
        let indices: Vec<_> = grid.axes.iter().map(index).collect::<Result<_, _>>()?;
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

    /// All that the runs' results depend on.
    pub fn inputs(&self) -> impl Serialize
    where
        A: Serialize,
    {
        let system = self.system;
        (
            &system.description().hash,
            (&self.start.solution, self.start.given_history()),
            (system.parameters(), system.realisation.seed),
            (system.degree(), system.grid().to_string(), system.is_stepwise()),
            self.analysis,
            self.grid,
        )
    }

    /// Refuses to run so many chains on this machine's threads, if they cannot fit.
    pub fn require_memory(&self, chains: usize) -> Result<(), Error> {
        /// Runs side by side leave gaps in the memory that they share. So each after the first counts this many times.
        const CROWDING: f64 = 2.0;
        let at_once = chains.min(rayon::current_num_threads());
        memory::require(
            &format!("{} at a time", count(at_once, "run")),
            (1.0 + CROWDING * at_once.saturating_sub(1) as f64) * self.analysis.numbers(self.system),
        )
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
        // Runs side by side round differently. So the choice follows from the kind of sweep, and not from its values.
        let is_one_chain = !self.grid.restart && self.grid.axes.len() == 1;
        let most = if is_one_chain { 1 } else { self.analysis.runs_at_once(self.system) };
        let group = |chains: &[Range<usize>]| self.group(chains, most > 1, done, finished);
        let size = most.min(chains.len().div_ceil(rayon::current_num_threads())).max(1);
        chains.par_chunks(size).with_max_len(1).map(group).collect::<Vec<_>>().into_iter().flatten().collect()
    }

    /// Some chains in step with each other, each until one of its runs is interrupted.
    fn group(
        &self,
        chains: &[Range<usize>],
        is_side_by_side: bool,
        done: &BTreeMap<usize, Entry<A::Output>>,
        finished: &(dyn Fn(&Entry<A::Output>) + Sync),
    ) -> Vec<Entry<A::Output>> {
        let mut courses: Vec<Course<A::Output>> =
            chains.iter().map(|chain| Course { rest: chain.clone(), entries: vec![], carried: None }).collect();
        loop {
            for course in &mut courses {
                while let Some(entry) = course.rest.clone().next().and_then(|index| done.get(&index)) {
                    course.take(entry.clone(), self.runs);
                }
            }
            let mut open: Vec<_> = courses.iter_mut().filter(|course| !course.rest.is_empty()).collect();
            if open.is_empty() || self.progress.is_interrupted() {
                return courses.into_iter().flat_map(|course| course.entries).collect();
            }
            let launch = |course: &&mut Course<_>| {
                let system = self.system_of(course.rest.start)?;
                let first = self.start.for_system(&system).solution;
                let start = course.carried.as_ref().map(|carried| nudge(&system, carried, &first)).transpose()?;
                Ok((system, start.unwrap_or(first)))
            };
            let systems: Vec<Result<_, Error>> = open.iter().map(launch).collect();
            let runs = systems.iter().flatten().map(|(system, start)| (system, start.clone()));
            let mut outcomes = match is_side_by_side {
                true => self.analysis.run_all(&runs.collect::<Vec<_>>(), self.progress),
                false => runs.map(|(system, start)| self.analysis.run(system, &start, self.progress)).collect(),
            }
            .into_iter();
            for (course, system) in open.iter_mut().zip(systems) {
                let outcome = system.and_then(|_| outcomes.next().expect("each run has an outcome"));
                let (result, last) = outcome.unwrap_or_else(|error| (A::failed(error.to_string()), None));
                if last.is_some() || !self.progress.is_interrupted() {
                    let index = course.rest.start;
                    let parameters =
                        self.settings(index).map(|(axis, value)| (&self.grid.axes[axis].name, value)).collect();
                    let carried = last.filter(|_| course.rest.len() > 1 || index + 1 == self.runs);
                    let entry = Entry { index, run: Run { parameters, result }, carried };
                    finished(&entry);
                    course.take(entry, self.runs);
                }
            }
        }
    }

    /// Each axis with its value in a run.
    fn settings(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let axes = &self.grid.axes;
        let stride = move |axis: usize| axes[axis + 1..].iter().map(|later| later.values.len()).product::<usize>();
        (0..axes.len()).map(move |axis| (axis, axes[axis].values[index / stride(axis) % axes[axis].values.len()]))
    }

    fn system_of(&self, index: usize) -> Result<System, Error> {
        let (mut system, mut values) = (self.system.clone(), self.system.parameters().to_vec());
        self.settings(index)
            .for_each(|(axis, value)| self.indices[axis].into_iter().for_each(|parameter| values[parameter] = value));
        self.indices.iter().flatten().for_each(|parameter| system.untie(*parameter));
        system.realisation.run = index as u64;
        system.set_parameters(&values).map(|()| system).map_err(|fault| Error::Failed(fault.to_string()))
    }
}

/// A chain under way.
struct Course<T> {
    rest: Range<usize>,
    entries: Vec<Entry<T>>,
    /// The state in which its last run has ended.
    carried: Option<Solution>,
}

impl<T> Course<T> {
    /// Adds the next run. Only the last of all `runs` keeps its state.
    fn take(&mut self, mut entry: Entry<T>, runs: usize) {
        self.carried = if entry.index + 1 < runs { entry.carried.take() } else { None };
        self.entries.push(entry);
        self.rest.start += 1;
    }
}
