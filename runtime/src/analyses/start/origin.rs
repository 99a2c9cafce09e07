//! The data of a start. `analyses::resolve` decides what an analysis makes of it.

use super::history::History;
use crate::foundation::error::Error;
use crate::numerics::linalg::Complex;
use crate::results::{BranchKind, Coefficient, PointType, Series, Solution, Special, Stored};
use crate::system::System;
use std::sync::Arc;

/// A solution, and the special point that it is, if any.
#[derive(Clone, Debug)]
pub struct Start {
    pub(crate) solution: Solution,
    pub(crate) label: Option<String>,
    pub(crate) kind: Option<PointType>,
    pub(crate) omega: Option<f64>,
    pub(crate) angle: Option<f64>,
    /// The other frequency at a double Hopf point, or the other angle at a double torus bifurcation.
    pub(crate) other_frequency: Option<f64>,
    pub(crate) multiplicity: usize,
    /// At a multiple Hopf point, the eigenvector of the wave to follow.
    pub(crate) shape: Option<Vec<Complex>>,
    /// The two-parameter curve that the point was found on.
    pub(crate) curve: Option<BranchKind>,
    /// The simulation that ended in the solution.
    pub(crate) orbit: Option<Arc<Samples>>,

    /// The history that the solution came from, which may depend on the parameters.
    history: Option<History>,
}

#[derive(Debug)]
pub(crate) struct Samples {
    pub times: Vec<f64>,
    pub series: Series,
}

impl Start {
    /// The model's own history.
    pub fn from_history(system: &System) -> Self {
        Self::with_history(system, History::default())
    }

    pub(crate) fn with_history(system: &System, history: History) -> Self {
        let solution = history.solution(system, None);
        Self { history: Some(history), ..solution.into() }
    }

    /// The start for a system with another degree or other parameters.
    pub(crate) fn for_system(&self, system: &System) -> Self {
        self.history.clone().map_or_else(|| self.clone(), |history| Self::with_history(system, history))
    }

    /// The histories that replace the model's own, as text. Other parameters may read more of them than the solution holds.
    pub(crate) fn given_history(&self) -> String {
        format!("{:?}", self.history)
    }

    /// The system in the frame in which a wave or a cycle was stored.
    pub(crate) fn framed(&self, system: &System) -> Result<System, Error> {
        let (frequency, frame) = match (self.solution.frequency, &self.solution.stored) {
            (Some(frequency), Stored::Equilibrium { coordinates, .. } | Stored::Cycle { coordinates, .. }) => {
                let broken = "the start turns with a symmetry that these parameters break; simulate from it, and go on from that result";
                (frequency, Some(system.frame_for(coordinates).ok_or_else(|| Error::Input(broken.into()))?))
            }
            _ => (0.0, None),
        };
        system.in_frame(frame, frequency).map_err(|fault| Error::Failed(fault.to_string()))
    }

    /// Whether it is a history, and not the result of an earlier run.
    pub(crate) fn is_history(&self) -> bool {
        self.history.is_some()
    }

    /// Whether it is the response to a forcing.
    pub(crate) fn is_response(&self) -> bool {
        matches!(&self.solution.stored, Stored::Cycle { mesh, .. } if mesh.laps.is_some())
    }

    pub(crate) fn is_cycle(&self) -> bool {
        matches!(self.solution.stored, Stored::Cycle { .. })
    }
}

impl From<Solution> for Start {
    fn from(solution: Solution) -> Self {
        Self {
            solution,
            label: None,
            kind: None,
            omega: None,
            angle: None,
            other_frequency: None,
            multiplicity: 1,
            shape: None,
            curve: None,
            orbit: None,

            history: None,
        }
    }
}

impl From<&crate::results::Orbit> for Start {
    fn from(orbit: &crate::results::Orbit) -> Self {
        Self {
            orbit: Some(Arc::new(Samples { times: orbit.t.clone(), series: orbit.series.clone() })),
            ..orbit.last.clone().into()
        }
    }
}

impl From<&Special> for Start {
    fn from(special: &Special) -> Self {
        let kind = match (special.kind, special.curve) {
            // A mark on a curve of bifurcations is such a bifurcation.
            (PointType::UZ, Some(BranchKind::Fold)) => PointType::LP,
            (PointType::UZ, Some(BranchKind::Hopf)) => PointType::H,
            (PointType::UZ, Some(BranchKind::CycleFold)) => PointType::LPC,
            (PointType::UZ, Some(BranchKind::PeriodDoubling)) => PointType::PD,
            (PointType::UZ, Some(BranchKind::Torus)) => PointType::NS,
            // To switch branches, one must know the direction of the first.
            (PointType::BP | PointType::BPC, Some(_)) => PointType::UZ,
            (kind, _) => kind,
        };
        Self {
            label: Some(special.label.clone()),
            kind: Some(kind),
            omega: special.omega,
            angle: special.angle,
            other_frequency: special
                .coefficient_of(Coefficient::Omega2)
                .or(special.coefficient_of(Coefficient::Angle2)),
            multiplicity: special.multiplicity,
            curve: special.curve,
            ..special.solution.clone().into()
        }
    }
}

impl System {
    /// This system with a solution's parameters.
    pub(crate) fn at(&self, solution: &Solution) -> Result<Self, Error> {
        let mut moved = self.clone();
        moved.move_to(&solution.parameters).map_err(|fault| Error::Failed(fault.to_string()))?;
        Ok(moved)
    }
}
