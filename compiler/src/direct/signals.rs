//! Signals: f(x(t − d)) becomes g(t − d), where g(t) = f(x(t)) is computed once for each time and stored.
//!
//! In a network that spares most calls of f. In an integral it also puts f under the error control, so that the steps
//! resolve it however steep it is, and its switches are located.

use super::integrals;
use crate::ir::{
    Arena, Function, Id, LoopId, LoopKind, Member, Model, Node, Op, Role, Statement, Variable, formula_value,
};
use std::collections::HashMap;

/// What a formula reads, if all of it is at one delay.
#[derive(Clone, Copy, PartialEq)]
struct Echo {
    delay: Id,
    /// One of the members that it reads. Any that changes with a loop has this one's offset.
    member: Option<Member>,
    /// Whether it is more than a multiple of one value.
    is_compound: bool,
    is_costly: bool,
    has_switch: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// Only numbers and parameters.
    Fixed,
    Echo(Echo),
    Mixed,
}

struct Extractor<'a> {
    model: &'a mut Model,
    readings: HashMap<Id, Reading>,
    done: HashMap<Id, Id>,
    /// The number of loops around the node at hand.
    depth: usize,
    /// The loop over a family's members, by their count.
    members: HashMap<usize, LoopId>,
    /// The variable of each formula in present values.
    known: HashMap<Id, usize>,
    own_rows: usize,
    statements: Vec<Statement>,
}

/// The equations as they read the signals, and the statements of the signals, which become the last variables.
pub fn extract(model: &mut Model, mut equations: Vec<Statement>) -> (Vec<Statement>, Vec<Statement>) {
    let (own_rows, readings, done) = (model.has_history.len(), HashMap::new(), HashMap::new());
    let mut extractor = Extractor {
        model,
        readings,
        done,
        depth: 0,
        members: HashMap::new(),
        known: HashMap::new(),
        own_rows,
        statements: vec![],
    };
    for statement in &mut equations {
        extractor.depth = statement.loops.len();
        statement.value = extractor.rewrite(statement.value);
    }
    (equations, extractor.statements)
}

/// The delay d of a node t − d that moves with an integral, unless that may look into the future.
fn delay_of_moment(arena: &mut Arena, id: Id) -> Option<Id> {
    let delay = match arena.node(id) {
        Node::Binary(Op::Subtract, time, delay) if arena.node(time) == Node::Time => delay,
        Node::Binary(Op::Add, time, shift) if arena.node(time) == Node::Time => arena.negate(shift),
        _ => return None,
    };
    // Of the limits that move, only a threshold's are known to keep within the stored past.
    let is_threshold = arena
        .facts(delay)
        .loops
        .iter()
        .any(|over| matches!(arena.loop_of(*over).kind, LoopKind::Bracket { .. } | LoopKind::Newton { .. }));
    let over = integral_of(arena, delay).filter(|_| is_threshold || !arena.facts(delay).varies())?;
    let ends = integrals::ends(arena, delay, over);
    let is_past = |end: &Id| formula_value(arena, *end, []).is_none_or(|delay| delay >= 0.0);
    ends.iter().all(is_past).then_some(delay)
}

fn integral_of(arena: &Arena, id: Id) -> Option<LoopId> {
    arena.facts(id).loops.iter().copied().find(|over| matches!(arena.loop_of(*over).kind, LoopKind::Quadrature))
}

