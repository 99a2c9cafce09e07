//! The compiler from `.de` model files to standalone Rust crates. `pipeline` lists its stages.

mod cargo;
mod check;
mod cli;
mod diagnostic;
mod differentiate;
mod emit;
mod failure;
mod files;
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod ir;
mod limits;
mod lower;
mod pipeline;
mod signals;
mod syntax;

pub use cli::main;
