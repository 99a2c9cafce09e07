//! Branches of equilibria, with their Hopf points, folds and branch points.
//!
//! An equilibrium of the approximating ODE is exactly a constant history, so Newton's method works
//! on the coordinates alone. Only the eigenvalues depend on the degree.

mod conservation;
mod curve;
mod find;
mod manifold;
pub(crate) mod normal_form;
mod pivot;
mod rightmost;
pub(crate) mod spectrum;
pub(crate) mod steady;
mod switch;

pub(crate) use curve::{Detail, Equilibria};
pub(crate) use find::newton;
pub(crate) use manifold::{Manifold, Powers};
pub(crate) use normal_form::Mode;
pub(crate) use pivot::Pivot;

use crate::continuation::{Continuation, Curve, FIRST_REGULAR_STEP, FIRST_STEP, Leg, Level, Route, Row, Tracker, join};
use crate::error::{Error, Fault};
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, EndKind, PointType, Solution, Stored, label};
use crate::start::Start;
use crate::system::System;

/// Follows an equilibrium both ways: the one that Newton's method finds from `start`, or from a
/// branch point the other branch.
pub fn equilibria(
    system: &System,
    start: &Start,
    settings: &Continuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    system.require_autonomous("equilibria")?;
    let varied = system.parameter_index(&settings.vary.name)?;
    let levels = settings.levels(system, 0, false)?;
    if start.kind == Some(PointType::BP) && start.kind_for(system).is_none() {
        let (system, start) =
            start.relocate(system, settings, |system, start, narrow| equilibria(system, start, &narrow, progress))?;
        return equilibria(&system, &start, settings, progress);
    }
    let job = Job { system, settings, levels: &levels, progress, varied };
    let mut branch = match (&start.solution.stored, start.kind_for(system)) {
        (Stored::Equilibrium { coordinates, varied: old, tangent }, Some(kind)) => {
            settings.vary.require(system.parameters()[varied])?;
            let origin = [&coordinates[..], &[system.parameters()[varied]]].concat();
            if kind != PointType::BP {
                job.through(job.tracker(system, coordinates)?, origin, true)?
            } else if *old == varied {
                job.across(origin, tangent)?
            } else {
                return Err(crate::start::other_parameter(system, *old));
            }
        }
        _ => job.found_from(&start.solution)?,
    };
    branch.from = start.label.clone();
    label(std::slice::from_mut(&mut branch));
    Ok(branch)
}

struct Job<'a> {
    system: &'a System,
    settings: &'a Continuation,
    levels: &'a [Level],
    progress: &'a Progress,
    varied: usize,
}

impl<'a> Job<'a> {
    fn tracker(&self, system: &System, coordinates: &[f64]) -> Result<Tracker<Equilibria<'a>>, Error> {
        Equilibria::new(system.clone(), self.varied, coordinates, self.settings).map(Tracker::new)
    }

    fn route(&self, origin: Option<Vec<f64>>, first_step: f64) -> Route<'a> {
        Route { settings: self.settings, levels: self.levels, progress: self.progress, first_step, origin }
    }

    fn found_from(&self, solution: &Solution) -> Result<Branch, Error> {
        let found = find::regular_start(self.system, solution, self.varied, &self.settings.vary, self.progress)?;
        let unknowns = [&found.coordinates[..], &[found.system.parameters()[self.varied]]].concat();
        let mut branch = self.through(self.tracker(&found.system, &found.coordinates)?, unknowns, false)?;
        branch.warnings.splice(0..0, found.note);
        Ok(branch)
    }

    /// The branch through a regular point.
    fn through(
        &self,
        mut tracker: Tracker<Equilibria<'a>>,
        unknowns: Vec<f64>,
        is_special: bool,
    ) -> Result<Branch, Error> {
        let place = tracker.curve.place(&unknowns);
        let failed = |fault: Fault| Error::Failed(format!("cannot start a branch at {place}: {fault}"));
        let mut increasing = vec![0.0; unknowns.len()];
        increasing[unknowns.len() - 1] = 1.0;
        let tangent = tracker.tangent(&unknowns, &increasing).map_err(failed)?;
        tracker.curve.anticipate(&tangent);
        let start = tracker.examine(unknowns.clone(), tangent).map_err(failed)?;
        let (route, sizes) =
            (self.route(is_special.then_some(unknowns), FIRST_REGULAR_STEP), tracker.curve.sizes.clone());
        let (backward, forward) =
            tracker.follow_both_ways(start, &route, |curve, _| curve.sizes = sizes).map_err(failed)?;
        Ok(join(BranchKind::Equilibria, backward, forward))
    }

    /// The other branch through a branch point.
    fn across(&self, origin: Vec<f64>, old_tangent: &[f64]) -> Result<Branch, Error> {
        let coordinates = &origin[..origin.len() - 1];
        let mut tracker = self.tracker(self.system, coordinates)?;
        let place = tracker.curve.place(&origin);
        let failed = |fault: Fault| {
            Error::Failed(format!(
                "cannot leave the branch point at {place}: {fault}; simulate from a history near the new branch, and go on from that result"
            ))
        };
        let direction = switch::other_direction(&mut tracker, &origin, old_tangent).map_err(failed)?;
        let centre = tracker.examine(origin.clone(), direction.clone()).map_err(failed)?;
        let mut centre_row = Row { point: tracker.curve.record(&centre), special: None };
        let route = self.route(Some(origin.clone()), FIRST_STEP / 4.0);
        let mut leg = |sign: f64| -> Result<Leg, Error> {
            let direction = crate::linalg::combination(&[(sign, &direction)]);
            let first =
                tracker.depart(&origin, &direction, |curve, amplitude| curve.cover(&origin, &direction, amplitude));
            Ok(tracker.follow(first.map_err(failed)?, &route))
        };
        let mut forward = leg(1.0)?;
        let backward = if forward.end.kind == EndKind::Closed { None } else { Some(leg(-1.0)?) };
        // The critical eigenvalue is zero here, and does not count as unstable.
        centre_row.point.unstable = backward
            .iter()
            .chain([&forward])
            .map(|leg| leg.rows[0].point.unstable)
            .fold(centre_row.point.unstable, usize::min);
        forward.rows.insert(0, centre_row);
        Ok(join(BranchKind::Equilibria, backward, forward))
    }
}
