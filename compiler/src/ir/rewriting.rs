//! Walking and rewriting formulas.

use super::arena::Arena;
use super::function::{Function, Op};
use super::node::{Id, LoopId, LoopKind, Node};
use super::statement::Statement;
use std::collections::{BTreeSet, HashMap, HashSet};

impl Node {
    /// The same operation on other operands, in the order of [`Arena::operands`].
    pub fn with_operands(self, operands: &[Id]) -> Self {
        match (self, operands) {
            (Self::Apply(function, _), &[a]) => Self::Apply(function, a),
            (Self::Binary(op, ..), &[a, b]) => Self::Binary(op, a, b),
            (Self::Select(..), &[condition, a, b]) => Self::Select(condition, a, b),
            (Self::Delayed(member, _), &[delay]) => Self::Delayed(member, delay),
            (Self::Sum(over, _), &[term]) => Self::Sum(over, term),
            (Self::Bracket { over, .. }, &[level, bound, integral, speed]) => {
                Self::Bracket { over, level, bound, integral, speed }
            }
            (Self::Newton { over, .. }, &[start, next]) => Self::Newton { over, start, next },
            (Self::DelayedSum { over, .. }, &[weight, read]) => Self::DelayedSum { over, weight, read },
            (Self::Cached(_), &[inner]) => Self::Cached(inner),
            (Self::Latch(test, _), &[function]) => Self::Latch(test, function),
            (Self::Watch(watch, _), &[function]) => Self::Watch(watch, function),
            (leaf, _) => leaf,
        }
    }
}

impl Arena {
    /// These nodes and all that they are computed from, the oldest first.
    pub fn parts(&self, roots: impl IntoIterator<Item = Id>) -> BTreeSet<Id> {
        let (mut parts, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            if parts.insert(id) {
                pending.extend(self.operands(id));
            }
        }
        parts
    }

    /// A node with other operands, simplified.
    pub fn rebuilt(&mut self, id: Id, operands: &[Id]) -> Id {
        match self.node(id).with_operands(operands) {
            same if same == self.node(id) => id,
            Node::Apply(function, a) => self.apply(function, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(condition, a, b) => self.select(condition, a, b),
            other => self.insert(other),
        }
    }

    /// The same for a node that keeps its meaning, and so its label.
    pub fn with_operands(&mut self, id: Id, operands: &[Id]) -> Id {
        let rebuilt = self.rebuilt(id, operands);
        self.labels.copy(id, rebuilt);
        rebuilt
    }

    /// A formula with some nodes replaced. `changes` has those, and learns the new form of every part.
    pub fn substitute(&mut self, id: Id, changes: &mut HashMap<Id, Id>) -> Id {
        if let Some(known) = changes.get(&id) {
            return *known;
        }
        let operands: Vec<Id> =
            self.operands(id).into_iter().map(|operand| self.substitute(operand, changes)).collect();
        let changed = self.rebuilt(id, &operands);
        // A formula that has become a number, or one of its own operands, is not what its label says.
        if self.operands(changed).len() == operands.len() && !operands.contains(&changed) {
            self.labels.copy(id, changed);
        }
        *changes.entry(id).or_insert(changed)
    }

    /// The factors of a product, each with the operator by which it enters, unless there are very many. Only the
    /// products that `is_split` accepts are taken apart.
    pub fn factors(&mut self, product: Id, mut is_split: impl FnMut(&mut Self, Id) -> bool) -> Option<Vec<(Op, Id)>> {
        /// Sharing could make a product exponentially large as a tree.
        const MOST_FACTORS: usize = 32;
        let (mut pending, mut factors) = (vec![(Op::Multiply, product)], vec![]);
        while let Some((op, id)) = pending.pop() {
            match self.node(id) {
                _ if factors.len() == MOST_FACTORS => return None,
                Node::Binary(inner @ (Op::Multiply | Op::Divide), a, b) if is_split(self, id) => {
                    pending.extend([(if inner == op { Op::Multiply } else { Op::Divide }, b), (op, a)]);
                }
                Node::Apply(Function::Negate, inner) if is_split(self, id) => {
                    pending.extend([(op, inner), (op, self.number(-1.0))])
                }
                _ => factors.push((op, id)),
            }
        }
        Some(factors)
    }

    /// Whether a node holds an integral, or depends on the variable of one.
    pub fn has_integral(&self, id: Id) -> bool {
        let is_integral = |over| matches!(self.loop_of(over).kind, LoopKind::Quadrature);
        self.parts([id])
            .into_iter()
            .any(|part| matches!(self.node(part), Node::Counter(over) | Node::Weight(over) if is_integral(over)))
    }

    /// The exponent of a power that is computed by repeated multiplication.
    pub fn whole_exponent(&self, op: Op, exponent: Id) -> Option<i32> {
        /// The multiplications lose a bit each time that the exponent doubles.
        const LARGEST: f64 = 100.0;
        let is_whole = |exponent: &f64| op == Op::Power && exponent.fract() == 0.0 && exponent.abs() < LARGEST;
        self.as_number(exponent).filter(is_whole).map(|exponent| exponent as i32)
    }

    /// Whether a delay moves with the variable of an integral.
    pub fn is_distributed(&self, delay: Id) -> bool {
        self.facts(delay).loops.iter().any(|over| matches!(self.loop_of(*over).kind, LoopKind::Quadrature))
    }

    /// The table and the row of an entry, if a loop's counter names its column and nothing else.
    pub fn row_along(&self, entry: Id, over: LoopId) -> Option<(usize, Id)> {
        let Node::Entry { table, row, column } = self.node(entry) else { return None };
        // Columns count from zero.
        let Node::Binary(Op::Subtract, index, one) = self.node(column) else { return None };
        let is_along = self.node(index) == Node::Counter(over) && self.as_number(one) == Some(1.0);
        (is_along && !self.facts(row).loops.contains(&over)).then_some((table, row))
    }

    /// Whether a node changes from pass to pass of an integral or of a threshold's iteration.
    pub fn changes_within_call(&self, id: Id) -> bool {
        self.facts(id).loops.iter().any(|over| !matches!(self.loop_of(*over).kind, LoopKind::Range { .. }))
    }
}

/// Some statements, after those among `known` whose stored values they need.
pub fn with_definitions(arena: &Arena, known: &[Statement], statements: Vec<Statement>) -> Vec<Statement> {
    let stored = |values: &mut dyn Iterator<Item = Id>| {
        let variable = |id: Id| if let Node::Stored(member) = arena.node(id) { Some(member.variable) } else { None };
        arena.parts(values).into_iter().filter_map(variable).collect::<Vec<_>>()
    };
    let mut needed: HashSet<usize> =
        stored(&mut statements.iter().map(|statement| statement.value)).into_iter().collect();
    let mut definitions = Vec::new();
    for statement in known.iter().rev() {
        if statement.store.is_some_and(|member| needed.contains(&member.variable)) {
            needed.extend(stored(&mut [statement.value].into_iter()));
            definitions.push(Statement { out: None, ..statement.clone() });
        }
    }
    definitions.into_iter().rev().chain(statements).collect()
}
