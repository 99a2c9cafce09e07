//! Where an analysis begins.

use crate::results::{PointType, Solution, Special};
use crate::system::System;

/// A solution, and the special point that it is, if any.
#[derive(Clone, Debug)]
pub struct Start {
    pub(crate) solution: Solution,
    pub(crate) label: Option<String>,
    pub(crate) kind: Option<PointType>,
    pub(crate) omega: Option<f64>,
}

impl Start {
    /// The model's own history.
    pub fn from_history(system: &System) -> Self {
        Solution::from_history(system).into()
    }

    /// The point's type, unless other parameters have made it an ordinary guess.
    pub(crate) fn kind_for(&self, system: &System) -> Option<PointType> {
        self.kind.filter(|_| self.solution.parameters == system.parameters())
    }
}

impl From<Solution> for Start {
    fn from(solution: Solution) -> Self {
        Self { solution, label: None, kind: None, omega: None }
    }
}

impl From<&Special> for Start {
    fn from(special: &Special) -> Self {
        Self {
            solution: special.solution.clone(),
            label: Some(special.label.clone()),
            kind: Some(special.kind),
            omega: special.omega,
        }
    }
}
