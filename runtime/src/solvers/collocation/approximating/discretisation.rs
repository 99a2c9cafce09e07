//! The approximating ODE as one of the two discretisations.

use super::states::{from_nodes, restore};
use crate::foundation::error::Fault;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::problem::{
    Collocation, DENSE_LIMIT, Discretisation, Formulation, LinearSolver, Newton, SecondParameter,
};
use crate::solvers::collocation::trajectory::{Expanded, Trajectory};
use crate::system::{Purpose, System};

/// Above this dimension a branch is followed without transfer matrices. Forming one takes a march for each column,
/// while GMRES takes a number that hardly depends on the dimension.
const LARGE: usize = 250;

pub const APPROXIMATING: Formulation = &Approximating;

struct Approximating;

impl Discretisation for Approximating {
    fn width(&self, system: &System) -> usize {
        system.dimension()
    }

    fn holds_history(&self, system: &System) -> bool {
        system.has_delay()
    }

    fn solver(&self, system: &System) -> LinearSolver {
        if system.dimension() > LARGE { LinearSolver::MatrixFree } else { LinearSolver::Dense }
    }

    fn constant(&self, system: &System, coordinates: &[f64]) -> Vec<f64> {
        system.steady_state(coordinates)
    }

    fn with_nodes(&self, system: &System, mesh: &Mesh, nodes: Vec<f64>, last: [f64; 2]) -> Vec<f64> {
        from_nodes(system, mesh, nodes, last)
    }

    fn restore(&self, system: &System, mesh: &Mesh, coordinates: &[f64], period: f64) -> Expanded {
        restore(system, mesh, coordinates, period)
    }

    fn coordinates(&self, system: &System, mesh: &Mesh, nodes: &[f64]) -> Vec<f64> {
        let (count, mut table) = (system.coordinate_count(), vec![0.0; mesh.node_count() * system.coordinate_count()]);
        for (node, (state, row)) in nodes.chunks(system.dimension()).zip(table.chunks_mut(count)).enumerate() {
            system.write_coordinates(mesh.node_time(node), state, row);
        }
        table
    }

    fn observe(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Vec<f64> {
        let (outputs, states) = (system.description().outputs.len(), system.logarithms.values(trajectory.nodes));
        if outputs == 0 {
            return if system.has_delay() { self.coordinates(system, mesh, &states) } else { states };
        }
        let (system, width) = (system.without_logarithms(), system.coordinate_count() + outputs);
        let observed = |(node, state)| system.observe(mesh.node_time(node), state).into_iter().take(width);
        states.chunks(system.dimension()).enumerate().flat_map(observed).collect()
    }

    fn reported_states(&self, system: &System, _: &Mesh, trajectory: Trajectory) -> Vec<f64> {
        system.reported_state(trajectory.nodes).into_owned()
    }

    /// Auxiliary variables only repeat their coordinate's past, and so are left out. A renewal coordinate is not in the
    /// state, and its first auxiliary variable stands in for it.
    fn monitors(&self, system: &System) -> Vec<(usize, f64)> {
        let (shape, nodes) = (system.shape(), &system.structure.grid.nodes);
        let stand_in = |coordinate: usize| Some((shape.index(coordinate, 1)?, -nodes[1] * system.longest_delay()));
        let monitor =
            |coordinate: usize| shape.index(coordinate, 0).map(|index| (index, 1.0)).or_else(|| stand_in(coordinate));
        (0..system.coordinate_count()).filter_map(monitor).collect()
    }

    fn refined(&self, system: &System, solver: LinearSolver) -> Option<System> {
        let refined = if system.has_delay() {
            system.with_higher_degree()
        } else {
            system.with_finer_rule(Purpose::SpecialPoint)
        };
        refined.filter(|system| solver == LinearSolver::MatrixFree || system.dimension() <= DENSE_LIMIT)
    }

    fn resampled(&self, [from, to]: [&System; 2], nodes: &[f64]) -> Vec<f64> {
        from.resampled(&to.structure.grid, nodes)
    }

    fn defects(&self, system: &System, mesh: &Mesh, trajectory: Trajectory) -> Result<Vec<f64>, Fault> {
        let defects = trajectory.defects(system, mesh);
        if defects.iter().fold(true, |all, defect| all & defect.is_finite()) {
            return Ok(defects);
        }
        let blame = |(node, state)| system.jacobian(mesh.node_time(node), state).require_values().err();
        Err(trajectory.nodes.chunks(system.dimension()).enumerate().find_map(blame).unwrap_or(Fault::Newton))
    }

    fn joint(&self, index: usize) -> usize {
        index - 1
    }

    fn fastest_rate(&self, system: &System, time: f64, node: &[f64]) -> f64 {
        system.jacobian(time, node).fastest_rate()
    }

    fn factor(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<Box<dyn Newton>, Fault> {
        Ok(Box::new(collocation.factor_periodic(cycle, directions, second)?))
    }

    fn multipliers_on(
        &self,
        collocation: &Collocation,
        mesh: &Mesh,
        cycle: Trajectory,
        _: usize,
    ) -> Result<Vec<Complex>, Fault> {
        let linearised = collocation.linearised_on(mesh, cycle)?.0;
        linearised
            .multipliers((collocation.options.solver == LinearSolver::Dense).then(|| linearised.pieces(&[])).as_deref())
    }
}
