//! Running a tape.

use super::instruction::{Call, Closure, Generic, Index, Instruction, Passes, Register, TIME, Tape, Terms};
use super::numbers::{self, Value};
use dec_runtime::model::{Bracket, Inputs, Table};
use std::cell::RefCell;
use std::thread::LocalKey;

/// What answers a tape's calls, with numbers of the type `T` and tangents of the type `D`.
pub trait Source<T, D> {
    fn answer(&mut self, call: &Call, machine: &mut Machine<T, D>);
    /// The next trial of the search for a threshold.
    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        bracket.trial()
    }
}

/// The source of code that makes no call.
pub struct Nothing;

impl<T, D> Source<T, D> for Nothing {
    fn answer(&mut self, _: &Call, _: &mut Machine<T, D>) {
        unreachable!("a tape makes only the calls that its kernel's reader has")
    }
}

/// Each thread keeps its registers between calls. A tape writes each before it reads it.
#[derive(Default)]
pub struct Registers<T, D> {
    plain: Vec<f64>,
    generic: Vec<T>,
    tangents: Vec<D>,
    gathered: Vec<(f64, D)>,
}

pub type Pool<T, D> = LocalKey<RefCell<Registers<T, D>>>;

/// What a call gives a tape, besides its source.
pub struct Arguments<'a, T> {
    pub tables: &'a [Matrix],
    pub inputs: &'a Inputs<'a, T>,
    pub out: &'a mut [T],
}

/// A table, with its numbers of rows and columns.
pub struct Matrix(pub Table, pub [usize; 2]);

impl Matrix {
    /// Both branches of a condition are computed, and the one that is not taken may read outside a table.
    pub fn at(&self, row: f64, column: f64) -> f64 {
        let (Self(table, [rows, columns]), row, column) = (self, row as usize, column as usize);
        if row < *rows && column < *columns { table.at(row, column) } else { f64::NAN }
    }

    /// The entries of a row that are not zero, each after its column. That is counted from one, and lies between the bounds.
    pub fn nonzeros(&self, row: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        let entries = self.0.nonzeros(row as usize).iter().map(|&(column, value)| ((column + 1) as f64, value));
        entries.filter(move |(index, _)| (low..=high).contains(index))
    }
}

/// The values of a loop's counter, from the first end to the last.
pub fn counters(ends: [f64; 2], step: i64) -> impl Iterator<Item = f64> {
    let [first, last] = ends.map(|end| end as i64);
    (0..)
        .map(move |pass| first + pass * step)
        .take_while(move |index| (last - index) * step.signum() >= 0)
        .map(|index| index as f64)
}

pub struct Machine<'a, T, D> {
    plain: &'a mut [f64],
    generic: &'a mut [T],
    tangents: &'a mut [D],
    gathered: &'a mut Vec<(f64, D)>,
    terms: &'a [(Register, Register)],
    arguments: Arguments<'a, T>,
}

impl Tape {
    #[inline]
    pub fn run<T: Value + Default, D: Copy + Default>(
        &self,
        pool: &'static Pool<T, D>,
        source: &mut impl Source<T, D>,
        arguments: Arguments<T>,
    ) {
        pool.with(|registers| {
            // A source may call another kernel while this one runs.
            let (mut borrowed, mut spare) = (registers.try_borrow_mut(), None);
            let Registers { plain, generic, tangents, gathered } =
                borrowed.as_deref_mut().unwrap_or_else(|_| spare.insert(Registers::default()));
            let count = self.registers as usize;
            if plain.len() < count {
                plain.resize(count, 0.0);
                generic.resize(count, T::default());
                tangents.resize(count, D::default());
            }
            let Arguments { tables, inputs, out } = arguments;
            let arguments = Arguments { tables, inputs, out };
            let mut machine = Machine { plain, generic, tangents, gathered, terms: &self.terms, arguments };
            machine.set_plain(TIME, inputs.time);
            self.constants.iter().for_each(|&(to, value)| machine.set_plain(to, value));
            self.parameters.iter().for_each(|&(to, position)| machine.set(to, inputs.parameters[position as usize]));
            machine.run(&self.code, source);
        });
    }
}

