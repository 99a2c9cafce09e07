//! The interpreter, which runs a model's schedules with no build.
//!
//! A *tape* is a kernel function as a list of instructions on numbered registers. It makes the same calls to the runtime as
//! generated code, so every analysis takes either.
//!
//! Invariants:

//! - Floating-point operations are those of the graph, and are never regrouped.
//! - Families, sums and integrals stay loops, so a tape is as long as the model's text.

mod flat;
mod instruction;
mod kernels;
mod loops;
mod machine;
mod nodes;
mod numbers;
mod sources;
mod writer;

pub use kernels::interpret;
