//! The Newton system of an ODE's connecting orbit: multiple shooting with projection conditions.
//!
//! With Q a basis of the directions that leave the first equilibrium a, and L one of the left unstable subspace of
//! the last, b, the boundary condition is (I − QQᵀ)(u(0) − a) + QLᵀ(u(T) − b) = 0. So the large stable subspace is
//! never formed. At a saddle-node, Q has the centre direction too, and that column carries the condition for a zero
//! eigenvalue. Q and L stay fixed while Newton's method runs, since they only multiply tiny distances.
//!
//! The matrix has these blocks, with every unknown in units of its scale. The segments' states are the *inner*
//! unknowns.
//!
//! ```text
//! columns  [ the state at the start of each segment | p₁ | each equilibrium's coordinates | p₂ ]
//! rows     [ continuity between segments | boundary condition | phase | direction of the step | each G = 0 ]
//! ```

use super::boundary::{Boundary, EndMode};
use super::ends::{EndValues, Ends};
use super::problem::{Layout, Problem};
use super::saddle::{Saddle, Side};
use super::window::{Course, Tails};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Lu, add_scaled, combination, difference, dot, max_norm, scale};
use crate::solvers::collocation::approximating::{
    Cut, Direct, Functional, Linearised, RightHandSide, Segment, adjoint_at_breaks, merge, shooting_matrix,
    write_functionals,
};
use std::ops::Range;

pub struct Shooting {
    linearised: Linearised,
    ends: Ends,
    /// The transfer matrix of each interval of the mesh, which the adjoint needs.
    intervals: Vec<Segment>,
    /// The intervals that make up each shooting segment.
    ranges: Vec<Range<usize>>,
    projections: Projections,
    /// The phase condition, and then the product with the direction of the step.
    rows: Vec<Functional>,
    /// The right-hand side that a unit of T and of each parameter adds.
    columns: Vec<RightHandSide>,
    direct: Direct,
    /// The scale of each further unknown.
    scales: Vec<f64>,
    lu: Lu<f64>,
}

struct Projections {
    /// The columns of Q.
    leaving: Vec<Vec<f64>>,
    /// The columns of L.
    unstable: Vec<Vec<f64>>,
}

impl Projections {
    /// The boundary condition, from the scaled offsets u(0) − a and u(T) − b. `sigma` is used only at a saddle-node.
    fn apply(&self, start: &[f64], end: &[f64], sigma: f64) -> Vec<f64> {
        let mut residual = start.to_vec();
        for (rank, direction) in self.leaving.iter().enumerate() {
            let carried = self.unstable.get(rank).map_or(sigma, |left| dot(left, end));
            add_scaled(&mut residual, carried - dot(direction, start), direction);
        }
        residual
    }
}

impl Shooting {
    pub fn new(problem: &Problem, unknowns: &[f64], direction: &[f64]) -> Result<Self, Fault> {
        let (at, heading, orbit) = (problem.layout(unknowns), problem.layout(direction), &problem.orbit);
        let (linearised, ends, size) = (orbit.linearised(at.trajectory)?, Ends::new(problem, at)?, orbit.width());
        let projections = Projections {
            leaving: ends.saddles.leaving.subspace(
                &linearised,
                0..problem.unstable + usize::from(problem.has_centre()),
                Side::Right,
            )?,
            unstable: ends.saddles.arriving.subspace(&linearised, 0..problem.unstable, Side::Left)?,
        };

        let rows =
            vec![orbit.functional(&problem.phase(at.trajectory)), orbit.functional(heading.trajectory.coordinates)];
        let (rhs_terms, direct) = orbit.border_columns(at.trajectory, &problem.plane.indices)?;
        let columns: Vec<_> = rhs_terms.iter().map(|rows| linearised.right_hand_side(rows)).collect();
        let intervals = linearised.segments(&rows, Cut::EveryInterval);
        let segments = merge(&intervals, size);
        let ranges: Vec<_> = segments.iter().map(|segment| segment.intervals.clone()).collect();
        let (further, scales) = (problem.further(unknowns.len()), problem.further_scales(unknowns.len()));
        let (inner, order) = (segments.len() * size, segments.len() * size + scales.len());
        let mut matrix = shooting_matrix(&segments, size, 0.0, scales.len());
        write_functionals(&mut matrix, &segments, size);

        // The shooting matrix lacks the columns of the further unknowns, and its last block of rows holds −u(T). Fill
        // in the former, and turn the latter into the boundary condition.
        for column in 0..order {
            let mut entries: Vec<f64> = matrix[column..].iter().step_by(order).copied().collect();
            let (mut start, mut sigma) = ((0..size).map(|row| f64::from(row == column)).collect::<Vec<_>>(), 0.0);
            if let Some(extra) = column.checked_sub(inner) {
                let mut change = vec![0.0; scales.len()];
                change[extra] = scales[extra];
                let rhs_terms = driving(problem.scalars(&change), &columns);
                if !rhs_terms.is_empty() {
                    entries[..inner + 2].copy_from_slice(&linearised.shoot(&ranges, None, &rhs_terms, &rows));
                    scale(&mut entries[..inner], -1.0);
                }
                entries[inner + 1] += direction[further[extra]] / scales[extra];
                let slopes = ends.slopes(problem, at, &change);
                entries[inner + 2..].copy_from_slice(&slopes.conditions);
                (start, sigma) = (combination(&[(-1.0, &linearised.scaled(&slopes.nodes.leaving))]), slopes.sigma);
                add_scaled(&mut entries[inner - size..inner], 1.0, &linearised.scaled(&slopes.nodes.arriving));
            }
            let condition = projections.apply(&start, &combination(&[(-1.0, &entries[inner - size..inner])]), sigma);
            entries[inner - size..inner].copy_from_slice(&condition);
            matrix[column..].iter_mut().step_by(order).zip(entries).for_each(|(target, entry)| *target = entry);
        }
        Ok(Self {
            lu: Lu::new(&matrix, order)?,
            linearised,
            ends,
            intervals,
            ranges,
            projections,
            rows,
            columns,
            direct,
            scales,
        })
    }

