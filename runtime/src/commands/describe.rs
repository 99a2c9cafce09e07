//! The commands that only look at a model: `info` and `eval`.

use super::request::{Degree, Setup};
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::model::Model;
use crate::numerics::grid::GridKind;
use crate::results::report::{Body, Evaluation, Info, NoSettings, Report};
use crate::results::{Solution, Values};
use crate::system::{Equation, Resolution, System};
use indexmap::IndexMap;

/// A listed entry of the Jacobian takes about this many numbers' worth of memory, with its name.
const NUMBERS_PER_ENTRY: f64 = 24.0;

/// Describes a model, even one whose parameters still lack values.
pub fn info(model: &Model, setup: &Setup) -> Result<Report, Error> {
    let is_set = |name: &str| setup.from.is_some() || setup.parameters.iter().any(|(set, _)| set == name);
    let unset = model.parameters.iter().filter(|parameter| parameter.default.is_none() && !is_set(&parameter.name));
    let placeholders: Vec<(&str, f64)> = unset.map(|parameter| (parameter.name.as_str(), f64::NAN)).collect();
    let structure = crate::system::Structure::new(
        (model, Default::default()),
        Resolution::named(model, setup.degree.and_then(Degree::named).unwrap_or(model.degree)),
        model.grid,
        &vec![1.0; model.parameters.len()],
    )?;
    let equation = if setup.names_degree(model) { Equation::Approximating } else { Equation::Own };
    let system = if placeholders.is_empty() { Some(setup.resolve(model, equation, &[])?.0) } else { None };
    let shape = system.as_ref().map_or(structure.shape(), |system| system.shape());

    let info = Info {
        settings: NoSettings {},
        equations: model.equations.clone(),
        coordinates: structure.names.to_vec(),
        outputs: model.outputs.clone(),
        events: model.events.iter().map(|event| event.name.to_owned()).collect(),
        unset: placeholders.iter().map(|(name, _)| (*name).to_owned()).collect(),
        dimension: shape.dimension(),
        auxiliary: shape.dimension() - shape.differential,
        longest_delay: system
            .as_ref()
            .filter(|system| system.has_delay() && system.grid() != GridKind::Laguerre)
            .map(|system| system.binding().window),
        source: model.source.clone(),
    };
    Ok(match &system {
        Some(system) => Report::new(system, Body::Info(info), vec![]),
        None => {
            let defaults = model
                .parameters
                .iter()
                .map(|parameter| (parameter.name.as_str(), parameter.default.unwrap_or(f64::NAN)));
            Report {
                has_delay: info.auxiliary > 0,
                ..Report::of_model(model, shape.degree, defaults.collect(), Body::Info(info))
            }
        }
    })
}

pub fn evaluate(system: &System, start: &Start) -> Result<Evaluation, Error> {
    let (time, state, labels) = (start.solution.time(), start.solution.state(system), system.labels());
    crate::foundation::memory::require(
        "the listed Jacobian",
        NUMBERS_PER_ENTRY * (system.dimension() * system.degree()) as f64,
    )?;
    system.structure.plan.whole()?;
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
