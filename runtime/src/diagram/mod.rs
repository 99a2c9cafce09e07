//! A whole bifurcation diagram, in one parameter or two.

mod line;
mod plane;

use crate::cycles::CycleContinuation;
use crate::error::Error;
use crate::progress::Progress;
use crate::results::{Branch, EndKind};
use crate::start::Start;
use crate::system::System;
use rayon::prelude::*;

/// Follows the equilibrium from `start`, and then switches at every branch point, Hopf point and
/// period doubling, up to `depth` times in a row. With a second parameter, it then follows the curve of
/// every point, and the curves that meet those. Branches run on rayon's threads, and the result
/// does not depend on their number. A branch that fails leaves a warning on the one that it would leave.
pub fn diagram(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    depth: usize,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    match settings.continuation.second {
        None => line::diagram(system, start, settings, depth, progress),
        Some(_) => plane::diagram(system, start, settings, depth, progress),
    }
}

/// The settings for solutions that have no period to mark.
fn without_period(system: &System, settings: &CycleContinuation) -> CycleContinuation {
    let mut settings = settings.clone();
    settings.continuation.marks.retain(|mark| mark.name != "period" || system.quantity("period").is_ok());
    settings
}

/// A diagram in the making.
trait Chart {
    /// Where a branch begins.
    type Task: Sync;

    /// Whether that branch is known already.
    fn has(&self, task: &Self::Task) -> bool;
    fn take(&mut self, task: Self::Task, outcome: Result<Branch, Error>);
}

/// Runs the tasks in waves, one on each thread.
fn explore<C: Chart>(
    chart: &mut C,
    mut waiting: Vec<C::Task>,
    run: impl Fn(&C::Task) -> Result<Branch, Error> + Sync + Send,
    progress: &Progress,
) {
    loop {
        waiting.retain(|task| !chart.has(task));
        if waiting.is_empty() || progress.is_interrupted() {
            return;
        }
        let wave: Vec<_> = waiting.drain(..waiting.len().min(rayon::current_num_threads())).collect();
        let outcomes: Vec<_> = wave.par_iter().with_max_len(1).map(&run).collect();
        // Taken in order, as one thread would: a branch that an earlier one of its wave has reached is dropped.
        for (task, outcome) in wave.into_iter().zip(outcomes) {
            if !chart.has(&task) {
                chart.take(task, outcome);
            }
        }
    }
}

/// The branch from a point, with a warning if it failed on the way. If it never began, its `parent` gets one.
fn with_warnings(outcome: Result<Branch, Error>, label: &str, parent: &mut Branch) -> Option<Branch> {
    let mut branch =
        outcome.map_err(|error| parent.warnings.push(format!("there is no branch from {label}: {error}"))).ok()?;
    let failures = branch.end_kinds.iter().zip(&branch.ends).filter(|(kind, _)| **kind == EndKind::Failed);
    branch.warnings.extend(failures.map(|(_, reason)| format!("the branch from {label} {reason}")));
    Some(branch)
}
