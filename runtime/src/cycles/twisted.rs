//! The linearised equation h′ = J·h + r with h(T) = μ·h(0), for eigenfunctions and normal forms.

use super::sweep::{Expanded, Forcing, Linearised};
use super::transfer::{Stretch, shooting_matrix};
use crate::error::Fault;
use crate::linalg::{Complex, Factor, Lu, dot, joined};
use std::ops::Range;

/// The real and imaginary part of something.
pub type Parts<T> = [T; 2];

pub struct Twisted<'a> {
    linearised: &'a Linearised,
    ranges: Vec<Range<usize>>,
    factor: Factor<Complex>,
    /// The shooting matrix's right and left null vectors, if μ is a multiplier.
    right: Vec<Complex>,
    pub left: Vec<Complex>,
}

impl<'a> Twisted<'a> {
    pub fn new(linearised: &'a Linearised, stretches: &[Stretch], twist: Complex) -> Result<Self, Fault> {
        let (size, order) = (linearised.dimension(), stretches.len() * linearised.dimension());
        let factor = |twist: Complex| Lu::new(&shooting_matrix(stretches, size, twist, 0), order).map(Factor::Dense);
        let factor = factor(twist).or_else(|_| factor(twist * (1.0 + 1e-13)))?;
        let (mut right, mut left) = factor.null_vectors(order);
        // For a real twist both can be real.
        for vector in [&mut right, &mut left] {
            let pivot =
                vector.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(Complex::ONE);
            vector.iter_mut().for_each(|entry| *entry /= pivot);
        }
        Ok(Self {
            linearised,
            ranges: stretches.iter().map(|stretch| stretch.intervals.clone()).collect(),
            factor,
            right,
            left,
        })
    }

    fn expand(&self, starts: &[Complex], forcing: Option<&Parts<Forcing>>) -> Parts<Expanded> {
        [0, 1].map(|part| {
            let starts: Vec<f64> = starts.iter().map(|entry| [entry.re, entry.im][part]).collect();
            let forcings: Vec<_> = forcing.map(|forcing| (1.0, &forcing[part])).into_iter().collect();
            self.linearised.expand_scaled(&self.ranges, &starts, &forcings)
        })
    }

    /// The eigenfunction, whose coordinates have a mean square norm of 1.
    pub fn eigenfunction(&self) -> Parts<Expanded> {
        let mut parts = self.expand(&self.right, None);
        let norm = parts.iter().map(|part| mean_square(self.linearised, &part.coordinates)).sum::<f64>().sqrt();
        parts
            .iter_mut()
            .flat_map(|part| [&mut part.nodes, &mut part.coordinates])
            .for_each(|values| crate::linalg::scale(values, norm.recip()));
        parts
    }

    fn ends(&self, forcing: &Parts<Forcing>) -> Vec<Complex> {
        joined(&forcing.each_ref().map(|part| self.linearised.shoot(&self.ranges, None, &[(1.0, part)], &[])))
    }

    /// The forcing by a function given at the nodes; only its stages count.
    fn forcing(&self, function: &Parts<Vec<f64>>) -> Parts<Forcing> {
        let size = self.linearised.dimension();
        function.clone().map(|mut rows| {
            rows.chunks_mut((self.linearised.mesh.stages() + 1) * size).for_each(|interval| interval[..size].fill(0.0));
            self.linearised.forcing(&rows)
        })
    }

    /// ∫⟨adjoint eigenfunction, r⟩ dt, up to a fixed factor.
    pub fn project(&self, function: &Parts<Vec<f64>>) -> Complex {
        self.left.iter().zip(self.ends(&self.forcing(function))).map(|(left, end)| left * end).sum()
    }

    /// A solution's nodes. If μ is a multiplier, r must project to zero, and the solution holds
    /// some multiple of the eigenfunction.
    pub fn solve(&self, function: &Parts<Vec<f64>>) -> Parts<Vec<f64>> {
        let forcing = self.forcing(function);
        let mut starts = self.ends(&forcing);
        self.factor.solve(&mut starts, 1);
        self.expand(&starts, Some(&forcing)).map(|part| part.nodes)
    }
}

/// The mean over a period of the squared norm of some coordinates at the stages.
pub fn mean_square(linearised: &Linearised, coordinates: &[f64]) -> f64 {
    coordinates
        .chunks(linearised.structure.places.len())
        .zip(linearised.mesh.stage_weights())
        .map(|(values, weight)| weight * dot(&values[..linearised.structure.own_coordinates()], values))
        .sum()
}
