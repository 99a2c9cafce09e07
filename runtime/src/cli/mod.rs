//! The command line of a model's binary.

mod arguments;
mod commands;
mod csv;
mod journal;
mod origin;
mod output;
mod parsers;
mod report;
mod sweeping;
mod table;
mod terminal;

use crate::error::Error;
use crate::model::Model;
use crate::progress::Progress;
use arguments::{Arguments, Command};
use clap::{CommandFactory, FromArgMatches};
use std::process::ExitCode;

static PROGRESS: Progress = Progress::new();

/// Runs the command that the process was given. The exit status is 0 for a result, 1 for a failed
/// computation and 2 for bad input.
pub fn main(model: &'static dyn Model) -> ExitCode {
    let description = model.description();
    let command = Arguments::command()
        .name(description.name)
        .bin_name(description.name)
        .about(format!("The model `{}`, compiled by dec", description.name));
    let arguments = Arguments::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit());
    match run(model, &arguments.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::complain("error", &error.to_string());
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

fn run(model: &'static dyn Model, command: &Command) -> Result<(), Error> {
    let shared = command.shared();
    let destinations = output::destinations(&shared.output)?;
    // A pool costs a thread even where nothing runs in parallel, so only a sweep gets one.
    if command.is_parallel() {
        let granted = || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok();
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(shared.threads.or_else(granted).unwrap_or(0)).build_global();
        pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}; lower --threads")))?;
    }
    let (report, spent) = terminal::watch(&PROGRESS, || commands::run(model, command, &PROGRESS))?;
    report.warnings.iter().for_each(|warning| terminal::complain("warning", warning));
    // The table comes first, so that a full disk does not lose the result.
    terminal::print(|out| if shared.json { output::write_json(&report, out) } else { table::write(&report, out) });
    destinations.iter().try_for_each(|destination| destination.write(&report))?;
    // These served only until the result was safe, and may never have been written.
    spent.iter().for_each(|path| drop(std::fs::remove_file(path)));
    report.failure().map_or(Ok(()), |failure| Err(Error::Failed(failure)))
}
