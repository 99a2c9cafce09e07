//! A few complex numbers side by side, one for each shift of a matrix or mode of a collocation scheme.
//!
//! The real parts fill one vector of four numbers and the imaginary parts another, so all of them cost as much as one.

use super::{Complex, fma};
use crate::foundation::processor::{VECTOR, Vectors, horizontal_sum};
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct ComplexLanes {
    pub re: [f64; VECTOR],
    pub im: [f64; VECTOR],
}

impl ComplexLanes {
    /// The real numbers in one value: all real parts, and then all imaginary parts.
    pub const PARTS: usize = 2 * VECTOR;

    /// From the real and the imaginary part in each lane.
    #[inline(always)]
    pub fn of(number: impl Fn(usize) -> [f64; 2]) -> Self {
        let mut lanes = Self::default();
        for lane in 0..VECTOR {
            [lanes.re[lane], lanes.im[lane]] = number(lane);
        }
        lanes
    }

    /// From each number's real and imaginary part in turn. The other lanes are zero.
    pub fn from_parts(parts: impl IntoIterator<Item = f64>) -> Self {
        let mut lanes = Self::default();
        for (index, part) in parts.into_iter().enumerate() {
            [&mut lanes.re, &mut lanes.im][index % 2][index / 2] = part;
        }
        lanes
    }

    /// The other lanes repeat the first shift, so that their matrices are regular too.
    #[inline]
    pub fn of_shifts(shifts: &[Complex]) -> Self {
        assert!(shifts.len() <= VECTOR);
        Self::of(|k| shifts.get(k).map_or([shifts[0].re, shifts[0].im], |shift| [shift.re, shift.im]))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Complex {
        Complex::new(self.re[lane], self.im[lane])
    }

    /// The value at an index among some parts.
    #[inline(always)]
    pub fn read(parts: &[f64], index: usize) -> Self {
        let halves = parts.as_chunks().0;
        Self { re: halves[2 * index], im: halves[2 * index + 1] }
    }

    #[inline(always)]
    pub fn write(self, parts: &mut [f64], index: usize) {
        let halves = parts.as_chunks_mut().0;
        (halves[2 * index], halves[2 * index + 1]) = (self.re, self.im);
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self::of(|k| [self.re[k], -self.im[k]])
    }

    #[inline(always)]
    pub fn squared_moduli(self) -> [f64; VECTOR] {
        Self::of(|k| [self.re[k].powi(2) + self.im[k].powi(2), 0.0]).re
    }

    #[inline(always)]
    pub fn inv(self) -> Self {
        let squares = self.squared_moduli();
        Self::of(|k| [self.re[k] / squares[k], -self.im[k] / squares[k]])
    }

    /// self + factor·other.
    #[inline(always)]
    pub fn plus_scaled(self, vectors: Vectors, factor: f64, other: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if vectors.is_wide {
            // SAFETY: the processor has the instructions.
            return unsafe { wide::plus_scaled(self, factor, other) };
        }
        Self {
            re: vectors.fma4([factor; VECTOR], other.re, self.re),
            im: vectors.fma4([factor; VECTOR], other.im, self.im),
        }
    }

    /// self + a·b.
    #[inline(always)]
    pub fn plus_product(self, vectors: Vectors, a: Self, b: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if vectors.is_wide {
            // SAFETY: as above.
            return unsafe { wide::plus_product(self, a, b) };
        }
        Self {
            re: vectors.fma4(a.conj().im, b.im, vectors.fma4(a.re, b.re, self.re)),
            im: vectors.fma4(a.im, b.re, vectors.fma4(a.re, b.im, self.im)),
        }
    }

    /// The inner product of the parts, as real vectors.
    #[inline(always)]
    pub fn dot(self, vectors: Vectors, other: Self) -> f64 {
        horizontal_sum(vectors.fma4(self.im, other.im, vectors.fma4(self.re, other.re, [0.0; VECTOR])))
    }
}

/// With AVX-512 one register holds the real and the imaginary parts.
#[cfg(target_arch = "x86_64")]
mod wide {
    use super::ComplexLanes;
    use std::arch::x86_64::{__m512d, _mm512_fmadd_pd, _mm512_set1_pd};
    use std::mem::transmute;

    #[inline(always)]
    unsafe fn fma(a: __m512d, b: ComplexLanes, c: ComplexLanes) -> ComplexLanes {
        // SAFETY: both types are eight floats, and the caller vouches for the instruction.
        unsafe {
            let [b, c] = transmute::<[ComplexLanes; 2], [__m512d; 2]>([b, c]);
            transmute::<__m512d, ComplexLanes>(_mm512_fmadd_pd(a, b, c))
        }
    }

    #[inline(always)]
    pub unsafe fn plus_scaled(sum: ComplexLanes, factor: f64, other: ComplexLanes) -> ComplexLanes {
        // SAFETY: as above.
        unsafe { fma(_mm512_set1_pd(factor), other, sum) }
    }

    #[inline(always)]
    pub unsafe fn plus_product(sum: ComplexLanes, a: ComplexLanes, b: ComplexLanes) -> ComplexLanes {
        // SAFETY: as above.
        unsafe {
            let [direct, crossed] = transmute::<[[f64; 4]; 4], [__m512d; 2]>([a.re, a.re, a.conj().im, a.im]);
            fma(crossed, ComplexLanes { re: b.im, im: b.re }, fma(direct, b, sum))
        }
    }
}

impl From<f64> for ComplexLanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { re: [value; VECTOR], im: [0.0; VECTOR] }
    }
}

impl From<Complex> for ComplexLanes {
    #[inline(always)]
    fn from(value: Complex) -> Self {
        Self { re: [value.re; VECTOR], im: [value.im; VECTOR] }
    }
}

impl Add for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::of(|k| [self.re[k] + other.re[k], self.im[k] + other.im[k]])
    }
}

impl Sub for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::of(|k| [self.re[k] - other.re[k], self.im[k] - other.im[k]])
    }
}

impl Mul for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        Self::of(|k| [fma(self.re[k], b.re[k], -self.im[k] * b.im[k]), fma(self.re[k], b.im[k], self.im[k] * b.re[k])])
    }
}

impl Mul<f64> for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::of(|k| [factor * self.re[k], factor * self.im[k]])
    }
}
