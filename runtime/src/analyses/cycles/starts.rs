//! The ways to begin a branch of cycles.

use super::curve::Cycles;
use super::origin::StoredCycle;
use crate::analyses::branch::{Leg, Legs, Level, Route};
use crate::analyses::equilibria::{Mode, steady};
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::foundation::text::number;
use crate::numerics::linalg::{Complex, combination, parts};
use crate::results::{Branch, BranchKind, BranchPoint, CycleContinuation};
use crate::solvers::collocation::{
    DENSE_LIMIT, Expanded, Formulation, LEAST_INTERVALS, LinearSolver, Mesh, Trajectory, pack, with_frequency,
};
use crate::solvers::continuation::{self, FIRST_STEP, PointOf, Tracker};
use crate::system::{Logarithms, System};
use std::f64::consts::TAU;

/// The step that follows the departure from a bifurcation. It is shorter than the distance to that point, since no past
/// points guard it.
const STEP_AFTER_DEPARTURE: f64 = FIRST_STEP / 2.0;
/// The first step from a given cycle. A longer one may hide a bifurcation, and each halving costs one more step.
const STEP_FROM_CYCLE: f64 = FIRST_STEP / 16.0;
/// The limit on changes of mesh for the first cycle. Each may triple the intervals, so five lead from the smallest mesh
/// to the largest.
const MOST_MESHES: usize = 5;
/// The first cycle is corrected to this, so that the estimate of the mesh's error does not see Newton's.
const START_TOLERANCE: f64 = 1e-11;

/// A cycle on its mesh, with the direction of the branch that it was found on.
pub struct Known {
    pub mesh: Mesh,
    pub unknowns: Vec<f64>,
    pub direction: Vec<f64>,
}

/// A corrected cycle, and the tracker that was last linearised at it.
pub type Settled<'a> = (Tracker<Cycles<'a>>, PointOf<Cycles<'a>>);

/// Whether the point that a branch passes through at its start has a label already.
#[derive(Clone, Copy, PartialEq)]
pub enum Departure {
    Ordinary,
    Special,
}

pub struct Job<'a> {
    pub system: &'a System,
    pub formulation: Formulation,
    pub settings: &'a CycleContinuation,
    pub levels: &'a [Level],
    pub progress: &'a Progress,
    pub varied: usize,
}

