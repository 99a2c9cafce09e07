//! C += factor·A·B for small matrices, where a library's packing would cost more than the arithmetic.
//!
//! C is cut into strips of rows, and each strip into tiles whose sums fit in the processor's vector registers.

#[cfg(target_arch = "x86_64")]
mod wide;

use super::dot;
use crate::foundation::processor::{Vectors, dispatch, vectorised};
use std::ops::Range;

/// A matrix inside a slice: entry (i, j) is `data[i * stride + j]`.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub data: &'a [f64],
    pub stride: usize,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(data: &'a [f64], stride: usize) -> Self {
        Self { data, stride }
    }
}

/// C += factor · A·B, for `dimensions` of [rows, inner, columns]: A is rows × inner, and B is inner × columns.
/// C's rows are contiguous.
#[inline(always)]
pub fn add_product(c: &mut [f64], factor: f64, a: View, b: View, [rows, inner, columns]: [usize; 3]) {
    Product { c, stride: columns, factor: Some(factor), a: a.data, steps: [a.stride, 1], b, inner }.run(rows, columns);
}

/// C = A·B.
#[inline(always)]
pub fn set_product(c: &mut [f64], a: View, b: View, [rows, inner, columns]: [usize; 3]) {
    Product { c, stride: columns, factor: None, a: a.data, steps: [a.stride, 1], b, inner }.run(rows, columns);
}

/// C = Aᵀ·B, where A is inner × rows, and C's rows are `stride` apart.
#[inline(always)]
pub fn set_transposed_product((c, stride): (&mut [f64], usize), a: View, b: View, [rows, inner, columns]: [usize; 3]) {
    Product { c, stride, factor: None, a: a.data, steps: [1, a.stride], b, inner }.run(rows, columns);
}

struct Product<'a> {
    c: &'a mut [f64],
    stride: usize,
    /// Without one, C is overwritten.
    factor: Option<f64>,
    a: &'a [f64],
    /// They lead to A's next row and to its next column.
    steps: [usize; 2],
    b: View<'a>,
    inner: usize,
}

