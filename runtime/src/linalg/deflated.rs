//! Bordered systems A·x + b·α = r, cᵀx = 0, from the factors of a nearly singular A.
//!
//! Mixed block elimination (Govaerts, SIAM J. Matrix Anal. Appl. 12, 1991) is stable there, and keeps A sparse.

use super::{Complex, Factor, add_multiple, pair, scatter};

/// The column b and the row c.
#[derive(Clone)]
pub struct Borders {
    pub column: Vec<Complex>,
    pub row: Vec<Complex>,
}

impl Borders {
    /// The singular vectors of A's least singular value, where each unknown and each equation has its size.
    pub fn suiting(factor: &Factor<Complex>, sizes: &[f64]) -> Self {
        const ITERATIONS: usize = 3;
        let inverse: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
        let mut column: Vec<Complex> =
            sizes.iter().zip(scatter(7)).map(|(size, noise)| (size * noise).into()).collect();
        let mut row = Vec::new();
        for _ in 0..ITERATIONS {
            factor.solve(&mut column, 1);
            row = Self::dual(&column, &inverse);
            column.clone_from(&row);
            factor.solve_transposed(&mut column);
            column = Self::dual(&column, sizes);
        }
        Self { column, row }
    }

    /// The functional that gives a multiple of `vector` its norm, in which entry i counts `weights[i]` times.
    pub fn dual(vector: &[Complex], weights: &[f64]) -> Vec<Complex> {
        let scaled = || vector.iter().zip(weights).map(|(entry, weight)| entry * weight);
        let most = scaled().map(|entry| entry.l1_norm()).fold(0.0, f64::max);
        let norm = most * scaled().map(|entry| (entry / most).norm_sqr()).sum::<f64>().sqrt();
        scaled().zip(weights).map(|(entry, weight)| entry.conj() / norm * weight).collect()
    }
}

/// A·right + b·σ = 0 with cᵀright = 1, and likewise from the left. σ vanishes where A is singular,
/// and changes by −leftᵀ·δA·right.
pub struct Deflated {
    pub borders: Borders,
    pub right: Vec<Complex>,
    pub left: Vec<Complex>,
    pub sigma: Complex,
}

impl Deflated {
    pub fn new(factor: &Factor<Complex>, borders: Borders) -> Self {
        let (mut right, mut left) = (borders.column.clone(), borders.row.clone());
        factor.solve(&mut right, 1);
        factor.solve_transposed(&mut left);
        let units = [pair(&borders.row, &right).finv(), pair(&left, &borders.column).finv()];
        right.iter_mut().for_each(|entry| *entry *= units[0]);
        left.iter_mut().for_each(|entry| *entry *= units[1]);
        Self { borders, right, left, sigma: -units[0] }
    }

    /// Overwrites r with x; α is leftᵀr.
    pub fn solve(&self, factor: &Factor<Complex>, vector: &mut [Complex]) {
        add_multiple(vector, -pair(&self.left, vector), &self.borders.column);
        factor.solve(vector, 1);
        add_multiple(vector, -pair(&self.borders.row, vector), &self.right);
    }
}
