//! The tapes of a model, behind the trait that generated code implements too.

use super::flat::{Program, Unrolled, run_plain, unroll};
use super::instruction::Tape;
use super::machine::{Arguments, Matrix, Nothing, Pool, Registers, Source};
use super::numbers::Value;
use super::sources::Steps;
use super::writer::write;
use crate::differentiate::Differentiated;
use crate::emit::{self, Bundles, Identity};
use crate::schedule::{Entrance, Flavour, Function, functions};
use dec_runtime::fixed::{FixedSize, Target};
use dec_runtime::model::direct::{Interval, Lanes, Partials, Scan, StepReader};
use dec_runtime::model::{Chain, Inputs, Jet, Kernel, Kernels, Model, Plain, Reader, Recorder, SeriesReader, Table};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

thread_local! {
    static PLAIN: RefCell<Registers<f64, ()>> = RefCell::default();
    static SERIES: RefCell<Registers<Jet, ()>> = RefCell::default();
    static INTERVALS: RefCell<Registers<Interval, ()>> = RefCell::default();
    static SLOTS: RefCell<Registers<f64, u32>> = RefCell::default();
    static LANES: RefCell<Registers<f64, <Lanes<'static> as Chain>::Tangent>> = RefCell::default();
}

struct Interpreted {
    tables: Arc<[Matrix]>,
    /// The equations in plain numbers.
    equations: Tape,
    /// For each entrance, the tape of each kernel.
    tapes: Vec<Vec<Option<Tape>>>,

    bundles: Option<Bundles>,
    /// Its programs for each number of quadrature nodes, which is taken for zero if it has no integral.
    small: Mutex<BTreeMap<usize, Option<Arc<[Program; 2]>>>>,
    has_integrals: bool,
    /// The programs of a large ODE, without and with tangents.
    large: [OnceLock<Option<Program>>; 2],
    coordinates: usize,
}

/// The model, with tapes for its kernels.
pub fn interpret(differentiated: &Differentiated, source: &str, identity: &Identity) -> Model {
    let model = &differentiated.model;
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
        tables: model.arena.tables.iter().map(table).collect(),
        equations: write(Function { flavour: Flavour::Plain, ..functions[0] }),
        tapes,
        bundles: emit::is_small(model).then(|| Bundles::of(model)),
        small: Mutex::default(),
        has_integrals: model.arena.has_integrals(),
        large: Default::default(),
        coordinates: model.has_history.len(),
    };
    Model::new(emit::describe(differentiated, source, identity), kernels)
}

impl Interpreted {
    fn unrolled(&self, has_tangents: bool, quadrature: &[(f64, f64)]) -> Option<Program> {
        let tape = if has_tangents { self.tape(Entrance::Derivatives, Kernel::Equations)? } else { &self.equations };
        unroll(tape, &self.tables, quadrature, self.coordinates)
    }

    /// Runs the program of a large ODE, if it has one.
    fn run_large<const L: usize>(&self, buffers: (&[[f64; L]], &[f64], &mut [[f64; L]]), inputs: &Inputs<f64>) -> bool {
        let program = self.large[usize::from(L > 1)]
            .get_or_init(|| (!self.has_integrals).then(|| self.unrolled(L > 1, &[])).flatten());
        program.as_ref().map(|program| run_plain((program, &self.tables), buffers, inputs)).is_some()
    }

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

    fn plain(&self, plain: Plain<'_>, inputs: &Inputs<f64>) -> bool {
        match plain {
            Plain::One(lanes, out) => {
                let (state, cached, _) = lanes.into_buffers();
                self.run_large((state, cached, out.as_chunks_mut().0), inputs)
            }
            Plain::Two(lanes) => self.run_large(lanes.into_buffers(), inputs),
            Plain::Four(lanes) => self.run_large(lanes.into_buffers(), inputs),
            Plain::Eight(lanes) => self.run_large(lanes.into_buffers(), inputs),
        }
    }

    fn fixed_size(&self, target: &Target<'_>) -> Option<Arc<dyn FixedSize>> {
        let bundles = self.bundles.filter(|_| target.is_as_compiled)?.for_shape(target.shape)?;
        let both =
            || Some(Arc::new([self.unrolled(false, target.quadrature)?, self.unrolled(true, target.quadrature)?]));
        let nodes = if self.has_integrals { target.quadrature.len() } else { 0 };
        let programs = self.small.lock().ok()?.entry(nodes).or_insert_with(both).clone()?;
        Some(Arc::new(Unrolled::new(programs, self.tables.clone(), bundles, target)?))
    }
}
