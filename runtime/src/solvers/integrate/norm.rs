//! The norm of a step's error, which depends neither on units nor on the degree.
//!
//! Each coordinate's error counts relative to that coordinate's size, with its auxiliary variables
//! taken as one function. Each tangent's error counts relative to the tangent's norm.

use super::flow::Flow;
use super::populations::Population;
use crate::foundation::processor::{Vectors, dispatch};
use crate::model::fixed::WIDE_LANES;
use crate::model::{Place, Shape};
use crate::numerics::linalg::{fma, larger};
use crate::system::System;
use std::f64::consts::PI;

/// Below this share of its peak, a coordinate is held to an absolute tolerance. Without a floor, each passage
/// through zero would stall the steps.
const FLOOR: f64 = 1e-6;
/// No error is asked to be below this many roundings of the peak.
const LEAST_ROUNDINGS: f64 = 4.0;
/// The peak that is assumed where every coordinate starts at zero.
const ASSUMED_PEAK: f64 = 1e-3;

/// In a trough a population's relative accuracy is `POPULATION_SLACK` times the tolerance, and at most `POPULATION_ERROR`.
const POPULATION_ERROR: f64 = 1e-2;
const POPULATION_SLACK: f64 = 100.0;

/// A tangent's error only enters an average of logarithms, so it may be this much larger than the state's.
pub(super) const TANGENT_SLACK: f64 = 10.0;

/// The errors in a block's lanes are added up and divided by at most this, so that a wide bundle is no less accurate.
const MOST_AVERAGED: usize = 8;

/// A coordinate that has grown by this factor when the steps fail has blown up.
pub(super) const BLOW_UP: f64 = 1e8;
/// So has one that has grown by less, as a logarithm does, if it would double within a billionth of the time so far.
const SLOW_BLOW_UP: f64 = 10.0;
const EXPLOSIVE_RATE: f64 = 1e9;

/// The unknowns of one coordinate.
struct Group {
    present: Option<usize>,
    /// The first auxiliary variable, if there are any.
    history: Option<usize>,
    /// 1/√(number of its unknowns · number of coordinates).
    share: f64,
    /// The largest of its unknowns at the start of the step, and at the end.
    size: f64,
    next_size: f64,
    /// The largest size so far.
    peak: f64,
    first_size: f64,
    population: Population,
    /// Whether it keeps its relative accuracy in a trough, and its present value at the end of the step.
    is_held: bool,
    next_value: f64,
    /// Whether it is an angle, which is no larger for having gone round many times.
    is_angle: bool,
}

pub struct Norm {
    tolerance: f64,
    floor: f64,
    lanes: usize,
    nodes: usize,
    stride: usize,
    groups: Vec<Group>,
    weights: Vec<Weight>,
}

/// What one unknown is multiplied by before it is squared.
#[derive(Clone, Copy, Default)]
struct Weight {
    /// In the state: the reciprocal of the error allowed.
    state: f64,
    /// In a tangent: the reciprocal of the coordinate's peak.
    tangent: f64,
}

impl Norm {
    pub fn new(flow: &Flow, populations: &[Population], state: &[f64], tolerance: f64) -> Self {
        Self::with_shape(flow.system.shape(), flow.lanes, populations, state, tolerance).with_angles(&flow.system)
    }

    /// The share of its peak below which a coordinate's tolerance is absolute.
    #[inline]
    pub(super) fn floor(tolerance: f64) -> f64 {
        FLOOR.max(LEAST_ROUNDINGS * f64::EPSILON / tolerance)
    }

    #[inline]
    pub(super) fn population_error(tolerance: f64) -> f64 {
        (POPULATION_SLACK * tolerance).min(POPULATION_ERROR)
    }

    pub fn with_angles(mut self, system: &System) -> Self {
        system.angles().for_each(|at| self.groups.get_mut(at).into_iter().for_each(|group| group.is_angle = true));
        self
    }

    /// The norm of present values alone.
    pub fn of_values(values: &[f64], populations: &[Population], tolerance: f64) -> Self {
        let places: Vec<Place> = (0..values.len()).map(|index| Place { present: Some(index), column: None }).collect();
        let shape = Shape { degree: 0, differential: values.len(), delayed: 0, places: &places };
        Self::with_shape(shape, 1, populations, values, tolerance)
    }

