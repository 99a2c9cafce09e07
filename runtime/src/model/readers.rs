//! The [`Past`] that reads plain numbers out of the state vector.

use super::{Bracket, Interpolator, OutOfBounds, Past, Shape};
use std::panic::RefUnwindSafe;
use std::sync::OnceLock;

/// How to get one delayed value from a coordinate's variables.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DelayedValue {
    /// The delay falls on a node: the value is the state's entry at this index.
    Node { index: usize, node: usize },
    /// Interpolate with the row that starts at this offset.
    Row(usize),
    /// The delay depends on the state, so the row is made at each call.
    StateDependent,
}

/// The prepared answers to a kernel's calls, for one set of parameters.
#[derive(Clone, Debug, Default)]
pub struct DelayedValues {
    pub(crate) values: Vec<DelayedValue>,
    pub(crate) rows: Vec<f64>,
    pub(crate) cached: Vec<f64>,
    pub(crate) interpolator: Option<Interpolator>,
    /// The coordinate of each read, and the reads' gradients in the state once they have been asked for.
    pub(crate) coordinates: Vec<u32>,
    pub(crate) gradients: OnceLock<Vec<f64>>,
}

impl DelayedValues {
    /// The gradient of each read at a constant delay, padded to this length.
    #[inline(always)]
    pub(crate) fn gradients(&self, shape: Shape, length: usize) -> &[f64] {
        self.gradients.get().unwrap_or_else(|| self.list_gradients(shape, length))
    }

    #[cold]
    fn list_gradients(&self, shape: Shape, length: usize) -> &Vec<f64> {
        let mut gradients = vec![0.0; self.values.len() * length];
        for ((gradient, value), coordinate) in gradients.chunks_mut(length).zip(&self.values).zip(&self.coordinates) {
            match *value {
                DelayedValue::Node { index, .. } => gradient[index] = 1.0,
                DelayedValue::Row(start) => {
                    let places =
                        (0..=shape.degree).filter_map(|node| Some((node, shape.index(*coordinate as usize, node)?)));
                    places.for_each(|(node, index)| gradient[index] = self.rows[start + node]);
                }
                DelayedValue::StateDependent => gradient.fill(f64::NAN),
            }
        }
        self.gradients.get_or_init(|| gradients)
    }

    #[inline(always)]
    pub(crate) fn read<const L: usize>(
        &self,
        read: usize,
        shape: Shape,
        coordinate: usize,
        state: &[[f64; L]],
    ) -> [f64; L] {
        match self.values[read] {
            DelayedValue::Node { index, .. } => state[index],
            DelayedValue::Row(start) => shape.interpolate(coordinate, &self.rows[start..][..=shape.degree], state),
            DelayedValue::StateDependent => [f64::NAN; L],
        }
    }
}

/// Reads plain numbers from a state whose entries have `L` lanes.
pub struct Reader<'a, const L: usize = 1> {
    shape: Shape<'a>,
    prepared: &'a DelayedValues,
    state: &'a [[f64; L]],
    pub(crate) next_read: usize,
    next_cached: usize,
    /// The first delay that was out of its bounds.
    pub(crate) out_of_bounds: Option<OutOfBounds>,
    /// Answers for the past in place of the state, which then has only the present values.
    pub(crate) function: Option<PastFunction<'a>>,
}

/// A coordinate's value and slope, some time ago.
pub(crate) type PastFunction<'a> = &'a (dyn Fn(usize, f64) -> [f64; 2] + Sync + RefUnwindSafe);

impl Reader<'_> {
    /// The row and the value at a state-dependent delay, and then those of the history's derivatives there.
    pub(crate) fn state_dependent(&mut self, coordinate: usize, delay: f64) -> impl Iterator<Item = (Vec<f64>, f64)> {
        let (shape, state, interpolator) = (self.shape, self.state, self.prepared.interpolator.as_ref());
        self.next_read += 1;
        self.check_bounds(coordinate, delay);
        let rows = interpolator
            .into_iter()
            .flat_map(move |interpolator| interpolator.rows(delay, shape.places[coordinate].present.is_none()));
        rows.map(move |row| {
            let [value] = shape.interpolate(coordinate, &row, state);
            (row, value)
        })
    }

    pub(crate) fn check_bounds(&mut self, coordinate: usize, delay: f64) {
        let fault = self.prepared.interpolator.as_ref().and_then(|interpolator| interpolator.check(coordinate, delay));
        self.out_of_bounds = self.out_of_bounds.or(fault);
    }
}

impl<'a, const L: usize> Reader<'a, L> {
    #[inline(always)]
    pub(crate) fn new(shape: Shape<'a>, prepared: &'a DelayedValues, state: &'a [[f64; L]]) -> Self {
        Self { shape, prepared, state, next_read: 0, next_cached: 0, out_of_bounds: None, function: None }
    }

    #[inline(always)]
    pub(crate) fn present_lanes(&self, coordinate: usize) -> [f64; L] {
        self.shape.places[coordinate].present.map_or([0.0; L], |index| self.state[index])
    }

    #[inline(always)]
    pub(crate) fn delayed_lanes(&mut self, coordinate: usize) -> [f64; L] {
        self.next_read += 1;
        self.prepared.read(self.next_read - 1, self.shape, coordinate, self.state)
    }

    #[inline(always)]
    pub(crate) fn next_cached(&mut self) -> f64 {
        self.next_cached += 1;
        self.prepared.cached[self.next_cached - 1]
    }

    pub(crate) fn next_trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        let delay = bracket.checked_trial(&mut self.out_of_bounds)?;
        [self.next_read, self.next_cached] = bracket.calls.first([self.next_read, self.next_cached]);
        Some(delay)
    }
}

// Not inlined: these serve kernels of any size, whose build time counts for more than a call.
impl Past<f64> for Reader<'_> {
    #[inline(never)]
    fn now(&mut self, coordinate: usize) -> f64 {
        self.present_lanes(coordinate)[0]
    }

    #[inline(never)]
    fn delayed(&mut self, coordinate: usize, delay: f64) -> f64 {
        match self.function {
            Some(function) => function(coordinate, delay)[0],
            None => self.delayed_lanes(coordinate)[0],
        }
    }

    #[inline(never)]
    fn lagged(&mut self, coordinate: usize, delay: f64) -> f64 {
        let Some(function) = self.function else {
            return self.state_dependent(coordinate, delay).next().map_or(f64::NAN, |(_, value)| value);
        };
        self.check_bounds(coordinate, delay);
        function(coordinate, delay)[0]
    }

    #[inline]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.next_cached()
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        self.next_trial(bracket)
    }
}
