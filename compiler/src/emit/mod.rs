//! The Rust printer: from a model's schedules to the [`Files`] of a crate, in memory.
//!
//! Invariants:
//! - The same model gives the same bytes, by which the cache knows a build again.

//! - Floating-point operations are written as the graph has them, and are never regrouped.
//! - The user's text reaches the code only as identifiers, string literals and comments of one line.

mod body;
mod description;
mod discretised;
mod expression;
mod files;
mod identity;
mod kernel;
mod library;
mod loops;
mod names;
mod project;
mod reads;
mod self_test;
mod sharing;
mod signature;
mod size;
mod source;
mod wording;

pub use description::describe;
pub use files::{Files, digest};
pub use identity::Identity;
pub use library::table_text;
pub use project::{MARKER, RUNTIME_MANIFEST, library_files, runtime_files};
pub use size::{Bundles, dimension, is_small};

use crate::differentiate::Differentiated;
use crate::ir::Model;
use files::as_files;
use quote::format_ident;

/// The file with the model's equations.
pub const KERNEL: &str = "src/kernel.rs";
/// The file with the same for the method of steps, which not every model has.
pub const DIRECT: &str = "src/direct.rs";

/// The model's own files. The crate also needs [`runtime_files`].
pub fn emit(differentiated: &Differentiated, source: &str, identity: &Identity) -> Files {
    let model = &differentiated.model;
    let functions = crate::schedule::functions(differentiated);
    let mut namer = names::Namer::default();
    let tables: Vec<_> = model
        .arena
        .tables
        .iter()
        .map(|table| format_ident!("{}", namer.fresh(&names::ascii(&table.name).to_uppercase())))
        .collect();
    let mut files = project::files(model, identity);
    files.extend([
        ("model.de".to_owned(), source.to_owned()),
        ("src/main.rs".to_owned(), library::main(identity)),
        ("src/lib.rs".to_owned(), library::library(model, &functions, identity)),
        ("src/description.json".to_owned(), describe(differentiated, source, identity).to_json()),
        (KERNEL.to_owned(), kernel::kernel(&functions[0], &tables)),
        ("src/discretised.rs".to_owned(), discretised::discretised(model)),
    ]);
    files.extend((!functions[1].is_empty()).then(|| (DIRECT.to_owned(), kernel::direct(&functions[1], &tables))));
    if !tables.is_empty() {
        files.push(("src/data.rs".to_owned(), library::data(&model.arena.tables, &tables)));
        files.extend(
            tables
                .iter()
                .zip(&model.arena.tables)
                .map(|(name, table)| (library::table_path(name), library::table_text(table))),
        );
    }
    as_files(files)
}

/// What a crate has for its readers, and a build can do without.
pub fn test_and_example(model: &Model, identity: &Identity) -> Files {
    as_files([
        ("tests/model.rs", self_test::test(model, identity)),
        ("examples/orbit.rs", self_test::example(model, identity)),
    ])
}
