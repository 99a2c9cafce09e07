//! The diagram in one parameter: every branch that a few switches reach from one equilibrium, or from what a search finds.

use super::explore::{Chart, Explorer, with_warnings};
use super::known::Known;
use super::search::{Find, attractor, examine, search};
use super::signs::negativity;
use crate::analyses::resolve::{cycles, equilibria, waves};
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::foundation::text::some_of;
use crate::results::{
    Branch, BranchKind, BranchPoint, CycleContinuation, EndKind, PointType, Search, Solution, Special, Stored, Stretch,
    label,
};
use crate::system::System;
use std::f64::consts::TAU;

/// A period doubling within this share of the range from a fold is not left. Such pairs come in endless rows on the way to a
/// homoclinic orbit, and no experiment could hold the parameter between them.
const SLIVER: f64 = 1e-6;

/// A diagram in one parameter. Its branches may be followed by curves, which it leaves alone.
pub struct Diagram<'a> {
    pub branches: Vec<Branch>,
    /// The branch points through which both branches are known.
    origins: Vec<Special>,
    /// The coordinates of the start.
    history: Vec<f64>,
    job: Job<'a>,
}

/// What following a branch needs.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub system: &'a System,
    pub settings: &'a CycleContinuation,
    pub depth: usize,
    pub progress: &'a Progress,
}

/// Where a branch begins.
pub enum Task {
    /// At a special point of the branch with this index.
    Switch { parent: usize, special: Box<Special>, start: Box<Start> },
    /// At a solution that the search has found, or in which the cycles with this index end.
    Visit { parent: Option<usize>, find: Box<Find> },
}

impl Job<'_> {
    fn follow(self, system: &System, start: &Start, is_cycle: bool) -> Result<Branch, Error> {
        match is_cycle || system.is_forced() {
            true => cycles(system, start, self.settings, self.progress),
            false => equilibria(system, start, &self.settings.without_period(system).continuation, self.progress),
        }
    }

    fn explore(self, work: impl FnOnce(Explorer<Task>)) {
        let run = &|task: &Task, settings: &CycleContinuation| Job { settings, ..self }.run(task);
        work(Explorer { run, settings: self.settings, progress: self.progress });
    }

    fn run(self, task: &Task) -> Result<Branch, Error> {
        let start = match task {
            Task::Switch { start, .. } => start,
            Task::Visit { find, .. } => &find.start,
        };
        self.progress.name(&format!("the branch from {}", start.label.as_deref().unwrap_or("the search")));
        self.follow(&self.system.at(&start.solution)?, start, start.is_cycle() || start.omega.is_some())
    }
}

/// A guess of the equilibrium into which a cycle or a wave has shrunk.
fn centre(system: &System, end: &Solution) -> Solution {
    match (&end.stored, end.frequency) {
        (Stored::Equilibrium { coordinates, .. }, _) => {
            Solution::at_rest(system, system.without_pairs(coordinates), None)
        }
        _ => end.clone(),
    }
}

impl<'a> Diagram<'a> {
    /// The branches that are connected to a start, and to what its orbit settles on.
    pub fn new(job: Job<'a>, start: &Start) -> Result<Self, Error> {
        job.settings.levels(job.system, BranchKind::Cycles)?;
        let (vary, mut inside) = (&job.settings.continuation.vary, job.system.clone());
        let varied = inside.parameter_index(&vary.name)?;
        let entered = inside.set_parameter(varied, inside.parameters()[varied].min(vary.high).max(vary.low));
        // Responses must begin inside the range, where equilibria find their own way there.
        let is_response = inside.is_forced() && !start.is_cycle();
        entered.or_else(|fault| if is_response { Err(Error::Input(fault.to_string())) } else { Ok(()) })?;
        let history = job.system.steady_guess(&start.solution.state(job.system));
        let mut diagram = Self { branches: vec![], origins: vec![], history, job };
        let failure = match job.follow(if is_response { &inside } else { job.system }, start, start.is_cycle()) {
            Ok(branch) => {
                diagram.branches.push(branch);
                diagram.grow(0);
                None
            }
            Err(error @ Error::Input(_)) => return Err(error),
            Err(error) => Some(error),
        };
        if (failure.is_some() || job.settings.search != Search::None) && !is_response && !start.is_cycle() {
            let find =
                attractor(&inside, (&start.solution, &diagram.history), &diagram.branches, job.settings, job.progress);
            find.into_iter().for_each(|find| diagram.visit(Task::Visit { parent: None, find: Box::new(find) }));
        }
        if diagram.branches.is_empty() {
            diagram.search();
        }
        failure.filter(|_| diagram.branches.is_empty()).map_or(Ok(diagram), Err)
    }

