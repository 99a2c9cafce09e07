//! Finding a first equilibrium: Newton's method with damping, and integration where that fails.

use super::{conservation, steady};
use crate::continuation::Range;
use crate::error::{Error, Fault};
use crate::integrate::{Flow, Integrator, Stepping};
use crate::linalg::{add_scaled, combination, largest, scatter};
use crate::progress::Progress;
use crate::results::Solution;
use crate::system::System;
use crate::text::number;

const MOST_ITERATIONS: usize = 80;
const LEAST_DAMPING: f64 = 1e-6;
/// How far a start is moved off a singular point, relative to the parameter's scale.
const NUDGE: f64 = 1.3e-3;

pub struct Found {
    pub system: System,
    pub coordinates: Vec<f64>,
    pub note: Option<String>,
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
    let guess = system.steady_guess(&solution.state(system));
    conservation::refuse_conservation_law(system, varied, &guess, nudge)?;
    let at = |value: f64, state: &dyn Fn(&System) -> Vec<f64>| -> Result<(System, Vec<f64>), Fault> {
        let mut system = system.clone();
        system.set_parameter(varied, value)?;
        find(&system, &state(&system), progress).map(|coordinates| (system, coordinates))
    };
    let here = at(value, &|system| solution.state(system));
    let beside =
        [value + nudge, value - nudge].into_iter().filter(|value| range.holds(*value)).find_map(|value| match &here {
            Ok((_, coordinates)) => at(value, &|system| system.steady_state(coordinates)).ok(),
            Err(_) => at(value, &|system| solution.state(system)).ok(),
        });
    let (system, coordinates) = match (here, beside) {
        (Ok(here), Some(beside)) if sensitivity(&here) > 100.0 * sensitivity(&beside) => beside,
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
    Ok(Found { system, coordinates, note })
}

/// About the norm of the inverse Jacobian.
fn sensitivity((system, coordinates): &(System, Vec<f64>)) -> f64 {
    let mut probe: Vec<f64> = scatter(5).take(coordinates.len()).collect();
    let factor = steady::jacobian(system, coordinates).and_then(|jacobian| steady::factor(&jacobian, 1e-15));
    factor.map_or(f64::INFINITY, |factor| {
        factor.solve(&mut probe, 1);
        largest(&probe)
    })
}

fn find(system: &System, state: &[f64], progress: &Progress) -> Result<Vec<f64>, Fault> {
    let guess = system.steady_guess(state);
    // From a guess with no negative entry, a negative population is not what the user is after.
    let is_plausible = |found: &[f64]| {
        guess.iter().any(|value| *value < 0.0)
            || guess.iter().zip(found).all(|(guess, found)| *guess == 0.0 || *found >= 0.0)
    };
    match newton(system, &guess, &guess) {
        Ok(found) if is_plausible(&found) => Ok(found),
        Ok(found) => Ok(integrate(system, state, progress).filter(|other| is_plausible(other)).unwrap_or(found)),
        Err(fault) => integrate(system, state, progress).ok_or(fault),
    }
}

/// Tries Newton's method from the orbit and from its mean, over ever longer stretches.
fn integrate(system: &System, state: &[f64], progress: &Progress) -> Option<Vec<f64>> {
    const ROUNDS: u32 = 7;
    let history = system.steady_guess(state);
    let rate = system.jacobian(0.0, state).fastest_rate();
    let span = 1e15 * if rate > 0.0 { rate.recip() } else { 1e-15 };
    let stepping = Stepping { tolerance: 1e-6, ..Stepping::default() };
    let mut integrator = Integrator::new(Flow::new(system.clone(), 0), 0.0, state, span, stepping).ok()?;
    for round in 0..ROUNDS {
        let (begin, mut mean) = (integrator.time(), vec![0.0; state.len()]);
        for _ in 0..32 << round {
            let before = integrator.time();
            if before >= 1e6 * span || progress.is_interrupted() {
                break;
            }
            integrator.advance(1e6 * span).ok()?;
            add_scaled(&mut mean, integrator.time() - before, integrator.state());
        }
        crate::linalg::scale(&mut mean, (integrator.time() - begin).recip());
        if let Some(found) = [integrator.state(), &mean]
            .iter()
            .find_map(|state| newton(system, &system.steady_guess(state), &history).ok())
        {
            return Some(found);
        }
    }
    None
}

/// Newton's method, damped until the next correction is smaller (Deuflhard's monotonicity test).
/// The `history` gives the coordinates a size, should they tend to zero.
pub fn newton(system: &System, guess: &[f64], history: &[f64]) -> Result<Vec<f64>, Fault> {
    let mut coordinates = guess.to_vec();
    let all_zero = largest(guess) == 0.0;
    for iteration in 0..MOST_ITERATIONS {
        let mut step = steady::residual(system, &coordinates)?;
        if largest(&step) == 0.0 {
            return Ok(coordinates);
        }
        let jacobian = steady::jacobian(system, &coordinates)?;
        let factor = steady::factor(&jacobian, 1e-6)?;
        factor.solve(&mut step, 1);
        if all_zero && iteration == 0 && largest(&step) < 4.0 * f64::EPSILON {
            return Ok(coordinates);
        }
        let magnitudes = |share: f64| {
            coordinates
                .iter()
                .zip(history)
                .map(|(value, first)| value.abs().max(share * first.abs()))
                .collect::<Vec<_>>()
        };
        let sizes = jacobian.natural_sizes(&magnitudes(1.0));
        // Steps that stop shrinking are rounding errors only if they are small beside the point itself.
        let is_tiny =
            step.iter().zip(jacobian.natural_sizes(&magnitudes(1e-5))).all(|(step, size)| step.abs() < 1e-7 * size);
        let norm = |step: &[f64]| {
            step.iter().zip(&sizes).map(|(step, size)| (step / size).powi(2)).sum::<f64>().sqrt()
                / (sizes.len() as f64).sqrt()
        };
        let length = norm(&step);
        let mut damping = 1.0;
        coordinates = loop {
            let trial = combination(&[(1.0, &coordinates), (damping, &step)]);
            let next_length = steady::residual(system, &trial).map(|mut next| {
                factor.solve(&mut next, 1);
                norm(&next)
            });
            let shrinks = next_length.as_ref().is_ok_and(|next| *next <= (1.0 - damping / 4.0) * length);
            if next_length.is_ok() && (length < 1e-14 || (is_tiny && !shrinks)) {
                let is_rounding =
                    |value: f64, size: f64| value.abs() < 1e-14 * size && value.abs() <= 10.0 * length * size;
                return Ok(trial
                    .iter()
                    .zip(&sizes)
                    .map(|(value, size)| if is_rounding(*value, *size) { 0.0 } else { *value })
                    .collect());
            }
            if shrinks {
                break trial;
            }
            damping /= 2.0;
            if damping < LEAST_DAMPING {
                return Err(next_length.err().unwrap_or(Fault::Newton));
            }
        };
    }
    Err(Fault::Newton)
}
