//! What a direct kernel reads. It makes the same calls whatever the values are, so they are listed once.

use crate::model::Inputs;
use crate::model::Kernel;
use crate::model::direct::{Cursor, Listing, Partials, StepReader, Tracking};
use crate::numerics::pieces::{Extent, Pieces};
use crate::system::System;

/// A constant delay is computed once, and so nearly to rounding.
const DELAY_TOLERANCE: f64 = 1e-13;

/// The rows of the unknowns, by kind.
pub struct Rows {
    /// The number of coordinates, and that of all rows, with the signals.
    pub own: usize,
    pub all: usize,
    pub differential: Vec<usize>,
    pub renewal: Vec<usize>,
    /// The renewal coordinates and the signals.
    pub algebraic: Vec<usize>,
    pub is_algebraic: Vec<bool>,
}

pub struct Calls {
    pub rows: Rows,
    pub listing: Listing,
    /// Where the calls of the signals begin, and where all end.
    pub before_signals: Cursor,
    pub after_all: Cursor,
}

/// How much of the past a system's state must hold. Only its direct kernel knows that of an unbounded delay.
pub fn window(system: &System) -> f64 {
    let is_unbounded = system.is_stepwise() && system.structure.grid.tail().is_some();
    if is_unbounded { Calls::list(system).window(system) } else { system.binding().window }
}

impl Calls {
    pub fn list(system: &System) -> Self {
        let places = system.shape().places;
        let (own, all) =
            (places.len(), places.len() + system.description().direct.as_ref().map_or(0, |direct| direct.signal_count));
        let is_algebraic: Vec<bool> =
            (0..all).map(|row| places.get(row).is_none_or(|place| place.present.is_none())).collect();
        let of_kind = |rows: usize, kind: bool| (0..rows).filter(|row| is_algebraic[*row] == kind).collect();
        let (differential, renewal, algebraic) = (of_kind(own, false), of_kind(own, true), of_kind(all, true));

        let mut pieces = Pieces::new(all, 1);
        pieces.push(Extent::new(0.0, 1.0));
        let (present, mut tracking) = (vec![0.0; all], Tracking::new(0.0, 0.0));
        let inputs: Inputs<f64> = system.binding().inputs(0.0);
        // A delay may be an integral of the parameters, so the calls are listed until those are accurate.
        tracking.quadrature.calibration = Some(DELAY_TOLERANCE);
        loop {
            let mut listing = Listing::default();
            listing.graph.slots = all as u32;
            let mut chain = Partials {
                reader: StepReader::new(0.0, &present, &pieces, &mut tracking),
                first_row: 0,
                partials: &mut vec![],
                delays: &mut vec![],
                sums: &[],
                listing: Some(&mut listing),
            };
            system.kernels().partials(Kernel::Equations, &mut chain, &inputs);
            let before_signals = chain.reader.cursor;
            chain.first_row = own;
            system.kernels().partials(Kernel::Signals, &mut chain, &inputs);
            let after_all = chain.reader.cursor;
            if !std::mem::take(&mut tracking.quadrature.has_refined) {
                let rows = Rows { own, all, differential, renewal, algebraic, is_algebraic };
                return Self { rows, listing, before_signals, after_all };
            }
        }
    }

    /// How much of the past must be kept.
    pub fn window(&self, system: &System) -> f64 {
        // A threshold may read a signal of the time alone, of which the plain kernel knows nothing.
        let of_signals = if self.rows.all > self.rows.own { system.binding().max_delay } else { 0.0 };
        let delays = self.listing.reads.iter().map(|read| read.1);
        self.listing.limits.iter().copied().chain(delays).fold(system.binding().window.max(of_signals), f64::max)
    }

    pub fn has_latches(&self) -> bool {
        self.after_all.latch > 0
    }

    pub fn has_integrals(&self) -> bool {
        self.after_all.integral > 0
    }

    /// Whether the kernel reads the stored steps itself, and not only through the table.
    pub fn has_free_reads(&self) -> bool {
        self.has_integrals() || !self.listing.lagged.is_empty() || !self.listing.averaged.is_empty()
    }

    /// Whether a renewal coordinate is read at a discrete delay, as in a neutral equation. Its jumps then recur for ever.
    pub fn is_neutral(&self) -> bool {
        let Listing { reads, lagged, .. } = &self.listing;
        let terms = self.listing.terms().map(|(_, term)| term.coordinate);
        let mut discrete = reads.iter().map(|(row, _)| *row).chain(terms).chain(lagged.iter().copied());
        discrete.any(|row| row < self.rows.own && self.rows.is_algebraic[row])
    }
}
