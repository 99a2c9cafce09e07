//! Curves of bifurcations and of connecting orbits.

use super::one_parameter::{labelled, successes};
use super::preparation::prepared;
use super::relocate::relocated;
use crate::analyses::branch::Plane;
use crate::analyses::curves::{Exit, exits};
use crate::analyses::equilibria::conservation::totals;
use crate::analyses::homoclinic::Guess;
use crate::analyses::start::{Start, formulation};
use crate::analyses::{curves, homoclinic};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::{Branch, BranchKind, CycleContinuation, PointType, Stored};

use crate::system::System;

/// Follows the curve of a bifurcation in the two parameters of `settings`. Where several curves meet,
/// `kind` chooses; the default is one that the point was not found on. A double Hopf point has two
/// curves of torus bifurcations, and every other choice gives one curve.
///
/// # Example
///
/// The Hopf points of Hutchinson's equation x′ = r·x·(1 − x(t − τ)) lie on the hyperbola r·τ = π/2, as λ = iω in its
/// characteristic equation λ = −r·exp(−λτ) shows.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Continuation, Progress, Range, Start, curve, equilibria};
/// use std::f64::consts::FRAC_PI_2;
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let (system, progress) = (hutchinson::system(&[])?, Progress::new());
/// let mut settings = Continuation::new("r", 0.5, 2.0);
/// let steady = equilibria(&system, &Start::from_history(&system), &settings, &progress)?;
/// let hopf = &steady.special[0];
///
/// let at_hopf = hutchinson::system(&[("r", hopf.point.parameters["r"])])?;
/// settings.second = Some(Range { name: "tau".into(), low: 0.5, high: 4.0 });
/// let curves = curve(&at_hopf, &Start::from(hopf), &settings.into(), None, &progress)?;
///
/// assert!(curves[0].points.iter().any(|point| point.parameters["tau"] > 3.0));
/// for point in &curves[0].points {
///     assert!((point.parameters["r"] * point.parameters["tau"] - FRAC_PI_2).abs() < 1e-6);
/// }
/// # Ok(())
/// # }
/// ```
pub fn curve(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    kind: Option<BranchKind>,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    let (system, start) = prepared_at(system, start, settings, "bifurcations to continue", progress)?;
    let (exits, name) = (exits(&start), start.label.as_deref().unwrap_or("the start"));
    let Some(kind) = kind.or(exits.first().map(|exit| exit.kind)) else {
        return Err(Error::Input(format!(
            "{name} is no bifurcation and no cycle, so it has no curve; use --from FILE:LABEL with a point such as H1, LP1 or PD1"
        )));
    };
    let is_wanted = |exit: &&Exit| {
        exit.kind == kind
            || (exit.kind, kind) == (BranchKind::Fold, BranchKind::Branching)
            || ((exit.kind, kind) == (BranchKind::CycleFold, BranchKind::CycleBranching) && start.is_response())
    };
    let outcomes: Vec<_> = exits
        .iter()
        .filter(is_wanted)
        .map(|exit| curves::follow(&system, &start, settings, Exit { kind, ..*exit }, progress))
        .collect();
    if outcomes.is_empty() {
        let words = BranchKind::WORDS.iter().filter(|(kind, _)| exits.iter().any(|exit| exit.kind == *kind));
        let words: Vec<&str> = words.map(|(_, word)| *word).collect();
        let cure =
            if words.is_empty() { "it has none".to_owned() } else { format!("give --kind {}", words.join(" or ")) };
        return Err(Error::Input(format!("no curve of {} leaves {name}; {cure}", kind.noun())));
    }
    let mut branches = successes(outcomes)?;
    branches.iter_mut().for_each(|branch| branch.held = totals(&system));
    Ok(branches)
}

