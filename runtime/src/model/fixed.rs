//! The pieces that generated code instantiates with sizes known at compile time, so that the
//! compiler can unroll and vectorise them.

use super::batch::Batch;
use super::{Binding, Chain, Inputs, Past, Reader, Shape, accumulate_lanes, combine_lanes, with_value};

pub use super::gradients::{Gradients, ReadGradients};
pub use crate::foundation::processor::{Vectors, dispatch, vectorised};
pub use crate::numerics::runge_kutta::{Step, explicit_step, explicit_step_with};

/// The lanes of a wide bundle: three vectors of 256 bits, which hold the whole spectrum of a history of degree 10.
pub const WIDE_LANES: usize = 12;

/// The approximating ODE for which code is wanted.
pub struct Target<'a> {
    /// Where each unknown is.
    pub shape: Shape<'a>,
    /// The differentiation matrix without its first row, if the grid has one piece and no weight.
    pub differentiation: Option<&'a [f64]>,
    /// The rule of the integrals.
    pub quadrature: &'a [(f64, f64)],
    /// Whether the grid and the rule are of the kinds chosen at compile time.
    pub is_as_compiled: bool,
}

/// The approximating ODE at one degree.
pub trait FixedSize: Send + Sync {
    /// The lanes of a bundle: one for the state, the rest for tangent vectors.
    fn lanes(&self) -> usize;
    /// The right-hand sides of the model's own equations.
    fn forcing(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]);
    /// The right-hand side of the ODE.
    fn rhs(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]);
    /// The same for a bundle.
    fn bundle_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]);
    /// One explicit step of the state.
    fn step(&self, binding: &Binding, step: Step<'_>);
    /// One explicit step of a bundle.
    fn bundle_step(&self, binding: &Binding, step: Step<'_>);
    /// Whether the next two functions are there.
    fn has_wide_bundles(&self) -> bool {
        false
    }
    /// The right-hand side of a bundle of [`WIDE_LANES`].
    fn wide_rhs(&self, _: &Binding, _time: f64, _bundle: &[f64], _out: &mut [f64]) {}
    /// One explicit step of such a bundle.
    fn wide_step(&self, _: &Binding, _: Step<'_>) {}
    /// Whether the next function is there, as it is for a small ODE.
    fn has_batches(&self) -> bool {
        false
    }
    /// The slopes of a batch of bundles, at a fraction of the step.
    fn batch_rhs(&self, _: &Batch, _fraction: f64, _state: &[f64], _out: &mut [f64]) {}
}

/// A slice as an array of `N` entries with `L` lanes each.
///
/// # Panics
/// If the slice is shorter.
#[inline(always)]
pub fn lanes<const N: usize, const L: usize>(slice: &[f64]) -> &[[f64; L]; N] {
    slice.as_chunks().0.first_chunk().expect("the slice holds the whole state")
}

/// See [`lanes`].
#[inline(always)]
pub fn lanes_mut<const N: usize, const L: usize>(slice: &mut [f64]) -> &mut [[f64; L]; N] {
    slice.as_chunks_mut().0.first_chunk_mut().expect("the slice holds the whole state")
}

/// Feeds a kernel from a *bundle*, in which each unknown has `L` lanes: lane 0 is the state, and each other lane a
/// tangent vector.
pub struct Bundle<'a, const L: usize, const D: usize> {
    reader: Reader<'a, L>,
    /// Each right-hand side in lane 0, and its derivative along each tangent.
    pub forcing: [[f64; L]; D],
}

impl<'a, const L: usize, const D: usize> Bundle<'a, L, D> {
    /// Starts reading a bundle.
    #[inline(always)]
    pub fn new(shape: Shape<'a>, binding: &'a Binding, bundle: &'a [[f64; L]]) -> Self {
        Self { reader: Reader::new(shape, &binding.equations, bundle), forcing: [[0.0; L]; D] }
    }
}

/// A kernel's inputs, with a quadrature rule of known length.
#[inline(always)]
pub fn inputs<'a>(binding: &'a Binding, time: f64, quadrature: &'a [(f64, f64)]) -> Inputs<'a, f64> {
    Inputs { parameters: &binding.parameters, time, quadrature }
}

/// Writes all that a kernel with constant delays reads: each coordinate's present value, and then each delayed value in turn.
#[inline(always)]
pub fn gather<const L: usize>(shape: Shape, binding: &Binding, bundle: &[[f64; L]], reads: &mut [[f64; L]]) {
    let mut reader = Reader::new(shape, &binding.equations, bundle);
    let (present, delayed) = reads.split_at_mut(shape.places.len());
    for (coordinate, read) in present.iter_mut().enumerate() {
        *read = reader.present_lanes(coordinate);
    }
    for (coordinate, read) in binding.equations.coordinates.iter().zip(delayed) {
        *read = reader.delayed_lanes(*coordinate as usize);
    }
}

impl<const D: usize> Past<f64> for Bundle<'_, 1, D> {
    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> f64 {
        self.reader.present_lanes(coordinate)[0]
    }

    #[inline(always)]
    fn delayed(&mut self, coordinate: usize, _: f64) -> f64 {
        self.reader.delayed_lanes(coordinate)[0]
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.reader.next_cached()
    }
}

