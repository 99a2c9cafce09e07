//! A size for each coordinate, in its own units, even where its value is zero.

use super::Jacobian;

/// A value this small beside what the equations suggest is taken for zero.
const NEGLIGIBLE: f64 = 1e-10;
/// It must also be this small beside the largest value, because a coefficient that happens to vanish suggests any size.
const MINOR: f64 = 1e-5;
/// A coefficient that vanishes at a located fold is left with about this share of its size.
const VANISHED: f64 = 1e-8;

impl Jacobian {
    /// [`Jacobian::natural_sizes`], raised to hold these `steps` unless they are rounding errors.
    pub(crate) fn covering_sizes(&self, magnitudes: &[f64], steps: &[f64]) -> Vec<f64> {
        let shares: Vec<f64> =
            steps.iter().zip(self.natural_sizes(magnitudes)).map(|(step, size)| step.abs() / size).collect();
        let floor = NEGLIGIBLE * crate::linalg::largest(&shares);
        let raised = magnitudes
            .iter()
            .zip(steps)
            .zip(shares)
            .map(|((own, step), share)| if share > floor { own.max(step.abs()) } else { *own });
        self.natural_sizes(&raised.collect::<Vec<_>>())
    }

    /// Where a magnitude is rounding error, raises the size until its coordinate would move another at this
    /// `rate`. At a fold the terms that [`Jacobian::natural_sizes`] balances can vanish.
    pub(crate) fn raise_to_motion(&self, sizes: &mut [f64], magnitudes: &[f64], rate: f64) {
        let (pattern, matrix, largest) =
            (&self.structure.plan.pattern, self.steady_matrix(), crate::linalg::largest(sizes));
        let mut suggested = vec![f64::INFINITY; sizes.len()];
        for (row, size) in sizes.iter().enumerate() {
            for (column, factor) in pattern.row(row).map(|entry| (pattern.columns()[entry], matrix[entry].abs())) {
                if column != row {
                    suggested[column] = suggested[column].min(rate * size / factor);
                }
            }
        }
        for ((size, magnitude), suggested) in sizes.iter_mut().zip(magnitudes).zip(suggested) {
            if suggested.is_finite() && *magnitude <= (VANISHED * suggested).min(MINOR * largest) {
                *size = suggested.clamp(*size, largest);
            }
        }
    }

    /// Keeps the `magnitudes` that are not zero or rounding error. The others get the size at which
    /// their coordinate would balance the remaining terms of an equation.
    pub(crate) fn natural_sizes(&self, magnitudes: &[f64]) -> Vec<f64> {
        let pattern = &self.structure.plan.pattern;
        let matrix = self.steady_matrix();
        let mut suggested = vec![f64::INFINITY; magnitudes.len()];
        for row in 0..magnitudes.len() {
            let terms = || pattern.row(row).map(|entry| (pattern.columns()[entry], matrix[entry].abs()));
            let total: f64 = terms().map(|(column, factor)| factor * magnitudes[column]).sum();
            for (column, factor) in terms() {
                let balance = (total - factor * magnitudes[column]) / factor;
                if balance.is_normal() && balance > 0.0 {
                    suggested[column] = suggested[column].min(balance);
                }
            }
        }
        let largest = Some(crate::linalg::largest(magnitudes)).filter(|largest| *largest > 0.0).unwrap_or(1.0);
        let size = |(&magnitude, suggested): (&f64, f64)| match suggested.is_finite() {
            true if magnitude <= (NEGLIGIBLE * suggested).min(MINOR * largest) => suggested,
            false if magnitude <= NEGLIGIBLE.powi(3) * largest => largest,
            _ => magnitude,
        };
        magnitudes.iter().zip(suggested).map(size).collect()
    }
}
