//! Choosing the frame of a modulated wave.
//!
//! The wave R(ωt)·y(t) is the same with ω + 2πk/T and y(t)·e^{−2πikt/T}. The frame is that of the strongest harmonic, so that y
//! is constant wherever the branch ends in a rotating wave. A bridge between two waves changes its frame on the way.

use super::curve::Cycles;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::{Collocation, Trajectory, pack, with_frequency};
use std::f64::consts::TAU;

/// The harmonics that are compared. A bridge passes to a neighbouring one, or after period doublings to one further off.
const HARMONICS: std::ops::RangeInclusive<i32> = -4..=4;
/// Another one takes over when it has this many times the power, so that the frame does not change back and forth.
const CLEARLY_STRONGER: f64 = 1.5;

impl Collocation {
    /// The power of one harmonic in all pairs.
    fn power(&self, cycle: Trajectory, harmonic: i32) -> f64 {
        let of_pair = |(x, y): (usize, usize)| {
            let stages = cycle
                .coordinates
                .chunks(self.system.coordinate_count())
                .zip(self.mesh.stage_positions().zip(self.mesh.stage_weights()));
            let terms = stages.map(|(row, (position, weight))| {
                Complex::new(row[x], row[y]) * Complex::cis(-TAU * f64::from(harmonic) * position) * weight
            });
            terms.sum::<Complex>().norm_sqr()
        };
        self.system.pairs().map(of_pair).sum()
    }

    /// A cycle of this period, or a change of one, in the frame of a harmonic. `detuning` is what its frequency gains.
    fn regauged(&self, cycle: Trajectory, harmonic: f64, detuning: f64, period: f64) -> Vec<f64> {
        let (system, mesh) = (&self.system, &self.mesh);
        // A history does not give the change of a renewal coordinate, but the stages do.
        let mut nodes = match self.holds_history() {
            true => mesh.sample(&mesh.stage_basis, cycle.coordinates, system.coordinate_count(), mesh.node_positions()),
            false => cycle.nodes.to_vec(),
        };
        for (row, position) in nodes.chunks_mut(system.coordinate_count()).zip(mesh.node_positions()) {
            system.turn_change(row, -TAU * harmonic * position);
        }
        // The auxiliary variables are linear in the coordinates, and follow from them.
        let unknowns =
            pack(self.options.formulation.restore(system, mesh, &nodes, period), [cycle.duration, cycle.parameter]);
        with_frequency(unknowns, cycle.nodes.len(), cycle.frequency.map(|frequency| frequency + detuning))
    }
}

impl Cycles<'_> {
    /// Moves a cycle and a direction to the frame that suits it. Returns whether that is another one.
    pub(super) fn choose_frame(&mut self, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) -> bool {
        let (collocation, [cycle, change]) = (&self.collocation, [self.cycle(unknowns), self.cycle(direction)]);
        if collocation.system.frame.and(collocation.system.pairs().next()).is_none() {
            return false;
        }
        let merit = |harmonic: i32| {
            (collocation.power(cycle, harmonic) * if harmonic == 0 { CLEARLY_STRONGER } else { 1.0 }, harmonic)
        };
        let harmonic =
            HARMONICS.map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, harmonic)| f64::from(harmonic));
        if harmonic == 0.0 {
            return false;
        }
        let (period, detuning) = (cycle.duration, TAU * harmonic / cycle.duration);
        let moved = [(cycle, detuning), (change, -detuning * change.duration / period)]
            .map(|(own, detuning)| collocation.regauged(own, harmonic, detuning, period));
        [*unknowns, *direction] = moved;
        self.memory.end_detector.forget_sizes();
        self.collocation.enter(unknowns).is_ok()
    }
}
