//! The first equilibrium of a branch: the one that the start leads to, inside the range and off any singular point.

use super::newton::{Steady, newton};
use super::settling::{Settled, settle};
use super::steady;
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::foundation::text::number;
use crate::numerics::linalg::{combination, difference};
use crate::numerics::random::pseudorandom;
use crate::results::{Range, Solution};
use crate::system::{Scales, System};
use std::sync::Arc;

/// How far a start is moved off a singular point, relative to the parameter's scale. It is not a round number, so as
/// not to land on another special value.
const NUDGE: f64 = 1.3e-3;
/// A start is singular if its inverse Jacobian is this many times as large as that of the moved one. At a regular point
/// the ratio is near 1.
const SINGULAR_SENSITIVITY: f64 = 100.0;

/// A sum has cancelled if it is within so many roundings of its terms.
const ROUNDINGS: f64 = 64.0;

pub struct Found {
    pub system: System,
    /// They are pinned, if the system is in a frame.
    pub coordinates: Vec<f64>,
    pub notes: Vec<String>,
}

/// An equilibrium inside the range that is not itself a fold or a branch point.
pub fn regular_start(
    system: &System,
    solution: &Solution,
    varied: usize,
    range: &Range,
    progress: &Progress,
) -> Result<Found, Error> {
    let given = system.parameters()[varied];
    let value = given.clamp(range.low, range.high);
    let nudge = NUDGE * range.scale(value);
    let at = |value: f64, start: &Solution| -> Result<(System, Settled), Fault> {
        let mut system = system.clone();
        system.set_parameter(varied, value)?;
        settle(&system, start, progress).map(|settled| (system, settled))
    };
    let here = at(value, solution);
    let beside =
        [value + nudge, value - nudge].into_iter().filter(|value| range.holds(*value)).find_map(|value| match &here {
            Ok((_, Settled { steady, .. })) => {
                at(value, &Solution::at_rest(system, steady.coordinates.clone(), steady.frequency)).ok()
            }
            Err(_) => at(value, solution).ok(),
        });
    let is_astray = here.as_ref().ok().or(beside.as_ref()).is_some_and(|(_, settled)| settled.is_astray);
    let (mut system, Settled { steady, .. }) = match (here, beside) {
        (Ok(here), Some(beside)) if sensitivity(&here) > SINGULAR_SENSITIVITY * sensitivity(&beside) => beside,
        (Ok(found), _) | (Err(_), Some(found)) => found,
        (Err(fault), None) => {
            return Err(Error::Failed(format!(
                "found no equilibrium at {} = {}, by Newton's method or by integration: {fault}; \
                 give a closer guess with --history, or start elsewhere with --set",
                range.name,
                number(value)
            )));
        }
    };
    let note = (given != value).then(|| {
        format!(
            "{0} = {1} lies outside the range, so the branch starts at {0} = {2}",
            range.name,
            number(given),
            number(value)
        )
    });
    let astray = is_astray.then(|| {
        "the orbit from the history settles at no equilibrium, and the only one found is negative where that orbit never is; give a closer guess with --history".to_owned()
    });
    if is_on_line(&system, &steady) {
        return Err(Error::Failed(format!(
            "the equilibrium at {} = {} is not isolated, but lies on a line of equilibria, so no single branch passes through it; \
             use `simulate --sweep` to see where orbits end, or add the turnover that selects one of them",
            range.name,
            number(system.parameters()[varied])
        )));
    }
    // Newton's method has made its zeros exact, so each other value is a true one, however small.
    let history = system.steady_guess(&solution.state(&system));
    let scale = |(at, (value, first)): (usize, (&f64, &f64))| match system.scales.of(at) {
        scale if *value == 0.0 => scale,
        scale => Scales::size(*value, value - first).max(scale.min(value.abs())),
    };
    let scales: Vec<f64> = steady.coordinates.iter().zip(&history).enumerate().map(scale).collect();
    system.scales = Arc::new(system.isotropic(&scales).into_iter().collect());
    let (system, coordinates) = steady.framed(&system).map_err(|fault| Error::Failed(fault.to_string()))?;
    Ok(Found { system, coordinates, notes: note.into_iter().chain(astray).collect() })
}

/// About the norm of the inverse Jacobian.
fn sensitivity((system, settled): &(System, Settled)) -> f64 {
    let mut probe: Vec<f64> = pseudorandom(5).zip(system.scales.iter()).map(|(noise, scale)| noise * scale).collect();
    let factor = settled
        .steady
        .framed(system)
        .and_then(|(system, pinned)| steady::jacobian(&system, &pinned))
        .and_then(|jacobian| steady::factor(&jacobian, steady::LEAST_NUDGE));
    factor.map_or(f64::INFINITY, |factor| {
        factor.solve(&mut probe, 1);
        system.scales.share(&probe)
    })
}

/// Whether further equilibria lie arbitrarily near. The Jacobian is then singular, and Newton's method does not undo a move
/// along its null vector.
fn is_on_line(system: &System, steady: &Steady) -> bool {
    let moved = || {
        let (system, pinned) = steady.framed(system).ok()?;
        let jacobian = steady::jacobian(&system, &pinned).ok()?;
        let null = steady::factor(&jacobian, steady::LEAST_NUDGE).ok()?.null_vectors(pinned.len()).0;
        let (pattern, matrix, size) =
            (&system.structure.plan.pattern, jacobian.steady_matrix(), system.scales.share(&null));
        let cancels = |row: usize| {
            let terms = pattern.row(row).map(|entry| (matrix[entry], pattern.columns()[entry]));
            let bound: f64 = terms.clone().map(|(slope, at)| slope.abs() * system.scales.of(at)).sum();
            terms.map(|(slope, at)| slope * null[at]).sum::<f64>().abs() <= ROUNDINGS * f64::EPSILON * size * bound
        };
        (system.frame.is_none() && (0..pinned.len()).all(cancels)).then_some(())?;
        let stays = |sign: f64| {
            let found = newton(&system, &combination(&[(1.0, &pinned), (sign * NUDGE / size, &null)]));
            found.ok().is_none_or(|found| system.scales.share(&difference(&found, &pinned)) > NUDGE / 2.0)
        };
        Some(stays(1.0) && stays(-1.0))
    };
    moved().unwrap_or(false)
}
