//! The Newton system of a connecting orbit: multiple shooting with projection conditions.
//!
//! With Q a basis of the directions that leave the first equilibrium a, and L one of the left unstable
//! subspace of the last, b, the boundary condition is (I − QQᵀ)(u(0) − a) + QLᵀ(u(T) − b) = 0. So the large
//! stable subspace is never formed. At a saddle-node, Q has the centre direction too, and that column carries
//! the condition for a zero eigenvalue. Q and L stay fixed while Newton's method runs, since they only multiply tiny distances.

use super::orbit::{Connections, Layout};
use super::saddle::{Saddle, Side};
use crate::cycles::{
    Direct, Forcing, Functional, Linearised, Stretch, adjoint_at_breaks, merge, shooting_matrix, write_functionals,
};
use crate::equilibria::{Pivot, steady};
use crate::error::Fault;
use crate::linalg::{Complex, Lu, add_scaled, combination, complex, difference, dot, scale};
use crate::results::BranchKind;
use std::ops::Range;
use std::sync::Arc;

pub struct Boundary {
    pub linearised: Linearised,
    pub saddles: Vec<Saddle>,
    intervals: Vec<Stretch>,
    ranges: Vec<Range<usize>>,
    projections: Projections,
    /// The phase condition and the direction.
    rows: Vec<Functional>,
    /// The forcing by each parameter.
    columns: [Forcing; 2],
    direct: Direct,
    /// The size of each further unknown: the first parameter, the equilibria and the second parameter.
    sizes: Vec<f64>,
    zero: Option<Pivot>,
    lu: Lu<f64>,
}

struct Projections {
    leaving: Vec<Vec<f64>>,
    unstable: Vec<Vec<f64>>,
}

impl Projections {
    /// The boundary condition, from the scaled distances at both ends.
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
    pub fn new(curve: &mut Connections, unknowns: &[f64], direction: &[f64]) -> Result<Self, Fault> {
        let (at, heading) = (curve.layout(unknowns), curve.layout(direction));
        let linearised = curve.orbit.linearised(at.cycle)?;
        let (orbit, system) = (&curve.orbit, &curve.orbit.system);
        let (size, count) = (system.dimension(), system.coordinate_count());
        let saddles = at
            .saddles
            .chunks(count)
            .map(|coordinates| Saddle::new(system, coordinates, &linearised.sizes))
            .collect::<Result<Vec<_>, _>>()?;
        let has_centre = curve.kind == BranchKind::SaddleNodeHomoclinic;
        let projections = Projections {
            leaving: saddles[0].subspace(&linearised, 0..curve.unstable + usize::from(has_centre), Side::Right)?,
            unstable: saddles[saddles.len() - 1].subspace(&linearised, 0..curve.unstable, Side::Left)?,
        };
        let zero =
            has_centre.then(|| Pivot::new(&saddles[0].jacobian, Complex::ZERO, &orbit.memory.sizes)).transpose()?;
        let rows = vec![orbit.functional(&orbit.slopes(at.cycle)), orbit.functional(heading.cycle.coordinates)];
        let (forcings, direct) = orbit.border_columns(at.cycle, &curve.plane.indices)?;
        let columns = [1, 2].map(|index| linearised.forcing(&forcings[index]));
        let intervals = linearised.stretches(&rows, true);
        let stretches = merge(&intervals, size);
        let ranges: Vec<_> = stretches.iter().map(|stretch| stretch.intervals.clone()).collect();
        let further = unknowns.len() - at.saddles.len() - 2;
        let sizes: Vec<f64> = curve.weights[further..].iter().map(|weight| weight.sqrt().recip()).collect();

        let (inner, order) = (stretches.len() * size, stretches.len() * size + sizes.len());
        let mut matrix = shooting_matrix(&stretches, size, 0.0, sizes.len());
        write_functionals(&mut matrix, &stretches, size);
        for column in 0..order {
            let mut entries: Vec<f64> = matrix[column..].iter().step_by(order).copied().collect();
            let (mut start, mut sigma) =
                ((0..size).map(|row| f64::from(u8::from(row == column))).collect::<Vec<_>>(), 0.0);
            if let Some(extra) = column.checked_sub(inner) {
                let mut change = vec![0.0; sizes.len()];
                change[extra] = sizes[extra];
                let (speeds, moves) = ([change[0], change[sizes.len() - 1]], &change[1..sizes.len() - 1]);
                if speeds != [0.0; 2] {
                    let forcings = [(speeds[0], &columns[0]), (speeds[1], &columns[1])];
                    entries[..inner + 2].copy_from_slice(&linearised.shoot(&ranges, None, &forcings, &rows));
                    scale(&mut entries[..inner], -1.0);
                }
                entries[inner + 1] += direction[further + extra] / sizes[extra];
                let speeds = curve.plane.speeds(speeds);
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
            sizes,
            zero,
        })
    }

