//! The periods of a forcing, read from the formulas.
//!
//! Each part of an equation is taken as r·t plus something periodic, with a *rate* r that depends on the parameters alone.
//! A sine or a rounding of such a part has a period, which is noted. An equation is periodic if its own rate is zero.
//! The runtime finds the common period, and tests it.

use super::state::Lowering;
use crate::ir::{Arena, Environment, Evaluator, Function, Id, LoopKind, Node, Op, Periodicity, Statement};
use std::collections::{BTreeSet, HashMap};
use std::f64::consts::{PI, TAU};

/// Two rates cancel if they differ by no more than rounding.
const CANCELLATION: f64 = 1e-12;

/// How a part of an equation changes with the time.
#[derive(Clone, Copy, PartialEq)]
enum Growth {
    Periodic,
    Linear(Id),
    Other,
}

struct Reader<'a> {
    arena: &'a mut Arena,
    parameter_count: usize,
    known: HashMap<Id, Growth>,
    stored: HashMap<usize, Growth>,
    /// The formulas of the stored values that never change.
    written_out: HashMap<Id, Id>,
    frequencies: BTreeSet<Id>,
}

impl Lowering<'_> {
    /// Where the period comes from, and the statements of the kernel `frequencies`.
    pub(super) fn periods(&mut self, equations: &[Statement]) -> (Periodicity, Vec<Statement>) {
        let is_forced = equations.iter().any(|statement| self.arena.facts(statement.value).time);
        let (periodicity, frequencies) = match self.declared.period {
            Some(expr) => match self.of_parameters(expr, "period") {
                Ok(period) if is_forced => (Periodicity::Given, vec![self.arena.number_with(Op::Divide, 1.0, period)]),
                Ok(_) if !self.diagnostics.has_errors() => {
                    let why = format!("it belongs to a forcing, and no equation depends on `{}`", self.declared.time);
                    self.diagnostics.remark(expr.span, "`period` has no effect", why);
                    Default::default()
                }
                _ => Default::default(),
            },
            None if is_forced => read(&mut self.arena, equations, self.declared.parameters.len()),
            None => Default::default(),
        };
        let statement = |(position, value): (usize, Id)| Statement::output(self.arena.number(position as f64), value);
        (periodicity, frequencies.into_iter().enumerate().map(statement).collect())
    }
}

fn read(arena: &mut Arena, equations: &[Statement], parameter_count: usize) -> (Periodicity, Vec<Id>) {
    let (known, stored, written_out, frequencies) = Default::default();
    let mut reader = Reader { arena, parameter_count, known, stored, written_out, frequencies };
    for statement in equations {
        let growth = reader.growth(statement.value);
        if statement.out.is_some() && growth != Growth::Periodic {
            return (Periodicity::Lacking(statement.quote.clone()), vec![]);
        }
        let Some(member) = statement.store else { continue };
        let earlier = reader.stored.entry(member.variable).or_insert(growth);
        *earlier = if *earlier == growth { growth } else { Growth::Other };
        if statement.loops.is_empty() && !reader.arena.facts(statement.value).varies() {
            let value = reader.arena.substitute(statement.value, &mut reader.written_out);
            reader.written_out.insert(reader.arena.insert(Node::Stored(member)), value);
        }
    }
    (Periodicity::Read, reader.frequencies.into_iter().collect())
}

