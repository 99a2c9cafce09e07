//! The ways to begin a curve, one for each [`Way`].
//!
//! A curve *through* a point is corrected there and followed in both directions. Where a double real root *splits*
//! into the critical pair, the first step is in the frequency alone. Where cycles are *born*, the first point is a
//! small cycle, corrected at a fixed amplitude. `augmented` has the equations, and `layout` the unknowns.

use super::augmented::Augmented;
use super::bifurcation::Frequency;
use super::exits::{Exit, Way};
use super::kinds;
use super::layout::Layout;
use super::on_cycles::{CycleCondition, CycleSurface};
use super::on_equilibria::{EquilibriumCondition, EquilibriumSurface};
use super::report::untrusted_end;
use super::surface::Surface;
use crate::analyses::branch::{Leg, Legs, Level, Plane, Route, Row};
use crate::analyses::cycles::{Birth, seed};
use crate::analyses::equilibria::Equilibria;
use crate::analyses::start::{Start, formulation};
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::numerics::linalg::Complex;
use crate::results::{Branch, BranchKind, BranchPoint, CycleContinuation, End, EndKind, PointType, Solution, Special};
use crate::solvers::collocation::{APPROXIMATING, Formulation};
use crate::solvers::continuation::Departure;
use crate::solvers::continuation::stability::nearest;
use crate::solvers::continuation::{DefiningSystem, Detection, Directed, FIRST_REGULAR_STEP, FIRST_STEP, Tracker};
use crate::system::System;

/// The amplitudes at which a curve of newborn cycles is tried, in order. Much smaller cycles have multipliers too close
/// to tell apart, and much larger ones are beyond the linear guess.
const AMPLITUDES: [f64; 3] = [0.02, 0.006, 0.06];
/// The accuracy of the first newborn cycle: a tenth of the default tolerance of later points. The problem is nearly
/// singular there, so rounding may not allow much more.
const NEWBORN_TOLERANCE: f64 = 1e-9;
/// The first step from it, as a share of its amplitude. Near their birth, cycles change on the scale of their own size.
const NEWBORN_STEP: f64 = 0.125;
/// The step after leaving a double root: half of the one that left it, since the singular point is still that near.
const SPLITTING_STEP: f64 = FIRST_STEP / 2.0;
/// The accuracy to which a start on the curve is corrected. It must be well below [`EXACT_START`].
const START_TOLERANCE: f64 = 1e-11;
/// A start that the correction moves by less than this is kept as given. That is below the default tolerance of a
/// point.
const EXACT_START: f64 = 1e-9;
/// The first leg goes where the second parameter rises. The first has this weight in that choice, so that it decides
/// only where the second is constant up to rounding.
const TIE_BREAK: f64 = 1e-9;
/// A fold is really a branch point if [`EquilibriumSurface::unfolding`] is below this. It is then zero but for the
/// error of the start, and at a generic fold it is of order one.
const NOT_UNFOLDED: f64 = 1e-7;
/// The same holds of a response if [`CycleSurface::flatness`] is above this. At a fold that is about the detuning's square.
const NOT_FOLDED: f64 = 1e-2;
/// A branch point does not persist if both legs stop within this many points in all, because the branches no longer
/// meet. The first steps are so short that even such a curve gets a few points.
const FEWEST_PERSISTING_POINTS: usize = 30;
/// A leg's failure is put down to its multipliers if any of this many last points is untrusted. Their error hovers
/// about the limit while the steps shrink, so the last point alone does not tell.
const RECENT_POINTS: usize = 20;

struct Job<'a> {
    system: &'a System,
    formulation: Formulation,
    start: &'a Start,
    settings: &'a CycleContinuation,
    progress: &'a Progress,
    plane: Plane,
    levels: Vec<Level>,
    exit: Exit,
    double_zero: DoubleZero<'a>,
}

/// Finds the Bogdanov–Takens point near a solution.
type DoubleZero<'a> = &'a dyn Fn(Solution) -> Option<Special>;

