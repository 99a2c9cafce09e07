//! The two [`Chain`]s over the stored steps: one carries tangent vectors, and one writes down partial derivatives.

use super::convolution::Convolution;
use super::latch::Test;
use super::quadrature::{GAUSS, Limits, Rule};
use super::reader::{Spot, StepReader, Stepwise, Term, Terms};
use crate::model::{Bracket, Chain, Graph, Past, accumulate_lanes, combine_lanes, rewind_records};
use crate::numerics::pieces::{LANES, lane_values};
use std::collections::{BTreeMap, BTreeSet};

/// A [`Chain`] for a direct kernel.
pub trait StepChain: Chain + Stepwise {
    /// See [`StepReader::sample`]. `change` is the delay's tangent, if it depends on the state.
    fn sample(&mut self, coordinate: usize, delay: f64, change: Option<Self::Tangent>) -> (f64, Self::Tangent);
    /// See [`StepReader::delayed_sum`].
    fn delayed_sum(&mut self, list: impl FnOnce(&mut Terms)) -> (f64, Self::Tangent);
    /// See [`StepReader::convolution`].
    fn convolution(
        &mut self,
        coordinate: usize,
        delays: [f64; 2],
        limits: Limits,
        kernel: impl Fn(f64) -> f64,
    ) -> (f64, Self::Tangent);
    /// See [`StepReader::mean`]. `changes` are the delays' tangents.
    fn mean(
        &mut self,
        coordinate: usize,
        delays: [f64; 2],
        limits: Limits,
        changes: [Self::Tangent; 2],
    ) -> (f64, Self::Tangent);
    /// See [`StepReader::latch`]. `change` is the value's tangent.
    fn latch(&mut self, test: Test, value: f64, change: Self::Tangent) -> f64;
}

type Block = [f64; LANES];

/// The bits of every lane but the first.
static ALL_BUT_FIRST: [u64; LANES] = [0, !0, !0, !0, !0, !0, !0, !0];

/// Carries one block of lanes. Lane 0 of the first block is the state, and every other lane a tangent vector.
pub struct Lanes<'a> {
    pub(crate) reader: StepReader<'a>,
    /// The first lane of the block.
    pub(crate) first: usize,
    pub(crate) out: &'a mut [f64],
}

impl Lanes<'_> {
    #[inline(always)]
    fn of_row(&self, rows: &[f64], row: usize) -> (f64, Block) {
        let lanes = &rows[row * self.reader.width..];
        (lanes[0], *lanes[self.first..].first_chunk().expect("a row holds whole blocks"))
    }

    /// The value x(t − d) changes with the history there, and by −x′(t − d) for each unit of the delay d.
    #[inline(always)]
    fn at(&self, coordinate: usize, spot: Spot, change: Option<Block>) -> (f64, Block) {
        let mut lanes = lane_values(self.reader.pieces.row(spot.piece, coordinate), self.first / LANES, spot.u);
        let value = if self.first == 0 {
            self.reader.lifted(coordinate, lanes[0])
        } else {
            self.reader.value(coordinate, spot)
        };
        if let Some(change) = change {
            accumulate_lanes(&mut lanes, &[(-self.reader.slope(coordinate, spot), change)]);
        }
        (value, lanes)
    }

    /// Keeps the tangent of the latch that was read last.
    fn note_latch(&mut self, change: Block) {
        let start = (self.reader.cursor.latch - 1) * self.reader.width + self.first;
        self.reader.tracking.latch_tangents[start..][..LANES].copy_from_slice(&change);
    }
}

