//! An orbit under way, whichever equation it solves.

use crate::foundation::error::{Error, Fault};
use crate::foundation::memory;
use crate::foundation::text::rounded;
use crate::model::direct::Reset;
use crate::numerics::pieces::LANES;
use crate::results::Solution;
use crate::solvers::delay::{DelayIntegrator, Level, Observations, Resets, Segment};
use crate::solvers::integrate::{Integrator, Stepping, Work};
use crate::system::{Jacobian, System};

/// An integral is worth a warning if it misses the tolerance by this factor, and so rules the error of the run.
const NOTABLE: f64 = 100.0;

/// An orbit that has not returned after this many of its fastest time scales is at rest. A lower value gives up on
/// stiff relaxation cycles.
const HORIZON: f64 = 1e12;
/// The method of steps tells times apart only to a share of its horizon, so its own is this many delays.
const MOST_DELAYS: f64 = 1e5;
/// The horizon of a forced orbit, in periods. It also serves where angles grow for ever, and so lose their digits.
const MOST_PERIODS: f64 = 1e4;

/// A time by which an orbit has surely settled, given the Jacobian at its start.
pub fn horizon(system: &System, jacobian: &Jacobian) -> f64 {
    let rate = Some(jacobian.fastest_rate()).filter(|rate| *rate > 0.0).unwrap_or(1.0);
    let slowest = system.longest_delay().max(rate.recip());
    match system.forcing_period() {
        Some(period) => MOST_PERIODS * period,
        None if system.is_symmetric == Some(true) && system.angles().next().is_some() => MOST_PERIODS * slowest,
        None if system.is_exact() => MOST_DELAYS * slowest,
        None => HORIZON / rate,
    }
}

/// Whether a caller reads the unknowns of the approximating ODE, which the method of steps has to work out.
#[derive(Clone, Copy, PartialEq)]
pub enum Unknowns {
    Wanted,
    Unused,
}

impl Unknowns {
    pub fn wanted_if(is_wanted: bool) -> Self {
        if is_wanted { Self::Wanted } else { Self::Unused }
    }
}

/// Each time that is asked about lies within the last step.
pub trait Evolution {
    fn time(&self) -> f64;
    /// Takes one step, which ends at `limit` at the latest.
    fn advance(&mut self, limit: f64) -> Result<(), Fault>;
    /// The coordinates, then the outputs, then the event functions. `state` takes the unknowns, if they are wanted.
    fn observe(&mut self, time: f64, unknowns: Unknowns, state: &mut [f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.write_observed(time, unknowns, state, &mut values);
        values
    }
    /// The same in place of earlier values.
    fn write_observed(&mut self, time: f64, unknowns: Unknowns, state: &mut [f64], values: &mut Vec<f64>);
    /// What another run needs to go on from a time.
    fn solution(&mut self, time: f64) -> Solution;
    /// The reciprocal scale of each unknown of the solver.
    fn metric(&self) -> Vec<f64>;
    fn work(&self) -> Work;
    /// Has an orbit with noise take steps that do not hide a crossing of this level.
    fn watch(&mut self, _: Level) {}
    /// Whether a reset waits to fire now. The next step fires it, unless `fire` does.
    fn is_due(&mut self) -> Result<bool, Fault> {
        Ok(false)
    }
    fn fire(&mut self) -> Result<Option<&Reset>, Fault> {
        Ok(None)
    }
    /// Why the orbit may be less accurate than was asked.
    fn doubt(&self) -> Option<String> {
        None
    }
}

/// About how many numbers an integrator needs for an orbit with so many tangents, before its past grows.
pub fn numbers(system: &System, tangents: usize) -> f64 {
    /// For each unknown of an ODE, the stiff method's stages and factors take about so many, as measured on a grid. The method
    /// of steps takes that many for each coordinate, with its table of delayed values and its first steps.
    const NUMBERS: [usize; 2] = [40, 300];
    let own =
        if system.is_stepwise() { NUMBERS[1] * system.coordinate_count() } else { NUMBERS[0] * system.dimension() };
    own as f64 * if tangents == 0 { 1 } else { (tangents + 1).next_multiple_of(LANES) } as f64
}

/// Begins an orbit, for a run of length `span`.
pub fn begin(system: &System, start: &Solution, span: f64, stepping: Stepping) -> Result<Box<dyn Evolution>, Error> {
    memory::require("the orbit", numbers(system, 0))?;
    if !system.is_stepwise() {
        return Ok(Box::new(system.integrator(0, start.time(), &start.state(system), span, stepping)?));
    };
    let segment = start.segment(system);
    let integrator = DelayIntegrator::new(system, &segment, [start.time(), span], stepping, None)?;
    Ok(Box::new(BySteps::new(integrator, &segment, stepping.tolerance)))
}

impl Evolution for Integrator {
    fn time(&self) -> f64 {
        self.time()
    }

