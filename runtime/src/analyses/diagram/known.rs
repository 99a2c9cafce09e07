//! Whether the branches so far hold a solution.

use crate::analyses::extent::Extent;
use crate::results::{Branch, BranchKind, BranchPoint, Values};
use crate::system::System;

/// A cycle's period may lie this share beyond those at the ends of a step.
const PERIOD_SLACK: f64 = 0.01;
/// A coordinate that is nearly zero is compared on this share of the largest.
const LEAST_SIZE: f64 = 1e-6;

/// The steps of some branches that reach one value of the parameter.
pub struct Known<'a> {
    steps: Vec<&'a [BranchPoint]>,
}

fn extremes(point: &BranchPoint) -> [&Values; 2] {
    if point.period.is_some() { [&point.min, &point.max] } else { [&point.coordinates; 2] }
}

/// Whether a value lies between two others, give or take their distance and some slack.
fn is_between(value: f64, [a, b]: [f64; 2], slack: f64) -> bool {
    (value - (a + b) / 2.0).abs() <= 1.5 * (a - b).abs() + slack
}

impl<'a> Known<'a> {
    pub fn new(branches: &'a [Branch], name: &str, value: f64) -> Self {
        let lines = branches.iter().filter(|branch| matches!(branch.kind, BranchKind::Equilibria | BranchKind::Cycles));
        // A step counts a little beyond its ends, since a branch stops short of the bifurcation that it ends in.
        let reaches = |step: &&[BranchPoint]| is_between(value, [0, 1].map(|end| step[end].parameters[name]), 0.0);
        Self { steps: lines.flat_map(|branch| branch.points.windows(2)).filter(reaches).collect() }
    }

    /// Widens an extent to hold them all.
    pub fn cover(&self, system: &System, extent: &mut Extent) {
        for values in self.steps.iter().flat_map(|step| extremes(&step[0])) {
            let known =
                system.coordinate_names().iter().zip(&extent.low).map(|(name, own)| *values.get(name).unwrap_or(own));
            extent.include(&known.collect::<Vec<_>>());
        }
    }

    /// Whether a step has these minima and maxima, up to a share of each coordinate's size.
    fn passes(step: &[BranchPoint], sides: [&Values; 2], share: f64) -> bool {
        let ends = [0, 1].map(|end| extremes(&step[end]));
        let all = || sides.into_iter().chain(ends[0]);
        let largest = all().flat_map(|values| values.values()).fold(0.0f64, |largest, value| largest.max(value.abs()));
        (0..2).all(|side| {
            sides[side].iter().all(|(name, value)| {
                let size = all()
                    .filter_map(|values| values.get(name))
                    .fold(LEAST_SIZE * largest, |size, value| size.max(value.abs()));
                let known = ends[0][side].get(name).zip(ends[1][side].get(name));
                known.is_none_or(|(from, to)| is_between(*value, [*from, *to], share * size))
            })
        })
    }

    /// Whether one of them is this equilibrium or this cycle, up to a share of its size.
    pub fn holds(&self, point: &BranchPoint, share: f64) -> bool {
        self.steps.iter().any(|step| {
            let has_period = match (point.period, step[0].period.zip(step[1].period)) {
                (Some(period), Some((from, to))) => is_between(period, [from, to], PERIOD_SLACK * period),
                (own, theirs) => own.is_none() && theirs.is_none(),
            };
            let has_frequency = match (point.frequency, step[0].frequency.zip(step[1].frequency)) {
                (Some(own), Some((from, to))) => {
                    point.period.is_some() || is_between(own, [from, to], share * own.abs() + f64::EPSILON)
                }
                (own, theirs) => own.is_none() && theirs.is_none(),
            };
            has_period && has_frequency && Self::passes(step, extremes(point), share)
        })
    }

    /// Whether a stable one has about these minima and maxima.
    pub fn attracts(&self, sides: [&Values; 2], share: f64) -> bool {
        self.steps.iter().any(|step| step.iter().any(|end| end.unstable == 0) && Self::passes(step, sides, share))
    }
}
