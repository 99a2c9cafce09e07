//! Adaptive time stepping with dense output, explicit or stiff as the problem demands.

pub mod collocation;
mod dop853;
pub mod explicit;
mod flow;
mod implicit;
mod norm;
mod switching;

pub use flow::Flow;

use crate::error::Fault;
use crate::linalg::{Aligned, combination};
use explicit::Explicit;
use implicit::Implicit;
use norm::Norm;
use serde::{Deserialize, Serialize};
use switching::Switch;

const SAFETY: f64 = 0.9;
const MOST_GROWTH: f64 = 6.0;
/// A rejected step that is this small a share of the time means a kink or a jump in the equations.
const ABRUPT: f64 = 1e-10;
const MOST_SHRINKAGE: f64 = 0.2;
/// A jump in the right-hand side is crossed with at most this many steps of the least size.
const MOST_FORCED_STEPS: u32 = 16;
/// A coordinate that has grown by this factor when the steps fail has blown up.
const BLOW_UP: f64 = 1e8;
/// So has one that has grown by the first factor, at a rate of the second over the time.
const EXPLOSION: (f64, f64) = (10.0, 1e9);
/// After each so many steps, a run gives up if it would need `HOPELESS` times as many more.
const PACE_STEPS: u64 = 1 << 20;
const HOPELESS: f64 = 1e5;

/// A method of time stepping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Dormand and Prince's Runge–Kutta method of order 8
    Explicit,
    /// Radau IIA of order 9
    Stiff,
}

/// How closely and by which method to integrate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stepping {
    /// The relative error allowed in one step.
    pub tolerance: f64,
    /// The method, unless it is chosen along the way.
    pub method: Option<Method>,
    /// A bound on the step, so that a short pulse is not stepped over.
    pub max_step: Option<f64>,
}

impl Default for Stepping {
    fn default() -> Self {
        Self { tolerance: 1e-8, method: None, max_step: None }
    }
}

/// The work that an integration took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Accepted explicit steps.
    pub explicit_steps: u64,
    /// Accepted stiff steps.
    pub stiff_steps: u64,
    /// Steps taken again at a smaller size.
    pub rejected_steps: u64,
    /// Evaluations of the right-hand side in steps.
    pub evaluations: u64,
    /// Factorisations for the stiff method.
    pub factorisations: u64,
}

impl std::ops::Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            explicit_steps: self.explicit_steps + other.explicit_steps,
            stiff_steps: self.stiff_steps + other.stiff_steps,
            rejected_steps: self.rejected_steps + other.rejected_steps,
            evaluations: self.evaluations + other.evaluations,
            factorisations: self.factorisations + other.factorisations,
        }
    }
}

pub struct Integrator {
    pub flow: Flow,
    stepping: Stepping,
    time: f64,
    state: Aligned,
    /// The state before the last step, until the next attempt overwrites it.
    other: Aligned,
    last_step: (f64, f64, Method),
    size: f64,
    step_bound: f64,
    last_error: f64,
    method: Method,
    explicit: Explicit,
    implicit: Implicit,
    norm: Norm,
    switch: Switch,
    work: Work,
    forced_steps: u32,
    pace_time: f64,
}

