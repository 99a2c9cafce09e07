//! Looking ahead in the functions of the time alone, by interval arithmetic. Unlike samples, its bounds cannot miss
//! a pulse, however short.

use crate::model::Inputs;
use crate::model::Kernel;
use crate::model::direct::{Feature, Interval, Scan};
use crate::system::System;

/// Bounds can be too wide to ever rule out a switch, as those of t − t are. After this many evaluations, which suffice
/// to locate one to the last bit several times, the search doubles its finest interval at each further `PATIENCE`.
const FULL_SEARCH: usize = 512;
const PATIENCE: usize = 64;
/// A step hides a pulse if a function is this many times larger inside it than at both ends.
const PROMINENCE: f64 = 2.0;
/// The halvings towards a pulse, as many as a time has bits.
const MOST_HALVINGS: u32 = f64::MANTISSA_DIGITS;

/// The functions of the time alone in one kernel.
pub struct Forcing {
    /// That of the equations, or of the history.
    kernel: Kernel,
    system: System,
    parameters: Vec<Interval>,
    scan: Scan,
    pub has_pulses: bool,
}

/// The ends of a switching function's bounds, each as a number that changes just where the model switches.
fn sides(feature: &Feature) -> [f64; 2] {
    let side = |value: f64| match feature {
        _ if value.is_nan() => f64::MAX,
        Feature::Sign(_) if value != 0.0 => value.signum(),
        Feature::Whole(_) => value.floor(),
        _ => 0.0,
    };
    match feature {
        Feature::Sign(bounds) | Feature::Whole(bounds) => [side(bounds.low), side(bounds.high)],
        Feature::Pulse(_) => [0.0; 2],
    }
}

fn height(feature: &Feature) -> f64 {
    if let Feature::Pulse(bounds) = feature { bounds.magnitude() } else { 0.0 }
}

impl Forcing {
    pub fn new(system: &System, kernel: Kernel) -> Self {
        let parameters = system.parameters().iter().map(|value| Interval::from(*value)).collect();
        let mut forcing = Self { kernel, system: system.clone(), parameters, scan: Scan::default(), has_pulses: false };
        forcing.has_pulses = forcing.over(0.0, 0.0).iter().any(|feature| matches!(feature, Feature::Pulse(_)));
        forcing
    }

    fn over(&mut self, low: f64, high: f64) -> &[Feature] {
        self.scan.time = Interval { low, high };
        self.scan.features.clear();
        let inputs = Inputs { parameters: &self.parameters, time: low, quadrature: &self.system.structure.quadrature };
        self.system.kernels().scan(self.kernel, &mut self.scan, &inputs);
        &self.scan.features
    }

    /// The first time after `from` at which the model has switched, if there is one up to `horizon`. The model is
    /// then taken to be as it is before that switch.
    pub fn next_switch(&mut self, from: f64, horizon: f64, mut finest: f64) -> Option<f64> {
        self.scan.reference_time = from;
        let first: Vec<[f64; 2]> = self.over(from, from).iter().map(sides).collect();
        let mut is_clear = |low: f64, high: f64| self.over(low, high).iter().map(sides).eq(first.iter().copied());
        let (mut clear_until, mut ends) = (from, vec![horizon.max(from)]);
        for evaluation in 1.. {
            let end = *ends.last()?;
            let middle = (clear_until + end) / 2.0;
            let is_finest = end - clear_until <= finest || middle <= clear_until || middle >= end;
            if is_clear(if is_finest { end } else { clear_until }, end) {
                clear_until = ends.pop()?;
            } else if is_finest {
                break;
            } else {
                ends.push(middle);
            }
            finest *= if evaluation > FULL_SEARCH && evaluation % PATIENCE == 0 { 2.0 } else { 1.0 };
        }
        let mut switched = ends.pop()?;
        for _ in 0..MOST_HALVINGS {
            let middle = (clear_until + switched) / 2.0;
            if middle <= clear_until || middle >= switched {
                break;
            }
            *(if is_clear(middle, middle) { &mut clear_until } else { &mut switched }) = middle;
        }
        Some(switched)
    }

    /// A time near the top of a pulse that lies hidden between two times.
    pub fn hidden_pulse(&mut self, from: f64, to: f64) -> Option<f64> {
        if !self.has_pulses {
            return None;
        }
        let [first, last, bounds] = [[from, from], [to, to], [from, to]]
            .map(|[low, high]| self.over(low, high).iter().map(height).collect::<Vec<_>>());
        let level = |index: usize| PROMINENCE * first[index].max(last[index]);
        let suspects = (0..bounds.len()).filter(|index| bounds[*index] > level(*index));
        suspects.filter_map(|index| self.climb(index, [from, to], level(index))).reduce(f64::min)
    }

    /// Halves an interval towards the larger bound of one function, until its middle is near that bound and above `level`.
    fn climb(&mut self, index: usize, [mut low, mut high]: [f64; 2], level: f64) -> Option<f64> {
        for _ in 0..MOST_HALVINGS {
            let middle = (low + high) / 2.0;
            let [left, centre, right] = [[low, middle], [middle, middle], [middle, high]]
                .map(|[low, high]| height(&self.over(low, high)[index]));
            if left.max(right) <= level {
                return None;
            } else if centre > level && PROMINENCE * centre >= left.max(right) {
                return Some(middle);
            }
            *(if left >= right { &mut high } else { &mut low }) = middle;
        }
        None
    }
}
