//! The norm of a step's error, which depends neither on units nor on the degree.
//!
//! Each coordinate's error counts relative to that coordinate's size, with its auxiliary variables
//! taken as one function. Each tangent's error counts relative to the tangent's norm.

use super::flow::Flow;
use crate::linalg::fma;

/// Below this share of its peak, a coordinate is held to an absolute tolerance.
const FLOOR: f64 = 1e-6;

/// A population recovers from any trough, at a time that its logarithm sets. So down to this share of its peak
/// it keeps a relative accuracy, which is `POPULATION_SLACK` times the tolerance.
const POPULATION_FLOOR: f64 = 1e-100;
const POPULATION_SLACK: f64 = 100.0;
/// Finding the populations takes one evaluation for each coordinate.
const MOST_POPULATIONS: usize = 200;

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
    /// Whether the coordinate's rate of change vanishes with its present value.
    is_population: bool,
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

/// Which differential coordinates are populations. The state tried is disturbed throughout, so that no term vanishes by chance.
fn populations(flow: &Flow, state: &[f64]) -> Vec<bool> {
    let disturb = |(k, value): (usize, &f64)| value * (1.0 + 0.1 / (k + 2) as f64) + 1e-3 / (k as f64 + 2.0).sqrt();
    let mut probe: Vec<f64> = flow.state_of(state).iter().enumerate().map(disturb).collect();
    let mut slope = vec![0.0; probe.len()];
    let is_population = |index: usize| {
        let kept = std::mem::take(&mut probe[index]);
        flow.system.rhs(1.0, &probe, &mut slope);
        probe[index] = kept;
        slope[index] == 0.0 && state[index * flow.lanes] != 0.0
    };
    (0..flow.system.shape().differential).map(is_population).collect()
}

impl Norm {
    pub fn new(flow: &Flow, state: &[f64], tolerance: f64) -> Self {
        let shape = flow.system.shape();
        let populations = if shape.places.len() <= MOST_POPULATIONS { populations(flow, state) } else { vec![] };
        let group = |place: &crate::model::Place| {
            let unknowns = usize::from(place.present.is_some()) + place.column.map_or(0, |_| shape.degree);
            let share = ((unknowns * shape.places.len()) as f64).sqrt().recip();
            let history = place.column.map(|column| shape.auxiliary(column, 1));
            let is_population = place.present.is_some_and(|index| populations.get(index) == Some(&true));
            Group {
                present: place.present,
                history,
                share,
                size: 0.0,
                next_size: 0.0,
                peak: 0.0,
                first_size: 0.0,
                is_population,
            }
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
                if group.is_population {
                    let value = larger(next[index * lanes].abs(), POPULATION_FLOOR * peak);
                    let allowed = (POPULATION_SLACK * self.tolerance).min(1e-2) * value;
                    self.weights[index][0] = larger(weight[0], group.share / allowed);
                }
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

    /// Gives up the relative accuracy of populations, which is out of reach when an input lifts one from nothing.
    pub fn relax(&mut self) {
        self.groups.iter_mut().for_each(|group| group.is_population = false);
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
