//! Holds the runtime and the compiler to their layers, by reading their source. It builds no model.
//!
//! The sources are found from the working directory, which cargo sets to `tests`. So the built test checks any
//! checkout in whose `tests` folder it is started.
//!
//! A dependency is a path that a file writes. A method call names no path, so it is not seen.

mod imports;
mod modules;
mod rules;
mod small_trees;

use modules::Sources;
use rules::Rules;
use std::fs;
use std::path::Path;

const RUNTIME: Rules = Rules {
    layers: &[
        (
            "",
            &[
                "foundation",
                "numerics",
                "model",
                "system",
                "solvers",
                "results",
                "analyses",
                "plot",
                "commands",
                "cli",
                // The C interface takes a command as words, so it needs the grammar of the command line.
                "foreign",
                "specimen",
            ],
        ),
        ("solvers", &["integrate", "delay", "collocation", "continuation"]),
    ],
    loose_files: Some(&["lib.rs", "specimen.rs"]),
    confined: &[("faer", "numerics/linalg"), ("nalgebra", "numerics/linalg"), ("clap", "cli"), ("indicatif", "cli")],
};

const COMPILER: Rules = Rules {
    layers: &[(
        "",
        &[
            "diagnostic | failure | limits",
            "syntax",
            "ir",
            "check",
            "lower",
            "neutral | signals | direct",
            "differentiate",
            "schedule",
            "emit",
            "dump | tape",
            "files",
            "cargo",
            "pipeline",
            "import",
            "cli | fuzzing",
        ],
    )],
    loose_files: None,
    confined: &[("clap", "cli"), ("clap_complete", "cli")],
};

fn read(folder: &Path, prefix: &str, sources: &mut Sources) {
    for entry in fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display())) {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_name().unwrap().to_str().unwrap());
        if path.is_dir() {
            read(&path, &format!("{name}/"), sources);
        } else if name.ends_with(".rs") {
            sources.insert(name, fs::read_to_string(path).unwrap());
        }
    }
}

fn hold(package: &str, rules: &Rules) {
    let mut sources = Sources::new();
    read(&Path::new("..").join(package).join("src"), "", &mut sources);
    let faults = rules.faults(&sources);
    assert!(
        faults.is_empty(),
        "{package}/src breaks the rules of tests/layers/main.rs in {} ways:\n\n{}\n",
        faults.len(),
        faults.join("\n")
    );
}

#[test]
fn the_runtime_keeps_its_layers() {
    hold("runtime", &RUNTIME);
}

#[test]
fn the_compiler_keeps_its_layers() {
    hold("compiler", &COMPILER);
}
