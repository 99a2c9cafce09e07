//! The [`Chain`] that writes down a kernel's partial derivatives, for the sparse Jacobian.

use super::{Bracket, Chain, Past, Reader};
use crate::foundation::error::Error;
use crate::foundation::memory;

/// An edge and its partial derivative take a number each, in vectors that grow by doubling.
const NUMBERS_PER_EDGE: f64 = 4.0;

/// Which value depends on which. Slot `c` is coordinate `c`'s present value; delayed values and
/// intermediate values take the later slots.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub slots: u32,
    /// One for each partial derivative, in the order of the kernel's calls.
    pub edges: Vec<Edge>,
    /// Slot and coordinate of each delayed value.
    pub reads: Vec<(u32, usize)>,
    /// The integrand of each read that is a node of an integral, by the read's index.
    pub integrands: std::collections::HashMap<usize, usize>,
    /// Coordinate and slot of each right-hand side.
    pub equations: Vec<(usize, u32)>,
    /// The edges for which there was no room.
    pub left_out: usize,
}

/// The value in the slot `target` has a partial derivative in that of `source`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub target: u32,
    pub source: u32,
}

/// Collects right-hand sides and partial derivatives and, on the first run, their graph.
pub struct Recorder<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) values: &'a mut [f64],
    pub(crate) partials: &'a mut Vec<f64>,
    /// Takes the interpolation row of each state-dependent delay, at the index of its read.
    pub(crate) rows: &'a mut Vec<Vec<f64>>,
    /// Takes the delay of each read.
    pub(crate) delays: &'a mut Vec<f64>,
    pub(crate) graph: Option<&'a mut Graph>,
}

impl Graph {
    pub fn new_slot(&mut self) -> u32 {
        self.slots += 1;
        self.slots - 1
    }

    pub fn new_read(&mut self, coordinate: usize) -> u32 {
        let slot = self.new_slot();
        self.reads.push((slot, coordinate));
        slot
    }

    /// Whether this many more edges fit in memory. Once some have not, the rest are only counted.
    fn admits(&mut self, edges: usize) -> bool {
        let count = self.edges.len() + edges;
        let has_room = || count <= self.edges.capacity() || memory::fits(NUMBERS_PER_EDGE * count as f64);
        if self.left_out > 0 || !has_room() {
            self.left_out += edges;
        }
        self.left_out == 0
    }

    /// Fails, with the memory that it would need, if some edges were left out.
    pub fn require_whole(&self) -> Result<(), Error> {
        let numbers = NUMBERS_PER_EDGE * (self.edges.len() + self.left_out) as f64;
        if self.left_out == 0 { Ok(()) } else { Err(memory::shortage("the Jacobian", numbers)) }
    }

    /// Notes that a slot has a partial derivative in the slot of each term.
    pub fn connect(&mut self, target: u32, terms: &[(f64, u32)]) {
        self.edges.extend(terms.iter().map(|term| Edge { target, source: term.1 }));
    }
}

/// Drops what a chain has written down since the search for a threshold began.
pub(crate) fn rewind_records(
    bracket: &mut Bracket,
    partials: &mut Vec<f64>,
    delays: &mut Vec<f64>,
    graph: Option<&mut Graph>,
) {
    let slots = graph.as_ref().map_or(0, |graph| graph.slots as usize);
    let [edges, reads, slots] = bracket.records.first([partials.len(), delays.len(), slots]);
    partials.truncate(edges);
    if let Some(graph) = graph {
        graph.slots = slots as u32;
        graph.edges.truncate(edges);
        graph.reads.truncate(reads);
        for read in reads..delays.len() {
            graph.integrands.remove(&read);
        }
    }
    delays.truncate(reads);
}

impl Recorder<'_> {
    fn new_read(&mut self, coordinate: usize) -> u32 {
        self.graph.as_mut().map_or(0, |graph| graph.new_read(coordinate))
    }

    /// Adds a term to a right-hand side that has been written.
    pub(super) fn add_to_equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, u32)]) {
        self.values[coordinate] += value;
        let own = self.graph.as_ref().and_then(|graph| graph.equations.iter().position(|(of, _)| *of == coordinate));
        let earlier = self.graph.as_ref().zip(own).map_or(0, |(graph, own)| graph.equations[own].1);
        let slot = self.combine(&[&[(1.0, earlier)], terms].concat());
        self.graph.iter_mut().zip(own).for_each(|(graph, own)| graph.equations[own].1 = slot);
    }

    /// The value and the slope of the state's history at a state-dependent delay.
    fn interpolate(&mut self, coordinate: usize, delay: f64) -> [f64; 2] {
        let read = self.reader.next_read;
        let [(row, value), (_, slope)] = {
            let mut derivatives = self.reader.state_dependent(coordinate, delay);
            [(); 2].map(|()| derivatives.next().unwrap_or_default())
        };
        self.rows.resize(self.rows.len().max(read + 1), vec![]);
        self.rows[read] = row;
        [value, slope]
    }
}

impl Chain for Recorder<'_> {
    type Tangent = u32;

    #[inline(never)]
    fn now(&mut self, coordinate: usize) -> (f64, u32) {
        (self.reader.present_lanes(coordinate)[0], coordinate as u32)
    }

    #[inline(never)]
    fn delayed(&mut self, coordinate: usize, delay: f64) -> (f64, u32) {
        self.delays.push(delay);
        (self.reader.delayed(coordinate, delay), self.new_read(coordinate))
    }

    fn distributed(&mut self, integrand: usize) {
        if let Some(graph) = &mut self.graph {
            graph.integrands.insert(graph.reads.len(), integrand);
        }
    }

    #[inline(never)]
    fn lagged(&mut self, coordinate: usize, delay: f64, change: u32) -> (f64, u32) {
        self.delays.push(delay);
        let slot = self.new_read(coordinate);
        let [value, slope] = match self.reader.function {
            Some(function) => {
                self.reader.check_bounds(coordinate, delay);
                function(coordinate, delay)
            }
            None => self.interpolate(coordinate, delay),
        };
        // The value x(t − d) changes with the history there, and by −x′(t − d) for each unit of the delay d.
        (value, self.combine(&[(1.0, slot), (-slope, change)]))
    }

    #[inline]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.reader.next_cached()
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        let delay = self.reader.next_trial(bracket)?;
        rewind_records(bracket, self.partials, self.delays, self.graph.as_deref_mut());
        Some(delay)
    }

    #[inline(never)]
    fn combine(&mut self, terms: &[(f64, u32)]) -> u32 {
        let mut slot = self.graph.as_mut().map_or(0, |graph| graph.new_slot());
        self.accumulate(&mut slot, terms);
        slot
    }

    #[inline(never)]
    fn accumulate(&mut self, total: &mut u32, terms: &[(f64, u32)]) {
        if let Some(graph) = &mut self.graph {
            if !graph.admits(terms.len()) {
                return;
            }
            graph.connect(*total, terms);
        }
        terms.iter().for_each(|term| self.partials.push(term.0));
    }

    #[inline(never)]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, u32)]) {
        self.values[coordinate] = value;
        let slot = self.combine(terms);
        if let Some(graph) = &mut self.graph {
            graph.equations.push((coordinate, slot));
        }
    }
}