impl Chain for Lanes<'_> {
    type Tangent = Block;

    #[inline]
    fn now(&mut self, coordinate: usize) -> (f64, Block) {
        self.of_row(self.reader.present, coordinate)
    }

    #[inline]
    fn delayed(&mut self, _: usize, _: f64) -> (f64, Block) {
        let slot = self.reader.next_slot();
        self.of_row(self.reader.delayed, slot)
    }

    fn lagged(&mut self, coordinate: usize, delay: f64, change: Block) -> (f64, Block) {
        let spot = self.reader.locked_spot(coordinate, delay);
        self.note_latch(change.map(|change| -change));
        self.at(coordinate, spot, Some(change))
    }

    #[inline]
    fn cached(&mut self, value: impl FnOnce() -> f64) -> f64 {
        self.reader.cached(value)
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        self.reader.trial(bracket)
    }

    #[inline]
    fn combine(&mut self, terms: &[(f64, Block)]) -> Block {
        combine_lanes(terms)
    }

    #[inline]
    fn accumulate(&mut self, total: &mut Block, terms: &[(f64, Block)]) {
        accumulate_lanes(total, terms);
    }

    #[inline]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, Block)]) {
        let mut lanes = combine_lanes(terms);
        // A blend of whole vectors: after a store of one lane, the next load of all of them would stall.
        let keeps = if self.first == 0 { &ALL_BUT_FIRST } else { &[u64::MAX; LANES] };
        for (lane, keeps) in lanes.iter_mut().zip(keeps) {
            *lane = f64::from_bits(lane.to_bits() & keeps | value.to_bits() & !keeps);
        }
        self.out[coordinate * self.reader.width + self.first..][..LANES].copy_from_slice(&lanes);
    }
}

impl Stepwise for Lanes<'_> {
    #[inline]
    fn reference_time(&self) -> f64 {
        self.reader.reference_time()
    }

    fn rule(&mut self, delays: [f64; 2], limits: Limits) -> Rule {
        self.reader.rule(delays, limits)
    }

    #[inline(always)]
    fn node(&mut self, rule: &mut Rule, total: f64) -> Option<(f64, f64)> {
        self.reader.node(rule, total)
    }
}

impl StepChain for Lanes<'_> {
    fn mean(&mut self, coordinate: usize, delays: [f64; 2], _: Limits, changes: [Block; 2]) -> (f64, Block) {
        let (spots, length) = (delays.map(|delay| self.reader.free_spot(coordinate, delay)), delays[1] - delays[0]);
        let of_lane = |lane: usize| self.reader.mean_between([coordinate, lane], spots, length);
        let (mean, mut lanes) =
            (self.reader.lifted(coordinate, of_lane(0)), std::array::from_fn(|lane| of_lane(self.first + lane)));
        // Moving a limit moves the mean towards the value there. The integral over a point has no use for that.
        if !self.reader.is_point(spots, length) {
            let [first, last] = spots.map(|spot| (self.reader.value(coordinate, spot) - mean) / length);
            accumulate_lanes(&mut lanes, &[(-first, changes[0]), (last, changes[1])]);
        }
        (mean, lanes)
    }

    #[inline]
    fn convolution(&mut self, _: usize, _: [f64; 2], _: Limits, _: impl Fn(f64) -> f64) -> (f64, Block) {
        self.delayed_sum(|_| {})
    }

    #[inline]
    fn delayed_sum(&mut self, _: impl FnOnce(&mut Terms)) -> (f64, Block) {
        let slot = self.reader.next_sum();
        self.of_row(self.reader.delayed, slot)
    }

    #[inline]
    fn sample(&mut self, coordinate: usize, delay: f64, change: Option<Block>) -> (f64, Block) {
        let spot = self.reader.free_spot(coordinate, delay);
        self.at(coordinate, spot, change)
    }

    #[inline]
    fn latch(&mut self, test: Test, value: f64, change: Block) -> f64 {
        let outcome = self.reader.latch(test, value);
        self.note_latch(change);
        outcome
    }
}

/// The calls that a direct kernel makes whatever the values are.
#[derive(Default)]
pub(crate) struct Listing {
    pub graph: Graph,
    /// The coordinate and the delay of each read at a constant delay.
    pub reads: Vec<(usize, f64)>,
    /// The weighted sums. One that stands for a convolution serves only the Jacobian.
    pub sums: Vec<Terms>,
    /// The convolutions, by their places among the sums.
    pub convolutions: BTreeMap<usize, Convolution>,
    /// The coordinate of each read at a varying one.
    pub lagged: Vec<usize>,
    /// The coordinates whose means are read.
    pub averaged: BTreeSet<usize>,
    /// The constant delays at the ends of integrals.
    pub limits: Vec<f64>,
    /// The length of each unbounded integral that is cut off and is no convolution.
    pub cut_off: Vec<f64>,
    pub cached: Vec<f64>,
}

