//! A model file in the making, and its text.

use super::formula::{TIME, builtin, name, node};
use crate::diagnostic::{Diagnostics, Span};
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::print_with;
use std::collections::{HashMap, HashSet};

/// Opens every imported model.
const HEADING: &str = "# Imported from ";
/// Longer lines are continued with `...`.
const WIDTH: usize = 100;
/// The words that begin and end a loop cannot be a model's own names.
const RESERVED: [&str; 2] = ["for", "end"];

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Parameters,
    Constants,
    History,
    Output,
    MaxDelay,
    Start,
    Data,
    Noise,
    Event,
    Trigger,
}

pub enum Line {
    Blank,
    Comment(String),
    /// A header's items, each with its value if it has one.
    Header(Key, Vec<(Expr, Option<Expr>)>),
    Equation(Expr, Expr),
    Reset(Box<Reset>),
}

/// An `event:` or a `trigger:` line, and its `reset:` line.
pub struct Reset {
    pub key: Key,
    pub name: String,
    pub condition: Expr,
    /// The words that follow, each with its value if it has one.
    pub options: Vec<(&'static str, Option<Expr>)>,
    pub assignments: Vec<(Expr, Expr)>,
}

impl Reset {
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let options = self.options.iter().flat_map(|(_, value)| value);
        [&self.condition]
            .into_iter()
            .chain(options)
            .chain(self.assignments.iter().flat_map(|(left, right)| [left, right]))
    }
}

impl Line {
    pub fn item(key: Key, item: &str, value: Option<Expr>) -> Self {
        Self::Header(key, vec![(name(item), value)])
    }

    pub fn derivative(coordinate: &str, value: Expr) -> Self {
        Self::Equation(node(ExprKind::Prime(Box::new(name(coordinate)))), value)
    }

    pub fn renewal(coordinate: &str, value: Expr) -> Self {
        Self::Equation(node(ExprKind::At(Box::new(name(coordinate)), Box::new(builtin(TIME)))), value)
    }

    pub fn formulas(&self) -> Vec<&Expr> {
        match self {
            Self::Header(_, items) => items.iter().flat_map(|(item, value)| [item].into_iter().chain(value)).collect(),
            Self::Equation(left, right) => vec![left, right],
            Self::Reset(reset) => reset.formulas().collect(),
            Self::Blank | Self::Comment(_) => vec![],
        }
    }

    /// The formulas that give values.
    pub fn formulas_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Header(_, items) => items.iter_mut().flat_map(|(_, value)| value).collect(),
            Self::Equation(_, right) => vec![right],
            Self::Reset(reset) => {
                reset.assignments.iter_mut().map(|(_, value)| value).chain([&mut reset.condition]).collect()
            }
            Self::Blank | Self::Comment(_) => vec![],
        }
    }
}

pub struct Entry {
    pub line: Line,
    /// A comment for the end of the line; it may be empty.
    pub remark: String,
    /// The place in the imported file that it comes from.
    pub origin: Span,
}

#[derive(Default)]
pub struct Draft {
    pub entries: Vec<Entry>,
}

/// Hands out names that are not yet taken, in any case.
#[derive(Default)]
pub struct Names {
    /// In lower case.
    taken: HashSet<String>,
    /// How many candidates have been tried for each wanted name.
    tried: HashMap<String, usize>,
}

impl Names {
    pub fn take(&mut self, name: &str) {
        self.taken.insert(name.to_lowercase());
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let count = self.tried.entry(wanted.to_owned()).or_insert(0);
        loop {
            *count += 1;
            let name = if *count == 1 { wanted.to_owned() } else { format!("{wanted}_{count}") };
            if self.taken.insert(name.to_lowercase()) {
                return name;
            }
        }
    }
}

impl Draft {
    pub fn push(&mut self, line: Line, origin: Span) {
        self.entries.push(Entry { line, remark: String::new(), origin });
    }

    /// New names for those that would hide a built-in that the model uses, and the name of the time.
    fn renamings(&self, diagnostics: &mut Diagnostics) -> (HashMap<&str, String>, String) {
        let (mut own, mut builtins, mut names) = (Vec::new(), HashSet::from(RESERVED), Names::default());
        for Entry { line, origin, .. } in &self.entries {
            let mut note = |part| match part {
                &Expr { kind: ExprKind::Name(ref text), .. } => own.push((text.as_str(), *origin)),
                Expr { kind: ExprKind::Text(text), .. } => drop(builtins.insert(text.as_str())),
                Expr { kind: ExprKind::TooDeep, .. } => diagnostics.error(
                    *origin,
                    format!("this formula nests more than {} deep", crate::limits::EXPRESSION_DEPTH),
                    "split it",
                ),
                _ => {}
            };
            line.formulas().into_iter().for_each(|formula| formula.walk(&mut note));
        }
        own.iter().for_each(|(text, _)| names.take(text));
        let mut renamed = HashMap::new();
        for (text, origin) in own.iter().filter(|(text, _)| *text != TIME && builtins.contains(text)) {
            renamed.entry(*text).or_insert_with(|| {
                let new = names.fresh(&format!("{text}_"));
                diagnostics.remark(
                    *origin,
                    format!("`{text}` becomes `{new}`"),
                    "the model file needs that name itself",
                );
                new
            });
        }
        (renamed, if own.iter().any(|(text, _)| *text == TIME) { names.fresh("time") } else { TIME.to_owned() })
    }

