//! Runge–Kutta formulas, without any control of the step: one explicit method, and the collocation schemes.

mod collocation;
pub mod dop853;
mod explicit;

pub use collocation::{MOST_STAGES, RADAU, Scheme, Unrolled};
pub use explicit::{Step, explicit_step, explicit_step_with};

pub(crate) use explicit::dense_stages;
