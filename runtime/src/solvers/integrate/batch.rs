//! DOP853 for a batch of runs with their tangents, each in its own lane and with its own step.
//!
//! A step is taken in a time that runs from 0 to 1 for every run, whose slopes are multiplied by its size. A run that waits
//! has the size zero. No number passes from one lane to another, so a run does not depend on its neighbours.

use super::control::{LEAST_ERROR, MOST_GROWTH, MOST_SHRINKAGE, Trial};
use super::norm::{Norm, TANGENT_SLACK};
use super::populations::Population;
use crate::foundation::processor::vectorised;
use crate::model::FixedSize;
use crate::model::batch::{Batch, RUNS, Row, gather, row};
use crate::numerics::linalg::{Aligned, fma, larger, next_row, smaller};
use crate::numerics::runge_kutta::dop853::NEW_POINT;
use crate::numerics::runge_kutta::{Step, explicit_step};
use crate::system::System;
use std::sync::Arc;

/// Steps aim at this share of the size that the control proposes, whose rough roots are about 4% too large on average.
/// That saves more in rejections, which cost a batch no less than steps, than it adds.
const CAUTION: f64 = 0.89;

/// Where one run of a batch begins.
pub struct Entrant<'a> {
    pub system: &'a System,
    pub time: f64,
    /// Its state with its tangents.
    pub bundle: Vec<f64>,
    /// Each coordinate's size so far, and whether it is a population.
    pub peaks: Vec<f64>,
    pub populations: Vec<Population>,
    pub first_step: f64,
}

pub struct BatchIntegrator {
    code: Arc<dyn FixedSize>,
    batch: Batch,
    pub lanes: usize,
    tolerance: f64,
    state: Aligned,
    next: Aligned,
    stages: Aligned,
    errors: Aligned,
    peaks: Vec<Row>,
    /// The relative error allowed to a population, and infinity for any other coordinate.
    trough_errors: Vec<Row>,
    /// The size down to which that holds.
    trough_floors: Vec<Row>,
    /// The time at which each run waits, and the bound on its steps.
    pub stops: Row,
    pub bounds: Row,
    /// The size that each next step would like.
    wanted: Row,
    /// The squared error of the last step that was accepted.
    last_squares: Row,
    pub accepted: Row,
    pub attempted: Row,
}

/// A yes or no for each run, as all bits or none, so that a choice needs no branch.
#[derive(Clone, Copy)]
struct Mask(Row);

impl Mask {
    #[inline(always)]
    fn of(holds: impl Fn(usize) -> bool) -> Self {
        // The optimiser would turn the bits back into one branch for each run.
        Self(std::hint::black_box(row(|run| f64::from_bits(if holds(run) { u64::MAX } else { 0 }))))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.select(other.0, [0.0; RUNS]))
    }

    #[inline(always)]
    fn select(self, yes: Row, no: Row) -> Row {
        row(|run| {
            f64::from_bits(yes[run].to_bits() & self.0[run].to_bits() | no[run].to_bits() & !self.0[run].to_bits())
        })
    }
}

