//! The diagram in one parameter: every branch that a few switches reach from one equilibrium.

use super::{Chart, explore, with_warnings, without_period};
use crate::cycles::{CycleContinuation, cycles};
use crate::equilibria::equilibria;
use crate::error::Error;
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, BranchPoint, EndKind, PointType, Special, label};
use crate::start::Start;
use crate::system::System;

/// Two located points are one if they are this close, as a share of the range and of the solution's size.
const SAME_POINT: (f64, f64) = (1e-5, 1e-3);
/// A branch's last point stops this short of the bifurcation that it ends in.
const SAME_END: (f64, f64) = (2e-3, 0.05);

pub fn diagram(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    depth: usize,
    progress: &Progress,
) -> Result<Vec<Branch>, Error> {
    settings.levels(system, 0, true)?;
    let steady = without_period(system, settings).continuation;
    let first = if start.is_cycle() {
        cycles(system, start, settings, progress)?
    } else {
        equilibria(system, start, &steady, progress)?
    };
    let mut diagram = Diagram { branches: vec![first], origins: vec![], settings };
    let mut explored = 0;
    for _ in 0..depth {
        let switches = |(index, branch): (usize, &Branch)| {
            let can_switch = |special: &&Special| {
                matches!(special.kind, PointType::BP | PointType::H | PointType::PD | PointType::BPC)
            };
            branch.special.iter().filter(can_switch).map(|special| (index, special.clone())).collect::<Vec<_>>()
        };
        let waiting = diagram.branches.iter().enumerate().skip(explored).flat_map(switches).collect();
        explored = diagram.branches.len();
        let leave = |(_, special): &(usize, Special)| {
            let system = system.at(&special.solution)?;
            if special.kind == PointType::BP {
                equilibria(&system, &special.into(), &steady, progress)
            } else {
                cycles(&system, &special.into(), settings, progress)
            }
        };
        explore(&mut diagram, waiting, leave, progress);
    }
    Ok(diagram.branches)
}

struct Diagram<'a> {
    branches: Vec<Branch>,
    /// The branch points through which both branches are known.
    origins: Vec<Special>,
    settings: &'a CycleContinuation,
}

impl Chart for Diagram<'_> {
    type Task = (usize, Special);

    fn has(&self, (_, special): &Self::Task) -> bool {
        self.has_left(special)
    }

    fn take(&mut self, (parent, origin): Self::Task, outcome: Result<Branch, Error>) {
        let Some(mut branch) = with_warnings(outcome, &origin.label, &mut self.branches[parent]) else { return };
        // A branch point met again, on its other branch, is listed once and needs no switch.
        let is_known = |special: &Special| {
            self.branches.iter().flat_map(|branch| &branch.special).any(|known| self.is_same_crossing(known, special))
        };
        let (known, new): (Vec<_>, Vec<_>) = std::mem::take(&mut branch.special).into_iter().partition(is_known);
        self.origins.extend(known.into_iter().chain([origin]));
        branch.special = new;
        self.branches.push(branch);
        label(&mut self.branches);
    }
}

impl Diagram<'_> {
    fn is_same_crossing(&self, a: &Special, b: &Special) -> bool {
        a.kind == b.kind
            && matches!(a.kind, PointType::BP | PointType::BPC)
            && self.are_close(&a.point, &b.point, a.point.period, SAME_POINT)
    }

    /// Whether the branch that leaves a point is known already, from its other end or from another point on it.
    fn has_left(&self, special: &Special) -> bool {
        let (ending, period) = match special.kind {
            PointType::H => (EndKind::Hopf, special.omega.map(|omega| std::f64::consts::TAU / omega)),
            PointType::PD => (EndKind::Halving, special.point.period.map(|period| 2.0 * period)),
            _ => return self.origins.iter().any(|origin| self.is_same_crossing(origin, special)),
        };
        self.branches.iter().filter(|branch| branch.kind == BranchKind::Cycles).any(|branch| {
            let ends = branch.end_kinds.iter().rev().zip([branch.points.last(), branch.points.first()]);
            ends.filter(|(kind, _)| **kind == ending)
                .filter_map(|(_, end)| end)
                .any(|end| self.are_close(&special.point, end, period, SAME_END))
        })
    }

    /// Whether `other` lies at a special point, and has this period if it is a cycle.
    fn are_close(
        &self,
        special: &BranchPoint,
        other: &BranchPoint,
        period: Option<f64>,
        (in_range, in_size): (f64, f64),
    ) -> bool {
        let vary = &self.settings.continuation.vary;
        let is_near =
            (special.parameters[&vary.name] - other.parameters[&vary.name]).abs() <= in_range * (vary.high - vary.low);
        let same_period = period.zip(other.period).is_none_or(|(a, b)| (a / b - 1.0).abs() <= in_size / 5.0);
        is_near && same_period && special.apart(other) <= in_size
    }
}
