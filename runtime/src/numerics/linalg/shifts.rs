//! Solves (σₖM + I − M − A)·xₖ = rₖ for a real matrix A and a few shifts σₖ, as a stiff step does.
//!
//! M is 1 on differential rows and 0 on algebraic ones. Sparse elimination spends its time on finding the entries, so it
//! takes all shifts in one pass, each in a lane of a vector register.

use super::elimination::{Eliminated, Entry};
use super::{Complex, ComplexLanes, Factor, Sparsity};
use crate::foundation::processor::{VECTOR, Vectors};

impl Entry for ComplexLanes {
    #[inline(always)]
    fn size(self) -> Self {
        Self::of(|k| [self.re[k].abs() + self.im[k].abs(), 0.0])
    }

    fn is_within(self, bound: Self) -> bool {
        self.re.iter().zip(bound.re).all(|(size, bound)| *size <= bound && bound.is_finite())
    }

    #[inline(always)]
    fn is_nothing(self) -> bool {
        self.size().re == [0.0; VECTOR]
    }

    fn reciprocal(self) -> Option<Self> {
        self.squared_moduli().iter().all(|square| square.is_normal()).then(|| self.inv())
    }

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self.plus_product(Vectors::ASSUMED, a * -1.0, b)
    }
}

/// The entries of σM + I − M − A, given those of A and the differential rows.
pub fn shifted<T: Entry>(pattern: &Sparsity, matrix: &[f64], differential: &[usize], shift: T) -> Vec<T> {
    let mut values: Vec<T> = matrix.iter().map(|entry| T::from(-entry)).collect();
    let mut diagonal = vec![T::from(1.0); pattern.size()];
    differential.iter().for_each(|row| diagonal[*row] = shift);
    for (row, term) in diagonal.into_iter().enumerate() {
        let entry = &mut values[pattern.entry(row, row)];
        *entry = *entry + term;
    }
    values
}

enum Factors {
    Together(Eliminated<ComplexLanes>),
    Apart(Vec<Factor<Complex>>),
}

/// The factors for each shift.
pub struct ShiftedFactors {
    factors: Factors,
    size: usize,
    differential: Vec<usize>,
}

impl ShiftedFactors {
    /// There are none if one of the matrices is singular.
    pub fn new(pattern: &Sparsity, matrix: &[f64], differential: Vec<usize>, shifts: &[Complex]) -> Option<Self> {
        let together = (pattern.is_sparse() && shifts.len() <= VECTOR)
            .then(|| pattern.eliminated(&shifted(pattern, matrix, &differential, ComplexLanes::of_shifts(shifts))));
        let apart = |shift: &Complex| Factor::new(pattern, shifted(pattern, matrix, &differential, *shift)).ok();
        let factors = match together.flatten() {
            Some(factors) => Factors::Together(factors),
            None => Factors::Apart(shifts.iter().map(apart).collect::<Option<_>>()?),
        };
        Some(Self { factors, size: pattern.size(), differential })
    }

