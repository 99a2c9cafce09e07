//! Recognising a conservation law, under which no equilibrium is isolated.

use super::steady;
use crate::error::Error;
use crate::linalg::{largest, scatter};
use crate::system::System;
use crate::text::rounded;

/// Refuses a model in which some fixed combination of the equations vanishes everywhere.
pub fn refuse_conservation_law(system: &System, varied: usize, guess: &[f64], spread: f64) -> Result<(), Error> {
    // A parameter that happens to be zero can freeze an equation, so look beside the start too.
    let mut beside = system.clone();
    let moved = beside.set_parameter(varied, system.parameters()[varied] + spread).is_ok();
    let Some(weights) = conserved(system, guess).filter(|_| !moved || conserved(&beside, guess).is_some()) else {
        return Ok(());
    };
    let unit = weights.iter().find(|weight| **weight != 0.0).copied().unwrap_or(1.0);
    let terms = weights.iter().zip(system.coordinate_names()).filter(|(weight, _)| **weight != 0.0);
    let terms: Vec<String> = terms
        .map(|(weight, name)| {
            let (sign, factor) = (if weight / unit < 0.0 { '-' } else { '+' }, rounded((weight / unit).abs(), 4));
            if factor == "1" { format!("{sign} {name}") } else { format!("{sign} {factor}*{name}") }
        })
        .collect();
    let shown = terms[..terms.len().min(8)].join(" ") + if terms.len() > 8 { " + ..." } else { "" };
    Err(Error::Input(format!(
        "the Jacobian is singular because of a conservation law: {} is conserved, so no equilibrium is isolated; \
         use the law to eliminate a coordinate, with the total as a parameter",
        shown.trim_start_matches("+ ")
    )))
}

fn conserved(system: &System, guess: &[f64]) -> Option<Vec<f64>> {
    let sizes = system
        .jacobian(0.0, &system.steady_state(guess))
        .natural_sizes(&guess.iter().map(|value| value.abs()).collect::<Vec<_>>());
    let sample = |seed: u64| -> Vec<f64> {
        guess
            .iter()
            .zip(&sizes)
            .zip(scatter(seed))
            .map(|((value, size), noise)| value + 0.1 * size * (1.1 + noise))
            .collect()
    };
    let factor = steady::nudged_factor(&steady::jacobian(system, &sample(1)).ok()?, 1e-12).ok()?;
    let (_, mut weights) = factor.null_vectors(guess.len());
    let shares: Vec<f64> = weights.iter().zip(&sizes).map(|(weight, size)| weight * size).collect();
    let floor = 1e-12 * largest(&shares);
    weights.iter_mut().zip(&shares).filter(|(_, share)| share.abs() < floor).for_each(|(weight, _)| *weight = 0.0);
    let cancels = |seed: u64| {
        steady::residual(system, &sample(seed)).is_ok_and(|residual| {
            let terms = || weights.iter().zip(&residual).map(|(weight, value)| weight * value);
            terms().sum::<f64>().abs() <= 1e-11 * terms().map(f64::abs).sum::<f64>()
        })
    };
    (2..5).all(cancels).then_some(weights)
}
