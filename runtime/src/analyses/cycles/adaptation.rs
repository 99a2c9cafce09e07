//! How the scales, the mesh and the step follow the cycle.

use super::curve::Cycles;
use super::detection::STANDING;
use crate::foundation::error::Fault;

use crate::solvers::collocation::{Collocation, Mesh};
use crate::solvers::continuation::stability::StabilityTest;
use crate::solvers::continuation::{Adaptation, Adapted, Directed, PointOf};

/// Above this error of the multipliers, the mesh is refined beyond what the cycle itself needs. It is a thousandth of
/// `TRUSTED`, so that the mesh reacts before labels are lost.
const STRAINED: f64 = 1e-7;
/// Below this error a tightening is undone. One changes the error about a hundredfold, so this gap prevents
/// oscillation.
const RELAXED: f64 = 1e-4 * STRAINED;
/// The mesh's tolerance is tightened by at most this many factors of ten. An error that remains is not the mesh's.
const MOST_TIGHTENINGS: i32 = 3;
/// The odd part shortens no step below this. A part that is only noise would otherwise stall the branch.
const LEAST_ODD_STEP: f64 = 6e-5;
/// Where the parameter stands still, as in a canard explosion, a picture needs few points. Steps may then be this many
/// times as long, and so may those along costly cycles; the turn of the tangent still limits them.
const LONG_STRIDE: f64 = 5.0;

/// A mesh of more intervals than this is costly: it has fronts, which each step can move only by their width.
const COSTLY_INTERVALS: usize = 100;

impl Cycles<'_> {
    /// Whether a cycle is unstable, so that no orbit shows it, and its fronts need a very large mesh.
    pub(super) fn is_costly(&self, point: &PointOf<Self>) -> bool {
        point.detail.multipliers.spectrum.unstable() > 0 && self.collocation.mesh.intervals() > COSTLY_INTERVALS
    }
}

impl Adaptation for Cycles<'_> {
    fn adapt(&mut self, point: &mut PointOf<Self>) -> Result<Adapted, Fault> {
        let cycle = self.collocation.enter(&point.unknowns)?;
        self.collocation.grow(cycle);
        self.audit(cycle);
        let error = if self.collocation.system.is_forced() { 0.0 } else { point.detail.multipliers.error };
        self.collocation.memory.tightenings = (self.collocation.memory.tightenings + i32::from(error > STRAINED)
            - i32::from(error < RELAXED))
        .clamp(0, MOST_TIGHTENINGS);

        let is_converted = self.choose_logarithms(&mut point.unknowns, &mut point.tangent)
            | self.choose_frame(&mut point.unknowns, &mut point.tangent)
            | self.collocation.fit_crossings(&mut point.unknowns, &mut point.tangent);
        let mut mesh = self.collocation.better_mesh(self.cycle(&point.unknowns), &mut self.warnings);
        // A mesh that suits the cycle may be too coarse for its multipliers, whose error has the scheme's order.
        let present = self.collocation.mesh.intervals() as f64;
        let is_too_coarse = |mesh: &Mesh| {
            error * (present / mesh.intervals() as f64).powi(2 * mesh.stages() as i32) > STRAINED.max(error)
        };
        while mesh.as_ref().is_some_and(is_too_coarse) && self.collocation.memory.tightenings < MOST_TIGHTENINGS {
            self.collocation.memory.tightenings += 1;
            mesh = self.collocation.better_mesh(self.cycle(&point.unknowns), &mut self.warnings);
        }
        let adapted = if is_converted || mesh.is_some() { Adapted::Rewritten } else { Adapted::Kept };
        if let Some(mesh) = mesh {
            self.remesh(mesh, &mut point.unknowns, &mut point.tangent);
            self.memory.is_stiff = self.is_stiff(self.cycle(&point.unknowns));
        }
        self.collocation.set_phase_reference(self.cycle(&point.unknowns));
        Ok(adapted)
    }

    fn finer(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        // An eigenfunction has finer detail than its cycle. Halving each interval keeps the cycle's polynomials.
        let (mut curve, mut moved) = self.higher(point).unwrap_or_else(|| (self.duplicate(), point.directed()));
        curve.collocation.enter(&moved.unknowns).ok()?;
        let mesh = curve.collocation.mesh.subdivided(2, self.collocation.mesh.scheme.clone());
        curve.remesh(mesh, &mut moved.unknowns, &mut moved.direction);
        Some((curve, moved))
    }

    fn higher(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        let Collocation { system, options, .. } = &self.collocation;
        let mut system = options.formulation.refined(system, options.solver)?;
        let (mut curve, mut moved) = (self.duplicate(), point.directed());
        curve.warnings.clone_from(&self.warnings);
        curve.collocation.enter(&point.unknowns).ok()?;
        system.keep_up_with(&curve.collocation.system).ok()?;
        curve.collocation.change_system(system, &mut moved.unknowns, &mut moved.direction);
        Some((curve, moved))
    }

    fn corrects_all(&self) -> bool {
        self.collocation.detuning == 0.0
    }

    fn is_mesh_fixed(&self) -> bool {
        self.settings.mesh.is_some()
    }

    fn resolves(&self, unknowns: &[f64]) -> bool {
        self.collocation.resolves(self.cycle(unknowns))
    }

    fn stride(&self, point: &PointOf<Self>) -> f64 {
        if point.tests.value(StabilityTest::Turning).abs() < STANDING || self.is_costly(point) {
            LONG_STRIDE
        } else {
            1.0
        }
    }

    fn step_limit(&self, point: &PointOf<Self>) -> f64 {
        let outline = &point.detail.outline;
        outline.swing.step_limit().min(outline.odd.step_limit().max(LEAST_ODD_STEP))
    }
}
