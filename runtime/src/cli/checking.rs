//! `--check` and `--accuracy`, which repeat a command at finer discretisations, and the cheap test that runs without them.

use super::arguments::Command;
use super::comparison::compare;
use super::origin::Origin;
use super::report::{Body, Check};
use crate::error::Error;
use crate::grid::MAX_DEGREE;
use crate::linalg::eigenvalues;
use crate::progress::Progress;
use crate::results::Solution;
use crate::system::System;
use crate::text::rounded;

const MOST_REFINEMENTS: usize = 6;
/// An orbit is compared at this many even steps, unless it has a spacing of its own.
const COMPARED_STEPS: f64 = 1000.0;
/// The degree is plainly too low where a history's last Chebyshev coefficients are this large.
const UNRESOLVED: f64 = 0.05;
/// So it is where one of the first few critical roots moves by this share.
const MOVED: f64 = 3e-4;
const MOST_ROOTS: usize = 20;

/// One discretisation: the command with its tolerance and mesh, and the system at its degree.
struct Level {
    command: Command,
    origin: Origin,
}

impl Level {
    /// Half as many nodes again, which about squares a spectral error, and finer steps and meshes.
    fn finer(&self) -> Result<Self, Error> {
        let (system, mut command) = (&self.origin.system, self.command.clone());
        let degree = if system.has_delay() {
            (system.degree() + (system.degree() / 2).max(6)).min(MAX_DEGREE)
        } else {
            system.degree()
        };
        let system = system.at_degree(degree)?;
        command.shared_mut().tolerance = Some((command.tolerance() / 30.0).max(1e-13));
        if let Some(mesh) = command.cycling_mut().and_then(|cycling| cycling.mesh.as_mut()) {
            mesh.intervals = (2 * mesh.intervals).min(crate::cycles::MOST_INTERVALS);
        }
        let start = self.origin.start.for_system(&system);
        Ok(Self { command, origin: Origin { system, start, ..self.origin.clone() } })
    }

    fn name(&self) -> String {
        let system = &self.origin.system;
        if system.has_delay() {
            format!("degree {}", system.degree())
        } else {
            format!("tolerance {}", rounded(self.command.tolerance(), 2))
        }
    }
}

/// The result, with the origin that it was computed from and what the check found.
pub fn run(
    command: &Command,
    origin: Origin,
    progress: &Progress,
    compute: impl Fn(&Command, &mut Origin) -> Result<Body, Error>,
) -> Result<(Body, Origin, Option<Check>), Error> {
    let (shared, mut level) = (command.shared(), Level { command: command.clone(), origin });
    let is_checked = shared.check || shared.accuracy.is_some();
    if let Command::Simulate(simulate) = &mut level.command
        && is_checked
    {
        simulate.step = simulate.step.or(Some(simulate.until / COMPARED_STEPS).filter(|step| *step > 0.0));
    }
    let mut body = compute(&level.command, &mut level.origin)?;
    if !is_checked || progress.is_interrupted() {
        let warning = low_degree(&level.origin.system, &body);
        level.origin.warnings.extend(warning.map(|text| text + "; raise --degree, or use --check or --accuracy"));
        return Ok((body, level.origin, None));
    }
    let mut errors = Vec::new();
    loop {
        let outcome = level.finer().and_then(|mut finer| Ok((compute(&finer.command, &mut finer.origin)?, finer)));
        let (fine, finer) = match outcome {
            Ok((fine, finer)) if !progress.is_interrupted() => (fine, finer),
            failed => {
                let why = failed.err().map_or("it was interrupted".to_owned(), |error| error.to_string());
                level.origin.warnings.push(format!("the result at {} could not be checked: {why}", level.name()));
                return Ok((body, level.origin, None));
            }
        };
        let mut difference = compare(&mut body, &fine, &finer.name());
        // Two degrees that both lose an oscillation can agree.
        let doubt = low_degree(&finer.origin.system, &fine).filter(|_| difference.warnings.is_empty());
        difference.warnings.extend(doubt.map(|text| format!("the error may be larger, because even {text}")));
        let is_met = |accuracy: f64| difference.error <= accuracy && difference.warnings.is_empty();
        // Rounding errors, or chaos, have set a floor.
        let has_stalled =
            difference.warnings.is_empty() && errors.len() >= 2 && difference.error > errors[errors.len() - 2] / 2.0;
        errors.push(difference.error);
        let unmet = shared.accuracy.filter(|accuracy| !is_met(*accuracy));
        if unmet.is_some()
            && !has_stalled
            && errors.len() < MOST_REFINEMENTS
            && finer.origin.system.degree() < MAX_DEGREE
        {
            (body, level) = (fine, finer);
            continue;
        }
        let (name, cure) =
            (level.name(), if shared.accuracy.is_none() { "; raise --degree, or use --accuracy" } else { "" });
        let warnings = &mut level.origin.warnings;
        warnings.extend(difference.warnings.iter().map(|warning| format!("{warning}{cure}")));
        warnings.extend(unmet.map(|accuracy| {
            format!(
                "could not reach an accuracy of {}: at {name} the error is still {}",
                rounded(accuracy, 2),
                rounded(difference.error, 2)
            )
        }));
        level.origin.spent = finer.origin.spent;
        let check = Check {
            degree: finer.origin.system.degree(),
            tolerance: finer.command.tolerance(),
            error: difference.error,
            accuracy: shared.accuracy,
            is_met: unmet.is_none() && difference.warnings.is_empty(),
        };
        return Ok((body, level.origin, Some(check)));
    }
}

