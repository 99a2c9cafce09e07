//! The [`Past`] that reads plain numbers out of the stored steps.

use super::cursor::Cursor;
use super::latch::{Break, Latch, Locking, Test};
use super::primitives::Primitives;
use super::quadrature::{Limits, Quadrature, Rule};
use crate::foundation::rounding::lifted;
use crate::model::{Bracket, Observer, OutOfBounds, Past};
use crate::numerics::pieces::{self, Pieces};

/// A locked read continues its piece beyond a breaking point up to this value of u. Much further, the polynomial
/// would magnify its errors more than a thousandfold.
const FURTHEST: f64 = 1.5;
/// The time that a delay reads is uncertain by these roundings. One that rests on a breaking point must not seem to cross it.
const BLUR: f64 = 8.0 * f64::EPSILON;
/// Over this range of u the trapezoidal rule errs by about 1e-11, and so does a difference of primitives.
const POINT: f64 = 1e-5;

/// What lasts from one evaluation of a kernel to the next, and what the evaluations found.
#[derive(Clone, Debug)]
pub(crate) struct Tracking {
    /// A time in the present stretch between two switches.
    pub reference_time: f64,
    pub latches: Vec<Latch>,
    /// The derivative of each latch's value along each tangent.
    pub latch_tangents: Vec<f64>,
    pub locking: Locking,
    /// The breaking points that a delay can still reach, ascending.
    pub breaks: Vec<Break>,
    pub quadrature: Quadrature,
    pub primitives: Primitives,
    /// The bound on varying delays, and the length of the past that is kept.
    pub max_delay: f64,
    pub window: f64,
    /// The first delay that was out of its bounds.
    pub out_of_bounds: Option<OutOfBounds>,
    /// Whether a varying delay or an integral has read the last piece, which is the step under way.
    pub has_read_last: bool,
    /// The piece that was read last.
    pub hint: usize,
    /// While an evaluation is mended, how far below zero each row may be read as zero.
    pub slacks: Vec<f64>,
}

impl Tracking {
    pub fn new(max_delay: f64, window: f64) -> Self {
        Self {
            reference_time: 0.0,
            latches: vec![],
            latch_tangents: vec![],
            locking: Locking::Free,
            breaks: vec![],
            quadrature: Quadrature::default(),
            primitives: Primitives::default(),
            max_delay,
            window,
            out_of_bounds: None,
            has_read_last: false,
            hint: 0,
            slacks: vec![],
        }
    }
}

/// What a direct kernel asks besides values of the solution.
pub trait Stepwise {
    /// The time at which to compare functions of the time alone.
    fn reference_time(&self) -> f64;
    /// Begins an integral over [0, 1], whose integrand reads with these delays at the two ends.
    fn rule(&mut self, delays: [f64; 2], limits: Limits) -> Rule;
    /// The next node with its weight, given the sum so far.
    fn node(&mut self, rule: &mut Rule, total: f64) -> Option<(f64, f64)>;
}

/// One term of a weighted sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub weight: f64,
    pub coordinate: usize,
    pub delay: f64,
}

/// Collects the terms of a weighted sum of delayed values.
#[derive(Clone, Debug, Default)]
pub struct Terms(pub(crate) Vec<Term>);

impl Terms {
    /// Adds `weight` times a coordinate's value `delay` ago.
    pub fn add(&mut self, weight: f64, coordinate: usize, delay: f64) {
        // Adding zero turns −0 into 0.
        self.0.extend((weight != 0.0).then_some(Term { weight, coordinate, delay: delay.max(0.0) + 0.0 }));
    }
}

/// An entry that is always there. A read that could panic would make a kernel's loops keep their cursor in memory.
#[inline(always)]
fn entry(values: &[f64], index: usize) -> f64 {
    values.get(index).copied().unwrap_or(f64::NAN)
}

/// A place in the stored steps.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub piece: usize,
    pub u: f64,
}

/// Reads lane 0 of a solution whose rows may have more lanes.
pub struct StepReader<'a> {
    pub(crate) time: f64,
    pub(crate) present: &'a [f64],
    /// The weighted sums, and then the single values at the constant delays.
    pub(crate) delayed: &'a [f64],
    /// For each read at a constant delay, its place among those.
    pub(crate) slots: &'a [u32],
    pub(crate) cached: &'a [f64],
    pub(crate) width: usize,
    pub(crate) pieces: &'a Pieces,
    pub(crate) tracking: &'a mut Tracking,
    pub(crate) cursor: Cursor,
    /// The values of the noises, for the kernel of the diffusion.
    pub noise: &'a [f64],
    /// Gives a coordinate's auxiliary variable at a node.
    pub(crate) auxiliary: &'a dyn Fn(usize, usize) -> f64,
}

