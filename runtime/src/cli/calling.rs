//! Running a command line within another program.

use super::flags::commands::{Action, Command};
use super::flags::{self, parsers};
use super::{Caller, Invocation, execute, plotting};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::report::Report;
use crate::system::System;
use std::cell::RefCell;
use std::ffi::OsString;
use std::sync::Arc;

/// What a command gives its caller.
pub enum Outcome {
    Computed(Arc<Report>),
    /// The warnings of `plot`.
    Drawn(Vec<String>),
}

thread_local! {
    /// The last command with its words. A loop repeats them at other parameters, and parsing takes longer than a short orbit.
    static LAST: RefCell<Option<(Vec<OsString>, Box<Command>)>> = const { RefCell::new(None) };
}

/// Parts the values of the parameters from the other words. Where their order could be in doubt, they stay among those.
fn without_parameters(words: &[OsString]) -> (Vec<(String, f64)>, Vec<OsString>) {
    let (mut parameters, mut others) = (Vec::new(), Vec::new());
    let may_part = words.iter().all(|word| word != "--set" && word != "plot");
    for word in words {
        match word.to_str().and_then(|word| word.strip_prefix("--set=")).filter(|_| may_part).map(parsers::assignments)
        {
            Some(Ok(list)) => parameters.extend(list.0),
            _ => others.push(word.clone()),
        }
    }
    (parameters, others)
}

/// Runs a command of a system's model. `start` stands for the file that `--from` names.
pub fn call(
    system: &Arc<System>,
    words: Vec<String>,
    start: Option<&Arc<Report>>,
    progress: &Progress,
) -> Result<Outcome, Error> {
    let model = &system.structure.model;
    let words: Vec<OsString> = words.into_iter().map(OsString::from).collect();
    let (parameters, others) = without_parameters(&words);
    let command = match LAST.take().filter(|(known, _)| *known == others) {
        Some((_, command)) => command,
        None => match flags::parse(model, &others).map_err(first_paragraph)? {
            Action::Compute(command) => command,
            Action::Plot(plot) => return plotting::run(model, &plot).map(Outcome::Drawn),
        },
    };
    if command.sweeping().is_some_and(|flags| flags.slurm.is_some()) {
        return Err(Error::Input(
            "--slurm needs the model's own program; make it with `dec build`, or use `dec run`".into(),
        ));
    }
    let invocation = Invocation {
        command: &command,
        words: flags::essential(&words),
        parameters,
        start,
        known: Some(system.clone()),
    };
    let report = execute(model, invocation, Caller::Program(progress));
    LAST.set(Some((others, command)));
    Ok(Outcome::Computed(Arc::new(report?.ok_or_else(|| Error::Failed("the command was given up".into()))?)))
}

/// The parser's message without its usage.
fn first_paragraph(error: impl ToString) -> Error {
    Error::Input(error.to_string().split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").to_owned())
}
