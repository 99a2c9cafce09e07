//! Evaluating a direct kernel on the stored steps.

use super::calls::{Calls, Rows};
use super::table::{DelayedTable, NODE_LINES, SINGLE_LINE, Times};
use crate::foundation::error::Error;
use crate::model::Kernel;
use crate::model::direct::{Cursor, Lanes, Latch, Listing, Locking, Partials, StepReader, Tracking};
use crate::numerics::linalg::fma;
use crate::numerics::pieces::{LANES, NODES, Pieces, TERMS, interpolant};
use crate::solvers::integrate::undershoot;
use crate::system::{Linearisation, Plan, System};

/// The step under way.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    /// The difference of the two, before the end was rounded.
    pub size: f64,
    /// Times that differ by less than this are the same but for rounding.
    pub resolution: f64,
}

impl Span {
    /// A delay below this reads the step itself.
    pub fn overlap(self) -> f64 {
        self.inside()[1] - self.start
    }

    fn inside(self) -> [f64; 2] {
        let margin = self.resolution.min(self.size / 2.0);
        [self.start + margin, (self.end - margin).max(self.start + margin)]
    }

    /// The times at these fractions of the step.
    #[inline(always)]
    pub fn times<const N: usize>(self, first_line: usize, fractions: [f64; N]) -> Times<N> {
        let mut times = fractions;
        times.iter_mut().for_each(|time| *time = fma(*time, self.size, self.start));
        Times { first_line, times, inside: self.inside() }
    }

    /// The times at the nodes of a piece.
    pub fn nodes(self) -> Times<TERMS> {
        self.times(NODE_LINES, NODES.map(|u| (u + 1.0) / 2.0))
    }

    /// One time within the step.
    pub fn single(self, time: f64) -> Times<1> {
        let [first, last] = self.inside();
        Times { first_line: SINGLE_LINE, times: [time], inside: [time.max(first).min(last); 2] }
    }
}

/// Which functions of the kernel an evaluation needs.
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    /// Only what gives the algebraic rows.
    Algebraic,
    Everything,
}

pub struct Equations {
    pub system: System,
    pub calls: Calls,
    /// The solution so far. While a step is under way, its guess is the last piece.
    pub pieces: Pieces,
    pub table: DelayedTable,
    pub tracking: Tracking,
    /// Whether the step under way has delays so short that their reads are corrected by the stages.
    pub corrects: bool,
    pub evaluations: u64,
    /// How far each row may undershoot zero, once a step has met a value that is not finite.
    pub slacks: Vec<f64>,
    /// For each read at a constant delay, its slot in the table.
    slots: Vec<u32>,
    /// All rows at each node of a piece, and right-hand sides that are not kept.
    samples: Vec<f64>,
    spare: Vec<f64>,
}

impl Equations {
    pub fn new(system: &System, width: usize) -> Self {
        let calls = Calls::list(system);
        let (table, slots) = DelayedTable::new(&calls.listing, width);
        let window = calls.window(system);
        let mut tracking = Tracking::new(system.binding().max_delay, window);
        tracking.latches = vec![Latch::default(); calls.after_all.latch];
        tracking.latch_tangents = vec![0.0; calls.after_all.latch * width];
        let Rows { own, all, .. } = calls.rows;
        Self {
            system: system.clone(),
            calls,
            pieces: Pieces::new(all, width),
            table,
            tracking,
            corrects: false,
            evaluations: 0,
            slacks: vec![],
            slots,
            samples: vec![0.0; TERMS * all * width],
            spare: vec![0.0; own * width],
        }
    }

    #[inline(always)]
    pub fn rows(&self) -> &Rows {
        &self.calls.rows
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.pieces.width
    }

    /// A row's name, for a message.
    pub fn name(&self, row: usize) -> String {
        self.system.coordinate_names().get(row).cloned().unwrap_or_else(|| "a function of delayed values".to_owned())
    }

