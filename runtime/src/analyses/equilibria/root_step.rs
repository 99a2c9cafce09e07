//! Newton's method on Δ(λ)·v = 0, for one root and its vector.
//!
//! Near a root Δ(λ + s) ≈ Δ(λ) + s·Δ′(λ). So an eigenvalue μ of Δ(λ)⁻¹Δ′(λ) gives the step s = −1/μ, and the dominant one
//! leads to the nearest root (Ruhe, SIAM J. Numer. Anal. 10, 1973).

use crate::numerics::linalg::{Complex, dotu};

/// The step from one round of inverse iteration, in which Δ⁻¹Δ′ has taken a unit `vector` to its `image`. The vector
/// becomes the unit image. Also returns the cosine between the two, which is 1 once the vector has settled.
pub fn newton_step(vector: &mut Vec<Complex>, image: Vec<Complex>) -> (Complex, f64) {
    let conjugate: Vec<Complex> = image.iter().map(Complex::conj).collect();
    let (step, norm) = (-dotu(&conjugate, vector) / dotu(&conjugate, &image), dotu(&conjugate, &image).re.sqrt());
    *vector = image.into_iter().map(|entry| entry / norm).collect();
    (step, step.norm() * norm)
}
