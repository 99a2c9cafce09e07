//! The nodes of the expression graph, and the loops and tables that they refer to.

use super::function::{Function, Op};
use dec_runtime::model::direct::Test;

/// A node of an arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(pub(super) u32);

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
    /// A coordinate's present value.
    Present(Member),
    /// A coordinate's value some delay ago.
    Delayed(Member, Id),
    /// A coordinate's auxiliary variable at the collocation node of this number.
    Auxiliary(Member, usize),
    /// A value that an earlier statement stored.
    Stored(Member),
    Apply(Function, Id),
    Binary(Op, Id, Id),
    /// The second where the first is not zero, and else the third.
    Select(Id, Id, Id),
    /// A term, added up over a loop's passes.
    Sum(LoopId, Id),
    /// The iterate between 0 and `bound` at which `integral`, whose slope is `speed`, reaches `level`. It has no derivatives.
    Bracket {
        over: LoopId,
        level: Id,
        bound: Id,
        integral: Id,
        speed: Id,
    },
    /// The last iterate of Newton's method. The first is `start`, and each pass computes `next` from the current one.
    Newton {
        over: LoopId,
        start: Id,
        next: Id,
    },
    /// The current iterate within a pass of a bracket or of Newton's method.
    Iterate(LoopId),
    /// A value that changes only with the parameters.
    Cached(Id),
    /// The outcome that a test of a switching function had at the start of the step.
    Latch(Test, Id),
    /// The sum over a loop's passes of a weight, which changes only with the parameters, times a [`Node::Delayed`] whose
    /// delay is constant. Over an integral the weight is its kernel, without that of the quadrature rule.
    DelayedSum {
        over: LoopId,
        weight: Id,
        read: Id,
    },
    /// A time within the step, at which functions of the time alone are compared.
    Reference,
    /// The time as an interval.
    Clock,
    /// A function of the clock that the runtime looks ahead in. It has no value.
    Watch(Watch, Id),
}

/// What the runtime looks for: a change of sign, a whole number or a pulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    Sign,
    Whole,
    Pulse,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub name: String,
    pub kind: LoopKind,
}

#[derive(Clone, Copy, Debug)]
pub enum LoopKind {
    /// One pass for each node of the quadrature rule, which is chosen at run time.
    Quadrature,
    /// The search for a threshold, whose passes the runtime counts. The iterates depend on whatever the node `like` does.
    Bracket { like: Id },
    /// Newton's method, with a fixed number of passes. Its iterates depend on whatever the node `like` does.
    Newton { passes: usize, like: Id },
    /// Passes in which the table entry `guard` is zero are skipped.
    Range { first: Id, step: i64, last: Id, guard: Option<Id> },
}

/// A matrix from a data file; a vector is one row.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub rows: Vec<Vec<f64>>,
}