    fn advance(&mut self, limit: f64) -> Result<(), Fault> {
        self.advance(limit)
    }

    fn write_observed(&mut self, time: f64, _: Unknowns, state: &mut [f64], values: &mut Vec<f64>) {
        if self.flow.lanes == 1 {
            self.interpolate(time, state);
        } else {
            state.copy_from_slice(&self.state_at(time));
        }
        self.flow.system.write_observed(time, state, values);
    }

    fn solution(&mut self, time: f64) -> Solution {
        let state = self.state_at(time);
        Solution::at_state(&self.flow.system, time, state)
    }

    fn metric(&self) -> Vec<f64> {
        self.metric().collect()
    }

    fn work(&self) -> Work {
        self.work()
    }
}

/// An orbit of the delay equation itself.
pub struct BySteps {
    pub integrator: DelayIntegrator,
    observations: Observations,
    resets: Option<Resets>,
    tolerance: f64,
}

impl BySteps {
    /// `segment` is the one that the integrator has started from.
    pub fn new(integrator: DelayIntegrator, segment: &Segment, tolerance: f64) -> Self {
        Self {
            observations: Observations::new(&integrator, tolerance),
            resets: Resets::new(&integrator, segment),
            integrator,
            tolerance,
        }
    }

    /// Applies a linear map to all lanes.
    pub fn recombine(&mut self, map: impl Fn(&mut [f64])) {
        self.resets.iter_mut().for_each(|resets| resets.recombine(&map));
        self.integrator.recombine(map);
    }
}

impl Evolution for BySteps {
    fn time(&self) -> f64 {
        self.integrator.time()
    }

    fn advance(&mut self, limit: f64) -> Result<(), Fault> {
        match &mut self.resets {
            Some(resets) => resets.advance(&mut self.integrator, limit),
            None => self.integrator.advance(limit),
        }
    }

    fn watch(&mut self, level: Level) {
        self.integrator.watch(level);
    }

    fn is_due(&mut self) -> Result<bool, Fault> {
        self.resets.as_mut().map_or(Ok(false), |resets| resets.is_due(&self.integrator))
    }

    fn fire(&mut self) -> Result<Option<&Reset>, Fault> {
        self.resets.as_mut().map_or(Ok(None), |resets| resets.fire(&mut self.integrator))
    }

    fn write_observed(&mut self, time: f64, unknowns: Unknowns, state: &mut [f64], values: &mut Vec<f64>) {
        if unknowns == Unknowns::Wanted {
            state.copy_from_slice(&self.integrator.sampled_state(time));
        }
        self.observations.write(&self.integrator, time, values);
    }

    fn solution(&mut self, time: f64) -> Solution {
        let sampled = Solution::at_state(self.integrator.system(), time, self.integrator.sampled_state(time));
        let mut segment = self.integrator.segment(time);
        self.resets.iter().for_each(|resets| resets.save(&mut segment, time));
        sampled.with_segment(segment)
    }

    fn metric(&self) -> Vec<f64> {
        self.integrator.metric()
    }

    fn work(&self) -> Work {
        self.integrator.work()
    }

    fn doubt(&self) -> Option<String> {
        let notable = |error: f64| (error > NOTABLE * self.tolerance).then(|| rounded(error, 2));
        let cut_off = notable(self.integrator.cut_off()).map(|share| {
            format!(
                "cutting off an unbounded integral left out {share} of it, because the distant past weighs more than \
                 its kernel suggests; add a line `decay:` with a lower rate"
            )
        });
        cut_off.or(notable(self.integrator.unresolved()).map(|error| {
            format!(
                "an integral is accurate only to {error}, because its integrand has a jump or a kink that moves; \
                 split the integral there, or give that part an equation of its own"
            )
        }))
    }
}
