//! Building a generated crate in the cache.

mod cache;
mod toolchain;

pub use cache::Cache;

use crate::emit::{Files, digest, runtime_files};
use crate::failure::Failure;
use crate::files;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Deserialize;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use toolchain::Toolchain;

/// Every model is built under this name, so that the cache does not grow with their number.
pub const PACKAGE: &str = "model";

/// The binary of a model's crate, from the cache if it has been built before.
pub fn binary(model: &Files) -> Result<PathBuf, Failure> {
    let cache = Cache::open()?;
    let toolchain = Toolchain::find(&cache.root)?;
    let runtime = runtime_files();
    let key = digest(model.values().chain(runtime.values()).map(Vec::as_slice).chain([toolchain.key.as_bytes()]));
    let kept = cache.model(&format!("{key}{}", std::env::consts::EXE_SUFFIX));
    if kept.exists() {
        return Ok(kept);
    }
    let _lock = cache.lock()?;
    let folder = cache.workspace(&toolchain.key);
    let stamp = folder.join("runtime-is-built");
    if files::update(&folder, &runtime)? {
        let _ = std::fs::remove_file(&stamp);
    }
    files::update(&folder, model)?;
    let mut command = toolchain.cargo(&folder);
    command.args([
        "build",
        "--release",
        "--bin",
        PACKAGE,
        "--message-format=json-render-diagnostics",
        "--target-dir",
        "target",
    ]);
    let built = run(command, &folder, !stamp.exists())?;
    std::fs::write(&stamp, "").map_err(Failure::at("write", &stamp))?;
    files::install(&built, &kept)?;
    cache.prune();
    Ok(kept)
}

#[derive(Deserialize)]
struct Message {
    package_id: String,
    executable: Option<PathBuf>,
}

fn progress_bar(is_first: bool) -> ProgressBar {
    let (bar, template) = match is_first {
        true => (ProgressBar::new(dec_templates::BUILT_PACKAGES), "{bar:40} {pos}/{len} crates in {elapsed}"),
        false => (ProgressBar::no_length(), "{spinner} Compiling the model"),
    };
    if is_first {
        eprintln!(
            "Compiling the runtime. This happens once and takes a few minutes; later builds take about a second."
        );
    }
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

fn run(mut command: Command, folder: &Path, is_first: bool) -> Result<PathBuf, Failure> {
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(Failure::at("run cargo in", folder))?;
    let (messages, mut complaints) =
        (child.stdout.take().expect("it is piped"), child.stderr.take().expect("it is piped"));
    let reader = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = complaints.read_to_end(&mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    });
    let bar = progress_bar(is_first);
    let (mut packages, mut executable) = (std::collections::HashSet::new(), None);
    for message in BufReader::new(messages)
        .lines()
        .map_while(Result::ok)
        .filter_map(|line| serde_json::from_str::<Message>(&line).ok())
    {
        packages.insert(message.package_id);
        bar.set_position(packages.len() as u64);
        executable = message.executable.or(executable);
    }
    let succeeded = child.wait().is_ok_and(|status| status.success());
    bar.finish_and_clear();
    executable.filter(|_| succeeded).ok_or_else(|| explain(&reader.join().unwrap_or_default(), folder))
}

fn explain(log: &str, folder: &Path) -> Failure {
    const SHOWN_LINES: usize = 40;
    let cause = if log.contains("linker") && log.contains("not found") {
        "Rust needs a C linker; install your system's C compiler (on Debian `build-essential`, on macOS `xcode-select --install`)"
    } else if ["failed to download", "failed to get", "network"].iter().any(|sign| log.contains(sign)) {
        "the first build downloads the runtime's dependencies, and needs the network"
    } else if log.contains("No space left") {
        "the disk is full; free some space, or set DEC_CACHE to a folder on another disk"
    } else {
        "this may be a fault in dec; please report it with the model file"
    };
    let errors: Vec<&str> = log.lines().skip_while(|line| !line.starts_with("error")).take(SHOWN_LINES).collect();
    Failure::Machine(format!("cargo failed in `{}`: {cause}\n{}", folder.display(), errors.join("\n")))
}
