//! The dominant eigenvalues of a real operator A that is known only by its action: converged Ritz values of [`Arnoldi`].

use super::{Arnoldi, Complex, Reorthogonalisation};
use crate::foundation::error::Fault;
use crate::numerics::random::pseudorandom;
use std::f64::consts::TAU;

/// A Ritz value has converged when it moves by at most this share of its modulus between two checks. Chosen as half
/// of the digits.
const CONVERGED: f64 = 1e-8;
/// It may also move by this share of the spectral radius: some 50 rounding units, chosen to cover the error of the
/// dense eigenvalues.
const ROUNDING: f64 = 1e-14;
/// At a fold of cycles the eigenvalue 1 has a Jordan block, and so is accurate only to the square root of the error.
/// Ritz values within `NEAR_ONE` of 1 may therefore move by `CONVERGED_NEAR_ONE`. The two are chosen as the square
/// roots of errors of 1e-6 and 1e-10.
const NEAR_ONE: f64 = 1e-3;
const CONVERGED_NEAR_ONE: f64 = 1e-5;
/// Ritz values this close, relative to their modulus, are copies of one eigenvalue. Chosen as ten times `CONVERGED`.
const SAME_EIGENVALUE: f64 = 1e-7;

/// An eigenvalue below this share of the largest would have few correct digits, and is not waited for.
const FAINT: f64 = 1e-10;

/// Which eigenvalues are needed.
#[derive(Clone, Copy)]
pub struct Dominant {
    /// Every one of a larger modulus than this,
    pub least: f64,
    /// and at least so many, unless the rest are faint.
    pub count: usize,
}

impl Dominant {
    pub fn above(least: f64) -> Self {
        Self { least, count: 0 }
    }

    /// The Ritz values above the largest that is in doubt, if they are all that are needed.
    fn select(self, values: &[Complex], doubtful: f64) -> Option<Vec<Complex>> {
        let sure: Vec<Complex> = values.iter().copied().filter(|value| modulus(*value) > doubtful).collect();
        (doubtful < self.least && (sure.len() >= self.count || doubtful < FAINT * radius(values))).then_some(sure)
    }
}

fn modulus(value: Complex) -> f64 {
    value.norm_sqr().sqrt()
}

fn radius(values: &[Complex]) -> f64 {
    values.iter().copied().map(modulus).fold(1.0, f64::max)
}

/// The eigenvalues that are wanted, and any others that have converged, by block Arnoldi.
pub fn dominant_eigenvalues(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    size: usize,
    wanted: Dominant,
) -> Result<Vec<Complex>, Fault> {
    with_every_copy(&apply, size, wanted).map(|(values, _)| values)
}

/// The same for an operator whose eigenvalues crowd along a circle, where Arnoldi's method would not see which are the
/// largest. `apply` takes the power too, and `wanted` speaks of Aᵖ, whose eigenvalues θ = μᵖ lie well apart.
///
/// Aᵖ + ε·A has the eigenvalues θ + ε·μ, which tells which p-th root of θ each μ is.
pub fn dominant_eigenvalues_of_power(
    apply: impl Fn(&[f64], usize) -> Vec<f64>,
    size: usize,
    power: usize,
    wanted: Dominant,
) -> Result<Vec<Complex>, Fault> {
    /// ε: far above the error of a double eigenvalue, and small enough to keep the wanted ones apart from the rest.
    const PERTURBATION: f64 = 1e-3;
    let (values, arnoldi) = with_every_copy(&|vector: &[f64]| apply(vector, power), size, wanted)?;
    let mut moved = arnoldi.perturbed_ritz_values(PERTURBATION, |vector| apply(vector, 1))?;
    let root = |theta: Complex| {
        let first = theta.powf((power as f64).recip());
        let roots = (0..power).map(|turn| first * Complex::cis(TAU * turn as f64 / power as f64));
        let pairs = roots.flat_map(|root| (0..moved.len()).map(move |index| (root, index)));
        let miss = |(root, index): &(Complex, usize)| (theta + PERTURBATION * root - moved[*index]).norm_sqr();
        let (root, index) = pairs.min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        moved.swap_remove(index);
        // A real root must stay exactly real.
        let is_real = theta.im == 0.0 && root.im.abs() * (power as f64) < root.re.abs();
        Some(if is_real { root.re.into() } else { root })
    };
    values.into_iter().map(root).collect::<Option<_>>().ok_or(Fault::Eigenvalues)
}

