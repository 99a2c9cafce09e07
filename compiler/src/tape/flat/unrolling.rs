//! Running a tape on symbols, which leaves only the operations on numbers that are not known yet.

use super::program::{Graph, Operation, Program, Symbol, Tangent};
use crate::tape::instruction::{Call, Index, Instruction, Passes, Register, TIME, Tape, Terms};
use crate::tape::machine::{Matrix, counters};
use crate::tape::numbers::binary;

/// A tape that takes more instructions than this stays as it is. Its program would fill some hundred megabytes.
const MOST_INSTRUCTIONS: usize = 10_000_000;

struct Unroller<'a> {
    tape: &'a Tape,
    tables: &'a [Matrix],
    quadrature: &'a [(f64, f64)],
    /// What each register holds. A tangent of zero has no symbol.
    values: Vec<Symbol>,
    tangents: Vec<Option<Tangent>>,
    graph: Graph,
    allowance: usize,
}

/// The program of the equations of so many coordinates, unless it is too long or makes a call whose arguments vary.
pub fn unroll(tape: &Tape, tables: &[Matrix], quadrature: &[(f64, f64)], coordinates: usize) -> Option<Program> {
    let mut values = vec![Symbol::Number(0.0); tape.registers as usize];
    values[TIME as usize] = Symbol::Time;
    tape.constants.iter().for_each(|&(to, value)| values[to as usize] = Symbol::Number(value));
    tape.parameters.iter().for_each(|&(to, position)| values[to as usize] = Symbol::Parameter(position));
    let (tangents, graph) = (vec![None; values.len()], Graph::new(coordinates));
    let mut unroller = Unroller { tape, tables, quadrature, values, tangents, graph, allowance: MOST_INSTRUCTIONS };
    unroller.run(&tape.code)?;
    Some(unroller.graph.scheduled())
}

