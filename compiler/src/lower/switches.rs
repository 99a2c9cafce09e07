//! The kernel of the switching functions: those functions of the state at whose zeros the equations change their formula.
//!
//! They are the arguments of comparisons and of `abs`, and sin πa for the rounding of a. A cycle gets a mesh point on each
//! zero. One within an integral is left out, since the integral smooths it.

use super::caching::cache;
use crate::ir::{Arena, Form, Function, Id, LoopId, LoopKind, Node, Op, Statement, Switches, with_definitions};
use std::collections::HashSet;
use std::f64::consts::PI;

/// Any further ones are left to the mesh's error estimate.
const MOST_SWITCHES: usize = 10_000;

struct Collector<'a> {
    arena: &'a mut Arena,
    visited: HashSet<Id>,
    listed: HashSet<Id>,
    /// The loops around the node at hand.
    loops: Vec<LoopId>,
    switches: Switches,
}

/// The switches of some equations, which have not been cached yet.
pub fn switches(arena: &mut Arena, equations: &[Statement]) -> Switches {
    let switches = Switches::default();
    let mut collector = Collector { arena, visited: HashSet::new(), listed: HashSet::new(), loops: vec![], switches };
    for statement in equations {
        collector.loops.clone_from(&statement.loops);
        collector.visit(statement.value);
    }
    let Switches { statements, count } = collector.switches;
    let statements = with_definitions(arena, equations, statements);
    Switches { statements: cache(arena, statements, Form::Plain), count }
}

impl Collector<'_> {
    fn visit(&mut self, id: Id) {
        if !self.arena.facts(id).state || !self.visited.insert(id) {
            return;
        }
        let (node, depth) = (self.arena.node(id), self.loops.len());
        if let Node::Sum(over, _) = node {
            self.loops.push(over);
        }
        self.arena.operands(id).into_iter().for_each(|operand| self.visit(operand));
        self.loops.truncate(depth);
        if self.arena.changes_within_call(id) {
            return;
        }
        let function = match node {
            Node::Binary(Op::Less | Op::LessOrEqual, a, b) => self.arena.subtract(a, b),
            Node::Apply(Function::Abs, a) => a,
            Node::Apply(rounding @ (Function::Floor | Function::Ceil | Function::Fix | Function::Round), a) => {
                let angle = self.arena.with_number(Op::Multiply, a, PI);
                self.arena.apply(if rounding == Function::Round { Function::Cos } else { Function::Sin }, angle)
            }
            _ => return,
        };
        if self.listed.insert(function) {
            self.list(function);
        }
    }

    /// Gives a function a place in the output for each pass of its loops, unless the bounds of one vary.
    fn list(&mut self, function: Id) -> Option<()> {
        let own = &self.arena.facts(function).loops;
        let loops: Vec<LoopId> = self.loops.iter().copied().filter(|over| own.contains(over)).collect();
        let (mut out, mut count) = (self.arena.number(self.switches.count as f64), 1usize);
        for &over in loops.iter().rev() {
            let LoopKind::Range { first, step, last, .. } = self.arena.loop_of(over).kind else { return None };
            let ends = [self.arena.as_number(first)?, self.arena.as_number(last)?];
            let [least, most] = if step > 0 { ends } else { [ends[1], ends[0]] };
            let counter = self.arena.insert(Node::Counter(over));
            let offset = self.arena.with_number(Op::Subtract, counter, least);
            let offset = self.arena.with_number(Op::Multiply, offset, count as f64);
            (out, count) = (self.arena.add(out, offset), count.saturating_mul((most - least + 1.0) as usize));
        }
        self.switches.count =
            Some(self.switches.count.saturating_add(count)).filter(|total| *total <= MOST_SWITCHES)?;
        self.switches.statements.push(Statement { loops, ..Statement::output(out, function) });
        Some(())
    }
}
