//! The equations as straight-line code over flat buffers: gather the reads, compute, scatter.
//!
//! A tape pays for the dispatch of each instruction, and for the arithmetic of each index. Unrolling does that arithmetic
//! once. Operations of one kind that do not wait for each other then form a *run*, which is dispatched once: in a family,
//! that is one operation for all members. The same program takes any number of tangents, and of orbits side by side.

mod execution;
mod fixed;
mod program;
mod unrolling;

pub use execution::run_plain;
pub use fixed::Unrolled;
pub use program::Program;
pub use unrolling::unroll;
