//! A file's rows and cells, at the separator that gives numbers.

use super::numerals::{is_number, is_spreadsheet_error};
use csv::{ReaderBuilder, StringRecord};
use std::cmp::Reverse;

/// Where two separators serve equally well, the earlier one is taken: in `0,5;1,5` the commas are decimal.
const SEPARATORS: [u8; 5] = *b";\t|, ";
/// The separator is chosen on this many rows, which is more than any file has titles.
const SAMPLED_ROWS: usize = 1000;

/// A row with some content.
pub struct Row<'a> {
    /// The line on which it begins, counted from 1.
    pub line: usize,
    /// The row as it was written.
    pub text: &'a str,
    /// Without quotes, padding, or empty cells at the end.
    pub cells: StringRecord,
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn is_comment(&self) -> bool {
        let is_marked = self.text.trim_start().starts_with(['#', '%']) && !is_spreadsheet_error(self.cell(0));
        is_marked || self.text.starts_with("sep=")
    }

    pub fn is_directly_above(&self, next: &Self) -> bool {
        self.line + self.text.lines().count() == next.line
    }

    /// Refuses a stray quote, which would take the rows below it for the text of one cell.
    pub fn require_closed_quotes(&self, separator: u8) -> Result<(), String> {
        let is_data = |line: &str| line.split(char::from(separator)).next().is_some_and(|cell| is_number(cell.trim()));
        let is_open = self.text.matches('"').count() % 2 == 1;
        match self.text.lines().skip(1).any(|line| is_open || is_data(line)) {
            true => Err(format!("row {} opens a quote that takes in the rows below it; close or remove it", self.line)),
            false => Ok(()),
        }
    }
}

/// The rows that hold anything. A run of spaces is one separator.
pub fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row<'_>> {
    let mut reader =
        ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    let read = move || {
        let start = reader.position().clone();
        // A reader of flexible rows cannot fail on a string.
        reader.read_record(&mut record).ok().filter(|has_read| *has_read)?;
        let written = &text[start.byte() as usize..reader.position().byte() as usize];
        let line = start.line() as usize + written.bytes().take_while(|byte| *byte == b'\n').count();
        // MATLAB ends a matrix's row with a semicolon.
        let cells = record.iter().map(|cell| cell.trim().trim_end_matches(';').trim_matches('"').trim());
        let mut cells: StringRecord = cells.filter(|cell| separator != b' ' || !cell.is_empty()).collect();
        cells.truncate((0..cells.len()).rfind(|column| !cells[*column].is_empty()).map_or(0, |last| last + 1));
        Some(Row { line, text: written.trim_matches('\n'), cells })
    };
    // pandas writes a lone missing value as `""`, so that it is no empty row.
    std::iter::from_fn(read).filter(|row| !row.cells.is_empty() || row.text == "\"\"")
}

/// The text with one kind of space, if spaces separate.
pub fn spaced(text: &str, separator: u8) -> std::borrow::Cow<'_, str> {
    if separator == b' ' { text.replace(['\t', '\u{a0}', '\u{202f}'], " ").into() } else { text.into() }
}

/// The separator that splits the most rows into cells with a number among them, and leaves the fewest digits in other cells.
pub fn separator(text: &str) -> u8 {
    let merit = |separator: &u8| {
        let (mut split, mut broken) = (0, 0);
        for row in rows(&spaced(text, *separator), *separator).filter(|row| !row.is_comment()).take(SAMPLED_ROWS) {
            let others: Vec<&str> = row.cells.iter().filter(|cell| !is_number(cell)).collect();
            // In `day 1,5` the comma is not decimal.
            let is_prose = *separator == b' ' && !others.is_empty() && row.text.contains(',');
            split += usize::from(row.cells.len() > 1 && others.len() < row.cells.len() && !is_prose);
            broken += others.iter().filter(|cell| cell.bytes().any(|byte| byte.is_ascii_digit())).count();
        }
        (split, Reverse(broken))
    };
    // Tabs leave a table of one column as it is.
    let is_used = |separator: &u8| *separator == b'\t' || text.as_bytes().contains(separator);
    SEPARATORS.into_iter().filter(is_used).rev().max_by_key(merit).unwrap_or(b'\t')
}
