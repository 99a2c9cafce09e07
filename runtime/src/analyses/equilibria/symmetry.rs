//! The waves that leave a multiple Hopf point which a symmetry forces.
//!
//! A direction in the eigenspace that some symmetries single out leads to a branch of cycles (the equivariant Hopf theorem;
//! Golubitsky and Stewart, 1985). Such a direction is a critical point of every function that the symmetries leave unchanged.
//! If they permute the coordinates or change their signs, Φ(q) = Σ exp(β·|qᵢ|²) is one, so they need not be known. Its minimum
//! is a rotating wave, where all have one amplitude, and its other critical points are standing waves.

use super::steady;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Lu, difference, dot, max_norm};
use crate::numerics::random::pseudorandom;
use crate::system::{Shifted, System};

/// The largest eigenspace that is searched, which is that of six identical units that are all coupled.
const MOST_MULTIPLICITY: usize = 5;
/// Inverse iteration gives a further eigenvector if this share of its image is new. For a simple root that share is the
/// point's error.
const INDEPENDENT: f64 = 1e-5;
/// β·|qᵢ|² is at most this. A larger value tells the standing waves of longer rings apart, and adds critical points that
/// are no waves.
const MOST_EXPONENT: f64 = 3.0;
/// The number of random starts, and of the steps from each. Each wave attracts a good share of them.
const STARTS: u64 = 60;
const MOST_STEPS: usize = 60;
/// The step of the difference quotients: the cube root of ε. The same damps Newton's method, since the phase is free.
const STEP: f64 = 6e-6;
/// No step moves a unit vector further than this.
const LONGEST_STEP: f64 = 0.3;
/// A critical point has a gradient below this, and two are copies if their values agree to its square root.
const CONVERGED: f64 = 1e-13;
/// The most waves that are followed.
const MOST_WAVES: usize = 6;

type Vector = Vec<Complex>;

fn inner(a: &[Complex], b: &[Complex]) -> Complex {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// An orthonormal basis of the eigenspace.
fn eigenspace(shifted: &Shifted, size: usize, most: usize) -> Vec<Vector> {
    let mut basis: Vec<Vector> = Vec::new();
    for seed in 0..most as u64 {
        let mut image: Vector = pseudorandom(seed).take(size).map(Complex::from).collect();
        shifted.factor.solve(&mut image, 1);
        let before = inner(&image, &image).re.sqrt();
        for unit in &basis {
            let overlap = inner(unit, &image);
            image.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= overlap * unit);
        }
        let length = inner(&image, &image).re.sqrt();
        if length <= INDEPENDENT * before {
            break;
        }
        basis.push(image.into_iter().map(|entry| entry / length).collect());
    }
    basis
}

/// Φ on the unit sphere of an eigenspace, whose points are given by the real and imaginary parts of their shares.
struct Invariant {
    basis: Vec<Vector>,
    beta: f64,
}

impl Invariant {
    fn vector(&self, point: &[f64]) -> Vector {
        let shares = || point.chunks(2).map(|parts| Complex::new(parts[0], parts[1]) / dot(point, point).sqrt());
        (0..self.basis[0].len())
            .map(|at| shares().zip(&self.basis).map(|(share, unit)| share * unit[at]).sum())
            .collect()
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.vector(point).iter().map(|entry| (self.beta * entry.norm_sqr()).exp()).sum()
    }

    /// The gradient along the sphere, up to a factor.
    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let vector = self.vector(point);
        let pull: Vector = vector.iter().map(|entry| entry * (self.beta * entry.norm_sqr()).exp()).collect();
        let radial = inner(&vector, &pull);
        let share = |unit: &Vector| inner(unit, &pull) - radial * inner(unit, &vector);
        self.basis.iter().map(share).flat_map(|share| [share.re, share.im]).collect()
    }

    /// The zero of the gradient that the method of Levenberg and Marquardt reaches from a point.
    fn critical_point(&self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        let size = point.len();
        for _ in 0..MOST_STEPS {
            let gradient = self.gradient(&point);
            if max_norm(&gradient) < CONVERGED {
                return Some(point);
            }
            let column = |at: usize| {
                let beside = |step: f64| {
                    self.gradient(&(0..size).map(|k| point[k] + step * f64::from(k == at)).collect::<Vec<_>>())
                };
                difference(&beside(STEP / 2.0), &beside(-STEP / 2.0)).into_iter().map(|change| change / STEP).collect()
            };
            let columns: Vec<Vec<f64>> = (0..size).map(column).collect();
            let entry = |at: usize| {
                dot(&columns[at / size], &columns[at % size]) + STEP * STEP * f64::from(at / size == at % size)
            };
            let mut step: Vec<f64> = columns.iter().map(|column| dot(column, &gradient)).collect();
            Lu::new(&(0..size * size).map(entry).collect::<Vec<_>>(), size).ok()?.solve(&mut step, 1);
            let (share, length) = ((LONGEST_STEP / max_norm(&step)).min(1.0), dot(&point, &point).sqrt());
            point.iter_mut().zip(step).for_each(|(entry, step)| *entry = (*entry - share * step) / length);
        }
        None
    }
}

/// An eigenvector for each kind of wave, the rotating one first. None if the root is simple.
pub fn wave_shapes(
    system: &System,
    coordinates: &[f64],
    omega: f64,
    multiplicity: usize,
) -> Result<Vec<Vector>, Fault> {
    let shifted = Shifted::near_eigenvalue(&steady::exact_jacobian(system, coordinates)?, Complex::new(0.0, omega))?;
    let basis = eigenspace(&shifted, coordinates.len(), multiplicity.min(MOST_MULTIPLICITY));
    if basis.len() < 2 {
        return Ok(vec![]);
    }
    let reach =
        (0..coordinates.len()).map(|at| basis.iter().map(|unit| unit[at].norm_sqr()).sum::<f64>()).fold(0.0, f64::max);
    let invariant = Invariant { beta: MOST_EXPONENT / reach, basis };
    let start = |seed: u64| pseudorandom(100 + seed).take(2 * invariant.basis.len()).collect();
    let mut points: Vec<_> = (0..STARTS).filter_map(|seed| invariant.critical_point(start(seed))).collect();
    points.sort_by(|a, b| invariant.value(a).total_cmp(&invariant.value(b)));
    points.dedup_by(|a, b| invariant.value(a) - invariant.value(b) < CONVERGED.sqrt());
    Ok(points.iter().take(MOST_WAVES).map(|point| invariant.vector(point)).collect())
}
