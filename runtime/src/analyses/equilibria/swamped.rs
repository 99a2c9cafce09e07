//! Slow roots beside very fast ones.
//!
//! An eigenvalue routine errs by ε times the largest root, which can hide the sign of a slow one. But each entry of Δ is
//! right to ε of itself. So a simple root with the null vectors v and w is right to ε·|w|ᵀ|Δ||v|/|wᵀΔ′v|, and inverse
//! iteration finds it to that accuracy (Higham and Higham, SIAM J. Matrix Anal. Appl. 20, 1998).

use super::cluster::newton_step;
use crate::numerics::linalg::{Complex, dotu};
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

/// A root is slow if it is below this share of the radius.
const SLOW: f64 = 1e-4;
/// A slow root is found again if its real part is below this share of the radius. The radius's rounding error would
/// otherwise show in the six digits that a special point aims at.
const IN_DOUBT: f64 = 1e6 * f64::EPSILON;
/// Each root costs a few factorisations, so only this many are found again, the rightmost first.
const MOST_ROOTS: usize = 8;
/// The steps of Newton's method, each of which at least doubles the digits.
const STEPS: usize = 3;

/// Finds those roots again whose real part the `radius` swamps. Returns each that has gained by it, with the modulus to
/// which its errors are now relative.
pub fn rescue(jacobian: &Arc<Jacobian>, roots: &mut [Complex], radius: f64) -> Vec<(Complex, f64)> {
    let is_swamped = |root: Complex| root.re.abs() < IN_DOUBT * radius && root.l1_norm() < SLOW * radius;
    let mut chosen: Vec<Complex> = roots.iter().copied().filter(|root| root.im >= 0.0 && is_swamped(*root)).collect();
    chosen.sort_by(|a, b| b.re.total_cmp(&a.re));
    let mut rescued = Vec::new();
    for guess in chosen.into_iter().take(MOST_ROOTS) {
        let Some((root, size)) = refined(jacobian, guess).filter(|(_, size)| *size < SLOW * radius) else { continue };
        // A guess that is mostly error may lead to a neighbour.
        if roots.iter().any(|other| (other - root).norm() < (guess - root).norm()) {
            continue;
        }
        for (old, new) in [(guess, root), (guess.conj(), root.conj())] {
            roots.iter_mut().filter(|own| **own == old).for_each(|own| *own = new);
            rescued.push((new, size));
        }
    }
    rescued
}

/// The root near a guess, and the modulus to which its errors are relative.
fn refined(jacobian: &Arc<Jacobian>, guess: Complex) -> Option<(Complex, f64)> {
    let (pattern, steady) = (&jacobian.structure.plan.pattern, jacobian.steady_matrix());
    let (mut root, mut size, mut step) = (guess, f64::INFINITY, f64::INFINITY);
    for _ in 0..STEPS {
        let shifted = Shifted::near_eigenvalue(jacobian, root).ok()?;
        let (mut right, left) = shifted.factor.null_vectors(pattern.size());
        let mut image = shifted.derivative(&right);
        shifted.factor.solve(&mut image, 1);
        let next = shifted.shift() + newton_step(&mut right, image).0;
        let pairing = dotu(&left, &shifted.derivative(&right));
        step = (next - root).norm();
        root = if guess.im == 0.0 { next.re.into() } else { next };
        let term = |entry: usize| {
            steady[entry].abs().max(jacobian.present[entry].abs()) * right[pattern.columns()[entry]].norm()
        };
        let terms: f64 =
            left.iter().enumerate().map(|(row, weight)| weight.norm() * pattern.row(row).map(term).sum::<f64>()).sum();
        size = root.norm() + pattern.size() as f64 * terms / pairing.norm();
    }
    (size.is_finite() && step <= IN_DOUBT * size).then_some((root, size))
}
