//! Refusing a job that cannot fit, before it starts.

use crate::error::Error;
use std::sync::LazyLock;

/// Assumed where the system does not tell.
const USUAL_BYTES: f64 = 16e9;

static AVAILABLE_BYTES: LazyLock<f64> = LazyLock::new(|| {
    let number = |path: &str, key: &str| -> Option<f64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    let installed = number("/proc/meminfo", "MemTotal:").map_or(USUAL_BYTES, |kibibytes| kibibytes * 1024.0);
    number("/sys/fs/cgroup/memory.max", "").map_or(installed, |limit| limit.min(installed))
});

/// Fails unless this many floating-point numbers fit in memory.
pub fn require(what: &str, numbers: f64) -> Result<(), Error> {
    const ALWAYS_FITS: f64 = 1e8;
    let bytes = 8.0 * numbers;
    if bytes <= ALWAYS_FITS || bytes <= *AVAILABLE_BYTES {
        return Ok(());
    }
    let (needed, available) = (bytes / 1e9, *AVAILABLE_BYTES / 1e9);
    Err(Error::Input(format!(
        "{what} would need about {needed:.0} GB of memory, and this machine has {available:.0} GB; \
         lower the degree, the mesh or the size of the model"
    )))
}
