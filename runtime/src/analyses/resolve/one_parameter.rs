//! Branches of equilibria and of cycles.

use super::preparation::prepared;
use crate::analyses::cycles::StoredCycle;
use crate::analyses::equilibria::conservation::totals;
use crate::analyses::start::{Start, formulation};
use crate::analyses::{cycles, equilibria};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::numerics::linalg::Complex;
use crate::results::{Branch, BranchKind, Continuation, CycleContinuation, PointType, Stored, label};
use crate::system::System;

/// The bases of Arnoldi's method and the factors take about so many numbers for each unknown, as measured on a grid.
const NUMBERS_PER_UNKNOWN: f64 = 100.0;
const CYCLES: &str = "cycles to continue";

/// Follows an equilibrium both ways: the one that `start` is at or leads to, or from a
/// branch point the other branch.
///
/// # Example
///
/// At x = 1, Hutchinson's equation x′ = r·x·(1 − x(t − τ)) has the characteristic equation λ = −r·exp(−λτ). Setting λ =
/// iω gives a Hopf point at r·τ = π/2, with ω = r.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Continuation, Progress, Start, equilibria, results::PointType};
/// use std::f64::consts::FRAC_PI_2;
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let system = hutchinson::system(&[("tau", 1.0)])?;
/// let settings = Continuation::new("r", 0.5, 2.0);
/// let branch = equilibria(&system, &Start::from_history(&system), &settings, &Progress::new())?;
///
/// let hopf = &branch.special[0];
/// assert_eq!(hopf.kind, PointType::H);
/// assert!((hopf.point.parameters["r"] - FRAC_PI_2).abs() < 1e-8);
/// assert!((hopf.omega.unwrap() - FRAC_PI_2).abs() < 1e-8);
/// # Ok(())
/// # }
/// ```
pub fn equilibria(
    system: &System,
    start: &Start,
    settings: &Continuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    system.require_autonomous("equilibria")?;
    let varied = system.parameter_index(&settings.vary.name)?;
    let levels = settings.levels(system, BranchKind::Equilibria)?;
    crate::foundation::memory::require("a branch of equilibria", NUMBERS_PER_UNKNOWN * system.dimension() as f64)?;
    let system = &prepared(system, start, settings, "equilibria", progress)?;
    if start.kind == Some(PointType::BP) && start.kind_for(system).is_none() {
        let (system, start) = start.relocate_on_branch(system, settings, |system, start, narrow| {
            equilibria(system, start, &narrow, progress)
        })?;
        return equilibria(&system, &start, settings, progress);
    }
    let start = &if rotating(system, start).is_empty() { start.clone() } else { waves(system, start).swap_remove(0) };
    let mut framed = system.clone();
    let origin = match (&start.solution.stored, start.kind_for(system)) {
        (Stored::Equilibrium { coordinates, varied: old, tangent }, Some(kind)) => {
            settings.vary.require(system.parameters()[varied])?;
            framed = start.framed(system)?;
            match kind {
                _ if start.shape.is_some() => equilibria::Origin::Wave {
                    coordinates,
                    omega: start.omega.unwrap_or(0.0),
                    shape: start.shape.as_deref().unwrap_or_default(),
                },
                PointType::BP if *old == varied => equilibria::Origin::BranchPoint { coordinates, tangent },
                PointType::BP => return Err(other_parameter(system, *old)),
                _ => equilibria::Origin::Special { coordinates },
            }
        }
        _ => equilibria::Origin::Guess(&start.solution),
    };
    Ok(labelled(equilibria::follow(&framed, varied, origin, settings, &levels, progress)?, system, start))
}

/// Follows a branch of cycles: away from a Hopf point, with twice the period from a period doubling,
/// along the other branch from a branch point, and otherwise both ways through the cycle that
/// `start` is or has settled on.
///
/// # Example
///
/// The feedback in x′ = −r·tanh x(t − 1) is odd, so the cycles from its first Hopf point have x(t − 2) = −x(t), and the
/// period 4 at every r (Kaplan and Yorke, J. Math. Anal. Appl. 48, 1974).
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Continuation, Progress, Start, cycles, equilibria};
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let (system, progress) = (kaplan_yorke::system(&[])?, Progress::new());
/// let settings = Continuation::new("r", 1.0, 2.0);
/// let steady = equilibria(&system, &Start::from_history(&system), &settings, &progress)?;
/// let hopf = &steady.special[0];
///
/// let at_hopf = kaplan_yorke::system(&[("r", hopf.point.parameters["r"])])?;
/// let branch = cycles(&at_hopf, &Start::from(hopf), &settings.into(), &progress)?;
///
/// let last = branch.points.last().unwrap();
/// assert!((last.parameters["r"] - 2.0).abs() < 1e-8);
/// assert!((last.period.unwrap() - 4.0).abs() < 1e-6);
/// # Ok(())
/// # }
/// ```
pub fn cycles(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    let varied = system.parameter_index(&settings.continuation.vary.name)?;
    let levels = settings.levels(system, BranchKind::Cycles)?;
    let system = &prepared(system, start, &settings.continuation, CYCLES, progress)?;
    if matches!(start.kind, Some(PointType::H | PointType::PD | PointType::BPC)) && start.kind_for(system).is_none() {
        let (system, start) = start.relocate_on_branch(system, &settings.continuation, |system, start, narrow| {
            match start.solution.stored {
                Stored::Equilibrium { .. } => equilibria(system, start, &narrow, progress),
                _ => cycles(system, start, &CycleContinuation { continuation: narrow, ..settings.clone() }, progress),
            }
        })?;
        return cycles(&system, &start, settings, progress);
    }
    settings.continuation.vary.require(system.parameters()[varied])?;
    if !rotating(system, start).is_empty() {
        return equilibria(system, start, &settings.without_period(system).continuation, progress);
    }
    let start = &waves(system, start).swap_remove(0);
    let origin = origin_of_cycles(system, start, varied)?;
    let framed = start.framed(system)?;
    if settings.phase_response && (system.is_forced() || system.is_symmetric == Some(true)) {
        let why = if system.is_forced() { "a forcing fixes the phase" } else { "a modulated wave has two phases" };
        return Err(Error::Input(format!("there is no phase response, since {why}; leave out --phase-response")));
    }
    let (resolving, formulation) = formulation::choose(&framed, start, settings)?;
    Ok(labelled(cycles::follow((&resolving, formulation), varied, origin, settings, &levels, progress)?, system, start))
}

