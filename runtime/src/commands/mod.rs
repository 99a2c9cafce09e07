//! The commands as a library: a [`Request`] in, a [`Report`] out.
//!
//! [`run`] resolves the system and the start, calls one analysis, and puts it under error control if that was asked.
//! It reads no flag and writes no file; the command line, C and Python do that, and call it.

mod axes;
mod describe;
mod followers;
mod history_table;
mod hybrid;
mod origin;
mod request;
mod sweeping;

pub use request::{Degree, Earlier, ErrorControl, GivenHistory, Request, Setup};
pub use sweeping::{Completed, Scheduler};

use crate::analyses::error_control::{Checked, Discretised, refine};
use crate::analyses::start::Start;
use crate::analyses::{diagram, lyapunov, resolve, simulate, symmetry};
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::foundation::text::{number, rounded};
use crate::model::Model;
use crate::results::report::{Body, Branches, Estimated, Report, Simulated};
use crate::results::{Analysis, Branch, CycleContinuation, Simulation, Stored, Sweep};
use crate::system::{Equation, System};

const FALSE_ROOTS: &str = "the approximating ODE of a neutral equation has false roots, so the stability and the bifurcations may be wrong; name no degree, or use --degree auto";
/// A warning of the compiler that speaks of this does not bear on a result of the equation itself.
const APPROXIMATION: &str = "the approximating ODE";
/// A varied parameter with no default starts this share into its range, since the end itself is often degenerate.
const INTO_RANGE: f64 = 0.01;

pub fn run(model: &Model, request: &Request, scheduler: &impl Scheduler, progress: &Progress) -> Result<Report, Error> {
    let approximation = request.setup.names_degree(model);
    let is_approximated = approximation || matches!(request.analysis, Some(Analysis::Evaluate { .. }));
    let mark = |report: Report| {
        let bearing = model.warnings.iter().filter(|warning| is_approximated || !warning.contains(APPROXIMATION));
        let warnings = bearing.map(|warning| (*warning).to_owned()).chain(report.warnings).collect();
        Report { approximation, warnings, ..report }
    };
    let Some(analysis) = &request.analysis else { return describe::info(model, &request.setup).map(mark) };
    let equation = if is_approximated { Equation::Approximating } else { Equation::Own };
    let run = || analyse(model, equation, request, analysis.clone(), scheduler, progress).map(mark);
    // A pool costs a thread even where nothing runs in parallel.
    if !analysis.is_parallel() {
        return run();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(request.threads.unwrap_or(0)).build();
    pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}; lower --threads")))?.install(run)
}

fn analyse(
    model: &Model,
    equation: Equation,
    request: &Request,
    mut analysis: Analysis,
    scheduler: &impl Scheduler,
    progress: &Progress,
) -> Result<Report, Error> {
    let (mut system, mut start) = request.setup.resolve(model, equation, &first_values(&analysis, model))?;
    let seed = hybrid::admit(&mut system, &request.setup, &analysis)?;
    if !matches!(analysis, Analysis::Evaluate { .. }) {
        symmetry::verify(&system, &start.solution, None)?;
    }
    axes::record_axes(&system, &request.axes, analysis.record_mut().unwrap_or(&mut vec![]))?;
    let mut warnings: Vec<String> = request.setup.from.iter().filter_map(|from| from.warning.clone()).collect();
    if let (Some(settings), ErrorControl::Accuracy(accuracy), Equation::Own) =
        (analysis.continuation_mut(), request.error_control, equation)
    {
        settings.accuracy = Some(accuracy);
    }
    if analysis.continuation().is_some() && system.depends_on_degree() && !model.slopes.is_empty() {
        warnings.push(FALSE_ROOTS.to_owned());
    }
    warnings.extend(short_past(&system, &start).filter(|_| analysis.continuation().is_none()));
    match &analysis {
        Analysis::Cycles(_) => request.setup.require_cycle_start(&system, &start)?,
        Analysis::Simulate(settings)
        | Analysis::SimulateSweep { settings, .. }
        | Analysis::Ensemble { settings, .. } => {
            warnings.extend(restart_clock(&system, &mut start, settings.until));
        }
        _ => {}
    }
    let (level, compute) = (Discretised { analysis, system, start }, |level: &_| compute(level, scheduler, progress));
    let Checked { mut body, system, check, warnings: doubts } = match request.error_control {
        ErrorControl::Off => compute(&level).map(|body| level.unchecked(body))?,
        ErrorControl::Check => refine(level, None, progress, compute)?,
        ErrorControl::Accuracy(accuracy) => refine(level, Some(accuracy), progress, compute)?,
    };
    warnings.extend(doubts);
    followers::add_followers(&system, &mut body);

    Ok(Report { check, seed, ..Report::new(&system, body, warnings) })
}

