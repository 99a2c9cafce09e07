//! An equilibrium as a result records it.

use super::conservation::without_held_roots;
use super::curve::{Equilibria, EquilibriumDetail, split};
use super::normal_form;
use super::roots::Doubt;
use crate::analyses::branch::{Finding, Recording, Reporting, Signature, Unknown};
use crate::foundation::error::Fault;
use crate::foundation::text::{DIGITS, number, rounded, significant};
use crate::numerics::linalg::Complex;
use crate::results::{BranchPoint, End, EndKind, Footprint, PointType, Solution, Special, Stored, Values};
use crate::solvers::continuation::PointOf;
use crate::solvers::continuation::stability::{Change, Expected, StabilityTest, turning};
use crate::system::System;

/// A branch ends when a coordinate has outgrown its first scale by this factor with the parameter at rest. A lower
/// value ends branches that would still turn back.
const UNBOUNDED: f64 = 1e5;
/// The parameter is at rest when it has less than this share of the tangent. A higher value ends branches that only
/// grow steeply.
const AT_REST: f64 = 1e-3;
/// A branch has flattened towards an asymptote when many steps move the parameter by less than this share of its scale. That is
/// the corrector's tolerance, so its sign, and that of an eigenvalue which it decides, would soon be noise.
const FLAT: f64 = 1e-9;
/// A coordinate that would vanish within this distance along the tangent is stored as zero. It allows for the error of
/// a located point, which is largest at a branch point.
const POSITION_ERROR: f64 = 1e-9;
/// So is one below this share of its scale, a few ε.
const ROUNDING_LEVEL: f64 = 1e-15;

const CHANGING_CORNER: &str = "corner of the equations, where the stability changes";

impl Equilibria<'_> {
    fn describe(
        &self,
        point: &PointOf<Self>,
        Recording { selection, roots, .. }: &Recording,
        parameters: Values,
    ) -> BranchPoint {
        let (coordinates, frequency) = self.system.unpinned(split(&point.unknowns).0);
        let state = self.system.steady_state(&coordinates);
        let EquilibriumDetail { spectrum, beyond, doubt, observed } = &point.detail;
        let eigenvalues = spectrum.roots.iter().chain(beyond).map(|root| [root.re, root.im]).collect();
        let eigenvalues = without_held_roots(&self.system, eigenvalues, |root| root);
        BranchPoint {
            parameters,
            frequency,
            // A point in doubt must not be drawn as stable.
            unstable: spectrum.unstable().max(usize::from(doubt.is_some())),
            untrusted: doubt.is_some(),
            footprint: Footprint::new(observed, observed, &self.system.scales),
            coordinates: selection.name(selection.read(observed, &self.system.reported_state(&state))),
            eigenvalues: eigenvalues.into_iter().take(*roots).collect(),
            ..BranchPoint::default()
        }
    }

    /// An angle counts by its cosine and its sine, so that a branch can close after a whole turn.
    pub(super) fn signature_of(&self, unknowns: &[f64]) -> Signature {
        let mut signature = Signature::default().with(unknowns, &self.metric.weights);
        for at in self.system.angles().filter(|at| self.system.frame.is_none_or(|frame| frame.pivot != *at)) {
            signature.values[at] = unknowns[at].cos();
            signature = signature.with(&[unknowns[at].sin()], &[self.metric.weights[at]]);
        }
        signature
    }

    fn special(&self, point: &PointOf<Self>, kind: PointType, description: &str) -> Special {
        let solution = self.solution(point);
        let parameters = Values::of_parameters(&self.system, &solution.parameters);
        Special::new(kind, description, self.describe(point, &self.recordings.special, parameters), solution)
    }

    fn bifurcation(&self, point: &PointOf<Self>, change: Change, root: Complex, multiplicity: usize) -> Special {
        let state = self.system.steady_state(split(&point.unknowns).0);
        let jacobian = self.jacobian.as_ref().filter(|_| multiplicity == 1);
        let finite = |value: Result<f64, Fault>| value.ok().filter(|value| value.is_finite());
        let mut special = match change {
            Change::Oscillation | Change::Flip => {
                let omega = root.im.abs();
                let l1 = jacobian.and_then(|jacobian| {
                    finite(normal_form::first_lyapunov_coefficient(
                        &self.system,
                        (split(&point.unknowns).0, &self.scales.current),
                        jacobian,
                        omega,
                    ))
                });
                let description = match l1 {
                    Some(l1) if l1 < 0.0 => "supercritical Hopf",
                    Some(l1) if l1 > 0.0 => "subcritical Hopf",
                    Some(_) => "degenerate Hopf",
                    None => "Hopf",
                };
                Special { omega: Some(omega), l1, ..self.special(point, PointType::H, description) }
            }
            Change::Fold => {
                let coefficient = jacobian
                    .filter(|_| self.system.frame.is_none())
                    .and_then(|jacobian| finite(normal_form::fold_coefficient(&self.system, &state, jacobian)));
                Special { coefficient, ..self.special(point, PointType::LP, "fold") }
            }
            Change::Branching => self.special(point, PointType::BP, "branch point"),
        };
        special.multiplicity = multiplicity;
        special
    }
}

