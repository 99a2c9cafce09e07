//! The equilibrium that a history leads to: the one that it is at, that its orbit approaches, or that the orbit goes round.
//!
//! Newton's method from a distant history may land anywhere, such as at a negative concentration. So the orbit is followed in
//! rounds, and an equilibrium counts once it lies within the orbit's extent twice in a row.

use super::newton::{Steady, solve, turning_rate};
use super::spectrum::spectrum;
use super::steady;
use crate::analyses::evolution::{Evolution, Unknowns, begin, horizon};
use crate::analyses::extent::Extent;
use crate::foundation::error::Fault;
use crate::foundation::progress::Progress;
use crate::numerics::linalg::{add_scaled, scale};
use crate::results::Solution;
use crate::solvers::continuation::stability::Class;
use crate::solvers::integrate::{Flow, Integrator, Stepping};
use crate::system::{NEGLIGIBLE, Scales, System};
use std::sync::Arc;

/// A history is a guess of an equilibrium, stable or not, if each coordinate is within the first share of its value or
/// within the second of its scale. The first share also widens an orbit's extent.
const NEAR: [f64; 2] = [0.25, 0.02];
/// An orbit has reached what lies within this share of its peak.
const REACHED: f64 = 1e-3;
/// The rounds of integration, each with twice the steps of the one before. More only delay the report of a failure.
const ROUNDS: u32 = 7;
/// The steps of the first round. They are few, since Newton's method needs only a rough guess.
const FIRST_ROUND_STEPS: usize = 32;
/// Once there is some equilibrium to fall back on, a round may advance at most this many unknowns in all its steps.
const MOST_WORK: usize = 1_000_000;
/// The span given to the integrator, in units of the fastest time scale. It is about 1/ε, so it restricts no step.
const SPAN: f64 = 1e15;
/// The time scale of a model that has none, which makes the span 1.
const FALLBACK_TIME_SCALE: f64 = 1e-15;
/// Integration ends after this many spans. Steps grow geometrically near rest, and the time must stay finite.
const MOST_SPANS: f64 = 1e6;
/// The orbit only supplies a guess, so this is loose. A much looser one could carry it into another basin.
const INTEGRATION_TOLERANCE: f64 = 1e-6;

pub struct Settled {
    pub steady: Steady,
    /// Whether it is negative in a coordinate in which the orbit never is.
    pub is_astray: bool,
}

impl Extent {
    /// Whether a point lies within it, give or take a part of itself and of the peaks of `whole`.
    fn holds(&self, point: &[f64], whole: &Self, scales: &Scales) -> bool {
        point.iter().enumerate().all(|(at, value)| {
            let slack = NEAR[0] * self.width(at)
                + REACHED * Scales::size(whole.peak(at), whole.width(at))
                + NEGLIGIBLE * scales.of(at);
            (self.low[at] - slack..=self.high[at] + slack).contains(value)
        })
    }

    /// Whether a point is clearly negative where this is not.
    fn excludes(&self, system: &System, point: &Steady) -> bool {
        let is_positive = |at: usize| self.high[at] > 0.0 && self.low[at] >= -INTEGRATION_TOLERANCE * self.high[at];
        let is_negative = |(at, value): (usize, &f64)| {
            is_positive(at) && *value < -REACHED * self.high[at] && system.angles().all(|angle| angle != at)
        };
        point.coordinates.iter().enumerate().any(is_negative)
    }
}

/// Whether a history is a guess of an equilibrium. In each coordinate they differ by a small part of their values, or by
/// much less than the orbit moves.
fn is_near(system: &System, guess: &[f64], found: &[f64]) -> bool {
    let sizes: Vec<f64> = guess.iter().zip(found).map(|(guess, found)| guess.abs().max(found.abs())).collect();
    let sizes = system.isotropic(&sizes);
    (0..sizes.len()).all(|at| {
        let (scale, turns_negative) = (system.scales.of(at), found[at] < 0.0 && guess[at] > 0.0);
        let is_offset = scale < NEAR[1] * sizes[at];
        let reach = NEAR[0] * if is_offset { scale } else { sizes[at] };
        (guess[at] - found[at]).abs() <= reach.max(if turns_negative { 0.0 } else { NEAR[1] * scale })
    })
}

pub fn settle(system: &System, start: &Solution, progress: &Progress) -> Result<Settled, Fault> {
    let state = start.state(system);
    let history = system.reduced(&system.steady_guess(&state));
    let frequency = turning_rate(system, &state).map(|rate| start.frequency.unwrap_or(rate));
    let direct = solve(system, &Steady { coordinates: history.clone(), frequency });
    let is_guessed = |found: &&Steady| {
        found.frequency.is_some() == frequency.is_some() && is_near(system, &history, &found.coordinates)
    };
    if let Some(found) = direct.as_ref().ok().filter(is_guessed) {
        return Ok(Settled { steady: found.clone(), is_astray: false });
    }
    let mut search =
        Search { system, whole: Extent::at(&history), known: direct.iter().cloned().collect(), best: None };
    search.follow(start, &state, progress);
    let Search { whole, known, best, .. } = search;
    let plausible = best.or_else(|| known.iter().position(|found| !whole.excludes(system, found)));
    match plausible {
        Some(index) => Ok(Settled { steady: known[index].clone(), is_astray: false }),
        None => known.into_iter().next().map_or(direct, Ok).map(|steady| Settled { steady, is_astray: true }),
    }
}

