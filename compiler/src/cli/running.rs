//! `dec run`: the choice between interpreting a model and compiling it.
//!
//! A job starts in the interpreter. If it turns out to be long enough to repay a build, it starts again as a program.

use super::arguments::{self, Input};
use super::loading::{Prepared, load, on_deep_stack};
use crate::cargo::{self, Cache, Product};
use crate::failure::Failure;
use dec_runtime::cli::{Ending, Host, run_within};
use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

/// Progress is too uneven to predict from before this many seconds.
const EARLIEST: f64 = 0.5;
/// A program is two or more times as fast. So it repays a build, and the work that is lost, once this multiple of their time
/// is left.
const REPAYING: f64 = 2.0;
/// With no estimate of what is left, as along a branch, a job is given up after this multiple of a build's time.
const PATIENCE: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Interpreter,
    Compiler,
}

pub fn run(
    launcher: Vec<OsString>,
    mut input: Input,
    mut chosen: Option<Engine>,
    command: Vec<OsString>,
) -> Result<u8, Failure> {
    let words = take_own_flags(command, &mut input, &mut chosen)?;
    let prepared = on_deep_stack(|| Ok(load(&input)?.prepare()))?;
    let build = || on_deep_stack(|| prepared.build(Product::Native));
    let estimate = OnceLock::new();
    let build_time = || *estimate.get_or_init(|| cargo::seconds_to_build(prepared.model.model.equations.len()));
    let has = |flag: &str| words.iter().any(|word| word.to_string_lossy().split('=').next() == Some(flag));
    // A job for a cluster is long.
    if chosen == Some(Engine::Compiler) || (chosen.is_none() && has("--slurm") && build_time().is_some()) {
        return hand_over(&build()?, &words);
    } else if let Some(program) = chosen.is_none().then(|| cached(&prepared)).flatten() {
        return hand_over(&program, &words);
    }
    let (model, launcher) = (on_deep_stack(|| Ok(prepared.interpreted()))?, relaunch(launcher, &input));
    // A pipe cannot be read twice.
    let mut may_compile = chosen.is_none() && !words.iter().any(|word| word.to_string_lossy().contains("/dev/"));
    loop {
        let gives_up = |elapsed: Duration, share| {
            let elapsed = elapsed.as_secs_f64();
            may_compile && elapsed > EARLIEST && build_time().is_some_and(|build| repays(build, elapsed, share))
        };
        if let Ending::Status(status) =
            run_within(&model, &Host { words: &words, launcher: &launcher, gives_up: &gives_up })
        {
            return Ok(status);
        }
        eprintln!("note: this job is long, so the model is compiled and it starts again; --interpret prevents that");
        match build() {
            Ok(program) => return hand_over(&program, &words),
            Err(failure) => eprintln!("warning: {failure}\nnote: the job goes on without compiling"),
        }
        may_compile = false;
    }
}

/// Whether a job that has done this share of its work would end sooner after a build.
fn repays(build: f64, elapsed: f64, share: Option<f64>) -> bool {
    match share.filter(|share| *share > 0.0) {
        Some(share) => elapsed * (1.0 - share) / share > REPAYING * (build + elapsed),
        None => elapsed > PATIENCE * build,
    }
}

/// The model's program, if the cache has it. Finding it takes its generated code, so a cheaper record is asked first.
fn cached(prepared: &Prepared) -> Option<std::path::PathBuf> {
    Cache::open().ok().filter(|cache| cache.has_built(&prepared.key()))?;
    on_deep_stack(|| cargo::find(&prepared.for_cache(None), Product::Native)).ok().flatten()
}

/// The words that interpret this model again, from the same folder.
fn relaunch(mut launcher: Vec<OsString>, input: &Input) -> Vec<OsString> {
    let constants = input.constants.iter().map(|(name, value)| format!("--const={name}={value:?}"));
    let flags = constants.chain(input.degree.map(|degree| format!("--degree={degree}")));
    launcher.extend(["run".to_owned(), "--interpret".to_owned()].into_iter().chain(flags).map(OsString::from));
    launcher.extend(
        input.data_folders.iter().flat_map(|folder| ["--data-folder".into(), Path::new(".").join(folder).into()]),
    );
    launcher.push(Path::new(".").join(&input.model).into());
    launcher
}

/// Moves the compiler's flags out from among the model's.
fn take_own_flags(
    command: Vec<OsString>,
    input: &mut Input,
    chosen: &mut Option<Engine>,
) -> Result<Vec<OsString>, Failure> {
    let (mut words, mut kept) = (command.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        let mut choose = |engine| match chosen.replace(engine) {
            Some(other) if other != engine => Err(Failure::Input("give --interpret or --compile, not both".into())),
            _ => Ok(()),
        };
        let mut set = |list: &str| {
            let constants = list.split(',').map(arguments::constant).collect::<Result<Vec<_>, _>>();
            constants.map(|all| input.constants.extend(all)).map_err(|why| Failure::Input(format!("--const: {why}")))
        };
        match &*word.to_string_lossy() {
            "--interpret" => choose(Engine::Interpreter)?,
            "--compile" => choose(Engine::Compiler)?,
            "--const" => set(&words.next().unwrap_or_default().to_string_lossy())?,
            "--data-folder" => input.data_folders.push(words.next().unwrap_or_default().into()),
            other => match other.split_once('=') {
                Some(("--const", list)) => set(list)?,
                Some(("--data-folder", folder)) => input.data_folders.push(folder.into()),
                _ => kept.push(word.clone()),
            },
        }
    }
    Ok(kept)
}

/// Runs the model's binary in this process's place, so that Ctrl-C reaches it alone.
fn hand_over(binary: &Path, arguments: &[OsString]) -> Result<u8, Failure> {
    let mut command = std::process::Command::new(binary);
    command.args(arguments);
    #[cfg(unix)]
    let status: std::io::Result<std::process::ExitStatus> = Err(std::os::unix::process::CommandExt::exec(&mut command));
    #[cfg(not(unix))]
    let status = command.status();
    Ok(status.map_err(Failure::at("run", binary))?.code().map_or(1, |code| code as u8))
}

#[cfg(test)]
mod tests {
    use super::repays;

    #[test]
    fn a_build_must_be_short_beside_what_is_left() {
        assert!(repays(2.0, 1.0, Some(0.01)));
        assert!(!repays(300.0, 1.0, Some(0.01)));
        assert!(!repays(2.0, 100.0, Some(0.9)));
        assert!(!repays(2.0, 3.0, None) && repays(2.0, 60.0, None));
    }
}
