//! Loops, sums, integrals and Newton's method.

use super::instruction::{Call, Ends, Instruction, Integrand, Kernel, Passes, Register};
use super::writer::{Operand, Writer};
use crate::ir::{Id, LoopId, LoopKind, Node, Op};
use crate::schedule::{Block, Flavour};

impl Writer<'_> {
    /// A register for the result of a loop.
    fn result_of(&mut self, id: Id) -> Operand {
        let is_generic = self.flavour == Flavour::Generic && self.arena.facts(id).generic;
        Operand { register: self.register(), is_generic }
    }

    fn counter(&mut self, node: Node) -> Register {
        let register = self.register();
        self.counters.insert(node, Operand::plain(register));
        register
    }

    pub fn sum(&mut self, id: Id, (over, term): (LoopId, Id), pass: &Block, ends: Option<[Id; 2]>) -> Operand {
        let has_tangent =
            self.flavour == Flavour::Derivatives && self.arena.facts(id).state && self.gradients.contains_key(&term);
        let (total, zero) = (self.result_of(id), self.constant(0.0));
        self.copy(total, Operand::plain(zero));
        if has_tangent {
            self.call(Call::Combine(total.register, 0..0));
        }
        let add = &mut |writer: &mut Self| {
            let addend = writer.value(term);
            writer.operate(total.register, Op::Add, total, addend);
            if has_tangent {
                let terms = writer.terms(term);
                writer.call(Call::Accumulate(total.register, terms));
            }
        };
        match ends {
            Some(delays) => {
                let ends = self.ends(id, delays);
                let [node, weight] = [Node::Counter(over), Node::Weight(over)].map(|node| self.counter(node));
                let code = self.block(|writer| writer.follow(pass, add));
                self.call(Call::Rule(total.register, Box::new(Integrand { ends, node, weight, code })));
            }
            None => self.repeat(over, pass, add),
        }
        total
    }

    /// A sum or an integral that is linear in the past, which the runtime adds up.
    pub fn delayed_sum(&mut self, id: Id, closure: &Block, ends: Option<[Id; 2]>) -> Register {
        let Node::DelayedSum { over, weight, read } = self.arena.node(id) else { unreachable!("it is a sum") };
        let Node::Delayed(member, delay) = self.arena.node(read) else { unreachable!("a delayed sum reads the past") };
        let Some(delays) = ends else {
            let term = &mut |writer: &mut Self| {
                let term = Call::Term(writer.plain(weight), writer.coordinate(member), writer.plain(delay));
                writer.call(term);
            };
            let code = self.block(|writer| writer.follow(closure, term));
            return self.answer(|to| Call::DelayedSum(to, code));
        };
        let (ends, coordinate) = (self.ends(id, delays), self.coordinate(member));
        if self.arena.as_number(weight) == Some(1.0) {
            let changes = delays.map(|delay| self.tangent_of(delay));
            return self.answer(|to| Call::Mean(to, coordinate, Box::new((ends, changes))));
        }
        let kernel = Kernel { ends, node: self.counter(Node::Counter(over)), closure: self.closure(weight, closure) };
        self.answer(|to| Call::Convolution(to, coordinate, Box::new(kernel)))
    }

    fn ends(&mut self, integral: Id, delays: [Id; 2]) -> Ends {
        Ends { delays: delays.map(|delay| self.plain(delay)), limits: self.model.limits(integral, delays) }
    }

    pub fn bracket(&mut self, id: Id, pass: &Block) -> Operand {
        let Node::Bracket { over, level, bound, integral, speed } = self.arena.node(id) else {
            unreachable!("it is a search")
        };
        let [level, bound] = [level, bound].map(|value| self.plain(value));
        let (delay, mut answers) = (self.counter(Node::Iterate(over)), [0; 2]);
        let code = self.block(|writer| {
            writer.follow(pass, &mut |writer| answers = [integral, speed].map(|value| writer.plain(value)))
        });
        self.push(Instruction::Loop(Box::new(Passes::Bracket { level, bound, delay, answers }), code));
        Operand::plain(delay)
    }

    pub fn newton(&mut self, id: Id, pass: &Block) -> Operand {
        let Node::Newton { over, start, next } = self.arena.node(id) else { unreachable!("it is an iteration") };
        let LoopKind::Newton { passes, .. } = self.arena.loop_of(over).kind else { unreachable!("so is its loop") };
        let facts = self.arena.facts(id);
        let has_tangent = self.flavour == Flavour::Derivatives && facts.state && facts.generic;
        let iterate = self.result_of(id);
        // The partial derivatives are computed before the iterate that they read is replaced.
        let replace = |writer: &mut Self, by: Id| {
            let value = writer.value(by);
            if has_tangent {
                let terms = writer.terms(by);
                writer.call(Call::Combine(iterate.register, terms));
            }
            writer.copy(iterate, value);
        };
        replace(self, start);
        self.counters.insert(Node::Iterate(over), iterate);
        let code = self.block(|writer| writer.follow(pass, &mut |writer| replace(writer, next)));
        self.push(Instruction::Loop(Box::new(Passes::Count(passes)), code));
        iterate
    }

    /// A loop with some `work` in each pass.
    pub fn repeat(&mut self, over: LoopId, pass: &Block, work: &mut dyn FnMut(&mut Self)) {
        let counter = self.counter(Node::Counter(over));
        let (passes, guard) = match self.arena.loop_of(over).kind {
            LoopKind::Range { first, step, last, guard } => {
                let ends = [first, last].map(|end| self.plain(end));
                let passes = match guard.and_then(|guard| self.arena.row_along(guard, over)) {
                    Some((table, row)) => {
                        let bounds = if step > 0 { ends } else { [ends[1], ends[0]] };
                        Passes::Nonzeros { counter, entry: self.register(), table, row: self.plain(row), bounds }
                    }
                    None => Passes::Range { counter, ends, step },
                };
                (passes, guard)
            }
            _ => (Passes::Quadrature { node: counter, weight: self.counter(Node::Weight(over)) }, None),
        };
        let code = self.block(|writer| {
            match (guard, &passes) {
                (Some(guard), Passes::Nonzeros { entry, .. }) => writer.bind(guard, Operand::plain(*entry)),
                (Some(guard), _) => {
                    let entry = writer.plain(guard);
                    writer.push(Instruction::SkipIfZero(entry));
                }
                (None, _) => {}
            }
            writer.follow(pass, work);
        });
        self.push(Instruction::Loop(Box::new(passes), code));
    }
}
