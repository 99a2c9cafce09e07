//! The ways to begin a branch of cycles.

use super::curve::{Cycles, Detail};
use super::cycle::{pack, restore};
use super::mesh::Mesh;
use super::sweep::Expanded;
use super::{Job, LEAST_INTERVALS, capture, default_scheme};
use crate::continuation::{FIRST_STEP, Leg, Point, Tracker, join};
use crate::equilibria::Mode;
use crate::error::{Error, Fault};
use crate::linalg::{Complex, combination, difference};
use crate::results::{Branch, BranchKind, EndKind, PointType};
use crate::text::number;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A cycle on its mesh, with the direction of the branch that it was found on.
pub struct Known {
    pub mesh: Mesh,
    pub unknowns: Vec<f64>,
    pub direction: Vec<f64>,
}

/// A corrected cycle, and the tracker that was last linearised at it.
type Settled<'a> = (Tracker<Cycles<'a>>, Point<Detail>);

impl<'a> Job<'a> {
    fn parameter(&self) -> f64 {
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

    fn tracker(&self, mesh: Mesh) -> Result<Tracker<Cycles<'a>>, Error> {
        Cycles::new(self.system.clone(), self.varied, mesh, self.settings).map(Tracker::new)
    }

    /// `tangent` is the stored one, if it belongs to the parameter that varies now.
    pub fn restore(&self, mesh: Mesh, coordinates: &[f64], period: f64, tangent: Option<&[f64]>) -> Known {
        let unknowns = pack(restore(self.system, &mesh, coordinates, period), [period, self.parameter()]);
        let mut direction = vec![0.0; unknowns.len()];
        let last = tangent.unwrap_or(&[1.0]);
        direction[unknowns.len() - last.len()..].copy_from_slice(last);
        Known { mesh, unknowns, direction }
    }

    fn branch(&self, mut tracker: Tracker<Cycles>, backward: Option<Leg>, forward: Leg) -> Branch {
        let mut branch = join(BranchKind::Cycles, backward, forward);
        branch.warnings.append(&mut tracker.curve.warnings);
        branch
    }

    fn leave(
        &self,
        tracker: &mut Tracker<Cycles>,
        origin: &[f64],
        direction: &[f64],
        signature: Option<Vec<f64>>,
    ) -> Result<Leg, Fault> {
        let first = tracker.depart(origin, direction, |curve, amplitude| curve.cover(origin, direction, amplitude))?;
        Ok(tracker.follow(first, &self.route(signature, FIRST_STEP / 2.0)))
    }

    pub fn leave_hopf(&self, coordinates: &[f64], omega: f64) -> Result<Branch, Error> {
        self.leave_one_way(self.at_hopf(coordinates, omega)?, "the Hopf point")
    }

    pub fn leave_doubling(&self, known: Known) -> Result<Branch, Error> {
        self.leave_one_way(self.doubled(known)?, "the period doubling")
    }

    fn leave_one_way(&self, Known { mesh, unknowns, direction }: Known, what: &str) -> Result<Branch, Error> {
        let mut tracker = self.tracker(mesh)?;
        let leg = self.leave(&mut tracker, &unknowns, &direction, None).map_err(self.failed(what))?;
        Ok(self.branch(tracker, None, leg))
    }

    /// The equilibrium as a cycle, and the direction Re(q·e^{iωt}) in which cycles leave it.
    pub fn at_hopf(&self, coordinates: &[f64], omega: f64) -> Result<Known, Error> {
        let (failed, mesh) =
            (self.failed("the Hopf point"), Mesh::uniform(LEAST_INTERVALS, default_scheme(self.system)));
        let state = self.system.steady_state(coordinates);
        let mode =
            Mode::new(&Arc::new(self.system.jacobian(0.0, &state)), Complex::new(0.0, omega)).map_err(&failed)?;
        let origin = pack(
            Expanded { nodes: state.repeat(mesh.node_count()), coordinates: coordinates.repeat(mesh.stage_count()) },
            [TAU / omega, self.parameter()],
        );
        let nodes = mesh.node_positions().flat_map(|position| {
            combination(&[((TAU * position).cos(), &mode.state[0]), (-(TAU * position).sin(), &mode.state[1])])
        });
        let stages = mesh
            .stage_positions()
            .flat_map(|position| mode.coordinates.iter().map(move |entry| (entry * Complex::cis(TAU * position)).re));
        let direction = pack(Expanded { nodes: nodes.collect(), coordinates: stages.collect() }, [0.0; 2]);
        Ok(Known { mesh, unknowns: origin, direction })
    }

