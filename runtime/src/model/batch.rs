//! Several runs of a small ODE side by side, one in each lane of a vector register.
//!
//! A *batch* has a row of [`RUNS`] numbers for each lane of each coordinate's bundle. The kernel is called for one run after
//! another, in a loop that the optimiser turns into vector instructions.

use super::{Chain, Inputs, accumulate_lanes, combine_lanes, with_value};
use crate::numerics::linalg::fma;
use std::array::from_fn;

/// The runs in a batch: one vector of 512 bits, or two of 256.
pub const RUNS: usize = 8;

/// One number for each run.
pub type Row = [f64; RUNS];

/// The row with these numbers. Unlike `from_fn` it is always inlined, and so becomes vector instructions.
#[inline(always)]
pub(crate) fn row(number: impl Fn(usize) -> f64) -> Row {
    let mut row = [0.0; RUNS];
    for (run, entry) in row.iter_mut().enumerate() {
        *entry = number(run);
    }
    row
}

/// A number of each run. Lanes beyond the runs repeat the last one.
pub(crate) fn gather<T>(runs: &[T], number: impl Fn(&T) -> f64) -> Row {
    row(|run| number(&runs[run.min(runs.len() - 1)]))
}

/// What stays the same throughout one step of a batch.
pub struct Batch {
    pub(crate) times: Row,
    /// Each run's step, by which its slopes are multiplied.
    pub(crate) sizes: Row,
    pub(crate) parameters: Vec<Row>,
    pub(crate) cached: Vec<Row>,
}

/// Feeds a kernel from one run of a batch, with `D` coordinates of `L` lanes.
pub struct Member<'a, const L: usize, const D: usize> {
    run: usize,
    state: [[f64; L]; D],
    cached: std::slice::Iter<'a, Row>,
    slopes: [[f64; L]; D],
}

impl Batch {
    /// The parameters, and the answer to each of the equations' calls for a cached value.
    #[inline(always)]
    pub fn constants(&self) -> [&[Row]; 2] {
        [&self.parameters, &self.cached]
    }

    /// Each run's time at a fraction of its step, and the size of that step.
    #[inline(always)]
    pub fn clock(&self, fraction: f64) -> [Row; 2] {
        [row(|run| fma(fraction, self.sizes[run], self.times[run])), self.sizes]
    }

    /// Evaluates the right-hand sides with a kernel that reads `P` parameters.
    #[inline(always)]
    pub fn evaluate<const L: usize, const D: usize, const P: usize>(
        &self,
        (fraction, state, slopes): (f64, &[f64], &mut [f64]),
        kernel: impl Fn(&mut Member<L, D>, &Inputs<f64>),
    ) {
        let (state, parameters) = (state[..L * D * RUNS].as_chunks::<RUNS>().0, &self.parameters[..P]);
        // A copy of its own tells the optimiser that nothing else changes with it.
        let mut out = [[[0.0; RUNS]; L]; D];
        for run in 0..RUNS {
            let mut member = Member { run, state: [[0.0; L]; D], cached: self.cached.iter(), slopes: [[0.0; L]; D] };
            for (index, row) in state.iter().enumerate() {
                member.state[index / L][index % L] = row[run];
            }
            let parameters: [f64; P] = from_fn(|index| parameters[index][run]);
            let time = fma(fraction, self.sizes[run], self.times[run]);
            kernel(&mut member, &Inputs { parameters: &parameters, time, quadrature: &[] });
            for (row, slope) in out.as_flattened_mut().iter_mut().zip(member.slopes.as_flattened()) {
                row[run] = self.sizes[run] * slope;
            }
        }
        slopes[..L * D * RUNS].copy_from_slice(out.as_flattened().as_flattened());
    }
}

impl<const L: usize, const D: usize> Chain for Member<'_, L, D> {
    type Tangent = [f64; L];

    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> (f64, [f64; L]) {
        (self.state[coordinate][0], self.state[coordinate])
    }

    fn delayed(&mut self, _: usize, _: f64) -> (f64, [f64; L]) {
        (f64::NAN, [f64::NAN; L])
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.cached.next().map_or(f64::NAN, |row| row[self.run])
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, [f64; L])]) -> [f64; L] {
        combine_lanes(terms)
    }

    #[inline(always)]
    fn accumulate(&mut self, total: &mut [f64; L], terms: &[(f64, [f64; L])]) {
        accumulate_lanes(total, terms);
    }

    #[inline(always)]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, [f64; L])]) {
        self.slopes[coordinate] = with_value(value, terms);
    }
}
