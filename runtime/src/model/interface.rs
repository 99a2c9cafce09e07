//! A model as the runtime holds it: a description, and a small table of kernels.

use super::direct::{Interval, Lanes, Partials, Scan, StepReader};
use super::fixed::{FixedSize, Target};
use super::{Description, Inputs, Jet, Plain, Reader, Recorder, SeriesReader};
use crate::numerics::grid::clenshaw_curtis;
use std::sync::Arc;

/// One of a model's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// The right-hand sides F, one for each coordinate.
    Equations,
    /// The outputs, then the event functions.
    Observers,
    /// The initial function of each coordinate, at a time ≤ 0.
    History,
    /// The reciprocal of each period in the forcing.
    Frequencies,
    /// A [`super::Reach`], if the model has state-dependent or unbounded delays.
    Reach,
    /// Each default that reads other parameters, in its place among all parameters.
    Defaults,
    /// The coordinates that are functions of the others, and so have no history of their own.
    Signals,
    /// The functions of the state at whose zeros the equations change their formula.
    Switches,
    /// The switching functions and the possible pulses in the equations that depend on the time alone.
    Forcing,
    /// The same for the initial functions.
    HistoryForcing,
    /// The first time, the step and the last time of each range in the schedules.
    Schedules,
    /// For each reset without a schedule, the function whose zero it waits for.
    Triggers,
    /// Each reset has a place for every coordinate, then for its delay and its priority. Only those that it gives are written.
    Assignments,
    /// What the reader's values of the noises add to the right-hand sides. Only those that have noise are written.
    Diffusion,
    /// One number, which is zero if the parameters switch the noise off.
    Loudness,
}

/// Runs a model's kernels, with one method for each way of reading the solution. A kernel that the model lacks writes nothing.
pub trait Kernels: Send + Sync {
    /// A kernel that does not read the solution.
    fn values(&self, kernel: Kernel, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The equations, on a state of the approximating ODE.
    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The same with exact first derivatives.
    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>);
    /// A kernel in Taylor arithmetic.
    fn series(&self, kernel: Kernel, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]);
    /// A kernel on the stored steps. This and the next three serve a model whose description has `direct`.
    fn stepwise(&self, _: Kernel, _: &mut StepReader<'_>, _: &Inputs<f64>, _: &mut [f64]) {}
    /// The same with its derivatives along tangent vectors.
    fn tangents(&self, _: Kernel, _: &mut Lanes<'_>, _: &Inputs<f64>) {}
    /// The same with its partial derivatives.
    fn partials(&self, _: Kernel, _: &mut Partials<'_>, _: &Inputs<f64>) {}
    /// A kernel over an interval of time.
    fn scan(&self, _: Kernel, _: &mut Scan, _: &Inputs<Interval>) {}
    /// The equations of a large ODE on its state. Returns whether there is code for that.
    fn plain(&self, _: Plain<'_>, _: &Inputs<f64>) -> bool {
        false
    }
    /// The whole approximating ODE as one piece of code, if the model is small and has that for this target.
    fn fixed_size(&self, _: &Target<'_>) -> Option<Arc<dyn FixedSize>> {
        None
    }
}

/// A compiled or interpreted model. Its copies share everything, and the last one frees it.
#[derive(Clone)]
pub struct Model {
    description: Arc<Description>,
    pub(crate) kernels: Arc<dyn Kernels>,
    /// The quadrature rule of the integrals in the defaults.
    rule_of_defaults: Arc<[(f64, f64)]>,
}

impl Model {
    /// The model that these kernels compute.
    pub fn new(description: Description, kernels: impl Kernels + 'static) -> Self {
        let is_tied = !description.tied_parameters.is_empty();
        Self {
            rule_of_defaults: if is_tied { clenshaw_curtis(description.rule_of_defaults).into() } else { [].into() },
            description: Arc::new(description),
            kernels: Arc::new(kernels),
        }
    }

    /// Writes [`Kernel::Defaults`].
    pub(crate) fn defaults(&self, parameters: &[Jet], out: &mut [Jet]) {
        let inputs = Inputs { parameters, time: 0.0, quadrature: &self.rule_of_defaults };
        self.kernels.series(Kernel::Defaults, &mut SeriesReader::counting(), &inputs, out);
    }
}

impl std::ops::Deref for Model {
    type Target = Description;

    fn deref(&self) -> &Description {
        &self.description
    }
}
