//! Whether two solutions are the same, whatever their units, their meshes and their phases.

use super::{Branch, BranchPoint, EndKind, Footprint};

/// A coordinate's error is relative to its value, down to this share of its scale.
const LEAST_SIZE: f64 = 1e-2;

/// A step of a branch, or a single point if both ends are the same.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub ends: [&'a BranchPoint; 2],
    /// It counts for so many of its lengths beyond each end. That covers its sag, and the gap to a bifurcation that it nears.
    pub reach: f64,
}

impl<'a> Stretch<'a> {
    pub fn at(point: &'a BranchPoint) -> Self {
        Self { ends: [point; 2], reach: 0.0 }
    }

    pub fn of_step(step: &'a [BranchPoint]) -> Self {
        Self { ends: [&step[0], &step[1]], reach: 1.0 }
    }

    fn spans(self, [from, to]: [f64; 2], value: f64, error: f64) -> bool {
        (value - (from + to) / 2.0).abs() <= (0.5 + self.reach) * (to - from).abs() + error
    }

    /// Whether it reaches a value of a parameter, which has this error.
    pub fn reaches(self, name: &str, value: f64, error: f64) -> bool {
        self.spans(self.ends.map(|end| end.parameters[name]), value, error)
    }

    /// Whether it has these extremes, which have this relative error.
    pub fn covers(self, footprint: &Footprint, error: f64) -> bool {
        let ends = self.ends[0].footprint.0.iter().zip(&self.ends[1].footprint.0);
        footprint.0.iter().zip(ends).all(|(own, (from, to))| {
            let (scale, peak) =
                (own[2].max(to[2]), own[..2].iter().chain(&to[..2]).fold(0.0f64, |peak, value| peak.max(value.abs())));
            let size = peak.min(scale).max(LEAST_SIZE * scale);
            (0..2).all(|side| self.spans([from[side], to[side]], own[side], error * size))
        })
    }

    /// Whether it has this period, which is none for an equilibrium.
    pub fn has_period(self, period: Option<f64>, error: f64) -> bool {
        match (period, self.ends[0].period.zip(self.ends[1].period)) {
            (Some(period), Some(ends)) => self.spans(ends.into(), period, error * period),
            (own, theirs) => own.is_none() && theirs.is_none(),
        }
    }

    /// Whether it turns at this rate, which is none for a solution that does not turn.
    pub fn has_frequency(self, frequency: Option<f64>, error: f64) -> bool {
        match (frequency, self.ends[0].frequency.zip(self.ends[1].frequency)) {
            (Some(own), Some(ends)) => {
                // A frequency of zero has only rounding errors, which are relative to the rates of the model.
                let rate = self.ends[0].eigenvalues.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
                self.spans(ends.into(), own, error * (own.abs() + error * rate))
            }
            (own, theirs) => own.is_none() && theirs.is_none(),
        }
    }

    /// Whether a solution with this relative error lies on it, apart from the parameters.
    pub fn holds(self, point: &BranchPoint, error: f64) -> bool {
        // The frame of a modulated wave is fixed only up to its harmonics.
        let is_modulated = point.period.and(point.frequency).and(self.ends[0].frequency).is_some();
        self.has_period(point.period, error)
            && (is_modulated || self.has_frequency(point.frequency, error))
            && self.covers(&point.footprint, error)
    }
}

impl BranchPoint {
    /// How far the extremes of two solutions differ, as a share of their scales. Locked states may differ in nothing but
    /// their frequency.
    pub(crate) fn apart(&self, other: &Self) -> f64 {
        let gap = |(a, b): (&[f64; 3], &[f64; 3])| (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) / a[2].max(b[2]);
        let rate = self.eigenvalues.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
        let detuning = self.frequency.zip(other.frequency).filter(|_| self.period.or(other.period).is_none());
        let detuning = detuning.map_or(0.0, |(a, b)| (a - b).abs() / a.abs().max(b.abs()).max(LEAST_SIZE * rate));
        self.footprint.0.iter().zip(&other.footprint.0).map(gap).fold(detuning, f64::max)
    }
}

impl Branch {
    /// The last step at each end of one kind, reaching on to the bifurcation that it nears.
    pub(crate) fn last_steps(&self, kind: EndKind) -> impl Iterator<Item = Stretch<'_>> {
        let steps = [self.points.windows(2).next_back(), self.points.windows(2).next()];
        let ends =
            self.end_kinds.iter().zip(&self.shortfalls).rev().zip(steps).filter(move |((own, _), _)| **own == kind);
        ends.filter_map(|((_, shortfall), step)| {
            Some(Stretch { reach: 1.0 + 2.0 * shortfall, ..Stretch::of_step(step?) })
        })
    }
}
