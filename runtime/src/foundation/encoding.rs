//! Text files as editors and shells really save them. Every reader comes through here.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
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
            decode(&bytes).ok_or_else(|| format!("`{}` is not a text file; save it as plain text", path.display()))
        }
    }
}

/// UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. `None` for binary data.
pub fn decode(bytes: &[u8]) -> Option<String> {
    /// The bytes that are inspected for UTF-16 without a mark. Chosen as a few lines of text.
    const SAMPLE: usize = 400;
    // In UTF-16 every second byte of ASCII text is zero. It is assumed if more than half of those bytes are.
    let zeros = |parity: usize| bytes.iter().take(SAMPLE).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let quarter = bytes.len().min(SAMPLE) / 4;
    let text = match (Encoding::for_bom(bytes), std::str::from_utf8(bytes)) {
        (Some((encoding, _)), _) => encoding.decode(bytes).0,
        _ if zeros(1) > quarter => UTF_16LE.decode(bytes).0,
        _ if zeros(0) > quarter => UTF_16BE.decode(bytes).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode(bytes).0,
    };
    // A second byte-order mark, and the end-of-file character of DOS.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}
