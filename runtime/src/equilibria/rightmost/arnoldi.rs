//! Arnoldi's method on (σ − J)⁻¹, whose eigenvalues θ = 1/(σ − λ) are largest for λ nearest the shift.

use crate::error::Fault;
use crate::linalg::{Complex, Lu, add_scaled, complex_eigenvalues, dot, scale, scatter};
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

/// With fewer steps a near eigenvalue could still be hidden in the starting vector.
const LEAST_STEPS: usize = 16;
const MOST_STEPS: usize = 48;
const STEPS_BETWEEN_CHECKS: usize = 4;
/// An estimate this accurate, relative to its distance from the shift, is good enough to polish.
const ACCURATE: f64 = 1e-5;
/// The disc reaches this share of the way to the nearest estimate that has not converged.
const CAUTION: f64 = 0.9;

pub struct Estimate {
    pub value: Complex,
    pub error: f64,
    pub is_accurate: bool,
}

/// All eigenvalues within `radius` of the shift are among the estimates.
pub struct Disc {
    pub radius: f64,
    pub estimates: Vec<Estimate>,
}

/// The real parts, and then the imaginary parts.
struct Vector(Vec<f64>);

impl Vector {
    fn parts(&self) -> (&[f64], &[f64]) {
        self.0.split_at(self.0.len() / 2)
    }

    /// Removes the component along a unit vector, and returns it.
    fn project_out(&mut self, unit: &Self) -> Complex {
        crate::processor::vectorised(
            #[inline(always)]
            || self.project_out_in_pieces(unit),
        )
    }

    #[inline(always)]
    fn project_out_in_pieces(&mut self, unit: &Self) -> Complex {
        // In pieces that stay in the cache for all four products.
        const PIECE: usize = 512;
        let (half, (unit_re, unit_im)) = (self.0.len() / 2, unit.parts());
        let (re, im) = self.0.split_at_mut(half);
        let units = || unit_re.chunks(PIECE).zip(unit_im.chunks(PIECE));
        let mut overlap = Complex::ZERO;
        for ((re, im), (a, b)) in re.chunks(PIECE).zip(im.chunks(PIECE)).zip(units()) {
            overlap += Complex::new(dot(a, re) + dot(b, im), dot(a, im) - dot(b, re));
        }
        for ((re, im), (a, b)) in re.chunks_mut(PIECE).zip(im.chunks_mut(PIECE)).zip(units()).rev() {
            add_scaled(re, -overlap.re, a);
            add_scaled(re, overlap.im, b);
            add_scaled(im, -overlap.re, b);
            add_scaled(im, -overlap.im, a);
        }
        overlap
    }

    fn normalise(&mut self) -> f64 {
        let length = dot(&self.0, &self.0).sqrt();
        scale(&mut self.0, length.recip());
        length
    }
}

/// Iterates until the disc has the `wanted` radius, or gives a smaller one.
pub fn search(
    jacobian: &Arc<Jacobian>,
    sizes: &[f64],
    shift: Complex,
    wanted: f64,
    margin: f64,
) -> Result<Disc, Fault> {
    let shifted = Shifted::new(jacobian, shift)?;
    let apply = |vector: &Vector| {
        let (re, im) = vector.parts();
        let mut image: Vec<f64> =
            re.iter().zip(sizes).chain(im.iter().zip(sizes)).map(|(entry, size)| entry * size).collect();
        let (re, im) = image.split_at_mut(sizes.len());
        shifted.solve(re, im, 1);
        [re, im].into_iter().for_each(|part| part.iter_mut().zip(sizes).for_each(|(entry, size)| *entry /= size));
        Vector(image)
    };
    // One solve takes most of the stiff modes out of the start.
    let mut first = apply(&Vector(scatter(29).take(2 * sizes.len()).collect()));
    first.normalise();
    let (mut basis, mut columns) = (vec![first], Vec::new());
    loop {
        let mut next = apply(&basis[basis.len() - 1]);
        let mut column: Vec<Complex> = basis.iter().map(|unit| next.project_out(unit)).collect();
        let (before, mut length) = (column.iter().map(Complex::norm_sqr).sum::<f64>().sqrt(), next.normalise());
        if length < 0.05 * before {
            column.iter_mut().zip(&basis).for_each(|(entry, unit)| *entry += length * next.project_out(unit));
            length *= next.normalise();
        }
        column.push(length.into());
        columns.push(column);
        basis.push(next);
        let (steps, is_exhausted) = (columns.len(), length.is_nan() || length <= 1e-13 * before);
        if is_exhausted || (steps >= LEAST_STEPS && steps.is_multiple_of(STEPS_BETWEEN_CHECKS)) {
            let disc = survey(&columns, shift, margin, is_exhausted)?;
            if is_exhausted || disc.radius >= wanted || steps >= MOST_STEPS {
                return Ok(disc);
            }
        }
    }
}

/// The Ritz values of a Hessenberg matrix, given by its columns, and how far they can be trusted.
fn survey(columns: &[Vec<Complex>], shift: Complex, margin: f64, is_exhausted: bool) -> Result<Disc, Fault> {
    let steps = columns.len();
    let matrix: Vec<Complex> = (0..steps * steps)
        .map(|entry| columns[entry % steps].get(entry / steps).copied().unwrap_or_default())
        .collect();
    let mut disc = Disc { radius: f64::INFINITY, estimates: vec![] };
    let mut values = complex_eigenvalues(&matrix, steps)?;
    values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    for theta in values {
        let mut shifted = matrix.clone();
        shifted.iter_mut().step_by(steps + 1).for_each(|entry| *entry -= theta * (1.0 + 1e-10));
        let mut vector = vec![Complex::ZERO; steps];
        vector[0] = Complex::ONE;
        Lu::new(&shifted, steps)?.solve(&mut vector, 1);
        let residual = if is_exhausted {
            0.0
        } else {
            (columns[steps - 1][steps] * vector[steps - 1]).norm()
                / vector.iter().map(Complex::norm_sqr).sum::<f64>().sqrt()
        };
        let (value, distance) = (shift - theta.inv(), theta.norm().recip());
        let estimate =
            Estimate { value, error: residual * distance * distance, is_accurate: residual * distance <= ACCURATE };
        // Of an eigenvalue left of the margin it is enough to know that it is.
        let is_placed = residual * distance < 0.03 && value.re + 10.0 * estimate.error < -margin;
        if !estimate.is_accurate && !is_placed {
            disc.radius = CAUTION / (theta.norm() + residual.min(0.3 * theta.norm()));
            break;
        }
        disc.estimates.push(estimate);
    }
    Ok(disc)
}
