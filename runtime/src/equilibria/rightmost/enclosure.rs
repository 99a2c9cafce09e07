//! A rectangle that holds every eigenvalue in the upper half-plane right of a margin.
//!
//! Write Δ(λ) = λ − A − E(λ), where A has the present values and E the delayed ones. E is analytic
//! right of the margin, so its entries are bounded by their moduli on that line. Δ is regular
//! where its Hermitian or its skew part is diagonally dominant (Bendixson), or where some scaling
//! of the coordinates makes Δ itself so (Gershgorin, with the Perron vector).

use crate::linalg::Complex;
use crate::system::Jacobian;

const FREQUENCIES: usize = 20;
/// Covers the moduli between the sampled frequencies.
const SAFETY: f64 = 1.05;
/// The margin's share of the rectangle's size, and at most of the longest delay's rate.
const MARGIN: f64 = 0.05;
const MARGIN_BY_DELAY: f64 = 0.15;
const SCALING_STEPS: usize = 6;

/// For ascending frequencies, each link's largest modulus from there on.
struct Envelope {
    frequencies: Vec<f64>,
    moduli: Vec<Vec<f64>>,
}

impl Envelope {
    fn new(jacobian: &Jacobian, rotated: &[f64], real: f64) -> Self {
        if jacobian.rate == 0.0 {
            return Self { frequencies: vec![0.0], moduli: vec![vec![]] };
        }
        let fastest = |piece: &crate::grid::Piece| 4.0 * (piece.nodes.len() as f64).powi(2) / piece.length;
        let highest = jacobian.structure.grid.pieces.iter().map(fastest).fold(0.0, f64::max);
        let frequency = |index: usize| {
            if index == 0 { 0.0 } else { jacobian.rate * highest.powf((index - 1) as f64 / (FREQUENCIES - 2) as f64) }
        };
        let frequencies: Vec<f64> = (0..FREQUENCIES).map(frequency).collect();
        let mut moduli: Vec<Vec<f64>> = frequencies
            .iter()
            .map(|frequency| jacobian.delayed_moduli(rotated, Complex::new(real, *frequency)))
            .collect();
        for index in (1..FREQUENCIES).rev() {
            let (lower, higher) = moduli.split_at_mut(index);
            lower[index - 1].iter_mut().zip(&higher[0]).for_each(|(lower, higher)| *lower = lower.max(*higher));
        }
        Self { frequencies, moduli }
    }
}

/// One side of the search: which eigenvalues a bound is to exclude.
#[derive(Clone, Copy, PartialEq)]
enum Beyond {
    Right,
    Above,
}

