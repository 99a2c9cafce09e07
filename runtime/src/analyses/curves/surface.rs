//! The surface of equilibria or of cycles over two parameters, on which a curve of bifurcations lies.

use super::bifurcation::{Bifurcation, Findings};
use super::layout::Layout;
use crate::analyses::branch::Reporting;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{cofactors, combination, scale};
use crate::results::{End, Special};
use crate::solvers::continuation::stability::StabilityTest;
use crate::solvers::continuation::{Detection, PointOf};

/// The surface, and the equations that make its points critical.
pub trait Surface: Sized {
    type Branch: Reporting<Test = StabilityTest>;

    fn bifurcation(&self) -> &'static dyn Bifurcation;
    fn branch(&self) -> &Self::Branch;
    fn branch_mut(&mut self) -> &mut Self::Branch;
    /// Gives the system these parameters.
    fn enter(&mut self, parameters: [f64; 2]) -> Result<(), Fault>;
    /// Linearises, and returns directions along the surface: one more than there are equations.
    fn directions(&mut self, at: Layout) -> Result<Vec<Vec<f64>>, Fault>;
    /// The equations' changes along such a direction, at the point last linearised.
    fn slopes(&self, at: Layout, direction: Layout) -> Vec<f64>;
    /// A change that leads back to the surface.
    fn restoration(&mut self, at: Layout) -> Result<Vec<f64>, Fault>;
    fn equations(&mut self, at: Layout) -> Result<Vec<f64>, Fault>;
    fn examine(&self, at: Layout, detail: &<Self::Branch as Detection>::Detail, small: &Reduced) -> Findings;
    /// Is called when the point last linearised has been accepted, so that its borders may be kept.
    fn accept(&mut self) {}
    /// Whether the critical root and one that has joined it have a single eigenvector.
    fn is_defective(&self, small: &Reduced) -> bool;
    /// Whether no other curve crosses at the point last linearised, where a further root is steady.
    fn is_regular(&self, _small: &Reduced) -> bool {
        false
    }

    /// The factor on the user's longest step.
    fn stride(&self) -> f64 {
        1.0
    }

    /// Adds a point's normal-form coefficients.
    fn describe(&self, _at: Layout, _special: &mut Special) {}
    fn ending(&mut self, at: Layout, point: &PointOf<Self::Branch>, place: &str) -> Option<End>;
    fn with_branch(&self, branch: Self::Branch) -> Self;
    /// A copy that must be linearised before use.
    fn duplicate(&self) -> Self;
}

/// Orthonormal directions along the surface, and the equations' changes along each.
#[derive(Default)]
pub struct Reduced {
    pub directions: Vec<Vec<f64>>,
    pub slopes: Vec<Vec<f64>>,
}

impl Reduced {
    /// The shares of the directions in the curve's tangent: the cofactors of the slopes.
    pub fn null(&self) -> Vec<f64> {
        let mut null = cofactors(&self.slopes);
        let unit = crate::numerics::linalg::max_norm(&null).recip();
        scale(&mut null, unit);
        null
    }

    pub fn combine(&self, shares: &[f64]) -> Vec<f64> {
        combination(
            &shares.iter().zip(&self.directions).map(|(share, direction)| (*share, &direction[..])).collect::<Vec<_>>(),
        )
    }
}
