//! Writing a file so that it appears whole or not at all, and stays what it was: a link, a pipe, or private.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What a file is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// To be read.
    Document,
    /// To be run.
    Program,
}

/// Writes a draft beside the file that `path` leads to, and moves it over that file. A pipe or a device is written directly.
pub fn save(path: &Path, kind: Kind, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    if is_stream(path) {
        return fill(File::options().write(true).open(path)?);
    }
    let (target, draft, file) = begin(path, kind)?;
    fill(file).and_then(|()| fs::rename(&draft, target)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Fails as [`save`] would before it has written anything, and changes nothing.
pub fn require_writable(path: &Path) -> io::Result<()> {
    if is_stream(path) { Ok(()) } else { fs::remove_file(begin(path, Kind::Document)?.1) }
}

/// Whether two paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|known| !known.is_file() && !known.is_dir())
}

/// The file to replace, and the path and the handle of its empty draft.
fn begin(path: &Path, kind: Kind) -> io::Result<(PathBuf, PathBuf, File)> {
    static DRAFTS: AtomicUsize = AtomicUsize::new(0);
    // A circle of links ends here, with the system's own error.
    let old = match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let mut target = path.to_owned();
    while let Ok(next) = target.read_link() {
        target = target.with_file_name("").join(next);
    }
    loop {
        let draft = target.with_extension(format!("{}-{}.part", std::process::id(), DRAFTS.fetch_add(1, Relaxed)));
        match create_like(&draft, old.as_ref(), kind) {
            // A process that was killed may have had the same number, as those in containers often do.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            file => return Ok((target, draft, file?)),
        }
    }
}

/// A new file that is never open to more people than the old one.
#[cfg(unix)]
fn create_like(path: &Path, old: Option<&Metadata>, kind: Kind) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    // Whoever may read a program may run it.
    let for_kind = |mode: u32| if kind == Kind::Program { mode | ((mode & 0o444) >> 2) } else { mode };
    let mode = for_kind(if old.is_some() { 0o600 } else { 0o666 });
    let file = File::options().write(true).create_new(true).mode(mode).open(path)?;
    if let Some(old) = old {
        // Only root can give a file away. Where even the group cannot be kept, another group must not gain its rights.
        let owners = [Some(old.uid()), None];
        let keeps_group = owners.into_iter().any(|owner| fchown(&file, owner, Some(old.gid())).is_ok());
        let mode = old.mode() & if keeps_group { 0o777 } else { 0o707 };
        // A file system without permissions refuses this, and has none to keep.
        let _ = file.set_permissions(fs::Permissions::from_mode(for_kind(mode)));
    }
    Ok(file)
}

#[cfg(not(unix))]
fn create_like(path: &Path, _: Option<&Metadata>, _: Kind) -> io::Result<File> {
    File::create_new(path)
}
