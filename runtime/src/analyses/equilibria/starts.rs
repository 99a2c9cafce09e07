//! From each kind of origin to a branch of equilibria.

use super::curve::Equilibria;
use super::origin::Origin;
use super::{find, rotation, switch};
use crate::analyses::branch::{Leg, Legs, Level, Reporting, Route, Row};
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::numerics::linalg::Complex;
use crate::results::{Branch, BranchKind, Continuation, Solution};
use crate::solvers::continuation::{Departure, FIRST_REGULAR_STEP, FIRST_STEP, Tracker};
use crate::system::System;

/// The step that follows the departure from a branch point. It is short beside the distance to that point, since no
/// past points guard it.
const STEP_AFTER_DEPARTURE: f64 = FIRST_STEP / 4.0;

/// Follows the branch in the parameter with the index `varied`.
pub fn follow(
    system: &System,
    varied: usize,
    origin: Origin,
    settings: &Continuation,
    levels: &[Level],
    progress: &Progress,
) -> Result<Branch, Error> {
    let job = Job { system, settings, levels, progress, varied };
    let unknowns = |coordinates: &[f64]| [system.pinned(coordinates), vec![system.parameters()[varied]]].concat();
    match origin {
        Origin::Guess(solution) => job.found_from(solution),
        Origin::Special { coordinates } => {
            let (tracker, unknowns) = (job.tracker(system, &system.pinned(coordinates))?, unknowns(coordinates));
            let signature = tracker.curve.signature_of(&unknowns).values;
            job.through(tracker, unknowns, Some(signature))
        }
        Origin::BranchPoint { coordinates, tangent } => job.across(unknowns(coordinates), tangent),
        Origin::Wave { coordinates, omega, shape } => job.wave(coordinates, omega, shape),
    }
}

fn leave(tracker: &mut Tracker<Equilibria>, origin: &[f64], direction: &[f64], route: &Route) -> Result<Leg, Fault> {
    tracker.leave(
        &Departure { origin, direction, cover: &|curve, amplitude| curve.cover(origin, direction, amplitude) },
        route,
    )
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
        let mut branch = self.through(self.tracker(&found.system, &found.coordinates)?, unknowns, None)?;
        branch.warnings.splice(0..0, found.notes);
        Ok(branch)
    }

    /// The branch through a regular point. `origin` is its signature, if it is a special point.
    fn through(
        &self,
        mut tracker: Tracker<Equilibria<'a>>,
        unknowns: Vec<f64>,
        origin: Option<Vec<f64>>,
    ) -> Result<Branch, Error> {
        let place = tracker.curve.place(&unknowns);
        let failed = |fault: Fault| Error::Failed(format!("cannot start a branch at {place}: {fault}"));
        let mut increasing = vec![0.0; unknowns.len()];
        increasing[unknowns.len() - 1] = 1.0;
        let tangent = tracker.tangent(&unknowns, &increasing).map_err(failed)?;
        if origin.is_none() {
            tracker.curve.forget_passing_zeros(&tangent);
        }
        tracker.curve.anticipate(&tangent);
        let start = tracker.examine(unknowns, tangent).map_err(failed)?;
        let (route, scales) = (self.route(origin, FIRST_REGULAR_STEP), tracker.curve.scales.clone());
        let legs = tracker.follow_both_ways(start, &route, |curve, _| curve.scales = scales).map_err(failed)?;
        Ok(legs.join(BranchKind::Equilibria))
    }

    /// The rotating waves that grow from a state whose pairs are zero.
    fn wave(&self, coordinates: &[f64], omega: f64, shape: &[Complex]) -> Result<Branch, Error> {
        let failed = |fault: Fault| Error::Failed(format!("cannot start a branch of rotating waves: {fault}"));
        let (frequency, mut direction) = rotation::wave(self.system, omega, shape);
        let frame = self.system.frame_for(&direction).ok_or(Fault::Singular).map_err(failed)?;
        let (system, mut origin) =
            (self.system.in_frame(Some(frame), frequency).map_err(failed)?, coordinates.to_vec());
        system.slice(system.frame, &mut direction);
        origin[frame.pivot] = frequency;
        let mut tracker = self.tracker(&system, &origin)?;
        origin.push(system.parameters()[self.varied]);
        direction.push(0.0);
        let leg = leave(&mut tracker, &origin, &direction, &self.route(None, STEP_AFTER_DEPARTURE)).map_err(failed)?;
        Ok(Legs::one_way(leg).join(BranchKind::Equilibria))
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
        let route = self.route(Some(tracker.signature(&centre)), STEP_AFTER_DEPARTURE);
        let mut leg = |sign: f64| -> Result<Leg, Error> {
            let direction = crate::numerics::linalg::combination(&[(sign, &direction)]);
            leave(&mut tracker, &origin, &direction, &route).map_err(failed)
        };
        let mut forward = leg(1.0)?;
        let backward = if forward.is_whole() { None } else { Some(leg(-1.0)?) };
        // The critical eigenvalue is zero here, and does not count as unstable.
        centre_row.point.unstable = backward
            .iter()
            .chain([&forward])
            .map(|leg| leg.rows[0].point.unstable)
            .fold(centre_row.point.unstable, usize::min);
        forward.rows.insert(0, centre_row);
        Ok(Legs { backward, forward }.join(BranchKind::Equilibria))
    }
}
