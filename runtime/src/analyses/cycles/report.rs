//! A cycle as a result records it.

use super::curve::{CycleDetail, Cycles};
use super::leap::is_strongly_stable;
use super::multipliers::Multipliers;

use super::outline::infinite_period;
use super::outline::{Outline, PARAMETER_AT_REST, Sighting};
use crate::analyses::branch::{EXTREMES_WEIGHT, Finding, Recording, Reporting, Signature, Unknown};
use crate::analyses::equilibria::conservation::without_held_roots;
use crate::foundation::error::Fault;
use crate::foundation::progress::Progress;
use crate::foundation::text::{DIGITS, number, rounded, significant};
use crate::numerics::linalg::Complex;
use crate::results::{
    BranchPoint, CycleContinuation, End, EndKind, Footprint, PointType, Profile, Solution, Special, Stored, StoredMesh,
    Values,
};
use crate::solvers::collocation::approximating::{Cut, NormalForm, merge};
use crate::solvers::collocation::{CriticalPart, Extreme, Trajectory};
use crate::solvers::continuation::stability::{Change, Critical, Expected, StabilityTest};
use crate::solvers::continuation::{DefiningSystem, PointOf};
use crate::system::{Logarithms, Quantity, System};
use std::ops::RangeInclusive;

/// A product that changes sign over a step has a zero if it falls to this share of its change. One that jumps, where the
/// model is not smooth, stays of order 1.
const AT_ZERO: f64 = 1e-2;
/// A phase response has at least this many samples. It is chosen to give a smooth plot.
const RESPONSE_SAMPLES: usize = 200;
/// A multiplier μ is at a strong resonance if some μᵏ is this close to 1. The normal form then has further terms. The
/// value is that of `TRUSTED`, the error that μ may have.
const RESONANT: f64 = 1e-4;
/// Those orders k, whose angles are 0, π, 2π/3 and π/2.
const STRONG_RESONANCES: RangeInclusive<i32> = 1..=4;
/// A coordinate that would vanish within this distance along the tangent is stored as zero. It is a hundred times the
/// tolerance of a located point.
const POSITION_ERROR: f64 = 1e-8;

/// A branch gives up in a canard explosion after so many steps in a row that hardly change the picture.
const MOST_CRAWLING_STEPS: usize = 1000;

