//! The truncated problem of a connecting orbit from a to b, and the metric in which its unknowns are measured.
//!
//! ```text
//! u′ = T·f(u, p) on [0, 1], with a phase condition
//! G(a, p) = 0 and G(b, p) = 0, where b = a for a homoclinic orbit, but for whole turns of an angle
//! u(0) − a lies in the unstable subspace of a, and u(1) − b in the stable subspace of b
//!
//! [ a trajectory, which ends with T and p₁ | the coordinates of a, and of b if it differs | p₂ ]
//! ```

use crate::analyses::branch::Plane;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{combination, scale};
use crate::results::BranchKind;
use crate::solvers::collocation::{Collocation, Expanded, Trajectory, pack};
use crate::solvers::continuation::Directed;
use crate::system::Metric;

/// The weight of all the equilibria's coordinates together in the metric. They must count, so that a step cannot leap
/// to another equilibrium, but the orbit's tails already move with them.
const SADDLES_WEIGHT: f64 = 0.25;

/// Below this share of the tangent the mesh's error may decide which way the parameters move.
const STANDING: f64 = 1e-3;

/// The unknowns, or a change of them, by their parts.
#[derive(Clone, Copy)]
pub struct Layout<'u> {
    /// The unknowns of the trajectory, as one slice.
    pub orbit: &'u [f64],
    pub trajectory: Trajectory<'u>,
    pub saddles: &'u [f64],
    pub parameters: [f64; 2],
}

pub struct Problem {
    pub orbit: Collocation,
    pub kind: BranchKind,
    pub plane: Plane,
    /// The number of unstable directions of each equilibrium.
    pub unstable: usize,
    pub metric: Metric,
    /// Whether T is free in place of the second parameter, and the orbit's start is held in place of its phase.
    pub is_growing: bool,
}

impl Problem {
    pub fn duplicate(&self) -> Self {
        Self { orbit: self.orbit.duplicate(), plane: self.plane.clone(), metric: self.metric.clone(), ..*self }
    }

    /// Whether the equilibrium is a saddle-node, and so has a zero eigenvalue.
    pub fn has_centre(&self) -> bool {
        self.kind == BranchKind::SaddleNodeHomoclinic
    }

    /// The number of unknowns after the trajectory's.
    pub fn appended(&self) -> usize {
        1 + self.orbit.system.coordinate_count() * if self.kind == BranchKind::Heteroclinic { 2 } else { 1 }
    }

