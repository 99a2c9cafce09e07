//! What a kernel reads. It makes the same calls whatever the values are, so they are listed once and prepared.

use crate::model::Kernel;
use crate::model::{
    DelayedValue, DelayedValues, Inputs, Interpolator, Jet, Listing, Model, Number, Reach, Read, SeriesReader, Shape,
};
use crate::numerics::grid::GridKind;
use std::collections::HashMap;

/// With this quadrature rule an integral reads only at its finite limits.
pub(super) const LIMITS: [(f64, f64); 2] = [(0.0, 0.0), (1.0, 0.0)];

/// Where the finite delays beside an unbounded one are zero, their piece keeps this share of the other's length,
/// because a piece of no length has no differentiation matrix.
const LEAST_SHARE: f64 = 1e-6;

/// What the equations and the observers read.
#[derive(Default)]
pub(super) struct Calls {
    pub equations: Listing,
    pub observers: Listing,
    pub reach: Reach,
    is_unbounded: bool,
    /// The longest finite delay beside an unbounded one, where the weighted piece begins.
    pub finite_part: Option<Jet>,
}

impl Calls {
    pub fn list(model: &Model, quadrature: &[(f64, f64)], coordinates: usize, parameters: &[Jet]) -> Self {
        let mut calls = Self::with_rule(model, quadrature, coordinates, parameters);
        if calls.reach.has_finite_part {
            let (longest, least) = (
                Self::with_rule(model, &LIMITS, coordinates, parameters).longest_read(),
                calls.reach.decay.recip() * LEAST_SHARE,
            );
            calls.finite_part = Some(if longest.value() > least.value() { longest } else { least });
        }
        calls
    }

    /// How long a list would be with a rule of this many nodes, found without the memory or the time for it.
    ///
    /// The count is a polynomial in the nodes, whose degree is the depth of the integrals. So Newton's forward
    /// differences extend it from rules of a few nodes.
    pub fn count(model: &Model, nodes: usize, coordinates: usize, parameters: &[Jet]) -> f64 {
        let mut ignored = vec![Jet::default(); coordinates.max(model.outputs.len() + model.events.len())];
        let mut with_nodes = |nodes: usize| {
            let inputs = Inputs { parameters, time: 0.0, quadrature: &vec![(0.5, 1.0); nodes] };
            let mut reader = SeriesReader::counting();
            model.kernels.series(Kernel::Equations, &mut reader, &inputs, &mut ignored);
            model.kernels.series(Kernel::Observers, &mut reader, &inputs, &mut ignored);
            reader.calls() as f64
        };
        let (mut differences, mut binomial, mut count) = (Vec::<f64>::new(), 1.0, 0.0);
        for order in 0..nodes {
            let mut highest = with_nodes(order + 1);
            differences.iter_mut().for_each(|lower| (*lower, highest) = (highest, highest - *lower));
            if highest == 0.0 {
                break;
            }
            differences.push(highest);
            count += binomial * highest;
            binomial *= (nodes - 1 - order) as f64 / (order + 1) as f64;
        }
        count
    }

    fn with_rule(model: &Model, quadrature: &[(f64, f64)], coordinates: usize, parameters: &[Jet]) -> Self {
        let inputs = Inputs { parameters, time: 0.0, quadrature };
        let mut calls = Self {
            reach: Reach::read(|out| model.kernels.series(Kernel::Reach, &mut SeriesReader::counting(), &inputs, out)),
            is_unbounded: model.grid == GridKind::Laguerre,
            ..Self::default()
        };
        let mut ignored = vec![Jet::default(); coordinates.max(model.outputs.len() + model.events.len())];
        model.kernels.series(
            Kernel::Equations,
            &mut SeriesReader::listing(&mut calls.equations),
            &inputs,
            &mut ignored,
        );
        model.kernels.series(
            Kernel::Observers,
            &mut SeriesReader::listing(&mut calls.observers),
            &inputs,
            &mut ignored,
        );
        calls
    }

    pub fn reads(&self) -> impl Iterator<Item = &Read> {
        self.equations.reads.iter().chain(&self.observers.reads)
    }

    /// The grid's unit of time, in which an unbounded piece counts as 1/2ρ.
    pub fn longest_delay(&self) -> Jet {
        if self.is_unbounded {
            self.finite_part.unwrap_or_default() + self.reach.decay.recip()
        } else {
            self.longest_read()
        }
    }

    fn longest_read(&self) -> Jet {
        let delays = self.reads().map(|read| read.delay.unwrap_or(self.reach.max_delay));
        delays.fold(0.0.into(), |longest: Jet, delay| if delay.value() > longest.value() { delay } else { longest })
    }
}

/// Prepares the answer to each call in a listing. `position` gives the place of a delay on the grid.
pub(super) fn prepare(
    listing: &Listing,
    interpolator: &Interpolator,
    shape: Shape,
    position: impl Fn(f64) -> f64,
) -> DelayedValues {
    let mut rows = Vec::new();
    let mut known = HashMap::new();
    let mut answer = |&Read { coordinate, delay }: &Read| {
        let Some(position) = delay.map(|delay| position(delay.value())) else { return DelayedValue::StateDependent };
        let is_renewal = shape.places[coordinate].present.is_none();
        let node = interpolator.grid.node_at(position).filter(|_| !is_renewal);
        if let Some((node, index)) = node.and_then(|node| Some((node, shape.index(coordinate, node)?))) {
            return DelayedValue::Node { index, node };
        }
        DelayedValue::Row(*known.entry((position.to_bits(), is_renewal)).or_insert_with(|| {
            rows.extend(interpolator.grid.tap_row(position, is_renewal, interpolator.rate));
            rows.len() - shape.degree - 1
        }))
    };
    let values = listing.reads.iter().map(&mut answer).collect();
    DelayedValues {
        values,
        rows,
        cached: listing.cached_values(),
        interpolator: Some(interpolator.clone()),
        coordinates: listing.reads.iter().map(|read| read.coordinate as u32).collect(),
        gradients: Default::default(),
    }
}
