//! Whether the lines `angles:` and `rotates:` are true.

use super::probe::Probe;
use crate::foundation::error::Error;
use crate::numerics::random::pseudorandom;
use crate::results::{Continuation, Solution};
use crate::system::System;
use std::f64::consts::TAU;

/// The symmetry is tested with a turn by this angle, which is no fraction of a whole one.
const TURN: f64 = 0.9;
/// Each angle gets a random number of whole turns below this, so that every two differ in one of a few rounds.
const MOST_TURNS: f64 = 3.0;
const ROUNDS: u64 = 4;
/// A forced model is tested at these times too, since a term may vanish at zero.
const TIMES: [f64; 3] = [0.0, 0.7311, 41.37];

impl Probe {
    /// The first equation that a map of the coordinates changes, other than as `expected` of the slopes.
    fn broken_by(&self, map: &dyn Fn(&mut [f64]), expected: &dyn Fn(&mut [f64])) -> Option<&str> {
        let at = |time: &f64| {
            let mut rates = self.rates(*time, &|_| {});
            for rates in &mut rates {
                // The right-hand side of a renewal equation is its coordinate.
                let mut values = rates.clone();
                map(&mut values);
                expected(rates);
                let renewals =
                    self.system.shape().places.iter().enumerate().filter(|(_, place)| place.present.is_none());
                renewals.for_each(|(at, _)| rates[at] = values[at]);
            }
            self.difference(&rates, &self.rates(*time, map))
        };
        TIMES[..if self.system.description().autonomous { 1 } else { TIMES.len() }].iter().find_map(at)
    }

    fn not_circular(&self) -> Option<&str> {
        let wind = |round: u64, values: &mut [f64]| {
            let turns = pseudorandom(round).map(|noise| (MOST_TURNS * noise).floor());
            self.system.angles().zip(turns).for_each(|(at, turns)| values[at] += TAU * turns);
        };
        self.system.angles().next()?;
        (0..ROUNDS).find_map(|round| self.broken_by(&|values| wind(round, values), &|_| {}))
    }

    fn not_symmetric(&self) -> Option<&str> {
        self.broken_by(&|values| self.system.turn(values, TURN), &|rates| self.system.turn_change(rates, TURN))
    }
}

/// Whether a turn of any solution is one too, wherever the varied parameters go. A false claim is an error.
pub fn verify(system: &System, start: &Solution, settings: Option<&Continuation>) -> Result<bool, Error> {
    if !system.has_frame() {
        return Ok(false);
    }
    let mut is_symmetric = true;
    for (rank, probe) in Probe::all(system, start, settings)?.iter().enumerate() {
        let place = if rank > 0 { ", within the range that is varied" } else { "" };
        if let Some(name) = probe.not_circular() {
            return Err(Error::Input(format!(
                "the line `angles:` does not hold: the equation of `{name}` changes when 2*pi is added to an angle{place}; \
                 use angles only within sin and cos, or remove the line"
            )));
        }
        match probe.not_symmetric() {
            Some(name) if system.pairs().next().is_some() => {
                return Err(Error::Input(format!(
                    "the line `rotates:` does not hold: the equation of `{name}` changes when all pairs turn together{place}; \
                     check its signs and the order within each pair, or remove the line"
                )));
            }
            broken => is_symmetric &= broken.is_none(),
        }
    }
    Ok(is_symmetric)
}
