//! Solves A·x = r for a dense matrix, real or complex, by the factors P·S·A = L·U.
//!
//! P permutes the rows, and the diagonal matrix S gives each of them a 1-norm of one.

use super::{Complex, next_row};
use crate::foundation::error::Fault;
use crate::foundation::processor::{VECTOR, Vectors, dispatch};
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, MatMut};
use nalgebra::DMatrix;
use std::array::from_fn;
use std::ops::{AddAssign, Mul, MulAssign};

/// Up to this size nalgebra factors the matrix. Chosen for sizes at which faer's dispatch outweighs the arithmetic.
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
    /// |Re| + |Im|, which is within a factor √2 of the modulus, and cheaper.
    fn magnitude(self) -> f64;

    fn squared_modulus(self) -> f64;
}

impl Scalar for f64 {
    fn magnitude(self) -> f64 {
        self.abs()
    }

    fn squared_modulus(self) -> f64 {
        self * self
    }
}

impl Scalar for Complex {
    fn magnitude(self) -> f64 {
        self.l1_norm()
    }

    fn squared_modulus(self) -> f64 {
        self.norm_sqr()
    }
}

/// The factor that brings the sum of a row's magnitudes to 1, so that pivoting does not depend on the equations' units.
pub(super) fn row_scale(magnitudes: impl Iterator<Item = f64>) -> Result<f64, Fault> {
    let total: f64 = magnitudes.sum();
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
        Self::in_units(matrix, size, |_| 1.0)
    }

    /// The factors of a matrix whose unknowns have these typical sizes, so that their units do not choose the pivots.
    pub fn in_units(matrix: &[T], size: usize, unit: impl Fn(usize) -> f64) -> Result<Self, Fault> {
        let of_row = |row: &[T]| row_scale(row.iter().enumerate().map(|(at, entry)| entry.magnitude() * unit(at)));
        let scales = matrix.chunks(size).map(of_row).collect::<Result<Vec<_>, _>>()?;
        let entry = |i: usize, j: usize| matrix[i * size + j] * scales[i];
        let (factors, regular) = if size <= SMALL {
            let lu = DMatrix::from_fn(size, size, entry).lu();
            let regular = lu.is_invertible();
            (Factors::Small(lu), regular)
        } else {
            let lu = Mat::from_fn(size, size, entry).partial_piv_lu();
            let regular = (0..size).all(|i| lu.U()[(i, i)].magnitude().is_normal());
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

impl Lu<Complex> {
    /// A logarithm of the determinant, which itself could overflow.
    pub fn log_determinant(&self) -> Complex {
        let (pivots, is_odd): (Complex, bool) = match &self.factors {
            Factors::Small(lu) => {
                (lu.lu_internal().diagonal().iter().map(|pivot| pivot.ln()).sum(), lu.p().determinant::<f64>() < 0.0)
            }
            Factors::Large(lu) => {
                let order = lu.P().arrays().0;
                let inversions: usize =
                    (0..order.len()).map(|i| order[..i].iter().filter(|j| **j > order[i]).count()).sum();
                ((0..order.len()).map(|i| lu.U()[(i, i)].ln()).sum(), inversions % 2 == 1)
            }
        };
        let scaling: f64 = self.scales.iter().map(|scale| scale.ln()).sum();
        pivots + Complex::new(-scaling, if is_odd { std::f64::consts::PI } else { 0.0 })
    }
}

/// Room for [`invert`], which one call can leave to the next.
#[derive(Default)]
pub struct Pivots {
    /// Each row's scale, and later the row that it was exchanged with.
    rows: Vec<(f64, usize)>,
    pivot_row: Vec<[f64; VECTOR]>,
}

/// Inverts a small matrix in place, by Gauss–Jordan elimination with scaled partial pivoting. At such sizes the
/// allocations of [`Lu`] cost more than its arithmetic. Its rows are padded with zeros to whole vectors.
pub fn invert(matrix: &mut [f64], size: usize, room: &mut Pivots) -> Result<(), Fault> {
    let stride = size.next_multiple_of(VECTOR);
    let Pivots { rows, pivot_row } = room;
    rows.clear();
    for row in matrix.chunks_exact(stride) {
        rows.push((row_scale(row[..size].iter().map(|entry| entry.abs()))?, 0));
    }
    let entries = matrix.as_chunks_mut().0;
    dispatch(
        #[inline(always)]
        |vectors| match stride / VECTOR {
            // The stages of one coordinate make such rows. The pivot's then stays in registers.
            2 => eliminate(vectors, entries, rows, &mut [[0.0; VECTOR]; 2]),
            length => {
                pivot_row.resize(length, [0.0; VECTOR]);
                eliminate(vectors, entries, rows, pivot_row)
            }
        },
    )?;
    for (column, (_, other)) in rows.iter().copied().enumerate().rev().filter(|(column, row)| *column != row.1) {
        matrix.chunks_exact_mut(stride).for_each(|row| row.swap(column, other));
    }
    Ok(())
}

/// The elimination of [`invert`], which leaves the columns exchanged. `pivot_row` is room for one row.
#[inline(always)]
fn eliminate(
    vectors: Vectors,
    entries: &mut [[f64; VECTOR]],
    rows: &mut [(f64, usize)],
    pivot_row: &mut [[f64; VECTOR]],
) -> Result<(), Fault> {
    let (size, length) = (rows.len(), pivot_row.len());
    let entries = &mut entries[..size * length];
    for column in 0..size {
        let (place, lane) = (column / VECTOR, column % VECTOR);
        let (mut best, mut most) = (column, 0.0);
        for row in column..size {
            let weight = entries[row * length + place][lane].abs() * rows[row].0;
            (best, most) = if weight > most { (row, weight) } else { (best, most) };
        }
        let reciprocal = entries[best * length + place][lane].recip();
        if !reciprocal.is_finite() {
            return Err(Fault::Singular);
        }
        (rows[best].0, rows[column].1) = (rows[column].0, best);
        // The column becomes that of the inverse. Replacing it in a register spares a store, behind which the next load
        // would stall.
        let with_column = |index: usize, part: [f64; VECTOR], value: f64| -> [f64; VECTOR] {
            let mask = &LANE_MASKS[if index == place { lane } else { VECTOR }];
            from_fn(|lane| f64::from_bits(part[lane].to_bits() & !mask[lane] | value.to_bits() & mask[lane]))
        };
        for (index, own) in pivot_row.iter_mut().enumerate() {
            *own = with_column(index, entries[best * length + index], 1.0).map(|entry| entry * reciprocal);
            entries[best * length + index] = entries[column * length + index];
            next_row();
        }
        for (row, own) in entries.chunks_exact_mut(length).enumerate() {
            let factor = -own[place][lane];
            if row == column {
                own.copy_from_slice(pivot_row);
            } else if factor != 0.0 {
                for (index, (own, pivot)) in own.iter_mut().zip(&*pivot_row).enumerate() {
                    *own = vectors.fma4([factor; VECTOR], *pivot, with_column(index, *own, 0.0));
                    next_row();
                }
            }
        }
    }
    Ok(())
}

/// Each picks one lane, and the last none.
static LANE_MASKS: [[u64; VECTOR]; VECTOR + 1] =
    [[!0, 0, 0, 0], [0, !0, 0, 0], [0, 0, !0, 0], [0, 0, 0, !0], [0; VECTOR]];

pub(super) fn scale_rows<T: Scalar>(block: &mut [T], width: usize, scales: &[f64]) {
    for (row, scale) in block.chunks_mut(width).zip(scales) {
        row.iter_mut().for_each(|entry| *entry *= *scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::pseudorandom;
    use nalgebra::DMatrix;

    #[test]
    fn inverses_and_determinants_match_nalgebras() {
        for (size, seed) in (1..14).zip(0..) {
            let entries: Vec<f64> = pseudorandom(seed).take(2 * size * size).collect();
            let (given, stride) =
                (DMatrix::from_row_slice(size, size, &entries[..size * size]), size.next_multiple_of(VECTOR));
            let mut found = given.transpose().resize(stride, size, 0.0);
            invert(found.as_mut_slice(), size, &mut Pivots::default()).unwrap();
            let expected = given.try_inverse().unwrap();
            assert!((found.rows(0, size).transpose() - &expected).norm() < 1e-10 * expected.norm());

            let matrix: Vec<Complex> = entries.chunks(2).map(|parts| Complex::new(parts[0], parts[1])).collect();
            let expected = DMatrix::from_row_slice(size, size, &matrix).determinant();
            assert!((Lu::new(&matrix, size).unwrap().log_determinant().exp() / expected - 1.0).norm() < 1e-10);
        }
    }
}
