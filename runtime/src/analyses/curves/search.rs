//! Looking for a point of codimension two beside a start.

use super::exits::{Exit, Way};
use super::starts::follow;
use crate::analyses::branch::Plane;
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{BranchKind, Continuation, CycleContinuation, PointType, Special};
use crate::system::System;

/// A point counts as the one sought within this share of the ranges. Further away it is likely to be another of its
/// type.
const NEARBY: f64 = 0.2;
/// The longest step of the search. Only the located point is kept, so steps may be five times the default.
const SEARCH_STEP: f64 = 0.05;
/// The most points each way: enough for the steps to grow from the first one, and then to cover [`NEARBY`].
const SEARCH_POINTS: usize = 30;

/// The point of a type that lies nearest a start, on a short part of a curve.
pub fn nearest_point(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    curve: BranchKind,
    kind: PointType,
    progress: &Progress,
) -> Result<Option<Special>, Error> {
    let plane = Plane::new(system, &settings.continuation)?;
    let frequency = match curve {
        BranchKind::Hopf => start.omega,
        BranchKind::Torus => start.angle,
        _ => None,
    };
    let exit = Exit { kind: curve, frequency: frequency.unwrap_or_default(), way: Way::Through };
    let continuation = Continuation {
        marks: vec![],
        stop_at: vec![],
        max_points: SEARCH_POINTS,
        max_step: SEARCH_STEP,
        ..settings.continuation.clone()
    };
    let mut guess = start.clone();
    guess.curve = None;
    let branch = follow(system, &guess, &CycleContinuation { continuation, ..settings.clone() }, exit, progress)?;
    let distance = |special: &Special| {
        plane.distance([system.parameters(), &special.solution.parameters].map(|all| plane.values(all)))
    };
    Ok(branch
        .special
        .into_iter()
        .filter(|special| special.kind == kind && distance(special) < NEARBY)
        .min_by(|a, b| distance(a).total_cmp(&distance(b))))
}
