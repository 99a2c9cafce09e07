//! Where each derivative that the chain rule gives belongs in the Jacobian.

use super::chain_rule::{ChainRule, Product, Source};
use super::sums::Sums;
use crate::foundation::error::Error;
use crate::model::Graph;
use crate::numerics::linalg::Sparsity;

/// An entry of the pattern whose equation reads the column's coordinate with a delay.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub equation: usize,
    pub coordinate: usize,
    pub entry: usize,
}

pub struct Plan {
    /// Which equation reads which coordinate, with the whole diagonal. Any shared sums follow the coordinates, and each
    /// reads only earlier ones.
    pub pattern: Sparsity,
    pub coordinates: usize,
    pub links: Vec<Link>,
    products: Vec<Product>,
    /// The number of partial derivatives in the kernel.
    edges: usize,
    /// The number of total derivatives. The first is the constant 1.
    pub totals: usize,
    pub presents: Vec<ByPresent>,
    pub delayed: Vec<ByDelayed>,
    /// The same with those of one integrand in one link together, in the order of their nodes.
    pub grouped: Vec<ByDelayed>,
}

/// A total derivative of a right-hand side in a present value, and the entry of the pattern that it belongs to.
#[derive(Clone, Copy)]
pub struct ByPresent {
    pub entry: u32,
    pub total: u32,
}

/// A total derivative of a right-hand side in the delayed value of one read, and the link that it belongs to.
#[derive(Clone, Copy)]
pub struct ByDelayed {
    pub link: u32,
    pub read: u32,
    pub total: u32,
    /// The integrand, if the read is one node of an integral.
    pub integrand: Option<u32>,
}

impl Plan {
    /// About the operations in one evaluation of the equations.
    pub fn evaluation_work(&self) -> u64 {
        self.edges as u64
    }

    /// About those in the elimination of a matrix with the pattern, at the least. The sums' long rows would come last.
    pub fn elimination_work(&self) -> u64 {
        (0..self.coordinates).map(|row| (self.pattern.row(row).len() as u64).pow(2)).sum()
    }

    /// The plan that keeps the shared sums apart, if there are any.
    pub fn sparsest(graph: &Graph, coordinates: usize) -> Result<Self, Error> {
        Self::new(
            graph,
            coordinates,
            &Sums::shared(graph, coordinates).unwrap_or_else(|| Sums::none(graph, coordinates)),
        )
    }

    pub(super) fn new(graph: &Graph, coordinates: usize, sums: &Sums) -> Result<Self, Error> {
        let ChainRule { gradients, equations, size, products, totals } = ChainRule::new(graph, coordinates, sums)?;

        let mut rows: Vec<Vec<usize>> = (0..size).map(|diagonal| vec![diagonal]).collect();
        for &(equation, slot) in &equations {
            let row = &mut rows[equation];
            row.extend(
                gradients[slot as usize]
                    .iter()
                    .map(|(Source::Present { coordinate } | Source::Delayed { coordinate, .. }, _)| *coordinate),
            );
            row.sort_unstable();
            row.dedup();
        }
        let pattern = Sparsity::new(rows);
        let (mut links, mut presents, mut delayed) = (Vec::new(), Vec::new(), Vec::new());
        let mut link_of_entry = vec![None; pattern.columns().len()];
        for &(equation, slot) in &equations {
            for &(source, total) in &gradients[slot as usize] {
                match source {
                    Source::Present { coordinate } => {
                        presents.push(ByPresent { entry: pattern.entry(equation, coordinate) as u32, total })
                    }
                    Source::Delayed { read, coordinate } => {
                        let entry = pattern.entry(equation, coordinate);
                        let link = *link_of_entry[entry].get_or_insert_with(|| {
                            links.push(Link { equation, coordinate, entry });
                            links.len() as u32 - 1
                        });
                        let integrand = graph.integrands.get(&read).map(|integrand| *integrand as u32);
                        delayed.push(ByDelayed { link, read: read as u32, total, integrand });
                    }
                }
            }
        }
        let mut grouped = delayed.clone();
        grouped.sort_by_key(|term| (term.link, term.integrand, term.read));
        Ok(Self { pattern, coordinates, links, products, edges: graph.edges.len(), totals, presents, delayed, grouped })
    }

    /// Whether the past is read through integrals alone.
    pub fn is_all_distributed(&self) -> bool {
        self.delayed.iter().all(|term| term.integrand.is_some())
    }

    /// The total derivatives, from a kernel's partial ones.
    #[inline]
    pub fn accumulate(&self, partials: &[f64], totals: &mut [f64]) {
        totals.fill(0.0);
        totals[0] = 1.0;
        for &Product { total, partial, factor } in &self.products {
            totals[total as usize] += partials[partial as usize] * totals[factor as usize];
        }
    }
}
