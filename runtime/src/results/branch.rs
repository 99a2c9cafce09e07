//! Branches and their special points.

use super::Footprint;
use super::{BranchKind, Coefficient, PointType, Series, Solution, Stored, Values};
use serde::{Deserialize, Serialize};

/// A curve of solutions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// What it is made of.
    pub kind: BranchKind,
    /// The label of the special point that it leaves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// Whether the search for further solutions added it, or a branch that it leaves.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub found: bool,
    /// The conserved totals that it keeps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held: Vec<Held>,
    /// Every computed point, from one end to the other.
    pub points: Vec<BranchPoint>,
    /// The special points, in the same order.
    pub special: Vec<Special>,
    /// Why the branch stops, in words.
    pub ends: Vec<String>,
    /// The same for programs.
    pub end_kinds: Vec<EndKind>,
    /// What the user should know about this branch.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// The last point.
    pub last: Solution,
    /// The first point, unless the branch starts there.
    #[serde(skip)]
    pub(crate) first: Option<Solution>,
    /// The highest degree of its ordinary points.
    #[serde(skip)]
    pub(crate) highest_degree: usize,
    /// For each end, how many last steps short of a bifurcation it stops.
    #[serde(skip)]
    pub(crate) shortfalls: Vec<f64>,
}

impl Branch {
    /// What it is made of, in words.
    pub(crate) fn noun(&self) -> &'static str {
        match (self.kind, &self.last.stored, self.last.frequency) {
            (BranchKind::Cycles, Stored::Cycle { mesh, .. }, _) if mesh.laps.is_some() => "responses",
            (BranchKind::Cycles, _, Some(_)) => "modulated waves",
            (BranchKind::Equilibria, _, Some(_)) => "rotating waves",
            (kind, ..) => kind.noun(),
        }
    }

    /// The solution at each end of one kind.
    pub(crate) fn ends_in(&self, kind: EndKind) -> impl Iterator<Item = &Solution> {
        let ends = self.first.iter().chain([&self.last]).zip(&self.end_kinds);
        ends.filter(move |(_, own)| **own == kind).map(|(solution, _)| solution)
    }
}

/// A sum of coordinates that the equations conserve.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Held {
    /// The sum, as a formula.
    pub sum: String,
    /// Its value, which is that of the start.
    pub total: f64,
}

/// Why a branch stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EndKind {
    /// It reached an end of the range, or the longest period.
    Bound,
    /// It came back to its start.
    Closed,
    /// Its cycles shrank into a Hopf point.
    Hopf,
    /// Its cycles merged with those of half their period.
    Halving,
    /// Its cycles near a homoclinic or heteroclinic orbit.
    Homoclinic,
    /// It ends in a point of codimension two.
    Bifurcation,
    /// Its multipliers are too inaccurate to define it.
    Untrusted,
    /// The model is not defined beyond.
    Domain,
    /// The solution grows without bound.
    Unbounded,
    /// It has as many points as were allowed.
    MaxPoints,
    /// The user stopped it.
    Interrupted,
    /// The method could not go on.
    Failed,
    /// Its cycles are in a canard explosion, where the parameter no longer changes and the steps hardly do.
    Canard,
}

/// Why one leg of a branch stops, for programs and in words.
pub struct End {
    pub kind: EndKind,
    pub reason: String,
    /// How far the leg stops short of the bifurcation that it ends in. A curve gives it as an arclength.
    pub shortfall: f64,
}

impl End {
    pub fn new(kind: EndKind, reason: String) -> Self {
        Self { kind, reason, shortfall: 0.0 }
    }

    pub fn short_by(self, shortfall: f64) -> Self {
        Self { shortfall, ..self }
    }
}

