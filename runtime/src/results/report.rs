//! A whole result file.

use crate::model::Description;
use crate::results::{
    Branch, Crossings, CycleContinuation, EndKind, Exponents, Lyapunov, Orbit, Run, Simulation, Solution, Special,
    Sweep, Values,
};
use crate::system::System;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// The version of the result format that this runtime writes.
pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub model: Identity,
    pub degree: usize,
    /// A sweep's axes have the name `grid`.
    #[serde(rename = "nodes", default, skip_serializing_if = "crate::results::is_default")]
    pub grid: crate::numerics::grid::GridKind,
    pub has_delay: bool,
    /// Whether a degree was named. It always was before this field existed.
    #[serde(default = "always")]
    pub approximation: bool,
    pub parameters: Values,
    /// Those of the parameters that follow the others, by the formulas of their defaults.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tied: Vec<String>,
    /// The coordinates and families that lie on a circle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub angles: Vec<String>,
    /// That of the noise, if the model has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The words that would compute this result again.
    pub arguments: Vec<String>,
    #[serde(flatten)]
    pub body: Body,
    /// The body's branches, while [`Report::from_json`] reads them. Serde copies all that is flattened twice before it
    /// reads it, which would take most of the time and the memory.
    #[serde(rename = "branches", default, skip_serializing)]
    pub(crate) branches_read: Option<Vec<Branch>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<Check>,
    pub warnings: Vec<String>,
}

/// The family that a coordinate belongs to, or else its own name.
pub fn family(name: &str) -> &str {
    name.split_once('(').map_or(name, |(family, _)| family)
}

fn always() -> bool {
    true
}

/// The finer discretisation that a result was compared with, and what came of that.
#[derive(Serialize, Deserialize)]
pub struct Check {
    pub degree: usize,
    pub tolerance: f64,
    /// The largest change of a special point's parameter, a series or an exponent.
    pub error: f64,
    pub accuracy: Option<f64>,
    /// Whether the two agree in kind, and to the accuracy if one was asked.
    pub is_met: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Identity {
    pub name: String,
    pub hash: String,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Body {
    Info(Info),
    Eval(Evaluation),
    Simulate(Simulated),
    SimulateSweep(Swept<Simulation, Crossings>),
    Equilibria(Branches),
    Cycles(Branches),
    Curve(Branches),
    Homoclinic(Branches),
    Diagram(Branches),
    Lyapunov(Estimated),
    LyapunovSweep(Swept<Lyapunov, Exponents>),
}

/// The pattern of the bodies that hold [`Branches`].
macro_rules! with_branches {
    ($result:ident) => {
        Body::Equilibria($result)
            | Body::Cycles($result)
            | Body::Curve($result)
            | Body::Homoclinic($result)
            | Body::Diagram($result)
    };
}
pub(crate) use with_branches;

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ensemble: Option<super::ensemble::Ensemble>,
}

#[derive(Serialize, Deserialize)]
pub struct Branches {
    pub settings: CycleContinuation,
    #[serde(skip_deserializing)]
    pub branches: Vec<Branch>,
}

#[derive(Serialize, Deserialize)]
pub struct Estimated {
    pub settings: Lyapunov,
    #[serde(flatten)]
    pub result: Exponents,
}

#[derive(Serialize, Deserialize)]
pub struct Swept<Settings, T> {
    pub settings: Settings,
    pub grid: Sweep,
    pub sweep: Vec<Run<T>>,
    /// The state that the last run reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last: Option<Solution>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl Swept<Simulation, Crossings> {
    /// What an orbit diagram shows: the quantity whose maxima were located, or else the first that no section fixes.
    pub fn shown_quantity(&self) -> Option<&str> {
        let recorded = || self.sweep.iter().flat_map(|run| run.result.end.keys());
        let is_free = |name: &&String| self.settings.sections.iter().all(|section| section.name != **name);
        self.settings
            .maxima
            .first()
            .or_else(|| recorded().find(is_free))
            .or_else(|| recorded().next())
            .map(String::as_str)
    }
}

/// A warning of the runs that failed.
fn failed_runs<'a>(failures: impl Iterator<Item = &'a Option<String>>) -> Option<String> {
    let reasons: Vec<&String> = failures.flatten().collect();
    Some(format!(
        "{} of the sweep failed; in the first, {}",
        crate::foundation::text::count(reasons.len(), "run"),
        reasons.first()?
    ))
}