/// The worst of the histories that follow an orbit's end, because a sharp front shows only while it is in mid-history.
fn unresolved_after(system: &System, last: &Solution) -> Option<f64> {
    const DELAYS: f64 = 4.0;
    const MOST_STEPS: usize = 300;
    // The test must stay cheap beside the run itself.
    let (begin, mut state) = (last.time(), last.state(system));
    let span = (DELAYS * system.longest_delay()).min(begin / 10.0);
    let stepping = crate::Stepping { tolerance: 1e-4, ..Default::default() };
    let mut integrator = system.integrator(0, begin, &state, span, stepping).ok()?;
    let mut worst = 0.0f64;
    for _ in 0..MOST_STEPS {
        if integrator.time() >= begin + span || integrator.advance(begin + span).is_err() {
            break;
        }
        integrator.interpolate(integrator.time(), &mut state);
        worst = worst.max(system.unresolved_part(&state));
    }
    Some(worst)
}

/// An unbounded history need be right only in the mean, so its test is how far the root iω moves at a higher degree.
fn shift_of_root(system: &System, solution: &Solution, omega: f64) -> Option<f64> {
    const LARGEST: usize = 400;
    system.structure.grid.tail().filter(|_| omega > 0.0 && system.dimension() <= LARGEST)?;
    let finer = system.at(solution).ok()?.at_degree((system.degree() * 3 / 2).min(MAX_DEGREE)).ok()?;
    let roots = eigenvalues(&mut finer.jacobian(0.0, &solution.state(&finer)).dense(), finer.dimension()).ok()?;
    roots.iter().map(|root| root.re.hypot(root.im - omega) / omega).reduce(f64::min)
}

/// A warning if some history in the result is far from resolved.
fn low_degree(system: &System, body: &Body) -> Option<String> {
    let unresolved = |solution: &Solution, omega: Option<f64>| {
        let mut system = system.clone();
        system.set_parameters(&solution.parameters).ok()?;
        // An equilibrium's history is constant, so the test is of the oscillation that is born there.
        let oscillation =
            |omega: f64| system.state_from(|time| vec![(omega * time + 1.0).sin(); system.coordinate_count()]);
        Some(system.unresolved_part(&omega.map_or_else(|| solution.state(&system), oscillation)))
    };
    if !system.has_delay() || matches!(body, Body::Eval(_)) {
        return None;
    }
    let specials = body.branches().iter().flat_map(|branch| &branch.special).flat_map(|special| {
        [special.omega]
            .into_iter()
            .chain(special.coefficients.get("omega2").map(|other| Some(*other)))
            .map(|omega| (&special.solution, omega))
    });
    let ends = body
        .branches()
        .iter()
        .map(|branch| (&branch.last, branch.points.last().and_then(|point| point.omega)))
        .chain(body.last().filter(|_| body.branches().is_empty()).map(|solution| (solution, None)));
    let solutions: Vec<(&Solution, Option<f64>)> = specials.chain(ends).collect();
    let shifts = solutions.iter().filter_map(|(solution, omega)| shift_of_root(system, solution, (*omega)?));
    if let Some(shift) = shifts.take(MOST_ROOTS).find(|shift| *shift > MOVED) {
        let (degree, percent) = (system.degree(), rounded(100.0 * shift, 2));
        return Some(format!("degree {degree} looks too low: at a higher one a critical root moves by {percent}%"));
    }
    let is_orbit = matches!(body, Body::Simulate(_) | Body::Lyapunov(_));
    let later =
        body.last().filter(|last| is_orbit && last.time() > 0.0).and_then(|last| unresolved_after(system, last));
    let parts = solutions.iter().filter_map(|(solution, omega)| unresolved(solution, *omega));
    let worst = parts.chain(later).fold(0.0, f64::max);
    (worst > UNRESOLVED).then(|| {
        let (degree, percent) = (system.degree(), rounded(100.0 * worst, 2));
        format!("degree {degree} looks too low: a history's last Chebyshev coefficients are {percent}% of its largest")
    })
}
