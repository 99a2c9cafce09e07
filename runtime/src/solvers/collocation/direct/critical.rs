//! A function σ that vanishes where a cycle of the delay equation itself has the multiplier μ:
//!
//! ```text
//! L·v = σ·w,    ⟨c, v⟩ = 1,    for a function with v(s + 1) = μ·v(s).
//! ```
//!
//! For μ = 1 the period and the phase conditions border L too, which takes out the trivial multipliers. A complex μ may
//! come near 1, so there each trivial mode z is taken out by the column (L at 1 − L at μ)·z/(μ − 1).
//!
//! With the adjoint
//! solution ψ, a change of L changes σ by −⟨ψ, δL·v⟩. L is minus the derivative of the defects, so that is a second derivative.

use super::newton::DirectNewton;
use super::periodic::{Border, Bordered, normalised};
use super::piecewise::LANES;
use super::series::{self, Floquet, Motion};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_scaled, dot, max_norm, scale};
use crate::numerics::random::pseudorandom;
use crate::solvers::collocation::problem::{Collocation, Critical};
use crate::solvers::collocation::trajectory::Trajectory;
use std::sync::Arc;

/// GMRES's relative residual in v. It leaves σ accurate enough for a difference, where the slope must be one.
const TOLERANCE: f64 = 1e-12;
/// The residual in the modes, which enter only the tangent.
const MODE_TOLERANCE: f64 = 1e-10;
/// A double multiplier has two eigenvectors if the bordered system magnifies a right-hand side by more than this. That is
/// about the reciprocal of the point's error then, and otherwise the cycle's own growth.
const SINGULAR: f64 = 1e5;

pub struct CriticalMode {
    newton: Arc<DirectNewton>,
    multiplier: Complex,
    /// w and c, as blocks of unit norm. At this cycle ψ is −w.
    borders: [Vec<f64>; 2],
    /// The blocks of the eigenfunction.
    mode: Vec<f64>,
    /// For μ = 1, its change of the period and of a frame's frequency.
    shifts: Vec<f64>,
}

/// The bordered system of σ at one cycle.
struct SigmaSystem<'a> {
    bordered: &'a Bordered,
    multiplier: Complex,
    border: Border,
    /// The trivial modes z that have been taken out for a complex μ.
    trivial: Vec<Vec<f64>>,
    /// The number of the further unknowns before σ, and that of σ's parts.
    counts: [usize; 2],
}

impl<'a> SigmaSystem<'a> {
    /// `trivial` is the number of the trivial multipliers.
    fn new(
        newton: &'a DirectNewton,
        trivial: usize,
        multiplier: Complex,
        [column, row]: &[Vec<f64>; 2],
    ) -> Result<Self, Fault> {
        let (bordered, length) = (&newton.bordered, newton.bordered.linearised.length());
        let (parts, mut modes) = (column.len() / length, Vec::new());
        let [mut columns, mut rows] =
            if multiplier == Complex::ONE && parts == 1 { newton.phase_border() } else { Default::default() };
        if parts == 2 && trivial > 0 {
            let [_, phases] = newton.phase_border();
            let phases: Vec<Vec<f64>> =
                phases[phases.len() - trivial..].iter().map(|row| row[..length].to_vec()).collect();
            // The period's column would make this system singular at a fold, where μ meets 1.
            let border =
                bordered.border((20..).take(trivial).map(|seed| noise(newton, 1, seed)).collect(), phases.clone());
            let widened = |blocks: &[f64]| [&blocks[..length], &vec![0.0; length]].concat();
            for (rank, phase) in phases.iter().enumerate() {
                let mode =
                    widened(&bordered.solve((Complex::ONE, &border), vec![], &unit(rank, trivial), TOLERANCE)?);
                let quotient = |lap: i32| -(lap..0).map(|power| multiplier.powi(power)).sum::<Complex>();
                columns.extend(bordered.with_turned(bordered.twisted(quotient, &mode)));
                rows.extend(bordered.with_turned(widened(phase)));
                modes.push(mode);
            }
        }
        let counts = [rows.len(), parts];
        columns.extend(bordered.with_turned(column.clone()));
        rows.extend(bordered.with_turned(row.clone()));
        Ok(Self { bordered, multiplier, border: bordered.border(columns, rows), trivial: modes, counts })
    }

