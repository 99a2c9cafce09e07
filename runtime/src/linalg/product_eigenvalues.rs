//! Eigenvalues of a product of matrices, without forming it.
//!
//! Orthogonal iteration through the factors makes each triangular, and separates eigenvalues of
//! very different size into diagonal blocks. Within a block the product is harmless.

use super::{Complex, eigenvalues};
use crate::error::Fault;
use nalgebra::DMatrix;

const MOST_SWEEPS: usize = 8;
/// Blocks are apart when what couples them is this small.
const DECOUPLED: f64 = 1e-12;
/// A block whose eigenvalues differ in size by less than e to this power needs no more splitting.
const NARROW: f64 = 10.0;
const LARGEST_LOGARITHM: f64 = 690.0;

/// The eigenvalues of Aₖ⋯A₁, for factors given row by row.
pub fn product_eigenvalues(factors: &[&[f64]], size: usize) -> Result<Vec<Complex>, Fault> {
    if let [only] = factors {
        return eigenvalues(&mut only[..size * size].to_vec(), size);
    }
    let factors: Vec<_> =
        factors.iter().map(|factor| DMatrix::from_row_slice(size, size, &factor[..size * size])).collect();
    let mut basis = DMatrix::from_iterator(size, size, super::scatter(17).take(size * size)).qr().q();
    let (mut triangles, mut closing, mut cuts) = (Vec::new(), DMatrix::identity(size, size), Vec::new());
    for _ in 0..MOST_SWEEPS {
        let first = basis.clone();
        triangles.clear();
        for factor in &factors {
            let triangle;
            (basis, triangle) = (factor * &basis).qr().unpack();
            triangles.push(triangle);
        }
        closing = first.transpose() * &basis;
        cuts = (0..=size)
            .filter(|&cut| (cut..size).all(|row| (0..cut).all(|column| closing[(row, column)].abs() < DECOUPLED)))
            .collect();
        let logarithm =
            |index: usize| triangles.iter().map(|triangle| triangle[(index, index)].abs().ln()).sum::<f64>();
        // Among many multipliers the small ones never come apart, and matter only beside 1.
        let is_narrow = |block: &[usize]| {
            logarithm(block[0])
                - if size > MOST_SWEEPS { logarithm(block[1] - 1).max(0.0) } else { logarithm(block[1] - 1) }
                < NARROW
        };
        if cuts.windows(2).all(is_narrow) {
            break;
        }
    }
    let mut values = Vec::with_capacity(size);
    for block in cuts.windows(2) {
        let (corner, shape) = ((block[0], block[0]), (block[1] - block[0], block[1] - block[0]));
        let (mut product, mut logarithm) = (closing.view(corner, shape).into_owned(), 0.0);
        for triangle in triangles.iter().rev() {
            product *= triangle.view(corner, shape);
            let largest = product.amax().max(f64::MIN_POSITIVE);
            product /= largest;
            logarithm += largest.ln();
        }
        values.extend(
            eigenvalues(product.as_mut_slice(), shape.0)?
                .into_iter()
                .map(|value| value * logarithm.min(LARGEST_LOGARITHM).exp()),
        );
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_eigenvalue_survives_beside_a_huge_one() {
        // Forty factors with eigenvalues 10, −1.01 and 0.1, in a skew basis.
        let basis = DMatrix::from_iterator(3, 3, crate::linalg::scatter(4).take(9)) + DMatrix::identity(3, 3) * 2.0;
        let factor =
            &basis * DMatrix::from_diagonal(&vec![10.0, -1.01, 0.1].into()) * basis.clone().try_inverse().unwrap();
        let values = product_eigenvalues(&[factor.as_slice(); 40], 3).unwrap();
        for (found, base) in values.iter().zip([10.0f64, 1.01, 0.1]) {
            assert!((found.re / base.powi(40) - 1.0).abs() < 1e-10, "{values:?}");
        }
    }
}
