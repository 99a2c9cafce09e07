//! The first scales of an analysis: how far each coordinate moves.
//!
//! The history and the start of its orbit show that for most coordinates. One that they leave at zero gets the distance
//! over which the equations bend in it or, if they are linear in it, the size at which it balances the others. Each rule
//! gives the same scale in any units.

use super::evolution::{Unknowns, begin, horizon};
use super::extent::Extent;
use super::start::Start;
use super::symmetry::{RANGE_SHARES, moved};
use crate::results::Continuation;
use crate::solvers::integrate::Stepping;
use crate::system::{NEGLIGIBLE, Scales, System};

/// The orbit is followed for so many steps, which hold a few turns of an oscillation at the tolerance below.
const STEPS: usize = 48;
const TOLERANCE: f64 = 1e-5;
/// An orbit whose steps have kept shrinking to this share is taken to blow up, so that its last values are no scales.
const BLOWING_UP: f64 = 0.01;
/// A larger model makes do with its history, since its many coordinates span the same values as an orbit would.
const MOST_COORDINATES: usize = 300;
/// A scale is at least this share of its coordinate's value, so that rounding stays far below the tolerance of a point.
const LEAST_SHARE: f64 = 1e-3;
/// The equations have bent where a derivative has changed by this share.
const BENT: f64 = 0.25;
/// That distance is sought among the powers of two up to this exponent and down to its negative.
const MOST_EXPONENT: i32 = 128;

/// The scales that a start has saved, or else those of the system, or else new ones.
pub fn scales(system: &System, start: &Start, settings: &Continuation) -> Scales {
    if let Some(known) = [&start.solution.scales[..], &system.scales].into_iter().find(|known| !known.is_empty()) {
        return known.iter().copied().collect();
    }
    let history = system.steady_guess(&start.solution.state(system));
    let extent = extent(system, start, &history);
    let size = |at: usize| match (extent.peak(at), extent.width(at)) {
        (peak, width) if width > NEGLIGIBLE * peak => Scales::size(peak, width).max(LEAST_SHARE * peak),
        (peak, _) => peak,
    };
    let seen: Vec<f64> = (0..history.len()).map(size).map(|size| if size.is_normal() { size } else { 0.0 }).collect();
    // Where the history is zero, the orbit may have moved by rounding errors alone.
    let given = seen.iter().zip(&history).map(|(size, value)| if *value == 0.0 { 0.0 } else { *size });
    let suggested = Equations::new(moved(system, settings, RANGE_SHARES[1]), &history).complete(given.collect());
    let mut scales = system.isotropic(&suggested.fitted(&seen, 1.0));
    share_within_families(system, &mut scales, |_| true);
    scales.into_iter().collect()
}

/// All values that the coordinates are known to take.
fn extent(system: &System, start: &Start, history: &[f64]) -> Extent {
    let mut extent = Extent::at(history);
    for (at, name) in system.coordinate_names().iter().enumerate() {
        for value in start.orbit.iter().filter_map(|orbit| orbit.series.get(name)).flatten() {
            (extent.low[at], extent.high[at]) = (extent.low[at].min(*value), extent.high[at].max(*value));
        }
    }
    let follow = |extent: Extent, start: &Start| {
        (history.len() <= MOST_COORDINATES).then(|| along_orbit(system, start, &extent)).flatten().unwrap_or(extent)
    };
    // A saved state may lie at rest or next to a saddle, where its orbit shows nothing.
    if !start.is_history() {
        extent.include(&system.history(0.0));
        extent = follow(extent, &Start::from_history(system));
    }
    follow(extent, start)
}

/// The extent with the first steps of an orbit added, unless they fail.
fn along_orbit(system: &System, start: &Start, extent: &Extent) -> Option<Extent> {
    let mut state = start.solution.state(system);
    let span = horizon(system, &system.jacobian(0.0, &state));
    let mut orbit =
        begin(system, &start.solution, span, Stepping { tolerance: TOLERANCE, ..Stepping::default() }).ok()?;
    let (mut wider, end) = (extent.clone(), start.solution.time() + span);
    // The last step, and the extent and the step from before the steps began to shrink.
    let (mut step, mut calm) = (0.0, (extent.clone(), 0.0));
    for _ in 0..STEPS {
        let (time, before) = (orbit.time(), step);
        if time < end {
            step = orbit.advance(end).ok().map(|_| orbit.time() - time)?;
            wider.include(&orbit.observe(orbit.time(), Unknowns::Unused, &mut state));
            if step >= before || orbit.time() >= end {
                calm = (wider.clone(), step);
            }
        }
    }
    Some(if step < BLOWING_UP * calm.1 { calm.0 } else { wider })
}

