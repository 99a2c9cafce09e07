//! The `dec` command: the only layer that reads files, runs cargo and prints.

mod arguments;
mod shipping;

use crate::cargo::{self, Cache, Product};
use crate::diagnostic::Diagnostics;
use crate::emit::{self, Files, Identity};
use crate::failure::Failure;
use crate::ir::Model;
use crate::lower::Surroundings;
use crate::{limits, pipeline};
use arguments::{Arguments, Command, Input};
use clap::{CommandFactory, Parser};
use dec_runtime::encoding;
use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Runs the command that the process was given. The exit status is 2 for bad input.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let worker = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || run(command));
    let outcome = worker.map_err(|error| Failure::Machine(format!("cannot reserve memory for the compiler: {error}")));
    match outcome.and_then(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))) {
        Ok(status) => status,
        Err(failure) => {
            if !matches!(failure, Failure::Model) {
                eprintln!("error: {failure}");
            }
            ExitCode::from(failure.status())
        }
    }
}

/// Prints a line; a reader that has gone is no error.
fn say(line: &str) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

fn run(command: Command) -> Result<ExitCode, Failure> {
    match command {
        Command::Check(input) => {
            let Loaded { model, identity, .. } = load(&input)?;
            let (coordinates, parameters) = (model.has_history.len(), model.parameters.len());
            let degree =
                if model.has_history.contains(&true) { format!(" at degree {}", model.degree) } else { String::new() };
            say(&format!(
                "{} is sound. Coordinates: {coordinates}; parameters: {parameters}; unknowns{degree}: {}.",
                identity.name,
                emit::dimension(&model)
            ));
        }
        Command::Build { input, output, lib: true, .. } => say(&shipping::library(load(&input)?, output)?),
        Command::Build { input, output, portable, .. } => say(&shipping::program(
            load(&input)?,
            &input.model,
            output,
            if portable { Product::Portable } else { Product::Native },
        )?),
        Command::Emit { input, output, vendor } => say(&shipping::source_crate(load(&input)?, &output, vendor)?),
        Command::Run { mut input, command } => {
            let command = take_constants(command, &mut input)?;
            return hand_over(&cargo::build(&load(&input)?.for_cache(None), Product::Native)?, &command);
        }
        Command::Import { file, output } => say(&import(&file, output)?),
        Command::Cache { clear } => {
            let cache = Cache::open()?;
            let megabytes = cache.bytes().div_ceil(1_000_000);
            if clear {
                cache.clear()?;
            }
            say(&format!("{}: {megabytes} MB{}", cache.root.display(), if clear { " cleared" } else { "" }));
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dec", &mut script);
            say(&String::from_utf8_lossy(&script));
        }
    }
    Ok(ExitCode::SUCCESS)
}

struct Loaded {
    model: Model,
    source: String,
    identity: Identity,
}

impl Loaded {
    /// The crate as the cache builds it, with C functions under a prefix if one is given.
    fn for_cache(self, prefix: Option<&str>) -> Files {
        let identity =
            Identity { package: cargo::PACKAGE.to_owned(), exported_as: prefix.map(str::to_owned), ..self.identity };
        pipeline::generate(self.model, &self.source, &identity)
    }
}

fn show(diagnostics: &Diagnostics, file: &Path, source: &str) {
    let color = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let _ = std::io::stderr().write_all(diagnostics.render(&file.to_string_lossy(), source, color).as_bytes());
}

fn import(file: &Path, output: Option<PathBuf>) -> Result<String, Failure> {
    let source = encoding::read(file, limits::MODEL_BYTES).map_err(Failure::Input)?;
    let name = Path::new(file.file_name().unwrap_or_default());
    let (text, diagnostics) =
        crate::import::import(&source, crate::import::Format::of(&source), &name.to_string_lossy());
    show(&diagnostics, file, &source);
    let (text, is_chosen) = (text.ok_or(Failure::Model)?, output.is_some());
    let target = output.unwrap_or_else(|| name.with_extension("de"));
    if target.exists() && (!is_chosen || target.canonicalize().ok() == file.canonicalize().ok()) {
        return Err(Failure::Input(format!("`{}` exists; name the new file with -o", target.display())));
    }
    std::fs::write(&target, text)
        .map_err(|error| Failure::Input(format!("cannot write `{}`: {error}", target.display())))?;
    Ok(format!("Wrote {0}; `dec run {0} simulate --until 10` tries it.", target.display()))
}

/// Reads and checks a model, and shows its diagnostics.
fn load(input: &Input) -> Result<Loaded, Failure> {
    let source = encoding::read(&input.model, limits::MODEL_BYTES).map_err(Failure::Input)?;
    let folder = input.model.parent().unwrap_or(Path::new(""));
    let read = |file: &str| encoding::read(&folder.join(file), limits::DATA_BYTES);
    let surroundings = Surroundings { constants: &input.constants, degree: input.degree.map(usize::from), read: &read };
    let (model, diagnostics) = pipeline::analyse(&source, &surroundings);
    let is_foreign = input
        .model
        .extension()
        .is_some_and(|extension| ["ode", "xml", "sbml"].iter().any(|known| extension.eq_ignore_ascii_case(known)));
    if model.is_none() && is_foreign {
        return Err(Failure::Input(format!(
            "`{0}` is not a model file; make one with `dec import {0}`",
            input.model.display()
        )));
    }
    show(&diagnostics, &input.model, &source);
    let model = model.ok_or(Failure::Model)?;
    let known = || model.constants.iter().map(|(name, _)| name.as_str());
    if let Some((name, _)) = input.constants.iter().find(|(name, _)| known().all(|known| known != name)) {
        let cure = match crate::check::suggestion(name, known()) {
            _ if model.parameters.iter().any(|(parameter, _)| parameter == name) => {
                format!("it is a parameter, so run the model with `--set {name}=...`")
            }
            Some(cure) => cure,
            None => "declare it on a `constants:` line".to_owned(),
        };
        return Err(Failure::Input(format!("the model has no constant `{name}`; {cure}")));
    }
    let identity = Identity::new(&model, &source, &input.model.file_stem().unwrap_or_default().to_string_lossy());
    Ok(Loaded { model, source, identity })
}

/// Moves `--const` from among the model's flags to the compiler's.
fn take_constants(command: Vec<OsString>, input: &mut Input) -> Result<Vec<OsString>, Failure> {
    let (mut words, mut kept) = (command.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        let list = match word.to_string_lossy().strip_prefix("--const") {
            Some("") => words.next().unwrap_or_default().to_string_lossy().into_owned(),
            Some(rest) if rest.starts_with('=') => rest[1..].to_owned(),
            _ => {
                kept.push(word.clone());
                continue;
            }
        };
        for item in list.split(',') {
            input.constants.push(arguments::constant(item).map_err(|why| Failure::Input(format!("--const: {why}")))?);
        }
    }
    Ok(kept)
}

/// Runs the model's binary in this process's place, so that Ctrl-C reaches it alone.
fn hand_over(binary: &Path, arguments: &[OsString]) -> Result<ExitCode, Failure> {
    let mut command = std::process::Command::new(binary);
    command.args(arguments);
    #[cfg(unix)]
    let status: std::io::Result<std::process::ExitStatus> = Err(std::os::unix::process::CommandExt::exec(&mut command));
    #[cfg(not(unix))]
    let status = command.status();
    Ok(ExitCode::from(status.map_err(Failure::at("run", binary))?.code().map_or(1, |code| code as u8)))
}
