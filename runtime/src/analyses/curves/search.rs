//! Looking for a point of codimension two beside a start.

use super::exits::{Exit, Way};
use super::starts;
use crate::analyses::branch::Plane;
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{Branch, Solution};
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
    let branch = starts::follow(
        system,
        &guess,
        &CycleContinuation { continuation, ..settings.clone() },
        (exit, &|_| None),
        progress,
    )?;
    let distance = |special: &Special| {
        plane.distance([system.parameters(), &special.solution.parameters].map(|all| plane.values(all)))
    };
    Ok(branch
        .special
        .into_iter()
        .filter(|special| special.kind == kind && distance(special) < NEARBY)
        .min_by(|a, b| distance(a).total_cmp(&distance(b))))
}

/// The Bogdanov–Takens point near the equilibrium of a solution. One that a symmetry keeps does not fold, but branches.
pub fn double_zero_near(
    system: &System,
    near: Solution,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Option<Special> {
    let (system, start) = (system.at(&near).ok()?, Start::from(near));
    let along = |curve| nearest_point(&system, &start, settings, curve, PointType::BT, progress).ok().flatten();
    along(BranchKind::Fold).or_else(|| along(BranchKind::Branching))
}

/// Follows one curve of a point.
pub fn follow(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    exit: Exit,
    progress: &Progress,
) -> Result<Branch, Error> {
    starts::follow(
        system,
        start,
        settings,
        (exit, &|near| double_zero_near(system, near, settings, progress)),
        progress,
    )
}