    /// Adds up the stored steps anew, after they have changed.
    pub fn update_primitives(&mut self) {
        self.tracking.primitives.update(&self.pieces, self.calls.listing.averaged.iter().copied());
    }

    /// Reads the delayed values for some times, at all delays below `bound`.
    #[inline(always)]
    pub fn fill<const N: usize>(&mut self, times: &Times<N>, bound: f64) {
        self.table.fill(&self.pieces, times, bound);
    }

    /// Runs one of the kernel's functions, once for each block of lanes.
    #[inline(always)]
    fn run(&mut self, function: Kernel, line: usize, time: f64, present: &[f64], out: &mut [f64]) {
        let (inputs, code, width) = (self.system.binding().inputs(time), self.system.kernels(), self.width());
        let cursor = if function == Kernel::Signals { self.calls.before_signals } else { Cursor::default() };
        let (delayed, slots, cached) = (self.table.plain_line(line), &self.slots[..], &self.calls.listing.cached[..]);
        // Each reader is made in its place, since moving one that has just been written stalls the processor.
        if width == 1 {
            let mut reader = StepReader {
                delayed,
                slots,
                cached,
                cursor,
                ..StepReader::new(time, present, &self.pieces, &mut self.tracking)
            };
            return code.stepwise(function, &mut reader, &inputs, out);
        }
        let mut chain = Lanes {
            reader: StepReader {
                delayed,
                slots,
                cached,
                cursor,
                ..StepReader::new(time, present, &self.pieces, &mut self.tracking)
            },
            first: 0,
            out,
        };
        while chain.first < width {
            code.tangents(function, &mut chain, &inputs);
            (chain.first, chain.reader.cursor) = (chain.first + LANES, cursor);
        }
    }

    /// A locked branch may be undefined just beyond its switch, as √x is. Then the other branch must do.
    #[cold]
    fn run_unlocked_if_undefined(
        &mut self,
        function: Kernel,
        line: usize,
        time: f64,
        present: &[f64],
        out: &mut [f64],
    ) {
        if self.tracking.locking == Locking::Locked && out.iter().any(|value| !value.is_finite()) {
            self.tracking.locking = Locking::Free;
            self.run(function, line, time, present, out);
            self.tracking.locking = Locking::Locked;
        }
    }

    /// Takes what is NaN again, with zero for the present and past values that undershoot it.
    #[cold]
    fn mend(&mut self, function: Kernel, line: usize, time: f64, present: &[f64], out: &mut [f64]) {
        let (slacks, width) = (std::mem::take(&mut self.slacks), self.width());
        undershoot::mend(present, width, &slacks, out, |present, out| {
            self.table.lift(line, width, &slacks);
            self.tracking.slacks.clone_from(&slacks);
            self.run(function, line, time, present, out);
            self.tracking.slacks.clear();
        });
        self.slacks = slacks;
    }

    /// The right-hand sides of the coordinates, with the delayed values of one line of the table.
    #[inline(never)]
    pub fn evaluate(&mut self, mut line: usize, time: f64, state: &[f64], out: &mut [f64]) {
        self.evaluations += 1;
        if self.corrects {
            line = self.table.correct(line, &self.pieces, time, state, &self.calls.rows.is_algebraic);
        }
        self.run(Kernel::Equations, line, time, state, out);
        if self.calls.has_latches() {
            self.run_unlocked_if_undefined(Kernel::Equations, line, time, state, out);
        }
        if !self.slacks.is_empty() {
            self.mend(Kernel::Equations, line, time, state, out);
        }
    }

    /// Fills in the signals of a table of all rows.
    pub fn derive_signals(&mut self, time: f64, values: &mut [f64]) {
        let (own, signals) = values.split_at_mut(self.rows().own * self.width());
        if !signals.is_empty() {
            self.run(Kernel::Signals, SINGLE_LINE, time, own, signals);
            self.run_unlocked_if_undefined(Kernel::Signals, SINGLE_LINE, time, own, signals);
            if !self.slacks.is_empty() {
                self.mend(Kernel::Signals, SINGLE_LINE, time, own, signals);
            }
        }
    }