impl<'a> Job<'a> {
    fn route(&self, origin: Option<Vec<f64>>, first_step: f64) -> Route<'a> {
        Route {
            settings: &self.settings.continuation,
            levels: self.levels,
            progress: self.progress,
            first_step,
            origin,
        }
    }

    pub fn parameter(&self) -> f64 {
        self.system.parameters()[self.varied]
    }

    pub fn failed(&self, what: &str) -> impl Fn(Fault) -> Error {
        move |fault| {
            Error::Failed(format!(
                "cannot start cycles from {what} at {} = {}: {fault}",
                self.settings.continuation.vary.name,
                number(self.parameter())
            ))
        }
    }

    /// A tracker whose scales cover a cycle, and that cycle in the tracker's unknowns.
    fn tracker(&self, mut known: Known) -> Result<(Tracker<Cycles<'a>>, Known), Error> {
        let mut curve =
            Cycles::new(self.system.clone(), self.varied, (known.mesh.clone(), self.formulation), self.settings)?;
        // The phase response is that to an impulse in the coordinate itself.
        curve.allows_logarithms = !self.settings.phase_response;
        curve.cover(&known.unknowns, &known.direction, 0.0);
        curve.choose_logarithms(&mut known.unknowns, &mut known.direction);
        if curve.collocation.fit_crossings(&mut known.unknowns, &mut known.direction) {
            known.mesh = curve.collocation.mesh.clone();
        }
        Ok((Tracker::new(curve), known))
    }

    /// Some unknowns, or a change of them, with a place for the frequency of the system's frame.
    fn in_frame(&self, mesh: &Mesh, unknowns: Vec<f64>, frequency: Option<f64>) -> Vec<f64> {
        let nodes = unknowns.len() - mesh.stage_count() * self.system.coordinate_count() - Trajectory::SCALARS;
        with_frequency(unknowns, nodes, self.system.frame.map(|_| frequency.unwrap_or(0.0)))
    }

    pub fn restore(&self, StoredCycle { mesh, coordinates, period, tangent }: StoredCycle) -> Known {
        let mesh = Mesh::from(mesh);
        let last = [period, self.parameter()];
        let unknowns = pack(self.formulation.restore(self.system, &mesh, coordinates, period), last);
        let unknowns = self.in_frame(&mesh, unknowns, self.system.frequency());
        let mut direction = vec![0.0; unknowns.len()];
        let last = tangent.unwrap_or(&[1.0]);
        direction[unknowns.len() - last.len()..].copy_from_slice(last);
        Known { mesh, unknowns, direction }
    }

    fn branch(&self, mut tracker: Tracker<Cycles>, legs: Legs) -> Branch {
        let mut branch = legs.join(BranchKind::Cycles);
        branch.warnings.append(&mut tracker.curve.warnings);
        branch.warnings.extend(self.distrust(&branch));
        branch
    }

    /// The warning about the first stretch of untrusted multipliers, unless the parameter all but stands still on it, as it
    /// does beside a homoclinic orbit. No label can then be missing from the picture.
    fn distrust(&self, branch: &Branch) -> Option<String> {
        let (settings, name) = (&self.settings.continuation, &self.settings.continuation.vary.name);
        let mut stretches =
            branch.points.chunk_by(|a, b| a.untrusted == b.untrusted).filter(|stretch| stretch[0].untrusted);
        let least = settings.point_error() * (settings.vary.high - settings.vary.low);
        let moves = |stretch: &[BranchPoint]| {
            stretch.iter().any(|point| (point.parameters[name] - stretch[0].parameters[name]).abs() > least)
        };
        let stretch = stretches.find(|stretch| moves(stretch) || stretch.len() == branch.points.len())?;
        let [from, to] = [&stretch[0], &stretch[stretch.len() - 1]].map(|point| number(point.parameters[name]));
        let sign = if self.system.is_forced() {
            "a finer mesh gives other values"
        } else {
            "the trivial multiplier strays from 1"
        };
        Some(format!(
            "from {name} = {from} to {to} {sign}, so the multipliers cannot be trusted; while that lasts, only folds are labelled"
        ))
    }

    fn leave(
        &self,
        tracker: &mut Tracker<Cycles>,
        origin: &[f64],
        direction: &[f64],
        signature: Option<Vec<f64>>,
    ) -> Result<Leg, Fault> {
        let cover = &|curve: &mut Cycles, amplitude| curve.cover(origin, direction, amplitude);
        tracker
            .leave(&continuation::Departure { origin, direction, cover }, &self.route(signature, STEP_AFTER_DEPARTURE))
    }

    pub fn leave_one_way(&self, known: Known, what: &str) -> Result<Branch, Error> {
        let (mut tracker, Known { unknowns, direction, .. }) = self.tracker(known)?;
        let leg = self.leave(&mut tracker, &unknowns, &direction, None).map_err(self.failed(what))?;
        Ok(self.branch(tracker, Legs::one_way(leg)))
    }

    /// The equilibrium as a cycle, and the direction Re(q·e^{iωt}) in which cycles leave it.
    pub fn at_hopf(&self, coordinates: &[f64], omega: f64, shape: Option<&[Complex]>) -> Result<Known, Error> {
        let (failed, mesh) = (
            self.failed("the Hopf point"),
            Mesh::uniform(LEAST_INTERVALS, self.formulation.solver(self.system).scheme()),
        );
        let jacobian = steady::exact_jacobian(self.system, &self.system.pinned(coordinates)).map_err(&failed)?;
        let mode = Mode::along(&jacobian, Complex::new(0.0, omega), shape).map_err(&failed)?;
        let state = self.formulation.constant(self.system, coordinates);
        let [real, imaginary] =
            if self.formulation.holds_history(self.system) { mode.state } else { parts(&mode.coordinates) };
        let origin = pack(
            Expanded { nodes: state.repeat(mesh.node_count()), coordinates: coordinates.repeat(mesh.stage_count()) },
            [TAU / omega, self.parameter()],
        );
        let nodes = mesh.node_positions().flat_map(|position| {
            combination(&[((TAU * position).cos(), &real), (-(TAU * position).sin(), &imaginary)])
        });
        let stages = mesh
            .stage_positions()
            .flat_map(|position| mode.coordinates.iter().map(move |entry| (entry * Complex::cis(TAU * position)).re));
        let direction = pack(Expanded { nodes: nodes.collect(), coordinates: stages.collect() }, [0.0; 2]);
        Ok(Known {
            unknowns: self.in_frame(&mesh, origin, self.system.frequency()),
            direction: self.in_frame(&mesh, direction, None),
            mesh,
        })
    }

    /// The cycles of twice the period: the cycle twice over, plus the eigenfunction and its negative.
    pub fn doubled(&self, known: Known) -> Result<Known, Error> {
        let (failed, (mut tracker, Known { mesh, unknowns, direction })) =
            (self.failed("the period doubling"), self.tracker(known)?);
        tracker.curve.factor(&unknowns, &direction).map_err(&failed)?;
        let cycle = tracker.curve.cycle(&unknowns);
        let flip = tracker
            .curve
            .newton()
            .and_then(|newton| newton.flip_mode(&tracker.curve.collocation, cycle))
            .map_err(&failed)?;
        let twice = |first: &[f64], sign: f64| [first, &combination(&[(sign, first)])].concat();
        // In the second lap an angle that winds has gained its turns.
        let advance = mesh.closure.advance();
        let onward = |first: &[f64], gains: &[f64]| {
            let mut both = twice(first, 1.0);
            both[first.len()..].iter_mut().zip(gains.iter().cycle()).for_each(|(value, gain)| *value += gain);
            both
        };
        let at_nodes = if advance.is_empty() { vec![] } else { self.formulation.constant(self.system, &advance) };
        let mut origin = pack(
            Expanded { nodes: onward(cycle.nodes, &at_nodes), coordinates: onward(cycle.coordinates, &advance) },
            [2.0 * cycle.duration, cycle.parameter],
        );
        let mut direction =
            pack(Expanded { nodes: twice(&flip.nodes, -1.0), coordinates: twice(&flip.coordinates, -1.0) }, [0.0; 2]);
        let (logarithms, length) = (&tracker.curve.collocation.system.logarithms, origin.len() - Trajectory::SCALARS);
        logarithms.convert(
            &Logarithms::default(),
            self.system.coordinate_count(),
            &mut origin[..length],
            &mut direction,
        );
        let mesh = mesh.doubled();
        Ok(Known {
            unknowns: self.in_frame(&mesh, origin, cycle.frequency),
            direction: self.in_frame(&mesh, direction, None),
            mesh,
        })
    }

    /// The other branch through a branch point, both ways.
    pub fn leave_branching(&self, known: Known) -> Result<Branch, Error> {
        let (failed, (mut tracker, Known { unknowns, direction, .. })) =
            (self.failed("the branch point"), self.tracker(known)?);
        // The second null vector needs the dense factors.
        let solver = if self.system.dimension() > DENSE_LIMIT { LinearSolver::MatrixFree } else { LinearSolver::Dense };
        let usual = std::mem::replace(&mut tracker.curve.collocation.options.solver, solver);
        let across = tracker
            .curve
            .factor(&unknowns, &direction)
            .and_then(|()| tracker.curve.second_null(&unknowns))
            .map_err(&failed)?;
        let origin = tracker.examine(unknowns, direction).map_err(&failed)?;
        tracker.curve.collocation.options.solver = usual;
        let across = tracker.second_tangent(&origin.unknowns, &across).unwrap_or(across);
        let (signature, copy) = (Some(tracker.signature(&origin)), tracker.curve.duplicate());
        let forward = self.leave(&mut tracker, &origin.unknowns, &across, signature.clone()).map_err(&failed)?;
        if forward.is_whole() {
            return Ok(self.branch(tracker, Legs::one_way(forward)));
        }
        tracker.curve.rewind(copy);
        let backward =
            self.leave(&mut tracker, &origin.unknowns, &combination(&[(-1.0, &across)]), signature).map_err(&failed)?;
        Ok(self.branch(tracker, Legs { backward: Some(backward), forward }))
    }

    /// Corrects a guess on its own mesh.
    pub fn first_correction(&self, known: Known) -> Result<Result<(Tracker<Cycles<'a>>, Known), Fault>, Error> {
        let (mut tracker, Known { mesh, unknowns, direction }) = self.tracker(known)?;
        // A slow coordinate of the guess may be as far off as it is large, whatever its swing.
        tracker.curve.collocation.widen(&unknowns);
        let corrected = tracker
            .linearise(&unknowns, &direction)
            .and_then(|_| tracker.correct(unknowns, &direction, START_TOLERANCE));
        Ok(corrected.map(|unknowns| (tracker, Known { mesh, unknowns, direction })))
    }

    /// Corrects a cycle again on meshes that adapt to it.
    pub fn adapt_mesh(
        &self,
        mut tracker: Tracker<Cycles<'a>>,
        mut unknowns: Vec<f64>,
        mut direction: Vec<f64>,
    ) -> Result<Settled<'a>, Fault> {
        // The guess may have had a far finer mesh than a response needs.
        tracker.curve.collocation.memory.least_intervals = 0.0;
        for _ in 0..MOST_MESHES * (1 + usize::from(self.system.is_forced())) {
            let has_moved = tracker.curve.collocation.fit_crossings(&mut unknowns, &mut direction);
            let cycle = tracker.curve.collocation.enter(&unknowns)?;
            tracker.curve.audit_now(cycle);
            let Cycles { collocation, warnings, .. } = &mut tracker.curve;
            match collocation.better_mesh(cycle, warnings) {
                Some(mesh) => tracker.curve.remesh(mesh, &mut unknowns, &mut direction),
                None if has_moved => {}
                None => break,
            }
            tracker.linearise(&unknowns, &direction)?;
            unknowns = tracker.correct(unknowns, &direction, START_TOLERANCE)?;
        }
        let (least, audit) = (tracker.curve.collocation.memory.least_intervals, tracker.curve.memory.audit);
        tracker.curve.cover(&unknowns, &direction, 0.0);
        (tracker.curve.collocation.memory.least_intervals, tracker.curve.memory.audit) = (least, audit);
        let tangent = tracker.tangent(&unknowns, &direction)?;
        let point = tracker.examine(unknowns, tangent)?;
        Ok((tracker, point))
    }

    /// Both in turn.
    pub fn settle(&self, known: Known) -> Result<Result<Settled<'a>, Fault>, Error> {
        Ok(self
            .first_correction(known)?
            .and_then(|(tracker, known)| self.adapt_mesh(tracker, known.unknowns, known.direction)))
    }

    /// The branch through a cycle, both ways.
    pub fn through(&self, known: Known, departure: Departure) -> Result<Branch, Error> {
        let (tracker, start) = self.settle(known)?.map_err(self.failed("this cycle"))?;
        self.both_ways(tracker, start, departure)
    }

    pub fn both_ways(
        &self,
        mut tracker: Tracker<Cycles>,
        start: PointOf<Cycles>,
        departure: Departure,
    ) -> Result<Branch, Error> {
        let copy = tracker.curve.duplicate();
        let route = self.route((departure == Departure::Special).then(|| tracker.signature(&start)), STEP_FROM_CYCLE);
        let legs = tracker
            .follow_both_ways(start, &route, |curve, _| curve.rewind(copy))
            .map_err(self.failed("this cycle"))?;
        Ok(self.branch(tracker, legs))
    }
}
