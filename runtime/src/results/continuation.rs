//! What is asked of a continuation. A result file records it.

use super::PointType;
use crate::foundation::error::Error;
use crate::foundation::text::number;
use crate::system::ParameterScale;
use serde::{Deserialize, Serialize};

/// The default accuracy of a point: about the square root of the rounding unit, which Newton's method still reaches on
/// an ill-conditioned problem.
const DEFAULT_TOLERANCE: f64 = 1e-8;
/// By default a special point is right to this share of the range, which is more than a measured parameter ever is.
const DEFAULT_ACCURACY: f64 = 1e-6;
/// By default a branch across the range has at least a hundred points. Longer steps may pass two bifurcations at once.
const DEFAULT_MAX_STEP: f64 = 0.01;
/// By default a leg may cross the range thirty times at the longest step, and one that never ends is stopped there.
const DEFAULT_MAX_POINTS: usize = 3000;
/// In a range around zero, a value below this share of the nearer end is shown as zero. It is a few thousand rounding
/// errors.
const SHOWN_AS_ZERO: f64 = 1e-12;
/// A value may lie this share of the width outside the range, since a point that was located on a bound is only about
/// that accurate.
const RANGE_SLACK: f64 = 1e-10;

/// The interval over which a parameter varies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    /// The parameter's name.
    pub name: String,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

/// A value at which to locate a point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    /// A parameter, a coordinate, an output, or `period`.
    pub name: String,
    /// The value.
    pub value: f64,
}

/// A special point at which a branch ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StopAt {
    /// Its type.
    #[serde(rename = "type")]
    pub kind: PointType,
    /// Which one of that type, counted from 1 in each direction.
    pub count: usize,
}

/// The settings of a continuation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Continuation {
    /// The parameter that varies.
    pub vary: Range,
    /// The other parameter of a curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second: Option<Range>,
    /// Values to locate along the way.
    pub marks: Vec<Mark>,
    /// Ranges of coordinates, outputs or `period`, outside which a branch ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub within: Vec<Range>,
    /// The special points at which a branch ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stop_at: Vec<StopAt>,
    /// The relative accuracy of each point; special points are located more closely.
    pub tolerance: f64,
    /// The most points in each direction.
    pub max_points: usize,
    /// The longest step, where 1 spans the parameter's range or the size of the solution.
    pub max_step: f64,
    /// How many eigenvalues or multipliers each point keeps, if not the default.
    pub eigenvalues: Option<usize>,
    /// The coordinates, families and outputs to record, if not the default.
    pub record: Vec<String>,
    /// The error allowed in the parameters of a special point of the model's own equation, if not the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
}

impl Continuation {
    /// The default settings for a range.
    pub fn new(name: &str, low: f64, high: f64) -> Self {
        let vary = Range { name: name.to_owned(), low, high };
        Self {
            vary,
            second: None,
            marks: Vec::new(),
            within: Vec::new(),
            stop_at: Vec::new(),
            tolerance: DEFAULT_TOLERANCE,
            max_points: DEFAULT_MAX_POINTS,
            max_step: DEFAULT_MAX_STEP,
            eigenvalues: None,
            record: Vec::new(),
            accuracy: None,
        }
    }

    /// The error allowed in one parameter of a special point.
    pub(crate) fn aim(&self, range: &Range) -> f64 {
        self.accuracy.unwrap_or(DEFAULT_ACCURACY * (range.high - range.low))
    }

    /// The relative error of a solution, when it is compared with another. Where branches cross, the error of a point is the
    /// square root of its residual.
    pub(crate) fn point_error(&self) -> f64 {
        self.tolerance.max(DEFAULT_TOLERANCE).sqrt()
    }

    /// The one range, or both.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = &Range> {
        [&self.vary].into_iter().chain(&self.second)
    }
}

/// A fixed size of mesh, whose breaks still adapt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MeshSize {
    /// The number of intervals, AUTO's NTST.
    pub intervals: usize,
    /// The Gauss points in each, AUTO's NCOL.
    pub stages: usize,
}

/// The settings of a continuation of cycles.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CycleContinuation {
    /// What every continuation has.
    #[serde(flatten)]
    pub continuation: Continuation,
    /// The mesh, unless its size follows the error estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mesh: Option<MeshSize>,
    /// The period at which a branch ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_period: Option<f64>,
    /// Whether every point keeps its profile, and not only the special ones.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub profiles: bool,
    /// Whether special points get their phase response curve.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub phase_response: bool,
    /// What a diagram looks for besides the branches that are connected to its start.
    #[serde(default, skip_serializing_if = "Search::is_default")]
    pub search: Search,
}

/// The solutions that a diagram searches for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Search {
    /// None: only what is connected to the start is followed.
    None,
    /// Stable equilibria and cycles.
    #[default]
    Attractors,
    /// Unstable equilibria too.
    All,
}

impl Search {
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl From<Continuation> for CycleContinuation {
    fn from(continuation: Continuation) -> Self {
        Self {
            continuation,
            mesh: None,
            max_period: None,
            profiles: false,
            phase_response: false,
            search: Search::default(),
        }
    }
}

impl Range {
    /// A value for a person to read: zero, where it differs from that by rounding.
    pub(crate) fn tidy(&self, value: f64) -> f64 {
        if value.abs() < SHOWN_AS_ZERO * self.high.min(-self.low) { 0.0 } else { value }
    }

    /// The length against which a step in the parameter is measured.
    pub(crate) fn scale(&self, value: f64) -> f64 {
        self.parameter_scale().at(value)
    }

    pub(crate) fn parameter_scale(&self) -> ParameterScale {
        ParameterScale { width: self.high - self.low }
    }

    /// The ends, moved outwards by more than the rounding errors of a value that lies on one.
    pub(crate) fn widened(&self) -> [f64; 2] {
        let slack = RANGE_SLACK * (self.high - self.low);
        [self.low - slack, self.high + slack]
    }

    /// Whether a value lies in the range, up to rounding.
    pub(crate) fn holds(&self, value: f64) -> bool {
        let [low, high] = self.widened();
        (low..=high).contains(&value)
    }

    /// Refuses a starting point outside the range.
    pub(crate) fn require(&self, value: f64) -> Result<(), Error> {
        if self.holds(value) {
            return Ok(());
        }
        let (name, value) = (&self.name, number(value));
        Err(Error::Input(format!(
            "the start has {name} = {value}, outside the range {}:{}; widen the range",
            number(self.low),
            number(self.high)
        )))
    }
}
