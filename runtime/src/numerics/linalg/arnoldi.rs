//! Arnoldi's iteration, for an operator A that is known only by its action (Saad, Numerical Methods for Large
//! Eigenvalue Problems, chapter 6).
//!
//! From b starting vectors, k steps build orthonormal columns Vₖ₊ᵦ = [v₁ … vₖ₊ᵦ] with
//!
//! ```text
//! A·Vₖ = Vₖ₊ᵦ·H̄ₖ.
//! ```
//!
//! H̄ₖ has b subdiagonals, so for b = 1 it is a Hessenberg matrix. It is stored by columns, and column j holds only
//! its first j + b entries. The eigenvalues of its top k rows, Hₖ, are the Ritz values. They approximate the
//! eigenvalues of A, the outermost first.

use super::{Complex, Lu, Scalar, add_scaled, complex_eigenvalues, dot, eigenvalues, scale};
use crate::foundation::error::Fault;
use crate::foundation::processor::vectorised;

/// Gram–Schmidt has cancelled when it leaves less than this share of what it removed. Chosen so that a single pass
/// magnifies rounding errors at most twentyfold.
const CANCELLATION: f64 = 0.05;
/// A remainder below this share of what was removed is rounding error, and so the iteration has broken down.
/// Chosen as a few hundred rounding units.
const BREAKDOWN: f64 = 1e-13;

/// What Gram–Schmidt needs of a vector.
pub trait KrylovVector {
    type Entry: Scalar;

    /// Removes the component along a unit vector, and returns its coefficient.
    fn project_out(&mut self, unit: &Self) -> Self::Entry;

    /// Divides by the Euclidean norm, and returns that.
    fn normalise(&mut self) -> f64;
}

/// When modified Gram–Schmidt makes a second pass, to restore the orthogonality that rounding cost the first.
#[derive(Clone, Copy, PartialEq)]
pub enum Reorthogonalisation {
    /// The basis stays orthonormal to rounding, even over hundreds of steps.
    Always,
    /// Only where the first pass has cancelled. That saves up to half the work, and suits short runs.
    AfterCancellation,
}

/// The matrices V and H̄ of the iteration.
pub struct Arnoldi<V: KrylovVector> {
    reorthogonalisation: Reorthogonalisation,
    basis: Vec<V>,
    hessenberg: Vec<Vec<V::Entry>>,
    has_broken_down: bool,
}

impl<V: KrylovVector> Arnoldi<V> {
    pub fn new(reorthogonalisation: Reorthogonalisation) -> Self {
        Self { reorthogonalisation, basis: vec![], hessenberg: vec![], has_broken_down: false }
    }

    /// Adds a starting vector, before the first step. Returns its coefficients in the basis: for the first, its norm.
    pub fn start_from(&mut self, vector: V) -> Vec<V::Entry> {
        self.extend(vector)
    }

    /// Applies A to the next vector of the basis, and returns the new column of H̄.
    pub fn step(&mut self, apply: impl FnOnce(&V) -> V) -> &[V::Entry] {
        let index = self.steps();
        let column = self.extend(apply(&self.basis[index]));
        self.hessenberg.push(column);
        &self.hessenberg[index]
    }

    /// The number k of steps taken.
    pub fn steps(&self) -> usize {
        self.hessenberg.len()
    }

    /// The columns of V.
    pub fn basis(&self) -> &[V] {
        &self.basis
    }

    /// Whether the last step found no new direction. With one starting vector, Vₖ then spans an invariant subspace
    /// and the Ritz values are exact.
    pub fn has_broken_down(&self) -> bool {
        self.has_broken_down
    }

    /// An entry of H̄.
    fn entry(&self, row: usize, column: usize) -> V::Entry {
        self.hessenberg[column].get(row).copied().unwrap_or(0.0.into())
    }

    /// Orthonormalises a vector against the basis and appends it. Returns its coefficients in the enlarged basis.
    fn extend(&mut self, mut vector: V) -> Vec<V::Entry> {
        let mut coefficients = vec![V::Entry::from(0.0); self.basis.len()];
        self.gram_schmidt(&mut vector, 1.0, &mut coefficients);
        let removed = coefficients.iter().map(|entry| entry.squared_modulus()).sum::<f64>().sqrt();
        if self.reorthogonalisation == Reorthogonalisation::Always {
            self.gram_schmidt(&mut vector, 1.0, &mut coefficients);
        }
        let mut remainder = vector.normalise();
        if self.reorthogonalisation == Reorthogonalisation::AfterCancellation && remainder < CANCELLATION * removed {
            self.gram_schmidt(&mut vector, remainder, &mut coefficients);
            remainder *= vector.normalise();
        }
        self.has_broken_down = remainder.is_nan() || remainder <= BREAKDOWN * removed;
        self.basis.push(vector);
        coefficients.push(remainder.into());
        coefficients
    }

