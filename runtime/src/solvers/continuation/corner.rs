//! Passing a corner of a curve, where `min`, `max` or `abs` switches the equations.
//!
//! The steps shrink towards it, since none can follow the tangent's jump. The Jacobian just beyond it gives the new tangent,
//! even where that turns back. Of its two senses only one leads to solutions that have this Jacobian.

use super::{CAREFUL_STEP, Detection, FIRST_REGULAR_STEP, PointOf, Tracker};
use crate::numerics::linalg::{combination, difference};

/// The tangent is probed at these distances, in shortest careful steps. The corner lies within two of those.
const PROBES: [f64; 2] = [4.0, 16.0];
/// Beyond a corner the tangent changes by less than this share of its jump. At a sharp but smooth bend it goes on turning.
const STRAIGHT: f64 = 0.05;

impl<C: Detection> Tracker<C> {
    /// The first point beyond a corner that lies just ahead, if one does.
    pub fn round_corner(&mut self, current: &PointOf<C>, tolerance: f64) -> Option<PointOf<C>> {
        let ahead =
            PROBES.map(|steps| combination(&[(1.0, &current.unknowns), (steps * CAREFUL_STEP, &current.tangent)]));
        let [near, far] = [0, 1].map(|probe| self.tangent(&ahead[probe], &current.tangent).ok());
        let (near, far) = near.zip(far)?;
        let angle = |tracker: &Self, other: &[f64]| {
            tracker.norm(&difference(&near, other)).min(tracker.norm(&combination(&[(1.0, &near), (1.0, other)])))
        };
        let allowed = STRAIGHT * angle(self, &current.tangent);
        let beyond =
            (allowed > STRAIGHT.powi(2) && angle(self, &far) < allowed).then_some([1.0, -1.0]).into_iter().flatten();
        let found = beyond.into_iter().find_map(|sense| {
            let direction = combination(&[(sense, &near)]);
            let guess = combination(&[(1.0, &current.unknowns), (FIRST_REGULAR_STEP, &direction)]);
            self.linearise(&ahead[0], &direction).ok()?;
            let point = self.settle(guess.clone(), &direction, tolerance).ok()?;
            let is_near = self.norm(&difference(&point.unknowns, &guess)) < FIRST_REGULAR_STEP;
            (is_near && angle(self, &point.tangent) < allowed).then_some(point)
        });
        if found.is_none() {
            self.linearise(&current.unknowns, &current.tangent).ok();
        }
        found
    }
}
