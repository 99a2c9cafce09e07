//! The numerics and the command line behind every model that `dec` compiles.
//!
//! A generated crate implements [`model::Model`]. A [`System`] is that model at one degree and one
//! set of parameters, and each analysis is a function of a system and a [`Start`].

#![warn(missing_docs)]

#[cfg(feature = "analyses")]
pub mod cli;
#[cfg(feature = "analyses")]
mod continuation;
#[cfg(feature = "analyses")]
mod curves;
#[cfg(feature = "analyses")]
mod cycles;
#[doc(hidden)]
pub mod delimited;
#[cfg(feature = "analyses")]
mod diagram;
#[doc(hidden)]
pub mod encoding;
#[cfg(feature = "analyses")]
mod equilibria;
#[cfg(feature = "analyses")]
mod error;
#[cfg(feature = "analyses")]
pub mod fixed;
#[cfg(feature = "analyses")]
#[doc(hidden)]
pub mod foreign;
pub mod grid;
#[cfg(feature = "analyses")]
mod history;
#[cfg(feature = "analyses")]
mod homoclinic;
#[cfg(feature = "analyses")]
mod integrate;
#[cfg(feature = "analyses")]
mod linalg;
#[cfg(feature = "analyses")]
mod lyapunov;
#[cfg(feature = "analyses")]
mod memory;
#[cfg(feature = "analyses")]
pub mod model;
#[cfg(feature = "analyses")]
mod plot;
#[cfg(feature = "analyses")]
mod processor;
#[cfg(feature = "analyses")]
mod progress;
#[cfg(feature = "analyses")]
pub mod results;
#[cfg(feature = "analyses")]
mod roots;
#[cfg(feature = "analyses")]
mod simulate;
#[cfg(feature = "sources")]
pub mod sources;
#[doc(hidden)]
pub mod spelling;
#[cfg(feature = "analyses")]
mod start;
#[cfg(feature = "analyses")]
mod sweep;
#[cfg(feature = "analyses")]
mod system;
#[cfg(feature = "analyses")]
mod text;

/// Applies one `cfg` to the many items that need the numerical dependencies.
macro_rules! with_analyses {
    ($($item:item)*) => { $(#[cfg(feature = "analyses")] $item)* };
}

with_analyses! {
    pub use continuation::{Continuation, Mark, Range};
    pub use curves::curve;
    pub use cycles::{CycleContinuation, MeshSize, cycles};
    pub use diagram::diagram;
    pub use equilibria::equilibria;
    pub use error::{Error, Fault};
    pub use homoclinic::homoclinic;
    pub use integrate::{Method, Stepping, Work};
    pub use lyapunov::{Exponents, Lyapunov, Running, Verdict, lyapunov};
    pub use progress::Progress;
    pub use simulate::{Occurrence, Orbit, Section, Simulation, simulate};
    pub use start::Start;
    pub use sweep::{Axis, Crossings, Run, Sweep, Sweepable, sweep};
    pub use system::{Binding, Jacobian, System};
}

#[cfg(all(test, feature = "analyses"))]
mod specimen;
