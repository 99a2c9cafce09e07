//! Newton's method on a curve, with the Jacobian kept for as long as it serves.
//!
//! For a guess û and a direction d, it solves
//!
//! ```text
//! G(u) = 0,    ⟨d, u − û⟩ = 0.
//! ```
//!
//! The curve supplies any δ with G′δ = −G(u), and a null vector n of G′. The correction δ − n·⟨d, δ⟩/⟨d, n⟩ then
//! satisfies the second equation too. All sizes are in the curve's norm, in which the scale of the solution is 1.

use super::curve::{DefiningSystem, Detection, Point, PointOf};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{add_scaled, combination, difference, scale};

/// The limit on corrections. At `SLOW_CONTRACTION`, 19 of them reduce an error of 1 to full accuracy.
const MOST_ITERATIONS: usize = 24;
/// Damped steps have at most this length and this number, and end with a correction that is so near.
const LONGEST_DAMPED_STEP: f64 = 0.1;
const MOST_DAMPED_STEPS: usize = 100;
const NEAR: f64 = 1e-5;
/// The limit on new Jacobians. With fewer a poor guess fails; with more, work is spent where a shorter step is cheaper.
const MOST_REFRESHES: usize = 5;
/// The Jacobian is renewed when the corrections shrink by less than this factor. A lower value costs factorisations,
/// and a higher one iterations.
const SLOW_CONTRACTION: f64 = 0.2;
/// Corrections that stop shrinking below this size, even with a new Jacobian, are rounding errors. It is about √ε, from
/// where an exact Newton step would reach ε.
const ROUNDING_LEVEL: f64 = 1e-8;
/// Below this size no new Jacobian is tried first. A higher value would take a stale Jacobian for convergence.
const SURELY_ROUNDING: f64 = 1e-3 * ROUNDING_LEVEL;
/// No correction may carry a point this far, which is the whole scale of the solution.
const FARTHEST: f64 = 1.0;
/// With contraction θ, a correction δ leaves an error of |δ|·θ/(1 − θ). This bounds 1/(1 − θ) for θ ≤ ½.
const REMAINDER_SAFETY: f64 = 2.0;
/// After this many new Jacobians, a correction that makes no progress ends the iteration. Earlier, the Jacobian of the
/// guess may be to blame.
const REFRESHES_BEFORE_DIVERGENCE: usize = 2;

/// A curve with the null vector of its last linearisation.
pub struct Tracker<C> {
    pub curve: C,
    null: Vec<f64>,
    /// How far the last point may be off, if rounding errors have stopped its corrector.
    pub noise: f64,
}

impl<C: DefiningSystem> Tracker<C> {
    /// Special points are corrected to this accuracy, a few hundred ε, or until rounding errors stop the iteration.
    pub const FULL_ACCURACY: f64 = 1e-13;

    pub fn new(curve: C) -> Self {
        Self { curve, null: Vec::new(), noise: 0.0 }
    }