impl Extractor<'_> {
    /// The member, if it changes with a loop.
    fn indexed(&self, member: Option<Member>) -> Option<Member> {
        member.filter(|member| !self.model.arena.facts(member.offset).loops.is_empty())
    }

    fn both(&self, a: Reading, b: Reading) -> Reading {
        let place = |echo: Echo| {
            self.indexed(echo.member).map(|member| (member.offset, self.model.variables[member.variable].count()))
        };
        match (a, b) {
            (Reading::Fixed, other) | (other, Reading::Fixed) => other,
            (Reading::Echo(a), Reading::Echo(b))
                if a.delay == b.delay && place(a).zip(place(b)).is_none_or(|(a, b)| a == b) =>
            {
                let member = self.indexed(b.member).or(a.member).or(b.member);
                Reading::Echo(Echo {
                    member,
                    is_compound: true,
                    is_costly: a.is_costly || b.is_costly,
                    has_switch: a.has_switch || b.has_switch,
                    ..a
                })
            }
            _ => Reading::Mixed,
        }
    }

    fn reading(&mut self, id: Id) -> Reading {
        if let Some(known) = self.readings.get(&id) {
            return *known;
        }
        let arena = &mut self.model.arena;
        let simple = |delay: Id, member: Option<Member>| {
            Reading::Echo(Echo { delay, member, is_compound: false, is_costly: false, has_switch: false })
        };
        let (node, operands, moment) = (arena.node(id), arena.operands(id), delay_of_moment(arena, id));
        let reading = match (node, moment) {
            _ if !arena.facts(id).varies() && arena.facts(id).loops.is_empty() => Reading::Fixed,
            (Node::Delayed(member, delay), _) => simple(delay, Some(member)),
            (_, Some(delay)) => simple(delay, None),
            (Node::Apply(..) | Node::Binary(..) | Node::Select(..), _) => {
                let readings: Vec<Reading> = operands.into_iter().map(|operand| self.reading(operand)).collect();
                let (is_multiple, is_costly, is_switch) = match node {
                    Node::Apply(function, _) => {
                        (function == Function::Negate, function.is_costly(), function.is_stepwise())
                    }
                    Node::Binary(Op::Divide, ..) => {
                        (readings[1] == Reading::Fixed, readings[1] != Reading::Fixed, false)
                    }
                    Node::Binary(op, ..) => (op == Op::Multiply, op == Op::Power, op.is_comparison()),
                    _ => (false, false, false),
                };
                match readings.into_iter().fold(Reading::Fixed, |all, reading| self.both(all, reading)) {
                    Reading::Echo(echo) => Reading::Echo(Echo {
                        is_compound: echo.is_compound || !is_multiple,
                        is_costly: echo.is_costly || is_costly,
                        has_switch: echo.has_switch || is_switch,
                        ..echo
                    }),
                    other => other,
                }
            }
            _ => Reading::Mixed,
        };
        *self.readings.entry(id).or_insert(reading)
    }

    /// Outside an integral a signal pays only if a costly formula is read more often than it has members. A switch
    /// is better left in the equations, where tangent vectors can follow it.
    fn is_worth_storing(&self, echo: Echo) -> bool {
        let arena = &self.model.arena;
        let own_loops = echo.member.map_or(0, |member| arena.facts(member.offset).loops.len());
        match integral_of(arena, echo.delay) {
            Some(_) => echo.is_compound,
            None => echo.is_costly && !echo.has_switch && self.depth > own_loops && !arena.facts(echo.delay).varies(),
        }
    }

    fn rewrite(&mut self, id: Id) -> Id {
        if !self.model.arena.facts(id).varies() {
            return id;
        } else if let Some(known) = self.done.get(&id) {
            return *known;
        }
        let rewritten = match self.reading(id) {
            Reading::Echo(echo) if self.is_worth_storing(echo) => self.signal(id, echo),
            _ => self.regroup(id).unwrap_or_else(|| {
                let inner = usize::from(matches!(self.model.arena.node(id), Node::Sum(..)));
                self.depth += inner;
                let operands: Vec<Id> =
                    self.model.arena.operands(id).into_iter().map(|operand| self.rewrite(operand)).collect();
                self.depth -= inner;
                self.model.arena.with_operands(id, &operands)
            }),
        };
        *self.done.entry(id).or_insert(rewritten)
    }

    /// A product such as K(s)·x(t − s)/(1 + x(t − s)), with its factors at one delay gathered into one signal.
    fn regroup(&mut self, product: Id) -> Option<Id> {
        self.reading(product);
        let factors = self.model.arena.factors(product, |_, id| self.readings.get(&id) == Some(&Reading::Mixed))?;
        let factors: Vec<(Op, Id, Reading)> = factors.into_iter().map(|(op, id)| (op, id, self.reading(id))).collect();
        let is_echo = |factor: &&(Op, Id, Reading)| matches!(factor.2, Reading::Echo(_));
        let (echoes, others): (Vec<&(Op, Id, Reading)>, Vec<_>) = factors.iter().partition(is_echo);
        let Reading::Echo(echo) = echoes.iter().fold(Reading::Fixed, |all, factor| self.both(all, factor.2)) else {
            return None;
        };
        if echoes.len() < 2 || !self.is_worth_storing(echo) {
            return None;
        }
        let one = self.model.arena.number(1.0);
        let gathered = echoes.iter().fold(one, |total, (op, id, _)| self.model.arena.binary(*op, total, *id));
        let signal = self.signal(gathered, echo);
        Some(others.iter().fold(signal, |total, (op, id, _)| {
            let factor = self.rewrite(*id);
            self.model.arena.binary(*op, total, factor)
        }))
    }

    /// The read of the signal for a formula, which is made if it is new.
    fn signal(&mut self, formula: Id, echo: Echo) -> Id {
        let indexed = self.indexed(echo.member);
        let ranges = indexed.map_or(vec![], |member| self.model.variables[member.variable].ranges.clone());
        let first = self.model.coordinates().map(Variable::count).sum();
        let name = format!(
            "f_of_{}",
            echo.member.map_or(&self.model.time, |member| &self.model.variables[member.variable].name)
        );
        let variable = Variable { name, role: Role::Renewal, ranges, first };
        let arena = &mut self.model.arena;
        let (zero, count) = (arena.number(0.0), variable.count());
        let kind = LoopKind::Range { first: zero, step: 1, last: arena.number(count as f64 - 1.0), guard: None };
        let over = indexed.map(|_| *self.members.entry(count).or_insert_with(|| arena.new_loop("member", kind)));
        let offset = over.map_or(zero, |over| arena.insert(Node::Counter(over)));
        let value = self.at_present(formula, offset, &mut HashMap::new());
        let Model { arena, variables, .. } = &mut *self.model;
        let index = *self.known.entry(value).or_insert_with(|| {
            let (subject, out) = (
                Member { variable: variables.len(), offset },
                arena.with_number(Op::Add, offset, (first - self.own_rows) as f64),
            );
            self.statements.push(Statement {
                loops: over.into_iter().collect(),
                subject: Some(subject),
                ..Statement::output(out, value)
            });
            variables.push(variable);
            subject.variable
        });
        let member = Member { variable: index, offset: indexed.map_or(zero, |member| member.offset) };
        let indices = indexed.map_or(vec![], |member| arena.labels.indices(member).to_vec());
        arena.labels.index(member, &indices);
        let delay = self.rewrite(echo.delay);
        self.model.arena.insert(Node::Delayed(member, delay))
    }

    /// A formula without its delay, for the member at `offset`.
    fn at_present(&mut self, id: Id, offset: Id, done: &mut HashMap<Id, Id>) -> Id {
        if let Some(known) = done.get(&id) {
            return *known;
        }
        let present = match (self.model.arena.node(id), self.reading(id), delay_of_moment(&mut self.model.arena, id)) {
            (_, Reading::Fixed, _) => id,
            (Node::Delayed(member, _), ..) => {
                let member = self.indexed(Some(member)).map_or(member, |member| Member { offset, ..member });
                self.model.arena.insert(Node::Present(member))
            }
            (.., Some(_)) => self.model.arena.insert(Node::Time),
            _ => {
                let operands: Vec<Id> = self
                    .model
                    .arena
                    .operands(id)
                    .into_iter()
                    .map(|operand| self.at_present(operand, offset, done))
                    .collect();
                self.model.arena.rebuilt(id, &operands)
            }
        };
        *done.entry(id).or_insert(present)
    }
}
