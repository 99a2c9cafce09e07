//! The delay equation as the stiff method sees it.
//!
//! Newton's method has the differential rows as its unknowns. After each of its iterations the last piece follows the
//! stages, so that a delay within the step reads the latest guess.

use super::equations::{Equations, Span};
use super::norm::TableNorm;
use super::table::{Times, immediacy};
use crate::numerics::linalg::{ShiftedFactors, add_scaled};
use crate::numerics::pieces::{TERMS, lagrange_coefficients};
use crate::numerics::runge_kutta::RADAU;
use crate::solvers::integrate::StiffProblem;
use crate::system::Linearisation;
use std::sync::LazyLock;

/// The collocation polynomial is checked by its defect at this fraction of the step, midway between two stages, where
/// its error in a stiff coordinate is largest. Its line of the table follows those of the start and the five stages.
pub const DEFECT_AT: f64 = 0.43;
pub const DEFECT_LINE: usize = 6;

/// The polynomial of the start and of each stage.
static COLLOCATION: LazyLock<Vec<[f64; TERMS]>> =
    LazyLock::new(|| lagrange_coefficients(&RADAU.basis, |u| (u + 1.0) / 2.0));

pub fn times(span: Span) -> Times<TERMS> {
    span.times(0, std::array::from_fn(|line| RADAU.basis.nodes().get(line).copied().unwrap_or(DEFECT_AT)))
}

pub struct StiffStep<'a> {
    pub equations: &'a mut Equations,
    pub linearisation: &'a mut Linearisation,
    pub factors: &'a mut Option<ShiftedFactors>,
    pub norm: &'a mut TableNorm,
    pub span: Span,
    /// All rows at the start of the step.
    pub start: &'a [f64],
    /// Whether anything may read the step itself.
    pub may_overlap: bool,
}

impl StiffProblem for StiffStep<'_> {
    fn linearise(&mut self, time: f64, _: &[f64]) {
        self.equations.fill(&self.span.single(time), f64::INFINITY);
        self.equations.linearise(time, self.start, self.linearisation);
    }

    fn factor(&mut self, size: f64) -> Option<()> {
        *self.factors = self.linearisation.factor_all(&RADAU.shifts(size), |delay| immediacy(delay, size));
        self.factors.as_ref().map(|_| ())
    }

    fn solve(&self, parts: &mut [&mut [f64]]) {
        self.factors.iter().for_each(|factors| factors.solve(parts, self.equations.width()));
    }

    fn follow(&mut self, state: &[f64], increments: &[f64]) {
        let Equations { pieces, calls, .. } = &mut *self.equations;
        let (piece, width) = (pieces.last(), pieces.width);
        for (row, lane) in calls.rows.differential.iter().flat_map(|row| (0..width).map(move |lane| (*row, lane))) {
            let mut polynomial = [0.0; TERMS];
            for (lagrange, increment) in COLLOCATION[1..].iter().zip(increments.chunks_exact(state.len())) {
                add_scaled(&mut polynomial, increment[row * width + lane], lagrange);
            }
            polynomial[0] += state[row * width + lane];
            pieces.set(piece, row, lane, polynomial);
        }
        if self.may_overlap {
            self.equations.interpolate_algebraic(self.span, f64::INFINITY);
            self.equations.fill(&times(self.span), self.span.overlap());
        }
    }

    fn rhs(&mut self, node: usize, time: f64, state: &[f64], out: &mut [f64]) {
        self.equations.evaluate(node, time, state, out);
    }

    fn weigh(&mut self, next: &[f64]) {
        self.norm.weigh(next);
    }

    fn squared(&self, error: &[f64], _: &[f64]) -> f64 {
        self.norm.squared(error, &self.equations.rows().differential)
    }
}
