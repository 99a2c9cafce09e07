//! A system's parameters that follow the others, until they are given themselves.

use super::System;
use super::ties::{follow_series, followed};
use crate::model::Jet;

impl System {
    /// The names of the parameters that follow the others.
    pub(crate) fn follower_names(&self) -> impl Iterator<Item = &str> {
        self.followers.iter().map(|index| self.description().parameters[*index].name.as_str())
    }

    /// Lets a parameter keep the values that it is given from now on, as one that is varied must.
    pub(crate) fn untie(&mut self, index: usize) {
        self.followers.retain(|follower| *follower != index);
    }

    /// These values of the parameters, with those that follow the others brought up to date.
    pub(crate) fn followed(&self, parameters: &[f64]) -> Vec<f64> {
        followed(&self.structure.model, &self.followers, parameters)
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
        follow_series(&self.structure.model, &followers, &mut parameters);
        parameters
    }
}