/// A value of Re λ or Im λ beyond which Δ is regular, given that Re λ ≥ `real`.
fn bound(jacobian: &Jacobian, moduli: &[f64], real: f64, side: Beyond) -> f64 {
    let (places, plan) = (&jacobian.structure.places, &jacobian.structure.plan);
    let (pattern, count) = (&plan.pattern, places.len());
    let mut delayed = vec![0.0; jacobian.present.len()];
    plan.links.iter().zip(moduli).for_each(|(link, modulus)| delayed[link.entry] = SAFETY * modulus);
    let mut rows = vec![0.0; count];
    let mut coupling = vec![0.0; delayed.len()];
    let mut diagonal = vec![0.0; count];
    for row in 0..count {
        for entry in pattern.row(row) {
            let (column, value) = (pattern.columns()[entry], jacobian.present[entry]);
            coupling[entry] = delayed[entry] + if row == column { 0.0 } else { value.abs() };
            let mirror = pattern.find(column, row).map(|mirror| jacobian.present[mirror]);
            let part = match (row == column, side) {
                (true, _) => {
                    diagonal[row] = value;
                    if side == Beyond::Right { value } else { 0.0 }
                }
                (false, Beyond::Right) => (value + mirror.unwrap_or(0.0)).abs() / 2.0,
                (false, Beyond::Above) => (value - mirror.unwrap_or(0.0)).abs() / 2.0,
            };
            rows[row] += part + delayed[entry] / 2.0;
            rows[column] += delayed[entry] / 2.0 + if mirror.is_none() { part } else { 0.0 };
        }
    }
    let has_renewal = places.iter().any(|place| place.present.is_none());
    let mut best = if has_renewal { f64::INFINITY } else { rows.into_iter().fold(f64::NEG_INFINITY, f64::max) };

    // With weights w, row i is dominant once |λ − aᵢᵢ| exceeds Σ couplingᵢⱼ·wⱼ/wᵢ, or 1 does in a renewal row.
    let mut weights = vec![1.0; count];
    for _ in 0..if has_renewal { 8 * SCALING_STEPS } else { SCALING_STEPS } {
        let sums: Vec<f64> = (0..count)
            .map(|row| pattern.row(row).map(|entry| coupling[entry] * weights[pattern.columns()[entry]]).sum())
            .collect();
        let needed = |row: usize| match (places[row].present, sums[row] / weights[row], side) {
            (None, radius, _) => {
                if radius < 1.0 {
                    f64::NEG_INFINITY
                } else {
                    f64::INFINITY
                }
            }
            (_, radius, Beyond::Right) => diagonal[row] + radius,
            (_, radius, Beyond::Above) => (radius * radius - (real - diagonal[row]).max(0.0).powi(2)).max(0.0).sqrt(),
        };
        best = best.min((0..count).map(needed).fold(f64::NEG_INFINITY, f64::max));
        let pace = (0..count)
            .filter(|row| places[*row].present.is_some())
            .map(|row| sums[row] / weights[row])
            .fold(f64::MIN_POSITIVE, f64::max);
        let next = |row: usize| {
            if places[row].present.is_some() {
                weights[row] * (sums[row] / weights[row] / pace).max(1e-6).sqrt()
            } else {
                1.02 * sums[row] + 1e-6 * weights[row]
            }
        };
        weights = (0..count).map(next).collect();
    }
    best
}

/// The margin, and the rectangle's upper right corner.
pub fn enclose(jacobian: &Jacobian) -> (f64, Complex) {
    let (rotated, everything) = (jacobian.rotated_past(), 3.0 * jacobian.fastest_rate());
    let left = -MARGIN_BY_DELAY * jacobian.rate;
    let envelope = Envelope::new(jacobian, &rotated, left);
    let mut top = everything;
    for (index, (frequency, moduli)) in envelope.frequencies.iter().zip(&envelope.moduli).enumerate() {
        let is_repeat =
            index > 0 && moduli.iter().zip(&envelope.moduli[index - 1]).all(|(now, before)| *now > 0.97 * before);
        if *frequency < top && !is_repeat {
            top = top.min(bound(jacobian, moduli, left, Beyond::Above).max(*frequency));
        }
    }
    let mut right = bound(jacobian, &envelope.moduli[0], left, Beyond::Right).min(everything);
    // The delayed terms fade towards the right, so a bound may prove itself from half as far.
    while jacobian.rate > 0.0
        && right > top / 4.0
        && right > -left
        && bound(jacobian, &Envelope::new(jacobian, &rotated, right / 2.0).moduli[0], right / 2.0, Beyond::Right)
            <= right / 2.0
    {
        right /= 2.0;
    }
    // A symmetric system with a narrow strip still needs a scale: the rate of its slowest mode.
    let size = top
        .max(right.abs())
        .max(if jacobian.rate > 0.0 { -left } else { jacobian.slowest_rate() })
        .max(1e-12 * everything)
        .max(f64::MIN_POSITIVE.sqrt());
    let margin = if jacobian.rate > 0.0 {
        (MARGIN * size).min(-left)
    } else {
        MARGIN * size.min(20.0 * jacobian.slowest_rate().max(1e-3 * size))
    };
    (margin, Complex::new(right.max(margin), top.max(2.0 * margin)))
}