impl BatchIntegrator {
    /// Lanes beyond the entrants repeat the last one.
    pub fn new(code: Arc<dyn FixedSize>, entrants: &[Entrant], tolerance: f64) -> Self {
        let rows = |count: usize, value: &dyn Fn(&Entrant, usize) -> f64| -> Vec<Row> {
            (0..count).map(|index| gather(entrants, |own| value(own, index))).collect()
        };
        let (binding, count, length) =
            (entrants[0].system.binding(), entrants[0].peaks.len(), entrants[0].bundle.len());
        let trough_error = |own: &Entrant, at: usize| {
            if own.populations[at] != Population::No && own.bundle[at * length / count] != 0.0 {
                Norm::population_error(tolerance)
            } else {
                f64::INFINITY
            }
        };
        Self {
            code,
            lanes: length / count,
            tolerance,
            batch: Batch {
                times: gather(entrants, |own| own.time),
                sizes: [0.0; RUNS],
                parameters: rows(binding.parameters.len(), &|own, index| own.system.binding().parameters[index]),
                cached: rows(binding.equations.cached.len(), &|own, index| {
                    own.system.binding().equations.cached[index]
                }),
            },
            state: Aligned::copy_of(rows(length, &|own, index| own.bundle[index]).as_flattened()),
            next: Aligned::zeros(length * RUNS),
            stages: Aligned::zeros((NEW_POINT + 1) * length * RUNS),
            errors: Aligned::zeros(2 * length * RUNS),
            peaks: rows(count, &|own, at| own.peaks[at]),
            trough_errors: rows(count, &trough_error),
            trough_floors: rows(count, &|own, at| own.populations[at].floor(own.peaks[at])),
            stops: gather(entrants, |own| own.time),
            bounds: [f64::INFINITY; RUNS],
            wanted: gather(entrants, |own| own.first_step),
            last_squares: [1.0; RUNS],
            accepted: [0.0; RUNS],
            attempted: [0.0; RUNS],
        }
    }

    #[inline(always)]
    pub fn times(&self) -> Row {
        self.batch.times
    }

    /// The rows of the bundles. After a change, [`BatchIntegrator::advance`] begins afresh.
    pub fn rows(&mut self) -> &mut [Row] {
        self.state.as_chunks_mut().0
    }

    /// One coordinate of one run.
    pub fn value_of(&self, run: usize, coordinate: usize) -> f64 {
        self.state[coordinate * self.lanes * RUNS + run]
    }

    /// One run's state, without its tangents.
    pub fn state_of(&self, run: usize) -> Vec<f64> {
        self.state[run..].iter().step_by(self.lanes * RUNS).copied().collect()
    }

