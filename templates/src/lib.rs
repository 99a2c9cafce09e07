//! The text of a generated crate that is not Rust, as tera templates.

pub const MANIFEST: &str = include_str!("../crate/manifest.toml.tera");
pub const RUNTIME_MANIFEST: &str = include_str!("../crate/runtime.toml.tera");
pub const LOCK: &str = include_str!("../crate/lock.toml.tera");
pub const README: &str = include_str!("../crate/README.md.tera");
pub const LICENSE_MIT: &str = include_str!("../LICENSE-MIT");
pub const LICENSE_APACHE: &str = include_str!("../LICENSE-APACHE");

/// About how many of the lock file's packages a build compiles, for the progress bar.
pub const BUILT_PACKAGES: u64 = 100;