/// One solution on a branch.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BranchPoint {
    /// The parameters that vary; at a special point, every parameter.
    pub parameters: Values,
    /// The count of unstable eigenvalues or nontrivial multipliers.
    pub unstable: usize,
    /// An equilibrium's coordinates and outputs.
    #[serde(skip_serializing_if = "Values::is_unset")]
    pub coordinates: Values,
    /// Its eigenvalues as `[re, im]`, rightmost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub eigenvalues: Vec<[f64; 2]>,
    /// The rate at which the angles or the pairs of a relative equilibrium turn, or those of a modulated wave's frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// A cycle's period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<f64>,
    /// The minima of its coordinates and outputs.
    #[serde(skip_serializing_if = "Values::is_unset")]
    pub min: Values,
    /// Their maxima.
    #[serde(skip_serializing_if = "Values::is_unset")]
    pub max: Values,
    /// Its multipliers as `[re, im]`, largest first, the trivial one included.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<[f64; 2]>,
    /// Whether the eigenvalues or multipliers, and so `unstable`, cannot be relied on.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub untrusted: bool,
    /// The cycle over one period, or the connecting orbit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Profile>,
    /// The frequency on a Hopf curve. A [`Special`] has this field and the next three itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omega: Option<f64>,
    /// The first Lyapunov coefficient on a Hopf curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub l1: Option<f64>,
    /// The argument of the critical multiplier on a torus curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// The normal-form coefficient on a period-doubling or torus curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficient: Option<f64>,
    /// The sum of the real parts of a saddle's leading stable and unstable eigenvalue.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saddle_quantity: Option<f64>,
    /// The equilibrium that a heteroclinic orbit reaches; `coordinates` has the one that it leaves.
    #[serde(skip_serializing_if = "Values::is_unset")]
    pub target: Values,
    /// What it is compared by, whatever is recorded. A point that was read from a file has none.
    #[serde(skip)]
    pub(crate) footprint: Footprint,
}

impl BranchPoint {
    /// The single numbers that the point has, by the names of their fields.
    pub(crate) fn figures(&self) -> Vec<(&'static str, f64)> {
        let figures = [
            ("period", self.period),
            ("frequency", self.frequency),
            ("omega", self.omega),
            ("l1", self.l1),
            ("angle", self.angle),
            ("coefficient", self.coefficient),
            ("saddle_quantity", self.saddle_quantity),
        ];
        figures.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// Whether its first quantity is the angle from which the others are measured, and so always zero.
    pub(crate) fn starts_pinned(&self) -> bool {
        let mut firsts =
            [&self.coordinates, &self.min, &self.max].into_iter().filter_map(|values| values.values().next());
        self.frequency.is_some() && firsts.all(|value| *value == 0.0)
    }

    /// The number that a user has named, as the axis of a plot.
    pub(crate) fn figure(&self, name: &str) -> Option<f64> {
        self.figures().into_iter().find(|figure| figure.0 == name).map(|(_, value)| value)
    }
}

/// Functions over one period.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// The times, from 0 to the period.
    pub t: Vec<f64>,
    /// The values at those times.
    pub series: Series,
}

/// A bifurcation or a mark.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Special {
    /// Its type and a number, unique in the result.
    pub label: String,
    /// Its type.
    #[serde(rename = "type")]
    pub kind: PointType,
    /// What it is, in words.
    pub description: String,
    /// Its position in the branch's points.
    pub index: usize,
    /// The solution's measures.
    #[serde(flatten)]
    pub point: BranchPoint,
    /// How many roots, or pairs of them, cross here together.
    pub multiplicity: usize,
    /// The frequency at a Hopf point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub omega: Option<f64>,
    /// The first Lyapunov coefficient at a Hopf point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub l1: Option<f64>,
    /// The normal-form coefficient at the other bifurcations.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coefficient: Option<f64>,
    /// The argument of the critical multiplier at a torus bifurcation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// The second Lyapunov coefficient at a generalised Hopf point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub l2: Option<f64>,
    /// The normal-form coefficients and the second frequency at a point of codimension two.
    #[serde(default, skip_serializing_if = "Values::is_unset")]
    pub coefficients: Values,
    /// The two-parameter curve that it lies on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub curve: Option<BranchKind>,
    /// A cycle's advance in time for a unit impulse in each coordinate's equation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phase_response: Option<Profile>,
    /// The error of the parameter, or the larger of two: how far it moves at another discretisation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// The errors of the other numbers, by their paths, such as `l1`, `period` or `coefficients.a`.
    #[serde(default, skip_serializing_if = "Values::is_unset")]
    pub errors: Values,
    /// What `--from` starts with.
    pub solution: Solution,
}

impl Special {
    pub(crate) fn coefficient_of(&self, name: Coefficient) -> Option<f64> {
        self.coefficients.get(name.key()).copied()
    }

    pub(crate) fn set_coefficient(&mut self, name: Coefficient, value: f64) {
        self.coefficients.0.insert(name.key().to_owned(), value);
    }

    pub(crate) fn new(kind: PointType, description: &str, point: BranchPoint, solution: Solution) -> Self {
        let description = description.to_owned();
        Self {
            label: String::new(),
            kind,
            description,
            index: 0,
            point,
            multiplicity: 1,
            omega: None,
            l1: None,
            coefficient: None,
            angle: None,
            l2: None,
            coefficients: Values::default(),
            curve: None,
            error: None,
            errors: Values::default(),
            phase_response: None,
            solution,
        }
    }
}
