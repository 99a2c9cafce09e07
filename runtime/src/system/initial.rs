//! From functions of time to the ODE's state, and back.

use super::System;
use crate::grid::{self, Grid, GridKind, Piece};
use crate::linalg::{Lu, dot, largest};
use crate::model::{Jet, Number, Taps};

impl System {
    /// The model's own initial function at `time` ≤ 0, for each coordinate.
    pub fn history(&self, time: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.coordinate_count()];
        self.structure.model.history(&self.binding.inputs(time), &mut values);
        self.derive_signals(&mut values);
        values
    }

    /// Gives the signals the values that follow from the other coordinates.
    pub(crate) fn derive_signals(&self, values: &mut [f64]) {
        if self.structure.own_coordinates() == values.len() {
            return;
        }
        let (state, taps) = (self.steady_state(values), Taps::default());
        let mut out: Vec<Jet> = values.iter().map(|value| (*value).into()).collect();
        let (mut past, inputs) = self.observer(0.0, (&state, values), &taps);
        self.structure.model.signals(&mut past, &inputs, &mut out);
        values.iter_mut().zip(out).for_each(|(value, derived)| *value = derived.value());
    }

    /// The state that the model's own initial function gives.
    pub fn initial_state(&self) -> Vec<f64> {
        self.state_from(|time| self.history(time))
    }

    /// The state of an initial function, which gives every coordinate at a time ≤ 0. A differential
    /// coordinate is sampled at the nodes; a renewal coordinate's samples are integrated by D⁻¹.
    pub fn state_from(&self, mut function: impl FnMut(f64) -> Vec<f64>) -> Vec<f64> {
        let shape = self.shape();
        let mut state = vec![0.0; shape.dimension()];
        for (node, position) in self.structure.grid.nodes[..=self.structure.nodes()].iter().enumerate() {
            for (coordinate, value) in function(position * self.longest_delay()).into_iter().enumerate() {
                if let Some(index) = shape.index(coordinate, node) {
                    state[index] = value * self.structure.grid.scales[node];
                }
            }
        }
        if self.has_renewal() {
            let integration = Lu::new(&self.structure.interior, shape.degree).expect("D has no zero eigenvalue");
            for column in shape.places.iter().filter(|place| place.present.is_none()).filter_map(|place| place.column) {
                let indices = || (1..=shape.degree).map(|node| shape.auxiliary(column, node));
                let mut values: Vec<f64> = indices().map(|index| state[index] * self.longest_delay()).collect();
                integration.solve(&mut values, 1);
                indices().zip(values).for_each(|(index, value)| state[index] = value);
            }
        }
        state
    }

    /// The state of a constant history.
    pub(crate) fn steady_state(&self, coordinates: &[f64]) -> Vec<f64> {
        let shape = self.shape();
        let mut state = vec![0.0; shape.dimension()];
        for (node, position) in self.structure.grid.nodes[..=self.structure.nodes()].iter().enumerate() {
            for (coordinate, (place, value)) in shape.places.iter().zip(coordinates).enumerate() {
                if let Some(index) = shape.index(coordinate, node) {
                    state[index] = value
                        * self.structure.grid.scales[node]
                        * if place.present.is_some() { 1.0 } else { self.longest_delay() * position };
                }
            }
        }
        state
    }

    /// Whether this could be a state of this model at `degree`.
    pub(crate) fn holds_state(&self, state: &[f64], degree: usize) -> bool {
        (1..=grid::MAX_DEGREE).contains(&degree)
            && state.len() == crate::model::Shape { degree, ..self.shape() }.dimension()
    }

    /// A state of this model at another degree, grid or longest delay, as a state of this system.
    pub(crate) fn adopt(&self, state: &[f64], (kind, degree): (GridKind, usize), longest_delay: f64) -> Vec<f64> {
        let is_same = (kind, degree) == (self.grid(), self.degree());
        if !self.has_delay() || (is_same && longest_delay == self.longest_delay()) {
            return state.to_vec();
        }
        let breaks = || {
            super::pieces::choose(self.structure.model, (kind, degree), self.coordinate_count(), &self.binding.series).1
        };
        let grid = if is_same { self.structure.grid.clone() } else { Grid::new(kind, degree, &breaks()).into() };
        let history = self.history_of(state, &grid, longest_delay.recip());
        self.state_from(|time| history(time / self.longest_delay()))
    }

    /// The history that a state of this model on another grid holds, at a position of that grid.
    /// `rate` is the reciprocal of that state's longest delay.
    fn history_of<'a>(&'a self, state: &'a [f64], grid: &'a Grid, rate: f64) -> impl Fn(f64) -> Vec<f64> + 'a {
        /// Further back, a weighted history holds only rounding errors.
        const FARTHEST: f64 = -60.0;
        let shape = crate::model::Shape { degree: grid.degree(), ..self.shape() };
        let farthest = grid.tail().map_or(f64::NEG_INFINITY, |tail| tail.start + FARTHEST * tail.length);
        move |position| {
            let rows = [false, true].map(|is_renewal| grid.tap_row(position.max(farthest), is_renewal, rate));
            let value = |(coordinate, place): (usize, &crate::model::Place)| match (place.present, place.column) {
                (Some(index), None) => state[index],
                (present, _) => {
                    shape.interpolate(coordinate, &rows[usize::from(present.is_none())], state.as_chunks::<1>().0)[0]
                }
            };
            shape.places.iter().enumerate().map(value).collect()
        }
    }

    /// Each differential coordinate's present value, and each renewal coordinate's mean over the history.
    pub(crate) fn steady_guess(&self, state: &[f64]) -> Vec<f64> {
        let shape = self.shape();
        let grid = &self.structure.grid;
        let node = grid.nodes.iter().rposition(|node| *node >= -1.001).unwrap_or_default().max(1);
        let mean = |coordinate: usize| {
            shape
                .index(coordinate, node)
                .map_or(0.0, |index| state[index] * self.binding.rate / (grid.nodes[node] * grid.scales[node]))
        };
        shape
            .places
            .iter()
            .enumerate()
            .map(|(coordinate, place)| place.present.map_or_else(|| mean(coordinate), |index| state[index]))
            .collect()
    }

    /// Each coordinate's largest variable, as a history: a primitive is divided by τ.
    pub(crate) fn sizes(&self, state: &[f64]) -> Vec<f64> {
        let shape = self.shape();
        let size = |(coordinate, place): (usize, &crate::model::Place)| {
            let variables = (0..=self.structure.nodes()).filter_map(|node| shape.index(coordinate, node));
            variables.map(|index| state[index].abs()).fold(0.0, f64::max)
                * if place.present.is_some() { 1.0 } else { self.binding.rate }
        };
        shape.places.iter().enumerate().map(size).collect()
    }

    /// For each unknown, the size that goes with these sizes of the coordinates.
    pub(crate) fn spread(&self, sizes: &[f64]) -> Vec<f64> {
        let shape = self.shape();
        let mut spread = vec![0.0; shape.dimension()];
        for (coordinate, (place, size)) in shape.places.iter().zip(sizes).enumerate() {
            let size = size * if place.present.is_some() { 1.0 } else { self.longest_delay() };
            (0..=self.structure.nodes())
                .filter_map(|node| shape.index(coordinate, node))
                .for_each(|index| spread[index] = size);
        }
        spread
    }

    /// How far a state's history is from being resolved: the last two Chebyshev coefficients,
    /// relative to the largest after the constant, for the worst coordinate.
    pub(crate) fn unresolved_part(&self, state: &[f64]) -> f64 {
        /// Wrinkles this small on a history's mean do not count.
        const FLAT: f64 = 1e-3;
        let (shape, grid) = (self.shape(), &self.structure.grid);
        let of_piece = |piece: &Piece| {
            let degree = piece.nodes.len();
            let samples: Vec<Vec<f64>> = grid::chebyshev(degree)
                .nodes()
                .iter()
                .map(|node| grid.tap_row(piece.start + node * piece.length, false, 1.0))
                .collect();
            let cosines = |order: usize| -> Vec<f64> {
                let half = |k: usize| if k == 0 || k == degree { 0.5 } else { 1.0 };
                let angle = |node: usize| std::f64::consts::PI * (order * node) as f64 / degree as f64;
                (0..=degree).map(|node| 2.0 / degree as f64 * half(order) * half(node) * angle(node).cos()).collect()
            };
            let transform: Vec<Vec<f64>> = (1..=degree).map(cosines).collect();
            let part = |coordinate: usize| {
                let values: Vec<f64> =
                    samples.iter().map(|row| shape.interpolate(coordinate, row, state.as_chunks::<1>().0)[0]).collect();
                let coefficients: Vec<f64> = transform.iter().map(|row| dot(row, &values)).collect();
                let tail = largest(&coefficients[degree.saturating_sub(2).max(degree / 2)..]);
                tail / largest(&coefficients).max(FLAT * largest(&values)).max(f64::MIN_POSITIVE)
            };
            (0..shape.places.len())
                .filter(|&coordinate| shape.places[coordinate].column.is_some())
                .map(part)
                .fold(0.0, f64::max)
        };
        // An unbounded history need be right only in the mean that its kernel takes.
        grid.pieces.iter().filter(|piece| !piece.is_unbounded()).map(of_piece).fold(0.0, f64::max)
    }
}
