//! The integral phase condition ∫⟨x − x₀, x₀′⟩ dt = 0, where x is the coordinates and x₀ is their reference.
//!
//! The reference is the last accepted solution. Without one, each Newton step is only kept orthogonal to the motion;
//! the phase would then wander, and a predictor magnify that from step to step.
//!
//! A forcing fixes the phase, and the condition is then that T is the time which the forcing's periods take. In a frame a
//! second condition fixes the rotation, with the rate at which that moves x₀ in place of x₀′.

use super::problem::{Collocation, PhaseReference, SecondParameter};
use super::trajectory::Trajectory;
use crate::numerics::linalg::{View, add_product, difference, dot};

/// Linear equations in the coordinates at the stages, the period and the free parameters. Each is an inner product.
pub(super) struct Conditions {
    pub rows: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
}

impl Conditions {
    pub fn weighted(&self, row: &[f64]) -> Vec<f64> {
        row.iter().zip(&self.weights).map(|(value, weight)| value * weight).collect()
    }
}

impl Collocation {
    /// The coordinates' derivatives at the stages, in scaled time.
    pub fn slopes(&self, trajectory: Trajectory) -> Vec<f64> {
        let (count, stages) = (self.system.coordinate_count(), self.mesh.stages());
        let mut slopes = vec![0.0; trajectory.coordinates.len()];
        for (index, (slopes, values)) in
            slopes.chunks_mut(count * stages).zip(trajectory.coordinates.chunks(count * stages)).enumerate()
        {
            add_product(
                slopes,
                self.mesh.length(index).recip(),
                View::new(self.mesh.stage_basis.differentiation(), stages),
                View::new(values, count),
                [stages, stages, count],
            );
        }
        slopes
    }

    /// Makes a trajectory the one whose phase the next ones keep.
    pub fn set_phase_reference(&mut self, trajectory: Trajectory) {
        let weighted =
            |rates: Vec<f64>| rates.iter().zip(self.stage_weights()).map(|(rate, weight)| rate * weight).collect();
        self.memory.reference = Some(PhaseReference {
            coordinates: trajectory.coordinates.to_vec(),
            positions: (!trajectory.crossings.is_empty()).then(|| self.mesh.stage_positions().collect()),
            weighted_slopes: weighted(if self.system.is_forced() { vec![] } else { self.slopes(trajectory) }),
            weighted_turns: weighted(self.turns(trajectory).unwrap_or_default()),
        });
    }

    /// In a frame, the rates at which a rotation moves the coordinates at the stages.
    pub fn turns(&self, trajectory: Trajectory) -> Option<Vec<f64>> {
        let rows = trajectory.coordinates.chunks(self.system.coordinate_count());
        self.system.frame.map(|_| rows.flat_map(|row| self.system.generator(row)).collect())
    }

    /// The parameters that are unknowns, if there are so many directions, with their scales. A frame's frequency is the last.
    pub(super) fn free_parameters(
        &self,
        cycle: Trajectory,
        directions: usize,
        second: Option<SecondParameter>,
    ) -> Vec<(usize, f64)> {
        let first = (self.options.varied, self.metric.parameter_weight().sqrt().recip());
        let own = [first].into_iter().chain(second.map(|second| (second.index, second.scale))).take(directions);
        own.chain(cycle.frequency.map(|_| (self.system.frequency_index(), cycle.duration.recip()))).collect()
    }

    /// The equations that border Newton's system: the phase condition, the products with some directions, and in a frame
    /// the second phase condition. `span_slopes` has the change of the forcing's time with each of the free `parameters`.
    pub(super) fn conditions(
        &self,
        cycle: Trajectory,
        directions: &[&[f64]],
        parameters: &[(usize, f64)],
        span_slopes: &[f64],
    ) -> Conditions {
        let count = cycle.coordinates.len();
        let mut weights = self.metric.weights[..=count].to_vec();
        weights.extend(parameters.iter().map(|(_, scale)| scale.powi(-2)));
        let phase = match self.system.is_forced() {
            true => {
                let corner = [1.0].into_iter().chain(span_slopes.iter().map(|slope| -slope));
                std::iter::repeat_n(0.0, count)
                    .chain(corner.zip(&weights[count..]).map(|(entry, weight)| entry / weight))
                    .collect()
            }
            false => self.slopes(cycle),
        };
        let rows =
            [phase].into_iter().chain(directions.iter().map(|direction| direction.to_vec())).chain(self.turns(cycle));
        let mut rows: Vec<Vec<f64>> = rows.collect();
        rows.iter_mut().for_each(|row| row.resize(weights.len(), 0.0));
        Conditions { rows, weights }
    }

    /// Their right-hand sides in a Newton step.
    pub(super) fn lags(&self, cycle: Trajectory, directions: usize) -> Vec<f64> {
        let mut lags = vec![0.0; 1 + directions];
        lags[0] = if self.system.is_forced() { self.mesh.closure.span - cycle.duration } else { self.phase_lag(cycle) };
        let turned = |reference: &PhaseReference| {
            dot(&reference.weighted_turns, &difference(&reference.coordinates, cycle.coordinates))
        };
        lags.extend(cycle.frequency.map(|_| self.memory.reference.as_ref().map_or(0.0, turned)));
        lags
    }

    /// The right-hand side of the phase condition in a Newton step.
    pub fn phase_lag(&self, trajectory: Trajectory) -> f64 {
        self.memory.reference.as_ref().map_or(0.0, |reference| {
            let (mesh, count) = (&self.mesh, self.system.coordinate_count());
            let moved = reference.positions.as_ref().map(|positions| {
                mesh.sample(&mesh.stage_basis, trajectory.coordinates, count, positions.iter().copied())
            });
            dot(
                &reference.weighted_slopes,
                &difference(&reference.coordinates, moved.as_deref().unwrap_or(trajectory.coordinates)),
            )
        })
    }
}
