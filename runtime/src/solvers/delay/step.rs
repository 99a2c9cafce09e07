//! One attempt at a step: the iteration where it reads itself, and its error.
//!
//! Later steps read the whole polynomial and not only its end. So the error is the largest of the method's own estimate,
//! that of the dense output, and that of the algebraic polynomials.

use super::equations::{Equations, Needs, Span};
use super::explicit::{self, Explicit};
use super::norm::TableNorm;
use super::stiff::{self, StiffStep};
use super::table::{Read, SINGLE_LINE};
use crate::numerics::linalg::{Aligned, ShiftedFactors, add_scaled};
use crate::numerics::pieces::{Extent, TERMS, rescaled};
use crate::numerics::random::pseudorandom;
use crate::numerics::runge_kutta::dop853::NEW_POINT;
use crate::solvers::integrate::{Implicit, Method, StiffProblem, Trial};
use crate::system::Linearisation;

/// An iteration that needs more passes is dearer than a shorter step.
pub const MOST_PASSES: usize = 12;
/// The iteration stops at this share of the tolerance, so that its error does not add to the method's.
const ITERATION_SHARE: f64 = 0.05;
/// A corrected read at the delay τ sees only the change of the guess over τ. That is at most about this many times τ/h
/// of the whole, for the polynomials that are left of an error.
const STEEPNESS: f64 = 20.0;
/// The first guess continues the last piece by this many Taylor terms; its higher ones are too uncertain. A step that is
/// longer than the last by the second factor starts from a constant.
const GUESSED_TERMS: usize = 6;
const MOST_EXTRAPOLATION: f64 = 2.5;
/// The relative disturbance by which the sensitivity of the algebraic rows is found: far above rounding, yet linear.
const DISTURBANCE: f64 = 1e-7;

/// What is known at the start of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Continuity {
    /// The last piece runs smoothly into this one.
    Smooth,
    Broken,
}

pub struct StepSolver {
    pub equations: Equations,
    pub norm: TableNorm,
    pub method: Method,
    pub implicit: Implicit,
    pub linearisation: Linearisation,
    /// All rows at the start of the step and at its end.
    pub start: Aligned,
    pub end: Aligned,
    /// The right-hand sides of the coordinates at the start.
    pub slope: Vec<f64>,
    /// How many passes the last attempt took, unless they did not converge.
    pub passes: Option<usize>,
    /// Room for a table of all rows.
    pub values: Vec<f64>,
    pub explicit: Explicit,
    factors: Option<ShiftedFactors>,
    /// The last piece before the pass.
    guess: Vec<f64>,
    /// Room for the coordinates' rows.
    rhs: Vec<f64>,
}

impl StepSolver {
    pub fn new(
        equations: Equations,
        norm: TableNorm,
        linearisation: Linearisation,
        method: Method,
        start: &[f64],
    ) -> Self {
        let length = equations.rows().own * equations.width();
        Self {
            norm,
            method,
            implicit: Implicit::default(),
            linearisation,
            start: Aligned::copy_of(start),
            end: Aligned::copy_of(start),
            slope: vec![0.0; length],
            passes: None,
            values: start.to_vec(),
            explicit: Explicit::new(length),
            factors: None,
            guess: vec![],
            rhs: vec![0.0; length],
            equations,
        }
    }

    /// Makes the last piece the constant `start`.
    pub fn hold_constant(&mut self) {
        let pieces = &mut self.equations.pieces;
        let (piece, width) = (pieces.last(), pieces.width);
        pieces.piece_mut(piece).fill(0.0);
        for (row, values) in pieces.piece_mut(piece).chunks_exact_mut(TERMS * width).zip(self.start.chunks_exact(width))
        {
            row[..width].copy_from_slice(values);
        }
    }

    /// Computes the slope and the algebraic rows just after `span` begins.
    pub fn evaluate_start(&mut self, span: Span) {
        self.equations.corrects = false;
        // An algebraic row may be read with no delay, by another that is read so in turn.
        let has_loop =
            self.equations.table.shorter_than(span.resolution).any(|read| self.equations.rows().is_algebraic[read.row]);
        for _ in 0..if has_loop || !self.equations.calls.listing.lagged.is_empty() { 3 } else { 1 } {
            self.hold_constant();
            self.equations.at(Needs::Everything, span, span.start, &mut self.start);
        }
        self.hold_constant();
        self.slope.copy_from_slice(self.equations.last_rhs());
    }

    /// The norm of the difference between `start` and the end of the piece before.
    pub fn jump(&mut self) -> f64 {
        let pieces = &self.equations.pieces;
        let Some(before) = pieces.last().checked_sub(1) else { return 0.0 };
        pieces.evaluate(before, pieces.extents[before].local(pieces.extents[pieces.last()].start), &mut self.values);
        add_scaled(&mut self.values, -1.0, &self.start);
        self.norm_of_values()
    }

    fn norm_of_values(&self) -> f64 {
        let rows = self.equations.rows();
        (self.norm.squared(&self.values, &rows.differential) + self.norm.squared(&self.values, &rows.algebraic)).sqrt()
    }

