//! The tapes of a model, behind the two traits that generated code implements too.

use super::description::{self, list, text};
use super::instruction::Tape;
use super::machine::{Arguments, Matrix, Nothing, Registers};
use super::sources::Steps;
use super::writer::write;
use crate::differentiate::Differentiated;
use crate::emit::{self, Flavour, Identity};
use crate::ir::Statement;
use dec_runtime::fixed::FixedSize;
use dec_runtime::grid::{GridKind, clenshaw_curtis};
use dec_runtime::model::direct::{Direct, Interval, Lanes, Noise, Partials, Reset, Scan, Slopes, StepReader};
use dec_runtime::model::{Chain, Description, Inputs, Jet, Model, Reader, Recorder, SeriesReader, Symmetries, Table};
use std::cell::RefCell;

thread_local! {
    static PLAIN: RefCell<Registers<f64, ()>> = RefCell::default();
    static SERIES: RefCell<Registers<Jet, ()>> = RefCell::default();
    static INTERVALS: RefCell<Registers<Interval, ()>> = RefCell::default();
    static SLOTS: RefCell<Registers<f64, u32>> = RefCell::default();
    static LANES: RefCell<Registers<f64, <Lanes<'static> as Chain>::Tangent>> = RefCell::default();
}

/// A model's data.
#[derive(Clone, Copy)]
struct Tables(&'static [Matrix]);

impl Tables {
    fn with<'a, T>(self, inputs: &'a Inputs<'a, T>, out: &'a mut [T]) -> Arguments<'a, T> {
        Arguments { tables: self.0, inputs, noise: &[], out }
    }
}

pub struct Interpreted {
    description: &'static Description,
    tables: Tables,
    grid: GridKind,
    start: f64,
    signal_count: usize,
    slopes: &'static [Slopes],
    names_degree: bool,
    mixes_time_and_state: bool,
    delay_parameters: Vec<usize>,
    tied_parameters: Vec<usize>,
    defaults: Tape,
    rule_of_defaults: Vec<(f64, f64)>,
    warnings: &'static [&'static str],
    ingredients: &'static [(&'static str, u64)],
    symmetries: Symmetries,
    frequencies: Tape,
    equations: Tape,
    series: Tape,
    derivatives: Tape,
    observe: Tape,
    history: Tape,
    reach: Tape,
    signals: Tape,
    switch_count: usize,
    switches: Tape,
    direct: Option<BySteps>,
}

impl Interpreted {
    pub fn new(differentiated: &Differentiated, source: &str, identity: &Identity) -> Self {
        let model = &differentiated.model;
        let tables = Tables(list(model.arena.tables.iter().map(|table| {
            let size = [table.rows.len(), table.rows[0].len()];
            Matrix(Table::parse(size[0], size[1], &emit::table_text(table)), size)
        })));
        let tape = |flavour, statements: &[Statement]| write(differentiated, flavour, emit::Reader::Grid, statements);
        Self {
            description: description::description(model, source, identity),
            tables,
            grid: model.grid,
            start: model.start,
            signal_count: model.added_coordinates(),
            slopes: list(model.slope_positions()),
            names_degree: model.names_degree,
            mixes_time_and_state: model.mixes_time_and_state(),
            delay_parameters: model.delay_parameters(),
            tied_parameters: model.tied_parameters(),
            defaults: tape(Flavour::Generic, &model.defaults.statements),
            rule_of_defaults: clenshaw_curtis(model.defaults.rule),
            warnings: list(identity.warnings.iter().map(|warning| text(warning))),
            ingredients: list(identity.ingredients.iter().map(|(name, fingerprint)| (text(name), *fingerprint))),
            symmetries: description::symmetries(model),
            frequencies: tape(Flavour::Plain, &model.symmetries.frequencies),
            equations: tape(Flavour::Plain, &model.equations),
            series: tape(Flavour::Generic, &model.equations),
            derivatives: tape(Flavour::Derivatives, &model.equations),
            observe: tape(Flavour::Generic, &model.observers),
            history: tape(Flavour::Plain, &model.history),
            reach: tape(Flavour::Generic, &model.reach),
            signals: tape(Flavour::Generic, &model.signals),
            switch_count: model.switches.count,
            switches: tape(Flavour::Generic, &model.switches.statements),
            direct: differentiated.direct.as_deref().map(|direct| BySteps::new(direct, tables)),
        }
    }
}

impl Model for Interpreted {
    fn description(&self) -> &'static Description {
        self.description
    }

    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.equations.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn series(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.series.run(&SERIES, past, self.tables.with(inputs, out));
    }

    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
        self.derivatives.run(&SLOTS, chain, self.tables.with(inputs, &mut []));
    }

    fn observe(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.observe.run(&SERIES, past, self.tables.with(inputs, out));
    }

    fn history(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.history.run(&PLAIN, &mut Nothing, self.tables.with(inputs, out));
    }

    fn fixed_size(&self) -> Option<&dyn FixedSize> {
        None
    }

    fn grid(&self) -> GridKind {
        self.grid
    }

    fn start(&self) -> f64 {
        self.start
    }

    fn reach(&self, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.reach.run(&SERIES, &mut Nothing, self.tables.with(inputs, out));
    }

    fn signal_count(&self) -> usize {
        self.signal_count
    }

    fn signals(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.signals.run(&SERIES, past, self.tables.with(inputs, out));
    }

    fn switch_count(&self) -> usize {
        self.switch_count
    }

    fn switches(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.switches.run(&SERIES, past, self.tables.with(inputs, out));
    }

    fn slopes(&self) -> &'static [Slopes] {
        self.slopes
    }

    fn delay_parameters(&self) -> &[usize] {
        &self.delay_parameters
    }

    fn tied_parameters(&self) -> &[usize] {
        &self.tied_parameters
    }

    fn defaults(&self, parameters: &[Jet], out: &mut [Jet]) {
        let inputs = &Inputs { parameters, time: 0.0, quadrature: &self.rule_of_defaults };
        self.defaults.run(&SERIES, &mut Nothing, self.tables.with(inputs, out));
    }

    fn warnings(&self) -> &[&str] {
        self.warnings
    }

    fn ingredients(&self) -> &[(&str, u64)] {
        self.ingredients
    }

    fn mixes_time_and_state(&self) -> bool {
        self.mixes_time_and_state
    }

    fn names_degree(&self) -> bool {
        self.names_degree
    }

    fn symmetries(&self) -> Symmetries {
        self.symmetries
    }

    fn frequencies(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.frequencies.run(&PLAIN, &mut Nothing, self.tables.with(inputs, out));
    }

    fn direct(&self) -> Option<&dyn Direct> {
        self.direct.as_ref().map(|direct| direct as &dyn Direct)
    }
}

