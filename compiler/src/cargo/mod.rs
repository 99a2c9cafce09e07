//! The last stage: from a crate's files to the path of a built program or library in the cache.
//!
//! Invariants:
//! - A built file is known by a hash of the model's files, the runtime's, the toolchain and the [`Product`].
//! - One build at a time writes to the cache, and a built file appears there whole or not at all.
//! - A file is kept only if it bears that hash. Nothing rests on the times of files, which a file server may get wrong.
//! - A file that has not changed is not written again, so the runtime is compiled once for each toolchain.

mod cache;
mod stamp;
mod toolchain;
mod turn;

pub use cache::Cache;
pub use stamp::is_built_by_dec;

use crate::emit::{Files, RUNTIME_MANIFEST, digest, runtime_files};
use crate::failure::Failure;
use crate::files;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Deserialize;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use toolchain::{Processor, Toolchain};
use turn::Turn;

/// Every model is built under this name, so that the cache does not grow with their number.
pub const PACKAGE: &str = "model";

/// The file that marks a folder in which the runtime has been compiled.
const READY: &str = "runtime-is-built";

/// A build that another process has disturbed is done again, up to this many times in all.
const ATTEMPTS: usize = 3;

/// What to make of a crate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Product<'a> {
    /// A program for this processor.
    Native,
    /// A program for any processor, linked statically where the system allows that.
    Portable,
    /// A shared library for any processor, which will have this file name.
    Library(&'a str),
}

impl Product<'_> {
    fn verb(self) -> &'static [&'static str] {
        match self {
            Self::Native | Self::Portable => &["rustc", "--bin", PACKAGE],
            Self::Library(_) => &["rustc", "--lib", "--crate-type=cdylib"],
        }
    }

    /// The compiler's flag on an operating system. It affects only the model's own crate, so the portable program and the
    /// library share one runtime.
    fn flag(self, system: &str) -> Option<String> {
        match (self, system) {
            (Self::Native, _) | (Self::Portable, "macos") | (Self::Library(_), "windows") => None,
            (Self::Portable, _) => Some("-Ctarget-feature=+crt-static".to_owned()),
            // A program looks for the library under this name, which would otherwise be its path in the cache.
            (Self::Library(name), "macos") => Some(format!("-Clink-arg=-Wl,-install_name,@rpath/{name}")),
            (Self::Library(name), _) => Some(format!("-Clink-arg=-Wl,-soname,{name}")),
        }
    }

    fn is_library(self) -> bool {
        matches!(self, Self::Library(_))
    }

    fn processor(self) -> Processor {
        if self == Self::Native { Processor::This } else { Processor::Any }
    }

    fn suffix(self) -> &'static str {
        if self.is_library() { std::env::consts::DLL_SUFFIX } else { std::env::consts::EXE_SUFFIX }
    }
}

/// The hash by which the cache knows what is built from a model's crate.
fn key(model: &Files, runtime: &Files, product: Product, toolchain: &Toolchain) -> String {
    let kind = format!("{product:?} {}", toolchain.key);
    // The runtime's manifest has the hash of its sources.
    digest(model.values().map(Vec::as_slice).chain([&runtime[RUNTIME_MANIFEST][..], kind.as_bytes()]))
}

/// The file built from a model's crate, if the cache has it.
pub fn find(model: &Files, product: Product) -> Result<Option<PathBuf>, Failure> {
    let cache = Cache::open()?;
    let key = key(model, &runtime_files(), product, &Toolchain::find(&cache.root, product.processor())?);
    Ok(Some(cache.model(&format!("{key}{}", product.suffix()))).filter(|kept| kept.exists()))
}

/// About how long the program of a model with this many statements takes to build, if it can be built here.
pub fn seconds_to_build(statements: usize) -> Option<f64> {
    /// About twice the times of `docs/performance.md`, which are those of a fast machine.
    const RUNTIME: f64 = 300.0;
    const MODEL: f64 = 2.0;
    const STATEMENT: f64 = 0.01;
    let cache = Cache::open().ok()?;
    let folder = cache.workspace(&Toolchain::find(&cache.root, Processor::This).ok()?.key);
    let is_current = std::fs::read(folder.join(RUNTIME_MANIFEST)).ok() == runtime_files().remove(RUNTIME_MANIFEST);
    let runtime = if is_current && folder.join(READY).exists() { 0.0 } else { RUNTIME };
    Some(runtime + MODEL + STATEMENT * statements as f64)
}

