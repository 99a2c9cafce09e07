//! The instructions of one node: arithmetic, and reads of the solution.

use super::instruction::{Call, Closure, Generic, Instruction, Register, TIME};
use super::numbers;
use super::writer::{Operand, Writer};
use crate::ir::{Function, Id, Member, Node, Op};
use crate::schedule::{Block, Flavour, Reader};

impl Writer<'_> {
    /// Computes a node, unless an open block has.
    pub fn value(&mut self, id: Id) -> Operand {
        self.bound(id).unwrap_or_else(|| {
            let operand = self.compute(id);
            self.bind(id, operand);
            operand
        })
    }

    fn compute(&mut self, id: Id) -> Operand {
        let node = self.arena.node(id);
        let register = match node {
            Node::Number(bits) => return Operand::plain(self.constant(f64::from_bits(bits))),
            Node::Time => return Operand::plain(TIME),
            Node::Counter(_) | Node::Weight(_) | Node::Iterate(_) => return self.counters[&node],
            Node::Entry { table, row, column } => {
                let place = [row, column].map(|index| self.plain(index));
                return self.plain_result(|to| Instruction::Entry(to, table as u32, place));
            }
            Node::Apply(function, a) => return self.apply(function, a),
            Node::Binary(op, a, b) => return self.binary(op, a, b),
            Node::Select(condition, a, b) => return self.select(condition, [a, b]),
            Node::Cached(inner) => return self.value(inner),
            Node::Parameter(position) => self.parameter(position),
            Node::Stored(member) => self.load(member),
            Node::Watch(watch, function) => {
                let bounds = self.number(function);
                self.call(Call::Watch(watch, bounds));
                bounds
            }
            _ => unreachable!("the schedule has placed every call and every loop"),
        };
        self.own(register)
    }

    /// Makes a call to the runtime, or runs a loop.
    pub fn scheduled(&mut self, id: Id, block: &Block, ends: Option<[Id; 2]>) -> Operand {
        let register = match self.arena.node(id) {
            Node::Sum(over, term) => return self.sum(id, (over, term), block, ends),
            Node::Newton { .. } => return self.newton(id, block),
            Node::Bracket { .. } => return self.bracket(id, block),
            Node::Latch(test, function) => {
                let (value, change) = (self.plain(function), self.tangent_of(function));
                return self.plain_result(|to| Instruction::Call(Call::Latch(to, test, value, change)));
            }
            Node::Reference => return self.plain_result(|to| Instruction::Call(Call::ReferenceTime(to))),
            Node::Present(member) => {
                let coordinate = self.coordinate(member);
                self.answer(|to| Call::Now(to, coordinate))
            }
            Node::Delayed(member, delay) => self.delayed(member, delay),
            Node::Auxiliary(member, node) => {
                let coordinate = self.coordinate(member);
                self.answer(|to| Call::Auxiliary(to, coordinate, node as u32))
            }
            Node::Cached(inner) => {
                let closure = Box::new(self.closure(inner, block));
                self.answer(|to| Call::Cached(to, closure))
            }
            Node::DelayedSum { .. } => self.delayed_sum(id, block, ends),
            Node::Clock => self.answer(Call::Clock),
            _ => unreachable!("arithmetic has no step of its own"),
        };
        self.own(register)
    }

    fn plain_result(&mut self, instruction: impl FnOnce(Register) -> Instruction) -> Operand {
        let register = self.register();
        self.push(instruction(register));
        Operand::plain(register)
    }

    fn generic_result(&mut self, operation: impl FnOnce(Register) -> Generic) -> Operand {
        let register = self.register();
        self.generic(operation(register));
        Operand { register, is_generic: true }
    }

    pub fn answer(&mut self, call: impl FnOnce(Register) -> Call) -> Register {
        self.plain_result(|to| Instruction::Call(call(to))).register
    }

    fn apply(&mut self, function: Function, a: Id) -> Operand {
        let operand = self.value(a);
        if operand.is_generic && !function.is_stepwise() {
            return self.generic_result(|to| Generic::Apply(to, function, operand.register));
        }
        let a = self.convert(operand, false);
        match function {
            Function::Negate => self.plain_result(|to| Instruction::Negate(to, a)),
            Function::Noise => self.plain_result(|to| Instruction::Call(Call::Noise(to, a))),
            Function::Lookup { table, row } => {
                let row = self.constant(row as f64);
                self.plain_result(|to| Instruction::Entry(to, table as u32, [row, a]))
            }
            _ => self.plain_result(|to| Instruction::Apply(to, numbers::function(function), a)),
        }
    }

    fn binary(&mut self, op: Op, a: Id, b: Id) -> Operand {
        let left = self.value(a);
        if let Some(exponent) = self.arena.whole_exponent(op, b) {
            let base = left.register;
            return match exponent {
                _ if left.is_generic => self.generic_result(|to| Generic::WholePower(to, base, exponent)),
                2 => self.plain_result(|to| Instruction::Multiply(to, base, base)),
                _ => self.plain_result(|to| Instruction::WholePower(to, base, exponent)),
            };
        }
        let (right, to) = (self.value(b), self.register());
        self.operate(to, op, left, right)
    }

    pub fn operate(&mut self, to: Register, op: Op, left: Operand, right: Operand) -> Operand {
        let is_generic = (left.is_generic || right.is_generic) && !op.is_comparison();
        if !is_generic {
            let [a, b] = [left, right].map(|operand| self.convert(operand, false));
            self.push(match op {
                Op::Add => Instruction::Add(to, a, b),
                Op::Subtract => Instruction::Subtract(to, a, b),
                Op::Multiply => Instruction::Multiply(to, a, b),
                Op::Divide => Instruction::Divide(to, a, b),
                _ => Instruction::Binary(to, op, a, b),
            });
        } else if !right.is_generic {
            self.generic(Generic::Mixed(to, op, left.register, right.register));
        } else if !left.is_generic && matches!(op, Op::Add | Op::Multiply) {
            self.generic(Generic::Mixed(to, op, right.register, left.register));
        } else {
            let left = self.convert(left, true);
            self.generic(Generic::Binary(to, op, left, right.register));
        }
        Operand { register: to, is_generic }
    }

    /// Both branches are computed, because the reads in them are made in any case.
    fn select(&mut self, condition: Id, branches: [Id; 2]) -> Operand {
        let (condition, branches) = (self.plain(condition), branches.map(|branch| self.value(branch)));
        let is_generic = branches.iter().any(|branch| branch.is_generic);
        let [a, b] = branches.map(|branch| self.convert(branch, is_generic));
        if is_generic {
            self.generic_result(|to| Generic::Select(to, [condition, a, b]))
        } else {
            self.plain_result(|to| Instruction::Select(to, [condition, a, b]))
        }
    }

    /// A register with the tangent of a value that has been computed. A tape without tangents never reads it.
    pub fn tangent_of(&mut self, value: Id) -> Register {
        if self.flavour != Flavour::Derivatives {
            return TIME;
        }
        let terms = self.terms(value);
        self.answer(|to| Call::Combine(to, terms))
    }

    fn delayed(&mut self, member: Member, delay: Id) -> Register {
        let (facts, value, coordinate) = (self.arena.facts(delay), self.number(delay), self.coordinate(member));
        if self.reads_from.samples(self.arena, delay) {
            let change = facts.state.then(|| self.tangent_of(delay));
            return self.answer(|to| Call::Sample(to, coordinate, value, change));
        }
        let change = facts.varies().then(|| self.tangent_of(delay));
        if (self.flavour, self.reads_from) == (Flavour::Derivatives, Reader::Grid) && self.arena.is_distributed(delay) {
            self.call(Call::Distributed(self.distributed_reads));
            self.distributed_reads += 1;
        }
        self.answer(|to| {
            change.map_or(Call::Delayed(to, coordinate, value), |change| Call::Lagged(to, coordinate, value, change))
        })
    }

    /// Code that the runtime runs only when the parameters change.
    pub fn closure(&mut self, value: Id, block: &Block) -> Closure {
        let mut result = TIME;
        let code = self.block(|writer| writer.follow(block, &mut |writer| result = writer.number(value)));
        Closure { code, result }
    }
}
