//! A mesh on the scaled time [0, 1], and functions on it.
//!
//! A function's *nodes* are, for each interval, its values at the left end and at the m Gauss
//! stages: the m + 1 values that fix its polynomial there. Each value is a row of `width` numbers.

use crate::numerics::grid::Basis;
use crate::numerics::linalg::{View, add_scaled, dot, scale, set_product};
use crate::numerics::roots;
use crate::numerics::runge_kutta::{MOST_STAGES, Scheme};
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The default number of Gauss stages, which gives order 12 at the breaks. That needs far fewer points than the
/// customary order 8, and a point costs the same.
pub const STAGES: usize = 6;
/// The size of the smallest adaptive mesh. The error estimate compares neighbouring intervals, so it needs several.
pub const LEAST_INTERVALS: usize = 10;
/// The size of the largest mesh, chosen to bound time and memory where the error estimate does not fall.
pub const MOST_INTERVALS: usize = 2000;
/// The stages that a user may ask for. The phase condition differentiates through the stages, which takes two.
pub const ALLOWED_STAGES: RangeInclusive<usize> = 2..=MOST_STAGES;
/// An interval is searched for a peak if a node comes within this share of the range of the highest one. On a mesh that
/// resolves the function, a peak rises far less above its nodes.
const MARGIN: f64 = 0.05;
/// A peak is located to this fraction of its interval. The error of its height is the square of that, below ε.
const PEAK_TOLERANCE: f64 = 1e-9;

/// A time counts as inside an interval at this distance from its ends: some thousands of rounding errors.
pub(super) const INSIDE: f64 = 1e-12;

/// The number of whole periods before a position. The end of the first one still belongs to it.
fn lap(position: f64) -> f64 {
    if position == 1.0 { 0.0 } else { position.floor() }
}

#[derive(Clone, Copy)]
pub enum Extreme {
    Minimum,
    Maximum,
}

/// How the end of a cycle joins its start.
#[derive(Clone, Default)]
pub struct Closure {
    /// The number of the forcing's periods between them, and the time that those take. Both are zero without a forcing.
    pub laps: usize,
    pub span: f64,
    /// How often each coordinate winds round its circle. It is empty if none does.
    pub turns: Vec<i32>,
    /// Whether they are not joined at all, as on a connecting orbit. The past before the start is then constant.
    pub is_open: bool,
}

impl Closure {
    /// What each coordinate gains in one period.
    pub fn advance(&self) -> Vec<f64> {
        self.turns.iter().map(|turns| TAU * f64::from(*turns)).collect()
    }

    /// That of one of so many equal parts of the cycle, if it can have them.
    pub fn divided(&self, parts: usize) -> Option<Self> {
        let is_whole = self.laps.is_multiple_of(parts) && self.turns.iter().all(|turns| turns % parts as i32 == 0);
        let turns = self.turns.iter().map(|turns| turns / parts as i32).collect();
        is_whole.then_some(Self { laps: self.laps / parts, span: self.span / parts as f64, turns, ..*self })
    }
}

/// A break that stays on a zero of a switching function, and so is an unknown.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub index: usize,
    pub function: usize,
}

#[derive(Clone)]
pub struct Mesh {
    pub breaks: Vec<f64>,
    pub scheme: Arc<Scheme>,
    /// The basis on the stages alone.
    pub stage_basis: Basis,
    pub closure: Closure,
    /// In the order of their breaks.
    pub crossings: Vec<Crossing>,
}

impl Mesh {
    pub fn new(breaks: Vec<f64>, scheme: Arc<Scheme>) -> Self {
        Self {
            breaks,
            stage_basis: Basis::new(scheme.basis.nodes()[1..].to_vec()),
            scheme,
            closure: Closure::default(),
            crossings: vec![],
        }
    }

    /// Another mesh for the same cycle.
    pub fn with_breaks(&self, breaks: Vec<f64>, scheme: Arc<Scheme>) -> Self {
        Self { closure: self.closure.clone(), ..Self::new(breaks, scheme) }
    }

