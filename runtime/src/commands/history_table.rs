//! Finding which coordinate each number of a history file belongs to.

use crate::foundation::delimited::Numbers;
use crate::foundation::error::Error;
use crate::results::report::family;
use crate::system::System;
use std::collections::HashSet;

/// The table with the coordinates' names as its header, wherever the file has them: above the columns, in a comment, or
/// beside the rows. A table with no names at all keeps none.
pub fn with_header(system: &System, table: &Numbers) -> Result<Numbers, Error> {
    let known: HashSet<String> = system.description().families.iter().map(|own| own.name.to_lowercase()).collect();
    let is_known = |name: &String| known.contains(&family(name).to_lowercase());
    let has_known = |names: &&Vec<String>| names.iter().any(is_known);
    let by_columns =
        |names: &[String]| Numbers { header: names.to_vec(), rows: table.rows.clone(), ..Numbers::default() };
    let by_rows = |names: &[String]| {
        let column = |index: usize| table.rows.iter().map(|row| row[index]).collect();
        Numbers { header: names.to_vec(), rows: (0..table.rows[0].len()).map(column).collect(), ..Numbers::default() }
    };
    let (height, width) = (table.rows.len(), table.rows[0].len());
    let captions: Vec<Vec<String>> = table.captions.iter().map(|caption| words(caption)).collect();
    let fits = |names: &&Vec<String>| names.len() == width || (width == 1 && names.len() == height);
    let is_list = |names: &&Vec<String>| names.len() > 1 && names.iter().all(|name| is_known(name) || name == "t");
    let named = if let Some(labels) = [&table.labels, &table.remarks].into_iter().find(has_known) {
        // A first row with no number has been taken for a header.
        let is_row = |(line, words): &(&String, &Vec<String>)| {
            !line.trim_start().starts_with(['#', '%'])
                && words.first().is_some_and(|name| is_known(name) && !labels.contains(name))
        };
        if let Some((_, words)) = table.captions.iter().zip(&captions).next_back().filter(is_row) {
            return Err(Error::Input(format!("the row of `{}` has no number; give it one", words[0].escape_debug())));
        }
        by_rows(labels)
    } else if has_known(&&table.header) {
        by_columns(&table.header)
    } else if let Some(names) = captions.iter().filter(has_known).rfind(fits) {
        if names.len() == width { by_columns(names) } else { by_rows(names) }
    } else if let Some(names) = captions.iter().rfind(is_list) {
        return Err(Error::Input(format!(
            "it names {}, but has {width} columns; give each one name",
            names.join(", ")
        )));
    } else if table.header.is_empty() && table.labels.len() > 1 {
        by_rows(&table.labels)
    } else {
        by_columns(&table.header)
    };
    let mut seen = HashSet::new();
    match named.header.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::Input(format!("it has `{}` twice; remove one of the two", name.escape_debug()))),
        None => Ok(named),
    }
}

/// The words of a line, in which `u(2,3)` is one.
fn words(line: &str) -> Vec<String> {
    let mut depth = 0;
    let is_gap = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth <= 0 && (character.is_whitespace() || "#%,;|\"".contains(character))
    };
    // A unit stands in brackets after its name, and a word such as `columns:` before them all.
    let is_name = |word: &&str| !word.is_empty() && !word.starts_with(['(', '[']) && !word.ends_with(':');
    line.split(is_gap).filter(is_name).map(str::to_owned).collect()
}
