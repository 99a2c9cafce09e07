//! Normal-form coefficients at bifurcations of cycles, by periodic normalisation (Kuznetsov,
//! Govaerts, Doedel and Dhooge, SIAM J. Numer. Anal. 43, 2005).
//!
//! The amplitude ξ multiplies an eigenfunction whose coordinates have a mean square norm of 1.
//! A is the Jacobian along the cycle, f the flow, and ⟨r⟩ the projection on the adjoint eigenfunction.

use super::floquet::{FloquetProblem, Parts, mean_square};
use super::linearised::Linearised;
use super::segments::{Segment, adjoint_at_breaks};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, combination, parts};
use crate::solvers::collocation::trajectory::Trajectory;
use crate::system::System;

/// A complex function's nodes.
type Function = Parts<Vec<f64>>;

pub struct NormalForm<'a> {
    pub system: &'a System,
    pub cycle: Trajectory<'a>,
    pub linearised: &'a Linearised,
    pub segments: Vec<Segment>,
}

fn real(nodes: Vec<f64>) -> Function {
    let zeros = vec![0.0; nodes.len()];
    [nodes, zeros]
}

fn sum(terms: &[(f64, &Function)]) -> Function {
    [0, 1].map(|part| {
        combination(&terms.iter().map(|(factor, function)| (*factor, &function[part][..])).collect::<Vec<_>>())
    })
}

