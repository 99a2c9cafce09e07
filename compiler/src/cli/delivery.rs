//! Writing generated files into a user's folder, without losing what the user has changed there.

use crate::emit::{Files, digest};
use crate::failure::Failure;
use crate::files;
use std::fs;
use std::path::{Component, Path};

/// Each line of this file has the hash and the path of a file as dec wrote it.
const RECORD: &str = ".dec-files";
/// The refusal names this many files, which fill a line.
const MOST_NAMED: usize = 5;

/// Files that can go into a folder at no loss.
pub struct Delivery<'a> {
    folder: &'a Path,
    files: &'a Files,
    /// The folder's record so far.
    record: String,
}

/// A file's line in the record. Git may have changed its line ends.
fn entry(name: &str, content: &[u8]) -> String {
    let plain: Vec<u8> = content.iter().copied().filter(|byte| *byte != b'\r').collect();
    format!("{} {name}", digest([&plain[..]]))
}

impl<'a> Delivery<'a> {
    /// Fails if a file would be replaced that is not as dec left it.
    pub fn new(folder: &'a Path, files: &'a Files) -> Result<Self, Failure> {
        let delivery = Self { folder, files, record: fs::read_to_string(folder.join(RECORD)).unwrap_or_default() };
        let is_edited = |(name, new): &(&String, &Vec<u8>)| {
            fs::read(folder.join(name)).is_ok_and(|old| old != **new && !delivery.is_recorded(name, &old))
        };
        let edited: Vec<String> = files.iter().filter(is_edited).map(|(name, _)| format!("`{name}`")).collect();
        if edited.is_empty() {
            return Ok(delivery);
        }
        let rest =
            if edited.len() > MOST_NAMED { format!(" and {} more", edited.len() - MOST_NAMED) } else { String::new() };
        Err(Failure::Input(format!(
            "in `{}`, edits to {}{rest} would be lost; remove those files, or choose a new folder",
            folder.display(),
            edited[..edited.len().min(MOST_NAMED)].join(", ")
        )))
    }

    fn is_recorded(&self, name: &str, content: &[u8]) -> bool {
        let entry = entry(name, content);
        self.record.lines().any(|line| line == entry)
    }

    /// Also removes what dec wrote earlier and needs no longer, such as another model's data, unless it has been edited.
    pub fn write(&self) -> Result<(), Failure> {
        files::update(self.folder, self.files)?;
        let is_inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let recorded = self.record.lines().filter_map(|line| Some(line.split_once(' ')?.1)).filter(is_inside);
        for name in recorded.filter(|name| !self.files.contains_key(*name)) {
            let path = self.folder.join(name);
            if fs::read(&path).is_ok_and(|old| self.is_recorded(name, &old)) {
                fs::remove_file(&path).map_err(Failure::at("remove", &path))?;
            }
        }
        let record: String = self.files.iter().map(|(name, content)| entry(name, content) + "\n").collect();
        files::update(self.folder, &Files::from([(RECORD.to_owned(), record.into_bytes())])).map(drop)
    }
}
