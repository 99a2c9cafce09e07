//! The first cycle of a two-parameter curve.

use super::curve::Cycles;
use super::starts::Known;
use super::{CycleContinuation, Job};
use crate::continuation::{Curve, Range, Tracker};
use crate::error::Error;
use crate::progress::Progress;
use crate::results::Stored;
use crate::system::System;

/// How it comes from a stored solution.
#[derive(Clone, Copy, PartialEq)]
pub enum Birth {
    Itself,
    /// A small cycle about a Hopf point with this frequency.
    Hopf(f64),
    /// A cycle of twice the period.
    Doubling,
}

/// That cycle, with the direction in which it grows. It lies a step of `length` from where it is born, and
/// the parameter of `moving` changes on the way.
pub fn seed<'a>(
    system: &System,
    stored: &Stored,
    (settings, moving): (&'a CycleContinuation, &Range),
    (birth, length): (Birth, f64),
) -> Result<(Cycles<'a>, [Vec<f64>; 2]), Error> {
    let (mut own, progress) = (settings.clone(), Progress::new());
    own.continuation.vary = moving.clone();
    let varied = system.parameter_index(&moving.name)?;
    let job = Job { system, settings: &own, levels: &[], progress: &progress, varied };
    let Known { mesh, mut unknowns, direction } = match (stored, birth) {
        (Stored::Equilibrium { coordinates, .. }, Birth::Hopf(omega)) => job.at_hopf(coordinates, omega)?,
        (Stored::Cycle { period, mesh, coordinates, .. }, _) => {
            let known = job.restore(mesh.into(), coordinates, *period, None);
            if birth == Birth::Doubling { job.doubled(known)? } else { known }
        }
        _ => return Err(Error::Input("the start is not a cycle; use a labelled point of `cycles`".into())),
    };
    let mut tracker = Tracker::new(Cycles::new(system.clone(), varied, mesh, &own)?);
    tracker.curve.is_matrix_free = false;
    let failed = job.failed("the point");
    if birth == Birth::Itself {
        tracker.curve.cover(&unknowns, &direction, 0.0);
    } else {
        let cover = |curve: &mut Cycles, amplitude| curve.cover(&unknowns, &direction, amplitude);
        unknowns = tracker.depart_by(length, &unknowns, &direction, cover).map_err(&failed)?.unknowns;
    }
    let Cycles { system, mesh, memory, .. } = tracker.curve;
    let (first, last) = (system.parameter_index(&settings.continuation.vary.name)?, unknowns.len() - 1);
    unknowns[last] = system.parameters()[first];
    let mut cycles = Cycles { memory, is_matrix_free: false, ..Cycles::new(system, first, mesh, settings)? };
    // The curve gives its own warning, with both parameters.
    cycles.memory.has_warned_of_trust = true;
    cycles.weigh(cycles.cycle(&unknowns));
    if birth != Birth::Itself {
        cycles.linearise(&unknowns, &direction).map_err(&failed)?;
    }
    Ok((cycles, [unknowns, direction]))
}
