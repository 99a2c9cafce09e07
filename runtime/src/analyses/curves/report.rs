//! The points of a curve of bifurcations as a result records them.

use super::augmented::{Augmented, Reading};
use super::bifurcation::Frequency;
use super::detection::Expectation;
use super::layout::Layout;
use super::surface::Surface;
use crate::analyses::branch::{Finding, Reporting, Signature, Unknown};
use crate::results::{BranchKind, BranchPoint, Coefficient, End, EndKind, PointType, Solution, Special};
use crate::solvers::continuation::stability::{Change, Critical};
use crate::solvers::continuation::{DefiningSystem, PointOf};
use crate::system::System;

/// A curve of cycles ends where its critical multipliers are off by this much. Points lose their labels far earlier, at
/// `cycles::TRUSTED`; by this error, the cycle can no longer be said to be critical.
const UNDEFINED: f64 = 0.03;

/// A Hopf curve whose frequency falls below this share of its largest ends there. Its steps have shrunk to get so near,
/// as they do where a symmetry makes its Bogdanov–Takens point more singular than usual.
const FADED: f64 = 1e-3;

pub fn untrusted_end(place: &str) -> End {
    End::new(
        EndKind::Untrusted,
        format!("stopped at {place}, where the multipliers become too inaccurate to define it"),
    )
}

/// Records the frequency or the angle of a pair that has reached the boundary.
fn add_frequency(special: &mut Special, critical: &Critical, curve: BranchKind) {
    special.multiplicity = critical.multiplicity;
    if critical.change != Change::Oscillation {
        return;
    }
    let (field, name, value) = match curve.has_cycles() {
        true => (&mut special.angle, Coefficient::Angle2, critical.root.arg().abs()),
        false => (&mut special.omega, Coefficient::Omega2, critical.root.im.abs()),
    };
    match field {
        Some(_) => special.set_coefficient(name, value),
        None => *field = Some(value),
    }
}

impl<S: Surface> Augmented<S> {
    fn special(&self, point: &PointOf<Self>, kind: PointType, critical: Option<Critical>) -> Finding {
        let Finding::Confirmed(mut special, warning) = self.surface.branch().mark(&self.lower(point)) else {
            return Finding::Rejected(None);
        };
        let (at, record, curve) = (Layout::of(&point.unknowns), self.record(point), self.surface.bifurcation().kind());
        (special.kind, special.description, special.curve) = (kind, kind.words().to_owned(), Some(curve));
        (special.solution, special.point.untrusted) = (self.solution(point), record.untrusted);
        special.point.parameters.0.extend(record.parameters.0);
        special.point.unstable = critical.as_ref().map_or(record.unstable, |critical| critical.unstable);
        (special.omega, special.angle) = (record.omega, record.angle);
        // Only these points keep the curve's coefficient. At the others it has a pole, or the normal form differs.
        if matches!(kind, PointType::UZ | PointType::HH) {
            (special.l1, special.coefficient) = (record.l1, record.coefficient);
        }
        if let Some(critical) = critical {
            add_frequency(&mut special, &critical, curve);
        }
        self.surface.describe(at, &mut special);
        Finding::Confirmed(special, warning)
    }
}

impl<S: Surface> Reporting for Augmented<S> {
    fn system(&self) -> &System {
        self.surface.branch().system()
    }

    fn doubt(&self, point: &PointOf<Self>) -> Option<&'static str> {
        point.detail.findings.is_incomplete.then(|| self.surface.branch().doubt(&self.lower(point))).flatten()
    }

    fn index_of(&self, unknown: Unknown, count: usize) -> Option<usize> {
        match unknown {
            Unknown::SecondParameter => Some(count - 1),
            _ => self.surface.branch().index_of(unknown, count - Layout::APPENDED),
        }
    }

    fn observed(&self, point: &PointOf<Self>, index: usize) -> f64 {
        self.surface.branch().observed(&self.lower(point), index)
    }

    fn lowest(&self, point: &PointOf<Self>, index: usize) -> f64 {
        self.surface.branch().lowest(&self.lower(point), index)
    }

    fn place(&self, unknowns: &[f64]) -> String {
        self.plane.place(Layout::of(unknowns).parameters)
    }

    fn signature(&self, point: &PointOf<Self>) -> Signature {
        self.surface.branch().signature(&self.lower(point)).with_last(Layout::APPENDED, &point.unknowns, self.metric())
    }

    fn record(&self, point: &PointOf<Self>) -> BranchPoint {
        let (at, Reading { findings, record, .. }) = (Layout::of(&point.unknowns), &point.detail);
        let is_hopf = self.frequency() == Frequency::Omega;
        BranchPoint {
            parameters: self.plane.named(at.parameters),
            unstable: findings.others.unstable(),
            untrusted: findings.is_untrusted(),
            omega: is_hopf.then_some(at.frequency.abs()),
            angle: (self.frequency() == Frequency::Angle).then(|| at.frequency.sin().abs().atan2(at.frequency.cos())),
            l1: findings.coefficient.filter(|_| is_hopf),
            coefficient: findings.coefficient.filter(|_| !is_hopf),
            ..record.clone()
        }
    }

    fn solution(&self, point: &PointOf<Self>) -> Solution {
        let mut solution = point.detail.solution.clone();
        self.plane.write(&mut solution.parameters, Layout::of(&point.unknowns).parameters);
        solution
    }

    fn mark(&self, point: &PointOf<Self>) -> Finding {
        self.special(point, PointType::UZ, None)
    }

    fn confirm(&self, point: &PointOf<Self>, expected: Expectation) -> Finding {
        let is_defective = || self.surface.is_defective(&self.reduced);
        match expected.identify(
            self.surface.bifurcation(),
            Layout::of(&point.unknowns).frequency,
            &point.detail.findings,
            &is_defective,
        ) {
            Some((kind, critical)) => self.special(point, kind, critical),
            None => Finding::Rejected(matches!(expected, Expectation::Root(_)).then(|| {
                format!(
                    "a root changes sides at {}, but could not be pinned to the boundary of stability",
                    self.place(&point.unknowns)
                )
            })),
        }
    }

    fn ending(&mut self, point: &PointOf<Self>) -> Option<End> {
        let (at, place) = (Layout::of(&point.unknowns), self.place(&point.unknowns));
        if point.detail.findings.error > UNDEFINED {
            return Some(untrusted_end(&place));
        }
        let is_fading = self.frequency() == Frequency::Omega
            && at.frequency < FADED * self.frequency_scale
            && Layout::of(&point.tangent).frequency < 0.0;
        if self.has_turned_back(point) || is_fading {
            return Some(End::new(
                EndKind::Bifurcation,
                format!("ended near {place}, where the critical roots turn real"),
            ));
        }
        let lower = self.lower(point);
        self.surface.ending(at, &lower, &place)
    }

    fn terminus(&self, special: &Special) -> Option<End> {
        let is_end = matches!(
            (self.frequency(), special.kind),
            (Frequency::Omega, PointType::BT) | (Frequency::Angle, PointType::R1 | PointType::R2)
        );
        let place = self.plane.place(self.plane.values(&special.solution.parameters));
        is_end.then(|| End::new(EndKind::Bifurcation, format!("ends in the {} point at {place}", special.kind)))
    }
}
