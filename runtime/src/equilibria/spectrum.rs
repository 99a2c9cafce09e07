//! The eigenvalues of an equilibrium.

use crate::continuation::stability::{Class, Spectrum};
use crate::error::Fault;
use crate::linalg::{Complex, eigenvalues};
use crate::system::Jacobian;

/// Rounding splits a double real eigenvalue into a pair this close, relative to the largest.
const SPLIT: f64 = 1e-11;

pub fn spectrum(jacobian: &Jacobian) -> Result<Spectrum, Fault> {
    let roots = eigenvalues(&mut jacobian.dense(), jacobian.structure.shape().dimension())?;
    let radius = roots.iter().map(|root| root.l1_norm()).fold(0.0, f64::max);
    // An eigenvalue that stays on the axis, as in a conservative system, must not seem to cross it.
    let growth = |root: Complex| root.re - 64.0 * f64::EPSILON * root.im.abs() - f64::EPSILON * radius;
    Ok(Spectrum::new(
        roots,
        growth,
        |root| if root.im.abs() <= SPLIT * radius { Class::Steady } else { Class::Oscillating },
    ))
}
