//! What depends on the parameters alone: delays, interpolation rows and cached values.

use super::Structure;
use crate::error::Fault;
use crate::grid::Basis;
use crate::linalg::scale;
use crate::model::{Inputs, Jet, Listing, Model, Number, SeriesReader, Shape, Tap, Taps};
use std::collections::HashMap;
use std::sync::Arc;

/// A delay may fall this far below zero, relative to the longest, by rounding.
const ROUNDING: f64 = 1e-13;

/// A model's parameters, with all that can be prepared from them.
#[derive(Clone, Debug)]
pub struct Binding {
    pub(crate) parameters: Vec<f64>,
    pub(crate) series: Vec<Jet>,
    pub(crate) longest_delay: f64,
    /// 1/τ, or zero for an ODE.
    pub(crate) rate: f64,
    pub(crate) equations: Taps,
    pub(crate) observers: Taps,
    quadrature: Arc<[(f64, f64)]>,
}

impl Binding {
    pub(super) fn new(structure: &Structure, parameters: &[f64]) -> Result<Self, Fault> {
        let series: Vec<Jet> = parameters.iter().map(|&value| value.into()).collect();
        let calls = Calls::list(structure.model, &structure.quadrature, structure.names.len(), &series);
        let longest_delay = calls.longest_delay().value();
        for (coordinate, delay) in calls.taps() {
            if !delay.value().is_finite() {
                return Err(Fault::UndefinedDelay(structure.names[*coordinate].clone()));
            } else if delay.value() < -ROUNDING * longest_delay {
                return Err(Fault::NegativeDelay(structure.names[*coordinate].clone()));
            }
        }
        let rate = if structure.nodes() == 0 { 0.0 } else { longest_delay.recip() };
        if !rate.is_finite() {
            return Err(Fault::ZeroDelay);
        }
        let taps = |listing| prepare(listing, &structure.grid, structure.shape(), rate, |delay| -delay / longest_delay);
        Ok(Self {
            parameters: parameters.to_vec(),
            series,
            longest_delay,
            rate,
            equations: taps(&calls.equations),
            observers: taps(&calls.observers),
            quadrature: structure.quadrature.clone(),
        })
    }

    #[inline(always)]
    pub(crate) fn inputs(&self, time: f64) -> Inputs<'_, f64> {
        Inputs { parameters: &self.parameters, time, quadrature: &self.quadrature }
    }
}

/// What the equations and the observers read.
#[derive(Default)]
pub(super) struct Calls {
    pub equations: Listing,
    pub observers: Listing,
}

impl Calls {
    pub fn list(model: &dyn Model, quadrature: &[(f64, f64)], coordinates: usize, parameters: &[Jet]) -> Self {
        let description = model.description();
        let inputs = Inputs { parameters, time: 0.0, quadrature };
        let mut calls = Self::default();
        let mut ignored = vec![Jet::default(); coordinates.max(description.outputs.len() + description.events.len())];
        model.series(&mut SeriesReader::listing(&mut calls.equations), &inputs, &mut ignored);
        model.observe(&mut SeriesReader::listing(&mut calls.observers), &inputs, &mut ignored);
        calls
    }

    pub fn taps(&self) -> impl Iterator<Item = &(usize, Jet)> {
        self.equations.taps.iter().chain(&self.observers.taps)
    }

    pub fn longest_delay(&self) -> Jet {
        self.taps()
            .fold(0.0.into(), |longest: Jet, (_, delay)| if delay.value() > longest.value() { *delay } else { longest })
    }
}

/// The row that reads a history at `position` in [−1, 0]. A renewal coordinate's variables hold
/// a primitive, so its row differentiates.
pub(super) fn tap_row(grid: &Basis, position: f64, is_renewal: bool, rate: f64) -> Vec<f64> {
    let mut row = grid.row(position);
    if is_renewal {
        row = grid.differentiate(&row);
        scale(&mut row, rate);
    }
    row
}

pub(super) fn prepare(listing: &Listing, grid: &Basis, shape: Shape, rate: f64, position: impl Fn(f64) -> f64) -> Taps {
    let mut rows = Vec::new();
    let mut known = HashMap::new();
    let mut tap = |&(coordinate, delay): &(usize, Jet)| {
        let position = position(delay.value());
        let is_renewal = shape.places[coordinate].present.is_none();
        let node = grid.node_at(position).filter(|_| !is_renewal);
        if let Some((node, index)) = node.and_then(|node| Some((node, shape.index(coordinate, node)?))) {
            return Tap::Node { index, node };
        }
        Tap::Row(*known.entry((position.to_bits(), is_renewal)).or_insert_with(|| {
            rows.extend(tap_row(grid, position, is_renewal, rate));
            rows.len() - shape.degree - 1
        }))
    };
    let taps = listing.taps.iter().map(&mut tap).collect();
    Taps { taps, rows, cached: listing.cached_values() }
}
