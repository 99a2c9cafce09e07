//! Branches of limit cycles, by Gauss collocation on an adaptive mesh.

mod adaptation;
mod capture;
mod curve;
mod cycle;
mod filter;
mod floquet;
mod interval;
mod mesh;
mod meshing;
mod newton;
mod normal_form;
mod outline;
mod periodic;
#[cfg(test)]
mod reference;
mod report;
mod section;
mod seed;
mod starts;
mod sweep;
mod transfer;
mod twisted;

pub(crate) use curve::{Cycles, Detail, TRUSTED};
pub(crate) use cycle::{Cycle, from_nodes, restore};
pub(crate) use floquet::Multipliers;
pub(crate) use mesh::Mesh;
pub(crate) use newton::Direct;
pub(crate) use report::DENSE_LIMIT;
pub(crate) use section::Section;
pub(crate) use seed::{Birth, seed};
pub(crate) use sweep::{Forcing, Linearised};
pub(crate) use transfer::{Functional, Stretch, adjoint_at_breaks, merge, shooting_matrix, write_functionals};

use crate::continuation::{Action, Continuation, Gauge, Level, Route};
use crate::error::Error;
use crate::integrate::collocation::{RADAU, Scheme};
use crate::progress::Progress;
use crate::results::{Branch, PointType, Stored, StoredMesh, label};
use crate::start::Start;
use crate::system::System;
use crate::text::number;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Order 12 needs far fewer points than the customary order 8, and a point costs the same.
pub(crate) const STAGES: usize = 6;
const LEAST_INTERVALS: usize = 10;
pub(crate) const MOST_INTERVALS: usize = 2000;
pub(crate) const ALLOWED_STAGES: std::ops::RangeInclusive<usize> = 2..=filter::MOST_STAGES;

/// A fixed size of mesh, whose breaks still adapt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MeshSize {
    /// The number of intervals, AUTO's NTST.
    pub intervals: usize,
    /// The Gauss points in each, AUTO's NCOL.
    pub stages: usize,
}

/// The settings of a continuation of cycles.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CycleContinuation {
    /// What every continuation has.
    #[serde(flatten)]
    pub continuation: Continuation,
    /// The mesh, unless its size follows the error estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mesh: Option<MeshSize>,
    /// The period at which a branch ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_period: Option<f64>,
    /// Whether every point keeps its profile, and not only the special ones.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub profiles: bool,
    /// Whether special points get their phase response curve.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub phase_response: bool,
}

impl From<Continuation> for CycleContinuation {
    fn from(continuation: Continuation) -> Self {
        Self { continuation, mesh: None, max_period: None, profiles: false, phase_response: false }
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

    /// Refuses settings that do not fit the model, and returns the bounds and marks; see [`Continuation::levels`].
    pub(crate) fn levels(&self, system: &System, first: usize, has_period: bool) -> Result<Vec<Level>, Error> {
        if self.mesh.is_some_and(|size| {
            !(2..=MOST_INTERVALS).contains(&size.intervals) || !ALLOWED_STAGES.contains(&size.stages)
        }) {
            return Err(Error::Input(format!(
                "a mesh has from 2 to {MOST_INTERVALS} intervals, of {} to {} points",
                ALLOWED_STAGES.start(),
                ALLOWED_STAGES.end()
            )));
        }
        let mut levels = self.continuation.levels(system, first, has_period)?;
        let stop = |value: f64| Level {
            gauge: Gauge::FromEnd(first + 1),
            value,
            action: Action::Stop {
                outward: 1.0,
                reason: format!("reached the longest period allowed, {}", number(value)),
            },
        };
        levels.extend(self.max_period.filter(|_| has_period).map(stop));
        Ok(levels)
    }
}

struct Job<'a> {
    system: &'a System,
    settings: &'a CycleContinuation,
    levels: &'a [Level],
    progress: &'a Progress,
    varied: usize,
}

impl<'a> Job<'a> {
    fn route(&self, origin: Option<Vec<f64>>, first_step: f64) -> Route<'a> {
        Route {
            settings: &self.settings.continuation,
            levels: self.levels,
            progress: self.progress,
            first_step,
            origin,
        }
    }
}

/// Above this dimension no dense matrix is formed along a branch.
fn is_large(system: &System) -> bool {
    system.dimension() > 250
}

