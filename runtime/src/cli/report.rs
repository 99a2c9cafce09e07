//! A whole result file.

use crate::model::Description;
use crate::results::{Branch, EndKind, Solution, Values};
use crate::{Continuation, Orbit, Simulation, System};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// The version of the result format that this runtime writes.
pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub model: Identity,
    pub degree: usize,
    /// Whether the degree matters.
    pub has_delay: bool,
    pub parameters: Values,
    /// The words that would compute this result again.
    pub arguments: Vec<String>,
    #[serde(flatten)]
    pub body: Body,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Identity {
    pub name: String,
    pub hash: String,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "lowercase")]
pub enum Body {
    Info(Info),
    Eval(Evaluation),
    Simulate(Simulated),
    Equilibria(Branches),
}

#[derive(Serialize, Deserialize, Default)]
pub struct NoSettings {}

#[derive(Serialize, Deserialize)]
pub struct Info {
    pub settings: NoSettings,
    pub equations: Vec<String>,
    pub coordinates: Vec<String>,
    pub outputs: Vec<String>,
    pub events: Vec<String>,
    /// The parameters that have no value yet.
    pub unset: Vec<String>,
    pub dimension: usize,
    pub auxiliary: usize,
    pub longest_delay: Option<f64>,
    pub source: String,
}

#[derive(Serialize, Deserialize)]
pub struct Evaluation {
    pub settings: NoSettings,
    pub dimension: usize,
    pub state: Values,
    pub rhs: Values,
    pub coordinates: Values,
    pub jacobian: IndexMap<String, Values>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    pub last: Solution,
}

#[derive(Serialize, Deserialize)]
pub struct Simulated {
    pub settings: Simulation,
    #[serde(flatten)]
    pub orbit: Orbit,
}

#[derive(Serialize, Deserialize)]
pub struct Branches {
    pub settings: Continuation,
    pub branches: Vec<Branch>,
}

impl Report {
    pub fn new(system: &System, body: Body, mut warnings: Vec<String>) -> Self {
        let report = Self::of_model(
            system.description(),
            system.degree(),
            Values::of_parameters(system, system.parameters()),
            body,
        );
        warnings.extend(report.branches().iter().flat_map(|branch| branch.warnings.clone()));
        Self { warnings, has_delay: system.has_delay(), ..report }
    }

    pub fn of_model(description: &Description, degree: usize, parameters: Values, body: Body) -> Self {
        let model = Identity { name: description.name.to_owned(), hash: description.hash.to_owned() };
        Self {
            format: FORMAT,
            model,
            degree,
            has_delay: false,
            parameters,
            arguments: essential_arguments(),
            body,
            warnings: vec![],
        }
    }

    pub fn branches(&self) -> &[Branch] {
        match &self.body {
            Body::Equilibria(result) => &result.branches,
            _ => &[],
        }
    }

    /// The point that `--from` takes when it is given no label.
    pub fn last(&self) -> Option<&Solution> {
        match &self.body {
            Body::Eval(evaluation) => Some(&evaluation.last),
            Body::Simulate(result) => Some(&result.orbit.last),
            _ => self.branches().last().map(|branch| &branch.last),
        }
    }

    /// Why the result is not whole.
    pub fn failure(&self) -> Option<String> {
        match &self.body {
            Body::Eval(evaluation) => evaluation.failure.clone(),
            Body::Simulate(result) => result.orbit.failure.clone(),
            _ => {
                let mut ends = self.branches().iter().flat_map(|branch| branch.end_kinds.iter().zip(&branch.ends));
                ends.find(|(kind, _)| matches!(kind, EndKind::Failed | EndKind::Interrupted))
                    .map(|(_, reason)| format!("the branch {reason}"))
            }
        }
    }
}

/// The command line without the flags that do not affect the result.
fn essential_arguments() -> Vec<String> {
    const WITH_VALUE: [&str; 3] = ["-o", "--output", "--threads"];
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        if WITH_VALUE.contains(&word.as_str()) {
            words.next();
        } else if word != "--json"
            && !word.starts_with("-o")
            && !word.split_once('=').is_some_and(|(flag, _)| WITH_VALUE.contains(&flag))
        {
            kept.push(word);
        }
    }
    kept
}
