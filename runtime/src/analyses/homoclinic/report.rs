//! A connecting orbit as a result records it.

use super::curve::{Announced, Connections, Detail};
use super::detection::Leading;
use super::problem::Layout;
use super::saddle::Saddle;
use super::window::{Course, FARTHEST_DISTANCE, distance};
use crate::analyses::branch::{EXTREMES_WEIGHT, Finding, Recording, Reporting, Signature, Unknown};
use crate::analyses::equilibria::newton;
use crate::numerics::linalg::difference;
use crate::results::{BranchKind, BranchPoint, End, EndKind, PointType, Solution, Special, Stored, Values};
use crate::solvers::collocation::Extreme;
use crate::solvers::continuation::{DefiningSystem, PointOf};
use crate::system::{Logarithms, System};

/// A test function has jumped, and not vanished, if its located value exceeds this share of its change over the step. A
/// located zero leaves far less, and a jump a share of order one.
const JUMPED: f64 = 1e-2;
/// A shrinking orbit has merged with its equilibrium below this share of its largest size on the curve. The problem is
/// singular in that limit, so the curve must stop short of it; a larger share would cut off more of the curve.
const SHRUNK_SHARE: f64 = 0.01;
/// The same in units of the scales, for a curve whose orbits were never large.
const SHRUNK_SIZE: f64 = 1e-3;
/// The orbit no longer connects if an end lies this share of its size from the equilibrium. That is twice the farthest
/// end that `window` accepts, so that an end which only waits to be lengthened does not stop the curve.
const DETACHED: f64 = 0.6;

impl Connections {
    pub fn describe(
        &self,
        at: Layout,
        detail: &Detail,
        Recording { selection, roots, has_profile }: &Recording,
    ) -> BranchPoint {
        let (orbit, saddles) = (&self.problem.orbit, &detail.saddles);
        let system = orbit.system.without_logarithms();
        let read = |saddle: &Saddle| {
            let state = system.steady_state(&system.reduced(&saddle.coordinates));
            selection.name(selection.read(&system.observe(0.0, &state), &system.reported_state(&state)))
        };
        BranchPoint {
            parameters: Values::of_parameters(&orbit.system, orbit.system.parameters()),
            unstable: self.problem.unstable,
            coordinates: read(&saddles.leaving),
            target: if self.problem.kind == BranchKind::Heteroclinic {
                read(&saddles.arriving)
            } else {
                Values::default()
            },
            eigenvalues: saddles.leaving.spectrum.leading(*roots),
            saddle_quantity: Leading::new(&self.problem, saddles)
                .saddle_quantity()
                .filter(|_| self.problem.kind == BranchKind::Homoclinic),
            min: orbit.extremes(at.trajectory, selection, &detail.minima, Extreme::Minimum),
            max: orbit.extremes(at.trajectory, selection, &detail.maxima, Extreme::Maximum),
            profile: has_profile.then(|| orbit.profile(at.trajectory, &self.recordings.ordinary.selection)).flatten(),
            ..BranchPoint::default()
        }
    }

    /// Whether an orbit passes very near an equilibrium between its two tails.
    fn lingers_on_its_way(&self, Course { times, states, distances, peak, .. }: &Course) -> bool {
        let (orbit, system) = (&self.problem.orbit, self.problem.orbit.system.without_logarithms());
        let first = distances.leaving.iter().position(|distance| *distance > FARTHEST_DISTANCE).unwrap_or(0);
        let last = distances.arriving.iter().rposition(|distance| *distance > FARTHEST_DISTANCE).unwrap_or(0);
        let (scales, values) = (orbit.node_scales(), |index: usize| orbit.system.logarithms.values(&states[index]));
        let speed =
            |index: &usize| distance(&values(*index), &values(index + 1), &scales) / (times[index + 1] - times[*index]);
        let Some(slowest) = (first..last).min_by(|a, b| speed(a).total_cmp(&speed(b))).map(values) else {
            return false;
        };
        let guess = if orbit.holds_history() { system.steady_guess(&slowest) } else { slowest };
        newton(&system, &guess)
            .is_ok_and(|found| orbit.plain_scales().share(&difference(&found, &guess)) < SHRUNK_SHARE * peak)
    }

    fn special(&self, point: &PointOf<Self>, kind: PointType) -> Finding {
        let at = self.problem.layout(&point.unknowns);
        let mut measures = self.describe(at, &point.detail, &self.recordings.special);
        measures.parameters.0.extend(self.problem.plane.named(at.parameters).0);
        let special = Special::new(kind, kind.words(), measures, self.solution(point));
        Finding::Confirmed(Box::new(Special { curve: Some(self.problem.kind), ..special }), None)
    }
}

impl Reporting for Connections {
    fn system(&self) -> &System {
        &self.problem.orbit.system
    }

