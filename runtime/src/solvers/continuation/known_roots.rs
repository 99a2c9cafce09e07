//! The roots besides those that are known: the critical ones on a curve, and those that a symmetry forces.

use super::stability::{Class, Spectrum, nearest};
use crate::numerics::linalg::Complex;

/// A root is the partner of a critical one if it lies within this many times the critical one's error. In a Jordan
/// block that is perturbed by ε, roots a distance d apart are off by ε/d, so this covers d up to 10³·√ε.
const ENTANGLED: f64 = 1e6;
/// The corrected partner must be real, up to this share of the error. The sum of a conjugate pair is real to rounding,
/// and an unrelated complex root misses by far more.
const REAL_SUM: f64 = 1e-6;

pub struct OtherRoots {
    pub roots: Vec<Complex>,
    /// How far they may be off, judged by the roots whose exact values are known.
    pub error: f64,
}

/// The roots besides those that should be `exact`.
///
/// A root that is about to join a critical one forms a Jordan block with it. Each is then off by the
/// square root of the error, but their sum is not. So the critical root's excess is added to its partner.
pub fn without(mut roots: Vec<Complex>, exact: &[Complex]) -> OtherRoots {
    let excess: Complex =
        exact.iter().filter_map(|value| Some(roots.swap_remove(nearest(&roots, *value)?) - value)).sum();
    let distance = |root: Complex| exact.iter().map(|value| (root - value).norm()).fold(f64::INFINITY, f64::min);
    let partner = roots.iter_mut().min_by(|a, b| distance(**a).total_cmp(&distance(**b)));
    let mut error = excess.norm();
    if let Some(partner) =
        partner.filter(|root| distance(**root) < ENTANGLED * error && (**root + excess).im.abs() <= REAL_SUM * error)
    {
        error *= exact.iter().map(|value| (*partner - value).norm().min(1.0)).product::<f64>();
        *partner = (*partner + excess).re.into();
    }
    OtherRoots { roots, error }
}

/// A factor that changes sign where a real root passes `pole`, and is ±1 while all are further than `reach` from it.
pub fn pole_remover(others: &Spectrum, class: Class, pole: f64, reach: f64) -> f64 {
    let distance = others.roots.iter().map(|root| (root - pole).norm()).fold(reach, f64::min);
    (distance / reach) * if others.parity(class) { -1.0 } else { 1.0 }
}