impl Listing {
    fn add_convolution(&mut self, convolution: Convolution) {
        /// Enough terms to tell what acts within a step from what does not.
        const LUMPS: u32 = 16;
        let mut terms = Terms::default();
        convolution.lumped(LUMPS).for_each(|(weight, delay)| terms.add(weight, convolution.coordinate, delay));
        self.limits.extend(convolution.delays);
        self.convolutions.insert(self.sums.len(), convolution);
        self.sums.push(terms);
    }

    /// The terms of the true sums, each with the place of its sum.
    pub fn terms(&self) -> impl Iterator<Item = (usize, Term)> {
        let sums = self.sums.iter().enumerate().filter(|(place, _)| !self.convolutions.contains_key(place));
        sums.flat_map(|(place, terms)| terms.0.iter().map(move |term| (place, *term)))
    }
}

/// Collects partial derivatives for the Jacobian and, on the first run, the kernel's calls.
///
/// Here each integral that has derivatives has a single panel, so that the graph never changes. The Jacobian serves only to speed up an
/// iteration, and so may be that rough.
pub struct Partials<'a> {
    pub(crate) reader: StepReader<'a>,
    /// The row of the function's first equation.
    pub(crate) first_row: usize,
    pub(crate) partials: &'a mut Vec<f64>,
    /// The delay of each read of the graph.
    pub(crate) delays: &'a mut Vec<f64>,
    pub(crate) sums: &'a [Terms],
    pub(crate) listing: Option<&'a mut Listing>,
}

impl Partials<'_> {
    fn new_read(&mut self, coordinate: usize, delay: f64) -> u32 {
        self.delays.push(delay);
        self.listing.as_mut().map_or(0, |listing| listing.graph.new_read(coordinate))
    }

    fn at(&mut self, coordinate: usize, delay: f64, spot: Spot, change: Option<u32>) -> (f64, u32) {
        let (value, read) = (self.reader.value(coordinate, spot), self.new_read(coordinate, delay));
        (
            value,
            change.map_or(read, |change| self.combine(&[(1.0, read), (-self.reader.slope(coordinate, spot), change)])),
        )
    }

    #[inline(never)]
    fn listed_sum(&mut self) -> (f64, u32) {
        let sums = self.listing.as_ref().map_or(self.sums, |listing| &listing.sums);
        let terms = sums[self.reader.cursor.sum].0.clone();
        let reads: Vec<(f64, u32)> =
            terms.iter().map(|term| (term.weight, self.new_read(term.coordinate, term.delay))).collect();
        let value = self.reader.delayed_sum(|_| {});
        (value, self.combine(&reads))
    }

    fn note_limits(&mut self, delays: [f64; 2], limits: Limits) {
        if let Some(listing) = self.listing.as_mut().filter(|_| limits != Limits::Moving) {
            listing.limits.extend(delays);
            listing.cut_off.extend((limits == Limits::CutOff).then_some((delays[1] - delays[0]).abs()));
        }
    }

    /// The cached value that is next, unless it has yet to be computed.
    #[inline(never)]
    fn recall(&mut self) -> Option<f64> {
        self.reader.cursor.cached += 1;
        let known = self.listing.as_ref().map_or(self.reader.cached, |listing| &listing.cached);
        known.get(self.reader.cursor.cached - 1).copied()
    }

    #[inline(never)]
    fn remember(&mut self, value: f64) -> f64 {
        self.listing.iter_mut().for_each(|listing| listing.cached.push(value));
        value
    }
}

