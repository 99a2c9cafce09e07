//! How a kernel reads the solution. These traits are the seam between generated code and the solvers.

use super::Bracket;

/// Everything that a kernel reads besides the solution.
#[derive(Clone, Copy)]
pub struct Inputs<'a, T> {
    /// The parameters, in the order of their declaration.
    pub parameters: &'a [T],
    /// The time.
    pub time: f64,
    /// The nodes and weights of the quadrature rule on [0, 1].
    pub quadrature: &'a [(f64, f64)],
}

/// The solution, as a kernel reads it. A kernel makes the same calls in the same order whatever
/// the values are, so the runtime can list them once and prepare each answer.
pub trait Past<T> {
    /// A coordinate's present value.
    fn now(&mut self, coordinate: usize) -> T;
    /// A coordinate's value `delay` ago, for a constant delay: one that depends on the parameters alone.
    fn delayed(&mut self, coordinate: usize, delay: T) -> T;
    /// The same for a delay that depends on the state or the time.
    fn lagged(&mut self, coordinate: usize, delay: T) -> T {
        self.delayed(coordinate, delay)
    }
    /// A value that depends on the parameters alone, computed only when they change.
    fn cached(&mut self, value: impl FnOnce() -> T) -> T;
    /// The next delay that the search for a threshold tries. A reader that counts the calls takes back the last pass's.
    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        bracket.trial()
    }
}

/// The [`Past`] of outputs and events, which may read auxiliary variables too.
pub trait Observer<T>: Past<T> {
    /// A coordinate's auxiliary variable at a node.
    fn auxiliary(&mut self, coordinate: usize, node: usize) -> T;
}

/// A [`Past`] that also carries tangents, which the kernel pushes through the chain rule.
pub trait Chain {
    /// Stands for the derivative of a value.
    type Tangent: Copy;
    /// See [`Past::now`].
    fn now(&mut self, coordinate: usize) -> (f64, Self::Tangent);
    /// See [`Past::delayed`].
    fn delayed(&mut self, coordinate: usize, delay: f64) -> (f64, Self::Tangent);
    /// See [`Past::lagged`]. A chain that serves only constant delays may ignore the delay's tangent.
    fn lagged(&mut self, coordinate: usize, delay: f64, _: Self::Tangent) -> (f64, Self::Tangent) {
        self.delayed(coordinate, delay)
    }
    /// Says that the next read is one node of an integral over the past. Reads of one integrand share a number.
    fn distributed(&mut self, _integrand: usize) {}
    /// See [`Past::cached`].
    fn cached(&mut self, value: impl FnOnce() -> f64) -> f64;
    /// See [`Past::trial`].
    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        bracket.trial()
    }
    /// A new tangent: the sum of each partial derivative times its tangent.
    fn combine(&mut self, terms: &[(f64, Self::Tangent)]) -> Self::Tangent;
    /// Adds such a sum to a tangent that nothing has read yet.
    fn accumulate(&mut self, total: &mut Self::Tangent, terms: &[(f64, Self::Tangent)]);
    /// Delivers the right-hand side of a coordinate's equation, with its partial derivatives.
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, Self::Tangent)]);
}
