//! When and how the mesh changes.

use super::density::Density;
use crate::numerics::linalg::difference;

use super::mesh::{Crossing, LEAST_INTERVALS, MOST_INTERVALS, Mesh, STAGES};
use super::problem::{Collocation, LinearSolver};
use super::trajectory::{Expanded, Trajectory, pack, with_frequency};
use crate::numerics::runge_kutta::{RADAU, Scheme};
use std::sync::Arc;

/// A new mesh has this many times the intervals needed, so that it lasts for several steps. More makes every step
/// dearer.
const RESERVE: f64 = 1.25;
/// A mesh that may not grow is too coarse if its error would exceed this even with the best breaks. It only decides on
/// a warning, and is about the error that shows in a plot.
const TOO_COARSE: f64 = 1e-3;
/// One step of a branch raises the error a few times. If it ends at this multiple of what is allowed, it has outrun the mesh.
const MOST_EXCESS: f64 = 30.0;
/// Detail finer than this share of a coordinate's scale is ignored. With a lower value the mesh would try to resolve
/// the rounding errors of a coordinate at rest.
const FINEST: f64 = 1e-7;
/// The error of a coordinate of one sign is relative down to this share of its scale. Much lower values are lost to
/// rounding.
const DEEPEST_TROUGH: f64 = 1e-5 * FINEST;
/// Within this share of the scales from an equilibrium, the error allowed shrinks with the distance.
const TAIL: f64 = 1e-2;
/// The default tolerance, at which the error allowed within an interval is `REFERENCE_ERROR`.
const REFERENCE_TOLERANCE: f64 = 1e-8;
/// That error is of order m + 1, and the one at the breaks of order 2m, so it scales with the tolerance's square root.
/// It is a hundredth of that root, for safety.
const REFERENCE_ERROR: f64 = 1e-6;
/// The factor on the allowed error for each of the memory's `tightenings`.
const TIGHTENING: f64 = 0.1;
/// A new mesh has at most this many times the intervals of the old one, whose estimate is unreliable if it is that
/// coarse.
const MOST_GROWTH: usize = 3;
/// A mesh that may not grow gets new breaks if they reduce its error by this factor. With less it would change at most
/// steps, and each change costs a correction.
const WORTH_MOVING: f64 = 10.0;
/// An accurate mesh is replaced once one part in this many of its intervals can be saved. That is more than `RESERVE`
/// adds, so the size does not oscillate.
const WORTH_SHRINKING: usize = 3;

/// What the error estimate says of the present mesh.
pub struct MeshAdvice {
    /// A better mesh, if this one no longer serves.
    pub better: Option<Mesh>,
    /// The relative error, the first time that a mesh that may not grow is too coarse.
    pub shortfall: Option<f64>,
}

impl Collocation {
    /// The factor on the error allowed to an interval with these stages. Beside an equilibrium it follows the distance from
    /// that, since the tails of a connecting orbit decide its flips.
    fn nearness(&self, stages: &[f64]) -> f64 {
        let scales = &self.memory.scales;
        let distance = |rest: &[f64]| {
            stages.chunks(rest.len()).map(|row| scales.share(&difference(row, rest))).fold(0.0, f64::max)
        };
        let nearest = self.memory.rests.chunks(scales.len()).map(distance).fold(1.0, f64::min);
        (nearest.max(FINEST) / TAIL).min(1.0)
    }

    fn density(&self, trajectory: Trajectory) -> Density {
        let (whole, count) = (self.ranges(trajectory.coordinates), self.system.coordinate_count());
        let mut scales = Vec::with_capacity(self.mesh.intervals() * count);
        for rows in trajectory.coordinates.chunks(count * self.mesh.stages()) {
            let nearness = self.nearness(rows);
            scales.extend(whole.iter().zip(&self.memory.scales).enumerate().map(|(at, (&(low, high), size))| {
                let swing = (high - low).max(FINEST * size);
                let local = || {
                    rows[at..].iter().step_by(count).fold(DEEPEST_TROUGH * size, |most, value| most.max(value.abs()))
                };
                nearness
                    * match low * high > 0.0 {
                        _ if self.system.logarithms.has(at) => 1.0,
                        // A population's trough decides when it returns, so its error is relative.
                        true => swing.min(local()),
                        false => swing,
                    }
            }));
        }
        let monitors = self.options.formulation.monitors(&self.system);
        let mut nodes = Vec::with_capacity(self.mesh.node_count() * count);
        for node in trajectory.nodes.chunks_exact(self.width()) {
            nodes.extend(monitors.iter().map(|(index, _)| node[*index]));
        }
        let scale = |interval: usize, coordinate: usize| scales[interval * count + coordinate] * monitors[coordinate].1;
        Density::new((&self.mesh, &self.pins), &nodes, count, scale)
    }

    /// The error at the breaks, and so that of periods and multipliers, is about the square of this.
    fn allowed_error(&self) -> f64 {
        REFERENCE_ERROR * (self.options.tolerance / REFERENCE_TOLERANCE).sqrt()
    }

    /// Whether the mesh is not far too coarse for a trajectory, or could not grow anyway, and has a break at each switch.
    pub fn resolves(&self, trajectory: Trajectory) -> bool {
        let may_grow = self.options.fixed_mesh.is_none() && self.mesh.intervals() < MOST_INTERVALS;
        self.pins.miss < self.allowed_error()
            && self.has_all_crossings(trajectory)
            && (!may_grow || self.density(trajectory).error() < MOST_EXCESS * self.allowed_error())
    }

