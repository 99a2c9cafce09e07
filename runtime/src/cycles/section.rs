//! A function σ that vanishes where the Poincaré map has the eigenvalue μ.
//!
//! The matrix is that of multiple shooting with the twist μ, and one more unknown and equation: a
//! shift along the flow, which brings the end back to the section. So the trivial multiplier is gone.

use super::curve::Cycles;
use super::cycle::Cycle;
use super::sweep::Linearised;
use super::transfer::{Stretch, merge, shooting_matrix};
use crate::error::Fault;
use crate::linalg::{Borders, Complex, Deflated, Factor, Lu, add_multiple, complex, dot, joined, pair, parts};
use std::ops::Range;

pub struct Section {
    ranges: Vec<Range<usize>>,
    deflated: Deflated,
    /// The section's normal, which is the flow where the borders were chosen.
    normal: Vec<f64>,
}

impl Section {
    /// With the normal and the borders of an `earlier` one, or else new ones.
    pub fn new(
        (curve, cycle): (&Cycles, Cycle),
        (linearised, pieces): (&Linearised, &[Stretch]),
        twist: Complex,
        earlier: Option<&Self>,
    ) -> Result<Self, Fault> {
        let (size, stretches) = (linearised.dimension(), merge(pieces, linearised.dimension()));
        let (inner, order) = (stretches.len() * size, stretches.len() * size + 1);
        let mut flow = vec![0.0; size];
        curve.system.rhs(0.0, &cycle.nodes[..size], &mut flow);
        let flow = linearised.scaled(&flow);
        let normal = earlier.map_or_else(|| flow.clone(), |earlier| earlier.normal.clone());
        let factor = |twist: Complex| {
            let mut matrix = shooting_matrix(&stretches, size, twist, 1);
            for (index, (flow, normal)) in flow.iter().zip(&normal).enumerate() {
                matrix[(inner - size + index) * order + inner] = (-flow).into();
                matrix[inner * order + index] = normal.into();
            }
            Lu::new(&matrix, order).map(Factor::Dense)
        };
        let factor = factor(twist).or_else(|_| factor(twist * (1.0 + 1e-13)))?;
        // The borders touch only the first state and the last equation, so the stretches may change.
        let (column, row) = match earlier {
            Some(earlier) => {
                (earlier.last(&earlier.deflated.borders.column).to_vec(), earlier.deflated.borders.row[..size].to_vec())
            }
            None => {
                let (whole, ones) = (Borders::suiting(&factor, &vec![1.0; order]), vec![1.0; size]);
                let whole = Deflated::new(&factor, whole);
                (Borders::dual(&whole.left[inner - size..inner], &ones), Borders::dual(&whole.right[..size], &ones))
            }
        };
        let zeros = |count: usize| vec![Complex::ZERO; count];
        let borders = Borders {
            column: [zeros(inner - size), column, zeros(1)].concat(),
            row: [row, zeros(order - size)].concat(),
        };
        let ranges = stretches.into_iter().map(|stretch| stretch.intervals).collect();
        Ok(Self { ranges, deflated: Deflated::new(&factor, borders), normal })
    }

    /// The entries that belong to the last stretch.
    fn last<'v>(&self, vector: &'v [Complex]) -> &'v [Complex] {
        &vector[vector.len() - 1 - self.normal.len()..vector.len() - 1]
    }

    pub fn sigma(&self) -> Complex {
        self.deflated.sigma
    }

    /// The left eigenvector, of unit norm.
    pub fn adjoint(&self) -> &[Complex] {
        self.last(&self.deflated.left)
    }

    /// ∂σ/∂μ: the cosine between the left and the right eigenvector, which vanishes for a Jordan block.
    pub fn twist_slope(&self) -> Complex {
        -pair(self.adjoint(), &self.deflated.right)
    }

    /// The multiple of the eigenvector that a scaled change of the first state has in the section.
    pub fn share(&self, mut change: Vec<f64>) -> Complex {
        let along = dot(&change, &self.normal) / dot(&self.normal, &self.normal);
        crate::linalg::add_scaled(&mut change, -along, &self.normal);
        pair(&self.deflated.borders.row, &complex(&change))
    }

    /// The change of σ for a change of the cycle and the parameters.
    pub fn slope(
        &self,
        (curve, cycle): (&Cycles, Cycle),
        linearised: &Linearised,
        change: Cycle,
        speeds: &[(usize, f64)],
    ) -> Complex {
        let (system, size, right) = (&curve.system, self.normal.len(), &self.deflated.right);
        let (variation, inner) = (system.variation(speeds, 2), right.len() - 1);
        let ends = parts(&right[..inner]).map(|starts| {
            if starts.iter().all(|entry| *entry == 0.0) {
                return starts;
            }
            let mut rows = linearised.expand_scaled(&self.ranges, &starts, &[]).nodes;
            for (node, ((row, state), direction)) in
                rows.chunks_mut(size).zip(cycle.nodes.chunks(size)).zip(change.nodes.chunks(size)).enumerate()
            {
                if node % (curve.mesh.stages() + 1) == 0 {
                    row.fill(0.0);
                } else {
                    let image =
                        system.jacobian_change(&variation, [state, direction, row], change.period / cycle.period);
                    row.copy_from_slice(&image);
                }
            }
            linearised.shoot(&self.ranges, None, &[(1.0, &linearised.forcing(&rows))], &[])
        });
        let mut image = joined(&ends);
        let flow_change = system.flow_term(&variation, &cycle.nodes[..size], &change.nodes[..size], 1);
        add_multiple(&mut image[inner - size..], right[inner], &complex(&linearised.scaled(&flow_change)));
        pair(&self.deflated.left, &image)
    }
}
