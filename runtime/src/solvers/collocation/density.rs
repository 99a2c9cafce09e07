//! Choosing a mesh on which each interval has the same error (de Boor, 1973).

use super::mesh::Mesh;
use super::pins::Pins;
use crate::numerics::linalg::{View, add_product};

/// No part of the mesh gets less than this share of the mean density, so that the linearised equation is resolved too.
/// A higher share takes intervals from the sharp parts.
const LEAST_DENSITY: f64 = 0.2;
/// The density of a constant function. It must be positive for the breaks to be defined, and small enough to ask for no
/// intervals.
const DENSITY_FLOOR: f64 = 1e-3;

/// The estimated error of a function on a mesh, as a density whose integral over an interval is
/// the (m + 1)-th root of the error there.
pub struct Density {
    values: Vec<f64>,
    lengths: Vec<f64>,
    order: f64,
}

impl Density {
    /// `scale(interval, column)` is the size against which an error counts.
    pub fn new((mesh, pins): (&Mesh, &Pins), nodes: &[f64], width: usize, scale: impl Fn(usize, usize) -> f64) -> Self {
        let (intervals, stages, points) = (mesh.intervals(), mesh.stages(), mesh.scheme.basis.nodes());
        let lengths: Vec<f64> = (0..intervals).map(|interval| mesh.length(interval)).collect();
        // The m-th divided difference is the m-th derivative over m!.
        let divided: Vec<f64> =
            points.iter().map(|x| points.iter().filter(|y| *y != x).map(|y| 1.0 / (x - y)).product()).collect();
        let mut leading = vec![0.0; intervals * width];
        for (interval, (row, values)) in leading.chunks_mut(width).zip(nodes.chunks((stages + 1) * width)).enumerate() {
            add_product(
                row,
                lengths[interval].powi(-(stages as i32)),
                View::new(&divided, 0),
                View::new(values, width),
                [1, stages + 1, width],
            );
        }
        // The error is h^(m+1) · u^(m+1)/m! · ∫Π(x − cᵢ)dx, and that integral is at most about this.
        let constant =
            (1..=stages).map(|k| k as f64 / (stages + k) as f64).product::<f64>() / (3 * (2 * stages + 1)) as f64;
        let order = (stages + 1) as f64;
        let across = |left: usize| {
            let right = (left + 1) % intervals;
            let jump = |column: usize| {
                (leading[right * width + column] - leading[left * width + column]).abs()
                    / scale(left, column).max(scale(right, column))
            };
            (constant * (0..width).map(jump).fold(0.0, f64::max) * 2.0 / (lengths[left] + lengths[right]))
                .powf(order.recip())
        };
        let at_breaks: Vec<f64> = (0..intervals).map(across).collect();
        // Across a kink the jump says nothing. Between two, the derivative is taken to change by its own size.
        let within = |interval: usize| {
            let size = |column: usize| leading[interval * width + column].abs() / scale(interval, column);
            (constant * (0..width).map(size).fold(0.0, f64::max) / lengths[interval]).powf(order.recip())
        };
        let of_interval = |interval: usize| {
            let (before, after) = (at_breaks[(interval + intervals - 1) % intervals], at_breaks[interval]);
            match [interval, (interval + 1) % intervals]
                .map(|end| pins.is_kink(end) || mesh.crossings.iter().any(|crossing| crossing.index == end))
            {
                [false, false] => (after + before) / 2.0,
                [false, true] => before,
                [true, false] => after,
                [true, true] => within(interval),
            }
        };
        let mut values: Vec<f64> = (0..intervals).map(of_interval).collect();
        let floor = (LEAST_DENSITY * crate::numerics::linalg::dot(&values, &lengths)).max(DENSITY_FLOOR);
        values.iter_mut().for_each(|value| *value = value.max(floor));
        Self { values, lengths, order }
    }

    /// The density with which an interval that is one in so many has at least this error. As many intervals also follow
    /// the function's own fronts, which its eigenfunctions share.
    pub fn with_floor(mut self, intervals: f64, error: f64) -> Self {
        let factor = (intervals / self.needed(error)).max(1.0);
        crate::numerics::linalg::scale(&mut self.values, factor);
        self.at_least(intervals, error)
    }

    /// The density with which no interval that is longer than one in so many is within this error.
    pub fn at_least(mut self, intervals: f64, error: f64) -> Self {
        let floor = intervals * error.powf(self.order.recip());
        self.values.iter_mut().for_each(|value| *value = value.max(floor));
        self
    }

    fn shares(&self) -> impl Iterator<Item = f64> {
        self.values.iter().zip(&self.lengths).map(|(value, length)| value * length)
    }

    /// The error of the worst interval.
    pub fn error(&self) -> f64 {
        self.shares().fold(0.0, f64::max).powf(self.order)
    }

    /// The error of the best mesh with this many intervals.
    pub fn best_error(&self, intervals: usize) -> f64 {
        (self.shares().sum::<f64>() / intervals as f64).powf(self.order)
    }

    /// How many intervals of the best mesh reach this error.
    pub fn needed(&self, error: f64) -> f64 {
        self.shares().sum::<f64>() / error.powf(self.order.recip())
    }

    /// The integral from 0 to a position.
    fn until(&self, position: f64) -> f64 {
        let add = |(start, sum): (f64, f64), (value, length): (&f64, &f64)| {
            (start + length, sum + value * (position - start).clamp(0.0, *length))
        };
        self.values.iter().zip(&self.lengths).fold((0.0, 0.0), add).1
    }

    /// The best breaks that include the `pinned` positions, which must be fewer than the intervals.
    pub fn breaks(&self, intervals: usize, pinned: &[f64]) -> Vec<f64> {
        let inner = pinned.iter().map(|position| self.until(*position));
        let levels: Vec<f64> = [0.0].into_iter().chain(inner).chain([self.shares().sum()]).collect();
        let mut counts = vec![1; levels.len() - 1];
        let share = |piece: usize, counts: &[usize]| (levels[piece + 1] - levels[piece]) / counts[piece] as f64;
        for _ in counts.len()..intervals {
            let worst = (0..counts.len()).max_by(|a, b| share(*a, &counts).total_cmp(&share(*b, &counts)));
            counts[worst.unwrap_or(0)] += 1;
        }
        let (mut breaks, mut old, mut start, mut before) = (Vec::with_capacity(intervals + 1), 0, 0.0, 0.0);
        for (piece, first) in [0.0].iter().chain(pinned).enumerate() {
            breaks.push(*first);
            for level in (1..counts[piece]).map(|part| levels[piece] + part as f64 * share(piece, &counts)) {
                while old + 1 < self.values.len() && level > before + self.values[old] * self.lengths[old] {
                    (start, before) = (start + self.lengths[old], before + self.values[old] * self.lengths[old]);
                    old += 1;
                }
                breaks.push(start + (level - before) / self.values[old]);
            }
        }
        breaks.push(1.0);
        breaks
    }
}
