//! The exponents of several runs of a small ODE at once, for sweeps.
//!
//! All runs are orthonormalised after the same number of attempted steps. One that turns out stiff, or gets into any other
//! trouble, leaves the batch and is done again alone.

use super::estimate::Tally;
use super::run::{Averager, Ending, SPREAD_PER_STEP, begin};
use super::stops::Stops;
use super::tangents::{TangentBasis, VANISHED, is_negligible};
use crate::foundation::error::{Error, Fault};
use crate::foundation::processor::vectorised;
use crate::foundation::progress::Progress;
use crate::model::batch::{RUNS, Row, gather, row};
use crate::model::indicator;
use crate::numerics::linalg::{fma, larger, next_row, smaller};
use crate::numerics::rough;
use crate::numerics::runge_kutta::dop853::NEW_POINT;
use crate::results::{Exponents, Lyapunov, Solution};
use crate::solvers::integrate::{BatchIntegrator, Entrant, LEAST_POPULATION, Method, Population, Work, populations};
use crate::system::System;

/// The attempts between two orthonormalisations. Even at the bound on the step, that leaves eight digits.
const ATTEMPTS: usize = 6;
/// A run is looked at after so many orthonormalisations, and again after each as many.
const STRIDES_BETWEEN_CHECKS: usize = 512;
/// It is stiff if its mean step times the spectral radius is above this, near the method's limit of 6.
const STIFF: f64 = 4.0;
/// It is stuck if it would need this many times as many steps more.
const HOPELESS: f64 = 1e6;
/// It may be escaping if its steps have become this many times shorter, which only a run by itself can tell.
const SLOWED: f64 = 64.0;

/// A tangent's squared growth is multiplied up until it leaves this range, which spares most logarithms.
const GATHERED: std::ops::Range<f64> = 1e-200..1e200;

/// How many runs of a sweep go side by side.
pub fn runs_at_once(system: &System, settings: &Lyapunov) -> usize {
    let code = system.fixed_size().filter(|code| code.has_batches() && !Stops::are_in(system));
    if code.is_some() && !system.is_stepwise() && settings.stepping.method != Some(Method::Stiff) { RUNS } else { 1 }
}

/// The results of up to [`RUNS`] runs.
pub fn run_all(
    runs: &[(&System, Solution)],
    settings: &Lyapunov,
    progress: &Progress,
) -> Vec<Result<Exponents, Error>> {
    let mut begun: Vec<_> = runs.iter().map(|(system, start)| begin(system, start, settings, progress)).collect();
    let mut members: Vec<&mut Averager> = begun.iter_mut().flatten().flatten().filter(|run| !run.is_stiff).collect();
    let mut endings = average(&mut members).into_iter();
    let mut finish = |run: Averager| match (!run.is_stiff).then(|| endings.next().flatten()).flatten() {
        Some((tally, ending)) => Ok(run.finish(tally, ending)),
        None => run.alone(),
    };
    begun.into_iter().map(|run| run?.map_or_else(Ok, &mut finish)).collect()
}

/// Gram–Schmidt in every lane. Returns each tangent's squared length after it, and the largest before.
#[inline(always)]
fn orthonormalise(rows: &mut [Row], lanes: usize, weights: &[Row], squares: &mut [Row]) -> Row {
    let product = |rows: &[Row], a: usize, b: usize| {
        let add = |sum: Row, (bundle, weight): (&[Row], &Row)| {
            row(|run| fma(bundle[a][run] * weight[run], bundle[b][run] * weight[run], sum[run]))
        };
        rows.chunks_exact(lanes).zip(weights).fold([0.0; RUNS], add)
    };
    let flush = |value: f64| if value.abs() < VANISHED { 0.0 } else { value };
    let mut longest = [1.0f64; RUNS];
    for (lane, square) in (1..).zip(squares) {
        let length = product(rows, lane, lane);
        longest = row(|run| larger(length[run], longest[run]));
        for other in 1..lane {
            let overlap = product(rows, lane, other);
            rows.chunks_exact_mut(lanes)
                .for_each(|bundle| bundle[lane] = row(|run| fma(-overlap[run], bundle[other][run], bundle[lane][run])));
        }
        *square = product(rows, lane, lane);
        let factor: Row = row(|run| square[run].sqrt().recip());
        for (bundle, weight) in rows.chunks_exact_mut(lanes).zip(weights) {
            bundle[lane] = row(|run| {
                if is_negligible(bundle[lane][run] * factor[run] * weight[run], bundle[0][run] * weight[run]) {
                    0.0
                } else {
                    bundle[lane][run] * factor[run]
                }
            });
        }
    }
    rows.iter_mut().step_by(lanes).for_each(|state| *state = state.map(flush));
    longest
}

