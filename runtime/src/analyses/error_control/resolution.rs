//! Signs in a result itself that its degree is too low.

use crate::foundation::text::rounded;
use crate::numerics::grid::MAX_DEGREE;
use crate::numerics::linalg::eigenvalues;
use crate::results::report::Body;
use crate::results::{Coefficient, Solution};
use crate::solvers::integrate::Stepping;
use crate::system::System;

/// The degree is plainly too low where a history's last Chebyshev coefficients are this share of its largest:
/// the history is then right to little more than one digit.
const UNRESOLVED: f64 = 0.05;
/// So it is where a critical root moves by this share at a higher degree, which shows in its fourth digit.
const MOVED: f64 = 3e-4;
/// Each root costs a dense eigenvalue problem, so only this many are tried, and only up to this dimension.
const MOST_ROOTS: usize = 20;
const MOST_UNKNOWNS: usize = 400;

/// An orbit is followed on for this many delays, in which a sharp front passes through the history.
const FURTHER_DELAYS: f64 = 4.0;
/// To stay cheap beside the run itself, that takes at most a tenth of its time, and this many coarse steps.
const RUN_OVER_FURTHER: f64 = 10.0;
const FURTHER_STEPS: usize = 300;
const COARSE_TOLERANCE: f64 = 1e-4;

/// The worst of the histories that follow an orbit's end, because a sharp front shows only while it is in mid-history.
fn unresolved_after(system: &System, last: &Solution) -> Option<f64> {
    let (begin, mut state) = (last.time(), last.state(system));
    let span = (FURTHER_DELAYS * system.longest_delay()).min(begin / RUN_OVER_FURTHER);
    let stepping = Stepping { tolerance: COARSE_TOLERANCE, ..Default::default() };
    let mut integrator = system.integrator(0, begin, &state, span, stepping).ok()?;
    let mut worst = 0.0f64;
    for _ in 0..FURTHER_STEPS {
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
    system.structure.grid.tail().filter(|_| omega > 0.0 && system.dimension() <= MOST_UNKNOWNS)?;
    let finer = system.at(solution).ok()?.at_degree((system.degree() * 3 / 2).min(MAX_DEGREE)).ok()?;
    let roots = eigenvalues(&mut finer.jacobian(0.0, &solution.state(&finer)).dense(), finer.dimension()).ok()?;
    roots.iter().map(|root| root.re.hypot(root.im - omega) / omega).reduce(f64::min)
}

/// A warning if some history in the result is far from resolved.
pub fn low_degree(system: &System, body: &Body) -> Option<String> {
    let unresolved = |solution: &Solution, omega: Option<f64>| {
        let mut system = system.clone();
        system.move_to(&solution.parameters).ok()?;
        // An equilibrium's history is constant, so the test is of the oscillation that is born there.
        let oscillation =
            |omega: f64| system.state_from(|time| vec![(omega * time + 1.0).sin(); system.coordinate_count()]);
        Some(system.unresolved_part(&omega.map_or_else(|| solution.state(&system), oscillation)))
    };
    if !system.depends_on_degree() || matches!(body, Body::Eval(_)) {
        return None;
    }
    let specials = body.branches().iter().flat_map(|branch| &branch.special).flat_map(|special| {
        [special.omega]
            .into_iter()
            .chain(special.coefficient_of(Coefficient::Omega2).map(Some))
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
