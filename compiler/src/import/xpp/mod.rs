//! XPPAUT's `.ode` files, line for line.

mod digits;
mod formulas;
mod globals;
mod lines;
mod networks;
mod statements;
mod tables;

use super::draft::{Draft, Entry, Key, Line};
use super::formula::{TIME, builtin, call, is_time, lambda, literal, name, number, weighted_sum};
use super::refusal::{Imported, Refusal, refuse};
use crate::diagnostic::{Diagnostics, Span};
use crate::lower::Surroundings;
use crate::syntax::ast::{Expr, ExprKind, Operator};
use formulas::{Class, Locals, Symbols};
use globals::Global;
use statements::{Defines, LeadingNumber, List, Statement, leading_number};
use std::collections::{HashMap, HashSet};
use tables::Table;

/// A coordinate's value at time 0, its values before, and the line of the draft that last gave either.
#[derive(Default)]
struct Initial {
    value: f64,
    /// The formula that an array gives in place of that value.
    formula: Option<Expr>,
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
    /// The parameters that a `global` assigns, which become coordinates, in lower case.
    assigned: HashSet<String>,
    /// The words in each function's formula that are not its arguments, in lower case.
    functions: HashMap<String, Vec<String>>,
    /// XPPAUT holds a noise through all stages of a step. So any method but Euler's gives Stratonovich's integral.
    is_euler: bool,
    /// The lines of the draft that are derived parameters.
    derived: Vec<usize>,
}

