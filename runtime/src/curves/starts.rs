//! The ways to begin a curve.

use super::exits::{Exit, Way};
use super::locus::{FIRST_PARAMETER, Family, Locus, Parts, untrusted_end};
use super::periodic::Periodic;
use super::steady::Steady;
use crate::continuation::stability::nearest;
use crate::continuation::{Curve, FIRST_REGULAR_STEP, FIRST_STEP, Leg, Level, Plane, Route, Row, Tracker, join};
use crate::cycles::{Birth, CycleContinuation, DENSE_LIMIT, seed};
use crate::equilibria::Equilibria;
use crate::error::{Error, Fault};
use crate::linalg::Complex;
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, EndKind, PointType};
use crate::start::Start;
use crate::system::System;

/// The amplitudes at which a curve of newborn cycles is tried. Smaller ones have multipliers too close to tell apart.
const AMPLITUDES: [f64; 3] = [0.02, 0.006, 0.06];

pub struct Job<'a> {
    system: &'a System,
    start: &'a Start,
    settings: &'a CycleContinuation,
    progress: &'a Progress,
    plane: Plane,
    levels: Vec<Level>,
    exit: Exit,
}

/// Follows one curve of a point.
pub fn follow(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    exit: Exit,
    progress: &Progress,
) -> Result<Branch, Error> {
    let plane = Plane::new(system, &settings.continuation)?;
    let levels = settings.levels(system, FIRST_PARAMETER, exit.kind.has_cycles())?;
    if start.multiplicity > 1 && exit.kind != BranchKind::FixedPeriod {
        return Err(Error::Input(format!(
            "{} roots cross together at this point, and a curve needs a simple one; write the model for one symmetry class, or break the symmetry",
            start.multiplicity
        )));
    }
    if exit.kind.has_cycles() && system.dimension() > DENSE_LIMIT {
        return Err(Error::Input(format!("curves of cycles are limited to {DENSE_LIMIT} unknowns; lower --degree")));
    }
    let job = Job { system, start, settings, progress, plane, levels, exit };
    let mut branch = if exit.kind.has_cycles() { job.of_cycles() } else { job.of_equilibria(exit.kind) }?;
    branch.from.clone_from(&start.label);
    Ok(branch)
}

