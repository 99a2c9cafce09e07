//! Measures of a cycle's shape, which tell where its branch ends.

use crate::analyses::branch::Amplitude;
use crate::foundation::text::{DIGITS, rounded, significant};
use crate::numerics::linalg::{difference, max_norm};
use crate::results::{End, EndKind};
use crate::solvers::collocation::{Extreme, Mesh, Trajectory};
use crate::system::wrapped;
use std::f64::consts::PI;

/// At a period doubling the odd part is below this share of the swing. Near a Hopf point the share tends to 1.
const MOST_ODD_SHARE: f64 = 0.2;
/// A branch nears a homoclinic orbit when its period grows by this factor while its parameter and its extremes are at
/// rest. A higher value asks for periods whose multipliers cannot be computed.
const HOMOCLINIC_GROWTH: f64 = 1.25;
/// The parameter is at rest within this share of its scale, which is the accuracy that a special point aims at.
pub const PARAMETER_AT_REST: f64 = 1e-6;
/// The amplitude is unbounded when it grows by this factor while the parameter and the period change by less than that
/// share. In a canard explosion the period changes, and near a Hopf point the amplitude is small beside its scale.
const UNBOUNDED_GROWTH: f64 = 30.0;
const NEARLY_AT_REST: f64 = 1e-3;
/// An amplitude counts for that once it is this share of its scale.
const FULL_SWING: f64 = 0.1;
/// An extreme is at rest within this share of its swing. A higher value takes a canard explosion for a homoclinic
/// orbit.
const EXTREMES_AT_REST: f64 = 2e-3;
/// It may also move by this share of its value, which is the noise of a quantity that has no swing.
const EXTREMES_ROUNDING: f64 = 1e-9;

/// The measures of one cycle.
#[derive(Clone, Default)]
pub struct Outline {
    /// The motion about the mean.
    pub swing: Amplitude,
    /// The part that changes sign after half a period.
    pub odd: Amplitude,
    /// The extremes of the coordinates and outputs.
    pub minima: Vec<f64>,
    pub maxima: Vec<f64>,
}

impl Outline {
    /// `observed` holds the coordinates and outputs at the nodes, and `weights` goes with the stages' coordinates.
    pub fn new(mesh: &Mesh, cycle: Trajectory, tangent: Trajectory, weights: &[f64], observed: &[f64]) -> Self {
        let count = cycle.coordinates.len() / mesh.stage_count();
        let mut mean = vec![0.0; count];
        cycle
            .coordinates
            .chunks(count)
            .zip(mesh.stage_weights())
            .for_each(|(values, weight)| crate::numerics::linalg::add_scaled(&mut mean, weight, values));
        let swing: Vec<f64> =
            cycle.coordinates.iter().zip(mean.iter().cycle()).map(|(value, mean)| value - mean).collect();
        let odd = mesh.gaps(cycle.coordinates, 2).map(|gaps| crate::numerics::linalg::combination(&[(-0.5, &gaps)]));
        let amplitude = |part: &[f64]| Amplitude::new(part, tangent.coordinates, weights);
        let swing = amplitude(&swing);
        Self {
            // A response goes on when its swing passes through zero.
            swing: Amplitude { slope: if mesh.closure.laps > 0 { 0.0 } else { swing.slope }, ..swing },
            odd: odd.map(|odd| amplitude(&odd)).unwrap_or_default(),
            minima: mesh.extremes(observed, Extreme::Minimum),
            maxima: mesh.extremes(observed, Extreme::Maximum),
        }
    }

    /// Brings an angle's extremes to either side of a value from −π to π. One that winds covers all of those.
    pub fn wrap(&mut self, angle: usize, mesh: &Mesh) {
        let (low, high) = (self.minima[angle], self.maxima[angle]);
        let shift = wrapped((low + high) / 2.0) - (low + high) / 2.0;
        let winds = mesh.closure.turns.get(angle).is_some_and(|turns| *turns != 0);
        (self.minima[angle], self.maxima[angle]) = if winds { (-PI, PI) } else { (low + shift, high + shift) };
    }
}

/// What a branch remembers in order to recognise its end.
#[derive(Clone, Default)]
pub struct EndDetector {
    largest_swing: f64,
    largest_odd: f64,
    rest: Option<Rest>,
    /// The cycle since which the parameter and the period have been nearly at rest.
    swelling: Option<Rest>,
}

/// The cycle at which the parameter and the extremes came to rest.
#[derive(Clone)]
struct Rest {
    period: f64,
    parameter: f64,
    outline: Outline,
}