/// What is done for all runs at once after each few steps.
struct Strides {
    weights: Vec<Row>,
    squares: Vec<Row>,
    /// Each tangent's squared growth since its run was last tallied.
    gathered: Vec<Row>,
    /// The time of the last orthonormalisation, and that at which a run is to be tallied.
    reached: Row,
    due: Row,
    longest_steps: Row,
}

impl Strides {
    /// Orthonormalises, and bounds the next steps. The result is positive for each run that must be tallied now.
    #[inline(always)]
    fn end(&mut self, batch: &mut BatchIntegrator) -> Row {
        let (lanes, times) = (batch.lanes, batch.times());
        let longest = orthonormalise(batch.rows(), lanes, &self.weights, &mut self.squares);
        let (mut least, mut is_due) = ([1.0; RUNS], row(|run| indicator(times[run] >= self.due[run])));
        for (gathered, square) in self.gathered.iter_mut().zip(&self.squares) {
            (*gathered, least) = (row(|run| gathered[run] * square[run]), row(|run| smaller(square[run], least[run])));
            is_due = row(|run| is_due[run] + indicator(!GATHERED.contains(&gathered[run])));
            next_row();
        }
        let earlier = std::mem::replace(&mut self.reached, times);
        let bound = |run: usize| {
            let spread = 0.5 * rough::ln(longest[run] / least[run]);
            smaller((times[run] - earlier[run]) * SPREAD_PER_STEP / spread, self.longest_steps[run])
        };
        batch.bounds = row(|run| if times[run] > earlier[run] { bound(run) } else { batch.bounds[run] });
        is_due
    }
}

/// One run within a batch.
struct Lane {
    tally: Tally,
    /// The time at which it was last tallied, and the time and the steps at the last check.
    reached: f64,
    checked: [f64; 2],
    /// The longest time between two checks.
    best_pace: f64,
    /// The populations that may come back, which only a run by itself follows below the least size.
    recovering: Vec<usize>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Running,
    Finished,
    Interrupted,
    Left,
}

impl Averager<'_> {
    fn entrant(&self, lanes: usize) -> Entrant<'_> {
        let state = self.start.state(self.system);
        Entrant {
            system: self.system,
            time: self.start.time(),
            bundle: TangentBasis::new(self.metric.clone(), lanes, self.count).first_bundle(&state),
            // The metric is that of a mean over the coordinates.
            peaks: self.metric.iter().map(|weight| (weight * (state.len() as f64).sqrt()).recip()).collect(),
            populations: populations(self.system, &state, false),
            first_step: self.probe_step,
        }
    }

    fn end(&self) -> f64 {
        self.averaging + self.settings.time
    }

    /// Whether a run that has come so far in so many steps since its last check should stay in the batch.
    fn is_well(&self, time: f64, state: &[f64], [elapsed, steps, best_pace]: [f64; 3]) -> bool {
        let is_stiff = self.settings.stepping.method.is_none()
            && elapsed * self.system.jacobian(time, state).fastest_rate() > STIFF * steps;
        !is_stiff && SLOWED * elapsed > best_pace && HOPELESS * elapsed > self.end() - time
    }
}

