//! Each command: from flags to a report.

use super::arguments::{Command, Curve, Diagram, Shared, Simulate};
use super::origin::{Origin, resolve};
use super::report::{Body, Branches, Estimated, Evaluation, Info, NoSettings, Report, Simulated};
use super::sweeping;
use crate::grid::GridKind;
use crate::model::Model;
use crate::results::{Solution, Stored, Values};
use crate::text::{number, some_of};
use crate::{Error, Lyapunov, Progress, Simulation};
use indexmap::IndexMap;

/// `words` is the command line that `command` came from.
pub fn run(
    model: &'static dyn Model,
    command: &Command,
    words: &[String],
    progress: &Progress,
) -> Result<Report, Error> {
    let shared = command.shared();
    if let Command::Info(shared) = command {
        return info(model, shared);
    }
    let ranges = command.following().map_or(&[][..], |following| &following.vary);
    if ranges.len() > 2 {
        return Err(Error::Input("at most two parameters can vary; fix the others with --set".into()));
    }
    let ranges = ranges.iter().map(|range| (range.name.as_str(), range.low + 0.01 * (range.high - range.low)));
    let axes = command
        .sweeping()
        .into_iter()
        .flat_map(|flags| &flags.sweep)
        .filter_map(|axis| Some((axis.name.as_str(), *axis.values.first()?)));
    let origin = resolve(model, shared, &ranges.chain(axes).collect::<Vec<_>>())?;
    let command = super::plotting::prepare(command, &origin.system)?;
    let (body, origin, check) =
        super::checking::run(&command, origin, progress, |command, origin| compute(command, origin, words, progress))?;
    Ok(Report { check, spent: origin.spent, ..Report::new(&origin.system, body, origin.warnings) })
}

fn compute(command: &Command, origin: &mut Origin, words: &[String], progress: &Progress) -> Result<Body, Error> {
    let (shared, tolerance) = (command.shared(), command.tolerance());
    Ok(match command {
        Command::Info(_) | Command::Eval(_) => Body::Eval(evaluate(origin)?),
        Command::Simulate(command) => simulate(origin, command, tolerance, words, progress)?,
        Command::Equilibria(command) => {
            let settings = command.following.settings(shared);
            let branches = vec![crate::equilibria(&origin.system, &origin.start, &settings, progress)?];
            Body::Equilibria(Branches { settings: settings.into(), branches })
        }
        Command::Cycles(command) => {
            require_cycle_start(origin, shared)?;
            let settings = command.settings();
            Body::Cycles(Branches {
                branches: vec![crate::cycles(&origin.system, &origin.start, &settings, progress)?],
                settings,
            })
        }
        Command::Curve(Curve { kind, cycles }) => {
            let settings = cycles.settings();
            Body::Curve(Branches {
                branches: crate::curve(&origin.system, &origin.start, &settings, *kind, progress)?,
                settings,
            })
        }
        Command::Homoclinic(command) => {
            let settings = command.settings();
            Body::Homoclinic(Branches {
                branches: vec![crate::homoclinic(&origin.system, &origin.start, &settings, progress)?],
                settings,
            })
        }
        Command::Diagram(Diagram { depth, cycles }) => {
            let settings = cycles.settings();
            Body::Diagram(Branches {
                branches: crate::diagram(&origin.system, &origin.start, &settings, *depth, progress)?,
                settings,
            })
        }
        Command::Lyapunov(command) => {
            let stepping = command.integration.stepping(tolerance);
            let settings =
                Lyapunov { time: command.time, transient: command.transient, count: command.count, stepping };
            match command.sweeping.sweep.is_empty() {
                true => Body::Lyapunov(Estimated {
                    result: crate::lyapunov(&origin.system, &origin.start, &settings, progress)?,
                    settings,
                }),
                false => {
                    Body::LyapunovSweep(sweeping::run(origin, &settings, &command.sweeping, shared, words, progress)?)
                }
            }
        }
    })
}

fn require_cycle_start(origin: &Origin, shared: &Shared) -> Result<(), Error> {
    const STARTS: &str = "cycles start from an H point of `equilibria`, a PD, BPC, LPC, NS or UZ point of `cycles`, or a simulation's result";
    origin.system.require_autonomous("cycles to continue")?;
    let Some(reference) = &shared.from else {
        return if shared.state.is_some() {
            Ok(())
        } else {
            Err(Error::Input(format!("add --from FILE:LABEL; {STARTS}")))
        };
    };
    if crate::cycles::accepts(&origin.start) {
        return Ok(());
    }
    let usable = if origin.cycle_starts.is_empty() {
        "it has no such point".to_owned()
    } else {
        format!("in this file use {}", some_of(&origin.cycle_starts))
    };
    Err(Error::Input(format!("`{reference}` is an equilibrium, but not a Hopf point; {STARTS}; {usable}")))
}

