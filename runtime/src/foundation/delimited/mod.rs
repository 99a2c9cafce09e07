//! Tables of numbers, as spreadsheets and scripts save them.

mod numerals;
mod rows;

use numerals::{Marks, is_number, is_value};
use rows::Row;
use std::ops::Range;

/// A rectangular table, with the text around it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Numbers {
    /// The names above the columns, if the file has them.
    pub header: Vec<String>,
    /// The numbers, row by row.
    pub rows: Vec<Vec<f64>>,
    /// The text before each row's numbers, if the file has such a column.
    pub labels: Vec<String>,
    /// The text after each row's numbers, if the file has such a column.
    pub remarks: Vec<String>,
    /// The lines above the numbers, comments included. NumPy writes its header as one.
    pub captions: Vec<String>,
}

/// Reads cells separated by commas, semicolons, tabs, bars or spaces. The error names the row.
///
/// 1. Comments and empty rows are passed over.
/// 2. So are the first and the last columns if they hold text and no number: they are labels or remarks.
/// 3. The numbers begin at the first row that has a number, or nothing but values such as `NaN` and `<0.1`.
/// 4. From there on every cell must be a finite number with one meaning, and every row must have as many.
/// 5. The header is the last row above that has a name for each column.
pub fn parse(text: &str) -> Result<Numbers, String> {
    let text = text.replace(['−', '–'], "-");
    let separator = rows::separator(&text);
    let text = rows::spaced(&text, separator);
    let all: Vec<Row> = rows::rows(&text, separator).collect();
    all.iter().try_for_each(|row| row.require_closed_quotes(separator))?;
    let content: Vec<&Row> = all.iter().filter(|row| !row.is_comment()).collect();
    let first = first_of_numbers(&content).ok_or("it holds no numbers")?;
    let columns = columns_of_values(&content[first..], separator);
    let unreadable = content[..first].iter().rev().take_while(|row| row.is_of(&columns)).count();
    let (above, body) = content.split_at(first - unreadable);
    require_clear_top(above, body, &columns, separator)?;
    let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let texts = |column: usize| body.iter().map(|row| row.cell(column).to_owned()).collect::<Vec<_>>();
    let label = (0..columns.start).find(|column| !body[0].cell(*column).is_empty());
    let rows = values(body, &columns, separator)?;
    require_no_total(body, &rows)?;
    Ok(Numbers {
        rows,
        header: above.iter().rev().find_map(|row| row.names(&columns, width)).unwrap_or_default(),
        labels: label.map(texts).unwrap_or_default(),
        remarks: if columns.end < width { texts(columns.end) } else { vec![] },
        captions: all.iter().take_while(|row| row.line < body[0].line).map(|row| row.text.to_owned()).collect(),
    })
}

/// The first row with a number, other than a title such as `Table 1` that is not shaped like the last such row.
fn first_of_numbers(rows: &[&Row]) -> Option<usize> {
    let has_number = |row: &&&Row| row.cells.iter().any(is_number);
    let last = rows.iter().rfind(has_number)?;
    let is_title = |row: &Row| {
        row.cell(0).starts_with(char::is_alphabetic)
            && !is_value(row.cell(0))
            && is_number(last.cell(0))
            && row.cells.len() != last.cells.len()
    };
    rows.iter().position(|row| has_number(&row) && !is_title(row))
}

/// From the first to the last column that has a number in some row, or a value in every row.
fn columns_of_values(body: &[&Row], separator: u8) -> Range<usize> {
    let numbers = || body.iter().flat_map(|row| (0..row.cells.len()).filter(|column| is_number(row.cell(*column))));
    let is_full = |column: &usize| body.iter().all(|row| is_value(row.cell(*column)));
    let places = || numbers().chain((0..body[0].cells.len()).filter(is_full));
    let (first, last) = (places().min().unwrap_or(0), places().max().unwrap_or(0));
    // After a space, a word that only some rows have may belong to the number, as in `5 million`.
    let has_remark = |row: &&Row| row.cells.len() > last + 1;
    first..last + 1 + usize::from(separator == b' ' && body.iter().any(has_remark) && !body.iter().all(has_remark))
}

