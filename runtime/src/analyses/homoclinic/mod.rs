//! Homoclinic and heteroclinic orbits in two parameters, by `solvers::collocation` on a finite window of time.
//!
//! The equations are u′ = T·f(u, p) with a phase condition, G(a, p) = 0 for each equilibrium a, and the projection
//! conditions of `boundary` at both ends. The unknowns are
//!
//! ```text
//! [ a trajectory, which ends with T and the first parameter | each equilibrium's coordinates | second parameter ]
//! ```
//!
//! Newton's method leaves T fixed, and `window` changes it between steps. `curve` and `report` make a curve of
//! `problem`, with the test functions of `detection`. `starts` gets onto it from a `guess`, from the `predictor` at a
//! Bogdanov–Takens point or its `symmetric` kin, or by a `homotopy` from an `excursion` of a saddle.

mod boundary;
mod curve;
mod detection;
mod ends;
mod excursion;
mod guess;
mod homotopy;
mod predictor;
mod problem;
mod projection;
mod report;
mod saddle;
mod shooting;
mod starts;
mod symmetric;
mod window;

pub use guess::Guess;
pub use starts::{Origin, follow};
