//! Normal-form coefficients at equilibria (Kuznetsov, Elements of Applied Bifurcation Theory, chapter 5).
//!
//! The nonlinear terms act only through F, so every projection and solve reduces to the
//! characteristic matrix: ⟨p, f⟩ = wᵀf, where wᵀΔ(λ) = 0 and wᵀΔ′(λ)v = 1.

use crate::error::Fault;
use crate::linalg::{Complex, pair};
use crate::system::{Jacobian, Shifted, System};
use std::sync::Arc;

/// A simple eigenvalue's eigenvectors.
pub struct Mode {
    /// v, the eigenvector's coordinates: of unit norm, with its largest entry real and positive.
    pub coordinates: Vec<Complex>,
    /// The whole eigenvector q, as real and imaginary part.
    pub state: [Vec<f64>; 2],
    left: Vec<Complex>,
}

impl Mode {
    pub fn new(jacobian: &Arc<Jacobian>, eigenvalue: Complex) -> Result<Self, Fault> {
        let shifted = Shifted::near_eigenvalue(jacobian, eigenvalue)?;
        let (mut coordinates, mut left) = shifted.factor.null_vectors(jacobian.forcing.len());
        let own = &coordinates[..jacobian.structure.own_coordinates()];
        let pivot = own.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(Complex::ONE);
        let unit = pivot / pivot.norm() * own.iter().map(Complex::norm_sqr).sum::<f64>().sqrt();
        coordinates.iter_mut().for_each(|entry| *entry /= unit);
        let pairing = pair(&left, &shifted.derivative(&coordinates));
        left.iter_mut().for_each(|entry| *entry /= pairing);
        Ok(Self { state: shifted.lift(&coordinates), coordinates, left })
    }
}

fn parts([re, im]: &[Vec<f64>; 2]) -> [&[f64]; 2] {
    [re, im]
}

/// a in ẇ = a·w², at a fold: ½⟨p, B(q, q)⟩.
pub fn fold_coefficient(system: &System, state: &[f64], jacobian: &Arc<Jacobian>) -> Result<f64, Fault> {
    let mode = Mode::new(jacobian, Complex::ZERO)?;
    let q = parts(&mode.state);
    Ok(pair(&mode.left, &system.complex_multilinear(state, &[q, q])).re / 2.0)
}

/// l₁ = Re(c₁)/ω, where 2c₁ = ⟨p, C(q, q, q̄) + B(q̄, h₂₀) + 2B(q, h₁₁)⟩, h₂₀ = (2iω − J)⁻¹B(q, q)
/// and h₁₁ = −J⁻¹B(q, q̄). It is zero where the three terms cancel to rounding errors.
pub fn first_lyapunov_coefficient(
    system: &System,
    state: &[f64],
    jacobian: &Arc<Jacobian>,
    omega: f64,
) -> Result<f64, Fault> {
    let mode = Mode::new(jacobian, Complex::new(0.0, omega))?;
    let minus_im: Vec<f64> = mode.state[1].iter().map(|entry| -entry).collect();
    let (q, q_bar) = (parts(&mode.state), [&mode.state[0][..], &minus_im]);
    let form = |vectors: &[[&[f64]; 2]]| system.complex_multilinear(state, vectors);
    let respond = |frequency: f64, mut forcing: Vec<Complex>| {
        let shifted = Shifted::new(jacobian, Complex::new(0.0, frequency))?;
        shifted.factor.solve(&mut forcing, 1);
        Ok::<_, Fault>(shifted.lift(&forcing))
    };
    let h20 = respond(2.0 * omega, form(&[q, q]))?;
    let h11 = respond(0.0, form(&[q, q_bar]))?;
    let project = |vectors: &[[&[f64]; 2]]| pair(&mode.left, &form(vectors));
    let terms = [project(&[q, q, q_bar]), project(&[q_bar, parts(&h20)]), 2.0 * project(&[q, parts(&h11)])];
    let total = terms.iter().sum::<Complex>().re;
    let is_rounding = total.abs() <= 1e-11 * terms.iter().map(|term| term.norm()).sum::<f64>();
    Ok(if is_rounding { 0.0 } else { total / (2.0 * omega) })
}
