//! What branches of cycles and of connecting orbits share: from settings to collocation, and from there to results.

use super::reporting::Signature;
use crate::foundation::text::{number, rounded};
use crate::numerics::linalg::combination;
use crate::results::{CycleContinuation, MeshSize, Profile, Selection, Values};
use crate::solvers::collocation::{
    Collocation, Extreme, FixedMesh, Formulation, LinearSolver, Mesh, Options, Trajectory,
};
use crate::system::{Quantity, Scales, System};

/// The weight in a signature of all the minima together, and likewise of the maxima. A shift of the whole solution then
/// counts about as much as in the curve's norm.
pub const EXTREMES_WEIGHT: f64 = 0.25;

impl CycleContinuation {
    /// The settings for solutions that have no period to mark.
    pub(crate) fn without_period(&self, system: &System) -> Self {
        let mut settings = self.clone();
        settings.continuation.marks.retain(|mark| mark.name != "period" || system.quantity("period").is_ok());
        settings.continuation.within.retain(|range| range.name != "period" || system.quantity("period").is_ok());
        settings
    }

    pub(crate) fn collocation(&self, varied: usize, formulation: Formulation, solver: LinearSolver) -> Options {
        Options {
            varied,
            parameter_scale: self.continuation.vary.parameter_scale(),
            formulation,
            solver,
            fixed_mesh: self.mesh.map(|MeshSize { intervals, stages }| FixedMesh { intervals, stages }),
            tolerance: self.continuation.tolerance,
        }
    }
}

impl Signature {
    /// The coordinates' extremes, which do not depend on the phase. Each has the `weight` that goes with its scale.
    pub fn of_extremes(minima: &[f64], maxima: &[f64], weight: impl Fn(f64) -> f64, scales: &Scales) -> Self {
        let weights: Vec<f64> = scales.iter().copied().map(weight).collect();
        Self::default().with(minima, &weights).with(maxima, &weights)
    }
}

impl Collocation {
    /// A better mesh, if this one no longer serves. The user is warned once if it is too coarse and may not grow.
    pub fn better_mesh(&mut self, trajectory: Trajectory, warnings: &mut Vec<String>) -> Option<Mesh> {
        let advice = self.judge_mesh(trajectory);
        if let Some(error) = advice.shortfall {
            let name = &self.system.description().parameters[self.options.varied].name;
            let (value, error) = (number(trajectory.parameter), rounded(error, 1));
            warnings.push(format!("from {name} = {value} the mesh is too coarse, with a relative error of about {error}; give --mesh more intervals, or leave it out"));
        }
        advice.better
    }

    /// The system at a trajectory's own parameter, which need not be the one last corrected.
    pub fn system_at(&self, trajectory: Trajectory) -> Option<System> {
        let mut system = self.system.clone();
        system.set_in_frame(self.options.varied, trajectory.parameter, trajectory.frequency).ok().map(|()| system)
    }

    /// The recorded minima or maxima, of which those of the coordinates and outputs are `known`.
    pub fn extremes(&self, trajectory: Trajectory, selection: &Selection, known: &[f64], extreme: Extreme) -> Values {
        let system = selection.has_auxiliary().then(|| self.system_at(trajectory)).flatten();
        let states = system.map(|system| self.options.formulation.reported_states(&system, &self.mesh, trajectory));
        selection.name(selection.quantities().map(|quantity| match (quantity, &states) {
            (Quantity::Observed(index), _) => known[index],
            (Quantity::Auxiliary(index), Some(states)) => {
                self.mesh.extreme(states, states.len() / self.mesh.node_count(), index, extreme)
            }
            (Quantity::Auxiliary(_), None) => f64::NAN,
        }))
    }

    pub fn profile(&self, trajectory: Trajectory, selection: &Selection) -> Option<Profile> {
        let (system, count) = (self.system_at(trajectory)?, self.mesh.node_count());
        let observed = self.observe(&system, trajectory);
        let states = if selection.has_auxiliary() {
            self.options.formulation.reported_states(&system, &self.mesh, trajectory)
        } else {
            vec![0.0; count]
        };
        let rows = observed.chunks(observed.len() / count).zip(states.chunks(states.len() / count));
        let mut table: Vec<f64> = rows.flat_map(|(observed, state)| selection.read(observed, state)).collect();
        if self.mesh.closure.is_open && !table.is_empty() {
            let (end, width) = (&self.mesh.scheme.end, table.len() / count);
            let rows = table[table.len() - end.len() * width..].chunks(width);
            table.extend(combination(&end.iter().copied().zip(rows).collect::<Vec<_>>()));
        } else {
            let mut first = observed[..observed.len() / count].to_vec();
            first.iter_mut().zip(self.mesh.closure.advance()).for_each(|(value, gain)| *value += gain);
            table.extend(selection.read(&first, &states[..states.len() / count]));
        }
        Some(Profile {
            t: self
                .mesh_at(&system, trajectory)
                .node_positions()
                .chain([1.0])
                .map(|position| position * trajectory.duration)
                .collect(),
            series: selection.name_columns(&table),
        })
    }
}
