//! The numerics and the command line behind every model that `dec` compiles.
//!
//! A generated crate implements [`model::Kernels`]. A [`System`] is such a model at one degree and one
//! set of parameters, and each analysis is a function of a system and a [`Start`].
//!
//! Each folder is a layer, and uses only those declared before it here.

#![warn(missing_docs)]

mod foundation;

mod numerics;

pub mod model;

mod system;

mod solvers;

pub mod results;

mod analyses;

mod plot;

mod commands;

pub mod cli;

#[doc(hidden)]
pub mod foreign;

#[cfg(test)]
mod specimen;

pub use analyses::diagram::diagram;
pub use analyses::lyapunov::lyapunov;
pub use analyses::resolve::curve;
pub use analyses::resolve::cycles;
pub use analyses::resolve::equilibria;
pub use analyses::resolve::homoclinic;
pub use analyses::simulate::simulate;
pub use analyses::start::Start;
pub use analyses::sweep::{Sweepable, sweep};
pub use foundation::error::{Error, Fault};
pub use foundation::progress::Progress;
#[cfg(feature = "sources")]
pub use foundation::sources;
#[doc(hidden)]
pub use foundation::{delimited, encoding, fingerprint, rounding, saving, spelling};
pub use model::binding::Binding;
pub use model::fixed;
pub use numerics::grid;
pub use results::continuation::{Continuation, CycleContinuation, Mark, MeshSize, Range, Search, StopAt};
pub use results::exponents::{Exponents, Lyapunov, Running, Verdict};
pub use results::orbit::{Occurrence, Orbit, Section, Simulation};
pub use results::sweep::{Axis, Crossings, Run, Sweep};
pub use solvers::integrate::{Method, Stepping, Work};
pub use system::{Jacobian, System};
