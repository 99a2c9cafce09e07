//! What a result keeps so that another run can start from it.

use crate::system::System;
use serde::{Deserialize, Serialize};

/// A point to go on from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Every parameter, in the order of their declaration.
    pub parameters: Vec<f64>,
    /// The solution itself.
    #[serde(flatten)]
    pub stored: Stored,
}

/// The kinds of solution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stored {
    /// A state of the approximating ODE.
    State {
        /// The time it was reached.
        time: f64,
        /// The degree that it belongs to.
        degree: usize,
        /// The length of the history that it holds.
        longest_delay: f64,
        /// The unknowns.
        state: Vec<f64>,
    },
    /// A point on a branch of equilibria.
    Equilibrium {
        /// Every coordinate.
        coordinates: Vec<f64>,
        /// The index of the parameter that varied.
        varied: usize,
        /// The branch's direction, in the coordinates and then that parameter.
        tangent: Vec<f64>,
    },
}

impl Solution {
    /// A state of a system at a time.
    pub fn at_state(system: &System, time: f64, state: Vec<f64>) -> Self {
        let stored = Stored::State { time, degree: system.degree(), longest_delay: system.longest_delay(), state };
        Self { parameters: system.parameters().to_vec(), stored }
    }

    /// The start that the model's own history gives.
    pub fn from_history(system: &System) -> Self {
        Self::at_state(system, 0.0, system.initial_state())
    }

    /// The time at which an integration from here begins.
    pub fn time(&self) -> f64 {
        if let Stored::State { time, .. } = self.stored { time } else { 0.0 }
    }

    /// The state for a system of any degree. Where the longest delay has changed, the history is
    /// stretched to fit.
    pub fn state(&self, system: &System) -> Vec<f64> {
        match &self.stored {
            Stored::Equilibrium { coordinates, .. } => system.steady_state(coordinates),
            Stored::State { degree, longest_delay, state, .. } => system.adopt(state, *degree, *longest_delay),
        }
    }

    /// Whether the lists have the lengths that this system's model gives them.
    pub(crate) fn fits(&self, system: &System) -> bool {
        let count = system.coordinate_count();
        self.parameters.len() == system.parameters().len()
            && match &self.stored {
                Stored::Equilibrium { coordinates, varied, tangent } => {
                    coordinates.len() == count && tangent.len() == count + 1 && *varied < self.parameters.len()
                }
                Stored::State { degree, state, .. } => system.holds_state(state, *degree),
            }
    }
}
