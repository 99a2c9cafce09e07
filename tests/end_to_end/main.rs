//! The whole product, through the real compiler and real generated binaries.
//!
//! Expected values come from closed forms, from "the paper" (Liessi et al., arXiv:2504.12785), from
//! "the reference" (an independent NumPy implementation of its appendix), or from the program named.

#[path = "../support/mod.rs"]
mod support;

mod checks;
mod curves;
mod cycle_curves;
mod cycles;
mod delays;
mod derivatives;
mod diagnostics;
mod diagram;
mod documents;
mod equilibria;
mod events;
mod files;
mod homoclinic;
mod importing;
mod language;
mod lyapunov;
mod pictures;
mod shipping;
mod simulate;