struct Search<'a> {
    system: &'a System,

    whole: Extent,
    /// Each equilibrium that Newton's method has given, and the one that last lay within the orbit's extent.
    known: Vec<Steady>,
    best: Option<usize>,
}

impl Search<'_> {
    /// The orbit from a start, with the time at which it ends.
    fn orbit(&self, start: &Solution, state: &[f64]) -> Option<(Box<dyn Evolution>, f64)> {
        let (system, jacobian) = (self.system, self.system.jacobian(0.0, state));
        let stepping = Stepping { tolerance: INTEGRATION_TOLERANCE, ..Stepping::default() };
        // The history of a wave may hold more turns than a low degree can follow.
        if system.is_symmetric == Some(true) {
            let span = horizon(system, &jacobian);
            return Some((begin(system, start, span, stepping).ok()?, start.time() + span));
        }
        let rate = jacobian.fastest_rate();
        let span = SPAN * if rate > 0.0 { rate.recip() } else { FALLBACK_TIME_SCALE };
        Some((
            Box::new(Integrator::new(Flow::new(system.clone(), 0).ok()?, 0.0, state, span, stepping).ok()?),
            MOST_SPANS * span,
        ))
    }

    /// Follows the orbit until it has settled on an equilibrium, or fails.
    fn follow(&mut self, start: &Solution, state: &[f64], progress: &Progress) -> Option<()> {
        let (system, (mut orbit, end)) = (self.system, self.orbit(start, state)?);
        let (mut here, mut state) = (system.steady_guess(state), state.to_vec());
        let mut earlier: Option<(Extent, Option<usize>)> = None;
        for steps in (0..ROUNDS).map(|round| FIRST_ROUND_STEPS << round) {
            if steps * state.len() > MOST_WORK && self.known.iter().any(|found| !self.whole.excludes(system, found)) {
                break;
            }
            let (begin, mut mean, mut turn) = (orbit.time(), vec![0.0; here.len()], 0.0);
            let mut extent = Extent::at(&system.reduced(&here));
            for _ in 0..steps {
                let before = orbit.time();
                if before >= end || progress.is_interrupted() {
                    break;
                }
                orbit.advance(end).inspect_err(|_| self.best = None).ok()?;
                orbit.observe(orbit.time(), Unknowns::Wanted, &mut state);
                let left = std::mem::replace(&mut here, system.steady_guess(&state));
                turn += system.frame_for(&here).map_or(0.0, |frame| frame.turn_between(&left, &here));
                let reduced = system.reduced(&here);
                add_scaled(&mut mean, orbit.time() - before, &reduced);
                extent.include(&reduced);
            }
            scale(&mut mean, (orbit.time() - begin).recip());
            [&extent.low, &extent.high].into_iter().for_each(|corner| self.whole.include(corner));
            let frequency = system.frame_for(&here).map(|_| turn / (orbit.time() - begin));
            let inside = self
                .within(&extent, [system.reduced(&here), mean].map(|coordinates| Steady { coordinates, frequency }));
            self.best = inside.or(self.best);
            // An orbit that is still spreading out may be leaving that equilibrium.
            let has_settled = |(wider, was_inside): &(Extent, Option<usize>)| {
                *was_inside == inside
                    && [&extent.low, &extent.high].iter().all(|corner| wider.holds(corner, &self.whole, &system.scales))
            };
            if earlier.as_ref().is_some_and(has_settled) && inside.is_some_and(|index| !self.is_passed(index, &extent))
            {
                break;
            }
            earlier = Some((extent, inside));
        }
        Some(())
    }

    /// Whether an orbit that stays beside a known equilibrium may only be passing it, because a real root there is unstable.
    fn is_passed(&self, index: usize, extent: &Extent) -> bool {
        let system = self.system;
        let is_saddle = || {
            let (system, pinned) = self.known[index].framed(system).ok()?;
            let roots =
                spectrum(&Arc::new(steady::jacobian(&system, &pinned).ok()?), &system.scales.spread(&system)).ok()?;
            Some(roots.classes[..roots.unstable()].contains(&Class::Steady))
        };
        (0..extent.low.len()).all(|at| extent.width(at) < NEAR[0] * system.scales.of(at)) && is_saddle() == Some(true)
    }

    /// An equilibrium within an extent: a known one, or else one from these guesses.
    fn within(&mut self, extent: &Extent, guesses: [Steady; 2]) -> Option<usize> {
        let is_inside = |found: &Steady| {
            extent.holds(&found.coordinates, &self.whole, &self.system.scales)
                && !self.whole.excludes(self.system, found)
        };
        let (rate, mut roots) =
            (guesses[0].frequency, guesses.iter().filter_map(|guess| solve(self.system, guess).ok()));
        // Waves may differ in little but their frequency, so a known one must compete with that of the orbit.
        self.known.extend(rate.and_then(|_| roots.next()));
        while !self.known.iter().any(is_inside) {
            self.known.push(roots.next()?);
        }
        let detuning = |found: &&Steady| found.frequency.zip(rate).map_or(0.0, |(own, rate)| (own - rate).abs());
        let best = self
            .known
            .iter()
            .filter(|found| is_inside(found))
            .min_by(|a, b| detuning(a).total_cmp(&detuning(b)))?
            .frequency;
        let is_best = |found: &Steady| {
            found.frequency.zip(best).is_none_or(|(own, best)| (own - best).abs() <= INTEGRATION_TOLERANCE * best.abs())
        };
        self.known.iter().position(|found| is_inside(found) && is_best(found))
    }
}
