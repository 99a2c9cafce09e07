//! The events that end an orbit, and with it the run of its exponents.

use crate::analyses::evolution::Evolution;
use crate::analyses::simulate::{EventLocator, Keep};
use crate::foundation::error::{Error, Fault};
use crate::results::{Selection, Simulation};
use crate::system::System;

/// Looks for them, if the model has any.
pub struct Stops(Option<EventLocator>);

impl Stops {
    pub fn are_in(system: &System) -> bool {
        system.description().events.iter().any(|event| event.stop) || system.resets().iter().any(|reset| reset.stop)
    }

    pub fn new(system: &System) -> Result<Self, Error> {
        // A locator whose record never begins keeps only what stops the orbit.
        let (settings, never) = (Simulation::until(f64::INFINITY), f64::INFINITY);
        let locator = || EventLocator::new(system, &settings, &Selection::new(system, &[], 0)?, never, Keep::Recorded);
        Self::are_in(system).then(locator).transpose().map(Self)
    }

    /// Takes one step, which ends at `limit` at the latest, and fires the resets that are then due.
    #[inline]
    pub fn advance(&mut self, orbit: &mut dyn Evolution, limit: f64) -> Result<(), Fault> {
        let Some(locator) = &mut self.0 else { return orbit.advance(limit) };
        let from = orbit.time();
        let fire = |locator: &mut EventLocator, orbit: &mut dyn Evolution| Ok(orbit.is_due()? && locator.fire(orbit)?);
        if !fire(locator, orbit)? {
            orbit.advance(limit)?;
            if locator.scan(orbit, from).is_none() {
                fire(locator, orbit)?;
            }
        }
        locator.found.first().map_or(Ok(()), |event| Err(Fault::Stopped(event.name.clone())))
    }

    /// The time at which an orbit has ended, which may lie within its last step.
    pub fn end_of(&self, orbit: &dyn Evolution) -> f64 {
        self.0.as_ref().and_then(|locator| locator.found.first()).map_or(orbit.time(), |event| event.t)
    }
}
