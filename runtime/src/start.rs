//! Where an analysis begins.

use crate::continuation::{Continuation, Range};
use crate::error::Error;
use crate::history::History;
use crate::results::{Branch, PointType, Solution, Special};
use crate::system::System;
use crate::text::number;

/// A solution, and the special point that it is, if any.
#[derive(Clone, Debug)]
pub struct Start {
    pub(crate) solution: Solution,
    pub(crate) label: Option<String>,
    pub(crate) kind: Option<PointType>,
    pub(crate) omega: Option<f64>,
    /// The history that the solution came from, which may depend on the parameters.
    history: Option<History>,
}

impl Start {
    /// The model's own history.
    pub fn from_history(system: &System) -> Self {
        Self::with_history(system, History::default())
    }

    pub(crate) fn with_history(system: &System, history: History) -> Self {
        let solution = Solution::at_state(system, 0.0, history.over(system, system.initial_state()));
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
                && (self.solution.degree == system.degree() || !system.has_delay())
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
        let value = system.parameters()[varied];
        for share in [0.02, 0.2, 1.0] {
            let reach = share * (vary.high - vary.low);
            let vary =
                Range { name: vary.name.clone(), low: vary.low.max(value - reach), high: vary.high.min(value + reach) };
            let branch =
                follow(system, &guess, Continuation { vary, marks: vec![], max_step: 0.1, ..settings.clone() })?;
            let distance = |special: &&Special| (special.solution.parameters[varied] - value).abs();
            if let Some(found) = branch
                .special
                .iter()
                .filter(|special| Some(special.kind) == self.kind)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                let mut moved = system.clone();
                moved.set_parameters(&found.solution.parameters).map_err(|fault| Error::Failed(fault.to_string()))?;
                return Ok((moved, Self { label: self.label.clone(), ..found.into() }));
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
        Self { solution, label: None, kind: None, omega: None, history: None }
    }
}

impl From<&Special> for Start {
    fn from(special: &Special) -> Self {
        Self {
            label: Some(special.label.clone()),
            kind: Some(special.kind),
            omega: special.omega,
            ..special.solution.clone().into()
        }
    }
}
