//! What generated code implements for the method of steps, and what it may call.
//!
//! The *direct kernel* has the same equations as the plain one, written for a solution that is stored step by step:
//!
//! - A comparison of the state is a *latch*, which keeps its outcome throughout a step (`latch`).
//! - A comparison of the time alone is made at a *reference time* within the step. The function `forcing` lists these
//!   in interval arithmetic, so that no step holds a switch (`scan`).
//! - A weighted sum of delayed values only lists its terms, and the solver adds them up for all stages at once.
//!   So does an integral that is linear in the past (`convolution`). One with a constant kernel is a difference of
//!   `primitives`.
//! - Any other integral asks for its nodes, which follow the stored steps (`quadrature`).
//! - A function of delayed values that is read at many delays is a *signal*: a further coordinate, which is computed
//!   from the present values and stored like them.

mod chains;
mod convolution;
mod cursor;
mod gamma;
mod hybrid;
mod interval;
mod latch;
mod primitives;
mod quadrature;
mod reader;
mod scan;

pub use chains::{Lanes, Partials, StepChain};
pub use hybrid::{Cause, Noise, Reset};
pub use interval::Interval;
pub use latch::Test;
pub use quadrature::{Limits, Rule};
pub use reader::{StepReader, Stepwise, Terms};
pub use scan::Scan;

pub(crate) use chains::Listing;
pub(crate) use convolution::{Convolution, GAUSS, Steps};
pub(crate) use cursor::Cursor;
pub(crate) use gamma::Gamma;
pub(crate) use latch::{Break, Latch, Locking, Purpose, SMOOTH};
pub(crate) use reader::{Term, Tracking};
pub(crate) use scan::Feature;

use super::Inputs;

/// The `count` coordinates from `first` on are the time derivatives of those from `of` on.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    /// The first slope.
    pub first: usize,
    /// The coordinate whose slope that is.
    pub of: usize,
    /// The size of their family.
    pub count: usize,
}

impl Slopes {
    /// Each slope, with its coordinate.
    pub(crate) fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        (self.first..).zip(self.of..).take(self.count)
    }
}

/// A model's direct kernel.
pub trait Direct: Sync {
    /// The right-hand sides F, one for each coordinate.
    fn equations(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The same with their derivatives along tangent vectors.
    fn tangents(&self, chain: &mut Lanes<'_>, inputs: &Inputs<f64>);
    /// The same with their partial derivatives.
    fn partials(&self, chain: &mut Partials<'_>, inputs: &Inputs<f64>);
    /// The outputs, then the event functions.
    fn observe(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The number of signals, whose rows follow those of the coordinates.
    fn signal_count(&self) -> usize {
        0
    }
    /// The signals, from the present values of the coordinates.
    fn signals(&self, _: &mut StepReader<'_>, _: &Inputs<f64>, _: &mut [f64]) {}
    /// The same with their derivatives along tangent vectors.
    fn signal_tangents(&self, _: &mut Lanes<'_>, _: &Inputs<f64>) {}
    /// The same with their partial derivatives.
    fn signal_partials(&self, _: &mut Partials<'_>, _: &Inputs<f64>) {}
    /// Lists the switching functions and the possible pulses in the equations that depend on the time alone.
    fn forcing(&self, _: &mut Scan, _: &Inputs<Interval>) {}
    /// The same for the initial functions.
    fn history_forcing(&self, _: &mut Scan, _: &Inputs<Interval>) {}
    /// The events that may change the state.
    fn resets(&self) -> &'static [Reset] {
        &[]
    }
    /// Whether their functions or their assignments read a past value.
    fn resets_read_past(&self) -> bool {
        false
    }
    /// The first time, the step and the last time of each range in the schedules.
    fn schedules(&self, _: &Inputs<f64>, _: &mut [f64]) {}
    /// For each reset without a schedule, the function whose zero it waits for.
    fn triggers(&self, _: &mut StepReader<'_>, _: &Inputs<f64>, _: &mut [f64]) {}
    /// Each reset has a place for every coordinate, then for its delay and its priority. Only those that it gives are written.
    fn assignments(&self, _: &mut StepReader<'_>, _: &Inputs<f64>, _: &mut [f64]) {}
    /// The noise, which the equations leave out.
    fn noise(&self) -> Option<Noise> {
        None
    }
    /// What some values of the noises add to the right-hand sides. Only those that have noise are written.
    fn diffusion(&self, _: &mut StepReader<'_>, _: &Inputs<f64>, _noise: &[f64], _: &mut [f64]) {}
    /// One number, which is zero if the parameters switch the noise off.
    fn loudness(&self, _: &Inputs<f64>, _: &mut [f64]) {}
}
