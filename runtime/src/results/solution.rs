//! What a result keeps so that another run can start from it.

use crate::grid::GridKind;
use crate::system::System;
use serde::{Deserialize, Serialize};

/// A point to go on from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Every parameter, in the order of their declaration.
    pub parameters: Vec<f64>,
    /// The degree at which it was computed.
    pub degree: usize,
    /// The grid on which it was computed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub grid: GridKind,
    /// The solution itself.
    #[serde(flatten)]
    pub stored: Stored,
}

pub(crate) fn is_default(grid: &GridKind) -> bool {
    *grid == GridKind::default()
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
    /// A point on a branch of cycles.
    Cycle {
        /// The period.
        period: f64,
        /// The mesh.
        mesh: StoredMesh,
        /// Every coordinate, at each interval's start and then at its stages.
        coordinates: Vec<f64>,
        /// The index of the parameter that varied.
        varied: usize,
        /// The branch's direction, in the coordinates at the stages, the period and that parameter.
        tangent: Vec<f64>,
    },
    /// A homoclinic or heteroclinic orbit.
    Connection {
        /// The length of the stretch that stands for it.
        duration: f64,
        /// The length of the history that each state holds.
        longest_delay: f64,
        /// The mesh.
        mesh: StoredMesh,
        /// The ODE's unknowns, at each interval's start and then at its stages.
        states: Vec<f64>,
        /// The coordinates of the equilibrium that it leaves, and of the one that it reaches if that is another.
        saddles: Vec<f64>,
    },
}

/// A collocation mesh.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoredMesh {
    /// The ends of the intervals, from 0 to 1.
    pub breaks: Vec<f64>,
    /// The collocation points in each.
    pub stages: usize,
    /// Whether they are Radau's points, and not Gauss's.
    pub radau: bool,
}

impl Solution {
    pub(crate) fn new(system: &System, stored: Stored) -> Self {
        Self { parameters: system.parameters().to_vec(), degree: system.degree(), grid: system.grid(), stored }
    }

    /// A state of a system at a time.
    pub fn at_state(system: &System, time: f64, state: Vec<f64>) -> Self {
        Self::new(system, Stored::State { time, longest_delay: system.longest_delay(), state })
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
            Stored::State { longest_delay, state, .. } => system.adopt(state, (self.grid, self.degree), *longest_delay),
            Stored::Connection { saddles, .. } => system.steady_state(&saddles[..system.coordinate_count()]),
            Stored::Cycle { period, mesh, coordinates, .. } => {
                crate::cycles::first_state(system, mesh, coordinates, *period)
            }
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
                Stored::State { state, .. } => system.holds_state(state, self.degree),
                Stored::Connection { duration, mesh, states, saddles, .. } => {
                    let nodes = || (mesh.breaks.len() - 1) * (mesh.stages + 1);
                    crate::cycles::is_mesh(mesh)
                        && *duration > 0.0
                        && states.len().is_multiple_of(nodes())
                        && system.holds_state(&states[..states.len() / nodes()], self.degree)
                        && [count, 2 * count].contains(&saddles.len())
                }
                Stored::Cycle { period, mesh, coordinates, varied, tangent } => {
                    let values = |per_interval: usize| (mesh.breaks.len() - 1) * per_interval * count;
                    crate::cycles::is_mesh(mesh)
                        && *period > 0.0
                        && coordinates.len() == values(mesh.stages + 1)
                        && tangent.len() == values(mesh.stages) + 2
                        && *varied < self.parameters.len()
                }
            }
    }
}
