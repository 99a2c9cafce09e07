//! Operations on slices.

use super::Complex;
use crate::foundation::processor::Vectors;

/// a·b + c, fused where the processor can do that in one instruction.
#[inline(always)]
pub fn fma(a: f64, b: f64, c: f64) -> f64 {
    Vectors::ASSUMED.fma(a, b, c)
}

/// Ends the body of a loop over rows of vector lanes. Without it the optimiser would vectorise across the rows, with a
/// gather for each load.
#[inline(always)]
pub fn next_row() {
    std::hint::black_box(());
}

/// A maximum that is one instruction. NaN gives the second.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// See [`larger`].
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Σ aᵢbᵢ, in several partial sums so that it vectorises.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..length].as_chunks::<8>();
    let (b_chunks, b_rest) = b[..length].as_chunks::<8>();
    let rest = a_rest.iter().zip(b_rest).fold(0.0, |sum, (a, b)| fma(*a, *b, sum));
    if a_chunks.is_empty() {
        return rest;
    }
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] = fma(a[lane], b[lane], sums[lane]);
        }
    }
    sums.iter().sum::<f64>() + rest
}

/// target += factor · source.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = fma(factor, *source, *target);
    }
}

/// Multiplies every entry by `factor`.
#[inline]
pub fn scale(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|entry| *entry *= factor);
}

/// a − b.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Σ factorₖ · vectorₖ.
pub fn combination(terms: &[(f64, &[f64])]) -> Vec<f64> {
    let mut total = vec![0.0; terms[0].1.len()];
    for (factor, vector) in terms {
        add_scaled(&mut total, *factor, vector);
    }
    total
}

/// The largest absolute value, ignoring NaN.
#[inline]
pub fn max_norm(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| larger(entry.abs(), most))
}

/// Σ aᵢbᵢ, without conjugation.
pub fn dotu(a: &[Complex], b: &[Complex]) -> Complex {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// target += factor · source.
pub fn add_multiple(target: &mut [Complex], factor: Complex, source: &[Complex]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The real and the imaginary part.
pub fn parts(vector: &[Complex]) -> [Vec<f64>; 2] {
    [vector.iter().map(|entry| entry.re).collect(), vector.iter().map(|entry| entry.im).collect()]
}

/// The vector with this real and imaginary part.
pub fn joined([re, im]: &[Vec<f64>; 2]) -> Vec<Complex> {
    re.iter().zip(im).map(|(re, im)| Complex::new(*re, *im)).collect()
}

/// A real vector as a complex one.
pub fn complex(vector: &[f64]) -> Vec<Complex> {
    vector.iter().map(Complex::from).collect()
}

/// The real part of a complex vector.
pub fn real(vector: &[Complex]) -> Vec<f64> {
    vector.iter().map(|entry| entry.re).collect()
}
