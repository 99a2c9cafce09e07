//! The `dec` command: the only layer that reads files, runs cargo and prints.

mod arguments;
mod checking;
mod delivery;
pub mod embedding;
mod inputs;
mod loading;
mod printing;
mod running;
mod shipping;

use crate::cargo::{Cache, Product};
use crate::failure::Failure;
use arguments::{Arguments, Command, Input};
use clap::{CommandFactory, Parser};
use dec_runtime::saving;
use loading::{Source, load, on_deep_stack};
use running::Engine;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Runs the command that the process was given. The exit status is 2 for bad input.
pub fn main() -> ExitCode {
    let (own, words) = (std::env::current_exe().unwrap_or_else(|_| "dec".into()), std::env::args_os().skip(1));
    ExitCode::from(command(vec![own.into()], words.collect()))
}

/// Runs a command line, and returns its exit status. The `launcher` is the words that start `dec` again.
pub fn command(launcher: Vec<OsString>, words: Vec<OsString>) -> u8 {
    run(launcher, words).unwrap_or_else(|failure| {
        if !matches!(failure, Failure::Model) {
            eprintln!("error: {failure}");
        }
        failure.status()
    })
}

fn say(line: &str) -> Result<(), Failure> {
    printing::print(&format!("{line}\n"))
}

/// Runs a command, and returns its exit status.
fn run(launcher: Vec<OsString>, words: Vec<OsString>) -> Result<u8, Failure> {
    match Arguments::parse_from(["dec".into()].into_iter().chain(words)).command {
        Command::Run { input, interpret, compile, command } => {
            let chosen = interpret.then_some(Engine::Interpreter).or(compile.then_some(Engine::Compiler));
            running::run(launcher, input, chosen, command)
        }
        command => on_deep_stack(|| translate(command)).map(|()| 0),
    }
}

/// Runs a command that does not run the model.
fn translate(command: Command) -> Result<(), Failure> {
    match command {
        Command::Check { input, dump: None } => say(&checking::summary(&input)?),
        Command::Check { input, dump: Some(form) } => checking::print_form(&input, form),
        Command::Build { input, output, lib: true, .. } => say(&shipping::library(load(&input)?, output)?),
        Command::Build { input, output, portable, .. } => {
            say(&shipping::program(load(&input)?, output, if portable { Product::Portable } else { Product::Native })?)
        }
        Command::Emit { input, output, vendor } => say(&shipping::source_crate(load(&input)?, &output, vendor)?),
        Command::Run { .. } => Ok(()),
        Command::Import { file, output, data_folders } => {
            say(&import(&Input { model: file, degree: None, constants: vec![], data_folders }, output)?)
        }
        Command::Cache { clear } => {
            let cache = Cache::open()?;
            let megabytes = cache.bytes().div_ceil(1_000_000);
            if clear {
                cache.clear()?;
            }
            say(&format!("{}: {megabytes} MB{}", cache.root.display(), if clear { " cleared" } else { "" }))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dec", &mut script);
            say(&String::from_utf8_lossy(&script))
        }
    }
}

fn import(input: &Input, output: Option<PathBuf>) -> Result<String, Failure> {
    let Source { text, inputs, .. } = Source::of_file(&input.model)?.imported(input, &loading::show)?;
    let (name, is_chosen) = (Path::new(input.model.file_name().unwrap_or_default()), output.is_some());
    let target = output.unwrap_or_else(|| name.with_extension("de"));
    if crate::files::is_taken(&target) && (!is_chosen || inputs.holds(&target)) {
        return Err(Failure::Input(format!("`{}` exists; name the new file with -o", target.display())));
    }
    saving::require_writable(&target)
        .map_err(|error| Failure::Input(format!("cannot write `{}`: {error}", target.display())))?;
    saving::save(&target, saving::Kind::Document, |out| out.write_all(text.as_bytes()))
        .map_err(Failure::at("write", &target))?;
    Ok(format!("Wrote {0}; `dec run {0} simulate --until 10` tries it.", target.display()))
}
