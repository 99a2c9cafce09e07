//! What generated code implements, and what it may call.

mod description;
mod jet;
mod moving;
mod number;
mod readers;
mod recorder;
mod special;
mod table;

pub use description::{Description, Direction, Event, Family, Kind, Parameter};
pub use jet::Jet;
pub use number::{Number, indicator};
pub use readers::{Place, Reader, SeriesReader, Shape, Taps};
pub use recorder::Recorder;
pub use table::Table;

pub(crate) use moving::{Drift, Frame, Stray, drift};
pub(crate) use readers::{Expansion, Listing, Tap};
pub(crate) use recorder::Graph;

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
    /// A coordinate's value `delay` ago: a tap.
    fn delayed(&mut self, coordinate: usize, delay: T) -> T;
    /// A tap whose delay depends on the state or the time.
    fn lagged(&mut self, coordinate: usize, delay: T) -> T {
        self.delayed(coordinate, delay)
    }
    /// A value that depends on the parameters alone, computed only when they change.
    fn cached(&mut self, value: impl FnOnce() -> T) -> T;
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
    /// See [`Past::lagged`]. A chain that cannot move its taps leaves out the delay's tangent.
    fn lagged(&mut self, coordinate: usize, delay: f64, _: Self::Tangent) -> (f64, Self::Tangent) {
        self.delayed(coordinate, delay)
    }
    /// See [`Past::cached`].
    fn cached(&mut self, value: impl FnOnce() -> f64) -> f64;
    /// A new tangent: the sum of each partial derivative times its tangent.
    fn combine(&mut self, terms: &[(f64, Self::Tangent)]) -> Self::Tangent;
    /// Adds such a sum to a tangent that nothing has read yet.
    fn accumulate(&mut self, total: &mut Self::Tangent, terms: &[(f64, Self::Tangent)]);
    /// Delivers the right-hand side of a coordinate's equation, with its partial derivatives.
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, Self::Tangent)]);
}

/// A compiled model. The runtime holds it as `&dyn Model`, and so is compiled only once.
pub trait Model: Sync {
    /// Names, sizes and defaults.
    fn description(&self) -> &'static Description;
    /// The right-hand sides F, one for each coordinate.
    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The same in Taylor arithmetic.
    fn series(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]);
    /// The same with exact first derivatives.
    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>);
    /// The outputs, then the event functions.
    fn observe(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]);
    /// The initial function of each coordinate, at `inputs.time` ≤ 0.
    fn history(&self, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The code for the degree chosen at compile time; a large model has none.
    fn fixed_size(&self) -> Option<&dyn crate::fixed::FixedSize>;
    /// The grid chosen at compile time.
    fn grid(&self) -> crate::grid::GridKind {
        crate::grid::GridKind::Extrema
    }
    /// The time at which the history ends, and an orbit begins.
    fn start(&self) -> f64 {
        0.0
    }
    /// The bound on delays that depend on the state; twice the rate of the weight on an unbounded history; and 1 if
    /// that history has finite delays too. Each is zero where the model has no such delay.
    fn reach(&self, _: &Inputs<Jet>, _: &mut [Jet]) {}
    /// How many of the last coordinates are functions of the others, and so have no history of their own.
    fn signal_count(&self) -> usize {
        0
    }
    /// Writes those among all coordinates.
    fn signals(&self, _: &mut SeriesReader<'_>, _: &Inputs<Jet>, _: &mut [Jet]) {}
}