impl Cycles<'_> {
    fn listed(&self, multipliers: &Multipliers, cycle: Trajectory, count: usize) -> Vec<[f64; 2]> {
        let all = multipliers.leading(usize::MAX);
        let mut own = without_held_roots(&self.collocation.system, all, |exponent| (exponent * cycle.duration).exp());
        own.truncate(count);
        own
    }

    fn describe(
        &self,
        point: &PointOf<Self>,
        Recording { selection, roots, has_profile }: &Recording,
        parameters: Values,
    ) -> BranchPoint {
        let (cycle, CycleDetail { multipliers, outline }) = (self.cycle(&point.unknowns), &point.detail);
        BranchPoint {
            parameters,
            unstable: multipliers.spectrum.unstable(),
            period: Some(cycle.duration),
            footprint: Footprint::new(&outline.minima, &outline.maxima, &self.collocation.plain_scales()),
            frequency: cycle.frequency,
            min: self.collocation.extremes(cycle, selection, &outline.minima, Extreme::Minimum),
            max: self.collocation.extremes(cycle, selection, &outline.maxima, Extreme::Maximum),
            multipliers: self.listed(multipliers, cycle, *roots),
            untrusted: !point.detail.is_trusted(),
            profile: has_profile
                .then(|| self.collocation.profile(cycle, &self.recordings.ordinary.selection))
                .flatten(),
            ..BranchPoint::default()
        }
    }

    fn phase_response(&self, cycle: Trajectory) -> Result<Profile, Fault> {
        let size = self.collocation.system.dimension();
        let mesh = self.collocation.mesh.subdivided(
            RESPONSE_SAMPLES.div_ceil(self.collocation.mesh.intervals()),
            self.collocation.mesh.scheme.clone(),
        );
        crate::foundation::memory::require("the phase response", 2.0 * (mesh.intervals() * size * size) as f64)
            .map_err(|_| Fault::TooLarge)?;
        let (linearised, nodes) = self.collocation.linearised_on(&mesh, cycle)?;
        let intervals = linearised.segments(&[], Cut::EveryInterval);
        let form = NormalForm {
            system: &self.collocation.system,
            cycle: Trajectory { nodes: &nodes, ..cycle },
            linearised: &linearised,
            segments: merge(&intervals, size),
        };
        let (table, count) = (form.phase_response(&intervals)?, self.collocation.system.coordinate_count());
        let column = |coordinate: usize| {
            table[coordinate..].iter().step_by(count).chain([&table[coordinate]]).copied().collect()
        };
        let recorded = self
            .recordings
            .ordinary
            .selection
            .quantities()
            .filter_map(|quantity| if let Quantity::Observed(index) = quantity { Some(index) } else { None });
        let series = recorded
            .filter(|index| *index < count)
            .map(|index| (self.collocation.system.coordinate_names()[index].clone(), column(index)))
            .collect();
        Ok(Profile {
            t: mesh.breaks.iter().map(|position| position * cycle.duration).collect(),
            series: crate::results::Series(series),
        })
    }

    /// A special point whose type is yet to be set.
    fn special(&self, point: &PointOf<Self>) -> Special {
        let solution = self.solution(point);
        let parameters = Values::of_parameters(&self.collocation.system, &solution.parameters);
        let mut described = self.describe(point, &self.recordings.special, parameters);
        let wanted = self.recordings.ordinary.roots;
        // Those of an unbounded delay soon crowd at the rate of its kernel, where they belong to its cut-off.
        if self.collocation.system.is_exact()
            && self.collocation.system.structure.grid.tail().is_none()
            && described.multipliers.len() < wanted
            && let Ok(more) = self.multipliers(self.cycle(&point.unknowns), wanted)
        {
            described.multipliers = self.listed(&more, self.cycle(&point.unknowns), self.recordings.special.roots);
        }
        Special::new(PointType::UZ, "", described, solution)
    }

    fn with_phase_response(&self, point: &PointOf<Self>, mut special: Special) -> Finding {
        let wants_response = self.settings.phase_response && !matches!(special.kind, PointType::LPC | PointType::BPC);
        let response = wants_response.then(|| self.phase_response(self.cycle(&point.unknowns))).transpose();
        let warning = response
            .as_ref()
            .err()
            .map(|fault| format!("no phase response at {}: {fault}", self.place(&point.unknowns)));
        special.phase_response = response.unwrap_or_default();
        Finding::Confirmed(Box::new(special), warning)
    }

    /// The normal-form coefficient of the cycle last linearised. A modulated wave has none, nor has a cycle through a
    /// switch, whose higher derivatives are concentrated there.
    pub fn coefficient(&self, cycle: Trajectory, mode: CriticalPart) -> Option<f64> {
        let system =
            Some(&self.collocation.system).filter(|system| system.frame.is_none() && cycle.crossings.is_empty())?;
        let value = self.newton().ok()?.coefficient(&self.collocation, cycle, mode);
        // A fold's sign is that of its eigenfunction, which only a changing period singles out.
        let is_unsigned = system.is_forced() && matches!(mode, CriticalPart::Fold(_));
        value.ok().filter(|value| value.is_finite()).map(|value| if is_unsigned { value.abs() } else { value })
    }

    fn classify(&self, point: &PointOf<Self>, critical: &Critical, special: &mut Special) {
        let multiplier = Complex::new(critical.root.re, critical.root.im.abs()) / critical.root.norm();
        let is_resonant = critical.change == Change::Oscillation
            && STRONG_RESONANCES.into_iter().any(|order| (multiplier.powi(order) - 1.0).norm() < RESONANT);
        let kind = match critical.change {
            Change::Fold => PointType::LPC,
            Change::Branching => PointType::BPC,
            Change::Flip => PointType::PD,
            Change::Oscillation => PointType::NS,
        };
        let is_simple = critical.multiplicity == 1 && !is_resonant && kind != PointType::BPC;
        let part = match kind {
            PointType::PD => CriticalPart::Flip,
            PointType::NS => CriticalPart::Torus(multiplier),
            _ => CriticalPart::Fold(self.cycle(&point.tangent)),
        };
        let coefficient = is_simple.then(|| self.coefficient(self.cycle(&point.unknowns), part)).flatten();
        let noun = kind.words();
        special.description = match coefficient {
            _ if is_resonant => format!("{noun} at a strong resonance"),
            Some(_) if kind == PointType::LPC && critical.unstable == 0 => {
                format!("{noun}, where a stable and an unstable cycle meet")
            }
            Some(_) if kind == PointType::LPC => format!("{noun}, where two unstable cycles meet"),
            Some(value) if value != 0.0 => {
                format!("{} {noun}", if value < 0.0 { "supercritical" } else { "subcritical" })
            }
            _ => noun.to_owned(),
        };
        special.angle = (kind == PointType::NS).then(|| multiplier.arg());
        (special.kind, special.coefficient, special.multiplicity, special.point.unstable) =
            (kind, coefficient, critical.multiplicity, critical.unstable);
    }
}

