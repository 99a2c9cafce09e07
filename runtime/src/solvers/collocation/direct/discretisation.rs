//! The delay equation itself as one of the two discretisations.

use super::linearised::DirectLinearised;
use super::newton::DirectNewton;
use super::piecewise::Piecewise;
use super::solving::Factored;
use crate::foundation::error::Fault;
use crate::model::PastFunction;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::problem::{
    Collocation, Discretisation, Formulation, LinearSolver, Newton, SecondParameter,
};
use crate::solvers::collocation::trajectory::{Expanded, Trajectory};
use crate::system::{Characteristic, Purpose, System};
use std::sync::Arc;

pub const DIRECT: Formulation = &Direct;

struct Direct;

/// An interval spans at most so many delays, so that its first stage reads the interval before. Otherwise only the present
/// values would be handed on, though the history may hold further slow modes, as it does near a Bogdanov–Takens point.
const MOST_DELAYS: f64 = 8.0;
/// It holds none while the feedback within one delay has less than this gain. A scalar equation
/// needs 1/e for a second real root.
const WEAK_GAIN: f64 = 0.3;

/// The characteristic matrix of the history that is constant at a node.
fn frozen(system: &System, time: f64, node: &[f64]) -> Characteristic {
    let (plain, coordinates) = (system.without_logarithms(), system.logarithms.values(node));
    plain.jacobian(time, &plain.steady_state(&coordinates)).exact_characteristic()
}

/// A row for each node, from its time, its coordinates and its past.
fn tabulate(
    system: &System,
    mesh: &Mesh,
    cycle: Trajectory,
    row: impl Fn(f64, &[f64], PastFunction) -> Vec<f64>,
) -> Vec<f64> {
    let function = Piecewise::new(system, mesh, cycle.nodes);
    let nodes = mesh.node_positions().zip(cycle.nodes.chunks(system.coordinate_count())).enumerate();
    nodes
        .flat_map(|(node, (position, coordinates))| {
            row(mesh.node_time(node), coordinates, &function.past(position, cycle.duration))
        })
        .collect()
}

impl Discretisation for Direct {
    fn width(&self, system: &System) -> usize {
        system.coordinate_count()
    }

    fn holds_history(&self, _: &System) -> bool {
        false
    }

    fn solver(&self, _: &System) -> LinearSolver {
        LinearSolver::Dense
    }

    fn constant(&self, _: &System, coordinates: &[f64]) -> Vec<f64> {
        coordinates.to_vec()
    }

    fn with_nodes(&self, _: &System, mesh: &Mesh, nodes: Vec<f64>, last: [f64; 2]) -> Vec<f64> {
        mesh.with_stages(nodes, last)
    }

    fn restore(&self, system: &System, mesh: &Mesh, coordinates: &[f64], _: f64) -> Expanded {
        Expanded::of_coordinates(mesh, coordinates.to_vec(), system.coordinate_count())
    }

    fn coordinates(&self, _: &System, _: &Mesh, nodes: &[f64]) -> Vec<f64> {
        nodes.to_vec()
    }

    fn observe(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Vec<f64> {
        if system.description().outputs.is_empty() {
            return system.logarithms.values(trajectory.nodes);
        }
        tabulate(system, mesh, trajectory, |time, row, past| {
            [system.logarithms.values(row), system.outputs_on(time, past)].concat()
        })
    }

    fn reported_states(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Vec<f64> {
        tabulate(system, mesh, trajectory, |_, _, past| system.reported_state_on(past))
    }

    fn monitors(&self, system: &System) -> Vec<(usize, f64)> {
        (0..system.coordinate_count()).map(|coordinate| (coordinate, 1.0)).collect()
    }

    fn refined(&self, system: &System, _: LinearSolver) -> Option<System> {
        system.with_finer_rule(Purpose::SpecialPoint)
    }

    fn resampled(&self, _: [&System; 2], nodes: &[f64]) -> Vec<f64> {
        nodes.to_vec()
    }

    fn defects(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Result<Vec<f64>, Fault> {
        Piecewise::new(system, mesh, trajectory.nodes).defects(trajectory)
    }

    fn joint(&self, index: usize) -> usize {
        index
    }

    fn longest_interval(&self, system: &System, time: f64, node: &[f64]) -> f64 {
        let delta = frozen(system, time, node);
        let delay = delta.typical_delay();
        if delta.loop_gain(delay) > WEAK_GAIN { MOST_DELAYS * delay } else { f64::INFINITY }
    }

    fn fastest_rate(&self, system: &System, time: f64, node: &[f64]) -> f64 {
        frozen(system, time, node).fastest_rate()
    }

    fn factor(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<Box<dyn Newton>, Fault> {
        Ok(Box::new(Factored(Arc::new(DirectNewton::new(collocation, cycle, directions, second)?))))
    }

    fn multipliers_on(
        &self,
        collocation: &Collocation,
        other: &Mesh,
        cycle: Trajectory,
        wanted: usize,
    ) -> Result<Vec<Complex>, Fault> {
        let Collocation { system, mesh, memory, .. } = collocation;
        let nodes = mesh.interpolate(cycle.nodes, system.coordinate_count(), other.node_positions());
        let moved = Trajectory { nodes: &nodes, ..cycle };
        let mut linearised = DirectLinearised::new(system, other, moved, &memory.scales)?;
        linearised.saltate(system, moved, &collocation.saltations(cycle));
        linearised.multipliers(wanted)
    }
}
