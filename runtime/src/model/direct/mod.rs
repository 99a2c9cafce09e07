//! What a kernel for the method of steps may call.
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

use serde::{Deserialize, Serialize};

/// The `count` coordinates from `first` on are the time derivatives of those from `of` on.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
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

/// What the method of steps knows of a model without evaluating it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Direct {
    /// The number of signals, whose rows follow those of the coordinates.
    pub signal_count: usize,
    /// The events that may change the state.
    pub resets: Vec<Reset>,
    /// Whether their functions or their assignments read a past value.
    pub resets_read_past: bool,
    /// The noise, which the equations leave out.
    pub noise: Option<Noise>,
}
