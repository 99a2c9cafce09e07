//! From a request's setup to a system and a start.

use super::history_table::with_header;
use super::request::{Degree, Earlier, GivenHistory, Setup};
use crate::analyses::start::{History, Start};
use crate::foundation::error::Error;
use crate::foundation::text::some_of;
use crate::model::Model;
use crate::numerics::grid::GridKind;
use crate::results::Solution;
use crate::results::report::Body;
use crate::system::{Equation, System};

impl Setup {
    /// Whether the approximating ODE was asked for.
    pub(super) fn names_degree(&self, model: &Model) -> bool {
        let is_inherited = model.names_degree || self.from.as_ref().is_some_and(|from| from.report.approximation);
        self.grid.is_some() || self.state.is_some() || self.degree.map_or(is_inherited, |degree| degree != Degree::Auto)
    }

    /// `varied` has the parameters that the analysis varies, each with a value in case it has no default and was not set.
    pub(super) fn resolve(
        &self,
        model: &Model,
        equation: Equation,
        varied: &[(&str, f64)],
    ) -> Result<(System, Start), Error> {
        let earlier = self.from.as_ref().map(Earlier::start).transpose()?;
        let mut system = self.system(model, equation, earlier.as_ref().map(|start| &start.solution), varied)?;
        for (name, _) in varied {
            system.parameter_index(name).into_iter().for_each(|index| system.untie(index));
        }
        if let Some((from, _)) = self.from.iter().zip(&earlier).find(|(_, start)| !start.solution.fits(&system)) {
            return Err(Error::Input(format!(
                "the point in `{}` does not fit this model's coordinates; compute that result again",
                from.reference()
            )));
        }
        let start = match (&self.state, earlier) {
            (Some(state), _) => given_state(&system, state)?.into(),
            (None, None) => Start::with_history(&system, self.history(&system)?),
            (None, Some(start)) if self.histories.is_empty() => start,
            (None, Some(Start { solution, .. })) => self.history(&system)?.solution(&system, Some(&solution)).into(),
        };
        Ok((system, start))
    }

    fn system(
        &self,
        model: &Model,
        equation: Equation,
        earlier: Option<&Solution>,
        fallback: &[(&str, f64)],
    ) -> Result<System, Error> {
        let parameters = &model.parameters;
        let has_no_default =
            |name: &str| parameters.iter().any(|parameter| parameter.name == name && parameter.default.is_none());
        let mut values: Vec<(&str, f64)> = fallback.iter().filter(|(name, _)| has_no_default(name)).copied().collect();
        let inherited = earlier.iter().flat_map(|solution| solution.parameters.iter().copied());
        let inherited = parameters.iter().map(|parameter| parameter.name.as_str()).zip(inherited);
        values.extend(inherited.filter(|(name, _)| !self.still_follows(model, name)));
        values.extend(self.parameters.iter().map(|(name, value)| (name.as_str(), *value)));
        // Where no degree is named, the auxiliary variables are those of the compiled one.
        let earlier = earlier.filter(|_| equation == Equation::Approximating && self.degree != Some(Degree::Auto));
        let degree =
            self.degree.and_then(Degree::named).or(earlier.map(|solution| solution.degree)).unwrap_or(model.degree);
        // The Laguerre grid goes with unbounded delays, so the model alone decides on it.
        let inherited = earlier.map(|solution| solution.grid);
        let inherited = inherited.filter(|grid| *grid != GridKind::Laguerre && model.grid != GridKind::Laguerre);
        System::solving(
            equation,
            model,
            degree,
            self.grid.or(inherited).unwrap_or(model.grid),
            &values,
            self.known.as_deref(),
        )
    }

    /// Whether a parameter followed the others in the earlier result, and the model still has a formula for that.
    fn still_follows(&self, model: &Model, name: &str) -> bool {
        self.from.iter().any(|from| from.report.tied.iter().any(|tied| tied == name))
            && model.tied_parameters.iter().any(|index| model.parameters[*index].name == name)
    }

    fn history(&self, system: &System) -> Result<History, Error> {
        let mut history = History::default();
        for given in &self.histories {
            match given {
                GivenHistory::Constant { name, value } => history.set(system, name, *value)?,
                GivenHistory::Table { source, numbers } => with_header(system, numbers)
                    .and_then(|table| history.read(system, &table))
                    .map_err(|why| Error::Input(format!("the history `{source}` cannot be used: {why}")))?,
            }
        }
        Ok(history)
    }

    /// Refuses a start from which no cycles can be followed, and names the points of the earlier result that would do.
    pub(super) fn require_cycle_start(&self, system: &System, start: &Start) -> Result<(), Error> {
        const STARTS: &str = "cycles start from an H point of `equilibria`, a PD, BPC, LPC, NS or UZ point of `cycles`, or a simulation's result";
        let accepts = crate::analyses::cycles::accepts;
        system.require_smooth("cycles to continue")?;
        // A forced model finds its response from any start.
        if !system.description().autonomous {
            return Ok(());
        }
        let from = match &self.from {
            None if self.state.is_none() => return Err(Error::Input(format!("add --from FILE:LABEL; {STARTS}"))),
            Some(from) if !accepts(start) => from,
            _ => return Ok(()),
        };
        let usable = from.report.body.specials().filter(|special| accepts(&Start::from(*special)));
        let labels: Vec<&str> = usable.map(|special| special.label.as_str()).collect();
        let cure = match labels.is_empty() {
            true => "it has no such point".to_owned(),
            false => format!("in this file use {}", some_of(&labels)),
        };
        Err(Error::Input(format!("`{}` is an equilibrium, but not a Hopf point; {STARTS}; {cure}", from.reference())))
    }
}

impl Earlier {
    fn start(&self) -> Result<Start, Error> {
        match (self.special()?, &self.report.body, self.report.body.last()) {
            (Some(special), _, _) => Ok(special.into()),
            (None, Body::Simulate(result), _) => Ok((&result.orbit).into()),
            (None, _, Some(last)) => Ok(last.clone().into()),
            (None, _, None) => Err(Error::Input(format!("`{}` holds no point to start from", self.source))),
        }
    }
}

fn given_state(system: &System, state: &[f64]) -> Result<Solution, Error> {
    if state.len() != system.dimension() {
        let (given, needed, labels) = (state.len(), system.dimension(), some_of(&system.labels()));
        return Err(Error::Input(format!("--state has {given} numbers, but needs {needed} at this degree: {labels}")));
    }
    Ok(Solution::at_state(system, system.structure.model.start, state.to_vec()))
}
