//! The Floquet boundary problem h′ = J·h + r with h(T) = μ·h(0), for eigenfunctions and normal forms.
//!
//! It is solved by multiple shooting. The unknowns are the scaled values of h at the start of each segment, one segment
//! after another.

use super::linearised::{Linearised, RightHandSide};
use super::segments::{Segment, shooting_matrix};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Factor, Lu, dot, joined};
use crate::solvers::collocation::trajectory::Expanded;
use std::ops::Range;

/// If the shooting matrix is exactly singular, μ is moved by this share. A few hundred ε survive rounding, and hardly
/// change the null vectors.
pub(super) const NUDGE: f64 = 1e-13;

/// The real and imaginary part of something.
pub type Parts<T> = [T; 2];

pub struct FloquetProblem<'a> {
    linearised: &'a Linearised,
    ranges: Vec<Range<usize>>,
    factor: Factor<Complex>,
    /// The shooting matrix's right and left null vectors, if μ is a multiplier.
    right: Vec<Complex>,
    pub left: Vec<Complex>,
}

impl<'a> FloquetProblem<'a> {
    pub fn new(linearised: &'a Linearised, segments: &[Segment], multiplier: Complex) -> Result<Self, Fault> {
        let (size, order) = (linearised.dimension(), segments.len() * linearised.dimension());
        let factor =
            |multiplier: Complex| Lu::new(&shooting_matrix(segments, size, multiplier, 0), order).map(Factor::Dense);
        let factor = factor(multiplier).or_else(|_| factor(multiplier * (1.0 + NUDGE)))?;
        let (mut right, mut left) = factor.null_vectors(order);
        // For a real multiplier both can be real.
        for vector in [&mut right, &mut left] {
            let pivot =
                vector.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(Complex::ONE);
            vector.iter_mut().for_each(|entry| *entry /= pivot);
        }
        Ok(Self {
            linearised,
            ranges: segments.iter().map(|segment| segment.intervals.clone()).collect(),
            factor,
            right,
            left,
        })
    }

    fn expand(&self, starts: &[Complex], rhs: Option<&Parts<RightHandSide>>) -> Parts<Expanded> {
        [0, 1].map(|part| {
            let starts: Vec<f64> = starts.iter().map(|entry| [entry.re, entry.im][part]).collect();
            let rhs_terms: Vec<_> = rhs.map(|rhs| (1.0, &rhs[part])).into_iter().collect();
            self.linearised.expand_scaled(&self.ranges, &starts, &rhs_terms)
        })
    }

    /// The eigenfunction, whose coordinates have a mean square norm of 1.
    pub fn eigenfunction(&self) -> Parts<Expanded> {
        let mut parts = self.expand(&self.right, None);
        let norm = parts.iter().map(|part| mean_square(self.linearised, &part.coordinates)).sum::<f64>().sqrt();
        parts
            .iter_mut()
            .flat_map(|part| [&mut part.nodes, &mut part.coordinates])
            .for_each(|values| crate::numerics::linalg::scale(values, norm.recip()));
        parts
    }

    fn ends(&self, rhs: &Parts<RightHandSide>) -> Vec<Complex> {
        joined(&rhs.each_ref().map(|part| self.linearised.shoot(&self.ranges, None, &[(1.0, part)], &[])))
    }

    /// The right-hand side from a function given at the nodes; only its stages count.
    fn right_hand_side(&self, function: &Parts<Vec<f64>>) -> Parts<RightHandSide> {
        let size = self.linearised.dimension();
        function.clone().map(|mut rows| {
            rows.chunks_mut((self.linearised.mesh.stages() + 1) * size).for_each(|interval| interval[..size].fill(0.0));
            self.linearised.right_hand_side(&rows)
        })
    }

    /// ∫⟨adjoint eigenfunction, r⟩ dt, up to a fixed factor.
    pub fn project(&self, function: &Parts<Vec<f64>>) -> Complex {
        self.left.iter().zip(self.ends(&self.right_hand_side(function))).map(|(left, end)| left * end).sum()
    }

    /// A solution's nodes. If μ is a multiplier, r must project to zero, and the solution holds
    /// some multiple of the eigenfunction.
    pub fn solve(&self, function: &Parts<Vec<f64>>) -> Parts<Vec<f64>> {
        let rhs = self.right_hand_side(function);
        let mut starts = self.ends(&rhs);
        self.factor.solve(&mut starts, 1);
        self.expand(&starts, Some(&rhs)).map(|part| part.nodes)
    }
}

/// The mean over a period of the squared norm of some coordinates at the stages.
pub fn mean_square(linearised: &Linearised, coordinates: &[f64]) -> f64 {
    let mut coordinates = coordinates.to_vec();
    coordinates.iter_mut().zip(&linearised.units).for_each(|(value, unit)| *value *= unit);
    coordinates
        .chunks(linearised.structure.places.len())
        .zip(linearised.mesh.stage_weights())
        .map(|(values, weight)| weight * dot(&values[..linearised.structure.own_coordinates()], values))
        .sum()
}