    /// The cycles of twice the period: the cycle twice over, plus the eigenfunction and its negative.
    pub fn doubled(&self, Known { mesh, unknowns, direction }: Known) -> Result<Known, Error> {
        let (failed, mut tracker) = (self.failed("the period doubling"), self.tracker(mesh.clone())?);
        tracker.curve.cover(&unknowns, &direction, 0.0);
        tracker.curve.factor(&unknowns, &direction).map_err(&failed)?;
        let cycle = tracker.curve.cycle(&unknowns);
        let [flip, _] = tracker
            .curve
            .normal_form(cycle)
            .and_then(|form| Ok(form.twisted(-Complex::ONE)?.eigenfunction()))
            .map_err(&failed)?;
        let twice = |first: &[f64], sign: f64| [first, &combination(&[(sign, first)])].concat();
        let origin = pack(
            Expanded { nodes: twice(cycle.nodes, 1.0), coordinates: twice(cycle.coordinates, 1.0) },
            [2.0 * cycle.period, cycle.parameter],
        );
        let direction =
            pack(Expanded { nodes: twice(&flip.nodes, -1.0), coordinates: twice(&flip.coordinates, -1.0) }, [0.0; 2]);
        Ok(Known { mesh: mesh.doubled(), unknowns: origin, direction })
    }

    /// The other branch through a branch point, both ways.
    pub fn leave_branching(&self, Known { mesh, unknowns, direction }: Known) -> Result<Branch, Error> {
        let (failed, mut tracker) = (self.failed("the branch point"), self.tracker(mesh.clone())?);
        tracker.curve.cover(&unknowns, &direction, 0.0);
        let is_matrix_free = tracker.curve.is_matrix_free;
        tracker.curve.is_matrix_free = self.system.dimension() > super::report::DENSE_LIMIT;
        let across = tracker
            .curve
            .factor(&unknowns, &direction)
            .and_then(|newton| Ok(newton.change(newton.periodic.second_null()?)))
            .map_err(&failed)?;
        let origin = tracker.examine(unknowns, direction).map_err(&failed)?;
        tracker.curve.is_matrix_free = is_matrix_free;
        let signature = Some(tracker.signature(&origin));
        let forward = self.leave(&mut tracker, &origin.unknowns, &across, signature.clone()).map_err(&failed)?;
        if forward.end.kind == EndKind::Closed {
            return Ok(self.branch(tracker, None, forward));
        }
        tracker.curve.set_mesh(mesh);
        let backward =
            self.leave(&mut tracker, &origin.unknowns, &combination(&[(-1.0, &across)]), signature).map_err(&failed)?;
        Ok(self.branch(tracker, Some(backward), forward))
    }

