//! Exact derivatives of any order along a line in state and parameters.

use super::System;
use super::calls::Calls;
use crate::model::{Expansion, Inputs, Jet, Number, ParameterSeries, Read, SeriesReader};
use crate::numerics::linalg::{Complex, add_scaled, combination, scale};

/// The parameters along a line p + ε·direction, with the delays that follow them.
pub struct Variation {
    order: usize,
    parameters: Vec<Jet>,
    /// The delay at which each piece of the grid ends.
    ends: Vec<Jet>,
    /// Each piece's *pace*: its present length over its length along ε, by which its part of A is multiplied.
    paces: Vec<Jet>,
    /// Absent if the parameters stay as they are.
    series: Option<ParameterSeries>,
    /// Whether F is known to stay as it is at every state, as when a model's only delay moves and the grid stretches with it.
    pub keeps_model_rhs: bool,
}

impl Variation {
    /// For constant histories, whose delayed values are the same wherever the delays move.
    pub fn without_drift(mut self) -> Self {
        self.series.iter_mut().for_each(|series| series.delayed.clear());
        self.ends.iter_mut().for_each(|end| *end = end.value().into());
        self
    }
}

impl System {
    /// Prepares derivatives up to `order`, with these parameters moving at these speeds.
    pub(crate) fn variation(&self, speeds: &[(usize, f64)], order: usize) -> Variation {
        let (parameters, ends) = (self.moving_parameters(speeds, order), self.binding.ends.clone());
        if speeds.is_empty() {
            return Variation {
                order,
                parameters,
                paces: vec![1.0.into(); ends.len()],
                ends,
                series: None,
                keeps_model_rhs: true,
            };
        }
        let structure = &*self.structure;
        let calls = Calls::list(&structure.model, &structure.quadrature, self.coordinate_count(), &parameters);
        let ends = structure.piece_ends(&calls, &parameters);
        let starts = [0.0.into()].into_iter().chain(ends.iter().copied());
        let paces = starts.zip(&ends).map(|(start, end)| (*end - start).recip() * (*end - start).value()).collect();
        let is_rigid = ends.iter().all(Jet::is_constant);
        let of_read = |&Read { coordinate, delay }: &Read| {
            let (delay, interpolator) = (
                delay.filter(|delay| !(is_rigid && delay.is_constant()))?,
                self.binding.equations.interpolator.as_ref()?,
            );
            let series = interpolator.series(&ends, delay, structure.places[coordinate].present.is_none(), order);
            (series.len() > 1 || !series[0].0.is_constant()).then_some(series)
        };
        let reads = &calls.equations.reads;
        let delayed: Vec<_> = reads.iter().map(|read| of_read(read).unwrap_or_default()).collect();
        Variation {
            keeps_model_rhs: speeds.iter().all(|(index, _)| structure.model.delay_parameters.contains(index))
                && self.followers.iter().all(|index| parameters[*index].is_constant())
                && reads.iter().zip(&delayed).all(|(read, drift)| read.delay.is_some() && drift.is_empty()),
            order,
            parameters,
            ends,
            paces,
            series: Some(ParameterSeries { cached: calls.equations.cached, delayed }),
        }
    }

    /// A·block, with each piece's rows multiplied by a number that its pace gives.
    fn transport(&self, variation: &Variation, block: &[f64], factor: impl Fn(&Jet) -> f64) -> Vec<f64> {
        let mut moved = vec![0.0; block.len()];
        if self.has_delay() && variation.paces.iter().any(|pace| factor(pace) != 0.0) {
            self.structure.assemble(self.binding.rate, block, &vec![0.0; self.coordinate_count()], 1, &mut moved);
            self.pace(variation, &mut moved, factor);
        }
        moved
    }

    /// Multiplies each piece's auxiliary variables by a number that its pace gives.
    pub(crate) fn pace(&self, variation: &Variation, state: &mut [f64], factor: impl Fn(&Jet) -> f64) {
        let shape = self.shape();
        for (piece, pace) in self.structure.grid.pieces.iter().zip(&variation.paces) {
            scale(&mut state[shape.auxiliary(0, piece.nodes.start)..shape.auxiliary(0, piece.nodes.end)], factor(pace));
        }
    }

    /// The series of F along `state + ε·direction` and the variation's parameters.
    pub(crate) fn expand(
        &self,
        variation: &Variation,
        time: f64,
        state: &[f64],
        direction: Option<&[f64]>,
        out: &mut [Jet],
    ) {
        if !self.logarithms.is_empty() && direction.is_none() {
            let values = self.logarithms.values(state);
            self.expand_plain(variation, time, &values, None, out);
            return self.logarithms.coordinates().for_each(|at| out[at] = out[at] * values[at].recip());
        } else if !self.logarithms.is_empty() {
            let unknown =
                |at: usize, _| Jet::line(state[at], direction.map_or(0.0, |along| along[at]), variation.order);
            let cached = variation.series.as_ref().map(|series| &series.cached[..]);
            return self.series_on((&variation.parameters, cached), time, &unknown, out);
        }
        self.expand_plain(variation, time, state, direction, out);
    }

    fn expand_plain(
        &self,
        variation: &Variation,
        time: f64,
        state: &[f64],
        direction: Option<&[f64]>,
        out: &mut [Jet],
    ) {
        let mut past = SeriesReader::expanding(Expansion {
            shape: self.shape(),
            prepared: &self.binding.equations,
            state,
            direction,
            order: variation.order,
            coordinates: None,
            parameters: variation.series.as_ref(),
            ends: &variation.ends,
        });
        let inputs = Inputs { parameters: &variation.parameters, time, quadrature: &self.structure.quadrature };
        self.structure.series(&mut past, &inputs, out);
    }