impl<T: Value, D: Copy> Machine<'_, T, D> {
    #[inline(always)]
    pub fn plain(&self, register: Register) -> f64 {
        self.plain[register as usize]
    }

    #[inline(always)]
    pub fn set_plain(&mut self, register: Register, value: f64) {
        self.plain[register as usize] = value;
    }

    #[inline(always)]
    pub fn get(&mut self, register: Register) -> T {
        T::registers(self.plain, self.generic)[register as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, register: Register, value: T) {
        T::registers(self.plain, self.generic)[register as usize] = value;
    }

    #[inline(always)]
    pub fn tangent(&self, register: Register) -> D {
        self.tangents[register as usize]
    }

    #[inline(always)]
    pub fn set_tangent(&mut self, register: Register, tangent: D) {
        self.tangents[register as usize] = tangent;
    }

    #[inline(always)]
    pub fn set_both(&mut self, register: Register, (value, tangent): (T, D)) {
        self.set(register, value);
        self.set_tangent(register, tangent);
    }

    #[inline(always)]
    pub fn position(&self, Index(base, offset): Index) -> usize {
        (i64::from(base) + self.plain(offset) as i64) as usize
    }

    /// The partial derivatives with their tangents.
    #[inline(always)]
    pub fn gather(&mut self, terms: &Terms) -> &[(f64, D)] {
        let Self { plain, tangents, gathered, .. } = self;
        let terms = self.terms[terms.start as usize..terms.end as usize].iter();
        gathered.clear();
        gathered.extend(terms.map(|&(partial, source)| (plain[partial as usize], tangents[source as usize])));
        gathered
    }

    pub fn evaluate(&mut self, closure: &Closure) -> T {
        self.run(&closure.code, &mut Nothing);
        self.get(closure.result)
    }

    pub fn run(&mut self, code: &[Instruction], source: &mut impl Source<T, D>) {
        for instruction in code {
            match *instruction {
                Instruction::Add(to, a, b) => self.set_plain(to, self.plain(a) + self.plain(b)),
                Instruction::Subtract(to, a, b) => self.set_plain(to, self.plain(a) - self.plain(b)),
                Instruction::Multiply(to, a, b) => self.set_plain(to, self.plain(a) * self.plain(b)),
                Instruction::Divide(to, a, b) => self.set_plain(to, self.plain(a) / self.plain(b)),
                Instruction::Negate(to, a) => self.set_plain(to, -self.plain(a)),
                Instruction::Copy(to, a) => self.set_plain(to, self.plain(a)),
                Instruction::WholePower(to, a, exponent) => self.set_plain(to, self.plain(a).powi(exponent)),
                Instruction::Apply(to, function, a) => self.set_plain(to, function(self.plain(a))),
                Instruction::Binary(to, op, a, b) => {
                    self.set_plain(to, numbers::binary(op, self.plain(a), self.plain(b)))
                }
                Instruction::Select(to, choice) => self.set_plain(to, self.plain(self.chosen(choice))),
                Instruction::Entry(to, table, [row, column]) => {
                    self.set_plain(to, self.arguments.tables[table as usize].at(self.plain(row), self.plain(column)))
                }

                Instruction::Generic(ref operation) => self.compute(operation),
                Instruction::Load(to, from) => self.copy_both(to, self.position(from) as Register),
                Instruction::Store(to, from) => self.copy_both(self.position(to) as Register, from),
                Instruction::Fill(ref range) => range.clone().for_each(|to| self.copy_both(to, range.start)),
                Instruction::Output(to, from) => {
                    let (position, value) = (self.position(to), self.get(from));
                    self.arguments.out[position] = value;
                }
                Instruction::Loop(ref passes, ref body) => self.repeat(passes, body, source),
                Instruction::SkipIfZero(guard) if self.plain(guard) == 0.0 => return,
                Instruction::SkipIfZero(_) => {}
                Instruction::Call(ref call) => source.answer(call, self),
            }
        }
    }

    #[inline(always)]
    fn copy_both(&mut self, to: Register, from: Register) {
        let value = self.get(from);
        self.set_both(to, (value, self.tangent(from)));
    }

    #[inline(always)]
    fn chosen(&self, [condition, a, b]: [Register; 3]) -> Register {
        if self.plain(condition) != 0.0 { a } else { b }
    }

    fn compute(&mut self, operation: &Generic) {
        let (to, value) = match *operation {
            Generic::FromPlain(to, a) => (to, self.plain(a).into()),
            Generic::ToPlain(to, a) => {
                let value = self.get(a).value();
                return self.set_plain(to, value);
            }
            Generic::Copy(to, a) => (to, self.get(a)),
            Generic::WholePower(to, a, exponent) => (to, self.get(a).powi(exponent)),
            Generic::Apply(to, function, a) => (to, numbers::function::<T>(function)(self.get(a))),
            Generic::Binary(to, op, a, b) => (to, numbers::binary(op, self.get(a), self.get(b))),
            Generic::Mixed(to, op, a, b) => (to, numbers::mixed(op, self.get(a), self.plain(b))),
            Generic::Select(to, choice) => (to, self.get(self.chosen(choice))),
        };
        self.set(to, value);
    }

    fn repeat(&mut self, passes: &Passes, body: &[Instruction], source: &mut impl Source<T, D>) {
        let (tables, quadrature) = (self.arguments.tables, self.arguments.inputs.quadrature);
        match *passes {
            Passes::Count(count) => (0..count).for_each(|_| self.run(body, source)),
            Passes::Bracket { level, bound, delay, answers: [integral, speed] } => {
                let mut bracket = Bracket::new(self.plain(level), self.plain(bound));
                while let Some(trial) = source.trial(&mut bracket) {
                    self.set_plain(delay, trial);
                    self.run(body, source);
                    bracket.narrow(self.plain(integral), self.plain(speed));
                }
                self.set_plain(delay, bracket.root());
            }
            Passes::Range { counter, ends, step } => {
                for index in counters(ends.map(|end| self.plain(end)), step) {
                    self.set_plain(counter, index);
                    self.run(body, source);
                }
            }
            Passes::Nonzeros { counter, entry, table, row, bounds } => {
                for (index, value) in tables[table].nonzeros(self.plain(row), bounds.map(|bound| self.plain(bound))) {
                    self.set_plain(counter, index);
                    self.set_plain(entry, value);
                    self.run(body, source);
                }
            }
            Passes::Quadrature { node, weight } => {
                for point in quadrature {
                    self.set_plain(node, point.0);
                    self.set_plain(weight, point.1);
                    self.run(body, source);
                }
            }
        }
    }
}
