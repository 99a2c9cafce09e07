//! A model file in the making, and its text.

use super::formula::{TIME, builtin, name, node, print};
use crate::diagnostic::{Diagnostics, Span};
use crate::syntax::ast::{Expr, ExprKind};
use std::collections::{HashMap, HashSet};

const WIDTH: usize = 100;
/// Names that begin or end a loop, or that stand for an auxiliary variable, cannot be a model's own.
const RESERVED: [&str; 2] = ["for", "end"];

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Parameters,
    Constants,
    History,
    Output,
    Degree,
    MaxDelay,
    Start,
}

pub enum Line {
    Blank,
    Comment(String),
    /// A header's items, each with its value if it has one.
    Header(Key, Vec<(Expr, Option<Expr>)>),
    Equation(Expr, Expr),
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
            Self::Blank | Self::Comment(_) => vec![],
        }
    }
}

/// Each line, with a remark for its end and the place that it comes from.
#[derive(Default)]
pub struct Draft(pub Vec<(Line, String, Span)>);

/// Hands out names that are not yet taken, in any case.
#[derive(Default)]
pub struct Names(HashSet<String>, HashMap<String, usize>);

impl Names {
    pub fn take(&mut self, name: &str) {
        self.0.insert(name.to_lowercase());
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let count = self.1.entry(wanted.to_owned()).or_insert(0);
        loop {
            *count += 1;
            let name = if *count == 1 { wanted.to_owned() } else { format!("{wanted}_{count}") };
            if self.0.insert(name.to_lowercase()) {
                return name;
            }
        }
    }
}

impl Draft {
    pub fn push(&mut self, line: Line, origin: Span) {
        self.0.push((line, String::new(), origin));
    }

    /// New names for those that would hide a built-in that the model uses, and the name of the time.
    fn renamings(&self, diagnostics: &mut Diagnostics) -> (HashMap<&str, String>, String) {
        let (mut own, mut builtins, mut names) = (Vec::new(), HashSet::from(RESERVED), Names::default());
        for (line, _, origin) in &self.0 {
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
                diagnostics.warning(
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
            let mut text = String::new();
            print(left, 0, &spell, &mut text);
            right.into_iter().for_each(|right| {
                text.push_str(" = ");
                print(right, 0, &spell, &mut text);
            });
            text
        };
        let (mut text, mut origins) =
            (comment(&format!(" Imported from {file_name}")) + "\n", vec![(0, Span::default())]);
        if time != TIME {
            text += &format!("time: {time}\n");
        }
        let mut open: Option<Key> = None;
        for (line, remark, origin) in &self.0 {
            origins.push((text.len(), *origin));
            match line {
                Line::Blank if text.ends_with("\n\n") => continue,
                Line::Blank => text.push('\n'),
                Line::Comment(words) => text += &(comment(words) + "\n"),
                Line::Equation(left, right) => text += &wrapped(&pair(left, Some(right))),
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
            Self::Degree => "degree",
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
