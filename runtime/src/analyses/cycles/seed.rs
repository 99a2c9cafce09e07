//! The first cycle of a two-parameter curve.

use super::curve::Cycles;
use super::origin::StoredCycle;
use super::starts::{Job, Known};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{CycleContinuation, Range, Stored};
use crate::solvers::collocation::{Collocation, Formulation, LinearSolver};
use crate::solvers::continuation::Departure;
use crate::solvers::continuation::{DefiningSystem, Directed, Tracker};
use crate::system::System;

/// How the first cycle arises from a stored solution.
#[derive(Clone, Copy, PartialEq)]
pub enum Birth {
    Itself,
    /// A small cycle about a Hopf point with this frequency.
    Hopf(f64),
    /// A cycle of twice the period.
    Doubling,
}

/// The first cycle, with the direction in which it grows. It lies a step of `length` from where it is born, and
/// the parameter of `moving` changes on the way.
pub fn seed<'a>(
    (system, formulation): (&System, Formulation),
    stored: &Stored,
    settings: &'a CycleContinuation,
    moving: &Range,
    birth: Birth,
    length: f64,
) -> Result<(Cycles<'a>, Directed), Error> {
    let (mut own, progress) = (settings.clone(), Progress::new());
    own.continuation.vary = moving.clone();
    let varied = system.parameter_index(&moving.name)?;
    let job = Job { system, formulation, settings: &own, levels: &[], progress: &progress, varied };
    let Known { mesh, mut unknowns, mut direction } = match (stored, birth) {
        (Stored::Equilibrium { coordinates, .. }, Birth::Hopf(omega)) => job.at_hopf(coordinates, omega, None)?,
        (Stored::Cycle { period, mesh, coordinates, .. }, _) => {
            let known = job.restore(StoredCycle { mesh, coordinates, period: *period, tangent: None });
            if birth == Birth::Doubling { job.doubled(known)? } else { known }
        }
        _ => return Err(Error::Input("the start is not a cycle; use a labelled point of `cycles`".into())),
    };
    let mut tracker = Tracker::new(Cycles::new(system.clone(), varied, (mesh, formulation), &own)?);
    tracker.curve.collocation.options.solver = LinearSolver::Dense;
    let failed = job.failed("the point");
    if birth == Birth::Itself {
        tracker.curve.cover(&unknowns, &direction, 0.0);
    } else {
        let cover = |curve: &mut Cycles, amplitude| curve.cover(&unknowns, &direction, amplitude);
        unknowns = tracker
            .depart(length, &Departure { origin: &unknowns, direction: &direction, cover: &cover })
            .map_err(&failed)?
            .unknowns;
    }
    let Cycles { collocation: Collocation { system, mesh, memory: learnt, .. }, memory, .. } = tracker.curve;
    let (first, last) = (system.parameter_index(&settings.continuation.vary.name)?, unknowns.len() - 1);
    unknowns[last] = system.parameters()[first];
    let mut cycles = Cycles::new(system, first, (mesh, formulation), settings)?;
    (cycles.collocation.memory, cycles.memory) = (learnt, memory);
    cycles.collocation.options.solver = LinearSolver::Dense;

    cycles.collocation.weigh(cycles.cycle(&unknowns));
    cycles.collocation.fit_crossings(&mut unknowns, &mut direction);
    if birth != Birth::Itself {
        cycles.linearise(&unknowns, &direction).map_err(&failed)?;
    }
    Ok((cycles, Directed { unknowns, direction }))
}
