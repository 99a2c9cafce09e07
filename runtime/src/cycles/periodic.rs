//! The Newton system of a cycle: the linearised equation with periodic boundary conditions, more
//! unknowns (period and parameters) and as many more equations (phase and directions).

use super::sweep::{Expanded, Forcing, Linearised};
use super::transfer::{Functional, Stretch, merge, shooting_matrix, write_functionals};
use crate::error::Fault;
use crate::linalg::{Complex, Lu, dominant_eigenvalues, dot, gmres, product_eigenvalues};
use std::ops::Range;

/// Up to this dimension every interval keeps a matrix of its own, which makes even tiny multipliers accurate.
const TINY: usize = 8;
/// Without dense matrices, only multipliers above this modulus are sure to be listed.
const LEADING: f64 = 0.5;
/// GMRES's relative residuals. A correction need be no better than the old Jacobian that it uses.
const CORRECTION_TOLERANCE: f64 = 1e-5;
const TANGENT_TOLERANCE: f64 = 1e-10;

pub struct Periodic {
    pub linearised: Linearised,
    border: Border,
    ranges: Vec<Range<usize>>,
    solver: Solver,
}

enum Solver {
    /// Multiple shooting with dense matrices; `pieces` are the factors of the monodromy matrix.
    Dense { lu: Lu<f64>, pieces: Vec<Stretch> },
    /// Single shooting by GMRES, which needs few sweeps because few multipliers are far from zero.
    Krylov,
}

/// The extra unknowns and equations.
pub struct Border {
    /// The right-hand side that a unit of each unknown adds.
    pub columns: Vec<Forcing>,
    pub column_sizes: Vec<f64>,
    pub rows: Vec<Functional>,
    /// The size of each equation for a change of unit norm.
    pub row_sizes: Vec<f64>,
    pub corner: Vec<Vec<f64>>,
}

impl Linearised {
    /// Where some forcings take a scaled state, or zero, over each range; then the functionals of that motion.
    pub fn shoot(
        &self,
        ranges: &[Range<usize>],
        start: Option<&[f64]>,
        forcings: &[(f64, &Forcing)],
        functionals: &[Functional],
    ) -> Vec<f64> {
        let (mut ends, mut sums) = (Vec::new(), vec![0.0; functionals.len()]);
        for range in ranges {
            let mut state = start.map_or_else(
                || vec![0.0; self.dimension()],
                |start| start.iter().zip(&self.sizes).map(|(value, size)| value * size).collect(),
            );
            self.sweep(range.clone(), &mut state, forcings, |index, _, work| {
                sums.iter_mut()
                    .zip(functionals)
                    .for_each(|(sum, row)| *sum += dot(&work.coordinates, &row[index * work.coordinates.len()..]));
            });
            ends.extend(state.iter().zip(&self.sizes).map(|(value, size)| value / size));
        }
        ends.extend(sums);
        ends
    }

    fn whole(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.intervals.len()).collect()
    }

    /// The monodromy matrix's eigenvalues: all of them from its factors, or else the leading ones.
    pub fn multipliers(&self, pieces: Option<&[Stretch]>) -> Result<Vec<Complex>, Fault> {
        match pieces {
            Some(pieces) => {
                product_eigenvalues(&pieces.iter().map(|piece| &piece.matrix[..]).collect::<Vec<_>>(), self.dimension())
            }
            None => dominant_eigenvalues(
                |start| self.shoot(&self.whole(), Some(start), &[], &[]),
                self.dimension(),
                LEADING,
            ),
        }
    }

    /// The factors of the monodromy matrix, with a row for each functional.
    pub fn pieces(&self, functionals: &[Functional]) -> Vec<Stretch> {
        self.stretches(functionals, self.dimension() <= TINY)
    }

    /// The solution with these scaled values at the start of each range.
    pub fn expand_scaled(&self, ranges: &[Range<usize>], starts: &[f64], forcings: &[(f64, &Forcing)]) -> Expanded {
        let states = starts
            .chunks(self.dimension())
            .map(|start| start.iter().zip(&self.sizes).map(|(value, size)| value * size).collect());
        self.expand(ranges.iter().cloned().zip(states), forcings)
    }
}

impl Periodic {
    pub fn matrix_free(linearised: Linearised, border: Border) -> Self {
        Self { ranges: linearised.whole(), linearised, border, solver: Solver::Krylov }
    }