    /// Finds how far the algebraic rows move with what they are computed from, which they cannot be more accurate than.
    pub fn find_floors(&mut self, span: Span) {
        let (equations, width) = (&mut self.equations, self.start.len() / self.norm.floors.len());
        let disturb = |values: &mut [f64]| {
            values
                .iter_mut()
                .zip(pseudorandom(3))
                .for_each(|(value, noise)| *value *= 1.0 + DISTURBANCE.copysign(noise))
        };
        let length = self.rhs.len();
        self.values.copy_from_slice(&self.start);
        disturb(&mut self.values[..length]);
        equations.derive_signals(span.start, &mut self.values);
        if equations.reads_table(Needs::Algebraic) {
            equations.corrects = false;
            equations.fill(&span.single(span.start), f64::INFINITY);
            disturb(equations.table.line_mut(SINGLE_LINE));
            equations.evaluate(SINGLE_LINE, span.start, &self.values, &mut self.rhs);
            self.values[..length].copy_from_slice(&self.rhs);
        }
        for row in &equations.rows().algebraic {
            let change = (self.values[row * width] - self.start[row * width]).abs() / DISTURBANCE;
            self.norm.floors[*row] = if change.is_finite() { change } else { 0.0 };
        }
    }

    fn first_guess(&mut self, continuity: Continuity) {
        let pieces = &mut self.equations.pieces;
        let (piece, before) = (pieces.last(), pieces.last().saturating_sub(1));
        let (extent, earlier) = (pieces.extents[piece], pieces.extents[before]);
        let ratio = extent.length() / earlier.length();
        if continuity == Continuity::Broken || ratio > MOST_EXTRAPOLATION {
            return self.hold_constant();
        }
        for entry in 0..self.start.len() {
            let (row, lane) = (entry / pieces.width, entry % pieces.width);
            let mut taylor = rescaled(pieces.polynomial(before, row, lane), earlier.local(extent.start), ratio);
            taylor[0] = self.start[entry];
            taylor[GUESSED_TERMS..].fill(0.0);
            pieces.set(piece, row, lane, rescaled(taylor, 1.0, 1.0));
        }
    }

    /// Tries a step, whose polynomials become the last piece.
    pub fn attempt(&mut self, span: Span, continuity: Continuity, last_error: f64) -> Trial {
        let equations = &mut self.equations;
        *equations.pieces.extents.last_mut().expect("a step is open") = Extent::new(span.start, span.size);
        equations.corrects = equations.table.has_immediate(span.size);
        let of_read =
            |read: Read| if equations.rows().is_algebraic[read.row] { 1.0 } else { STEEPNESS * read.delay / span.size };
        let coupling = equations.table.shorter_than(span.overlap()).map(of_read);
        let coupling =
            coupling.chain(equations.table.integrates_within(span.overlap()).then_some(1.0)).reduce(f64::max);
        let may_overlap = coupling.is_some() || equations.calls.has_free_reads();
        if may_overlap {
            self.first_guess(continuity);
        }
        let error = self.iterate(span, may_overlap, coupling.unwrap_or(0.0).min(1.0)).map(|error| {
            // Unlike the larger of two numbers, their sum is NaN if either is.
            [self.dense_error(span, may_overlap), self.algebraic_error(span)]
                .into_iter()
                .fold(error, |a, b| if (a + b).is_nan() { f64::NAN } else { a.max(b) })
        });
        match (self.method, error) {
            (Method::Explicit, Some(error)) => Trial::explicit(error, last_error),
            _ => Trial::stiff(error),
        }
    }

    /// Makes passes until the last piece has settled, and returns the method's own error. `coupling` bounds the share of
    /// a change in that piece which the constant delays read.
    fn iterate(&mut self, span: Span, may_overlap: bool, coupling: f64) -> Option<f64> {
        let (mut last_change, piece) = (f64::NAN, self.equations.pieces.last());
        self.passes = None;
        for pass in 1..=MOST_PASSES {
            if may_overlap {
                self.guess.clear();
                self.guess.extend_from_slice(self.equations.pieces.piece(piece));
            }
            self.equations.tracking.has_read_last = false;
            let error = self.pass(span, if pass == 1 { f64::INFINITY } else { span.overlap() }, may_overlap)?;
            let is_solved = self.method == Method::Stiff && self.equations.rows().algebraic.is_empty();
            let coupling = if self.equations.tracking.has_read_last { 1.0 } else { coupling };
            let change = if is_solved || coupling == 0.0 { 0.0 } else { coupling * self.change() };
            let contraction = change / last_change;
            let remaining =
                if contraction < 1.0 { change.min(change * contraction / (1.0 - contraction)) } else { change };
            if remaining <= ITERATION_SHARE || !change.is_finite() {
                self.passes = Some(pass);
                return Some(error + 0.0 * change);
            } else if pass > 2 && contraction >= 1.0 {
                break;
            }
            last_change = change;
        }
        None
    }