    /// The text, and for the start of each line the place that it comes from.
    pub fn write(&self, file_name: &str, diagnostics: &mut Diagnostics) -> (String, Vec<(usize, Span)>) {
        let (renamed, time) = self.renamings(diagnostics);
        let spell = |leaf: &ExprKind| match leaf {
            ExprKind::Text(text) if text == TIME => time.clone(),
            ExprKind::Name(text) => renamed.get(text.as_str()).unwrap_or(text).clone(),
            ExprKind::Text(text) => text.clone(),
            _ => "0".to_owned(),
        };
        let pair = |left: &Expr, right: Option<&Expr>| {
            let sides: Vec<String> = [left].into_iter().chain(right).map(|side| print_with(side, &spell)).collect();
            sides.join(" = ")
        };
        let (mut text, mut origins) =
            (comment(&format!("{}{file_name}", &HEADING[1..])) + "\n", vec![(0, Span::default())]);
        if time != TIME {
            text += &format!("time: {time}\n");
        }
        let mut open: Option<Key> = None;
        for Entry { line, remark, origin } in &self.entries {
            origins.push((text.len(), *origin));
            match line {
                Line::Blank if text.ends_with("\n\n") => continue,
                Line::Blank => text.push('\n'),
                Line::Comment(words) => text += &(comment(words) + "\n"),
                Line::Equation(left, right) => text += &wrapped(&pair(left, Some(right))),
                Line::Reset(reset) => {
                    let Reset { key, name, condition, options, assignments } = &**reset;
                    let value = |value: &Expr| format!(" = {}", print_with(value, &spell));
                    let options = options
                        .iter()
                        .map(|(word, given)| format!(", {word}{}", given.as_ref().map_or(String::new(), value)));
                    text +=
                        &wrapped(&format!("{}: {name}{}{}", key.word(), value(condition), options.collect::<String>()));
                    let assignments: String =
                        assignments.iter().map(|(left, right)| format!(", {}", pair(left, Some(right)))).collect();
                    text.extend((!assignments.is_empty()).then(|| wrapped(&format!("reset: {name}{assignments}"))));
                }
                Line::Header(key, items) => {
                    for item in items.iter().map(|(item, value)| pair(item, value.as_ref())) {
                        let used = text.len() - text[..text.len() - 1].rfind('\n').map_or(0, |end| end + 1);
                        if open == Some(*key) && remark.is_empty() && used + item.len() < WIDTH {
                            text.insert_str(text.len() - 1, &format!(", {item}"));
                        } else {
                            text += &wrapped(&format!("{}: {item}", key.word()));
                        }
                        open = Some(*key);
                    }
                }
            }
            if !remark.is_empty() {
                text.insert_str(text.len() - 1, &format!("  {}", comment(&format!(" {remark}"))));
            }
            open = open.filter(|_| remark.is_empty() && matches!(line, Line::Header(..)));
        }
        (text.trim_end().to_owned() + "\n", origins)
    }
}

impl Key {
    fn word(self) -> &'static str {
        match self {
            Self::Parameters => "parameters",
            Self::Constants => "constants",
            Self::History => "history",
            Self::Output => "output",
            Self::Data => "data",
            Self::Noise => "noise",
            Self::Event => "event",
            Self::Trigger => "trigger",
            Self::MaxDelay => "max_delay",
            Self::Start => "start",
        }
    }
}

/// A comment that cannot leave its line.
fn comment(words: &str) -> String {
    format!(
        "#{}",
        words
            .replace(|character: char| character.is_control() || "\u{2028}\u{2029}".contains(character), " ")
            .trim_end()
    )
}

/// A statement, continued over as many lines as it needs.
fn wrapped(statement: &str) -> String {
    let (mut text, mut used) = (String::new(), 0);
    for word in statement.split(' ') {
        let breaks = used > WIDTH || (used > WIDTH - 20 && ["+", "-"].contains(&word));
        text += if breaks {
            " ...\n    "
        } else if text.is_empty() {
            ""
        } else {
            " "
        };
        text += word;
        used = word.len() + if breaks { 4 } else { used + 1 };
    }
    text + "\n"
}