impl Report {
    pub fn new(system: &System, body: Body, mut warnings: Vec<String>) -> Self {
        let degrees = body.branches().iter().map(|branch| branch.highest_degree);
        let degree =
            degrees.chain(body.specials().map(|special| special.solution.degree)).fold(system.degree(), usize::max);
        let report =
            Self::of_model(system.description(), degree, Values::of_parameters(system, system.parameters()), body);
        // Mirror images of a branch have the same things to say.
        let of_branches: indexmap::IndexSet<_> =
            report.body.branches().iter().flat_map(|branch| &branch.warnings).collect();
        warnings.extend(of_branches.into_iter().cloned());
        warnings.extend(match &report.body {
            Body::SimulateSweep(swept) => failed_runs(swept.sweep.iter().map(|run| &run.result.failure)),
            Body::LyapunovSweep(swept) => failed_runs(swept.sweep.iter().map(|run| &run.result.failure)),
            Body::Simulate(result) => result.orbit.doubt.clone(),
            _ => None,
        });
        if let Body::Lyapunov(estimated) = &report.body {
            warnings.extend(estimated.result.doubts.clone());
        }
        let first_members = system
            .description()
            .symmetries
            .angles
            .iter()
            .filter_map(|members| system.coordinate_names().get(members.start));
        let angles = first_members.map(|name| family(name).to_owned()).collect();
        let tied = system.follower_names().map(str::to_owned).collect();
        Self { warnings, angles, tied, has_delay: system.has_delay(), grid: system.grid(), ..report }
    }

    pub fn of_model(description: &Description, degree: usize, parameters: Values, body: Body) -> Self {
        let model = Identity { name: description.name.to_owned(), hash: description.hash.to_owned() };
        Self {
            format: FORMAT,
            model,
            degree,
            grid: Default::default(),
            has_delay: false,
            approximation: true,
            angles: vec![],
            parameters,
            tied: vec![],
            seed: None,
            arguments: vec![],
            check: None,
            body,
            branches_read: None,
            warnings: vec![],
        }
    }

    /// Reads the text of a result file. No other way of reading it gives the branches.
    pub fn from_json(text: &str) -> serde_json::Result<Self> {
        let mut report: Self = serde_json::from_str(text)?;
        if let with_branches!(result) = &mut report.body {
            result.branches = report.branches_read.take().ok_or_else(|| serde::de::Error::missing_field("branches"))?;
        }
        Ok(report)
    }

    /// Whether the numbers are those of an approximating ODE.
    pub fn depends_on_degree(&self) -> bool {
        self.has_delay && (self.approximation || matches!(self.body, Body::Eval(_) | Body::Info(_)))
    }

    /// Why the result is not whole.
    pub fn failure(&self) -> Option<String> {
        match &self.body {
            Body::Eval(evaluation) => evaluation.failure.clone(),
            Body::Simulate(result) => result.orbit.failure.clone(),
            Body::Lyapunov(estimated) => estimated.result.failure.clone(),
            Body::SimulateSweep(Swept { failure, .. }) | Body::LyapunovSweep(Swept { failure, .. }) => failure.clone(),
            _ => {
                // A diagram goes on past a branch that fails, and warns of it.
                let is_fatal = |kind: EndKind| {
                    kind == EndKind::Interrupted || (kind == EndKind::Failed && !matches!(self.body, Body::Diagram(_)))
                };
                let mut ends = self.body.branches().iter().flat_map(|branch| branch.end_kinds.iter().zip(&branch.ends));
                ends.find(|(kind, _)| is_fatal(**kind)).map(|(_, reason)| format!("the branch {reason}"))
            }
        }
    }
}

impl Body {
    pub fn branches(&self) -> &[Branch] {
        match self {
            with_branches!(result) => &result.branches,
            _ => &[],
        }
    }

    pub(crate) fn branches_mut(&mut self) -> &mut [Branch] {
        match self {
            with_branches!(result) => &mut result.branches,
            _ => &mut [],
        }
    }

    pub fn specials(&self) -> impl Iterator<Item = &Special> {
        self.branches().iter().flat_map(|branch| &branch.special)
    }

    /// The parameters that a continuation or a sweep varies.
    pub fn varied(&self) -> Vec<&str> {
        match self {
            with_branches!(result) => result.settings.continuation.ranges().map(|range| range.name.as_str()).collect(),
            Self::SimulateSweep(Swept { grid, .. }) | Self::LyapunovSweep(Swept { grid, .. }) => {
                grid.axes.iter().map(|axis| axis.name.as_str()).collect()
            }
            _ => vec![],
        }
    }

    pub fn settings(&self) -> serde_json::Value {
        use serde_json::json;
        match self {
            Self::Info(_) | Self::Eval(_) => json!({}),
            Self::Simulate(Simulated { settings, .. }) | Self::SimulateSweep(Swept { settings, .. }) => json!(settings),
            Self::Lyapunov(Estimated { settings, .. }) | Self::LyapunovSweep(Swept { settings, .. }) => json!(settings),
            with_branches!(result) => json!(result.settings),
        }
    }

    /// The point that `--from` takes when it is given no label.
    pub fn last(&self) -> Option<&Solution> {
        match self {
            Self::Eval(evaluation) => Some(&evaluation.last),
            Self::Simulate(result) => Some(&result.orbit.last),
            Self::Lyapunov(estimated) => estimated.result.last.as_ref(),
            Self::SimulateSweep(Swept { last, .. }) | Self::LyapunovSweep(Swept { last, .. }) => last.as_ref(),
            _ => self.branches().last().map(|branch| &branch.last),
        }
    }
}
