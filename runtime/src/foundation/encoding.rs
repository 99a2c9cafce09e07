//! Text files as editors and shells really save them. Every reader comes through here.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use std::io::Read;
use std::path::Path;

/// A file's text, with `\n` for every line end. The error names the file and the cause.
pub fn read(path: &Path, most_bytes: u64) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| {
        bytes.try_reserve_exact(file.metadata()?.len().min(most_bytes) as usize)?;
        file.take(most_bytes.saturating_add(1)).read_to_end(&mut bytes)
    });
    match read {
        Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
        Ok(length) if length as u64 > most_bytes => {
            Err(format!("`{}` is larger than the limit of {} MB", path.display(), most_bytes / 1_000_000))
        }
        Ok(_) => {
            decode(&bytes).ok_or_else(|| format!("`{}` is not a text file; save it as UTF-8 text", path.display()))
        }
    }
}

/// The text that a browser would show for these bytes. `None` for binary data.
pub fn decode(bytes: &[u8]) -> Option<String> {
    /// The detector is slow, so it sees only this many bytes: the whole of a model, and the header of a table.
    const SAMPLE: usize = 100_000;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(SAMPLE)], bytes.len() <= SAMPLE);
    let (text, ..) = detector.guess(None, Utf8Detection::Allow).decode(bytes);
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}
