//! The names and the hash of a model.

use super::files::digest;
use super::names;
use crate::ir::Model;
use dec_templates as templates;

/// With the prefix that it may get, a name stays near the 64 characters that crates.io allows.
const LONGEST_PACKAGE: usize = 60;

/// What a model is called, and what is known of its making.
#[derive(Clone, Debug)]
pub struct Identity {
    /// For people, and for the binary's file.
    pub name: String,
    /// For cargo.
    pub package: String,
    /// Of its text, its constants and its data, by which a result tells which model it came from.
    pub hash: String,
    /// The prefix of its C functions, if it has them.
    pub exported_as: Option<String>,
    /// The warnings that each of its results repeats.
    pub warnings: Vec<String>,
    /// The files that it was made from, each by its name and the fingerprint of its text.
    pub ingredients: Vec<(String, u64)>,
}

impl Identity {
    pub fn new(model: &Model, source: &str, file_stem: &str) -> Self {
        let name: String =
            model.title.as_deref().unwrap_or(file_stem).chars().filter(|character| !character.is_control()).collect();
        let mut package =
            names::ascii(&name).to_lowercase().split('_').filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
        package.truncate(LONGEST_PACKAGE);
        if package.starts_with(|first: char| first.is_ascii_digit())
            || names::is_keyword(&package)
            || is_reserved(&package)
        {
            package.insert_str(0, if package.is_empty() { "model" } else { "model_" });
        }
        let values = model
            .constants
            .iter()
            .map(|constant| constant.value)
            .chain(model.arena.tables.iter().flat_map(|table| table.rows.iter().flatten().copied()));
        let values: Vec<u8> = values.flat_map(f64::to_le_bytes).collect();
        let hash = digest([source.as_bytes(), &values]);
        Self { name, package, exported_as: None, hash, warnings: vec![], ingredients: vec![] }
    }
}

/// Whether cargo, Python, Windows or a dependency has a claim on this package name.
fn is_reserved(package: &str) -> bool {
    const TAKEN: &str = "std core alloc test proc_macro build deps examples incremental runtime con nul aux prn numpy scipy \
                         and assert class def del elif except finally from global import is lambda nonlocal not or pass raise with";
    TAKEN.split(' ').any(|taken| taken == package)
        || templates::LOCK.lines().any(|line| {
            line.strip_prefix("name = ").is_some_and(|name| name.trim_matches('"').replace('-', "_") == package)
        })
}
