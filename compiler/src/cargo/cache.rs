//! The folder in which the runtime is compiled once, and built models are kept.

use crate::failure::Failure;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// How many built models are kept.
const KEPT_MODELS: usize = 100;
/// What dec writes into the cache, and so may remove from it.
const PARTS: [&str; 2] = ["builds", "models"];

pub struct Cache {
    pub root: PathBuf,
}

impl Cache {
    pub fn open() -> Result<Self, Failure> {
        let chosen = std::env::var_os("DEC_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
        let root = chosen
            .or_else(|| Some(dirs::cache_dir()?.join("dec")))
            .ok_or_else(|| Failure::Machine("found no folder for the cache; set DEC_CACHE to one".into()))?;
        let unusable = |error| {
            Failure::Machine(format!(
                "cannot use `{}` as the cache: {error}; set DEC_CACHE to a folder that you can write",
                root.display()
            ))
        };
        fs::create_dir_all(root.join("models")).map_err(unusable)?;
        Ok(Self { root: std::path::absolute(&root).map_err(unusable)? })
    }

    /// Waits until no other dec is building. The lock ends with the returned file, or with the process.
    pub fn lock(&self) -> Result<File, Failure> {
        let path = self.root.join("lock");
        let file = File::create(&path).map_err(Failure::at("create", &path))?;
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            eprintln!("Waiting for another dec to finish building.");
            file.lock().map_err(Failure::at("lock", &path))?;
        }
        Ok(file)
    }

    pub fn workspace(&self, toolchain_key: &str) -> PathBuf {
        self.root.join("builds").join(format!("{}-{toolchain_key}", env!("CARGO_PKG_VERSION")))
    }

    pub fn model(&self, file_name: &str) -> PathBuf {
        self.root.join("models").join(file_name)
    }

    /// Drops the oldest models beyond those kept.
    pub fn prune(&self) {
        let entries = fs::read_dir(self.root.join("models")).into_iter().flatten().flatten();
        let mut models: Vec<_> =
            entries.filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path()))).collect();
        models.sort();
        for (_, path) in models.iter().rev().skip(KEPT_MODELS) {
            // One that cannot be removed now is tried again after the next build.
            let _ = fs::remove_file(path);
        }
    }

    pub fn bytes(&self) -> u64 {
        PARTS.iter().map(|part| size(&self.root.join(part))).sum()
    }

    pub fn clear(&self) -> Result<(), Failure> {
        let _lock = self.lock()?;
        let parts = PARTS.map(|part| self.root.join(part));
        parts
            .iter()
            .filter(|part| part.exists())
            .try_for_each(|part| fs::remove_dir_all(part).map_err(Failure::at("remove", part)))
    }
}

fn size(folder: &Path) -> u64 {
    let of_entry = |entry: fs::DirEntry| {
        entry.metadata().map_or(0, |metadata| if metadata.is_dir() { size(&entry.path()) } else { metadata.len() })
    };
    fs::read_dir(folder).into_iter().flatten().flatten().map(of_entry).sum()
}
