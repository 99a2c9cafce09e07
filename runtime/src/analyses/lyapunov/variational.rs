//! An orbit with tangent vectors, whichever equation it solves.

use super::spectrum::Spectrum;
use super::tangents::TangentBasis;
use crate::analyses::evolution::Evolution;
use crate::foundation::error::{Error, Fault};
use crate::results::Solution;
use crate::solvers::integrate::{Flow, Integrator, Stepping};
use crate::system::System;

/// Beyond this many steps, orthonormalising less often saves nothing.
pub const MOST_STEPS_BETWEEN: f64 = 24.0;

/// What tangents are started with.
pub struct Launch<'a> {
    pub system: &'a System,
    pub start: &'a Solution,
    /// The reciprocal scale of each unknown. It is fixed, since a changing norm would pass for growth.
    pub metric: Vec<f64>,
    pub count: usize,
    pub span: f64,
    pub stepping: Stepping,
}

pub trait Variational: Sized {
    type Orbit: Evolution;

    /// Starts with orthonormal tangents in no special direction, the same in every run.
    fn launch(launch: Launch) -> Result<Self, Error>;
    fn orbit(&mut self) -> &mut Self::Orbit;
    /// Returns the logarithm of how far the tangents had spread from one another and from unit length.
    fn orthonormalise(&mut self) -> Result<f64, Fault>;
    /// ln Rᵢᵢ of the last orthonormalisation.
    fn growth(&self) -> &[f64];
    /// Bounds the steps from now on.
    fn bound_step(&mut self, size: f64);
    /// The most steps and the longest time between two orthonormalisations.
    fn longest_stride(&self) -> (f64, f64) {
        (MOST_STEPS_BETWEEN, f64::INFINITY)
    }
    /// What is known of the exponents beforehand.
    fn spectrum(&self) -> Spectrum {
        Spectrum::default()
    }
    /// The largest rate of change of an unknown, relative to its scale.
    fn speed(&mut self) -> f64;
}

/// The tangents of an ODE.
pub struct Vectors {
    integrator: Integrator,
    basis: TangentBasis,
}

impl Variational for Vectors {
    type Orbit = Integrator;

    fn launch(Launch { system, start, metric, count, span, stepping }: Launch) -> Result<Self, Error> {
        let mut basis = TangentBasis::new(metric, Flow::lanes_for(system, count), count);
        let integrator =
            system.integrator(count, start.time(), &basis.first_bundle(&start.state(system)), span, stepping)?;
        Ok(Self { integrator, basis })
    }

    #[inline]
    fn orbit(&mut self) -> &mut Integrator {
        &mut self.integrator
    }

    fn orthonormalise(&mut self) -> Result<f64, Fault> {
        self.basis.orthonormalise(self.integrator.state_mut())
    }

    fn growth(&self) -> &[f64] {
        &self.basis.growth
    }

    fn bound_step(&mut self, size: f64) {
        self.integrator.bound_step(size);
    }

    fn speed(&mut self) -> f64 {
        let Integrator { flow, .. } = &self.integrator;
        flow.system.speed(self.integrator.time(), &flow.state_of(self.integrator.state()), &self.basis.metric)
    }
}
