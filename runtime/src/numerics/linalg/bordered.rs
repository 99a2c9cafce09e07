//! Bordered systems, from the factors of a matrix A that is nearly singular:
//!
//! ```text
//! ⎡A   b⎤ ⎡x⎤   ⎡r⎤
//! ⎣cᵀ  0⎦ ⎣α⎦ = ⎣0⎦
//! ```
//!
//! The whole matrix is well conditioned if b and c are near A's left and right null vectors. Mixed block elimination
//! (Govaerts, SIAM J. Matrix Anal. Appl. 12, 1991) solves it stably, and keeps A sparse. No transpose here conjugates.

use super::factor::INVERSE_ITERATIONS;
use super::{Complex, Factor, add_multiple, dotu};
use crate::numerics::random::pseudorandom;

/// The column b and the row c.
#[derive(Clone)]
pub struct Borders {
    pub column: Vec<Complex>,
    pub row: Vec<Complex>,
}

impl Borders {
    /// The singular vectors of A's least singular value, by inverse iteration. Unknown i and equation i are both
    /// measured in units of `scales[i]`.
    pub fn suiting(factor: &Factor<Complex>, scales: &[f64]) -> Self {
        let inverse: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
        let mut column: Vec<Complex> =
            scales.iter().zip(pseudorandom(7)).map(|(scale, noise)| (scale * noise).into()).collect();
        let mut row = Vec::new();
        for _ in 0..INVERSE_ITERATIONS {
            factor.solve(&mut column, 1);
            row = Self::dual(&column, &inverse);
            column.clone_from(&row);
            factor.solve_transposed(&mut column);
            column = Self::dual(&column, scales);
        }
        Self { column, row }
    }

    /// The dual vector W²·v̄/‖W·v‖ of v, for W = diag(`weights`). Its product with v is the weighted norm ‖W·v‖.
    pub fn dual(vector: &[Complex], weights: &[f64]) -> Vec<Complex> {
        let scaled = || vector.iter().zip(weights).map(|(entry, weight)| entry * weight);
        // Dividing by the largest entry keeps the squares from overflowing.
        let most = scaled().map(|entry| entry.l1_norm()).fold(0.0, f64::max);
        let norm = most * scaled().map(|entry| (entry / most).norm_sqr()).sum::<f64>().sqrt();
        scaled().zip(weights).map(|(entry, weight)| entry.conj() / norm * weight).collect()
    }
}

/// The solutions of A·right + b·σ = 0, cᵀright = 1 and of leftᵀA + σ·cᵀ = 0, leftᵀb = 1.
///
/// σ vanishes where A is singular, and `right` and `left` are then its null vectors. σ changes by −leftᵀ·δA·right.
pub struct BorderedSystem {
    pub borders: Borders,
    pub right: Vec<Complex>,
    pub left: Vec<Complex>,
    pub sigma: Complex,
}

impl BorderedSystem {
    pub fn new(factor: &Factor<Complex>, borders: Borders) -> Self {
        let (mut right, mut left) = (borders.column.clone(), borders.row.clone());
        factor.solve(&mut right, 1);
        factor.solve_transposed(&mut left);
        let (right_factor, left_factor) = (dotu(&borders.row, &right).finv(), dotu(&left, &borders.column).finv());
        right.iter_mut().for_each(|entry| *entry *= right_factor);
        left.iter_mut().for_each(|entry| *entry *= left_factor);
        Self { borders, right, left, sigma: -right_factor }
    }

    /// Overwrites r with x; α is leftᵀr.
    pub fn solve(&self, factor: &Factor<Complex>, vector: &mut [Complex]) {
        add_multiple(vector, -dotu(&self.left, vector), &self.borders.column);
        factor.solve(vector, 1);
        add_multiple(vector, -dotu(&self.borders.row, vector), &self.right);
    }
}