/// Averages all runs to their ends. Nothing is returned of one that has left the batch.
fn average(runs: &mut [&mut Averager]) -> Vec<Option<(Tally, Ending)>> {
    let Some(code) = runs.first().and_then(|run| run.system.structure.fixed_size.clone()) else { return vec![] };
    let (settings, count) = (runs[0].settings, runs[0].count);
    let entrants: Vec<Entrant> = runs.iter().map(|run| run.entrant(code.lanes())).collect();
    let mut batch = BatchIntegrator::new(code, &entrants, settings.stepping.tolerance);
    let stepping = |run: &Averager| settings.stepping.for_run(run.system, settings.transient + settings.time);
    let mut strides = Strides {
        weights: (0..runs[0].metric.len()).map(|at| gather(runs, |run| run.metric[at])).collect(),
        squares: vec![[1.0; RUNS]; count],
        gathered: vec![[1.0; RUNS]; count],
        reached: batch.times(),
        due: [f64::INFINITY; RUNS],
        longest_steps: gather(runs, |run| stepping(run).max_step.unwrap_or(f64::INFINITY)),
    };
    batch.bounds = strides.longest_steps;
    let lane = |(run, entrant): (&&mut Averager, &Entrant)| Lane {
        recovering: (0..entrant.peaks.len()).filter(|at| entrant.populations[*at] == Population::MayRecover).collect(),
        tally: Tally::new(count, run.averaging, settings.time),
        reached: run.start.time(),
        checked: [run.start.time(), 0.0],
        best_pace: 0.0,
        state: State::Running,
    };
    let (mut lanes, mut growth) = (runs.iter().zip(&entrants).map(lane).collect::<Vec<_>>(), vec![0.0; count]);
    let mut stride = 0;
    while lanes.iter().any(|lane| lane.state == State::Running) {
        for (index, (run, lane)) in runs.iter().zip(&lanes).enumerate() {
            let stop = if lane.reached < run.averaging { run.averaging } else { run.end() };
            (batch.stops[index], strides.due[index]) = match lane.state {
                State::Running => (stop, stop.min(lane.tally.next_sample())),
                _ => (batch.times()[index], f64::INFINITY),
            };
        }
        let (mut is_due, mut is_checked) = ([0.0; RUNS], false);
        while !is_checked && is_due.iter().fold(true, |none, due| none & (*due == 0.0)) {
            batch.advance(ATTEMPTS);
            is_due = vectorised(
                #[inline(always)]
                || strides.end(&mut batch),
            );
            stride += 1;
            is_checked = stride % STRIDES_BETWEEN_CHECKS == 0;
        }
        for (index, (run, lane)) in runs.iter_mut().zip(&mut lanes).enumerate() {
            if lane.state != State::Running || (is_due[index] == 0.0 && !is_checked) {
                continue;
            }
            let (time, is_sound) =
                (batch.times()[index], strides.gathered.iter().all(|square| square[index].is_normal()));
            for (growth, square) in growth.iter_mut().zip(&mut strides.gathered) {
                *growth = 0.5 * std::mem::replace(&mut square[index], 1.0).ln();
            }
            if std::mem::replace(&mut lane.reached, time) >= run.averaging {
                lane.tally.add(time, &growth);
            }
            let mut since_check = || {
                let [then, steps] = std::mem::replace(&mut lane.checked, [time, batch.accepted[index]]);
                lane.best_pace = lane.best_pace.max(time - then);
                [time - then, batch.accepted[index] - steps, lane.best_pace]
            };
            let has_underflow = lane.recovering.iter().any(|at| batch.value_of(index, *at).abs() < LEAST_POPULATION);
            lane.state = match () {
                () if !is_sound || has_underflow => State::Left,
                () if time >= run.end() => State::Finished,
                () if run.clock.reach(time).is_err() => State::Interrupted,
                () if is_checked && !run.is_well(time, &batch.state_of(index), since_check()) => State::Left,
                () => State::Running,
            };
        }
    }
    let ending = |(index, (run, lane)): (usize, (&&mut Averager, Lane))| {
        let (state, [steps, attempts]) =
            (batch.state_of(index), [batch.accepted[index], batch.attempted[index]].map(|count| count as u64));
        let ending = Ending {
            speed: run.system.speed(lane.reached, &state, &run.metric),
            last: Solution::at_state(run.system, lane.reached, state),
            finite: count,
            spectrum: Default::default(),
            work: Work {
                explicit_steps: steps,
                rejected_steps: attempts - steps,
                evaluations: NEW_POINT as u64 * attempts,
                ..Work::default()
            },
            fault: (lane.state == State::Interrupted).then_some(Fault::Interrupted),
            doubt: None,
        };
        (lane.state != State::Left).then_some((lane.tally, ending))
    };
    runs.iter().zip(lanes).enumerate().map(ending).collect()
}
