//! Curves of bifurcations in two parameters, and their points of codimension two.

mod coefficients;
mod exits;
mod locus;
mod periodic;
mod signs;
mod starts;
mod steady;

pub(crate) use exits::{Exit, Way, exits};
pub(crate) use starts::follow;

use crate::continuation::{Continuation, Plane};
use crate::cycles::CycleContinuation;
use crate::error::Error;
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, PointType, Special, label};
use crate::start::Start;
use crate::system::System;

/// Follows the curve of a bifurcation in the two parameters of `settings`. Where several curves meet,
/// `kind` chooses; the default is one that the point was not found on. A double Hopf point has two
/// curves of torus bifurcations, and every other choice gives one curve.
pub fn curve(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    kind: Option<BranchKind>,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    system.require_autonomous("bifurcations to continue")?;
    let (system, start) = relocated(system, start, settings, progress)?;
    let (exits, name) = (exits(&start), start.label.as_deref().unwrap_or("the start"));
    let Some(kind) = kind.or(exits.first().map(|exit| exit.kind)) else {
        return Err(Error::Input(format!(
            "{name} is no bifurcation and no cycle, so it has no curve; use --from FILE:LABEL with a point such as H1, LP1 or PD1"
        )));
    };
    let is_wanted = |exit: &&Exit| exit.kind == kind || (exit.kind, kind) == (BranchKind::Fold, BranchKind::Branching);
    let outcomes: Vec<_> = exits
        .iter()
        .filter(is_wanted)
        .map(|exit| follow(&system, &start, settings, Exit { kind, ..*exit }, progress))
        .collect();
    let errors: Vec<Error> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err().cloned()).collect();
    let mut branches: Vec<Branch> = outcomes.into_iter().flatten().collect();
    let Some(first) = branches.first_mut() else {
        let words = BranchKind::WORDS.iter().filter(|(kind, _)| exits.iter().any(|exit| exit.kind == *kind));
        let words: Vec<&str> = words.map(|(_, word)| *word).collect();
        let cure =
            if words.is_empty() { "it has none".to_owned() } else { format!("give --kind {}", words.join(" or ")) };
        return Err(errors
            .into_iter()
            .next()
            .unwrap_or(Error::Input(format!("no curve of {} leaves {name}; {cure}", kind.noun()))));
    };
    first.warnings.extend(errors.iter().map(Error::to_string));
    label(&mut branches);
    Ok(branches)
}

/// A point of codimension two, found again after a change of degree or parameters. Any other start is as it was.
pub(crate) fn relocated(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<(System, Start), Error> {
    use PointType::{BP, BPC, H, LP, LPC, NS, PD, UZ};
    let (Some(curve), Some(kind), None) = (start.curve, start.kind, start.kind_for(system)) else {
        return Ok((system.clone(), start.clone()));
    };
    let (curve, kind) = if kind == PointType::HomBT { (BranchKind::Fold, PointType::BT) } else { (curve, kind) };
    if matches!(kind, H | LP | BP | PD | LPC | NS | BPC | UZ) || curve.has_connections() {
        return Ok((system.clone(), start.clone()));
    }
    // The curves that end in the point are singular there.
    let curve = match (kind, curve) {
        (PointType::BT, BranchKind::Hopf) => BranchKind::Fold,
        (PointType::R1, _) => BranchKind::CycleFold,
        (PointType::R2, _) => BranchKind::PeriodDoubling,
        _ => curve,
    };
    let found = nearest(system, start, settings, (curve, kind), progress)?.ok_or_else(|| {
        let label = start.label.as_deref().unwrap_or("the point");
        Error::Failed(format!(
            "with this degree and these parameters, nothing like {label} lies nearby; compute its curve again with them"
        ))
    })?;
    let mut moved = Start::from(&found);
    (moved.label, moved.curve) = (start.label.clone(), start.curve);
    Ok((system.at(&found.solution)?, moved))
}

/// The point of a type that lies nearest a start, on a short stretch of a curve.
pub(crate) fn nearest(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    (curve, kind): (BranchKind, PointType),
    progress: &Progress,
) -> Result<Option<Special>, Error> {
    /// As a share of the ranges.
    const NEARBY: f64 = 0.2;
    let plane = Plane::new(system, &settings.continuation)?;
    let frequency = match curve {
        BranchKind::Hopf => start.omega,
        BranchKind::Torus => start.angle,
        _ => None,
    };
    let exit = Exit { kind: curve, frequency: frequency.unwrap_or_default(), way: Way::Through };
    let continuation = Continuation { marks: vec![], max_points: 30, max_step: 0.05, ..settings.continuation.clone() };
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