/// A value to begin with for each parameter that the analysis varies.
fn first_values<'a>(analysis: &'a Analysis, model: &Model) -> Vec<(&'a str, f64)> {
    let counts_runs = model.parameters.iter().all(|parameter| parameter.name != Sweep::RUN);
    let ranges = analysis.continuation().into_iter().flat_map(|settings| settings.ranges());
    let axes = analysis
        .sweep()
        .into_iter()
        .flat_map(|grid| &grid.axes)
        .filter(|axis| !(counts_runs && axis.name == Sweep::RUN));
    ranges
        .map(|range| (range.name.as_str(), range.low + INTO_RANGE * (range.high - range.low)))
        .chain(axes.filter_map(|axis| Some((axis.name.as_str(), *axis.values.first()?))))
        .collect()
}

/// A warning if the past of a saved orbit is too short for the delay.
fn short_past(system: &System, start: &Start) -> Option<String> {
    start.solution.short_past(system).map(|known| {
        format!(
            "the delay is longer than the saved past of {}, so each coordinate is constant before that; give --history for another past",
            rounded(known, 3)
        )
    })
}

/// An autonomous orbit that has passed `until` already can go on from the time 0. Returns a warning if it does.
fn restart_clock(system: &System, start: &mut Start, until: f64) -> Option<String> {
    let description = system.description();
    let Stored::State { time, .. } = &mut start.solution.stored else { return None };
    (*time > 0.0 && *time >= until && description.autonomous).then(|| {
        let reached = number(std::mem::take(time));
        format!("the earlier run already reached {} = {reached}, so the clock starts again at 0", description.time)
    })
}

fn compute(level: &Discretised, scheduler: &impl Scheduler, progress: &Progress) -> Result<Body, Error> {
    let Discretised { analysis, system, start } = level;
    let with = |settings: &CycleContinuation, branches: Vec<Branch>| Branches { settings: settings.clone(), branches };
    Ok(match analysis {
        Analysis::Evaluate { .. } => Body::Eval(describe::evaluate(system, start)?),
        Analysis::Simulate(settings) => {
            let orbit = simulate::simulate(system, start, settings, progress)?;
            Body::Simulate(Simulated { settings: settings.clone(), orbit, ensemble: None })
        }
        Analysis::Ensemble { settings, grid } => {
            Body::Simulate(sweeping::ensemble(level, settings, grid, scheduler, progress)?)
        }
        Analysis::SimulateSweep { settings, transient, grid } => {
            let settings = for_orbit_diagram(system, start, settings.clone(), *transient);
            Body::SimulateSweep(sweeping::sweep(level, settings, grid, scheduler, progress)?)
        }
        Analysis::Lyapunov(settings) => {
            let result = lyapunov::lyapunov(system, start, settings, progress)?;
            Body::Lyapunov(Estimated { settings: settings.clone(), result })
        }
        Analysis::LyapunovSweep { settings, grid } => {
            Body::LyapunovSweep(sweeping::sweep(level, settings.clone(), grid, scheduler, progress)?)
        }
        Analysis::Equilibria(settings) => {
            let branch = resolve::equilibria(system, start, settings, progress)?;
            Body::Equilibria(with(&settings.clone().into(), vec![branch]))
        }
        Analysis::Cycles(settings) => {
            Body::Cycles(with(settings, resolve::all_cycles(system, start, settings, progress)?))
        }
        Analysis::Curve { settings, kind } => {
            Body::Curve(with(settings, resolve::curve(system, start, settings, *kind, progress)?))
        }
        Analysis::Homoclinic(settings) => {
            Body::Homoclinic(with(settings, vec![resolve::homoclinic(system, start, settings, progress)?]))
        }
        Analysis::Diagram { settings, depth } => {
            Body::Diagram(with(settings, diagram::diagram(system, start, settings, *depth, progress)?))
        }
    })
}

/// By default an orbit diagram shows the maxima of the first coordinate, over the second half of each run.
fn for_orbit_diagram(system: &System, start: &Start, mut settings: Simulation, transient: Option<f64>) -> Simulation {
    settings.transient = transient.unwrap_or((settings.until - start.solution.time()).max(0.0) / 2.0);
    if settings.sections.is_empty() && settings.maxima.is_empty() && system.description().events.is_empty() {
        settings.maxima.push(system.coordinate_names()[0].clone());
    }
    settings
}