    /// The blocks of v and the further unknowns, for a right-hand side and a value of ⟨c, v⟩.
    fn solve(&self, rhs: Vec<f64>, product: f64, tolerance: f64) -> Result<(Vec<f64>, Vec<f64>), Fault> {
        let targets = [vec![0.0; self.counts[0]], vec![product]].concat();
        let mut blocks = self.bordered.solve((self.multiplier, &self.border), rhs, &targets, tolerance)?;
        let further = blocks.split_off(self.counts[1] * self.bordered.linearised.length());
        Ok((blocks, further))
    }
}

fn unit(rank: usize, count: usize) -> Vec<f64> {
    (0..count).map(|at| f64::from(at == rank)).collect()
}

/// A function of unit norm that no symmetry singles out, and that makes no jump at the breaks.
fn noise(newton: &DirectNewton, parts: usize, seed: u64) -> Vec<f64> {
    let (length, points) = (newton.bordered.linearised.length(), newton.bordered.linearised.mesh.stages() + 1);
    let lanes = pseudorandom(seed).take(length * parts).zip((0..LANES).cycle());
    normalised(lanes.map(|(noise, lane)| if (1..points).contains(&lane) { noise } else { 0.0 }).collect()).0
}

impl CriticalMode {
    /// Where σ vanishes, any borders give v and ψ but for their lengths. Those are the borders that stay regular furthest.
    pub fn new(newton: Arc<DirectNewton>, trivial: usize, multiplier: Complex, is_pair: bool) -> Result<Self, Fault> {
        let first = [17, 18].map(|seed| noise(&newton, 1 + usize::from(is_pair), seed));
        let system = SigmaSystem::new(&newton, trivial, multiplier, &first)?;
        let ([before, parts], bordered) = (system.counts, system.bordered);
        let (right, mut shifts) = system.solve(vec![], 1.0, MODE_TOLERANCE)?;
        let left = bordered.adjoint((multiplier, &system.border), &unit(before, before + parts), MODE_TOLERANCE)?;
        let (right, norm) = normalised(right);
        shifts.truncate(before);
        scale(&mut shifts, norm.recip());
        let mut mode = right.clone();
        for (own, share) in system.trivial.iter().zip(shifts.chunks(2)) {
            let share = Complex::new(share[0], share[1]) / (multiplier - 1.0);
            bordered
                .with_turned(own.clone())
                .iter()
                .zip([share.re, share.im])
                .for_each(|(own, share)| add_scaled(&mut mode, share, own));
        }
        shifts.truncate(if is_pair { 0 } else { before });
        Ok(Self { borders: [normalised(left).0, right], newton, multiplier, mode, shifts })
    }

    /// ⟨ψ, r⟩, which is the σ that a right-hand side adds.
    fn project(&self, rhs: &[f64]) -> Complex {
        let rows = self.newton.bordered.with_turned(self.borders[0].clone());
        -Complex::new(dot(&rows[0], rhs), rows.get(1).map_or(0.0, |row| dot(row, rhs)))
    }
}

impl Critical for CriticalMode {
    fn moved(&self, collocation: &Collocation, cycle: Trajectory, multiplier: Complex) -> Result<Complex, Fault> {
        let newton = DirectNewton::new(collocation, cycle, &[], None)?;
        let system = SigmaSystem::new(&newton, collocation.system.trivial_multipliers(), multiplier, &self.borders)?;
        let parts = system.solve(vec![], 1.0, TOLERANCE)?.1.split_off(system.counts[0]);
        Ok(Complex::new(parts[0], parts.get(1).copied().unwrap_or(0.0)))
    }

    /// With Q the ε² term of the defects along a line, the mixed derivative in v and the change d is (Q(d + v) − Q(d − v))/2.
    fn slope(
        &self,
        collocation: &Collocation,
        [cycle, change]: [Trajectory; 2],
        speeds: &[(usize, f64)],
    ) -> Option<Complex> {
        let (linearised, Self { mode, shifts, .. }) = (&self.newton.bordered.linearised, self);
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
        self.project(&self.newton.bordered.twisted(|lap| f64::from(lap) * self.multiplier.powi(lap - 1), &self.mode))
    }

    fn is_defective(&self, collocation: &Collocation) -> bool {
        let probe = noise(&self.newton, self.mode.len() / self.newton.bordered.linearised.length(), 19);
        let system =
            SigmaSystem::new(&self.newton, collocation.system.trivial_multipliers(), self.multiplier, &self.borders);
        let most = SINGULAR * self.newton.bordered.marched_size(&probe);
        system
            .and_then(|system| system.solve(probe, 0.0, MODE_TOLERANCE))
            .is_ok_and(|(response, _)| max_norm(&response) < most)
    }
}
