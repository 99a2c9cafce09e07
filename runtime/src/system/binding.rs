//! Binding a structure to values of the parameters.

use super::Structure;
use super::breaks::delays;
use super::calls::{Calls, prepare};
use super::parameters::for_kernel;
use crate::foundation::error::Fault;
use crate::model::{Binding, Interpolator, Jet, Number, Read};
use crate::numerics::grid::{DECAY_LENGTHS, Grid, GridKind};
use std::sync::Arc;

/// A delay may fall this far below zero, relative to the longest: a few hundred roundings.
const ROUNDING: f64 = 1e-13;
/// Two breaks of a piecewise grid have met when their delays differ by less than this factor. The piece between them
/// would then be a hundred times stiffer than the rest.
const MEETING_RATIO: f64 = 1.01;
/// The first break has met the present when its delay is below this share of the longest.
const MEETING_SHARE: f64 = 1e-10;

/// Which equation an orbit is to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Equation {
    /// The ODE of the system's degree.
    Approximating,
    /// The one that the user wrote. The degree only says where the auxiliary variables lie.
    Own,
}

/// The binding, and the structure whose grid has its breaks at these parameters' delays.
pub(super) fn bind(
    structure: &Arc<Structure>,
    parameters: &[f64],
    equation: Equation,
) -> Result<(Arc<Structure>, Binding), Fault> {
    let parameters = for_kernel(&structure.model, parameters);
    let series: Vec<Jet> = parameters.iter().map(|&value| value.into()).collect();
    let calls = Calls::list(&structure.model, &structure.quadrature, structure.names.len(), &series);
    let longest_delay = calls.longest_delay().value();
    if structure.grid.kind == GridKind::Laguerre && !(calls.reach.decay.value() > 0.0 && longest_delay > 0.0) {
        return Err(Fault::NoDecay);
    }
    for Read { coordinate, delay } in calls.reads() {
        let delay = delay.unwrap_or(calls.reach.max_delay).value();
        if !delay.is_finite() {
            return Err(Fault::UndefinedDelay(structure.names[*coordinate].clone()));
        } else if delay < -ROUNDING * longest_delay {
            return Err(Fault::NegativeDelay(structure.names[*coordinate].clone()));
        }
    }
    let is_unbounded = structure.grid.kind == GridKind::Laguerre;
    let window = longest_delay + if is_unbounded { (DECAY_LENGTHS - 1.0) / calls.reach.decay.value() } else { 0.0 };
    // The equation itself may have no delay left. Its auxiliary variables then get a grid of any length.
    let has_no_length = equation == Equation::Own && structure.nodes() > 0 && !longest_delay.recip().is_finite();
    let longest_delay = if has_no_length { 1.0 } else { longest_delay };
    let rate = if structure.nodes() == 0 { 0.0 } else { longest_delay.recip() };
    if !rate.is_finite() {
        return Err(Fault::ZeroDelay);
    }
    let ends = structure.piece_ends(&calls, &series);
    let structure = structure.fitted(&ends)?;
    let interpolator = Interpolator { grid: structure.grid.clone(), rate, max_delay: calls.reach.max_delay.value() };
    let prepared = |listing| prepare(listing, &interpolator, structure.shape(), |delay| -delay / longest_delay);
    let (equations, observers, quadrature) =
        (prepared(&calls.equations), prepared(&calls.observers), structure.quadrature.clone());
    Ok((
        structure,
        Binding {
            parameters,
            series,
            longest_delay,
            window,
            max_delay: interpolator.max_delay,
            rate,
            ends,
            equations,
            observers,
            quadrature,
        },
    ))
}

impl Structure {
    /// The delay at which each piece ends.
    pub(super) fn piece_ends(&self, calls: &Calls, parameters: &[Jet]) -> Vec<Jet> {
        let delays = if self.breaks.is_empty() { vec![] } else { delays(&self.model, self.names.len(), parameters) };
        self.breaks.iter().map(|index| delays[*index]).chain(calls.finite_part).chain([calls.longest_delay()]).collect()
    }

    /// The structure whose pieces have these ends.
    pub(super) fn fitted(self: &Arc<Self>, ends: &[Jet]) -> Result<Arc<Self>, Fault> {
        let shares: Vec<f64> =
            ends[..ends.len() - 1].iter().map(|end| end.value() / ends[ends.len() - 1].value()).collect();
        if self.grid.pieces[1..].iter().zip(&shares).all(|(piece, share)| piece.start == -share) {
            return Ok(self.clone());
        }
        let do_meet =
            shares[0] < MEETING_SHARE || ends.windows(2).any(|pair| pair[1].value() < MEETING_RATIO * pair[0].value());
        if do_meet && self.grid.tail().is_none() {
            return Err(Fault::DelaysMeet);
        }
        Ok(Arc::new(self.on(Grid::new(self.grid.kind, self.grid.degree(), &shares))))
    }
}