    /// The number of inner unknowns.
    fn inner(&self) -> usize {
        self.ranges.len() * self.linearised.dimension()
    }

    /// The change of all unknowns for a right-hand side of the shooting matrix.
    fn solve(&self, problem: &Problem, mut target: Vec<f64>, rhs: Option<&RightHandSide>) -> Vec<f64> {
        self.lu.solve(&mut target, 1);
        let further: Vec<f64> =
            target[self.inner()..].iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        let mut rhs_terms = driving(problem.scalars(&further), &self.columns);
        rhs_terms.extend(rhs.map(|rhs| (1.0, rhs)));
        let mut expanded = self.linearised.expand_scaled(&self.ranges, &target[..self.inner()], &rhs_terms);
        self.direct.complete(&mut expanded, &problem.scalars(&further)[1..]);
        problem.change(expanded, &further)
    }
}

/// The right-hand sides of some changes of T and the parameters, with their factors.
fn driving(changes: [f64; 3], columns: &[RightHandSide]) -> Vec<(f64, &RightHandSide)> {
    changes.into_iter().zip(columns).filter(|(change, _)| *change != 0.0).collect()
}

impl Boundary for Shooting {
    fn saddles(&self) -> &Tails<Saddle> {
        &self.ends.saddles
    }

    fn null(&self, problem: &Problem) -> Result<Vec<f64>, Fault> {
        let mut target = vec![0.0; self.inner() + self.scales.len()];
        target[self.inner() + 1] = 1.0;
        Ok(self.solve(problem, target, None))
    }

    fn correction(&mut self, problem: &Problem, at: Layout) -> Result<Vec<f64>, Fault> {
        let (orbit, size, inner) = (&problem.orbit, problem.orbit.width(), self.inner());
        let mut defects = orbit.defects(at.trajectory)?;
        // The orbit is not periodic, so its last interval need not join the first.
        defects[at.trajectory.nodes.len() - (orbit.mesh.stages() + 1) * size..][..size].fill(0.0);
        let rhs = self.linearised.right_hand_side(&defects);
        let mut target = self.linearised.shoot(&self.ranges, None, &[(1.0, &rhs)], &self.rows);
        (target[inner], target[inner + 1]) = (orbit.phase_lag(at.trajectory) - target[inner], -target[inner + 1]);
        let EndValues { conditions, nodes, sigma } = self.ends.values(problem, at)?;
        target.extend(conditions.iter().map(|value| -value));
        let offset = |state: &[f64], rest: &[f64]| self.linearised.scaled(&difference(state, rest));
        let mut end = offset(&problem.last_state(at.trajectory), &nodes.arriving);
        add_scaled(&mut end, 1.0, &target[inner - size..inner]);
        let residual = self.projections.apply(&offset(&at.trajectory.nodes[..size], &nodes.leaving), &end, sigma);
        target[inner - size..inner].copy_from_slice(&combination(&[(-1.0, &residual)]));
        let mut change = self.solve(problem, target, Some(&rhs));
        add_scaled(&mut change[at.trajectory.nodes.len()..], 1.0, &orbit.coordinate_lag(at.trajectory));
        Ok(change)
    }

    fn eigenvector(&self, _: &Problem, EndMode { tail, rank }: EndMode, side: Side) -> Option<Vec<f64>> {
        self.ends.saddles[tail].subspace(&self.linearised, rank..rank + 1, side).ok()?.pop()
    }

    fn orbit_share(&self, _: &Problem, (course, index): (&Course, usize), mode: EndMode, left: &[f64]) -> f64 {
        dot(left, &self.linearised.scaled(&difference(&course.states[index], &self.ends.saddles[mode.tail].node)))
    }

    /// It has a row for each break.
    fn adjoint(&self, _: &Problem, tangent: [f64; 2]) -> Option<Vec<f64>> {
        let (size, inner, last) = (self.linearised.dimension(), self.inner(), self.scales.len() - 1);
        let mut left = vec![0.0; inner + self.scales.len()];
        (left[inner], left[inner + last]) = (tangent[1] / self.scales[last], -tangent[0] / self.scales[0]);
        self.lu.solve_transposed(&mut left);
        let mut end = vec![0.0; size];
        for (direction, unstable) in self.projections.leaving.iter().zip(&self.projections.unstable) {
            add_scaled(&mut end, -dot(direction, &left[inner - size..inner]), unstable);
        }
        let ends = left[..inner - size].chunks(size).map(<[f64]>::to_vec).chain([end.clone()]);
        let table = [adjoint_at_breaks(&self.intervals, self.ranges.iter().cloned().zip(ends)).concat(), end].concat();
        Some(combination(&[(max_norm(&table).recip(), &table)]))
    }

    fn adjoint_share(
        &self,
        _: &Problem,
        adjoint: &[f64],
        (_, index): (&Course, usize),
        _: EndMode,
        right: &[f64],
    ) -> f64 {
        dot(right, &adjoint[index * right.len()..][..right.len()])
    }
}
