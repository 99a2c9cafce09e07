//! Eigenvalues of a product Aₖ⋯A₁, without forming it, which would lose the small ones beside the large.
//!
//! 1. Orthogonal iteration: from Q₀, factor Aᵢ·Qᵢ₋₁ = Qᵢ·Rᵢ in turn. The product is then similar to C·Rₖ⋯R₁, where the
//!    Rᵢ are triangular and C = Q₀ᵀQₖ closes the loop.
//! 2. Repeat from Q₀ = Qₖ. C tends to block triangular form, with cuts between eigenvalues of very different modulus.
//! 3. Once the moduli within each diagonal block are alike, multiply the blocks out and take their eigenvalues.

use super::{Complex, eigenvalues};
use crate::foundation::error::Fault;
use nalgebra::DMatrix;

/// Each sweep shrinks a coupling by the ratio of the moduli on its two sides. Chosen so that a ratio of about 30
/// reaches `DECOUPLED`.
const MOST_SWEEPS: usize = 8;
/// An entry of the orthogonal matrix C below this counts as zero. Chosen a few thousand rounding units high, so that
/// the rounding of many factors does not prevent a cut.
const DECOUPLED: f64 = 1e-12;
/// A block whose moduli differ by less than e to this power is multiplied out. Chosen to lose about four digits.
const NARROW: f64 = 10.0;
/// Above this size, moduli below 1 count as 1 in that test. Among many eigenvalues the small ones lie too densely to
/// come apart, and as multipliers they matter only beside 1. The size is a choice.
const FEW_EIGENVALUES: usize = 8;
/// Caps the logarithm of a block's factor: e⁶⁹⁰ ≈ 5e299 does not overflow.
const LARGEST_LOGARITHM: f64 = 690.0;

/// The eigenvalues of Aₖ⋯A₁, for factors given row by row.
pub fn product_eigenvalues(factors: &[&[f64]], size: usize) -> Result<Vec<Complex>, Fault> {
    if let [only] = factors {
        return eigenvalues(&mut only[..size * size].to_vec(), size);
    }
    let factors: Vec<_> =
        factors.iter().map(|factor| DMatrix::from_row_slice(size, size, &factor[..size * size])).collect();
    let mut basis =
        DMatrix::from_iterator(size, size, crate::numerics::random::pseudorandom(17).take(size * size)).qr().q();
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
        let is_narrow = |block: &[usize]| {
            let (largest, least) = (logarithm(block[0]), logarithm(block[1] - 1));
            largest - if size > FEW_EIGENVALUES { least.max(0.0) } else { least } < NARROW
        };
        if cuts.windows(2).all(is_narrow) {
            break;
        }
    }
    let mut values = Vec::with_capacity(size);
    for block in cuts.windows(2) {
        let (corner, extent) = ((block[0], block[0]), (block[1] - block[0], block[1] - block[0]));
        let (mut product, mut logarithm) = (closing.view(corner, extent).into_owned(), 0.0);
        for triangle in triangles.iter().rev() {
            product *= triangle.view(corner, extent);
            let largest = product.amax().max(f64::MIN_POSITIVE);
            product /= largest;
            logarithm += largest.ln();
        }
        values.extend(
            eigenvalues(product.as_mut_slice(), extent.0)?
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
        let basis = DMatrix::from_iterator(3, 3, crate::numerics::random::pseudorandom(4).take(9))
            + DMatrix::identity(3, 3) * 2.0;
        let factor =
            &basis * DMatrix::from_diagonal(&vec![10.0, -1.01, 0.1].into()) * basis.clone().try_inverse().unwrap();
        let values = product_eigenvalues(&[factor.as_slice(); 40], 3).unwrap();
        for (found, base) in values.iter().zip([10.0f64, 1.01, 0.1]) {
            assert!((found.re / base.powi(40) - 1.0).abs() < 1e-10, "{values:?}");
        }
    }
}
