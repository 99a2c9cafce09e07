//! The Newton system of a connecting orbit: multiple shooting with projection conditions.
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

use super::problem::{Layout, Problem};
use super::saddle::{Saddle, Side};
use crate::analyses::equilibria::{BorderedCharacteristic, steady};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Lu, add_scaled, combination, complex, difference, dot, scale};
use crate::results::BranchKind;
use crate::solvers::collocation::approximating::{
    Cut, Direct, Functional, Linearised, RightHandSide, Segment, adjoint_at_breaks, merge, shooting_matrix,
    write_functionals,
};
use std::ops::Range;
use std::sync::Arc;

pub struct Boundary {
    pub linearised: Linearised,
    pub saddles: Vec<Saddle>,
    /// The transfer matrix of each interval of the mesh, which the adjoint needs.
    intervals: Vec<Segment>,
    /// The intervals that make up each shooting segment.
    ranges: Vec<Range<usize>>,
    projections: Projections,
    /// The phase condition, and then the product with the direction of the step.
    rows: Vec<Functional>,
    /// The right-hand side that a unit of each parameter adds.
    columns: [RightHandSide; 2],
    direct: Direct,
    /// The scale of each further unknown: the first parameter, the equilibria and the second parameter.
    scales: Vec<f64>,
    /// At a saddle-node, the bordered Δ(0), whose σ must vanish.
    zero: Option<BorderedCharacteristic>,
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

impl Boundary {
    pub fn new(problem: &Problem, unknowns: &[f64], direction: &[f64]) -> Result<Self, Fault> {
        let (at, heading) = (problem.layout(unknowns), problem.layout(direction));
        let linearised = problem.orbit.linearised(at.trajectory)?;
        let (orbit, system) = (&problem.orbit, &problem.orbit.system);
        let (size, count) = (system.dimension(), system.coordinate_count());
        let saddles = at
            .saddles
            .chunks(count)
            .map(|coordinates| Saddle::new(system, coordinates, &linearised.scales))
            .collect::<Result<Vec<_>, _>>()?;
        let has_centre = problem.kind == BranchKind::SaddleNodeHomoclinic;
        let projections = Projections {
            leaving: saddles[0].subspace(&linearised, 0..problem.unstable + usize::from(has_centre), Side::Right)?,
            unstable: saddles[saddles.len() - 1].subspace(&linearised, 0..problem.unstable, Side::Left)?,
        };
        let zero = has_centre
            .then(|| BorderedCharacteristic::new(&saddles[0].jacobian, Complex::ZERO, &orbit.memory.scales))
            .transpose()?;
        let rows =
            vec![orbit.functional(&orbit.slopes(at.trajectory)), orbit.functional(heading.trajectory.coordinates)];
        let (rhs_terms, direct) = orbit.border_columns(at.trajectory, &problem.plane.indices)?;
        let columns = [1, 2].map(|index| linearised.right_hand_side(&rhs_terms[index]));
        let intervals = linearised.segments(&rows, Cut::EveryInterval);
        let segments = merge(&intervals, size);
        let ranges: Vec<_> = segments.iter().map(|segment| segment.intervals.clone()).collect();
        let further = unknowns.len() - at.saddles.len() - 2;
        let scales: Vec<f64> =
            problem.metric.last(unknowns.len() - further).iter().map(|weight| weight.sqrt().recip()).collect();

        let (inner, order) = (segments.len() * size, segments.len() * size + scales.len());
        let mut matrix = shooting_matrix(&segments, size, 0.0, scales.len());
        write_functionals(&mut matrix, &segments, size);
        // The shooting matrix lacks the columns of the further unknowns, and its last block of rows holds −u(T). Fill
        // in the former, and turn the latter into the boundary condition.
        for column in 0..order {
            let mut entries: Vec<f64> = matrix[column..].iter().step_by(order).copied().collect();
            let (mut start, mut sigma) =
                ((0..size).map(|row| f64::from(u8::from(row == column))).collect::<Vec<_>>(), 0.0);
            if let Some(extra) = column.checked_sub(inner) {
                let mut change = vec![0.0; scales.len()];
                change[extra] = scales[extra];
                let (speeds, moves) = ([change[0], change[scales.len() - 1]], &change[1..scales.len() - 1]);
                if speeds != [0.0; 2] {
                    let rhs_terms = [(speeds[0], &columns[0]), (speeds[1], &columns[1])];
                    entries[..inner + 2].copy_from_slice(&linearised.shoot(&ranges, None, &rhs_terms, &rows));
                    scale(&mut entries[..inner], -1.0);
                }
                entries[inner + 1] += direction[further + extra] / scales[extra];
                let speeds = problem.plane.speeds(speeds);
                let variation = system.variation(&speeds, 2);
                let mut shifts = Vec::new();
                for ((coordinates, moves), rows) in
                    at.saddles.chunks(count).zip(moves.chunks(count)).zip(entries[inner + 2..].chunks_mut(count))
                {
                    rows.copy_from_slice(&steady::term(system, coordinates, Some(moves), &speeds, 1));
                    shifts.push(system.steady_change(&variation, coordinates, moves));
                }
                start = combination(&[(-1.0, &linearised.scaled(&shifts[0]))]);
                add_scaled(&mut entries[inner - size..inner], 1.0, &linearised.scaled(&shifts[shifts.len() - 1]));
                if let Some(zero) = &zero {
                    let image = system.jacobian_change(
                        &variation,
                        0.0,
                        [&saddles[0].state, &shifts[0], &zero.eigenvector()[0]],
                        0.0,
                    );
                    sigma = zero.project(&complex(&image)).re;
                }
            }
            let condition = projections.apply(&start, &combination(&[(-1.0, &entries[inner - size..inner])]), sigma);
            entries[inner - size..inner].copy_from_slice(&condition);
            matrix[column..].iter_mut().step_by(order).zip(entries).for_each(|(target, entry)| *target = entry);
        }
        Ok(Self {
            lu: Lu::new(&matrix, order)?,
            linearised,
            saddles,
            intervals,
            ranges,
            projections,
            rows,
            columns,
            direct,
            scales,
            zero,
        })
    }

