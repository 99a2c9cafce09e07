//! A cycle as a result records it.

use super::curve::{Cycles, Detail};
use super::cycle::Cycle;
use super::normal_form::NormalForm;
use super::transfer::merge;
use crate::continuation::stability::{Change, Critical, Expected};
use crate::continuation::{Continuation, Curve, Finding, Point};
use crate::error::{Error, Fault};
use crate::linalg::Complex;
use crate::results::{BranchPoint, PointType, Profile, Selection, Solution, Special, Stored, StoredMesh, Values};
use crate::system::{Quantity, System};

/// Normal forms and phase responses need dense transfer matrices, up to this dimension.
pub const DENSE_LIMIT: usize = 2500;
/// A phase response has at least this many samples.
const RESPONSE_SAMPLES: usize = 200;

#[derive(Clone)]
pub struct Reporter {
    pub ordinary: Selection,
    pub special: Selection,
}

impl Reporter {
    pub fn new(system: &System, settings: &Continuation) -> Result<Self, Error> {
        Ok(Self {
            ordinary: Selection::new(system, &settings.record, 100)?,
            special: Selection::new(system, &settings.record, usize::MAX)?,
        })
    }
}

impl Cycles<'_> {
    fn describe(
        &self,
        point: &Point<Detail>,
        selection: &Selection,
        parameters: Values,
        roots: usize,
        has_profile: bool,
    ) -> BranchPoint {
        let (cycle, Detail { multipliers, outline }) = (self.cycle(&point.unknowns), &point.detail);
        BranchPoint {
            parameters,
            unstable: multipliers.spectrum.unstable(),
            period: Some(cycle.period),
            min: self.extremes(cycle, selection, &outline.minima, -1.0),
            max: self.extremes(cycle, selection, &outline.maxima, 1.0),
            multipliers: multipliers.leading(roots),
            untrusted: !point.detail.is_trusted(),
            profile: has_profile.then(|| self.profile(cycle, &cycle.nodes[..self.system.dimension()])).flatten(),
            ..BranchPoint::default()
        }
    }

    /// The system at a cycle's own parameter, which need not be the one last corrected.
    fn system_at(&self, cycle: Cycle) -> Option<System> {
        let mut system = self.system.clone();
        system.set_parameter(self.varied, cycle.parameter).ok().map(|()| system)
    }

    /// The recorded minima or maxima, of which those of the coordinates and outputs are `known`.
    pub fn extremes(&self, cycle: Cycle, selection: &Selection, known: &[f64], sign: f64) -> Values {
        selection.name(selection.quantities().map(|quantity| match quantity {
            Quantity::Observed(index) => known[index],
            Quantity::Auxiliary(index) => self.mesh.extreme(cycle.nodes, self.system.dimension(), index, sign),
        }))
    }

    /// `last` is the state at the end.
    pub fn profile(&self, cycle: Cycle, last: &[f64]) -> Option<Profile> {
        let (system, selection) = (self.system_at(cycle)?, &self.reporter.ordinary);
        let states = cycle.nodes.chunks(system.dimension()).chain([last]);
        let table: Vec<f64> =
            states.flat_map(|state| selection.read(&system.observe(0.0, state), state).collect::<Vec<_>>()).collect();
        Some(Profile {
            t: self.mesh.node_positions().chain([1.0]).map(|position| position * cycle.period).collect(),
            series: selection.name_columns(&table),
        })
    }

    pub fn ordinary(&self, point: &Point<Detail>) -> BranchPoint {
        let settings = &self.settings.continuation;
        let parameters = [(&settings.vary.name, self.cycle(&point.unknowns).parameter)].into_iter().collect();
        self.describe(point, &self.reporter.ordinary, parameters, settings.roots_kept().0, self.settings.profiles)
    }

    pub fn stored(&self, point: &Point<Detail>) -> Solution {
        let cycle = self.cycle(&point.unknowns);
        let system = self.system_at(cycle).unwrap_or_else(|| self.system.clone());
        let mut coordinates: Vec<f64> =
            cycle.nodes.chunks(system.dimension()).flat_map(|state| system.coordinates(0.0, state)).collect();
        // A later run takes its sizes from these, and must not mistake the error of a located zero for one.
        let peaks = |rows: &[f64]| self.ranges(rows).into_iter().map(|(low, high)| high.max(-low));
        let is_zero = peaks(&coordinates).zip(peaks(self.cycle(&point.tangent).coordinates));
        let is_zero: Vec<bool> = is_zero.map(|(value, slope)| value < 1e-8 * slope).collect();
        coordinates.iter_mut().zip(is_zero.iter().cycle()).filter(|pair| *pair.1).for_each(|(value, _)| *value = 0.0);
        let mesh = StoredMesh::from(&self.mesh);
        let tangent = point.tangent[cycle.nodes.len()..].to_vec();
        let stored = Stored::Cycle { period: cycle.period, mesh, coordinates, varied: self.varied, tangent };
        Solution::new(&system, stored)
    }

    /// The tools for the cycle last linearised.
    pub fn normal_form<'b>(&'b self, cycle: Cycle<'b>) -> Result<NormalForm<'b>, Fault> {
        let size = self.system.dimension();
        let periodic = &self.newton.as_ref().filter(|_| size <= DENSE_LIMIT).ok_or(Fault::TooLarge)?.periodic;
        let linearised = &periodic.linearised;
        let stretches =
            periodic.pieces().map_or_else(|| linearised.stretches(&[], false), |pieces| merge(pieces, size));
        Ok(NormalForm { system: &self.system, cycle, linearised, stretches })
    }

    fn phase_response(&self, cycle: Cycle) -> Result<Profile, Fault> {
        let size = self.system.dimension();
        let mesh = self.mesh.subdivided(RESPONSE_SAMPLES.div_ceil(self.mesh.intervals()), self.mesh.scheme.clone());
        crate::memory::require("the phase response", 2.0 * (mesh.intervals() * size * size) as f64)
            .map_err(|_| Fault::TooLarge)?;
        let (linearised, nodes) = self.linearised_on(&mesh, cycle)?;
        let intervals = linearised.stretches(&[], true);
        let form = NormalForm {
            system: &self.system,
            cycle: Cycle { nodes: &nodes, ..cycle },
            linearised: &linearised,
            stretches: merge(&intervals, size),
        };
        let (table, count) = (form.phase_response(&intervals)?, self.system.coordinate_count());
        let column = |coordinate: usize| {
            table[coordinate..].iter().step_by(count).chain([&table[coordinate]]).copied().collect()
        };
        let recorded = self
            .reporter
            .ordinary
            .quantities()
            .filter_map(|quantity| if let Quantity::Observed(index) = quantity { Some(index) } else { None });
        let series = recorded
            .filter(|index| *index < count)
            .map(|index| (self.system.coordinate_names()[index].clone(), column(index)))
            .collect();
        Ok(Profile {
            t: mesh.breaks.iter().map(|position| position * cycle.period).collect(),
            series: crate::results::Series(series),
        })
    }

    pub fn special(&self, point: &Point<Detail>, expected: Option<Expected>) -> Finding {
        let (cycle, solution) = (self.cycle(&point.unknowns), self.stored(point));
        let parameters = Values::of_parameters(&self.system, &solution.parameters);
        let measures =
            self.describe(point, &self.reporter.special, parameters, self.settings.continuation.roots_kept().1, true);
        let mut special = Special::new(PointType::UZ, "", measures, solution);
        if let Some(expected) = expected {
            match expected.verify(&point.detail.multipliers.spectrum).filter(|_| point.detail.is_trusted()) {
                Some(critical) => self.classify(point, &critical, &mut special),
                // Near a homoclinic orbit the parameter wobbles by the mesh's error, which is no bifurcation.
                None if expected.root.is_none() && expected.sweep > 0.5 => return Finding::Rejected(None),
                None => {
                    let place = self.place(&point.unknowns);
                    return Finding::Rejected(Some(format!(
                        "the cycles turn or change stability at {place}, but no multiplier could be pinned to the unit circle there"
                    )));
                }
            }
        }
        let wants_response = self.settings.phase_response && !matches!(special.kind, PointType::LPC | PointType::BPC);
        let response = wants_response.then(|| self.phase_response(cycle)).transpose();
        let warning = response
            .as_ref()
            .err()
            .map(|fault| format!("no phase response at {}: {fault}", self.place(&point.unknowns)));
        special.phase_response = response.unwrap_or_default();
        Finding::Confirmed(Box::new(special), warning)
    }

    fn classify(&self, point: &Point<Detail>, critical: &Critical, special: &mut Special) {
        /// Closer than this to an angle of 0, π, 2π/3 or π/2, the normal form has further terms.
        const RESONANT: f64 = 1e-4;
        let multiplier = Complex::new(critical.root.re, critical.root.im.abs()) / critical.root.norm();
        let is_resonant = critical.change == Change::Oscillation
            && (1..=4).any(|order| (multiplier.powi(order) - 1.0).norm() < RESONANT);
        let coefficient = |of: &dyn Fn(NormalForm) -> Result<f64, Fault>| {
            let is_simple = critical.multiplicity == 1 && !is_resonant;
            is_simple
                .then(|| self.normal_form(self.cycle(&point.unknowns)).and_then(of).ok())
                .flatten()
                .filter(|value| value.is_finite())
        };
        let (kind, coefficient) = match critical.change {
            Change::Fold => {
                (PointType::LPC, coefficient(&|form| form.fold(self.cycle(&point.tangent), &self.slopes(form.cycle))))
            }
            Change::Branching => (PointType::BPC, None),
            Change::Flip => (PointType::PD, coefficient(&|form| form.flip())),
            Change::Oscillation => (PointType::NS, coefficient(&|form| form.torus(multiplier))),
        };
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