/// A point of a branch, with the scales and names needed to judge it.
pub struct Sighting<'a> {
    pub outline: &'a Outline,
    pub cycle: Trajectory<'a>,
    pub tangent: Trajectory<'a>,
    pub name: &'a str,
    pub parameter_scale: f64,
    /// The longest period that the user has asked to see.
    pub wanted_period: f64,
    pub is_forced: bool,
}

impl EndDetector {
    /// For when the norm of the motion changes.
    pub fn forget_sizes(&mut self) {
        (self.largest_swing, self.largest_odd) = (0.0, 0.0);
    }

    /// Whether the motion has all but vanished and is shrinking, however slowly.
    pub fn has_faded(&self, outline: &Outline) -> bool {
        outline.swing.has_faded(self.largest_swing)
    }

    /// Whether only the amplitude has changed for a long time.
    fn has_swollen(&mut self, outline: &Outline, cycle: Trajectory, parameter_scale: f64) -> bool {
        let is_alike = |earlier: &&Rest| {
            (cycle.duration / earlier.period - 1.0)
                .abs()
                .max((cycle.parameter - earlier.parameter).abs() / parameter_scale)
                < NEARLY_AT_REST
        };
        let reach = |outline: &Outline| max_norm(&difference(&outline.maxima, &outline.minima));
        if let Some(earlier) = self.swelling.as_ref().filter(is_alike) {
            return reach(outline) > UNBOUNDED_GROWTH * reach(&earlier.outline);
        }
        let here = || Rest { period: cycle.duration, parameter: cycle.parameter, outline: outline.clone() };
        self.swelling = (outline.swing.size > FULL_SWING).then(here);
        false
    }

    pub fn ending(
        &mut self,
        Sighting { outline, cycle, tangent, name, parameter_scale, wanted_period, is_forced }: Sighting,
    ) -> Option<End> {
        self.largest_swing = self.largest_swing.max(outline.swing.size);
        self.largest_odd = self.largest_odd.max(outline.odd.size);

        let limit =
            |part: Amplitude| format!("{name} = {}", rounded(part.limit(cycle.parameter, tangent.parameter), 6));
        if outline.swing.has_vanished(self.largest_swing) {
            return Some(
                End::new(EndKind::Hopf, format!("shrank into a Hopf point at {}", limit(outline.swing)))
                    .short_by(outline.swing.distance()),
            );
        }
        if outline.odd.has_vanished(self.largest_odd)
            && (is_forced || outline.odd.size < MOST_ODD_SHARE * outline.swing.size)
        {
            return Some(
                End::new(
                    EndKind::Halving,
                    format!("merged with the cycle of half its period, in a period doubling at {}", limit(outline.odd)),
                )
                .short_by(outline.odd.distance()),
            );
        }
        if self.has_swollen(outline, cycle, parameter_scale) {
            let parameter = significant(cycle.parameter, NEARLY_AT_REST * parameter_scale, DIGITS);
            return Some(End::new(
                EndKind::Unbounded,
                format!("stopped near {name} = {parameter}, where the amplitude grows without bound"),
            ));
        }
        let is_at_rest = |Rest { period, parameter, outline: earlier }: &&Rest| {
            let still = |index: usize| {
                let moved = (outline.minima[index] - earlier.minima[index])
                    .abs()
                    .max((outline.maxima[index] - earlier.maxima[index]).abs());
                moved
                    <= EXTREMES_AT_REST * (outline.maxima[index] - outline.minima[index])
                        + EXTREMES_ROUNDING * outline.maxima[index].abs()
                    || moved.is_nan()
            };
            *period <= cycle.duration
                && (cycle.parameter - parameter).abs() <= PARAMETER_AT_REST * parameter_scale
                && (0..outline.minima.len()).all(still)
        };
        let Some(Rest { period, .. }) = self.rest.as_ref().filter(is_at_rest) else {
            self.rest = Some(Rest { period: cycle.duration, parameter: cycle.parameter, outline: outline.clone() });
            return None;
        };
        (!is_forced && cycle.duration > HOMOCLINIC_GROWTH * period && cycle.duration > wanted_period).then(|| {
            let (parameter, period) = (significant(cycle.parameter, PARAMETER_AT_REST * parameter_scale, DIGITS), rounded(cycle.duration, 5));
            End::new(EndKind::Homoclinic, format!("nears a homoclinic or heteroclinic orbit at {name} = {parameter}, where the period, now {period}, grows without bound"))
        })
    }
}
