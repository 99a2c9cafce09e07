//! The eigenvalues of an equilibrium: all of them for a small system, the rightmost for a large one.

use super::rightmost::{Rightmost, rightmost};
use crate::continuation::stability::{Class, Spectrum};
use crate::error::Fault;
use crate::linalg::{Complex, eigenvalues};
use crate::system::Jacobian;
use std::sync::Arc;

/// Up to this dimension the dense eigenvalue problem is the faster one.
const DENSE: usize = 420;
/// Up to this one it is still a way out, where eigenvalues crowd the axis.
const DENSE_IF_NEED_BE: usize = 2000;
/// Rounding splits a double real eigenvalue into a pair this close, relative to the largest.
const SPLIT: f64 = 1e-11;

/// `sizes` gives the size of each unknown.
pub fn spectrum(jacobian: &Arc<Jacobian>, sizes: impl FnOnce() -> Vec<f64>) -> Result<Spectrum, Fault> {
    let dimension = jacobian.structure.shape().dimension();
    let dense = || {
        let roots = eigenvalues(&mut jacobian.dense(), dimension)?;
        Ok(Rightmost {
            radius: roots.iter().map(|root| root.l1_norm()).fold(0.0, f64::max),
            roots,
            margin: jacobian.faithful_margin(),
        })
    };
    let found = if dimension <= DENSE {
        dense()
    } else {
        rightmost(jacobian, &sizes()).or_else(|fault| if dimension <= DENSE_IF_NEED_BE { dense() } else { Err(fault) })
    };
    found.map(classify)
}

/// Some of a spectrum's roots, judged as it judges them.
pub fn part_of(whole: &Spectrum, roots: Vec<Complex>, dimension: usize) -> Spectrum {
    let radius = whole.roots.iter().map(|root| root.l1_norm()).fold(0.0, f64::max);
    classify(Rightmost { roots, margin: margin(whole, dimension), radius })
}

/// How far left of the axis a spectrum is complete.
pub fn margin(spectrum: &Spectrum, dimension: usize) -> f64 {
    let is_cut = |growth: &&f64| {
        spectrum.roots.len() < dimension
            || spectrum.roots.last().is_some_and(|root| root.re < 1.01 * **growth && **growth < 0.0)
    };
    spectrum.growth.last().filter(is_cut).map_or(f64::INFINITY, |growth| growth.abs())
}

fn classify(Rightmost { roots, margin, radius }: Rightmost) -> Spectrum {
    // An eigenvalue that stays on the axis, as in a conservative system, must not seem to cross it.
    let growth = |root: Complex| root.re - 64.0 * f64::EPSILON * root.im.abs() - f64::EPSILON * radius;
    let mut spectrum =
        Spectrum::new(
            roots,
            growth,
            |root| if root.im.abs() <= SPLIT * radius { Class::Steady } else { Class::Oscillating },
        );
    // Left of the margin roots come and go from the list, which must not look like movement.
    spectrum.growth.iter_mut().for_each(|growth| *growth = growth.max(-margin));
    spectrum
}
