//! XPPAUT's tables, which it interpolates linearly and extends beyond their ends.

use crate::import::draft::{Key, Line, Names};
use crate::import::formula::{apply, builtin, call, lambda, name, node, number, weighted_sum};
use crate::import::refusal::{Imported, Refusal, refuse};
use crate::syntax::ast::{Expr, ExprKind, Operator};

/// A table has at most this many entries.
const MOST_ENTRIES: f64 = 1e6;

pub struct Table {
    pub count: usize,
    pub low: f64,
    pub high: f64,
    pub entries: Entries,
    /// The vectors that a formula with random numbers reads, by name.
    pub data: Vec<(String, Vec<f64>)>,
    /// The entries of such a formula at the parameters' defaults, if it is plain arithmetic.
    pub by_default: Option<Vec<f64>>,
}

pub enum Entries {
    /// The name of a function of the place, and its definition.
    Formula(String, Expr),
    Numbers {
        values: Vec<f64>,
        is_stepwise: bool,
    },
}

fn binary(left: &Expr, operator: Operator, right: Expr) -> Expr {
    Expr::binary(left.clone(), operator, right)
}

fn list(values: impl Iterator<Item = f64>) -> Expr {
    node(ExprKind::List(values.map(number).collect()))
}

impl Table {
    pub fn new([count, low, high]: [f64; 3], entries: Entries) -> Imported<Self> {
        if !((2.0..=MOST_ENTRIES).contains(&count) && low < high) {
            return refuse(
                "this table has no range",
                format!("give it from 2 to {MOST_ENTRIES} entries, and then its lowest and its highest place"),
            );
        }
        Ok(Self { count: count as usize, low, high, entries, data: vec![], by_default: None })
    }

    /// From a file with the count, the lowest and the highest place and then the entries, one on each line.
    pub fn of_file(text: &str) -> Imported<Self> {
        let (text, is_stepwise) = text.strip_prefix('i').map_or((text, false), |rest| (rest, true));
        if text.starts_with('s') {
            return refuse(
                "a table with splines cannot be imported",
                "remove the `s` from its first line, for straight lines",
            );
        }
        // XPPAUT would read `1,5` as 1, and an empty line or a word as 0.
        let mut numbers = (1..).zip(text.trim_end().lines()).map(|(row, line)| {
            let word = line.split_whitespace().next().unwrap_or_default();
            word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                let message =
                    format!("line {row} of this table's file holds `{}`, which is no number", word.escape_debug());
                Refusal::new(message, "put one number on each line, with a decimal point")
            })
        });
        let mut next = || {
            let lacking =
                || refuse("this table's file has fewer numbers than its first line says", "put one on each line");
            numbers.next().unwrap_or_else(lacking)
        };
        let range = [next()?, next()?, next()?];
        let values = (0..range[0] as usize).map(|_| next()).collect::<Imported<_>>()?;
        Self::new(range, Entries::Numbers { values, is_stepwise })
    }

    fn spacing(&self) -> f64 {
        (self.high - self.low) / (self.count - 1) as f64
    }

    pub fn place(&self, index: usize) -> f64 {
        self.low + index as f64 * self.spacing()
    }

    pub fn entry(&self, index: i64) -> Imported<Expr> {
        let Some(index) = usize::try_from(index).ok().filter(|index| *index < self.count) else {
            return refuse("this sum reads beyond the end of a table", "check the sizes in its `special` line");
        };
        Ok(match &self.entries {
            Entries::Formula(function, _) => apply(function, vec![number(self.place(index))]),
            Entries::Numbers { values, .. } => number(values[index]),
        })
    }

    /// An entry that names a member of a network, and so must be known now.
    pub fn source(&self, index: i64) -> Imported<Option<f64>> {
        Ok(self.entry(index)?.as_literal().or_else(|| Some(self.by_default.as_ref()?[index as usize])))
    }

    /// The lines that make it a function.
    pub fn lines(&self, own: &str, names: &mut Names) -> Vec<Line> {
        let argument = names.fresh("place");
        let (place, spacing) = (name(&argument), self.spacing());
        let from = |end: f64| weighted_sum([(1.0, place.clone()), (-end.signum(), number(end.abs()))]);
        let function = |body: Expr| Line::Equation(name(own), lambda(std::slice::from_ref(&argument), body));
        match &self.entries {
            Entries::Formula(formula, definition) => {
                let index = call("floor", vec![binary(&from(self.low), Operator::Divide, number(spacing))]);
                let index = call("min", vec![call("max", vec![index, number(0.0)]), number((self.count - 2) as f64)]);
                let (chord, knot) = (names.fresh(&format!("{own}_chord")), names.fresh("knot"));
                let [left, right] = [name(&knot), binary(&name(&knot), Operator::Add, number(spacing))]
                    .map(|at| apply(formula, vec![at]));
                let share = binary(&binary(&place, Operator::Subtract, name(&knot)), Operator::Divide, number(spacing));
                let line = binary(
                    &left,
                    Operator::Add,
                    binary(&binary(&right, Operator::Subtract, left.clone()), Operator::Multiply, share),
                );
                let data = self
                    .data
                    .iter()
                    .map(|(own, values)| Line::item(Key::Data, own, Some(list(values.iter().copied()))));
                data.chain([
                    Line::Equation(name(formula), definition.clone()),
                    Line::Equation(name(&chord), lambda(&[argument.clone(), knot], line)),
                    function(apply(
                        &chord,
                        vec![place.clone(), weighted_sum([(1.0, number(self.low)), (spacing, index)])],
                    )),
                ])
                .collect()
            }
            Entries::Numbers { values, is_stepwise } => {
                let [places, entries] = ["places", "values"].map(|what| names.fresh(&format!("{own}_{what}")));
                let method = is_stepwise.then(|| builtin("\"previous\""));
                let inside =
                    call("interp1", [name(&places), name(&entries), place.clone()].into_iter().chain(method).collect());
                let beyond = [("min", self.low, 0), ("max", self.high, self.count - 2)].map(|(side, end, first)| {
                    ((values[first + 1] - values[first]) / spacing, call(side, vec![from(end), number(0.0)]))
                });
                vec![
                    Line::item(Key::Data, &places, Some(list((0..self.count).map(|index| self.place(index))))),
                    Line::item(Key::Data, &entries, Some(list(values.iter().copied()))),
                    function(weighted_sum([(1.0, inside)].into_iter().chain(beyond))),
                ]
            }
        }
    }
}
