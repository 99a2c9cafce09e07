//! Where the characteristic matrix Δ(λ) = Λ − A − E(λ) is surely regular.
//!
//! Its *comparison matrix* has a lower bound on each diagonal entry's modulus, and minus an upper bound on each other
//! one. If that is an M-matrix, some scaling of the coordinates makes Δ diagonally dominant (Ostrowski, 1937). This is
//! Gershgorin's bound with the best weights, so it does not depend on units.

use crate::analyses::equilibria::rightmost::{Beyond, bendixson};
use crate::numerics::linalg::Factor;
use crate::system::{Characteristic, Envelope};

/// The essential spectrum counts as on the axis if this factor on the neutral terms would put it there. The bound on
/// the roots grows like the reciprocal of the distance, so it is then 200 times as high as without those terms.
const ESSENTIAL_MARGIN: f64 = 1.005;
/// A bound is doubled or halved at most this often, which spans 18 orders of magnitude.
const MOST_DOUBLINGS: usize = 60;
/// It is then bisected to within an eighth.
const BISECTIONS: usize = 3;

/// Whether Δ is regular where Re λ ≥ `real` and |Im λ| ≥ `frequency`, given that `moduli` bound E there.
fn is_regular(delta: &Characteristic, moduli: &[f64], real: f64, frequency: f64) -> bool {
    if frequency == f64::INFINITY && delta.is_all_differential() {
        return true;
    }
    let pattern = &delta.structure.plan.pattern;
    let mut matrix: Vec<f64> = moduli.iter().zip(&delta.present).map(|(delayed, own)| -delayed - own.abs()).collect();
    let mut weights = vec![1.0; delta.size()];
    for (row, weight) in weights.iter_mut().enumerate() {
        let diagonal = pattern.entry(row, row);
        let own = delta.present[diagonal];
        let distance =
            if delta.is_differential(row) { (real - own).max(0.0).hypot(frequency) } else { (1.0 - own).abs() };
        if distance == f64::INFINITY {
            matrix[pattern.row(row)].fill(0.0);
            matrix[diagonal] = 1.0;
        } else if distance > moduli[diagonal] {
            (matrix[diagonal], *weight) = (distance - moduli[diagonal], distance);
        } else {
            return false;
        }
    }
    // A matrix with no positive entry off its diagonal is an M-matrix if it takes some positive vector to another.
    Factor::new(pattern, matrix).is_ok_and(|factor| {
        factor.solve(&mut weights, 1);
        weights.iter().all(|weight| *weight > 0.0)
    })
}

/// About the least positive value from which a property holds, sought from `first` and no lower than `floor`.
fn threshold(first: f64, floor: f64, holds: impl Fn(f64) -> bool) -> Option<f64> {
    let mut high = (0..MOST_DOUBLINGS as i32).map(|count| first * 2f64.powi(count)).find(|value| holds(*value))?;
    if high == first {
        high = (1..MOST_DOUBLINGS as i32)
            .map(|count| first / 2f64.powi(count))
            .take_while(|value| *value >= floor && holds(*value))
            .last()
            .unwrap_or(first);
    }
    let mut low = high / 2.0;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}

/// Whether the roots that accumulate at infinite frequency, as those of a neutral equation do, may reach the axis.
pub fn is_essential_spectrum_critical(delta: &Characteristic) -> bool {
    let moduli: Vec<f64> = delta.envelope(0.0).discrete.iter().map(|modulus| ESSENTIAL_MARGIN * modulus).collect();
    !is_regular(delta, &moduli, 0.0, f64::INFINITY)
}

/// Bendixson's bound on the frequencies, given that `moduli` bound E. It does not apply to renewal equations.
fn skew_bound(delta: &Characteristic, moduli: &[f64]) -> f64 {
    match delta.is_all_differential() {
        true => bendixson(&delta.structure.plan.pattern, &delta.present, moduli, Beyond::Above),
        false => f64::INFINITY,
    }
}

/// A frequency above every root with Re λ ≥ `real`, of at least about `floor`. None if there may be infinitely many.
pub fn top(delta: &Characteristic, real: f64, floor: f64) -> Option<f64> {
    let envelope: Envelope = delta.envelope(real);
    if !is_regular(delta, &envelope.discrete, real, f64::INFINITY) {
        return None;
    }
    let skew = skew_bound(delta, &envelope.moduli(0.0));
    let first = if skew.is_finite() { skew.max(floor) } else { floor };
    threshold(first, floor, |frequency| {
        frequency >= skew || is_regular(delta, &envelope.moduli(frequency), real, frequency)
    })
}

/// Whether a frequency lies above every root with Re λ ≥ `real`.
pub fn is_above(delta: &Characteristic, real: f64, frequency: f64) -> bool {
    let moduli = delta.envelope(real).moduli(frequency);
    frequency >= skew_bound(delta, &moduli) || is_regular(delta, &moduli, real, frequency)
}

/// A real part beyond every root, at least about `floor` to the right of `left`.
pub fn right(delta: &Characteristic, left: f64, floor: f64) -> Option<f64> {
    let holds = |width: f64| is_regular(delta, &delta.envelope(left + width).moduli(0.0), left + width, 0.0);
    threshold(floor - left, floor, holds).map(|width| left + width)
}
