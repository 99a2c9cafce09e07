//! Parameters that follow the others by the formula of their default, until they are given themselves.

use super::System;
use crate::foundation::error::Fault;
use crate::model::{Jet, Model, Number};

/// Gives each of the `followers` the value of its default, with its derivatives.
pub(super) fn follow_series(model: &dyn Model, followers: &[usize], parameters: &mut [Jet]) {
    // Defaults read each other in no circle, so each pass settles at least one more of them.
    for _ in followers {
        let mut defaults = parameters.to_vec();
        model.defaults(parameters, &mut defaults);
        if followers.iter().all(|index| defaults[*index] == parameters[*index]) {
            return;
        }
        followers.iter().for_each(|index| parameters[*index] = defaults[*index]);
    }
}

/// The parameters with each of the `followers` at the value of its default.
pub(super) fn followed(model: &dyn Model, followers: &[usize], parameters: &[f64]) -> Vec<f64> {
    if followers.is_empty() {
        return parameters.to_vec();
    }
    let mut series: Vec<Jet> = parameters.iter().map(|value| Jet::from(*value)).collect();
    follow_series(model, followers, &mut series);
    series.into_iter().map(Jet::value).collect()
}

/// Fails if the formula of a follower has given no number.
pub(super) fn require_defined(model: &dyn Model, followers: &[usize], parameters: &[f64]) -> Result<(), Fault> {
    let undefined = followers.iter().find(|index| !parameters[**index].is_finite());
    undefined.map_or(Ok(()), |index| Err(Fault::UndefinedDefault(model.description().parameters[*index].name.into())))
}

impl System {
    /// The names of the parameters that follow the others.
    pub(crate) fn follower_names(&self) -> impl Iterator<Item = &'static str> {
        self.followers.iter().map(|index| self.description().parameters[*index].name)
    }

    /// Lets a parameter keep the values that it is given from now on, as one that is varied must.
    pub(crate) fn untie(&mut self, index: usize) {
        self.followers.retain(|follower| *follower != index);
    }

    /// These values of the parameters, with those that follow the others brought up to date.
    pub(crate) fn followed(&self, parameters: &[f64]) -> Vec<f64> {
        followed(self.structure.model, &self.followers, parameters)
    }

    /// The parameters along a line on which some move at these speeds, and take their followers along.
    pub(super) fn moving_parameters(&self, speeds: &[(usize, f64)], order: usize) -> Vec<Jet> {
        let mut parameters = self.binding.series.clone();
        if speeds.is_empty() {
            return parameters;
        }
        for &(index, speed) in speeds {
            parameters[index] = Jet::line(self.binding.parameters[index], speed, order);
        }
        let mut followers = self.followers.clone();
        followers.retain(|follower| speeds.iter().all(|(index, _)| index != follower));
        follow_series(self.structure.model, &followers, &mut parameters);
        parameters
    }
}
