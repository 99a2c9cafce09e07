//! C += factor·A·B for small matrices, where a library's packing would cost more than the arithmetic.
//!
//! C is cut into strips of rows, and each strip into tiles whose sums fit in the processor's vector registers.

use crate::foundation::processor::{Vectors, dispatch};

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
#[inline]
pub fn add_product(c: &mut [f64], factor: f64, a: View, b: View, dimensions: [usize; 3]) {
    multiply(c, Some(factor), (a.data, [a.stride, 1]), b, dimensions);
}

/// C = A·B.
#[inline]
pub fn set_product(c: &mut [f64], a: View, b: View, dimensions: [usize; 3]) {
    multiply(c, None, (a.data, [a.stride, 1]), b, dimensions);
}

/// C = Aᵀ·B, where A is inner × rows.
#[inline]
pub fn set_transposed_product(c: &mut [f64], a: View, b: View, dimensions: [usize; 3]) {
    multiply(c, None, (a.data, [1, a.stride]), b, dimensions);
}

/// `steps` lead to A's next row and to its next column. Without a factor, C is overwritten.
#[inline(never)]
fn multiply(
    c: &mut [f64],
    factor: Option<f64>,
    (a, steps): (&[f64], [usize; 2]),
    b: View,
    [rows, inner, columns]: [usize; 3],
) {
    let c = &mut c[..rows * columns];
    if c.is_empty() || inner == 0 {
        return c.iter_mut().filter(|_| factor.is_none()).for_each(|entry| *entry = 0.0);
    }
    assert!(a.len() > (rows - 1) * steps[0] + (inner - 1) * steps[1]);
    assert!(b.data.len() >= (inner - 1) * b.stride + columns);
    dispatch(
        #[inline(always)]
        |vectors| {
            if columns == 1 && b.stride == 1 && steps[1] == 1 {
                for (i, c) in c.iter_mut().enumerate() {
                    let sum = super::dot(&a[i * steps[0]..][..inner], b.data);
                    *c = factor.map_or(sum, |factor| *c + factor * sum);
                }
                return;
            }
            let (mut product, mut row) = (Product { vectors, c, factor, a, steps, b, inner, columns }, 0);
            while row < rows {
                // SAFETY: the assertions above cover every entry of the rows that are left.
                row += unsafe {
                    match rows - row {
                        1 => product.strip::<1>(row),
                        2 | 3 => product.strip::<2>(row),
                        6 => product.strip::<6>(row),
                        7.. if columns <= 8 => product.strip::<6>(row),
                        _ => product.strip::<4>(row),
                    }
                };
            }
        },
    );
}

struct Product<'a> {
    vectors: Vectors,
    c: &'a mut [f64],
    factor: Option<f64>,
    a: &'a [f64],
    steps: [usize; 2],
    b: View<'a>,
    inner: usize,
    columns: usize,
}

impl Product<'_> {
    /// Computes `ROWS` whole rows, and returns that count.
    ///
    /// # Safety
    /// The three slices hold these rows of A and C, and all of B.
    #[inline(always)]
    unsafe fn strip<const ROWS: usize>(&mut self, row: usize) -> usize {
        // Three quarters of the registers hold sums: 12 of four numbers each, or 24 of eight.
        let widest = if self.vectors.is_wide { 96 } else { 48 } / ROWS;
        let mut column = 0;
        while column < self.columns {
            // SAFETY: no tile is wider than the columns that are left.
            column += unsafe {
                match self.columns - column {
                    1 => self.tile::<ROWS, 1>(row, column),
                    2 | 3 => self.tile::<ROWS, 2>(row, column),
                    4 | 5 => self.tile::<ROWS, 4>(row, column),
                    6 | 7 => self.tile::<ROWS, 6>(row, column),
                    10 | 11 if widest >= 12 => self.tile::<ROWS, 10>(row, column),
                    24.. if widest >= 24 => self.tile::<ROWS, 24>(row, column),
                    12..16 | 20.. if widest >= 12 => self.tile::<ROWS, 12>(row, column),
                    _ => self.tile::<ROWS, 8>(row, column),
                }
            };
        }
        ROWS
    }

    /// Computes one tile in registers, and returns its width.
    ///
    /// # Safety
    /// The tile lies inside C, and the slices hold the rows of A and the columns of B that it needs.
    #[inline(always)]
    unsafe fn tile<const ROWS: usize, const WIDTH: usize>(&mut self, row: usize, column: usize) -> usize {
        let mut sums = [[0.0; WIDTH]; ROWS];
        for k in 0..self.inner {
            // SAFETY: by the contract. Bounds checks here would double the loop's instructions.
            let b = unsafe { &*self.b.data.as_ptr().add(k * self.b.stride + column).cast::<[f64; WIDTH]>() };
            for (i, sums) in sums.iter_mut().enumerate() {
                // SAFETY: as above.
                let a = unsafe { *self.a.get_unchecked((row + i) * self.steps[0] + k * self.steps[1]) };
                for lane in 0..WIDTH {
                    sums[lane] = self.vectors.fma(a, b[lane], sums[lane]);
                }
            }
        }
        let (start, columns) = (self.c.as_mut_ptr(), self.columns);
        // SAFETY: as above; each row is lent once.
        let target = |i: usize| unsafe { &mut *start.add((row + i) * columns + column).cast::<[f64; WIDTH]>() };
        match self.factor {
            None => (0..ROWS).for_each(|i| *target(i) = sums[i]),
            Some(factor) => {
                for (i, sums) in sums.iter().enumerate() {
                    let c = target(i);
                    for lane in 0..WIDTH {
                        c[lane] = self.vectors.fma(factor, sums[lane], c[lane]);
                    }
                }
            }
        }
        WIDTH
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linalg::pseudorandom;

    #[test]
    fn every_tile_shape_agrees_with_the_definition() {
        for (rows, columns) in (1..14).flat_map(|rows| (1..40).map(move |columns| (rows, columns))) {
            let dimensions @ [_, inner, _] = [rows, (rows * columns) % 11, columns];
            let a: Vec<f64> = pseudorandom(1).take(rows * inner).collect();
            let b: Vec<f64> = pseudorandom(2).take(inner * columns).collect();
            let transposed: Vec<f64> = (0..a.len()).map(|at| a[at % rows * inner + at / rows]).collect();
            let [mut added, mut set, mut turned] = [(); 3].map(|()| vec![1.0; rows * columns]);
            add_product(&mut added, 2.0, View::new(&a, inner), View::new(&b, columns), dimensions);
            set_product(&mut set, View::new(&a, inner), View::new(&b, columns), dimensions);
            set_transposed_product(&mut turned, View::new(&transposed, rows), View::new(&b, columns), dimensions);
            for index in 0..rows * columns {
                let (i, j) = (index / columns, index % columns);
                let sum: f64 = (0..inner).map(|k| a[i * inner + k] * b[k * columns + j]).sum();
                let found = [(added[index] - 1.0) / 2.0, set[index], turned[index]];
                assert!(found.iter().all(|found| (found - sum).abs() < 1e-13), "{dimensions:?}");
            }
        }
    }
}