/// The eigenvectors of the rotating waves that leave a special point.
fn rotating(system: &System, start: &Start) -> Vec<Vec<Complex>> {
    match (&start.solution.stored, start.kind_for(system)) {
        (Stored::Equilibrium { coordinates, .. }, Some(PointType::H | PointType::BP)) => {
            equilibria::rotating_shapes(system, coordinates, start.omega.unwrap_or(0.0))
        }
        _ => vec![],
    }
}

/// A start for each kind of wave that leaves a symmetric state or a multiple Hopf point, and otherwise just the start.
pub fn waves(system: &System, start: &Start) -> Vec<Start> {
    let rotating = rotating(system, start);
    let shapes = match (&start.solution.stored, start.omega, start.kind_for(system), start.framed(system)) {
        _ if start.shape.is_some() => vec![],
        (Stored::Equilibrium { coordinates, .. }, Some(omega), Some(_), Ok(system))
            if start.multiplicity > 1 && rotating.is_empty() =>
        {
            equilibria::wave_shapes(&start.with_rule(&system), &system.pinned(coordinates), omega, start.multiplicity)
                .unwrap_or_default()
        }
        _ => rotating,
    };
    let mut starts = vec![start.clone(); shapes.len().max(1)];
    starts.iter_mut().zip(shapes).for_each(|(start, shape)| start.shape = Some(shape));
    starts
}

/// [`cycles`] for each of the [`waves`]. One that fails leaves a warning, unless all do.
pub fn all_cycles(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    let system = &prepared(system, start, &settings.continuation, CYCLES, progress)?;
    successes(waves(system, start).iter().map(|start| cycles(system, start, settings, progress)).collect())
}

/// The branches among some outcomes, labelled, with the errors of the others as warnings.
pub(super) fn successes(outcomes: Vec<Result<Branch, Error>>) -> Result<Vec<Branch>, Error> {
    let errors: Vec<Error> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err().cloned()).collect();
    let mut branches: Vec<Branch> = outcomes.into_iter().flatten().collect();
    match (branches.first_mut(), errors.first()) {
        (None, Some(error)) => return Err(error.clone()),
        (first, _) => first.into_iter().for_each(|first| first.warnings.extend(errors.iter().map(Error::to_string))),
    }
    label(&mut branches);
    Ok(branches)
}

fn origin_of_cycles<'a>(system: &System, start: &'a Start, varied: usize) -> Result<cycles::Origin<'a>, Error> {
    match (&start.solution.stored, start.omega) {
        (Stored::Equilibrium { coordinates, .. }, Some(omega)) => {
            Ok(cycles::Origin::Hopf { coordinates, omega, shape: start.shape.as_deref() })
        }
        (Stored::Equilibrium { .. }, None) => {
            Err(Error::Input("cycles leave an equilibrium only at a Hopf point".into()))
        }
        (Stored::State { .. }, _) => Ok(cycles::Origin::Orbit(&start.solution)),
        (Stored::Connection { .. }, _) => Err(Error::Input(
            "cycles cannot start from a connecting orbit; simulate beside it, and go on from that result".into(),
        )),
        (Stored::Cycle { period, mesh, coordinates, varied: old, tangent }, _) => {
            let is_unmoved = *old == varied && start.solution.parameters == system.parameters();
            let cycle = StoredCycle { mesh, coordinates, period: *period, tangent: is_unmoved.then_some(tangent) };
            match start.kind_for(system) {
                Some(PointType::PD | PointType::BPC) if system.is_forced_and_linear() => Err(Error::Input(
                    "the equations are linear, so no other branch leaves this point; `curve` follows the point itself in two parameters".into(),
                )),
                Some(PointType::PD) => Ok(cycles::Origin::Doubling(cycle)),
                Some(PointType::BPC) if is_unmoved => Ok(cycles::Origin::BranchPoint(cycle)),
                Some(PointType::BPC) => Err(other_parameter(system, *old)),
                Some(_) => Ok(cycles::Origin::Special(cycle)),
                None => Ok(cycles::Origin::Regular(cycle)),
            }
        }
    }
}

/// Names a branch's start and what it holds, and numbers its special points.
pub fn labelled(mut branch: Branch, system: &System, start: &Start) -> Branch {
    branch.held = totals(system);
    branch.from.clone_from(&start.label);
    label(std::slice::from_mut(&mut branch));
    branch
}

/// The error for switching at a branch point with another parameter than the one it was found with.
fn other_parameter(system: &System, found_with: usize) -> Error {
    let name = &system.description().parameters[found_with].name;
    Error::Input(format!("this branch point was found by varying `{name}`; vary that to switch branches"))
}
