//! A function σ that vanishes where a cycle of the delay equation itself has the multiplier μ:
//!
//! ```text
//! L·v = σ·w,    ⟨c, v⟩ = 1,    for a function with v(s + 1) = μ·v(s).
//! ```
//!
//! For μ = 1 the period and the phase conditions border L too, which takes out the trivial multipliers. With the adjoint
//! solution ψ, a change of L changes σ by −⟨ψ, δL·v⟩. L is minus the derivative of the defects, so that is a second derivative.

use super::newton::DirectNewton;
use super::periodic::{Border, normalised};
use super::piecewise::LANES;
use super::series::{self, Floquet, Motion};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_scaled, dot, max_norm, pseudorandom};
use crate::solvers::collocation::problem::{Collocation, Critical};
use crate::solvers::collocation::trajectory::Trajectory;
use std::sync::Arc;

/// GMRES's relative residual in v. It leaves σ accurate enough for a difference, where the slope must be one.
const TOLERANCE: f64 = 1e-12;
/// The residual in ψ, which enters only the tangent.
const ADJOINT_TOLERANCE: f64 = 1e-10;
/// σ is taken at this distance from a double multiplier and at twice that. It grows fourfold beside a Jordan block, and
/// otherwise twofold.
const BESIDE: f64 = 1e-2;
const QUADRATIC_GROWTH: f64 = 3.0;

pub struct CriticalMode {
    newton: Arc<DirectNewton>,
    multiplier: Complex,
    /// w and c, as blocks.
    borders: [Vec<f64>; 2],
    right: Solved,
    /// The blocks of ψ.
    left: Vec<f64>,
}

struct Solved {
    /// The blocks of v.
    mode: Vec<f64>,
    /// For μ = 1, its change of the period and of a frame's frequency.
    shifts: Vec<f64>,
    sigma: Complex,
}

/// The bordered system of σ at one cycle.
struct SigmaSystem<'a> {
    newton: &'a DirectNewton,
    multiplier: Complex,
    border: Border,
    /// The number of the phase conditions, and that of σ's parts.
    counts: [usize; 2],
}

impl<'a> SigmaSystem<'a> {
    fn new(newton: &'a DirectNewton, multiplier: Complex, [column, row]: &[Vec<f64>; 2]) -> Self {
        let (bordered, parts) = (&newton.bordered, column.len() / newton.bordered.linearised.length());
        let [mut columns, mut rows] =
            if multiplier == Complex::ONE && parts == 1 { newton.phase_border() } else { Default::default() };
        let counts = [rows.len(), parts];
        columns.extend(bordered.with_turned(column.clone()));
        rows.extend(bordered.with_turned(row.clone()));
        Self { newton, multiplier, border: bordered.border(columns, rows), counts }
    }

    /// What picks the real part of σ among the further unknowns, and that of ⟨c, v⟩ among the further equations.
    fn unit(&self) -> Vec<f64> {
        (0..self.counts[0] + self.counts[1]).map(|at| f64::from(at == self.counts[0])).collect()
    }

    fn right(&self, tolerance: f64) -> Result<Solved, Fault> {
        let mut mode = self.newton.bordered.solve((self.multiplier, &self.border), vec![], &self.unit(), tolerance)?;
        let mut shifts = mode.split_off(self.counts[1] * self.newton.bordered.linearised.length());
        let parts = shifts.split_off(self.counts[0]);
        Ok(Solved { mode, shifts, sigma: Complex::new(parts[0], parts.get(1).copied().unwrap_or(0.0)) })
    }

    fn left(&self, tolerance: f64) -> Result<Vec<f64>, Fault> {
        self.newton.bordered.adjoint((self.multiplier, &self.border), &self.unit(), tolerance)
    }
}

