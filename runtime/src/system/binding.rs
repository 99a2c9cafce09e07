//! What depends on the parameters alone: delays, interpolation rows and cached values.

use super::Structure;
use crate::error::Fault;
use crate::grid::GridKind;
use crate::model::{Frame, Inputs, Jet, Listing, Model, Number, SeriesReader, Shape, Tap, Taps};
use std::collections::HashMap;
use std::sync::Arc;

/// A delay may fall this far below zero, relative to the longest, by rounding.
const ROUNDING: f64 = 1e-13;
/// With this rule an integral reads only at its finite limits.
pub(super) const LIMITS: [(f64, f64); 2] = [(0.0, 0.0), (1.0, 0.0)];
/// Where the finite delays beside an unbounded one are zero, their piece keeps this share of the other's length.
const LEAST_SHARE: f64 = 1e-6;

/// A model's parameters, with all that can be prepared from them.
#[derive(Clone, Debug)]
pub struct Binding {
    pub(crate) parameters: Vec<f64>,
    pub(crate) series: Vec<Jet>,
    pub(crate) longest_delay: f64,
    /// 1/τ, or zero for an ODE.
    pub(crate) rate: f64,
    /// The delay at which each piece of the grid ends.
    pub(crate) ends: Vec<Jet>,
    pub(crate) equations: Taps,
    pub(crate) observers: Taps,
    quadrature: Arc<[(f64, f64)]>,
}

impl Binding {
    /// The binding, and the structure whose grid has its breaks at these parameters' delays.
    pub(super) fn new(structure: &Arc<Structure>, parameters: &[f64]) -> Result<(Arc<Structure>, Self), Fault> {
        let series: Vec<Jet> = parameters.iter().map(|&value| value.into()).collect();
        let calls = Calls::list(structure.model, &structure.quadrature, structure.names.len(), &series);
        let longest_delay = calls.longest_delay().value();
        if structure.grid.kind == GridKind::Laguerre && !(calls.decay.value() > 0.0 && longest_delay > 0.0) {
            return Err(Fault::NoDecay);
        }
        for (coordinate, delay) in calls.taps() {
            let delay = delay.unwrap_or(calls.max_delay).value();
            if !delay.is_finite() {
                return Err(Fault::UndefinedDelay(structure.names[*coordinate].clone()));
            } else if delay < -ROUNDING * longest_delay {
                return Err(Fault::NegativeDelay(structure.names[*coordinate].clone()));
            }
        }
        let rate = if structure.nodes() == 0 { 0.0 } else { longest_delay.recip() };
        if !rate.is_finite() {
            return Err(Fault::ZeroDelay);
        }
        let ends = structure.piece_ends(&calls, &series);
        let structure = structure.fitted(&ends)?;
        let frame = Frame { grid: structure.grid.clone(), rate, max_delay: calls.max_delay.value() };
        let taps = |listing| prepare(listing, &frame, structure.shape(), |delay| -delay / longest_delay);
        let (equations, observers, quadrature) =
            (taps(&calls.equations), taps(&calls.observers), structure.quadrature.clone());
        Ok((
            structure,
            Self {
                parameters: parameters.to_vec(),
                series,
                longest_delay,
                rate,
                ends,
                equations,
                observers,
                quadrature,
            },
        ))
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
    max_delay: Jet,
    decay: Jet,
    is_unbounded: bool,
    has_finite_part: bool,
    /// The longest finite delay beside an unbounded one, where the weighted piece begins.
    pub finite_part: Option<Jet>,
}

impl Calls {
    pub fn list(model: &dyn Model, quadrature: &[(f64, f64)], coordinates: usize, parameters: &[Jet]) -> Self {
        let mut calls = Self::with_rule(model, quadrature, coordinates, parameters);
        if calls.has_finite_part {
            let (longest, least) = (
                Self::with_rule(model, &LIMITS, coordinates, parameters).longest_tap(),
                calls.decay.recip() * LEAST_SHARE,
            );
            calls.finite_part = Some(if longest.value() > least.value() { longest } else { least });
        }
        calls
    }

    fn with_rule(model: &dyn Model, quadrature: &[(f64, f64)], coordinates: usize, parameters: &[Jet]) -> Self {
        let description = model.description();
        let (inputs, mut reach) = (Inputs { parameters, time: 0.0, quadrature }, [Jet::default(); 3]);
        model.reach(&inputs, &mut reach);
        let mut calls = Self {
            max_delay: reach[0],
            decay: reach[1],
            has_finite_part: reach[2].value() > 0.0,
            is_unbounded: model.grid() == GridKind::Laguerre,
            ..Self::default()
        };
        let mut ignored = vec![Jet::default(); coordinates.max(description.outputs.len() + description.events.len())];
        model.series(&mut SeriesReader::listing(&mut calls.equations), &inputs, &mut ignored);
        model.observe(&mut SeriesReader::listing(&mut calls.observers), &inputs, &mut ignored);
        calls
    }

    pub fn taps(&self) -> impl Iterator<Item = &(usize, Option<Jet>)> {
        self.equations.taps.iter().chain(&self.observers.taps)
    }

    /// The grid's unit of time, in which an unbounded piece counts as 1/2ρ.
    pub fn longest_delay(&self) -> Jet {
        if self.is_unbounded { self.finite_part.unwrap_or_default() + self.decay.recip() } else { self.longest_tap() }
    }

    fn longest_tap(&self) -> Jet {
        let delays = self.taps().map(|(_, delay)| delay.unwrap_or(self.max_delay));
        delays.fold(0.0.into(), |longest: Jet, delay| if delay.value() > longest.value() { delay } else { longest })
    }
}

pub(super) fn prepare(listing: &Listing, frame: &Frame, shape: Shape, position: impl Fn(f64) -> f64) -> Taps {
    let mut rows = Vec::new();
    let mut known = HashMap::new();
    let mut tap = |&(coordinate, delay): &(usize, Option<Jet>)| {
        let Some(position) = delay.map(|delay| position(delay.value())) else { return Tap::Moving };
        let is_renewal = shape.places[coordinate].present.is_none();
        let node = frame.grid.node_at(position).filter(|_| !is_renewal);
        if let Some((node, index)) = node.and_then(|node| Some((node, shape.index(coordinate, node)?))) {
            return Tap::Node { index, node };
        }
        Tap::Row(*known.entry((position.to_bits(), is_renewal)).or_insert_with(|| {
            rows.extend(frame.grid.tap_row(position, is_renewal, frame.rate));
            rows.len() - shape.degree - 1
        }))
    };
    let taps = listing.taps.iter().map(&mut tap).collect();
    Taps { taps, rows, cached: listing.cached_values(), frame: Some(frame.clone()) }
}
