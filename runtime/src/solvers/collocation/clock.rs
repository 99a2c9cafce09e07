//! The forcing's time on the mesh, and its change with the parameters.
//!
//! A parameter that moves the period or a switch acts through the times of all stages and the lengths of all intervals.
//! Kernels have no derivative in the time, so such a column of Newton's matrix is a central difference of the defects.
//! That costs no accuracy in the solution, and leaves the tangent ten digits.

use super::mesh::Mesh;
use super::pins::Pins;
use super::problem::Collocation;
use super::trajectory::Trajectory;
use crate::foundation::error::Fault;
use crate::model::Kernel;
use crate::numerics::linalg::{combination, scale};
use crate::solvers::delay::Forcing;
use crate::system::System;

/// The step of that difference, as a share of the parameter's scale. It is about the cube root of ε.
const DIFFERENCE_STEP: f64 = 2e-6;

/// What changes with such a parameter, or the rate at which it does.
pub struct Timed {
    pub defects: Vec<f64>,
    /// The coordinates that the nodes imply at the stages.
    pub coordinates: Vec<f64>,
    /// The time that the cycle must take.
    pub span: f64,
}

fn set_span(system: &System, mesh: &mut Mesh) -> Result<(), Fault> {
    mesh.closure.span = system.forcing_period().map_or(0.0, |period| period * mesh.closure.laps as f64);
    if mesh.closure.span.is_finite() { Ok(()) } else { Err(Fault::Newton) }
}

impl Collocation {
    pub fn has_moving_clock(&self) -> bool {
        self.system.drive.as_ref().is_some_and(|drive| drive.is_moving)
    }

    /// Pins the mesh anew, at the system's parameters.
    pub fn pin(&mut self) {
        if self.system.is_forced() && set_span(&self.system, &mut self.mesh).is_ok() {
            self.pins = Pins::new(&self.system, &self.mesh);
            self.pins.miss = self.pins.follow(&self.system, &mut self.mesh).miss;
        }
    }

    /// Moves the mesh to the system's parameters.
    pub(super) fn follow_clock(&mut self) -> Result<(), Fault> {
        if self.has_moving_clock() {
            set_span(&self.system, &mut self.mesh)?;
            self.pins.miss = self.pins.follow(&self.system, &mut self.mesh).miss;
        }
        Ok(())
    }

    /// Whether the unknowns move the mesh in a way that the kernel's derivatives do not know.
    pub fn has_moving_mesh(&self) -> bool {
        self.has_moving_clock() || !self.mesh.crossings.is_empty()
    }

    /// The mesh of a trajectory that has not been entered, where `system` has its parameters.
    pub fn mesh_at(&self, system: &System, trajectory: Trajectory) -> Mesh {
        let stretched = (!trajectory.crossings.is_empty()).then(|| self.stretched(trajectory.crossings));
        stretched.flatten().unwrap_or_else(|| self.moved(system).0)
    }

    /// That mesh, and the number of switches that it has followed.
    fn moved(&self, system: &System) -> (Mesh, usize) {
        let mut mesh = self.mesh.clone();
        let moves = self.has_moving_clock() && set_span(system, &mut mesh).is_ok();
        let switches = if moves { self.pins.follow(system, &mut mesh).switches } else { 0 };
        (mesh, switches)
    }

    /// With the number of switches after that change.
    fn timed(&self, cycle: Trajectory, parameter: usize, change: f64) -> Result<(Timed, usize), Fault> {
        let mut system = self.system.clone();
        system.set_parameter(parameter, self.system.parameters()[parameter] + change)?;
        let (mesh, switches) = self.moved(&system);
        let mut defects = self.options.formulation.defects(&system, &mesh, cycle)?;
        let at_nodes = self.options.formulation.coordinates(&system, &mesh, cycle.nodes);
        let coordinates = mesh.stage_rows(&at_nodes, system.coordinate_count()).flatten().copied().collect();
        // A stage's defect goes with the reciprocal length of its interval, which a difference cannot follow where that is short.
        let per_interval = defects.len() / mesh.intervals();
        for (interval, rows) in defects.chunks_mut(per_interval).enumerate() {
            scale(&mut rows[self.width()..], mesh.length(interval) / self.mesh.length(interval));
        }
        let is_finite = defects.iter().all(|defect| defect.is_finite());
        if is_finite {
            Ok((Timed { defects, coordinates, span: mesh.closure.span }, switches))
        } else {
            Err(Fault::Newton)
        }
    }

    /// The rates for one parameter with its scale. At an end of the model's domain the difference is one-sided. So it is
    /// where two switches are about to meet, because the branch has a kink there.
    pub(super) fn clock_slopes(&self, cycle: Trajectory, parameter: usize, scale: f64) -> Result<Timed, Fault> {
        let at = |change: f64| self.timed(cycle, parameter, change).map(|(timed, switches)| (change, timed, switches));
        let [above, below] = [1.0, -1.0].map(|side| at(side * DIFFERENCE_STEP * scale).or_else(|_| at(0.0)));
        let (mut above, mut below) = (above?, below?);
        if above.2 != below.2 {
            let here = at(0.0)?;
            let beyond = if here.2 == below.2 { &mut above } else { &mut below };
            *beyond = here;
        }
        let ((high, above, _), (low, below, _)) = (above, below);
        let slope = |a: &[f64], b: &[f64]| combination(&[((high - low).recip(), &combination(&[(1.0, a), (-1.0, b)]))]);
        Ok(Timed {
            defects: slope(&above.defects, &below.defects),
            coordinates: slope(&above.coordinates, &below.coordinates),
            span: (above.span - below.span) / (high - low),
        })
    }

    /// Whether a smooth pulse of the forcing lies within one interval, where the stages could miss it.
    pub fn hides_pulse(&self) -> bool {
        if self.system.description().direct.is_none() {
            return false;
        }
        let (mut forcing, span) = (Forcing::new(&self.system, Kernel::Forcing), self.mesh.closure.span);
        self.mesh.breaks.windows(2).any(|ends| forcing.hidden_pulse(ends[0] * span, ends[1] * span).is_some())
    }
}