/// Follows one curve of a point.
pub fn follow(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    (exit, double_zero): (Exit, DoubleZero),
    progress: &Progress,
) -> Result<Branch, Error> {
    let plane = Plane::new(system, &settings.continuation)?;
    let levels = settings.levels(system, exit.kind)?;
    if start.multiplicity > 1 && exit.kind != BranchKind::FixedPeriod {
        return Err(Error::Input(format!(
            "{} roots cross together at this point, and a curve needs a simple one; write the model for one symmetry class, or break the symmetry",
            start.multiplicity
        )));
    }
    let system = start.framed(system)?;
    let (system, formulation) = &match exit.kind.has_cycles() {
        true => formulation::for_curve(&system, start, settings)?,
        false => (system, APPROXIMATING),
    };
    let job = Job { system, formulation: *formulation, start, settings, progress, plane, levels, exit, double_zero };
    let mut branch = job.run(exit.kind)?;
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

    fn run(&self, kind: BranchKind) -> Result<Branch, Error> {
        match (kinds::of_equilibria(kind), kinds::of_cycles(kind)) {
            (Some(condition), _) => self.of_equilibria(condition),
            (_, Some(condition)) => self.of_cycles(condition),
            _ => Err(Error::Input(format!("{} are no curve of bifurcations", kind.noun()))),
        }
    }

    fn of_equilibria(&self, condition: &'static dyn EquilibriumCondition) -> Result<Branch, Error> {
        let kind = condition.kind();
        let coordinates = self.system.pinned(&self.system.steady_guess(&self.start.solution.state(self.system)));
        let first = self.plane.values(self.system.parameters())[0];
        let unknowns = self.unknowns(self.system, &[&coordinates[..], &[first]].concat(), self.exit.frequency);
        let mut branch =
            Equilibria::new(self.system.clone(), self.plane.indices[0], &coordinates, &self.settings.continuation)?;
        branch.allow_for_singularity(Layout::of(&unknowns).branch);
        let mut tracker = Tracker::new(Augmented::new(
            EquilibriumSurface::new(branch, condition, self.plane.clone()),
            self.plane.clone(),
            &unknowns,
        ));
        let failed = |fault| self.failed(fault);
        if self.exit.way == Way::Splitting {
            return Ok(self.finished(Legs::one_way(self.split(&mut tracker, &unknowns).map_err(failed)?), kind));
        }
        let null = tracker.curve.linearise(&unknowns, &unknowns).map_err(failed)?;
        // On an invariant subspace, the zero eigenvalue of a BT or ZH point is that of a branch point.
        let is_codimension_two = matches!(self.start.kind, Some(PointType::BT | PointType::ZH));
        if kind == BranchKind::Fold
            && is_codimension_two
            && tracker.curve.surface.unfolding(Layout::of(&unknowns)).map_err(failed)? < NOT_UNFOLDED
        {
            return self.run(BranchKind::Branching);
        }
        let tangent = tracker.curve.branch_tangent(&unknowns, &null);
        tracker.curve.surface.branch.anticipate(&tangent);
        tracker.curve.surface.branch.allow_for_singularity(Layout::of(&unknowns).branch);
        tracker.curve.weigh(&unknowns);
        let legs = self.both_ways(&mut tracker, unknowns, |_, _| {}).map_err(failed)?;
        self.persisting(self.finished(legs, kind))
    }

    /// Joins some legs. A Hopf curve that has stopped short of its Bogdanov–Takens point gets that from the curve through it.
    fn finished(&self, mut legs: Legs, kind: BranchKind) -> Branch {
        let is_short = |leg: &&mut Leg| {
            leg.end.kind == EndKind::Bifurcation && leg.rows.last().is_some_and(|row| row.special.is_none())
        };
        for leg in legs.iter_mut().filter(is_short).filter(|_| kind == BranchKind::Hopf) {
            let Some(found) = (self.double_zero)(leg.last.clone()) else { continue };
            let values = self.plane.values(&found.solution.parameters);
            let point = BranchPoint { parameters: self.plane.named(values), omega: Some(0.0), ..found.point.clone() };
            leg.end = End::new(EndKind::Bifurcation, format!("ends in the BT point at {}", self.plane.place(values)));
            leg.rows.push(Row { point, special: Some(Box::new(Special { curve: Some(kind), ..found })) });
        }
        legs.join(kind)
    }

    /// Refuses a curve of branch points that has ended at once.
    fn persisting(&self, branch: Branch) -> Result<Branch, Error> {
        let is_broken = matches!(branch.kind, BranchKind::Branching | BranchKind::CycleBranching)
            && branch.end_kinds.iter().all(|end| *end == EndKind::Domain)
            && branch.points.len() < FEWEST_PERSISTING_POINTS;
        if is_broken {
            return Err(Error::Failed(format!(
                "the branch point does not persist when `{}` changes; only a symmetry or an invariant subspace keeps one",
                self.plane.ranges[1].name
            )));
        }
        Ok(branch)
    }

    fn of_cycles(&self, condition: &'static dyn CycleCondition) -> Result<Branch, Error> {
        let Way::Born(birth) = self.exit.way else { return self.cycles_from(condition, Birth::Itself, 0.0) };
        let attempt = |amplitude: f64| self.cycles_from(condition, birth, amplitude);
        AMPLITUDES[1..].iter().fold(attempt(AMPLITUDES[0]), |outcome, amplitude| {
            outcome.or_else(|error| attempt(*amplitude).map_err(|_| error))
        })
    }

    fn cycles_from(
        &self,
        condition: &'static dyn CycleCondition,
        birth: Birth,
        amplitude: f64,
    ) -> Result<Branch, Error> {
        let (kind, failed) = (condition.kind(), |fault| self.failed(fault));
        let along = |axis: usize| {
            let range = &self.plane.ranges[axis];
            seed((self.system, self.formulation), &self.start.solution.stored, self.settings, range, birth, amplitude)
        };
        // The first parameter may have no effect on the mode that gives birth to the cycles.
        let (mut cycles, Directed { unknowns: cycle, direction: growth }) =
            along(0).or_else(|error| along(1).map_err(|_| error))?;
        let mut angle = self.exit.frequency;
        if condition.frequency() == Frequency::Angle && birth != Birth::Itself {
            let others = cycles.examine(&cycle, &growth).map_err(failed)?.1.multipliers.spectrum.roots;
            let critical =
                nearest(&others, Complex::cis(angle)).map(|index| others[index]).filter(|root| root.im != 0.0);
            angle = critical
                .ok_or_else(|| Error::Failed("no torus is born here: the small cycles have real multipliers".into()))?
                .arg()
                .abs();
        }
        let (unknowns, period) =
            (self.unknowns(&cycles.collocation.system, &cycle, angle), cycles.cycle(&cycle).duration);
        let mut tracker = Tracker::new(Augmented::new(
            CycleSurface::new(cycles, condition, self.plane.clone(), period),
            self.plane.clone(),
            &unknowns,
        ));
        // On a state at rest, the multiplier 1 of a point of codimension two is that of a branch point.
        let may_branch = kind == BranchKind::CycleFold
            && self.start.is_response()
            && matches!(self.start.kind, Some(PointType::R1 | PointType::LPPD | PointType::LPNS));
        if let Some(branching) = kinds::of_cycles(BranchKind::CycleBranching).filter(|_| may_branch) {
            let surface =
                CycleSurface::new(tracker.curve.surface.branch.duplicate(), branching, self.plane.clone(), period);
            let mut curve = Augmented::new(surface, self.plane.clone(), &unknowns);
            if curve.linearise(&unknowns, &unknowns).is_ok() && curve.surface.flatness(&curve.reduced) > NOT_FOLDED {
                return self.run(BranchKind::CycleBranching);
            }
        }
        let mut legs = match self.exit.way {
            Way::Through => {
                self.both_ways(&mut tracker, unknowns, |old, new| new.branch.warnings.append(&mut old.branch.warnings))
            }
            Way::Splitting => self.split(&mut tracker, &unknowns).map(Legs::one_way),
            Way::Born(_) => tracker
                .settle(unknowns, &[growth, vec![0.0; Layout::APPENDED]].concat(), NEWBORN_TOLERANCE)
                .map(|first| Legs::one_way(tracker.follow(first, &self.route(None, NEWBORN_STEP * amplitude)))),
        }
        .map_err(failed)?;
        let mut warnings = std::mem::take(&mut tracker.curve.surface.branch.warnings);
        for leg in legs.iter_mut() {
            let place = |row: &Row| {
                self.plane.place(self.plane.ranges.each_ref().map(|range| row.point.parameters[&range.name]))
            };
            let is_in_doubt = leg.rows.iter().rev().take(RECENT_POINTS).any(|row| row.point.untrusted);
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
        let mut branch = legs.join(kind);
        branch.warnings.append(&mut warnings);
        self.persisting(branch)
    }

    /// The curve along which a double real root becomes a critical pair.
    fn split<S: Surface>(&self, tracker: &mut Tracker<Augmented<S>>, origin: &[f64]) -> Result<Leg, Fault> {
        let direction = [
            vec![0.0; origin.len() - Layout::APPENDED],
            vec![if self.exit.frequency == 0.0 { 1.0 } else { -1.0 }, 0.0],
        ]
        .concat();
        let cover = |curve: &mut Augmented<S>, amplitude: f64| {
            if curve.frequency() == Frequency::Omega && amplitude > 0.0 {
                curve.frequency_scale = amplitude / FIRST_STEP;
                curve.weigh(origin);
            }
        };
        let first = tracker.depart(FIRST_STEP, &Departure { origin, direction: &direction, cover: &cover })?;
        Ok(tracker.follow(first, &self.route(None, SPLITTING_STEP)))
    }

    /// Corrects a start, and follows the curve in both directions. The second leg begins with a copy of the surface as
    /// it was at the start, and `hand_over(old, new)` passes on what must outlast the first, such as its warnings.
    fn both_ways<S: Surface>(
        &self,
        tracker: &mut Tracker<Augmented<S>>,
        mut unknowns: Vec<f64>,
        hand_over: impl FnOnce(&mut S, &mut S),
    ) -> Result<Legs, Fault> {
        let mut rising = vec![0.0; unknowns.len()];
        (rising[unknowns.len() - 1], rising[Layout::first_parameter(unknowns.len())]) = (1.0, TIE_BREAK);
        let direction = tracker.tangent(&unknowns, &rising)?;
        let given = unknowns.clone();
        // Parameters that were set anew may have moved the curve far from the start.
        unknowns = tracker.correct(given.clone(), &direction, START_TOLERANCE).or_else(|fault| {
            tracker.approach(&mut unknowns, &direction, |curve, unknowns| curve.weigh(unknowns)).map_err(|_| fault)?;
            tracker.correct(unknowns, &direction, START_TOLERANCE)
        })?;
        // A start that is exact up to rounding keeps its parameters, which may lie on a bound or a mark.
        if tracker.norm(&crate::numerics::linalg::difference(&unknowns, &given)) < EXACT_START {
            unknowns = given;
        }
        let tangent = tracker.tangent(&unknowns, &direction)?;
        let (mut copy, start) = (tracker.curve.duplicate(&unknowns), tracker.examine(unknowns, tangent)?);
        let is_special = self.start.curve.is_some() || self.exit.kind == BranchKind::FixedPeriod;
        let route = self.route(is_special.then(|| tracker.signature(&start)), FIRST_REGULAR_STEP);
        tracker.follow_both_ways(start, &route, |curve, _| {
            hand_over(&mut curve.surface, &mut copy.surface);
            *curve = copy;
        })
    }
}
