//! Lyapunov exponents, by the discrete QR method (Benettin, Galgani, Giorgilli and Strelcyn, Meccanica 15, 1980).
//!
//! The orbit y′ = f(y) is integrated together with tangent vectors V′ = f′(y)·V. Every few steps V is replaced by Q from
//! V = Q·R, and the k-th exponent is the mean growth of ln Rₖₖ. The tangents lie in vector lanes beside the state.

mod batch;
mod estimate;
mod functions;
mod recurrence;
mod run;
mod spectrum;
mod stops;
mod tangents;
mod variational;

pub(crate) use batch::{run_all, runs_at_once};

use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{Exponents, Lyapunov, Solution};
use crate::system::System;

/// The leading exponents of the orbit from a start. A run that cannot be finished gives the estimates so far.
///
/// # Example
///
/// At a stable equilibrium, the exponents are the real parts of the characteristic roots. For Hutchinson's equation x′
/// = r·x·(1 − x(t − τ)) at x = 1 these solve λ = −r·exp(−λτ). With τ = 1 and r = ½·ln 2, the rightmost is −ln 2.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Lyapunov, Progress, Start, lyapunov};
/// use std::f64::consts::LN_2;
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let system = hutchinson::system(&[("r", LN_2 / 2.0), ("tau", 1.0)])?;
/// let mut settings = Lyapunov::over(200.0);
/// settings.transient = 50.0;
/// let found = lyapunov(&system, &Start::from_history(&system), &settings, &Progress::new())?;
///
/// assert!((found.exponents[0] + LN_2).abs() < 1e-3);
/// # Ok(())
/// # }
/// ```
pub fn lyapunov(system: &System, start: &Start, settings: &Lyapunov, progress: &Progress) -> Result<Exponents, Error> {
    progress.expect(Progress::RUN);
    run(system, &start.solution, settings, progress)
}

pub(crate) fn run(
    system: &System,
    start: &Solution,
    settings: &Lyapunov,
    progress: &Progress,
) -> Result<Exponents, Error> {
    run::begin(system, start, settings, progress)?.map_or_else(Ok, run::Averager::alone)
}
