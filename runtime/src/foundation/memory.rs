//! Refusing a job that cannot fit, before it starts.

use super::error::Error;
use super::limits::{Limit, Source, limits, read_file};
use std::sync::LazyLock;

/// Bytes that are granted without asking the system. Chosen so that small jobs read no files.
const ALWAYS_FITS: f64 = 4e6;

/// The rest of a limit is left for saving the result, and for what the system counts besides.
const NEARLY_FULL: f64 = 0.9;

static LIMITS: LazyLock<Vec<Limit>> = LazyLock::new(|| limits(&read_file));

/// The limit that leaves the least room, and that room in bytes.
fn tightest() -> (Limit, f64) {
    let status = read_file("/proc/self/status".as_ref());
    let rooms = LIMITS.iter().map(|limit| (*limit, (limit.bytes - limit.used(&status)).max(0.0)));
    rooms.min_by(|a, b| a.1.total_cmp(&b.1)).expect("every machine has a limit")
}

/// Whether this many more floating-point numbers fit in memory.
pub fn fits(numbers: f64) -> bool {
    8.0 * numbers <= ALWAYS_FITS || 8.0 * numbers <= tightest().1
}

/// Whether the process is near a limit at which the system would kill it.
pub fn is_nearly_full() -> bool {
    let status = read_file("/proc/self/status".as_ref());
    let kills = |limit: &&Limit| matches!(limit.source, Source::Machine | Source::Group);
    // Without `/proc` nothing counts as used.
    LIMITS.iter().filter(kills).any(|limit| limit.used(&status) > NEARLY_FULL * limit.bytes)
}

fn size(bytes: f64) -> String {
    if bytes < 1e10 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.0} GB", bytes / 1e9) }
}

/// Fails unless this many more floating-point numbers fit in memory.
pub fn require(what: &str, numbers: f64) -> Result<(), Error> {
    if fits(numbers) { Ok(()) } else { Err(shortage(what, numbers)) }
}

/// The error for this many numbers that do not fit.
pub fn shortage(what: &str, numbers: f64) -> Error {
    let (bytes, (limit, room)) = (8.0 * numbers, tightest());
    let (owner, cure) = match limit.source {
        Source::Machine => ("this machine has", ""),
        Source::Group => ("this job or container may use", "ask for more, as with sbatch's --mem, or "),
        Source::AddressSpace => ("`ulimit -v` allows", "raise that, or "),
        Source::Data => ("`ulimit -d` allows", "raise that, or "),
    };
    let [needed, whole, left] = [bytes, limit.bytes, room].map(size);
    Error::Input(format!(
        "{what} would need about {needed} of memory, and {owner} {whole}, of which {left} are left; \
         {cure}lower the size of the model, the degree, the mesh or --threads"
    ))
}

/// glibc reserves 64 MB of addresses for each thread. Where addresses are limited, this makes the threads share them.
pub fn spare_addresses() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the first call writes only to `limit`, and the second only sets an option.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}

/// Has the allocator keep large blocks for reuse. Otherwise each long vector is mapped afresh, and a fifth of a large
/// model's time goes to page faults.
pub fn keep_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        /// The largest block that glibc can be told to keep, and how much free memory it may hold.
        const LIMITS: [(libc::c_int, libc::c_int); 2] =
            [(libc::M_MMAP_THRESHOLD, 32 << 20), (libc::M_TRIM_THRESHOLD, 1 << 30)];
        // SAFETY: `mallopt` takes plain numbers, and may be called at any time.
        LIMITS.into_iter().for_each(|(option, bytes)| _ = unsafe { libc::mallopt(option, bytes) });
    }
}