/// The model, as the method of steps takes it.
struct BySteps {
    tables: Tables,
    signal_count: usize,
    resets: &'static [Reset],
    resets_read_past: bool,
    noise: Option<Noise>,
    equations: Tape,
    derivatives: Tape,
    observe: Tape,
    signals: Tape,
    signal_derivatives: Tape,
    forcing: Tape,
    history_forcing: Tape,
    schedules: Tape,
    triggers: Tape,
    assignments: Tape,
    diffusion: Tape,
    loudness: Tape,
}

impl BySteps {
    fn new(differentiated: &Differentiated, tables: Tables) -> Self {
        use emit::Reader::{Grid, Observer, Steps};
        let (model, resets) = (&differentiated.model, &differentiated.model.resets);
        let tape = |flavour, reader, statements: &[Statement]| write(differentiated, flavour, reader, statements);
        let observer = |statements: &[Statement]| tape(Flavour::Plain, Observer, statements);
        let noise = model.noise.as_ref();
        Self {
            tables,
            signal_count: model.signal_rows(),
            resets: description::resets(model),
            resets_read_past: resets.reads_past,
            noise: noise.map(|noise| Noise {
                count: noise.count,
                is_stratonovich: noise.is_stratonovich,
                is_additive: noise.is_additive,
            }),
            equations: tape(Flavour::Plain, Steps, &model.equations),
            derivatives: tape(Flavour::Derivatives, Steps, &model.equations),
            observe: observer(&model.observers),
            signals: tape(Flavour::Plain, Steps, &model.signals),
            signal_derivatives: tape(Flavour::Derivatives, Steps, &model.signals),
            forcing: tape(Flavour::Generic, Grid, &model.forcing),
            history_forcing: tape(Flavour::Generic, Grid, &model.history_forcing),
            schedules: observer(&resets.schedules),
            triggers: observer(&resets.triggers),
            assignments: observer(&resets.assignments),
            diffusion: observer(noise.map_or(&[], |noise| &noise.diffusion)),
            loudness: observer(noise.map_or(&[], |noise| &noise.loudness)),
        }
    }
}

impl Direct for BySteps {
    fn equations(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.equations.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn tangents(&self, chain: &mut Lanes<'_>, inputs: &Inputs<f64>) {
        self.derivatives.run(&LANES, &mut Steps(chain), self.tables.with(inputs, &mut []));
    }

    fn partials(&self, chain: &mut Partials<'_>, inputs: &Inputs<f64>) {
        self.derivatives.run(&SLOTS, &mut Steps(chain), self.tables.with(inputs, &mut []));
    }

    fn observe(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.observe.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn signal_count(&self) -> usize {
        self.signal_count
    }

    fn signals(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.signals.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn signal_tangents(&self, chain: &mut Lanes<'_>, inputs: &Inputs<f64>) {
        self.signal_derivatives.run(&LANES, &mut Steps(chain), self.tables.with(inputs, &mut []));
    }

    fn signal_partials(&self, chain: &mut Partials<'_>, inputs: &Inputs<f64>) {
        self.signal_derivatives.run(&SLOTS, &mut Steps(chain), self.tables.with(inputs, &mut []));
    }

    fn forcing(&self, scan: &mut Scan, inputs: &Inputs<Interval>) {
        self.forcing.run(&INTERVALS, scan, self.tables.with(inputs, &mut []));
    }

    fn history_forcing(&self, scan: &mut Scan, inputs: &Inputs<Interval>) {
        self.history_forcing.run(&INTERVALS, scan, self.tables.with(inputs, &mut []));
    }

    fn resets(&self) -> &'static [Reset] {
        self.resets
    }

    fn resets_read_past(&self) -> bool {
        self.resets_read_past
    }

    fn schedules(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.schedules.run(&PLAIN, &mut Nothing, self.tables.with(inputs, out));
    }

    fn triggers(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.triggers.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn assignments(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.assignments.run(&PLAIN, past, self.tables.with(inputs, out));
    }

    fn noise(&self) -> Option<Noise> {
        self.noise
    }

    fn diffusion(&self, past: &mut StepReader<'_>, inputs: &Inputs<f64>, noise: &[f64], out: &mut [f64]) {
        self.diffusion.run(&PLAIN, past, Arguments { noise, ..self.tables.with(inputs, out) });
    }

    fn loudness(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.loudness.run(&PLAIN, &mut Nothing, self.tables.with(inputs, out));
    }
}