    /// Adds the branches that a search from random states finds.
    pub fn search(&mut self) {
        let Job { system, settings, progress, .. } = self.job;
        if settings.search == Search::None {
            return;
        }
        progress.name("the search");
        for find in search(system, &self.history, &self.branches, settings, progress) {
            self.visit(Task::Visit { parent: None, find: Box::new(find) });
        }
    }

    /// Follows a branch unless it is known, and those that leave it.
    fn visit(&mut self, task: Task) {
        let (first, job) = (self.branches.len(), self.job);
        job.explore(|explorer| explorer.visit(self, task));
        self.grow(first);
    }

    /// Switches at the special points of the branches from an index on. Then visits each equilibrium that they end in,
    /// and each response of half the period.
    fn grow(&mut self, first: usize) {
        let job = self.job;
        // A cycle that the search has found counts like one from a Hopf point, and a response like an equilibrium.
        let is_cycle =
            self.branches.get(first).is_some_and(|branch| branch.kind.has_cycles() && !job.system.is_forced());
        job.explore(|explorer| explorer.descend(self, first, job.depth.saturating_sub(usize::from(is_cycle))));
        for parent in first..self.branches.len() {
            let branch = &self.branches[parent];
            let at_rest =
                branch.ends_in(EndKind::Hopf).filter_map(|end| Some((centre(&job.system.at(end).ok()?, end), false)));
            let halves = branch
                .ends_in(EndKind::Halving)
                .filter(|_| job.system.is_forced())
                .filter_map(|end| Some((end.halved()?, true)));
            let at_end = |(end, is_cycle): (Solution, bool)| {
                examine(&job.system.at(&end).ok()?, end.into(), is_cycle, job.settings)
            };
            for find in at_rest.chain(halves).filter_map(at_end).collect::<Vec<_>>() {
                self.visit(Task::Visit { parent: Some(parent), find: Box::new(find) });
            }
        }
    }

    /// The points of a branch that further ones leave. One that only leads to negative populations, or to further
    /// unstable cycles that run away, says so instead.
    fn exits(&mut self, parent: usize) -> Vec<Special> {
        let (Job { system, settings, .. }, mut exits) = (self.job, Vec::new());
        let runs_away = self.branches[parent].end_kinds.contains(&EndKind::Unbounded);
        for special in &mut self.branches[parent].special {
            if !matches!(special.kind, PointType::BP | PointType::H | PointType::PD | PointType::BPC)
                || system.is_forced_and_linear()
            {
                continue;
            }
            let is_hidden = runs_away && special.kind == PointType::PD && special.point.unstable > 0;
            let hidden =
                || is_hidden.then(|| "these cycles are unstable on both sides, and grow without bound".to_owned());
            match (settings.search != Search::All)
                .then(|| negativity(system, &self.history, special).or_else(hidden))
                .flatten()
            {
                Some(why) => special.description += &format!("; not left, since {why} (--search all leaves it)"),
                None => exits.push(special.clone()),
            }
        }
        exits
    }

    fn switches(&mut self, parent: usize) -> Vec<Task> {
        let exits = self.exits(parent);
        let (branch, vary) = (&self.branches[parent], &self.job.settings.continuation.vary);
        let is_sliver = |special: &&Special| {
            let is_beside = |fold: &Special| {
                let gap = fold.point.parameters[&vary.name] - special.point.parameters[&vary.name];
                fold.kind == PointType::LPC
                    && gap.abs() < SLIVER * (vary.high - vary.low)
                    && special.point.apart(&fold.point) < SLIVER.sqrt() * 2.0
            };
            special.kind == PointType::PD && branch.special.iter().any(is_beside)
        };

        let (slivers, others): (Vec<_>, Vec<_>) = exits.iter().partition(is_sliver);
        let tasks = others.into_iter().flat_map(|special| {
            let starts = self
                .job
                .system
                .at(&special.solution)
                .map_or(vec![special.into()], |system| waves(&system, &special.into()));
            starts.into_iter().map(move |start| Task::Switch {
                parent,
                special: Box::new(special.clone()),
                start: Box::new(start),
            })
        });
        let (tasks, labels): (_, Vec<_>) =
            (tasks.collect(), slivers.iter().map(|special| special.label.clone()).collect());
        self.branches[parent].warnings.extend((!labels.is_empty()).then(|| {
            format!("no branch is followed from {}, where a fold lies within a millionth of the range; `cycles --from` follows it", some_of(&labels))
        }));
        tasks
    }

    fn take_switch(&mut self, parent: usize, origin: Special, outcome: Result<Branch, Error>) -> Option<Branch> {
        let branch = with_warnings(outcome, &origin.label, &mut self.branches[parent])?;
        self.origins.push(origin);
        Some(branch)
    }
}

