//! From a differentiated model to the files of a crate.

mod body;
mod discretised;
mod expression;
mod kernel;
mod library;
mod loops;
mod names;
mod project;
mod self_test;
mod sharing;
mod source;

pub use discretised::dimension;
pub use project::{MARKER, library_files, runtime_files};

use crate::differentiate::Differentiated;
use crate::ir::Model;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

/// Each file's content, by its path below the crate's root.
pub type Files = BTreeMap<String, Vec<u8>>;

/// What a model is called.
#[derive(Clone, Debug)]
pub struct Identity {
    /// For people, and for the binary's file.
    pub name: String,
    /// For cargo.
    pub package: String,
    pub hash: String,
    /// The prefix of its C functions, if it has them.
    pub exported_as: Option<String>,
}

impl Identity {
    pub fn new(model: &Model, source: &str, file_stem: &str) -> Self {
        let name: String =
            model.title.as_deref().unwrap_or(file_stem).chars().filter(|character| !character.is_control()).collect();
        let mut package =
            names::ascii(&name).to_lowercase().split('_').filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
        package.truncate(60);
        if package.starts_with(|first: char| first.is_ascii_digit())
            || names::is_keyword(&package)
            || project::is_reserved(&package)
        {
            package.insert_str(0, if package.is_empty() { "model" } else { "model_" });
        }
        let values = model
            .constants
            .iter()
            .map(|constant| constant.1)
            .chain(model.arena.tables.iter().flat_map(|table| table.rows.iter().flatten().copied()));
        let values: Vec<u8> = values.flat_map(f64::to_le_bytes).collect();
        Self { name, package, exported_as: None, hash: digest([source.as_bytes(), &values]) }
    }
}

/// The first 64 bits of a SHA-256 hash, in hexadecimal.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize().iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

/// The model's own files. The crate also needs [`runtime_files`].
pub fn emit(differentiated: &Differentiated, source: &str, identity: &Identity) -> Files {
    let model = &differentiated.model;
    let mut namer = names::Namer::default();
    let tables: Vec<_> =
        model.arena.tables.iter().map(|table| namer.fresh(&names::ascii(&table.name).to_uppercase())).collect();
    let mut files = project::files(model, identity);
    files.extend([
        ("model.de".to_owned(), source.to_owned()),
        ("src/main.rs".to_owned(), library::main(identity)),
        ("src/lib.rs".to_owned(), library::library(model, identity)),
        ("src/description.rs".to_owned(), library::description(model, identity)),
        ("src/kernel.rs".to_owned(), kernel::kernel(differentiated, &tables)),
        ("src/discretised.rs".to_owned(), discretised::discretised(model)),
    ]);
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

fn as_files(texts: impl IntoIterator<Item = (impl Into<String>, String)>) -> Files {
    texts.into_iter().map(|(path, text)| (path.into(), text.into_bytes())).collect()
}
