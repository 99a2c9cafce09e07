//! A lowered model: its variables, and the statements of its kernels.

use super::arena::Arena;
use super::function::{Function, Op};
use super::hybrid::{Noise, Resets};
use super::node::{Id, LoopId, Node};
use super::statement::Statement;
use super::symmetries::Symmetries;
use dec_runtime::grid::GridKind;
use dec_runtime::model::Direction;
use dec_runtime::model::direct::{self, Limits};
use std::collections::{HashMap, HashSet};

/// The kind of equation that a variable has. The first two make it a coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Differential,
    Renewal,
    Intermediate,
}

/// The values of one index of a family, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct IndexRange {
    pub first: i64,
    pub last: i64,
}

impl IndexRange {
    pub fn length(self) -> i64 {
        self.last - self.first + 1
    }
}

/// A coordinate or an intermediate variable, or a family of either.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub role: Role,
    /// The values of each index; a scalar has none. Members are stored with the last index running fastest.
    pub ranges: Vec<IndexRange>,
    /// For a coordinate, the position of its first member among all coordinates.
    pub first: usize,
}

impl Variable {
    /// The number of members.
    pub fn count(&self) -> usize {
        self.ranges.iter().fold(1, |count: usize, range| count.saturating_mul(range.length().max(0) as usize))
    }

    /// Where a coordinate's members lie among all.
    pub fn positions(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.count()
    }

    /// A member's name from its indices.
    pub fn label(&self, indices: &[i64]) -> String {
        let list: Vec<String> = indices.iter().map(i64::to_string).collect();
        if list.is_empty() { self.name.clone() } else { format!("{}({})", self.name, list.join(",")) }
    }

    /// A member's indices from its offset.
    pub fn indices(&self, mut offset: usize) -> Vec<i64> {
        let mut indices = vec![0; self.ranges.len()];
        for (index, range) in indices.iter_mut().zip(&self.ranges).rev() {
            let length = range.length().max(1) as usize;
            *index = range.first + (offset % length) as i64;
            offset /= length;
        }
        indices
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// Without one, the user must `--set` it.
    pub default: Option<f64>,
    /// Whether its default reads other parameters, which it then follows.
    pub is_tied: bool,
}

/// The kernel of the functions of the state at whose zeros the equations change their formula.
#[derive(Debug, Default)]
pub struct Switches {
    pub statements: Vec<Statement>,
    /// The length of its output.
    pub count: usize,
}

/// The kernel of the defaults that read other parameters.
#[derive(Debug)]
pub struct Defaults {
    /// They write each default in its parameter's place.
    pub statements: Vec<Statement>,
    /// The degree of the rule that resolves their integrals.
    pub rule: usize,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub value: f64,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub direction: Direction,
    pub stop: bool,
}

/// The solver that a model's kernels are written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The approximating ODE.
    Plain,
    /// The method of steps.
    Direct,
}

/// The variable `slope` is the derivative of the variable `of`.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    pub slope: usize,
    pub of: usize,
}

/// A checked model, ready to be differentiated and written out.
#[derive(Debug)]
pub struct Model {
    pub form: Form,
    pub title: Option<String>,
    /// The name of the time variable.
    pub time: String,
    pub degree: usize,
    /// Whether the file or the build asks for the approximating ODE.
    pub names_degree: bool,
    /// The degree of the quadrature rule, where it is not that of the collocation.
    pub quadrature: Option<usize>,
    pub parameters: Vec<Parameter>,
    pub constants: Vec<Constant>,
    pub variables: Vec<Variable>,
    pub outputs: Vec<String>,
    pub events: Vec<Event>,
    pub resets: Resets,
    pub noise: Option<Noise>,
    pub symmetries: Symmetries,
    /// The user's equations and definitions.
    pub quotes: Vec<String>,
    pub arena: Arena,
    /// The right-hand sides.
    pub equations: Vec<Statement>,
    pub switches: Switches,
    /// The outputs and then the events.
    pub observers: Vec<Statement>,
    pub defaults: Defaults,
    /// The initial functions.
    pub history: Vec<Statement>,
    /// The time at which the history ends.
    pub start: f64,
    /// The values that the runtime's `Model::reach` asks for.
    pub reach: Vec<Statement>,
    /// The last coordinates, where they are functions of the others' present values.
    pub signals: Vec<Statement>,
    /// The unbounded integrands that are not linear in the past.
    pub nonlinear_integrands: Vec<crate::diagnostic::Span>,
    pub grid: GridKind,
    /// For each coordinate, whether it has auxiliary variables.
    pub has_history: Vec<bool>,
    /// The highest node that an observer reads.
    pub highest_node: usize,
    pub slopes: Vec<Slopes>,
    /// The same model in the direct form, if it has delays, switches or pulses.
    pub direct: Option<Box<Self>>,
    /// In the direct form: the watches on the time in the equations and in the history, the integrals that have been
    /// cut off, and for each integral the delays at its two ends.
    pub forcing: Vec<Statement>,
    pub history_forcing: Vec<Statement>,
    pub cut_off: HashSet<LoopId>,
    pub integral_ends: HashMap<Id, [Id; 2]>,
}

