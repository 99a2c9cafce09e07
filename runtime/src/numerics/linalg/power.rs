//! The power method, for a rough spectral radius.

use super::vector::max_norm;
use crate::numerics::random::pseudorandom;

/// The method first turns the vector, and then averages its growth, which swings for a complex pair.
const SETTLING: usize = 6;
const MEASURED: usize = 10;

/// The growth of a vector of `size` entries under `apply(vector, image)`.
pub fn spectral_radius(size: usize, mut apply: impl FnMut(&[f64], &mut [f64])) -> f64 {
    let mut vector: Vec<f64> = pseudorandom(11).take(size).collect();
    let mut image = vec![0.0; size];
    let mut logarithm = 0.0;
    for iteration in 0..SETTLING + MEASURED {
        apply(&vector, &mut image);
        let growth = max_norm(&image);
        if !growth.is_normal() {
            return 0.0;
        }
        vector.iter_mut().zip(&image).for_each(|(entry, image)| *entry = image / growth);
        logarithm += if iteration < SETTLING { 0.0 } else { growth.ln() };
    }
    (logarithm / MEASURED as f64).exp()
}
