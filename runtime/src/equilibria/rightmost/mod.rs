//! The rightmost eigenvalues of a large system, without its matrix.
//!
//! Bounds on the characteristic matrix confine the eigenvalues right of a margin to a rectangle.
//! Shift-invert Arnoldi then finds all eigenvalues in a disc, and shifts are added until the discs
//! cover the rectangle. Each eigenvalue is polished and counted on the characteristic matrix.

mod arnoldi;
mod enclosure;
mod polish;

use crate::error::Fault;
use crate::linalg::Complex;
use crate::system::Jacobian;
use std::sync::Arc;

const MOST_SHIFTS: usize = 400;
/// Where few eigenvalues lie right of the margin, the list is filled to this length with others that have converged.
const LEAST_LISTED: usize = 6;

pub struct Rightmost {
    pub roots: Vec<Complex>,
    /// The list is complete to the right of minus this.
    pub margin: f64,
    /// The size of the region searched.
    pub radius: f64,
}

#[derive(Clone, Copy)]
struct Rectangle {
    low: Complex,
    high: Complex,
}

impl Rectangle {
    fn centre(self) -> Complex {
        (self.low + self.high) / 2.0
    }

    fn reach_from(self, point: Complex) -> f64 {
        let (to_low, to_high) = (self.low - point, self.high - point);
        to_low.re.abs().max(to_high.re.abs()).hypot(to_low.im.abs().max(to_high.im.abs()))
    }

    /// The halves, the one nearer the origin last.
    fn halves(self) -> [Self; 2] {
        let (sides, centre) = (self.high - self.low, self.centre());
        let (from, to) = match sides.re > sides.im {
            true => (Complex::new(centre.re, self.low.im), Complex::new(centre.re, self.high.im)),
            false => (Complex::new(self.low.re, centre.im), Complex::new(self.high.re, centre.im)),
        };
        [Self { low: from, high: self.high }, Self { low: self.low, high: to }]
    }
}

/// `sizes` has the size of each unknown.
pub fn rightmost(jacobian: &Arc<Jacobian>, sizes: &[f64]) -> Result<Rightmost, Fault> {
    let (margin, corner) = enclosure::enclose(jacobian);
    let mut pending = vec![Rectangle { low: Complex::new(-margin, 0.0), high: corner }];
    let (mut discs, mut estimates) = (Vec::<(Complex, f64)>::new(), Vec::new());
    while let Some(rectangle) = pending.pop() {
        if discs.iter().any(|(centre, radius)| rectangle.reach_from(*centre) <= *radius) {
            continue;
        }
        let (centre, sides) = (rectangle.centre(), rectangle.high - rectangle.low);
        let is_searched = discs.iter().any(|(other, radius)| (centre - other).norm() < 0.7 * radius);
        if !is_searched && sides.re.max(sides.im) < 4.0 * sides.re.min(sides.im) {
            if discs.len() == MOST_SHIFTS {
                return Err(Fault::Eigenvalues);
            }
            // Off the centre, where symmetry might put an eigenvalue.
            let shift = centre + sides * Complex::new(0.011, 0.007);
            let disc = arnoldi::search(jacobian, sizes, shift, rectangle.reach_from(shift), margin)?;
            discs.push((shift, disc.radius));
            estimates.extend(disc.estimates);
        }
        pending.extend(rectangle.halves());
    }
    let radius = (corner + margin).norm();
    estimates.sort_by(|a, b| b.value.re.total_cmp(&a.value.re));
    let mut clusters: Vec<polish::Cluster> = Vec::new();
    for estimate in estimates {
        let listed: usize = clusters.iter().map(|cluster| cluster.roots.len()).sum();
        let is_wanted = estimate.value.re + estimate.error > -margin || (listed < LEAST_LISTED && estimate.is_accurate);
        if is_wanted && !clusters.iter().any(|cluster| cluster.holds(estimate.value)) {
            let cluster = polish::polish(jacobian, estimate.value, margin)?;
            clusters.extend(cluster.filter(|new| !clusters.iter().any(|cluster| cluster.holds(new.centre))));
        }
    }
    Ok(Rightmost { roots: clusters.into_iter().flat_map(|cluster| cluster.roots).collect(), margin, radius })
}

#[cfg(test)]
mod tests {
    use crate::linalg::eigenvalues;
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