impl Row<'_> {
    /// Whether it has values and no names in these columns, and so belongs to the numbers.
    fn is_of(&self, columns: &Range<usize>) -> bool {
        let mut cells = self.cells.iter().take(columns.end).skip(columns.start);
        // A dash is the unit of a pure number, and dashes underline a header.
        let is_rule = columns.len() > 1 && self.cells.iter().all(|cell| cell.bytes().all(|byte| b"-=".contains(&byte)));
        !is_rule
            && cells.all(|cell| cell.is_empty() || is_value(cell))
            && (columns.start == 0 || self.cells.len() > columns.start)
    }

    /// Its names for these columns. R writes no name above a column of labels.
    fn names(&self, columns: &Range<usize>, width: usize) -> Option<Vec<String>> {
        let skipped = match self.cells.len() {
            count if (columns.end..=width).contains(&count) => columns.start,
            count if count == columns.len() => 0,
            _ => return None,
        };
        let names: Vec<String> = self.cells.iter().skip(skipped).take(columns.len()).map(str::to_owned).collect();
        names.iter().any(|name| name.starts_with(char::is_alphabetic)).then_some(names)
    }
}

/// Refuses a table whose first rows can be understood in two ways, of which one would shift or split its numbers.
fn require_clear_top(above: &[&Row], body: &[&Row], columns: &Range<usize>, separator: u8) -> Result<(), String> {
    let first = body[0];
    let top = above.last().filter(|row| row.is_directly_above(first));
    let is_padded = |cell: &str| cell.len() > 1 && cell.starts_with('0') && !cell.contains(['.', ',']);
    if b", ".contains(&separator)
        && let Some(split) = body.iter().find(|row| row.cells.len() > 1)
        && body.iter().all(|row| is_number(row.text.trim()))
        && (top.is_some_and(|row| row.cells.len() == 1) || body.iter().any(|row| is_padded(row.cell(1))))
    {
        return Err(format!(
            "row {} holds `{}`, which is ambiguous: it may be one number or several; \
             write decimal points and no marks between thousands, or give each column a name",
            split.line,
            split.text.trim()
        ));
    }
    let Some(top) = top else { return Ok(()) };
    let is_labelled = columns.start > 0 && !top.cell(0).is_empty();
    let is_below_names = matches!(above, [.., names, _] if names.is_directly_above(top)
        && (names.cells.len() == top.cells.len() || separator == b' '));
    let cell = top.cell(columns.start);
    let may_be_value = match columns.len() {
        _ if cell.starts_with(['(', '[']) => false,
        _ if cell.is_empty() => is_labelled && top.text.trim_end().ends_with(char::from(separator)),
        1 => is_below_names || top.cells.iter().skip(columns.start).flat_map(str::split_whitespace).any(is_number),
        _ => is_below_names && is_labelled,
    };
    if may_be_value {
        return Err(format!(
            "row {} holds `{}`, which is ambiguous: it may be a heading or a row that lacks its numbers; \
             give it those, or begin each title with `#`",
            top.line,
            top.text.trim().escape_debug()
        ));
    }
    // Words between spaces, or after a comma and a space, may be those of a title.
    let (names, width) = (top.cells.len(), body.iter().map(|row| row.cells.len()).max().unwrap_or(0));
    let is_header = names > 1 && separator != b' ' && !top.text.contains(", ");
    if is_header && (names < columns.len() || names > width) {
        return Err(format!("row {} has {} cells under {names} names", first.line, first.cells.len()));
    }
    Ok(())
}

/// Refuses a spreadsheet's last row of sums, which would pass for one more labelled row.
fn require_no_total(body: &[&Row], rows: &[Vec<f64>]) -> Result<(), String> {
    /// A sum and its terms may have been rounded to three digits.
    const ROUNDING: f64 = 0.01;
    let (Some(row), [terms @ .., last]) = (body.last(), rows) else { return Ok(()) };
    let is_sum = |column: usize| {
        let sum: f64 = terms.iter().map(|row| row[column]).sum();
        (sum - last[column]).abs() <= ROUNDING * sum.abs()
    };
    let label = row.cell(0).to_lowercase();
    match (label.contains("total") || label.starts_with("sum")) && (0..last.len()).any(is_sum) {
        true => Err(format!("row {} holds the sums of the others; remove it, or give it another label", row.line)),
        false => Ok(()),
    }
}

fn values(body: &[&Row], columns: &Range<usize>, separator: u8) -> Result<Vec<Vec<f64>>, String> {
    let cells = body.iter().flat_map(|row| row.cells.iter().take(columns.end).skip(columns.start));
    let marks = Marks::of(cells, separator);
    let read = |row: &&Row| {
        let value = |column: usize| {
            let cell = row.cell(column);
            marks.value(cell).map_err(|why| {
                let what =
                    if cell.is_empty() { "is empty".to_owned() } else { format!("holds `{}`", cell.escape_debug()) };
                format!("row {}, column {}, {what}, {why}", row.line, column + 1)
            })
        };
        columns.clone().map(value).collect()
    };
    body.iter().map(read).collect()
}

#[cfg(test)]
mod tests;