    /// Whether [`Self::complete`] evaluates the coordinates' equations, and so needs a line of delayed values.
    pub fn reads_table(&self, needs: Needs) -> bool {
        needs == Needs::Everything || !self.rows().renewal.is_empty()
    }

    /// Fills in the algebraic rows of a table whose differential rows are given.
    pub fn complete(&mut self, needs: Needs, line: usize, time: f64, values: &mut [f64]) {
        if self.reads_table(needs) {
            let (mut rhs, width) = (std::mem::take(&mut self.spare), self.width());
            self.evaluate(line, time, values, &mut rhs);
            for lanes in self.rows().renewal.iter().map(|row| row * width..(row + 1) * width) {
                values[lanes.clone()].copy_from_slice(&rhs[lanes]);
            }
            self.spare = rhs;
        }
        self.derive_signals(time, values);
    }

    /// The right-hand sides that the last [`Self::complete`] found.
    pub fn last_rhs(&self) -> &[f64] {
        &self.spare
    }

    /// All rows at a time in the step under way, from its differential polynomials.
    pub fn at(&mut self, needs: Needs, span: Span, time: f64, values: &mut [f64]) {
        if self.reads_table(needs) {
            self.fill(&span.single(time), f64::INFINITY);
        }
        self.on_last_piece(time, values);
        self.complete(needs, SINGLE_LINE, time, values);
    }

    pub fn on_last_piece(&self, time: f64, values: &mut [f64]) {
        let piece = self.pieces.last();
        self.pieces.evaluate(piece, self.pieces.extents[piece].local(time), values);
    }

    /// Makes the algebraic polynomials of the step under way. Delays from `bound` on have been read already.
    pub fn interpolate_algebraic(&mut self, span: Span, bound: f64) {
        if self.rows().algebraic.is_empty() {
            return;
        }
        let (nodes, mut samples) = (span.nodes(), std::mem::take(&mut self.samples));
        if self.reads_table(Needs::Algebraic) {
            self.fill(&nodes, bound);
        }
        let (piece, width, length) = (self.pieces.last(), self.width(), samples.len() / TERMS);
        for (node, values) in samples.chunks_exact_mut(length).enumerate() {
            self.pieces.evaluate(piece, NODES[node], values);
            self.complete(Needs::Algebraic, NODE_LINES + node, nodes.times[node], values);
        }
        for (row, lane) in self.calls.rows.algebraic.iter().flat_map(|row| (0..width).map(move |lane| (*row, lane))) {
            let values = std::array::from_fn(|node| samples[node * length + row * width + lane]);
            self.pieces.set(piece, row, lane, interpolant(values));
        }
        self.samples = samples;
    }

    pub fn blank_linearisation(&self) -> Result<Linearisation, Error> {
        let plan = Plan::sparsest(&self.calls.listing.graph, self.rows().all)?;
        Ok(Linearisation::new(plan.into(), self.rows().is_algebraic.clone()))
    }

    /// Takes the derivatives at a table of all rows, with the delayed values in the table's single line.
    pub fn linearise(&mut self, time: f64, values: &[f64], linearisation: &mut Linearisation) {
        let (partials, delays) = (&mut linearisation.partials.statements, &mut linearisation.partials.delays);
        partials.clear();
        delays.clear();
        let Listing { cached, sums, .. } = &self.calls.listing;
        let reader = StepReader {
            delayed: self.table.plain_line(SINGLE_LINE),
            slots: &self.slots,
            cached,
            ..StepReader::new(time, values, &self.pieces, &mut self.tracking)
        };
        let (mut chain, inputs) = (
            Partials { reader, first_row: 0, partials, delays, sums, listing: None },
            self.system.binding().inputs(time),
        );
        self.system.kernels().partials(Kernel::Equations, &mut chain, &inputs);
        self.system.kernels().partials(Kernel::Signals, &mut chain, &inputs);
        linearisation.update();
        linearisation.drop_undefined();
    }
}