    /// Solves in place for the first few shifts. `parts` has the real and the imaginary part for each of them, as blocks
    /// of `width` vectors. The algebraic rows get no right-hand side, which eliminates them, and come back as zero.
    pub fn solve(&self, parts: &mut [&mut [f64]], width: usize) {
        let entries = || self.differential.iter().flat_map(|row| row * width..(row + 1) * width);
        match &self.factors {
            Factors::Together(factors) => {
                let mut block = vec![ComplexLanes::from(0.0); self.size * width];
                for (k, [re, im]) in parts.as_chunks().0.iter().enumerate() {
                    entries().for_each(|at| (block[at].re[k], block[at].im[k]) = (re[at], im[at]));
                }
                factors.solve(&mut block, width);
                parts.iter_mut().for_each(|part| part.fill(0.0));
                for (k, [re, im]) in parts.as_chunks_mut().0.iter_mut().enumerate() {
                    entries().for_each(|at| (re[at], im[at]) = (block[at].re[k], block[at].im[k]));
                }
            }
            Factors::Apart(factors) => {
                for (factor, [re, im]) in factors.iter().zip(parts.as_chunks_mut().0) {
                    let mut block = vec![Complex::ZERO; self.size * width];
                    entries().for_each(|at| block[at] = Complex::new(re[at], im[at]));
                    factor.solve(&mut block, width);
                    re.fill(0.0);
                    im.fill(0.0);
                    entries().for_each(|at| (re[at], im[at]) = (block[at].re, block[at].im));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linalg::Lu;
    use crate::numerics::random::pseudorandom;

    const SIZE: usize = 90;

    /// A matrix with its diagonal, which is multiplied by `diagonal`, a ring, and two random entries in each row.
    fn random_matrix(seed: u64, diagonal: f64) -> (Sparsity, Vec<f64>) {
        let mut noise = pseudorandom(seed);
        let pattern = Sparsity::new((0..SIZE).map(|row| {
            let mut columns = vec![row, (row + 1) % SIZE];
            columns.extend(noise.by_ref().take(2).map(|noise| (noise.abs() * (SIZE - 1) as f64) as usize));
            columns.sort_unstable();
            columns.dedup();
            columns
        }));
        let mut values: Vec<f64> = noise.take(pattern.columns().len()).collect();
        (0..SIZE).for_each(|row| values[pattern.entry(row, row)] *= diagonal);
        (pattern, values)
    }

    fn assert_near(found: &[Complex], expected: &[Complex]) {
        let size = expected.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-9 * size));
    }

    #[test]
    fn sparse_factors_solve_as_dense_ones_also_where_the_diagonal_is_no_good() {
        for (seed, diagonal) in (0..12).zip([1e3, 1.0, 1e-9].into_iter().cycle()) {
            let (pattern, values) = random_matrix(seed, diagonal);
            let values: Vec<Complex> = values.iter().map(|value| Complex::new(*value, value * value)).collect();
            let (dense, sparse) =
                (Lu::new(&pattern.dense(&values), SIZE).unwrap(), Factor::new(&pattern, values).unwrap());
            assert!(diagonal == 1.0 || matches!(sparse, Factor::Eliminated(_)) == (diagonal > 1.0));
            let given: Vec<Complex> = pseudorandom(99).take(2 * SIZE).map(Complex::from).collect();
            let (mut found, mut expected) = (given.clone(), given);
            sparse.solve(&mut found, 2);
            dense.solve(&mut expected, 2);
            sparse.solve_transposed(&mut found[..SIZE]);
            dense.solve_transposed(&mut expected[..SIZE]);
            assert_near(&found, &expected);
        }
    }

    #[test]
    fn shifts_taken_together_solve_as_each_does_alone() {
        let shifts = [Complex::new(6.0, 0.0), Complex::new(5.0, 3.0), Complex::new(3.0, -6.0)];
        for seed in 0..6 {
            let ((pattern, matrix), width) = (random_matrix(seed, 0.1), 1 + seed as usize % 2);
            let is_differential = |row: usize| !row.is_multiple_of(7);
            let differential = (0..SIZE).filter(|row| is_differential(*row)).collect();
            let factors = ShiftedFactors::new(&pattern, &matrix, differential, &shifts).unwrap();
            assert!(matches!(factors.factors, Factors::Together(_)));
            let length = SIZE * width;
            let given: Vec<f64> = pseudorandom(99).take(6 * length).collect();
            let mut found = given.clone();
            factors.solve(&mut found.chunks_mut(length).collect::<Vec<_>>(), width);
            let kept = |at: usize, value: Complex| if is_differential(at / width) { value } else { Complex::ZERO };
            let joined = |parts: &[f64]| (0..length).map(|at| Complex::new(parts[at], parts[length + at])).collect();
            for (shift, (given, found)) in shifts.iter().zip(given.chunks(2 * length).zip(found.chunks(2 * length))) {
                let mut dense = pattern.dense(&matrix.iter().map(|entry| Complex::from(-entry)).collect::<Vec<_>>());
                (0..SIZE)
                    .for_each(|row| dense[row * SIZE + row] += if is_differential(row) { *shift } else { 1.0.into() });
                let [mut expected, found]: [Vec<Complex>; 2] = [given, found].map(joined);
                expected.iter_mut().enumerate().for_each(|(at, value)| *value = kept(at, *value));
                Lu::new(&dense, SIZE).unwrap().solve(&mut expected, width);
                expected.iter_mut().enumerate().for_each(|(at, value)| *value = kept(at, *value));
                assert_near(&found, &expected);
            }
        }
    }
}
