//! The files that a model is made from, and the folders in which they may lie.

use super::arguments::Input;
use crate::failure::Failure;
use crate::limits;
use crate::lower::{Surroundings, Unread};
use dec_runtime::fingerprint::fingerprint;
use dec_runtime::{encoding, saving};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The real path of each file that has been read, with the fingerprint of its text.
#[derive(Clone, Default)]
pub struct Inputs(RefCell<BTreeMap<PathBuf, u64>>);

impl Inputs {
    pub fn read(&self, path: &Path, most_bytes: u64) -> Result<String, String> {
        let text = encoding::read(path, most_bytes)?;
        // A pipe has no real path, and nothing to lose.
        self.0.borrow_mut().extend(path.canonicalize().map(|real| (real, fingerprint(text.bytes()))));
        Ok(text)
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.0.borrow().keys().any(|real| saving::is_same_file(real, path))
    }

    /// The files as a program knows them: without their folders, which are no business of those who get it.
    pub fn ingredients(&self) -> Vec<(String, u64)> {
        let name = |real: &PathBuf| real.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut named: Vec<_> = self.0.borrow().iter().map(|(real, known)| (name(real), *known)).collect();
        named.sort();
        named
    }

    /// Calls `work` with the flags and the files that the model may read. Its numbers go into all that is made from it,
    /// so someone else's model must not reach beyond its own folder unasked.
    pub fn surrounding<T>(&self, input: &Input, work: impl FnOnce(&Surroundings) -> T) -> Result<T, Failure> {
        let own = input.model.parent().unwrap_or(Path::new(""));
        let real_folder = |folder: &PathBuf| {
            let real = folder.canonicalize().ok().filter(|real| real.is_dir());
            real.ok_or_else(|| Failure::Input(format!("--data-folder: `{}` is not a folder", folder.display())))
        };
        let mut allowed = input.data_folders.iter().map(real_folder).collect::<Result<Vec<_>, _>>()?;
        allowed.extend(own.join(".").canonicalize());
        let read = |file: &str| {
            let unread = |message| Unread { message, cure: "the path is taken from the model file's folder" };
            let path = own.join(file);
            let real =
                path.canonicalize().map_err(|error| unread(format!("cannot read `{}`: {error}", path.display())))?;
            if !allowed.iter().any(|folder| real.starts_with(folder)) {
                let real = real.to_string_lossy().replace(char::is_control, " ");
                return Err(Unread {
                    message: format!("this file lies outside the model's folder: `{real}`"),
                    cure: "if its numbers may go into the model, copy it there, or allow its folder with --data-folder DIR",
                });
            } else if !real.is_file() {
                return Err(unread(format!("`{}` is not a plain file", path.display())));
            }
            self.read(&real, limits::DATA_BYTES).map_err(unread)
        };
        Ok(work(&Surroundings { constants: &input.constants, degree: input.degree.map(usize::from), read: &read }))
    }
}
