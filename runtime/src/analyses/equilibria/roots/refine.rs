//! From guesses to roots of Δ, each as often as it occurs.
//!
//! A guess that stands alone gets Newton's method on det Δ. Any other gets the method of `cluster`, with a
//! Taylor polynomial.

use super::contour::{Inverse, Rectangle};
use crate::analyses::equilibria::cluster::{ClusterSearch, MOST_STEPS, REAL_CLUSTER};
use crate::numerics::linalg::{Complex, Factor};
use crate::system::{Characteristic, Integrals};

/// The radius of a cluster, as a share of the length on which Δ changes. The Taylor polynomial of this degree is then
/// right to 1e-14, even in the larger cluster about a real centre.
const RADIUS: f64 = 1e-3;
const DEGREE: usize = 4;
/// A centre has converged when a root lies within this share of the radius.
const CONVERGED: f64 = 0.3;
/// Newton's method has converged with a step of this share of the radius, whose square is below rounding.
const NEWTON_TOLERANCE: f64 = 1e-6;

/// Roots in the upper half-plane.
pub struct RootSet<'a> {
    delta: &'a Characteristic,
    radius: f64,
    pub roots: Vec<Complex>,
}

impl<'a> RootSet<'a> {
    /// `length` is the distance over which Δ changes.
    pub fn new(delta: &'a Characteristic, length: f64) -> Self {
        Self { delta, radius: RADIUS * length, roots: vec![] }
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The number of roots in a rectangle and its mirror image.
    pub fn count(&self, rectangle: Rectangle) -> usize {
        self.roots.iter().filter(|root| rectangle.holds(**root)).map(|root| 1 + usize::from(root.im > 0.0)).sum()
    }

    fn is_near(&self, value: Complex, others: &[Complex]) -> bool {
        others.iter().any(|other| (other - value).norm_sqr() < self.radius.powi(2))
    }

    /// Adds the roots that some guesses lead to. Newton's method inverts Δ, and so `is_small` must allow it.
    pub fn add_all(&mut self, guesses: &[Complex], is_small: bool) {
        for (index, &guess) in guesses.iter().enumerate() {
            if self.is_near(guess, &guesses[..index]) {
                continue;
            }
            let is_alone = is_small && !self.is_near(guess, &guesses[index + 1..]);
            match is_alone.then(|| self.newton(guess)).flatten() {
                Some(root) if self.is_near(root, &self.roots) => {}
                Some(root) => self.roots.push(root),
                None => self.add_cluster(guess),
            }
        }
    }

    fn newton(&self, guess: Complex) -> Option<Complex> {
        let mut root = guess;
        for _ in 0..MOST_STEPS {
            let step = -Inverse::new(self.delta, root, Integrals::Kept)?.slope.finv();
            root += if root.im == 0.0 { step.re.into() } else { step };
            if step.l1_norm() < NEWTON_TOLERANCE * self.radius {
                return (root.im == 0.0 || root.im > REAL_CLUSTER * self.radius).then_some(root);
            }
        }
        None
    }

    /// Finds the cluster nearest a guess, which replaces the roots known there.
    pub fn add_cluster(&mut self, guess: Complex) {
        let (delta, size, length) = (self.delta, self.delta.size(), self.delta.present.len());
        let search = ClusterSearch { size, degree: DEGREE, radius: self.radius, converged: CONVERGED * self.radius };
        let expand = |base: Complex, unit: f64| {
            let series = delta.taylor(base, DEGREE + 1, Integrals::Kept);
            let factor = Factor::new(&delta.structure.plan.pattern, series[..length].to_vec())?;
            Ok(move |vector: &[Complex]| {
                let mut image = vec![Complex::ZERO; size];
                for (order, (matrix, part)) in (1..).zip(series.chunks(length).skip(1).zip(vector.chunks(size))) {
                    delta.add_product(&mut image, -unit.powi(order), matrix, part);
                }
                factor.solve(&mut image, 1);
                image
            })
        };
        if let Ok(Some(cluster)) = search.near(guess, expand) {
            self.roots.retain(|root| !cluster.holds(*root));
            self.roots.extend(cluster.roots);
        }
    }
}
