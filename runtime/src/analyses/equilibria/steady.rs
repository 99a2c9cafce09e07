//! The equilibrium condition G(x, p) = 0: F for a differential coordinate, F − x for a renewal one.
//!
//! F is the model's right-hand side on the constant history x. The unknowns are the coordinates alone, in the model's
//! order. In a frame they are the pinned ones, with the frequency in the pivot's place.

use crate::foundation::error::Fault;
use crate::model::Jet;
use crate::numerics::linalg::{Factor, max_norm};
use crate::numerics::random::pseudorandom;
use crate::system::{Jacobian, System};
use std::sync::Arc;

/// The nudge for [`factor`] that changes a singular matrix least: a few ε.
pub const LEAST_NUDGE: f64 = 1e-15;
/// A nudge can itself be lost to rounding, and is then repeated this many times as large.
const SECOND_NUDGE: f64 = 1e3;

pub fn residual(system: &System, pinned: &[f64]) -> Result<Vec<f64>, Fault> {
    let (system, coordinates) = system.at_pinned(pinned);
    let (system, coordinates) = (&*system, &*coordinates);
    let mut values = vec![0.0; coordinates.len()];
    system.model_rhs(0.0, &system.steady_state(coordinates), &mut values);
    system.require_finite(&values).map_err(|fault| jacobian(system, pinned).err().unwrap_or(fault))?;
    subtract_renewal(system, &mut values, coordinates);
    Ok(values)
}

fn subtract_renewal(system: &System, values: &mut [f64], coordinates: &[f64]) {
    for ((value, coordinate), place) in values.iter_mut().zip(coordinates).zip(system.shape().places) {
        if place.present.is_none() {
            *value -= coordinate;
        }
    }
}

pub fn jacobian(system: &System, pinned: &[f64]) -> Result<Jacobian, Fault> {
    let mut jacobian = any_jacobian(system, pinned);
    jacobian.require_finite()?;
    jacobian.by_frequency =
        system.frame.map(|frame| (frame.pivot, term(system, pinned, None, &[(system.frequency_index(), 1.0)], 1)));
    Ok(jacobian)
}

/// The Jacobian in the coordinates alone, whether it is finite or not.
pub fn any_jacobian(system: &System, pinned: &[f64]) -> Jacobian {
    let (system, coordinates) = system.at_pinned(pinned);
    system.jacobian(0.0, &system.steady_state(&coordinates))
}

/// The same with the exact characteristic matrix, unless the system is the approximating ODE.
pub fn exact_jacobian(system: &System, coordinates: &[f64]) -> Result<Arc<Jacobian>, Fault> {
    let mut jacobian = jacobian(system, coordinates)?;
    jacobian.exact = system.is_exact().then(|| Arc::new(jacobian.exact_characteristic()));
    Ok(Arc::new(jacobian))
}

/// The change of the coordinates that a few roundings in each term of G would cause, where `factor` is that of Δ(0).
pub fn rounding(jacobian: &Jacobian, factor: &Factor<f64>, coordinates: &[f64]) -> Vec<f64> {
    const ROUNDINGS: f64 = 4.0;
    let (pattern, matrix) = (&jacobian.structure.plan.pattern, jacobian.steady_matrix());
    let terms =
        |row: usize| pattern.row(row).map(|at| (matrix[at] * coordinates[pattern.columns()[at]]).abs()).sum::<f64>();
    // Errors of one sign do not cancel in a slow sum of fast coordinates, and unequal ones do not in a difference.
    let mut change: Vec<f64> = (0..pattern.size())
        .zip(pseudorandom(29))
        .map(|(row, noise)| ROUNDINGS * f64::EPSILON * (2.0 + noise) * terms(row))
        .collect();
    factor.solve(&mut change, 1);
    change
}

/// The factors of Δ(0) = −∂G/∂x. A matrix that is exactly singular is moved by `nudge`, relative to each row.
pub fn factor(jacobian: &Jacobian, nudge: f64) -> Result<Factor<f64>, Fault> {
    let exact = jacobian.pinned_factor(jacobian.steady_matrix(), 0.0);
    exact.or_else(|_| nudged_factor(jacobian, nudge)).or_else(|_| nudged_factor(jacobian, SECOND_NUDGE * nudge))
}

pub fn nudged_factor(jacobian: &Jacobian, nudge: f64) -> Result<Factor<f64>, Fault> {
    jacobian.pinned_factor(nudged(jacobian, nudge), nudge)
}

/// The entries of Δ(0), with the diagonal moved.
pub(super) fn nudged(jacobian: &Jacobian, nudge: f64) -> Vec<f64> {
    let pattern = &jacobian.structure.plan.pattern;
    let mut matrix = jacobian.steady_matrix();
    let rate = |row: usize| {
        let terms = pattern.row(row).map(|at| matrix[at].abs() * jacobian.scales.of(pattern.columns()[at]));
        terms.fold(0.0, f64::max) / jacobian.scales.of(row)
    };
    let rates: Vec<f64> = (0..pattern.size()).map(rate).collect();
    let overall = Some(max_norm(&rates)).filter(|size| *size > 0.0).unwrap_or(1.0);
    // Equal nudges could cancel in the determinant.
    for (row, noise) in (0..pattern.size()).zip(pseudorandom(23)) {
        let diagonal = pattern.entry(row, row);
        let candidates = [matrix[diagonal].abs(), rates[row], overall];
        matrix[diagonal] += nudge * (2.0 + noise) * candidates.into_iter().find(|size| *size > 0.0).unwrap_or(overall);
    }
    matrix
}

/// The term of this order (1 or 2) in the series of G along (x + ε·direction, p + ε·speeds).
pub fn term(
    system: &System,
    coordinates: &[f64],
    direction: Option<&[f64]>,
    speeds: &[(usize, f64)],
    order: usize,
) -> Vec<f64> {
    let ((system, coordinates), direction) =
        (system.at_pinned(coordinates), direction.map(|direction| system.unpinned(direction)));
    let turning = direction.as_ref().and_then(|(_, change)| Some((system.frequency_index(), (*change)?)));
    let (system, coordinates, direction) =
        (&*system, &*coordinates, direction.as_ref().map(|(direction, _)| &**direction));
    let variation = system.variation(&[speeds, turning.as_slice()].concat(), order).without_drift();
    let mut series = vec![Jet::default(); coordinates.len()];
    let lifted = direction.map(|direction| system.steady_state(direction));
    system.expand(&variation, 0.0, &system.steady_state(coordinates), lifted.as_deref(), &mut series);
    let mut terms: Vec<f64> = series.iter().map(|series| series.term(order)).collect();
    if let (1, Some(direction)) = (order, direction) {
        subtract_renewal(system, &mut terms, direction);
    }
    terms
}
