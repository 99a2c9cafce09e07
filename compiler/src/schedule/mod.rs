//! Which functions a model has, and in what order each does its work.
//!
//! A *schedule* places every call to the runtime, every loop, and whatever is computed before a loop. `emit` prints it as
//! Rust and `tape` turns it into instructions. Either computes the remaining arithmetic where it is first needed.
//!
//! Invariants:
//! - The order of the calls never depends on the values, and is the same in every flavour of a kernel, because the runtime
//!   answers them by position.
//! - Families, sums and integrals stay loops, so a schedule is as long as the model's text.

mod functions;
mod order;

pub use functions::{Entrance, Flavour, Function, Reader, functions};
pub use order::{Block, Step, schedule};
