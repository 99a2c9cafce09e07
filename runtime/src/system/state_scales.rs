//! From the scales of the coordinates to those of the unknowns of the approximating ODE, and back.

use super::scales::read_as_slice;
use super::{Scales, System};

/// For each unknown of the approximating ODE, the length against which its changes and errors count.
#[derive(Clone, Debug)]
pub struct StateScales(Vec<f64>);

read_as_slice!(StateScales);

impl Scales {
    /// Gives each unknown its coordinate's scale. The primitive of a history gets τ times that.
    pub fn spread(&self, system: &System) -> StateScales {
        let shape = system.shape();
        let mut spread = vec![0.0; shape.dimension()];
        for (coordinate, place) in shape.places.iter().enumerate() {
            let scale = self.of(coordinate) * if place.present.is_some() { 1.0 } else { system.longest_delay() };
            (0..=system.structure.nodes())
                .filter_map(|node| shape.index(coordinate, node))
                .for_each(|index| spread[index] = scale);
        }
        StateScales(spread)
    }
}

impl StateScales {
    /// The largest share that an entry of a vector has of its scale.
    pub fn share(&self, vector: &[f64]) -> f64 {
        vector.iter().zip(self).map(|(entry, scale)| entry.abs() / scale).fold(0.0, f64::max)
    }
}

/// Each coordinate's largest variable, as a history: a primitive is divided by τ.
pub fn magnitudes(system: &System, state: &[f64]) -> Vec<f64> {
    let shape = system.shape();
    let scale = |(coordinate, place): (usize, &crate::model::Place)| {
        let variables = (0..=system.structure.nodes()).filter_map(|node| shape.index(coordinate, node));
        variables.map(|index| state[index].abs()).fold(0.0, f64::max)
            * if place.present.is_some() { 1.0 } else { system.binding.rate }
    };
    shape.places.iter().enumerate().map(scale).collect()
}
