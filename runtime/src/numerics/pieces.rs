//! Piecewise polynomials of degree 7, which hold a solution over its last delay.
//!
//! On a piece that begins at t₀ and was made for the length h, each function is Σₖ cₖ·uᵏ with u = 2(t − t₀)/h − 1. A
//! piece holds until the next one begins, and the last one holds from its start onwards.
//!
//! The functions are a table of `rows` coordinates with `width` lanes each. A piece's coefficients are stored row by
//! row, then power by power, then lane by lane.

use super::grid::Basis;
use super::linalg::{Lu, dot, fma};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The number of coefficients, which is that of the explicit method's dense output.
pub const TERMS: usize = 8;

/// A function is sampled at the Chebyshev zeros, ascending in [−1, 1]. None lies on an end, where it may jump.
pub static NODES: LazyLock<[f64; TERMS]> =
    LazyLock::new(|| std::array::from_fn(|node| -((2 * node + 1) as f64 * PI / (2 * TERMS) as f64).cos()));

/// The coefficients of each node's Lagrange polynomial.
static LAGRANGE: LazyLock<Vec<[f64; TERMS]>> =
    LazyLock::new(|| lagrange_coefficients(&Basis::new(NODES.to_vec()), |u| u));

/// The coefficients of each Lagrange polynomial of a basis, whose own variable is `variable(u)`.
pub fn lagrange_coefficients(basis: &Basis, variable: impl Fn(f64) -> f64) -> Vec<[f64; TERMS]> {
    let count = basis.nodes().len();
    let powers: Vec<f64> = NODES.iter().flat_map(|u| (0..TERMS as i32).map(|power| u.powi(power))).collect();
    let mut values: Vec<f64> = NODES.iter().flat_map(|u| basis.row(variable(*u))).collect();
    Lu::new(&powers, TERMS).expect("the nodes differ").solve(&mut values, count);
    (0..count).map(|node| std::array::from_fn(|power| values[power * count + node])).collect()
}

/// The polynomial through values at [`NODES`]. A constant stays exact.
#[inline]
pub fn interpolant(values: [f64; TERMS]) -> [f64; TERMS] {
    let mut coefficients = [0.0; TERMS];
    for (value, lagrange) in values.iter().zip(LAGRANGE.iter()).skip(1) {
        coefficients = std::array::from_fn(|power| fma(value - values[0], lagrange[power], coefficients[power]));
    }
    coefficients[0] += values[0];
    coefficients
}

/// A polynomial's value, by Estrin's scheme, whose products need not wait for each other.
#[inline(always)]
pub fn value(c: &[f64; TERMS], u: f64) -> f64 {
    let square = u * u;
    let low = fma(fma(c[3], u, c[2]), square, fma(c[1], u, c[0]));
    let high = fma(fma(c[7], u, c[6]), square, fma(c[5], u, c[4]));
    fma(high, square * square, low)
}

/// Its values at several points, in vector lanes.
#[inline(always)]
pub fn values<const N: usize>(c: &[f64; TERMS], points: &[f64; N]) -> [f64; N] {
    let mut values = [c[TERMS - 1]; N];
    for (value, u) in values.iter_mut().zip(points) {
        for power in (0..TERMS - 1).rev() {
            *value = fma(*value, *u, c[power]);
        }
    }
    values
}

/// The derivative in u.
#[inline(always)]
pub fn derivative(c: &[f64; TERMS]) -> [f64; TERMS] {
    std::array::from_fn(|power| c.get(power + 1).map_or(0.0, |next| (power + 1) as f64 * next))
}

/// The polynomial q for which u·q(u) is a primitive in u.
#[inline(always)]
pub fn primitive(c: &[f64; TERMS]) -> [f64; TERMS] {
    std::array::from_fn(|power| c[power] * (1.0 / (power + 1) as f64))
}

/// The coefficients of u ↦ p(centre + factor·u).
pub fn rescaled(mut c: [f64; TERMS], centre: f64, factor: f64) -> [f64; TERMS] {
    let mut scale = 1.0;
    for done in 0..TERMS {
        (done..TERMS - 1).rev().for_each(|power| c[power] = fma(centre, c[power + 1], c[power]));
        c[done] *= scale;
        scale *= factor;
    }
    c
}

