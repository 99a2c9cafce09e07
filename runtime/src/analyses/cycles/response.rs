//! The first response to a forcing.
//!
//! It is the one that the orbit settles on, which may be a subharmonic. If there is none, as where the orbit is chaotic or
//! grows for ever, it is one with the forcing's own period, stable or not.

use super::capture;
use super::orbit::attracts;
use super::starts::{Departure, Job, Known, Settled};
use crate::foundation::error::Error;
use crate::foundation::text::number;
use crate::numerics::linalg::{add_scaled, combination};
use crate::results::{Branch, Solution};

/// The orbit is judged at once, and then after each of these further numbers of periods.
const TRANSIENTS: [f64; 4] = [12.0, 48.0, 200.0, 800.0];
/// Its returns are sought within this many periods at first, and then within this many times as many in each round.
const PATIENCE: usize = 4;
/// A coordinate that Newton's method has shrunk to this share of its guess is on its way to zero.
const VANISHED: f64 = 1e-9;
/// An orbit is on its way to a stable response if a transient leaves this share of its distance, and of the scales.
const APPROACH: f64 = 0.2;

impl<'a> Job<'a> {
    /// The response near a guess. Where that is at zero, it is made exactly so, since rounding errors give it no scales.
    fn response(&self, guess: Known) -> Result<Option<Settled<'a>>, Error> {
        let count = self.system.coordinate_count();
        let peaks = |rows: &[f64]| {
            (0..count)
                .map(|at| rows[at..].iter().step_by(count).fold(0.0f64, |peak, value| peak.max(value.abs())))
                .collect::<Vec<_>>()
        };
        let stages = guess.unknowns.len() - 2 - guess.mesh.stage_count() * count;
        let before = peaks(&guess.unknowns[stages..guess.unknowns.len() - 2]);
        let Ok((mut tracker, Known { mut unknowns, direction, .. })) = self.first_correction(guess)? else {
            return Ok(None);
        };
        let collocation = &mut tracker.curve.collocation;
        let after = peaks(collocation.trajectory(&unknowns).coordinates);
        let kept: Vec<f64> = (0..count)
            .map(|at| f64::from(after[at] > VANISHED * before[at] || collocation.system.logarithms.has(at)))
            .collect();
        if kept.contains(&0.0) {
            let (row, nodes) =
                (self.formulation.constant(self.system, &kept), collocation.mesh.node_count() * collocation.width());
            let (states, rest) = unknowns.split_at_mut(nodes);
            let stages = rest[collocation.metric.dependent - nodes..]
                .iter_mut()
                .take(collocation.mesh.stage_count() * count)
                .zip(kept.iter().cycle());
            states
                .iter_mut()
                .zip(row.iter().cycle())
                .chain(stages)
                .filter(|(_, kept)| **kept == 0.0)
                .for_each(|(value, _)| *value = 0.0);
            tracker.curve.cover(&unknowns, &direction, 0.0);
        }
        Ok(self.adapt_mesh(tracker, unknowns, direction).ok())
    }

    /// How far an orbit's last state is from the start of a response.
    fn distance(&self, (tracker, response): &Settled, last: &Solution) -> f64 {
        let (collocation, system) = (&tracker.curve.collocation, self.system.unturned());
        let first = collocation.observe(&collocation.system, collocation.trajectory(&response.unknowns));
        let [own, other] = [&first[..system.coordinate_count()], &system.coordinates(0.0, &last.state(&system))]
            .map(|values| self.system.reduced(values));
        combination(&[(1.0, &own), (-1.0, &other)])
            .iter()
            .zip(&collocation.plain_scales())
            .map(|(gap, scale)| (gap / scale).abs())
            .fold(0.0, f64::max)
    }

    /// The stable response that an orbit has reached by the last of some states, or has approached since the one before.
    fn reached(&self, visited: &[Solution], period: f64) -> Result<Option<Settled<'a>>, Error> {
        let (here, earlier) = (&visited[visited.len() - 1], visited.iter().rev().nth(1));
        let mut times = capture::returns_in(self.system, here, PATIENCE.pow(visited.len() as u32), self.progress)?;
        times.extend((earlier.is_some() && !times.contains(&period)).then_some(period));
        for time in times {
            let Some(found) = self.response(self.traced(here, time)?)? else { continue };
            let nears = |earlier| {
                attracts(&found.1.detail)
                    && self.distance(&found, here) < APPROACH * self.distance(&found, earlier).min(1.0)
            };
            // In an invariant subspace an orbit stays on a response, or settles on it, even if that is unstable.
            if self.holds_orbit(&found, here)
                || self.distance(&found, here) < self.settings.continuation.point_error()
                || earlier.is_some_and(nears)
            {
                return self.one_lap(found).map(Some);
            }
        }
        Ok(None)
    }

    /// The mean of an orbit's states at the next whole periods, which tends to lie near an unstable response.
    fn centre(&self, here: &Solution, period: f64) -> Option<Solution> {
        let (system, mut here) = (self.system.unturned(), here.clone());
        let mut mean = vec![0.0; system.dimension()];
        for _ in 0..TRANSIENTS[1] as usize {
            here = capture::after(self.system, &here, period, self.progress)?;
            add_scaled(&mut mean, TRANSIENTS[1].recip(), &here.state(&system));
        }
        Some(Solution::at_state(&system, 0.0, mean))
    }

    /// The branch through the response that a start leads to.
    pub fn after_forcing(&self, start: &Solution) -> Result<Branch, Error> {
        let period = self.system.forcing_period().unwrap_or_default();
        let place = format!("{} = {}", self.settings.continuation.vary.name, number(self.parameter()));
        let lost = || {
            Error::Failed(format!(
                "found no periodic response at {place}; give a closer guess with --history, or start with a weaker forcing by --set"
            ))
        };
        let mut visited = vec![capture::aligned(self.system, start).ok_or_else(lost)?];
        for transient in TRANSIENTS.map(Some).into_iter().chain([None]).take_while(|_| !self.progress.is_interrupted())
        {
            let here = &visited[visited.len() - 1];
            if let Ok(Some((tracker, first))) = self.reached(&visited, period) {
                return self.both_ways(tracker, first, Departure::Ordinary);
            }
            let Some(later) =
                transient.and_then(|periods| capture::after(self.system, here, periods * period, self.progress))
            else {
                break;
            };
            visited.push(later);
        }
        let centre = self.centre(&visited[visited.len() - 1], period);
        let mut guesses = visited[..1].iter().chain(&centre).chain(&visited[1..]);
        let (tracker, first) =
            guesses.find_map(|guess| self.response(self.traced(guess, period).ok()?).ok()?).ok_or_else(lost)?;
        let mut branch = self.both_ways(tracker, first, Departure::Ordinary)?;
        let note = format!(
            "at {place} the orbit settles on no periodic response, so the branch starts from one with the forcing's period"
        );
        branch.warnings.splice(0..0, [note]);
        Ok(branch)
    }
}
