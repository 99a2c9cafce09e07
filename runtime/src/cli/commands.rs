//! Each command: from flags to a report.

use super::arguments::{Command, Shared, Simulate};
use super::origin::{Origin, resolve};
use super::report::{Body, Branches, Evaluation, Info, NoSettings, Report, Simulated};
use crate::model::Model;
use crate::results::{Solution, Stored, Values};
use crate::text::number;
use crate::{Error, Progress, Simulation, Stepping};
use indexmap::IndexMap;

pub fn run(model: &'static dyn Model, command: &Command, progress: &Progress) -> Result<Report, Error> {
    let shared = command.shared();
    let varied = match command {
        Command::Info(shared) => return info(model, shared),
        Command::Equilibria(command) => Some(&command.following.vary),
        _ => None,
    };
    let fallback: Vec<_> =
        varied.iter().map(|range| (range.name.as_str(), range.low + 0.01 * (range.high - range.low))).collect();
    let mut origin = resolve(model, shared, &fallback)?;
    let body = match command {
        Command::Info(_) | Command::Eval(_) => Body::Eval(evaluate(&origin)?),
        Command::Simulate(command) => simulate(&mut origin, command, progress)?,
        Command::Equilibria(command) => {
            let settings = command.following.settings(shared);
            let branches = vec![crate::equilibria(&origin.system, &origin.start, &settings, progress)?];
            Body::Equilibria(Branches { settings, branches })
        }
    };
    Ok(Report::new(&origin.system, body, origin.warnings))
}

fn info(model: &'static dyn Model, shared: &Shared) -> Result<Report, Error> {
    let description = model.description();
    let is_set =
        |name: &str| shared.from.is_some() || shared.set.iter().flat_map(|list| &list.0).any(|(set, _)| set == name);
    let unset =
        description.parameters.iter().filter(|parameter| parameter.default.is_none() && !is_set(parameter.name));
    let placeholders: Vec<(&str, f64)> = unset.map(|parameter| (parameter.name, f64::NAN)).collect();
    let structure = crate::system::Structure::new(model, shared.degree.unwrap_or(description.degree))?;
    let system = if placeholders.is_empty() { Some(resolve(model, shared, &[])?.system) } else { None };
    let shape = system.as_ref().map_or(structure.shape(), |system| system.shape());
    let owned = |texts: &[&str]| texts.iter().map(|text| (*text).to_owned()).collect();
    let info = Info {
        settings: NoSettings {},
        equations: owned(description.equations),
        coordinates: structure.names.clone(),
        outputs: owned(description.outputs),
        events: description.events.iter().map(|event| event.name.to_owned()).collect(),
        unset: placeholders.iter().map(|(name, _)| (*name).to_owned()).collect(),
        dimension: shape.dimension(),
        auxiliary: shape.dimension() - shape.differential,
        longest_delay: system.as_ref().filter(|system| system.has_delay()).map(|system| system.longest_delay()),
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
        failure: system.require_finite(&jacobian.forcing).err().map(|fault| format!("{fault} at the initial point")),
        last: Solution::at_state(system, time, state),
    })
}

fn simulate(origin: &mut Origin, command: &Simulate, progress: &Progress) -> Result<Body, Error> {
    let settings = Simulation {
        until: command.until,
        step: command.step,
        transient: command.transient.unwrap_or(0.0),
        sections: command.section.clone(),
        maxima: command.maxima.clone(),
        record: command.shared.recorded(),
        stepping: command.integration.stepping(&command.shared, Stepping::default().tolerance),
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
    let orbit = crate::simulate(&origin.system, &origin.start, &settings, progress)?;
    Ok(Body::Simulate(Simulated { settings, orbit }))
}