    /// The number of inner unknowns.
    fn inner(&self) -> usize {
        self.ranges.len() * self.linearised.dimension()
    }

    /// The change of all unknowns for a right-hand side of the shooting matrix.
    fn solve(&self, mut target: Vec<f64>, rhs: Option<&RightHandSide>) -> Vec<f64> {
        self.lu.solve(&mut target, 1);
        let mut extra: Vec<f64> =
            target[self.inner()..].iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        let speeds = [extra.remove(0), extra[extra.len() - 1]];
        let rhs_terms: Vec<_> = speeds.into_iter().zip(&self.columns).chain(rhs.map(|rhs| (1.0, rhs))).collect();
        let expanded = self.linearised.expand_scaled(&self.ranges, &target[..self.inner()], &rhs_terms);
        let mut change = self.direct.change(expanded, &[0.0, speeds[0], speeds[1]]);
        change.splice(change.len() - 1.., extra);
        change
    }

    /// The change that keeps every equation and advances by one along the direction: a tangent of the curve.
    pub fn null(&self) -> Vec<f64> {
        let mut target = vec![0.0; self.inner() + self.scales.len()];
        target[self.inner() + 1] = 1.0;
        self.solve(target, None)
    }

    /// Newton's correction at a point near the one that was linearised.
    pub fn correction(&self, problem: &Problem, at: Layout) -> Result<Vec<f64>, Fault> {
        let (orbit, system) = (&problem.orbit, &problem.orbit.system);
        let (size, count, inner) = (system.dimension(), system.coordinate_count(), self.inner());
        let mut defects = orbit.defects(at.trajectory)?;
        // The orbit is not periodic, so its last interval need not join the first.
        defects[at.trajectory.nodes.len() - (orbit.mesh.stages() + 1) * size..][..size].fill(0.0);
        let rhs = self.linearised.right_hand_side(&defects);
        let mut target = self.linearised.shoot(&self.ranges, None, &[(1.0, &rhs)], &self.rows);
        (target[inner], target[inner + 1]) = (orbit.phase_lag(at.trajectory) - target[inner], -target[inner + 1]);
        for coordinates in at.saddles.chunks(count) {
            target.extend(steady::residual(system, coordinates)?.iter().map(|value| -value));
        }
        let offset = |state: &[f64], coordinates: &[f64]| {
            self.linearised.scaled(&difference(state, &system.steady_state(coordinates)))
        };
        let mut end = offset(&problem.last_state(at.trajectory), &at.saddles[at.saddles.len() - count..]);
        add_scaled(&mut end, 1.0, &target[inner - size..inner]);
        let sigma = match &self.zero {
            Some(zero) => {
                zero.moved(&Arc::new(steady::jacobian(system, at.saddles)?), Complex::ZERO)?.bordered.sigma.re
            }
            None => 0.0,
        };
        let residual = self.projections.apply(&offset(&at.trajectory.nodes[..size], &at.saddles[..count]), &end, sigma);
        target[inner - size..inner].copy_from_slice(&combination(&[(-1.0, &residual)]));
        let mut change = self.solve(target, Some(&rhs));
        add_scaled(&mut change[at.trajectory.nodes.len()..], 1.0, &orbit.coordinate_lag(at.trajectory));
        Ok(change)
    }

    /// The bounded solution of the adjoint equation at each break, with a largest entry of 1. Its sign
    /// follows that of the curve's `tangent` in the parameters.
    pub fn adjoint(&self, tangent: [f64; 2]) -> Vec<Vec<f64>> {
        let (size, inner, last) = (self.linearised.dimension(), self.inner(), self.scales.len() - 1);
        let mut left = vec![0.0; inner + self.scales.len()];
        (left[inner], left[inner + last]) = (tangent[1] / self.scales[last], -tangent[0] / self.scales[0]);
        self.lu.solve_transposed(&mut left);
        let mut end = vec![0.0; size];
        for (direction, unstable) in self.projections.leaving.iter().zip(&self.projections.unstable) {
            add_scaled(&mut end, -dot(direction, &left[inner - size..inner]), unstable);
        }
        let ends = left[..inner - size].chunks(size).map(<[f64]>::to_vec).chain([end.clone()]);
        let mut table = adjoint_at_breaks(&self.intervals, self.ranges.iter().cloned().zip(ends));
        table.push(end);
        let unit = crate::numerics::linalg::max_norm(&table.concat()).recip();
        table.iter_mut().for_each(|row| scale(row, unit));
        table
    }
}