impl<'a> StepReader<'a> {
    /// A reader for a kernel that has no constant delay and no cached value.
    #[inline(always)]
    pub(crate) fn new(time: f64, present: &'a [f64], pieces: &'a Pieces, tracking: &'a mut Tracking) -> Self {
        let (width, cursor) = (pieces.width, Cursor::default());
        Self {
            time,
            present,
            noise: &[],
            delayed: &[],
            slots: &[],
            cached: &[],
            width,
            pieces,
            tracking,
            cursor,
            auxiliary: &|_, _| f64::NAN,
        }
    }

    /// A coordinate's value at a delay that changes from pass to pass of an integral.
    #[inline]
    pub fn sample(&mut self, coordinate: usize, delay: f64) -> f64 {
        let spot = self.free_spot(coordinate, delay);
        self.value(coordinate, spot)
    }

    /// A weighted sum of values at constant delays. Its terms are listed only when the parameters change.
    #[inline]
    pub fn delayed_sum(&mut self, _: impl FnOnce(&mut Terms)) -> f64 {
        entry(self.delayed, self.next_sum() * self.width)
    }

    /// ∫₀¹ `kernel`(ν)·x(t − d) dν for a coordinate x, where d runs evenly between two constant delays. The kernel is
    /// called only when the parameters change.
    #[inline]
    pub fn convolution(
        &mut self,
        _coordinate: usize,
        _delays: [f64; 2],
        _: Limits,
        _kernel: impl Fn(f64) -> f64,
    ) -> f64 {
        self.delayed_sum(|_| {})
    }

    /// The mean of a coordinate between two delays.
    pub fn mean(&mut self, coordinate: usize, delays: [f64; 2], _: Limits) -> f64 {
        let spots = delays.map(|delay| self.free_spot(coordinate, delay));
        self.lifted(coordinate, self.mean_between([coordinate, 0], spots, delays[1] - delays[0]))
    }

    /// The mean of one lane of a row between two spots, of which the second lies `length` earlier.
    pub(super) fn mean_between(&self, entry: [usize; 2], spots: [Spot; 2], length: f64) -> f64 {
        if self.is_point(spots, length) {
            let values =
                spots.map(|Spot { piece, u }| pieces::value(&self.pieces.polynomial(piece, entry[0], entry[1]), u));
            return (values[0] + values[1]) / 2.0;
        }
        let [later, earlier] =
            spots.map(|Spot { piece, u }| self.tracking.primitives.since(self.pieces, piece, entry, u));
        (earlier - later) / length
    }

    /// Whether a range is so short that the difference of two primitives would be mostly rounding.
    pub(super) fn is_point(&self, spots: [Spot; 2], length: f64) -> bool {
        length == 0.0 || (spots[0].piece == spots[1].piece && (spots[0].u - spots[1].u).abs() < POINT)
    }

    /// The outcome of a test, as it was at the start of the step.
    #[inline]
    pub fn latch(&mut self, test: Test, value: f64) -> f64 {
        self.hold(value, |_| Latch::deciding(test, value)).outcome
    }

    #[inline(always)]
    fn hold(&mut self, value: f64, decide: impl FnOnce(&[Break]) -> Latch) -> Latch {
        let Tracking { latches, locking, breaks, .. } = &mut *self.tracking;
        if latches.len() == self.cursor.latch {
            latches.push(Latch::default());
        }
        let latch = &mut latches[self.cursor.latch];
        self.cursor.latch += 1;
        latch.value = value;
        match locking {
            Locking::Locked => *latch,
            Locking::Free => decide(breaks),
            Locking::Relock => {
                *latch = decide(breaks);
                *latch
            }
        }
    }

    #[inline(always)]
    pub(super) fn next_slot(&mut self) -> usize {
        self.cursor.read += 1;
        self.slots.get(self.cursor.read - 1).map_or(0, |slot| *slot as usize)
    }

