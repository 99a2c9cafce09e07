//! The model as a graph of expressions, in which equal subexpressions are one node.

mod arena;
mod function;
mod interpret;

pub use arena::{Arena, Facts};
pub use function::{Function, Op};
pub use interpret::interpret;

use crate::check::{Direction, Role};
use dec_runtime::grid::GridKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(u32);

/// One member of a variable: `offset` counts from its first member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub variable: usize,
    pub offset: Id,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a float.
    Number(u64),
    Parameter(usize),
    Time,
    /// A loop's index, or its quadrature node in [0, 1].
    Counter(LoopId),
    /// A loop's quadrature weight.
    Weight(LoopId),
    /// A table's entry, counted from zero.
    Entry {
        table: usize,
        row: Id,
        column: Id,
    },
    Present(Member),
    Tap(Member, Id),
    Auxiliary(Member, usize),
    /// A value that an earlier statement stored.
    Stored(Member),
    Apply(Function, Id),
    Binary(Op, Id, Id),
    /// The second where the first is not zero, and else the third.
    Select(Id, Id, Id),
    Sum(LoopId, Id),
    /// A value that changes only with the parameters.
    Cached(Id),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub name: String,
    pub kind: LoopKind,
}

#[derive(Clone, Copy, Debug)]
pub enum LoopKind {
    Quadrature,
    /// Passes in which the table entry `guard` is zero are skipped.
    Range {
        first: Id,
        step: i64,
        last: Id,
        guard: Option<Id>,
    },
}

/// One line of a kernel.
#[derive(Clone, Debug)]
pub struct Statement {
    pub loops: Vec<LoopId>,
    /// The position in the kernel's output that takes the value.
    pub out: Option<Id>,
    /// Where later statements find it.
    pub store: Option<Member>,
    pub value: Id,
    /// The user's text.
    pub quote: String,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub role: Role,
    /// The first and last value of each index.
    pub ranges: Vec<(i64, i64)>,
    /// For a coordinate, the position of its first member among all coordinates.
    pub first: usize,
}

impl Variable {
    pub fn count(&self) -> usize {
        self.ranges
            .iter()
            .fold(1, |count: usize, (first, last)| count.saturating_mul((last - first + 1).max(0) as usize))
    }

    /// A member's name from its indices.
    pub fn label(&self, indices: &[i64]) -> String {
        let list: Vec<String> = indices.iter().map(i64::to_string).collect();
        if list.is_empty() { self.name.clone() } else { format!("{}({})", self.name, list.join(",")) }
    }

    /// A member's indices from its offset.
    pub fn indices(&self, mut offset: usize) -> Vec<i64> {
        let mut indices = vec![0; self.ranges.len()];
        for (index, (first, last)) in indices.iter_mut().zip(&self.ranges).rev() {
            let length = (last - first + 1).max(1) as usize;
            *index = first + (offset % length) as i64;
            offset /= length;
        }
        indices
    }
}

/// A matrix from a data file; a vector is one row.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub rows: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub direction: Direction,
    pub stop: bool,
}

/// A checked model, ready to be differentiated and written out.
#[derive(Debug)]
pub struct Model {
    pub title: Option<String>,
    pub time: String,
    pub degree: usize,
    pub quadrature: Option<usize>,
    pub parameters: Vec<(String, Option<f64>)>,
    pub constants: Vec<(String, f64)>,
    pub variables: Vec<Variable>,
    pub outputs: Vec<String>,
    pub events: Vec<Event>,
    /// The user's equations and definitions.
    pub quotes: Vec<String>,
    pub arena: Arena,
    pub equations: Vec<Statement>,
    /// The outputs and then the events.
    pub observers: Vec<Statement>,
    pub history: Vec<Statement>,
    /// `max_delay`, and twice the rate of the weight on an unbounded history.
    /// The time at which the history ends.
    pub start: f64,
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
}

impl Model {
    pub fn coordinates(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(|variable| variable.role != Role::Intermediate)
    }

    pub fn is_autonomous(&self) -> bool {
        self.equations.iter().all(|statement| !self.arena.facts(statement.value).time)
    }
}
