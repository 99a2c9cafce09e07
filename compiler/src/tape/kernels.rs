//! The tapes of a model, behind the trait that generated code implements too.

use super::instruction::Tape;
use super::machine::{Arguments, Matrix, Nothing, Pool, Registers, Source};
use super::numbers::Value;
use super::sources::Steps;
use super::writer::write;
use crate::differentiate::Differentiated;
use crate::emit::{self, Identity};
use crate::schedule::{Entrance, Flavour, Function, functions};
use dec_runtime::model::direct::{Interval, Lanes, Partials, Scan, StepReader};
use dec_runtime::model::{Chain, Inputs, Jet, Kernel, Kernels, Model, Reader, Recorder, SeriesReader, Table};
use std::cell::RefCell;

thread_local! {
    static PLAIN: RefCell<Registers<f64, ()>> = RefCell::default();
    static SERIES: RefCell<Registers<Jet, ()>> = RefCell::default();
    static INTERVALS: RefCell<Registers<Interval, ()>> = RefCell::default();
    static SLOTS: RefCell<Registers<f64, u32>> = RefCell::default();
    static LANES: RefCell<Registers<f64, <Lanes<'static> as Chain>::Tangent>> = RefCell::default();
}

struct Interpreted {
    tables: Vec<Matrix>,
    /// The equations in plain numbers.
    equations: Tape,
    /// For each entrance, the tape of each kernel.
    tapes: Vec<Vec<Option<Tape>>>,
}

/// The model, with tapes for its kernels.
pub fn interpret(differentiated: &Differentiated, source: &str, identity: &Identity) -> Model {
    let table = |table: &crate::ir::Table| {
        let size = [table.rows.len(), table.rows[0].len()];
        Matrix(Table::parse(size[0], size[1], &emit::table_text(table)), size)
    };
    let (functions, mut tapes) = (functions(differentiated).concat(), Vec::<Vec<_>>::new());
    for function in &functions {
        let [row, column] = [function.entrance as usize, function.kernel as usize];
        tapes.resize_with(tapes.len().max(row + 1), Vec::new);
        let length = tapes[row].len().max(column + 1);
        tapes[row].resize_with(length, || None);
        tapes[row][column] = Some(write(*function));
    }
    let kernels = Interpreted {
        tables: differentiated.model.arena.tables.iter().map(table).collect(),
        equations: write(Function { flavour: Flavour::Plain, ..functions[0] }),
        tapes,
    };
    Model::new(emit::describe(differentiated, source, identity), kernels)
}

impl Interpreted {
    #[inline(always)]
    fn tape(&self, entrance: Entrance, kernel: Kernel) -> Option<&Tape> {
        self.tapes.get(entrance as usize)?.get(kernel as usize)?.as_ref()
    }

    #[inline(always)]
    fn run<T: Value + Default, D: Copy + Default>(
        &self,
        tape: Option<&Tape>,
        pool: &'static Pool<T, D>,
        source: &mut impl Source<T, D>,
        (inputs, out): (&Inputs<T>, &mut [T]),
    ) {
        if let Some(tape) = tape {
            tape.run(pool, source, Arguments { tables: &self.tables, inputs, out });
        }
    }
}

impl Kernels for Interpreted {
    fn values(&self, kernel: Kernel, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.run(self.tape(Entrance::Values, kernel), &PLAIN, &mut Nothing, (inputs, out));
    }

    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.run(Some(&self.equations), &PLAIN, past, (inputs, out));
    }

    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
        self.run(self.tape(Entrance::Derivatives, Kernel::Equations), &SLOTS, chain, (inputs, &mut []));
    }

    fn series(&self, kernel: Kernel, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.run(self.tape(Entrance::Series, kernel), &SERIES, past, (inputs, out));
    }

    fn stepwise(&self, kernel: Kernel, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.run(self.tape(Entrance::Stepwise, kernel), &PLAIN, past, (inputs, out));
    }

    fn tangents(&self, kernel: Kernel, chain: &mut Lanes<'_>, inputs: &Inputs<f64>) {
        self.run(self.tape(Entrance::StepDerivatives, kernel), &LANES, &mut Steps(chain), (inputs, &mut []));
    }

    fn partials(&self, kernel: Kernel, chain: &mut Partials<'_>, inputs: &Inputs<f64>) {
        self.run(self.tape(Entrance::StepDerivatives, kernel), &SLOTS, &mut Steps(chain), (inputs, &mut []));
    }

    fn scan(&self, kernel: Kernel, scan: &mut Scan, inputs: &Inputs<Interval>) {
        self.run(self.tape(Entrance::Scan, kernel), &INTERVALS, scan, (inputs, &mut []));
    }
}
