//! What is found out about a system once, before any of its branches is followed.

use crate::analyses::equilibria::conservation::held;
use crate::analyses::scaling::scales;
use crate::analyses::start::Start;
use crate::analyses::symmetry::{drive, verify};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::Continuation;
use crate::system::System;
use std::sync::Arc;

/// The system in the user's own coordinates, with its symmetry tested, its forcing known, its scales measured and its totals held.
/// `what` names the analysis.
pub fn prepared(
    system: &System,
    start: &Start,
    settings: &Continuation,
    what: &str,
    progress: &Progress,
) -> Result<System, Error> {
    system.require_smooth(what)?;
    system.structure.plan.whole()?;
    let mut system = system.unturned().into_owned();
    system.interruption.get_or_insert_with(|| progress.interruption());
    for range in settings.ranges() {
        system.untie(system.parameter_index(&range.name)?);
    }
    if system.is_symmetric.is_none() {
        system.is_symmetric = Some(verify(&system, &start.solution, Some(settings))?);
        if !system.description().autonomous {
            system.drive = Some(Arc::new(drive(&system, &start.solution, settings)?));
        }
    }
    system.scales = Arc::new(scales(&system, start, settings));
    held(&system, &start.solution, settings)
}
