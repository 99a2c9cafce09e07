//! What both kinds of diagram share: following many branches side by side, with the result of one thread.
//!
//! A branch that is still going after many steps is put off, until the shorter ones and those that leave them are done. The
//! steps are counted, so the order is the same on any machine.

use crate::foundation::error::{Error, contained};
use crate::foundation::progress::Progress;
use crate::results::{Branch, CycleContinuation, EndKind};
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// A branch is put off after so many points in one direction, which is more than two canard explosions take. It is then
/// begun again, so a lower number would repeat the work of ordinary branches.
const FAIR_SHARE: usize = 1500;

/// A diagram in the making.
pub trait Chart: Send {
    /// Where a branch begins.
    type Task: Send;

    fn branch_count(&self) -> usize;
    /// The branches that leave those from an index on.
    fn tasks(&mut self, first: usize) -> Vec<Self::Task>;
    /// Whether that branch is known already.
    fn has(&self, task: &Self::Task) -> bool;
    fn take(&mut self, task: Self::Task, outcome: Result<Branch, Error>);
}

/// Follows the branch of a task with some settings.
pub type Run<'a, Task> = &'a (dyn Fn(&Task, &CycleContinuation) -> Result<Branch, Error> + Sync);

/// A task, with what is known of its branch if it has been put off.
type Entry<Task> = (Task, Option<Branch>);

/// The outcome of a task. It has none if an interruption has kept it from beginning.
type Ended<Task> = (Task, Option<Result<Branch, Error>>);

/// The tasks that wait, and those that have begun, in their order.
struct Queue<'a, C: Chart> {
    chart: &'a mut C,
    waiting: std::vec::IntoIter<Entry<C::Task>>,
    /// Each has its outcome once it has ended.
    begun: VecDeque<Option<Ended<C::Task>>>,
    /// How many have been taken from the front of that.
    taken: usize,
    /// The tasks that have used up their share of points, if they have one.
    put_off: Option<Vec<Entry<C::Task>>>,
}

impl<C: Chart> Queue<'_, C> {
    /// The next task whose branch is not known yet, with its rank.
    fn begin(&mut self) -> Option<(usize, Entry<C::Task>)> {
        let entry = self.waiting.find(|(task, _)| !self.chart.has(task))?;
        self.begun.push_back(None);
        Some((self.taken + self.begun.len() - 1, entry))
    }

    /// Outcomes are taken in order, as one thread would: a branch that an earlier one has reached is dropped.
    fn end(&mut self, rank: usize, ended: Ended<C::Task>) {
        self.begun[rank - self.taken] = Some(ended);
        while let Some((task, outcome)) = self.begun.front_mut().and_then(Option::take) {
            self.begun.pop_front();
            self.taken += 1;
            match (outcome.filter(|_| !self.chart.has(&task)), &mut self.put_off) {
                (Some(Ok(branch)), Some(put_off)) if branch.end_kinds.contains(&EndKind::MaxPoints) => {
                    put_off.push((task, Some(unfinished(branch))));
                }
                (Some(outcome), _) => self.chart.take(task, outcome),
                (None, _) => {}
            }
        }
    }
}

/// A branch that has been put off, as a result shows it if the run is interrupted before its turn.
fn unfinished(mut branch: Branch) -> Branch {
    for (kind, words) in branch.end_kinds.iter_mut().zip(&mut branch.ends).filter(|end| *end.0 == EndKind::MaxPoints) {
        (*kind, *words) = (EndKind::Interrupted, format!("was interrupted after {FAIR_SHARE} points"));
    }
    branch
}

pub struct Explorer<'a, Task> {
    pub run: Run<'a, Task>,
    pub settings: &'a CycleContinuation,
    pub progress: &'a Progress,
}

impl<Task: Send> Explorer<'_, Task> {
    /// Follows one branch, unless it is known.
    pub fn visit(&self, chart: &mut impl Chart<Task = Task>, task: Task) {
        self.explore(chart, vec![(task, None)], false);
    }

    /// Follows the branches that leave those from an index on, then those that leave these, and so on for some `levels`.
    pub fn descend(&self, chart: &mut impl Chart<Task = Task>, mut first: usize, levels: usize) {
        let mut put_off = Vec::new();
        for left in (0..levels).rev() {
            let waiting: Vec<_> = chart.tasks(first).into_iter().map(|task| (task, None)).collect();
            first = chart.branch_count();
            let is_shared = waiting.len() > 1 && self.settings.continuation.max_points > FAIR_SHARE;
            put_off.push((left, self.explore(chart, waiting, is_shared)));
        }
        for (left, waiting) in put_off.into_iter().filter(|(_, waiting)| !waiting.is_empty()) {
            let first = chart.branch_count();
            self.explore(chart, waiting, false);
            self.descend(chart, first, left);
        }
    }

    /// Runs some tasks on all threads. Where the work `is_shared`, it returns those that need more than their share.
    fn explore(
        &self,
        chart: &mut impl Chart<Task = Task>,
        waiting: Vec<Entry<Task>>,
        is_shared: bool,
    ) -> Vec<Entry<Task>> {
        let mut settings = self.settings.clone();
        if is_shared {
            settings.continuation.max_points = FAIR_SHARE;
        }
        let workers = waiting.len().min(rayon::current_num_threads());
        let (waiting, put_off) = (waiting.into_iter(), is_shared.then(Vec::new));
        let queue = Mutex::new(Queue { chart, waiting, begun: VecDeque::new(), taken: 0, put_off });
        let locked = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let begin = || locked().begin();
        (0..workers).into_par_iter().with_max_len(1).for_each(|_| {
            while let Some((rank, (task, earlier))) = begin() {
                let run = || {
                    contained(|| (self.run)(&task, &settings))
                        .unwrap_or_else(|fault| Err(Error::Failed(fault.to_string())))
                };
                let mut outcome = (!self.progress.is_interrupted()).then(run);
                if self.progress.is_interrupted() {
                    let branches = outcome.and_then(Result::ok).into_iter().chain(earlier);
                    outcome = branches.max_by_key(|branch| branch.points.len()).map(Ok);
                }
                locked().end(rank, (task, outcome));
            }
        });
        locked().put_off.take().unwrap_or_default()
    }
}

/// The branch from a point, with a warning if it failed on the way. If it never began, its `parent` gets one.
pub fn with_warnings(outcome: Result<Branch, Error>, label: &str, parent: &mut Branch) -> Option<Branch> {
    let mut branch =
        outcome.map_err(|error| parent.warnings.push(format!("there is no branch from {label}: {error}"))).ok()?;
    let failures = branch.end_kinds.iter().zip(&branch.ends).filter(|(kind, _)| **kind == EndKind::Failed);
    branch.warnings.extend(failures.map(|(_, reason)| format!("the branch from {label} {reason}")));
    Some(branch)
}
