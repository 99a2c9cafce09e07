//! Random states from which to search, of the size and the sign that the model suggests.

use crate::analyses::equilibria::steady;
use crate::analyses::extent::Extent;
use crate::numerics::linalg::{combination, max_norm};
use crate::numerics::random::pseudorandom;
use crate::system::{NEGLIGIBLE, Scales, System};

/// Every other guess is uniform up to this multiple of a coordinate's size.
const REACH: f64 = 2.0;
/// The rest are uniform in the logarithm, between these powers of ten times that size.
const DECADES: [f64; 2] = [-2.0, 1.0];
/// A sign is tested at this many states.
const SIGN_TESTS: u64 = 6;
/// If this many coordinates are all kept positive, they are concentrations or populations. With fewer it may be chance,
/// as in x′ = a + x − x³.
const SURELY_POSITIVE: usize = 3;
/// A line is sampled at this many places, and so is each of the ever shorter parts of it that may hold a pole.
const POLE_SAMPLES: usize = 24;
/// A part is a sixth of the one before, so the last is 1e-9 of the line.
const ZOOMS: usize = 11;
/// So many of the line's roughest places are examined, since a steep but smooth term may be rougher than a weak pole.
const POLE_CANDIDATES: usize = 3;
/// At a pole the equations are by then this many times as large as along the line.
const POLE_GROWTH: f64 = 1e3;

pub struct Guesses<'a> {
    system: &'a System,
    history: &'a [f64],
    sizes: Scales,
    is_positive: Vec<bool>,
}

impl<'a> Guesses<'a> {
    /// `extent` holds the history and the known solutions.
    pub fn new(system: &'a System, history: &'a [f64], extent: &Extent) -> Self {
        let peaks: Vec<f64> = (0..history.len()).map(|at| extent.peak(at)).collect();
        let mut sizes = system.isotropic(&system.scales.fitted(&peaks, 1.0));
        system.angles().for_each(|at| sizes[at] = std::f64::consts::PI / REACH);
        let sizes = Scales::from_iter(sizes);
        let mut guesses =
            Self { system, history, sizes, is_positive: history.iter().map(|value| *value >= 0.0).collect() };
        system
            .angles()
            .chain(system.pairs().flat_map(<[usize; 2]>::from))
            .for_each(|at| guesses.is_positive[at] = false);
        guesses.find_signs();
        guesses
    }

    /// Whether a coordinate can fall from zero, while its past and the others have their signs.
    fn can_turn_negative(&self, at: usize) -> bool {
        (0..SIGN_TESTS).any(|seed| {
            let (past, mut rates) = (self.anywhere(seed), vec![0.0; self.history.len()]);
            let differential = (0..past.len()).filter(|other| self.system.shape().places[*other].present.is_some());
            let present: Vec<f64> = differential.map(|other| if other == at { 0.0 } else { past[other] }).collect();
            let history = |of: usize, delay: f64| [if of == at && delay == 0.0 { 0.0 } else { past[of] }, 0.0];
            self.system.sample_times().into_iter().any(|time| {
                self.system.rhs_on(time, &present, &history, &mut rates);
                rates[at] < 0.0
            })
        })
    }

    /// Whether a coordinate that has died out stays so.
    fn stays_extinct(&self, at: usize) -> bool {
        (0..SIGN_TESTS).all(|seed| {
            let mut state = self.anywhere(seed);
            state[at] = 0.0;
            steady::residual(self.system, &state).map_or(0.0, |rates| rates[at]) == 0.0
        })
    }

    /// The populations and concentrations: the coordinates that start positive, and that the equations keep so.
    pub fn positives(&self) -> impl Iterator<Item = usize> {
        (0..self.history.len()).filter(|at| self.is_positive[*at])
    }

    /// Keeps a coordinate positive only if its equation does, while the others have their signs.
    fn find_signs(&mut self) {
        // The members of a large family are alike, so a few stand for all.
        let count = self.history.len();
        let tested: Vec<usize> = (0..count).step_by(count.div_ceil(POLE_SAMPLES)).collect();
        while let Some(at) = tested.iter().find(|at| self.is_positive[**at] && self.can_turn_negative(**at)) {
            self.is_positive[*at..count.min(at + count.div_ceil(POLE_SAMPLES))].fill(false);
        }
        if self.is_positive.iter().filter(|is_positive| **is_positive).count() < SURELY_POSITIVE {
            let populations = (0..count).map(|at| self.is_positive[at] && self.stays_extinct(at));
            self.is_positive = populations.collect();
        }
    }

