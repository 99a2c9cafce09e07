//! XPPAUT's `.ode` files, line for line.

mod formulas;
mod lines;
mod statements;

use super::draft::{Draft, Key, Line};
use super::formula::{TIME, builtin, call, lambda, literal, name, number};
use super::{Imported, Refusal, refuse};
use crate::diagnostic::{Diagnostics, Span};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use formulas::{Class, Locals, Symbols};
use statements::{Defines, List, Statement, leading_number};
use std::collections::{HashMap, HashSet};

/// A history with a jump, as XPPAUT's often have, needs this degree at least.
const DEGREE_FOR_A_JUMP: f64 = 40.0;

/// A coordinate's value at time 0, its values before, and the line of the draft that last gave either.
#[derive(Default)]
struct Initial {
    value: f64,
    past: Option<Expr>,
    line: usize,
}

struct Reader<'a> {
    symbols: Symbols,
    draft: Draft,
    diagnostics: &'a mut Diagnostics,
    initial: Vec<(String, Initial)>,
    positions: HashMap<String, usize>,
    /// The fixed quantities that XPPAUT has computed by the current line.
    computed: HashSet<String>,
    longest_delay: Option<f64>,
    start: f64,
    has_preset: bool,
}

pub fn read(source: &str, diagnostics: &mut Diagnostics) -> Draft {
    let mut statements = Vec::new();
    for (line, span) in lines::lines(source, diagnostics) {
        match statements::statement(&line) {
            Ok((statement, remark)) => statements.push((statement, remark, span)),
            Err(Refusal(message, cure)) => diagnostics.error(span, message, cure),
        }
    }
    // What a refused line declares would be reported again at each use.
    if diagnostics.has_errors() {
        return Draft::default();
    }
    let mut reader = Reader {
        symbols: Symbols::default(),
        draft: Draft::default(),
        diagnostics,
        initial: vec![],
        positions: HashMap::new(),
        computed: HashSet::new(),
        longest_delay: None,
        start: 0.0,
        has_preset: false,
    };
    statements.iter().for_each(|(statement, ..)| reader.declare(statement));
    for (statement, remark, span) in statements {
        match reader.line(statement, span) {
            Ok(line) => reader.draft.0.push((line, remark, span)),
            Err(Refusal(message, cure)) => reader.diagnostics.error(span, message, cure),
        }
    }
    if !reader.diagnostics.has_errors() {
        reader.write_histories();
        reader.bound_delays();
        if reader.start != 0.0 {
            reader.draft.push(Line::Header(Key::Start, vec![(number(reader.start), None)]), Span::default());
        }
    }
    reader.draft.0.dedup_by(|later, earlier| matches!((&later.0, &earlier.0), (Line::Blank, Line::Blank)));
    reader.draft
}

