//! Floquet multipliers.

use crate::continuation::stability::{Class, Spectrum, nearest};
use crate::linalg::Complex;

/// A multiplier this near the unit circle is not called unstable: it may lie on it by a symmetry.
const NEUTRAL: f64 = 2e-10;
/// Multipliers this close to the trivial one may have traded rounding errors with it.
const ENTANGLED: f64 = 0.3;

#[derive(Clone, Default)]
pub struct Multipliers {
    /// All but the trivial one.
    pub spectrum: Spectrum,
    /// How far the others may be off, judged by the trivial one's distance from 1.
    pub error: f64,
    trivial: Complex,
    /// All of them, as computed.
    pub raw: Vec<Complex>,
}

impl Multipliers {
    /// Takes the trivial multiplier out of the monodromy matrix's eigenvalues.
    pub fn new(mut roots: Vec<Complex>) -> Self {
        let raw = roots.clone();
        let mut trivial = nearest(&roots, Complex::ONE).map_or(Complex::ZERO, |index| roots.swap_remove(index));
        let mut error = (trivial - 1.0).norm();
        // At a fold the two form a Jordan block, where each is off by √error but their product is not.
        if let Some(index) = nearest(&roots, trivial.conj())
            && (roots[index].im == 0.0) == (trivial.im == 0.0)
            && (roots[index] - trivial).norm() < ENTANGLED
        {
            error *= (roots[index] - 1.0).norm();
            (roots[index], trivial) = ((roots[index] * trivial).re.into(), Complex::ONE);
        }
        Self { spectrum: Self::classify(roots), error, trivial, raw }
    }

    pub fn classify(roots: Vec<Complex>) -> Spectrum {
        // Smooth across the circle, and neither tiny nor huge multipliers dominate.
        let growth = |root: Complex| (root.norm() - 1.0).asinh() - NEUTRAL;
        let class = |root: Complex| match root {
            _ if root.im.abs() > 1e-8 * root.re.abs() => Class::Oscillating,
            _ if root.re < 0.0 => Class::Flip,
            _ => Class::Steady,
        };
        Spectrum::new(roots, growth, class)
    }

    /// In the plane the only other multiplier is exp ∮ trace J dt (Liouville), which stays accurate on a canard.
    pub fn planar(divergence: f64) -> Self {
        let other = divergence.min(f64::MAX.ln() - 1.0).exp().into();
        Self {
            spectrum: Self::classify(vec![other]),
            error: 0.0,
            trivial: Complex::ONE,
            raw: vec![Complex::ONE, other],
        }
    }

    /// The largest, the trivial one among them, as pairs of real and imaginary part.
    pub fn leading(&self, count: usize) -> Vec<[f64; 2]> {
        let mut all = self.spectrum.leading(count);
        all.insert(
            all.partition_point(|[re, im]| re.hypot(*im) > self.trivial.norm()),
            [self.trivial.re, self.trivial.im],
        );
        all.truncate(count);
        all
    }
}
