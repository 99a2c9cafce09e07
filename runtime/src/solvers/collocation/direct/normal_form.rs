//! The coefficients of the normal forms of folds, period doublings and torus bifurcations, for
//! a cycle u of the delay equation itself.
//!
//! Near the bifurcation, solutions are x = u(s) + ξ·v(s) + ξ²·h(s) + …, where the scaled time s advances at the rate
//! 1/T(ξ). That series is handed to the kernel, and each power of ξ in the defect gives a linear problem for the next
//! term (Poincaré and Lindstedt). Where that problem is singular, ξ must drift. A drift at the rate c adds c·θ·v to
//! the past at the time θ, and the bordered system finds the c that makes the problem solvable.

use super::newton::DirectNewton;
use super::periodic::Bordered;
use super::piecewise::Piecewise;
use super::series::{self, Floquet, Motion, Term};
use crate::foundation::error::Fault;

use crate::numerics::linalg::{Complex, add_scaled, combination, scale};
use crate::numerics::random::pseudorandom;
use crate::solvers::collocation::problem::Collocation;
use crate::solvers::collocation::trajectory::Trajectory;
use std::f64::consts::FRAC_PI_4;

/// GMRES's relative residual, which leaves the coefficient more digits than are shown.
const TOLERANCE: f64 = 1e-11;
/// The terms up to ξ³ have harmonics up to the third in the phase of ξ, of one parity. Four phases tell them apart.
const PHASES: [f64; 4] = [0.0, FRAC_PI_4, 2.0 * FRAC_PI_4, 3.0 * FRAC_PI_4];

pub struct DirectForm<'a> {
    pub collocation: &'a Collocation,
    pub cycle: Trajectory<'a>,
    pub newton: &'a DirectNewton,
}

