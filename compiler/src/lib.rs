//! The compiler from `.de` model files to standalone Rust crates, or to tapes that run at once. `pipeline` lists its stages.

mod cargo;
mod check;
mod cli;
mod diagnostic;
mod differentiate;
mod direct;
mod dump;
mod emit;
mod failure;
mod files;
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod ir;
mod limits;
mod lower;
mod neutral;
mod pipeline;
mod schedule;
mod signals;
mod syntax;
mod tape;

pub use cli::main;
#[doc(hidden)]
pub use cli::{command, embedding};
