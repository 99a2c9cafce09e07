//! The text of a generated crate that is not Rust, as tera templates.

pub const MANIFEST: &str = include_str!("../crate/manifest.toml.tera");
pub const RUNTIME_MANIFEST: &str = include_str!("../crate/runtime.toml.tera");
pub const LOCK: &str = include_str!("../crate/lock.toml.tera");
pub const README: &str = include_str!("../crate/README.md.tera");
pub const LICENSE_MIT: &str = include_str!("../LICENSE-MIT");
pub const LICENSE_APACHE: &str = include_str!("../LICENSE-APACHE");

/// About how many of the lock file's packages a build compiles, for the progress bar.
pub const BUILT_PACKAGES: u64 = 115;

/// The files around a shared library.
pub mod library {
    pub const HEADER: &str = include_str!("../library/header.h.tera");
    pub const PYPROJECT: &str = include_str!("../library/pyproject.toml.tera");
    pub const SETUP: &str = include_str!("../library/setup.py.tera");
    pub const README: &str = include_str!("../library/library.md.tera");

    /// The Python package, which is the same for every model. All but its first file are part of `dec`'s own too.
    pub const PYTHON: [(&str, &str); 7] = [
        ("__init__.py", include_str!("../library/init.py")),
        ("_library.py", include_str!("../python/dec/_library.py")),
        ("_answer.py", include_str!("../python/dec/_answer.py")),
        ("_model.py", include_str!("../python/dec/_model.py")),
        ("_progress.py", include_str!("../python/dec/_progress.py")),
        ("results.py", include_str!("../python/dec/results.py")),
        ("py.typed", ""),
    ];
}