    pub fn uniform(intervals: usize, scheme: Arc<Scheme>) -> Self {
        Self::new((0..=intervals).map(|index| index as f64 / intervals as f64).collect(), scheme)
    }

    /// The same mesh twice in a row.
    pub fn doubled(&self) -> Self {
        let Closure { laps, span, turns, .. } = &self.closure;
        let second = self.breaks[1..].iter().map(|position| 1.0 + position);
        Self {
            breaks: self.breaks.iter().copied().chain(second).map(|position| position / 2.0).collect(),
            closure: Closure {
                laps: 2 * laps,
                span: 2.0 * span,
                turns: turns.iter().map(|turns| 2 * turns).collect(),
                ..self.closure
            },
            crossings: vec![],
            ..self.clone()
        }
    }

    /// Each interval cut into equal parts, with another scheme.
    pub fn subdivided(&self, parts: usize, scheme: Arc<Scheme>) -> Self {
        let cuts = (0..self.intervals())
            .flat_map(|interval| (0..parts).map(move |part| self.position(interval, part as f64 / parts as f64)));
        let crossings = self.crossings.iter().map(|crossing| Crossing { index: parts * crossing.index, ..*crossing });
        Self { crossings: crossings.collect(), ..self.with_breaks(cuts.chain([1.0]).collect(), scheme) }
    }

    /// The break nearest a position.
    pub fn nearest_break(&self, position: f64) -> usize {
        let after = self.breaks.partition_point(|at| *at < position).clamp(1, self.intervals());
        after - usize::from(position - self.breaks[after - 1] < self.breaks[after] - position)
    }

