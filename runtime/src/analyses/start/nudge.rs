//! Moving the start of a sweep's next run off an equilibrium that may have turned unstable.

use crate::foundation::error::Error;
use crate::numerics::linalg::combination;
use crate::numerics::random::pseudorandom;
use crate::results::Solution;
use crate::solvers::delay::Segment;
use crate::system::{OrbitJacobian, System, magnitudes};

/// A carried state is moved this share of the way to the first one, off any equilibrium that has
/// turned unstable. Unlike a random kick, that keeps signs and linear conservation laws.
const NUDGE: f64 = 1e-3;
/// A state is taken for an equilibrium if it moves at less than this share of the speed that a nudge would give it.
const AT_REST: f64 = 1e-6;

pub fn nudge(system: &System, carried: &Solution, first: &Solution) -> Result<Solution, Error> {
    let blend = |carried: &[f64], first: &[f64]| combination(&[(1.0 - NUDGE, carried), (NUDGE, first)]);
    let (time, mut state) = (first.time(), blend(&carried.state(system), &first.state(system)));
    let jacobian = OrbitJacobian::rough(system, time, &state)?;
    let scales = jacobian.scales(&magnitudes(system, &state));
    let metric: Vec<f64> = scales.spread(system).iter().map(|scale| scale.recip()).collect();
    let mut kick = vec![0.0; scales.len()];
    // The first state may be that very equilibrium.
    if system.speed(time, &state, &metric) <= AT_REST * NUDGE * jacobian.fastest_rate() {
        kick = scales.iter().zip(pseudorandom(19)).map(|(scale, noise)| NUDGE * scale * (1.5 + noise)).collect();
        state = combination(&[(1.0, &state), (1.0, &system.steady_state(&kick))]);
    }
    let sampled = Solution::at_state(system, time, state);
    if !system.is_stepwise() {
        return Ok(sampled);
    }
    let [carried, first] = [carried, first].map(|solution| solution.segment(system));
    let function = |time: f64| combination(&[(1.0, &blend(&carried.at(time), &first.at(time))), (1.0, &kick)]);
    Ok(sampled.with_segment(Segment::of_function(system, carried.outline().joined(first.outline()), function)))
}
