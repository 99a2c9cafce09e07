//! The cycle that an orbit has settled on, as the start of a branch.

use super::capture;
use super::curve::CycleDetail;
use super::starts::{Departure, Job, Known, Settled};
use crate::analyses::branch::Reporting;
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::difference;
use crate::results::{Branch, Solution};

/// A cycle belongs to a simulation only if the simulation's last state is within this share of the swing from its
/// extremes. With more, Newton's method may have found another cycle.
const SWING_SLACK: f64 = 0.2;
/// Likewise its period must be within this share of the time of return.
const PERIOD_SLACK: f64 = 0.1;
/// A swing below this share of the scales is numerical error. A cycle with no more is an equilibrium, and a coordinate
/// at rest gets this much slack.
const LEAST_SWING: f64 = 1e-6;
/// The cycle attracts if no multiplier lies this far outside the unit circle. It is not zero, so that a neutral cycle
/// passes.
const MOST_GROWTH: f64 = 1e-6;

/// The approach to a cycle is measured over so many periods.
const LAPS: f64 = 4.0;

impl<'a> Job<'a> {
    /// One period of the orbit from a start, as a guess of a cycle.
    pub fn traced(&self, start: &Solution, period: f64) -> Result<Known, Error> {
        let (mesh, unknowns) = capture::trace((self.system, self.formulation), start, [period, self.parameter()])?;
        let mut direction = vec![0.0; unknowns.len()];
        direction[unknowns.len() - 1] = 1.0;
        Ok(Known { mesh, unknowns, direction })
    }

    pub fn settle_orbit(&self, start: &Solution, period: f64) -> Result<Result<Settled<'a>, Fault>, Error> {
        self.settle(self.traced(start, period)?)
    }

    /// Whether a cycle attracts an orbit. The orbit's last state has about its values, or a slow coordinate is still on its
    /// way there, at the rate that the leading multiplier predicts.
    pub fn holds_orbit(&self, settled @ (tracker, cycle): &Settled, last: &Solution) -> bool {
        let gap = self.gap(settled, last);
        let approaches = || {
            let leading = cycle.detail.multipliers.spectrum.roots.first()?.norm().ln() * LAPS;
            let later =
                capture::after(self.system, last, LAPS * tracker.curve.cycle(&cycle.unknowns).duration, self.progress)?;
            Some(leading < -MOST_GROWTH && ((self.gap(settled, &later) / gap).ln() / leading - 1.0).abs() < 0.5)
        };
        attracts(&cycle.detail) && (gap == 0.0 || approaches() == Some(true))
    }

    /// How far a state lies outside a cycle's extremes and their slack, in the cycle's scales.
    fn gap(&self, (tracker, cycle): &Settled, last: &Solution) -> f64 {
        let (system, outline, scales) =
            (self.system.unturned(), &cycle.detail.outline, tracker.curve.collocation.plain_scales());
        let mut values = system.coordinates(0.0, &last.state(&system));
        let reach = difference(&outline.maxima, &outline.minima);
        system.slice(self.system.frame, &mut values);
        let gap = |at: usize| {
            let outside = (outline.minima[at] - values[at]).max(values[at] - outline.maxima[at]);
            (outside - SWING_SLACK * reach[at]) / scales[at] - LEAST_SWING
        };
        (0..values.len()).filter(|at| system.angles().all(|angle| angle != *at)).map(gap).fold(0.0, f64::max)
    }

    /// The cycle itself, or one lap of it if it repeats within its period.
    pub fn one_lap(&self, (tracker, start): Settled<'a>) -> Result<Settled<'a>, Error> {
        let (collocation, found) = (&tracker.curve.collocation, tracker.curve.cycle(&start.unknowns));
        let first = || match !collocation.holds_history() || self.system.has_frame() {
            true => tracker.curve.solution(&start),
            false => Solution::at_state(self.system, 0.0, found.nodes[..self.system.dimension()].to_vec()),
        };
        match capture::laps(collocation, found) {
            1 => Ok((tracker, start)),
            laps => self.settle_orbit(&first(), found.duration / laps as f64)?.map_err(self.failed("the simulation")),
        }
    }

    /// The branch through the stable cycle that an orbit has settled on.
    pub fn after_orbit(&self, solution: &Solution) -> Result<Branch, Error> {
        const OTHER_STARTS: &str =
            "or start from an H point of `equilibria`, or a PD, BPC, LPC, NS or UZ point of `cycles`";
        let Some(periods) = capture::returns(self.system, solution, self.progress)? else {
            return Err(Error::Input(match self.system.frame {
                Some(_) => format!(
                    "the simulation has not settled on a cycle, but turns at a steady rate; follow that with `equilibria`, {OTHER_STARTS}"
                ),
                None => format!(
                    "the simulation has not settled on a cycle, but comes to rest at an equilibrium; simulate where the model oscillates, {OTHER_STARTS}"
                ),
            }));
        };
        for period in periods {
            let Ok(settled) = self.settle_orbit(solution, period)? else { continue };
            let (found, swing) = (settled.0.curve.cycle(&settled.1.unknowns).duration, settled.1.detail.outline.swing);
            if self.holds_orbit(&settled, solution)
                && swing.size > LEAST_SWING
                && (found / period - 1.0).abs() < PERIOD_SLACK
            {
                let (tracker, start) = self.one_lap(settled)?;
                return self.both_ways(tracker, start, Departure::Ordinary);
            }
        }
        Err(Error::Input(format!(
            "the simulation has not settled on a cycle: it is still in a transient, or it is chaotic or quasi-periodic; simulate for longer, {OTHER_STARTS}"
        )))
    }
}

pub fn attracts(cycle: &CycleDetail) -> bool {
    cycle.multipliers.spectrum.growth.first().is_none_or(|growth| *growth < MOST_GROWTH) || !cycle.is_trusted()
}