    fn index_of(&self, unknown: Unknown, count: usize) -> Option<usize> {
        match unknown {
            Unknown::FirstParameter => Some(count - self.problem.appended() - 1),
            Unknown::SecondParameter => Some(count - 1),
            Unknown::Period => None,
        }
    }

    fn observed(&self, point: &PointOf<Self>, index: usize) -> f64 {
        point.detail.maxima[index]
    }

    fn place(&self, unknowns: &[f64]) -> String {
        self.problem.plane.place(self.problem.layout(unknowns).parameters)
    }

    fn signature(&self, point: &PointOf<Self>) -> Signature {
        let (scales, Detail { minima, maxima, .. }) = (&self.problem.orbit.plain_scales(), &point.detail);
        let weight = |scale: f64| EXTREMES_WEIGHT / (scales.len() as f64 * scale * scale);
        // The duration belongs to the window and not to the orbit, so the signature takes only the unknowns after it.
        Signature::of_extremes(minima, maxima, weight, scales).with_last(
            self.problem.appended() + 1,
            &point.unknowns,
            self.metric(),
        )
    }

    fn record(&self, point: &PointOf<Self>) -> BranchPoint {
        BranchPoint {
            parameters: self.problem.plane.named(self.problem.layout(&point.unknowns).parameters),
            ..point.detail.record.clone()
        }
    }

    fn solution(&self, point: &PointOf<Self>) -> Solution {
        let (mut problem, mut plain) = (self.problem.duplicate(), point.directed());
        if !problem.orbit.system.logarithms.is_empty() {
            let mesh = problem.orbit.plain_mesh(problem.layout(&plain.unknowns).trajectory);
            problem.rewrite(&mut plain, |orbit, unknowns, direction| {
                orbit.remesh(mesh, unknowns, direction);
                orbit.take_logarithms(Logarithms::default(), unknowns, direction);
            });
        }
        let at = problem.layout(&plain.unknowns);
        let stored = Stored::Connection {
            duration: at.trajectory.duration,
            longest_delay: point.detail.longest_delay,
            mesh: (&problem.orbit.mesh).into(),
            states: at.trajectory.nodes.to_vec(),
            saddles: at.saddles.to_vec(),
        };
        let mut solution = Solution::new(&problem.orbit.system, stored);
        solution.scales = problem.orbit.memory.scales.to_vec();
        self.problem.plane.write(&mut solution.parameters, at.parameters);
        solution
    }

    fn mark(&self, point: &PointOf<Self>) -> Finding {
        self.special(point, PointType::UZ)
    }

    fn confirm(&self, point: &PointOf<Self>, Announced { test, travel }: Announced) -> Finding {
        if point.tests.value(test).abs() > JUMPED * travel {
            return Finding::Rejected(None);
        }
        Leading::new(&self.problem, &point.detail.saddles)
            .identify(test)
            .map_or(Finding::Rejected(None), |kind| self.special(point, kind))
    }

    fn ending(&mut self, point: &PointOf<Self>) -> Option<End> {
        let (course, place) = (&point.detail.course, self.place(&point.unknowns));
        let (own_rate, (largest, rate), latest) = (
            point.detail.saddles.leaving.spectrum.roots[self.problem.unstable.saturating_sub(1)].norm(),
            self.largest,
            self.latest_peak,
        );
        (self.largest, self.latest_peak) =
            (if course.peak > largest { (course.peak, own_rate) } else { self.largest }, course.peak);
        // With a symmetry the size falls only like the saddle's rate, and otherwise like its square.
        let share = if own_rate < SHRUNK_SHARE.sqrt() * rate { SHRUNK_SHARE.sqrt() } else { SHRUNK_SHARE };
        if course.peak < latest.min((share * largest).max(SHRUNK_SIZE)) {
            return Some(End::new(EndKind::Hopf, format!("shrank into its equilibrium near {place}")));
        }
        if self.problem.heading(self.problem.layout(&point.unknowns), &point.tangent).is_none()
            && self.lingers_on_its_way(course)
        {
            let reason =
                format!("ends near {place}, where the orbit meets a saddle on its way, and so splits into two");
            return Some(End::new(EndKind::Bifurcation, reason));
        }
        if !self.is_proper(point) {
            return Some(End::new(
                EndKind::Bifurcation,
                format!("ended near {place}, where the equilibrium changes its type"),
            ));
        }
        (course.distances.leaving[0].max(course.distances.arriving[course.times.len() - 1]) > DETACHED).then(|| {
            End::new(EndKind::Domain, format!("stopped at {place}, where the orbit no longer reaches the equilibrium"))
        })
    }

    fn terminus(&self, special: &Special) -> Option<End> {
        let place = self.problem.plane.place(self.problem.plane.values(&special.solution.parameters));
        matches!(special.kind, PointType::HomNCH | PointType::HomSH)
            .then(|| End::new(EndKind::Bifurcation, format!("ends in the {} point at {place}", special.kind)))
    }
}
