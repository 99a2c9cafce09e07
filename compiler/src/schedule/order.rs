//! The order of a function's calls and loops.

use super::{Flavour, Function, Reader};
use crate::ir::{Arena, Id, LoopId, LoopKind, Node, Statement};
use std::collections::HashSet;

/// What must be done before some work, such as an assignment or a sum's addition.
#[derive(Default)]
pub struct Block {
    pub steps: Vec<Step>,
    /// After the steps, the work is done in each pass of this loop. With no loop it is done once.
    pub inner: Option<(LoopId, Box<Self>)>,
}

pub enum Step {
    /// Arithmetic that the next loop does not change, and whose calls have been made.
    Hoist(Id),
    /// Within a cached value, a part whose own cached value has been read.
    Alias { part: Id, cached: Id },
    /// A call to the runtime, or the result of a loop. The block is its closure or its pass.
    Compute {
        id: Id,
        block: Block,
        /// The delays at the two ends of an integral, if the runtime chooses its nodes.
        ends: Option<[Id; 2]>,
    },
}

/// A set of nodes that forgets, at the end of a block, what was added in it. That code may not have run.
#[derive(Default)]
struct Scoped {
    members: HashSet<Id>,
    trail: Vec<Id>,
}

impl Scoped {
    fn insert(&mut self, id: Id) -> bool {
        let is_new = self.members.insert(id);
        self.trail.extend(is_new.then_some(id));
        is_new
    }

    fn rewind(&mut self, length: usize) {
        for id in self.trail.drain(length..) {
            self.members.remove(&id);
        }
    }
}

struct Scheduler<'a> {
    function: Function<'a>,
    arena: &'a Arena,
    steps: Vec<Step>,
    /// The nodes whose calls have all been made, and those that have a step of their own.
    ready: Scoped,
    placed: Scoped,
    open_loops: Vec<LoopId>,
    /// Whether the block under way is a closure, which cannot call the runtime.
    is_closure: bool,
    /// Whether the statement under way reads the family that it writes.
    is_recurrence: bool,
}

/// The block before each of a function's statements.
pub fn schedule(function: Function) -> Vec<Block> {
    let mut scheduler = Scheduler {
        function,
        arena: &function.of.model.arena,
        steps: vec![],
        ready: Scoped::default(),
        placed: Scoped::default(),
        open_loops: vec![],
        is_closure: false,
        is_recurrence: false,
    };
    function.statements.iter().map(|statement| scheduler.statement(statement)).collect()
}

