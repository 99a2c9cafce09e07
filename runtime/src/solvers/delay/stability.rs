//! Keeping the stiff method from damping an oscillation that truly grows.
//!
//! A step that spans many delays cannot hold the oscillations that they cause, and its error control sees none while they
//! are still below the tolerance. So each frequency ω that the step does not resolve is tested on the linearised equation.
//! By the small-gain theorem, no root has crossed the imaginary axis at iω if the loop has a gain below 1 around either
//!
//! 1. the equation without its delayed terms, or
//! 2. the equation with its short delays set to zero, which is what the long step solves.
//!
//! Where both gains are larger, the step must resolve that frequency.

use super::table::immediacy;
use crate::numerics::linalg::{Complex, add_multiple, joined, spectral_radius};
use crate::system::Linearisation;
use std::f64::consts::{PI, SQRT_2};

/// Radau's method keeps the amplitude of an oscillation to 1e-4 in a step that turns it by this angle.
const RESOLVED_ANGLE: f64 = 3.0;
/// The frequencies fall by this ratio. A scalar equation loses stability between π/2τ and π/τ, which gets three of them.
const FREQUENCY_RATIO: f64 = SQRT_2;
/// No root to the right of the axis is much larger than the spectral radii, which are estimated only roughly.
const RADIUS_MARGIN: f64 = 4.0;
/// The test is repeated after at most this many steps, and the sooner the nearer a gain was to 1.
const MOST_WAIT: f64 = 16.0;

#[derive(Default)]
pub struct Guard {
    bound: Option<f64>,
    steps_left: usize,
    tested_size: f64,
}

/// The spectral radius of Δ⁻¹·Σₖ Bₖ·(e^{−iωτₖ} − wₖ), where Δ is the matrix with the weights wₖ.
fn gain(linearisation: &Linearisation, omega: f64, weight: impl Fn(f64) -> f64) -> f64 {
    let Some(factor) = linearisation.factor(Complex::I * omega, &weight) else { return f64::INFINITY };
    let terms = &linearisation.delayed;
    let factors: Vec<Complex> =
        terms.iter().map(|term| term.value * (Complex::cis(-omega * term.delay) - weight(term.delay))).collect();
    let size = linearisation.size();
    spectral_radius(2 * size, |vector, image| {
        let (vector, mut sum) =
            (joined(&[vector[..size].to_vec(), vector[size..].to_vec()]), vec![Complex::ZERO; size]);
        for (term, factor) in terms.iter().zip(&factors) {
            add_multiple(&mut sum[term.row..=term.row], *factor, &vector[term.column..]);
        }
        factor.solve(&mut sum, 1);
        sum.iter().enumerate().for_each(|(row, entry)| (image[row], image[size + row]) = (entry.re, entry.im));
    })
}

impl Guard {
    /// Counts a step that the error control would let have the size `wanted`, and says whether to call [`Guard::allows`].
    pub fn is_due(&mut self, wanted: f64) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left == 0 || (self.bound.is_none() && wanted > 2.0 * self.tested_size)
    }

    pub fn bound(&self) -> f64 {
        self.bound.unwrap_or(f64::INFINITY)
    }

    /// Whether a step of this size may end in this linearisation. One that may not is halved, since the equation may
    /// still have been stable at its start.
    pub fn allows(&mut self, linearisation: &Linearisation, size: f64, wanted: f64) -> bool {
        self.test(linearisation, wanted);
        let is_too_long = size > FREQUENCY_RATIO * self.bound();
        if is_too_long {
            (self.bound, self.steps_left) = (Some(self.bound().max(size / 2.0)), 0);
        }
        self.tested_size = wanted;
        !is_too_long
    }

    /// Tests the frequencies that a step of this size does not resolve.
    fn test(&mut self, linearisation: &Linearisation, size: f64) {
        let delays = linearisation.delayed.iter().map(|term| term.delay).filter(|delay| *delay > 0.0);
        let radii =
            [f64::MAX, f64::MIN_POSITIVE].map(|size| linearisation.fastest_rate(|delay| immediacy(delay, size)));
        let highest = (PI / delays.fold(f64::INFINITY, f64::min)).min(RADIUS_MARGIN * (radii[0] + radii[1]));
        let frequencies = std::iter::successors(Some(highest), |omega| Some(omega / FREQUENCY_RATIO));
        let mut largest = 0.0f64;
        self.bound = None;
        for omega in frequencies.take_while(|omega| omega * size > RESOLVED_ANGLE) {
            let as_immediate = gain(linearisation, omega, |delay| if delay < size { 1.0 } else { 0.0 });
            let is_clear = as_immediate < MOST_WAIT.recip();
            largest = largest.max(if is_clear {
                as_immediate
            } else {
                as_immediate.min(gain(linearisation, omega, |delay| if delay > 0.0 { 0.0 } else { 1.0 }))
            });
            if largest >= 1.0 {
                self.bound = Some(RESOLVED_ANGLE / omega);
                break;
            }
        }
        self.steps_left = if self.bound.is_some() { MOST_WAIT } else { largest.recip().min(MOST_WAIT) } as usize;
    }
}
