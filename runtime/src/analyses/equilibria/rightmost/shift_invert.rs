//! The eigenvalues of the Jacobian J in a disc about a shift σ, by Arnoldi's iteration on S⁻¹(σ − J)⁻¹S.
//!
//! Its eigenvalues θ = 1/(σ − λ) are largest for the λ nearest σ, and so those converge first. S is the diagonal matrix
//! of the unknowns' scales, which keeps the iteration independent of units. A Ritz value θ with residual ρ has a
//! relative error of about ρ/|θ|, and so λ = σ − 1/θ has an error of about ρ/|θ|².

use crate::foundation::error::Fault;
use crate::numerics::linalg::{Arnoldi, Complex, Reorthogonalisation, RitzValue, SplitComplex};
use crate::numerics::random::pseudorandom;
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

/// The first check. Chosen so that a near eigenvalue that is faint in the starting vector has time to appear.
const LEAST_STEPS: usize = 16;
/// The last check. Orthogonalisation costs the square of the steps, so beyond some number a new shift is cheaper.
const MOST_STEPS: usize = 48;
/// Chosen so that the dense eigenvalue problems of the checks stay few.
const STEPS_BETWEEN_CHECKS: usize = 4;
/// The relative error of θ at which an estimate is accurate. Chosen so that polishing needs only a step or two.
const ACCURATE: f64 = 1e-5;
/// The relative error of θ below which the estimate of the error is believed. Chosen as a few per cent, since that
/// estimate is of first order.
const ROUGHLY_CONVERGED: f64 = 0.03;
/// A rough estimate counts as left of the margin if it is so by this many times its error. A chosen safety factor:
/// where J is not normal, the residual understates the error.
const ERROR_SAFETY: f64 = 10.0;
/// An unconverged |θ| may still grow by its residual, but is assumed to grow by at most this share. Chosen so that a
/// wild residual does not shrink the disc to nothing.
const MOST_GROWTH: f64 = 0.3;
/// The disc reaches this share of the way to the nearest estimate that has not converged. A chosen safety factor.
const RADIUS_SAFETY: f64 = 0.9;

/// An approximate eigenvalue of J.
pub struct Estimate {
    pub value: Complex,
    pub error: f64,
    pub is_accurate: bool,
}

/// All eigenvalues within `radius` of the centre are among the estimates.
pub struct Disc {
    pub centre: Complex,
    pub radius: f64,
    pub estimates: Vec<Estimate>,
}

/// Iterates until the disc about `shift` has the `wanted` radius, or gives a smaller one.
pub fn search(
    jacobian: &Arc<Jacobian>,
    scales: &[f64],
    shift: Complex,
    wanted: f64,
    margin: f64,
) -> Result<Disc, Fault> {
    let shifted = Shifted::new(jacobian, shift)?;
    let apply = |vector: &SplitComplex| {
        let (re, im) = vector.parts();
        let mut image: Vec<f64> =
            re.iter().zip(scales).chain(im.iter().zip(scales)).map(|(entry, scale)| entry * scale).collect();
        let (re, im) = image.split_at_mut(scales.len());
        shifted.solve(re, im, 1);
        [re, im].into_iter().for_each(|part| part.iter_mut().zip(scales).for_each(|(entry, scale)| *entry /= scale));
        SplitComplex(image)
    };
    let mut arnoldi = Arnoldi::new(Reorthogonalisation::AfterCancellation);
    // One solve takes most of the stiff modes out of the starting vector.
    arnoldi.start_from(apply(&SplitComplex(pseudorandom(29).take(2 * scales.len()).collect())));
    loop {
        arnoldi.step(apply);
        let steps = arnoldi.steps();
        if arnoldi.has_broken_down() || (steps >= LEAST_STEPS && steps.is_multiple_of(STEPS_BETWEEN_CHECKS)) {
            let disc = converged_disc(&arnoldi, shift, margin)?;
            if arnoldi.has_broken_down() || disc.radius >= wanted || steps >= MOST_STEPS {
                return Ok(disc);
            }
        }
    }
}

/// The disc in which the Ritz values can be trusted.
///
/// 1. Go through the estimates from the shift outwards.
/// 2. Accept one that is accurate, or that is surely left of −`margin`, where its exact place does not matter.
/// 3. End the disc short of the first that is neither.
fn converged_disc(arnoldi: &Arnoldi<SplitComplex>, shift: Complex, margin: f64) -> Result<Disc, Fault> {
    let mut disc = Disc { centre: shift, radius: f64::INFINITY, estimates: vec![] };
    for ritz in arnoldi.ritz_values()? {
        let RitzValue { value: theta, residual } = ritz?;
        let (value, distance) = (shift - theta.inv(), theta.norm().recip());
        let relative_error = residual * distance;
        let estimate = Estimate { value, error: relative_error * distance, is_accurate: relative_error <= ACCURATE };
        let is_left_of_margin =
            relative_error < ROUGHLY_CONVERGED && value.re + ERROR_SAFETY * estimate.error < -margin;
        if !estimate.is_accurate && !is_left_of_margin {
            disc.radius = RADIUS_SAFETY / (theta.norm() + residual.min(MOST_GROWTH * theta.norm()));
            break;
        }
        disc.estimates.push(estimate);
    }
    Ok(disc)
}
