//! The lines of an XPPAUT file, with continuations joined and arrays written out.

use crate::diagnostic::{Diagnostics, Span};
use crate::import::refusal::{Imported, Refusal, refuse};
use crate::limits::{MEMBERS, MODEL_BYTES};
use std::ops::RangeInclusive;

/// Opens a line that gives an initial value by a formula. No line of a file can, since its spaces have been tidied.
pub const ARRAY_INITIAL: &str = "\t";
/// Arrays may grow a file to this many lines.
const MOST_LINES: usize = MEMBERS / 10;

pub fn lines(source: &str, diagnostics: &mut Diagnostics) -> Vec<(String, Span)> {
    let (mut joined, mut start, mut is_continued) = (Vec::<(String, Span)>::new(), 0, false);
    for line in source.split('\n') {
        let tidy = line
            .replace(['−', '–', '‐', '‑'], "-")
            .replace(['′', '’', '‘', '´', 'ʹ', 'ʼ'], "'")
            .replace(['\u{feff}', '\u{200b}'], "");
        let tidy = tidy.replace(char::is_whitespace, " ");
        // XPPAUT drops all that follows the first backslash. One within a comment is likelier to be TeX.
        let is_mark =
            |(text, rest): &(&str, &str)| !text.starts_with(['#', '"']) && (!text.contains('#') || rest.is_empty());
        let (text, continues) =
            tidy.trim().split_once('\\').filter(is_mark).map_or((tidy.trim(), false), |(text, _)| (text, true));
        match joined.last_mut().filter(|_| is_continued) {
            Some(last) => last.0.push_str(text),
            None => joined.push((text.to_owned(), Span::new(start, start + line.len()))),
        }
        (start, is_continued) = (start + line.len() + 1, continues);
    }
    let (mut expansion, mut rest, mut is_done) = (Expansion::default(), joined.into_iter(), false);
    while let Some((text, span)) = rest.next() {
        is_done |= ["d", "done"].contains(&text.split(['#', ' ']).next().unwrap_or_default().to_lowercase().as_str())
            && !text.contains('=');
        let outcome = match range(&text) {
            // What follows `done` is free text.
            _ if is_done => expansion.push(
                if text.len() <= 4 { String::new() } else { format!("# {}", text.trim_start_matches(['#', ' '])) },
                span,
            ),
            Some((_, members)) if text.starts_with('%') => {
                let block: Vec<_> = rest.by_ref().take_while(|(text, _)| !text.starts_with('%')).collect();
                expansion.repeat(&block, members)
            }
            Some((place, members)) if !text.starts_with(['#', '"']) => {
                // In an array on one line, `x[1..9](0)=` is an initial value with a formula, and no history.
                let is_initial =
                    text[place.end..].replace(' ', "").starts_with("(0)=") && !text[..place.start].contains(' ');
                let mark = if is_initial { ARRAY_INITIAL } else { "" };
                expansion.repeat(&[(format!("{mark}{}[j]{}", &text[..place.start], &text[place.end..]), span)], members)
            }
            _ => expansion.push(with_index(&text, None).unwrap_or(text), span),
        };
        if let Err(Refusal { message, cure }) = outcome {
            diagnostics.error(span, message, cure);
            return vec![];
        }
    }
    expansion.lines
}

/// The first `[1..10]` in a line.
fn range(text: &str) -> Option<(std::ops::Range<usize>, RangeInclusive<i64>)> {
    let dots = text.find("..")?;
    let (open, close) = (text[..dots].rfind('[')?, dots + text[dots..].find(']')?);
    let [first, last] = [&text[open + 1..dots], text[dots + 2..close].trim_start_matches('.')]
        .map(|end| end.trim().parse::<i64>().ok());
    Some((open..close + 1, first?..=last?))
}

#[derive(Default)]
struct Expansion {
    lines: Vec<(String, Span)>,
    bytes: usize,
}

impl Expansion {
    fn push(&mut self, text: String, span: Span) -> Imported<()> {
        self.bytes += text.len();
        if self.bytes as u64 > MODEL_BYTES || self.lines.len() == MOST_LINES {
            return refuse(
                format!(
                    "with its arrays written out, the file has more than {MOST_LINES} lines or {} MB",
                    MODEL_BYTES / 1_000_000
                ),
                "make the arrays smaller",
            );
        }
        self.lines.push((text, span));
        Ok(())
    }

    fn repeat(&mut self, block: &[(String, Span)], members: RangeInclusive<i64>) -> Imported<()> {
        if members.is_empty() || block.is_empty() {
            return refuse("this array is empty", "write its range from low to high, as in `[1..10]`");
        }
        for member in members {
            block.iter().try_for_each(|(text, span)| self.push(with_index(text, Some(member))?, *span))?;
        }
        Ok(())
    }
}

/// A line with each `[j]`, `[j+1]`, `[j*2]` or `[3]` replaced by its number.
fn with_index(text: &str, member: Option<i64>) -> Imported<String> {
    let (mut result, mut rest) = (String::new(), text);
    while let Some((before, after)) =
        rest.split_once('[').filter(|(before, _)| !text.starts_with(['#', '"']) && !before.ends_with("int"))
    {
        let index = after.split_once(']').and_then(|(inside, later)| {
            let inside = inside.replace(' ', "").to_lowercase();
            let index = match inside.strip_prefix('j').map(|rest| rest.split_at_checked(1)) {
                None => inside.parse().ok()?,
                Some(None) if inside == "j" => member?,
                Some(Some(("+", amount))) => member?.checked_add(amount.parse().ok()?)?,
                Some(Some(("-", amount))) => member?.checked_sub(amount.parse().ok()?)?,
                Some(Some(("*", amount))) => member?.checked_mul(amount.parse().ok()?)?,
                Some(_) => return None,
            };
            Some((index, later))
        });
        let Some((index, later)) = index else {
            return refuse("this index cannot be read", "write `[j]`, `[j+1]`, `[j-1]` or `[j*2]`");
        };
        if index < 0 && before.ends_with(|last: char| last.is_alphanumeric() || last == '_') {
            return refuse(format!("an index here is {index}"), "shorten the array's range");
        }
        (result, rest) = (result + before + &index.to_string(), later);
    }
    Ok(result + rest)
}