/// Gauss collocation, unless the system is large: GMRES needs its stiff modes damped.
fn default_scheme(system: &System) -> Arc<Scheme> {
    if is_large(system) { RADAU.clone() } else { Arc::new(Scheme::gauss(STAGES)) }
}

/// Whether a branch of cycles can begin there.
pub(crate) fn accepts(start: &Start) -> bool {
    !matches!(start.solution.stored, Stored::Equilibrium { .. }) || start.omega.is_some_and(|omega| omega > 0.0)
}

/// Follows a branch of cycles: away from a Hopf point, with twice the period from a period doubling,
/// along the other branch from a branch point, and otherwise both ways through the cycle that
/// `start` is or has settled on.
pub fn cycles(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    system.require_autonomous("cycles to continue")?;
    let varied = system.parameter_index(&settings.continuation.vary.name)?;
    let levels = settings.levels(system, 0, true)?;
    if matches!(start.kind, Some(PointType::H | PointType::PD | PointType::BPC)) && start.kind_for(system).is_none() {
        let (system, start) =
            start.relocate(system, &settings.continuation, |system, start, narrow| match start.solution.stored {
                Stored::Equilibrium { .. } => crate::equilibria(system, start, &narrow, progress),
                _ => cycles(system, start, &CycleContinuation { continuation: narrow, ..settings.clone() }, progress),
            })?;
        return cycles(&system, &start, settings, progress);
    }
    settings.continuation.vary.require(system.parameters()[varied])?;
    let job = Job { system, settings, levels: &levels, progress, varied };
    let mut branch = match (&start.solution.stored, start.omega) {
        (Stored::Equilibrium { coordinates, .. }, Some(omega)) => job.leave_hopf(coordinates, omega)?,
        (Stored::Equilibrium { .. }, None) => {
            return Err(Error::Input("cycles leave an equilibrium only at a Hopf point".into()));
        }
        (Stored::State { .. }, _) => job.after_orbit(&start.solution.state(system))?,
        (Stored::Connection { .. }, _) => {
            return Err(Error::Input(
                "cycles cannot start from a connecting orbit; simulate beside it, and go on from that result".into(),
            ));
        }
        (Stored::Cycle { period, mesh, coordinates, varied: old, tangent }, _) => {
            let is_unmoved = *old == varied && start.solution.parameters == system.parameters();
            let known = job.restore(mesh.into(), coordinates, *period, is_unmoved.then_some(tangent));
            match start.kind_for(system) {
                Some(PointType::PD) => job.leave_doubling(known)?,
                Some(PointType::BPC) if is_unmoved => job.leave_branching(known)?,
                Some(PointType::BPC) => return Err(crate::start::other_parameter(system, *old)),
                kind => job.through(known, kind)?,
            }
        }
    };
    branch.from = start.label.clone();
    if settings.phase_response && branch.special.is_empty() {
        branch.warnings.push("phase responses are computed at special points, and there is none; add a --mark".into());
    }
    label(std::slice::from_mut(&mut branch));
    Ok(branch)
}

impl From<&StoredMesh> for Mesh {
    fn from(stored: &StoredMesh) -> Self {
        Self::new(
            stored.breaks.clone(),
            if stored.radau { RADAU.clone() } else { Arc::new(Scheme::gauss(stored.stages)) },
        )
    }
}

impl From<&Mesh> for StoredMesh {
    fn from(mesh: &Mesh) -> Self {
        Self { breaks: mesh.breaks.clone(), stages: mesh.stages(), radau: mesh.is_damping() }
    }
}

/// Whether a mesh from a file can be used.
pub(crate) fn is_mesh(StoredMesh { breaks, stages, radau }: &StoredMesh) -> bool {
    let is_scheme = if *radau { *stages == RADAU.stages() } else { ALLOWED_STAGES.contains(stages) };
    is_scheme && matches!(breaks[..], [0.0, _, .., 1.0]) && breaks.is_sorted_by(|a, b| a < b)
}

/// The state at the beginning of a stored cycle.
pub(crate) fn first_state(system: &System, mesh: &StoredMesh, coordinates: &[f64], period: f64) -> Vec<f64> {
    cycle::restore(system, &mesh.into(), coordinates, period).nodes[..system.dimension()].to_vec()
}
