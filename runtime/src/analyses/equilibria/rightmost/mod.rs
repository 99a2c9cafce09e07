//! The rightmost eigenvalues of a large Jacobian J, without forming it.
//!
//! They are the zeros of det Δ(λ), where the characteristic matrix Δ has one row for each coordinate. J is real, so
//! only the upper half-plane is searched.
//!
//! 1. Bounds on Δ confine the eigenvalues with Re λ > −margin to a rectangle (`enclosure`).
//! 2. Shift-and-invert Arnoldi finds all eigenvalues in a disc (`shift_invert`). Shifts are added until the discs cover
//!    the rectangle.
//! 3. Newton's method on Δ polishes each eigenvalue, and counts its multiplicity (`cluster`).

mod enclosure;

mod shift_invert;

use super::cluster::{Cluster, ClusterSearch, with_conjugates};
use crate::foundation::error::Fault;
use crate::numerics::linalg::Complex;
use crate::system::Jacobian;
use crate::system::Shifted;
use enclosure::Enclosure;
pub use enclosure::{Beyond, bendixson};
use shift_invert::{Disc, Estimate};
use std::sync::Arc;

/// The search fails if it needs more discs. Chosen to bound the time, since each costs a factorisation.
const MOST_SHIFTS: usize = 400;
/// A new shift is not placed within this share of a disc's radius from its centre. Chosen so that it does not mostly
/// find the same eigenvalues again.
const SEARCHED_SHARE: f64 = 0.7;
/// A rectangle gets a shift only if its sides have a ratio below this. Chosen so that most of a disc is not outside it.
const MOST_ASPECT_RATIO: f64 = 4.0;
/// Times a rectangle's diagonal, the shift's offset from its centre, where symmetry might put an eigenvalue.
/// Any small number that is not special would do.
const OFF_CENTRE: Complex = Complex::new(0.011, 0.007);
/// Where few eigenvalues lie right of the margin, the list is filled to this length with others that have
/// converged. Chosen to show a reader the next three pairs.
const LEAST_LISTED: usize = 6;

pub struct Rightmost {
    pub roots: Vec<Complex>,
    /// The list holds every eigenvalue with Re λ > −margin.
    pub margin: f64,
    /// The diagonal of the rectangle that was searched.
    pub radius: f64,
}

/// A part of the complex plane, by its lower left and upper right corners.
#[derive(Clone, Copy)]
struct Rectangle {
    low: Complex,
    high: Complex,
}

impl Rectangle {
    fn centre(self) -> Complex {
        (self.low + self.high) / 2.0
    }

    /// The distance from a point to the farthest corner.
    fn reach_from(self, point: Complex) -> f64 {
        let (to_low, to_high) = (self.low - point, self.high - point);
        to_low.re.abs().max(to_high.re.abs()).hypot(to_low.im.abs().max(to_high.im.abs()))
    }

    /// Cuts the longer side in two. The lower or left half comes last, and so is searched first.
    fn halves(self) -> [Self; 2] {
        let (sides, centre) = (self.high - self.low, self.centre());
        let (from, to) = match sides.re > sides.im {
            true => (Complex::new(centre.re, self.low.im), Complex::new(centre.re, self.high.im)),
            false => (Complex::new(self.low.re, centre.im), Complex::new(self.high.re, centre.im)),
        };
        [Self { low: from, high: self.high }, Self { low: self.low, high: to }]
    }
}

/// The eigenvalues right of a margin. `scales` has the scale of each unknown.
pub fn rightmost(jacobian: &Arc<Jacobian>, scales: &[f64]) -> Result<Rightmost, Fault> {
    let Enclosure { margin, corner } = enclosure::enclose(jacobian);
    let discs = cover(jacobian, scales, Rectangle { low: Complex::new(-margin, 0.0), high: corner }, margin)?;
    let roots = polish_all(jacobian, discs.into_iter().flat_map(|disc| disc.estimates).collect(), margin)?;
    Ok(Rightmost { roots, margin, radius: (corner + margin).norm() })
}

