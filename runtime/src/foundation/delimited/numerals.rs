//! The numbers in a table's cells, whose decimal mark is a point or a comma.

/// What stands for a missing value, in R, pandas, MATLAB and SQL.
const MISSING: [&str; 12] = ["NA", "N/A", "n/a", "NaN", "nan", "NAN", "Inf", "inf", "NULL", "null", "None", "missing"];

/// The values that a cell can have: with a decimal point, and with a decimal comma. `1,000` has both, 1000 and 1.
pub fn readings(cell: &str) -> [Option<f64>; 2] {
    [('.', ','), (',', '.')].map(|(decimal, grouping)| reading(cell, decimal, grouping))
}

fn reading(cell: &str, decimal: char, grouping: char) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let is_grouping = |mark: char| mark == grouping || " \u{a0}\u{2009}\u{202f}'’".contains(mark);
    if !cell.contains(|mark| mark == ',' || is_grouping(mark)) {
        return finite(cell);
    }
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, "0"));
    let groups: Vec<&str> = whole.split(is_grouping).collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups[0].trim_start_matches(['+', '-']);
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && is_digits(group));
    let is_sound = (groups.len() == 1 || is_grouped) && fraction.starts_with(|first: char| first.is_ascii_digit());
    finite(&format!("{}.{fraction}", groups.concat())).filter(|_| is_sound)
}

pub fn is_number(cell: &str) -> bool {
    readings(cell).iter().any(Option::is_some)
}

/// Whether a cell is a number or was meant as a value, as `<0.1`, `10 mg`, `NaN` and `#DIV/0!` are. No name is.
pub fn is_value(cell: &str) -> bool {
    let bare = cell.trim_start_matches(|first: char| "+-.<>=≤≥~≈$€£? ".contains(first));
    bare.starts_with(char::is_numeric)
        || (bare.is_empty() && !cell.is_empty() && cell != "=")
        || MISSING.contains(&bare)
        || is_spreadsheet_error(cell)
}

pub fn is_spreadsheet_error(cell: &str) -> bool {
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!"].contains(&cell)
}

/// What a whole table shows of its two marks, the point and the comma.
pub struct Marks {
    is_decimal: [bool; 2],
    is_grouping: [bool; 2],
    /// The decimal mark that goes with the table's separator.
    customary: usize,
}

const MARKS: [char; 2] = ['.', ','];

impl Marks {
    /// Only a cell with a single reading shows anything. Spreadsheets separate with semicolons where the comma is decimal.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let mut marks =
            Self { is_decimal: [false; 2], is_grouping: [false; 2], customary: usize::from(separator == b';') };
        for cell in cells {
            let decimal = match readings(cell) {
                [Some(_), None] => 0,
                [None, Some(_)] => 1,
                _ => continue,
            };
            marks.is_decimal[decimal] |= cell.contains(MARKS[decimal]);
            marks.is_grouping[1 - decimal] |= cell.contains(MARKS[1 - decimal]);
        }
        marks
    }

    /// A cell's value. The error completes a sentence about the cell.
    pub fn value(&self, cell: &str) -> Result<f64, String> {
        let values = match readings(cell) {
            [Some(one), Some(other)] if one != other => [one, other],
            [one, other] => return one.or(other).ok_or_else(|| "where a finite number is needed".to_owned()),
        };
        let mark = usize::from(cell.contains(','));
        match (self.is_decimal[mark], self.is_grouping[mark]) {
            (true, false) => Ok(values[mark]),
            (false, true) => Ok(values[1 - mark]),
            (false, false) if mark == self.customary && !self.is_decimal[1 - mark] => Ok(values[mark]),
            _ => Err(format!(
                "which is ambiguous: it is {} if `{}` separates thousands, and else {}; \
                 save the file without marks between thousands, or write this number with a fourth decimal",
                values[1 - mark],
                MARKS[mark],
                values[mark]
            )),
        }
    }
}