/// The values of one block of lanes, from the coefficients of a row.
#[inline(always)]
pub fn lane_values(row: &[f64], block: usize, u: f64) -> [f64; LANES] {
    let (blocks, terms) = (row.len() / (TERMS * LANES), row.as_chunks::<LANES>().0);
    let mut sums = terms[(TERMS - 1) * blocks + block];
    for power in (0..TERMS - 1).rev() {
        let term = &terms[power * blocks + block];
        for lane in 0..LANES {
            sums[lane] = fma(sums[lane], u, term[lane]);
        }
    }
    sums
}

/// Where a piece lies in time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub start: f64,
    /// du/dt.
    pub rate: f64,
}

impl Extent {
    pub fn new(start: f64, length: f64) -> Self {
        Self { start, rate: 2.0 / length }
    }

    pub fn length(self) -> f64 {
        2.0 / self.rate
    }

    /// The variable u at a time.
    #[inline(always)]
    pub fn local(self, time: f64) -> f64 {
        fma(time - self.start, self.rate, -1.0)
    }

    /// The time at a value of u.
    #[inline(always)]
    pub fn time(self, u: f64) -> f64 {
        self.start + (u + 1.0) / self.rate
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pieces {
    pub rows: usize,
    pub width: usize,
    pub extents: Vec<Extent>,
    pub coefficients: Vec<f64>,
}

impl Pieces {
    pub fn new(rows: usize, width: usize) -> Self {
        Self { rows, width, extents: vec![], coefficients: vec![] }
    }

    /// The number of coefficients in one piece.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.rows * TERMS * self.width
    }

    #[inline(always)]
    pub fn last(&self) -> usize {
        self.extents.len() - 1
    }

    /// Makes room for one more piece, and returns whether the memory allows that, and the two copies of the solution that saving it takes.
    #[inline]
    pub fn make_room(&mut self) -> bool {
        let (length, stride) = (self.coefficients.len(), self.stride());
        let fits = |more: &usize| crate::foundation::memory::fits((more + 2 * (length + more) / self.width) as f64);
        length + stride <= self.coefficients.capacity()
            || [length + stride, length / 8 + stride]
                .into_iter()
                .find(fits)
                .is_some_and(|more| self.coefficients.try_reserve_exact(more).is_ok())
    }

    /// Adds a piece on which all functions are zero.
    pub fn push(&mut self, extent: Extent) {
        self.extents.push(extent);
        self.coefficients.resize(self.extents.len() * self.stride(), 0.0);
    }

    /// Drops the last piece.
    pub fn pop(&mut self) {
        self.extents.pop();
        self.coefficients.truncate(self.extents.len() * self.stride());
    }

    /// Drops the first pieces.
    pub fn discard(&mut self, count: usize) {
        self.extents.drain(..count);
        self.coefficients.drain(..count * self.stride());
    }

    /// The piece that holds a time, or the first. The search is quick if `hint` is that piece or one beside it.
    #[inline(always)]
    pub fn find(&self, time: f64, hint: usize) -> usize {
        let begins_by = |piece: usize| self.extents.get(piece).is_some_and(|extent| extent.start <= time);
        if begins_by(hint) {
            if !begins_by(hint + 1) {
                return hint;
            } else if !begins_by(hint + 2) {
                return hint + 1;
            }
        } else if begins_by(hint.wrapping_sub(1)) {
            return hint - 1;
        }
        self.search(time)
    }

    #[inline(never)]
    pub fn search(&self, time: f64) -> usize {
        self.extents.partition_point(|extent| extent.start <= time).saturating_sub(1)
    }

    /// The coefficients of all lanes of one row.
    #[inline(always)]
    pub fn row(&self, piece: usize, row: usize) -> &[f64] {
        &self.coefficients[(piece * self.rows + row) * TERMS * self.width..][..TERMS * self.width]
    }

    #[inline(always)]
    pub fn piece(&self, piece: usize) -> &[f64] {
        &self.coefficients[piece * self.stride()..][..self.stride()]
    }

    #[inline(always)]
    pub fn piece_mut(&mut self, piece: usize) -> &mut [f64] {
        let stride = self.stride();
        &mut self.coefficients[piece * stride..][..stride]
    }

    #[inline(always)]
    pub fn polynomial(&self, piece: usize, row: usize, lane: usize) -> [f64; TERMS] {
        let coefficients = self.row(piece, row);
        match coefficients.try_into() {
            Ok(only_lane) => only_lane,
            Err(_) => std::array::from_fn(|power| coefficients[power * self.width + lane]),
        }
    }

    #[inline]
    pub fn set(&mut self, piece: usize, row: usize, lane: usize, polynomial: [f64; TERMS]) {
        let width = self.width;
        let coefficients = &mut self.piece_mut(piece)[row * TERMS * width..][..TERMS * width];
        (0..TERMS).for_each(|power| coefficients[power * width + lane] = polynomial[power]);
    }

    /// All lanes of as many rows as `out` holds, at the variable `u` of one piece.
    pub fn evaluate(&self, piece: usize, u: f64, out: &mut [f64]) {
        if self.width == 1 {
            return out.iter_mut().zip(self.piece(piece).as_chunks().0).for_each(|(out, row)| *out = value(row, u));
        }
        let (mut row, mut block) = (0, 0);
        for out in out.as_chunks_mut::<LANES>().0 {
            *out = lane_values(self.row(piece, row), block, u);
            (row, block) = if (block + 1) * LANES < self.width { (row, block + 1) } else { (row + 1, 0) };
        }
    }

    /// Their derivatives in the time.
    pub fn evaluate_slope(&self, piece: usize, u: f64, out: &mut [f64]) {
        let mut factors = [0.0; TERMS];
        let mut monomial = self.extents[piece].rate;
        for (power, factor) in factors.iter_mut().enumerate().skip(1) {
            (*factor, monomial) = (power as f64 * monomial, monomial * u);
        }
        for (index, out) in out.chunks_mut(self.width).enumerate() {
            let row = self.row(piece, index);
            if let [only] = out {
                *only = dot(&factors, row);
            }
            for (block, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                let mut sums = [0.0; LANES];
                for (power, factor) in factors.iter().enumerate().skip(1) {
                    let term = &row.as_chunks::<LANES>().0[power * (self.width / LANES) + block];
                    for lane in 0..LANES {
                        sums[lane] = fma(*factor, term[lane], sums[lane]);
                    }
                }
                *out = sums;
            }
        }
    }

    /// [`Self::evaluate`] at a time.
    pub fn evaluate_at(&self, time: f64, out: &mut [f64]) {
        // Samples and events ask for the last step, which may be followed by an open one.
        let recent = (self.last().saturating_sub(1)..=self.last()).rfind(|piece| self.extents[*piece].start <= time);
        let piece = recent.unwrap_or_else(|| self.search(time));
        self.evaluate(piece, self.extents[piece].local(time), out);
    }

    /// Lane 0 of one row at a time. Before the first piece it is constant.
    pub fn value_at(&self, row: usize, time: f64) -> f64 {
        let piece = self.search(time);
        value(&self.polynomial(piece, row, 0), self.extents[piece].local(time).max(-1.0))
    }

    /// The integral of the same between two times, the earlier first.
    pub fn integral(&self, row: usize, from: f64, to: f64) -> f64 {
        let begin = from.max(self.extents[0].start);
        let of_piece = |piece: usize| {
            let (extent, c) = (self.extents[piece], self.polynomial(piece, row, 0));
            let end = self.extents.get(piece + 1).map_or(to, |next| next.start.min(to));
            let divided = primitive(&c);
            let primitive = |time: f64| extent.local(time) * value(&divided, extent.local(time));
            (primitive(end) - primitive(extent.start.max(begin))) / extent.rate
        };
        (begin - from) * self.value_at(row, begin) + (self.search(begin)..=self.search(to)).map(of_piece).sum::<f64>()
    }
}

/// A width is 1 or a multiple of this, which fills two vector registers of 256 bits.
pub const LANES: usize = 8;

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_polynomial_survives_sampling_and_rescaling(c in prop::array::uniform8(-1.0..1.0f64), u in -1.0..1.0f64) {
            let plain = |u: f64| (0..).zip(c).map(|(power, c)| c * u.powi(power)).sum::<f64>();
            prop_assert!((value(&interpolant(NODES.map(plain)), u) - plain(u)).abs() < 1e-12);
            prop_assert!((value(&rescaled(c, 0.3, 0.6), u) - plain(0.3 + 0.6 * u)).abs() < 1e-13);
        }
    }

    #[test]
    fn pieces_of_a_sine_give_its_integral() {
        let mut pieces = Pieces::new(1, 1);
        for piece in 0..20 {
            let extent = Extent::new(0.2 * piece as f64, 0.25);
            pieces.push(extent);
            pieces.set(piece, 0, 0, interpolant(NODES.map(|u| extent.time(u).sin())));
        }
        assert!((pieces.integral(0, 0.33, 3.7) - (0.33f64.cos() - 3.7f64.cos())).abs() < 1e-13);
        assert!((0..25).all(|hint| pieces.find(1.3, hint) == 6));
    }
}
