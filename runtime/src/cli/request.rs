//! From flags to a typed request.

use super::flags::commands::{self as flags, Command, Following, Integration, Shared};
use super::input;
use crate::commands::{ErrorControl, Request, Setup};
use crate::foundation::error::Error;
use crate::model::Description;
use crate::results::report::Report;
use crate::results::{Analysis, Axis, Continuation, CycleContinuation, Lyapunov, Mark, Simulation, Sweep};
use crate::solvers::integrate::Stepping;
use std::sync::Arc;

pub fn request(model: &Description, command: &Command, held: Option<&Arc<Report>>) -> Result<Request, Error> {
    let shared = command.shared();
    if command.following().is_some_and(|following| following.vary.len() > 2) {
        return Err(Error::Input("at most two parameters can vary; fix the others with --set".into()));
    }
    let mut analysis = analysis(command);
    let is_on_cluster = command.sweeping().is_some_and(|flags| flags.slurm.is_some() || flags.slurm_plan.is_some());
    if is_on_cluster && analysis.as_ref().and_then(Analysis::sweep).is_none() {
        return Err(Error::Input("--slurm shares out many runs; add --sweep or --runs".into()));
    }
    if let Some(analysis) = &mut analysis {
        shared.tolerance.into_iter().for_each(|tolerance| *analysis.tolerance_mut() = tolerance);
        let names = shared.record.iter().flat_map(|names| names.0.clone());
        analysis.record_mut().unwrap_or(&mut vec![]).extend(names);
    }
    let error_control = match (shared.accuracy, shared.check) {
        (Some(accuracy), _) => ErrorControl::Accuracy(accuracy),
        (None, true) => ErrorControl::Check,
        (None, false) => ErrorControl::Off,
    };
    // On a cluster, the node has more cores than the job was granted.
    let granted =
        || ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    let is_parallel = analysis.as_ref().is_some_and(Analysis::is_parallel);
    Ok(Request {
        setup: Setup {
            seed: if let Command::Simulate(flags) = command { flags.seed } else { None },
            ..setup(model, shared, held)?
        },
        analysis,
        error_control,
        axes: shared.picture.picture().names().cloned().collect(),
        threads: shared.threads.or_else(|| is_parallel.then(granted).flatten()),
    })
}

fn setup(model: &Description, shared: &Shared, held: Option<&Arc<Report>>) -> Result<Setup, Error> {
    let from = shared.from.as_deref().map(|reference| input::earlier(model, reference, held)).transpose()?;
    let histories = shared.history.iter().map(|flag| input::histories(flag)).collect::<Result<Vec<_>, _>>()?;
    Ok(Setup {
        parameters: shared.set.iter().flat_map(|list| list.0.clone()).collect(),
        degree: shared.degree,
        grid: shared.grid,
        histories: histories.into_iter().flatten().collect(),
        state: shared.state.clone().map(|state| state.0),
        from,
        seed: None,
        known: None,
    })
}

/// The analysis with the settings of the command's own flags.
fn analysis(command: &Command) -> Option<Analysis> {
    let grid = command
        .sweeping()
        .filter(|flags| !flags.sweep.is_empty())
        .map(|flags| Sweep { axes: flags.sweep.clone(), restart: flags.restart });
    Some(match command {
        Command::Info(_) => return None,
        Command::Eval(_) => Analysis::Evaluate { tolerance: Stepping::default().tolerance },
        Command::Simulate(flags) => {
            let (settings, transient) = (simulation(flags), flags.transient);
            let runs = flags
                .runs
                .map(|runs| Axis { name: Sweep::RUN.to_owned(), values: (1..=runs).map(|run| run as f64).collect() });
            match (grid, runs) {
                (None, None) => Analysis::Simulate(settings),
                (None, Some(runs)) => Analysis::Ensemble { settings, grid: Sweep { axes: vec![runs], restart: true } },
                // The last axis is the one along which a run goes on from the one before.
                (Some(grid), runs) => Analysis::SimulateSweep {
                    settings,
                    transient,
                    grid: Sweep { axes: runs.into_iter().chain(grid.axes).collect(), ..grid },
                },
            }
        }
        Command::Lyapunov(flags) => match (lyapunov(flags), grid) {
            (settings, Some(grid)) => Analysis::LyapunovSweep { settings, grid },
            (settings, None) => Analysis::Lyapunov(settings),
        },
        Command::Equilibria(flags) => Analysis::Equilibria(continuation(&flags.following)),
        Command::Cycles(flags) => Analysis::Cycles(cycles(flags)),
        Command::Curve(flags) => Analysis::Curve { settings: cycles(&flags.cycles), kind: flags.kind },
        Command::Homoclinic(flags) => Analysis::Homoclinic(cycles(flags)),
        Command::Diagram(flags) => Analysis::Diagram {
            settings: CycleContinuation { search: flags.search, ..cycles(&flags.cycles) },
            depth: flags.depth,
        },
    })
}

fn stepping(flags: &Integration, defaults: Stepping) -> Stepping {
    Stepping { method: flags.method, max_step: flags.max_step, ..defaults }
}

fn simulation(flags: &flags::Simulate) -> Simulation {
    let defaults = Simulation::until(flags.until);
    Simulation {
        step: flags.step,
        transient: flags.transient.unwrap_or(defaults.transient),
        sections: flags.section.clone(),
        maxima: flags.maxima.clone(),
        stepping: stepping(&flags.integration, defaults.stepping),
        ..defaults
    }
}

fn lyapunov(flags: &flags::Lyapunov) -> Lyapunov {
    let stepping = stepping(&flags.integration, Lyapunov::over(flags.time).stepping);
    Lyapunov { time: flags.time, transient: flags.transient, count: flags.count, stepping }
}

fn continuation(flags: &Following) -> Continuation {
    let defaults = Continuation::new(&flags.vary[0].name, flags.vary[0].low, flags.vary[0].high);
    let marks = flags.mark.iter().flat_map(|marks| marks.0.clone());
    Continuation {
        second: flags.vary.get(1).cloned(),
        marks: marks.map(|(name, value)| Mark { name, value }).collect(),
        within: flags.within.clone(),
        stop_at: flags.stop_at.clone(),
        max_points: flags.max_points.unwrap_or(defaults.max_points),
        max_step: flags.max_step.unwrap_or(defaults.max_step),
        eigenvalues: flags.eigenvalues,
        ..defaults
    }
}

fn cycles(flags: &flags::Cycles) -> CycleContinuation {
    let flags::Cycling { mesh, max_period, profiles, phase_response } = flags.cycling;
    CycleContinuation { mesh, max_period, profiles, phase_response, ..continuation(&flags.following).into() }
}
