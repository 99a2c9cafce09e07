//! Following the roots of a large model from one equilibrium to the next, between two checks that none is missing.
//!
//! A check leaves every root right of a margin. While Δ has changed by less than that margin, no other root can have reached
//! the axis, so it is enough to move the known ones: by Newton's method on Δ(λ)·v = 0, which takes one factorisation a step.
//! That argument is exact only for a normal matrix, so after a few points the roots are counted or sought in any case.

use super::refine::RootSet;
use crate::analyses::equilibria::cluster::{MOST_STEPS, newton_step};
use crate::numerics::linalg::{Complex, Factor, complex};
use crate::numerics::random::pseudorandom;
use crate::system::{Characteristic, Integrals, Scales};
use std::sync::Arc;

/// Δ, and each known root, may change by this share of the margin.
const MOST_DRIFT: f64 = 0.8;
/// The most points between two checks, if each moves by a visible share of that. Those that locate a zero hardly move.
const MOST_POINTS: usize = 6;
const VISIBLE: f64 = 0.01;
/// It has converged with a step of this share of a cluster's radius, whose square is below the rounding of a fine grid.
const TOLERANCE: f64 = 1e-3;
/// Roots within this many radii of each other, or of their conjugates, are left to the method for clusters.
const APART: f64 = 20.0;

#[derive(Clone)]
struct Track {
    first: Complex,
    root: Complex,
    vector: Vec<Complex>,
}

/// What was known at the last check.
#[derive(Clone)]
pub struct Tracks {
    delta: Arc<Characteristic>,
    pub margin: f64,
    tracks: Vec<Track>,
    drift: f64,
    points: usize,
}

impl Track {
    fn follow(&mut self, delta: &Characteristic, radius: f64) -> Option<()> {
        for _ in 0..MOST_STEPS {
            let mut series = delta.taylor(self.root, 2, Integrals::Kept);
            let mut image = vec![Complex::ZERO; self.vector.len()];
            delta.add_product(&mut image, 1.0, &series.split_off(delta.present.len()), &self.vector);
            Factor::new(&delta.structure.plan.pattern, series).ok()?.solve(&mut image, 1);
            let (step, cosine) = newton_step(&mut self.vector, image);
            // The step is one of Newton's only if the vector has settled.
            let has_settled = cosine > 1.0 - TOLERANCE;
            self.root += if self.root.im == 0.0 { step.re.into() } else { step };
            if step.norm() < TOLERANCE * radius && has_settled {
                return Some(());
            }
        }
        None
    }
}

impl Tracks {
    pub fn new(delta: Arc<Characteristic>, margin: f64, roots: &[Complex]) -> Self {
        let vector = complex(&pseudorandom(11).take(delta.size()).collect::<Vec<_>>());
        let tracks = roots.iter().map(|&root| Track { first: root, root, vector: vector.clone() }).collect();
        Self { delta, margin, tracks, drift: 0.0, points: 0 }
    }

    /// The largest row sum of the change of Δ since the check, as a rate.
    fn change(&self, delta: &Characteristic, scales: &Scales, top: f64) -> Option<f64> {
        let (pattern, changes) = (&delta.structure.plan.pattern, self.delta.changes(delta, -self.margin, top)?);
        let rate = |row: usize| {
            let sum: f64 = pattern.row(row).map(|entry| changes[entry] * scales[pattern.columns()[entry]]).sum();
            sum / scales[row] * if delta.is_differential(row) { 1.0 } else { top }
        };
        Some((0..delta.size()).map(rate).fold(0.0, f64::max))
    }

    fn are_apart(&self, radius: f64) -> bool {
        let is_near = |a: Complex, b: Complex| (a - b).norm() < APART * radius;
        let is_alone = |(index, Track { root, .. }): (usize, &Track)| {
            (root.im == 0.0 || root.im > APART * radius)
                && !self.tracks[..index].iter().any(|other| is_near(other.root, *root))
        };
        self.tracks.iter().enumerate().all(is_alone)
    }

    /// Moves the roots to another Δ, and puts them in a set. It fails unless they stay simple.
    pub fn carry(&mut self, delta: &Characteristic, set: &mut RootSet) -> Option<()> {
        self.are_apart(set.radius()).then_some(())?;
        self.tracks.iter_mut().try_for_each(|track| track.follow(delta, set.radius()))?;
        self.are_apart(set.radius()).then(|| set.roots = self.tracks.iter().map(|track| track.root).collect())
    }

    /// After that, the line right of which they are complete, unless a check is due.
    pub fn line(&mut self, delta: &Characteristic, scales: &Scales, top: f64) -> Option<f64> {
        let (most, change) = (MOST_DRIFT * self.margin, self.change(delta, scales, top)?);
        self.points += usize::from((change - std::mem::replace(&mut self.drift, change)).abs() > VISIBLE * most);
        let drift = self.tracks.iter().map(|track| (track.root - track.first).norm()).fold(change, f64::max);
        (drift < most && self.points < MOST_POINTS).then_some((drift - self.margin).max(-self.margin / 2.0))
    }

    /// Whether the last point was that of the check.
    pub fn is_fresh(&self) -> bool {
        self.drift == 0.0
    }

    /// Notes that the roots, as they were last carried, have passed a check.
    pub fn renew(&mut self, delta: Arc<Characteristic>) {
        self.tracks.iter_mut().for_each(|track| track.first = track.root);
        (self.delta, self.drift, self.points) = (delta, 0.0, 0);
    }
}
