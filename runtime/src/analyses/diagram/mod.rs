//! A whole bifurcation diagram, in one parameter or two.

mod explore;
mod guesses;
mod known;
mod line;
mod plane;
mod search;
mod signs;

use crate::analyses::resolve::prepared;
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{Branch, CycleContinuation};
use crate::system::System;
use line::{Diagram, Job};

/// Follows the equilibrium from `start`, or the response to a forcing, and then switches at every branch point, Hopf point and
/// period doubling, up to `depth` times in a row. With a second parameter, it then follows the curve of
/// every point, and the curves that meet those. Last comes what `settings.search` finds. Branches run on rayon's threads, and the result
/// does not depend on their number. A branch that fails leaves a warning on the one that it would leave.
///
/// # Example
///
/// The zero solution of x′ = −r·tanh x(t − 1) has the roots ±iπ/2 at r = π/2. The cycles born there have the period 4
/// (Kaplan and Yorke, J. Math. Anal. Appl. 48, 1974).
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Continuation, Progress, Start, diagram};
/// use std::f64::consts::FRAC_PI_2;
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let system = kaplan_yorke::system(&[])?;
/// let settings = Continuation::new("r", 1.0, 2.0).into();
/// let branches = diagram(&system, &Start::from_history(&system), &settings, 1, &Progress::new())?;
///
/// let [steady, periodic] = &branches[..] else { panic!("one branch of each kind") };
/// assert!((steady.special[0].point.parameters["r"] - FRAC_PI_2).abs() < 1e-8);
/// assert_eq!(periodic.from.as_deref(), Some("H1"));
/// assert!(periodic.points.iter().all(|point| (point.period.unwrap() - 4.0).abs() < 1e-6));
/// # Ok(())
/// # }
/// ```
pub fn diagram(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    depth: usize,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    let job = Job {
        system: &prepared(system, start, &settings.continuation, "equilibria", progress)?,
        settings,
        depth,
        progress,
    };
    if settings.continuation.second.is_some() {
        return plane::diagram(job, start);
    }
    let mut diagram = Diagram::new(job, start)?;
    diagram.search();
    Ok(diagram.branches)
}