impl Scheduler<'_> {
    fn statement(&mut self, statement: &Statement) -> Block {
        let written = statement.store.map(|member| member.variable);
        let is_own = |id: &Id| matches!(self.arena.node(*id), Node::Stored(read) if Some(read.variable) == written);
        self.is_recurrence = !statement.loops.is_empty() && self.arena.parts([statement.value]).iter().any(is_own);
        self.within_loops(&statement.loops, statement.value)
    }

    /// Takes the steps so far, with those that compute a value in nested loops.
    fn within_loops(&mut self, loops: &[LoopId], value: Id) -> Block {
        let inner = loops.split_first().map(|(over, rest)| {
            self.hoist_with_partials(value, *over);
            (*over, Box::new(self.pass(*over, |own| own.within_loops(rest, value))))
        });
        if inner.is_none() {
            self.read(value);
        }
        Block { steps: std::mem::take(&mut self.steps), inner }
    }

    fn block(&mut self, fill: impl FnOnce(&mut Self) -> Block) -> Block {
        let (outer, lengths) = (std::mem::take(&mut self.steps), [self.ready.trail.len(), self.placed.trail.len()]);
        let block = fill(self);
        self.steps = outer;
        self.ready.rewind(lengths[0]);
        self.placed.rewind(lengths[1]);
        block
    }

    fn pass(&mut self, over: LoopId, fill: impl FnOnce(&mut Self) -> Block) -> Block {
        self.open_loops.push(over);
        let block = self.block(fill);
        self.open_loops.pop();
        block
    }

    fn closure(&mut self, fill: impl FnOnce(&mut Self) -> Block) -> Block {
        let outer = std::mem::replace(&mut self.is_closure, true);
        let block = self.block(fill);
        self.is_closure = outer;
        block
    }

    /// Takes the steps so far, with those that some values need.
    fn before(&mut self, values: &[Id]) -> Block {
        values.iter().for_each(|value| self.read(*value));
        Block { steps: std::mem::take(&mut self.steps), inner: None }
    }

    /// Places every call and every loop within a node.
    fn read(&mut self, id: Id) {
        if !self.ready.insert(id) {
            return;
        }
        let adapts = self.function.reader != Reader::Grid && !self.is_closure;
        let ends = self.function.of.model.integral_ends.get(&id).copied().filter(|_| adapts);
        let block = match self.arena.node(id) {
            Node::Sum(over, term) => {
                self.hoist_with_partials(term, over);
                ends.into_iter().flatten().for_each(|delay| self.read(delay));
                self.pass(over, |own| own.before(&[term]))
            }
            Node::DelayedSum { over, weight, read } => self.delayed_sum(over, [weight, read], ends),
            Node::Bracket { over, level, bound, integral, speed } => {
                [level, bound].into_iter().for_each(|value| self.read(value));
                self.hoist(vec![speed, integral], over);
                self.pass(over, |own| own.before(&[integral, speed]))
            }
            Node::Newton { over, start, next } => {
                self.read(start);
                self.hoist_with_partials(next, over);
                self.pass(over, |own| own.before(&[next]))
            }
            Node::Cached(inner) if !self.is_closure => self.cached(inner),
            node => {
                self.arena.operands(id).into_iter().for_each(|operand| self.read(operand));
                match node {
                    Node::Present(_)
                    | Node::Delayed(..)
                    | Node::Auxiliary(..)
                    | Node::Latch(..)
                    | Node::Reference
                    | Node::Clock => Block::default(),
                    _ => return,
                }
            }
        };
        self.placed.insert(id);
        self.steps.push(Step::Compute { id, block, ends });
    }

    /// The closure that gives an integral's kernel, or that lists a sum's terms.
    fn delayed_sum(&mut self, over: LoopId, [weight, read]: [Id; 2], ends: Option<[Id; 2]>) -> Block {
        if let Some(ends) = ends {
            ends.into_iter().for_each(|delay| self.read(delay));
            return self.closure(|own| own.before(&[weight]));
        }
        let term: Vec<Id> = [weight].into_iter().chain(self.arena.operands(read)).collect();
        self.closure(|own| {
            own.hoist(vec![weight], over);
            let pass = own.pass(over, |own| own.before(&term));
            Block { steps: std::mem::take(&mut own.steps), inner: Some((over, Box::new(pass))) }
        })
    }

    /// The closure of a value that is computed only when the parameters change.
    fn cached(&mut self, inner: Id) -> Block {
        let mut parts = Vec::new();
        self.find_cached_parts(inner, &mut HashSet::new(), &mut parts);
        parts.iter().for_each(|(_, cached)| self.read(*cached));
        self.closure(|own| {
            for (part, cached) in parts {
                own.ready.insert(part);
                own.placed.insert(part);
                own.steps.push(Step::Alias { part, cached });
            }
            own.before(&[inner])
        })
    }

    /// Finds the labelled parts of a value that are cached in their own right, each with its [`Node::Cached`], so that
    /// they need not be written twice. They must vary with the innermost loop, since each call is made in every pass,
    /// and with the parameters, since a cached value has the kernel's own number type.
    fn find_cached_parts(&self, id: Id, seen: &mut HashSet<Id>, parts: &mut Vec<(Id, Id)>) {
        if matches!(self.arena.node(id), Node::Sum(..) | Node::Bracket { .. } | Node::Newton { .. }) {
            return;
        }
        for operand in self.arena.operands(id) {
            let facts = self.arena.facts(operand);
            let is_in_loop = self.open_loops.last().is_some_and(|over| facts.loops.contains(over));
            if !(is_in_loop && facts.generic && seen.insert(operand)) {
                continue;
            }
            match self.arena.find(Node::Cached(operand)).filter(|_| self.arena.labels.of(operand).is_some()) {
                Some(cached) => parts.push((operand, cached)),
                None => self.find_cached_parts(operand, seen, parts),
            }
        }
    }

    /// The partial derivatives come after the value, and make no call of their own. So they change no order.
    fn hoist_with_partials(&mut self, value: Id, over: LoopId) {
        let gradient = self.function.of.gradients.get(&value).filter(|_| self.function.flavour == Flavour::Derivatives);
        self.hoist(gradient.into_iter().flat_map(|gradient| gradient.values().copied()).chain([value]).collect(), over);
    }

    /// Places before a loop what does not change in it, of the last of some values first.
    fn hoist(&mut self, mut pending: Vec<Id>, over: LoopId) {
        // A loop over indices may run no pass, so only what depends on no index at all is safe to move out of one.
        let always_runs = !matches!(self.arena.loop_of(over).kind, LoopKind::Range { .. });
        let mut seen = HashSet::new();
        while let Some(id) = pending.pop() {
            if self.placed.members.contains(&id) || !seen.insert(id) {
                continue;
            }
            let facts = self.arena.facts(id);
            let is_fixed = facts.loops.iter().all(|other| always_runs && self.open_loops.contains(other));
            if is_fixed && !(self.is_recurrence && facts.stored) {
                self.read(id);
                if self.placed.insert(id) {
                    self.steps.push(Step::Hoist(id));
                }
            } else if !matches!(self.arena.node(id), Node::Cached(_) | Node::DelayedSum { .. }) {
                pending.extend(self.arena.operands(id).into_iter().rev());
            }
        }
    }
}