impl Integrator {
    /// Starts at `state`, which holds one or more blocks of the flow. `span` is the length of the run.
    pub fn new(flow: Flow, time: f64, state: &[f64], span: f64, stepping: Stepping) -> Result<Self, Fault> {
        let jacobian = flow.system.jacobian(time, &flow.state_of(state));
        jacobian.require_values()?;
        let method = stepping.method.unwrap_or(Method::Explicit);
        Ok(Self {
            stepping,
            time,
            state: Aligned::copy_of(state),
            other: Aligned::copy_of(state),
            last_step: (time, 0.0, method),
            size: (0.01 / jacobian.fastest_rate()).min(1e-4 * span),
            step_bound: stepping.max_step.unwrap_or(f64::INFINITY),
            last_error: 1.0,
            method,
            explicit: Explicit::new(flow.block_length(), state.len() / flow.block_length()),
            implicit: Implicit::default(),
            norm: Norm::new(&flow, state, stepping.tolerance),
            switch: Switch::new(time, flow.is_generated()),
            work: Work::default(),
            forced_steps: 0,
            pace_time: time,
            flow,
        })
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The state, to be changed. The last step can then no longer be interpolated.
    pub fn state_mut(&mut self) -> &mut [f64] {
        self.explicit.forget();
        self.implicit.forget();
        &mut self.state
    }

    /// The reciprocal size of each unknown.
    pub fn metric(&self) -> impl Iterator<Item = f64> {
        self.norm.metric()
    }

    /// Bounds the steps from now on.
    pub fn bound_step(&mut self, size: f64) {
        self.step_bound = self.stepping.max_step.map_or(size, |most| most.min(size));
    }

    pub fn work(&self) -> Work {
        Work {
            evaluations: self.work.evaluations + self.implicit.evaluations,
            factorisations: self.implicit.factorisations,
            ..self.work
        }
    }

    /// Takes one step, which ends at `limit` at the latest.
    pub fn advance(&mut self, limit: f64) -> Result<(), Fault> {
        let least = (8.0 * f64::EPSILON * self.time.abs()).max(1e-40 * (limit - self.time));
        let mut most_growth = MOST_GROWTH;
        loop {
            let wanted = self.size.min(self.step_bound).max(least);
            let is_last = 1.01 * wanted >= limit - self.time;
            let size = if is_last { limit - self.time } else { wanted };
            let (error, factor) = self.attempt(size);
            let is_forced = wanted <= least && error.is_finite() && self.forced_steps < MOST_FORCED_STEPS;
            if error <= 1.0 || is_forced {
                self.forced_steps = if wanted <= least { self.forced_steps + 1 } else { 0 };
                self.size = if is_last { wanted.min(size * factor) } else { size * factor.min(most_growth) };
                self.last_error = error.max(1e-4);
                return self.accept(size, if is_last { limit } else { self.time + size }, limit);
            }
            if wanted <= least {
                return Err(self.diagnose(size));
            }
            self.work.rejected_steps += 1;
            if size < ABRUPT * self.time.abs() {
                self.norm.relax();
            }
            self.size = size * factor.min(SAFETY);
            most_growth = 1.0;
        }
    }

    /// The error of a trial step, and the factor that its size should change by.
    #[inline]
    fn attempt(&mut self, size: f64) -> (f64, f64) {
        if self.method == Method::Stiff {
            let error =
                self.implicit.attempt(&mut self.flow, &mut self.norm, [self.time, size], &self.state, &mut self.other);
            let Some(error) = error.filter(|error| error.is_finite()) else { return (f64::INFINITY, 0.4) };
            return (error, (SAFETY * error.powf(-1.0 / Implicit::ERROR_POWER)).max(MOST_SHRINKAGE));
        }
        self.explicit.attempt(&mut self.flow, self.time, size, &self.state, &mut self.other);
        self.work.evaluations += Explicit::EVALUATIONS as u64;
        self.norm.weigh(&self.other);
        let [fifth, third] = self.norm.squared::<2>(&self.explicit.errors, &self.other);
        let error = fifth / (fifth + 0.01 * third + f64::MIN_POSITIVE).sqrt();
        if !error.is_finite() {
            return (f64::INFINITY, MOST_SHRINKAGE);
        }
        // error^(−1/8), damped by last_error^(1/32) against oscillation at the stability limit.
        let factor = SAFETY * (self.last_error.sqrt().sqrt() / error).sqrt().sqrt().sqrt();
        (error, factor.max(MOST_SHRINKAGE))
    }

    #[inline]
    fn accept(&mut self, size: f64, time: f64, limit: f64) -> Result<(), Fault> {
        self.last_step = (self.time, size, self.method);
        self.time = time;
        std::mem::swap(&mut self.state, &mut self.other);
        self.norm.accept();
        if self.method == Method::Explicit {
            self.explicit.accept();
            self.work.explicit_steps += 1;
        } else {
            self.implicit.accept(size);
            self.work.stiff_steps += 1;
            if self.implicit.keeps_jacobian() && (size..1.2 * size).contains(&self.size) {
                self.size = size;
            }
        }
        if self.forced_steps > MOST_FORCED_STEPS {
            return Err(self.diagnose(size));
        }
        if self.switch.is_due(self.method, size) {
            self.review(size);
        }
        if (self.work.explicit_steps + self.work.stiff_steps).is_multiple_of(PACE_STEPS) {
            if HOPELESS * (time - self.pace_time) < limit - time {
                return Err(self.diagnose(size));
            }
            self.pace_time = time;
        }
        Ok(())
    }

    #[cold]
    fn review(&mut self, size: f64) {
        let radius = self.flow.system.jacobian(self.time, &self.flow.state_of(&self.state)).fastest_rate();
        let choice = self.switch.choose(self.method, self.time, size, radius);
        if self.stepping.method.is_none() && choice != self.method {
            self.method = choice;
            match choice {
                Method::Explicit => {
                    self.explicit.forget();
                    self.size = self.size.min(4.0 / radius);
                }
                Method::Stiff => self.implicit.restart(),
            }
        }
    }

    /// Why no step can be taken.
    #[cold]
    fn diagnose(&self, size: f64) -> Fault {
        let system = &self.flow.system;
        let name = |coordinate: usize| system.coordinate_names()[coordinate].clone();
        let (grown, growth) = self.norm.largest_growth();
        let state = self.flow.state_of(&self.state);
        let mut slope = vec![0.0; state.len()];
        system.rhs(self.time, &state, &mut slope);
        if growth > BLOW_UP
            || (growth > EXPLOSION.0 && self.norm.growth_rate(grown, &slope) * self.time.abs() > EXPLOSION.1)
        {
            return Fault::BlowUp(name(grown));
        }
        // In a failed step NaN has spread to every equation; a short look ahead finds its source.
        let looks_ahead = [0.0, 1.0, 4.0, 1e3].map(|reach| {
            let state =
                if reach == 0.0 { state.clone() } else { combination(&[(1.0, &state), (reach * size, &slope)]) };
            system.jacobian(self.time + reach * size, &state)
        });
        let undefined = looks_ahead.iter().find_map(|jacobian| jacobian.require_values().err());
        let rough = || looks_ahead[0].require_finite().err().filter(|_| self.flow.lanes > 1);
        undefined.or_else(rough).unwrap_or_else(|| Fault::StepTooSmall(name(self.norm.fastest(&slope))))
    }

    /// The first block at a time within the last step.
    pub fn interpolate(&mut self, time: f64, out: &mut [f64]) {
        let (start, size, method) = self.last_step;
        if time >= self.time {
            return out.copy_from_slice(&self.state[..out.len()]);
        }
        let fraction = (time - start) / size;
        match method {
            Method::Explicit => {
                self.explicit.interpolate(&mut self.flow, [start, size], [&self.other, &self.state], fraction, out)
            }
            Method::Stiff => self.implicit.interpolate(&self.other, fraction, out),
        }
    }
}
