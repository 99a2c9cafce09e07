//! What version 0.1.0 gave its users, and every later version keeps. Additions pass these tests.
//!
//! The data are in `tests/released`, and are never regenerated. The doctests of the analyses hold what they show of the
//! runtime's Rust API.

mod flags;
mod libraries;
mod results;
