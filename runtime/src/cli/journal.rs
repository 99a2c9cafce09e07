//! The record of a sweep's finished runs, from which the same command resumes.
//!
//! Each line is one run, with the key of the command that made it. A line cut short by a crash is ignored.

use crate::analyses::sweep::Entry;
use crate::foundation::fingerprint::fingerprint;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Runs are written at most this often, so that a quick sweep touches no file.
const WRITE_EVERY: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
struct Line<K, E> {
    key: K,
    entry: E,
}

pub struct Journal {
    pub path: PathBuf,
    key: String,
    pending: Mutex<(Vec<u8>, Instant)>,
}

/// Identifies a computation by the hash of its inputs and of the code. A generated crate's description of the runtime
/// has the hash of its sources, and fused multiplications round otherwise.
pub fn key(inputs: &impl Serialize) -> String {
    let code = (env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION"), cfg!(target_feature = "fma"));
    let bytes = serde_json::to_vec(&(code, inputs)).unwrap_or_default();
    // The interpreter's runtime has no such description, but holds the sources.
    #[cfg(feature = "sources")]
    let bytes: Vec<u8> =
        crate::foundation::sources::FILES.iter().flat_map(|file| file.1).copied().chain(bytes).collect();
    format!("{:016x}", fingerprint(bytes))
}

pub fn read<T: DeserializeOwned>(path: &Path, key: &str) -> BTreeMap<usize, Entry<T>> {
    let bytes = fs::read(path).unwrap_or_default();
    let lines = bytes
        .split(|byte| *byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<Line<String, Entry<T>>>(line).ok());
    lines.filter(|line| line.key == key).map(|line| (line.entry.index, line.entry)).collect()
}

/// Whether a file is a journal, if only the first bytes of one, or is not there.
pub fn may_use(path: &Path) -> bool {
    const OPENING: &[u8] = b"\n{\"key\":";
    let mut start = Vec::new();
    let read = |file: File| file.take(OPENING.len() as u64).read_to_end(&mut start);
    path.symlink_metadata().is_err() || (File::open(path).and_then(read).is_ok() && OPENING.starts_with(&start))
}

/// How many runs a journal holds.
pub fn length(path: &Path) -> usize {
    fs::read(path).map_or(0, |bytes| bytes.iter().filter(|byte| **byte == b'\n').count())
}

impl Journal {
    pub fn new(path: PathBuf, key: &str) -> Self {
        Self { path, key: key.to_owned(), pending: Mutex::new((Vec::new(), Instant::now())) }
    }

    pub fn add<T: Serialize>(&self, entry: &Entry<T>) {
        let Ok(line) = serde_json::to_vec(&Line { key: &self.key, entry }) else { return };
        let Ok(mut pending) = self.pending.lock() else { return };
        pending.0.extend([b'\n'].into_iter().chain(line));
        if pending.1.elapsed() > WRITE_EVERY {
            // The runs stay pending after a failure, and the last flush reports it.
            let _ = self.append(&mut pending);
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        self.pending.lock().map_or(Ok(()), |mut pending| self.append(&mut pending))
    }

    fn append(&self, (bytes, written): &mut (Vec<u8>, Instant)) -> io::Result<()> {
        *written = Instant::now();
        if !bytes.is_empty() {
            let mut options = File::options();
            // The result that these runs will go into may be private.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            options.create(true).append(true).open(&self.path)?.write_all(bytes)?;
            bytes.clear();
        }
        Ok(())
    }
}
