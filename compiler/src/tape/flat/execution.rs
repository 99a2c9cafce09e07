//! Running a program for `R` orbits side by side, each with its state in lane 0 of `L` and a tangent in every other lane.

use super::program::{Operation, Program};
use crate::ir::Op;
use crate::tape::machine::Matrix;
use crate::tape::numbers::binary;
use dec_runtime::fixed::vectorised;
use dec_runtime::model::Inputs;
use std::cell::RefCell;

/// The numbers in a cache line. No vector should straddle two.
const LINE: usize = 8;

thread_local!(static ROOM: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });

/// One number for each orbit, and one such row for each lane.
pub type Row<const R: usize> = [f64; R];
pub type Lanes<const R: usize, const L: usize> = [Row<R>; L];

pub struct Execution<'a, const R: usize, const L: usize> {
    program: &'a Program,
    tables: &'a [Matrix],
    values: &'a mut [Row<R>],
    tangents: &'a mut [Lanes<R, L>],
    /// Room for the right-hand sides, where they are not the caller's result.
    pub spare: &'a mut [Lanes<R, L>],
}

/// Unlike `from_fn` this is always inlined, and so becomes vector instructions.
#[inline(always)]
fn row<const R: usize>(number: impl Fn(usize) -> f64) -> Row<R> {
    let mut row = [0.0; R];
    for (run, entry) in row.iter_mut().enumerate() {
        *entry = number(run);
    }
    row
}

impl Program {
    /// Does some `work` with registers that hold the parameters and the cached values.
    #[inline(always)]
    pub fn with<const R: usize, const L: usize>(
        &self,
        tables: &[Matrix],
        [parameters, cached]: [&[Row<R>]; 2],
        work: impl FnOnce(&mut Execution<R, L>),
    ) {
        let tangents = self.reads() + self.combined.len();
        let length = (tangents + self.equations.len()) * L * R;
        ROOM.with_borrow_mut(|room| {
            if room.len() < LINE + length + self.registers * R {
                room.resize(LINE + length + self.registers * R, 0.0);
            }
            let offset = room.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
            let (lanes, values) = room[offset..].split_at_mut(length);
            let (tangents, spare) = lanes.as_chunks_mut::<R>().0.as_chunks_mut::<L>().0.split_at_mut(tangents);
            let values = &mut values.as_chunks_mut().0[..self.registers];
            let (numbers, rest) = values[self.reads() + 1..].split_at_mut(self.numbers.len());
            numbers.iter_mut().zip(&self.numbers).for_each(|(register, number)| *register = [*number; R]);
            rest[..self.parameters].copy_from_slice(&parameters[..self.parameters]);
            rest[self.parameters..][..self.cached].copy_from_slice(&cached[..self.cached]);
            work(&mut Execution { program: self, tables, values, tangents, spare });
        });
    }
}

#[inline(always)]
fn combination<const R: usize, const L: usize>(
    terms: &[[u32; 2]],
    values: &[Row<R>],
    tangents: &[Lanes<R, L>],
) -> Lanes<R, L> {
    let mut sum = [[0.0; R]; L];
    for &[partial, source] in terms {
        let (partial, source) = (values[partial as usize], &tangents[source as usize]);
        // Where each lane is a vector of its own, that of the state is spared.
        for lane in usize::from(R > 1)..L {
            sum[lane] = row(|run| sum[lane][run] + partial[run] * source[lane][run]);
        }
    }
    sum
}