    /// One pass of modified Gram–Schmidt, which adds the coefficients of `factor`·`vector` to `coefficients`.
    fn gram_schmidt(&self, vector: &mut V, factor: f64, coefficients: &mut [V::Entry]) {
        for (coefficient, unit) in coefficients.iter_mut().zip(&self.basis) {
            *coefficient += vector.project_out(unit) * factor;
        }
    }
}

impl Arnoldi<Vec<f64>> {
    /// The eigenvalues of Hₖ, in no order.
    pub fn ritz_values(&self) -> Result<Vec<Complex>, Fault> {
        eigenvalues(&mut self.transposed(), self.steps())
    }

    /// Those of Hₖ + ε·Vₖᵀ·B·Vₖ, which are Ritz values of A + ε·B.
    pub fn perturbed_ritz_values(
        &self,
        epsilon: f64,
        other: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Result<Vec<Complex>, Fault> {
        let mut transposed = self.transposed();
        for (column, image) in transposed.chunks_mut(self.steps()).zip(self.basis.iter().map(|unit| other(unit))) {
            column.iter_mut().zip(&self.basis).for_each(|(entry, unit)| *entry += epsilon * dot(unit, &image));
        }
        eigenvalues(&mut transposed, self.steps())
    }

    fn transposed(&self) -> Vec<f64> {
        (0..self.steps()).flat_map(|column| (0..self.steps()).map(move |row| self.entry(row, column))).collect()
    }
}

/// An eigenvalue θ of Hₖ, with the residual ‖A·x − θ·x‖ of its Ritz vector x = Vₖ·y of norm one.
pub struct RitzValue {
    pub value: Complex,
    pub residual: f64,
}

impl Arnoldi<SplitComplex> {
    /// The Ritz values from one starting vector, by descending modulus. The residual is |hₖ₊₁,ₖ·yₖ|, where y comes
    /// from a step of inverse iteration. That costs a factorisation, so it is done only for the items that are read.
    pub fn ritz_values(&self) -> Result<impl Iterator<Item = Result<RitzValue, Fault>>, Fault> {
        /// Inverse iteration shifts by θ times this: chosen far enough above rounding to keep the matrix regular.
        const DETUNING: f64 = 1.0 + 1e-10;
        let steps = self.steps();
        let matrix: Vec<Complex> = (0..steps * steps).map(|index| self.entry(index / steps, index % steps)).collect();
        let mut values = complex_eigenvalues(&matrix, steps)?;
        values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
        Ok(values.into_iter().map(move |value| {
            let mut shifted = matrix.clone();
            shifted.iter_mut().step_by(steps + 1).for_each(|entry| *entry -= value * DETUNING);
            let mut y = vec![Complex::ZERO; steps];
            y[0] = Complex::ONE;
            Lu::new(&shifted, steps)?.solve(&mut y, 1);
            let norm = y.iter().map(Complex::norm_sqr).sum::<f64>().sqrt();
            let residual = (self.entry(steps, steps - 1) * y[steps - 1]).norm() / norm;
            Ok(RitzValue { value, residual: if self.has_broken_down { 0.0 } else { residual } })
        }))
    }
}

impl KrylovVector for Vec<f64> {
    type Entry = f64;

    fn project_out(&mut self, unit: &Self) -> f64 {
        vectorised(
            #[inline(always)]
            || {
                let coefficient = dot(self, unit);
                add_scaled(self, -coefficient, unit);
                coefficient
            },
        )
    }

    /// A zero vector stays zero, so that a block can go on with its other vectors.
    fn normalise(&mut self) -> f64 {
        let norm = dot(self, self).sqrt();
        scale(self, if norm > 0.0 { norm.recip() } else { 0.0 });
        norm
    }
}

/// A complex vector as all its real parts and then all its imaginary parts, so that real kernels apply to it.
pub struct SplitComplex(pub Vec<f64>);

impl SplitComplex {
    /// The real and the imaginary part.
    pub fn parts(&self) -> (&[f64], &[f64]) {
        self.0.split_at(self.0.len() / 2)
    }

    #[inline(always)]
    fn project_out_in_pieces(&mut self, unit: &Self) -> Complex {
        /// Four real pieces of this length take 16 kB, and so stay in the first-level cache for all four products.
        const PIECE: usize = 512;
        let (half, (unit_re, unit_im)) = (self.0.len() / 2, unit.parts());
        let (re, im) = self.0.split_at_mut(half);
        let units = || unit_re.chunks(PIECE).zip(unit_im.chunks(PIECE));
        let mut coefficient = Complex::ZERO;
        for ((re, im), (a, b)) in re.chunks(PIECE).zip(im.chunks(PIECE)).zip(units()) {
            coefficient += Complex::new(dot(a, re) + dot(b, im), dot(a, im) - dot(b, re));
        }
        // Backwards, because the pieces that were read last are still in the cache.
        for ((re, im), (a, b)) in re.chunks_mut(PIECE).zip(im.chunks_mut(PIECE)).zip(units()).rev() {
            add_scaled(re, -coefficient.re, a);
            add_scaled(re, coefficient.im, b);
            add_scaled(im, -coefficient.re, b);
            add_scaled(im, -coefficient.im, a);
        }
        coefficient
    }
}

impl KrylovVector for SplitComplex {
    type Entry = Complex;

