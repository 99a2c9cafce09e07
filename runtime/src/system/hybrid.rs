//! Whether a system has resets or noise, which only some analyses can take.

use super::approximation::System;
use crate::foundation::error::Error;
use crate::model::Kernel;
use crate::model::direct::{Noise, Reset};

impl System {
    pub(crate) fn resets(&self) -> &[Reset] {
        self.description().direct.as_ref().map_or(&[], |direct| &direct.resets)
    }

    pub(crate) fn resets_read_past(&self) -> bool {
        self.description().direct.as_ref().is_some_and(|direct| direct.resets_read_past)
    }

    /// The noise, unless the parameters switch it off.
    pub(crate) fn noise(&self) -> Option<Noise> {
        let mut loudness = [0.0];
        self.description().direct.as_ref()?.noise.filter(|_| {
            self.kernels().values(Kernel::Loudness, &self.binding().inputs(0.0), &mut loudness);
            loudness[0] != 0.0
        })
    }

    pub(crate) fn declares_noise(&self) -> bool {
        self.description().direct.as_ref().is_some_and(|direct| direct.noise.is_some())
    }

    pub(crate) fn is_hybrid(&self) -> bool {
        !self.resets().is_empty() || self.noise().is_some()
    }

    /// Refuses noise, for an analysis of `what`.
    pub(crate) fn require_quiet(&self, what: &str) -> Result<(), Error> {
        self.noise().map_or(Ok(()), |_| {
            Err(Error::Input(format!(
                "the model has noise, and only one without it has {what}; set the noise's strength to zero with --set, or use `simulate`"
            )))
        })
    }

    /// Refuses resets too.
    pub(crate) fn require_smooth(&self, what: &str) -> Result<(), Error> {
        let Some(Reset { name, .. }) = self.resets().first() else { return self.require_quiet(what) };
        Err(Error::Input(format!(
            "the model has the event `{name}`, and {what} are followed only without resets, schedules and triggers; \
             use `simulate` or `lyapunov` with --sweep, or remove those lines"
        )))
    }
}
