//! XPPAUT's formulas as ours: its names in any case, and its built-ins.

use super::statements::leading_number;
use super::tables::{Entries, Table};
use crate::diagnostic::Diagnostics;
use crate::import::draft::Names;
use crate::import::formula::{TIME, builtin, call, delayed, lambda, name, node, number, value, weighted_sum};
use crate::import::refusal::{Imported, Refusal, refuse};
use crate::limits::{EXPANDED_TERMS, LARGEST_INDEX};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use std::collections::{HashMap, HashSet};

/// The built-ins that differ at most in name.
const RENAMED: [(&str, &str); 22] = [
    ("sin", "sin"),
    ("cos", "cos"),
    ("tan", "tan"),
    ("asin", "asin"),
    ("acos", "acos"),
    ("atan", "atan"),
    ("atan2", "atan2"),
    ("sinh", "sinh"),
    ("cosh", "cosh"),
    ("tanh", "tanh"),
    ("exp", "exp"),
    ("ln", "log"),
    ("log", "log"),
    ("log10", "log10"),
    ("sqrt", "sqrt"),
    ("abs", "abs"),
    ("max", "max"),
    ("min", "min"),
    ("sign", "sign"),
    ("flr", "floor"),
    ("erf", "erf"),
    ("erfc", "erfc"),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Class {
    Parameter,
    Constant,
    Coordinate,
    Fixed,
    Function,
    Derived,
    Noise,
}

impl Class {
    /// The class whose list holds its names, in which `shift` counts.
    fn list(self) -> Self {
        if matches!(self, Self::Constant | Self::Derived | Self::Noise) { Self::Parameter } else { self }
    }
}

/// What the file declares, by its names in lower case.
#[derive(Default)]
pub struct Symbols {
    /// Each name's spelling, class and position within its class.
    declared: HashMap<String, (String, Class, usize)>,
    order: HashMap<Class, Vec<String>>,
    pub values: HashMap<String, f64>,
    pub names: Names,
    /// The coordinates that a delay reads.
    pub delayed: HashSet<String>,
    /// Those that a convolution reads, for which their past is zero.
    pub convolved: HashSet<String>,
    /// The name of the variable of integration, once there is a convolution.
    pub lag: Option<String>,
    pub tables: HashMap<String, Table>,
    /// The definition of each `special` sum.
    pub networks: HashMap<String, String>,
    /// How many random numbers have been drawn.
    pub draws: u32,
    /// The names that stand for the random numbers of the table that is being read.
    random: Vec<(String, Law)>,
    terms: usize,
}

/// The distribution of a random number: uniform between 0 and 1, or standard normal.
#[derive(Clone, Copy, PartialEq)]
enum Law {
    Uniform,
    Normal,
}

/// What stands for a function's arguments, a sum's index and the time.
#[derive(Clone, Default)]
pub struct Locals {
    pub arguments: HashMap<String, String>,
    /// Whether the formula is computed only once, so that a random number can be drawn for it now.
    pub may_draw: bool,
    /// The table that the formula fills, if it fills one.
    pub table: Option<String>,
    pub index: Option<f64>,
    /// Inside a convolution, the variable of integration and the side of the `#`.
    pub lag: Option<(String, Side)>,
}

/// A side of a convolution `int{kernel#signal}`.
#[derive(Clone, Copy)]
pub enum Side {
    Kernel,
    Signal,
}

impl Symbols {
    pub fn declare(&mut self, name: &str, class: Class) {
        self.names.take(name);
        self.declared.entry(name.to_lowercase()).or_insert_with(|| {
            let order = self.order.entry(class.list()).or_default();
            order.push(name.to_owned());
            (name.to_owned(), class, order.len() - 1)
        });
    }

    pub fn find(&self, name: &str) -> Option<(&str, Class)> {
        self.declared.get(&name.to_lowercase()).map(|(spelling, class, _)| (spelling.as_str(), *class))
    }

    pub fn translate(&mut self, formula: &str, locals: &Locals) -> Imported<Expr> {
        let lower = formula.replace(' ', "").to_lowercase();
        if lower.contains("int[") {
            return refuse(
                "a singular kernel, `int[..]{..}`, cannot be imported",
                "only convolutions `int{kernel#x}` with a smooth kernel can",
            );
        }
        if lower.match_indices("not(").any(|(at, _)| lower[..at].ends_with(['*', '/', '^', '<', '>', '=', '&'])) {
            return refuse(
                "after this operator, XPPAUT's `not` loses what stands before it",
                "put brackets round it, as in `a*(not(b))`",
            );
        }
        let mut diagnostics = Diagnostics::default();
        let parsed =
            crate::syntax::parse_xpp(&formula.replace('{', "(").replace('}', ")").replace('#', ","), &mut diagnostics);
        let error = || diagnostics.errors().next().map_or(String::new(), |error| error.message.clone());
        self.expression(
            &parsed.ok_or_else(|| Refusal::new(error(), "mend the formula; a `\\` at the end continues a line"))?,
            locals,
        )
    }

    /// The table of `count low high formula`.
    pub fn tabulate(&mut self, own: &str, text: &str) -> Imported<Table> {
        let mut words = text.split_whitespace();
        let range = [(); 3].map(|()| leading_number(words.next().unwrap_or_default()).value);
        let (formula, place) = (words.collect::<String>(), self.names.fresh("place"));
        let arguments = [(TIME.to_owned(), place.clone())].into();
        let locals = Locals { arguments, may_draw: true, table: Some(own.to_owned()), ..Locals::default() };
        let (body, random) = (self.translate(&formula, &locals)?, std::mem::take(&mut self.random));
        let definition = |body| lambda(std::slice::from_ref(&place), body);
        let formula = self.names.fresh(&format!("{own}_formula"));
        let mut table = Table::new(range, Entries::Formula(formula.clone(), definition(body.clone())))?;
        if random.is_empty() {
            return Ok(table);
        }
        let draws: Vec<Vec<f64>> =
            (0..table.count).map(|_| random.iter().map(|(_, law)| self.draw(*law)).collect()).collect();
        let values = |given: &dyn Fn(&str) -> Option<f64>| {
            let entry = |(index, draws): (usize, &Vec<f64>)| {
                let drawn = |name: &str| random.iter().position(|(own, _)| own == name).map(|column| draws[column]);
                let known =
                    |name: &str| if name == place { Some(table.place(index)) } else { drawn(name).or(given(name)) };
                value(&body, &known).filter(|value| value.is_finite())
            };
            draws.iter().enumerate().map(entry).collect::<Option<Vec<f64>>>()
        };
        let (fixed, by_default) = (values(&|name| self.constant(name)), values(&|name| self.values.get(name).copied()));
        if let Some(values) = fixed {
            table.entries = Entries::Numbers { values, is_stepwise: false };
            return Ok(table);
        }
        // Only the random numbers are fixed, so that the entries follow the parameters as XPPAUT's do.
        let places = self.names.fresh(&format!("{own}_places"));
        let looked_up = body.replaced(&mut |part| {
            let is_drawn = part.as_name().is_some_and(|read| random.iter().any(|(own, _)| *own == read.text));
            is_drawn.then(|| call("interp1", vec![name(&places), part.clone(), name(&place)]))
        });
        let column = |(column, (own, _)): (usize, (String, _))| (own, draws.iter().map(|row| row[column]).collect());
        table.data = vec![(places, (0..table.count).map(|index| table.place(index)).collect())];
        table.data.extend(random.into_iter().enumerate().map(column));
        Ok(Table { entries: Entries::Formula(formula, definition(looked_up)), by_default, ..table })
    }

    /// The value of a name that no parameter changes.
    fn constant(&self, name: &str) -> Option<f64> {
        self.values.get(name).copied().filter(|_| self.find(name).is_some_and(|(_, class)| class == Class::Constant))
    }

    fn expression(&mut self, expr: &Expr, locals: &Locals) -> Imported<Expr> {
        self.terms += 1;
        if self.terms > EXPANDED_TERMS {
            return refuse(
                format!("with its sums written out, the model has more than {EXPANDED_TERMS} terms"),
                "make it smaller",
            );
        }
        Ok(match &expr.kind {
            ExprKind::Name(text) => self.name(text, locals)?,
            ExprKind::Negate(inner) => node(ExprKind::Negate(Box::new(self.expression(inner, locals)?))),
            ExprKind::Not(inner) => node(ExprKind::Not(Box::new(self.expression(inner, locals)?))),
            ExprKind::Binary(operator, left, right) => {
                Expr::binary(self.expression(left, locals)?, *operator, self.expression(right, locals)?)
            }
            ExprKind::Prime(inner) => {
                match locals.index.filter(|_| inner.as_name().is_some_and(|name| name.text.eq_ignore_ascii_case("i"))) {
                    Some(index) => number(index),
                    None => {
                        return refuse(
                            "only `i'`, inside a sum, can have a prime here",
                            "write an integral as a convolution, `int{kernel#x}`",
                        );
                    }
                }
            }
            ExprKind::Call(callee, arguments) => {
                self.call(&callee.as_name().map(|name| name.text).unwrap_or_default(), arguments, locals)?
            }
            _ => expr.clone(),
        })
    }

    fn name(&mut self, text: &str, locals: &Locals) -> Imported<Expr> {
        let lower = text.to_lowercase();
        if let Some(argument) = locals.arguments.get(&lower) {
            return Ok(if argument == TIME { builtin(TIME) } else { name(argument) });
        }
        Ok(match (self.find(text), &locals.lag) {
            (Some((spelling, Class::Coordinate | Class::Fixed)), Some((lag, Side::Signal))) => {
                delayed(name(spelling), name(lag))
            }
            (Some((_, Class::Coordinate | Class::Fixed)), Some(_)) => {
                return refuse(format!("the kernel of a convolution reads `{text}`"), "move it after the `#`");
            }
            (Some((spelling, _)), _) => name(spelling),
            (None, Some((lag, Side::Kernel))) if lower == TIME => name(lag),
            (None, Some(_)) if lower == TIME => {
                return refuse(
                    "the second part of a convolution depends on the time",
                    "only a function of the coordinates can be imported there",
                );
            }
            (None, _) if lower == TIME || lower == "pi" => builtin(&lower),
            (None, _) => {
                return refuse(
                    format!("unknown name `{text}`"),
                    "declare it with `par`, or define it; an `aux` quantity cannot be read",
                );
            }
        })
    }

    /// A whole number that no parameter changes.
    fn whole(&mut self, expr: &Expr, locals: &Locals) -> Imported<i64> {
        let expr = self.expression(expr, locals)?;
        let whole = value(&expr, &|name| self.constant(name))
            .filter(|value| value.abs() < LARGEST_INDEX as f64)
            .map(|value| value as i64);
        whole.ok_or_else(|| {
            Refusal::new(
                "the limits of a sum and the amount of a shift must be fixed numbers",
                "declare the names in them with `number`",
            )
        })
    }

    /// The name that is declared some places after another.
    fn shifted(&mut self, first: &Expr, amount: &Expr, locals: &Locals) -> Imported<Expr> {
        let amount = self.whole(amount, locals)?;
        self.after(&first.as_name().map(|name| name.text).unwrap_or_default(), amount)
    }

    fn after(&self, first: &str, amount: i64) -> Imported<Expr> {
        let target = self.declared.get(&first.to_lowercase()).and_then(|(_, class, position)| {
            // The fixed quantities follow the coordinates.
            let fixed = self.order.get(&Class::Fixed).filter(|_| *class == Class::Coordinate).into_iter().flatten();
            self.order[&class.list()].iter().chain(fixed).nth(usize::try_from(*position as i64 + amount).ok()?)
        });
        target.map(|target| name(target)).ok_or_else(|| {
            Refusal::new(
                format!("a shift by {amount} leaves the list of variables"),
                "check its first argument, and the limits of the sum",
            )
        })
    }

    fn delay(&mut self, target: &Expr, delay: &Expr, locals: &Locals) -> Imported<Expr> {
        let Some((spelling, Class::Coordinate)) =
            target.as_name().and_then(|name| self.find(&name.text)).filter(|_| locals.lag.is_none())
        else {
            return refuse(
                "only a variable with an equation of its own can be delayed, outside any integral",
                "write `delay(x, tau)`",
            );
        };
        let spelling = spelling.to_owned();
        self.delayed.insert(spelling.clone());
        Ok(delayed(name(&spelling), self.expression(delay, locals)?))
    }

    /// ∫₀ᵗ K(s)·g(t − s) ds is the integral to infinity if g vanishes on a history of zeros.
    fn convolution(&mut self, kernel: &Expr, signal: &Expr, locals: &Locals) -> Imported<Expr> {
        let present = self.expression(signal, locals)?;
        let at_rest = |name: &str| {
            if self.find(name)?.1 == Class::Coordinate { Some(0.0) } else { self.values.get(name).copied() }
        };
        if value(&present, &at_rest) != Some(0.0) || locals.lag.is_some() {
            return refuse(
                "this convolution starts at t = 0, and is no integral over a history",
                "what follows `#` must be a formula in the coordinates that is zero where they are",
            );
        }
        present.walk(&mut |part| self.convolved.extend(part.as_name().map(|name| name.text)));
        let lag = self.lag.get_or_insert_with(|| self.names.fresh("s")).clone();
        let [kernel, signal] = [(kernel, Side::Kernel), (signal, Side::Signal)]
            .map(|(part, side)| self.expression(part, &Locals { lag: Some((lag.clone(), side)), ..locals.clone() }));
        Ok(call(
            "DE_int",
            vec![lambda(&[lag], Expr::binary(kernel?, Operator::Multiply, signal?)), number(0.0), builtin("inf")],
        ))
    }

    /// A random number, the same at each import. The normal one is Box and Muller's.
    fn draw(&mut self, law: Law) -> f64 {
        if law == Law::Normal {
            let radius = (-2.0 * libm::log(self.draw(Law::Uniform))).sqrt();
            return radius * libm::cos(std::f64::consts::TAU * self.draw(Law::Uniform));
        }
        self.draws += 1;
        let hash = <sha2::Sha256 as sha2::Digest>::digest(self.draws.to_le_bytes());
        (f64::from(u32::from_le_bytes([hash[0], hash[1], hash[2], hash[3]])) + 0.5) / (f64::from(u32::MAX) + 1.0)
    }

    /// A random number times a scale, as a term of a weighted sum. In a table each entry has its own, so it gets a name.
    fn random(&mut self, law: Law, scale: &Expr, locals: &Locals) -> Imported<(f64, Expr)> {
        let drawn = self.draw(law);
        let Some(table) = &locals.table else { return Ok((drawn, self.expression(scale, locals)?)) };
        let own = self.names.fresh(&format!("{table}_random"));
        self.random.push((own.clone(), law));
        Ok((1.0, Expr::binary(name(&own), Operator::Multiply, self.expression(scale, locals)?)))
    }

    fn call(&mut self, function: &str, arguments: &[Expr], locals: &Locals) -> Imported<Expr> {
        let (lower, own) =
            (function.to_lowercase(), self.find(function).map(|(spelling, class)| (spelling.to_owned(), class)));
        match (lower.as_str(), arguments) {
            (_, [member]) if self.networks.contains_key(&lower) => {
                let member = self.whole(member, locals)?;
                let sum = super::networks::member(&self.networks[&lower], member, &self.tables, |root, amount| {
                    self.after(root, amount)
                })?;
                sum.walk(&mut |_| self.terms += 1);
                return Ok(sum);
            }
            _ if own.as_ref().is_some_and(|(_, class)| *class == Class::Function) => {}
            ("ran", [limit]) if locals.may_draw => {
                return Ok(weighted_sum([self.random(Law::Uniform, limit, locals)?]));
            }
            ("normal", [mean, spread]) if locals.may_draw => {
                let deviation = self.random(Law::Normal, spread, locals)?;
                return Ok(weighted_sum([(1.0, self.expression(mean, locals)?), deviation]));
            }
            ("delay", [target, delay]) => return self.delay(target, delay, locals),
            ("del_shft", [first, amount, delay]) => {
                return self.shifted(first, amount, locals).and_then(|target| self.delay(&target, delay, locals));
            }
            ("shift", [first, amount]) => {
                return self.shifted(first, amount, locals).and_then(|target| self.expression(&target, locals));
            }
            ("int", [kernel, signal]) => return self.convolution(kernel, signal, locals),
            ("int", _) => return refuse("this integral is not a convolution", "only `int{kernel#x}` can be imported"),
            ("sum", [first, last, term]) => {
                let indices = self.whole(first, locals)?..=self.whole(last, locals)?;
                let terms = indices.map(|index| {
                    Ok((1.0, self.expression(term, &Locals { index: Some(index as f64), ..locals.clone() })?))
                });
                return terms
                    .take(crate::limits::EXPRESSION_DEPTH as usize + 2)
                    .collect::<Imported<Vec<_>>>()
                    .and_then(|terms| match terms.len() > crate::limits::EXPRESSION_DEPTH as usize {
                        true => refuse(
                            format!("this sum has more than {} terms", crate::limits::EXPRESSION_DEPTH),
                            "split it",
                        ),
                        false => Ok(weighted_sum(terms)),
                    });
            }
            ("ran" | "normal" | "poisson", _) => {
                return refuse(
                    format!("`{function}` draws a new number at each call, which cannot be imported here"),
                    "for white noise, use `wiener`",
                );
            }
            _ => {}
        }
        let mut values =
            arguments.iter().map(|argument| self.expression(argument, locals)).collect::<Imported<Vec<_>>>()?;
        Ok(match (own, lower.as_str(), values.len()) {
            (Some((spelling, Class::Function)), ..) => node(ExprKind::Call(Box::new(name(&spelling)), values)),
            // XPPAUT's step is 1 at zero.
            (_, "heav", 1) => Expr::binary(values.remove(0), Operator::GreaterOrEqual, number(0.0)),
            (_, "if", 3) => call("ifelse", values),
            (_, "lgamma", _) => call("gammaln", values),
            (_, "ceil", _) => call("ceil", values),
            (_, "mod", 2)
                if value(&values[1], &|name| self.values.get(name).copied()).is_some_and(|divisor| divisor < 0.0) =>
            {
                return refuse(
                    "`mod` has a negative divisor, for which XPPAUT's value is no remainder",
                    "use a positive one",
                );
            }
            (_, "mod", _) => call("mod", values),
            _ => match RENAMED.iter().find(|(theirs, _)| *theirs == lower) {
                Some((_, ours)) => call(ours, values),
                None => {
                    return refuse(
                        format!("the function `{function}` is not defined, or has no counterpart in dec"),
                        "define it in the file, as in `f(x)=...`",
                    );
                }
            },
        })
    }
}
