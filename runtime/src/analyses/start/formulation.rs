//! Which equation a branch of cycles collocates, where the delay equation itself is wanted.
//!
//! Both converge to it: the approximating ODE with a degree that grows, or the delay equation with no degree at all.
//! The benchmark's group `formulations` times each in every regime.

use super::Start;
use crate::foundation::error::Error;
use crate::results::{CycleContinuation, Stored};
use crate::solvers::collocation::direct::LANES;
use crate::solvers::collocation::{APPROXIMATING, DENSE_LIMIT, DIRECT, Formulation};
use crate::system::System;

/// The direct method inverts a dense matrix of all coordinates on each interval, which pays up to about this many.
const MOST_DIRECT: usize = 12;
/// Where switches need that method, it is taken up to this many, at which those inverses cost sixty times as much.
const MOST_SWITCHING: usize = 48;
/// An integral over one polynomial is cheaper than one over a mesh, as long as the degree is below about this.
const MOST_DEGREE_FOR_INTEGRALS: usize = 40;

/// Whether the direct method's blocks can hold the stages of the mesh.
fn has_room(start: &Start, settings: &CycleContinuation) -> bool {
    let stored = if let Stored::Cycle { mesh, .. } = &start.solution.stored { mesh.stages } else { 0 };
    settings.mesh.map_or(0, |mesh| mesh.stages).max(stored) < LANES
}

/// [`choose`] for a curve of cycles or of connecting orbits. The approximating ODE would need dense transfer matrices there,
/// so the delay equation itself is always the cheaper.
pub fn for_curve(system: &System, start: &Start, settings: &CycleContinuation) -> Result<(System, Formulation), Error> {
    if system.is_exact() && has_room(start, settings) && !settings.phase_response {
        return Ok((start.with_rule(system), DIRECT));
    }
    let (system, formulation) = choose(system, start, settings)?;
    if system.dimension() > DENSE_LIMIT {
        let cure = if system.has_delay() {
            "name a lower --degree, or none"
        } else {
            "follow branches in one parameter instead"
        };
        return Err(Error::Input(format!(
            "an ODE of more than {DENSE_LIMIT} unknowns has no curves of cycles or of connecting orbits; {cure}"
        )));
    }
    Ok((system, formulation))
}

/// The formulation, and the system at the resolution with which it begins.
pub fn choose(system: &System, start: &Start, settings: &CycleContinuation) -> Result<(System, Formulation), Error> {
    let has_room = has_room(start, settings);
    let is_neutral = system.is_exact() && !system.structure.model.slopes.is_empty();
    // The phase response is computed on the approximating ODE.
    if is_neutral && (!has_room || settings.phase_response) {
        let cure = "leave out --phase-response, and give --mesh at most 7 points";
        return Err(Error::Input(format!("the cycles of a neutral equation need the direct method; {cure}")));
    }
    // Only the direct method has mesh points on the switches of the state.
    let is_needed =
        is_neutral || (system.structure.model.switch_count > 0 && system.coordinate_count() <= MOST_SWITCHING);
    if !system.is_exact()
        || (system.coordinate_count() > MOST_DIRECT && !is_needed)
        || !has_room
        || settings.phase_response
    {
        return Ok((start.resolving(system)?, APPROXIMATING));
    }
    // A polynomial converges slowly on an unbounded history, and a discrete delay passes on its sharp fronts.
    if !is_needed && system.structure.grid.tail().is_none() && system.structure.plan.is_all_distributed() {
        let resolving = start.resolving(system)?;
        if resolving.degree() <= MOST_DEGREE_FOR_INTEGRALS {
            return Ok((resolving, APPROXIMATING));
        }
    }
    Ok((start.with_rule(system), DIRECT))
}
