//! Finding parameters, coordinates, outputs and auxiliary variables by name.

use super::System;
use crate::error::Error;
use crate::grid::{auxiliary_label, parse_auxiliary_label};
use crate::model::Description;
use crate::spelling::closest;
use crate::text::{number, some_of};

/// Something that has a value along a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// An index into [`System::observe`]: a coordinate or an output.
    Observed(usize),
    /// An index into the state.
    Auxiliary(usize),
}

/// The error for a name that is none of `known`, which are all called `what`.
fn unknown(name: &str, what: &str, known: &[&str]) -> Error {
    let cure = match closest(name, known.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None if known.is_empty() => "it has none".to_owned(),
        None => format!("it has {}", some_of(known)),
    };
    Error::Input(format!("the model has no {what} `{name}`; {cure}"))
}

fn parameter_index(description: &Description, name: &str) -> Result<usize, Error> {
    let names: Vec<&str> = description.parameters.iter().map(|parameter| parameter.name).collect();
    names.iter().position(|known| *known == name).ok_or_else(|| unknown(name, "parameter", &names))
}

pub(super) fn parameter_values(description: &Description, settings: &[(&str, f64)]) -> Result<Vec<f64>, Error> {
    let mut values: Vec<Option<f64>> = description.parameters.iter().map(|parameter| parameter.default).collect();
    for &(name, value) in settings {
        values[parameter_index(description, name)?] = Some(value);
        if !value.is_finite() {
            return Err(Error::Input(format!("the parameter `{name}` must be a finite number, not {value}")));
        }
    }
    let unset = description.parameters.iter().zip(&values).filter(|(_, value)| value.is_none());
    let missing: Vec<String> = unset.map(|(parameter, _)| format!("{}=VALUE", parameter.name)).collect();
    let error =
        || Error::Input(format!("a parameter with no default needs a value: add `--set {}`", missing.join(",")));
    values.into_iter().collect::<Option<_>>().ok_or_else(error)
}

pub(super) fn assignments(description: &Description, values: &[f64]) -> String {
    let pairs = description.parameters.iter().zip(values);
    let pairs: Vec<String> =
        pairs.map(|(parameter, value)| format!("{} = {}", parameter.name, number(*value))).collect();
    if pairs.is_empty() { "the model's own numbers".to_owned() } else { some_of(&pairs) }
}

impl System {
    /// The position of a parameter in [`System::parameters`].
    pub fn parameter_index(&self, name: &str) -> Result<usize, Error> {
        parameter_index(self.description(), name)
    }

    /// The coordinates' names, with families spelled out.
    pub fn coordinate_names(&self) -> &[String] {
        &self.structure.names
    }

    /// The names of the ODE's unknowns.
    pub fn labels(&self) -> Vec<String> {
        let shape = self.shape();
        let mut labels = vec![String::new(); shape.dimension()];
        for (coordinate, name) in self.coordinate_names().iter().enumerate() {
            for node in 0..=self.structure.nodes() {
                if let Some(index) = shape.index(coordinate, node) {
                    labels[index] = if node == 0 { name.clone() } else { auxiliary_label(name, node, shape.degree) };
                }
            }
        }
        labels
    }

    /// The names of the coordinates and then the outputs.
    pub(crate) fn observed_names(&self) -> Vec<&str> {
        self.coordinate_names().iter().map(String::as_str).chain(self.description().outputs.iter().copied()).collect()
    }

    /// The coordinate with this name, or all members of the family with this name.
    pub(crate) fn coordinates_named(&self, name: &str) -> Result<Vec<usize>, Error> {
        let is_member = |member: &str| member.strip_prefix(name).is_some_and(|rest| rest.starts_with('('));
        let members: Vec<usize> = match self.structure.coordinate_named(name) {
            Some(coordinate) => vec![coordinate],
            None => (0..self.coordinate_count())
                .filter(|&coordinate| is_member(&self.structure.names[coordinate]))
                .collect(),
        };
        if members.is_empty() {
            return Err(unknown(name, "coordinate", &self.observed_names()[..self.coordinate_count()]));
        }
        Ok(members)
    }

    pub(crate) fn quantity(&self, name: &str) -> Result<Quantity, Error> {
        let output =
            || Some(self.coordinate_count() + self.description().outputs.iter().position(|output| *output == name)?);
        if let Some(index) = self.structure.coordinate_named(name).or_else(output) {
            return Ok(Quantity::Observed(index));
        }
        let auxiliary = parse_auxiliary_label(name)
            .and_then(|(base, node)| Some((base, self.structure.coordinate_named(base)?, node)));
        let Some((base, coordinate, node)) = auxiliary else {
            return Err(unknown(name, "coordinate or output", &self.observed_names()));
        };
        if !(1..=self.degree()).contains(&node) {
            return Err(Error::Input(format!(
                "there is no `{name}`: the nodes run from 1 to the degree, {}",
                self.degree()
            )));
        }
        let index = self.shape().index(coordinate, node).map(Quantity::Auxiliary);
        index.ok_or_else(|| Error::Input(format!("there is no `{name}`, because `{base}` is never read with a delay")))
    }

    /// Refuses a model with explicit time, for an analysis of `what`.
    pub(crate) fn require_autonomous(&self, what: &str) -> Result<(), Error> {
        let Description { time, autonomous, .. } = self.description();
        if *autonomous {
            return Ok(());
        }
        Err(Error::Input(format!(
            "the model depends on the time `{time}`, and only an autonomous model has {what}; \
             simulate it, or replace the forcing by an oscillator with equations of its own"
        )))
    }
}

impl Quantity {
    pub fn read(self, observed: &[f64], state: &[f64]) -> f64 {
        match self {
            Self::Observed(index) => observed[index],
            Self::Auxiliary(index) => state[index],
        }
    }
}
