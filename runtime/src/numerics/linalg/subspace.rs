//! Subspace iteration on a complex operator A that is known only by its action.

use super::Complex;
use crate::numerics::random::pseudorandom;

/// The Rayleigh–Ritz projection of A, of order `size`, onto the subspace of its `block` dominant eigenvalues. The
/// matrix is real if A is, and smaller than the block if A's rank is.
pub fn dominant_projection(
    apply: impl Fn(&[Complex]) -> Vec<Complex>,
    size: usize,
    block: usize,
    rounds: usize,
) -> Vec<Complex> {
    let inner = |a: &[Complex], b: &[Complex]| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum::<Complex>();
    let mut images: Vec<Vec<Complex>> =
        (0..block).map(|seed| pseudorandom(seed as u64).take(size).map(Complex::from).collect()).collect();
    let mut basis: Vec<Vec<Complex>> = Vec::new();
    for _ in 0..rounds {
        basis.clear();
        for mut vector in images {
            // Two passes of Gram–Schmidt, since the images are nearly parallel.
            for unit in basis.iter().chain(&basis) {
                let overlap = inner(unit, &vector);
                vector.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= overlap * unit);
            }
            let length = inner(&vector, &vector).re.sqrt();
            if length.is_normal() {
                basis.push(vector.into_iter().map(|entry| entry / length).collect());
            }
        }
        images = basis.iter().map(|unit| apply(unit)).collect();
    }
    basis.iter().flat_map(|unit| images.iter().map(move |image| inner(unit, image))).collect()
}