/// The file built from a model's crate, from the cache if it has been built before.
pub fn build(model: &Files, product: Product) -> Result<PathBuf, Failure> {
    let (cache, runtime) = (Cache::open()?, runtime_files());
    let toolchain = Toolchain::find(&cache.root, product.processor())?;
    let key = key(model, &runtime, product, &toolchain);
    let (kept, folder) = (cache.model(&format!("{key}{}", product.suffix())), cache.workspace(&toolchain.key));
    for _ in 0..ATTEMPTS {
        if kept.exists() {
            return Ok(kept);
        }
        let turn = Turn::take(&cache.root)?;
        if kept.exists() {
            continue;
        }
        let built = compile(&toolchain, &folder, [&runtime, &stamp::stamped(model, &key)], product);
        if turn.is_ours() && files::install_if(&built?, &kept, |copy| stamp::bears(copy, &key) && turn.is_ours())? {
            cache.prune(&kept);
            return Ok(kept);
        }
    }
    kept.exists().then_some(kept).ok_or_else(|| {
        Failure::Machine(format!(
            "what cargo built in `{}` is not this model; run `dec cache --clear`, or set DEC_CACHE to a folder on a local disk",
            folder.display()
        ))
    })
}

fn compile(
    toolchain: &Toolchain,
    folder: &Path,
    [runtime, model]: [&Files; 2],
    product: Product,
) -> Result<PathBuf, Failure> {
    let is_ready = folder.join(READY);
    files::remove_stale(folder, "runtime/src", runtime)?;
    if files::update(folder, runtime)? {
        let _ = std::fs::remove_file(&is_ready);
    }
    files::update(folder, model)?;
    let mut command = toolchain.cargo(folder);
    command
        .args(product.verb())
        .args(["--release", "--message-format=json-render-diagnostics", "--target-dir", "target", "--"])
        .args(product.flag(std::env::consts::OS))
        .env(stamp::VARIABLE, RandomState::new().hash_one(()).to_string());
    let built = run(command, folder, product, if is_ready.exists() { Work::Model } else { Work::RuntimeAndModel })?;
    std::fs::write(&is_ready, "").map_err(Failure::at("write", &is_ready)).map(|()| built)
}

/// Copies a crate's dependencies into it, and points its cargo at them.
pub fn vendor(folder: &Path) -> Result<(), Failure> {
    let mut command = Toolchain::find(folder, Processor::Any)?.cargo(folder);
    let output =
        command.args(["vendor", "--locked", "vendor"]).output().map_err(Failure::at("run cargo in", folder))?;
    if !output.status.success() {
        return Err(explain(&String::from_utf8_lossy(&output.stderr), folder));
    }
    let name = ".cargo/config.toml";
    if std::fs::read(folder.join(name)).is_ok_and(|old| old != output.stdout) {
        return Err(Failure::Input(format!(
            "in `{}`, edits to `{name}` would be lost; remove that file, or choose a new folder",
            folder.display()
        )));
    }
    files::update(folder, &Files::from([(name.to_owned(), output.stdout)])).map(drop)
}

/// What cargo reports of each crate that it has compiled.
#[derive(Deserialize)]
struct Message {
    package_id: String,
    executable: Option<PathBuf>,
    #[serde(default)]
    filenames: Vec<PathBuf>,
}

/// What a build has to compile.
#[derive(Clone, Copy, PartialEq)]
enum Work {
    RuntimeAndModel,
    Model,
}

fn progress_bar(work: Work) -> ProgressBar {
    let (bar, template) = match work {
        Work::RuntimeAndModel => {
            (ProgressBar::new(dec_templates::BUILT_PACKAGES), "{bar:40} {pos}/{len} crates in {elapsed}")
        }
        Work::Model => (ProgressBar::no_length(), "{spinner} Compiling the model"),
    };
    if work == Work::RuntimeAndModel {
        eprintln!(
            "Compiling the runtime. This happens once and takes a few minutes; later builds take about a second."
        );
    }
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

fn run(mut command: Command, folder: &Path, product: Product, work: Work) -> Result<PathBuf, Failure> {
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
    let bar = progress_bar(work);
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
        built = if product.is_library() { library() } else { message.executable }.or(built);
    }
    let succeeded = child.wait().is_ok_and(|status| status.success());
    bar.finish_and_clear();
    built.filter(|_| succeeded).ok_or_else(|| explain(&reader.join().unwrap_or_default(), folder))
}

/// The likely cause of cargo's failure, with the start of its errors.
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

#[cfg(test)]
mod tests {
    use super::Product;

    /// The option is that of Apple's ld(1), and `@rpath` is described in dyld(1).
    #[test]
    fn on_macos_a_library_is_sought_along_the_run_path() {
        let flag = Product::Library("libring.dylib").flag("macos");
        assert_eq!(flag.unwrap(), "-Clink-arg=-Wl,-install_name,@rpath/libring.dylib");
    }
}