    /// The εᵏ term of the ODE's right-hand side along `state + ε·direction` and the variation's parameters.
    pub(crate) fn flow_term(&self, variation: &Variation, state: &[f64], direction: &[f64], order: usize) -> Vec<f64> {
        let mut series = vec![Jet::default(); self.coordinate_count()];
        self.expand(variation, 0.0, state, Some(direction), &mut series);
        let mut term = self.transport(variation, state, |pace| pace.term(order));
        add_scaled(&mut term, 1.0, &self.transport(variation, direction, |pace| pace.term(order - 1)));
        self.structure.add_model_rhs(&series.iter().map(|series| series.term(order)).collect::<Vec<_>>(), &mut term);
        term
    }

    /// (δJ + stretch·J)·vector, where δJ is the Jacobian's change along `direction` and a variation of order 2.
    pub(crate) fn jacobian_change(
        &self,
        variation: &Variation,
        time: f64,
        [state, direction, vector]: [&[f64]; 3],
        stretch: f64,
    ) -> Vec<f64> {
        let (mut model_rhs, mut series) =
            (vec![0.0; self.coordinate_count()], vec![Jet::default(); self.coordinate_count()]);
        for sign in [1.0, -1.0] {
            self.expand(variation, time, state, Some(&combination(&[(1.0, direction), (sign, vector)])), &mut series);
            for (model_rhs, series) in model_rhs.iter_mut().zip(&series) {
                *model_rhs += sign * (series.term(2) + stretch * series.term(1)) / 2.0;
            }
        }
        let mut change = self.transport(variation, vector, |pace| pace.term(1) + stretch);
        self.structure.add_model_rhs(&model_rhs, &mut change);
        change
    }

    /// The change of a constant history's state, whose primitives also grow as their nodes move.
    pub(crate) fn steady_change(&self, variation: &Variation, coordinates: &[f64], change: &[f64]) -> Vec<f64> {
        let (shape, grid, mut state) = (self.shape(), &self.structure.grid, self.steady_state(change));
        let speeds: Vec<f64> = [0.0].into_iter().chain(variation.ends.iter().map(|end| end.term(1))).collect();
        for (coordinate, value) in
            coordinates.iter().enumerate().filter(|(coordinate, _)| shape.places[*coordinate].present.is_none())
        {
            for (piece, speeds) in grid.pieces.iter().zip(speeds.windows(2)) {
                for (node, index) in piece.nodes.clone().filter_map(|node| Some((node, shape.index(coordinate, node)?)))
                {
                    let share = (piece.start - grid.nodes[node]) / piece.length;
                    state[index] -= value * grid.scales[node] * (speeds[0] + share * (speeds[1] - speeds[0]));
                }
            }
        }
        state
    }

    /// DᵏF(state)[v₁, …, vₖ] for k complex vectors, each given by its real and imaginary part.
    pub(crate) fn complex_multilinear(&self, time: f64, state: &[f64], vectors: &[[&[f64]; 2]]) -> Vec<Complex> {
        self.multilinear_along(&self.variation(&[], vectors.len()), time, state, vectors)
    }

    /// The same with a variation of order k in which no parameter moves, which may serve many calls.
    pub(crate) fn multilinear_along(
        &self,
        variation: &Variation,
        time: f64,
        state: &[f64],
        vectors: &[[&[f64]; 2]],
    ) -> Vec<Complex> {
        let count = self.coordinate_count();
        let (mut series, scales) = (vec![Jet::default(); count], self.scales.spread(self));
        complexify(vectors, count, |parts| {
            polarise(
                parts,
                |part| scales.share(part),
                count,
                |direction| {
                    self.expand(variation, time, state, Some(direction), &mut series);
                    series.iter().map(|series| series.term(vectors.len())).collect()
                },
            )
        })
    }
}

/// A k-th derivative in k vectors, from the εᵏ `term` along lines: 2^{1−k} Σ s₂⋯sₖ·term(v₁ + s₂v₂ + … + sₖvₖ),
/// over all signs s. The vectors are first brought to one `size`, or they would cancel badly.
pub fn polarise(
    vectors: &[&[f64]],
    size: impl Fn(&[f64]) -> f64,
    length: usize,
    mut term: impl FnMut(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let (order, mut total) = (vectors.len(), vec![0.0; length]);
    let sizes: Vec<f64> = vectors.iter().map(|vector| size(vector)).collect();
    // For one vector taken k times, the sum is k!·term(v).
    if sizes[0] != 0.0 && vectors.iter().all(|vector| std::ptr::eq(*vector, vectors[0])) {
        let weight = (1..=order).map(|rank| rank as f64 * sizes[0]).product();
        add_scaled(&mut total, weight, &term(&combination(&[(sizes[0].recip(), vectors[0])])));
        return total;
    }
    let patterns = if sizes.contains(&0.0) { 0 } else { 1usize << (order - 1) };
    let mut line = vectors[0].to_vec();
    for pattern in 0..patterns {
        let sign = |index: usize| if pattern >> index & 1 == 1 { -1.0 } else { 1.0 };
        line.fill(0.0);
        (0..order).for_each(|index| add_scaled(&mut line, sign(index) / sizes[index], vectors[index]));
        let weight = (0..order).map(|index| sign(index) * sizes[index]).product::<f64>() / patterns as f64;
        add_scaled(&mut total, weight, &term(&line));
    }
    total
}

/// A real multilinear form in complex vectors.
pub fn complexify(vectors: &[[&[f64]; 2]], length: usize, mut form: impl FnMut(&[&[f64]]) -> Vec<f64>) -> Vec<Complex> {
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
