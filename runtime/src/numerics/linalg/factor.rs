//! Solves A·x = r for a matrix with a fixed pattern: by dense LU factors when it is small or full, else by sparse ones.
//!
//! A is a [`Sparsity`] and a slice with one value for each of its entries, row by row. Rows are scaled before pivoting.

use super::dense::{Lu, Pivots, Scalar, invert, row_scale, scale_rows};
use super::elimination::{Eliminated, Elimination, Entry};
use super::product::{View, set_product, set_transposed_product};
use crate::foundation::error::Fault;
use crate::foundation::processor::{VECTOR, Vectors};
use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu as SparseLu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Sparse elimination is used above this size, when less than one entry in `SPARSE_RATIO` is set. Both are chosen to
/// leave small or full matrices to the dense kernels, which cost far less for each operation.
pub const SPARSE_FROM: usize = 50;
const SPARSE_RATIO: usize = 8;
/// Factors without pivoting are kept if they solve each equation to this share of its terms, a thousand roundings.
const BACKWARD_ERROR: f64 = 2e-13;
/// The steps of inverse iteration towards a null vector. Each gains the ratio of the two least eigenvalues or singular
/// values, which is tiny for a nearly singular matrix, so a few are chosen.
pub(super) const INVERSE_ITERATIONS: usize = 3;

/// The pattern of a square matrix by compressed rows, with its symbolic analysis, made once.
pub struct Sparsity {
    starts: Vec<usize>,
    columns: Vec<usize>,
    diagonal: Vec<usize>,
    elimination: OnceLock<Option<Arc<Elimination>>>,
    symbolic: OnceLock<Option<SymbolicLu<usize>>>,
}

impl Sparsity {
    /// From each row's columns, which ascend.
    pub fn new<R: IntoIterator<Item = usize>>(rows: impl IntoIterator<Item = R>) -> Self {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in rows {
            columns.extend(row);
            starts.push(columns.len());
        }
        let mut pattern =
            Self { starts, columns, diagonal: vec![], elimination: OnceLock::new(), symbolic: OnceLock::new() };
        pattern.diagonal = (0..pattern.size()).map(|row| pattern.search(row, row)).collect();
        pattern
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The column of each entry.
    #[inline]
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The indices of one row's entries.
    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The index among the values of an entry, which the pattern must hold.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> usize {
        if row == column { self.diagonal[row] } else { self.search(row, column) }
    }

    fn search(&self, row: usize, column: usize) -> usize {
        self.starts[row] + self.columns[self.row(row)].partition_point(|&other| other < column)
    }

    /// The index of an entry, if the pattern holds it.
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.entry(row, column)).filter(|entry| self.row(row).contains(entry) && self.columns[*entry] == column)
    }

    /// Whether sparse elimination is used.
    pub fn is_sparse(&self) -> bool {
        self.size() > SPARSE_FROM && self.columns.len() * SPARSE_RATIO < self.size().pow(2)
    }

    /// The whole matrix, row by row.
    pub fn dense<T: Scalar>(&self, values: &[T]) -> Vec<T> {
        let mut matrix = vec![T::from(0.0); self.size().pow(2)];
        for (i, row) in matrix.chunks_mut(self.size()).enumerate() {
            self.row(i).for_each(|entry| row[self.columns[entry]] = values[entry]);
        }
        matrix
    }

    /// The factors with the pivots on the diagonal, if a trial solution shows them to be stable.
    pub(super) fn eliminated<T: Entry>(&self, values: &[T]) -> Option<Eliminated<T>> {
        let plan = self.elimination.get_or_init(|| Elimination::new(self.transposed()).map(Arc::new));
        let factors = plan.as_ref()?.factor(values)?;
        let row_sum = |row: usize| values[self.row(row)].iter().fold(T::from(0.0), |sum, entry| sum + entry.size());
        let given: Vec<T> = (0..self.size())
            .zip(crate::numerics::random::pseudorandom(3))
            .map(|(row, noise)| row_sum(row) * noise.into())
            .collect();
        let mut solution = given.clone();
        factors.solve(&mut solution, 1);
        let is_solved = |(row, given): (usize, &T)| {
            let terms = self.row(row).map(|entry| values[entry] * solution[self.columns[entry]]);
            let (residual, size) =
                terms.fold((*given, given.size()), |(rest, size), term| (rest - term, size + term.size()));
            residual.size().is_within(size * BACKWARD_ERROR.into())
        };
        given.iter().enumerate().all(is_solved).then_some(factors)
    }

    /// faer stores columns, so what it sees is the transpose.
    fn transposed(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(self.size(), self.size(), &self.starts, None, &self.columns)
    }
}

/// The factors of a matrix with a [`Sparsity`].
pub enum Factor<T: Scalar> {
    Dense(Lu<T>),
    Eliminated(Eliminated<T>),
    Sparse { transposed: Box<SparseLu<usize, T>>, scales: Vec<f64> },
}

impl<T: Scalar> Factor<T> {
    pub fn new(pattern: &Sparsity, values: Vec<T>) -> Result<Self, Fault> {
        Self::in_units(pattern, values, &|_| 1.0)
    }

