//! The norm of a step's error, which depends neither on units nor on the degree.
//!
//! Each coordinate's error counts relative to that coordinate's size, with its auxiliary variables
//! taken as one function. Each tangent's error counts relative to the tangent's norm.

use super::flow::Flow;
use crate::linalg::fma;

/// Below this share of its peak, a coordinate is held to an absolute tolerance.
const FLOOR: f64 = 1e-6;

/// A tangent's error only enters an average of logarithms, so it may be this much larger than the state's.
const TANGENT_SLACK: f64 = 10.0;

/// The unknowns of one coordinate.
struct Group {
    present: Option<usize>,
    /// The first auxiliary variable, if there are any.
    history: Option<usize>,
    /// 1/√(number of its unknowns · number of coordinates).
    share: f64,
    size: f64,
    next_size: f64,
    peak: f64,
    first_size: f64,
}

pub struct Norm {
    tolerance: f64,
    floor: f64,
    lanes: usize,
    nodes: usize,
    stride: usize,
    groups: Vec<Group>,
    /// For each unknown, the reciprocals of the error allowed and of the coordinate's peak.
    weights: Vec<[f64; 2]>,
}

impl Norm {
    pub fn new(flow: &Flow, state: &[f64], tolerance: f64) -> Self {
        let shape = flow.system.shape();
        let group = |place: &crate::model::Place| {
            let unknowns = usize::from(place.present.is_some()) + place.column.map_or(0, |_| shape.degree);
            let share = ((unknowns * shape.places.len()) as f64).sqrt().recip();
            let history = place.column.map(|column| shape.auxiliary(column, 1));
            Group { present: place.present, history, share, size: 0.0, next_size: 0.0, peak: 0.0, first_size: 0.0 }
        };
        let mut norm = Self {
            tolerance,
            floor: FLOOR.max(4.0 * f64::EPSILON / tolerance),
            lanes: flow.lanes,
            nodes: shape.degree,
            stride: shape.delayed,
            groups: shape.places.iter().map(group).collect(),
            weights: vec![[0.0; 2]; shape.dimension()],
        };
        norm.weigh(state);
        // A coordinate that starts at zero has no size yet, and borrows the smallest there is.
        let smallest = norm.groups.iter().map(|group| group.next_size).filter(|size| *size > 0.0).reduce(f64::min);
        for group in &mut norm.groups {
            group.peak = if group.next_size > 0.0 { group.next_size } else { smallest.unwrap_or(1e-3).min(1.0) };
            group.first_size = group.peak;
        }
        norm.accept();
        norm.weigh(state);
        norm
    }

    /// Sets the weights for a step that ends at `next`.
    #[inline]
    pub fn weigh(&mut self, next: &[f64]) {
        let (lanes, nodes, stride) = (self.lanes, self.nodes, self.stride);
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        for group in &mut self.groups {
            let mut size = group.present.map_or(0.0, |index| next[index * lanes].abs());
            if let Some(first) = group.history {
                size = (0..nodes).fold(size, |size, node| larger(next[(first + node * stride) * lanes].abs(), size));
            }
            group.next_size = size;
            let peak = larger(size, group.peak);
            let allowed = self.tolerance * larger(larger(size, group.size), self.floor * peak);
            let weight = [group.share / allowed, group.share / peak];
            if let Some(index) = group.present {
                self.weights[index] = weight;
            }
            if let Some(first) = group.history {
                (0..nodes).for_each(|node| self.weights[first + node * stride] = weight);
            }
        }
    }

    #[inline]
    pub fn accept(&mut self) {
        for group in &mut self.groups {
            group.size = group.next_size;
            if group.size > group.peak {
                group.peak = group.size;
            }
        }
    }

    /// The reciprocal size of each unknown, for inner products of tangents.
    pub fn metric(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|weight| weight[1])
    }

    /// The coordinate that has grown most, and by what factor.
    pub fn largest_growth(&self) -> (usize, f64) {
        let growth = self.groups.iter().map(|group| group.size / group.first_size);
        growth.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// A coordinate's rate of change, relative to its size.
    pub fn growth_rate(&self, coordinate: usize, slope: &[f64]) -> f64 {
        let group = &self.groups[coordinate];
        group.present.or(group.history).map_or(0.0, |index| slope[index].abs() / group.size)
    }

    /// The coordinate that changes fastest, relative to the error it is allowed.
    pub fn fastest(&self, slope: &[f64]) -> usize {
        let speed = |group: &Group| {
            group.present.or(group.history).map_or(0.0, |index| (slope[index] * self.weights[index][0]).abs())
        };
        self.groups.iter().map(speed).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0
    }

    /// The squared norms of `K` error vectors, 1 at the tolerance. `errors` holds the `K` vectors
    /// of each block in turn, and `reference` gives the tangents' own size.
    #[inline]
    pub fn squared<const K: usize>(&self, errors: &[f64], reference: &[f64]) -> [f64; K] {
        crate::processor::vectorised(
            #[inline(always)]
            || match self.lanes {
                1 => self.squared_lanes::<K, 1>(errors, reference),
                4 => self.squared_lanes::<K, 4>(errors, reference),
                _ => self.squared_lanes::<K, 8>(errors, reference),
            },
        )
    }

    #[inline(always)]
    fn squared_lanes<const K: usize, const L: usize>(&self, errors: &[f64], reference: &[f64]) -> [f64; K] {
        let rows = self.weights.len();
        let (mut errors, mut reference) = (errors.as_chunks::<L>().0, reference.as_chunks::<L>().0);
        let mut totals = [0.0; K];
        while !reference.is_empty() {
            let (mut sums, mut sizes) = ([[0.0; L]; K], [0.0; L]);
            for (row, [strict, loose]) in self.weights.iter().enumerate() {
                let weight: [f64; L] = std::array::from_fn(|lane| if lane == 0 { *strict } else { *loose });
                let add_square = |sum: &mut [f64; L], values: [f64; L]| {
                    *sum = std::array::from_fn(|lane| {
                        fma(weight[lane] * values[lane], weight[lane] * values[lane], sum[lane])
                    });
                };
                add_square(&mut sizes, reference[row]);
                (0..K).for_each(|vector| add_square(&mut sums[vector], errors[vector * rows + row]));
            }
            // An unused lane is zero throughout, and the tiny term keeps its quotient zero.
            let mut factors: [f64; L] = std::array::from_fn(|lane| {
                fma(sizes[lane], (TANGENT_SLACK * self.tolerance).powi(2), f64::MIN_POSITIVE).recip()
            });
            factors[0] = 1.0;
            for (total, sums) in totals.iter_mut().zip(&sums) {
                *total += sums.iter().zip(&factors).map(|(sum, factor)| sum * factor).sum::<f64>() / L as f64;
            }
            (errors, reference) = (&errors[K * rows..], &reference[rows..]);
        }
        totals
    }
}
