//! The Newton system of a cycle: the linearised equation with periodic boundary conditions, more
//! unknowns (period and parameters) and as many more equations (phase and directions).
//!
//! Marching reduces it to multiple shooting. With Φₖ the transfer matrix of segment k, and indices that wrap around,
//!
//! ```text
//! sₖ₊₁ − Φₖ·sₖ − Cₖ·e = rₖ,    Σₖ Rₖ·sₖ + D·e = b.
//! ```
//!
//! The unknowns are [ the state sₖ at the start of each segment | the extra unknowns e ], each divided by its scale. C,
//! R and D come from the [`Border`], whose first equation is the phase condition.

use super::floquet::NUDGE;
use super::linearised::{Linearised, RightHandSide};
use super::segments::{Cut, Functional, Segment, merge, shooting_matrix, write_functionals};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Dominant, Lu, dominant_eigenvalues, dot, gmres, product_eigenvalues};
use crate::solvers::collocation::trajectory::Expanded;
use std::ops::Range;

/// Up to this dimension every interval keeps a matrix of its own, which makes even tiny multipliers accurate. Above it,
/// the eigenvalues of so many factors cost too much.
const TINY: usize = 8;
/// Without dense matrices, only multipliers above this modulus are sure to be listed. A lower value costs marches, and
/// a higher one shows a multiplier only just before it crosses the unit circle.
const LEADING: f64 = 0.5;
/// GMRES's relative residual in a correction, which need be no better than the old Jacobian that it uses.
const CORRECTION_TOLERANCE: f64 = 1e-5;
/// The same in a tangent, which no iteration improves and whose last entry is a test function.
const TANGENT_TOLERANCE: f64 = 1e-10;
/// The rounds of inverse iteration. Each reduces the error by the squared ratio of the two smallest singular values,
/// which is tiny at a branch point.
const INVERSE_ITERATIONS: usize = 2;

pub struct PeriodicSolver {
    pub linearised: Linearised,
    border: Border,
    ranges: Vec<Range<usize>>,
    solver: Solver,
}

enum Solver {
    /// Multiple shooting with dense matrices; `pieces` are the factors of the monodromy matrix.
    Dense { lu: Lu<f64>, pieces: Vec<Segment> },
    /// Single shooting by GMRES, which needs few marches because few multipliers are far from zero.
    Krylov,
}

/// The extra unknowns and equations.
pub struct Border {
    /// The right-hand side that a unit of each unknown adds.
    pub columns: Vec<RightHandSide>,
    pub column_scales: Vec<f64>,
    pub rows: Vec<Functional>,
    /// The size of each equation for a change of unit norm.
    pub row_scales: Vec<f64>,
    pub corner: Vec<Vec<f64>>,
}

/// A solution of the bordered system.
pub struct BorderedSolution {
    pub expanded: Expanded,
    /// The changes of the period and then of the parameters.
    pub extra: Vec<f64>,
}

impl Linearised {
    /// Marches over each range from the scaled state `start`, or from zero. Returns the scaled state at the end of each
    /// range, and then the value of each functional on the whole motion.
    pub fn shoot(
        &self,
        ranges: &[Range<usize>],
        start: Option<&[f64]>,
        rhs_terms: &[(f64, &RightHandSide)],
        functionals: &[Functional],
    ) -> Vec<f64> {
        let (mut ends, mut sums) = (Vec::new(), vec![0.0; functionals.len()]);
        for range in ranges {
            let mut state = start.map_or_else(
                || vec![0.0; self.dimension()],
                |start| start.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect(),
            );
            self.march(range.clone(), &mut state, rhs_terms, &mut |index, _, work| {
                sums.iter_mut()
                    .zip(functionals)
                    .for_each(|(sum, row)| *sum += dot(&work.coordinates, &row[index * work.coordinates.len()..]));
            });
            ends.extend(state.iter().zip(&self.scales).map(|(value, scale)| value / scale));
        }
        ends.extend(sums);
        ends
    }

    fn whole(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.intervals.len()).collect()
    }

    /// The monodromy matrix's eigenvalues: all of them from its factors, or else the leading ones.
    pub fn multipliers(&self, pieces: Option<&[Segment]>) -> Result<Vec<Complex>, Fault> {
        match pieces {
            Some(pieces) => {
                product_eigenvalues(&pieces.iter().map(|piece| &piece.matrix[..]).collect::<Vec<_>>(), self.dimension())
            }
            None => dominant_eigenvalues(
                |start| self.shoot(&self.whole(), Some(start), &[], &[]),
                self.dimension(),
                Dominant::above(LEADING),
            ),
        }
    }

    /// The factors of the monodromy matrix, with a row for each functional.
    pub fn pieces(&self, functionals: &[Functional]) -> Vec<Segment> {
        self.segments(functionals, if self.dimension() <= TINY { Cut::EveryInterval } else { Cut::AtLargeGrowth })
    }

    /// The solution with these scaled values at the start of each range.
    pub fn expand_scaled(
        &self,
        ranges: &[Range<usize>],
        starts: &[f64],
        rhs_terms: &[(f64, &RightHandSide)],
    ) -> Expanded {
        let states = starts
            .chunks(self.dimension())
            .map(|start| start.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect());
        self.expand(ranges.iter().cloned().zip(states), rhs_terms)
    }
}

impl PeriodicSolver {
    pub fn matrix_free(linearised: Linearised, border: Border) -> Self {
        Self { ranges: linearised.whole(), linearised, border, solver: Solver::Krylov }
    }