impl Model {
    pub fn coordinates(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(|variable| variable.role != Role::Intermediate)
    }

    /// The name of a parameter of the kernels, whose last may be the frequency of a frame.
    pub fn parameter_name(&self, index: usize) -> &str {
        self.parameters.get(index).map_or("frame_frequency", |parameter| &parameter.name)
    }

    /// Whether the time enters a function, a power, a divisor or a delay together with the state.
    pub fn mixes_time_and_state(&self) -> bool {
        let is_mixed = |id: &Id| self.arena.facts(*id).time && self.arena.facts(*id).state;
        let mixes = |id: &Id| match self.arena.node(*id) {
            Node::Binary(Op::Add | Op::Subtract, ..) | Node::Apply(Function::Negate, _) => false,
            Node::Stored(_) | Node::Sum(..) | Node::Select(..) => false,
            Node::Binary(Op::Multiply, a, b) => is_mixed(&a) && is_mixed(&b),
            Node::Binary(Op::Divide, _, divisor) => is_mixed(&divisor),
            _ => is_mixed(id),
        };
        self.arena.parts(self.equations.iter().map(|statement| statement.value)).iter().any(mixes)
    }

    /// The parameters that the equations use as delays, and in no other way.
    pub fn delay_parameters(&self) -> Vec<usize> {
        let values = || self.equations.iter().map(|statement| statement.value);
        let (mut delays, mut others): (HashSet<Id>, HashSet<Id>) = (HashSet::new(), values().collect());
        for id in self.arena.parts(values()) {
            let uses = if matches!(self.arena.node(id), Node::Delayed(..)) { &mut delays } else { &mut others };
            uses.extend(self.arena.operands(id));
        }
        let is_only_delay = |id: Id| delays.contains(&id) && !others.contains(&id);
        (0..self.parameters.len())
            .filter(|index| self.arena.find(Node::Parameter(*index)).is_some_and(is_only_delay))
            .collect()
    }

    /// The parameters that follow others.
    pub fn tied_parameters(&self) -> Vec<usize> {
        (0..self.parameters.len()).filter(|index| self.parameters[*index].is_tied).collect()
    }

    pub fn is_autonomous(&self) -> bool {
        let Resets { schedules, triggers, assignments, .. } = &self.resets;
        let statements = self.equations.iter().chain(triggers).chain(assignments);
        let mut statements = statements.chain(self.noise.iter().flat_map(|noise| &noise.diffusion));
        schedules.is_empty() && statements.all(|statement| !self.arena.facts(statement.value).time)
    }

    /// Where the slopes of a neutral equation lie among the coordinates.
    pub fn slope_positions(&self) -> impl Iterator<Item = direct::Slopes> {
        self.slopes.iter().map(|Slopes { slope, of }| {
            let (slope, of) = (&self.variables[*slope], &self.variables[*of]);
            direct::Slopes { first: slope.first, of: of.first, count: slope.count() }
        })
    }

    /// How many of the last coordinates are not the user's.
    pub fn added_coordinates(&self) -> usize {
        self.signals.len() + self.slope_positions().map(|slopes| slopes.count).sum::<usize>()
    }

    /// In the direct form, the number of signals.
    pub fn signal_rows(&self) -> usize {
        self.coordinates().map(Variable::count).sum::<usize>() - self.has_history.len()
    }

    /// How the delays at the two ends of an integral behave.
    pub fn limits(&self, integral: Id, delays: [Id; 2]) -> Limits {
        let (Node::Sum(over, _) | Node::DelayedSum { over, .. }) = self.arena.node(integral) else {
            unreachable!("only a sum has limits")
        };
        let moves = |delay: &Id| self.arena.facts(*delay).varies() || self.arena.changes_within_call(*delay);
        match (delays.iter().any(moves), self.cut_off.contains(&over)) {
            _ if !self.arena.facts(integral).varies() => Limits::Constant,
            (true, _) => Limits::Moving,
            (false, true) => Limits::CutOff,
            (false, false) => Limits::Fixed,
        }
    }

    /// Whether it has resets or noise.
    pub fn is_hybrid(&self) -> bool {
        !self.resets.list.is_empty() || self.noise.is_some()
    }
}