impl Unroller<'_> {
    fn number(&self, register: Register) -> Option<f64> {
        if let Symbol::Number(value) = self.values[register as usize] { Some(value) } else { None }
    }

    fn position(&self, Index(base, offset): Index) -> Option<usize> {
        Some((i64::from(base) + self.number(offset)? as i64) as usize)
    }

    fn copy(&mut self, to: usize, from: usize) {
        (self.values[to], self.tangents[to]) = (self.values[from], self.tangents[from]);
    }

    /// An operation on up to three registers. It is done at once if all hold numbers.
    fn operate<const N: usize>(&mut self, operation: Operation, operands: [Register; N]) -> Symbol {
        let numbers = operands.map(|register| self.number(register));
        match (operation, numbers.as_slice()) {
            (Operation::Binary(op), &[Some(a), Some(b)]) => Symbol::Number(binary(op, a, b)),
            (Operation::Add, &[Some(a), Some(b)]) => Symbol::Number(a + b),
            (Operation::Subtract, &[Some(a), Some(b)]) => Symbol::Number(a - b),
            (Operation::Multiply, &[Some(a), Some(b)]) => Symbol::Number(a * b),
            (Operation::Divide, &[Some(a), Some(b)]) => Symbol::Number(a / b),
            (Operation::Negate, &[Some(a)]) => Symbol::Number(-a),
            (Operation::WholePower(exponent), &[Some(a)]) => Symbol::Number(a.powi(exponent)),
            (Operation::Apply(function), &[Some(a)]) => Symbol::Number(function(a)),
            (Operation::Entry(table), &[Some(row), Some(column)]) => {
                Symbol::Number(self.tables[table as usize].at(row, column))
            }
            (Operation::Select, &[Some(condition), ..]) => {
                self.values[operands[if condition != 0.0 { 1 } else { 2 }] as usize]
            }
            _ => self.graph.push(operation, &operands.map(|register| self.values[register as usize])),
        }
    }

    fn run(&mut self, code: &[Instruction]) -> Option<()> {
        self.allowance = self.allowance.checked_sub(code.len() + 1)?;
        for instruction in code {
            let (to, value) = match *instruction {
                Instruction::Add(to, a, b) => (to, self.operate(Operation::Add, [a, b])),
                Instruction::Subtract(to, a, b) => (to, self.operate(Operation::Subtract, [a, b])),
                Instruction::Multiply(to, a, b) => (to, self.operate(Operation::Multiply, [a, b])),
                Instruction::Divide(to, a, b) => (to, self.operate(Operation::Divide, [a, b])),
                Instruction::Binary(to, op, a, b) => (to, self.operate(Operation::Binary(op), [a, b])),
                Instruction::Negate(to, a) => (to, self.operate(Operation::Negate, [a])),
                Instruction::Copy(to, a) => (to, self.values[a as usize]),
                Instruction::WholePower(to, a, exponent) => (to, self.operate(Operation::WholePower(exponent), [a])),
                Instruction::Apply(to, function, a) => (to, self.operate(Operation::Apply(function), [a])),
                Instruction::Select(to, choice) => (to, self.operate(Operation::Select, choice)),
                Instruction::Entry(to, table, place) => (to, self.operate(Operation::Entry(table), place)),
                Instruction::SkipIfZero(guard) if self.number(guard)? == 0.0 => break,
                _ => {
                    self.perform(instruction)?;
                    continue;
                }
            };
            self.values[to as usize] = value;
        }
        Some(())
    }

    /// An instruction that is no arithmetic.
    fn perform(&mut self, instruction: &Instruction) -> Option<()> {
        match *instruction {
            Instruction::Load(to, from) => self.copy(to as usize, self.position(from)?),
            Instruction::Store(to, from) => self.copy(self.position(to)?, from as usize),
            Instruction::Fill(ref range) => range.clone().for_each(|to| self.copy(to as usize, range.start as usize)),
            Instruction::Output(to, from) => self.graph.deliver(self.position(to)?, self.values[from as usize], vec![]),
            Instruction::Loop(ref passes, ref body) => self.repeat(passes, body)?,
            Instruction::Call(ref call) => self.call(call)?,
            Instruction::SkipIfZero(_) => {}
            _ => return None,
        }
        Some(())
    }

    fn repeat(&mut self, passes: &Passes, body: &[Instruction]) -> Option<()> {
        let (tables, quadrature) = (self.tables, self.quadrature);
        match *passes {
            Passes::Count(count) => (0..count).try_for_each(|_| self.run(body)),
            Passes::Range { counter, ends: [first, last], step } => {
                counters([self.number(first)?, self.number(last)?], step)
                    .try_for_each(|index| self.pass(&[(counter, index)], body))
            }
            Passes::Nonzeros { counter, entry, table, row, bounds: [low, high] } => tables[table]
                .nonzeros(self.number(row)?, [self.number(low)?, self.number(high)?])
                .try_for_each(|(index, value)| self.pass(&[(counter, index), (entry, value)], body)),
            Passes::Quadrature { node, weight } => {
                quadrature.iter().try_for_each(|point| self.pass(&[(node, point.0), (weight, point.1)], body))
            }
            Passes::Bracket { .. } => None,
        }
    }

    fn pass(&mut self, counters: &[(Register, f64)], body: &[Instruction]) -> Option<()> {
        counters.iter().for_each(|&(to, value)| self.values[to as usize] = Symbol::Number(value));
        self.run(body)
    }

    fn terms(&self, terms: &Terms) -> Vec<(Symbol, Tangent)> {
        let terms = self.tape.terms[terms.start as usize..terms.end as usize].iter();
        terms
            .filter_map(|&(partial, source)| Some((self.values[partial as usize], self.tangents[source as usize]?)))
            .collect()
    }

    fn call(&mut self, call: &Call) -> Option<()> {
        let (to, read) = match *call {
            Call::Now(to, of) => (to, self.position(of)? as u32),
            Call::Delayed(to, ..) => (to, self.graph.read_delayed()),
            Call::Cached(to, _) => {
                self.values[to as usize] = self.graph.read_cached();
                return Some(());
            }
            Call::Combine(to, ref terms) => {
                self.tangents[to as usize] = self.graph.combine(None, self.terms(terms));
                return Some(());
            }
            Call::Accumulate(to, ref terms) => {
                self.tangents[to as usize] = self.graph.combine(self.tangents[to as usize], self.terms(terms));
                return Some(());
            }
            Call::Equation(of, value, ref terms) => {
                self.graph.deliver(self.position(of)?, self.values[value as usize], self.terms(terms));
                return Some(());
            }
            Call::Distributed(_) => return Some(()),
            _ => return None,
        };
        (self.values[to as usize], self.tangents[to as usize]) = (Symbol::Read(read), Some(Tangent::Read(read)));
        Some(())
    }
}