/// Gives some members of each family, which all have one unit, the largest scale in it.
fn share_within_families(system: &System, mut scales: &mut [f64], is_chosen: impl Fn(f64) -> bool) {
    for family in &system.description().families {
        let count = family.ranges.iter().map(|(first, last)| (last - first + 1) as usize).product();
        let members;
        (members, scales) = scales.split_at_mut(count);
        let largest = members.iter().copied().fold(0.0, f64::max);
        members.iter_mut().filter(|scale| is_chosen(**scale)).for_each(|scale| *scale = largest);
    }
}

/// The equations at one constant history.
struct Equations<'a> {
    system: System,
    history: &'a [f64],
    /// The entries of the Jacobian.
    slopes: Vec<f64>,
    /// The fastest rate, which stands in for that of a coordinate that has none of its own.
    rate: f64,
}

impl<'a> Equations<'a> {
    fn new(system: System, history: &'a [f64]) -> Self {
        let jacobian = system.jacobian(0.0, &system.steady_state(history));
        Self { slopes: jacobian.steady_matrix(), rate: jacobian.exact_characteristic().fastest_rate(), system, history }
    }

    /// Gives a scale to each coordinate that has none.
    fn complete(&self, mut scales: Vec<f64>) -> Scales {
        let share = |scales: &mut [f64]| share_within_families(&self.system, scales, |scale| scale == 0.0);
        share(&mut scales);
        let (bend, balance) = (|at, _: &[f64]| self.bend(at), |at, scales: &[f64]| self.balance(at, scales));
        // With no other clue, one coordinate's own unit sets the scales of those that it is coupled to.
        let balance_or_unit = |at, scales: &[f64]| balance(at, scales).or(Some(1.0));
        for rule in [&bend as &dyn Fn(usize, &[f64]) -> Option<f64>, &balance, &balance_or_unit] {
            // Each try takes several Jacobians, so a large model gets only a few.
            let tries = (MOST_COORDINATES.pow(2) / scales.len()).max(1);
            let missing: Vec<usize> = (0..scales.len()).filter(|at| scales[*at] == 0.0).take(tries).collect();
            for at in missing {
                if scales[at] == 0.0
                    && let Some(scale) = rule(at, &scales)
                {
                    scales[at] = scale;
                    share(&mut scales);
                }
            }
        }
        scales.into_iter().map(|scale| if scale > 0.0 { scale } else { 1.0 }).collect()
    }

    /// The size against which an entry of the Jacobian is judged.
    fn reference(&self, row: usize, entry: usize) -> f64 {
        let is_diagonal = self.system.structure.plan.pattern.columns()[entry] == row;
        if is_diagonal && self.slopes[entry] == 0.0 { self.rate } else { self.slopes[entry].abs() }
    }

    /// The distance in one coordinate over which the equations stop being linear.
    fn bend(&self, at: usize) -> Option<f64> {
        let pattern = &self.system.structure.plan.pattern;
        let has_bent = |exponent: i32| {
            let mut state = self.history.to_vec();
            state[at] += 2f64.powi(exponent);
            let slopes = self.system.jacobian(0.0, &self.system.steady_state(&state)).steady_matrix();
            (0..state.len()).flat_map(|row| pattern.row(row).map(move |entry| (row, entry))).any(|(row, entry)| {
                let (reference, change) = (self.reference(row, entry), (slopes[entry] - self.slopes[entry]).abs());
                reference.is_normal() && (change > BENT * reference || change.is_nan())
            })
        };
        let exponents: Vec<i32> = (-MOST_EXPONENT..=MOST_EXPONENT).collect();
        (has_bent(MOST_EXPONENT) && !has_bent(-MOST_EXPONENT))
            .then(|| 2f64.powi(exponents[exponents.partition_point(|exponent| !has_bent(*exponent))]))
    }

    /// The size to which the others drive a coordinate, or else the least at which it drives one of them.
    fn balance(&self, at: usize, scales: &[f64]) -> Option<f64> {
        let pattern = &self.system.structure.plan.pattern;
        let in_row = |row: usize| {
            let terms = pattern.row(row).map(|entry| self.reference(row, entry) * scales[pattern.columns()[entry]]);
            Some(terms.sum::<f64>() / self.reference(row, pattern.find(row, at)?)).filter(|size| size.is_normal())
        };
        in_row(at).or_else(|| (0..scales.len()).filter_map(in_row).reduce(f64::min))
    }
}
