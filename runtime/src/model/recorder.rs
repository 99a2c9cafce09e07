//! The [`Chain`] that writes down a kernel's partial derivatives, for the sparse Jacobian.

use super::{Chain, Reader};

/// Which value depends on which. Slot `c` is coordinate `c`'s present value; taps and
/// intermediate values take the later slots.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub slots: u32,
    /// Target and source of each partial derivative.
    pub edges: Vec<(u32, u32)>,
    /// Slot and coordinate of each tap.
    pub taps: Vec<(u32, usize)>,
    /// Coordinate and slot of each right-hand side.
    pub equations: Vec<(usize, u32)>,
}

/// Collects right-hand sides and partial derivatives and, on the first run, their graph.
pub struct Recorder<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) values: &'a mut [f64],
    pub(crate) partials: &'a mut Vec<f64>,
    /// Takes the rows of the taps that move, each at its tap's position.
    pub(crate) rows: &'a mut Vec<Vec<f64>>,
    pub(crate) graph: Option<&'a mut Graph>,
}

impl Recorder<'_> {
    fn new_tap(&mut self, coordinate: usize) -> u32 {
        let slot = self.new_slot();
        if let Some(graph) = &mut self.graph {
            graph.taps.push((slot, coordinate));
        }
        slot
    }

    fn new_slot(&mut self) -> u32 {
        self.graph.as_mut().map_or(0, |graph| {
            graph.slots += 1;
            graph.slots - 1
        })
    }
}

impl Chain for Recorder<'_> {
    type Tangent = u32;

    #[inline(never)]
    fn now(&mut self, coordinate: usize) -> (f64, u32) {
        (self.reader.present_lanes(coordinate)[0], coordinate as u32)
    }

    #[inline(never)]
    fn delayed(&mut self, coordinate: usize, _: f64) -> (f64, u32) {
        (self.reader.delayed_lanes(coordinate)[0], self.new_tap(coordinate))
    }

    #[inline(never)]
    fn lagged(&mut self, coordinate: usize, delay: f64, change: u32) -> (f64, u32) {
        let (slot, tap) = (self.new_tap(coordinate), self.reader.next_tap);
        let [(row, value), (_, slope)] = {
            let mut derivatives = self.reader.moving(coordinate, delay);
            [(); 2].map(|()| derivatives.next().unwrap_or_default())
        };
        self.rows.resize(self.rows.len().max(tap + 1), vec![]);
        self.rows[tap] = row;
        (value, self.combine(&[(1.0, slot), (-slope, change)]))
    }

    #[inline]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.reader.next_cached()
    }

    #[inline(never)]
    fn combine(&mut self, terms: &[(f64, u32)]) -> u32 {
        let mut slot = self.new_slot();
        self.accumulate(&mut slot, terms);
        slot
    }

    #[inline(never)]
    fn accumulate(&mut self, total: &mut u32, terms: &[(f64, u32)]) {
        terms.iter().for_each(|term| self.partials.push(term.0));
        if let Some(graph) = &mut self.graph {
            graph.edges.extend(terms.iter().map(|term| (*total, term.1)));
        }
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
