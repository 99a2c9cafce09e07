//! The command line of a model's binary.

mod arguments;
mod checking;
mod commands;
mod comparison;
mod csv;
mod journal;
mod origin;
mod output;
mod parsers;
mod picture;
mod plotting;
mod report;
mod slurm;
mod sweeping;
mod table;
mod terminal;

use crate::error::Error;
use crate::model::Model;
use crate::progress::Progress;
use arguments::{Arguments, Command, Request};
use clap::{CommandFactory, FromArgMatches};
use report::Report;
use std::ffi::OsString;
use std::process::ExitCode;

static PROGRESS: Progress = Progress::new();

/// Runs the command that the process was given. The exit status is 0 for a result, 1 for a failed
/// computation and 2 for bad input.
pub fn main(model: &'static dyn Model) -> ExitCode {
    crate::processor::explain_illegal_instructions();
    run_process(model)
}

#[inline(never)]
fn run_process(model: &'static dyn Model) -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let outcome = match parse(model, &words).unwrap_or_else(|error| error.exit()) {
        Request::Compute(command) => run_command(model, &command, &words),
        Request::Plot(plot) => plotting::run(model.description(), &plot)
            .map(|warnings| warnings.iter().for_each(|warning| terminal::complain("warning", warning))),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::complain("error", &error.to_string());
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

fn run_command(model: &'static dyn Model, command: &Command, words: &[OsString]) -> Result<(), Error> {
    let show = |report: &Report| {
        report.warnings.iter().for_each(|warning| terminal::complain("warning", warning));
        terminal::print(|out| {
            if command.shared().json { output::write_json(report, out) } else { table::write(report, out) }
        });
    };
    let report =
        deliver(model, command, || terminal::watch(&PROGRESS, || compute(model, command, words, &PROGRESS)), show)?;
    report.failure().map_or(Ok(()), |failure| Err(Error::Failed(failure)))
}

/// Runs a command within another program: the result as JSON, and why it is not whole if it is not.
pub(crate) fn call(
    model: &'static dyn Model,
    words: Vec<String>,
    progress: &Progress,
) -> Result<(String, Option<String>), Error> {
    let words: Vec<OsString> = words.into_iter().map(OsString::from).collect();
    let request = parse(model, &words).map_err(|error| {
        Error::Input(
            error.to_string().split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").to_owned(),
        )
    })?;
    let command = match request {
        Request::Compute(command) => command,
        Request::Plot(plot) => {
            let warnings = plotting::run(model.description(), &plot)?;
            return Ok((serde_json::json!({ "warnings": warnings }).to_string(), None));
        }
    };
    if command.sweeping().is_some_and(|flags| flags.slurm.is_some()) {
        return Err(Error::Input("--slurm needs the model's own program; make it with `dec build`".into()));
    }
    let report = deliver(model, &command, || compute(model, &command, &words, progress), |_| {})?;
    Ok((serde_json::to_string(&report).map_err(|error| Error::Failed(error.to_string()))?, report.failure()))
}

fn parse(model: &dyn Model, words: &[OsString]) -> Result<Request, clap::Error> {
    let name = model.description().name;
    let parser = Arguments::command()
        .name(name)
        .bin_name(name)
        .no_binary_name(true)
        .about(format!("The model `{name}`, compiled by dec"));
    Ok(Arguments::from_arg_matches(&parser.try_get_matches_from(words)?)?.request)
}

fn compute(
    model: &'static dyn Model,
    command: &Command,
    words: &[OsString],
    progress: &Progress,
) -> Result<Report, Error> {
    let words = arguments::essential(words);
    let run =
        || commands::run(model, command, &words, progress).map(|report| Report { arguments: words.clone(), ..report });
    // A pool costs a thread even where nothing runs in parallel.
    if !command.is_parallel() {
        return run();
    }
    let granted =
        || ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(command.shared().threads.or_else(granted).unwrap_or(0)).build();
    pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}; lower --threads")))?.install(run)
}

/// Computes a report, shows it, and writes its files.
fn deliver(
    model: &dyn Model,
    command: &Command,
    compute: impl FnOnce() -> Result<Report, Error>,
    show: impl FnOnce(&Report),
) -> Result<Report, Error> {
    let shared = command.shared();
    let destinations = output::destinations(&shared.output, &shared.picture)?;
    let report = compute()?;
    // Shown first, so that a full disk does not lose the result.
    show(&report);
    let subjects = [picture::Subject { report: &report, point: None }];
    destinations
        .iter()
        .try_for_each(|destination| destination.write(model.description(), &subjects, &shared.picture))?;
    // These served only until the result was safe, and may never have been written.
    report.spent.iter().for_each(|path| drop(std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path))));
    Ok(report)
}
