//! A function σ that vanishes where the Poincaré map has the eigenvalue μ.
//!
//! The variational equation h′ = T·f′(u)·h is solved by multiple shooting. A shift c along the flow brings its end back
//! to the Poincaré section with normal n, which removes the trivial multiplier:
//!
//! ```text
//! h(1) + c·f(u(0)) = μ·h(0),   n·h(0) = 0,   for [ h at the start of each segment | c ]
//! ```
//!
//! A forced cycle has no such shift. One in a frame has another, along the rotation.
//!
//! Bordering this matrix with one row and one column gives σ, which is zero just where the matrix is singular.

use super::floquet::NUDGE;
use super::linearised::Linearised;
use super::periodic::PeriodicSolver;
use super::segments::{Cut, Segment, merge, shooting_matrix};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{
    BorderedSystem, Borders, Complex, Factor, Lu, add_multiple, complex, dotu, joined, parts,
};
use crate::solvers::collocation::problem::{Collocation, Critical};
use crate::solvers::collocation::trajectory::Trajectory;
use crate::system::System;
use std::ops::Range;
use std::sync::Arc;

/// A double multiplier has one eigenvector if the cosine between the left and the right one is below this. That is zero
/// for a Jordan block, up to the square root of the point's error, and otherwise of order one.
const DEFECTIVE: f64 = 1e-4;

/// σ at one cycle, with the equations that it was made from.
pub struct PoincareCritical {
    periodic: Arc<PeriodicSolver>,
    poincare: PoincareSystem,
}

impl PoincareCritical {
    pub fn new(
        system: &System,
        cycle: Trajectory,
        periodic: Arc<PeriodicSolver>,
        multiplier: Complex,
    ) -> Result<Self, Fault> {
        let pieces = periodic.pieces().ok_or(Fault::TooLarge)?;
        Ok(Self {
            poincare: PoincareSystem::new(system, cycle, &periodic.linearised, pieces, multiplier, None)?,
            periodic,
        })
    }
}

impl Critical for PoincareCritical {
    fn moved(&self, collocation: &Collocation, cycle: Trajectory, multiplier: Complex) -> Result<Complex, Fault> {
        let linearised = collocation.linearised(cycle)?;
        let pieces = linearised.segments(&[], Cut::AtLargeGrowth);
        Ok(PoincareSystem::new(&collocation.system, cycle, &linearised, &pieces, multiplier, Some(&self.poincare))?
            .bordered
            .sigma)
    }

    fn slope(
        &self,
        Collocation { system, .. }: &Collocation,
        [cycle, change]: [Trajectory; 2],
        speeds: &[(usize, f64)],
    ) -> Option<Complex> {
        system.frame.is_none().then(|| self.poincare.slope(system, cycle, &self.periodic.linearised, change, speeds))
    }

    /// It is the cosine between the left and the right eigenvector, which vanishes for a Jordan block.
    fn multiplier_slope(&self) -> Complex {
        let BorderedSystem { left, right, .. } = &self.poincare.bordered;
        -dotu(self.poincare.last(left), right)
    }

    fn is_defective(&self, _: &Collocation) -> bool {
        self.multiplier_slope().norm() < DEFECTIVE
    }
}

struct PoincareSystem {
    ranges: Vec<Range<usize>>,
    bordered: BorderedSystem,
    size: usize,
    /// The section's normals, which are the directions of the shifts where the borders were chosen.
    normals: Vec<Vec<f64>>,
}