/// The converged Ritz values, and the iteration that gave them.
type Converged = (Vec<Complex>, Arnoldi<Vec<f64>>);

/// A block of b starting vectors shows a multiple eigenvalue at most b times. So the block doubles until it is larger
/// than every multiplicity found.
fn with_every_copy(apply: &impl Fn(&[f64]) -> Vec<f64>, size: usize, wanted: Dominant) -> Result<Converged, Fault> {
    /// The highest multiplicity that is counted. Chosen to bound the work, since each doubling starts afresh.
    const MOST_BLOCK: usize = 16;
    let mut block = 2;
    loop {
        let (values, arnoldi) = block_arnoldi(apply, size, block, wanted)?;
        let copies = |value: &Complex| {
            values.iter().filter(|other| modulus(*other - value) < SAME_EIGENVALUE * modulus(*value)).count()
        };
        let mut needed = values.iter().filter(|value| modulus(**value) > wanted.least);
        if block == MOST_BLOCK || needed.all(|value| copies(value) < block) {
            return Ok((values, arnoldi));
        }
        block *= 2;
    }
}

/// [`dominant_eigenvalues`] where they are simple and fall quickly, at a fraction of the cost.
///
/// The polynomial p of the Ritz values θ has ‖p(A)·v₁‖ = Πhⱼ₊₁,ⱼ. So an eigenvalue λ that is present in v₁ has a |p(λ)| of
/// about that size at most. This tells when to stop without computing the Ritz values, and then bounds their errors.
pub fn simple_dominant_eigenvalues(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    size: usize,
    wanted @ Dominant { least, .. }: Dominant,
) -> Result<Vec<Complex>, Fault> {
    /// The relative error of each eigenvalue above `least`, and of the others that are listed.
    const ERRORS: [f64; 2] = [1e-12, 1e-7];
    /// Beyond so many steps the eigenvalues do not fall quickly, and the bound says little.
    const MOST_STEPS: usize = 48;
    let mut arnoldi = Arnoldi::<Vec<f64>>::new(Reorthogonalisation::Always);
    arnoldi.start_from(pseudorandom(0).take(size).collect());
    let mut bound = (size as f64).sqrt();
    for steps in 1..=MOST_STEPS.min(size - 1) {
        bound *= arnoldi.step(|vector| apply(vector))[steps];
        if bound < ERRORS[0] * least.powi(steps as i32 / 2) {
            let values = arnoldi.ritz_values()?;
            let error = |own: usize| {
                let gaps =
                    (0..steps).filter(|other| *other != own).map(|other| (values[own] - values[other]).norm_sqr());
                bound / (gaps.product::<f64>() * values[own].norm_sqr()).sqrt()
            };
            let largest_above = |limit: f64| {
                (0..steps).filter(|own| error(*own) > limit).map(|own| modulus(values[own])).fold(0.0, f64::max)
            };
            if largest_above(ERRORS[0]) < least
                && bound < ERRORS[1] * least.powi(steps as i32)
                && let Some(sure) = wanted.select(&values, largest_above(ERRORS[1]))
            {
                return Ok(sure);
            }
        }
    }
    dominant_eigenvalues(apply, size, wanted)
}

