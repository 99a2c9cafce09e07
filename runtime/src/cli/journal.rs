//! The record of a sweep's finished runs, from which the same command resumes.
//!
//! Each line is one run, with the key of the command that made it. A line cut short by a crash is ignored.

use crate::sweep::Entry;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Runs are written at most this often, so that a quick sweep touches no file.
const WRITE_EVERY: Duration = Duration::from_millis(500);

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

/// Identifies a computation by the FNV-1a hash of all that it depends on.
pub fn key(inputs: &impl Serialize) -> String {
    let bytes = serde_json::to_vec(inputs).unwrap_or_default();
    format!(
        "{:016x}",
        bytes
            .iter()
            .fold(0xcbf2_9ce4_8422_2325u64, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3))
    )
}

pub fn read<T: DeserializeOwned>(path: &Path, key: &str) -> BTreeMap<usize, Entry<T>> {
    let bytes = fs::read(path).unwrap_or_default();
    let lines = bytes
        .split(|byte| *byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<Line<String, Entry<T>>>(line).ok());
    lines.filter(|line| line.key == key).map(|line| (line.entry.index, line.entry)).collect()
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
            File::options().create(true).append(true).open(&self.path)?.write_all(bytes)?;
            bytes.clear();
        }
        Ok(())
    }
}
