//! The equations on random histories, at the parameters of the start and at others within the ranges.

use crate::foundation::error::Error;
use crate::numerics::random::pseudorandom;
use crate::results::{Continuation, Solution};
use crate::system::{OrbitJacobian, System};

/// The varied parameters are moved by these shares of their ranges. Neither is a round number, since a parameter that is
/// zero can hide a term.
pub const RANGE_SHARES: [f64; 2] = [0.0137, 0.3719];
/// The number of histories. One could miss a term that acts only beyond a threshold.
const HISTORIES: u64 = 4;
/// A history rises by up to twice this share of each scale, so that a population stays positive.
const SPREAD: f64 = 0.2;
/// Two values of an equation agree if they differ by this share of its largest one. That allows for terms that cancel.
const AGREEMENT: f64 = 1e-8;

/// The system with each varied parameter moved by a share of its range, towards the farther end.
pub fn moved(system: &System, settings: &Continuation, share: f64) -> System {
    let mut moved = system.clone();
    for (range, index) in settings.ranges().filter_map(|range| Some((range, system.parameter_index(&range.name).ok()?)))
    {
        let value = system.parameters()[index].max(range.low).min(range.high);
        let step = (share * (range.high - range.low)).copysign(range.low + range.high - 2.0 * value);
        // Where the model is not defined, it stays as it is.
        moved.set_parameter(index, value + step).ok();
    }
    moved
}

/// A change of the coordinates.
pub type Map<'a> = &'a dyn Fn(&mut [f64]);

pub struct Probe {
    pub system: System,
    /// The two ends between which each history swings.
    histories: Vec<[Vec<f64>; 2]>,
}

impl Probe {
    /// One for the system's own parameters, and then some within the ranges.
    pub fn all(system: &System, start: &Solution, settings: Option<&Continuation>) -> Result<Vec<Self>, Error> {
        let values = system.steady_guess(&start.state(system));
        let magnitudes = system.isotropic(&values.iter().map(|value| value.abs()).collect::<Vec<_>>());
        let scales =
            system.isotropic(&OrbitJacobian::rough(system, 0.0, &system.steady_state(&values))?.scales(&magnitudes));
        let state = |seed: u64| {
            let noise: Vec<f64> = pseudorandom(seed).take(values.len()).collect();
            let mut state: Vec<f64> =
                (0..values.len()).map(|at| values[at] + SPREAD * scales[at] * (1.0 + noise[at])).collect();
            system.angles().for_each(|at| state[at] = std::f64::consts::PI * noise[at]);
            state
        };
        let histories: Vec<_> = (0..HISTORIES).map(|seed| [state(2 * seed + 40), state(2 * seed + 41)]).collect();
        let others = settings.into_iter().flat_map(|settings| RANGE_SHARES.map(|share| moved(system, settings, share)));
        Ok([system.clone()]
            .into_iter()
            .chain(others)
            .map(|system| Self { system, histories: histories.clone() })
            .collect())
    }

    /// F on each history, after an affine map of its coordinates.
    pub fn rates(&self, time: f64, map: Map) -> Vec<Vec<f64>> {
        let (system, pace) = (&self.system, self.system.binding().rate);
        let on = |ends: &[Vec<f64>; 2]| {
            let [mut now, mut other] = ends.clone();
            map(&mut now);
            map(&mut other);
            let past = |at: usize, delay: f64| {
                let ((sin, cos), swing) = ((delay * pace).sin_cos(), other[at] - now[at]);
                [now[at] + swing * (1.0 - cos), -swing * pace * sin]
            };
            let present: Vec<f64> = system
                .shape()
                .places
                .iter()
                .zip(&now)
                .filter_map(|(place, value)| place.present.and(Some(*value)))
                .collect();
            let mut rates = vec![0.0; now.len()];
            system.rhs_on(time, &present, &past, &mut rates);
            rates
        };
        self.histories.iter().map(on).collect()
    }

    /// The first equation in which two lists of rates differ. An undefined value contradicts nothing.
    pub fn difference(&self, expected: &[Vec<f64>], found: &[Vec<f64>]) -> Option<&str> {
        let pairs = |at: usize| expected.iter().zip(found).map(move |(a, b)| (a[at], b[at]));
        let differs = |at: &usize| {
            let size = pairs(*at).fold(0.0f64, |size, (a, b)| size.max(a.abs()).max(b.abs()));
            pairs(*at).any(|(a, b)| (a - b).abs() > AGREEMENT * size)
        };
        (0..self.system.coordinate_count()).find(differs).map(|at| self.system.coordinate_names()[at].as_str())
    }
}