    #[inline(always)]
    pub(super) fn next_sum(&mut self) -> usize {
        self.cursor.sum += 1;
        self.cursor.sum - 1
    }

    #[inline(always)]
    pub(super) fn value(&self, coordinate: usize, Spot { piece, u }: Spot) -> f64 {
        self.lifted(coordinate, pieces::value(&self.pieces.polynomial(piece, coordinate, 0), u))
    }

    #[inline(always)]
    pub(super) fn lifted(&self, coordinate: usize, value: f64) -> f64 {
        self.tracking.slacks.get(coordinate).map_or(value, |slack| lifted(value, *slack))
    }

    /// The derivative of [`Self::value`] in the time.
    pub(super) fn slope(&self, coordinate: usize, Spot { piece, u }: Spot) -> f64 {
        let derivative = pieces::derivative(&self.pieces.polynomial(piece, coordinate, 0));
        pieces::value(&derivative, u) * self.pieces.extents[piece].rate
    }

    /// The spot of the time `moment`, on the piece that holds the time `within`.
    #[inline(always)]
    fn spot(&mut self, moment: f64, within: f64) -> Spot {
        let piece = self.pieces.find(within, self.tracking.hint);
        self.tracking.hint = piece;
        self.tracking.has_read_last |= piece == self.pieces.last();
        Spot { piece, u: self.pieces.extents[piece].local(moment).clamp(-FURTHEST, FURTHEST) }
    }

    #[inline(always)]
    fn check(&mut self, coordinate: usize, delay: f64, bound: f64) {
        if !(0.0..=bound).contains(&delay) {
            self.tracking.out_of_bounds = self.tracking.out_of_bounds.or(OutOfBounds::check(coordinate, delay, bound));
        }
    }

    #[inline(always)]
    pub(super) fn free_spot(&mut self, coordinate: usize, delay: f64) -> Spot {
        self.check(coordinate, delay, self.tracking.window);
        self.spot(self.time - delay, self.time - delay)
    }

    /// The spot of a varying delay, which stays on one side of every breaking point throughout a step.
    pub(super) fn locked_spot(&mut self, coordinate: usize, delay: f64) -> Spot {
        self.check(coordinate, delay, self.tracking.max_delay);
        let (moment, blur) = (self.time - delay, BLUR * (self.time.abs() + self.tracking.max_delay));
        let Latch { low, high, .. } = self.hold(moment, |breaks| Latch::between(breaks, moment, blur));
        self.spot(moment, moment.max(low).min(high.next_down()))
    }
}

impl Past<f64> for StepReader<'_> {
    #[inline]
    fn now(&mut self, coordinate: usize) -> f64 {
        entry(self.present, coordinate * self.width)
    }

    #[inline]
    fn delayed(&mut self, _: usize, _: f64) -> f64 {
        entry(self.delayed, self.next_slot() * self.width)
    }

    fn lagged(&mut self, coordinate: usize, delay: f64) -> f64 {
        let spot = self.locked_spot(coordinate, delay);
        self.value(coordinate, spot)
    }

    #[inline]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.cursor.cached += 1;
        entry(self.cached, self.cursor.cached - 1)
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        let delay = bracket.checked_trial(&mut self.tracking.out_of_bounds)?;
        let Cursor { read, sum, cached, latch, integral } = self.cursor;
        let [read, sum, cached, latch, integral] = bracket.calls.first([read, sum, cached, latch, integral]);
        self.cursor = Cursor { read, sum, cached, latch, integral };
        Some(delay)
    }
}

impl Observer<f64> for StepReader<'_> {
    fn auxiliary(&mut self, coordinate: usize, node: usize) -> f64 {
        (self.auxiliary)(coordinate, node)
    }
}

impl Stepwise for StepReader<'_> {
    #[inline]
    fn reference_time(&self) -> f64 {
        self.tracking.reference_time
    }

    fn rule(&mut self, delays: [f64; 2], limits: Limits) -> Rule {
        self.cursor.integral += 1;
        self.tracking.quadrature.begin(self.cursor, self.pieces, delays.map(|delay| self.time - delay), limits)
    }

    #[inline(always)]
    fn node(&mut self, rule: &mut Rule, total: f64) -> Option<(f64, f64)> {
        let node = self.tracking.quadrature.next(rule, self.pieces, total)?;
        self.cursor = rule.cursor;
        Some(node)
    }
}
