//! The matrices that carry a state across stretches of a cycle, in Schur coordinates scaled by size.

use super::interval::Workspace;
use super::sweep::Linearised;
use crate::linalg::{Aligned, View, add_product, combination, largest};
use std::ops::Range;

const LANES: usize = 8;
/// A stretch ends once it magnifies by this much, so that no rounding error is magnified by more.
const MOST_GROWTH: f64 = 3e3;

/// A linear function of the coordinates at the stages: for each interval, stage by stage for each coordinate.
pub type Functional = Vec<f64>;

#[derive(Clone)]
pub struct Stretch {
    pub intervals: Range<usize>,
    /// The transfer matrix, and below it a row for each functional.
    pub matrix: Vec<f64>,
}

impl Linearised {
    /// The cycle in stretches of bounded growth, or in single intervals.
    pub fn stretches(&self, functionals: &[Functional], single_intervals: bool) -> Vec<Stretch> {
        let (size, scheme) = (self.dimension(), &*self.mesh.scheme);
        let (rows, values) = (size + functionals.len(), self.structure.places.len() * scheme.stages());
        let inverse_sizes: Vec<f64> = self.sizes.iter().map(|size| size.recip()).collect();
        let mut work = Workspace::<LANES>::new(&self.structure, scheme);
        let mut blocks = Aligned::zeros(size.div_ceil(LANES) * rows * LANES);
        let (mut stretches, mut first) = (Vec::new(), 0);
        let entry = |row: usize, column: usize| (column / LANES * rows + row) * LANES + column % LANES;
        for (index, interval) in self.intervals.iter().enumerate() {
            if index == first {
                blocks.fill(0.0);
                self.sizes.iter().enumerate().for_each(|(column, size)| blocks[entry(column, column)] = *size);
            }
            let mut growth = [0.0; LANES];
            for block in blocks.chunks_exact_mut(rows * LANES) {
                let (state, sums) = block.split_at_mut(size * LANES);
                work.clear();
                interval.advance(&self.structure, scheme, state, &mut work);
                for (functional, sum) in functionals.iter().zip(sums.chunks_exact_mut(LANES)) {
                    add_product(
                        sum,
                        1.0,
                        View::new(&functional[index * values..], 0),
                        View::new(&work.coordinates, LANES),
                        [1, values, LANES],
                    );
                }
                for (row, inverse) in state.as_chunks::<LANES>().0.iter().zip(&inverse_sizes) {
                    super::filter::add(
                        &mut growth,
                        inverse * inverse,
                        std::array::from_fn(|lane| row[lane] * row[lane]),
                    );
                }
            }
            if single_intervals || largest(&growth) > MOST_GROWTH * MOST_GROWTH || index + 1 == self.intervals.len() {
                let scaled = |position: usize| {
                    blocks[entry(position / size, position % size)] * inverse_sizes.get(position / size).unwrap_or(&1.0)
                };
                stretches.push(Stretch { intervals: first..index + 1, matrix: (0..rows * size).map(scaled).collect() });
                first = index + 1;
            }
        }
        stretches
    }
}

/// A solution of the adjoint equation at each interval's start, from its value at the end of each stretch.
pub fn adjoint_at_breaks(intervals: &[Stretch], ends: impl Iterator<Item = (Range<usize>, Vec<f64>)>) -> Vec<Vec<f64>> {
    let mut table = vec![Vec::new(); intervals.len()];
    for (range, mut adjoint) in ends {
        for index in range.rev() {
            let rows = intervals[index].matrix.chunks(adjoint.len());
            adjoint = combination(&adjoint.iter().copied().zip(rows).collect::<Vec<_>>());
            table[index].clone_from(&adjoint);
        }
    }
    table
}

/// Writes each stretch's functionals into the first spare rows of a shooting matrix.
pub fn write_functionals(matrix: &mut [f64], stretches: &[Stretch], size: usize) {
    let (inner, order) = (stretches.len() * size, matrix.len().isqrt());
    for (index, stretch) in stretches.iter().enumerate() {
        for (row, entries) in stretch.matrix[size * size..].chunks(size).enumerate() {
            matrix[(inner + row) * order + index * size..][..size].copy_from_slice(entries);
        }
    }
}

/// Joins neighbouring stretches for as long as their growth stays bounded.
pub fn merge(pieces: &[Stretch], size: usize) -> Vec<Stretch> {
    let mut merged: Vec<Stretch> = Vec::new();
    for piece in pieces {
        let Some(last) =
            merged.last_mut().filter(|last| largest(&last.matrix[..size * size]) < MOST_GROWTH / size as f64)
        else {
            merged.push(piece.clone());
            continue;
        };
        let mut matrix = last.matrix.clone();
        matrix[..size * size].fill(0.0);
        add_product(
            &mut matrix,
            1.0,
            View::new(&piece.matrix, size),
            View::new(&last.matrix, size),
            [piece.matrix.len() / size, size, size],
        );
        *last = Stretch { intervals: last.intervals.start..piece.intervals.end, matrix };
    }
    merged
}

/// The matrix of multiple shooting with `spare` empty rows and columns after it. Block row k says
/// that stretch k leads to the start of the next one, and the last to `twist` times the first.
pub fn shooting_matrix<T: crate::linalg::Scalar>(stretches: &[Stretch], size: usize, twist: T, spare: usize) -> Vec<T> {
    let order = stretches.len() * size + spare;
    let mut matrix = vec![T::from(0.0); order * order];
    for (index, stretch) in stretches.iter().enumerate() {
        let (next, factor) = if index + 1 == stretches.len() { (0, twist) } else { (index + 1, T::from(1.0)) };
        for (row, entries) in stretch.matrix.chunks(size).take(size).enumerate() {
            let target = &mut matrix[(index * size + row) * order..][..order];
            target[index * size..].iter_mut().zip(entries).for_each(|(target, entry)| *target = T::from(-entry));
            target[next * size + row] += factor;
        }
    }
    matrix
}