    /// One pass of the method. Delays from `bound` on have been read already.
    fn pass(&mut self, span: Span, bound: f64, may_overlap: bool) -> Option<f64> {
        let Self { equations, norm, linearisation, factors, start, end, .. } = self;
        let length = self.slope.len();
        let (state, next) = (&start[..length], &mut end[..length]);
        let mut stiff_error = None;
        if self.method == Method::Stiff && !equations.rows().differential.is_empty() {
            equations.fill(&stiff::times(span), bound);
            let mut problem = StiffStep { equations, linearisation, factors, norm, span, start, may_overlap };
            stiff_error = Some(self.implicit.attempt(&mut problem, [span.start, span.size], state, next)?);
        } else if !equations.rows().differential.is_empty() {
            equations.fill(&Explicit::times(span), bound);
            self.explicit.pass(equations, span, [state, &self.slope], next);
        }
        if !equations.rows().algebraic.is_empty() {
            equations.interpolate_algebraic(span, bound);
            equations.on_last_piece(span.end, &mut self.values);
            let width = equations.width();
            for lanes in equations.rows().algebraic.iter().map(|row| row * width..(row + 1) * width) {
                end[lanes.clone()].copy_from_slice(&self.values[lanes]);
            }
        }
        norm.weigh(end);
        let rows = &equations.rows().differential;
        stiff_error.or_else(|| Some(Trial::blend(self.explicit.errors().map(|error| norm.squared(error, rows)))))
    }

    /// The norm of the last pass's change at the end of the piece, where that is largest.
    fn change(&mut self) -> f64 {
        let pieces = &self.equations.pieces;
        add_scaled(&mut self.guess, -1.0, pieces.piece(pieces.last()));
        self.values.fill(0.0);
        for (change, terms) in
            self.values.chunks_exact_mut(pieces.width).zip(self.guess.chunks_exact(TERMS * pieces.width))
        {
            terms.chunks_exact(pieces.width).for_each(|term| add_scaled(change, 1.0, term));
        }
        self.norm_of_values()
    }

    /// The error of the differential polynomials inside the step, from their defect P′ − F(P) at one time.
    fn dense_error(&mut self, span: Span, may_overlap: bool) -> f64 {
        let Self { equations, norm, linearisation, factors, start, values, rhs, .. } = self;
        let is_read = equations.tracking.window > 0.0 || equations.calls.has_latches();
        if !is_read || equations.rows().differential.is_empty() {
            return 0.0;
        }
        let (line, fraction) = match self.method {
            Method::Explicit => (explicit::DEFECT_LINE, explicit::DEFECT_AT),
            Method::Stiff => (stiff::DEFECT_LINE, stiff::DEFECT_AT),
        };
        let (times, piece) = (span.times(line, [fraction]), equations.pieces.last());
        if may_overlap {
            equations.fill(&times, span.overlap());
        }
        let (u, point) = (2.0 * fraction - 1.0, &mut values[..rhs.len()]);
        equations.pieces.evaluate(piece, u, point);
        equations.evaluate(line, times.times[0], point, rhs);
        equations.pieces.evaluate_slope(piece, u, point);
        add_scaled(rhs, -1.0, point);
        if self.method == Method::Explicit {
            return span.size / explicit::DEFECT_PER_ERROR * norm.squared(rhs, &equations.rows().differential).sqrt();
        }
        // In a stiff coordinate the defect is J times the error, so it is multiplied by (λ/h − J)⁻¹.
        let problem = StiffStep { equations, linearisation, factors, norm, span, start, may_overlap };
        problem.solve(&mut [rhs, point]);
        problem.squared(rhs, start).sqrt()
    }

    /// How far the algebraic polynomials miss their equations at both ends, where an interpolant's error is largest. The
    /// true values then stand in `end`.
    fn algebraic_error(&mut self, span: Span) -> f64 {
        if self.equations.rows().algebraic.is_empty() {
            return 0.0;
        }
        if self.equations.reads_table(Needs::Algebraic) {
            self.equations.fill(&span.single(span.end), f64::INFINITY);
        }
        self.equations.complete(Needs::Algebraic, SINGLE_LINE, span.end, &mut self.end);
        let miss = |(u, exact): (f64, &Aligned)| {
            self.equations.pieces.evaluate(self.equations.pieces.last(), u, &mut self.values);
            add_scaled(&mut self.values, -1.0, exact);
            self.norm.squared(&self.values, &self.equations.rows().algebraic)
        };
        ([(-1.0, &self.start), (1.0, &self.end)].map(miss).iter().sum::<f64>() / 2.0).sqrt()
    }

    /// Makes the end of the last attempt the start of the next. Returns whether its slope is known.
    pub fn accept(&mut self) -> bool {
        std::mem::swap(&mut self.start, &mut self.end);
        self.slope.copy_from_slice(self.explicit.slope(NEW_POINT));
        self.method == Method::Stiff
            || self.passes == Some(1) && !self.equations.corrects
            || self.equations.rows().differential.is_empty()
    }
}
