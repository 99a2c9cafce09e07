//! The linearised equation of a collocation's trajectory, from the Jacobians at its stages.

use super::interval::StagePattern;
use super::linearised::Linearised;
use super::states::stage_coordinates;
use crate::foundation::error::Fault;
use crate::numerics::linalg::difference;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::problem::Collocation;
use crate::solvers::collocation::trajectory::Trajectory;
use crate::system::Jacobian;

impl Collocation {
    /// The coordinates that the nodes imply at the stages, minus the copies among the unknowns.
    pub fn coordinate_lag(&self, trajectory: Trajectory) -> Vec<f64> {
        difference(&stage_coordinates(&self.system, &self.mesh, trajectory.nodes), trajectory.coordinates)
    }

    /// The linearised equation along a trajectory that has been entered.
    pub fn linearised(&self, trajectory: Trajectory) -> Result<Linearised, Fault> {
        let linearised = self.linearise_nodes(&self.mesh, &self.pattern, trajectory, Jacobian::require_finite)?;
        Ok(Linearised { units: self.units(trajectory), saltations: self.saltations(trajectory), ..linearised })
    }

    /// The linearised equation of a trajectory on another mesh, with the trajectory's nodes there.
    pub fn linearised_on(&self, mesh: &Mesh, trajectory: Trajectory) -> Result<(Linearised, Vec<f64>), Fault> {
        let nodes = self.mesh.interpolate(trajectory.nodes, self.system.dimension(), mesh.node_positions());
        let pattern = StagePattern::new(&self.system.structure, mesh.stages());
        let linearised =
            self.linearise_nodes(mesh, &pattern, Trajectory { nodes: &nodes, ..trajectory }, |_| Ok(()))?;
        Ok((Linearised { saltations: self.saltations(trajectory), ..linearised }, nodes))
    }

    /// The linearised equation along a trajectory's nodes, which lie on `mesh`. Each Jacobian must pass `check`.
    fn linearise_nodes(
        &self,
        mesh: &Mesh,
        pattern: &StagePattern,
        trajectory: Trajectory,
        check: impl Fn(&Jacobian) -> Result<(), Fault>,
    ) -> Result<Linearised, Fault> {
        self.system.check_interruption()?;
        let stages: Vec<_> =
            mesh.stage_times().zip(mesh.stage_rows(trajectory.nodes, self.system.dimension())).collect();
        Linearised::new((&self.system, mesh, pattern), trajectory.duration, self.state_scales(), |stage, jacobian| {
            let (time, state) = stages[stage];
            self.system.linearise(time, state, jacobian);
            check(jacobian)
        })
    }
}
