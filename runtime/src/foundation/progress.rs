//! The link between a running analysis and whoever waits for it.

use super::error::Fault;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// Tells how far an analysis has come, and lets another thread stop it.
#[derive(Debug, Default)]
pub struct Progress {
    interrupted: AtomicBool,
    /// A copy of that flag, for solvers that cannot borrow this.
    shared: OnceLock<Interruption>,
    done: AtomicU64,
    total: AtomicU64,
    part: Mutex<String>,
    /// The analysis counts as interrupted from then on.
    deadline: Option<Instant>,
}

impl Progress {
    /// The units of work in one time integration.
    pub(crate) const RUN: u64 = 1000;

    /// No work done yet.
    pub const fn new() -> Self {
        Self {
            interrupted: AtomicBool::new(false),
            shared: OnceLock::new(),
            done: AtomicU64::new(0),
            total: AtomicU64::new(0),
            part: Mutex::new(String::new()),
            deadline: None,
        }
    }

    pub(crate) fn until(deadline: Option<Instant>) -> Self {
        Self { deadline, ..Self::new() }
    }

    #[inline]
    pub(crate) fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Asks the analysis to return what it has.
    pub fn interrupt(&self) {
        self.set_interrupted(true);
    }

    fn set_interrupted(&self, value: bool) {
        self.interrupted.store(value, Relaxed);
        self.shared.get().into_iter().for_each(|shared| shared.0.store(value, Relaxed));
    }

    pub(crate) fn interruption(&self) -> Interruption {
        self.shared.get_or_init(Interruption::default).clone()
    }

    /// Whether [`Progress::interrupt`] was called.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed) || self.is_overdue()
    }

    /// The work done, and the whole where that is known. A continuation counts its points.
    pub fn position(&self) -> (u64, Option<u64>) {
        (self.done.load(Relaxed), Some(self.total.load(Relaxed)).filter(|total| *total > 0))
    }

    /// The part of a diagram that was begun last, in words. It is empty in any other analysis.
    pub fn part(&self) -> String {
        self.part.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn name(&self, part: &str) {
        part.clone_into(&mut self.part.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Makes it fit for another analysis.
    pub(crate) fn reset(&self) {
        self.set_interrupted(false);
        self.name("");
        [&self.done, &self.total].iter().for_each(|count| count.store(0, Relaxed));
    }

    pub(crate) fn expect(&self, units: u64) {
        self.total.fetch_add(units, Relaxed);
    }

    pub(crate) fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }
}

/// Tells a solver that its analysis has been interrupted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interruption(Arc<AtomicBool>);

impl Interruption {
    pub fn check(&self) -> Result<(), Fault> {
        if self.0.load(Relaxed) { Err(Fault::Interrupted) } else { Ok(()) }
    }
}

/// Reports one time integration as [`Progress::RUN`] units.
pub(crate) struct Clock<'a> {
    progress: &'a Progress,
    next_tick: f64,
    interval: f64,
    ticks: u64,
}

impl<'a> Clock<'a> {
    pub fn new(progress: &'a Progress, start: f64, end: f64) -> Self {
        let interval = (end - start) / Progress::RUN as f64;
        Self { progress, next_tick: start + interval, interval, ticks: 0 }
    }

    #[inline]
    pub fn reach(&mut self, time: f64) -> Result<(), Fault> {
        if time >= self.next_tick && self.ticks < Progress::RUN {
            let passed =
                (((time - self.next_tick) / self.interval) as u64).saturating_add(1).min(Progress::RUN - self.ticks);
            self.progress.advance(passed);
            self.ticks += passed;
            self.next_tick += passed as f64 * self.interval;
        }
        if self.progress.is_interrupted() { Err(Fault::Interrupted) } else { Ok(()) }
    }
}

impl Drop for Clock<'_> {
    fn drop(&mut self) {
        self.progress.advance(Progress::RUN - self.ticks);
    }
}
