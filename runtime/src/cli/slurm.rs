//! Running a sweep as a Slurm job array.
//!
//! All that is known of the job lies in one folder on the shared file system: a copy of this program,
//! each submission's plan and job number, and each task's journal and log. So any later run of the
//! same command can see what is finished, what is still running, and what is missing.

use super::journal;
use super::output::write_atomically;
use super::terminal::complain;
use crate::error::Error;
use crate::progress::Progress;
use crate::sweep::Entry;
use crate::text::count;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// The scheduler is asked at intervals that grow between these.
const POLLING: Range<Duration> = Duration::from_millis(500)..Duration::from_secs(20);
/// So many failures of `squeue` in a row end the wait.
const MOST_SILENCES: u32 = 20;

/// For each task, the chains that it runs.
type Plan = Vec<Vec<Range<usize>>>;

pub struct Cluster<'a> {
    pub folder: PathBuf,
    pub key: &'a str,
    pub tasks: usize,
    pub options: &'a [String],
    /// The command that each task repeats.
    pub words: &'a [String],
    pub progress: &'a Progress,
}

/// One task's share of a plan, and the journal that it writes.
pub fn assignment(plan: &Path) -> Result<(Vec<Range<usize>>, PathBuf), Error> {
    let task = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|task| task.parse::<usize>().ok());
    let tasks: Option<Plan> = fs::read(plan).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let chains = task
        .zip(tasks)
        .and_then(|(task, tasks)| Some((tasks.into_iter().nth(task)?, plan.with_extension(format!("{task}.runs")))));
    chains.ok_or_else(|| {
        Error::Input(format!(
            "`{}` has no share for this task; only a job that --slurm submitted can use it",
            plan.display()
        ))
    })
}

/// The text as one word of a POSIX shell.
fn quoted(text: impl AsRef<OsStr>) -> Vec<u8> {
    let inner = text.as_ref().as_encoded_bytes().split(|byte| *byte == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..]);
    [b"'", &inner[..], b"' "].concat()
}

/// A program's output, or its complaint.
fn ask(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| error.to_string())?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    paths
}

/// Adds the runs that any task has finished.
pub fn gather<T: DeserializeOwned>(folder: &Path, key: &str, done: &mut BTreeMap<usize, Entry<T>>) {
    done.extend(files(folder, "runs").iter().flat_map(|path| journal::read(path, key)));
}

