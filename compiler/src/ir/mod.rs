//! The intermediate representation: a model as a graph of expressions, in which equal subexpressions are one node.
//!
//! `lower` builds it, `differentiate` adds to it, and `schedule`, `emit` and `tape` read it. It knows none of them.
//!
//! Invariants:
//! - A node's operands are older than the node, so the graph has no cycle.
//! - A node never changes, and its [`Facts`] are derived once, when it is made.
//! - The [`Arena`] simplifies only where the floating-point value stays the same for finite operands.
//! - Nodes are numbered in the order in which they are made, and a derivative's terms are added in that order. So the
//!   last bits of a Jacobian depend on the order in which `lower` makes the nodes.

mod arena;
mod evaluate;
mod facts;
mod function;
mod hybrid;
mod labels;
mod model;
mod node;
mod rewriting;
mod statement;
mod symmetries;

pub use arena::Arena;
pub use dec_runtime::model::Direction;
pub use dec_runtime::model::direct::{Cause, Test};
pub use evaluate::{Environment, Evaluated, Evaluator, Unknown, formula_value};
pub use facts::Facts;
pub use function::{Function, Op};
pub use hybrid::{Manner, Noise, Reset, Resets};
pub use model::{Constant, Defaults, Event, Form, IndexRange, Model, Parameter, Role, Slopes, Switches, Variable};
pub use node::{Id, LoopId, LoopKind, Member, Node, Table, Watch};
pub use rewriting::with_definitions;
pub use statement::Statement;
pub use symmetries::{Periodicity, Symmetries};
