//! Which coordinates of a cycle are collocated as logarithms: those that the equations keep positive, while they fall far
//! below their peaks.

use super::direct::piecewise::Piecewise;
use super::mesh::{Extreme, Mesh};
use super::problem::Collocation;
use super::trajectory::Trajectory;
use crate::system::{Logarithms, NEGLIGIBLE, Scales};

/// A coordinate becomes a logarithm when its peak is the first of these times its trough, and stops at the second. The
/// gap keeps it from changing back and forth.
const DEPTHS: [f64; 2] = [100.0, 10.0];
/// Likewise for the peak as a share of the highest so far. A population that dies out must be able to pass zero, which
/// is a branch point.
const HEIGHTS: [f64; 2] = [0.2, 0.05];
/// A polynomial in x holds an interval to its relative accuracy if ln x changes by no more than this across it.
const MOST_EXPONENT: f64 = 1.5;

impl Collocation {
    /// Whether the equations would push a coordinate up from zero, or leave it there, at its lowest node and at each break. At
    /// the trough alone that holds for any coordinate which damps itself.
    fn is_kept_positive(&self, cycle: Trajectory, coordinate: usize, lowest: usize) -> bool {
        let (system, count, logarithms) = (self.system.without_logarithms(), self.width(), &self.system.logarithms);
        let (function, mut rhs) =
            (system.has_delay().then(|| Piecewise::new(&system, &self.mesh, cycle.nodes)), vec![0.0; count]);
        let is_tested = |(node, _): &(usize, f64)| *node == lowest || node.is_multiple_of(self.mesh.stages() + 1);
        self.mesh.node_positions().enumerate().filter(is_tested).all(|(node, position)| {
            let mut row = logarithms.values(&cycle.nodes[node * count..][..count]);
            row[coordinate] = 0.0;

            let past = function.as_ref().map(|function| function.past(position, cycle.duration));
            let values = |of: usize, delay: f64| {
                [past.as_ref().map_or(row[of], |past| logarithms.value(of, past(of, delay)[0])), 0.0]
            };
            let present = system.shape().places.iter().zip(&row).filter(|(place, _)| place.present.is_some());
            system.rhs_on(
                self.mesh.node_time(node),
                &present.map(|(_, value)| *value).collect::<Vec<_>>(),
                &values,
                &mut rhs,
            );

            // An equation with x·ln x has no value there, and keeps x positive too.
            rhs[coordinate] >= 0.0 || rhs[coordinate].is_nan()
        })
    }

    /// Makes the extremes of the coordinates that are logarithms right to a relative error.
    pub fn mend_extremes(&self, cycle: Trajectory, minima: &mut [f64], maxima: &mut [f64]) {
        for at in self.system.logarithms.coordinates() {
            let extreme = |extreme| self.mesh.extreme(cycle.nodes, self.width(), at, extreme).exp();
            (minima[at], maxima[at]) = (extreme(Extreme::Minimum), extreme(Extreme::Maximum));
        }
    }

    /// The scale of each coordinate's own value.
    pub fn plain_scales(&self) -> Scales {
        let scale =
            |(at, scale): (usize, &f64)| if self.system.logarithms.has(at) { self.memory.peaks[at] } else { *scale };
        self.memory.scales.iter().enumerate().map(scale).collect()
    }

    /// The logarithms that suit a cycle which has been entered, unless they are the present ones. It must stay
    /// positive at the `equilibria` too, if it connects some.
    pub fn better_logarithms(&self, cycle: Trajectory, equilibria: &[f64]) -> Option<Logarithms> {
        if self.holds_history() || self.system.frame.is_some() {
            return None;
        }
        let (own, count, scales) = (&self.system.logarithms, self.width(), self.plain_scales());
        let suits = |(at, (low, high)): (usize, (f64, f64))| {
            let (side, trough, peak) = (usize::from(own.has(at)), own.value(at, low), own.value(at, high));
            let lowest = || cycle.nodes[at..].iter().step_by(count).position(|value| *value == low).unwrap_or(0);
            self.system.shape().places[at].present.is_some()
                && self.system.angles().all(|angle| angle != at)
                && (trough > 0.0 || own.has(at))
                && equilibria
                    .iter()
                    .skip(at)
                    .step_by(count)
                    .all(|value| *value > DEPTHS[side] * trough.max(NEGLIGIBLE * peak))
                && peak > DEPTHS[side] * trough
                && peak > HEIGHTS[side] * scales[at]
                && self.is_kept_positive(cycle, at, lowest())
        };
        Some(Logarithms::new(self.ranges(cycle.nodes).into_iter().enumerate().map(suits).collect()))
            .filter(|new| new != own)
    }

    /// Moves a cycle and a direction to other logarithms.
    pub fn take_logarithms(&mut self, logarithms: Logarithms, unknowns: &mut [f64], direction: &mut [f64]) {
        let (length, plain) = (unknowns.len() - Trajectory::SCALARS, self.plain_scales());
        let old = std::mem::replace(&mut self.system.logarithms, logarithms);
        let nodes = self.mesh.node_count() * self.width();
        for rows in [0..nodes, nodes + self.mesh.crossings.len()..length] {
            old.convert(&self.system.logarithms, self.width(), &mut unknowns[rows.clone()], &mut direction[rows]);
        }
        for (at, scale) in
            self.memory.scales.iter_mut().enumerate().filter(|(at, _)| old.has(*at) != self.system.logarithms.has(*at))
        {
            *scale = if old.has(at) { plain[at] } else { 0.0 };
        }
        (self.memory.peaks, self.memory.reference, self.memory.rests) = (plain.to_vec(), None, vec![]);
        self.grow(self.trajectory(unknowns));
    }

    /// The mesh with enough further breaks to hold a cycle without logarithms.
    pub fn plain_mesh(&self, cycle: Trajectory) -> Mesh {
        let (mesh, mut breaks) = (&self.mesh, Vec::new());
        for (interval, rows) in cycle.nodes.chunks(self.width() * (mesh.stages() + 1)).enumerate() {
            let ranges = self.ranges(rows);
            let exponent =
                self.system.logarithms.coordinates().map(|at| ranges[at].1 - ranges[at].0).fold(0.0, f64::max);
            let parts = (exponent / MOST_EXPONENT).ceil().max(1.0);
            breaks.extend(
                (0..parts as usize).map(|part| mesh.breaks[interval] + mesh.length(interval) * part as f64 / parts),
            );
        }
        breaks.push(1.0);
        mesh.with_breaks(breaks, mesh.scheme.clone())
    }
}