impl Reporting for Cycles<'_> {
    fn system(&self) -> &System {
        &self.collocation.system
    }

    fn index_of(&self, unknown: Unknown, count: usize) -> Option<usize> {
        match unknown {
            Unknown::FirstParameter => Some(count - 1),
            Unknown::Period => Some(count - Trajectory::SCALARS),
            Unknown::SecondParameter => None,
        }
    }

    fn observed(&self, point: &PointOf<Self>, index: usize) -> f64 {
        point.detail.outline.maxima[index]
    }

    fn lowest(&self, point: &PointOf<Self>, index: usize) -> f64 {
        point.detail.outline.minima[index]
    }

    fn place(&self, unknowns: &[f64]) -> String {
        format!("{} = {}", self.settings.continuation.vary.name, number(unknowns[unknowns.len() - 1]))
    }

    fn signature(&self, point: &PointOf<Self>) -> Signature {
        let (scales, Outline { minima, maxima, .. }) = (&self.collocation.plain_scales(), &point.detail.outline);
        let share = EXTREMES_WEIGHT / scales.len() as f64;
        Signature::of_extremes(minima, maxima, |scale| share / (scale * scale), scales).with_last(
            Trajectory::SCALARS,
            &point.unknowns,
            self.metric(),
        )
    }

    fn record(&self, point: &PointOf<Self>) -> BranchPoint {
        let settings = &self.settings.continuation;
        let parameters = [(&settings.vary.name, self.cycle(&point.unknowns).parameter)].into_iter().collect();
        self.describe(point, &self.recordings.ordinary, parameters)
    }

    fn solution(&self, point: &PointOf<Self>) -> Solution {
        if !self.collocation.system.logarithms.is_empty() {
            let (mut plain, mut point) = (self.duplicate(), point.clone());
            plain.collocation.enter(&point.unknowns).ok();
            plain.remesh(
                plain.collocation.plain_mesh(self.cycle(&point.unknowns)),
                &mut point.unknowns,
                &mut point.tangent,
            );
            plain.collocation.take_logarithms(Logarithms::default(), &mut point.unknowns, &mut point.tangent);
            return plain.solution(&point);
        }
        let cycle = self.cycle(&point.unknowns);
        let system = self.collocation.system_at(cycle).unwrap_or_else(|| self.collocation.system.clone());
        let mesh = self.collocation.mesh_at(&system, cycle);
        let mut coordinates = self.collocation.options.formulation.coordinates(&system, &mesh, cycle.nodes);
        // A branch that leaves an invariant subspace must begin exactly on it.
        let peaks = |rows: &[f64]| self.collocation.ranges(rows).into_iter().map(|(low, high)| high.max(-low));
        let is_zero = peaks(&coordinates).zip(peaks(self.cycle(&point.tangent).coordinates));
        let is_zero: Vec<bool> = is_zero.map(|(value, slope)| value < POSITION_ERROR * slope).collect();
        coordinates.iter_mut().zip(is_zero.iter().cycle()).filter(|pair| *pair.1).for_each(|(value, _)| *value = 0.0);
        let (mesh, tangent) = (StoredMesh::from(&mesh), self.metric().measured(&point.tangent).to_vec());
        let stored = Stored::Cycle {
            period: cycle.duration,
            mesh,
            coordinates,
            varied: self.collocation.options.varied,
            tangent,
        };
        Solution { scales: self.collocation.plain_scales().to_vec(), ..Solution::new(&system, stored) }
    }

    fn mark(&self, point: &PointOf<Self>) -> Finding {
        self.with_phase_response(point, self.special(point))
    }

    fn confirm(&self, point: &PointOf<Self>, expected: Expected) -> Finding {
        let multipliers = &point.detail.multipliers;
        let is_forced = self.collocation.system.is_forced();
        let unstable = multipliers
            .spectrum
            .growth
            .iter()
            .filter(|growth| is_forced && **growth > AT_ZERO && !multipliers.has_lone_leader())
            .count();
        let lone = |root: f64| Critical { change: expected.change, root: root.into(), multiplicity: 1, unstable };
        let is_double =
            multipliers.spectrum.roots.iter().filter(|root| (*root - 1.0).norm() < RESONANT.sqrt()).count() == 2;
        let critical = match (expected.root, expected.change) {
            (None, Change::Fold) => Some(lone(1.0)),
            (None, Change::Branching) if is_forced && is_double => Some(lone(1.0)),
            (None, Change::Flip) => (multipliers.passing(-1.0).abs() < AT_ZERO * expected.travel).then(|| lone(-1.0)),
            _ => expected.verify(&multipliers.spectrum).filter(|_| point.detail.is_trusted()),
        };
        let place = self.place(&point.unknowns);
        let Some(mut critical) = critical else {
            return Finding::Rejected(Some(format!(
                "the cycles turn or change stability at {place}, but no multiplier could be pinned to the unit circle there"
            )));
        };
        // A multiplier 1 on a lone branch is a fold's, even if its turn falls into another step.
        if critical.change == Change::Branching
            && critical.multiplicity == 1
            && self.has_second_branch(point) == Ok(false)
        {
            critical.change = Change::Fold;
        }
        let mut special = self.special(point);
        self.classify(point, &critical, &mut special);
        self.with_phase_response(point, special)
    }

    fn turning(&self, point: &PointOf<Self>) -> Option<f64> {
        Some(point.tests.value(StabilityTest::Turning))
    }

    fn leap(&self, point: &PointOf<Self>, parameter: f64, progress: &Progress) -> Option<(Self, PointOf<Self>)> {
        self.simulated(point, || self.solution(point), parameter, progress)
    }

    fn stalled(&self, point: &PointOf<Self>, change: f64, crawling_steps: usize) -> Option<End> {
        let (cycle, vary) = (self.cycle(&point.unknowns), &self.settings.continuation.vary);
        let error = PARAMETER_AT_REST * vary.scale(cycle.parameter);
        // Steps also crawl where a multiplier is about to cross, and must then go on.
        let is_blind = !point.detail.is_trusted() || is_strongly_stable(point);
        (crawling_steps > 0 && is_blind && change.abs() < error && cycle.duration > self.settings.wanted_period())
            .then_some(())?;
        let canard = || {
            let (name, value, period) =
                (&vary.name, significant(cycle.parameter, error, DIGITS), rounded(cycle.duration, 5));
            End::new(
                EndKind::Canard,
                format!(
                    "gave up in a canard explosion at {name} = {value}, at the period {period}; the cycles go on changing there, but {name} does not"
                ),
            )
        };
        self.obstacle(point).or_else(|| (crawling_steps > MOST_CRAWLING_STEPS).then(canard))
    }

    fn obstacle(&self, point: &PointOf<Self>) -> Option<End> {
        let (cycle, tangent, vary) =
            (self.cycle(&point.unknowns), self.cycle(&point.tangent), &self.settings.continuation.vary);
        let (lingering, scale) = (self.lingering(cycle)?, vary.scale(cycle.parameter));

        let left = (tangent.parameter / tangent.duration / lingering.rate).abs();
        (left < self.settings.continuation.point_error() * scale)
            .then(|| infinite_period(&vary.name, cycle, left.max(PARAMETER_AT_REST * scale), Some(lingering)))
    }

    fn copy_for_fold(&self) -> Option<Self> {
        Some(self.duplicate())
    }

    fn fold(&self, point: &PointOf<Self>) -> Finding {
        let mut special = self.special(point);
        let spectrum = &point.detail.multipliers.spectrum;
        // The multiplier that passes 1 here may come out on either side of it.
        let distance = |rank: &usize| spectrum.roots[*rank].norm().ln().abs();
        let critical = (0..spectrum.roots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let others = (0..spectrum.unstable()).filter(|rank| Some(*rank) != critical).count();
        // Seen from its side branch, a pitchfork is a turn too.
        let is_neutral = point.detail.is_trusted() && critical.is_some_and(|rank| distance(&rank) < AT_ZERO);
        special.kind =
            if is_neutral && self.has_second_branch(point) == Ok(true) { PointType::BPC } else { PointType::LPC };
        special.description = special.kind.words().to_owned();
        special.point.unstable = if point.detail.multipliers.has_lone_leader() { 0 } else { others };
        Finding::Confirmed(Box::new(special), None)
    }

    fn ending(&mut self, point: &PointOf<Self>) -> Option<End> {
        let (cycle, tangent, vary) =
            (self.cycle(&point.unknowns), self.cycle(&point.tangent), &self.settings.continuation.vary);
        let (mut detector, marks) =
            (std::mem::take(&mut self.memory.end_detector), self.settings.continuation.marks.iter());
        let sighting = Sighting {
            outline: &point.detail.outline,
            cycle,
            tangent,
            name: &vary.name,
            parameter_scale: vary.scale(cycle.parameter),
            wanted_period: self.settings.wanted_period(),
            is_forced: self.collocation.system.is_forced(),
            scales: &self.collocation.plain_scales(),
            lingering: &|| self.lingering(cycle),
            marks: &marks.filter(|mark| mark.name == vary.name).map(|mark| mark.value).collect::<Vec<_>>(),
            range: [vary.low, vary.high],
            is_costly: self.is_costly(point),
        };
        let end = detector.ending(sighting);
        self.memory.end_detector = detector;
        end
    }
}

impl CycleContinuation {
    /// A branch goes on towards a homoclinic orbit until it has this period.
    fn wanted_period(&self) -> f64 {
        self.continuation
            .marks
            .iter()
            .filter(|mark| mark.name == "period")
            .map(|mark| mark.value)
            .chain(self.max_period)
            .fold(0.0, f64::max)
    }
}