    /// The longest time that an interval may span, judged where the intervals are longest. It is infinite if so many would be
    /// needed that the mesh had no room left for the solution's own detail.
    pub fn longest_interval(&self, trajectory: Trajectory) -> f64 {
        let (mesh, width) = (&self.mesh, self.width());
        let interval = (0..mesh.intervals()).max_by(|a, b| mesh.length(*a).total_cmp(&mesh.length(*b))).unwrap_or(0);
        let node = interval * (mesh.stages() + 1) + mesh.stages() / 2;
        let longest = self.options.formulation.longest_interval(
            &self.system,
            mesh.node_time(node),
            &trajectory.nodes[node * width..][..width],
        );
        if 2.0 * trajectory.duration < longest * MOST_INTERVALS as f64 { longest } else { f64::INFINITY }
    }

    pub fn judge_mesh(&mut self, trajectory: Trajectory) -> MeshAdvice {
        if self.has_moving_clock() {
            self.pin();
        }
        let allowed = self.allowed_error() * TIGHTENING.powi(self.memory.tightenings);
        let density = self.density(trajectory).with_floor(self.memory.least_intervals, allowed).at_least(
            trajectory.duration * self.longest_interval(trajectory).recip().max(self.memory.least_rate),
            allowed,
        );
        let mut places = [&self.pins.wanted[..], trajectory.crossings].concat();
        places.sort_by(f64::total_cmp);
        let (intervals, pinned) = (self.mesh.intervals(), places.len());
        let is_matrix_free = self.options.solver == LinearSolver::MatrixFree;
        let (wanted, stages) = match self.options.fixed_mesh {
            Some(size) => (size.intervals, size.stages),
            None => (
                ((RESERVE * density.needed(allowed)).ceil() as usize)
                    .saturating_add(pinned)
                    .clamp(LEAST_INTERVALS, MOST_INTERVALS.min(MOST_GROWTH * intervals + pinned)),
                if is_matrix_free { RADAU.stages() } else { STAGES },
            ),
        };
        let wanted = wanted.max(pinned + 1);
        let is_capped = self.options.fixed_mesh.is_some() || wanted >= MOST_INTERVALS;
        let is_same_size = (wanted, stages) == (intervals, self.mesh.stages());
        let falls_short = is_capped
            && is_same_size
            && density.best_error(wanted) > TOO_COARSE
            && !std::mem::replace(&mut self.memory.has_fallen_short, true);
        let serves = match is_capped {
            true => is_same_size && density.error() < allowed.max(WORTH_MOVING * density.best_error(wanted)),
            false => {
                stages == self.mesh.stages()
                    && density.error() <= allowed
                    && WORTH_SHRINKING * wanted > (WORTH_SHRINKING - 1) * intervals
            }
        };
        let scheme = match self.options.fixed_mesh {
            _ if stages == self.mesh.stages() => self.mesh.scheme.clone(),
            None if is_matrix_free => RADAU.clone(),
            _ => Arc::new(Scheme::gauss(stages)),
        };
        MeshAdvice {
            better: (!serves || !self.pins.is_complete()).then(|| {
                let mesh = self.mesh.with_breaks(density.breaks(wanted, &places), scheme);
                let kept = |(crossing, position): (&Crossing, &f64)| Crossing {
                    index: mesh.nearest_break(*position),
                    ..*crossing
                };
                Mesh { crossings: self.mesh.crossings.iter().zip(trajectory.crossings).map(kept).collect(), ..mesh }
            }),
            shortfall: falls_short.then(|| density.error()),
        }
    }

    /// Moves a trajectory and a direction to a new mesh.
    pub fn remesh(&mut self, mesh: Mesh, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        self.remesh_from(0.0, mesh, unknowns, direction);
    }

    /// Moves them to a mesh that begins at the position `origin` of the present one.
    pub(super) fn remesh_from(&mut self, origin: f64, mesh: Mesh, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        let (trajectory, old, own, width) =
            (self.trajectory(unknowns), self.trajectory(direction), &self.mesh, self.width());
        let positions = || mesh.node_positions().map(|position| origin + position);
        // Only a node without a history is ever shifted, and so may pass into the next lap.
        let nodes = if origin == 0.0 {
            own.interpolate(trajectory.nodes, width, positions())
        } else {
            own.course(&own.scheme.basis, trajectory.nodes, width, positions())
        };
        let stages = mesh.stage_positions().map(|position| origin + position);
        let coordinates = own.sample(&own.stage_basis, old.coordinates, self.system.coordinate_count(), stages);
        let moved = Expanded { nodes: own.interpolate(old.nodes, width, positions()), coordinates };
        let (length, last) = (nodes.len(), [trajectory.duration, trajectory.parameter]);
        let is_kept = origin == 0.0 && old.crossings.len() == mesh.crossings.len();
        let speeds = if is_kept { old.crossings.to_vec() } else { vec![0.0; mesh.crossings.len()] };
        *direction = with_frequency(pack(moved, [old.duration, old.parameter]), length, old.frequency);
        *unknowns = with_frequency(
            self.options.formulation.with_nodes(&self.system, &mesh, nodes, last),
            length,
            trajectory.frequency,
        );
        direction.splice(length..length, speeds);
        unknowns.splice(length..length, mesh.crossing_positions());
        self.set_mesh(mesh);
        self.weigh(self.trajectory(unknowns));
    }
}
