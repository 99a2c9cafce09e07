//! What a result keeps so that another run can start from it.

use crate::numerics::grid::GridKind;
use crate::solvers::delay::Segment;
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
    /// The whole past of a state that the method of steps has reached. `stored` has only samples of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) segment: Option<Box<Segment>>,
    /// Present if it solves a delay equation itself, and not the approximating ODE.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) exact: Option<Exact>,
    /// Present if `stored` is seen from a frame that turns at this rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) frequency: Option<f64>,
    /// The scale of each coordinate on the branch that it lies on, if it lies on one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) scales: Vec<f64>,
}

/// How a solution of a delay equation itself was resolved, besides its degree.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Exact {
    /// The degree of the rule for its integrals.
    pub quadrature: usize,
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
        /// The ODE's unknowns, or the coordinates of a delay equation itself, at each interval's start and then at its stages.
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
    /// The number of the forcing's periods that it spans, if there is a forcing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) laps: Option<usize>,
    /// How often each coordinate winds round its circle, if any does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) turns: Vec<i32>,
}

impl Solution {
    pub(crate) fn new(system: &System, stored: Stored) -> Self {
        Self {
            parameters: system.parameters().to_vec(),
            degree: system.degree(),
            grid: system.grid(),
            stored,
            segment: None,
            exact: system.is_exact().then(|| Exact { quadrature: system.rule() }),
            frequency: system.frequency(),
            scales: system.scales.to_vec(),
        }
    }

    pub(crate) fn with_segment(self, segment: Segment) -> Self {
        Self { segment: Some(Box::new(segment)), ..self }
    }

    /// A state of a system at a time.
    pub fn at_state(system: &System, time: f64, state: Vec<f64>) -> Self {
        Self::new(system, Stored::State { time, longest_delay: system.longest_delay(), state })
    }

    /// The time at which an integration from here begins.
    pub fn time(&self) -> f64 {
        if let Stored::State { time, .. } = self.stored { time } else { 0.0 }
    }
}
