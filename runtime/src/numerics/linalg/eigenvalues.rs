//! All eigenvalues of a dense matrix, by the QR iteration.
//!
//! A real matrix is balanced and scaled to entries of about 1, in powers of two so that nothing is rounded.

use super::Complex;
use crate::foundation::error::Fault;
use faer::MatRef;

/// Up to this size the unblocked iteration of `francis` is tried first. Chosen for sizes at which faer's blocked one
/// does not repay its overhead.
const SMALL: usize = 120;
/// Σλ² must equal the trace of A² to this share of A's squared Frobenius norm. A backward stable iteration misses it by
/// a modest multiple of the rounding unit, and this is chosen far above that.
const TRACE_TOLERANCE: f64 = 1e-10;
/// The levels at which a subdiagonal entry of a complex matrix counts as zero, tried in turn. Equal eigenvalues can
/// leave rounding errors that the iteration never removes, so each is chosen about a thousand times the last.
const DEFLATION_TOLERANCES: [f64; 3] = [f64::EPSILON, 1e-13, 1e-10];
/// The QR iteration needs a few sweeps for each eigenvalue, so this many means that it has stalled.
const MOST_SWEEPS_PER_EIGENVALUE: usize = 100;

/// All eigenvalues of a matrix given row by row, which is overwritten.
pub fn eigenvalues(matrix: &mut [f64], size: usize) -> Result<Vec<Complex>, Fault> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(Fault::Eigenvalues);
    }
    balance(matrix, size);
    let norm = super::max_norm(matrix);
    if norm == 0.0 {
        return Ok(vec![Complex::ZERO; size]);
    }
    let unit = norm.log2().round().exp2();
    super::scale(matrix, unit.recip());
    let small = (size <= SMALL).then(|| super::francis::francis(matrix, size)).flatten();
    let values = small
        .or_else(|| MatRef::from_row_major_slice(matrix, size, size).eigenvalues().ok())
        .ok_or(Fault::Eigenvalues)?;
    // faer does not say when its iteration gives up, but then Σλ² misses the trace of A².
    let pairs = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    let trace: f64 = pairs.map(|(i, j)| matrix[i * size + j] * matrix[j * size + i]).sum();
    let squares: f64 = values.iter().map(|value| (value * value).re).sum();
    if (trace - squares).abs() <= TRACE_TOLERANCE * super::dot(matrix, matrix) {
        Ok(values.into_iter().map(|value| value * unit).collect())
    } else {
        Err(Fault::Eigenvalues)
    }
}

/// All eigenvalues of a small complex matrix.
pub fn complex_eigenvalues(matrix: &[Complex], size: usize) -> Result<Vec<Complex>, Fault> {
    if size <= 1 || matrix.iter().all(|entry| *entry == Complex::ZERO) {
        return Ok(matrix[..size].to_vec());
    }
    let is_finite = matrix.iter().all(|entry| entry.is_finite());
    let schur = |tolerance: f64| {
        nalgebra::Schur::try_new(
            nalgebra::DMatrix::from_row_slice(size, size, matrix),
            tolerance,
            MOST_SWEEPS_PER_EIGENVALUE * size,
        )
    };
    let triangle =
        DEFLATION_TOLERANCES.into_iter().filter(|_| is_finite).find_map(schur).ok_or(Fault::Eigenvalues)?.unpack().1;
    Ok(triangle.diagonal().iter().copied().collect())
}

/// Makes rows and columns alike in norm by a diagonal similarity in powers of two
/// (Parlett and Reinsch, 1969), so that the coordinates' units do not cost accuracy.
fn balance(matrix: &mut [f64], size: usize) {
    /// Balancing only improves accuracy, so it may stop early. Chosen to bound the work.
    const MOST_SWEEPS: usize = 30;
    /// Scaling by 2 changes the ratio of a row to its column by 4, so a smaller ratio is left alone.
    const BALANCED: f64 = 4.0;
    for _ in 0..MOST_SWEEPS {
        let mut changed = false;
        for i in 0..size {
            let others = || (0..size).filter(move |&j| j != i);
            let row: f64 = others().map(|j| matrix[i * size + j].abs()).sum();
            let column: f64 = others().map(|j| matrix[j * size + i].abs()).sum();
            // With the diagonal counted, the couplings of a fast coordinate stay large, and those of slow ones small (James,
            // Langou and Lowery, 2014).
            let [whole_row, whole_column] = [row, column].map(|sum| sum + matrix[i * size + i].abs());
            let factor = if row == 0.0 && column == 0.0 {
                continue;
            } else if row == 0.0 || column == 0.0 {
                // The diagonal entry is an eigenvalue, and its coupling affects no other.
                others().for_each(|j| (matrix[i * size + j], matrix[j * size + i]) = (0.0, 0.0));
                changed = true;
                continue;
            } else if whole_row < BALANCED * whole_column && whole_column < BALANCED * whole_row {
                continue;
            } else {
                ((whole_row.log2() - whole_column.log2()) / 2.0).round().exp2()
            };
            for j in others() {
                matrix[i * size + j] /= factor;
                matrix[j * size + i] *= factor;
            }
            changed = true;
        }
        if !changed {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn badly_scaled_cyclic_shifts_give_the_roots_of_unity() {
        for size in 2..=9 {
            let mut matrix = vec![0.0; size * size];
            for i in 0..size {
                let j = (i + 1) % size;
                matrix[i * size + j] = 1e3f64.powi(i as i32 - j as i32);
            }
            let values = eigenvalues(&mut matrix, size).unwrap();
            assert!(values.iter().all(|value| (value.powi(size as i32) - 1.0).norm() < 1e-11), "{values:?}");
        }
    }
}