/// Discs that cover a rectangle.
///
/// 1. Drop a rectangle that lies in one of the discs.
/// 2. Otherwise search from its centre, unless that is deep in a disc already or the rectangle is long and thin.
/// 3. Do the same with its halves.
fn cover(jacobian: &Arc<Jacobian>, scales: &[f64], whole: Rectangle, margin: f64) -> Result<Vec<Disc>, Fault> {
    let (mut pending, mut discs) = (vec![whole], Vec::<Disc>::new());
    while let Some(rectangle) = pending.pop() {
        if discs.iter().any(|disc| rectangle.reach_from(disc.centre) <= disc.radius) {
            continue;
        }
        let (centre, sides) = (rectangle.centre(), rectangle.high - rectangle.low);
        let is_searched = discs.iter().any(|disc| (centre - disc.centre).norm() < SEARCHED_SHARE * disc.radius);
        if !is_searched && sides.re.max(sides.im) < MOST_ASPECT_RATIO * sides.re.min(sides.im) {
            if discs.len() == MOST_SHIFTS {
                return Err(Fault::Eigenvalues);
            }
            let shift = centre + sides * OFF_CENTRE;
            discs.push(shift_invert::search(jacobian, scales, shift, rectangle.reach_from(shift), margin)?);
        }
        pending.extend(rectangle.halves());
    }
    Ok(discs)
}

/// The radius of a cluster, as a share of the margin. That is small beside the scale on which Δ changes, so one
/// linearisation serves the whole cluster.
const CLUSTER_RADIUS: f64 = 2e-3;
/// A step below this share of the radius ends the iteration, and leaves an error of the order of its square.
const CONVERGED: f64 = 2e-4;

/// Polishes the estimates from right to left. Discs overlap, so one that falls in a known cluster is a repeat.
fn polish_all(jacobian: &Arc<Jacobian>, mut estimates: Vec<Estimate>, margin: f64) -> Result<Vec<Complex>, Fault> {
    estimates.sort_by(|a, b| b.value.re.total_cmp(&a.value.re));
    let (mut clusters, radius) = (Vec::<Cluster>::new(), CLUSTER_RADIUS * margin);
    let search = ClusterSearch { size: jacobian.model_rhs.len(), degree: 1, radius, converged: CONVERGED * radius };
    let expand = |base: Complex, unit: f64| {
        let shifted = Shifted::near_eigenvalue(jacobian, base)?;
        Ok(move |vector: &[Complex]| {
            let mut image: Vec<Complex> = shifted.derivative(vector).iter().map(|entry| -unit * entry).collect();
            shifted.factor.solve(&mut image, 1);
            image
        })
    };
    for estimate in estimates {
        let listed: usize = clusters.iter().map(|cluster| with_conjugates(&cluster.roots).len()).sum();
        let is_wanted = estimate.value.re + estimate.error > -margin || (listed < LEAST_LISTED && estimate.is_accurate);
        if is_wanted && !clusters.iter().any(|cluster| cluster.holds(estimate.value)) {
            let cluster = search.near(estimate.value, expand)?;
            clusters.extend(cluster.filter(|new| !clusters.iter().any(|cluster| cluster.holds(new.centre))));
        }
    }
    Ok(clusters.iter().flat_map(|cluster| with_conjugates(&cluster.roots)).collect())
}

#[cfg(test)]
mod tests {
    use crate::numerics::linalg::eigenvalues;
    use std::sync::Arc;

    #[test]
    fn the_list_agrees_with_the_dense_spectrum_right_of_the_margin() {
        let mut compared = 0;
        for seed in 0..20 {
            let (system, noise) = crate::specimen::specimen(30, seed);
            let state = system.steady_state(&[30.0 * noise[0], 200.0 * noise[1], 3.0 * noise[2]]);
            let jacobian = Arc::new(system.jacobian(0.0, &state));
            let found = super::rightmost(&jacobian, &vec![1.0; state.len()]).unwrap();
            let mut dense = eigenvalues(&mut jacobian.dense(), state.len()).unwrap();
            dense.retain(|root| root.re > -found.margin);
            assert_eq!(found.roots.iter().filter(|root| root.re > -found.margin).count(), dense.len(), "seed {seed}");
            assert!(
                dense
                    .iter()
                    .all(|root| found.roots.iter().any(|other| (root - other).norm() < 1e-9 * (1.0 + root.norm()))),
                "seed {seed}"
            );
            compared += dense.len();
        }
        assert!(compared > 50);
    }
}
