//! The command line of a model's binary: flags to a request, and its report to a table and to files.

mod calling;
mod csv;
mod flags;
mod host;
mod input;
mod journal;
mod output;
mod plotting;
mod request;
mod signals;
mod slurm;
mod sweeping;
mod table;
mod terminal;

#[doc(hidden)]
pub use crate::foundation::{allocator::Allocator, processor::explain_illegal_instructions};
pub(crate) use calling::{Outcome, call};
pub use host::{Ending, Host};

use crate::commands;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::model::Model;
use crate::plot::Subject;
use crate::results::report::Report;
use crate::system::System;
use flags::commands::{Action, Command};
use output::Destination;
use signals::PROGRESS;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use sweeping::Resumable;

/// What a model's program sets up before `main`: its allocator, and the message for an older processor. Rust allocates
/// before `main`, so that is where such a processor meets its first unknown instruction.
#[doc(hidden)]
#[macro_export]
macro_rules! prepare_program {
    () => {
        #[global_allocator]
        static ALLOCATOR: $crate::cli::Allocator = $crate::cli::Allocator;

        // The loader calls each function in this section before it starts the program.
        #[used]
        #[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
        #[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func"))]
        static AT_START: extern "C" fn() = $crate::cli::explain_illegal_instructions;
    };
}

/// Runs the command that the process was given. The exit status is 0 for a result, 1 for a failed
/// computation, 2 for bad input, and 128 plus its number after a signal other than Ctrl-C.
pub fn main(model: impl Into<Model>) -> ExitCode {
    explain_illegal_instructions();
    crate::foundation::memory::keep_freed();
    run_process(&model.into())
}

#[inline(never)]
fn run_process(model: &Model) -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    match run_within(model, &Host { words: &words, launcher: &[], gives_up: &|_, _| false }) {
        Ending::Status(status) => ExitCode::from(status),
        Ending::GivenUp => ExitCode::FAILURE,
    }
}

/// The same for a model that another program interprets.
#[doc(hidden)]
pub fn run_within(model: &Model, host: &Host) -> Ending {
    crate::foundation::memory::spare_addresses();
    let outcome = match flags::parse(model, host.words).unwrap_or_else(|error| error.exit()) {
        Action::Compute(command) => match execute(
            model,
            Invocation {
                command: &command,
                words: flags::essential(host.words),
                parameters: vec![],
                start: None,
                known: None,
            },
            Caller::Terminal(host),
        )
        .transpose()
        {
            Some(report) => report.and_then(|report| report.failure().map_or(Ok(()), |why| Err(Error::Failed(why)))),
            None => return Ending::GivenUp,
        },
        Action::Plot(plot) => plotting::run(model, &plot)
            .map(|warnings| warnings.iter().for_each(|warning| terminal::complain("warning", warning))),
    };
    let Err(error) = outcome else { return Ending::Status(0) };
    let stop = signals::received();
    terminal::complain(
        "error",
        &stop.as_ref().map_or(error.to_string(), |stop| format!("stopped by {}: {error}", stop.name)),
    );
    Ending::Status(stop.map_or(if matches!(error, Error::Input(_)) { 2 } else { 1 }, |stop| stop.status))
}

/// A command line that has been parsed.
struct Invocation<'a> {
    command: &'a Command,
    /// The words that bear on the result.
    words: Vec<String>,
    /// Values of parameters that the command lacks.
    parameters: Vec<(String, f64)>,
    /// The result that stands for the file of `--from`.
    start: Option<&'a Arc<Report>>,
    known: Option<Arc<System>>,
}

#[derive(Clone, Copy)]
enum Caller<'a> {
    /// A person, who sees a progress bar and the result, and may press Ctrl-C.
    Terminal(&'a Host<'a>),
    /// A program, for which nothing is printed.
    Program(&'a Progress),
}

/// Computes a report, shows it, and writes its files. There is none if the host gives it up.
fn execute(model: &Model, invocation: Invocation, caller: Caller) -> Result<Option<Report>, Error> {
    let Invocation { command, words, parameters, start, known } = invocation;
    let shared = command.shared();
    let picture = shared.picture.picture();
    let destinations = output::destinations(model, &shared.history, &shared.output, &picture)?;
    let mut request = request::request(model, command, start)?;
    request.setup.parameters.extend(parameters);
    request.setup.known = known;
    let output = shared.output.first().map(PathBuf::as_path);
    let launcher = if let Caller::Terminal(host) = caller { host.launcher } else { &[] };
    let scheduler = Resumable::new(command.sweeping(), output, launcher, &words);
    let run = |progress| commands::run(model, &request, &scheduler, progress);
    let mut report = match caller {
        Caller::Terminal(host) => {
            let (begin, is_given_up) = (Instant::now(), AtomicBool::new(false));
            let look_in = || {
                let (done, total) = PROGRESS.position();
                let share = total.map(|total| done as f64 / total as f64);
                if !scheduler.has_resumed() && (host.gives_up)(begin.elapsed(), share) {
                    is_given_up.store(true, Relaxed);
                    PROGRESS.interrupt();
                }
            };
            signals::listen();
            let report = terminal::watch(&PROGRESS, look_in, || run(&PROGRESS));
            if is_given_up.into_inner() && !signals::stop_listening() {
                scheduler.give_up();
                PROGRESS.reset();
                return Ok(None);
            }
            report
        }
        Caller::Program(progress) => run(progress),
    }?;
    report.arguments.clone_from(&words);
    let subjects = [Subject { report: &report, point: None }];
    let write = |destination: &Destination| destination.write(model, &subjects, &picture).err();
    // The numbers are saved first, since a reader may block the table, and a picture takes time. No failure stops the rest.
    let (pictures, numbers): (Vec<_>, Vec<_>) = destinations.iter().partition(|destination| destination.is_picture());
    let mut failures: Vec<Error> = numbers.into_iter().filter_map(write).collect();
    if let Caller::Terminal(_) = caller {
        // A program that interprets the model has just shown the compiler's warnings in their places.
        let is_new = |warning: &&String| launcher.is_empty() || !model.warnings.contains(warning);
        report.warnings.iter().filter(is_new).for_each(|warning| terminal::complain("warning", warning));
        let print = |out: &mut dyn std::io::Write| {
            if shared.json { output::write_json(&report, out) } else { table::write(&report, out) }
        };
        failures.extend(terminal::print(print).err());
    }
    failures.extend(pictures.into_iter().filter_map(write));
    failures.into_iter().next().map_or(Ok(()), Err)?;
    scheduler.clean_up(&shared.output);
    Ok(Some(report))
}

/// What the terminal shows of a result, from its JSON.
pub(crate) fn table_of(json: &str) -> Result<String, Error> {
    let report = Report::from_json(json).map_err(|error| Error::Input(format!("this is not a result: {error}")))?;
    let mut text = Vec::new();
    table::write(&report, &mut text).map_err(|error| Error::Failed(error.to_string()))?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}