impl Product<'_> {
    #[inline(never)]
    fn run(&mut self, rows: usize, columns: usize) {
        // SAFETY: the processor says which registers it has.
        unsafe { self.run_with(rows, columns, dispatch(|vectors| vectors.is_wide)) }
    }

    /// # Safety
    /// If `is_wide`, the processor has AVX-512.
    #[inline(always)]
    unsafe fn run_with(&mut self, rows: usize, columns: usize, is_wide: bool) {
        let Self { stride, steps, b, inner, .. } = *self;
        if rows == 0 || columns == 0 {
            return;
        }
        assert!(stride >= columns && self.c.len() >= (rows - 1) * stride + columns);
        assert!(inner == 0 || self.a.len() > (rows - 1) * steps[0] + (inner - 1) * steps[1]);
        assert!(inner == 0 || b.data.len() >= (inner - 1) * b.stride + columns);
        if columns == 1 && b.stride == 1 && steps[1] == 1 && inner > 0 {
            return self.dots(rows);
        }
        let mut row = 0;
        while row < rows {
            // SAFETY: the assertions above cover every entry of the rows that are left.
            row = unsafe {
                match rows - row {
                    1 => self.strips::<1>(row..rows, columns, is_wide),
                    2 => self.strips::<2>(row..rows, columns, is_wide),
                    3 => self.strips::<3>(row..rows, columns, is_wide),
                    6 => self.strips::<6>(row..rows, columns, is_wide),
                    7.. if columns <= 8 => self.strips::<6>(row..rows, columns, is_wide),
                    _ => self.strips::<4>(row..rows, columns, is_wide),
                }
            };
        }
    }

    /// Where B is one vector.
    #[inline(never)]
    fn dots(&mut self, rows: usize) {
        vectorised(
            #[inline(always)]
            || {
                for row in 0..rows {
                    let (sum, c) = (
                        dot(&self.a[row * self.steps[0]..][..self.inner], self.b.data),
                        &mut self.c[row * self.stride],
                    );
                    *c = self.factor.map_or(sum, |factor| *c + factor * sum);
                }
            },
        );
    }

    /// Computes as many strips of `ROWS` whole rows as fit, and returns the next row.
    ///
    /// # Safety
    /// The three slices hold these rows of A and C, and these columns of B and C. If `is_wide`, the processor has AVX-512.
    #[inline(always)]
    unsafe fn strips<const ROWS: usize>(&mut self, rows: Range<usize>, columns: usize, is_wide: bool) -> usize {
        let rows = [rows.start, rows.end - rows.len() % ROWS];
        if is_wide {
            // SAFETY: by the contract.
            #[cfg(target_arch = "x86_64")]
            unsafe {
                self.wide_strips::<ROWS>(rows, columns)
            };
            return rows[1];
        }
        // Three quarters of the registers hold sums: 12 of four numbers each.
        let (widest, mut column) = (48 / ROWS, 0);
        while column < columns {
            // SAFETY: by the contract.
            column = unsafe {
                match columns - column {
                    1 => self.tiles::<ROWS, 1>(rows, [column, columns]),
                    2 | 3 => self.tiles::<ROWS, 2>(rows, [column, columns]),
                    4 | 5 => self.tiles::<ROWS, 4>(rows, [column, columns]),
                    6 | 7 => self.tiles::<ROWS, 6>(rows, [column, columns]),
                    10 | 11 if widest >= 12 => self.tiles::<ROWS, 10>(rows, [column, columns]),
                    24.. if widest >= 24 => self.tiles::<ROWS, 24>(rows, [column, columns]),
                    12..16 | 20.. if widest >= 12 => self.tiles::<ROWS, 12>(rows, [column, columns]),
                    _ => self.tiles::<ROWS, 8>(rows, [column, columns]),
                }
            };
        }
        rows[1]
    }

    /// Computes as many columns of tiles as fit, and returns the next column. Each shape is a function of its own, or a
    /// small product would spend most of its time preparing for the others.
    ///
    /// # Safety
    /// As above, and the rows make whole strips.
    #[inline(never)]
    unsafe fn tiles<const ROWS: usize, const WIDTH: usize>(
        &mut self,
        [top, bottom]: [usize; 2],
        [mut column, end]: [usize; 2],
    ) -> usize {
        dispatch(
            #[inline(always)]
            |vectors| {
                while column + WIDTH <= end {
                    let mut row = top;
                    while row < bottom {
                        // SAFETY: by the contract.
                        unsafe { self.tile::<ROWS, WIDTH>(vectors, row, column) };
                        row += ROWS;
                    }
                    column += WIDTH;
                }
                column
            },
        )
    }

    /// Computes one tile in registers.
    ///
    /// # Safety
    /// The tile lies inside C, and the slices hold the rows of A and the columns of B that it needs.
    #[inline(always)]
    unsafe fn tile<const ROWS: usize, const WIDTH: usize>(&mut self, vectors: Vectors, row: usize, column: usize) {
        let mut sums = [[0.0; WIDTH]; ROWS];
        for k in 0..self.inner {
            // SAFETY: by the contract. Bounds checks here would double the loop's instructions.
            let b = unsafe { &*self.b.data.as_ptr().add(k * self.b.stride + column).cast::<[f64; WIDTH]>() };
            for (i, sums) in sums.iter_mut().enumerate() {
                // SAFETY: as above.
                let a = unsafe { *self.a.get_unchecked((row + i) * self.steps[0] + k * self.steps[1]) };
                for lane in 0..WIDTH {
                    sums[lane] = vectors.fma(a, b[lane], sums[lane]);
                }
            }
        }
        let (start, stride) = (self.c.as_mut_ptr(), self.stride);
        // SAFETY: as above; each row is lent once.
        let target = |i: usize| unsafe { &mut *start.add((row + i) * stride + column).cast::<[f64; WIDTH]>() };
        if let Some(factor) = self.factor {
            for (i, sums) in sums.iter_mut().enumerate() {
                let c = target(i);
                for lane in 0..WIDTH {
                    sums[lane] = vectors.fma(factor, sums[lane], c[lane]);
                }
            }
        }
        for (i, sums) in sums.iter().enumerate() {
            let c = target(i);
            #[allow(clippy::manual_memcpy, reason = "a copy would go through the stack")]
            for lane in 0..WIDTH {
                c[lane] = sums[lane];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::pseudorandom;

    #[test]
    fn every_tile_shape_agrees_with_the_definition() {
        for (rows, columns) in (1..14).flat_map(|rows| (1..110).map(move |columns| (rows, columns))) {
            let dimensions @ [_, inner, _] = [rows, (rows * columns) % 11, columns];
            let a: Vec<f64> = pseudorandom(1).take(rows * inner).collect();
            let b: Vec<f64> = pseudorandom(2).take(inner * columns).collect();
            let transposed: Vec<f64> = (0..a.len()).map(|at| a[at % rows * inner + at / rows]).collect();
            let [mut added, mut set, mut turned, mut narrow] = [(); 4].map(|()| vec![1.0; rows * columns]);
            add_product(&mut added, 2.0, View::new(&a, inner), View::new(&b, columns), dimensions);
            set_product(&mut set, View::new(&a, inner), View::new(&b, columns), dimensions);
            set_transposed_product(
                (&mut turned, columns),
                View::new(&transposed, rows),
                View::new(&b, columns),
                dimensions,
            );
            let (c, steps) = (&mut narrow, [inner, 1]);
            let mut product =
                Product { c, stride: columns, factor: None, a: &a, steps, b: View::new(&b, columns), inner };
            // SAFETY: every processor can take the narrow tiles.
            unsafe { product.run_with(rows, columns, false) };
            for index in 0..rows * columns {
                let (i, j) = (index / columns, index % columns);
                let sum: f64 = (0..inner).map(|k| a[i * inner + k] * b[k * columns + j]).sum();
                let found = [(added[index] - 1.0) / 2.0, set[index], turned[index], narrow[index]];
                assert!(found.iter().all(|found| (found - sum).abs() < 1e-13), "{dimensions:?}");
            }
        }
    }
}
