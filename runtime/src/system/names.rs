//! Finding parameters, coordinates, outputs and auxiliary variables by name.

use super::System;
use super::parameters::{parameter_index, unknown};
use crate::foundation::error::Error;
use crate::model::Description;
use crate::numerics::grid::{auxiliary_label, parse_auxiliary_label};

/// Something that has a value along a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// An index into [`System::observe`]: a coordinate or an output.
    Observed(usize),
    /// An index into [`System::reported_state`].
    Auxiliary(usize),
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
        self.coordinate_names()
            .iter()
            .map(String::as_str)
            .chain(self.description().outputs.iter().map(String::as_str))
            .collect()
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
        let shape = self.reported_shape();
        if !(1..=shape.degree).contains(&node) {
            return Err(Error::Input(format!(
                "there is no `{name}`: the nodes run from 1 to the degree, {}",
                shape.degree
            )));
        }
        let index = shape.index(coordinate, node).map(Quantity::Auxiliary);
        index.ok_or_else(|| Error::Input(format!("there is no `{name}`, because `{base}` is never read with a delay")))
    }

    /// Refuses a model with explicit time, for an analysis of `what`.
    pub(crate) fn require_autonomous(&self, what: &str) -> Result<(), Error> {
        self.require_smooth(what)?;
        let Description { time, autonomous, .. } = self.description();
        if *autonomous {
            return Ok(());
        }
        Err(Error::Input(format!(
            "the model depends on the time `{time}`, and only an autonomous model has {what}; \
             simulate it or, if the forcing is periodic, follow its responses with `cycles` or `diagram`"
        )))
    }
}

impl Quantity {
    pub fn is_auxiliary(self) -> bool {
        matches!(self, Self::Auxiliary(_))
    }

    pub fn read(self, observed: &[f64], state: &[f64]) -> f64 {
        match self {
            Self::Observed(index) => observed[index],
            Self::Auxiliary(index) => state[index],
        }
    }
}
