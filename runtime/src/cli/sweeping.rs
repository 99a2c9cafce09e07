//! Running a sweep so that it survives an interruption.

use super::arguments::{Shared, Sweeping};
use super::journal::{self, Journal};
use super::origin::Origin;
use super::report::Swept;
use super::terminal::complain;
use crate::error::Error;
use crate::progress::Progress;
use crate::sweep::{Sweepable, Sweeper};
use serde::Serialize;
use std::path::PathBuf;

pub fn run<A: Sweepable + Serialize + Clone>(
    origin: &mut Origin,
    analysis: &A,
    flags: &Sweeping,
    shared: &Shared,
    progress: &Progress,
) -> Result<Swept<A, A::Output>, Error> {
    let (Origin { system, start, .. }, grid) = (&*origin, flags.grid());
    let sweeper = Sweeper::new(system, start, analysis, &grid, progress)?;
    let description = system.description();
    let key = journal::key(&(description.hash, &start.solution, system.parameters(), system.degree(), analysis, &grid));
    let path = match shared.output.first() {
        Some(output) => PathBuf::from(format!("{}.partial", output.display())),
        None => PathBuf::from(format!("sweep-{key}.partial")),
    };
    let (done, journal) = (journal::read(&path, &key), Journal::new(path, &key));
    if !done.is_empty() {
        complain(
            "note",
            &format!(
                "resuming from `{}`, which holds {} of the {} runs",
                journal.path.display(),
                done.len(),
                sweeper.runs
            ),
        );
    }
    let entries = sweeper.run(&sweeper.chains().collect::<Vec<_>>(), &done, &|entry| journal.add(entry));
    let failure = (entries.len() < sweeper.runs).then(|| {
        let cure = journal.flush().map_or_else(
            |error| format!("it cannot resume, because `{}` could not be written: {error}", journal.path.display()),
            |()| "the same command resumes it".to_owned(),
        );
        format!("the sweep was interrupted after {} of {} runs; {cure}", entries.len(), sweeper.runs)
    });
    if failure.is_none() {
        origin.spent.push(journal.path);
    }
    let last = entries.last().and_then(|entry| entry.carried.clone());
    Ok(Swept {
        settings: analysis.clone(),
        grid: grid.clone(),
        last,
        sweep: entries.into_iter().map(|entry| entry.run).collect(),
        failure,
    })
}
