//! The record of every indexed read and definition, which `verify` checks once the whole model is lowered.

use crate::diagnostic::Span;
use crate::ir::{Id, LoopId, Role, Variable};

/// The kernel being built, which decides what an expression may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    Equations,
    Observers,
    History,
    /// The families that the parameters' defaults read, which are computed at compile time.
    Defaults,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    Present,
    Delayed,
    Auxiliary,
    /// A definition in the kernel of this number. Each kernel defines afresh what it reads.
    Defined(usize),
    /// A read within the family's own definition.
    Recurrence,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Variable(usize, Use),
    Table(usize),
    /// The ends of a loop's range, which must be whole.
    Limits,
}

/// Some indices, with the loops around them.
#[derive(Clone, Debug)]
pub struct Access {
    pub target: Target,
    pub indices: Vec<Id>,
    pub loops: Vec<LoopId>,
    pub span: Span,
}

impl Access {
    pub fn is_delayed_coordinate(&self, variables: &[Variable]) -> bool {
        matches!(self.target, Target::Variable(variable, Use::Delayed) if variables[variable].role != Role::Intermediate)
    }
}
