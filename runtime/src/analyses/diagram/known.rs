//! Whether the branches so far hold a solution.

use crate::analyses::extent::Extent;
use crate::results::{Branch, BranchPoint, Footprint, Stretch};
use crate::system::System;

/// The steps of some branches that reach one value of the parameter.
pub struct Known<'a> {
    steps: Vec<Stretch<'a>>,
}

impl<'a> Known<'a> {
    pub fn new(branches: &'a [Branch], name: &str, value: f64) -> Self {
        let lines = branches.iter().filter(|branch| !branch.kind.is_curve());
        let steps = lines.flat_map(|branch| branch.points.windows(2).map(Stretch::of_step));
        Self { steps: steps.filter(|step| step.reaches(name, value, 0.0)).collect() }
    }

    /// Widens an extent to hold them all.
    pub fn cover(&self, system: &System, extent: &mut Extent) {
        let sides =
            self.steps.iter().flat_map(|Stretch { ends: [point, _], .. }| [&point.coordinates, &point.min, &point.max]);
        for values in sides {
            let known =
                system.coordinate_names().iter().zip(&extent.low).map(|(name, own)| *values.get(name).unwrap_or(own));
            extent.include(&known.collect::<Vec<_>>());
        }
    }

    /// Whether one of them is this equilibrium or this cycle, which has this relative error.
    pub fn holds(&self, point: &BranchPoint, error: f64) -> bool {
        self.steps.iter().any(|step| step.holds(point, error))
    }

    /// Whether a stable one has about these extremes.
    pub fn attracts(&self, footprint: &Footprint, error: f64) -> bool {
        self.steps.iter().any(|step| step.ends.iter().any(|end| end.unstable == 0) && step.covers(footprint, error))
    }
}
