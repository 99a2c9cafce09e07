//! The small connecting orbit near a Bogdanov–Takens point at which a symmetry has removed the quadratic terms.
//!
//! There ẅ = β₁·w + β₂·ẇ + a·w³ + b·w²·ẇ (Guckenheimer and Holmes, Nonlinear Oscillations, section 7.3). Without its damping
//! that has the orbits below, and Melnikov's integral ∫(β₂ + b·w²)·ẇ² dt = 0 says where they survive it.
//!
//! | a | orbit | w | β₁ | β₂ |
//! |---|---|---|---|---|
//! | negative | homoclinic, one of two mirror images | A·sech εt | ε² | −(2/5)·b·A² |
//! | positive | heteroclinic, between mirror images | A·tanh εt | −2ε² | −(1/5)·b·A² |
//!
//! In both, A² = 2ε²/|a|.

use super::guess::{Guess, Path, Placed};
use super::predictor::{DEGENERATE, HALF_SPAN, centre_manifold, even_times, on_manifold};
use crate::analyses::branch::Plane;
use crate::analyses::equilibria::{Powers, RealTerm};
use crate::numerics::linalg::max_norm;
use crate::results::BranchKind;
use crate::solvers::continuation::FIRST_STEP;
use crate::system::System;

pub struct SymmetricPredictor<'a> {
    system: &'a System,
    /// The equilibrium's state, and after it the two parameters.
    origin: Vec<f64>,
    series: Vec<RealTerm>,
    /// a.
    cubic: f64,
    /// The change of each parameter over ε², as a share of its scale.
    heading: [f64; 2],
}

impl<'a> SymmetricPredictor<'a> {
    /// There is none unless the point is of this kind, and the parameters unfold it.
    pub fn new(system: &'a System, coordinates: &[f64], plane: &Plane) -> Option<Self> {
        let series = centre_manifold(system, coordinates, plane, |_| {}).ok()?;
        let term = |powers: Powers| series.iter().find(|term| term.powers == powers);
        let g = |powers: Powers| term(powers).map_or(0.0, |term| term.coefficient);
        let unit = system.scales.spread(system).share(&term([1, 0, 0, 0])?.vector[..system.dimension()]).recip();
        let (a, b) = (g([3, 0, 0, 0]), g([2, 1, 0, 0]));
        (g([2, 0, 0, 0]).abs() < DEGENERATE * (unit * a).abs()
            && g([1, 1, 0, 0]).abs() < DEGENERATE * (unit * b).abs())
        .then_some(())?;

        let [stiffness, damping] = if a < 0.0 { [1.0, 0.8 * b / a] } else { [-2.0, -0.4 * b / a] };
        let [[p, q], [r, s]] = [[g([1, 0, 1, 0]), g([1, 0, 0, 1])], [g([0, 1, 1, 0]), g([0, 1, 0, 1])]];
        let heading = [s * stiffness - q * damping, p * damping - r * stiffness].map(|share| share / (p * s - q * r));
        let origin = [system.steady_state(coordinates), plane.values(system.parameters()).to_vec()].concat();
        heading.iter().all(|share| share.is_finite()).then_some(Self { system, origin, series, cubic: a, heading })
    }

    /// The orbit whose ε is `shrinkage` times that of a first step.
    pub fn predict(&self, shrinkage: f64) -> Placed<'_> {
        let (epsilon, size) = (shrinkage * (FIRST_STEP / max_norm(&self.heading)).sqrt(), self.system.dimension());
        let (amplitude, [first, second]) =
            (epsilon * (2.0 / self.cubic.abs()).sqrt(), self.heading.map(|share| share * epsilon * epsilon));
        let point = move |position: f64, speed: f64| {
            on_manifold(&self.origin, &self.series, [amplitude * position, amplitude * epsilon * speed, first, second])
        };
        let (kind, rests, half_span) = match self.cubic < 0.0 {
            true => (BranchKind::Homoclinic, &[0.0][..], 2.0 * HALF_SPAN),
            false => (BranchKind::Heteroclinic, &[-1.0, 1.0][..], HALF_SPAN),
        };
        let coordinates = Box::new(move |time: f64| {
            let (sech, tanh) = ((epsilon * time).cosh().recip(), (epsilon * time).tanh());
            let state =
                if kind == BranchKind::Homoclinic { point(sech, -sech * tanh) } else { point(tanh, sech * sech) };
            self.system.coordinates(0.0, &state[..size])
        });
        let saddles = rests.iter().flat_map(|rest| self.system.steady_guess(&point(*rest, 0.0)[..size])).collect();
        let (path, centre) =
            (Path { times: even_times([-half_span / epsilon, half_span / epsilon]), coordinates }, point(0.0, 0.0));
        Placed { guess: Guess { path, kind, saddles, turns: vec![] }, parameters: [centre[size], centre[size + 1]] }
    }
}
