//! The resets' functions with their tangents. They are needed only when one fires, so central differences serve.

use crate::model::Kernel;
use crate::numerics::pieces::{Extent, Pieces};
use crate::solvers::delay::integrator::DelayIntegrator;
use crate::solvers::delay::jump::Assigned;
use crate::solvers::delay::observe::{Observations, View};

/// A difference moves the state by this share of its peaks, or the time by this share of a step. It is about the cube root of
/// ε, which balances the two errors.
const DISTURBANCE: f64 = 6e-6;
/// Stands where a kernel writes nothing. No arithmetic gives this NaN.
const UNSET: u64 = 0x7ff8_0000_dead_0001;

pub fn is_set(value: f64) -> bool {
    value.to_bits() != UNSET
}

/// A function of the kernel, and the length of its output.
#[derive(Clone, Copy)]
pub struct Function {
    pub kernel: Kernel,
    pub length: usize,
}

pub struct Probe {
    observations: Observations,
    /// The largest size of each coordinate so far.
    peaks: Vec<f64>,
}

impl Probe {
    pub fn new(integrator: &DelayIntegrator) -> Self {
        Self {
            observations: Observations::new(integrator, integrator.stepping.tolerance),
            peaks: vec![0.0; integrator.system().coordinate_count()],
        }
    }

    pub fn note_sizes(&mut self, integrator: &DelayIntegrator) {
        let values = integrator.present().iter().step_by(integrator.pieces().width);
        self.peaks.iter_mut().zip(values).for_each(|(peak, value)| *peak = peak.max(value.abs()));
    }

    /// Whether new values differ from the present ones by no more than a share of what the tolerance allows.
    pub fn is_within_error(&self, integrator: &DelayIntegrator, assigned: &[Assigned], share: f64) -> bool {
        let (present, width) = (integrator.present(), integrator.pieces().width);
        assigned.iter().all(|Assigned { row, lanes }| {
            (lanes[0] - present[row * width]).abs() <= share * integrator.stepping.tolerance * self.peaks[*row]
        })
    }

    fn run(&mut self, function: Function, view: View) -> Vec<f64> {
        let mut out = vec![f64::from_bits(UNSET); function.length];
        self.observations.run(view, function.kernel, &mut out);
        out
    }

    pub fn values(&mut self, integrator: &DelayIntegrator, function: Function, time: f64) -> Vec<f64> {
        self.run(
            function,
            View { integrator, pieces: integrator.pieces(), time, coordinates: &integrator.coordinates(time) },
        )
    }

    /// The derivative along a lane's tangent, if one is given, while the time moves back by `lead`.
    pub fn change(
        &mut self,
        integrator: &DelayIntegrator,
        function: Function,
        lane: Option<usize>,
        lead: f64,
    ) -> Vec<f64> {
        let (stored, time) = (integrator.pieces(), integrator.time());
        let rows = integrator.present().chunks_exact(stored.width).zip(integrator.slopes()).take(self.peaks.len());
        let direction: Vec<f64> =
            rows.map(|(lanes, slope)| lane.map_or(0.0, |lane| lanes[lane]) - lead * slope).collect();
        let shares = direction
            .iter()
            .zip(&self.peaks)
            .map(|(change, peak)| change.abs() / if *peak > 0.0 { *peak } else { 1.0 });
        let step = stored.extents[stored.last()].length().max(time.abs() * DISTURBANCE);
        let size = Some(DISTURBANCE / shares.fold(lead.abs() / step, f64::max))
            .filter(|size| size.is_finite())
            .unwrap_or(DISTURBANCE);
        let [ahead, behind] = [size, -size].map(|size| {
            let coordinates: Vec<f64> = integrator
                .coordinates(time)
                .iter()
                .zip(&direction)
                .map(|(value, change)| value + size * change)
                .collect();
            let mut pieces = Pieces::new(stored.rows, 1);
            if integrator.system().resets_read_past() {
                let disturbed = |lanes: &[f64]| lanes[0] + lane.map_or(0.0, |lane| size * lanes[lane]);
                (pieces.extents, pieces.coefficients) =
                    (stored.extents.clone(), stored.coefficients.chunks_exact(stored.width).map(disturbed).collect());
            } else {
                pieces.push(Extent::new(time, 1.0));
            }
            self.run(
                function,
                View { integrator, pieces: &pieces, time: time - size * lead, coordinates: &coordinates },
            )
        });
        let slope = |(ahead, behind): (&f64, &f64)| {
            Some((ahead - behind) / (2.0 * size)).filter(|slope| slope.is_finite()).unwrap_or(0.0)
        };
        ahead.iter().zip(&behind).map(slope).collect()
    }

    /// The values and then their changes along each lane, where each lane's time moves back by its lead.
    pub fn with_tangents(&mut self, integrator: &DelayIntegrator, function: Function, lead: &[f64]) -> Vec<Vec<f64>> {
        let values = self.values(integrator, function, integrator.time());
        [values]
            .into_iter()
            .chain((1..lead.len()).map(|lane| self.change(integrator, function, Some(lane), lead[lane])))
            .collect()
    }
}