impl Reporting for Equilibria<'_> {
    fn index_of(&self, unknown: Unknown, count: usize) -> Option<usize> {
        (unknown == Unknown::FirstParameter).then_some(count - 1)
    }

    fn observed(&self, point: &PointOf<Self>, index: usize) -> f64 {
        point.detail.observed[index]
    }

    fn place(&self, unknowns: &[f64]) -> String {
        format!("{} = {}", self.settings.vary.name, number(split(unknowns).1))
    }

    fn signature(&self, point: &PointOf<Self>) -> Signature {
        self.signature_of(&point.unknowns)
    }

    fn record(&self, point: &PointOf<Self>) -> BranchPoint {
        let parameters = [(&self.settings.vary.name, split(&point.unknowns).1)].into_iter().collect();
        self.describe(point, &self.recordings.ordinary, parameters)
    }

    fn solution(&self, point: &PointOf<Self>) -> Solution {
        let (coordinates, parameter) = split(&point.unknowns);
        let mut parameters = self.system.parameters().to_vec();
        parameters[self.varied] = parameter;
        let parameters = self.system.followed(&parameters);
        // A branch that leaves an invariant subspace must begin exactly on it.
        let tidy = |((value, slope), scale): ((&f64, &f64), &f64)| {
            if value.abs() < POSITION_ERROR * slope.abs() + ROUNDING_LEVEL * scale { 0.0 } else { *value }
        };
        let pinned: Vec<f64> = coordinates.iter().zip(&point.tangent).zip(&self.scales.current).map(tidy).collect();
        let (coordinates, frequency) = self.system.unpinned(&pinned);
        let stored = Stored::Equilibrium {
            coordinates: coordinates.into_owned(),
            varied: self.varied,
            tangent: point.tangent.clone(),
        };
        Solution { parameters, frequency, ..Solution::new(&self.system, stored) }
    }

    fn system(&self) -> &System {
        &self.system
    }

    fn turning(&self, point: &PointOf<Self>) -> Option<f64> {
        Some(turning(&point.tangent, &self.metric))
    }

    fn stalled(&self, point: &PointOf<Self>, change: f64, crawling_steps: usize) -> Option<End> {
        let (vary, parameter) = (&self.settings.vary, split(&point.unknowns).1);
        (crawling_steps == 0 && change.abs() < FLAT * vary.scale(parameter)).then(|| {
            let value = significant(parameter, FLAT * vary.scale(parameter), DIGITS);
            End::new(
                EndKind::Unbounded,
                format!("stopped at {0} = {value}, where the equilibria run on but {0} no longer changes", vary.name),
            )
        })
    }

    fn corner(&self, point: &PointOf<Self>, beyond: &PointOf<Self>) -> Option<Special> {
        let speeds = [point, beyond].map(|point| split(&point.tangent).1);
        let counts = [point, beyond].map(|point| point.detail.spectrum.unstable());
        let description = match (speeds[0] * speeds[1] < 0.0, counts[0] != counts[1]) {
            (true, _) => "corner of the equations, where the branch turns",
            (false, true) => CHANGING_CORNER,
            (false, false) => "corner of the equations",
        };
        let mut special = self.special(point, PointType::BC, description);
        special.point.unstable = counts[0].min(counts[1]);
        Some(special)
    }

    fn doubt(&self, point: &PointOf<Self>) -> Option<&'static str> {
        point.detail.doubt.map(Doubt::words)
    }

    fn mark(&self, point: &PointOf<Self>) -> Finding {
        Finding::Confirmed(Box::new(self.special(point, PointType::UZ, "")), None)
    }

    fn confirm(&self, point: &PointOf<Self>, expected: Expected) -> Finding {
        let spectrum = &point.detail.spectrum;
        let Some(critical) = expected.verify(spectrum) else {
            // A root that has been bracketed to rounding and is not on the axis has jumped across it, if the model can switch.
            return match expected.root.and(self.system.description().direct.as_ref()) {
                Some(_) => Finding::Confirmed(Box::new(self.special(point, PointType::BC, CHANGING_CORNER)), None),
                None => Finding::Rejected(Some(format!(
                    "the branch turns or changes stability at {}, but no eigenvalue could be pinned to the axis there",
                    self.place(&point.unknowns)
                ))),
            };
        };
        let mut special = self.bifurcation(point, critical.change, critical.root, critical.multiplicity);
        special.point.unstable = critical.unstable;
        Finding::Confirmed(Box::new(special), None)
    }

    fn ending(&mut self, point: &PointOf<Self>) -> Option<End> {
        // The scales have grown with the pairs, so their largest norm is about 1.
        if let Some(pairs) =
            self.amplitude(point).filter(|pairs| pairs.has_vanished((self.scales.current.len() as f64).sqrt().recip()))
        {
            let limit = rounded(pairs.limit(split(&point.unknowns).1, split(&point.tangent).1), 6);
            return Some(
                End::new(
                    EndKind::Hopf,
                    format!("shrank into the state at rest at {} = {limit}", self.settings.vary.name),
                )
                .short_by(pairs.distance()),
            );
        }
        let is_vertical = point.tests.value(StabilityTest::Turning).abs() < AT_REST;
        let grown = split(&point.unknowns)
            .0
            .iter()
            .zip(&self.scales.first)
            .position(|(value, first)| value.abs() > UNBOUNDED * first);
        let name = &self.system.coordinate_names()[grown.filter(|_| is_vertical)?];
        Some(End::new(
            EndKind::Unbounded,
            format!("stopped at {}, where `{name}` grows without bound", self.place(&point.unknowns)),
        ))
    }
}
