//! Exact derivatives of any order along a line in state and parameters.

use super::System;
use super::binding::{Calls, tap_row};
use crate::linalg::Complex;
use crate::model::{Drift, Expansion, Inputs, Jet, Number, SeriesReader};

/// The parameters along a line p + ε·direction, with the delays and taps that follow them.
pub struct Variation {
    order: usize,
    parameters: Vec<Jet>,
    /// The longest delay along the line.
    pub longest_delay: Jet,
    moving: Option<(Vec<Jet>, Vec<Drift>)>,
}

impl Variation {
    /// For constant histories, whose taps are the same wherever the delays move.
    pub fn without_drift(mut self) -> Self {
        self.moving.iter_mut().for_each(|(_, drifts)| drifts.clear());
        self
    }
}

impl System {
    /// Prepares derivatives up to `order`, with these parameters moving at these speeds.
    pub(crate) fn variation(&self, speeds: &[(usize, f64)], order: usize) -> Variation {
        let mut parameters = self.binding.series.clone();
        if speeds.is_empty() {
            return Variation { order, parameters, longest_delay: self.longest_delay().into(), moving: None };
        }
        for &(index, speed) in speeds {
            parameters[index] = Jet::line(self.parameters()[index], speed, order);
        }
        let structure = &*self.structure;
        let calls = Calls::list(structure.model, &structure.quadrature, self.coordinate_count(), &parameters);
        let longest_delay = calls.longest_delay();
        let drift = |&(coordinate, delay): &(usize, Jet)| {
            let is_renewal = structure.places[coordinate].present.is_none();
            let position = -delay / longest_delay;
            let shift = position - position.value();
            let mut weight = if is_renewal { longest_delay.recip() * longest_delay.value() } else { 1.0.into() };
            if shift.is_constant() && weight.is_constant() {
                return Drift::new();
            }
            // Taylor's formula for the interpolant, in the shift of the tap's position.
            let mut drift = vec![(weight, tap_row(&structure.grid, position.value(), is_renewal, self.binding.rate))];
            for power in (1..=order).take_while(|_| !shift.is_constant()) {
                weight = weight * shift / power as f64;
                drift.push((weight, structure.grid.differentiate(&drift[power - 1].1)));
            }
            drift
        };
        let drifts = calls.equations.taps.iter().map(drift).collect();
        Variation { order, parameters, longest_delay, moving: Some((calls.equations.cached, drifts)) }
    }

    /// The series of F along `state + ε·direction` and the variation's parameters.
    pub(crate) fn expand(&self, variation: &Variation, state: &[f64], direction: Option<&[f64]>, out: &mut [Jet]) {
        let mut past = SeriesReader::expanding(Expansion {
            shape: self.shape(),
            taps: &self.binding.equations,
            state,
            direction,
            order: variation.order,
            coordinates: None,
            moving: variation.moving.as_ref().map(|(cached, drifts)| (&cached[..], &drifts[..])),
        });
        let inputs = Inputs { parameters: &variation.parameters, time: 0.0, quadrature: &self.structure.quadrature };
        self.structure.model.series(&mut past, &inputs, out);
    }

    /// DᵏF(state)[v₁, …, vₖ] for k real vectors, by polarisation:
    /// 2^{1−k} Σ s₂⋯sₖ · (the εᵏ term of F along v₁ + s₂v₂ + … + sₖvₖ), over all signs s.
    pub(crate) fn multilinear(&self, state: &[f64], vectors: &[&[f64]]) -> Vec<f64> {
        let order = vectors.len();
        let mut total = vec![0.0; self.coordinate_count()];
        // Vectors of unlike size would cancel badly.
        let sizes: Vec<f64> = vectors.iter().map(|vector| crate::linalg::largest(vector)).collect();
        if sizes.contains(&0.0) {
            return total;
        }
        let variation = self.variation(&[], order);
        let mut series = vec![Jet::default(); total.len()];
        let patterns = 1usize << (order - 1);
        for pattern in 0..patterns {
            let sign = |index: usize| if pattern >> index & 1 == 1 { -1.0 } else { 1.0 };
            let terms: Vec<_> = (0..order).map(|index| (sign(index) / sizes[index], vectors[index])).collect();
            self.expand(&variation, state, Some(&crate::linalg::combination(&terms)), &mut series);
            let weight = (0..order).map(|index| sign(index) * sizes[index]).product::<f64>() / patterns as f64;
            total.iter_mut().zip(&series).for_each(|(total, series)| *total += weight * series.term(order));
        }
        total
    }

    /// The same for complex vectors, each given by its real and imaginary part.
    pub(crate) fn complex_multilinear(&self, state: &[f64], vectors: &[[&[f64]; 2]]) -> Vec<Complex> {
        let mut total = vec![Complex::ZERO; self.coordinate_count()];
        for pattern in 0..1usize << vectors.len() {
            let parts: Vec<&[f64]> =
                vectors.iter().enumerate().map(|(index, vector)| vector[pattern >> index & 1]).collect();
            let unit = Complex::I.powu(pattern.count_ones());
            total.iter_mut().zip(self.multilinear(state, &parts)).for_each(|(total, term)| *total += unit * term);
        }
        total
    }
}