impl NormalForm<'_> {
    pub fn floquet(&self, multiplier: Complex) -> Result<FloquetProblem<'_>, Fault> {
        FloquetProblem::new(self.linearised, &self.segments, multiplier)
    }

    /// A function of each node's time, state and position.
    fn pointwise(&self, mut value: impl FnMut(f64, &[f64], std::ops::Range<usize>, Parts<&mut [f64]>)) -> Function {
        let size = self.system.dimension();
        let [mut re, mut im] = real(vec![0.0; self.cycle.nodes.len()]);
        for (index, (state, (re, im))) in
            self.cycle.nodes.chunks(size).zip(re.chunks_mut(size).zip(im.chunks_mut(size))).enumerate()
        {
            value(self.linearised.mesh.node_time(index), state, index * size..(index + 1) * size, [re, im]);
        }
        [re, im]
    }

    fn flow(&self) -> Function {
        self.pointwise(|time, state, _, [re, _]| self.system.rhs(time, state, re))
    }

    /// A·v, B(u, v) or C(u, v, w).
    fn form(&self, arguments: &[&Function]) -> Function {
        let (variation, mut jacobian) = (self.system.variation(&[], arguments.len()), self.system.blank_jacobian());
        let mut vectors: Vec<Parts<&[f64]>> = Vec::new();
        self.pointwise(|time, state, rows, mut out| {
            vectors.clear();
            vectors.extend(arguments.iter().map(|argument| [&argument[0][rows.clone()], &argument[1][rows.clone()]]));
            if let [vector] = vectors[..] {
                self.system.linearise(time, state, &mut jacobian);
                let is_set = |part: &usize| vector[*part].iter().any(|entry| *entry != 0.0);
                return (0..2).filter(is_set).for_each(|part| jacobian.apply(vector[part], 1, out[part]));
            }
            parts(&self.system.multilinear_along(&variation, time, state, &vectors))
                .iter()
                .zip(&mut out)
                .for_each(|(rhs, out)| self.system.structure.add_model_rhs(rhs, out));
        })
    }

    /// The periodic h with h′ − A·h = r − a·f, and the a that allows it: the change of frequency, which a forcing forbids.
    fn mean_response(&self, rhs: &Function) -> Result<(Function, f64), Fault> {
        let (periodic, flow) = (self.floquet(Complex::ONE)?, self.flow());
        let shift = if self.system.is_forced() { 0.0 } else { (periodic.project(rhs) / periodic.project(&flow)).re };
        Ok((periodic.solve(&sum(&[(1.0, rhs), (-shift, &flow)])), shift))
    }

    /// b in ξ′ = b·ξ²: b = ⟨B(v, v) + 2κ·A·v⟩ / 2⟨v⟩. The branch's tangent is v, and lengthens the period by κ·T > 0.
    /// Its norm leaves out its part along the coordinates' `slopes`, which is only a shift of the phase.
    pub fn fold(&self, tangent: Trajectory, slopes: &[f64]) -> Result<f64, Fault> {
        let square = |own: f64, along: f64| {
            mean_square(self.linearised, &combination(&[(own, tangent.coordinates), (along, slopes)]))
        };
        let unit = (square(1.0, 0.0) / square(0.0, 1.0)).sqrt();
        let shift = if self.system.is_forced() {
            0.0
        } else {
            unit * (square(1.0, unit) - square(1.0, -unit)) / (4.0 * square(1.0, 0.0))
        };
        let factor = square(1.0, -shift).sqrt().recip().copysign(tangent.duration);
        let (v, kappa) =
            (real(combination(&[(factor, tangent.nodes)])), factor * tangent.duration / self.cycle.duration);
        let periodic = self.floquet(Complex::ONE)?;
        Ok((periodic.project(&sum(&[(0.5, &self.form(&[&v, &v])), (kappa, &self.form(&[&v]))])) / periodic.project(&v))
            .re)
    }

    /// c in ξ′ = c·ξ³: c = ⟨C(v, v, v) + 3B(v, h) − 3a·A·v⟩ / 6⟨v⟩, where h′ − A·h = B(v, v) − a·f.
    pub fn flip(&self) -> Result<f64, Fault> {
        let antiperiodic = self.floquet(-Complex::ONE)?;
        let [v, _] = antiperiodic.eigenfunction();
        let v = real(v.nodes);
        let (h, shift) = self.mean_response(&self.form(&[&v, &v]))?;
        let cubic =
            sum(&[(1.0, &self.form(&[&v, &v, &v])), (3.0, &self.form(&[&v, &h])), (-3.0 * shift, &self.form(&[&v]))]);
        Ok((antiperiodic.project(&cubic) / antiperiodic.project(&v)).re / 6.0)
    }

    /// Re d in ξ′ = iωξ + d·ξ|ξ|²: d = ⟨C(v, v, v̄) + 2B(v, h₁₁) + B(v̄, h₂₀) − 2a·A·v⟩ / 2⟨v⟩,
    /// where h₂₀′ − A·h₂₀ = B(v, v) and h₁₁′ − A·h₁₁ = B(v, v̄) − a·f.
    pub fn torus(&self, multiplier: Complex) -> Result<f64, Fault> {
        let floquet = self.floquet(multiplier)?;
        let v = floquet.eigenfunction().map(|part| part.nodes);
        let v_bar = [v[0].clone(), combination(&[(-1.0, &v[1])])];
        let h20 = self.floquet(multiplier * multiplier)?.solve(&self.form(&[&v, &v]));
        let (h11, shift) = self.mean_response(&self.form(&[&v, &v_bar]))?;
        let cubic = sum(&[
            (1.0, &self.form(&[&v, &v, &v_bar])),
            (2.0, &self.form(&[&v, &h11])),
            (1.0, &self.form(&[&v_bar, &h20])),
            (-2.0 * shift, &self.form(&[&v])),
        ]);
        Ok((floquet.project(&cubic) / floquet.project(&v)).re / 2.0)
    }

    /// The phase response at each break of the mesh, a row for each: the periodic solution of the
    /// adjoint equation with Z·f = 1, applied to a unit impulse in each coordinate's equation.
    pub fn phase_response(&self, intervals: &[Segment]) -> Result<Vec<f64>, Fault> {
        let (size, count, shape) = (self.system.dimension(), self.system.coordinate_count(), self.system.shape());
        let periodic = self.floquet(Complex::ONE)?;
        let unit = periodic.project(&self.flow()).re / self.cycle.duration;
        let ends = self.segments.iter().zip(periodic.left.chunks(size));
        let ends =
            ends.map(|(segment, end)| (segment.intervals.clone(), end.iter().map(|entry| entry.re / unit).collect()));
        let mut table = vec![0.0; intervals.len() * count];
        for (adjoint, row) in adjoint_at_breaks(intervals, ends).iter().zip(table.chunks_mut(count)) {
            let entry = |index: usize| adjoint[index] / self.linearised.scales[index];
            for (coordinate, (place, response)) in shape.places.iter().zip(row).enumerate() {
                let driven = (1..).zip(&self.system.structure.schur_basis().minus_ones);
                let through_history =
                    || driven.filter_map(|(node, weight)| Some(weight * entry(shape.index(coordinate, node)?))).sum();
                *response = place.present.map_or_else(through_history, entry);
            }
        }
        Ok(table)
    }
}
