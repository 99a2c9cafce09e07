//! Names that begin with a digit, such as `2B`, which XPPAUT allows and a model file does not.

use crate::diagnostic::{Diagnostics, Span};
use std::collections::HashMap;

/// The words of a line, and the text between them. A decimal point and a file's extension stay in their word.
fn pieces(line: &str) -> impl Iterator<Item = &str> {
    let is_of_word = |character: char| character.is_alphanumeric() || "_.".contains(character);
    let mut rest = line;
    std::iter::from_fn(move || {
        let is_word = is_of_word(rest.chars().next()?);
        let piece;
        (piece, rest) = rest.split_at(rest.find(|next| is_of_word(next) != is_word).unwrap_or(rest.len()));
        Some(piece)
    })
}

/// The name in `d2B/dt`.
fn differentiated<'a>(pieces: &[&'a str], at: usize) -> Option<&'a str> {
    let is_derivative =
        at == 0 && matches!(pieces, [_, over, time, ..] if over.trim() == "/" && time.eq_ignore_ascii_case("dt"));
    pieces[at].strip_prefix(['d', 'D']).filter(|_| is_derivative)
}

/// Puts underscores before each such name that the file defines.
pub fn rename(lines: &mut [(String, Span)], diagnostics: &mut Diagnostics) {
    let is_code = |line: &str| !line.starts_with(['#', '"', '@']);
    let is_odd = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_digit()) && !word.contains('.') && word.parse::<f64>().is_err()
    };
    let mut prefix = "_".to_owned();
    let mut defined = HashMap::new();
    for (line, span) in lines.iter().filter(|(line, _)| is_code(line)) {
        let pieces: Vec<&str> = pieces(line.split('#').next().unwrap_or_default()).collect();
        for (at, piece) in pieces.iter().enumerate() {
            let after = pieces.get(at + 1).map_or("", |next| next.trim_start());
            let is_defined =
                (after.starts_with('=') && !after.starts_with("==")) || (at == 0 && after.starts_with(['\'', '(']));
            if let Some(name) = differentiated(&pieces, at).or(is_defined.then_some(*piece)).filter(|name| is_odd(name))
            {
                defined.entry(name.to_lowercase()).or_insert((name.to_owned(), *span));
            }
            // No name of the file's own may be taken.
            while piece.starts_with(&prefix) && is_odd(piece.trim_start_matches('_')) {
                prefix.push('_');
            }
        }
    }
    for (name, span) in defined.values() {
        diagnostics.remark(*span, format!("`{name}` becomes `{prefix}{name}`"), "a name cannot begin with a digit");
    }
    for (line, _) in lines.iter_mut().filter(|(line, _)| is_code(line) && !defined.is_empty()) {
        let pieces: Vec<&str> = pieces(line).collect();
        let renamed = |at: usize| {
            let name = differentiated(&pieces, at).unwrap_or(pieces[at]);
            let mark = if defined.contains_key(&name.to_lowercase()) { prefix.as_str() } else { "" };
            format!("{}{mark}{name}", &pieces[at][..pieces[at].len() - name.len()])
        };
        *line = (0..pieces.len()).map(renamed).collect();
    }
}