// Not inlined: this chain is seldom run, and a kernel's build time counts for more than a call.
impl Chain for Partials<'_> {
    type Tangent = u32;

    #[inline(never)]
    fn now(&mut self, coordinate: usize) -> (f64, u32) {
        (self.reader.now(coordinate), coordinate as u32)
    }

    #[inline(never)]
    fn delayed(&mut self, coordinate: usize, delay: f64) -> (f64, u32) {
        let Some(listing) = &mut self.listing else {
            return (self.reader.delayed(coordinate, delay), self.new_read(coordinate, delay));
        };
        // Each pass of an integral makes the same calls again.
        if self.reader.cursor.read == listing.reads.len() {
            listing.reads.push((coordinate, delay));
        }
        self.reader.cursor.read += 1;
        (0.0, self.new_read(coordinate, delay))
    }

    #[inline(never)]
    fn lagged(&mut self, coordinate: usize, delay: f64, change: u32) -> (f64, u32) {
        self.listing.iter_mut().for_each(|listing| listing.lagged.push(coordinate));
        let spot = self.reader.locked_spot(coordinate, delay);
        self.at(coordinate, delay, spot, Some(change))
    }

    #[inline]
    fn cached(&mut self, value: impl FnOnce() -> f64) -> f64 {
        self.recall().unwrap_or_else(|| self.remember(value()))
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        // A search on so rough a rule proves nothing about the bounds.
        bracket.trial()?;
        rewind_records(bracket, self.partials, self.delays, self.listing.as_mut().map(|listing| &mut listing.graph));
        self.reader.trial(bracket)
    }

    #[inline(never)]
    fn combine(&mut self, terms: &[(f64, u32)]) -> u32 {
        let mut slot = self.listing.as_mut().map_or(0, |listing| listing.graph.new_slot());
        self.accumulate(&mut slot, terms);
        slot
    }

    #[inline(never)]
    fn accumulate(&mut self, total: &mut u32, terms: &[(f64, u32)]) {
        self.partials.extend(terms.iter().map(|term| term.0));
        self.listing.iter_mut().for_each(|listing| listing.graph.connect(*total, terms));
    }

    #[inline(never)]
    fn equation(&mut self, coordinate: usize, _: f64, terms: &[(f64, u32)]) {
        let (row, slot) = (self.first_row + coordinate, self.combine(terms));
        self.listing.iter_mut().for_each(|listing| listing.graph.equations.push((row, slot)));
    }
}

impl Stepwise for Partials<'_> {
    fn reference_time(&self) -> f64 {
        self.reader.reference_time()
    }

    fn rule(&mut self, delays: [f64; 2], limits: Limits) -> Rule {
        if limits == Limits::Constant {
            return self.reader.rule(delays, limits);
        }
        self.note_limits(delays, limits);
        self.reader.cursor.integral += 1;
        Rule::fixed(self.reader.cursor, &GAUSS)
    }

    fn node(&mut self, rule: &mut Rule, total: f64) -> Option<(f64, f64)> {
        if rule.limits == Limits::Constant {
            return self.reader.node(rule, total);
        }
        let node = rule.next_in_panel()?;
        self.reader.cursor = rule.cursor;
        Some(node)
    }
}

impl StepChain for Partials<'_> {
    #[inline(never)]
    fn mean(&mut self, coordinate: usize, delays: [f64; 2], limits: Limits, changes: [u32; 2]) -> (f64, u32) {
        self.note_limits(delays, limits);
        self.listing.iter_mut().for_each(|listing| listing.averaged.extend([coordinate]));
        let (mean, length) = (self.reader.mean(coordinate, delays, limits), delays[1] - delays[0]);
        let [first, last] = delays.map(|delay| (self.reader.sample(coordinate, delay) - mean) / length);
        let reads = GAUSS.map(|(node, weight)| (weight, self.new_read(coordinate, delays[0] + node * length)));
        (mean, self.combine(&[&reads[..], &[(-first, changes[0]), (last, changes[1])]].concat()))
    }

    #[inline]
    fn convolution(
        &mut self,
        coordinate: usize,
        delays: [f64; 2],
        limits: Limits,
        kernel: impl Fn(f64) -> f64,
    ) -> (f64, u32) {
        if let Some(listing) = self.listing.as_mut().filter(|listing| listing.sums.len() == self.reader.cursor.sum) {
            listing.add_convolution(Convolution::new(coordinate, delays, limits, &kernel));
        }
        self.listed_sum()
    }

    #[inline]
    fn delayed_sum(&mut self, list: impl FnOnce(&mut Terms)) -> (f64, u32) {
        if let Some(listing) = self.listing.as_mut().filter(|listing| listing.sums.len() == self.reader.cursor.sum) {
            let mut terms = Terms::default();
            list(&mut terms);
            listing.sums.push(terms);
        }
        self.listed_sum()
    }

    #[inline(never)]
    fn sample(&mut self, coordinate: usize, delay: f64, change: Option<u32>) -> (f64, u32) {
        let spot = self.reader.free_spot(coordinate, delay);
        self.at(coordinate, delay, spot, change)
    }

    #[inline(never)]
    fn latch(&mut self, test: Test, value: f64, _: u32) -> f64 {
        self.reader.latch(test, value)
    }
}