/// Follows a connecting orbit in the two parameters of `settings`. It starts from a history near a saddle, a Bogdanov–Takens
/// point, a cycle of long period, a simulation that passes near its saddles, or a point of an earlier curve. A non-central
/// homoclinic point leads from the orbits to a saddle to those to a saddle-node, and back.
///
/// # Example
///
/// A front of Nagumo's equation solves u″ + c·u′ + u·(1 − u)·(u − a) = 0, and connects the saddles u = 1 and u = 0.
/// Substituting u = 1/(1 + exp(t/√2)) gives its speed, c = (1 − 2a)/√2.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/examples.rs"));
/// use dec_runtime::{Continuation, Progress, Range, Simulation, Start, homoclinic, simulate};
/// use std::f64::consts::SQRT_2;
///
/// # fn main() -> Result<(), dec_runtime::Error> {
/// let (system, progress) = (nagumo::system(&[("a", 0.3), ("c", 0.283)])?, Progress::new());
/// let orbit = simulate(&system, &Start::from_history(&system), &Simulation::until(30.0), &progress)?;
///
/// let mut settings = Continuation::new("a", 0.2, 0.4);
/// settings.second = Some(Range { name: "c".into(), low: 0.0, high: 1.0 });
/// let fronts = homoclinic(&system, &Start::from(&orbit), &settings.into(), &progress)?;
///
/// assert!(fronts.points.iter().any(|point| point.parameters["a"] < 0.21));
/// for point in &fronts.points {
///     assert!((point.parameters["c"] - (1.0 - 2.0 * point.parameters["a"]) / SQRT_2).abs() < 1e-6);
/// }
/// # Ok(())
/// # }
/// ```
pub fn homoclinic(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    system.require_autonomous("homoclinic orbits")?;
    let (system, start) = prepared_at(system, start, settings, "homoclinic orbits", progress)?;
    if start.solution.frequency.is_some() {
        return Err(Error::Input("connecting orbits cannot lie in a turning frame; follow a cycle of long period with `curve --kind period`, which stays beside one".into()));
    }
    let (system, formulation) = formulation::for_curve(&system, &start, settings)?;
    let plane = Plane::new(&system, &settings.continuation)?;
    let levels = settings.levels(&system, BranchKind::Homoclinic)?;
    let origin = match start.kind {
        Some(PointType::BT | PointType::HomBT) => {
            homoclinic::Origin::DoubleZero(system.steady_guess(&start.solution.state(&system)))
        }
        Some(PointType::HomNCH) => homoclinic::Origin::NonCentral(guess(&system, &start)?),
        // A bifurcation of an equilibrium is no saddle.
        None | Some(PointType::UZ)
            if start.orbit.is_none()
                && matches!(start.solution.stored, Stored::State { .. } | Stored::Equilibrium { .. }) =>
        {
            homoclinic::Origin::Saddle(system.steady_guess(&start.solution.state(&system)))
        }
        _ => homoclinic::Origin::Regular(guess(&system, &start)?),
    };
    Ok(labelled(
        homoclinic::follow((&system, formulation), plane, origin, settings, &levels, progress)?,
        &system,
        &start,
    ))
}

/// The prepared system, and the start as it lies there. `what` names the analysis.
fn prepared_at(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    what: &str,
    progress: &Progress,
) -> Result<(System, Start), Error> {
    relocated(&prepared(system, start, &settings.continuation, what, progress)?, start, settings, progress)
}

fn guess<'a>(system: &'a System, start: &'a Start) -> Result<Guess<'a>, Error> {
    let solution = &start.solution;
    match (&solution.stored, &start.orbit) {
        (Stored::Connection { duration, longest_delay, mesh, states, saddles }, _) => {
            // At a non-central point, the curve to follow is the one that it was not found on.
            let kind = match start.curve {
                _ if saddles.len() > system.coordinate_count() => BranchKind::Heteroclinic,
                Some(BranchKind::Homoclinic) if start.kind == Some(PointType::HomNCH) => BranchKind::SaddleNodeHomoclinic,
                Some(curve) if start.kind != Some(PointType::HomNCH) => curve,
                _ => BranchKind::Homoclinic,
            };
            // A result of the approximating ODE holds its states.
let width = states.len() / ((mesh.breaks.len() - 1) * (mesh.stages + 1));
let coordinates = |state: &[f64]| system.coordinates(0.0, &system.adopt(state, (solution.grid, solution.degree), *longest_delay));
let nodes = if width == system.coordinate_count() { states.clone() } else { states.chunks(width).flat_map(coordinates).collect() };
Ok(Guess::from_connection(kind, mesh.into(), nodes, *duration, saddles))
        }
        (Stored::Cycle { period, mesh, coordinates, .. }, _) => {
            Guess::from_cycle(system, mesh.into(), coordinates, *period)
        }
        (Stored::State { .. }, Some(samples)) => Guess::from_simulation(system, &samples.times, &samples.series),
        _ => Err(Error::Input(
            "a homoclinic curve starts from a saddle, a BT point, a cycle of long period, a simulation that passes near its saddles, or a point of an earlier curve".into(),
        )),
    }
}
