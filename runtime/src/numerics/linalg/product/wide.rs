//! Tiles for processors with 32 registers of eight numbers. A mask cuts the last register of a row short, so a few
//! shapes cover every width. The instructions are named, because the optimiser leaves tiles of this size in memory.

use super::Product;
use crate::numerics::linalg::next_row;
use std::arch::x86_64::{
    __m512d, __mmask8, _mm512_fmadd_pd, _mm512_loadu_pd, _mm512_mask_storeu_pd, _mm512_maskz_loadu_pd, _mm512_set1_pd,
    _mm512_setzero_pd, _mm512_storeu_pd,
};

/// The numbers in a register of 512 bits.
const WIDE_VECTOR: usize = 8;
/// Three quarters of the registers hold sums.
const SUMS: usize = 24;
/// The others hold a row of B, of at most this many registers, and an entry of A.
const WIDEST: usize = 6;

impl Product<'_> {
    /// Computes the strips of `ROWS` rows from `top` to `bottom`.
    ///
    /// # Safety
    /// As for [`Product::strips`] with `is_wide`.
    #[inline(always)]
    pub(super) unsafe fn wide_strips<const ROWS: usize>(&mut self, rows: [usize; 2], columns: usize) {
        let (mut column, widest) = (0, WIDEST.min(SUMS / ROWS));
        while column < columns {
            let left = (columns - column).div_ceil(WIDE_VECTOR);
            // The last two tiles share what is left, so that neither is narrow.
            let registers = if left <= widest { left } else { widest.min(left.div_ceil(2)) };
            let width = (registers * WIDE_VECTOR).min(columns - column);
            let last = u8::MAX >> (registers * WIDE_VECTOR - width);
            // SAFETY: by the contract.
            unsafe {
                match registers {
                    1 => self.wide_tiles::<ROWS, 1>(rows, column, last),
                    2 => self.wide_tiles::<ROWS, 2>(rows, column, last),
                    3 => self.wide_tiles::<ROWS, 3>(rows, column, last),
                    4 => self.wide_tiles::<ROWS, 4>(rows, column, last),
                    5 => self.wide_tiles::<ROWS, 5>(rows, column, last),
                    _ => self.wide_tiles::<ROWS, WIDEST>(rows, column, last),
                }
            }
            column += width;
        }
    }

    /// Computes a column of tiles, each in registers. The mask `last` picks the lanes of a row's last register.
    ///
    /// # Safety
    /// As above, and those lanes lie inside B and C.
    #[inline(never)]
    #[target_feature(enable = "avx512f")]
    unsafe fn wide_tiles<const ROWS: usize, const REGISTERS: usize>(
        &mut self,
        [top, bottom]: [usize; 2],
        column: usize,
        last: __mmask8,
    ) {
        let Self { stride, factor, steps, b, inner, .. } = *self;
        // SAFETY, here and below: by the contract. Lanes outside the mask are not touched.
        let load = |row: *const f64, register: usize| unsafe {
            let start = row.add(register * WIDE_VECTOR);
            if register + 1 < REGISTERS { _mm512_loadu_pd(start) } else { _mm512_maskz_loadu_pd(last, start) }
        };
        let mut row = top;
        while row < bottom {
            let mut sums = [[_mm512_setzero_pd(); REGISTERS]; ROWS];
            let (mut left, mut right) =
                (self.a.as_ptr().wrapping_add(row * steps[0]), b.data.as_ptr().wrapping_add(column));
            for _ in 0..inner {
                let mut values: [__m512d; REGISTERS] = [_mm512_setzero_pd(); REGISTERS];
                for (register, value) in values.iter_mut().enumerate() {
                    *value = load(right, register);
                }
                for (i, sums) in sums.iter_mut().enumerate() {
                    let a = _mm512_set1_pd(unsafe { *left.add(i * steps[0]) });
                    for register in 0..REGISTERS {
                        sums[register] = _mm512_fmadd_pd(a, values[register], sums[register]);
                    }
                }
                (left, right) = (left.wrapping_add(steps[1]), right.wrapping_add(b.stride));
                next_row();
            }
            let corner = self.c.as_mut_ptr().wrapping_add(row * stride + column);
            if let Some(factor) = factor {
                for (i, sums) in sums.iter_mut().enumerate() {
                    for (register, sum) in sums.iter_mut().enumerate() {
                        *sum = _mm512_fmadd_pd(
                            _mm512_set1_pd(factor),
                            *sum,
                            load(corner.wrapping_add(i * stride), register),
                        );
                    }
                }
            }
            for (i, sums) in sums.iter().enumerate() {
                for (register, sum) in sums.iter().enumerate() {
                    let target = corner.wrapping_add(i * stride + register * WIDE_VECTOR);
                    match register + 1 < REGISTERS || last == u8::MAX {
                        true => unsafe { _mm512_storeu_pd(target, *sum) },
                        false => unsafe { _mm512_mask_storeu_pd(target, last, *sum) },
                    }
                }
            }
            row += ROWS;
        }
    }
}
