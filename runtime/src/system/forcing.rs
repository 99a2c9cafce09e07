//! The periodic forcing of a system.

use super::System;
use crate::model::Kernel;
use crate::model::{Number, Periodicity};

impl System {
    /// The frequencies that the model finds in its forcing.
    pub(crate) fn forcing_frequencies(&self) -> Vec<f64> {
        let count = match self.structure.model.symmetries.periodicity {
            Periodicity::Given => 1,
            Periodicity::Read(count) => count,
            _ => 0,
        };
        let mut frequencies = vec![0.0; count];
        self.structure.model.kernels.values(Kernel::Frequencies, &self.binding.inputs(0.0), &mut frequencies);
        frequencies.iter().map(|frequency| frequency.abs()).collect()
    }

    pub(crate) fn is_forced(&self) -> bool {
        self.drive.is_some()
    }

    pub(crate) fn is_forced_and_linear(&self) -> bool {
        self.drive.as_ref().is_some_and(|drive| drive.is_linear)
    }

    pub(crate) fn forcing_period(&self) -> Option<f64> {
        self.drive.as_ref().map(|drive| drive.multiple / self.forcing_frequencies()[drive.index])
    }

    /// Times at which to test something that must hold always.
    pub(crate) fn sample_times(&self) -> Vec<f64> {
        match self.drive.as_ref().zip(self.forcing_period()) {
            Some((drive, period)) => drive.samples.iter().map(|phase| phase * period).collect(),
            None => vec![0.0],
        }
    }

    /// The constant delays and the limits of integrals, in the order of the kernel's calls.
    pub(crate) fn constant_delays(&self) -> Vec<f64> {
        let delays = super::breaks::delays(&self.structure.model, self.coordinate_count(), &self.binding.series);
        delays.into_iter().map(Number::value).collect()
    }

    /// The number of multipliers that are 1 on every cycle: for a shift in time, and for a rotation.
    pub(crate) fn trivial_multipliers(&self) -> usize {
        usize::from(!self.is_forced()) + usize::from(self.frame.is_some())
    }
}