impl Job<'_> {
    fn failed(&self, fault: Fault) -> Error {
        let place = self.plane.place(self.plane.values(self.system.parameters()));
        Error::Failed(format!("cannot start a curve of {} at {place}: {fault}", self.exit.kind.noun()))
    }

    fn route(&self, origin: Option<Vec<f64>>, first_step: f64) -> Route<'_> {
        Route {
            settings: &self.settings.continuation,
            levels: &self.levels,
            progress: self.progress,
            first_step,
            origin,
        }
    }

    fn unknowns(&self, system: &System, branch: &[f64], frequency: f64) -> Vec<f64> {
        [branch, &[frequency, self.plane.values(system.parameters())[1]]].concat()
    }

    fn of_equilibria(&self, kind: BranchKind) -> Result<Branch, Error> {
        let coordinates = self.system.steady_guess(&self.start.solution.state(self.system));
        let first = self.plane.values(self.system.parameters())[0];
        let unknowns = self.unknowns(self.system, &[&coordinates[..], &[first]].concat(), self.exit.frequency);
        let mut branch =
            Equilibria::new(self.system.clone(), self.plane.indices[0], &coordinates, &self.settings.continuation)?;
        branch.allow_for_singularity(Parts::of(&unknowns).branch, &self.start.sizes);
        let mut tracker = Tracker::new(Locus::new(
            Steady::new(branch, kind, self.plane.clone()),
            kind,
            self.plane.clone(),
            &unknowns,
        ));
        let failed = |fault| self.failed(fault);
        if self.exit.way == Way::Splitting {
            return Ok(join(kind, None, self.split(&mut tracker, &unknowns).map_err(failed)?));
        }
        let null = tracker.curve.linearise(&unknowns, &unknowns).map_err(failed)?;
        // On an invariant subspace, the zero eigenvalue of a BT or ZH point is that of a branch point.
        let is_codimension_two = matches!(self.start.kind, Some(PointType::BT | PointType::ZH));
        if kind == BranchKind::Fold
            && is_codimension_two
            && tracker.curve.family.unfolding(Parts::of(&unknowns)).map_err(failed)? < 1e-7
        {
            return self.of_equilibria(BranchKind::Branching);
        }
        let tangent = tracker.curve.branch_tangent(&unknowns, &null);
        tracker.curve.family.branch.anticipate(&tangent);
        tracker.curve.family.branch.allow_for_singularity(Parts::of(&unknowns).branch, &self.start.sizes);
        tracker.curve.weigh(&unknowns);
        let (backward, forward) = self.both_ways(&mut tracker, unknowns, |_, _| {}).map_err(failed)?;
        let branch = join(kind, backward, forward);
        let is_broken = kind == BranchKind::Branching
            && branch.end_kinds.iter().all(|end| *end == EndKind::Domain)
            && branch.points.len() < 30;
        if is_broken {
            return Err(Error::Failed(format!(
                "the branch point does not persist when `{}` changes; only a symmetry or an invariant subspace keeps one",
                self.plane.ranges[1].name
            )));
        }
        Ok(branch)
    }

    fn of_cycles(&self) -> Result<Branch, Error> {
        let Way::Born(birth) = self.exit.way else { return self.cycles_from(Birth::Itself, 0.0) };
        let attempt = |amplitude: f64| self.cycles_from(birth, amplitude);
        AMPLITUDES[1..].iter().fold(attempt(AMPLITUDES[0]), |outcome, amplitude| {
            outcome.or_else(|error| attempt(*amplitude).map_err(|_| error))
        })
    }

    fn cycles_from(&self, birth: Birth, amplitude: f64) -> Result<Branch, Error> {
        let (kind, failed) = (self.exit.kind, |fault| self.failed(fault));
        let along = |axis: usize| {
            let range = &self.plane.ranges[axis];
            seed(self.system, &self.start.solution.stored, (self.settings, range), (birth, amplitude))
        };
        // The first parameter may have no effect on the mode that gives birth to the cycles.
        let (mut cycles, [cycle, growth]) = along(0).or_else(|error| along(1).map_err(|_| error))?;
        let mut angle = self.exit.frequency;
        if kind == BranchKind::Torus && birth != Birth::Itself {
            let others = cycles.examine(&cycle, &growth).map_err(failed)?.1.multipliers.spectrum.roots;
            let critical =
                nearest(&others, Complex::cis(angle)).map(|index| others[index]).filter(|root| root.im != 0.0);
            angle = critical
                .ok_or_else(|| Error::Failed("no torus is born here: the small cycles have real multipliers".into()))?
                .arg()
                .abs();
        }
        let (unknowns, period) = (self.unknowns(&cycles.system, &cycle, angle), cycles.cycle(&cycle).period);
        let mut tracker = Tracker::new(Locus::new(
            Periodic::new(cycles, kind, self.plane.clone(), period),
            kind,
            self.plane.clone(),
            &unknowns,
        ));
        let (mut backward, mut forward) = match self.exit.way {
            Way::Through => {
                self.both_ways(&mut tracker, unknowns, |old, new| new.branch.warnings.append(&mut old.branch.warnings))
            }
            Way::Splitting => self.split(&mut tracker, &unknowns).map(|leg| (None, leg)),
            Way::Born(_) => tracker
                .settle(unknowns, &[growth, vec![0.0; 2]].concat(), 1e-9)
                .map(|first| (None, tracker.follow(first, &self.route(None, amplitude / 8.0)))),
        }
        .map_err(failed)?;
        let mut warnings = std::mem::take(&mut tracker.curve.family.branch.warnings);
        for leg in backward.iter_mut().chain([&mut forward]) {
            let place = |row: &Row| {
                self.plane.place(self.plane.ranges.each_ref().map(|range| row.point.parameters[&range.name]))
            };
            let is_in_doubt = leg.rows.iter().rev().take(20).any(|row| row.point.untrusted);
            if let Some(last) = leg.rows.last().filter(|_| is_in_doubt && leg.end.kind == EndKind::Failed) {
                leg.end = untrusted_end(&place(last));
            }
            if let Some(first) = leg.rows.iter().find(|row| row.point.untrusted) {
                let from = self.start.label.as_deref().unwrap_or("the start");
                warnings.push(format!(
                    "on the {} from {from}, the multipliers cannot be trusted from {} on; while that lasts, no point is labelled",
                    kind.noun(),
                    place(first)
                ));
            }
        }
        let mut branch = join(kind, backward, forward);
        branch.warnings.append(&mut warnings);
        Ok(branch)
    }

    /// The curve along which a double real root becomes a critical pair.
    fn split<F: Family>(&self, tracker: &mut Tracker<Locus<F>>, origin: &[f64]) -> Result<Leg, Fault> {
        let direction =
            [vec![0.0; origin.len() - 2], vec![if self.exit.frequency == 0.0 { 1.0 } else { -1.0 }, 0.0]].concat();
        let cover = |curve: &mut Locus<F>, amplitude: f64| {
            if curve.kind == BranchKind::Hopf && amplitude > 0.0 {
                curve.frequency_scale = amplitude / FIRST_STEP;
                curve.weigh(origin);
            }
        };
        let first = tracker.depart(origin, &direction, cover)?;
        Ok(tracker.follow(first, &self.route(None, FIRST_STEP / 2.0)))
    }

    /// `hand_over(old, new)` keeps what the first leg has learnt.
    fn both_ways<F: Family>(
        &self,
        tracker: &mut Tracker<Locus<F>>,
        mut unknowns: Vec<f64>,
        hand_over: impl FnOnce(&mut F, &mut F),
    ) -> Result<(Option<Leg>, Leg), Fault> {
        let mut rising = vec![0.0; unknowns.len()];
        (rising[unknowns.len() - 1], rising[unknowns.len() - 1 - FIRST_PARAMETER]) = (1.0, 1e-9);
        let direction = tracker.tangent(&unknowns, &rising)?;
        let given = unknowns.clone();
        unknowns = tracker.correct(unknowns, &direction, 1e-11)?;
        // A start that is exact up to rounding keeps its parameters, which may lie on a bound or a mark.
        if tracker.norm(&crate::linalg::difference(&unknowns, &given)) < 1e-9 {
            unknowns = given;
        }
        let tangent = tracker.tangent(&unknowns, &direction)?;
        let (mut copy, start) = (tracker.curve.duplicate(&unknowns), tracker.examine(unknowns, tangent)?);
        let is_special = self.start.curve.is_some() || self.exit.kind == BranchKind::FixedPeriod;
        let route = self.route(is_special.then(|| tracker.signature(&start)), FIRST_REGULAR_STEP);
        tracker.follow_both_ways(start, &route, |curve, _| {
            hand_over(&mut curve.family, &mut copy.family);
            *curve = copy;
        })
    }
}
