//! What unbounded kernels say about the lower exponents.

use crate::results::Exponents;

/// A kernel that limits the exponents at −r decays at about this share more than r, and a lower exponent may lie anywhere between.
const UNRESOLVED_SHARE: f64 = 0.3;

#[derive(Clone, Copy, Default)]
pub struct Spectrum {
    /// The number of exponents, if the kernels make the equation an ODE.
    pub count: Option<usize>,
    /// Under a gamma kernel sᵖ·e^{−as} with a fractional p, all but a few disturbances fade like a power of t times e^{−at}.
    /// This is −a, which an average would reach only like ln(t)/t.
    pub least: Option<f64>,
    /// Lower exponents depend on where another kernel is cut off.
    pub least_resolved: Option<f64>,
}

impl Spectrum {
    /// Raises each exponent to the least that there is, and widens the error of one that is not resolved.
    pub fn correct(self, result: &mut Exponents) {
        for (exponent, error) in result.exponents.iter_mut().zip(&mut result.errors) {
            *exponent = self.least.map_or(*exponent, |least| exponent.max(least));
            if let Some(bound) = self.least_resolved.filter(|bound| *exponent < *bound) {
                *error = error.max(bound - *exponent).max(-UNRESOLVED_SHARE * bound);
            }
        }
    }
}