impl Chart for Diagram<'_> {
    type Task = Task;

    fn branch_count(&self) -> usize {
        self.branches.len()
    }

    fn tasks(&mut self, first: usize) -> Vec<Task> {
        (first..self.branches.len()).flat_map(|parent| self.switches(parent)).collect()
    }

    fn has(&self, task: &Task) -> bool {
        match task {
            Task::Switch { special, .. } => self.has_left(special),
            Task::Visit { find, .. } => {
                let within = self.job.settings.continuation.within.iter().filter(|range| range.name == "period");
                self.holds(&find.point)
                    || within.into_iter().any(|range| find.point.period.is_some_and(|period| !range.holds(period)))
            }
        }
    }

    fn take(&mut self, task: Task, outcome: Result<Branch, Error>) {
        let (parent, branch) = match task {
            Task::Switch { parent, special, .. } => (Some(parent), self.take_switch(parent, *special, outcome)),
            Task::Visit { parent, .. } => match self.branches.get_mut(parent.unwrap_or(0)) {
                // A solution outside the ranges of `--within` has a branch of one point.
                _ if outcome.as_ref().is_ok_and(|branch| branch.points.len() == 1) => return,
                Some(earlier) => (parent, with_warnings(outcome, "a further solution", earlier)),
                None => (None, outcome.ok()),
            },
        };
        let Some(mut branch) = branch.filter(|branch| !self.repeats(branch)) else { return };
        // A branch point met again, on its other branch, is listed once and needs no switch. So is any point that a branch
        // from the search meets again.
        let is_known = |special: &Special| {
            self.branches.iter().flat_map(|branch| &branch.special).any(|known| self.is_same(known, special))
        };
        let is_known = |special: &Special| {
            (parent.is_none() || matches!(special.kind, PointType::BP | PointType::BPC)) && is_known(special)
        };
        let (known, new): (Vec<_>, Vec<_>) = std::mem::take(&mut branch.special).into_iter().partition(is_known);
        self.origins.extend(known);
        (branch.special, branch.found) =
            (new, parent.map_or(!self.branches.is_empty(), |parent| self.branches[parent].found));
        self.branches.push(branch);
        label(&mut self.branches);
    }
}

impl Diagram<'_> {
    fn holds(&self, point: &BranchPoint) -> bool {
        let settings = &self.job.settings.continuation;
        Known::new(&self.branches, &settings.vary.name, point.parameters[&settings.vary.name])
            .holds(point, settings.point_error())
    }

    /// Whether a new branch is a known one, judged by points all along it.
    fn repeats(&self, branch: &Branch) -> bool {
        const SAMPLES: usize = 8;
        let last = branch.points.len() - 1;
        last >= SAMPLES && (0..=SAMPLES).all(|rank| self.holds(&branch.points[rank * last / SAMPLES]))
    }

    fn is_same(&self, a: &Special, b: &Special) -> bool {
        let (other, error) = (Stretch::at(&b.point), self.job.settings.continuation.point_error());
        a.kind == b.kind
            && (a.kind != PointType::UZ || a.description == b.description)
            && self.reaches(other, a, b.error)
            && other.holds(&a.point, error)
    }

    /// Whether a stretch reaches the parameter of a special point, within the errors of both.
    fn reaches(&self, stretch: Stretch, special: &Special, error: Option<f64>) -> bool {
        let settings = &self.job.settings.continuation;
        let error: f64 =
            [special.error, error].map(|error| error.unwrap_or(0.0).max(settings.aim(&settings.vary))).iter().sum();
        stretch.reaches(&settings.vary.name, special.point.parameters[&settings.vary.name], error)
    }

    /// Whether the branch that leaves a point is known already, from its other end or from another point on it.
    fn has_left(&self, special: &Special) -> bool {
        let (ending, period) = match special.kind {
            PointType::H => (EndKind::Hopf, special.omega.map(|omega| TAU / omega)),
            PointType::PD => (EndKind::Halving, special.point.period.map(|period| 2.0 * period)),
            PointType::BP if self.job.system.pairs().next().is_some() && special.multiplicity > 1 => {
                (EndKind::Hopf, None)
            }
            _ => return self.origins.iter().any(|origin| self.is_same(origin, special)),
        };
        let error = self.job.settings.continuation.point_error();
        let is_born_here = |step: Stretch| match (step.ends[0].period, step.ends[0].frequency) {
            // A wave leaves a state at rest with the frequency of its root, one way or the other.
            (None, Some(frequency)) => {
                special.omega.is_none_or(|omega| step.has_frequency(Some(omega.copysign(frequency)), error))
            }
            _ => step.has_period(period, error),
        };
        let lines = self.branches.iter().filter(|branch| !branch.kind.is_curve());
        lines.flat_map(|branch| branch.last_steps(ending)).any(|step| {
            self.reaches(step, special, None) && is_born_here(step) && step.covers(&special.point.footprint, error)
        })
    }
}
