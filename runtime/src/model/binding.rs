//! What depends on the parameters alone: delays, interpolation rows and cached values.

use super::{DelayedValues, Inputs, Jet};
use std::sync::Arc;

/// A model's parameters, with all that can be prepared from them.
#[derive(Clone, Debug)]
pub struct Binding {
    pub(crate) parameters: Vec<f64>,
    /// The same as constant series.
    pub(crate) series: Vec<Jet>,
    pub(crate) longest_delay: f64,
    /// How much of the past the method of steps keeps.
    pub(crate) window: f64,
    /// The bound on delays that depend on the state or the time.
    pub(crate) max_delay: f64,
    /// 1/τ, or zero for an ODE.
    pub(crate) rate: f64,
    /// The delay at which each piece of the grid ends.
    pub(crate) ends: Vec<Jet>,
    /// How to read the delayed values of the equations, and of the outputs and events.
    pub(crate) equations: DelayedValues,
    pub(crate) observers: DelayedValues,
    pub(crate) quadrature: Arc<[(f64, f64)]>,
}

impl Binding {
    /// The parameters, and the answer to each of the equations' calls for a cached value.
    #[inline(always)]
    pub fn constants(&self) -> [&[f64]; 2] {
        [&self.parameters, &self.equations.cached]
    }

    #[inline(always)]
    pub(crate) fn inputs(&self, time: f64) -> Inputs<'_, f64> {
        Inputs { parameters: &self.parameters, time, quadrature: &self.quadrature }
    }
}
