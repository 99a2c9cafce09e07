//! The analyses. Each is a function of a system, a start and its settings, and returns plain data.

mod branch;
pub mod curves;
pub mod cycles;
pub mod diagram;
pub mod equilibria;
pub mod error_control;
mod evolution;
mod extent;
pub mod homoclinic;
pub mod lyapunov;
pub mod resolve;
mod scaling;
pub mod simulate;
pub mod start;
pub mod sweep;
pub mod symmetry;
