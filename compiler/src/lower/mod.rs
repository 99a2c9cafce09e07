//! From declarations to the expression graph: names are resolved, functions written out, and
//! every index and delay checked.

mod builtins;
mod caching;
mod constants;
mod decay;
mod delays;
mod expression;
mod indices;
mod reach;
mod reductions;
mod statements;
mod tables;
mod verify;

use crate::check::{Declarations, Role, Symbol};
use crate::diagnostic::{Diagnostics, Span};
use crate::ir::{self, Arena, Id, LoopId, Model, Node, Statement};
use crate::syntax::ast::Expr;
use dec_runtime::grid::GridKind;
use std::collections::{HashMap, HashSet};

/// What comes from outside the model file.
pub struct Surroundings<'a> {
    /// The values of `--const`.
    pub constants: &'a [(String, f64)],
    /// The value of `--degree`.
    pub degree: Option<usize>,
    /// Reads a data file.
    pub read: &'a dyn Fn(&str) -> Result<String, String>,
}

impl Surroundings<'_> {
    /// No flags and no files.
    pub const NONE: Surroundings<'static> =
        Surroundings { constants: &[], degree: None, read: &|file| Err(format!("there is no `{file}`")) };
}

/// An error that has been reported.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Lowered<T = Id> = Result<T, Reported>;

/// The kernel being built, which decides what an expression may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Purpose {
    Equations,
    Observers,
    History,
}

#[derive(Clone, Copy)]
enum Binding<'a> {
    Value(Id),
    /// A loop's temporary, lowered where it is used, with this many bindings in sight.
    Deferred(&'a Expr, usize),
}

/// What an expression sees.
#[derive(Clone)]
struct Scope<'a> {
    bindings: Vec<(&'a str, Binding<'a>)>,
    /// What the time variable stands for: the time, or an earlier one inside `y[t-1]`.
    now: Id,
    /// Whether scalar variables are written out instead of being read from their statements.
    inline: bool,
}

struct Lowering<'a> {
    source: &'a str,
    declared: &'a Declarations<'a>,
    surroundings: &'a Surroundings<'a>,
    diagnostics: &'a mut Diagnostics,
    arena: Arena,
    purpose: Purpose,
    statements: Vec<Statement>,
    /// The variables that this kernel has defined, each with its value if that is a number.
    defined: HashMap<usize, Lowered<Option<Id>>>,
    /// The variables that this kernel reads from their statements.
    read_back: HashSet<usize>,
    variables: Vec<ir::Variable>,
    ranges: HashMap<usize, Lowered<()>>,
    constants: HashMap<usize, Lowered<f64>>,
    /// Definitions that were written out, by their text's place, time and innermost loop.
    written_out: HashMap<(Span, Id, Option<LoopId>), Lowered>,
    /// The definitions being lowered, by name and place, to find circles.
    in_progress: Vec<(&'a str, Span)>,
    in_progress_places: HashSet<Span>,
    loops: Vec<LoopId>,
    accesses: Vec<indices::Access>,
    used: HashSet<Symbol>,
    broken_tables: HashSet<usize>,
    highest_node: usize,
    reach: reach::Needs,
    degree: usize,
    terms: usize,
    depth: u32,
    iterations_left: usize,
}

/// The model, unless an error has been reported.
pub fn lower<'a>(
    source: &'a str,
    declared: &'a Declarations<'a>,
    surroundings: &'a Surroundings<'a>,
    diagnostics: &'a mut Diagnostics,
) -> Option<Model> {
    let variable = |variable: &crate::check::Variable| ir::Variable {
        name: variable.name.text.clone(),
        role: variable.role,
        ranges: vec![],
        first: 0,
    };
    let lowering = Lowering {
        source,
        declared,
        surroundings,
        diagnostics,
        arena: Arena::default(),
        purpose: Purpose::Equations,
        statements: vec![],
        defined: HashMap::new(),
        read_back: HashSet::new(),
        variables: declared.variables.iter().map(variable).collect(),
        ranges: HashMap::new(),
        constants: HashMap::new(),
        written_out: HashMap::new(),
        in_progress: vec![],
        in_progress_places: HashSet::new(),
        loops: vec![],
        accesses: vec![],
        used: HashSet::new(),
        broken_tables: HashSet::new(),
        highest_node: 0,
        reach: Default::default(),
        degree: 0,
        terms: 0,
        depth: 0,
        iterations_left: crate::limits::ITERATIONS,
    };
    lowering.model()
}