impl Cluster<'_> {
    /// Adds to `done` what the cluster computes of the chains. Returns why some runs are missing, if they are.
    pub fn complete<T: DeserializeOwned>(
        &self,
        chains: &[Range<usize>],
        done: &mut BTreeMap<usize, Entry<T>>,
    ) -> Result<Option<String>, Error> {
        ask(Command::new("sbatch").arg("--version")).map_err(|why| {
            Error::Input(format!(
                "--slurm needs a working `sbatch` ({why}); run this on a cluster's login node, or leave --slurm out"
            ))
        })?;
        let missing = |done: &BTreeMap<usize, Entry<T>>| {
            chains
                .iter()
                .filter(|chain| (*chain).clone().any(|index| !done.contains_key(&index)))
                .cloned()
                .collect::<Vec<_>>()
        };
        let total: usize = chains.iter().map(|chain| chain.len()).sum();
        self.progress.expect(total as u64);
        let earlier = fs::read_to_string(self.folder.join("job")).ok().filter(|job| is_running(job) != Some(false));
        if let Some(job) = &earlier {
            complain(
                "note",
                &format!("job {job} from an earlier run of this command is still in the queue; waiting for it"),
            );
        }
        let mut left = earlier.and_then(|job| self.wait(&job));
        gather(&self.folder, self.key, done);
        if left.is_none() && !missing(done).is_empty() {
            left = self.wait(&self.submit(&missing(done), total - done.len())?);
            gather(&self.folder, self.key, done);
        }
        Ok((!missing(done).is_empty()).then(|| left.unwrap_or_else(|| self.post_mortem())))
    }

    fn submit(&self, chains: &[Range<usize>], runs: usize) -> Result<String, Error> {
        let configuration = ask(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
        let largest_array = configuration.lines().find_map(|line| {
            line.strip_prefix("MaxArraySize")?.trim_start_matches([' ', '=']).trim().parse::<usize>().ok()
        });
        let tasks = self.tasks.min(chains.len()).min(largest_array.unwrap_or(usize::MAX)).max(1);
        if chains.len() < self.tasks && chains[0].len() > 1 {
            complain(
                "note",
                "each run starts where the one before it ended, which limits the tasks; with --restart all runs are independent",
            );
        }
        let plan: Plan = (0..tasks).map(|task| chains.iter().skip(task).step_by(tasks).cloned().collect()).collect();
        let (plan_file, program, script) = (
            self.folder.join(format!("plan{}.json", files(&self.folder, "json").len() + 1)),
            self.folder.join("model"),
            self.folder.join("task.sh"),
        );
        // The program itself may lie in a cache that the nodes cannot see, or be rebuilt meanwhile.
        let copied = fs::create_dir_all(&self.folder)
            .and_then(|()| std::env::current_exe())
            .and_then(|own| fs::copy(own, &program));
        copied.map_err(|error| Error::Failed(format!("cannot prepare `{}`: {error}", self.folder.display())))?;
        write_atomically(&plan_file, |out| Ok(serde_json::to_writer(out, &plan)?))?;
        write_atomically(&script, |out| {
            let words = [program.as_os_str()]
                .into_iter()
                .chain(self.words.iter().map(OsStr::new))
                .chain(["--slurm-plan".as_ref(), plan_file.as_os_str()]);
            let log = quoted(plan_file.with_extension(""));
            out.write_all(
                &[
                    b"#!/bin/sh\nexec ",
                    &words.flat_map(quoted).collect::<Vec<_>>()[..],
                    b"2> ",
                    log.trim_ascii_end(),
                    b".$SLURM_ARRAY_TASK_ID.log > /dev/null\n",
                ]
                .concat(),
            )
        })?;
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--job-name=dec-sweep", "--output=/dev/null"])
            .args(self.options)
            .args(["--parsable", &format!("--array=0-{}", tasks - 1)])
            .arg(&script);
        let answer = ask(&mut sbatch).map_err(|why| Error::Input(format!("sbatch refused the job: {why}")))?;
        let job = answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().to_owned();
        write_atomically(&self.folder.join("job"), |out| out.write_all(job.as_bytes()))?;
        complain("note", &format!("submitted job {job}: {} in {}", count(runs, "run"), count(tasks, "task")));
        Ok(job)
    }

    /// Waits for a job to leave the queue. Returns why it did not wait to the end, if it did not.
    fn wait(&self, job: &str) -> Option<String> {
        let (mut pause, mut silences) = (POLLING.start, 0);
        loop {
            let finished: usize = files(&self.folder, "runs").iter().map(|path| journal::length(path)).sum();
            self.progress.advance((finished as u64).saturating_sub(self.progress.position().0));
            match is_running(job) {
                Some(false) => return None,
                Some(true) => silences = 0,
                None if silences == MOST_SILENCES => {
                    return Some(format!(
                        "`squeue` does not answer, and job {job} may go on; the same command waits for it again"
                    ));
                }
                None => silences += 1,
            }
            let begin = Instant::now();
            while begin.elapsed() < pause && !self.progress.is_interrupted() {
                std::thread::sleep(Duration::from_millis(50));
            }
            if self.progress.is_interrupted() {
                return Some(format!(
                    "job {job} goes on; the same command waits for it again, and `scancel {job}` stops it"
                ));
            }
            pause = pause.mul_f64(1.1).min(POLLING.end);
        }
    }

    fn post_mortem(&self) -> String {
        let last_words = files(&self.folder, "log")
            .iter()
            .rev()
            .find_map(|path| Some(fs::read_to_string(path).ok()?.lines().last()?.to_owned()));
        let said = last_words.map_or(String::new(), |line| format!(" (one said \"{line}\")"));
        format!(
            "some tasks were cancelled or failed{said}; their logs are in `{}`, and the same command submits only what is missing",
            self.folder.display()
        )
    }
}

/// `None` if the scheduler does not answer.
fn is_running(job: &str) -> Option<bool> {
    match ask(Command::new("squeue").args(["--noheader", "--format=%i", &format!("--jobs={job}")])) {
        Ok(tasks) => Some(!tasks.is_empty()),
        Err(why) => why.contains("Invalid job id").then_some(false),
    }
}
