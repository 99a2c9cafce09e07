//! The diagram in two parameters: the curves of the points on one line, and those that meet them.

use super::{Chart, explore, line, with_warnings, without_period};
use crate::continuation::Plane;
use crate::curves::{Exit, Way, exits, follow};
use crate::cycles::{Birth, CycleContinuation};
use crate::error::Error;
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, BranchPoint, EndKind, PointType, Solution, Special, label};
use crate::start::Start;
use crate::system::System;
use std::f64::consts::TAU;

/// A point lies on a curve if it is this close to a chord, as a share of the ranges.
const ON_CURVE: f64 = 1e-3;
/// Its frequency, period and solution may differ by this share from the chord's.
const ALIKE: f64 = 0.03;

pub fn diagram(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    depth: usize,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    // The line may begin outside the first range.
    let mut inside = system.clone();
    let (first, index) = (&settings.continuation.vary, system.parameter_index(&settings.continuation.vary.name)?);
    inside
        .set_parameter(index, system.parameters()[index].clamp(first.low, first.high.max(first.low)))
        .map_err(|fault| Error::Input(fault.to_string()))?;
    let plane = Plane::new(&inside, &settings.continuation)?;
    settings.levels(system, 1, true)?;
    let mut on_line = settings.clone();
    on_line.continuation.second = None;
    on_line.continuation.marks.retain(|mark| mark.name != plane.ranges[1].name);
    let mut atlas = Atlas { branches: line::diagram(system, start, &on_line, depth, progress)?, plane };
    let (steady, mut explored) = (without_period(system, settings), 0);
    for _ in 0..depth.max(1) {
        let waiting = atlas.branches.iter().enumerate().skip(explored).flat_map(tasks).collect();
        explored = atlas.branches.len();
        let run = |task: &Task| {
            let system = system.at(&task.start.solution)?;
            match task.exit.kind {
                kind if kind.has_connections() => crate::homoclinic(&system, &task.start, &steady, progress),
                kind => follow(
                    &system,
                    &task.start,
                    if kind.has_cycles() { settings } else { &steady },
                    task.exit,
                    progress,
                ),
            }
        };
        explore(&mut atlas, waiting, run, progress);
    }
    Ok(atlas.branches)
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
            (PointType::BT, BranchKind::Fold) => Some(connection(BranchKind::Homoclinic)),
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
    let last = (branch.end_kinds.last() == Some(&EndKind::Homoclinic)).then_some(&branch.last);
    for end in branch.long_cycle.iter().chain(last).filter(|_| branch.kind == BranchKind::Cycles) {
        let mut start = Start::from(end.clone());
        start.label = Some(format!("the end of the cycles from {}", branch.from.as_deref().unwrap_or("the start")));
        tasks.push(Task { parent, start, point: BranchPoint::default(), exit: connection(BranchKind::Homoclinic) });
    }
    tasks
}

/// A zero-Hopf point has a torus curve only if f₀₁₁·Re g₁₁₀ < 0.
fn is_possible(special: &Special, exit: &Exit) -> bool {
    let coefficient = |name: &str| special.coefficients.get(name).copied().unwrap_or_default();
    (special.kind, exit.kind) != (PointType::ZH, BranchKind::Torus) || coefficient("f011") * coefficient("g110") < 0.0
}

struct Atlas {
    branches: Vec<Branch>,
    plane: Plane,
}

impl Atlas {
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
        let has = |name: &str, value: f64, least: f64| {
            let ends = step[0].figure(name).zip(step[1].figure(name));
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
            || step.iter().any(|end| task.point.apart(end) <= 2.0 * ALIKE + step[0].apart(&step[1]));
        is_alike
            && has("period", period, 0.0)
            && has("omega", task.exit.frequency, 0.0)
            && has("angle", task.exit.frequency, 3.0)
    }
}

impl Chart for Atlas {
    type Task = Task;

    fn has(&self, task: &Task) -> bool {
        let is_kind = |branch: &&Branch| match (task.exit.kind, task.start.kind) {
            (BranchKind::Fold, Some(PointType::BT | PointType::ZH)) => {
                matches!(branch.kind, BranchKind::Fold | BranchKind::Branching)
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
                        && self.plane.distance([&special.solution, &task.start.solution].map(place)) < 1e-6
                })
        };
        self.branches.iter().filter(is_kind).any(|branch| {
            has_left(branch) || has_twin(branch) || branch.points.windows(2).any(|step| self.passes(step, task))
        })
    }

    fn take(&mut self, task: Task, outcome: Result<Branch, Error>) {
        let branch =
            with_warnings(outcome, task.start.label.as_deref().unwrap_or_default(), &mut self.branches[task.parent]);
        self.branches.extend(branch);
        label(&mut self.branches);
    }
}
