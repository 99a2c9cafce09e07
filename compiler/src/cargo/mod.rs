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

/// What to make of a crate.
#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    /// A program for this processor.
    Native,
    /// A program for any processor, linked statically where the system allows that.
    Portable,
    /// A shared library for any processor.
    Library,
}

impl Product {
    /// cargo's arguments before its options, and those that follow for the compiler. They affect
    /// only the model's own crate, so the portable program and the library share one runtime.
    fn arguments(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Portable if !cfg!(target_os = "macos") => {
                (&["rustc", "--bin", PACKAGE], &["--", "-Ctarget-feature=+crt-static"])
            }
            Self::Native | Self::Portable => (&["build", "--bin", PACKAGE], &[]),
            Self::Library => (&["rustc", "--lib", "--crate-type=cdylib"], &[]),
        }
    }

    fn suffix(self) -> &'static str {
        if self == Self::Library { std::env::consts::DLL_SUFFIX } else { std::env::consts::EXE_SUFFIX }
    }
}

/// The file built from a model's crate, from the cache if it has been built before.
pub fn build(model: &Files, product: Product) -> Result<PathBuf, Failure> {
    let cache = Cache::open()?;
    let toolchain = Toolchain::find(&cache.root, product == Product::Native)?;
    let runtime = runtime_files();
    let key = digest(
        model.values().chain(runtime.values()).map(Vec::as_slice).chain([toolchain.key.as_bytes(), &[product as u8]]),
    );
    let kept = cache.model(&format!("{key}{}", product.suffix()));
    if kept.exists() {
        return Ok(kept);
    }
    let _lock = cache.lock()?;
    let folder = cache.workspace(&toolchain.key);
    let stamp = folder.join("runtime-is-built");
    files::remove_stale(&folder, "runtime/src", &runtime)?;
    if files::update(&folder, &runtime)? {
        let _ = std::fs::remove_file(&stamp);
    }
    files::update(&folder, model)?;
    let (mut command, (verb, for_compiler)) = (toolchain.cargo(&folder), product.arguments());
    command
        .args(verb)
        .args(["--release", "--message-format=json-render-diagnostics", "--target-dir", "target"])
        .args(for_compiler);
    let built = run(command, &folder, product, !stamp.exists())?;
    std::fs::write(&stamp, "").map_err(Failure::at("write", &stamp))?;
    files::install(&built, &kept)?;
    cache.prune();
    Ok(kept)
}

/// Copies a crate's dependencies into it, and points its cargo at them.
pub fn vendor(folder: &Path) -> Result<(), Failure> {
    let mut command = Toolchain::find(folder, false)?.cargo(folder);
    let output =
        command.args(["vendor", "--locked", "vendor"]).output().map_err(Failure::at("run cargo in", folder))?;
    if !output.status.success() {
        return Err(explain(&String::from_utf8_lossy(&output.stderr), folder));
    }
    files::update(folder, &Files::from([(".cargo/config.toml".to_owned(), output.stdout)])).map(drop)
}

#[derive(Deserialize)]
struct Message {
    package_id: String,
    executable: Option<PathBuf>,
    #[serde(default)]
    filenames: Vec<PathBuf>,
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

fn run(mut command: Command, folder: &Path, product: Product, is_first: bool) -> Result<PathBuf, Failure> {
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
    let (mut packages, mut built) = (std::collections::HashSet::new(), None);
    for message in BufReader::new(messages)
        .lines()
        .map_while(Result::ok)
        .filter_map(|line| serde_json::from_str::<Message>(&line).ok())
    {
        packages.insert(message.package_id);
        bar.set_position(packages.len() as u64);
        // The model's own crate comes last.
        let library = || message.filenames.into_iter().find(|path| path.to_string_lossy().ends_with(product.suffix()));
        built = if product == Product::Library { library() } else { message.executable }.or(built);
    }
    let succeeded = child.wait().is_ok_and(|status| status.success());
    bar.finish_and_clear();
    built.filter(|_| succeeded).ok_or_else(|| explain(&reader.join().unwrap_or_default(), folder))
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
