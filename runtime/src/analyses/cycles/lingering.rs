//! Where a cycle of very long period lingers: at a saddle, or where a saddle and a node are about to appear.

use super::curve::Cycles;
use super::outline::Lingering;
use crate::analyses::equilibria::{newton, spectrum::spectrum, steady};
use crate::foundation::text::{rounded, some_of};
use crate::numerics::linalg::difference;
use crate::solvers::collocation::Trajectory;
use crate::system::{Scales, System};
use std::sync::Arc;

/// The cycle passes within this share of the scales from its saddle. Its period then has over four of the saddle's time
/// constants, and follows their law.
const NEAR: f64 = 1e-2;

/// With no equilibrium there, it must spend this share of its period that near. A canard drifts on instead.
const MOST_OF_PERIOD: f64 = 0.5;

impl Cycles<'_> {
    /// Where a cycle lingers, if its slowest point is beside a saddle or takes most of the period.
    pub(super) fn lingering(&self, cycle: Trajectory) -> Option<Lingering> {
        let system =
            self.collocation.system_at(cycle).filter(|system| system.frame.is_none() && !system.is_forced())?;
        let (count, scales) = (system.coordinate_count(), self.collocation.plain_scales());
        let (mut slopes, units) = (self.collocation.slopes(cycle), self.collocation.units(cycle));
        slopes.iter_mut().zip(units).for_each(|(slope, unit)| *slope *= unit);
        let rows = cycle.coordinates.chunks(count).zip(slopes.chunks(count).map(|slopes| scales.share(slopes)));
        let slowest = system.logarithms.values(rows.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
        let values = system.logarithms.values(cycle.coordinates);
        let stages = values.chunks(count).zip(self.collocation.mesh.stage_weights());
        let near = stages.filter(|(row, _)| scales.share(&system.reduced(&difference(row, &slowest))) < NEAR);
        // Before a saddle-node appears on the cycle, the period grows like 1/√|p − p*|.
        let ghost = (near.map(|(_, weight)| weight).sum::<f64>() > MOST_OF_PERIOD)
            .then(|| Lingering { place: format!("near {}", words(&system, &slowest)), rate: 2.0 / cycle.duration });
        saddle(&system.without_logarithms(), &slowest, &scales).or(ghost)
    }
}

/// The saddle beside a state. The period grows like −ln|p − p*| over the real part of its root nearest the axis.
fn saddle(system: &System, state: &[f64], scales: &Scales) -> Option<Lingering> {
    let found = newton(system, state).ok().filter(|found| scales.share(&difference(found, state)) < NEAR)?;
    let roots = spectrum(&Arc::new(steady::jacobian(system, &found).ok()?), &scales.spread(system)).ok()?;
    let [unstable, stable] = [roots.unstable().checked_sub(1)?, roots.unstable()].map(|rank| roots.roots.get(rank));
    Some(Lingering { place: format!("at the saddle {}", words(system, &found)), rate: unstable?.re.min(-stable?.re) })
}

fn words(system: &System, state: &[f64]) -> String {
    let named = system.coordinate_names().iter().zip(system.reduced(state));
    some_of(&named.map(|(name, value)| format!("{name} = {}", rounded(value, 4))).collect::<Vec<_>>())
}
