//! The third stage: from declarations to a [`Model`], whose kernels are lists of statements over one expression graph.
//!
//! Names are resolved, constants folded and the user's functions written out. `model.rs` lists the steps.
//!
//! Invariants of a model that is returned:
//! - Each statement comes after those whose stored values it reads.
//! - Every index that any pass of any loop reaches is whole and in range, and each member has one equation.
//! - The loops, and so the order of a kernel's reads, depend on neither the state nor the parameters.
//! - A delay that depends on the state or the time has a bound, and an unbounded integral has a rate of decay.

mod access;
mod builtins;
mod caching;
mod calls;
mod constants;
mod decay;
mod defaults;
mod delays;
mod expression;
mod frame;
mod indices;
mod interpolation;
mod model;
mod noise;
mod period;
mod reach;
mod reductions;
mod resets;
mod scope;
mod state;
mod statements;
mod suggestions;
mod surroundings;
mod switches;
mod tables;
mod threshold;
mod unbounded;
mod unused;
mod verify;
mod walk;

pub use caching::cache;
pub use surroundings::{Surroundings, Unread};

use crate::check::Declarations;
use crate::diagnostic::Diagnostics;
use crate::ir::{Form, Model};
use state::Lowering;

/// The model, unless an error has been reported.
pub fn lower<'a>(
    source: &'a str,
    declared: &'a Declarations<'a>,
    surroundings: &'a Surroundings<'a>,
    form: Form,
    diagnostics: &'a mut Diagnostics,
) -> Option<Model> {
    Lowering::new(source, declared, surroundings, form, diagnostics).model()
}
