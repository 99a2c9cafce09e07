//! The derivatives of a model's right-hand sides F in each value that they read, however the past is stored.

use super::plan::ByPresent;
use super::{Plan, System};
use crate::foundation::error::Fault;
use crate::model::{OutOfBounds, Reader, Recorder};

#[derive(Clone, Default)]
pub struct Partials {
    /// Those of each statement, in the order of the kernel's calls.
    pub statements: Vec<f64>,
    /// The total derivatives that the [`Plan`] refers to.
    pub totals: Vec<f64>,
    /// The delay of each read.
    pub delays: Vec<f64>,
    /// The interpolation rows of the state-dependent delays.
    pub(super) rows: Vec<Vec<f64>>,
    out_of_bounds: Option<OutOfBounds>,
}

impl Partials {
    /// Runs the kernel, which also writes F to `values`.
    pub(super) fn record(&mut self, system: &System, reader: Reader, time: f64, values: &mut [f64]) {
        self.record_statements(system, reader, time, values);
        self.accumulate(&system.structure.plan);
    }

    /// The same without the total derivatives.
    pub(super) fn record_statements(&mut self, system: &System, reader: Reader, time: f64, values: &mut [f64]) {
        let Self { statements, delays, rows, out_of_bounds, .. } = self;
        statements.clear();
        delays.clear();
        let mut recorder = Recorder { reader, values, partials: statements, rows, delays, graph: None };
        system.structure.derivatives(&mut recorder, &system.binding.inputs(time));
        *out_of_bounds = recorder.reader.out_of_bounds;
        out_of_bounds.iter().for_each(|_| values.fill(f64::NAN));
    }

    pub(super) fn accumulate(&mut self, plan: &Plan) {
        self.totals.resize(plan.totals, 0.0);
        plan.accumulate(&self.statements, &mut self.totals);
    }

    /// The derivatives in present values, for each entry of the pattern.
    pub fn write_present(&self, plan: &Plan, present: &mut [f64]) {
        present.fill(0.0);
        for &ByPresent { entry, total } in &plan.presents {
            present[entry as usize] += self.totals[total as usize];
        }
    }

    /// Blames a delay out of its bounds, or else the first equation whose value is NaN or infinite.
    pub fn require_values(&self, names: &[String], values: &[f64]) -> Result<(), Fault> {
        let undefined = || values.iter().position(|value| !value.is_finite());
        self.out_of_bounds
            .map(|out_of_bounds| out_of_bounds.fault(|coordinate| names[coordinate].clone()))
            .or_else(|| undefined().map(|coordinate| Fault::NotFinite(names[coordinate].clone())))
            .map_or(Ok(()), Err)
    }
}