pub fn read(source: &str, surroundings: &Surroundings, diagnostics: &mut Diagnostics) -> Draft {
    let (mut lines, mut statements) = (lines::lines(source, diagnostics), Vec::new());
    digits::rename(&mut lines, diagnostics);
    for (line, span) in lines {
        match statements::statement(&line) {
            Ok((statement, remark)) => statements.push((statement, remark, span)),
            Err(Refusal { message, cure }) => diagnostics.error(span, message, cure),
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
        assigned: HashSet::new(),
        functions: HashMap::new(),
        is_euler: false,
        derived: vec![],
    };
    statements.iter().for_each(|(statement, ..)| reader.declare(statement));
    // Sums and tables are written out now, with the numbers that the model will have.
    reader.symbols.values.extend(surroundings.constants.iter().cloned());
    for (statement, _, span) in &statements {
        if let Statement::Table(own, text) = statement
            && let Err(Refusal { message, cure }) = reader.table(own, text, surroundings)
        {
            reader.diagnostics.error(*span, message, cure);
            return Draft::default();
        }
    }
    for (statement, remark, span) in statements {
        match reader.line(statement, span) {
            Ok(line) => reader.draft.entries.push(Entry { line, remark, origin: span }),
            Err(Refusal { message, cure }) => reader.diagnostics.error(span, message, cure),
        }
    }
    if !reader.diagnostics.has_errors() {
        reader.fix_derived();
        reader.drop_noisy_outputs();
        reader.write_histories();
        reader.bound_delays();
        if reader.symbols.draws > 0 {
            let cure = "XPPAUT draws others each time; these stay the same";
            reader.diagnostics.warning(
                Span::default(),
                "the random numbers in tables and initial values have been drawn once",
                cure,
            );
        }
        if reader.start != 0.0 {
            reader.draft.push(Line::Header(Key::Start, vec![(number(reader.start), None)]), Span::default());
        }
    }
    reader.draft.entries.dedup_by(|later, earlier| matches!((&later.line, &earlier.line), (Line::Blank, Line::Blank)));
    reader.draft
}

impl Reader<'_> {
    fn declare(&mut self, statement: &Statement) {
        match statement {
            Statement::Definition { defines: Defines::Derivative | Defines::Value, name, .. } => {
                self.symbols.declare(name, Class::Coordinate)
            }
            Statement::Definition { defines: Defines::Fixed, name, .. } => self.symbols.declare(name, Class::Fixed),
            Statement::Definition { defines: Defines::Derived, name, .. } => self.symbols.declare(name, Class::Derived),
            Statement::Definition { defines: Defines::Function(arguments), name, formula } => {
                let words = formula.split(|character: char| !character.is_alphanumeric() && character != '_');
                let free = words.filter(|word| !arguments.iter().any(|argument| argument.eq_ignore_ascii_case(word)));
                self.functions.insert(name.to_lowercase(), free.map(str::to_lowercase).collect());
                self.symbols.declare(name, Class::Function)
            }
            Statement::Table(name, _) => self.symbols.declare(name, Class::Function),
            Statement::Network(name, formula) => {
                drop(self.symbols.networks.insert(name.to_lowercase(), formula.clone()))
            }
            Statement::List(List::Noises, items) => {
                items.iter().for_each(|(name, _)| self.symbols.declare(name, Class::Noise))
            }
            Statement::Global(text) => {
                self.assigned.extend(
                    Global::new(text)
                        .iter()
                        .flat_map(|global| &global.assignments)
                        .map(|(name, _)| name.to_lowercase()),
                );
            }
            Statement::List(kind @ (List::Parameters | List::Numbers), items) => {
                for (name, value) in items {
                    self.symbols.declare(name, if *kind == List::Numbers { Class::Constant } else { Class::Parameter });
                    self.symbols.values.insert(name.clone(), leading_number(value).value);
                }
            }
            Statement::Options(items) => {
                for (key, value) in items {
                    match key.to_lowercase().as_str() {
                        "meth" | "method" => self.is_euler = value.starts_with(['e', 'E', '1']),
                        "t0" => self.start = leading_number(value).value,
                        "delay" => self.longest_delay = Some(leading_number(value).value),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }

    fn table(&mut self, own: &str, text: &str, surroundings: &Surroundings) -> Imported<()> {
        let table = match text.strip_prefix('%') {
            _ if !statements::is_name(own) || text.starts_with('@') => {
                return refuse(
                    "this table cannot be imported",
                    "write `table f file.tab`, or `table f % count low high formula`",
                );
            }
            Some(formula) => self.symbols.tabulate(own, formula)?,
            None => Table::of_file(&(surroundings.read)(text).map_err(|why| Refusal::new(why.message, why.cure))?)?,
        };
        self.symbols.tables.insert(own.to_lowercase(), table);
        Ok(())
    }

    /// A formula with the initial values that are known by now in place of the coordinates, and a number in place of the time.
    fn at_start(&self, formula: &Expr, time: f64) -> Expr {
        formula.replaced(&mut |part| match &part.kind {
            ExprKind::Name(read) if self.symbols.find(read).is_some_and(|(_, class)| class == Class::Coordinate) => {
                let initial = self.positions.get(read).map(|position| &self.initial[*position].1);
                Some(
                    initial.map_or(number(0.0), |initial| {
                        initial.formula.clone().unwrap_or_else(|| number(initial.value))
                    }),
                )
            }
            _ => is_time(part).then(|| number(time)),
        })
    }

    /// XPPAUT computes a derived parameter at the start, and again only when a parameter changes.
    fn fix_derived(&mut self) {
        for index in std::mem::take(&mut self.derived) {
            if let Line::Equation(own, formula) = &self.draft.entries[index].line {
                self.draft.entries[index].line = Line::Equation(own.clone(), self.at_start(formula, self.start));
            }
        }
    }

    /// White noise has no value to record.
    fn drop_noisy_outputs(&mut self) {
        let (mut noisy, symbols) = (HashSet::new(), &self.symbols);
        for entry in &mut self.draft.entries {
            let mut is_noisy = false;
            let mut note = |part: &Expr| {
                is_noisy |= part.as_name().is_some_and(|name| {
                    noisy.contains(&name.text)
                        || symbols.find(&name.text).is_some_and(|(_, class)| class == Class::Noise)
                });
            };
            entry.line.formulas().into_iter().for_each(|formula| formula.walk(&mut note));
            match &entry.line {
                Line::Equation(own, _) if is_noisy => noisy.extend(own.as_name().map(|name| name.text)),
                Line::Header(Key::Output, _) if is_noisy => {
                    self.diagnostics.remark(
                        entry.origin,
                        "this `aux` quantity holds white noise, and is left out",
                        "record its integral in its place",
                    );
                    entry.line = Line::Blank;
                }
                _ => {}
            }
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
        self.initial[position].1.line = self.draft.entries.len();
        Ok(&mut self.initial[position].1)
    }

    fn number(&mut self, name: &str, text: &str, span: Span) -> f64 {
        let LeadingNumber { value, is_whole_text: is_whole } = leading_number(text);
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
                    let value = self.number(&name, &text, span);
                    // XPPAUT passes over a name that it does not know.
                    if self.symbols.find(&name).is_none() {
                        self.diagnostics.warning(
                            span,
                            format!("`{name}` has an initial value, but no equation"),
                            "the value is left out",
                        );
                        continue;
                    }
                    self.initial(&name)?.value = value;
                }
                Line::Header(Key::History, vec![])
            }
            Statement::List(List::Noises, items) => {
                let sense = (!self.is_euler).then(|| builtin("stratonovich"));
                let noises = items.iter().map(|(item, _)| name(&self.spelling(item)));
                Line::Header(Key::Noise, noises.chain(sense).map(|item| (item, None)).collect())
            }
            Statement::List(kind, items) => {
                let mut fixed = Vec::new();
                for (item, text) in &items {
                    let (own, value) = (self.spelling(item), Some(number(self.number(item, text, span))));
                    if self.assigned.contains(&item.to_lowercase()) {
                        self.draft.push(Line::item(Key::History, &own, value), span);
                        self.draft.push(Line::derivative(&own, number(0.0)), span);
                    } else {
                        fixed.push((name(&own), value));
                    }
                }
                Line::Header(if kind == List::Numbers { Key::Constants } else { Key::Parameters }, fixed)
            }
            Statement::Prose(text) => {
                self.diagnostics.warning(
                    span,
                    "XPPAUT passes over this line, and so does dec",
                    "make it a comment with `#`",
                );
                Line::Comment(format!(" {text}"))
            }
            Statement::Network(own, formula) => {
                Line::Comment(format!(" special {own}={formula} is written out where it is read"))
            }
            Statement::Table(own, _) => {
                let lines =
                    self.symbols.tables[&own.to_lowercase()].lines(&self.spelling(&own), &mut self.symbols.names);
                lines.into_iter().for_each(|line| self.draft.push(line, span));
                Line::Blank
            }
            Statement::Global(text) => {
                let (global, functions) = (Global::new(&text)?, &self.functions);
                let reads = |function: &str, word: &str| {
                    functions.get(&function.to_lowercase()).is_some_and(|words| words.contains(&word.to_lowercase()))
                };
                let reset = global.reset(&mut self.symbols, reads)?;
                if global.sign == "0" && !reset.condition.children().first().is_some_and(|function| is_time(function)) {
                    let cure = "dec fires it when that is exactly zero; for a crossing, use the sign 1 or -1";
                    self.diagnostics.warning(
                        span,
                        "XPPAUT fires this only if one of its steps ends where the condition is zero",
                        cure,
                    );
                }
                Line::Reset(Box::new(reset))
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
                Some(format!("{spelling}={}", leading_number(value).value))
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
        let mut locals =
            Locals { may_draw: matches!(defines, Defines::Initial | Defines::Derived), ..Locals::default() };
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
            Defines::Derived => {
                self.derived.push(self.draft.entries.len());
                Line::Equation(name(own), value)
            }
            Defines::Initial => {
                let formula = self.at_start(&value, 0.0);
                self.initial(own)?.formula = Some(formula);
                Line::Header(Key::History, vec![])
            }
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
                // XPPAUT reads a history at the time itself, and ours count back from the start.
                let time = weighted_sum([(1.0, builtin(TIME)), (self.start.signum(), number(self.start.abs()))]);
                let past = value.replaced(&mut |part| is_time(part).then(|| time.clone()));
                let initial = self.initial(own)?;
                (initial.value, initial.past) = (leading_number(formula).value, Some(past));
                Line::Header(Key::History, vec![])
            }
        })
    }

    /// XPPAUT's past is zero unless `x(0)=` gives it, and its value at 0 is always a plain number.
    fn write_histories(&mut self) {
        for (coordinate, Initial { value, formula, past, line }) in std::mem::take(&mut self.initial) {
            let (mut past, span) = (past.unwrap_or_else(|| number(0.0)), self.draft.entries[line].origin);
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
            let is_continuous = formula.is_none() && super::formula::value(&at_zero, &|_| None) == Some(value);
            let present = formula.unwrap_or_else(|| number(value));
            let history = match is_delayed || is_convolved {
                true if is_continuous => past,
                true => call("ifelse", vec![Expr::binary(builtin(TIME), Operator::Less, number(0.0)), past, present]),
                false => {
                    if !is_continuous && literal(&past).is_none() {
                        self.diagnostics.warning(
                            span,
                            format!("XPPAUT starts `{coordinate}` at {value}, and so does dec"),
                            "it takes a plain number here, and no formula",
                        );
                    }
                    present
                }
            };
            if let Line::Header(_, items) = &mut self.draft.entries[line].line {
                items.push((name(&coordinate), Some(history)));
            }
        }
        self.draft.entries.retain(|Entry { line, .. }| !matches!(line, Line::Header(_, items) if items.is_empty()));
    }

    /// A delay that depends on the state needs its bound.
    fn bound_delays(&mut self) {
        let mut definitions = HashMap::new();
        let mut pending = Vec::new();
        for Entry { line, .. } in &self.draft.entries {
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
