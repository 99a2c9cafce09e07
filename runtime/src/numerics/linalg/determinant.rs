//! log det A(λ) and its derivative in λ for a sparse matrix, by eliminating pairs of a value and a derivative.
//!
//! That costs about three factorisations, whereas trace A⁻¹A′ would take a solve for each column.

use super::elimination::Entry;
use super::{Complex, Sparsity};
use std::ops::{Add, Mul, Sub};

/// The pivots are multiplied until their product leaves this range, since a logarithm costs more than a row.
const PRODUCTS: std::ops::Range<f64> = 1e-100..1e100;

/// A dual number a + a′·ε, with ε² = 0.
#[derive(Clone, Copy)]
struct Dual {
    value: Complex,
    slope: Complex,
}

impl From<f64> for Dual {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value: value.into(), slope: Complex::ZERO }
    }
}

impl Add for Dual {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl Sub for Dual {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl Mul for Dual {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, slope: self.value * other.slope + self.slope * other.value }
    }
}

impl Entry for Dual {
    fn size(self) -> Self {
        self.value.l1_norm().into()
    }

    fn is_within(self, bound: Self) -> bool {
        self.value.is_within(bound.value)
    }

    fn is_nothing(self) -> bool {
        self.value.is_nothing() && self.slope.is_nothing()
    }

    fn reciprocal(self) -> Option<Self> {
        self.value.reciprocal().map(|value| Self { value, slope: -self.slope * value * value })
    }
}

/// A logarithm of the determinant, and its derivative, from the entries of A and A′. There are none unless the pivots can
/// be taken from the diagonal.
pub fn log_determinant(pattern: &Sparsity, values: &[Complex], slopes: &[Complex]) -> Option<[Complex; 2]> {
    let entries: Vec<Dual> = values.iter().zip(slopes).map(|(&value, &slope)| Dual { value, slope }).collect();
    let (mut logarithm, mut product, mut slope) = (Complex::ZERO, Complex::ONE, Complex::ZERO);
    for reciprocal in pattern.eliminated(&entries)?.reciprocal_pivots() {
        (product, slope) = (product * reciprocal.value, slope - reciprocal.slope / reciprocal.value);
        if !PRODUCTS.contains(&product.l1_norm()) {
            (logarithm, product) = (logarithm - product.ln(), Complex::ONE);
        }
    }
    Some([logarithm - product.ln(), slope]).filter(|parts| parts.iter().all(|part| part.is_finite()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linalg::Lu;
    use crate::numerics::random::pseudorandom;

    /// By Jacobi's formula the derivative is trace A⁻¹A′. The determinant itself would overflow.
    #[test]
    fn both_agree_with_dense_factors() {
        const SIZE: usize = 120;
        let pattern = Sparsity::new(
            (0..SIZE).map(|row| std::collections::BTreeSet::from([row, (row + 1) % SIZE, row * 7 % SIZE])),
        );
        for seed in 0..4 {
            let random =
                |seed: u64| pseudorandom(seed).zip(pseudorandom(seed + 9)).map(|(re, im)| Complex::new(re, im) * 1e4);
            let [mut values, slopes] =
                [seed, seed + 20].map(|seed| Vec::from_iter(random(seed).take(pattern.columns().len())));
            (0..SIZE).for_each(|row| values[pattern.entry(row, row)] += Complex::new(-3e4, 2e4));
            let [logarithm, slope] = log_determinant(&pattern, &values, &slopes).unwrap();
            let (dense, mut quotient) = (Lu::new(&pattern.dense(&values), SIZE).unwrap(), pattern.dense(&slopes));
            dense.solve(&mut quotient, SIZE);
            assert!(((logarithm - dense.log_determinant()).exp() - 1.0).norm() < 1e-10);
            assert!((slope - quotient.iter().step_by(SIZE + 1).sum::<Complex>()).norm() < 1e-11);
        }
    }
}
