//! How much a node of a fine rule counts at a frequency. Where the nodes lie too far apart for a wave, they fade out.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

/// A node counts by half where the wave turns by this angle to the next, and the error function of the fading has this
/// width. So it counts fully at the angle 0 and not at all at 2π, where the wave would look constant.
const HALF_ANGLE: f64 = 3.0;
const WIDTH: f64 = 0.55;
/// The error function would take a third of a search for roots. So it is expanded round this many angles in each radian, to
/// so many terms, which leaves only rounding errors.
const CENTRES_PER_RADIAN: f64 = 32.0;
const TERMS: usize = 9;

/// With x = (angle − `HALF_ANGLE`)/`WIDTH`, the k-th derivative of erfc(x)/2 is (−1)ᵏ·Hₖ₋₁(x)·exp(−x²)/√π, with Hermite's H.
fn expansion(angle: f64) -> [f64; TERMS] {
    let x = (angle - HALF_ANGLE) / WIDTH;
    let (mut terms, mut hermite, mut factor) = ([libm::erfc(x) / 2.0; TERMS], [0.0, 1.0], (-x * x).exp() / PI.sqrt());
    for (term, order) in terms[1..].iter_mut().zip((1..).map(f64::from)) {
        factor /= -order * WIDTH;
        *term = factor * hermite[1];
        hermite = [hermite[1], 2.0 * (x * hermite[1] - (order - 1.0) * hermite[0])];
    }
    terms
}

/// The share of a node, where the wave turns by this angle to the next.
pub fn fading(angle: f64) -> f64 {
    static EXPANSIONS: LazyLock<Vec<[f64; TERMS]>> = LazyLock::new(|| {
        (0..=(TAU * CENTRES_PER_RADIAN).ceil() as u32)
            .map(|centre| expansion(f64::from(centre) / CENTRES_PER_RADIAN))
            .collect()
    });
    match angle {
        0.0 => 1.0,
        _ if angle > TAU => 0.0,
        _ => {
            let centre = (angle * CENTRES_PER_RADIAN + 0.5) as u32;
            let offset = angle - f64::from(centre) / CENTRES_PER_RADIAN;
            EXPANSIONS[centre as usize].iter().rfold(0.0, |sum, term| sum * offset + term)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_expansions_agree_with_the_error_function() {
        for angle in (1..=6283).map(|step| f64::from(step) / 1000.0) {
            assert!((fading(angle) - libm::erfc((angle - HALF_ANGLE) / WIDTH) / 2.0).abs() < 2e-15, "at {angle}");
        }
    }
}