impl<const L: usize, const D: usize> Chain for Bundle<'_, L, D> {
    type Tangent = [f64; L];

    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> (f64, [f64; L]) {
        let lanes = self.reader.present_lanes(coordinate);
        (lanes[0], lanes)
    }

    #[inline(always)]
    fn delayed(&mut self, coordinate: usize, _: f64) -> (f64, [f64; L]) {
        let lanes = self.reader.delayed_lanes(coordinate);
        (lanes[0], lanes)
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.reader.next_cached()
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, [f64; L])]) -> [f64; L] {
        combine_lanes(terms)
    }

    #[inline(always)]
    fn accumulate(&mut self, total: &mut [f64; L], terms: &[(f64, [f64; L])]) {
        accumulate_lanes(total, terms);
    }

    #[inline(always)]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, [f64; L])]) {
        self.forcing[coordinate] = with_value(value, terms);
    }
}

/// out = A·bundle + B·F, the right-hand side of the approximating ODE. `columns[j][i]` is ℓⱼ′ at node i + 1.
#[inline(always)]
pub fn assemble<const L: usize, const M: usize>(
    shape: Shape,
    columns: &[[f64; M]],
    binding: &Binding,
    bundle: &[[f64; L]],
    model_rhs: &[[f64; L]],
    out: &mut [[f64; L]],
) {
    assemble_with(Vectors::ASSUMED, shape, columns, binding, bundle, model_rhs, out);
}

/// [`assemble`] inside [`dispatch`].
#[inline(always)]
pub fn assemble_with<const L: usize, const M: usize>(
    vectors: Vectors,
    shape: Shape,
    columns: &[[f64; M]],
    binding: &Binding,
    bundle: &[[f64; L]],
    model_rhs: &[[f64; L]],
    out: &mut [[f64; L]],
) {
    assemble_strips::<L, M>(vectors, shape, (columns.as_flattened(), M), binding, bundle, model_rhs, out);
}

/// A column whose length is a multiple of this has whole strips at any number of lanes.
pub const WHOLE_STRIPS: usize = 40;

/// The same for a degree that need not be a constant. Each column has the length `stride`, and may end in zeros. A state
/// without tangents is shifted `STRIP` rows at a time.
#[inline(always)]
pub fn assemble_strips<const L: usize, const STRIP: usize>(
    vectors: Vectors,
    shape: Shape,
    (columns, stride): (&[f64], usize),
    binding: &Binding,
    bundle: &[[f64; L]],
    model_rhs: &[[f64; L]],
    out: &mut [[f64; L]],
) {
    for (place, rhs) in shape.places.iter().zip(model_rhs) {
        if let Some(index) = place.present {
            out[index] = *rhs;
        }
        let Some(column) = place.column else { continue };
        let mut transport = Transport {
            vectors,
            shape,
            column,
            columns,
            stride,
            rate: binding.rate,
            bundle,
            present: place.present.map(|index| bundle[index]),
            offset: if place.present.is_some() { [0.0; L] } else { std::array::from_fn(|lane| -rhs[lane]) },
            out: &mut *out,
        };
        // As many rows at a time as the vector registers hold.
        match (L, vectors.is_wide) {
            (1, _) => transport.in_strips::<STRIP>(),
            (WIDE_LANES, _) => transport.in_strips::<4>(),
            (_, true) => transport.in_strips::<10>(),
            (_, false) => transport.in_strips::<5>(),
        }
    }
}

/// The derivatives of one coordinate's auxiliary variables.
struct Transport<'a, const L: usize> {
    vectors: Vectors,
    shape: Shape<'a>,
    column: usize,
    columns: &'a [f64],
    stride: usize,
    rate: f64,
    bundle: &'a [[f64; L]],
    present: Option<[f64; L]>,
    offset: [f64; L],
    out: &'a mut [[f64; L]],
}

impl<const L: usize> Transport<'_, L> {
    #[inline(always)]
    fn in_strips<const ROWS: usize>(&mut self) {
        for strip in 0..(self.stride / ROWS).min(self.shape.degree.div_ceil(ROWS)) {
            self.rows::<ROWS>(strip * ROWS, ROWS);
        }
        if !self.stride.is_multiple_of(ROWS) {
            self.rows::<ROWS>(self.stride - self.stride % ROWS, self.stride % ROWS);
        }
    }

    #[inline(always)]
    fn rows<const ROWS: usize>(&mut self, first: usize, count: usize) {
        let (vectors, mut sums) = (self.vectors, [[0.0; L]; ROWS]);
        // Otherwise the optimiser would load the bundle once for all strips, and keep a copy of it on the stack.
        let bundle =
            if count < self.stride { &std::hint::black_box(self.bundle)[..self.bundle.len()] } else { self.bundle };
        if let Some(present) = &self.present {
            for (sum, derivative) in sums.iter_mut().zip(&self.columns[first..][..count]) {
                vectors.add_scaled(sum, *derivative, present);
            }
        }
        for node in 1..self.shape.degree + 1 {
            let values = &bundle[self.shape.auxiliary(self.column, node)];
            for (sum, derivative) in sums.iter_mut().zip(&self.columns[node * self.stride + first..][..count]) {
                vectors.add_scaled(sum, *derivative, values);
            }
        }
        for (row, sum) in sums.iter().enumerate().take(count.min(self.shape.degree - first)) {
            let mut slope = self.offset;
            vectors.add_scaled(&mut slope, self.rate, sum);
            self.out[self.shape.auxiliary(self.column, first + row + 1)] = slope;
        }
    }
}
