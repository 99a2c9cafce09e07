//! The direction of the second branch through a branch point.

use super::bordered::BorderedCharacteristic;
use super::curve::Equilibria;
use super::steady;
use crate::foundation::error::Fault;
use crate::numerics::linalg::real;
use crate::numerics::linalg::{Complex, add_scaled, combination, dot, scale};
use crate::solvers::continuation::Tracker;
use std::sync::Arc;

/// The new branch leaves as at a pitchfork if the parameter has less than this share of its direction. That is well
/// above the error of a located point.
const PITCHFORK: f64 = 1e-6;
/// A later coordinate leads only if it is larger by this factor, so that rounding does not choose among symmetric ones.
const CLEARLY_LARGER: f64 = 1.001;

/// The kernel of [∂G/∂x, ∂G/∂p] is a plane, in which both tangents solve Q(t) = ψᵀG″(t, t) = 0.
/// With the old tangent t₀ and any other w in the plane, the new one is w − t₀·Q(w)/(2Q(t₀, w)).
pub fn other_direction(
    tracker: &mut Tracker<Equilibria>,
    origin: &[f64],
    old_tangent: &[f64],
) -> Result<Vec<f64>, Fault> {
    let count = origin.len() - 1;
    let coordinates = &origin[..count];
    tracker.linearise(origin, old_tangent)?;
    let (system, varied) = (&tracker.curve.system, tracker.curve.varied);
    let jacobian = Arc::new(steady::jacobian(system, coordinates)?);
    let bordered = BorderedCharacteristic::new(&jacobian, Complex::ZERO, &tracker.curve.scales.current)?;
    let [mut critical, left] = [&bordered.bordered.right, &bordered.bordered.left].map(|vector| real(vector));
    critical.push(0.0);
    tracker.normalise(&mut critical);
    let slope = steady::term(system, coordinates, None, &[(varied, 1.0)], 1);
    let mut along_parameter = real(&bordered.solve_coordinates(slope.iter().map(Complex::from).collect()));
    along_parameter.push(1.0);
    let overlap = tracker.inner(&along_parameter, &critical);
    add_scaled(&mut along_parameter, -overlap, &critical);
    tracker.normalise(&mut along_parameter);

    let mut old = old_tangent.to_vec();
    tracker.normalise(&mut old);
    let other = combination(&[
        (tracker.inner(&old, &along_parameter), &critical),
        (-tracker.inner(&old, &critical), &along_parameter),
    ]);
    let form = |vector: &[f64]| {
        dot(&left, &steady::term(system, coordinates, Some(&vector[..count]), &[(varied, vector[count])], 2))
    };
    let mixed =
        (form(&combination(&[(1.0, &other), (1.0, &old)])) - form(&combination(&[(1.0, &other), (-1.0, &old)]))) / 2.0;
    let share = Some(-form(&other) / mixed).filter(|share| share.is_finite()).unwrap_or(0.0);
    let mut direction = combination(&[(1.0, &other), (share, &old)]);
    tracker.normalise(&mut direction);
    // Forward means a rising parameter or, at a pitchfork, a rising coordinate.
    let is_pitchfork = tracker.inner(&direction, &along_parameter).abs() < PITCHFORK;
    let leading = direction[..count]
        .iter()
        .zip(&tracker.curve.scales.current)
        .map(|(entry, scale)| entry / scale)
        .reduce(|best, entry| if entry.abs() > CLEARLY_LARGER * best.abs() { entry } else { best });
    let sign = leading.filter(|_| is_pitchfork).unwrap_or(direction[count]).signum();
    scale(&mut direction, sign);
    Ok(direction)
}
