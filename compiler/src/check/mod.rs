//! From statements to declarations: what each name is, and where it is defined.

mod equations;
mod headers;

use crate::diagnostic::{Diagnostics, Span};
use crate::syntax::ast::{Expr, Name, Statement};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Time,
    Parameter(usize),
    Constant(usize),
    Table(usize),
    Variable(usize),
    Function(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Differential,
    Renewal,
    Intermediate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Rising,
    Falling,
    Both,
}

/// A coordinate or an intermediate variable, or a family of either.
#[derive(Debug)]
pub struct Variable<'a> {
    pub name: Name,
    pub role: Role,
    /// The ranges of the indices, where `coordinates:` gives them.
    pub ranges: Option<&'a [Expr]>,
    pub definitions: Vec<Definition<'a>>,
    pub histories: Vec<Definition<'a>>,
}

/// `name(indices) = value`, inside some loops.
#[derive(Clone, Debug)]
pub struct Definition<'a> {
    pub loops: Vec<Loop<'a>>,
    pub indices: &'a [Expr],
    pub value: &'a Expr,
    /// The left-hand side.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Loop<'a> {
    pub index: &'a Name,
    pub range: &'a Expr,
    /// The definitions without an index in its body, which hold for one pass.
    pub temporaries: Vec<(Name, &'a Expr)>,
}

#[derive(Debug)]
pub struct Event<'a> {
    pub name: Name,
    pub value: &'a Expr,
    pub direction: Direction,
    pub stop: bool,
}

#[derive(Debug, Default)]
pub struct Declarations<'a> {
    pub title: Option<&'a Name>,
    pub time: String,
    pub degree: Option<&'a Expr>,
    pub quadrature: Option<&'a Expr>,
    pub max_delay: Option<&'a Expr>,
    pub decay: Option<&'a Expr>,
    pub start: Option<&'a Expr>,
    pub grid: Option<&'a Expr>,
    pub parameters: Vec<(Name, Option<&'a Expr>)>,
    pub constants: Vec<(Name, &'a Expr)>,
    /// Each table's name, and its file's.
    pub tables: Vec<(Name, Name)>,
    /// The coordinates in their order, with intermediate variables among them.
    pub variables: Vec<Variable<'a>>,
    pub functions: Vec<(Name, &'a Expr)>,
    pub outputs: Vec<Name>,
    pub events: Vec<Event<'a>>,
    pub symbols: HashMap<String, (Symbol, Span)>,
    /// Every equation and definition, in the order of the file.
    pub equations: Vec<Span>,
    /// How many of the last variables stand for the nonlinear part of an integrand.
    pub signals: usize,
}

struct Checker<'a, 'b> {
    source: &'a str,
    diagnostics: &'b mut Diagnostics,
    found: Declarations<'a>,
    has_coordinate_list: bool,
    histories: Vec<(Name, Definition<'a>)>,
}

pub fn check<'a>(source: &'a str, statements: &'a [Statement], diagnostics: &mut Diagnostics) -> Declarations<'a> {
    let found = Declarations { time: "t".to_owned(), ..Declarations::default() };
    let mut checker = Checker { source, diagnostics, found, has_coordinate_list: false, histories: vec![] };
    checker.headers(statements);
    checker.equations(statements, &[]);
    checker.attach_histories();
    checker.require_equations();
    checker.found
}

impl<'a> Checker<'a, '_> {
    /// Gives a name its meaning, unless it has one.
    fn declare(&mut self, name: &Name, symbol: Symbol) -> bool {
        let Some(&(earlier, span)) = self.found.symbols.get(&name.text) else {
            self.found.symbols.insert(name.text.clone(), (symbol, name.span));
            return true;
        };
        let (what, cure) = match earlier {
            Symbol::Time => {
                ("the time".to_owned(), "choose another name, or rename the time with a line such as `time: s`")
            }
            _ if self.diagnostics.is_flooded() => (String::new(), ""),
            _ => (
                format!("{} on line {}", self.found.describe(earlier), span.position(self.source).0),
                "remove one of the two, or rename it",
            ),
        };
        self.diagnostics.error(name.span, format!("`{}` is already {what}", name.text), cure);
        false
    }

    fn declare_variable(&mut self, name: Name, role: Role, ranges: Option<&'a [Expr]>) -> Option<usize> {
        let index = self.found.variables.len();
        self.declare(&name, Symbol::Variable(index)).then(|| {
            self.found.variables.push(Variable { name, role, ranges, definitions: vec![], histories: vec![] });
            index
        })
    }

    fn attach_histories(&mut self) {
        for (name, definition) in std::mem::take(&mut self.histories) {
            let Some(index) =
                self.found.variable(&name.text).filter(|index| self.found.variables[*index].role != Role::Intermediate)
            else {
                let cure = suggestion(&name.text, self.found.coordinate_names())
                    .unwrap_or_else(|| "only a coordinate has a history".to_owned());
                self.diagnostics.error(name.span, format!("`{}` is not a coordinate", name.text), cure);
                continue;
            };
            let histories = &mut self.found.variables[index].histories;
            if definition.indices.is_empty() && !histories.is_empty() {
                self.diagnostics.error(
                    name.span,
                    format!("`{}` already has a history", name.text),
                    "remove one of the two",
                );
            }
            histories.push(definition);
        }
    }

    fn require_equations(&mut self) {
        for variable in self.found.variables.iter().filter(|variable| variable.definitions.is_empty()) {
            let name = &variable.name.text;
            let member = if variable.ranges.is_some_and(|ranges| !ranges.is_empty()) {
                format!("{name}(i)")
            } else {
                name.clone()
            };
            let cure =
                format!("add `{member}' = ...`, or `{member}[{}] = ...` for a renewal equation", self.found.time);
            self.diagnostics.error(variable.name.span, format!("the coordinate `{name}` has no equation"), cure);
        }
        if self.found.coordinate_names().next().is_none() && !self.diagnostics.has_errors() {
            let span = self.found.equations.first().copied().unwrap_or_default();
            self.diagnostics.error(
                span,
                "the model has no equation",
                "add one such as `x' = -x[t-1]`, or `x[t] = ...` for a renewal equation",
            );
        }
    }
}

impl Declarations<'_> {
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).map(|entry| entry.0)
    }

    pub fn variable(&self, name: &str) -> Option<usize> {
        if let Some(Symbol::Variable(index)) = self.symbol(name) { Some(index) } else { None }
    }

    fn coordinate_names(&self) -> impl Iterator<Item = &str> {
        self.variables
            .iter()
            .filter(|variable| variable.role != Role::Intermediate)
            .map(|variable| variable.name.text.as_str())
    }

    pub fn describe(&self, symbol: Symbol) -> &'static str {
        match symbol {
            Symbol::Time => "the time",
            Symbol::Parameter(_) => "a parameter",
            Symbol::Constant(_) => "a constant",
            Symbol::Table(_) => "a table of data",
            Symbol::Function(_) => "a function",
            Symbol::Variable(index) if self.variables[index].role == Role::Intermediate => "a variable",
            Symbol::Variable(_) => "a coordinate",
        }
    }
}

/// "did you mean …", where a candidate is close.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    dec_runtime::spelling::closest(name, candidates).map(|close| format!("did you mean `{close}`?"))
}
