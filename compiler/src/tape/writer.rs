//! Writing a kernel's statements as a tape. Other files add the rest to [`Writer`].

use super::instruction::{Call, Generic, Index, Instruction, Register, TIME, Tape, Terms};
use crate::differentiate::Gradient;
use crate::ir::{Arena, Id, Member, Model, Node, Statement};
use crate::schedule::{Block, Flavour, Function, Reader, Step, schedule};
use std::collections::HashMap;

/// Where a node's value is.
#[derive(Clone, Copy)]
pub struct Operand {
    pub register: Register,
    /// Whether it is in the kernel's own number type, and that is not `f64`.
    pub is_generic: bool,
}

impl Operand {
    pub fn plain(register: Register) -> Self {
        Self { register, is_generic: false }
    }
}

pub struct Writer<'a> {
    pub model: &'a Model,
    pub arena: &'a Arena,
    pub gradients: &'a HashMap<Id, Gradient>,
    pub flavour: Flavour,
    pub reads_from: Reader,
    tape: Tape,
    constants: HashMap<u64, Register>,
    parameters: HashMap<usize, Register>,
    /// The nodes that the open blocks have computed, and the order in which they did.
    bound: HashMap<Id, Operand>,
    trail: Vec<Id>,
    /// The first register of each stored variable.
    variables: HashMap<usize, Register>,
    /// The registers of the open loops' counters, weights and iterates.
    pub counters: HashMap<Node, Operand>,

    /// How many reads so far have a delay that moves with the variable of an integral.
    pub distributed_reads: u32,
}

pub fn write(function: Function) -> Tape {
    let mut writer = Writer {
        model: &function.of.model,
        arena: &function.of.model.arena,
        gradients: &function.of.gradients,
        flavour: function.flavour,
        reads_from: function.reader,
        tape: Tape { registers: TIME + 1, ..Tape::default() },
        constants: HashMap::new(),
        parameters: HashMap::new(),
        bound: HashMap::new(),
        trail: vec![],
        variables: HashMap::new(),
        counters: HashMap::new(),

        distributed_reads: 0,
    };
    function
        .statements
        .iter()
        .zip(schedule(function))
        .for_each(|(statement, before)| writer.statement(statement, &before));
    writer.tape
}