impl PoincareSystem {
    /// With the normal and the borders of an `earlier` one, or else new ones.
    pub fn new(
        system: &System,
        cycle: Trajectory,
        linearised: &Linearised,
        pieces: &[Segment],
        multiplier: Complex,
        earlier: Option<&Self>,
    ) -> Result<Self, Fault> {
        let (size, segments) = (linearised.dimension(), merge(pieces, linearised.dimension()));
        let mut flow = vec![0.0; size];
        system.rhs(0.0, &cycle.nodes[..size], &mut flow);
        let shifts = (!system.is_forced())
            .then_some(flow)
            .into_iter()
            .chain(system.frame.map(|_| system.state_generator(&cycle.nodes[..size])));
        let shifts: Vec<_> = shifts.map(|shift| linearised.scaled(&shift)).collect();
        let (inner, order) = (segments.len() * size, segments.len() * size + shifts.len());
        let normals = earlier.map_or_else(|| shifts.clone(), |earlier| earlier.normals.clone());
        let factor = |multiplier: Complex| {
            let mut matrix = shooting_matrix(&segments, size, multiplier, shifts.len());
            for (spare, (shift, normal)) in (inner..).zip(shifts.iter().zip(&normals)) {
                for (index, (shift, normal)) in shift.iter().zip(normal).enumerate() {
                    matrix[(inner - size + index) * order + spare] = (-shift).into();
                    matrix[spare * order + index] = normal.into();
                }
            }
            Lu::new(&matrix, order).map(Factor::Dense)
        };
        let factor = factor(multiplier).or_else(|_| factor(multiplier * (1.0 + NUDGE)))?;
        // The borders touch only the first state and the last equation, so the segments may change.
        let (column, row) = match earlier {
            Some(earlier) => {
                (earlier.last(&earlier.bordered.borders.column).to_vec(), earlier.bordered.borders.row[..size].to_vec())
            }
            None => {
                let (whole, ones) = (Borders::suiting(&factor, &vec![1.0; order]), vec![1.0; size]);
                let whole = BorderedSystem::new(&factor, whole);
                (Borders::dual(&whole.left[inner - size..inner], &ones), Borders::dual(&whole.right[..size], &ones))
            }
        };
        let zeros = |count: usize| vec![Complex::ZERO; count];
        let borders = Borders {
            column: [zeros(inner - size), column, zeros(shifts.len())].concat(),
            row: [row, zeros(order - size)].concat(),
        };
        let ranges = segments.into_iter().map(|segment| segment.intervals).collect();
        Ok(Self { ranges, bordered: BorderedSystem::new(&factor, borders), size, normals })
    }

    /// The entries that belong to the last segment.
    fn last<'v>(&self, vector: &'v [Complex]) -> &'v [Complex] {
        &vector[vector.len() - self.normals.len() - self.size..][..self.size]
    }

    /// The change of σ for a change of the cycle and the parameters, in no frame and with a forcing that stays.
    pub fn slope(
        &self,
        system: &System,
        cycle: Trajectory,
        linearised: &Linearised,
        change: Trajectory,
        speeds: &[(usize, f64)],
    ) -> Complex {
        let (size, right) = (self.size, &self.bordered.right);
        let (variation, inner) = (system.variation(speeds, 2), right.len() - self.normals.len());
        let ends = parts(&right[..inner]).map(|starts| {
            if starts.iter().all(|entry| *entry == 0.0) {
                return starts;
            }
            let mut rows = linearised.expand_scaled(&self.ranges, &starts, &[]).nodes;
            for (node, ((row, state), direction)) in
                rows.chunks_mut(size).zip(cycle.nodes.chunks(size)).zip(change.nodes.chunks(size)).enumerate()
            {
                if node % (linearised.mesh.stages() + 1) == 0 {
                    row.fill(0.0);
                } else {
                    let image = system.jacobian_change(
                        &variation,
                        linearised.mesh.node_time(node),
                        [state, direction, row],
                        change.duration / cycle.duration,
                    );
                    row.copy_from_slice(&image);
                }
            }
            linearised.shoot(&self.ranges, None, &[(1.0, &linearised.right_hand_side(&rows))], &[])
        });
        let mut image = joined(&ends);
        if let Some(shift) = right.get(inner) {
            let flow_change = system.flow_term(&variation, &cycle.nodes[..size], &change.nodes[..size], 1);
            add_multiple(&mut image[inner - size..], *shift, &complex(&linearised.scaled(&flow_change)));
        }
        dotu(&self.bordered.left, &image)
    }
}