    fn anywhere(&self, seed: u64) -> Vec<f64> {
        let value = |((noise, size), is_positive): ((f64, &f64), &bool)| {
            let share = if seed.is_multiple_of(2) {
                REACH * noise.abs()
            } else {
                10f64.powf(DECADES[0] + (DECADES[1] - DECADES[0]) * noise.abs())
            };
            (share * size).copysign(if *is_positive { 1.0 } else { noise })
        };
        pseudorandom(seed).zip(&self.sizes).zip(&self.is_positive).map(value).collect()
    }

    /// A random state that has the totals which are held.
    pub fn state(&self, seed: u64) -> Vec<f64> {
        let mut state = self.anywhere(seed);
        // A coordinate that lies far from zero, as a voltage does, is also tried near its history.
        for (at, noise) in (0..state.len()).zip(pseudorandom(seed)).filter(|_| seed % 5 < 2) {
            if REACH * self.system.scales[at] < self.history[at].abs() {
                state[at] = self.history[at] + noise * self.system.scales[at] / REACH;
            }
        }
        let laws = || self.system.structure.holding.laws.iter();
        for law in laws().filter(|law| law.terms.iter().all(|(at, weight)| *weight > 0.0 && self.is_positive[*at])) {
            let factor = law.total / law.sum(|at| state[at]);
            law.terms.iter().for_each(|(at, _)| state[*at] *= factor);
        }
        laws().for_each(|law| state[law.pivot] += law.total - law.sum(|at| state[at]));
        state
    }

    /// Whether a state has the right signs, and does not lie beyond a pole, such as that of a Michaelis–Menten term.
    pub fn admits(&self, state: &[f64]) -> bool {
        let has_wrong_sign = |at: usize| self.is_positive[at] && state[at] < -NEGLIGIBLE * self.sizes[at];
        !(0..state.len()).any(has_wrong_sign) && !self.has_pole_before(state)
    }

    /// Whether the equations have a pole on the line from the history to a state. A fourth difference removes their smooth
    /// part, and so shows even a weak one.
    fn has_pole_before(&self, state: &[f64]) -> bool {
        let rates = |share: f64| {
            let between = combination(&[(1.0 - share, self.history), (share, state)]);
            let rates = steady::residual(self.system, &between).unwrap_or_else(|_| vec![0.0; state.len()]);
            rates.iter().zip(&self.sizes).map(|(rate, size)| rate / size).collect::<Vec<_>>()
        };
        let Stretch { speeds, roughest } = Stretch::sample(&rates, [0.0, 1.0]);
        let is_pole = |part: &[f64; 2]| {
            let last = (0..ZOOMS).fold(*part, |part, _| Stretch::sample(&rates, part).roughest[0]);
            Stretch::sample(&rates, last).speeds[POLE_SAMPLES / 2] > POLE_GROWTH * speeds[POLE_SAMPLES - 1]
        };
        roughest.iter().take(POLE_CANDIDATES).any(is_pole)
    }
}

/// The equations on a part of a line.
struct Stretch {
    /// Their size at each sample, in ascending order.
    speeds: Vec<f64>,
    /// The parts on which their fourth difference peaks, the highest first. There is at least one.
    roughest: Vec<[f64; 2]>,
}

impl Stretch {
    fn sample(rates: &impl Fn(f64) -> Vec<f64>, [low, high]: [f64; 2]) -> Self {
        let place = |index: usize| low + (high - low) * index as f64 / POLE_SAMPLES as f64;
        let samples: Vec<Vec<f64>> = (0..=POLE_SAMPLES).map(|index| rates(place(index))).collect();
        let fourth = |f: &[Vec<f64>]| {
            max_norm(&combination(&[(1.0, &f[0]), (-4.0, &f[1]), (6.0, &f[2]), (-4.0, &f[3]), (1.0, &f[4])]))
        };
        let roughness: Vec<f64> = samples.windows(5).map(fourth).collect();
        let is_peak = |at: &usize| {
            roughness[at.saturating_sub(1)..roughness.len().min(at + 2)]
                .iter()
                .all(|other| other.total_cmp(&roughness[*at]).is_le())
        };
        let mut peaks: Vec<usize> = (0..roughness.len()).filter(is_peak).collect();
        peaks.sort_by(|a, b| roughness[*b].total_cmp(&roughness[*a]));
        let mut speeds: Vec<f64> = samples.iter().map(|rates| max_norm(rates)).collect();
        speeds.sort_by(f64::total_cmp);
        Self { speeds, roughest: peaks.iter().map(|at| [place(*at), place(at + 4)]).collect() }
    }
}
