//! Pseudo-arclength continuation: one predictor-corrector that knows nothing of what it follows.

mod assembly;
mod corrector;
mod departure;
mod guard;
mod locate;
mod options;
mod plane;
pub mod stability;
mod stepper;
mod survey;

pub use assembly::{Leg, Row, join};
pub use corrector::Tracker;
pub use departure::FIRST_STEP;
pub use options::{Continuation, Mark, Range};
pub use plane::Plane;
pub use stepper::{FIRST_REGULAR_STEP, Route};

use crate::error::Fault;
use crate::results::{BranchPoint, Solution, Special};

/// A point of a curve with all that is known of it.
#[derive(Clone)]
pub struct Point<Detail> {
    pub unknowns: Vec<f64>,
    pub tangent: Vec<f64>,
    /// Functions whose sign changes at special points. NaN marks one that cannot be trusted.
    pub tests: Vec<f64>,
    pub detail: Detail,
}

/// Something measured along a curve, for marks and bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gauge {
    /// The unknown this far from the end, so that it keeps its place when a mesh changes.
    FromEnd(usize),
    /// A coordinate or an output.
    Observed(usize),
}

/// A value of a gauge at which to put a mark or to stop.
#[derive(Clone, Debug)]
pub struct Level {
    pub gauge: Gauge,
    pub value: f64,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Labels the point; the text says what was asked for.
    Mark(String),
    /// Ends the branch where the gauge passes the value in the direction of `outward`'s sign.
    Stop { outward: f64, reason: String },
}

/// A sign change of a test between two points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing<Kind> {
    pub test: usize,
    pub kind: Kind,
    /// Whether another curve meets this one there, so that the corrector must keep away.
    pub is_singular: bool,
}

/// What happened between two points.
pub struct Crossings<Kind> {
    pub found: Vec<Crossing<Kind>>,
    /// Whether a shorter step would tell more.
    pub is_ambiguous: bool,
}

/// What a located point turned out to be.
pub enum Finding {
    /// A special point, and what the user should know of it.
    Confirmed(Box<Special>, Option<String>),
    /// Not a special point; the text, if any, is a warning for the user.
    Rejected(Option<String>),
}

/// A defining system G(u) = 0 with one more unknown than equations.
pub trait Curve {
    /// What [`Curve::examine`] finds besides the tests.
    type Detail: Clone;
    /// What a crossing is expected to be.
    type Kind: Copy;

    /// The diagonal of the inner product. A distance of 1 spans the whole picture.
    fn weights(&self) -> &[f64];
    /// How many of the first weights are zero.
    fn unweighted(&self) -> usize {
        0
    }
    /// Factors G′ at a point and returns a null vector. `direction` is roughly the tangent.
    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault>;
    /// Any δ with G′δ = −G(unknowns), for the G′ last factored.
    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault>;
    /// The tests and details at the point last linearised.
    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<(Vec<f64>, Self::Detail), Fault>;
    /// The value of a coordinate or an output.
    fn observed(&self, point: &Point<Self::Detail>, index: usize) -> f64;
    fn crossings(&self, from: &Point<Self::Detail>, to: &Point<Self::Detail>) -> Crossings<Self::Kind>;
    /// Checks a located point, the one last linearised, against its defining condition. `None` is a mark.
    fn confirm(&self, point: &Point<Self::Detail>, kind: Option<Self::Kind>) -> Finding;
    fn record(&self, point: &Point<Self::Detail>) -> BranchPoint;
    /// What a later run needs to start from this point.
    fn solution(&self, point: &Point<Self::Detail>) -> Solution;
    /// Numbers that identify a solution whatever its representation, each with its weight.
    fn signature(&self, point: &Point<Self::Detail>) -> Vec<(f64, f64)>;
    /// Where a point is, in words.
    fn place(&self, unknowns: &[f64]) -> String;
    /// Adjusts the weights and the discretisation to a new point. Returns whether its unknowns
    /// and tangent were rewritten, and so need correcting.
    fn adapt(&mut self, point: &mut Point<Self::Detail>) -> Result<bool, Fault>;
    /// Why the branch ends at this point, if it does.
    fn ending(&mut self, point: &Point<Self::Detail>) -> Option<crate::results::End>;

    /// Why the branch ends in a special point, if it does.
    fn terminus(&self, _: &Special) -> Option<crate::results::End> {
        None
    }

    /// Whether a test's value is within its rounding errors, so that its course means nothing.
    fn is_noise(&self, test: usize, value: f64) -> bool {
        test == 0 && value.abs() < stability::VERTICAL
    }

    /// The curve with a finer discretisation, on which special points are located again, with a
    /// point's unknowns and tangent there.
    fn finer(&self, _: &Point<Self::Detail>) -> Option<(Self, [Vec<f64>; 2])>
    where
        Self: Sized,
    {
        None
    }

    /// The longest step from a point.
    fn step_limit(&self, _: &Point<Self::Detail>) -> f64 {
        f64::INFINITY
    }

    /// How closely a point is located along the curve.
    fn position_tolerance(&self) -> f64;

    /// How far from a singular point the corrector is still accurate.
    fn singular_distance(&self) -> f64;
}