fn info(model: &'static dyn Model, shared: &Shared) -> Result<Report, Error> {
    let description = model.description();
    let is_set =
        |name: &str| shared.from.is_some() || shared.set.iter().flat_map(|list| &list.0).any(|(set, _)| set == name);
    let unset =
        description.parameters.iter().filter(|parameter| parameter.default.is_none() && !is_set(parameter.name));
    let placeholders: Vec<(&str, f64)> = unset.map(|parameter| (parameter.name, f64::NAN)).collect();
    let structure = crate::system::Structure::new(
        model,
        shared.degree.unwrap_or(description.degree),
        model.grid(),
        &vec![1.0; description.parameters.len()],
    )?;
    let system = if placeholders.is_empty() { Some(resolve(model, shared, &[])?.system) } else { None };
    let shape = system.as_ref().map_or(structure.shape(), |system| system.shape());
    let owned = |texts: &[&str]| texts.iter().map(|text| (*text).to_owned()).collect();
    let info = Info {
        settings: NoSettings {},
        equations: owned(description.equations),
        coordinates: structure.names.to_vec(),
        outputs: owned(description.outputs),
        events: description.events.iter().map(|event| event.name.to_owned()).collect(),
        unset: placeholders.iter().map(|(name, _)| (*name).to_owned()).collect(),
        dimension: shape.dimension(),
        auxiliary: shape.dimension() - shape.differential,
        longest_delay: system
            .as_ref()
            .filter(|system| system.has_delay() && system.grid() != GridKind::Laguerre)
            .map(|system| system.longest_delay()),
        source: description.source.to_owned(),
    };
    Ok(match &system {
        Some(system) => Report::new(system, Body::Info(info), vec![]),
        None => {
            let defaults =
                description.parameters.iter().map(|parameter| (parameter.name, parameter.default.unwrap_or(f64::NAN)));
            Report {
                has_delay: info.auxiliary > 0,
                ..Report::of_model(description, shape.degree, defaults.collect(), Body::Info(info))
            }
        }
    })
}

fn evaluate(Origin { system, start, .. }: &Origin) -> Result<Evaluation, Error> {
    let (time, state, labels) = (start.solution.time(), start.solution.state(system), system.labels());
    crate::memory::require("the listed Jacobian", 16.0 * (system.dimension() * system.degree()) as f64)?;
    let mut rhs = vec![0.0; state.len()];
    system.rhs(time, &state, &mut rhs);
    let jacobian = system.jacobian(time, &state);
    let mut rows: IndexMap<String, Values> = labels.iter().map(|label| (label.clone(), Values::default())).collect();
    for (row, column, value) in jacobian.entries() {
        rows[row].0.insert(labels[column].clone(), value);
    }
    let named = |values: &[f64]| labels.iter().zip(values.iter().copied()).collect();
    Ok(Evaluation {
        settings: NoSettings {},
        dimension: state.len(),
        state: named(&state),
        rhs: named(&rhs),
        coordinates: system.observed_names().into_iter().zip(system.observe(time, &state)).collect(),
        jacobian: rows,
        failure: jacobian.require_values().err().map(|fault| format!("{fault} at the initial point")),
        last: Solution::at_state(system, time, state),
    })
}

fn simulate(
    origin: &mut Origin,
    command: &Simulate,
    tolerance: f64,
    words: &[String],
    progress: &Progress,
) -> Result<Body, Error> {
    let mut settings = Simulation {
        until: command.until,
        step: command.step,
        transient: command.transient.unwrap_or(0.0),
        sections: command.section.clone(),
        maxima: command.maxima.clone(),
        record: command.shared.recorded(),
        stepping: command.integration.stepping(tolerance),
    };
    let description = origin.system.description();
    if let Stored::State { time, .. } = &mut origin.start.solution.stored
        && *time > 0.0
        && *time >= settings.until
        && description.autonomous
    {
        origin.warnings.push(format!(
            "the earlier run already reached {} = {}, so the clock starts again at 0",
            description.time,
            number(*time)
        ));
        *time = 0.0;
    }
    if !command.sweeping.sweep.is_empty() {
        settings.transient =
            command.transient.unwrap_or((settings.until - origin.start.solution.time()).max(0.0) / 2.0);
        if settings.sections.is_empty() && settings.maxima.is_empty() && description.events.is_empty() {
            settings.maxima.push(origin.system.coordinate_names()[0].clone());
        }
        return sweeping::run(origin, &settings, &command.sweeping, &command.shared, words, progress)
            .map(Body::SimulateSweep);
    }
    let orbit = crate::simulate(&origin.system, &origin.start, &settings, progress)?;
    Ok(Body::Simulate(Simulated { settings, orbit }))
}
