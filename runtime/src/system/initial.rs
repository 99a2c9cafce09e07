//! From functions of time to the ODE's state, and back.

use super::System;
use crate::model::Kernel;
use crate::model::{DelayedValues, Jet, Number};
use crate::numerics::grid::{self, Grid, GridKind, Piece};
use crate::numerics::linalg::{Lu, dot, max_norm};

impl System {
    /// The model's own initial function at `time` ≤ 0, for each coordinate.
    pub fn history(&self, time: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.coordinate_count()];
        self.structure.model.kernels.values(Kernel::History, &self.binding.inputs(time), &mut values);
        self.derive_signals(&mut values);
        values
    }

    /// Gives the signals the values that follow from the other coordinates.
    pub(crate) fn derive_signals(&self, values: &mut [f64]) {
        if self.structure.own_coordinates() == values.len() {
            return;
        }
        let (state, prepared) = (self.steady_state(values), DelayedValues::default());
        let mut out: Vec<Jet> = values.iter().map(|value| (*value).into()).collect();
        let (mut past, inputs) = self.observer(0.0, (&state, values), &prepared);
        self.structure.model.kernels.series(Kernel::Signals, &mut past, &inputs, &mut out);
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
        let nodes = &self.structure.grid.nodes[..=self.structure.nodes()];
        let samples: Vec<Vec<f64>> = nodes.iter().map(|position| function(position * self.longest_delay())).collect();
        for (node, values) in samples.iter().enumerate() {
            for (coordinate, value) in values.iter().enumerate() {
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
        // The primitive of a slope is the change of its coordinate.
        for (slope, of) in self.structure.model.slopes.iter().flat_map(|slopes| slopes.pairs()) {
            for (node, index) in (1..nodes.len()).filter_map(|node| Some((node, shape.index(slope, node)?))) {
                state[index] = (samples[node][of] - samples[0][of]) * self.structure.grid.scales[node];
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
        self.state_from(self.adopted_history(state, (kind, degree), longest_delay))
    }

    /// The history that such a state holds, which is constant before its beginning.
    pub(crate) fn adopted_history<'a>(
        &'a self,
        state: &'a [f64],
        (kind, degree): (GridKind, usize),
        longest_delay: f64,
    ) -> impl Fn(f64) -> Vec<f64> + 'a {
        /// Further back the weight e^{θ/2} is below 10⁻¹³, so a weighted history holds only rounding errors.
        const FARTHEST: f64 = -60.0;
        let breaks = || {
            super::breaks::choose(&self.structure.model, (kind, degree), self.coordinate_count(), &self.binding.series)
                .shares
        };
        let is_same = (kind, degree) == (self.grid(), self.degree());
        let grid = if is_same { self.structure.grid.clone() } else { Grid::new(kind, degree, &breaks()).into() };
        let (shape, rate) = (crate::model::Shape { degree, ..self.shape() }, longest_delay.recip());
        let farthest = grid.tail().map_or(-1.0, |tail| tail.start + FARTHEST * tail.length);
        move |time| {
            let position = if self.has_delay() { time * rate } else { 0.0 };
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
        /// The mean is taken over one unit of the grid, whose last node may lie beyond −1 by rounding.
        const ONE_DELAY: f64 = 1.001;
        let grid = &self.structure.grid;
        let node = grid.nodes.iter().rposition(|node| *node >= -ONE_DELAY).unwrap_or_default().max(1);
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

    /// How far a state's history is from being resolved: the last two Chebyshev coefficients,
    /// relative to the largest after the constant, for the worst coordinate.
    pub(crate) fn unresolved_part(&self, state: &[f64]) -> f64 {
        /// A history that varies by less than this share of its size counts as constant, however rough it is.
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
                let tail = max_norm(&coefficients[degree.saturating_sub(2).max(degree / 2)..]);
                tail / max_norm(&coefficients).max(FLAT * max_norm(&values)).max(f64::MIN_POSITIVE)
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