    /// The system for a function that ends at `multiplier` times its start.
    pub fn dense(linearised: Linearised, border: Border, multiplier: f64) -> Result<Self, Fault> {
        let (size, pieces) = (linearised.dimension(), linearised.pieces(&border.rows));
        let segments = merge(&pieces, size);
        let ranges: Vec<_> = segments.iter().map(|segment| segment.intervals.clone()).collect();
        let mut matrix = shooting_matrix(&segments, size, multiplier, border.rows.len());
        let (inner, order) = (segments.len() * size, segments.len() * size + border.rows.len());
        write_functionals(&mut matrix, &segments, size);
        for (column, (rhs, scale)) in border.columns.iter().zip(&border.column_scales).enumerate() {
            for (row, value) in linearised.shoot(&ranges, None, &[(1.0, rhs)], &border.rows).into_iter().enumerate() {
                matrix[row * order + inner + column] =
                    scale * if row < inner { -value } else { value + border.corner[row - inner][column] };
            }
        }
        // At a branch point the matrix can be exactly singular. It is then factored for a multiplier a few roundings away.
        let lu = Lu::new(&matrix, order).or_else(|_| {
            (0..inner).for_each(|row| matrix[row * order + row] += NUDGE);
            Lu::new(&matrix, order)
        })?;
        Ok(Self { solver: Solver::Dense { lu, pieces }, linearised, border, ranges })
    }

    pub fn multipliers(&self) -> Result<Vec<Complex>, Fault> {
        self.linearised.multipliers(self.pieces())
    }

    pub fn pieces(&self) -> Option<&[Segment]> {
        if let Solver::Dense { pieces, .. } = &self.solver { Some(pieces) } else { None }
    }

    /// The number of unknowns before the border's.
    fn inner(&self) -> usize {
        self.ranges.len() * self.linearised.dimension()
    }

    fn order(&self) -> usize {
        self.inner() + self.border.rows.len()
    }

    /// The states at the starts of the ranges, and the extra unknowns.
    fn split<'a>(&self, reduced: &'a [f64]) -> (&'a [f64], Vec<f64>) {
        let (starts, extra) = reduced.split_at(self.inner());
        (starts, extra.iter().zip(&self.border.column_scales).map(|(value, scale)| value * scale).collect())
    }

    /// The product with the matrix that the dense solver would form.
    fn apply(&self, reduced: &[f64]) -> Vec<f64> {
        let (start, extra) = self.split(reduced);
        let rhs_terms: Vec<_> = extra.iter().copied().zip(&self.border.columns).collect();
        let mut image = self.linearised.shoot(&self.ranges, Some(start), &rhs_terms, &self.border.rows);
        let (ends, sums) = image.split_at_mut(start.len());
        ends.iter_mut().zip(start).for_each(|(end, start)| *end = start - *end);
        sums.iter_mut().zip(&self.border.corner).for_each(|(sum, corner)| *sum += dot(corner, &extra));
        image
    }

    fn expand(&self, reduced: &[f64], rhs: Option<&RightHandSide>) -> BorderedSolution {
        let (starts, extra) = self.split(reduced);
        let rhs_terms: Vec<_> =
            extra.iter().copied().zip(&self.border.columns).chain(rhs.map(|rhs| (1.0, rhs))).collect();
        BorderedSolution { expanded: self.linearised.expand_scaled(&self.ranges, starts, &rhs_terms), extra }
    }

    fn solve_reduced(&self, mut target: Vec<f64>, tolerance: f64) -> Result<Vec<f64>, Fault> {
        let Solver::Dense { lu, .. } = &self.solver else {
            // The border's rows are brought to the size of the others, or the residual would ignore them.
            let (inner, constant) = (self.inner(), (self.linearised.dimension() as f64).sqrt());
            let balance = |mut rows: Vec<f64>| {
                rows[inner..].iter_mut().zip(&self.border.row_scales).for_each(|(row, scale)| *row *= constant / scale);
                rows
            };
            return gmres(|reduced| balance(self.apply(reduced)), balance(target), tolerance);
        };
        lu.solve(&mut target, 1);
        Ok(target)
    }

    /// The solution for a right-hand side on which the border's equations have these values.
    pub fn solve(&self, rhs: &RightHandSide, lags: &[f64]) -> Result<BorderedSolution, Fault> {
        let mut target = self.linearised.shoot(&self.ranges, None, &[(1.0, rhs)], &self.border.rows);
        crate::numerics::linalg::scale(&mut target[self.inner()..], -1.0);
        crate::numerics::linalg::add_scaled(&mut target[self.inner()..], 1.0, lags);
        Ok(self.expand(&self.solve_reduced(target, CORRECTION_TOLERANCE)?, Some(rhs)))
    }

    /// The solution without a right-hand side on which the equation of this direction is 1, and the others vanish.
    pub fn null(&self, direction: usize) -> Result<BorderedSolution, Fault> {
        let mut target = vec![0.0; self.order()];
        target[self.inner() + 1 + direction] = 1.0;
        Ok(self.expand(&self.solve_reduced(target, TANGENT_TOLERANCE)?, None))
    }

    /// At a branch point the whole system is singular: its null vector, by inverse iteration.
    pub fn second_null(&self) -> Result<BorderedSolution, Fault> {
        let Solver::Dense { lu, .. } = &self.solver else { return Err(Fault::TooLarge) };
        let mut reduced: Vec<f64> = crate::numerics::random::pseudorandom(13).take(self.order()).collect();
        for _ in 0..INVERSE_ITERATIONS {
            lu.solve_transposed(&mut reduced);
            lu.solve(&mut reduced, 1);
            let largest = crate::numerics::linalg::max_norm(&reduced);
            crate::numerics::linalg::scale(&mut reduced, largest.recip());
        }
        Ok(self.expand(&reduced, None))
    }
}
