//! The explicit Runge–Kutta method DOP853: its stages for several blocks, and its dense output.

use super::flow::Flow;
use crate::foundation::processor::vectorised;
use crate::numerics::linalg::{View, add_product, fma};
use crate::numerics::runge_kutta::dop853::{DENSE, NEW_POINT, STAGES};
use crate::numerics::runge_kutta::{Step, dense_stages};
use std::array::from_fn;

/// The dense output is y₀ + θ·(c₀ + (1 − θ)·(c₁ + θ·(c₂ + …))), with so many coefficients.
const TERMS: usize = 7;

/// The method's memory, for a state of several independent blocks.
pub(super) struct Explicit {
    length: usize,
    stages: crate::numerics::linalg::Aligned,
    pub errors: crate::numerics::linalg::Aligned,
    first_slope: FirstSlope,
    /// The coefficients of the last step's interpolant, once someone has asked for it.
    dense: Vec<f64>,
}

/// Where the slope at the start of the next attempt is. An accepted step has computed it as its last stage.
#[derive(Clone, Copy, PartialEq)]
enum FirstSlope {
    Unknown,
    InPlace,
    AtNewPoint,
}

impl Explicit {
    pub const EVALUATIONS: usize = NEW_POINT;

    pub fn new(length: usize, blocks: usize) -> Self {
        let zeros = |vectors: usize| crate::numerics::linalg::Aligned::zeros(vectors * length * blocks);
        Self { length, stages: zeros(STAGES), errors: zeros(2), first_slope: FirstSlope::Unknown, dense: Vec::new() }
    }

    /// The state has changed from outside.
    pub fn forget(&mut self) {
        self.first_slope = FirstSlope::Unknown;
    }

    pub fn accept(&mut self) {
        self.first_slope = FirstSlope::AtNewPoint;
        self.forget_dense();
    }

    #[inline]
    pub fn attempt(&mut self, flow: &mut Flow, time: f64, size: f64, state: &[f64], next: &mut [f64]) {
        let length = self.length;
        let mut start = 0;
        while start < state.len() {
            let stages = &mut self.stages[STAGES * start..][..STAGES * length];
            let (state, next) = (&state[start..][..length], &mut next[start..][..length]);
            match self.first_slope {
                FirstSlope::Unknown => flow.rhs(time, state, &mut stages[..length]),
                FirstSlope::AtNewPoint => stages.copy_within(NEW_POINT * length..(NEW_POINT + 1) * length, 0),
                FirstSlope::InPlace => {}
            }
            flow.step(Step { time, size, state, stages, next, errors: &mut self.errors[2 * start..][..2 * length] });
            start += length;
        }
        self.first_slope = FirstSlope::InPlace;
    }

    /// The first block at `fraction` of the last step, which began at `before` and whose interpolant has been prepared.
    pub fn interpolate(&self, before: &[f64], fraction: f64, out: &mut [f64]) {
        let length = self.length;
        let (out, rest) = (&mut out[..length], 1.0 - fraction);
        let [c0, c1, c2, c3, c4, c5, c6]: [&[f64]; TERMS] = from_fn(|term| &self.dense[term * length..][..length]);
        for (at, (out, before)) in out.iter_mut().zip(&before[..length]).enumerate() {
            let high = fma(fraction, fma(rest, fma(fraction, c6[at], c5[at]), c4[at]), c3[at]);
            *out = fma(fraction, fma(rest, fma(fraction, fma(rest, high, c2[at]), c1[at]), c0[at]), *before);
        }
    }

    /// Makes the interpolant of the step from `before` at `time` to `after`, unless there is one. Returns false if it is
    /// new and not finite.
    #[inline]
    pub fn prepare_dense(&mut self, flow: &mut Flow, [time, size]: [f64; 2], [before, after]: [&[f64]; 2]) -> bool {
        !self.dense.is_empty() || self.make_dense(flow, time, size, &before[..self.length], &after[..self.length])
    }

    pub fn forget_dense(&mut self) {
        self.dense.clear();
    }

    fn make_dense(&mut self, flow: &mut Flow, time: f64, size: f64, before: &[f64], after: &[f64]) -> bool {
        let length = self.length;
        self.dense.resize(TERMS * length, 0.0);
        let (next, stages) = (&mut self.dense[..length], &mut self.stages[..]);
        vectorised(
            #[inline(always)]
            || {
                dense_stages(
                    length,
                    Step { time, size, state: before, stages, next, errors: &mut [] },
                    |time, point, out| flow.rhs(time, point, out),
                )
            },
        );
        for index in 0..length {
            let change = after[index] - before[index];
            let (first, last) = (size * self.stages[index], size * self.stages[NEW_POINT * length + index]);
            self.dense[index] = change;
            self.dense[length + index] = first - change;
            self.dense[2 * length + index] = 2.0 * change - first - last;
        }
        let (weights, stages) = (View::new(DENSE.as_flattened(), STAGES), View::new(&self.stages, length));
        add_product(&mut self.dense[3 * length..], size, weights, stages, [DENSE.len(), STAGES, length]);
        self.dense[(TERMS - 1) * length..].iter().fold(true, |all, term| all & term.is_finite())
    }
}
