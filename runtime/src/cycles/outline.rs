//! Measures of a cycle's shape, which tell where its branch ends.

use super::cycle::Cycle;
use super::mesh::Mesh;
use crate::results::{End, EndKind};
use crate::text::rounded;

/// A part of the motion has vanished when it is this small beside its largest size on the branch.
const VANISHED: f64 = 0.01;
/// A branch nears a homoclinic orbit when its period grows by this factor while its parameter and its
/// extremes move by less than these shares of their scales.
const HOMOCLINIC_GROWTH: f64 = 1.25;
const PARAMETER_AT_REST: f64 = 1e-7;
const EXTREMES_AT_REST: f64 = 2e-3;

/// The norm of one part of the motion, and its rate of change along the branch.
#[derive(Clone, Copy, Default)]
pub struct Amplitude {
    pub size: f64,
    pub slope: f64,
}

impl Amplitude {
    fn new(part: &[f64], tangent: &[f64], weights: &[f64]) -> Self {
        let inner =
            |other: &[f64]| part.iter().zip(other).zip(weights).map(|((a, b), weight)| a * b * weight).sum::<f64>();
        let size = inner(part).sqrt();
        Self { size, slope: inner(tangent) / size }
    }

    /// The arclength left until it would vanish.
    pub fn distance(self) -> f64 {
        if self.slope < 0.0 { self.size / -self.slope } else { f64::INFINITY }
    }
}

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
    pub fn new(mesh: &Mesh, cycle: Cycle, tangent: Cycle, weights: &[f64], observed: &[f64]) -> Self {
        let (count, width) = (cycle.coordinates.len() / mesh.stage_count(), observed.len() / mesh.node_count());
        let mut mean = vec![0.0; count];
        cycle
            .coordinates
            .chunks(count)
            .zip(mesh.stage_weights())
            .for_each(|(values, weight)| crate::linalg::add_scaled(&mut mean, weight, values));
        let swing: Vec<f64> =
            cycle.coordinates.iter().zip(mean.iter().cycle()).map(|(value, mean)| value - mean).collect();
        let later = mesh.sample(
            &mesh.stage_basis,
            cycle.coordinates,
            count,
            mesh.stage_positions().map(|position| position + 0.5),
        );
        let odd = crate::linalg::combination(&[(0.5, cycle.coordinates), (-0.5, &later)]);
        let extremes = |sign: f64| (0..width).map(|column| mesh.extreme(observed, width, column, sign)).collect();
        let amplitude = |part: &[f64]| Amplitude::new(part, tangent.coordinates, weights);
        Self { swing: amplitude(&swing), odd: amplitude(&odd), minima: extremes(-1.0), maxima: extremes(1.0) }
    }
}

/// What a branch remembers in order to recognise its end.
#[derive(Clone, Default)]
pub struct Watch {
    largest_swing: f64,
    largest_odd: f64,
    /// The period, the parameter and the outline where the last two came to rest.
    rest: Option<(f64, f64, Outline)>,
}

/// A point of a branch, with the scales and names needed to judge it.
pub struct Sighting<'a> {
    pub outline: &'a Outline,
    pub cycle: Cycle<'a>,
    pub tangent: Cycle<'a>,
    pub name: &'a str,
    pub parameter_scale: f64,
    /// The longest period that the user has asked to see.
    pub wanted_period: f64,
}

impl Watch {
    pub fn ending(
        &mut self,
        Sighting { outline, cycle, tangent, name, parameter_scale, wanted_period }: Sighting,
    ) -> Option<End> {
        self.largest_swing = self.largest_swing.max(outline.swing.size);
        self.largest_odd = self.largest_odd.max(outline.odd.size);
        let has_vanished =
            |part: Amplitude, largest: f64| part.size < VANISHED * largest.max(0.01) && part.slope < -0.3;
        // The parameter is quadratic in the amplitude, so it has half as far to go as its slope says.
        let limit = |part: Amplitude| {
            format!("{name} = {}", rounded(cycle.parameter + tangent.parameter * part.distance() / 2.0, 6))
        };
        if has_vanished(outline.swing, self.largest_swing) {
            return Some(End::new(EndKind::Hopf, format!("shrank into a Hopf point at {}", limit(outline.swing))));
        }
        if has_vanished(outline.odd, self.largest_odd) && outline.odd.size < 0.2 * outline.swing.size {
            return Some(End::new(
                EndKind::Halving,
                format!("merged with the cycle of half its period, in a period doubling at {}", limit(outline.odd)),
            ));
        }
        let is_at_rest = |(period, parameter, earlier): &&(f64, f64, Outline)| {
            let still = |index: usize| {
                let moved = (outline.minima[index] - earlier.minima[index])
                    .abs()
                    .max((outline.maxima[index] - earlier.maxima[index]).abs());
                moved
                    <= EXTREMES_AT_REST * (outline.maxima[index] - outline.minima[index])
                        + 1e-9 * outline.maxima[index].abs()
                    || moved.is_nan()
            };
            *period <= cycle.period
                && (cycle.parameter - parameter).abs() <= PARAMETER_AT_REST * parameter_scale
                && (0..outline.minima.len()).all(still)
        };
        let Some((period, ..)) = self.rest.as_ref().filter(is_at_rest) else {
            self.rest = Some((cycle.period, cycle.parameter, outline.clone()));
            return None;
        };
        (cycle.period > HOMOCLINIC_GROWTH * period && cycle.period > wanted_period).then(|| {
            let (parameter, period) = (rounded(cycle.parameter, 8), rounded(cycle.period, 5));
            End::new(EndKind::Homoclinic, format!("nears a homoclinic or heteroclinic orbit at {name} = {parameter}, where the period, now {period}, grows without bound"))
        })
    }
}
