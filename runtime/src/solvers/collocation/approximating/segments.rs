//! The matrices that carry a state across the segments of multiple shooting, in scaled Schur coordinates.
//!
//! A transfer matrix shows how an error at a segment's start grows. One that arises further on may grow much more, if a strong
//! contraction came before it. So a *probe* is carried along too, and is disturbed anew in each interval.

use super::linearised::Linearised;
use super::transfer::Transfer;
use crate::foundation::processor::VECTOR;
use crate::numerics::linalg::{Aligned, View, add_product, combination, dot, fma, max_norm};
use crate::numerics::random::pseudorandom;
use std::ops::Range;

/// The most columns of a transfer matrix that are carried together, so that they stay in the cache.
const MOST_WIDTH: usize = 48;
/// A segment ends once it magnifies by this much, so that no rounding error is magnified by more. That loses under four
/// digits; a lower value makes the shooting matrix larger.
const MOST_GROWTH: f64 = 3e3;

/// A linear function of the coordinates at the stages: for each interval, stage by stage for each coordinate.
pub type Functional = Vec<f64>;

/// Where one shooting segment ends and the next begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    EveryInterval,
    AtLargeGrowth,
}

/// A shooting segment.
#[derive(Clone)]
pub struct Segment {
    pub intervals: Range<usize>,
    /// The transfer matrix, and below it a row for each functional.
    pub matrix: Vec<f64>,
}

/// A disturbance of the probe in some interval, with a length below 1.
fn disturbance(interval: usize, size: usize) -> impl Iterator<Item = f64> {
    let share = (size as f64).sqrt().recip();
    pseudorandom(interval as u64).take(size).map(move |noise| share * noise)
}

/// The squared length of each column of a block, with its rows multiplied by these weights.
fn column_squares(block: &[f64], weights: &[f64], squares: &mut [f64]) {
    let (block, squares) = (block.as_chunks::<VECTOR>().0, squares.as_chunks_mut::<VECTOR>().0);
    let stride = squares.len();
    for (first, total) in squares.iter_mut().enumerate() {
        let mut sum = [0.0; VECTOR];
        for (row, weight) in weights.iter().enumerate() {
            let values = block[row * stride + first].map(|value| weight * value);
            (0..VECTOR).for_each(|lane| sum[lane] = fma(values[lane], values[lane], sum[lane]));
        }
        *total = sum;
    }
}

impl Linearised {
    /// The trajectory in segments of bounded growth, or in single intervals.
    pub fn segments(&self, functionals: &[Functional], cut: Cut) -> Vec<Segment> {
        let (size, scheme) = (self.dimension(), &*self.mesh.scheme);
        let (rows, values) = (size + functionals.len(), self.structure.places.len() * scheme.stages());
        let inverse_scales: Vec<f64> = self.scales.iter().map(|size| size.recip()).collect();
        // The probe is the column after the last.
        let count = (size + 1).div_ceil(MOST_WIDTH);
        let width = (size + 1).div_ceil(count).next_multiple_of(VECTOR);
        let (mut transfer, mut blocks) =
            (Transfer::new(&self.structure, scheme, width), Aligned::zeros(count * rows * width));
        let (mut segments, mut first, mut squares) = (Vec::new(), 0, vec![0.0; width]);
        let tops: Vec<usize> = (0..=size).map(|column| column / width * rows * width + column % width).collect();
        let entry = |row: usize, column: usize| tops[column] + row * width;
        for (index, interval) in self.intervals.iter().enumerate() {
            if index == first {
                blocks.fill(0.0);
                self.scales.iter().enumerate().for_each(|(column, scale)| blocks[entry(column, column)] = *scale);
            }
            for (row, noise) in disturbance(index, size).enumerate() {
                blocks[entry(row, size)] += noise * self.scales[row];
            }
            transfer.prepare(interval);
            let mut growth = 0.0f64;
            for block in blocks.chunks_exact_mut(rows * width) {
                let (state, sums) = block.split_at_mut(size * width);
                transfer.apply(interval, state);
                self.saltate(index, state, width);
                for (functional, sum) in functionals.iter().zip(sums.chunks_exact_mut(width)) {
                    let weights = View::new(&functional[index * values..], 0);
                    add_product(sum, 1.0, weights, View::new(&transfer.coordinates, width), [1, values, width]);
                }
                column_squares(state, &inverse_scales, &mut squares);
                growth = growth.max(max_norm(&squares));
            }
            if cut == Cut::EveryInterval || growth > MOST_GROWTH * MOST_GROWTH || index + 1 == self.intervals.len() {
                let mut matrix = Vec::with_capacity(rows * size);
                for row in 0..rows {
                    let factor = inverse_scales.get(row).unwrap_or(&1.0);
                    matrix.extend((0..size).map(|column| blocks[entry(row, column)] * factor));
                }
                segments.push(Segment { intervals: first..index + 1, matrix });
                first = index + 1;
            }
        }
        segments
    }
}

/// A solution of the adjoint equation at each interval's start, from its value at the end of each segment.
pub fn adjoint_at_breaks(intervals: &[Segment], ends: impl Iterator<Item = (Range<usize>, Vec<f64>)>) -> Vec<Vec<f64>> {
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

/// Writes each segment's functionals into the first spare rows of a shooting matrix.
pub fn write_functionals(matrix: &mut [f64], segments: &[Segment], size: usize) {
    let (inner, order) = (segments.len() * size, matrix.len().isqrt());
    for (index, segment) in segments.iter().enumerate() {
        for (row, entries) in segment.matrix[size * size..].chunks(size).enumerate() {
            matrix[(inner + row) * order + index * size..][..size].copy_from_slice(entries);
        }
    }
}

/// Joins neighbouring segments for as long as their growth stays bounded.
pub fn merge(pieces: &[Segment], size: usize) -> Vec<Segment> {
    let (mut merged, mut probe) = (Vec::<Segment>::new(), vec![0.0; size]);
    for piece in pieces {
        let is_open = |last: &&mut Segment| {
            max_norm(&last.matrix[..size * size]).max(max_norm(&probe)) < MOST_GROWTH / size as f64
        };
        let last = merged.last_mut().filter(is_open);
        let kept = if last.is_some() { 1.0 } else { 0.0 };
        let entering: Vec<f64> =
            probe.iter().zip(disturbance(piece.intervals.start, size)).map(|(old, new)| kept * old + new).collect();
        probe = piece.matrix.chunks(size).take(size).map(|row| dot(row, &entering)).collect();
        let Some(last) = last else {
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
        *last = Segment { intervals: last.intervals.start..piece.intervals.end, matrix };
    }
    merged
}

/// The matrix of multiple shooting with `spare` empty rows and columns after it. Block row k says
/// that segment k leads to the start of the next one, and the last to `multiplier` times the first.
pub fn shooting_matrix<T: crate::numerics::linalg::Scalar>(
    segments: &[Segment],
    size: usize,
    multiplier: T,
    spare: usize,
) -> Vec<T> {
    let order = segments.len() * size + spare;
    let mut matrix = vec![T::from(0.0); order * order];
    for (index, segment) in segments.iter().enumerate() {
        let (next, factor) = if index + 1 == segments.len() { (0, multiplier) } else { (index + 1, T::from(1.0)) };
        for (row, entries) in segment.matrix.chunks(size).take(size).enumerate() {
            let target = &mut matrix[(index * size + row) * order..][..order];
            target[index * size..].iter_mut().zip(entries).for_each(|(target, entry)| *target = T::from(-entry));
            target[next * size + row] += factor;
        }
    }
    matrix
}