impl Writer<'_> {
    pub fn push(&mut self, instruction: Instruction) {
        self.tape.code.push(instruction);
    }

    pub fn call(&mut self, call: Call) {
        self.push(Instruction::Call(call));
    }

    pub fn generic(&mut self, operation: Generic) {
        self.push(Instruction::Generic(Box::new(operation)));
    }

    pub fn register(&mut self) -> Register {
        self.tape.registers += 1;
        self.tape.registers - 1
    }

    /// A register as one of the kernel's own number type.
    pub fn own(&self, register: Register) -> Operand {
        Operand { register, is_generic: self.flavour == Flavour::Generic }
    }

    pub fn constant(&mut self, value: f64) -> Register {
        *self.constants.entry(value.to_bits()).or_insert_with(|| {
            self.tape.constants.push((self.tape.registers, value));
            self.tape.registers += 1;
            self.tape.registers - 1
        })
    }

    pub fn parameter(&mut self, position: usize) -> Register {
        *self.parameters.entry(position).or_insert_with(|| {
            self.tape.parameters.push((self.tape.registers, position as u32));
            self.tape.registers += 1;
            self.tape.registers - 1
        })
    }

    pub fn bound(&self, id: Id) -> Option<Operand> {
        self.bound.get(&id).copied()
    }

    pub fn bind(&mut self, id: Id, operand: Operand) {
        if self.bound.insert(id, operand).is_none() {
            self.trail.push(id);
        }
    }

    /// The code that `fill` writes. What it computes is forgotten afterwards, since it may not run.
    pub fn block(&mut self, fill: impl FnOnce(&mut Self)) -> Box<[Instruction]> {
        let (outer, known) = (std::mem::take(&mut self.tape.code), self.trail.len());
        fill(self);
        for id in self.trail.drain(known..) {
            self.bound.remove(&id);
        }
        std::mem::replace(&mut self.tape.code, outer).into()
    }

    /// Copies a value, and converts it if need be.
    pub fn copy(&mut self, to: Operand, from: Operand) {
        match (to.is_generic, from.is_generic) {
            (false, false) => self.push(Instruction::Copy(to.register, from.register)),
            (false, true) => self.generic(Generic::ToPlain(to.register, from.register)),
            (true, false) => self.generic(Generic::FromPlain(to.register, from.register)),
            (true, true) => self.generic(Generic::Copy(to.register, from.register)),
        }
    }

    pub fn convert(&mut self, operand: Operand, is_generic: bool) -> Register {
        if operand.is_generic == is_generic {
            return operand.register;
        }
        let register = self.register();
        self.copy(Operand { register, is_generic }, operand);
        register
    }

    /// A node as an `f64`.
    pub fn plain(&mut self, id: Id) -> Register {
        let operand = self.value(id);
        self.convert(operand, false)
    }

    /// A node in the kernel's own number type.
    pub fn number(&mut self, id: Id) -> Register {
        let operand = self.value(id);
        self.convert(operand, self.flavour == Flavour::Generic)
    }

    pub fn coordinate(&mut self, member: Member) -> Index {
        Index(self.model.variables[member.variable].first as u32, self.plain(member.offset))
    }

    /// A value's partial derivatives, with their sources. The value itself must have been computed.
    pub fn terms(&mut self, value: Id) -> Terms {
        let gradient = self.gradients.get(&value).into_iter().flatten();
        let terms: Vec<_> =
            gradient.map(|(source, partial)| (self.plain(*partial), self.value(*source).register)).collect();
        self.listed(&terms)
    }

    pub fn listed(&mut self, terms: &[(Register, Register)]) -> Terms {
        let start = self.tape.terms.len() as u32;
        self.tape.terms.extend(terms);
        start..self.tape.terms.len() as u32
    }

    /// The register of a stored member, if its place is the same in every pass.
    fn fixed_place(&self, member: Member) -> Option<Register> {
        self.arena.as_number(member.offset).map(|offset| self.variables[&member.variable] + offset as Register)
    }

    pub fn load(&mut self, member: Member) -> Register {
        self.fixed_place(member).unwrap_or_else(|| {
            let (to, from) = (self.register(), Index(self.variables[&member.variable], self.plain(member.offset)));
            self.push(Instruction::Load(to, from));
            to
        })
    }

    fn statement(&mut self, statement: &Statement, before: &Block) {
        if let Some(Member { variable, .. }) = statement.store {
            self.declare(variable);
        }
        self.follow(before, &mut |writer| writer.assign(statement));
    }

    /// Reserves a variable's registers. A family's members are zero until they are written.
    fn declare(&mut self, variable: usize) {
        if self.variables.contains_key(&variable) {
            return;
        }
        let (family, zero) = (&self.model.variables[variable], self.constant(0.0));
        let first = self.tape.registers;
        self.tape.registers += family.count().max(1) as Register;
        self.variables.insert(variable, first);
        if !family.ranges.is_empty() {
            self.copy(self.own(first), Operand::plain(zero));
            if self.flavour == Flavour::Derivatives {
                self.call(Call::Combine(first, 0..0));
            }
            self.push(Instruction::Fill(first..first + family.count() as Register));
        }
    }

    /// Writes a block of the schedule, with the `work` that it leads to.
    pub fn follow(&mut self, block: &Block, work: &mut dyn FnMut(&mut Self)) {
        for step in &block.steps {
            let (id, operand) = match step {
                Step::Hoist(id) => (*id, self.value(*id)),
                Step::Alias { part, cached } => (*part, self.value(*cached)),
                Step::Compute { id, block, ends } => (*id, self.scheduled(*id, block, *ends)),
            };
            self.bind(id, operand);
        }
        match &block.inner {
            Some((over, pass)) => self.repeat(*over, pass, work),
            None => work(self),
        }
    }

    fn assign(&mut self, statement: &Statement) {
        let (value, has_tangents) = (self.number(statement.value), self.flavour == Flavour::Derivatives);
        let mut terms = if has_tangents { self.terms(statement.value) } else { 0..0 };
        if let Some(member) = statement.store {
            let fixed = self.fixed_place(member);
            let to = Index(self.variables[&member.variable], self.plain(member.offset));
            // The member's tangent, which is zero, must survive a store that sets none.
            let register = self.load(member);
            self.copy(self.own(register), self.own(value));
            if has_tangents && self.arena.stored[&member.variable].state {
                self.call(Call::Combine(register, terms));
                let one = self.constant(1.0);
                terms = self.listed(&[(one, register)]);
            }
            if fixed.is_none() {
                self.push(Instruction::Store(to, register));
            }
        }
        if let Some(out) = statement.out {
            let to = Index(0, self.plain(out));
            self.push(if has_tangents {
                Instruction::Call(Call::Equation(to, value, terms))
            } else {
                Instruction::Output(to, value)
            });
        }
    }
}
