//! Running a sweep so that it survives an interruption: here with a journal, or as a Slurm job array.

use super::flags::commands::Sweeping;
use super::journal::{self, Journal};
use super::slurm::{self, Cluster};
use super::terminal::complain;
use crate::analyses::sweep::{Sweepable, Sweeper};
use crate::commands::{Completed, Scheduler};
use crate::foundation::error::Error;
use serde::Serialize;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub struct Resumable<'a> {
    flags: Option<&'a Sweeping>,
    /// The result file, beside which the journal lies.
    output: Option<&'a Path>,
    /// The words that run an interpreted model, and the command line. Each task of a job array repeats both.
    launcher: &'a [OsString],
    words: &'a [String],
    /// The journals and folders of finished sweeps.
    spent: Mutex<Vec<PathBuf>>,
    /// The journals that it has begun, and whether it has found runs in one.
    begun: Mutex<Vec<PathBuf>>,
    has_resumed: AtomicBool,
}

impl<'a> Resumable<'a> {
    pub fn new(
        flags: Option<&'a Sweeping>,
        output: Option<&'a Path>,
        launcher: &'a [OsString],
        words: &'a [String],
    ) -> Self {
        let (spent, begun, has_resumed) = Default::default();
        Self { flags, output, launcher, words, spent, begun, has_resumed }
    }

    pub fn has_resumed(&self) -> bool {
        self.has_resumed.load(Relaxed)
    }

    /// Removes the journals that it has begun, since the sweep will start again in another program.
    pub fn give_up(self) {
        self.begun.into_inner().unwrap_or_default().iter().for_each(|path| drop(std::fs::remove_file(path)));
    }

    /// Removes what served only until the result was safe. Some of it may never have been written.
    pub fn clean_up(self, results: &[PathBuf]) {
        let spent = self.spent.into_inner().unwrap_or_default();
        // The results must be on the disk before their journal goes.
        for result in results.iter().filter(|result| result.is_file() && spent.iter().any(|path| path.exists())) {
            let _ = std::fs::File::open(result).and_then(|file| file.sync_all());
        }
        for path in spent {
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
        }
    }
}

impl Scheduler for Resumable<'_> {
    fn complete<A: Sweepable + Serialize>(&self, sweeper: &Sweeper<A>) -> Result<Completed<A::Output>, Error> {
        let key = journal::key(&(self.words, sweeper.inputs()));
        let beside_output = |extension: &str| {
            let mut name =
                self.output.map_or_else(|| format!("sweep-{key}").into(), |file| file.as_os_str().to_owned());
            name.push(extension);
            PathBuf::from(name)
        };
        // A plan makes this process one task of a job array, which runs only its share of the chains.
        let plan = self.flags.and_then(|flags| flags.slurm_plan.as_deref());
        let cluster = self.flags.and_then(|flags| Some((flags.slurm?, &flags.sbatch)));
        let (chains, path) =
            plan.map_or_else(|| Ok((sweeper.chains().collect(), beside_output(".partial"))), slurm::assignment)?;
        let folder = beside_output(".slurm");
        let foreign = [(&path, !journal::may_use(&path)), (&folder, cluster.is_some() && !slurm::may_use(&folder))];
        if let Some((path, _)) = foreign.iter().find(|(_, is_foreign)| *is_foreign) {
            return Err(Error::Input(format!(
                "the sweep keeps its runs in `{}`, but that exists, and dec did not write it; move it, or choose another -o",
                path.display()
            )));
        }
        let (mut done, journal) = (journal::read(&path, &key), Journal::new(path, &key));
        if let Ok(mut begun) = self.begun.lock() {
            begun.extend((!journal.path.exists()).then(|| journal.path.clone()));
        }
        if !done.is_empty() {
            self.has_resumed.store(true, Relaxed);
            let (path, finished, runs) = (journal.path.display(), done.len(), sweeper.runs);
            complain("note", &format!("resuming from `{path}`, which holds {finished} of the {runs} runs"));
        }
        let completed = if let Some((tasks, options)) = cluster {
            let folder = std::path::absolute(&folder)
                .map_err(|error| Error::Failed(format!("cannot use `{}`: {error}", folder.display())))?;
            let Self { launcher, words, .. } = *self;
            let cluster = Cluster { folder, key: &key, tasks, options, launcher, words, progress: sweeper.progress };
            let obstacle = cluster.complete(&chains, &mut done)?;
            Completed { entries: done.into_values().collect(), obstacle }
        } else {
            sweeper.require_memory(chains.len())?;
            // A task goes on from where an earlier one was killed.
            plan.and_then(Path::parent).into_iter().for_each(|folder| slurm::gather(folder, &key, &mut done));
            let entries = sweeper.run(&chains, &done, &|entry| journal.add(entry));
            let is_whole = entries.len() == chains.iter().map(|chain| chain.len()).sum::<usize>();
            let kept = if is_whole && plan.is_none() { Ok(()) } else { journal.flush() };
            let unkept = kept.err().map(|error| {
                format!("it cannot resume, because `{}` could not be written: {error}", journal.path.display())
            });
            let obstacle = unkept.or_else(|| (!is_whole).then(|| "the same command resumes it".to_owned()));
            Completed { entries, obstacle }
        };
        if completed.obstacle.is_none()
            && plan.is_none()
            && let Ok(mut spent) = self.spent.lock()
        {
            spent.extend([journal.path].into_iter().chain(cluster.map(|_| folder)));
        }
        Ok(completed)
    }
}
