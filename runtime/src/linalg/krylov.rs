//! Krylov methods for a real operator that is known only by its action.

use super::{Complex, add_scaled, dot, eigenvalues, scale, scatter};
use crate::error::Fault;

/// Orthonormal vectors.
#[derive(Default)]
struct Basis(Vec<Vec<f64>>);

impl Basis {
    /// Adds what is new in a vector, and returns the vector's coefficients in the enlarged basis.
    fn extend(&mut self, mut vector: Vec<f64>) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.0.len()];
        // One pass of Gram–Schmidt is not enough once the vectors converge.
        for _ in 0..2 {
            for (coefficient, known) in coefficients.iter_mut().zip(&self.0) {
                let overlap = dot(&vector, known);
                add_scaled(&mut vector, -overlap, known);
                *coefficient += overlap;
            }
        }
        let length = dot(&vector, &vector).sqrt();
        scale(&mut vector, if length > 0.0 { length.recip() } else { 0.0 });
        self.0.push(vector);
        coefficients.push(length);
        coefficients
    }
}

/// Solves A·x = b by GMRES (Saad and Schultz, 1986), to a residual of `tolerance` times b.
pub fn gmres(apply: impl Fn(&[f64]) -> Vec<f64>, target: Vec<f64>, tolerance: f64) -> Result<Vec<f64>, Fault> {
    const MOST_ITERATIONS: usize = 400;
    let (mut basis, mut solution) = (Basis::default(), vec![0.0; target.len()]);
    let mut rotated = basis.extend(target);
    let goal = tolerance * rotated[0];
    let (mut columns, mut rotations) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new());
    while rotated[columns.len()].abs() > goal {
        let step = columns.len();
        if step == MOST_ITERATIONS {
            return Err(Fault::Singular);
        }
        let mut column = basis.extend(apply(&basis.0[step]));
        let turn = |entries: &mut [f64], (cos, sin): (f64, f64)| {
            (entries[0], entries[1]) = (cos * entries[0] + sin * entries[1], cos * entries[1] - sin * entries[0])
        };
        rotations.iter().enumerate().for_each(|(row, rotation)| turn(&mut column[row..], *rotation));
        let length = column[step].hypot(column[step + 1]);
        rotations.push((column[step] / length, column[step + 1] / length));
        turn(&mut column[step..], rotations[step]);
        rotated.push(0.0);
        turn(&mut rotated[step..], rotations[step]);
        columns.push(column);
    }
    for (step, column) in columns.iter().enumerate().rev() {
        let weight = rotated[step] / column[step];
        add_scaled(&mut rotated[..step], -weight, column);
        add_scaled(&mut solution, weight, &basis.0[step]);
    }
    if goal.is_finite() && solution.iter().all(|entry| entry.is_finite()) { Ok(solution) } else { Err(Fault::Singular) }
}

/// Every eigenvalue of modulus above `least`, and any others that have converged, by Arnoldi's
/// method. A block of b starting vectors shows an eigenvalue up to b times, so the block grows
/// while that is not enough.
pub fn dominant_eigenvalues(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    size: usize,
    least: f64,
) -> Result<Vec<Complex>, Fault> {
    const MOST_BLOCK: usize = 16;
    let mut block = 2;
    loop {
        let values = block_arnoldi(&apply, size, block, least)?;
        let copies =
            |value: &Complex| values.iter().filter(|other| (*other - value).norm() < 1e-7 * value.norm()).count();
        if block == MOST_BLOCK || values.iter().filter(|value| value.norm() > least).all(|value| copies(value) < block)
        {
            return Ok(values);
        }
        block *= 2;
    }
}

fn block_arnoldi(
    apply: &impl Fn(&[f64]) -> Vec<f64>,
    size: usize,
    block: usize,
    least: f64,
) -> Result<Vec<Complex>, Fault> {
    const MOST_VECTORS: usize = 600;
    const SETTLED: f64 = 1e-8;
    let (mut basis, mut columns, mut earlier) = (Basis::default(), Vec::<Vec<f64>>::new(), Vec::new());
    (0..block).for_each(|seed| drop(basis.extend(scatter(seed as u64).take(size).collect())));
    while columns.len() < MOST_VECTORS {
        let wanted = (columns.len() + (2 * block).max(columns.len() / 6)).max(8 * block).min(size);
        (columns.len()..wanted).for_each(|step| columns.push(basis.extend(apply(&basis.0[step]))));
        let mut matrix: Vec<f64> =
            columns.iter().flat_map(|column| (0..wanted).map(|row| column.get(row).copied().unwrap_or(0.0))).collect();
        let values = eigenvalues(&mut matrix, wanted)?;
        let largest = values.iter().map(|value| value.norm()).fold(1.0, f64::max);
        // The two multipliers of a fold form a Jordan block, and settle only to the root of the error.
        let slack =
            |value: &Complex| if (value - 1.0).norm() < 1e-3 { 1e-5 } else { SETTLED * value.norm() + 1e-14 * largest };
        let has_settled = |value: &Complex| {
            wanted == size || earlier.iter().any(|other: &Complex| (other - value).norm() <= slack(value))
        };
        let unsettled = values.iter().filter(|value| !has_settled(value)).map(|value| value.norm()).fold(0.0, f64::max);
        if unsettled < least && !earlier.is_empty() || wanted == size {
            return Ok(values.into_iter().filter(|value| value.norm() > unsettled).collect());
        }
        earlier = values;
    }
    Err(Fault::Eigenvalues)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A triangular matrix with a triple eigenvalue 1.5, and then ever smaller ones.
    fn apply(vector: &[f64]) -> Vec<f64> {
        let diagonal = |index: usize| if index < 3 { 1.5 } else { -(0.8f64.powi(index as i32 - 2)) };
        (0..vector.len())
            .map(|index| {
                diagonal(index) * vector[index]
                    + if index > 2 { 0.8f64.powi(index as i32) * vector[index - 1] } else { 0.0 }
            })
            .collect()
    }

    #[test]
    fn gmres_recovers_a_solution_and_arnoldi_counts_a_triple_eigenvalue() {
        let shifted = |vector: &[f64]| crate::linalg::difference(vector, &apply(vector));
        let expected: Vec<f64> = scatter(9).take(300).collect();
        let found = gmres(shifted, shifted(&expected), 1e-13).unwrap();
        assert!(crate::linalg::largest(&crate::linalg::difference(&found, &expected)) < 1e-10);
        let values = dominant_eigenvalues(apply, 300, 0.6).unwrap();
        assert_eq!(
            [1.5, -0.8, -0.64].map(|expected| values.iter().filter(|value| (*value - expected).norm() < 1e-9).count()),
            [3, 1, 1]
        );
    }
}