impl Reader<'_> {
    fn declare(&mut self, statement: &Statement) {
        match statement {
            Statement::Definition { defines: Defines::Derivative | Defines::Value, name, .. } => {
                self.symbols.declare(name, Class::Coordinate)
            }
            Statement::Definition { defines: Defines::Fixed, name, .. } => self.symbols.declare(name, Class::Fixed),
            Statement::Definition { defines: Defines::Function(_), name, .. } => {
                self.symbols.declare(name, Class::Function)
            }
            Statement::List(kind @ (List::Parameters | List::Numbers), items) => {
                for (name, value) in items {
                    self.symbols.declare(name, if *kind == List::Numbers { Class::Constant } else { Class::Parameter });
                    self.symbols.values.insert(name.clone(), leading_number(value).0);
                }
            }
            Statement::Options(items) => {
                for (key, value) in items {
                    match key.to_lowercase().as_str() {
                        "t0" => self.start = leading_number(value).0,
                        "delay" => self.longest_delay = Some(leading_number(value).0),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }

    fn spelling(&self, name: &str) -> String {
        self.symbols.find(name).map_or(name, |(spelling, _)| spelling).to_owned()
    }

    fn initial(&mut self, name: &str) -> Imported<&mut Initial> {
        let Some((spelling, Class::Coordinate)) = self.symbols.find(name) else {
            return refuse(
                format!("`{name}` has an initial value, but no equation"),
                format!("add `{name}'=...`, or remove the value"),
            );
        };
        let position = *self.positions.entry(spelling.to_owned()).or_insert_with(|| {
            self.initial.push((spelling.to_owned(), Initial::default()));
            self.initial.len() - 1
        });
        self.initial[position].1.line = self.draft.0.len();
        Ok(&mut self.initial[position].1)
    }

    fn number(&mut self, name: &str, text: &str, span: Span) -> f64 {
        let (value, is_whole) = leading_number(text);
        if !is_whole {
            self.diagnostics.warning(
                span,
                format!("XPPAUT reads `{name}={text}` as {value}, and so does dec"),
                "it takes a plain number here, and no formula",
            );
        }
        value
    }

    fn line(&mut self, statement: Statement, span: Span) -> Imported<Line> {
        Ok(match statement {
            Statement::Blank => Line::Blank,
            Statement::Comment(text) => Line::Comment(text),
            Statement::Options(items) => self.options(&items, span)?,
            Statement::Preset(name, items) => self.preset(&name, &items, span),
            Statement::List(List::Initial, items) => {
                for (name, text) in items {
                    self.initial(&name)?.value = self.number(&name, &text, span);
                }
                Line::Header(Key::History, vec![])
            }
            Statement::List(kind, items) => {
                let items = items
                    .iter()
                    .map(|(item, text)| (name(&self.spelling(item)), Some(number(self.number(item, text, span)))))
                    .collect();
                Line::Header(if kind == List::Numbers { Key::Constants } else { Key::Parameters }, items)
            }
            Statement::Definition { defines, name, formula } => {
                self.definition(defines, &self.spelling(&name), &formula, span)?
            }
        })
    }

    /// A named choice of values becomes a comment with the flags that select it.
    fn preset(&mut self, name: &str, items: &[(String, String)], span: Span) -> Line {
        let mut flags = String::new();
        for (flag, wanted) in [("--set", Class::Parameter), ("--history", Class::Coordinate)] {
            let assignment = |(key, value): &(String, String)| {
                let (spelling, _) = self.symbols.find(key).filter(|(_, class)| *class == wanted)?;
                Some(format!("{spelling}={}", leading_number(value).0))
            };
            let assignments: Vec<String> = items.iter().filter_map(assignment).collect();
            if !assignments.is_empty() {
                flags += &format!(" {flag} {}", assignments.join(","));
            }
        }
        if flags.is_empty() {
            return Line::Comment(format!(" set {name} has only options of XPPAUT"));
        }
        if !std::mem::replace(&mut self.has_preset, true) {
            self.diagnostics.warning(
                span,
                "the model keeps the file's own values, and not those of a `set`",
                format!("each set is now a comment with its flags; for `{name}`, add{flags}"),
            );
        }
        Line::Comment(format!(" set {name}:{flags}"))
    }

    fn options(&mut self, items: &[(String, String)], span: Span) -> Imported<Line> {
        for (key, value) in items {
            match key.to_lowercase().as_str() {
                "meth" | "method" if value.to_lowercase().starts_with('d') || value == "0" => {
                    return refuse(
                        "the discrete method makes this a map, which cannot be imported",
                        "dec's models run in continuous time",
                    );
                }
                "fold" => self.diagnostics.warning(
                    span,
                    format!("`{value}` is no longer wrapped around a circle"),
                    "that changes nothing if the equations are periodic in it",
                ),
                _ => {}
            }
        }
        Ok(Line::Comment(format!(
            " @ {}",
            items.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(", ")
        )))
    }

    fn definition(&mut self, defines: Defines, own: &str, formula: &str, span: Span) -> Imported<Line> {
        let mut locals = Locals::default();
        let mut arguments = Vec::new();
        if let Defines::Function(names) = &defines {
            // A delay inside the function needs the real time.
            let needs_time = ["delay", "del_shft", "int{"].iter().any(|word| formula.to_lowercase().contains(word));
            for argument in names {
                let is_time = argument.eq_ignore_ascii_case(TIME);
                arguments.push(if is_time && needs_time {
                    self.symbols.names.fresh("time")
                } else if is_time {
                    TIME.to_owned()
                } else {
                    argument.clone()
                });
                locals.arguments.insert(argument.to_lowercase(), arguments[arguments.len() - 1].clone());
            }
        }
        let value = self.symbols.translate(formula, &locals)?;
        Ok(match defines {
            Defines::Derivative => Line::derivative(own, value),
            Defines::Value => Line::renewal(own, value),
            Defines::Function(_) => Line::Equation(name(own), lambda(&arguments, value)),
            Defines::Fixed => {
                let mut read = Vec::new();
                value.walk(&mut |part| read.extend(part.as_name().map(|name| name.text)));
                let is_later = |name: &&String| {
                    self.symbols.find(name).is_some_and(|(_, class)| class == Class::Fixed)
                        && !self.computed.contains(*name)
                };
                if let Some(later) = read.iter().find(is_later) {
                    self.diagnostics.warning(
                        span,
                        format!("`{later}` is defined further down, so XPPAUT uses a stale value of it here"),
                        "dec uses its present value",
                    );
                }
                self.computed.insert(own.to_owned());
                Line::Equation(name(own), value)
            }
            Defines::Auxiliary if value.as_name().is_some_and(|name| name.text == own) => {
                match self.symbols.find(own) {
                    Some((_, Class::Fixed)) => Line::item(Key::Output, own, None),
                    _ => Line::Comment(format!(" aux {own}={formula}")),
                }
            }
            Defines::Auxiliary => {
                let plain: Vec<&str> = own
                    .split(|character: char| !character.is_alphanumeric() && character != '_')
                    .filter(|part| !part.is_empty())
                    .collect();
                let plain = Some(plain.join("_"))
                    .filter(|plain| statements::is_name(plain) && plain != TIME)
                    .unwrap_or_else(|| "aux".to_owned());
                Line::item(Key::Output, &self.symbols.names.fresh(&plain), Some(value))
            }
            Defines::History => {
                *self.initial(own)? =
                    Initial { value: leading_number(formula).0, past: Some(value), line: self.draft.0.len() };
                Line::Header(Key::History, vec![])
            }
        })
    }

    /// XPPAUT's past is zero unless `x(0)=` gives it, and its value at 0 is always a plain number.
    fn write_histories(&mut self) {
        let mut has_jump = None;
        for (coordinate, Initial { value, past, line }) in std::mem::take(&mut self.initial) {
            let (mut past, span) = (past.unwrap_or_else(|| number(0.0)), self.draft.0[line].2);
            let [is_delayed, is_convolved] =
                [&self.symbols.delayed, &self.symbols.convolved].map(|names| names.contains(&coordinate));
            if is_convolved && is_delayed && literal(&past) != Some(0.0) {
                self.diagnostics.error(
                    span,
                    format!("`delay` reads this past of `{coordinate}`, and the convolution, which starts at t = 0, does not"),
                    "a coordinate has one history; use `init`, which makes it zero",
                );
            } else if is_convolved && !is_delayed {
                past = number(0.0);
            }
            let at_zero = past
                .replaced(&mut |part| matches!(&part.kind, ExprKind::Text(text) if text == TIME).then(|| number(0.0)));
            let is_continuous = super::formula::value(&at_zero, &|_| None) == Some(value);
            let history = match is_delayed || is_convolved {
                true if is_continuous => past,
                true => {
                    has_jump = Some(span);
                    call("ifelse", vec![Expr::binary(builtin(TIME), Operator::Less, number(0.0)), past, number(value)])
                }
                false => {
                    if !is_continuous && literal(&past).is_none() {
                        self.diagnostics.warning(
                            span,
                            format!("XPPAUT starts `{coordinate}` at {value}, and so does dec"),
                            "it takes a plain number here, and no formula",
                        );
                    }
                    number(value)
                }
            };
            if let Line::Header(_, items) = &mut self.draft.0[line].0 {
                items.push((name(&coordinate), Some(history)));
            }
        }
        self.draft.0.retain(|(line, ..)| !matches!(line, Line::Header(_, items) if items.is_empty()));
        if let Some(span) = has_jump {
            self.diagnostics.warning(
                span,
                "as in XPPAUT, the history jumps at time 0, so early times converge slowly in the degree",
                "if the past was meant to be constant, give the `history:` line a plain number",
            );
            self.draft.push(Line::Header(Key::Degree, vec![(number(DEGREE_FOR_A_JUMP), None)]), span);
        }
    }

    /// A delay that depends on the state needs its bound.
    fn bound_delays(&mut self) {
        let mut definitions = HashMap::new();
        let mut pending = Vec::new();
        for (line, ..) in &self.draft.0 {
            if let Line::Equation(Expr { kind: ExprKind::Name(name), .. }, value) = line {
                definitions.insert(name.as_str(), value);
            }
            line.formulas().into_iter().for_each(|formula| {
                formula.walk(&mut |part| {
                    pending.extend(if let ExprKind::At(_, time) = &part.kind { Some(&**time) } else { None })
                })
            });
        }
        let mut reads_state = false;
        while let Some(formula) = pending.pop() {
            formula.walk(&mut |part| {
                if let ExprKind::Name(name) = &part.kind {
                    reads_state |= self.symbols.find(name).is_some_and(|(_, class)| class == Class::Coordinate);
                    pending.extend(definitions.remove(name.as_str()));
                }
            });
        }
        if let Some(bound) = self.longest_delay.filter(|_| reads_state) {
            self.draft.push(Line::Header(Key::MaxDelay, vec![(number(bound), None)]), Span::default());
        }
    }
}
