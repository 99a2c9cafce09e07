//! The whole product, through the real compiler and real generated binaries.
//!
//! Expected values come from closed forms, from "the paper" (Liessi et al., arXiv:2504.12785), from
//! "the reference" (an independent NumPy implementation of its appendix), or from the program named.

#[path = "../support/mod.rs"]
mod support;

mod checks;
mod complete;
mod curves;
mod cycle_curves;
mod cycles;
mod delays;
mod derivatives;
mod diagnostics;
mod diagram;
mod documents;
mod equilibria;
mod escapes;
mod events;
mod exact;
mod files;
mod first_try;
mod forced;
mod generated;
mod homoclinic;
mod hybrid;
mod imported_files;
mod importing;
mod interpreter;
mod language;
mod large;
mod lyapunov;
mod own_equation;
mod pictures;
mod released;
#[cfg(target_os = "linux")]
mod safety;
mod shipping;
mod simulate;
mod steps;
mod tied_defaults;
mod verdicts;