impl<const R: usize, const L: usize> Execution<'_, R, L> {
    /// The right-hand sides of an ODE at a state.
    #[inline(always)]
    pub fn evaluate(&mut self, time: Row<R>, state: &[Lanes<R, L>], out: &mut [Lanes<R, L>]) {
        let count = self.program.equations.len();
        for ((value, tangent), lanes) in self.values[..count].iter_mut().zip(&mut *self.tangents).zip(state) {
            *value = lanes[0];
            if L > 1 {
                *tangent = *lanes;
            }
        }
        self.compute(time);
        Self::scatter(self.program, self.values, self.tangents, out);
    }

    /// The same for any equations, into `spare`. `gather` writes the reads.
    #[inline(always)]
    pub fn evaluate_gathered(&mut self, time: Row<R>, gather: impl FnOnce(&mut [Lanes<R, L>])) {
        let reads = &mut self.tangents[..self.program.reads()];
        gather(reads);
        self.values.iter_mut().zip(reads).for_each(|(value, lanes)| *value = lanes[0]);
        self.compute(time);
        Self::scatter(self.program, self.values, self.tangents, self.spare);
    }

    #[inline(always)]
    fn scatter(program: &Program, values: &[Row<R>], tangents: &[Lanes<R, L>], out: &mut [Lanes<R, L>]) {
        for ((value, terms), out) in program.equations.iter().zip(out) {
            let mut lanes = if L > 1 { combination(terms, values, tangents) } else { [[0.0; R]; L] };
            lanes[0] = values[*value as usize];
            *out = lanes;
        }
    }

    #[inline(always)]
    fn compute(&mut self, time: Row<R>) {
        let (program, tables, values) = (self.program, self.tables, &mut *self.values);
        values[program.reads()] = time;
        let mut first = program.reads() + 1 + program.numbers.len() + program.parameters + program.cached;
        for run in &program.runs {
            let (known, results) = values.split_at_mut(first);
            first += run.operands.len();
            /// Computes the run's results from as many operands as are named.
            macro_rules! each {
                ($($name:ident),* => $value:expr) => {
                    for (result, &[$($name,)* ..]) in results.iter_mut().zip(&run.operands) {
                        $(let $name = known[$name as usize];)*
                        *result = row(#[inline(always)] |orbit| { $(let $name = $name[orbit];)* $value });
                    }
                };
            }
            match run.operation {
                Operation::Binary(Op::Add) => each!(a, b => a + b),
                Operation::Binary(Op::Subtract) => each!(a, b => a - b),
                Operation::Binary(Op::Multiply) => each!(a, b => a * b),
                Operation::Binary(Op::Divide) => each!(a, b => a / b),
                Operation::Binary(op) => each!(a, b => rare(op, a, b)),
                Operation::Negate => each!(a => -a),
                Operation::ProductPlus => each!(a, b, c => a * b + c),
                Operation::ProductMinus => each!(a, b, c => a * b - c),
                Operation::MinusProduct => each!(a, b, c => c - a * b),
                Operation::Select => each!(a, b, c => if a != 0.0 { b } else { c }),
                Operation::WholePower(3) => each!(a => a * a * a),
                Operation::WholePower(exponent) => each!(a => a.powi(exponent)),
                Operation::Apply(function) => each!(a => function(a)),
                Operation::Entry(table) => each!(row, column => tables[table as usize].at(row, column)),
            }
        }
        for (terms, to) in program.combined.iter().zip(program.reads()..).filter(|_| L > 1) {
            self.tangents[to] = combination(terms, values, self.tangents);
        }
    }
}

#[inline(never)]
fn rare(op: Op, a: f64, b: f64) -> f64 {
    binary(op, a, b)
}

/// The lanes of one orbit.
#[inline(always)]
pub fn single<const L: usize>(numbers: &[f64]) -> &[Lanes<1, L>] {
    numbers.as_chunks().0.as_chunks().0
}

#[inline(always)]
pub fn single_mut<const L: usize>(numbers: &mut [f64]) -> &mut [Lanes<1, L>] {
    numbers.as_chunks_mut().0.as_chunks_mut().0
}

/// The right-hand sides of a large ODE, from its state and its cached values.
pub fn run_plain<const L: usize>(
    (program, tables): (&Program, &[Matrix]),
    (state, cached, out): (&[[f64; L]], &[f64], &mut [[f64; L]]),
    inputs: &Inputs<f64>,
) {
    let (state, out) = (single::<L>(state.as_flattened()), single_mut(out.as_flattened_mut()));
    program.with(tables, [inputs.parameters, cached].map(|numbers| numbers.as_chunks().0), |execution| {
        vectorised(
            #[inline(always)]
            || execution.evaluate([inputs.time], state, out),
        );
    });
}