    /// Corrects a guess, on meshes that adapt to it.
    fn settle(&self, Known { mesh, mut unknowns, mut direction }: Known) -> Result<Result<Settled<'a>, Fault>, Error> {
        const MOST_MESHES: usize = 5;
        let mut tracker = self.tracker(mesh)?;
        tracker.curve.cover(&unknowns, &direction, 0.0);
        let mut correct = || {
            for round in 0..=MOST_MESHES {
                tracker.linearise(&unknowns, &direction)?;
                unknowns = tracker.correct(std::mem::take(&mut unknowns), &direction, 1e-11)?;
                let Some(mesh) =
                    tracker.curve.better_mesh(tracker.curve.cycle(&unknowns)).filter(|_| round < MOST_MESHES)
                else {
                    break;
                };
                tracker.curve.remesh(mesh, &mut unknowns, &mut direction);
            }
            tracker.curve.cover(&unknowns, &direction, 0.0);
            let tangent = tracker.tangent(&unknowns, &direction)?;
            tracker.examine(std::mem::take(&mut unknowns), tangent)
        };
        Ok(correct().map(|point| (tracker, point)))
    }

    /// The branch through a cycle, both ways. `kind` is its type, if it is a special point.
    pub fn through(&self, known: Known, kind: Option<PointType>) -> Result<Branch, Error> {
        let (tracker, start) = self.settle(known)?.map_err(self.failed("this cycle"))?;
        self.both_ways(tracker, start, kind.is_some())
    }

    fn both_ways(&self, mut tracker: Tracker<Cycles>, start: Point<Detail>, is_special: bool) -> Result<Branch, Error> {
        let (mesh, memory) = (tracker.curve.mesh.clone(), tracker.curve.memory.clone());
        let route = self.route(is_special.then(|| tracker.signature(&start)), FIRST_STEP / 16.0);
        let rewind = |curve: &mut Cycles, start: &Point<Detail>| {
            curve.set_mesh(mesh);
            curve.memory = memory;
            curve.weigh(curve.cycle(&start.unknowns));
        };
        let (backward, forward) = tracker.follow_both_ways(start, &route, rewind).map_err(self.failed("this cycle"))?;
        Ok(self.branch(tracker, backward, forward))
    }

    /// The branch through the stable cycle that an orbit has settled on.
    pub fn after_orbit(&self, state: &[f64]) -> Result<Branch, Error> {
        const OTHER_STARTS: &str =
            "or start from an H point of `equilibria`, or a PD, BPC, LPC, NS or UZ point of `cycles`";
        let Some(periods) = capture::returns(self.system, state, self.progress)? else {
            return Err(Error::Input(format!(
                "the simulation has not settled on a cycle, but comes to rest at an equilibrium; simulate where the model oscillates, {OTHER_STARTS}"
            )));
        };
        let from = |state: &[f64], period: f64| {
            let (mesh, unknowns) = capture::trace(self.system, state, period, self.parameter())?;
            let mut direction = vec![0.0; unknowns.len()];
            direction[unknowns.len() - 1] = 1.0;
            self.settle(Known { mesh, unknowns, direction })
        };
        for period in periods {
            let Ok((tracker, start)) = from(state, period)? else { continue };
            let (outline, found) = (&start.detail.outline, tracker.curve.cycle(&start.unknowns));
            let reach = difference(&outline.maxima, &outline.minima);
            let coordinates = self.system.coordinates(0.0, state);
            let holds_orbit = coordinates.iter().enumerate().all(|(index, value)| {
                let slack = 0.2 * reach[index] + 1e-6 * tracker.curve.memory.sizes[index];
                (outline.minima[index] - slack..=outline.maxima[index] + slack).contains(value)
            });
            let attracts = start.detail.multipliers.spectrum.growth.first().is_none_or(|growth| *growth < 1e-6)
                || !start.detail.is_trusted();
            if holds_orbit && attracts && outline.swing.size > 1e-6 && (found.period / period - 1.0).abs() < 0.1 {
                let (tracker, start) = match capture::laps(&tracker.curve, found) {
                    1 => (tracker, start),
                    laps => from(&found.nodes[..state.len()], found.period / laps as f64)?
                        .map_err(self.failed("the simulation"))?,
                };
                return self.both_ways(tracker, start, false);
            }
        }
        Err(Error::Input(format!(
            "the simulation has not settled on a cycle: it is still in a transient, or it is chaotic or quasi-periodic; simulate for longer, {OTHER_STARTS}"
        )))
    }
}