    fn project_out(&mut self, unit: &Self) -> Complex {
        vectorised(
            #[inline(always)]
            || self.project_out_in_pieces(unit),
        )
    }

    fn normalise(&mut self) -> f64 {
        let norm = dot(&self.0, &self.0).sqrt();
        scale(&mut self.0, norm.recip());
        norm
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linalg::{add_multiple, complex, parts};
    use crate::numerics::random::pseudorandom;

    /// Random diagonals of a cyclic bidiagonal matrix, times `spread`, plus the identity. With a small spread, each
    /// product is nearly parallel to its factor, and so Gram–Schmidt cancels.
    fn operator(seed: u64, spread: f64, vector: &[Complex]) -> Vec<Complex> {
        let entries = pseudorandom(seed + 100).zip(pseudorandom(seed + 200)).zip(vector.iter().cycle().skip(1));
        vector.iter().zip(entries).map(|(x, ((a, b), next))| x + spread * (a * x + b * next)).collect()
    }

    fn entries(vector: &SplitComplex) -> Vec<Complex> {
        let (re, im) = vector.parts();
        re.iter().zip(im).map(|(re, im)| Complex::new(*re, *im)).collect()
    }

    /// Runs the iteration on vectors of one type, and checks A·V = V·H̄ and Vᴴ·V = I in plain complex arithmetic.
    fn check<V: KrylovVector<Entry: Into<Complex>>>(
        reorthogonalisation: Reorthogonalisation,
        orthogonality: f64,
        pack: impl Fn(&[Complex]) -> V,
        unpack: impl Fn(&V) -> Vec<Complex>,
    ) {
        for seed in 0..12 {
            // The longer vectors span several pieces.
            let (size, block) = ([41, 1100][seed as usize % 2], 1 + seed % 3);
            let apply = |vector: &[Complex]| operator(seed, if seed < 6 { 3.0 } else { 1e-6 }, vector);
            let mut arnoldi = Arnoldi::new(reorthogonalisation);
            for start in 0..block {
                let noise = SplitComplex(pseudorandom(3 * seed + start).take(2 * size).collect());
                arnoldi.start_from(pack(&entries(&noise)));
            }
            for _ in 0..12 {
                arnoldi.step(|vector| pack(&apply(&unpack(vector))));
                assert!(!arnoldi.has_broken_down(), "seed {seed}");
            }
            let basis: Vec<Vec<Complex>> = arnoldi.basis().iter().map(&unpack).collect();
            for (j, vector) in basis.iter().enumerate() {
                for (i, other) in basis.iter().enumerate() {
                    let inner: Complex = other.iter().zip(vector).map(|(a, b)| a.conj() * b).sum();
                    assert!((inner - f64::from(i == j)).norm() < orthogonality, "seed {seed}: {inner} at {i}, {j}");
                }
            }
            for (j, vector) in basis[..arnoldi.steps()].iter().enumerate() {
                let mut defect = apply(vector);
                for (i, other) in basis.iter().enumerate() {
                    let entry: Complex = arnoldi.entry(i, j).into();
                    add_multiple(&mut defect, -entry, other);
                }
                assert!(defect.iter().all(|entry| entry.norm() < 1e-13), "seed {seed}, column {j}");
            }
        }
    }

    #[test]
    fn the_basis_is_orthonormal_and_satisfies_the_arnoldi_relation() {
        // Single passes let the loss of orthogonality build up from step to step.
        for (policy, orthogonality) in
            [(Reorthogonalisation::Always, 1e-13), (Reorthogonalisation::AfterCancellation, 1e-11)]
        {
            check::<Vec<f64>>(policy, orthogonality, |vector| parts(vector)[0].clone(), |vector| complex(vector));
            check(policy, orthogonality, |vector| SplitComplex(parts(vector).concat()), entries);
        }
    }

    #[test]
    fn an_invariant_subspace_ends_the_iteration_with_exact_ritz_values() {
        let spectrum = [Complex::new(0.0, 3.0), Complex::new(-2.0, 0.5), Complex::ONE];
        let apply = |vector: &SplitComplex| {
            let image: Vec<Complex> = entries(vector).iter().zip(spectrum.iter().cycle()).map(|(x, a)| a * x).collect();
            SplitComplex(parts(&image).concat())
        };
        let mut arnoldi = Arnoldi::new(Reorthogonalisation::AfterCancellation);
        arnoldi.start_from(SplitComplex(pseudorandom(1).take(60).collect()));
        for step in 1..=3 {
            arnoldi.step(apply);
            assert_eq!(arnoldi.has_broken_down(), step == 3);
        }
        for (ritz, exact) in arnoldi.ritz_values().unwrap().map(Result::unwrap).zip(spectrum) {
            assert!((ritz.value - exact).norm() < 1e-13 && ritz.residual == 0.0);
        }
    }
}