impl Reader<'_> {
    fn growth(&mut self, id: Id) -> Growth {
        if !self.arena.facts(id).time {
            return Growth::Periodic;
        } else if let Some(known) = self.known.get(&id) {
            return *known;
        }
        let operands: Vec<Growth> = self.arena.operands(id).into_iter().map(|operand| self.growth(operand)).collect();
        let growth = match (self.arena.node(id), &operands[..]) {
            (Node::Time, _) => Growth::Linear(self.arena.number(1.0)),
            (Node::Stored(member), _) => self.stored.get(&member.variable).copied().unwrap_or(Growth::Periodic),
            _ if operands.iter().all(|operand| *operand == Growth::Periodic) => Growth::Periodic,
            (Node::Apply(function, _), &[Growth::Linear(rate)]) => self.of_function(function, rate),
            (Node::Binary(op @ (Op::Add | Op::Subtract), ..), &[a, b]) => self.of_sum(op, a, b),
            (Node::Binary(op, ..), &[a, b]) if op.is_comparison() => match self.of_sum(Op::Subtract, a, b) {
                Growth::Periodic => Growth::Periodic,
                _ => Growth::Other,
            },
            (Node::Binary(op @ (Op::Multiply | Op::Divide), _, factor), &[Growth::Linear(rate), _])
            | (Node::Binary(op @ Op::Multiply, factor, _), &[_, Growth::Linear(rate)]) => self
                .constant(factor)
                .map_or(Growth::Other, |factor| Growth::Linear(self.arena.binary(op, rate, factor))),
            (Node::Select(..), &[Growth::Periodic, a, b]) if self.of_sum(Op::Subtract, a, b) == Growth::Periodic => a,
            // As in `mod(t, T)`, which is t where T is zero.
            (Node::Select(condition, ..), &[_, a, b]) => match self.constant(condition).and_then(|id| self.value(id)) {
                Some(value) => {
                    if value == 0.0 {
                        b
                    } else {
                        a
                    }
                }
                None => Growth::Other,
            },
            _ => Growth::Other,
        };
        *self.known.entry(id).or_insert(growth)
    }

    fn of_function(&mut self, function: Function, rate: Id) -> Growth {
        let (period, growth) = match function {
            Function::Negate => return Growth::Linear(self.arena.negate(rate)),
            Function::Snap => return Growth::Linear(rate),
            Function::Sin | Function::Cos => (TAU, Growth::Periodic),
            Function::Tan => (PI, Growth::Periodic),
            Function::SinDegrees => (360.0, Growth::Periodic),
            Function::Floor | Function::Ceil | Function::Round | Function::Fix => (1.0, Growth::Linear(rate)),
            _ => return Growth::Other,
        };
        // Harmonics in a loop have the common period of the first two.
        for pass in [0, 1] {
            let Some(rate) = self.in_pass(rate, pass) else { return Growth::Other };
            self.frequencies.insert(self.arena.with_number(Op::Divide, rate, period));
        }
        growth
    }

    fn of_sum(&mut self, op: Op, a: Growth, b: Growth) -> Growth {
        let mut rate = |growth| match growth {
            Growth::Periodic => Some(self.arena.number(0.0)),
            Growth::Linear(rate) => Some(rate),
            Growth::Other => None,
        };
        let (Some(a), Some(b)) = (rate(a), rate(b)) else { return Growth::Other };
        match self.value(a).zip(self.value(b)) {
            Some((a, b)) if op.evaluate(a, b).abs() <= CANCELLATION * a.abs() => Growth::Periodic,
            _ => Growth::Linear(self.arena.binary(op, a, b)),
        }
    }

    /// A part in terms of the parameters, if it never changes.
    fn constant(&mut self, id: Id) -> Option<Id> {
        let id = self.arena.substitute(id, &mut self.written_out);
        Some(id).filter(|id| !self.arena.facts(*id).varies() && !self.arena.facts(*id).stored)
    }

    /// A constant in one pass of each of its loops.
    fn in_pass(&mut self, id: Id, pass: i64) -> Option<Id> {
        let mut changes = HashMap::new();
        for over in self.arena.facts(id).loops.clone() {
            let LoopKind::Range { first, step, .. } = self.arena.loop_of(over).kind else { return None };
            let counter = self.arena.with_number(Op::Add, first, (pass * step) as f64);
            changes.insert(self.arena.insert(Node::Counter(over)), counter);
        }
        Some(self.arena.substitute(id, &mut changes)).filter(|id| self.arena.facts(*id).loops.is_empty())
    }

    /// A constant's value at parameters that have no special relation to each other.
    fn value(&mut self, id: Id) -> Option<f64> {
        let parameters = (0..self.parameter_count).map(|index| Some((index as f64 + 2.5).ln())).collect();
        let id = self.in_pass(id, 1)?;
        Evaluator::new(self.arena, Environment { parameters, quadrature: vec![], solution: None }, 0).formula(id)
    }
}
