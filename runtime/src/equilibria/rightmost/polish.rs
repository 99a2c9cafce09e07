//! From an estimate to the eigenvalues at it, each as often as it occurs.
//!
//! Near an eigenvalue Δ(λ + s) ≈ Δ(λ) + s·Δ′(λ), so the dominant eigenvalues μ of Δ(λ)⁻¹Δ′(λ) give
//! steps s = −1/μ. That is Newton's method, and with a block of vectors it sees a whole cluster.

use crate::error::Fault;
use crate::linalg::{Complex, complex_eigenvalues, scatter};
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

/// The radius of a cluster, relative to the margin.
const CLUSTER: f64 = 2e-3;
const MOST_STEPS: usize = 12;
const MOST_BLOCK: usize = 256;

pub struct Cluster {
    /// Never below the real axis.
    pub centre: Complex,
    radius: f64,
    /// The eigenvalues within the radius, with their conjugates.
    pub roots: Vec<Complex>,
}

impl Cluster {
    pub fn holds(&self, value: Complex) -> bool {
        (Complex::new(value.re, value.im.abs()) - self.centre).norm() <= self.radius
    }
}

/// `None` if the estimate is no eigenvalue.
pub fn polish(jacobian: &Arc<Jacobian>, estimate: Complex, margin: f64) -> Result<Option<Cluster>, Fault> {
    let (radius, count) = (CLUSTER * margin, jacobian.forcing.len());
    let (mut centre, mut block) = (Complex::new(estimate.re, estimate.im.abs()), count.min(2));
    for _ in 0..MOST_STEPS {
        // A cluster that touches the real axis holds its own conjugates.
        if centre.im < radius / 2.0 {
            centre.im = 0.0;
        }
        // Kept a little off the eigenvalue, whose huge μ would drown its neighbours.
        let base = centre + 1e-4 * radius;
        let shifted = Shifted::near_eigenvalue(jacobian, base)?;
        let steps = loop {
            let steps = steps(&shifted, count, block)?;
            if block == count.min(MOST_BLOCK) || steps.iter().any(|step| step.norm() > radius) {
                break steps;
            }
            block = count.min(4 * block).min(MOST_BLOCK);
        };
        let Some(nearest) = steps.iter().copied().min_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())) else { break };
        // The error after a step is about its square over the scale on which Δ changes.
        if nearest.norm() <= 2e-4 * radius
            || (centre.im == 0.0 && nearest.norm() < radius && nearest.re.abs() <= 2e-4 * radius)
        {
            let near = steps.iter().filter(|step| step.norm() <= radius).map(|step| base + step);
            let tidy = |root: Complex| if root.im.abs() < 1e-6 * radius { root.re.into() } else { root };
            let roots = if centre.im == 0.0 {
                near.map(tidy).collect()
            } else {
                near.flat_map(|root| [root, root.conj()]).collect()
            };
            return Ok(Some(Cluster { centre, radius, roots }));
        }
        centre = base + nearest;
        centre.im = centre.im.abs();
        if (centre - Complex::new(estimate.re, estimate.im.abs())).norm() > 20.0 * margin || !centre.is_finite() {
            break;
        }
    }
    Ok(None)
}

/// The shortest Newton steps, by a few rounds of subspace iteration.
fn steps(shifted: &Shifted, count: usize, block: usize) -> Result<Vec<Complex>, Fault> {
    const ROUNDS: usize = 3;
    let inner = |a: &[Complex], b: &[Complex]| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum::<Complex>();
    let mut images: Vec<Vec<Complex>> =
        (0..block).map(|seed| scatter(seed as u64).take(count).map(Complex::from).collect()).collect();
    let mut basis: Vec<Vec<Complex>> = Vec::new();
    for _ in 0..ROUNDS {
        basis.clear();
        for mut vector in images {
            for unit in basis.iter().chain(&basis) {
                let overlap = inner(unit, &vector);
                vector.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= overlap * unit);
            }
            let length = inner(&vector, &vector).re.sqrt();
            if length.is_normal() {
                basis.push(vector.into_iter().map(|entry| entry / length).collect());
            }
        }
        images = basis.iter().map(|unit| shifted.derivative(unit)).collect();
        images.iter_mut().for_each(|image| shifted.factor.solve(image, 1));
    }
    let projected: Vec<Complex> =
        basis.iter().flat_map(|unit| images.iter().map(move |image| inner(unit, image))).collect();
    let step = |mu: &Complex| if *mu == Complex::ZERO { f64::MAX.sqrt().into() } else { -mu.inv() };
    Ok(complex_eigenvalues(&projected, basis.len())?.iter().map(step).collect())
}