/// Arnoldi's method with a block of fixed size.
///
/// 1. Take steps up to the next check, and compute the Ritz values.
/// 2. Those that were there at the last check have converged; all have, once the basis spans the whole space.
/// 3. If no others are wanted, return the values that are larger than all those others.
fn block_arnoldi(
    apply: &impl Fn(&[f64]) -> Vec<f64>,
    size: usize,
    block: usize,
    wanted: Dominant,
) -> Result<Converged, Fault> {
    /// The search fails after so many steps. Chosen to bound the dense eigenvalue problem of each check.
    const MOST_STEPS: usize = 600;
    /// The steps for each starting vector before the first check, and at least between checks. Chosen so that a Ritz
    /// value that has not converged has time to move.
    const FIRST_CHECK: usize = 8;
    const BETWEEN_CHECKS: usize = 2;
    /// Checks are also the steps so far over this apart. A check costs k³, so all then cost a few times the last.
    const GROWTH_DIVISOR: usize = 6;
    let (mut arnoldi, mut earlier) = (Arnoldi::<Vec<f64>>::new(Reorthogonalisation::Always), Vec::new());
    for seed in 0..block {
        arnoldi.start_from(pseudorandom(seed as u64).take(size).collect());
    }
    while arnoldi.steps() < MOST_STEPS {
        let further = (BETWEEN_CHECKS * block).max(arnoldi.steps() / GROWTH_DIVISOR);
        let next_check = (arnoldi.steps() + further).max(FIRST_CHECK * block).min(size);
        while arnoldi.steps() < next_check {
            arnoldi.step(|vector| apply(vector));
        }
        let (values, is_whole_space) = (arnoldi.ritz_values()?, next_check == size);
        let radius = radius(&values);
        let has_converged = |value: &Complex| {
            let tolerance = match modulus(value - 1.0) < NEAR_ONE {
                true => CONVERGED_NEAR_ONE,
                false => CONVERGED * modulus(*value) + ROUNDING * radius,
            };
            is_whole_space || earlier.iter().any(|other: &Complex| (other - value).norm_sqr() <= tolerance * tolerance)
        };
        let doubtful = values.iter().filter(|value| !has_converged(value)).copied().map(modulus).fold(0.0, f64::max);
        if let Some(sure) = wanted.select(&values, doubtful).filter(|_| is_whole_space || !earlier.is_empty()) {
            return Ok((sure, arnoldi));
        }
        earlier = values;
    }
    Err(Fault::Eigenvalues)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linalg::{difference, gmres, max_norm};

    /// A triangular matrix with a triple eigenvalue 1.5, and then ever smaller ones.
    fn apply(vector: &[f64]) -> Vec<f64> {
        let diagonal = |index: usize| if index < 3 { 1.5 } else { -(0.8f64.powi(index as i32 - 2)) };
        (0..vector.len())
            .map(|index| {
                diagonal(index) * vector[index]
                    + if index > 2 { 0.8f64.powi(index as i32) * vector[index - 1] } else { 0.0 }
            })
            .collect()
    }

    #[test]
    fn gmres_recovers_a_solution_and_arnoldi_counts_a_triple_eigenvalue() {
        let shifted = |vector: &[f64]| difference(vector, &apply(vector));
        let expected: Vec<f64> = pseudorandom(9).take(300).collect();
        let found = gmres(shifted, shifted(&expected), 1e-13).unwrap();
        assert!(max_norm(&difference(&found, &expected)) < 1e-10);
        let values = dominant_eigenvalues(apply, 300, Dominant::above(0.6)).unwrap();
        assert_eq!(
            [1.5, -0.8, -0.64].map(|expected| values.iter().filter(|value| (*value - expected).norm() < 1e-9).count()),
            [3, 1, 1]
        );
    }

    #[test]
    fn as_many_simple_eigenvalues_as_are_asked_for_are_found() {
        let halving = |vector: &[f64]| vector.iter().zip(0..).map(|(entry, k)| entry * (-0.5f64).powi(k)).collect();
        let values = simple_dominant_eigenvalues(halving, 200, Dominant { least: 0.4, count: 9 }).unwrap();
        for expected in (0..9).map(|k| (-0.5f64).powi(k)) {
            assert!(values.iter().any(|value| (value / expected - 1.0).norm() < 1e-6), "{expected} in {values:?}");
        }
    }

    /// A cyclic shift through nine places, which multiplies lane k by gₖ on each round, has the ninth roots of each gₖ.
    #[test]
    fn eigenvalues_along_a_circle_are_found_from_a_power() {
        let (places, lanes, gain) = (9, 30, |lane: usize| 1.3 * (-0.3f64).powi(lane as i32));
        let shift = |vector: &[f64], power: usize| {
            (0..power).fold(vector.to_vec(), |mut vector, _| {
                vector[..lanes].iter_mut().enumerate().for_each(|(lane, entry)| *entry *= gain(lane));
                vector.rotate_left(lanes);
                vector
            })
        };
        let values = dominant_eigenvalues_of_power(shift, places * lanes, places + 1, Dominant::above(0.2)).unwrap();
        for (lane, turn) in (0..2).flat_map(|lane| (0..places).map(move |turn| (lane, turn as f64))) {
            let expected = Complex::from(gain(lane)).powf(1.0 / 9.0) * Complex::cis(TAU * turn / 9.0);
            assert_eq!(values.iter().filter(|value| (*value - expected).norm() < 1e-8).count(), 1, "{expected}");
        }
    }
}
