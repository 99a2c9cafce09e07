//! The chain rule, planned once: from a kernel's partial derivatives to the Jacobian's entries.

use crate::error::Error;
use crate::linalg::Sparsity;
use crate::model::Graph;
use std::collections::HashMap;

/// What a right-hand side depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Source {
    Present { coordinate: usize },
    Tap { tap: usize, coordinate: usize },
}

/// An entry of the pattern whose equation reads the column's coordinate with a delay.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub equation: usize,
    pub coordinate: usize,
    pub entry: usize,
}

pub struct Plan {
    /// Which equation reads which coordinate, with the whole diagonal.
    pub pattern: Sparsity,
    pub links: Vec<Link>,
    /// Each step is `totals[a] += partials[b] * totals[c]`, starting from `totals = [1, 0, …]`.
    pub(super) steps: Vec<[u32; 3]>,
    pub(super) totals: usize,
    /// The entry and the total of each derivative in a present value.
    pub(super) presents: Vec<[u32; 2]>,
    /// The link, the tap and the total of each derivative in a tap.
    pub(super) taps: Vec<[u32; 3]>,
}

impl Plan {
    pub fn new(graph: &Graph, coordinates: usize) -> Result<Self, Error> {
        let mut gradients: Vec<Vec<(Source, u32)>> = vec![Vec::new(); graph.slots as usize];
        (0..coordinates).for_each(|coordinate| gradients[coordinate].push((Source::Present { coordinate }, 0)));
        for (tap, &(slot, coordinate)) in graph.taps.iter().enumerate() {
            gradients[slot as usize].push((Source::Tap { tap, coordinate }, 0));
        }
        require_memory(graph, coordinates)?;
        let mut totals = HashMap::new();
        let mut steps = Vec::new();
        for (edge, &(target, origin)) in graph.edges.iter().enumerate() {
            for index in 0..gradients[origin as usize].len() {
                let (source, factor) = gradients[origin as usize][index];
                let fresh = totals.len() as u32 + 1;
                let total = *totals.entry((target, source)).or_insert_with(|| {
                    gradients[target as usize].push((source, fresh));
                    fresh
                });
                steps.push([total, edge as u32, factor]);
            }
        }

        let mut rows: Vec<Vec<usize>> = (0..coordinates).map(|diagonal| vec![diagonal]).collect();
        for &(equation, slot) in &graph.equations {
            let row = &mut rows[equation];
            row.extend(
                gradients[slot as usize]
                    .iter()
                    .map(|(Source::Present { coordinate } | Source::Tap { coordinate, .. }, _)| *coordinate),
            );
            row.sort_unstable();
            row.dedup();
        }
        let pattern = Sparsity::new(rows);
        let (mut links, mut presents, mut taps) = (Vec::new(), Vec::new(), Vec::new());
        let mut link_of_entry = vec![None; pattern.columns().len()];
        for &(equation, slot) in &graph.equations {
            for &(source, total) in &gradients[slot as usize] {
                match source {
                    Source::Present { coordinate } => {
                        presents.push([pattern.entry(equation, coordinate) as u32, total])
                    }
                    Source::Tap { tap, coordinate } => {
                        let entry = pattern.entry(equation, coordinate);
                        let link = *link_of_entry[entry].get_or_insert_with(|| {
                            links.push(Link { equation, coordinate, entry });
                            links.len() as u32 - 1
                        });
                        taps.push([link, tap as u32, total]);
                    }
                }
            }
        }
        Ok(Self { pattern, links, steps, totals: totals.len() + 1, presents, taps })
    }
}

/// A sum that every equation reads fills the Jacobian, so count the steps before making them.
fn require_memory(graph: &Graph, coordinates: usize) -> Result<(), Error> {
    const NUMBERS_PER_STEP: f64 = 16.0;
    let most_sources = (coordinates + graph.taps.len()) as f64;
    let mut sources = vec![0.0; graph.slots as usize];
    sources[..coordinates].fill(1.0);
    graph.taps.iter().for_each(|&(slot, _)| sources[slot as usize] = 1.0);
    let mut steps = 0.0;
    for &(target, origin) in &graph.edges {
        steps += sources[origin as usize];
        sources[target as usize] = most_sources.min(sources[target as usize] + sources[origin as usize]);
    }
    crate::memory::require("the Jacobian", NUMBERS_PER_STEP * steps)
}
