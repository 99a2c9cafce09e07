//! Finding the *shared sums* of a model: values that depend on many coordinates, and that many equations read.
//!
//! A mean field is one, and so is a species that a conservation law has replaced. With p sources and q readers, the chain
//! rule makes p·q entries of the Jacobian out of it, although that term has rank one. As an unknown of its own, with an
//! algebraic equation, it needs p + q.

use crate::foundation::error::Error;
use crate::model::{Edge, Graph};
use crate::numerics::linalg::SPARSE_FROM;

/// A value becomes an unknown if that saves this many entries. Chosen to outweigh the further row of each solve.
const LEAST_SAVED: f64 = 32.0;
/// The sums are kept apart only if that divides the work of the chain rule by this.
const LEAST_GAIN: f64 = 2.0;
/// A product of the chain rule takes about this many numbers of memory while it is planned, with its entry in a hash table.
const NUMBERS_PER_PRODUCT: f64 = 16.0;

/// The values that are unknowns beside the coordinates.
pub struct Sums {
    /// For each slot of the graph.
    pub is_shared: Vec<bool>,
    /// A bound on the products that the chain rule then takes.
    pub products: f64,
}

impl Sums {
    /// None at all, which gives the whole Jacobian.
    pub fn none(graph: &Graph, coordinates: usize) -> Self {
        Self::choose(graph, coordinates, |_, _| false)
    }

    /// The shared sums, if keeping them apart is worth it.
    pub fn shared(graph: &Graph, coordinates: usize) -> Option<Self> {
        (coordinates > SPARSE_FROM).then_some(())?;
        // Paths are counted, and not their ends. That overrates a few values, which costs only a row for each.
        let mut readers = vec![0.0; graph.slots as usize];
        graph.equations.iter().for_each(|(_, slot)| readers[*slot as usize] = 1.0);
        for &Edge { target, source } in graph.edges.iter().rev() {
            readers[source as usize] =
                f64::min(readers[source as usize] + readers[target as usize], coordinates as f64);
        }
        let sums =
            Self::choose(graph, coordinates, |slot, sources| (sources - 1.0) * (readers[slot] - 1.0) >= LEAST_SAVED);
        (LEAST_GAIN * sums.products < Self::none(graph, coordinates).products).then_some(sums)
    }

    /// `is_chosen` gets a slot, and a bound on the unknowns that it depends on. A value is complete once it is read.
    fn choose(graph: &Graph, coordinates: usize, is_chosen: impl Fn(usize, f64) -> bool) -> Self {
        let most_sources = (coordinates + graph.reads.len()) as f64;
        let (mut sources, mut is_shared) = (vec![0.0; graph.slots as usize], vec![false; graph.slots as usize]);
        sources[..coordinates].fill(1.0);
        graph.reads.iter().for_each(|&(slot, _)| sources[slot as usize] = 1.0);
        let mut products = 0.0;
        for &Edge { target, source } in &graph.edges {
            let (target, source) = (target as usize, source as usize);
            if is_chosen(source, sources[source]) {
                (is_shared[source], sources[source]) = (true, 1.0);
            }
            products += sources[source];
            sources[target] = most_sources.min(sources[target] + sources[source]);
        }
        Self { is_shared, products }
    }

    /// Fails unless a chain rule with so many products fits in memory.
    pub fn require_memory(products: f64) -> Result<(), Error> {
        crate::foundation::memory::require("the Jacobian", NUMBERS_PER_PRODUCT * products)
    }
}
