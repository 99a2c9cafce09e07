//! The [`Chain`] for a small model with integrals, whose tangents are gradients in the state.
//!
//! An integral reads a history at many nodes. A bundle would interpolate every tangent vector at each of them. The gradient
//! of a delayed value is just its interpolation row, so the kernel adds up those rows, and one product then serves all
//! tangent vectors.

use super::{Binding, Chain, Shape};
use crate::foundation::processor::{VECTOR, Vectors, horizontal_sum};
use crate::numerics::linalg::next_row;

/// Feeds a kernel of `D` equations from the state in a bundle. `N` is its number of unknowns, rounded up to whole vectors.
pub struct Gradients<'a, const N: usize, const D: usize> {
    vectors: Vectors,
    shape: Shape<'a>,
    state: [f64; N],
    rows: std::slice::Iter<'a, [f64; N]>,
    cached: std::slice::Iter<'a, f64>,
    equations: [(f64, [f64; N]); D],
}

impl<'a, const N: usize, const D: usize> Gradients<'a, N, D> {
    /// Starts reading lane 0 of a bundle.
    #[inline(always)]
    pub fn new<const L: usize>(vectors: Vectors, shape: Shape<'a>, binding: &'a Binding, bundle: &[[f64; L]]) -> Self {
        let mut state = [0.0; N];
        state.iter_mut().zip(bundle).for_each(|(value, lanes)| *value = lanes[0]);
        let rows = binding.equations.gradients(shape, N).as_chunks().0.iter();
        Self { vectors, shape, state, rows, cached: binding.equations.cached.iter(), equations: [(0.0, [0.0; N]); D] }
    }

    /// Each right-hand side in lane 0, and its derivative along each tangent of the bundle.
    #[inline(always)]
    pub fn forcing<const L: usize>(&self, bundle: &[[f64; L]]) -> [[f64; L]; D] {
        let mut forcing = [[0.0; L]; D];
        for (lanes, (value, gradient)) in forcing.iter_mut().zip(&self.equations) {
            for (derivative, row) in gradient.iter().zip(bundle) {
                self.vectors.add_scaled(lanes, *derivative, row);
            }
            lanes[0] = *value;
        }
        forcing
    }
}

impl<const N: usize, const D: usize> Chain for Gradients<'_, N, D> {
    type Tangent = [f64; N];

    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> (f64, [f64; N]) {
        let mut gradient = [0.0; N];
        let Some(index) = self.shape.places[coordinate].present else { return (0.0, gradient) };
        gradient[index] = 1.0;
        (self.state[index], gradient)
    }

    #[inline(always)]
    fn delayed(&mut self, _: usize, _: f64) -> (f64, [f64; N]) {
        let (row, mut sums) = (self.rows.next().expect("every read was listed"), [0.0; VECTOR]);
        for (weights, values) in row.as_chunks::<VECTOR>().0.iter().zip(self.state.as_chunks::<VECTOR>().0) {
            sums = self.vectors.fma4(*weights, *values, sums);
        }
        (horizontal_sum(sums), *row)
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.cached.next().copied().unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, [f64; N])]) -> [f64; N] {
        let mut total = [0.0; N];
        self.accumulate(&mut total, terms);
        total
    }

    #[inline(always)]
    fn accumulate(&mut self, total: &mut [f64; N], terms: &[(f64, [f64; N])]) {
        for (partial, gradient) in terms {
            self.vectors.add_scaled(total, *partial, gradient);
        }
    }

    #[inline(always)]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, [f64; N])]) {
        self.equations[coordinate] = (value, self.combine(terms));
    }
}

/// [`Gradients`] for a kernel that is run on the values alone, and then gives its partial derivatives in its reads.
pub struct ReadGradients<'a> {
    shape: Shape<'a>,
    /// The gradient of each delayed value, in `length` vectors.
    rows: &'a [[f64; VECTOR]],
    length: usize,
}

impl<'a> ReadGradients<'a> {
    /// A gradient of up to this many unknowns stays in the vector registers.
    pub const MOST_UNKNOWNS: usize = 44;

    /// For a model of at most that size.
    #[inline(always)]
    pub fn new(shape: Shape<'a>, binding: &'a Binding) -> Self {
        let length = shape.dimension().div_ceil(VECTOR);
        Self { shape, rows: binding.equations.gradients(shape, length * VECTOR).as_chunks().0, length }
    }

    /// Writes each coordinate's present value in lane 0 of a bundle, and then each delayed value in turn.
    #[inline(always)]
    pub fn gather<const L: usize>(&self, vectors: Vectors, bundle: &[[f64; L]], reads: &mut [f64]) {
        let mut state = [0.0; ReadGradients::MOST_UNKNOWNS];
        state.iter_mut().zip(bundle).for_each(|(value, lanes)| *value = lanes[0]);
        let (present, delayed) = reads.split_at_mut(self.shape.places.len());
        present
            .iter_mut()
            .zip(self.shape.places)
            .for_each(|(read, place)| *read = place.present.map_or(0.0, |index| state[index]));
        for (read, row) in delayed.iter_mut().zip(self.rows.chunks_exact(self.length)) {
            let mut sums = [0.0; VECTOR];
            for (weights, values) in row.iter().zip(state.as_chunks().0) {
                sums = vectors.fma4(*weights, *values, sums);
                next_row();
            }
            *read = horizontal_sum(sums);
        }
    }

    /// The derivative along each lane of a bundle, of a function with these partial derivatives in those reads.
    #[inline(always)]
    pub fn along<const L: usize>(&self, vectors: Vectors, partials: &[f64], bundle: &[[f64; L]]) -> [f64; L] {
        let ((present, delayed), mut lanes) = (partials.split_at(self.shape.places.len()), [0.0; L]);
        for (partial, place) in present.iter().zip(self.shape.places) {
            if let Some(index) = place.present {
                vectors.add_scaled(&mut lanes, *partial, &bundle[index]);
            }
        }
        for (vector, unknowns) in bundle.chunks(VECTOR).take(self.length).enumerate() {
            let mut gradient = [0.0; VECTOR];
            for (partial, row) in delayed.iter().zip(self.rows.chunks_exact(self.length)) {
                gradient = vectors.fma4([*partial; VECTOR], row[vector], gradient);
                next_row();
            }
            let mut own = [0.0; L];
            for (derivative, unknown) in gradient.iter().zip(unknowns) {
                vectors.add_scaled(&mut own, *derivative, unknown);
            }
            vectors.add_scaled(&mut lanes, 1.0, &own);
        }
        lanes
    }
}