impl DirectForm<'_> {
    fn bordered(&self) -> &Bordered {
        &self.newton.bordered
    }

    /// The blocks of the ε^order term of the defects, for u plus some terms, and a period with these further terms.
    fn defects(&self, terms: &[Term], period: [f64; 2], order: usize) -> Vec<f64> {
        let motion = Motion { terms, period, speeds: &[] };
        self.bordered().linearised.pack(&series::defects(self.collocation, self.cycle, motion, order))
    }

    /// The change of the defects when the amplitude of `function` drifts at the rate `factor`.
    fn drift(&self, function: &Floquet, factor: Complex) -> Vec<f64> {
        self.defects(&[Term { function, factor, powers: [1, 1] }], [0.0; 2], 1)
    }

    /// Solves for a Floquet function, and the further unknowns.
    fn solve(
        &self,
        multiplier: Complex,
        [columns, rows]: [Vec<Vec<f64>>; 2],
        rhs: Vec<f64>,
        targets: &[f64],
    ) -> Result<(Floquet, Vec<f64>), Fault> {
        let (linearised, length) = (&self.bordered().linearised, columns[0].len());
        let mut solution =
            self.bordered().solve((multiplier, &self.bordered().border(columns, rows)), rhs, targets, TOLERANCE)?;
        let extra = solution.split_off(length);
        Ok((
            Floquet {
                multiplier,
                parts: solution.chunks(linearised.length()).map(|part| linearised.unpack(part)).collect(),
            },
            extra,
        ))
    }

    fn blocks(&self, function: &Floquet) -> Vec<f64> {
        function.parts.iter().flat_map(|part| self.bordered().linearised.pack(part)).collect()
    }

    /// The mean over a period of the product of two functions' own coordinates.
    fn mean_product(&self, a: &[f64], b: &[f64]) -> f64 {
        let Collocation { system, mesh, .. } = self.collocation;
        let (count, own) = (system.coordinate_count(), system.structure.own_coordinates());
        let rows = mesh.stage_rows(a, count).zip(mesh.stage_rows(b, count)).zip(self.cycle.coordinates.chunks(count));
        let product = |((a, b), cycle): ((&[f64], &[f64]), &[f64])| {
            (0..own).map(|at| a[at] * b[at] * system.logarithms.unit(at, cycle[at]).powi(2)).sum::<f64>()
        };
        rows.map(product).zip(mesh.stage_weights()).map(|(product, weight)| product * weight).sum()
    }

    /// The eigenfunction of a simple multiplier, with a mean square norm of 1.
    pub fn eigenfunction(&self, multiplier: Complex) -> Result<Floquet, Fault> {
        let length = self.bordered().linearised.length() * if multiplier.im == 0.0 { 1 } else { 2 };
        let border = [17, 18].map(|seed| self.bordered().with_turned(pseudorandom(seed).take(length).collect()));
        let (mut function, _) = self.solve(multiplier, border, vec![], &[1.0])?;
        let norm = function.parts.iter().map(|part| self.mean_product(part, part)).sum::<f64>().sqrt();
        function.parts.iter_mut().for_each(|part| scale(part, norm.recip()));
        Ok(function)
    }

    /// The periodic response to some defects, and the change of the period that allows it.
    fn mean_response(&self, rhs: Vec<f64>) -> Result<(Floquet, f64), Fault> {
        let (function, extra) = self.solve(Complex::ONE, self.newton.phase_border(), rhs, &[])?;
        Ok((function, extra[0]))
    }

    /// The real part of the rate at which an eigenfunction's amplitude must drift to absorb some defects.
    fn absorbed(&self, mode: &Floquet, rhs: Vec<f64>) -> Result<f64, Fault> {
        let drift =
            [Complex::ONE, -Complex::I].into_iter().take(mode.parts.len()).flat_map(|factor| self.drift(mode, factor));
        let border = [self.bordered().with_turned(drift.collect()), self.bordered().with_turned(self.blocks(mode))];
        Ok(self.solve(mode.multiplier, border, rhs, &[])?.1[0])
    }

    /// c in ξ′ = c·ξ³.
    pub fn flip(&self) -> Result<f64, Fault> {
        let v = self.eigenfunction(-Complex::ONE)?;
        let (h, period) = self.mean_response(self.defects(&[v.term(1.0, 1)], [0.0; 2], 2))?;
        self.absorbed(&v, self.defects(&[v.term(1.0, 1), h.term(1.0, 2)], [0.0, period], 3))
    }

    /// Re d in ξ′ = iωξ + d·ξ|ξ|², where x = u + 2·Re(ξ·v + ξ²·h₂₀) + |ξ|²·h₁₁.
    pub fn torus(&self, multiplier: Complex) -> Result<f64, Fault> {
        let v = self.eigenfunction(multiplier)?;
        let harmonic = |defects: &[Vec<f64>; 4], number: f64| {
            let part = |share: fn(f64) -> f64| {
                let terms: Vec<_> =
                    PHASES.iter().zip(defects).map(|(phase, own)| (share(-number * phase) / 4.0, &own[..])).collect();
                combination(&terms)
            };
            [part(f64::cos), part(f64::sin)]
        };
        let second = PHASES.map(|phase| self.defects(&[v.term(2.0 * Complex::cis(phase), 1)], [0.0; 2], 2));
        let [mean, _] = harmonic(&second, 0.0);
        let (h11, period) = self.mean_response(mean)?;
        // This problem is regular, so its border is one that does nothing.
        let zeros = vec![0.0; 2 * self.bordered().linearised.length()];
        let idle = [vec![zeros.clone()], vec![[zeros, vec![1.0]].concat()]];
        let (h20, _) = self.solve(multiplier * multiplier, idle, harmonic(&second, 2.0).concat(), &[])?;
        let third = PHASES.map(|phase| {
            let terms =
                [v.term(2.0 * Complex::cis(phase), 1), h11.term(1.0, 2), h20.term(2.0 * Complex::cis(2.0 * phase), 2)];
            self.defects(&terms, [0.0, period], 3)
        });
        self.absorbed(&v, harmonic(&third, 1.0).concat())
    }

    /// b in ξ′ = b·ξ². The branch's tangent gives v, without its part along u′ and with the period growing.
    pub fn fold(&self, tangent: Trajectory) -> Result<f64, Fault> {
        let Collocation { system, mesh, .. } = self.collocation;
        let (base, period) = (Piecewise::new(system, mesh, self.cycle.nodes), self.cycle.duration);
        let at = |position: f64| {
            (0..system.coordinate_count()).map(|of| base.read(of, base.spot(position))[1]).collect::<Vec<_>>()
        };
        let (slope, mut nodes) = (mesh.node_positions().flat_map(at).collect::<Vec<_>>(), tangent.nodes.to_vec());
        // Only the norm leaves out the shift of the phase, since the mesh holds u′ less well than the tangent.
        if !system.is_forced() {
            add_scaled(
                &mut nodes,
                -self.mean_product(tangent.nodes, &slope) / self.mean_product(&slope, &slope),
                &slope,
            );
        }
        let factor = self.mean_product(&nodes, &nodes).sqrt().recip().copysign(tangent.duration);
        let [v, slope] = [combination(&[(factor, tangent.nodes)]), slope]
            .map(|nodes| Floquet { multiplier: Complex::ONE, parts: vec![nodes] });
        let lengthening = factor * tangent.duration;
        // As ξ drifts so does the rate of s, which adds a term in θ².
        let slowing =
            Term { function: &slope, factor: (-lengthening / (2.0 * period * period)).into(), powers: [1, 2] };
        let drift = self.defects(&[Term { powers: [1, 1], ..v.term(1.0, 1) }, slowing], [0.0; 2], 1);
        let mut border = self.newton.phase_border();
        border[0].push(drift);
        border[1].push(self.blocks(&v));
        Ok(self.solve(Complex::ONE, border, self.defects(&[v.term(1.0, 1)], [lengthening, 0.0], 2), &[])?.1[1])
    }
}
