//! What a curve tells of its points, so that they can be written down.

use crate::foundation::progress::Progress;
use crate::results::{BranchPoint, End, Solution, Special};
use crate::solvers::continuation::{Adaptation, PointOf};
use crate::system::{Metric, System};

/// A curve whose points make a branch.
pub trait Reporting: Adaptation {
    fn system(&self) -> &System;
    /// The index of an unknown among `count` of them, if the curve has it.
    fn index_of(&self, unknown: Unknown, count: usize) -> Option<usize>;
    /// The value of a coordinate or an output.
    fn observed(&self, point: &PointOf<Self>, index: usize) -> f64;
    /// Its lowest value, where `observed` gives the highest of a solution that moves.
    fn lowest(&self, point: &PointOf<Self>, index: usize) -> f64 {
        self.observed(point, index)
    }
    /// Where a point is, in words.
    fn place(&self, unknowns: &[f64]) -> String;
    fn signature(&self, point: &PointOf<Self>) -> Signature;

    /// An ordinary point.
    fn record(&self, point: &PointOf<Self>) -> BranchPoint;
    /// What a later run needs to start from a point.
    fn solution(&self, point: &PointOf<Self>) -> Solution;
    /// The point last linearised, as a mark.
    fn mark(&self, point: &PointOf<Self>) -> Finding;
    /// Checks the zero of a test function, which is the point last linearised, against what it was taken for.
    fn confirm(&self, point: &PointOf<Self>, expected: Self::Expectation) -> Finding;

    /// On a branch in one parameter, that parameter's share of the unit tangent.
    fn turning(&self, _point: &PointOf<Self>) -> Option<f64> {
        None
    }

    /// A copy on which a turn can be located later, if every turn is to be listed as a fold.
    fn copy_for_fold(&self) -> Option<Self> {
        None
    }

    /// The point last linearised, as a fold that is known only by its turn.
    fn fold(&self, _point: &PointOf<Self>) -> Finding {
        Finding::Rejected(None)
    }

    /// The curve and its point at another value of the parameter, if they can be found without steps and nothing lies between.
    fn leap(&self, _point: &PointOf<Self>, _parameter: f64, _progress: &Progress) -> Option<(Self, PointOf<Self>)> {
        None
    }

    /// The corner at a point, from which a step has reached `beyond`.
    fn corner(&self, _point: &PointOf<Self>, _beyond: &PointOf<Self>) -> Option<Special> {
        None
    }

    /// Why the branch ends, if so many steps have changed the parameter by only this much, and perhaps little else.
    fn stalled(&self, _point: &PointOf<Self>, _change: f64, _crawling_steps: usize) -> Option<End> {
        None
    }

    /// The true end that a point has all but reached, if no step can go on from it.
    fn obstacle(&self, _point: &PointOf<Self>) -> Option<End> {
        None
    }

    /// Why the stability of a point is not known, if the curve leaves it to the branch to say so.
    fn doubt(&self, _point: &PointOf<Self>) -> Option<&'static str> {
        None
    }

    /// Why the branch ends at this point, if it does.
    fn ending(&mut self, _point: &PointOf<Self>) -> Option<End> {
        None
    }

    /// Why the branch ends in a special point, if it does.
    fn terminus(&self, _special: &Special) -> Option<End> {
        None
    }
}

/// The unknowns that a user can bound or mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unknown {
    FirstParameter,
    SecondParameter,
    Period,
}

/// What a located point turned out to be.
pub enum Finding {
    /// A special point, and what the user should know of it.
    Confirmed(Box<Special>, Option<String>),
    /// Not a special point; the text, if any, is a warning for the user.
    Rejected(Option<String>),
}

/// Numbers that identify a solution whatever its mesh and its phase, each with its weight.
#[derive(Default)]
pub struct Signature {
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Signature {
    /// Appends as many values as there are weights.
    pub fn with(mut self, values: &[f64], weights: &[f64]) -> Self {
        self.values.extend(&values[..weights.len()]);
        self.weights.extend(weights);
        self
    }

    /// Appends the last `count` unknowns.
    pub fn with_last(self, count: usize, unknowns: &[f64], metric: &Metric) -> Self {
        self.with(&unknowns[unknowns.len() - count..], metric.last(count))
    }

    /// The distance to the values of another signature.
    pub fn distance(&self, other: &[f64]) -> f64 {
        let terms = self.values.iter().zip(&self.weights).zip(other);
        terms.map(|((value, weight), other)| weight * (value - other).powi(2)).sum::<f64>().sqrt()
    }
}