    /// Has each run try so many steps, none beyond its stop.
    pub fn advance(&mut self, attempts: usize) {
        self.batch.sizes = self.next_sizes();
        self.code.batch_rhs(&self.batch, 0.0, &self.state, &mut self.stages);
        // The commonest size gets code of its own, without loops.
        const THREE_COORDINATES: usize = 12;
        vectorised(
            #[inline(always)]
            || {
                for _ in 0..attempts {
                    match self.state.len() / RUNS {
                        THREE_COORDINATES if self.lanes == 4 => self.attempt::<4>(THREE_COORDINATES),
                        rows if self.lanes == 4 => self.attempt::<4>(rows),
                        rows => self.attempt::<8>(rows),
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn next_sizes(&self) -> Row {
        row(|run| smaller(smaller(self.wanted[run], self.bounds[run]), self.stops[run] - self.batch.times[run]))
    }

    #[inline(always)]
    fn attempt<const L: usize>(&mut self, rows: usize) {
        let (times, sizes, length) = (self.batch.times, self.batch.sizes, rows * RUNS);
        let Self { code, batch, state, next, stages, errors, .. } = self;
        let code = &**code;
        explicit_step(
            length,
            Step { time: 0.0, size: 1.0, state, stages, next, errors },
            #[inline(always)]
            |fraction, point, out| code.batch_rhs(batch, fraction, point, out),
        );
        // The next step waits for all that follows, so it takes as few divisions and roots in a row as it can.
        let inverse_sizes = row(|run| larger(sizes[run], f64::MIN_POSITIVE).recip());
        let squares = self.squared_error::<L>(rows);
        let (is_moving, is_good) = (Mask::of(|run| sizes[run] > 0.0), Mask::of(|run| squares[run] <= 1.0));
        let (is_accepted, reaches) =
            (is_moving.and(is_good), Mask::of(|run| sizes[run] >= self.stops[run] - times[run]));
        let factors = row(|run| CAUTION * Trial::rough_factor(squares[run], self.last_squares[run]));
        let proposed = row(|run| sizes[run] * smaller(larger(factors[run], MOST_SHRINKAGE), MOST_GROWTH));
        self.batch.times = is_accepted.select(reaches.select(self.stops, row(|run| times[run] + sizes[run])), times);
        self.wanted = reaches.and(is_good).select(self.wanted, proposed);
        self.batch.sizes = self.next_sizes();
        let rescale = row(|run| self.batch.sizes[run] * inverse_sizes[run]);
        let (state, next) = (self.state[..length].as_chunks_mut::<RUNS>().0, self.next[..length].as_chunks().0);
        for (kept, new) in state.iter_mut().zip(next) {
            *kept = is_accepted.select(*new, *kept);
            next_row();
        }
        for (peak, value) in self.peaks[..rows / L].iter_mut().zip(state.as_chunks::<L>().0) {
            *peak = row(|run| larger(value[0][run].abs(), peak[run]));
            next_row();
        }
        let (first, last) = self.stages.split_at_mut(NEW_POINT * length);
        for (kept, new) in first[..length].as_chunks_mut().0.iter_mut().zip(last[..length].as_chunks().0) {
            let slope = is_accepted.select(*new, *kept);
            *kept = row(|run| slope[run] * rescale[run]);
            next_row();
        }
        self.last_squares =
            is_accepted.select(row(|run| larger(squares[run], LEAST_ERROR * LEAST_ERROR)), self.last_squares);
        self.accepted = is_accepted.select(row(|run| self.accepted[run] + 1.0), self.accepted);
        self.attempted = is_moving.select(row(|run| self.attempted[run] + 1.0), self.attempted);
    }

    /// The square of each run's error, in the norm of `norm`.
    #[inline(always)]
    fn squared_error<const L: usize>(&self, rows: usize) -> Row {
        let [state, next] = [&self.state, &self.next].map(|rows| rows.as_chunks::<RUNS>().0.as_chunks::<L>().0);
        let estimates = self.errors.as_chunks::<RUNS>().0.as_chunks::<L>().0;
        let (count, floor) = (rows / L, Norm::floor(self.tolerance));
        let (mut sums, mut lengths) = ([[[0.0; RUNS]; L]; 2], [[0.0; RUNS]; L]);
        for at in 0..count {
            let (before, after, trough_error) = (&state[at][0], &next[at][0], &self.trough_errors[at]);
            let peaks: Row = row(|run| larger(after[run].abs(), self.peaks[at][run]));
            let allowed = |run: usize| {
                let size = larger(larger(after[run].abs(), before[run].abs()), floor * peaks[run]);
                smaller(
                    self.tolerance * size,
                    trough_error[run] * larger(after[run].abs(), self.trough_floors[at][run]),
                )
            };
            let weights: [Row; 2] = [row(|run| allowed(run).recip()), row(|run| peaks[run].recip())];
            for lane in 0..L {
                let weight = &weights[lane.min(1)];
                let added = |sum: &Row, values: &Row| -> Row {
                    row(|run| fma(weight[run] * values[run], weight[run] * values[run], sum[run]))
                };
                lengths[lane] = added(&lengths[lane], &next[at][lane]);
                sums[0][lane] = added(&sums[0][lane], &estimates[at][lane]);
                sums[1][lane] = added(&sums[1][lane], &estimates[count + at][lane]);
            }
            next_row();
        }
        let (share, allowed) = (((count * L) as f64).recip(), L as f64 * (TANGENT_SLACK * self.tolerance).powi(2));
        let mut totals = [row(|run| share * sums[0][0][run]), row(|run| share * sums[1][0][run])];
        for (lane, length) in lengths.iter().enumerate().skip(1) {
            let factors: Row = row(|run| fma(length[run], allowed, f64::MIN_POSITIVE).recip());
            for (total, sums) in totals.iter_mut().zip(&sums) {
                *total = row(|run| fma(sums[lane][run], factors[run], total[run]));
            }
        }
        row(|run| Trial::squared_blend([totals[0][run], totals[1][run]]))
    }
}