    pub fn dense(linearised: Linearised, border: Border) -> Result<Self, Fault> {
        let (size, pieces) = (linearised.dimension(), linearised.pieces(&border.rows));
        let stretches = merge(&pieces, size);
        let ranges: Vec<_> = stretches.iter().map(|stretch| stretch.intervals.clone()).collect();
        let mut matrix = shooting_matrix(&stretches, size, 1.0, border.rows.len());
        let (inner, order) = (stretches.len() * size, stretches.len() * size + border.rows.len());
        write_functionals(&mut matrix, &stretches, size);
        for (column, (forcing, scale)) in border.columns.iter().zip(&border.column_sizes).enumerate() {
            for (row, value) in linearised.shoot(&ranges, None, &[(1.0, forcing)], &border.rows).into_iter().enumerate()
            {
                matrix[row * order + inner + column] =
                    scale * if row < inner { -value } else { value + border.corner[row - inner][column] };
            }
        }
        Ok(Self { solver: Solver::Dense { lu: Lu::new(&matrix, order)?, pieces }, linearised, border, ranges })
    }

    pub fn multipliers(&self) -> Result<Vec<Complex>, Fault> {
        self.linearised.multipliers(self.pieces())
    }

    pub fn pieces(&self) -> Option<&[Stretch]> {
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
        (starts, extra.iter().zip(&self.border.column_sizes).map(|(value, size)| value * size).collect())
    }

    /// The product with the matrix that the dense solver would form.
    fn apply(&self, reduced: &[f64]) -> Vec<f64> {
        let (start, extra) = self.split(reduced);
        let forcings: Vec<_> = extra.iter().copied().zip(&self.border.columns).collect();
        let mut image = self.linearised.shoot(&self.ranges, Some(start), &forcings, &self.border.rows);
        let (ends, sums) = image.split_at_mut(start.len());
        ends.iter_mut().zip(start).for_each(|(end, start)| *end = start - *end);
        sums.iter_mut().zip(&self.border.corner).for_each(|(sum, corner)| *sum += dot(corner, &extra));
        image
    }

    fn expand(&self, reduced: &[f64], forcing: Option<&Forcing>) -> (Expanded, Vec<f64>) {
        let (starts, extra) = self.split(reduced);
        let forcings: Vec<_> =
            extra.iter().copied().zip(&self.border.columns).chain(forcing.map(|forcing| (1.0, forcing))).collect();
        (self.linearised.expand_scaled(&self.ranges, starts, &forcings), extra)
    }

    fn solve_reduced(&self, mut target: Vec<f64>, tolerance: f64) -> Result<Vec<f64>, Fault> {
        let Solver::Dense { lu, .. } = &self.solver else {
            // The border's rows are brought to the size of the others, or the residual would ignore them.
            let (inner, constant) = (self.inner(), (self.linearised.dimension() as f64).sqrt());
            let balance = |mut rows: Vec<f64>| {
                rows[inner..].iter_mut().zip(&self.border.row_sizes).for_each(|(row, size)| *row *= constant / size);
                rows
            };
            return gmres(|reduced| balance(self.apply(reduced)), balance(target), tolerance);
        };
        lu.solve(&mut target, 1);
        Ok(target)
    }

    /// The solution for a forcing on which the first border equation is `phase` and the others vanish.
    pub fn solve(&self, forcing: &Forcing, phase: f64) -> Result<(Expanded, Vec<f64>), Fault> {
        let mut target = self.linearised.shoot(&self.ranges, None, &[(1.0, forcing)], &self.border.rows);
        crate::linalg::scale(&mut target[self.inner()..], -1.0);
        target[self.inner()] += phase;
        Ok(self.expand(&self.solve_reduced(target, CORRECTION_TOLERANCE)?, Some(forcing)))
    }

    /// The unforced solution on which the equation of one direction is 1.
    pub fn null(&self, direction: usize) -> Result<(Expanded, Vec<f64>), Fault> {
        let mut target = vec![0.0; self.order()];
        target[self.inner() + 1 + direction] = 1.0;
        Ok(self.expand(&self.solve_reduced(target, TANGENT_TOLERANCE)?, None))
    }

    /// At a branch point the whole system is singular: its null vector, by inverse iteration.
    pub fn second_null(&self) -> Result<(Expanded, Vec<f64>), Fault> {
        let Solver::Dense { lu, .. } = &self.solver else { return Err(Fault::TooLarge) };
        let mut reduced: Vec<f64> = crate::linalg::scatter(13).take(self.order()).collect();
        for _ in 0..2 {
            lu.solve_transposed(&mut reduced);
            lu.solve(&mut reduced, 1);
            let largest = crate::linalg::largest(&reduced);
            crate::linalg::scale(&mut reduced, largest.recip());
        }
        Ok(self.expand(&reduced, None))
    }
}