    pub fn layout<'u>(&self, unknowns: &'u [f64]) -> Layout<'u> {
        let (orbit, rest) = unknowns.split_at(unknowns.len() - self.appended());
        let trajectory = self.orbit.trajectory(orbit);
        Layout {
            orbit,
            trajectory,
            saddles: &rest[..rest.len() - 1],
            parameters: [trajectory.parameter, rest[rest.len() - 1]],
        }
    }

    /// u(1), which is no node of the mesh, from the polynomial of the last interval.
    pub fn last_state(&self, trajectory: Trajectory) -> Vec<f64> {
        let (size, end) = (self.orbit.width(), &self.orbit.mesh.scheme.end);
        let rows = trajectory.nodes[trajectory.nodes.len() - end.len() * size..].chunks(size);
        combination(&end.iter().copied().zip(rows).collect::<Vec<_>>())
    }

    /// Raises the scales to hold a point, and renews the metric with them.
    pub fn weigh(&mut self, unknowns: &[f64]) {
        let at = self.layout(unknowns);
        self.orbit.grow(at.trajectory);
        let scales = self.orbit.plain_scales();
        let of_saddles = scales
            .iter()
            .cycle()
            .take(at.saddles.len())
            .map(|size| SADDLES_WEIGHT / (at.saddles.len() as f64 * size * size));
        self.metric = self.orbit.metric.extended(of_saddles.chain([self.plane.scales(at.parameters)[1].powi(-2)]));
    }

    /// Changes the discretisation of a point's trajectory, and keeps the unknowns that follow it.
    pub fn rewrite(
        &mut self,
        point: &mut Directed,
        change: impl FnOnce(&mut Collocation, &mut Vec<f64>, &mut Vec<f64>),
    ) {
        let length = point.unknowns.len() - self.appended();
        let [last, heading] = [point.unknowns.split_off(length), point.direction.split_off(length)];
        change(&mut self.orbit, &mut point.unknowns, &mut point.direction);
        point.unknowns.extend(last);
        point.direction.extend(heading);
        self.weigh(&point.unknowns);
    }

    /// The rank among the unknowns of each one that borders the linearised equation: the first parameter, the equilibria's
    /// coordinates, and last the second parameter or T.
    pub fn further(&self, count: usize) -> Vec<usize> {
        let first = count - self.appended() - 1;
        (first..count - 1).chain([if self.is_growing { first - 1 } else { count - 1 }]).collect()
    }

    /// The scale of each of those.
    pub fn further_scales(&self, count: usize) -> Vec<f64> {
        self.further(count).iter().map(|at| self.metric.weights[at - self.metric.dependent].sqrt().recip()).collect()
    }

    /// The changes of T and of both parameters, among those of the further unknowns.
    pub fn scalars(&self, further: &[f64]) -> [f64; 3] {
        let last = further[further.len() - 1];
        if self.is_growing { [last, further[0], 0.0] } else { [0.0, further[0], last] }
    }

    /// A change of all unknowns, from that of the trajectory's nodes and stages and that of the further unknowns.
    pub fn change(&self, expanded: Expanded, further: &[f64]) -> Vec<f64> {
        let ([duration, first, second], saddles) = (self.scalars(further), &further[1..further.len() - 1]);
        pack(expanded, [&[duration, first], saddles, &[second]].concat())
    }

    /// The values at the stages whose product with a change of the orbit is its change of phase.
    pub fn phase(&self, trajectory: Trajectory) -> Vec<f64> {
        let mut slopes = self.orbit.slopes(trajectory);
        if self.is_growing {
            slopes[self.orbit.mesh.stages() * self.orbit.memory.scales.len()..].fill(0.0);
            let size = self.orbit.memory.scales.share(&slopes[..self.orbit.memory.scales.len()]);
            scale(&mut slopes, (size * self.orbit.mesh.length(0)).recip());
        }
        slopes
    }

    /// The change of the two parameters along a unit tangent, unless they all but stand still.
    pub fn heading(&self, at: Layout, tangent: &[f64]) -> Option<[f64; 2]> {
        let (change, scales) = (self.layout(tangent).parameters, self.plane.scales(at.parameters));
        ((change[0] / scales[0]).hypot(change[1] / scales[1]) > STANDING).then_some(change)
    }

    /// Moves a point to the logarithms that suit it. Returns whether they change.
    pub fn choose_logarithms(&mut self, point: &mut Directed) -> bool {
        let at = self.layout(&point.unknowns);
        let Some(logarithms) = self.orbit.better_logarithms(at.trajectory, at.saddles) else { return false };
        self.rewrite(point, |orbit, unknowns, direction| orbit.take_logarithms(logarithms, unknowns, direction));
        true
    }

    /// Moves a point to a better mesh, if its own no longer serves. Returns whether it has.
    pub fn choose_mesh(&mut self, point: &mut Directed, warnings: &mut Vec<String>) -> bool {
        let trajectory = self.layout(&point.unknowns).trajectory;
        let Some(mesh) = self.orbit.better_mesh(trajectory, warnings) else { return false };
        self.rewrite(point, |orbit, unknowns, direction| orbit.remesh(mesh, unknowns, direction));
        true
    }

    /// Gives the system a point's parameters.
    pub fn enter(&mut self, unknowns: &[f64]) -> Result<(), Fault> {
        let parameters = self.layout(unknowns).parameters;
        self.plane.enter(&mut self.orbit.system, parameters)
    }
}
