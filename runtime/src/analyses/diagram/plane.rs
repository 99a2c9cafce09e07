//! The diagram in two parameters: the curves of the points on one line, and those that meet them.

use super::explore::{Chart, Explorer, with_warnings};
use super::line::{Diagram, Job};
use crate::analyses::branch::Plane;
use crate::analyses::curves::{Exit, Way, exits};
use crate::analyses::cycles::Birth;
use crate::analyses::resolve::homoclinic;
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::results::CycleContinuation;
use crate::results::{Branch, BranchKind, BranchPoint, Coefficient, EndKind, PointType, Solution, Special, label};
use std::f64::consts::TAU;

/// A point lies on a curve if it is this close to a chord, as a share of the ranges. It allows for the curve's sag; a
/// higher value takes a neighbouring curve for this one.
const ON_CURVE: f64 = 1e-3;
/// Its frequency and period may differ by this share from the chord's. With less a curve is followed twice, and with
/// more one that crosses it is lost.
const ALIKE: f64 = 0.03;
/// The same for its solution, which is compared with the step's ends and not interpolated.
const ALIKE_SOLUTION: f64 = 2.0 * ALIKE;
/// The angle of a multiplier is compared on at least this scale, which is about its range π.
const ANGLE_SCALE: f64 = 3.0;
/// Two special points of one type are the same within this share of the ranges. It allows for the error of one that was
/// located at a singularity.
const SAME_POINT: f64 = 1e-6;

pub fn diagram(job @ Job { system, settings, .. }: Job, start: &Start) -> Result<Vec<Branch>, Error> {
    // The line may begin outside the first range.
    let mut inside = system.clone();
    let (first, index) = (&settings.continuation.vary, system.parameter_index(&settings.continuation.vary.name)?);
    inside
        .set_parameter(index, system.parameters()[index].clamp(first.low, first.high.max(first.low)))
        .map_err(|fault| Error::Input(fault.to_string()))?;
    let plane = Plane::new(&inside, &settings.continuation)?;
    // Any mark that a curve of cycles allows is allowed here.
    settings.levels(system, BranchKind::CycleFold)?;
    let mut on_line = settings.clone();
    on_line.continuation.second = None;
    on_line.continuation.marks.retain(|mark| mark.name != plane.ranges[1].name);
    let mut line = Diagram::new(Job { settings: &on_line, ..job }, start)?;
    line.branches = with_curves(job, Atlas { branches: line.branches, plane: plane.clone() }, 0);
    let connected = line.branches.len();
    line.search();
    Ok(with_curves(job, Atlas { branches: line.branches, plane }, connected))
}

/// Adds the curves of the points on the branches from `explored` on, and those that meet them.
fn with_curves(Job { system, settings, depth, progress }: Job, mut atlas: Atlas, explored: usize) -> Vec<Branch> {
    let run = &|task: &Task, settings: &CycleContinuation| {
        let steady = settings.without_period(system);
        progress.name(&format!("the curve from {}", task.start.label.as_deref().unwrap_or_default()));
        let system = system.at(&task.start.solution)?;
        match task.exit.kind {
            kind if kind.has_connections() => homoclinic(&system, &task.start, &steady, progress),
            kind => crate::analyses::curves::follow(
                &system,
                &task.start,
                if kind.has_cycles() { settings } else { &steady },
                task.exit,
                progress,
            ),
        }
    };
    Explorer { run, settings, progress }.descend(&mut atlas, explored, depth.max(1));
    atlas.branches
}

struct Task {
    parent: usize,
    start: Start,
    point: BranchPoint,
    exit: Exit,
}

fn tasks((parent, branch): (usize, &Branch)) -> Vec<Task> {
    let connection = |kind| Exit { kind, frequency: 0.0, way: Way::Through };
    let mut tasks = Vec::new();
    for special in branch.special.iter().filter(|special| special.kind != PointType::UZ) {
        let start = Start::from(special);
        let mut exits = exits(&start);
        exits.retain(|exit| exit.kind != BranchKind::FixedPeriod && is_possible(special, exit));
        exits.extend(match (special.kind, branch.kind) {
            _ if start.solution.frequency.is_some() => None,
            (PointType::BT, BranchKind::Branching) if is_symmetric(special) => Some(connection(BranchKind::Homoclinic)),
            (PointType::BT, BranchKind::Fold | BranchKind::Hopf) => Some(connection(BranchKind::Homoclinic)),
            (PointType::HomNCH, BranchKind::Homoclinic) => Some(connection(BranchKind::SaddleNodeHomoclinic)),
            (PointType::HomNCH, _) => Some(connection(BranchKind::Homoclinic)),
            _ => None,
        });
        tasks.extend(exits.into_iter().map(|exit| Task {
            parent,
            start: start.clone(),
            point: special.point.clone(),
            exit,
        }));
    }
    for end in branch.ends_in(EndKind::Homoclinic).filter(|_| branch.kind == BranchKind::Cycles) {
        let mut start = Start::from(end.clone());
        if start.solution.frequency.is_some() {
            continue;
        }
        start.label = Some(format!("the end of the cycles from {}", branch.from.as_deref().unwrap_or("the start")));
        tasks.push(Task { parent, start, point: BranchPoint::default(), exit: connection(BranchKind::Homoclinic) });
    }
    tasks
}

/// Whether a symmetry has removed the quadratic terms of a Bogdanov–Takens point.
fn is_symmetric(special: &Special) -> bool {
    [Coefficient::A, Coefficient::B].into_iter().all(|name| special.coefficient_of(name) == Some(0.0))
}