    fn inner(&self) -> usize {
        self.ranges.len() * self.linearised.dimension()
    }

    /// The change of all unknowns for a right-hand side of the shooting matrix.
    fn solve(&self, mut target: Vec<f64>, forcing: Option<&Forcing>) -> Vec<f64> {
        self.lu.solve(&mut target, 1);
        let mut extra: Vec<f64> =
            target[self.inner()..].iter().zip(&self.sizes).map(|(value, size)| value * size).collect();
        let speeds = [extra.remove(0), extra[extra.len() - 1]];
        let forcings: Vec<_> =
            speeds.into_iter().zip(&self.columns).chain(forcing.map(|forcing| (1.0, forcing))).collect();
        let expanded = self.linearised.expand_scaled(&self.ranges, &target[..self.inner()], &forcings);
        let mut change = self.direct.change(expanded, &[0.0, speeds[0], speeds[1]]);
        change.splice(change.len() - 1.., extra);
        change
    }

    pub fn null(&self) -> Vec<f64> {
        let mut target = vec![0.0; self.inner() + self.sizes.len()];
        target[self.inner() + 1] = 1.0;
        self.solve(target, None)
    }

    pub fn correction(&self, curve: &Connections, at: Layout) -> Result<Vec<f64>, Fault> {
        let (orbit, system) = (&curve.orbit, &curve.orbit.system);
        let (size, count, inner) = (system.dimension(), system.coordinate_count(), self.inner());
        let mut defects = orbit.defects(at.cycle)?;
        // The last interval leads to no next one.
        defects[at.cycle.nodes.len() - (orbit.mesh.stages() + 1) * size..][..size].fill(0.0);
        let forcing = self.linearised.forcing(&defects);
        let mut target = self.linearised.shoot(&self.ranges, None, &[(1.0, &forcing)], &self.rows);
        (target[inner], target[inner + 1]) = (orbit.phase_lag(at.cycle) - target[inner], -target[inner + 1]);
        for coordinates in at.saddles.chunks(count) {
            target.extend(steady::residual(system, coordinates)?.iter().map(|value| -value));
        }
        let offset = |state: &[f64], coordinates: &[f64]| {
            self.linearised.scaled(&difference(state, &system.steady_state(coordinates)))
        };
        let mut end = offset(&curve.last_state(at.cycle), &at.saddles[at.saddles.len() - count..]);
        add_scaled(&mut end, 1.0, &target[inner - size..inner]);
        let sigma = match &self.zero {
            Some(zero) => {
                zero.moved(&Arc::new(steady::jacobian(system, at.saddles)?), Complex::ZERO)?.deflated.sigma.re
            }
            None => 0.0,
        };
        let residual = self.projections.apply(&offset(&at.cycle.nodes[..size], &at.saddles[..count]), &end, sigma);
        target[inner - size..inner].copy_from_slice(&combination(&[(-1.0, &residual)]));
        let mut change = self.solve(target, Some(&forcing));
        add_scaled(&mut change[at.cycle.nodes.len()..], 1.0, &orbit.coordinate_lag(at.cycle));
        Ok(change)
    }

    /// The bounded solution of the adjoint equation at each break, with a largest entry of 1. Its sign
    /// follows that of the curve's `tangent` in the parameters.
    pub fn adjoint(&self, tangent: [f64; 2]) -> Vec<Vec<f64>> {
        let (size, inner, last) = (self.linearised.dimension(), self.inner(), self.sizes.len() - 1);
        let mut left = vec![0.0; inner + self.sizes.len()];
        (left[inner], left[inner + last]) = (tangent[1] / self.sizes[last], -tangent[0] / self.sizes[0]);
        self.lu.solve_transposed(&mut left);
        let mut end = vec![0.0; size];
        for (direction, unstable) in self.projections.leaving.iter().zip(&self.projections.unstable) {
            add_scaled(&mut end, -dot(direction, &left[inner - size..inner]), unstable);
        }
        let ends = left[..inner - size].chunks(size).map(<[f64]>::to_vec).chain([end.clone()]);
        let mut table = adjoint_at_breaks(&self.intervals, self.ranges.iter().cloned().zip(ends));
        table.push(end);
        let unit = crate::linalg::largest(&table.concat()).recip();
        table.iter_mut().for_each(|row| scale(row, unit));
        table
    }
}
