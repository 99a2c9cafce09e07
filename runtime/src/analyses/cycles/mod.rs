//! Branches of limit cycles: u′ = T·f(u, p) with u(1) = u(0) and a phase condition, by `solvers::collocation`.
//!
//! The unknowns are those of a `Trajectory`, whose duration T is the period. `curve` has the equations, `detection`
//! the test functions, `adaptation` the changes of mesh, and `report` the special points; `follow` leads from an
//! [`Origin`] to a branch, by the means in `starts`, `orbit` and `response`.
//!
//! Curves in two parameters use only this: [`seed`] makes their [`Cycles`], which they use through the traits of a
//! curve and its `pub` members, and [`CycleDetail`], [`Multipliers`] and [`TRUSTED`] describe their
//! points.

mod adaptation;
mod audit;
mod capture;
mod curve;
mod detection;

mod follow;
mod gauge;
mod leap;
mod lingering;
mod multipliers;

mod orbit;
mod origin;
mod outline;
#[cfg(test)]
mod reference;
mod report;
mod response;

mod runaway;
mod seed;
mod starts;

pub use capture::is_periodic;
pub use curve::{CycleDetail, Cycles, TRUSTED};
pub use follow::follow;
pub use multipliers::Multipliers;
pub use origin::{Origin, StoredCycle, accepts};

pub use seed::{Birth, seed};

pub use crate::solvers::collocation::MOST_INTERVALS;
