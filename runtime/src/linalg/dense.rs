//! Dense LU factors, real or complex.

use super::Complex;
use crate::error::Fault;
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, MatMut};
use nalgebra::DMatrix;
use std::ops::{AddAssign, Mul, MulAssign};

/// Up to this size faer's dispatch costs more than the factorisation.
const SMALL: usize = 24;

/// A real or a complex number.
pub trait Scalar:
    faer::traits::ComplexField
    + nalgebra::ComplexField
    + Copy
    + From<f64>
    + AddAssign
    + MulAssign<f64>
    + Mul<f64, Output = Self>
{
    /// Within a factor √2 of the modulus, and cheaper.
    fn size(self) -> f64;
}

impl Scalar for f64 {
    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex {
    fn size(self) -> f64 {
        self.l1_norm()
    }
}

/// The factor that brings a row's largest entry to 1, so that pivoting does not depend on units.
pub(super) fn row_scale<T: Scalar>(row: &[T]) -> Result<f64, Fault> {
    let total: f64 = row.iter().map(|entry| entry.size()).sum();
    if total.is_normal() { Ok(total.recip()) } else { Err(Fault::Singular) }
}

/// An LU factorisation with partial pivoting, of a matrix whose rows were first scaled.
pub struct Lu<T: Scalar> {
    scales: Vec<f64>,
    factors: Factors<T>,
}

enum Factors<T: Scalar> {
    Small(nalgebra::LU<T, nalgebra::Dyn, nalgebra::Dyn>),
    Large(PartialPivLu<T>),
}

impl<T: Scalar> Lu<T> {
    /// Factors a square matrix given row by row.
    pub fn new(matrix: &[T], size: usize) -> Result<Self, Fault> {
        let scales = matrix.chunks(size).map(row_scale).collect::<Result<Vec<_>, _>>()?;
        let entry = |i: usize, j: usize| matrix[i * size + j] * scales[i];
        let (factors, regular) = if size <= SMALL {
            let lu = DMatrix::from_fn(size, size, entry).lu();
            let regular = lu.is_invertible();
            (Factors::Small(lu), regular)
        } else {
            let lu = Mat::from_fn(size, size, entry).partial_piv_lu();
            let regular = (0..size).all(|i| lu.U()[(i, i)].size().is_normal());
            (Factors::Large(lu), regular)
        };
        if regular { Ok(Self { scales, factors }) } else { Err(Fault::Singular) }
    }

    /// Overwrites a block of `width` right-hand sides with the solutions.
    pub fn solve(&self, block: &mut [T], width: usize) {
        let size = self.scales.len();
        scale_rows(block, width, &self.scales);
        match &self.factors {
            Factors::Small(lu) => {
                let mut columns = DMatrix::from_row_slice(size, width, block);
                lu.solve_mut(&mut columns);
                for (i, row) in block.chunks_mut(width).enumerate() {
                    row.iter_mut().enumerate().for_each(|(j, entry)| *entry = columns[(i, j)]);
                }
            }
            Factors::Large(lu) => lu.solve_in_place(MatMut::from_row_major_slice_mut(block, size, width)),
        }
    }

    /// Solves with the transposed (not conjugated) matrix.
    pub fn solve_transposed(&self, vector: &mut [T]) {
        let size = vector.len();
        match &self.factors {
            Factors::Small(lu) => {
                let mut column = DMatrix::from_column_slice(size, 1, vector);
                lu.u().tr_solve_upper_triangular_mut(&mut column);
                lu.l().tr_solve_lower_triangular_mut(&mut column);
                lu.p().inv_permute_rows(&mut column);
                vector.copy_from_slice(column.as_slice());
            }
            Factors::Large(lu) => lu.solve_transpose_in_place(MatMut::from_column_major_slice_mut(vector, size, 1)),
        }
        scale_rows(vector, 1, &self.scales);
    }
}

pub(super) fn scale_rows<T: Scalar>(block: &mut [T], width: usize, scales: &[f64]) {
    for (row, scale) in block.chunks_mut(width).zip(scales) {
        row.iter_mut().for_each(|entry| *entry *= *scale);
    }
}
