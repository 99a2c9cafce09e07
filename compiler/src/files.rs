//! Writing generated files to disk.

use crate::emit::{Files, MARKER};
use crate::failure::Failure;
use dec_runtime::saving::{Kind, save};
use std::fs;
use std::path::Path;

/// Writes the files that differ, so that cargo sees no change in the others. Returns whether any did.
pub fn update(folder: &Path, files: &Files) -> Result<bool, Failure> {
    let mut changed = false;
    for (name, content) in files {
        let path = folder.join(name);
        if fs::read(&path).ok().as_ref() != Some(content) {
            fs::create_dir_all(path.parent().unwrap_or(folder))
                .and_then(|()| save(&path, Kind::Document, |out| out.write_all(content)))
                .map_err(Failure::at("write", &path))?;
            changed = true;
        }
    }
    Ok(changed)
}

/// Removes the runtime's sources that another version of dec left, which could clash with these.
pub fn remove_stale(folder: &Path, part: &str, kept: &Files) -> Result<(), Failure> {
    for entry in fs::read_dir(folder.join(part)).into_iter().flatten().flatten() {
        let (path, name) = (entry.path(), format!("{part}/{}", entry.file_name().to_string_lossy()));
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_stale(folder, &name, kept)?;
        } else if !kept.contains_key(&name) {
            fs::remove_file(&path).map_err(Failure::at("remove", &path))?;
        }
    }
    Ok(())
}

/// Refuses a folder that holds anything, unless `marked` in it shows that dec wrote it.
pub fn require_own_folder(folder: &Path, marked: &str) -> Result<(), Failure> {
    let is_empty = fs::read_dir(folder).map_or(!is_taken(folder), |mut entries| entries.next().is_none());
    if is_empty || fs::read_to_string(folder.join(marked)).is_ok_and(|text| text.starts_with(MARKER)) {
        return Ok(());
    }
    Err(Failure::Input(format!(
        "`{}` exists, and dec did not write it; choose a new or an empty folder",
        folder.display()
    )))
}

/// Copies a program, so that one that is running is never half overwritten.
pub fn install(source: &Path, target: &Path) -> Result<(), Failure> {
    save(target, Kind::Program, |out| std::io::copy(&mut fs::File::open(source)?, out).map(drop))
        .map_err(Failure::at("write", target))
}

/// Copies a program into the cache, if the copy passes a test. Returns whether it did.
pub fn install_if(source: &Path, target: &Path, is_right: impl FnOnce(&Path) -> bool) -> Result<bool, Failure> {
    let draft = target.with_extension(format!("{}.part", std::process::id()));
    let installed =
        fs::copy(source, &draft).and_then(|_| is_right(&draft).then(|| fs::rename(&draft, target)).transpose());
    let _ = fs::remove_file(&draft);
    installed.map(|renamed| renamed.is_some()).map_err(Failure::at("write", target))
}

/// Whether a name is taken, if only by a link that leads nowhere.
pub fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}
