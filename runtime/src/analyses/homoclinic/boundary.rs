//! What a curve of connecting orbits asks of their linearised equations. `shooting` answers for an ODE, and `projection`
//! for a delay equation itself.

use super::problem::{Layout, Problem};
use super::saddle::{Saddle, Side};
use super::window::{Course, Tail, Tails};
use crate::foundation::error::Fault;

/// A real root of the equilibrium at one end, by its rank.
#[derive(Clone, Copy)]
pub struct EndMode {
    pub tail: Tail,
    pub rank: usize,
}

pub trait Boundary: Send + Sync {
    fn saddles(&self) -> &Tails<Saddle>;
    /// The change that keeps every equation and advances by one along the direction: a tangent of the curve.
    fn null(&self, problem: &Problem) -> Result<Vec<f64>, Fault>;
    /// Newton's correction at a point near the one that was linearised, at right angles to the direction.
    fn correction(&mut self, problem: &Problem, at: Layout) -> Result<Vec<f64>, Fault>;
    /// An eigenvector of unit norm in the scales, with either sign.
    fn eigenvector(&self, problem: &Problem, mode: EndMode, side: Side) -> Option<Vec<f64>>;
    /// The orbit's share of a mode at one break, from its `left` eigenvector.
    fn orbit_share(&self, problem: &Problem, at: (&Course, usize), mode: EndMode, left: &[f64]) -> f64;
    /// The bounded solution of the adjoint equation, with a largest entry of 1. Its sign follows that of the curve's
    /// `tangent` in the parameters.
    fn adjoint(&self, problem: &Problem, tangent: [f64; 2]) -> Option<Vec<f64>>;
    /// Its share of a mode at one break, from the `right` eigenvector.
    fn adjoint_share(
        &self,
        problem: &Problem,
        adjoint: &[f64],
        at: (&Course, usize),
        mode: EndMode,
        right: &[f64],
    ) -> f64;
}