    fn with_shape(shape: Shape, lanes: usize, populations: &[Population], state: &[f64], tolerance: f64) -> Self {
        let group = |(coordinate, place): (usize, &Place)| {
            let unknowns = usize::from(place.present.is_some()) + place.column.map_or(0, |_| shape.degree);
            let share = ((unknowns * shape.places.len()) as f64).sqrt().recip();
            let history = place.column.map(|column| shape.auxiliary(column, 1));
            let population = populations.get(coordinate).copied().unwrap_or_default();
            Group {
                present: place.present,
                history,
                share,
                size: 0.0,
                next_size: 0.0,
                peak: 0.0,
                first_size: 0.0,
                population,
                is_held: matches!(population, Population::Alone | Population::MayRecover),
                next_value: 0.0,
                is_angle: false,
            }
        };
        let mut norm = Self {
            tolerance,
            floor: Self::floor(tolerance),
            lanes,
            nodes: shape.degree,
            stride: shape.delayed,
            groups: shape.places.iter().enumerate().map(group).collect(),
            weights: vec![Weight::default(); shape.dimension()],
        };
        norm.weigh(state);
        // A coordinate that starts at zero has no size yet, and borrows the smallest there is.
        let smallest = norm.groups.iter().map(|group| group.next_size).filter(|size| *size > 0.0).reduce(f64::min);
        for group in &mut norm.groups {
            group.peak =
                if group.next_size > 0.0 { group.next_size } else { smallest.unwrap_or(ASSUMED_PEAK).min(1.0) };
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
        for group in &mut self.groups {
            let mut size = group.present.map_or(0.0, |index| next[index * lanes].abs());
            if let Some(first) = group.history {
                size = (0..nodes).fold(size, |size, node| larger(next[(first + node * stride) * lanes].abs(), size));
            }
            if group.is_angle {
                size = larger(PI, size * LEAST_ROUNDINGS * f64::EPSILON / self.tolerance);
            }
            group.next_size = size;
            let peak = larger(size, group.peak);
            let allowed = self.tolerance * larger(larger(size, group.size), self.floor * peak);
            let weight = Weight { state: group.share / allowed, tangent: group.share / peak };
            if let Some(index) = group.present {
                self.weights[index] = weight;
                group.next_value = next[index * lanes];
                if group.is_held {
                    let value = larger(group.next_value.abs(), group.population.floor(peak));
                    let allowed = Self::population_error(self.tolerance) * value;
                    self.weights[index].state = larger(weight.state, group.share / allowed);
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
            if group.population == Population::Fed {
                group.is_held = group.next_value > if group.is_held { 0.0 } else { self.floor * group.peak };
            }
        }
    }

    /// Gives up the relative accuracy of populations, which is out of reach when an input lifts one from nothing. Those that
    /// are fed give it up first, and only until they have risen.
    pub fn relax(&mut self) {
        let is_fed = |group: &Group| {
            group.is_held && group.population == Population::Fed && group.size < self.floor * group.peak
        };
        let has_fed = self.groups.iter().any(is_fed);
        for group in self.groups.iter_mut().filter(|group| !has_fed || is_fed(group)) {
            group.is_held = false;
        }
    }

    /// Whether a coordinate is a population that may come back from a trough.
    pub fn may_recover(&self, coordinate: usize) -> bool {
        matches!(self.groups[coordinate].population, Population::MayRecover | Population::Fed)
    }

    /// For each unknown, how far below zero its error alone may take it.
    pub fn slacks(&self) -> Vec<f64> {
        let mut slacks = vec![0.0; self.weights.len()];
        for group in &self.groups {
            group.present.into_iter().for_each(|index| slacks[index] = self.tolerance * group.peak);
        }
        slacks
    }

    /// The reciprocal scale of each unknown, for inner products of tangents.
    pub fn metric(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|weight| weight.tangent)
    }

    /// The reciprocal of the error that one unknown of the state is allowed.
    #[inline(always)]
    pub fn weight(&self, index: usize) -> f64 {
        self.weights[index].state
    }

    /// The coordinate that has grown by the largest factor since the start, and that factor.
    pub(super) fn most_grown(&self) -> Option<(usize, f64)> {
        self.groups.iter().map(|group| group.size / group.first_size).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The logarithm of the product of the peaks.
    pub(super) fn logarithm_of_peaks(&self) -> f64 {
        self.groups.iter().map(|group| group.peak.ln()).sum()
    }

    /// The coordinate that has blown up, if that is why the steps fail at this time.
    pub fn blown_up(&self, slope: &[f64], time: f64) -> Option<usize> {
        let (grown, growth) = self.most_grown()?;
        let group = &self.groups[grown];
        let rate = group.present.or(group.history).map_or(0.0, |index| slope[index].abs() / group.size);
        (growth > BLOW_UP || (growth > SLOW_BLOW_UP && rate * time.abs() > EXPLOSIVE_RATE)).then_some(grown)
    }

    /// The coordinate that changes fastest, relative to the error it is allowed.
    pub fn fastest(&self, slope: &[f64]) -> usize {
        let speed = |group: &Group| {
            group.present.or(group.history).map_or(0.0, |index| (slope[index] * self.weights[index].state).abs())
        };
        self.groups.iter().map(speed).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0
    }

    /// The squared norms of `K` error vectors, 1 at the tolerance. `errors` holds the `K` vectors
    /// of each block in turn, and `reference` gives the tangents' own size.
    #[inline]
    pub fn squared<const K: usize>(&self, errors: &[f64], reference: &[f64]) -> [f64; K] {
        dispatch(
            #[inline(always)]
            |vectors| match self.lanes {
                1 => self.squared_lanes::<K, 1>(vectors, errors, reference),
                2 => self.squared_lanes::<K, 2>(vectors, errors, reference),
                4 => self.squared_lanes::<K, 4>(vectors, errors, reference),
                WIDE_LANES => self.squared_lanes::<K, WIDE_LANES>(vectors, errors, reference),
                _ => self.squared_lanes::<K, 8>(vectors, errors, reference),
            },
        )
    }

    #[inline(always)]
    fn squared_lanes<const K: usize, const L: usize>(
        &self,
        vectors: Vectors,
        errors: &[f64],
        reference: &[f64],
    ) -> [f64; K] {
        let rows = self.weights.len();
        let (mut errors, mut reference) = (errors.as_chunks::<L>().0, reference.as_chunks::<L>().0);
        let mut totals = [0.0; K];
        while !reference.is_empty() {
            let (mut sums, mut lengths) = ([[0.0; L]; K], [0.0; L]);
            for (row, Weight { state, tangent }) in self.weights.iter().enumerate() {
                let mut weights = [*tangent; L];
                weights[0] = *state;
                add_squares(vectors, &mut lengths, &weights, &reference[row]);
                for (vector, sums) in sums.iter_mut().enumerate() {
                    add_squares(vectors, sums, &weights, &errors[vector * rows + row]);
                }
            }
            // An unused lane is zero throughout, and the tiny term keeps its quotient zero.
            let mut factors: [f64; L] = std::array::from_fn(|lane| {
                fma(lengths[lane], (TANGENT_SLACK * self.tolerance).powi(2), f64::MIN_POSITIVE).recip()
            });
            factors[0] = 1.0;
            for (total, sums) in totals.iter_mut().zip(&sums) {
                *total += sums.iter().zip(&factors).map(|(sum, factor)| sum * factor).sum::<f64>()
                    / L.min(MOST_AVERAGED) as f64;
            }
            (errors, reference) = (&errors[K * rows..], &reference[rows..]);
        }
        totals
    }
}

/// sums += (weights·values)², lane by lane.
#[inline(always)]
fn add_squares<const L: usize>(vectors: Vectors, sums: &mut [f64; L], weights: &[f64; L], values: &[f64; L]) {
    for vector in 0..L / 4 {
        let (sum, weights) = (&mut sums.as_chunks_mut().0[vector], weights.as_chunks().0[vector]);
        let weighted = vectors.fma4(weights, values.as_chunks().0[vector], [0.0; 4]);
        *sum = vectors.fma4(weighted, weighted, *sum);
    }
    for lane in L - L % 4..L {
        sums[lane] = fma(weights[lane] * values[lane], weights[lane] * values[lane], sums[lane]);
    }
}
