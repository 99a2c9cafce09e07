//! Running a sweep so that it survives an interruption.

use super::arguments::{Shared, Sweeping};
use super::journal::{self, Journal};
use super::origin::Origin;
use super::report::Swept;
use super::slurm::{self, Cluster};
use super::terminal::complain;
use crate::error::Error;
use crate::progress::Progress;
use crate::sweep::{Entry, Sweepable, Sweeper};
use serde::Serialize;
use std::path::PathBuf;

pub fn run<A: Sweepable + Serialize + Clone>(
    origin: &mut Origin,
    analysis: &A,
    flags: &Sweeping,
    shared: &Shared,
    words: &[String],
    progress: &Progress,
) -> Result<Swept<A, A::Output>, Error> {
    let (Origin { system, start, .. }, grid) = (&*origin, flags.grid());
    let sweeper = Sweeper::new(system, start, analysis, &grid, progress)?;
    let key = journal::key(&(
        system.description().hash,
        &start.solution,
        system.parameters(),
        system.degree(),
        analysis,
        &grid,
    ));
    let beside_output = |extension: &str| {
        let mut name =
            shared.output.first().map_or_else(|| format!("sweep-{key}").into(), |output| output.as_os_str().to_owned());
        name.push(extension);
        PathBuf::from(name)
    };
    let (chains, path) = flags
        .slurm_plan
        .as_deref()
        .map_or_else(|| Ok((sweeper.chains().collect(), beside_output(".partial"))), slurm::assignment)?;
    let (mut done, journal, folder) = (journal::read(&path, &key), Journal::new(path, &key), beside_output(".slurm"));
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
    let (entries, obstacle): (Vec<Entry<A::Output>>, _) = if let Some(tasks) = flags.slurm {
        let folder = std::path::absolute(&folder)
            .map_err(|error| Error::Failed(format!("cannot use `{}`: {error}", folder.display())))?;
        let obstacle = Cluster { folder, key: &key, tasks, options: &flags.sbatch, words, progress }
            .complete(&chains, &mut done)?;
        (done.into_values().collect(), obstacle)
    } else {
        // A task goes on from where an earlier one was killed.
        flags
            .slurm_plan
            .iter()
            .filter_map(|plan| plan.parent())
            .for_each(|folder| slurm::gather(folder, &key, &mut done));
        let entries = sweeper.run(&chains, &done, &|entry| journal.add(entry));
        let is_whole = entries.len() == chains.iter().map(|chain| chain.len()).sum::<usize>();
        let kept = if is_whole && flags.slurm_plan.is_none() { Ok(()) } else { journal.flush() };
        let unkept = kept.err().map(|error| {
            format!("it cannot resume, because `{}` could not be written: {error}", journal.path.display())
        });
        (entries, unkept.or_else(|| (!is_whole).then(|| "the same command resumes it".to_owned())))
    };
    let failure = obstacle.map(|obstacle| {
        format!("the sweep was interrupted after {} of {} runs; {obstacle}", entries.len(), sweeper.runs)
    });
    if failure.is_none() && flags.slurm_plan.is_none() {
        origin.spent.extend([journal.path].into_iter().chain(flags.slurm.map(|_| folder)));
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
