//! Breaks of the mesh that stay on the switches of the state, where a cycle has a kink.
//!
//! Each such *crossing* b is an unknown, with the equation g = 0 of its switching function. Newton's system is solved on the
//! mesh as it is. Then b moves by δb = −(g + δg)/g′, the breaks between two crossings keep their proportions, and each node
//! gains u′ times its own move. Where the right-hand side jumps, the cycle has its old slope for δb longer, so δu jumps:
//!
//! ```text
//! δu₊ = δu₋ + (u′₊ − u′₋)·δg/g′.
//! ```
//!
//! That is the saltation matrix of Aizerman and Gantmakher (1958), and the multipliers pass it too.

use super::direct::piecewise::Piecewise;
use super::mesh::{Crossing, INSIDE, Mesh};
use super::problem::{Collocation, SecondParameter};
use super::switching::{LEAST_GAP, Partial, Switching, Zero};
use super::trajectory::Trajectory;
use crate::numerics::linalg::{View, add_product, add_scaled};

/// A break moves onto a new crossing if that changes neither of its intervals by more than this share. Otherwise one is added.
const MOST_MOVE: f64 = 0.3;
/// The period begins anew in the middle of the widest gap between crossings, once one is within this share of that from its end.
const NEAR_END: f64 = 0.125;

/// A crossing at which the right-hand side jumps.
pub struct Saltation {
    /// Its rank among the mesh's crossings.
    pub rank: usize,
    /// (u′₊ − u′₋)/g′.
    pub jump: Vec<f64>,
    pub gradient: Vec<Partial>,
}

impl Saltation {
    /// The factor by which it multiplies an ODE's volumes.
    pub fn determinant(&self) -> f64 {
        1.0 + self.gradient.iter().map(|partial| partial.value * self.jump[partial.coordinate]).sum::<f64>()
    }
}

impl Collocation {
    fn zero_at(&self, Crossing { index, function }: Crossing) -> Zero {
        Zero { position: self.mesh.breaks[index], function }
    }

    /// A value for each break, which is linear between those at the crossings. The ends and the forcing's pins keep `fixed`.
    fn between_crossings(&self, at_crossings: &[f64], fixed: impl Fn(usize) -> f64) -> Vec<f64> {
        let (Mesh { breaks, crossings, .. }, last) = (&self.mesh, self.mesh.intervals());
        let knot = |index: usize| match crossings.iter().position(|crossing| crossing.index == index) {
            Some(rank) => Some((index, at_crossings[rank])),
            None => (index == 0 || index == last || self.pins.is_kink(index)).then(|| (index, fixed(index))),
        };
        let knots: Vec<_> = (0..=last).filter_map(knot).collect();
        let between = |pair: &[(usize, f64)]| {
            let [(first, from), (end, to)] = [pair[0], pair[1]];
            (first..end)
                .map(move |index| from + (to - from) * (breaks[index] - breaks[first]) / (breaks[end] - breaks[first]))
        };
        knots.windows(2).flat_map(between).chain([fixed(last)]).collect()
    }

    /// The mesh with its crossings at these positions, unless they have passed each other.
    pub(super) fn stretched(&self, positions: &[f64]) -> Option<Mesh> {
        let breaks = self.between_crossings(positions, |index| self.mesh.breaks[index]);
        breaks.is_sorted_by(|a, b| a + 10.0 * INSIDE < *b).then(|| Mesh { breaks, ..self.mesh.clone() })
    }

    /// The zeros of a cycle that has been entered which need a crossing. The forcing's pins have their own breaks.
    fn wanted_zeros(&self, cycle: Trajectory) -> Vec<Zero> {
        let mut zeros = self.switching(cycle).map_or(vec![], |switching| switching.zeros());
        let is_free =
            |zero: &Zero| self.pins.wanted.iter().chain(&[0.0, 1.0]).all(|pin| (pin - zero.position).abs() > LEAST_GAP);
        zeros.retain(|zero| !self.system.is_forced() || is_free(zero));
        zeros
    }

