//! Exact derivatives of any order along a line in state and parameters.

use super::System;
use super::binding::{Calls, tap_row};
use crate::linalg::{Complex, add_scaled, combination};
use crate::model::{Drift, Expansion, Inputs, Jet, Number, Place, SeriesReader};

/// The parameters along a line p + ε·direction, with the delays and taps that follow them.
pub struct Variation {
    order: usize,
    parameters: Vec<Jet>,
    /// The longest delay along the line.
    pub longest_delay: Jet,
    moving: Option<(Vec<Jet>, Vec<Drift>)>,
}

impl Variation {
    /// 1/τ along the line, or zero for an ODE.
    fn rate(&self) -> Jet {
        if self.longest_delay.value() > 0.0 { self.longest_delay.recip() } else { 0.0.into() }
    }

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

    /// The εᵏ term of the ODE's right-hand side along `state + ε·direction` and the variation's parameters.
    pub(crate) fn flow_term(&self, variation: &Variation, state: &[f64], direction: &[f64], order: usize) -> Vec<f64> {
        let (mut series, rate) = (vec![Jet::default(); self.coordinate_count()], variation.rate());
        self.expand(variation, state, Some(direction), &mut series);
        let forcing: Vec<f64> = series.iter().map(|series| series.term(order)).collect();
        let block = combination(&[(rate.term(order), state), (rate.term(order - 1), direction)]);
        let mut term = vec![0.0; state.len()];
        self.structure.assemble(1.0, &block, &forcing, 1, &mut term);
        term
    }

    /// (δJ + stretch·J)·vector, where δJ is the Jacobian's change along `direction` and a variation of order 2.
    pub(crate) fn jacobian_change(
        &self,
        variation: &Variation,
        [state, direction, vector]: [&[f64]; 3],
        stretch: f64,
    ) -> Vec<f64> {
        let (mut forcing, mut change) = (vec![0.0; self.coordinate_count()], vec![0.0; state.len()]);
        let (mut series, rate) = (vec![Jet::default(); forcing.len()], variation.rate());
        for sign in [1.0, -1.0] {
            self.expand(variation, state, Some(&combination(&[(1.0, direction), (sign, vector)])), &mut series);
            for (forcing, series) in forcing.iter_mut().zip(&series) {
                *forcing += sign * (series.term(2) + stretch * series.term(1)) / 2.0;
            }
        }
        self.structure.assemble(rate.term(1) + stretch * rate.term(0), vector, &forcing, 1, &mut change);
        change
    }

    /// The change of a constant history's state, whose primitives also grow with the longest delay.
    pub(crate) fn steady_change(&self, variation: &Variation, coordinates: &[f64], change: &[f64]) -> Vec<f64> {
        let growth = variation.longest_delay.term(1) * self.binding.rate;
        let total = |((place, value), change): ((&Place, &f64), &f64)| {
            change + if place.present.is_none() { growth * value } else { 0.0 }
        };
        self.steady_state(&self.shape().places.iter().zip(coordinates).zip(change).map(total).collect::<Vec<_>>())
    }

    /// DᵏF(state)[v₁, …, vₖ] for k real vectors.
    pub(crate) fn multilinear(&self, state: &[f64], vectors: &[&[f64]]) -> Vec<f64> {
        let (variation, count) = (self.variation(&[], vectors.len()), self.coordinate_count());
        polarise(vectors, crate::linalg::largest, count, |direction| {
            let mut series = vec![Jet::default(); count];
            self.expand(&variation, state, Some(direction), &mut series);
            series.iter().map(|series| series.term(vectors.len())).collect()
        })
    }

    /// The same for complex vectors, each given by its real and imaginary part.
    pub(crate) fn complex_multilinear(&self, state: &[f64], vectors: &[[&[f64]; 2]]) -> Vec<Complex> {
        complexify(vectors, self.coordinate_count(), |parts| self.multilinear(state, parts))
    }
}

/// A k-th derivative in k vectors, from the εᵏ `term` along lines: 2^{1−k} Σ s₂⋯sₖ·term(v₁ + s₂v₂ + … + sₖvₖ),
/// over all signs s. The vectors are first brought to one `size`, or they would cancel badly.
pub fn polarise(
    vectors: &[&[f64]],
    size: impl Fn(&[f64]) -> f64,
    length: usize,
    term: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let (order, mut total) = (vectors.len(), vec![0.0; length]);
    let sizes: Vec<f64> = vectors.iter().map(|vector| size(vector)).collect();
    let patterns = if sizes.contains(&0.0) { 0 } else { 1usize << (order - 1) };
    for pattern in 0..patterns {
        let sign = |index: usize| if pattern >> index & 1 == 1 { -1.0 } else { 1.0 };
        let terms: Vec<_> = (0..order).map(|index| (sign(index) / sizes[index], vectors[index])).collect();
        let weight = (0..order).map(|index| sign(index) * sizes[index]).product::<f64>() / patterns as f64;
        add_scaled(&mut total, weight, &term(&combination(&terms)));
    }
    total
}

/// A real multilinear form in complex vectors.
pub fn complexify(vectors: &[[&[f64]; 2]], length: usize, form: impl Fn(&[&[f64]]) -> Vec<f64>) -> Vec<Complex> {
    let mut total = vec![Complex::ZERO; length];
    let is_set: Vec<[bool; 2]> = vectors.iter().map(|parts| parts.map(|part| part.iter().any(|x| *x != 0.0))).collect();
    for pattern in 0..1usize << vectors.len() {
        if is_set.iter().enumerate().all(|(index, is_set)| is_set[pattern >> index & 1]) {
            let parts: Vec<&[f64]> =
                vectors.iter().enumerate().map(|(index, vector)| vector[pattern >> index & 1]).collect();
            let unit = Complex::I.powu(pattern.count_ones());
            total.iter_mut().zip(form(&parts)).for_each(|(total, term)| *total += unit * term);
        }
    }
    total
}