impl<'a> Lowering<'a> {
    fn model(mut self) -> Option<Model> {
        let declared = self.declared;
        self.load_tables();
        let constants = (0..declared.constants.len())
            .map(|index| Ok((declared.constants[index].0.text.clone(), self.constant(index)?)));
        let constants: Vec<Lowered<_>> = constants.collect();
        let (degree, quadrature) = self.degrees();
        self.degree = degree;
        let (parameters, start) = (self.parameter_defaults(), self.start().unwrap_or_default());
        self.number_coordinates();
        self.used.retain(|symbol| !matches!(symbol, Symbol::Parameter(_)));
        let equations = self.kernel(Purpose::Equations, Self::equations);
        let observers = self.kernel(Purpose::Observers, Self::observers);
        let history = self.kernel(Purpose::History, Self::history);
        let signals = self.kernel(Purpose::Observers, Self::signals);
        let (reach, grid) = self.reach();
        let degree = if grid == GridKind::Laguerre && self.surroundings.degree.is_none() && declared.degree.is_none() {
            self.unbounded_degree()
        } else {
            degree
        };
        let has_history = self.verify_accesses();
        self.check_delays(&has_history);
        self.check_unused();
        if self.diagnostics.has_errors() {
            return None;
        }
        let event = |event: &crate::check::Event| ir::Event {
            name: event.name.text.clone(),
            direction: event.direction,
            stop: event.stop,
        };
        Some(Model {
            title: declared.title.map(|title| title.text.clone()),
            time: declared.time.clone(),
            degree,
            quadrature,
            parameters,
            constants: constants.into_iter().flatten().collect(),
            outputs: declared.outputs.iter().map(|output| output.text.clone()).collect(),
            events: declared.events.iter().map(event).collect(),
            quotes: declared.equations[..declared.equations.len() - declared.signals]
                .iter()
                .map(|span| self.quote(*span))
                .collect(),
            equations: caching::cache(&mut self.arena, equations),
            observers,
            history,
            start,
            reach,
            signals,
            nonlinear_integrands: std::mem::take(&mut self.reach.nonlinear),
            grid,
            has_history,
            highest_node: self.highest_node,
            variables: self.variables,
            arena: self.arena,
        })
    }

    fn kernel(&mut self, purpose: Purpose, build: fn(&mut Self)) -> Vec<Statement> {
        self.purpose = purpose;
        self.defined.clear();
        self.read_back.clear();
        self.written_out.clear();
        build(self);
        let mut statements = std::mem::take(&mut self.statements);
        for statement in &mut statements {
            statement.store = statement.store.filter(|member| self.read_back.contains(&member.variable));
        }
        statements
    }

    /// Warns of names that nothing reads, and looks for errors in their definitions too.
    fn check_unused(&mut self) {
        let declared = self.declared;
        let is_coordinate = |symbol: Symbol| matches!(symbol, Symbol::Variable(index) if self.variables[index].role != Role::Intermediate);
        let is_unused =
            |symbol: Symbol| !self.used.contains(&symbol) && symbol != Symbol::Time && !is_coordinate(symbol);
        let mut unused: Vec<_> = declared.symbols.iter().filter(|(_, (symbol, _))| is_unused(*symbol)).collect();
        unused.sort_by_key(|(_, (_, span))| *span);
        self.purpose = Purpose::Observers;
        self.defined.clear();
        for (_, (symbol, span)) in &unused {
            let _ = match *symbol {
                Symbol::Variable(index) => self.define(index, *span).map(drop),
                Symbol::Function(index) => self.try_function(index),
                _ => Ok(()),
            };
        }
        // An error can hide a use.
        for (name, (symbol, span)) in unused.into_iter().filter(|_| !self.diagnostics.has_errors()).collect::<Vec<_>>()
        {
            let cure = match symbol {
                Symbol::Variable(_) => format!(
                    "remove it, record it with `output: {name}`, or write `{name}' = ...` if it is a coordinate"
                ),
                _ => "use it in an equation, or remove it".to_owned(),
            };
            self.diagnostics.warning(
                *span,
                format!("`{name}` is {} that is never used", declared.describe(*symbol)),
                cure,
            );
        }
    }

    fn error<T>(&mut self, span: Span, message: impl Into<String>, cure: impl Into<String>) -> Lowered<T> {
        self.diagnostics.error(span, message, cure);
        Err(Reported)
    }

    fn text(&self, span: Span) -> &'a str {
        span.text(self.source)
    }

    /// The user's text on one line, without its continuation marks.
    fn quote(&self, span: Span) -> String {
        let lines = self.text(span).lines().map(|line| line.split("...").next().unwrap_or(line).trim());
        lines.collect::<Vec<_>>().join(" ")
    }

    fn top_scope(&mut self) -> Scope<'a> {
        Scope { bindings: vec![], now: self.arena.insert(Node::Time), inline: false }
    }

    /// Runs `lower` on the definition at `place`, unless that is already under way.
    fn guarded<T>(
        &mut self,
        name: &'a str,
        place: Span,
        used_at: Span,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        if !self.in_progress_places.insert(place) {
            let circle = self.in_progress.iter().skip_while(|entry| entry.1 != place).take(12).map(|entry| entry.0);
            let path = circle.chain([name]).collect::<Vec<_>>().join(" -> ");
            let is_renewal =
                self.declared.variable(name).is_some_and(|index| self.variables[index].role == Role::Renewal);
            let cure = match is_renewal {
                true => {
                    format!("a renewal equation reads only its past; for a differential equation write `{name}' = ...`")
                }
                false => "break the circle, or make one of them a coordinate".to_owned(),
            };
            return self.error(used_at, format!("circular definition: `{name}` depends on itself ({path})"), cure);
        }
        self.in_progress.push((name, place));
        let result = lower(self);
        self.in_progress.pop();
        self.in_progress_places.remove(&place);
        result
    }
}
