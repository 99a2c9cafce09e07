//! The state of lowering. The other files of this stage add their methods to it.

use super::access::{Access, Purpose};
use super::scope::Scope;
use super::surroundings::Surroundings;
use crate::check::{Declarations, Symbol};
use crate::diagnostic::{Diagnostics, Span};
use crate::ir::{self, Arena, Form, Id, LoopId, Node, Role, Statement};
use std::collections::{HashMap, HashSet};

/// The message on a circular definition lists this many of its names, which fill a line.
const LONGEST_SHOWN_CIRCLE: usize = 12;

/// An error that has been reported.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Lowered<T = Id> = Result<T, Reported>;

/// What the delays that have been lowered so far ask of the history.
#[derive(Default)]
pub struct Needs {
    /// The bound on delays that depend on the state, once one has needed it.
    pub max_delay: Option<Id>,
    /// Twice the rate of the weight on an unbounded history: the least that any unbounded integral asks for.
    pub decay: Option<Id>,
    pub has_unbounded_integral: bool,
    /// The unbounded integrals that have been cut off, in the direct form.
    pub cut_off: HashSet<LoopId>,
    /// The unbounded integrands that are not linear in the past.
    pub nonlinear: Vec<Span>,
    /// The loops of the unbounded integrands that are being lowered only to read their decay.
    pub probes: Vec<LoopId>,
    /// How many unbounded integrals enclose the expression that is being lowered.
    pub summing: usize,
    /// Whether some read is at a finite delay, and not part of an integral that runs back from the present.
    pub has_finite_delay: bool,
}

/// What a noise stands for in the kernel that is being built.
#[derive(Clone, Copy, PartialEq)]
pub enum Hearing {
    Refused,
    Zero,
    /// Only the reads of the past matter.
    One,
    Itself,
}

/// One way of writing out a definition. It is lowered once for each.
#[derive(PartialEq, Eq, Hash)]
pub struct Instance {
    pub definition: Span,
    /// What the time stands for in it.
    pub now: Id,
    pub innermost_loop: Option<LoopId>,
}

/// A definition that is being lowered.
pub struct InProgress<'a> {
    pub name: &'a str,
    pub place: Span,
}

pub struct Lowering<'a> {
    pub source: &'a str,
    pub declared: &'a Declarations<'a>,
    pub surroundings: &'a Surroundings<'a>,
    pub form: Form,
    pub diagnostics: &'a mut Diagnostics,
    pub arena: Arena,
    pub purpose: Purpose,
    /// How many kernels have been begun.
    pub kernels: usize,
    /// The statements of the kernel that is being built.
    pub statements: Vec<Statement>,
    /// The variables that this kernel has defined, each with its value if that is a number.
    pub defined: HashMap<usize, Lowered<Option<Id>>>,
    /// The variables that this kernel reads from their statements.
    pub read_back: HashSet<usize>,
    pub variables: Vec<ir::Variable>,
    /// The variables whose index ranges have been looked for, with the outcome.
    pub ranges: HashMap<usize, Lowered<()>>,
    pub constants: HashMap<usize, Lowered<f64>>,
    pub written_out: HashMap<Instance, Lowered>,
    /// The definitions being lowered, the innermost last, and their places as a set. Meeting one again is a circle.
    pub in_progress: Vec<InProgress<'a>>,
    pub in_progress_places: HashSet<Span>,
    /// The loops around the expression that is being lowered, the outermost first.
    pub loops: Vec<LoopId>,
    pub accesses: Vec<Access>,
    pub used: HashSet<Symbol>,
    /// The tables whose files could not be read, which has been reported.
    pub broken_tables: HashSet<usize>,
    /// The table of pieces for each interpolation of some tables, linear or not.
    pub interpolants: HashMap<(Vec<usize>, bool), usize>,
    pub hearing: Hearing,
    /// The highest collocation node whose auxiliary variable is read.
    pub highest_node: usize,
    pub reach: Needs,
    pub degree: usize,
    /// How many expressions have been lowered, and how many are open. `limits` bounds these and the two budgets below.
    pub terms: usize,
    pub depth: u32,
    pub iterations_left: usize,
    pub evaluation_steps_left: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(
        source: &'a str,
        declared: &'a Declarations<'a>,
        surroundings: &'a Surroundings<'a>,
        form: Form,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let variable = |variable: &crate::check::Variable| ir::Variable {
            name: variable.name.text.clone(),
            role: variable.role,
            ranges: vec![],
            first: 0,
        };
        Self {
            source,
            declared,
            surroundings,
            form,
            diagnostics,
            arena: Arena::default(),
            purpose: Purpose::Equations,
            kernels: 0,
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
            interpolants: HashMap::new(),
            hearing: Hearing::Refused,
            highest_node: 0,
            reach: Default::default(),
            degree: 0,
            terms: 0,
            depth: 0,
            iterations_left: crate::limits::ITERATIONS,
            evaluation_steps_left: crate::limits::EVALUATION_STEPS,
        }
    }

    pub fn error<T>(&mut self, span: Span, message: impl Into<String>, cure: impl Into<String>) -> Lowered<T> {
        self.diagnostics.error(span, message, cure);
        Err(Reported)
    }

    pub fn text(&self, span: Span) -> &'a str {
        span.text(self.source)
    }

    /// The user's text on one line, without its continuation marks.
    pub fn quote(&self, span: Span) -> String {
        let lines = self.text(span).lines().map(|line| line.split("...").next().unwrap_or(line).trim());
        lines.collect::<Vec<_>>().join(" ")
    }

    pub fn top_scope(&mut self) -> Scope<'a> {
        Scope { bindings: vec![], now: self.arena.insert(Node::Time), inline: false }
    }

    /// Runs `lower` on the definition at `place`, unless that is already under way.
    pub fn guarded<T>(
        &mut self,
        name: &'a str,
        place: Span,
        used_at: Span,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        if !self.in_progress_places.insert(place) {
            let circle = self
                .in_progress
                .iter()
                .skip_while(|entry| entry.place != place)
                .take(LONGEST_SHOWN_CIRCLE)
                .map(|entry| entry.name);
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
        self.in_progress.push(InProgress { name, place });
        let result = lower(self);
        self.in_progress.pop();
        self.in_progress_places.remove(&place);
        result
    }
}
