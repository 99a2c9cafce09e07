//! What both kinds of diagram share: following many branches side by side, with the result of one thread.

use crate::foundation::error::{Error, contained};
use crate::foundation::progress::Progress;
use crate::results::{Branch, EndKind};
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// A diagram in the making.
pub trait Chart {
    /// Where a branch begins.
    type Task: Send;

    /// Whether that branch is known already.
    fn has(&self, task: &Self::Task) -> bool;
    fn take(&mut self, task: Self::Task, outcome: Result<Branch, Error>);
}

/// The tasks that wait, and those that have begun, in their order.
struct Queue<'a, C: Chart> {
    chart: &'a mut C,
    waiting: std::vec::IntoIter<C::Task>,
    /// Each has its outcome once it has ended.
    begun: VecDeque<Option<Ended<C::Task>>>,
    /// How many have been taken from the front of that.
    taken: usize,
}

/// None if an interruption has kept the branch from beginning.
type Ended<Task> = Option<(Task, Result<Branch, Error>)>;

impl<C: Chart> Queue<'_, C> {
    /// The next task whose branch is not known yet, with its rank.
    fn begin(&mut self) -> Option<(usize, C::Task)> {
        let task = self.waiting.find(|task| !self.chart.has(task))?;
        self.begun.push_back(None);
        Some((self.taken + self.begun.len() - 1, task))
    }

    /// Outcomes are taken in order, as one thread would: a branch that an earlier one has reached is dropped.
    fn end(&mut self, rank: usize, ended: Ended<C::Task>) {
        self.begun[rank - self.taken] = Some(ended);
        while let Some(ended) = self.begun.front_mut().and_then(Option::take) {
            self.begun.pop_front();
            self.taken += 1;
            if let Some((task, outcome)) = ended.filter(|(task, _)| !self.chart.has(task)) {
                self.chart.take(task, outcome);
            }
        }
    }
}

/// Runs the tasks on all threads.
pub fn explore<C: Chart + Send>(
    chart: &mut C,
    waiting: Vec<C::Task>,
    run: impl Fn(&C::Task) -> Result<Branch, Error> + Sync + Send,
    progress: &Progress,
) {
    let workers = waiting.len().min(rayon::current_num_threads());
    let queue = Mutex::new(Queue { chart, waiting: waiting.into_iter(), begun: VecDeque::new(), taken: 0 });
    let locked = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let begin = || (!progress.is_interrupted()).then(|| locked().begin()).flatten();
    (0..workers).into_par_iter().with_max_len(1).for_each(|_| {
        while let Some((rank, task)) = begin() {
            let outcome = contained(|| run(&task)).unwrap_or_else(|fault| Err(Error::Failed(fault.to_string())));
            if outcome.is_err() && progress.is_interrupted() {
                locked().end(rank, None);
                break;
            }
            locked().end(rank, Some((task, outcome)));
        }
    });
}

/// The branch from a point, with a warning if it failed on the way. If it never began, its `parent` gets one.
pub fn with_warnings(outcome: Result<Branch, Error>, label: &str, parent: &mut Branch) -> Option<Branch> {
    let mut branch =
        outcome.map_err(|error| parent.warnings.push(format!("there is no branch from {label}: {error}"))).ok()?;
    let failures = branch.end_kinds.iter().zip(&branch.ends).filter(|(kind, _)| **kind == EndKind::Failed);
    branch.warnings.extend(failures.map(|(_, reason)| format!("the branch from {label} {reason}")));
    Some(branch)
}