    pub fn crossing_positions(&self) -> Vec<f64> {
        self.crossings.iter().map(|crossing| self.breaks[crossing.index]).collect()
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

    /// The forcing's time at a point of an interval. One at an end stays inside, and so on the right side of a switch.
    #[inline]
    fn time(&self, interval: usize, fraction: f64) -> f64 {
        let (length, span) = (self.length(interval), self.closure.span);
        if span == 0.0 {
            0.0
        } else {
            span * (self.breaks[interval] + (fraction * length).max(INSIDE).min(length - INSIDE))
        }
    }

    pub fn node_time(&self, node: usize) -> f64 {
        let points = self.scheme.basis.nodes();
        if self.closure.laps == 0 { 0.0 } else { self.time(node / points.len(), points[node % points.len()]) }
    }

    /// The times at one interval's stages.
    pub fn times_in(&self, interval: usize) -> impl Iterator<Item = f64> {
        self.stage_basis.nodes().iter().map(move |node| self.time(interval, *node))
    }

    pub fn stage_times(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals()).flat_map(|interval| self.times_in(interval))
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

    /// A function's nodes times e^{rate·s}.
    pub fn tilted(&self, mut nodes: Vec<f64>, rate: f64) -> Vec<f64> {
        let width = nodes.len() / self.node_count();
        let rows = nodes.chunks_mut(width).zip(self.node_positions()).take_while(|_| rate != 0.0);
        rows.for_each(|(row, position)| scale(row, (rate * position).exp()));
        nodes
    }

    /// The unknowns of a trajectory whose nodes hold just the coordinates.
    pub fn with_stages(&self, mut nodes: Vec<f64>, last: [f64; 2]) -> Vec<f64> {
        let (length, width) = (nodes.len() / self.intervals(), nodes.len() / self.node_count());
        nodes.reserve_exact(nodes.len());
        (0..self.intervals())
            .for_each(|interval| nodes.extend_from_within(interval * length + width..(interval + 1) * length));
        nodes.extend(last);
        nodes
    }

    /// The interval that holds a position, taken modulo 1, and the fraction of it.
    pub fn find(&self, position: f64) -> (usize, f64) {
        let position = position - lap(position);
        let interval = self.breaks[1..self.intervals()].partition_point(|start| *start <= position);
        (interval, (position - self.breaks[interval]) / self.length(interval))
    }

    /// A function's values at some positions, from its rows in `basis`: the scheme's, or the stages'.
    pub fn sample(&self, basis: &Basis, rows: &[f64], width: usize, positions: impl Iterator<Item = f64>) -> Vec<f64> {
        let count = basis.degree() + 1;
        let (mut values, mut weights) = (Vec::with_capacity(positions.size_hint().0 * width), [0.0; MOST_STAGES + 1]);
        let mut interval = 0;
        for position in positions.map(|position| position - lap(position)) {
            // Positions mostly ascend, so the last interval or the next one spares a search.
            let holds = |interval: &usize| {
                self.breaks.get(*interval..interval + 2).is_some_and(|ends| (ends[0]..ends[1]).contains(&position))
            };
            interval = (interval..interval + 2).find(holds).unwrap_or_else(|| self.find(position).0);
            let fraction = (position - self.breaks[interval]) / self.length(interval);
            let (start, known) = (values.len(), &rows[interval * count * width..]);
            if width == 1 {
                values.push(basis.value(known, fraction));
            } else {
                basis.write_row(fraction, &mut weights);
                values.resize(start + width, 0.0);
                set_product(&mut values[start..], View::new(&weights, 0), View::new(known, width), [1, count, width]);
            }
        }
        values
    }

    pub fn interpolate(&self, nodes: &[f64], width: usize, positions: impl Iterator<Item = f64>) -> Vec<f64> {
        self.sample(&self.scheme.basis, nodes, width, positions)
    }

    /// The coordinates of a cycle at any positions, as its angles go on winding.
    pub fn course(&self, basis: &Basis, rows: &[f64], width: usize, positions: impl Iterator<Item = f64>) -> Vec<f64> {
        if self.closure.turns.is_empty() {
            return self.sample(basis, rows, width, positions);
        }
        let (positions, advance) = (Vec::from_iter(positions), self.closure.advance());
        let mut values = self.sample(basis, rows, width, positions.iter().copied());
        values.chunks_mut(width).zip(positions).for_each(|(row, position)| add_scaled(row, lap(position), &advance));
        values
    }

    /// The same from its nodes, at one position.
    pub fn course_at(&self, nodes: &[f64], position: f64) -> Vec<f64> {
        self.course(&self.scheme.basis, nodes, nodes.len() / self.node_count(), [position].into_iter())
    }

    /// What the coordinates at the stages lack of repeating after one in so many parts of the cycle, if they could.
    pub fn gaps(&self, coordinates: &[f64], parts: usize) -> Option<Vec<f64>> {
        let (count, advance) = (coordinates.len() / self.stage_count(), self.closure.divided(parts)?.advance());
        let later = self.stage_positions().map(|position| position + (parts as f64).recip());
        let mut gaps = self.course(&self.stage_basis, coordinates, count, later);
        add_scaled(&mut gaps, -1.0, coordinates);
        gaps.chunks_mut(count).filter(|_| !advance.is_empty()).for_each(|row| add_scaled(row, -1.0, &advance));
        Some(gaps)
    }

    /// The least or the greatest value of every column of a function.
    pub fn extremes(&self, nodes: &[f64], extreme: Extreme) -> Vec<f64> {
        let width = nodes.len() / self.node_count();
        (0..width).map(|column| self.extreme(nodes, width, column, extreme)).collect()
    }

    /// The least or the greatest value of one column of a function.
    pub fn extreme(&self, nodes: &[f64], width: usize, column: usize, extreme: Extreme) -> f64 {
        let sign = match extreme {
            Extreme::Minimum => -1.0,
            Extreme::Maximum => 1.0,
        };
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
                let peak = roots::zero(|fraction| basis.value(&slopes, fraction), pair[0], pair[1], PEAK_TOLERANCE);
                best = best.max(basis.value(polynomial, peak));
            }
        }
        if values.iter().any(|value| value.is_nan()) { f64::NAN } else { sign * best }
    }
}