    pub fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        let metric = self.curve.metric();
        let (a, b, weights) = (metric.measured(a), metric.measured(b), &metric.weights);
        // Eight independent sums let the loop be vectorised.
        let (mut sums, length) = ([0.0; 8], a.len().min(b.len()).min(weights.len()));
        let [(a, a_rest), (b, b_rest), (weights, rest)] =
            [a, b, weights].map(|values| values[..length].as_chunks::<8>());
        for ((a, b), weights) in a.iter().zip(b).zip(weights) {
            (0..8).for_each(|lane| sums[lane] += a[lane] * weights[lane] * b[lane]);
        }
        sums.iter_mut().zip(a_rest).zip(b_rest).zip(rest).for_each(|(((sum, a), b), weight)| *sum += a * weight * b);
        sums.iter().sum()
    }

    pub fn norm(&self, vector: &[f64]) -> f64 {
        self.inner(vector, vector).sqrt()
    }

    pub fn normalise(&self, vector: &mut [f64]) {
        scale(vector, self.norm(vector).recip());
    }

    pub fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<(), Fault> {
        self.null.clear();
        self.null = self.curve.linearise(unknowns, direction)?;
        Ok(())
    }

    /// Newton's correction, moved along the null vector until it is at right angles to `direction`.
    fn correction_across(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        let mut change = self.curve.correction(unknowns)?;
        let along = self.inner(direction, &change) / self.inner(direction, &self.null);
        add_scaled(&mut change, -along, &self.null);
        Ok(change)
    }

    /// Brings a distant guess near the curve, at right angles to `direction`, by Newton steps so short that they follow a path
    /// there. `renew` adapts the curve's metric to each iterate.
    pub fn approach(
        &mut self,
        unknowns: &mut [f64],
        direction: &[f64],
        renew: impl Fn(&mut C, &[f64]),
    ) -> Result<(), Fault> {
        for _ in 0..MOST_DAMPED_STEPS {
            self.linearise(unknowns, direction)?;
            let change = self.correction_across(unknowns, direction)?;
            let size = self.norm(&change);
            add_scaled(unknowns, (LONGEST_DAMPED_STEP / size).min(1.0), &change);
            renew(&mut self.curve, unknowns);
            if size < NEAR {
                return Ok(());
            }
        }
        Err(Fault::Newton)
    }

    /// The point of the curve that differs from `guess` at right angles to `direction`.
    pub fn correct(&mut self, guess: Vec<f64>, direction: &[f64], tolerance: f64) -> Result<Vec<f64>, Fault> {
        let mut unknowns = guess;
        let mut refreshes = 0;
        if self.null.len() != unknowns.len() {
            self.linearise(&unknowns, direction)?;
        }
        let mut last_size: Option<f64> = None;
        for _ in 0..MOST_ITERATIONS {
            let change = self.correction_across(&unknowns, direction)?;
            let size = self.norm(&change);
            let contraction = last_size.map_or(0.0, |last| size / last);
            let is_progress = size < FARTHEST && contraction < 1.0;
            if is_progress {
                add_scaled(&mut unknowns, 1.0, &change);
            }
            let is_slow = !is_progress || contraction > SLOW_CONTRACTION;
            let remaining = if last_size.is_none() || is_slow { size } else { REMAINDER_SAFETY * size * contraction };
            let is_rounding =
                is_slow && (size < SURELY_ROUNDING || (refreshes > 0 && self.is_rounding(size, &unknowns, direction)));
            if remaining <= tolerance || is_rounding {
                self.noise = if is_rounding { size } else { 0.0 };
                return Ok(unknowns);
            }
            last_size = Some(size);
            if is_slow {
                if refreshes == MOST_REFRESHES || (refreshes >= REFRESHES_BEFORE_DIVERGENCE && !is_progress) {
                    break;
                }
                self.linearise(&unknowns, direction)?;
                (refreshes, last_size) = (refreshes + 1, None);
            }
        }
        // A Jacobian from where the iteration strayed would lead the next one astray too.
        self.null.clear();
        Err(Fault::Newton)
    }

    /// Whether a correction of this size may be all rounding error. Where fast terms cancel, that is far above ε.
    fn is_rounding(&self, size: f64, unknowns: &[f64], direction: &[f64]) -> bool {
        let across = |mut change: Vec<f64>| {
            let along = self.inner(direction, &change) / self.inner(direction, &self.null);
            add_scaled(&mut change, -along, &self.null);
            self.norm(&change)
        };
        let explains = |rounding: f64| (size..ROUNDING_LEVEL.sqrt()).contains(&rounding);
        size < ROUNDING_LEVEL
            || (size < ROUNDING_LEVEL.sqrt() && self.curve.rounding(unknowns).map(across).is_some_and(explains))
    }

    /// Linearises at a solution, and returns its unit tangent on the side of `direction`.
    pub fn tangent(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        self.linearise(unknowns, direction)?;
        self.last_tangent(direction)
    }

    /// The unit tangent of the last linearisation, on the side of `direction`.
    pub fn last_tangent(&self, direction: &[f64]) -> Result<Vec<f64>, Fault> {
        let mut tangent = self.null.clone();
        scale(&mut tangent, self.inner(&self.null, direction).signum() / self.norm(&self.null));
        if tangent.iter().fold(true, |all, entry| all & entry.is_finite()) { Ok(tangent) } else { Err(Fault::Singular) }
    }
}

impl<C: Detection> Tracker<C> {
    /// A solution with its tests; it must be the point last linearised.
    pub fn examine(&mut self, unknowns: Vec<f64>, tangent: Vec<f64>) -> Result<PointOf<C>, Fault> {
        let (tests, detail) = self.curve.examine(&unknowns, &tangent)?;
        Ok(Point { unknowns, tangent, tests, detail })
    }

    /// Corrects a guess, and computes the tangent and the test functions at the result.
    pub fn settle(&mut self, guess: Vec<f64>, direction: &[f64], tolerance: f64) -> Result<PointOf<C>, Fault> {
        let unknowns = self.correct(guess, direction, tolerance)?;
        let tangent = self.tangent(&unknowns, direction)?;
        self.examine(unknowns, tangent)
    }

    /// How far `point` lies along `base`'s tangent.
    pub fn position(&self, base: &PointOf<C>, point: &PointOf<C>) -> f64 {
        self.inner(&base.tangent, &difference(&point.unknowns, &base.unknowns))
    }

    /// The cubic through two points with their tangents, as a graph over `base`'s tangent.
    pub fn hermite(&self, base: &PointOf<C>, other: &PointOf<C>, position: f64) -> Vec<f64> {
        let span = self.position(base, other);
        let end_slope = span / self.inner(&base.tangent, &other.tangent);
        let s = position / span;
        let blend = s * s * (3.0 - 2.0 * s);
        let chord = difference(&other.unknowns, &base.unknowns);
        combination(&[
            (blend, &chord),
            (span * s * (1.0 - s).powi(2), &base.tangent),
            (end_slope * s * s * (s - 1.0), &other.tangent),
            (1.0, &base.unknowns),
        ])
    }
}
