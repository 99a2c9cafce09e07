//! A mesh on one period, scaled to [0, 1], and functions on it.
//!
//! A function's *nodes* are, for each interval, its values at the left end and at the m Gauss
//! stages: the m + 1 values that fix its polynomial there. Each value is a row of `width` numbers.

use crate::grid::Basis;
use crate::integrate::collocation::Scheme;
use crate::linalg::{View, add_product, dot};
use crate::roots;
use std::sync::Arc;

#[derive(Clone)]
pub struct Mesh {
    pub breaks: Vec<f64>,
    pub scheme: Arc<Scheme>,
    /// The basis on the stages alone.
    pub stage_basis: Basis,
}

impl Mesh {
    pub fn new(breaks: Vec<f64>, scheme: Arc<Scheme>) -> Self {
        Self { breaks, stage_basis: Basis::new(scheme.basis.nodes()[1..].to_vec()), scheme }
    }

    pub fn uniform(intervals: usize, scheme: Arc<Scheme>) -> Self {
        Self::new((0..=intervals).map(|index| index as f64 / intervals as f64).collect(), scheme)
    }

    /// The same mesh twice in a row.
    pub fn doubled(&self) -> Self {
        let second = self.breaks[1..].iter().map(|position| 1.0 + position);
        Self {
            breaks: self.breaks.iter().copied().chain(second).map(|position| position / 2.0).collect(),
            ..self.clone()
        }
    }

    /// Each interval cut into equal parts, with another scheme.
    pub fn subdivided(&self, parts: usize, scheme: Arc<Scheme>) -> Self {
        let cuts = (0..self.intervals())
            .flat_map(|interval| (0..parts).map(move |part| self.position(interval, part as f64 / parts as f64)));
        Self::new(cuts.chain([1.0]).collect(), scheme)
    }

    pub fn intervals(&self) -> usize {
        self.breaks.len() - 1
    }

    pub fn stages(&self) -> usize {
        self.scheme.stages()
    }

    /// Whether the scheme is Radau's, whose last stage is the interval's end.
    pub fn is_damping(&self) -> bool {
        self.stage_basis.nodes().last() == Some(&1.0)
    }

    pub fn node_count(&self) -> usize {
        self.intervals() * (self.stages() + 1)
    }

    pub fn stage_count(&self) -> usize {
        self.intervals() * self.stages()
    }

    pub fn length(&self, interval: usize) -> f64 {
        self.breaks[interval + 1] - self.breaks[interval]
    }

    fn position(&self, interval: usize, fraction: f64) -> f64 {
        self.breaks[interval] + fraction * self.length(interval)
    }

    pub fn node_positions(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals())
            .flat_map(move |interval| self.scheme.basis.nodes().iter().map(move |node| self.position(interval, *node)))
    }

    pub fn stage_positions(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals())
            .flat_map(move |interval| self.stage_basis.nodes().iter().map(move |node| self.position(interval, *node)))
    }

    /// The weight of each stage in an integral over [0, 1].
    pub fn stage_weights(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals())
            .flat_map(move |interval| self.scheme.weights.iter().map(move |weight| weight * self.length(interval)))
    }

    /// The rows of the stages among a function's nodes.
    pub fn stage_rows<'a>(&self, nodes: &'a [f64], width: usize) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        let length = (self.stages() + 1) * width;
        nodes[..self.intervals() * length].chunks(length).flat_map(move |interval| interval[width..].chunks(width))
    }

    /// The interval that holds a position, taken modulo 1, and the fraction of it.
    pub fn find(&self, position: f64) -> (usize, f64) {
        let position = position.rem_euclid(1.0);
        let interval = self.breaks[1..self.intervals()].partition_point(|start| *start <= position);
        (interval, (position - self.breaks[interval]) / self.length(interval))
    }

    /// A function's values at some positions, from its rows in `basis`: the scheme's, or the stages'.
    pub fn sample(&self, basis: &Basis, rows: &[f64], width: usize, positions: impl Iterator<Item = f64>) -> Vec<f64> {
        let count = basis.degree() + 1;
        let mut values = Vec::new();
        for (interval, fraction) in positions.map(|position| self.find(position)) {
            let start = values.len();
            values.resize(start + width, 0.0);
            let known = View::new(&rows[interval * count * width..], width);
            add_product(&mut values[start..], 1.0, View::new(&basis.row(fraction), 0), known, [1, count, width]);
        }
        values
    }

    pub fn interpolate(&self, nodes: &[f64], width: usize, positions: impl Iterator<Item = f64>) -> Vec<f64> {
        self.sample(&self.scheme.basis, nodes, width, positions)
    }

    /// The largest value of `sign` times one column of a function.
    pub fn extreme(&self, nodes: &[f64], width: usize, column: usize, sign: f64) -> f64 {
        /// A peak between nodes rises above them by far less than this share of the range.
        const MARGIN: f64 = 0.05;
        let (basis, count) = (&self.scheme.basis, self.stages() + 1);
        let values: Vec<f64> =
            nodes[column..].iter().step_by(width).take(self.node_count()).map(|value| sign * value).collect();
        let (low, high) = values
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(*value), high.max(*value)));
        let mut best = high;
        for polynomial in values
            .chunks(count)
            .filter(|polynomial| polynomial.iter().any(|value| *value > high - MARGIN * (high - low)))
        {
            let slopes: Vec<f64> = basis.differentiation().chunks(count).map(|row| dot(row, polynomial)).collect();
            let knots: Vec<(f64, f64)> = basis
                .nodes()
                .iter()
                .copied()
                .zip(slopes.iter().copied())
                .chain([(1.0, dot(&self.scheme.end, &slopes))])
                .collect();
            for pair in knots.windows(2).filter(|pair| pair[0].1 > 0.0 && pair[1].1 <= 0.0) {
                let peak = roots::zero(|fraction| dot(&basis.row(fraction), &slopes), pair[0], pair[1], 1e-9);
                best = best.max(dot(&basis.row(peak), polynomial));
            }
        }
        if values.iter().any(|value| value.is_nan()) { f64::NAN } else { sign * best }
    }
}
