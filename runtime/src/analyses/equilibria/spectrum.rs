//! The eigenvalues of an equilibrium: all of them for a small system, the rightmost for a large one.

use super::rightmost::{Rightmost, rightmost};
use super::swamped::rescue;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, eigenvalues};
use crate::solvers::continuation::known_roots::without;
use crate::solvers::continuation::stability::{Class, Spectrum};
use crate::system::{Jacobian, StateScales};
use std::sync::Arc;

/// Up to this dimension all eigenvalues are computed. That costs the cube of the dimension, but has none of the
/// search's overhead.
const DENSE: usize = 420;
/// Up to this dimension they are computed if the search fails, as where eigenvalues crowd the axis. The matrix then
/// takes 32 MB.
const DENSE_IF_NEED_BE: usize = 2000;
/// Rounding splits a double real eigenvalue into a pair this close, relative to the largest. A higher value takes slow
/// oscillations for real eigenvalues.
const SPLIT: f64 = 1e-11;
/// The rounding error allowed in a real part, relative to the imaginary part. Less gives false Hopf points, and more
/// displaces true ones.
const AXIS_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A root whose real part is this multiple of its negative growth rate had that rate cut off at the margin. Otherwise
/// the two differ only by rounding.
const CLEARLY_BEYOND: f64 = 1.01;

/// The eigenvalues that decide stability.
pub fn spectrum(jacobian: &Arc<Jacobian>, scales: &StateScales) -> Result<Spectrum, Fault> {
    search(jacobian, scales).map(|found| of_equilibrium(jacobian, found))
}

/// Sorts the roots that a search has found, without the zero that a symmetry forces on a relative equilibrium.
pub(super) fn of_equilibrium(jacobian: &Arc<Jacobian>, Rightmost { mut roots, margin, radius }: Rightmost) -> Spectrum {
    if jacobian.by_frequency.is_some() {
        roots = without(roots, &[Complex::ZERO]).roots;
    }
    let rescued = rescue(jacobian, &mut roots, radius);
    classify(roots, margin, |root| rescued.iter().find(|(own, _)| *own == root).map_or(radius, |(_, size)| *size))
}

/// The same before they are sorted.
pub(super) fn search(jacobian: &Arc<Jacobian>, scales: &StateScales) -> Result<Rightmost, Fault> {
    let dimension = jacobian.structure.shape().dimension();
    let dense = || {
        let mut matrix = jacobian.dense();
        for (row, own) in matrix.chunks_mut(dimension).zip(scales) {
            row.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale / own);
        }
        let roots = eigenvalues(&mut matrix, dimension)?;
        Ok(Rightmost {
            radius: roots.iter().map(|root| root.l1_norm()).fold(0.0, f64::max),
            roots,
            margin: jacobian.faithful_margin(),
        })
    };
    if dimension <= DENSE {
        dense()
    } else {
        rightmost(jacobian, scales).or_else(|fault| if dimension <= DENSE_IF_NEED_BE { dense() } else { Err(fault) })
    }
}

/// The spectrum of some of the roots of `whole`, with the same margin and the same allowance for rounding.
pub fn part_of(whole: &Spectrum, roots: Vec<Complex>, dimension: usize) -> Spectrum {
    let radius = whole.roots.iter().map(|root| root.l1_norm()).fold(0.0, f64::max);
    classify(roots, margin(whole, dimension), |_| radius)
}

/// How far left of the axis a spectrum is complete.
pub fn margin(spectrum: &Spectrum, dimension: usize) -> f64 {
    let is_cut = |growth: &&f64| {
        spectrum.roots.len() < dimension
            || spectrum.roots.last().is_some_and(|root| root.re < CLEARLY_BEYOND * **growth && **growth < 0.0)
    };
    spectrum.growth.last().filter(is_cut).map_or(f64::INFINITY, |growth| growth.abs())
}

/// `radius` gives the modulus to which the rounding errors of a root are relative.
fn classify(roots: Vec<Complex>, margin: f64, radius: impl Fn(Complex) -> f64) -> Spectrum {
    // An eigenvalue that stays on the axis, as in a conservative system, must not seem to cross it.
    let growth = |root: Complex| root.re - AXIS_ROUNDING * root.im.abs() - f64::EPSILON * radius(root);
    let mut spectrum = Spectrum::new(roots, growth, |root| {
        if root.im.abs() <= SPLIT * radius(root) { Class::Steady } else { Class::Oscillating }
    });
    // Left of the margin roots come and go from the list, which must not look like movement.
    spectrum.growth.iter_mut().for_each(|growth| *growth = growth.max(-margin));
    spectrum
}
