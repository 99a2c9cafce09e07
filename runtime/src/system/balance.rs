//! The scales with which an integrator begins, before its orbit has shown any.

use super::{Jacobian, Scales};
use crate::numerics::linalg::{Sparsity, max_norm};

/// A value this small beside what the equations suggest is taken for zero. A higher value overrides small true values,
/// and a lower one takes a solver's error for a scale.
const NEGLIGIBLE: f64 = 1e-10;
/// It must also be this small beside the largest value, because a coefficient that happens to vanish suggests any
/// scale. It is the square root of `NEGLIGIBLE`.
const MINOR: f64 = 1e-5;

impl Scales {
    /// Keeps the `magnitudes` that are not zero or rounding error. The others get the scale at which
    /// their coordinate would balance the remaining terms of an equation.
    pub fn natural(jacobian: &Jacobian, magnitudes: &[f64]) -> Self {
        Self::balancing(&jacobian.structure.plan.pattern, &jacobian.steady_matrix(), magnitudes)
    }

    /// The same from the entries of a matrix, of which only the rows and columns that have a magnitude count.
    pub(super) fn balancing(pattern: &Sparsity, matrix: &[f64], magnitudes: &[f64]) -> Self {
        let mut suggested = vec![f64::INFINITY; magnitudes.len()];
        for row in 0..magnitudes.len() {
            let terms = || pattern.row(row).map(|entry| (pattern.columns()[entry], matrix[entry].abs()));
            let terms = || terms().filter(|(column, _)| *column < magnitudes.len());
            let total: f64 = terms().map(|(column, factor)| factor * magnitudes[column]).sum();
            for (column, factor) in terms() {
                let balance = (total - factor * magnitudes[column]) / factor;
                if balance.is_normal() && balance > 0.0 {
                    suggested[column] = suggested[column].min(balance);
                }
            }
        }
        let largest = Some(max_norm(magnitudes)).filter(|largest| *largest > 0.0).unwrap_or(1.0);
        let scale = |(&magnitude, suggested): (&f64, f64)| match suggested.is_finite() {
            true if magnitude <= (NEGLIGIBLE * suggested).min(MINOR * largest) => suggested,
            false if magnitude <= NEGLIGIBLE.powi(3) * largest => largest,
            _ => magnitude,
        };
        magnitudes.iter().zip(suggested).map(scale).collect()
    }
}