impl CriticalMode {
    /// Any borders give v and ψ, but for their lengths. Those are the borders that stay regular furthest from the cycle.
    pub fn new(newton: Arc<DirectNewton>, multiplier: Complex, is_pair: bool) -> Result<Self, Fault> {
        let (length, points) = (newton.bordered.linearised.length(), newton.bordered.linearised.mesh.stages() + 1);
        let noise = [17, 18].map(|seed| {
            let lanes = pseudorandom(seed).take(length * (1 + usize::from(is_pair))).zip((0..LANES).cycle());
            normalised(lanes.map(|(noise, lane)| if (1..points).contains(&lane) { noise } else { 0.0 }).collect()).0
        });
        // The first round need only find their directions.
        let (first, rough) = (SigmaSystem::new(&newton, multiplier, &noise), TOLERANCE.sqrt());
        let borders = [first.left(rough)?, first.right(rough)?.mode].map(|vector| normalised(vector).0);
        let system = SigmaSystem::new(&newton, multiplier, &borders);
        let (right, left) = (system.right(TOLERANCE)?, system.left(ADJOINT_TOLERANCE)?);
        Ok(Self { newton, multiplier, borders, right, left })
    }

    /// ⟨ψ, r⟩, which is the σ that a right-hand side adds.
    fn project(&self, rhs: &[f64]) -> Complex {
        let rows = self.newton.bordered.with_turned(self.left.clone());
        Complex::new(dot(&rows[0], rhs), rows.get(1).map_or(0.0, |row| dot(row, rhs)))
    }
}

impl Critical for CriticalMode {
    fn moved(&self, collocation: &Collocation, cycle: Trajectory, multiplier: Complex) -> Result<Complex, Fault> {
        let newton = DirectNewton::new(collocation, cycle, &[], None)?;
        Ok(SigmaSystem::new(&newton, multiplier, &self.borders).right(TOLERANCE)?.sigma)
    }

    /// With Q the ε² term of the defects along a line, the mixed derivative in v and the change d is (Q(d + v) − Q(d − v))/2.
    fn slope(
        &self,
        collocation: &Collocation,
        [cycle, change]: [Trajectory; 2],
        speeds: &[(usize, f64)],
    ) -> Option<Complex> {
        let (linearised, Solved { mode, shifts, .. }) = (&self.newton.bordered.linearised, &self.right);
        let parts = mode.chunks(linearised.length()).map(|part| linearised.unpack(part)).collect();
        let (v, d) = (
            Floquet { multiplier: self.multiplier, parts },
            Floquet { multiplier: Complex::ONE, parts: vec![change.nodes.to_vec()] },
        );
        // Terms of one size cancel least.
        let (size, shift) = (max_norm(mode).recip(), |rank: usize| shifts.get(rank).copied().unwrap_or(0.0));
        let mut mixed = vec![0.0; mode.len()];
        for (part, turn) in mixed.chunks_mut(linearised.length()).zip([Complex::ONE, -Complex::I]) {
            for factor in [size, -size] {
                let turning =
                    change.frequency.map(|own| (collocation.system.frequency_index(), own + factor * shift(1)));
                let motion = Motion {
                    terms: &[d.term(1.0, 1), v.term(factor * turn, 1)],
                    period: [change.duration + factor * shift(0), 0.0],
                    speeds: &[speeds, turning.as_slice()].concat(),
                };
                add_scaled(
                    part,
                    (2.0 * factor).recip(),
                    &linearised.pack(&series::defects(collocation, cycle, motion, 2)),
                );
            }
        }
        Some(self.project(&mixed))
    }

    fn multiplier_slope(&self) -> Complex {
        self.project(&self.newton.bordered.multiplier_slope(self.multiplier, &self.right.mode))
    }

    /// Where that cannot be told, it is the rule.
    fn is_defective(&self, collocation: &Collocation) -> bool {
        let size = |distance: f64| {
            let system = SigmaSystem::new(&self.newton, self.multiplier * (1.0 + distance), &self.borders);
            Some(system.right(TOLERANCE).ok()?.sigma.norm())
        };
        (self.multiplier == Complex::ONE && collocation.system.trivial_multipliers() > 0)
            || size(BESIDE).zip(size(2.0 * BESIDE)).is_none_or(|(near, far)| far > QUADRATIC_GROWTH * near)
    }
}
