//! The shifted solve at or near a simple eigenvalue.

use crate::error::Fault;
use crate::linalg::{Borders, Complex, Deflated, Factor, joined, pair, parts};
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

/// The characteristic matrix Δ(λ), with borders that keep it regular.
pub struct Pivot {
    shifted: Shifted,
    pub deflated: Deflated,
}

impl Pivot {
    /// `sizes` has each coordinate's size.
    pub fn new(jacobian: &Arc<Jacobian>, shift: Complex, sizes: &[f64]) -> Result<Self, Fault> {
        Self::with(jacobian, shift, |factor| Borders::suiting(factor, sizes))
    }

    /// At a point nearby, with the same borders.
    pub fn moved(&self, jacobian: &Arc<Jacobian>, shift: Complex) -> Result<Self, Fault> {
        Self::bordered(jacobian, shift, &self.deflated.borders)
    }

    pub fn bordered(jacobian: &Arc<Jacobian>, shift: Complex, borders: &Borders) -> Result<Self, Fault> {
        Self::with(jacobian, shift, |_| borders.clone())
    }

    /// Borders along its own null vectors.
    pub fn next_borders(&self, sizes: &[f64]) -> Borders {
        let inverse: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
        Borders {
            column: Borders::dual(&self.deflated.left, sizes),
            row: Borders::dual(&self.deflated.right, &inverse),
        }
    }

    fn with(
        jacobian: &Arc<Jacobian>,
        shift: Complex,
        borders: impl FnOnce(&Factor<Complex>) -> Borders,
    ) -> Result<Self, Fault> {
        let shifted = Shifted::near_eigenvalue(jacobian, shift)?;
        Ok(Self { deflated: Deflated::new(&shifted.factor, borders(&shifted.factor)), shifted })
    }

    /// The eigenvector, as real and imaginary part.
    pub fn eigenvector(&self) -> [Vec<f64>; 2] {
        self.shifted.lift(&self.deflated.right)
    }

    /// The product of a state with the left eigenvector.
    pub fn project(&self, state: &[Complex]) -> Complex {
        let [re, im] = parts(state);
        pair(&self.deflated.left, &self.shifted.reduce(&re, &im, 1).0)
    }

    /// The bordered solve with Δ(λ).
    pub fn solve_coordinates(&self, mut forcing: Vec<Complex>) -> Vec<Complex> {
        self.deflated.solve(&self.shifted.factor, &mut forcing);
        forcing
    }

    /// A solution of (λ − J)·h = r, for an r that projects to zero.
    pub fn solve(&self, forcing: &[Complex]) -> Vec<Complex> {
        let [mut re, mut im] = parts(forcing);
        let (reduced, history) = self.shifted.reduce(&re, &im, 1);
        self.shifted.complete(&self.solve_coordinates(reduced), history, [&mut re, &mut im], 1);
        joined(&[re, im])
    }
}
