//! The norm of a step's error, for a table of rows and lanes.
//!
//! The solution's error counts as for an ODE. A tangent's counts relative to its size over the recent past, since its
//! present value alone may pass through zero.

use super::calls::Rows;
use crate::model::indicator;
use crate::numerics::linalg::fma;
use crate::numerics::pieces::LANES;
use crate::solvers::integrate::Norm;

/// A tangent's error only enters an average of logarithms, so it may be this much larger than the solution's. At the
/// default tolerance that still gives the real parts of an equilibrium's roots to five digits.
const TANGENT_SLACK: f64 = 100.0;
/// A signal is only read under an integral or by a differential equation. Its interpolant's error swings like T₈, whose
/// primitive is an eighth as large.
const SIGNAL_SLACK: f64 = 8.0;

/// Keeps the weight of a tangent that has vanished finite. Smaller squares would be subnormal, and very slow.
const LEAST_SQUARE: f64 = 1e-280;

pub struct TableNorm {
    pub values: Norm,
    /// For each row, a size below which it cannot be resolved, because of the errors in what it is computed from.
    pub floors: Vec<f64>,
    magnitudes: Vec<f64>,
    first_signal: usize,
    /// The reciprocal scale of each row in a tangent; empty where there are none.
    metric: Vec<f64>,
    /// For each lane, the squared size of its tangent before the step and with it, and the weight that follows.
    sizes: Vec<f64>,
    next_sizes: Vec<f64>,
    weights: Vec<f64>,
    /// 1 for the lanes that hold tangents, and 0 for the others.
    is_tangent: Vec<f64>,
    /// The sum of the squared errors allowed to the tangents.
    allowed: f64,
}

impl TableNorm {
    pub fn new(values: Norm, rows: &Rows, width: usize, metric: Vec<f64>, tangents: usize, tolerance: f64) -> Self {
        let (floors, sizes) = (vec![0.0; rows.all], vec![1.0; width]);
        let is_tangent = (0..width).map(|lane| indicator((1..=tangents).contains(&lane))).collect();
        let allowed = tangents as f64 * (TANGENT_SLACK * tolerance).powi(2);
        Self {
            values,
            magnitudes: floors.clone(),
            floors,
            first_signal: rows.own,
            metric,
            next_sizes: sizes.clone(),
            weights: vec![0.0; width],
            sizes,
            is_tangent,
            allowed,
        }
    }

    /// Sets the weights for a step that ends in a table with these first rows.
    #[inline]
    pub fn weigh(&mut self, next: &[f64]) {
        let width = self.sizes.len();
        for ((magnitude, floor), row) in self.magnitudes.iter_mut().zip(&self.floors).zip(next.chunks_exact(width)) {
            *magnitude = row[0].abs().max(*floor).copysign(row[0]);
        }
        self.values.weigh(&self.magnitudes);
        for block in 0..width / LANES {
            let (mut sizes, mut weights) = (self.lane_squares(next, block, 0..next.len() / width), [0.0; LANES]);
            let (before, is_tangent) =
                (&self.sizes.as_chunks::<LANES>().0[block], &self.is_tangent.as_chunks::<LANES>().0[block]);
            for lane in 0..LANES {
                sizes[lane] = if before[lane] > sizes[lane] { before[lane] } else { sizes[lane] };
                weights[lane] = is_tangent[lane] / fma(sizes[lane], self.allowed, LEAST_SQUARE);
            }
            (self.next_sizes.as_chunks_mut().0[block], self.weights.as_chunks_mut().0[block]) = (sizes, weights);
        }
    }

    /// Takes the step that was weighed last. The tangents' sizes keep the share `memory` of their squares.
    #[inline]
    pub fn accept(&mut self, memory: f64) {
        self.values.accept();
        self.sizes
            .iter_mut()
            .zip(&self.next_sizes)
            .for_each(|(size, next)| *size = fma(memory, *next, LEAST_SQUARE.sqrt()));
    }

    /// The tangents have been scaled to unit length.
    pub fn reset_tangents(&mut self) {
        self.sizes.fill(1.0);
    }

    #[inline(always)]
    fn lane_squares(&self, table: &[f64], block: usize, rows: impl Iterator<Item = usize>) -> [f64; LANES] {
        let blocks = self.sizes.len() / LANES;
        let mut sums = [0.0; LANES];
        for row in rows {
            let (entries, weight) = (&table.as_chunks::<LANES>().0[row * blocks + block], self.metric[row]);
            for lane in 0..LANES {
                sums[lane] = fma(weight * entries[lane], weight * entries[lane], sums[lane]);
            }
        }
        sums
    }

    /// The reciprocal of the error that a row of the solution is allowed.
    #[inline(always)]
    pub fn weight(&self, row: usize) -> f64 {
        self.values.weight(row) * if row < self.first_signal { 1.0 } else { SIGNAL_SLACK.recip() }
    }

    /// The squared norm of some rows of an error, which is 1 at the tolerance.
    #[inline]
    pub fn squared(&self, error: &[f64], rows: &[usize]) -> f64 {
        let width = self.sizes.len();
        let mut total: f64 = rows.iter().map(|row| (self.weight(*row) * error[row * width]).powi(2)).sum();
        for (block, weights) in self.weights.as_chunks::<LANES>().0.iter().enumerate() {
            let squares = self.lane_squares(error, block, rows.iter().copied());
            let terms: [f64; LANES] = std::array::from_fn(|lane| squares[lane] * weights[lane]);
            total += ((terms[0] + terms[4]) + (terms[1] + terms[5])) + ((terms[2] + terms[6]) + (terms[3] + terms[7]));
        }
        total
    }
}
