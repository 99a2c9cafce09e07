//! The saddle that a cycle of very long period lingers at.

use super::curve::Cycles;
use crate::analyses::equilibria::{newton, spectrum::spectrum, steady};
use crate::foundation::text::{rounded, some_of};
use crate::numerics::linalg::difference;
use crate::solvers::collocation::Trajectory;
use std::sync::Arc;

/// The cycle passes within this share of the scales from its saddle. Its period then has over four of the saddle's time
/// constants, and follows their law.
const NEAR: f64 = 1e-2;

pub struct Saddle {
    /// Its coordinates, in words.
    pub place: String,
    /// The real part of its root nearest the axis. The period grows like −ln|p − p*| over this rate.
    pub rate: f64,
}

impl Cycles<'_> {
    /// The equilibrium beside the slowest point of a cycle, if that is a saddle.
    pub(super) fn saddle(&self, cycle: Trajectory) -> Option<Saddle> {
        let system =
            self.collocation.system_at(cycle).filter(|system| system.frame.is_none() && !system.is_forced())?;
        let (count, scales) = (system.coordinate_count(), self.collocation.plain_scales());
        let (mut slopes, units) = (self.collocation.slopes(cycle), self.collocation.units(cycle));
        slopes.iter_mut().zip(units).for_each(|(slope, unit)| *slope *= unit);
        let rows = cycle.coordinates.chunks(count).zip(slopes.chunks(count).map(|slopes| scales.share(slopes)));
        let slowest = system.logarithms.values(rows.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
        let system = system.without_logarithms();
        let found = newton(&system, &slowest).ok().filter(|found| scales.share(&difference(found, &slowest)) < NEAR)?;
        let roots = spectrum(&Arc::new(steady::jacobian(&system, &found).ok()?), || scales.spread(&system)).ok()?;
        let [unstable, stable] = [roots.unstable().checked_sub(1)?, roots.unstable()].map(|rank| roots.roots.get(rank));
        let named = system.coordinate_names().iter().zip(system.reduced(&found));
        let values: Vec<String> = named.map(|(name, value)| format!("{name} = {}", rounded(value, 5))).collect();
        Some(Saddle { place: some_of(&values), rate: unstable?.re.min(-stable?.re) })
    }
}