    fn are_crossings(&self, zeros: &[Zero]) -> bool {
        let is_same =
            |(zero, crossing): (&Zero, &Crossing)| (zero.position - self.mesh.breaks[crossing.index]).abs() < LEAST_GAP;
        zeros.len() == self.mesh.crossings.len() && zeros.iter().zip(&self.mesh.crossings).all(is_same)
    }

    /// Whether the mesh has just the crossings that a cycle needs, which has been entered.
    pub(super) fn has_all_crossings(&self, cycle: Trajectory) -> bool {
        self.are_crossings(&self.wanted_zeros(cycle))
    }

    /// The break at which the period should begin, so that no crossing passes its end. A forcing has fixed that already.
    fn best_origin(&self, zeros: &[Zero]) -> f64 {
        let (Some(first), Some(last), false) = (zeros.first(), zeros.last(), self.system.is_forced()) else {
            return 0.0;
        };
        let gaps = zeros
            .windows(2)
            .map(|pair| [pair[0].position, pair[1].position])
            .chain([[last.position, first.position + 1.0]]);
        let [from, to] = gaps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).unwrap_or_default();
        if first.position.min(1.0 - last.position) > NEAR_END * (to - from) { 0.0 } else { ((from + to) / 2.0).fract() }
    }

    /// Moves a cycle and a direction to a mesh that has a crossing on each switch, unless this one has. Returns whether it moved.
    pub fn fit_crossings(&mut self, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) -> bool {
        let has_switches = self.system.structure.model.switch_count > 0;
        let Some(Ok(cycle)) = has_switches.then(|| self.enter(unknowns)) else { return false };
        let mut zeros = self.wanted_zeros(cycle);
        let origin = self.best_origin(&zeros);
        if origin == 0.0 && self.are_crossings(&zeros) {
            return false;
        }
        zeros.iter_mut().for_each(|zero| zero.position = (zero.position - origin).rem_euclid(1.0));
        zeros.sort_by(|a, b| a.position.total_cmp(&b.position));
        let fixed: Vec<f64> = zeros.iter().map(|zero| zero.position).chain([0.0, 1.0]).collect();
        let (mesh, last) = (&self.mesh, self.mesh.intervals() - 1);
        let stays = |index: usize| {
            let position = (mesh.breaks[index] - origin).rem_euclid(1.0);
            let reach = (MOST_MOVE * mesh.length(index).min(mesh.length(index.checked_sub(1).unwrap_or(last))))
                .max(LEAST_GAP / 2.0);
            let is_pin = index > 0 && self.pins.is_kink(index);
            (is_pin || fixed.iter().all(|other| (other - position).abs() > reach)).then_some(position)
        };
        let mut breaks: Vec<f64> = (0..=last).filter_map(stays).chain(fixed.iter().copied()).collect();
        breaks.sort_by(f64::total_cmp);
        let mut mesh = mesh.with_breaks(breaks, mesh.scheme.clone());
        mesh.crossings = zeros
            .iter()
            .map(|zero| Crossing { index: mesh.nearest_break(zero.position), function: zero.function })
            .collect();
        // A direction holds the nodes' gains from the moves of the crossings, which differ between the two meshes.
        let first = cycle.nodes.len();
        let speeds: Vec<f64> = direction.drain(first..first + cycle.crossings.len()).collect();
        if !speeds.is_empty() {
            self.add_gains(cycle, direction, &speeds.iter().map(|speed| -speed).collect::<Vec<_>>());
        }
        direction.splice(first..first, speeds);
        self.remesh_from(origin, mesh, unknowns, direction);
        let first = self.trajectory(direction).nodes.len();
        direction.drain(first..first + self.mesh.crossings.len());
        *direction = self.move_crossings(self.trajectory(unknowns), std::mem::take(direction), None, false);
        true
    }

    /// The switching functions of a cycle, if its mesh has crossings.
    fn crossed(&self, cycle: Trajectory) -> Option<Switching<'_>> {
        (!self.mesh.crossings.is_empty()).then(|| self.switching(cycle)).flatten()
    }

    /// The saltations of a cycle that has been entered. A renewal coordinate has no slope to keep.
    pub fn saltations(&self, cycle: Trajectory) -> Vec<Saltation> {
        let Some(switching) = self.crossed(cycle) else { return vec![] };
        let saltation = |(rank, crossing): (usize, &Crossing)| {
            let (zero, places) = (self.zero_at(*crossing), self.system.shape().places);
            let (factor, jumps) = (cycle.duration / switching.rate(zero), switching.jumps(zero));
            let jump: Vec<f64> = jumps
                .iter()
                .zip(places)
                .map(|([jump, _], place)| place.present.map_or(0.0, |_| factor * jump))
                .collect();
            jump.iter().any(|jump| *jump != 0.0).then(|| Saltation { rank, jump, gradient: switching.gradient(zero) })
        };
        self.mesh.crossings.iter().enumerate().filter_map(saltation).collect()
    }

    /// Adds each saltation's jump to some defects: for the value of g, or else for its derivative in a parameter.
    pub(super) fn add_jumps(
        &self,
        rows: &mut [f64],
        cycle: Trajectory,
        saltations: &[Saltation],
        parameter: Option<usize>,
    ) {
        let Some(switching) = (!saltations.is_empty()).then(|| self.crossed(cycle)).flatten() else { return };
        for Saltation { rank, jump, .. } in saltations {
            let crossing = self.mesh.crossings[*rank];
            let series = switching.change(self.zero_at(crossing), None, parameter.map(|index| (index, 1.0)).as_slice());
            let first = self.options.formulation.joint(crossing.index) * (self.mesh.stages() + 1) * jump.len();
            add_scaled(&mut rows[first..][..jump.len()], series.term(usize::from(parameter.is_some())), jump);
        }
    }

    /// Completes a solution of Newton's system by the moves of the crossings. It may end with the change of a `second` parameter,
    /// and one that `is_correction` also brings g back to zero.
    pub fn move_crossings(
        &self,
        cycle: Trajectory,
        mut change: Vec<f64>,
        second: Option<SecondParameter>,
        is_correction: bool,
    ) -> Vec<f64> {
        let Some(switching) = self.crossed(cycle) else { return change };
        let (mesh, length) = (&self.mesh, cycle.nodes.len());
        let (nodes, scalars) =
            (Piecewise::periodic(&self.system, mesh, &change[..length]), &change[length + cycle.coordinates.len()..]);
        let parameters = [self.options.varied].into_iter().chain(second.map(|second| second.index));
        let speeds: Vec<_> = parameters.zip(scalars[1..].iter().copied()).collect();
        let moved = |crossing: &Crossing| {
            let series = switching.change(self.zero_at(*crossing), Some((&nodes, scalars[0])), &speeds);
            -(series.term(1) + if is_correction { series.term(0) } else { 0.0 })
                / switching.rate(self.zero_at(*crossing))
        };
        let moves: Vec<f64> = mesh.crossings.iter().map(moved).collect();
        self.add_gains(cycle, &mut change, &moves);
        change.splice(length..length, moves);
        change
    }

    /// Adds to a change what the nodes and stages of a cycle gain while its crossings make these moves.
    fn add_gains(&self, cycle: Trajectory, change: &mut [f64], moves: &[f64]) {
        let (mesh, count, length) = (&self.mesh, self.width(), cycle.nodes.len());
        let (at_breaks, basis, points) =
            (self.between_crossings(moves, |_| 0.0), &mesh.scheme.basis, mesh.stages() + 1);
        let mut gains = vec![0.0; length];
        for (interval, (rows, values)) in
            gains.chunks_mut(points * count).zip(cycle.nodes.chunks(points * count)).enumerate()
        {
            for ((row, weights), node) in
                rows.chunks_mut(count).zip(basis.differentiation().chunks(points)).zip(basis.nodes())
            {
                let own = at_breaks[interval] + node * (at_breaks[interval + 1] - at_breaks[interval]);
                add_product(
                    row,
                    own / mesh.length(interval),
                    View::new(weights, 0),
                    View::new(values, count),
                    [1, points, count],
                );
            }
        }
        add_scaled(&mut change[..length], 1.0, &gains);
        change[length..]
            .chunks_mut(count)
            .zip(mesh.stage_rows(&gains, count))
            .for_each(|(row, gain)| add_scaled(row, 1.0, gain));
    }
}
