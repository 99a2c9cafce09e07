//! Running a program for `R` orbits side by side, each with its state in lane 0 of `L` and a tangent in every other lane.

use super::program::{Operands, Operation, Program};
use crate::ir::Op;
use crate::tape::machine::Matrix;
use crate::tape::numbers::binary;
use dec_runtime::fixed::vectorised;
use dec_runtime::model::Inputs;
use std::cell::Cell;

/// The numbers in a cache line. No vector should straddle two.
const LINE: usize = 8;

thread_local!(static ROOM: Cell<Vec<f64>> = const { Cell::new(Vec::new()) });

/// One number for each orbit, and one such row for each lane.
pub type Row<const R: usize> = [f64; R];
pub type Lanes<const R: usize, const L: usize> = [Row<R>; L];

pub struct Execution<'a, const R: usize, const L: usize> {
    program: &'a Program,
    tables: &'a [Matrix],
    /// All the program's registers.
    values: &'a mut [Row<R>],
    combined: &'a mut [Lanes<R, L>],
}

/// Room for the reads and the right-hand sides, where they are not the caller's state and result.
pub type Buffers<'a, const R: usize, const L: usize> = [&'a mut [Lanes<R, L>]; 2];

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
        work: impl FnOnce(&mut Execution<R, L>, Buffers<R, L>),
    ) {
        let (mut room, length) = (ROOM.take(), (self.combined.len() + self.reads() + self.equations.len()) * L * R);
        if room.len() < LINE + length + self.registers * R {
            room.resize(LINE + length + self.registers * R, 0.0);
        }
        let offset = room.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let (lanes, values) = room[offset..].split_at_mut(length);
        let (combined, buffers) = lanes.as_chunks_mut::<R>().0.as_chunks_mut::<L>().0.split_at_mut(self.combined.len());
        let values = &mut values.as_chunks_mut().0[..self.registers];
        let (numbers, rest) = values[self.reads() + 1..].split_at_mut(self.numbers.len());
        numbers.iter_mut().zip(&self.numbers).for_each(|(register, number)| *register = [*number; R]);
        let given = parameters[..self.parameters].iter().chain(&cached[..self.cached]);
        rest.iter_mut().zip(given).for_each(|(register, value)| *register = *value);
        work(&mut Execution { program: self, tables, values, combined }, buffers.split_at_mut(self.reads()).into());
        ROOM.set(room);
    }
}

impl<const R: usize, const L: usize> Execution<'_, R, L> {
    /// The right-hand sides for some reads, which for an ODE are its state. `finish` may change each row of them.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        time: Row<R>,
        reads: &[Lanes<R, L>],
        out: &mut [Lanes<R, L>],
        finish: impl Fn(Row<R>) -> Row<R>,
    ) {
        let reads = &reads[..self.program.reads()];
        self.load(time, reads);
        self.compute();
        for (rank, terms) in self.program.combined.iter().enumerate().filter(|_| L > 1) {
            self.combined[rank] = self.combination(terms, reads);
        }
        for ((value, terms), out) in self.program.equations.iter().zip(out) {
            let mut lanes = if L > 1 { self.combination(terms, reads) } else { [[0.0; R]; L] };
            lanes[0] = self.values[*value as usize];
            for (out, lane) in out.iter_mut().zip(lanes) {
                *out = finish(lane);
            }
        }
    }

    #[inline(always)]
    fn load(&mut self, time: Row<R>, reads: &[Lanes<R, L>]) {
        self.values[reads.len()] = time;
        self.values.iter_mut().zip(reads).for_each(|(value, lanes)| *value = lanes[0]);
    }

    #[inline(always)]
    fn combination(&self, terms: &[[u32; 2]], reads: &[Lanes<R, L>]) -> Lanes<R, L> {
        let mut sum = [[0.0; R]; L];
        for &[partial, source] in terms {
            let source = reads.get(source as usize).unwrap_or_else(|| &self.combined[source as usize - reads.len()]);
            let partial = self.values[partial as usize];
            // Where each lane is a vector of its own, that of the state is spared.
            for lane in usize::from(R > 1)..L {
                sum[lane] = row(|run| sum[lane][run] + partial[run] * source[lane][run]);
            }
        }
        sum
    }

    #[inline(always)]
    fn compute(&mut self) {
        let (program, tables, values) = (self.program, self.tables, &mut *self.values);
        let mut next = program.reads() + 1 + program.numbers.len() + program.parameters + program.cached;
        let mut operands = program.operands.iter();
        for operation in &program.runs {
            /// Computes the run's results from as many operands as are named.
            macro_rules! each {
                ($($name:ident),* => $value:expr) => {
                    for &Operands { registers: [$($name,)* ..], ends_run } in &mut operands {
                        // SAFETY: `values` has all the program's registers. `Graph::scheduled` has checked that each operand is
                        // one of them, and has given each operation the next one.
                        $(let $name = *unsafe { values.get_unchecked($name as usize) };)*
                        let result = row(#[inline(always)] |orbit| { $(let $name = $name[orbit];)* $value });
                        *unsafe { values.get_unchecked_mut(next) } = result;
                        next += 1;
                        if ends_run {
                            break;
                        }
                    }
                };
            }
            match *operation {
                Operation::Add => each!(a, b => a + b),
                Operation::Subtract => each!(a, b => a - b),
                Operation::Multiply => each!(a, b => a * b),
                Operation::Divide => each!(a, b => a / b),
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
    }
}

impl Execution<'_, 1, 1> {
    /// [`Self::evaluate`] for one orbit of an ODE with `N` coordinates. Only the arithmetic is a call, so the caller's numbers go
    /// straight into the registers.
    #[inline(always)]
    pub fn evaluate_short<const N: usize>(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.load([time], single(&state[..N]));
        self.compute_apart();
        for (out, (value, _)) in out[..N].iter_mut().zip(&self.program.equations[..N]) {
            *out = self.values[*value as usize][0];
        }
    }

    /// Hands each right-hand side to `deliver`, with its partial derivatives in the reads, which overwrite those. They come from
    /// one pass back through the combined tangents.
    #[inline(always)]
    pub fn differentiate(&mut self, time: f64, reads: &mut [f64], mut deliver: impl FnMut(usize, f64, &[f64])) {
        self.load([time], single(reads));
        self.compute_apart();
        let (values, combined) = (self.values.as_flattened(), self.combined.as_flattened_mut().as_flattened_mut());
        for (coordinate, (value, terms)) in self.program.equations.iter().enumerate() {
            reads.fill(0.0);
            combined.fill(0.0);
            for (rank, terms) in [(usize::MAX, terms)].into_iter().chain(self.program.combined.iter().enumerate().rev())
            {
                let share = combined.get(rank).copied().unwrap_or(1.0);
                for &[partial, source] in terms.iter().filter(|_| share != 0.0) {
                    let (source, count) = (source as usize, reads.len());
                    *reads.get_mut(source).unwrap_or_else(|| &mut combined[source - count]) +=
                        share * values[partial as usize];
                }
            }
            deliver(coordinate, values[*value as usize], reads);
        }
    }

    #[inline(never)]
    fn compute_apart(&mut self) {
        self.compute();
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
    program.with(tables, [inputs.parameters, cached].map(|numbers| numbers.as_chunks().0), |execution, _| {
        vectorised(
            #[inline(always)]
            || execution.evaluate([inputs.time], state, out, |row| row),
        );
    });
}