/// A zero-Hopf point has a torus curve only if f₀₁₁·Re g₁₁₀ < 0.
fn is_possible(special: &Special, exit: &Exit) -> bool {
    let coefficient = |name| special.coefficient_of(name).unwrap_or_default();
    (special.kind, exit.kind) != (PointType::ZH, BranchKind::Torus)
        || coefficient(Coefficient::F011) * coefficient(Coefficient::G110) < 0.0
}

struct Atlas {
    branches: Vec<Branch>,
    plane: Plane,
}

impl Atlas {
    /// Whether the connecting orbits of a Bogdanov–Takens point are known. Where the equilibrium only branches, they are left
    /// to that curve, which has the point exactly.
    fn needs_no_connection(&self, Task { start, .. }: &Task) -> bool {
        let place = |solution: &Solution| self.plane.values(&solution.parameters);
        let is_here = |special: &Special| {
            matches!(special.kind, PointType::BT | PointType::HomBT)
                && self.plane.distance([&special.solution, &start.solution].map(place)) < SAME_POINT
        };
        let meets = |branch: &&Branch| branch.from == start.label || branch.special.iter().any(is_here);
        let is_left_to =
            |branch: &Branch| branch.kind == BranchKind::Branching && start.curve == Some(BranchKind::Hopf);
        self.branches.iter().filter(meets).any(|branch| branch.kind.has_connections() || is_left_to(branch))
    }

    /// Whether a step of a curve passes through a task's point, with its solution.
    fn passes(&self, step: &[BranchPoint], task: &Task) -> bool {
        let target = self.plane.shares(&self.plane.named(self.plane.values(&task.start.solution.parameters)));
        let [from, to] = [0, 1].map(|end| self.plane.shares(&step[end].parameters));
        let [chord, offset] = [to, target].map(|point| [point[0] - from[0], point[1] - from[1]]);
        let along = ((chord[0] * offset[0] + chord[1] * offset[1])
            / (chord[0].powi(2) + chord[1].powi(2) + f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
        if (offset[0] - along * chord[0]).hypot(offset[1] - along * chord[1]) > ON_CURVE {
            return false;
        }
        let has = |field: fn(&BranchPoint) -> Option<f64>, value: f64, least: f64| {
            let ends = field(&step[0]).zip(field(&step[1]));
            ends.is_none_or(|(from, to)| {
                (from + along * (to - from) - value).abs() <= ALIKE * value.max(least) + (to - from).abs()
            })
        };
        let period = match task.exit.way {
            Way::Born(Birth::Hopf(omega)) => TAU / omega,
            Way::Born(Birth::Doubling) => 2.0 * task.point.period.unwrap_or_default(),
            _ => task.point.period.unwrap_or_default(),
        };
        let is_alike = task.exit.kind.has_connections()
            || step.iter().any(|end| task.point.apart(end) <= ALIKE_SOLUTION + step[0].apart(&step[1]));
        is_alike
            && has(|point| point.period, period, 0.0)
            && has(|point| point.omega, task.exit.frequency, 0.0)
            && has(|point| point.angle, task.exit.frequency, ANGLE_SCALE)
    }
}

impl Chart for Atlas {
    type Task = Task;

    fn branch_count(&self) -> usize {
        self.branches.len()
    }

    fn tasks(&mut self, first: usize) -> Vec<Task> {
        self.branches.iter().enumerate().skip(first).flat_map(tasks).collect()
    }

    fn has(&self, task: &Task) -> bool {
        if task.exit.kind.has_connections() && task.start.kind == Some(PointType::BT) {
            return self.needs_no_connection(task);
        }
        let is_kind = |branch: &&Branch| match (task.exit.kind, task.start.kind) {
            (BranchKind::Fold, Some(PointType::BT | PointType::ZH)) => {
                matches!(branch.kind, BranchKind::Fold | BranchKind::Branching)
            }
            (BranchKind::CycleFold, Some(PointType::R1 | PointType::LPPD | PointType::LPNS)) => {
                matches!(branch.kind, BranchKind::CycleFold | BranchKind::CycleBranching)
            }
            (BranchKind::Homoclinic, None) => branch.kind.has_connections(),
            (kind, _) => branch.kind == kind,
        };
        // The curves that leave one point begin a step away from it.
        let has_left = |branch: &Branch| task.exit.way == Way::Splitting && branch.from == task.start.label;
        // A Hopf curve meets a symmetric BT point like a square root, so its own solution there is inexact.
        let has_twin = |branch: &Branch| {
            let place = |solution: &Solution| self.plane.values(&solution.parameters);
            branch.kind == BranchKind::Branching
                && branch.special.iter().any(|special| {
                    Some(special.kind) == task.start.kind
                        && self.plane.distance([&special.solution, &task.start.solution].map(place)) < SAME_POINT
                })
        };
        self.branches.iter().filter(is_kind).any(|branch| {
            has_left(branch) || has_twin(branch) || branch.points.windows(2).any(|step| self.passes(step, task))
        })
    }

    fn take(&mut self, task: Task, outcome: Result<Branch, Error>) {
        let branch =
            with_warnings(outcome, task.start.label.as_deref().unwrap_or_default(), &mut self.branches[task.parent]);
        let parent = &self.branches[task.parent];
        self.branches.extend(branch.map(|branch| Branch { found: parent.found, held: parent.held.clone(), ..branch }));
        label(&mut self.branches);
    }
}