    /// The factors of a matrix whose unknowns have these typical sizes, so that their units do not choose the pivots.
    pub fn in_units(pattern: &Sparsity, mut values: Vec<T>, unit: &dyn Fn(usize) -> f64) -> Result<Self, Fault> {
        let size = pattern.size();
        if !pattern.is_sparse() {
            return Lu::in_units(&pattern.dense(&values), size, unit).map(Self::Dense);
        }
        if let Some(factors) = pattern.eliminated(&values) {
            return Ok(Self::Eliminated(factors));
        }
        let mut scales = Vec::with_capacity(size);
        for i in 0..size {
            let row = &mut values[pattern.row(i)];
            let columns = &pattern.columns[pattern.row(i)];
            let scale = row_scale(row.iter().zip(columns).map(|(entry, at)| entry.magnitude() * unit(*at)))?;
            row.iter_mut().for_each(|entry| *entry *= scale);
            scales.push(scale);
        }
        let symbolic = pattern.symbolic.get_or_init(|| SymbolicLu::try_new(pattern.transposed()).ok());
        let matrix = SparseColMatRef::new(pattern.transposed(), &values);
        let lu = SparseLu::try_new_with_symbolic(symbolic.clone().ok_or(Fault::Singular)?, matrix);
        let factor = Self::Sparse { transposed: Box::new(lu.map_err(|_| Fault::Singular)?), scales };
        // faer reports only a singular pattern; a zero pivot shows in a solution.
        let mut probe = vec![T::from(1.0); size];
        factor.solve(&mut probe, 1);
        if probe.iter().all(|entry| entry.magnitude().is_finite()) { Ok(factor) } else { Err(Fault::Singular) }
    }

    /// Overwrites a block of `width` right-hand sides with the solutions.
    pub fn solve(&self, block: &mut [T], width: usize) {
        match self {
            Self::Dense(lu) => lu.solve(block, width),
            Self::Eliminated(factors) => factors.solve(block, width),
            Self::Sparse { transposed, scales } => {
                scale_rows(block, width, scales);
                transposed.solve_transpose_in_place(MatMut::from_row_major_slice_mut(block, scales.len(), width));
            }
        }
    }

    /// Solves with the transposed (not conjugated) matrix.
    pub fn solve_transposed(&self, vector: &mut [T]) {
        match self {
            Self::Dense(lu) => lu.solve_transposed(vector),
            Self::Eliminated(factors) => factors.solve_transposed(vector),
            Self::Sparse { transposed, scales } => {
                transposed.solve_in_place(MatMut::from_column_major_slice_mut(vector, scales.len(), 1));
                scale_rows(vector, 1, scales);
            }
        }
    }

    /// The right and left null vectors of a nearly singular matrix, by inverse iteration.
    pub fn null_vectors(&self, size: usize) -> (Vec<T>, Vec<T>) {
        let iterate = |solve: &dyn Fn(&mut [T])| {
            let mut vector: Vec<T> = crate::numerics::random::pseudorandom(7).take(size).map(T::from).collect();
            for _ in 0..INVERSE_ITERATIONS {
                solve(&mut vector);
                let largest = vector.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max);
                vector.iter_mut().for_each(|entry| *entry *= largest.recip());
            }
            vector
        };
        (iterate(&|vector| self.solve(vector, 1)), iterate(&|vector| self.solve_transposed(vector)))
    }
}

/// The inverse of a small matrix, for one that is used so often that a product beats two triangular solves.
pub struct Inverse {
    size: usize,
    /// Column by column, each padded.
    columns: Vec<f64>,
}

impl Inverse {
    pub fn new(pattern: &Sparsity, values: &[f64], room: &mut Pivots) -> Result<Self, Fault> {
        let (size, stride) = (pattern.size(), pattern.size().next_multiple_of(VECTOR));
        let mut columns = vec![0.0; size * stride];
        for row in 0..size {
            pattern.row(row).for_each(|entry| columns[row * stride + pattern.columns[entry]] = values[entry]);
        }
        invert(&mut columns, size, room)?;
        for row in 0..size {
            (0..row).for_each(|column| columns.swap(row * stride + column, column * stride + row));
        }
        Ok(Self { size, columns })
    }

    /// The solution for one vector, in place. For the stages of one coordinate, a call would cost more than the product.
    #[inline(always)]
    pub fn solve_short(&self, vectors: Vectors, vector: &mut [f64]) {
        let mut sums = [[0.0; VECTOR]; 2];
        let (length, columns) = (vector.len().div_ceil(VECTOR), self.columns.as_chunks::<VECTOR>().0);
        for (entry, column) in vector.iter().zip(columns[..vector.len() * length].chunks_exact(length)) {
            for (sum, part) in sums.iter_mut().zip(column) {
                vectors.add_scaled(sum, *entry, part);
            }
        }
        vector.copy_from_slice(&sums.as_flattened()[..vector.len()]);
    }

    /// The solutions for a block of `width` right-hand sides.
    #[inline]
    pub fn solve(&self, block: &[f64], width: usize, out: &mut [f64]) {
        let (size, columns) = (self.size, View::new(&self.columns, self.size.next_multiple_of(VECTOR)));
        match width {
            // As a row, one vector fills the lanes of a register.
            1 => set_product(out, View::new(block, 0), columns, [1, size, size]),
            _ => set_transposed_product((out, width), columns, View::new(block, width), [size, size, width]),
        }
    }
}
