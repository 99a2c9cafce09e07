//! From a curve to a result: what every kind of branch shares.
//!
//! `follow` takes the steps of `solvers::continuation` and `survey` looks at each. It has the zeros of the test
//! functions located, asks the curve through [`Reporting`] what they are, and adds the marks and bounds of `levels`.
//! `errors` locates each special point until its error is known, and `resolving` keeps the history resolved between
//! them. `legs` joins the two directions into a branch.

mod amplitude;
mod audit;
mod crawling;
mod errors;
mod follow;
mod legs;
mod levels;
mod plane;
mod recording;
mod reporting;
mod resolving;
mod route;
mod snaking;
mod survey;
mod trajectories;
mod turns;

pub use amplitude::Amplitude;
pub use legs::{Leg, Legs, Row};
pub use levels::Level;
pub use plane::Plane;
pub use recording::{Recording, Recordings};
pub use reporting::{Finding, Reporting, Signature, Unknown};
pub use route::Route;
pub use trajectories::EXTREMES_WEIGHT;
