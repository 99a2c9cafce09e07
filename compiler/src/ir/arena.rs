//! The store of nodes, which folds constants and drops zeros and ones as nodes are made.

use super::facts::Facts;
use super::function::{Function, Op};
use super::labels::Labels;
use super::node::{Id, Loop, LoopId, LoopKind, Member, Node, Table};
use crate::limits::LARGEST_INDEX;
use std::collections::HashMap;

#[derive(Debug, Default)]
pub struct Arena {
    nodes: Vec<(Node, Facts)>,
    known: HashMap<Node, Id>,
    loops: Vec<Loop>,
    pub tables: Vec<Table>,
    pub labels: Labels,
    /// What each stored variable depends on.
    pub stored: HashMap<usize, Facts>,
}

impl Arena {
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize].0
    }

    pub fn facts(&self, id: Id) -> &Facts {
        &self.nodes[id.0 as usize].1
    }

    pub fn new_loop(&mut self, name: &str, kind: LoopKind) -> LoopId {
        self.loops.push(Loop { name: name.to_owned(), kind });
        LoopId(self.loops.len() as u32 - 1)
    }

    /// The loop that [`Arena::new_loop`] will make next.
    pub fn next_loop(&self) -> LoopId {
        LoopId(self.loops.len() as u32)
    }

    pub fn has_integrals(&self) -> bool {
        self.loops.iter().any(|own| matches!(own.kind, LoopKind::Quadrature))
    }

    pub fn loop_of(&self, id: LoopId) -> &Loop {
        &self.loops[id.0 as usize]
    }

    /// Lets a loop skip the passes in which a table entry is zero.
    pub fn guard(&mut self, id: LoopId, entry: Id) {
        if let LoopKind::Range { guard, .. } = &mut self.loops[id.0 as usize].kind {
            *guard = Some(entry);
        }
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    /// The nodes that a node is computed from; indices are not among them.
    pub fn operands(&self, id: Id) -> Vec<Id> {
        match self.node(id) {
            Node::Delayed(_, a)
            | Node::Apply(_, a)
            | Node::Sum(_, a)
            | Node::Cached(a)
            | Node::Latch(_, a)
            | Node::Watch(_, a) => vec![a],
            Node::Bracket { level, bound, integral, speed, .. } => vec![level, bound, integral, speed],
            Node::Newton { start, next, .. } => vec![start, next],
            Node::Binary(_, a, b) | Node::DelayedSum { weight: a, read: b, .. } => vec![a, b],
            Node::Select(a, b, c) => vec![a, b, c],
            _ => vec![],
        }
    }

    /// A node that has been made, without making it.
    pub fn find(&self, node: Node) -> Option<Id> {
        self.known.get(&node).copied()
    }

    /// Adds a node as it is.
    pub fn insert(&mut self, node: Node) -> Id {
        if let Some(id) = self.known.get(&node) {
            return *id;
        }
        let id = Id(self.nodes.len() as u32);
        self.nodes.push((node, Facts::default()));
        self.nodes[id.0 as usize].1 = self.derive_facts(id);
        self.known.insert(node, id);
        id
    }

    fn derive_facts(&self, id: Id) -> Facts {
        let mut facts = Facts::default();
        let operands = self.operands(id);
        operands.iter().for_each(|operand| facts.absorb(self.facts(*operand)));
        let mut read_index =
            |index: Id| facts.absorb(&Facts { loops: self.facts(index).loops.clone(), ..Facts::default() });
        let node = self.node(id);
        match node {
            Node::Entry { row, column, .. } => [row, column].into_iter().for_each(read_index),
            Node::Present(member) | Node::Delayed(member, _) | Node::Auxiliary(member, _) | Node::Stored(member) => {
                read_index(member.offset)
            }
            Node::Sum(over, _) | Node::DelayedSum { over, .. } => {
                if let LoopKind::Range { first, last, .. } = self.loop_of(over).kind {
                    [first, last].into_iter().for_each(read_index);
                }
            }
            _ => {}
        }
        let all_whole = operands.iter().all(|operand| self.facts(*operand).whole);
        match node {
            Node::Number(bits) => {
                facts.whole = f64::from_bits(bits).fract() == 0.0 && f64::from_bits(bits).abs() <= LARGEST_INDEX as f64
            }
            Node::Parameter(_) => (facts.parameter, facts.generic) = (true, true),
            Node::Time | Node::Reference => facts.time = true,
            Node::Clock => (facts.time, facts.generic) = (true, true),
            Node::Counter(over) | Node::Weight(over) => {
                facts.loops = vec![over];
                facts.whole = matches!(self.loop_of(over).kind, LoopKind::Range { .. });
            }
            Node::Present(_) | Node::Delayed(..) | Node::Auxiliary(..) => (facts.state, facts.generic) = (true, true),
            Node::Stored(Member { variable, .. }) => {
                // A family that reads itself is not known yet, and is taken to depend on the state and the parameters.
                let unknown = Facts { state: true, parameter: true, ..Facts::default() };
                let &Facts { state, time, parameter, .. } = self.stored.get(&variable).unwrap_or(&unknown);
                facts = Facts { state, time, parameter, generic: true, stored: true, ..facts };
            }
            Node::Apply(function, _) => {
                facts.whole = all_whole && function == Function::Negate;
                facts.generic &= !function.is_stepwise();
                facts.costly |= function.is_costly();
                facts.state |= function == Function::Noise;
            }
            Node::Binary(op, ..) => {
                facts.whole = all_whole && matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Modulo);
                facts.generic &= !op.is_comparison();
                facts.costly |= matches!(op, Op::Divide | Op::Power | Op::Atan2);
            }
            Node::Select(_, a, b) => facts.generic = self.facts(a).generic || self.facts(b).generic,
            Node::Iterate(over) => {
                let kind = self.loop_of(over).kind;
                if let LoopKind::Bracket { like } | LoopKind::Newton { like, .. } = kind {
                    facts.absorb(self.facts(like));
                }
                facts.absorb(&Facts { loops: vec![over], ..Facts::default() });
                facts.generic &= matches!(kind, LoopKind::Newton { .. });
                facts.costly = false;
            }
            Node::Latch(..) => facts.generic = false,
            Node::Bracket { over, .. } => {
                facts.loops.retain(|other| *other != over);
                (facts.generic, facts.costly) = (false, true);
            }
            Node::Newton { over, next, .. } => {
                facts.loops.retain(|other| *other != over);
                (facts.generic, facts.costly) = (self.facts(next).generic, true);
            }
            Node::Sum(over, _) => {
                facts.loops.retain(|other| *other != over);
                facts.costly = true;
            }
            // Its terms are computed only when the parameters change, so there is nothing to cache in it.
            Node::DelayedSum { over, .. } => {
                facts.loops.retain(|other| *other != over);
                facts.costly = false;
            }
            Node::Cached(_) => (facts.generic, facts.costly) = (true, false),
            Node::Entry { .. } | Node::Watch(..) => {}
        }
        facts
    }

    pub fn number(&mut self, value: f64) -> Id {
        // Adding zero turns −0 into 0, so that the two are one node.
        self.insert(Node::Number((value + 0.0).to_bits()))
    }

    fn negated(&self, id: Id) -> Option<Id> {
        if let Node::Apply(Function::Negate, inner) = self.node(id) { Some(inner) } else { None }
    }

    pub fn apply(&mut self, function: Function, a: Id) -> Id {
        if let Some(value) = self.as_number(a).and_then(|value| function.evaluate(value)) {
            return self.number(value);
        }
        match (function, self.node(a)) {
            (Function::Lookup { table, row }, Node::Number(bits)) => {
                self.number(self.tables[table].rows[row][f64::from_bits(bits) as usize])
            }
            (Function::Negate, Node::Apply(Function::Negate, inner)) => inner,
            (Function::Negate, Node::Binary(Op::Subtract, left, right)) => self.binary(Op::Subtract, right, left),
            _ => self.insert(Node::Apply(function, a)),
        }
    }

    pub fn negate(&mut self, a: Id) -> Id {
        self.apply(Function::Negate, a)
    }

    /// a ∘ b, simplified. Every rewrite here gives the same floating-point value for finite operands.
    pub fn binary(&mut self, op: Op, a: Id, b: Id) -> Id {
        let (x, y) = (self.as_number(a), self.as_number(b));
        match (op, x, y) {
            (_, Some(x), Some(y)) => self.number(op.evaluate(x, y)),
            (Op::Add, Some(0.0), _) | (Op::Multiply, Some(1.0), _) | (Op::Multiply, _, Some(0.0)) => b,
            (Op::Add | Op::Subtract, _, Some(0.0))
            | (Op::Multiply | Op::Divide | Op::Power, _, Some(1.0))
            | (Op::Multiply | Op::Divide, Some(0.0), _) => a,
            (Op::Subtract, Some(0.0), _) | (Op::Multiply, Some(-1.0), _) => self.negate(b),
            (Op::Multiply | Op::Divide, _, Some(-1.0)) => self.negate(a),
            (Op::Power, _, Some(0.0)) => self.number(1.0),
            (Op::Power, _, Some(0.5)) => self.apply(Function::Sqrt, a),
            (Op::Add | Op::Subtract, _, Some(y)) => self.shift(a, if op == Op::Add { y } else { -y }),
            (Op::Add, Some(x), _) if self.facts(a).whole && self.facts(b).whole => self.shift(b, x),
            _ => match (op, self.negated(a), self.negated(b)) {
                (Op::Add, _, Some(b)) => self.binary(Op::Subtract, a, b),
                (Op::Subtract, _, Some(b)) => self.binary(Op::Add, a, b),
                (Op::Multiply | Op::Divide, Some(a), Some(b)) => self.binary(op, a, b),
                _ => self.insert(Node::Binary(op, a, b)),
            },
        }
    }

    /// a + amount; the constants of an index merge into one.
    fn shift(&mut self, a: Id, amount: f64) -> Id {
        if let Node::Binary(op @ (Op::Add | Op::Subtract), inner, constant) = self.node(a)
            && let Some(constant) = self.as_number(constant).filter(|_| self.facts(a).whole && amount.fract() == 0.0)
        {
            let total = self.number(op.evaluate(amount, constant));
            return self.binary(Op::Add, inner, total);
        }
        let size = self.number(amount.abs());
        self.insert(Node::Binary(if amount < 0.0 { Op::Subtract } else { Op::Add }, a, size))
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Add, a, b)
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Multiply, a, b)
    }

    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Divide, a, b)
    }

    /// a ∘ number.
    pub fn with_number(&mut self, op: Op, a: Id, value: f64) -> Id {
        let number = self.number(value);
        self.binary(op, a, number)
    }

    /// number ∘ b.
    pub fn number_with(&mut self, op: Op, value: f64, b: Id) -> Id {
        let number = self.number(value);
        self.binary(op, number, b)
    }

    /// −1, 0 or 1.
    pub fn sign(&mut self, a: Id) -> Id {
        let (positive, negative) = (self.number_with(Op::Less, 0.0, a), self.with_number(Op::Less, a, 0.0));
        self.subtract(positive, negative)
    }

    pub fn select(&mut self, condition: Id, a: Id, b: Id) -> Id {
        match self.as_number(condition) {
            Some(0.0) => b,
            Some(_) => a,
            None if a == b => a,
            None => self.insert(Node::Select(condition, a, b)),
        }
    }
}
