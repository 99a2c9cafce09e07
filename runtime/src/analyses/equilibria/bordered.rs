//! The shifted solve at or near a simple eigenvalue λ, by the bordered system Δ(λ)·v + b·σ = r, cᵀv = 0.

use super::steady;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{BorderedSystem, Borders, Complex, Factor, complex, dotu, joined, parts};
use crate::system::{Jacobian, Scales, Shifted};
use std::sync::Arc;

/// The characteristic matrix Δ(λ), with borders that keep it regular.
pub struct BorderedCharacteristic {
    shifted: Shifted,
    pub bordered: BorderedSystem,
}

impl BorderedCharacteristic {
    pub fn new(jacobian: &Arc<Jacobian>, shift: Complex, scales: &Scales) -> Result<Self, Fault> {
        let scales: Vec<f64> = (0..jacobian.model_rhs.len()).map(|at| scales.of(at)).collect();
        Self::with(jacobian, shift, |factor| Borders::suiting(factor, &scales))
    }

    /// At a point nearby, with the same borders.
    pub fn moved(&self, jacobian: &Arc<Jacobian>, shift: Complex) -> Result<Self, Fault> {
        Self::with_borders(jacobian, shift, &self.bordered.borders)
    }

    pub fn with_borders(jacobian: &Arc<Jacobian>, shift: Complex, borders: &Borders) -> Result<Self, Fault> {
        Self::with(jacobian, shift, |_| borders.clone())
    }

    /// Borders along its own null vectors.
    pub fn next_borders(&self, scales: &Scales) -> Borders {
        let inverse: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
        Borders {
            column: Borders::dual(&self.bordered.left, scales),
            row: Borders::dual(&self.bordered.right, &inverse),
        }
    }

    fn with(
        jacobian: &Arc<Jacobian>,
        shift: Complex,
        borders: impl FnOnce(&Factor<Complex>) -> Borders,
    ) -> Result<Self, Fault> {
        let mut shifted = Shifted::near_eigenvalue(jacobian, shift)?;
        // In a frame Δ(0) is always singular, and the matrix of the pinned coordinates takes its place.
        if shift == Complex::ZERO && jacobian.by_frequency.is_some() {
            let factor = |nudge: f64| jacobian.pinned_factor(complex(&steady::nudged(jacobian, nudge)), nudge);
            shifted.factor = factor(0.0).or_else(|_| factor(steady::LEAST_NUDGE))?;
        }
        Ok(Self { bordered: BorderedSystem::new(&shifted.factor, borders(&shifted.factor)), shifted })
    }

    /// The eigenvector, as real and imaginary part.
    pub fn eigenvector(&self) -> [Vec<f64>; 2] {
        self.shifted.lift(&self.bordered.right)
    }

    /// The product of a state with the left eigenvector.
    pub fn project(&self, state: &[Complex]) -> Complex {
        let [re, im] = parts(state);
        dotu(&self.bordered.left, &self.shifted.reduce(&re, &im, 1).0)
    }

    /// The bordered solve with Δ(λ).
    pub fn solve_coordinates(&self, mut rhs: Vec<Complex>) -> Vec<Complex> {
        self.bordered.solve(&self.shifted.factor, &mut rhs);
        rhs
    }

    /// A solution of (λ − J)·h = r, for an r that projects to zero.
    pub fn solve(&self, rhs: &[Complex]) -> Vec<Complex> {
        let [mut re, mut im] = parts(rhs);
        let (reduced, history) = self.shifted.reduce(&re, &im, 1);
        self.shifted.complete(&self.solve_coordinates(reduced), history, [&mut re, &mut im], 1);
        joined(&[re, im])
    }
}
