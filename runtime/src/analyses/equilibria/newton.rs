//! Newton's method with damping, for G(x) = 0 of `steady` at fixed parameters.

use super::steady;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{combination, dot, max_norm};
use crate::system::{Scales, System};

/// The limit on Newton steps. At a double zero each only halves the error, so `CONVERGED` takes 47.
const MOST_ITERATIONS: usize = 80;
/// Newton's method fails if a step must be damped below this, after 20 halvings. It is then at a singular Jacobian, and
/// integration is the better try.
const LEAST_DAMPING: f64 = 1e-6;
/// The nudge of a singular Jacobian in Newton's method. It is large so that damping to `LEAST_DAMPING` can undo the
/// long step that results.
const NEWTON_NUDGE: f64 = 1e-6;
/// A step damped by λ must shrink the next correction by this share of λ. A linear problem gives the share 1, and with
/// none the iteration could stall.
const LEAST_DECREASE: f64 = 0.25;
/// A step below this share of its coordinate, about 50 ε, is rounding error.
const CONVERGED: f64 = 1e-14;
/// So is a step below this share that no longer shrinks. It is a few times √ε, the accuracy of a double zero.
const ROUNDING_LEVEL: f64 = 1e-7;

/// In those tests a coordinate counts by its own value, down to this share of its scale. With the whole scale, a small
/// equilibrium would be accepted before it had any digits.
const LEAST_SHARE: f64 = 1e-5;
/// A coordinate is zero if it is below this many times the estimate of its error.
const ERROR_SAFETY: f64 = 4.0;

/// An equilibrium as a result shows it, with the frequency at which it turns if it is a relative one.
#[derive(Clone)]
pub struct Steady {
    pub coordinates: Vec<f64>,
    pub frequency: Option<f64>,
}

impl Steady {
    /// The system in its frame, and its pinned coordinates there.
    pub fn framed(&self, system: &System) -> Result<(System, Vec<f64>), Fault> {
        let system =
            system.in_frame(self.frequency.and(system.frame_for(&self.coordinates)), self.frequency.unwrap_or(0.0))?;
        let pinned = system.pinned(&self.coordinates);
        Ok((system, pinned))
    }
}

/// The rate at which a state is turning now, unless it is the symmetry's own.
pub fn turning_rate(system: &System, state: &[f64]) -> Option<f64> {
    system.frame_for(&system.steady_guess(state))?;
    let (along, mut slope) = (system.state_generator(state), vec![0.0; state.len()]);
    system.rhs(0.0, state, &mut slope);
    let along = &along[..system.shape().differential];
    Some(dot(along, &slope) / dot(along, along)).filter(|rate| rate.is_finite()).or(Some(0.0))
}

/// The equilibrium or the relative equilibrium near a guess. The system is in no frame.
pub fn solve(system: &System, guess: &Steady) -> Result<Steady, Fault> {
    let (framed, pinned) = guess.framed(system)?;
    let found = newton(&framed, &pinned).map(|pinned| {
        let (coordinates, frequency) = framed.unpinned(&pinned);
        Steady { coordinates: system.reduced(&coordinates), frequency }
    });
    let has_pairs = framed.frame.is_some() && system.pairs().next().is_some();
    match found {
        // Without pairs any frequency would do, so Newton's method may fail on its way there.
        Ok(found) if !system.has_died_out(&found.coordinates, &guess.coordinates) => Ok(found),
        _ if has_pairs => {
            solve(system, &Steady { coordinates: system.without_pairs(&guess.coordinates), frequency: None })
        }
        found => found,
    }
}

/// Newton's method, damped until the next correction is smaller (Deuflhard's monotonicity test).
pub fn newton(system: &System, guess: &[f64]) -> Result<Vec<f64>, Fault> {
    let mut coordinates = guess.to_vec();
    for _ in 0..MOST_ITERATIONS {
        let mut step = steady::residual(system, &coordinates)?;
        let linearised = steady::jacobian(system, &coordinates)
            .and_then(|jacobian| Ok((steady::factor(&jacobian, NEWTON_NUDGE)?, jacobian)));
        // An exact solution needs no Jacobian, and may have none.
        if linearised.is_err() && max_norm(&step) == 0.0 {
            return Ok(coordinates);
        }
        let (factor, jacobian) = linearised?;
        let rounding = std::cell::LazyCell::new(|| steady::rounding(&jacobian, &factor, &coordinates));
        factor.solve(&mut step, 1);
        let [scales, own] = [1.0, LEAST_SHARE].map(|share| -> Scales {
            let size = |(at, value): (usize, &f64)| value.abs().max(share * system.scales.of(at));
            let mut sizes: Vec<f64> = coordinates.iter().enumerate().map(size).collect();
            system.raise_circular(&jacobian, &mut sizes);
            sizes.into_iter().collect()
        });
        let norm =
            |step: &[f64]| step.iter().zip(&scales).map(|(step, scale)| (step / scale).powi(2)).sum::<f64>().sqrt();
        let (length, share) = (norm(&step), own.share(&step));
        let mut damping = 1.0;
        coordinates = loop {
            let trial = combination(&[(1.0, &coordinates), (damping, &step)]);
            let next = steady::residual(system, &trial).map(|mut next| {
                factor.solve(&mut next, 1);
                next
            });
            match next {
                Ok(next) => {
                    let shrinks = norm(&next) <= (1.0 - damping * LEAST_DECREASE) * length;
                    // Where rounding leaves hardly a digit, the equations may only seem to hold.
                    let is_noise = || (share..ROUNDING_LEVEL.sqrt()).contains(&own.share(&rounding));
                    if share < CONVERGED || (!shrinks && (share < ROUNDING_LEVEL || is_noise())) {
                        return Ok(with_exact_zeros(trial, [&step, &next, &rounding], &system.scales));
                    } else if shrinks {
                        break trial;
                    }
                }
                Err(fault) if damping / 2.0 < LEAST_DAMPING => return Err(fault),
                Err(_) => {}
            }
            damping /= 2.0;
            if damping < LEAST_DAMPING {
                return Err(Fault::Newton);
            }
        };
    }
    Err(Fault::Newton)
}

/// Sets each coordinate to zero that is within its error of that. The error is that of the last two corrections and of
/// rounding, whose estimate is far too high where the Jacobian is nearly singular.
fn with_exact_zeros(mut coordinates: Vec<f64>, [last, next, rounding]: [&[f64]; 3], scales: &Scales) -> Vec<f64> {
    for (at, value) in coordinates.iter_mut().enumerate() {
        let rounding =
            (rounding[at].abs() / scales.of(at)).clamp(f64::EPSILON, LEAST_SHARE * LEAST_SHARE) * scales.of(at);
        if value.abs() <= ERROR_SAFETY * (last[at].abs() + next[at].abs() + rounding) {
            *value = 0.0;
        }
    }
    coordinates
}
