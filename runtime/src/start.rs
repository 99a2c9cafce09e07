//! Where an analysis begins.

use crate::continuation::{Continuation, Range};
use crate::error::Error;
use crate::history::History;
use crate::results::{Branch, BranchKind, PointType, Series, Solution, Special};
use crate::system::System;
use crate::text::number;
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
    /// The two-parameter curve that the point was found on.
    pub(crate) curve: Option<BranchKind>,
    /// The times and the series of the simulation that ended in the solution.
    pub(crate) orbit: Option<Arc<(Vec<f64>, Series)>>,
    /// Each coordinate's size, where the solution lies too near zero to tell.
    pub(crate) sizes: Vec<f64>,
    /// The history that the solution came from, which may depend on the parameters.
    history: Option<History>,
}

impl Start {
    /// The model's own history.
    pub fn from_history(system: &System) -> Self {
        Self::with_history(system, History::default())
    }

    pub(crate) fn with_history(system: &System, history: History) -> Self {
        let solution =
            Solution::at_state(system, system.structure.model.start(), history.over(system, system.initial_state()));
        Self { history: Some(history), ..solution.into() }
    }

    /// The start for a system with another degree or other parameters.
    pub(crate) fn for_system(&self, system: &System) -> Self {
        self.history.clone().map_or_else(|| self.clone(), |history| Self::with_history(system, history))
    }

    pub(crate) fn is_cycle(&self) -> bool {
        matches!(self.solution.stored, crate::results::Stored::Cycle { .. })
    }

    /// The point's type, unless other parameters or another degree have made it an ordinary guess.
    pub(crate) fn kind_for(&self, system: &System) -> Option<PointType> {
        self.kind.filter(|_| {
            self.solution.parameters == system.parameters()
                && ((self.solution.degree, self.solution.grid) == (system.degree(), system.grid())
                    || !system.has_delay())
        })
    }

    /// Finds this special point again after a change of degree or parameters, on short branches that `follow` computes.
    pub(crate) fn relocate(
        &self,
        system: &System,
        settings: &Continuation,
        follow: impl Fn(&System, &Self, Continuation) -> Result<Branch, Error>,
    ) -> Result<(System, Self), Error> {
        let (vary, guess) = (&settings.vary, Self::from(self.solution.clone()));
        let varied = system.parameter_index(&vary.name)?;
        // The point may have moved into the range from outside it.
        let (value, mut system) = (system.parameters()[varied].min(vary.high).max(vary.low), system.clone());
        vary.require(value)?;
        system.set_parameter(varied, value).map_err(|fault| Error::Input(fault.to_string()))?;
        for share in [0.02, 0.2, 1.0] {
            let reach = share * (vary.high - vary.low);
            let vary =
                Range { name: vary.name.clone(), low: vary.low.max(value - reach), high: vary.high.min(value + reach) };
            let branch =
                follow(&system, &guess, Continuation { vary, marks: vec![], max_step: 0.1, ..settings.clone() })?;
            let distance = |special: &&Special| (special.solution.parameters[varied] - value).abs();
            if let Some(found) = branch
                .special
                .iter()
                .filter(|special| Some(special.kind) == self.kind)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                return Ok((system.at(&found.solution)?, Self { label: self.label.clone(), ..found.into() }));
            }
        }
        let label = self.label.as_deref().unwrap_or("the point");
        Err(Error::Failed(format!(
            "with this degree and these parameters, nothing like {label} lies near {} = {}; compute its branch again with them",
            vary.name,
            number(value)
        )))
    }
}

/// The error for switching at a branch point with another parameter than the one it was found with.
pub(crate) fn other_parameter(system: &System, found_with: usize) -> Error {
    let name = system.description().parameters[found_with].name;
    Error::Input(format!("this branch point was found by varying `{name}`; vary that to switch branches"))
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
            curve: None,
            orbit: None,
            sizes: vec![],
            history: None,
        }
    }
}

impl From<&crate::Orbit> for Start {
    fn from(orbit: &crate::Orbit) -> Self {
        Self { orbit: Some(Arc::new((orbit.t.clone(), orbit.series.clone()))), ..orbit.last.clone().into() }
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
            other_frequency: special.coefficients.get("omega2").or(special.coefficients.get("angle2")).copied(),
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
        moved.set_parameters(&solution.parameters).map_err(|fault| Error::Failed(fault.to_string()))?;
        Ok(moved)
    }
}
