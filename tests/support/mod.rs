//! Runs the real compiler and real generated binaries in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn cache() -> PathBuf {
    std::env::var_os("DEC_CACHE").map_or_else(|| Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"), PathBuf::from)
}

pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Outcome {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}\n{}", self.out, self.err);
        self
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with `./model`, built from a file of the project with some flags.
    #[track_caller]
    pub fn built(file: &str, flags: &str) -> Self {
        let folder = Self::new();
        Outcome::from(
            folder
                .command("dec build -o model")
                .arg(root().join(file))
                .args(shlex::split(flags).unwrap())
                .output()
                .unwrap(),
        )
        .succeeded();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command line, split as a shell would, in which `dec` is the compiler under test.
    pub fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let mut command = Command::new(match words[0].as_str() {
            "dec" => env!("CARGO_BIN_EXE_dec-under-test").into(),
            relative if relative.contains('/') => self.path(relative),
            program => program.into(),
        });
        command.args(&words[1..]).current_dir(self.0.path()).env("DEC_CACHE", cache());
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        self.command(line).output().unwrap_or_else(|error| panic!("{line}: {error}")).into()
    }

    /// Runs `./model`, which must succeed, and keeps the result as `<name>.json`.
    #[track_caller]
    pub fn save(&self, name: &str, arguments: &str) -> Value {
        self.run(&format!("./model {arguments} -o {name}.json")).succeeded();
        serde_json::from_str(&self.read(&format!("{name}.json"))).unwrap()
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

pub fn specials(result: &Value) -> impl Iterator<Item = &Value> {
    list(&result["branches"]).iter().flat_map(|branch| list(&branch["special"]))
}
