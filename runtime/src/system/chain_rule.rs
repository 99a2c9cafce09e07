//! The chain rule, planned once: from a kernel's partial derivatives to the total derivatives of its equations.
//!
//! In forward accumulation each value keeps one total derivative for each present or delayed value that it depends on, so
//! the work follows the sparsity of the model. In reverse accumulation it keeps one for each equation that depends on it.
//! That is far less where a few equations hold integrals whose limits depend on further integrals.

use super::sums::Sums;
use crate::foundation::error::Error;
use crate::model::{Edge, Graph};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

/// Reverse accumulation is chosen if the bound on its work is below that of forward accumulation by this factor. Both
/// bounds are rough.
const REVERSE_GAIN: f64 = 4.0;

/// What a right-hand side depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Present { coordinate: usize },
    Delayed { read: usize, coordinate: usize },
}

/// Fibonacci hashing (Knuth, volume 3, section 6.4). The keys are our own numbering, so the standard hasher's safety against
/// chosen keys would only slow a large model's start.
#[derive(Default)]
struct Fibonacci(u64);

impl Hasher for Fibonacci {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = (self.0 ^ u64::from_le_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// One term of the chain rule: `totals[total] += partials[partial] * totals[factor]`.
#[derive(Clone, Copy)]
pub struct Product {
    pub total: u32,
    pub partial: u32,
    pub factor: u32,
}

/// For each slot of a graph, its total derivatives: what each is taken in or of, and its index.
type Derivatives<Key> = Vec<Vec<(Key, u32)>>;

pub struct ChainRule {
    pub gradients: Derivatives<Source>,
    /// Each equation, with the place of its gradient. An equation may have several, which add up.
    pub equations: Vec<(usize, u32)>,
    /// The number of coordinates and shared sums.
    pub size: usize,
    pub products: Vec<Product>,
    /// The number of total derivatives. The first is the constant 1.
    pub totals: usize,
}

/// The products that pass derivatives along the edges of a graph.
struct Accumulation<Key> {
    derivatives: Derivatives<Key>,
    totals: HashMap<(u32, Key), u32, BuildHasherDefault<Fibonacci>>,
    products: Vec<Product>,
}

impl<Key: Copy + Eq + Hash> Accumulation<Key> {
    fn new(graph: &Graph) -> Self {
        Self {
            derivatives: vec![Vec::new(); graph.slots as usize],
            totals: HashMap::with_capacity_and_hasher(graph.edges.len(), BuildHasherDefault::default()),
            products: Vec::new(),
        }
    }

    /// Adds the derivatives of one slot, times the partial derivative of an edge, to those of another.
    fn pass(&mut self, edge: usize, from: u32, to: u32) {
        for index in 0..self.derivatives[from as usize].len() {
            let ((key, factor), fresh) = (self.derivatives[from as usize][index], self.totals.len() as u32 + 1);
            let total = *self.totals.entry((to, key)).or_insert_with(|| {
                self.derivatives[to as usize].push((key, fresh));
                fresh
            });
            self.products.push(Product { total, partial: edge as u32, factor });
        }
    }
}

/// Each present and delayed value, with its slot.
fn sources(graph: &Graph, coordinates: usize) -> impl Iterator<Item = (usize, Source)> {
    let delayed = graph
        .reads
        .iter()
        .enumerate()
        .map(|(read, &(slot, coordinate))| (slot as usize, Source::Delayed { read, coordinate }));
    (0..coordinates).map(|coordinate| (coordinate, Source::Present { coordinate })).chain(delayed)
}

impl ChainRule {
    pub fn new(graph: &Graph, coordinates: usize, sums: &Sums) -> Result<Self, Error> {
        let reverse_work = graph.equations.len() as f64 * graph.edges.len() as f64;
        if !sums.is_shared.contains(&true) && REVERSE_GAIN * reverse_work < sums.products {
            return Sums::require_memory(reverse_work).map(|()| Self::reverse(graph, coordinates));
        }
        Sums::require_memory(sums.products).map(|()| Self::forward(graph, coordinates, sums))
    }

    fn forward(graph: &Graph, coordinates: usize, sums: &Sums) -> Self {
        let mut forward = Accumulation::new(graph);
        sources(graph, coordinates).for_each(|(slot, source)| forward.derivatives[slot].push((source, 0)));
        let (mut equations, mut is_due, mut size) = (graph.equations.clone(), sums.is_shared.clone(), coordinates);
        for (edge, &Edge { target, source }) in graph.edges.iter().enumerate() {
            if std::mem::take(&mut is_due[source as usize]) {
                // The sum's gradient moves to an equation of its own, and its readers see only the new unknown.
                let unknown = vec![(Source::Present { coordinate: size }, 0)];
                let own = std::mem::replace(&mut forward.derivatives[source as usize], unknown);
                equations.push((size, forward.derivatives.len() as u32));
                forward.derivatives.push(own);
                size += 1;
            }
            forward.pass(edge, source, target);
        }
        Self {
            gradients: forward.derivatives,
            equations,
            size,
            products: forward.products,
            totals: forward.totals.len() + 1,
        }
    }

    fn reverse(graph: &Graph, coordinates: usize) -> Self {
        let mut reverse = Accumulation::new(graph);
        for (rank, (_, slot)) in graph.equations.iter().enumerate() {
            reverse.derivatives[*slot as usize].push((rank, 0));
        }
        for (edge, &Edge { target, source }) in graph.edges.iter().enumerate().rev() {
            reverse.pass(edge, target, source);
        }
        let mut gradients = vec![Vec::new(); graph.equations.len()];
        for (slot, source) in sources(graph, coordinates) {
            reverse.derivatives[slot].iter().for_each(|&(rank, total)| gradients[rank].push((source, total)));
        }
        let equations = graph.equations.iter().zip(0..).map(|((equation, _), rank)| (*equation, rank)).collect();
        Self { gradients, equations, size: coordinates, products: reverse.products, totals: reverse.totals.len() + 1 }
    }
}
