//! Collocation schemes for a step of length h of y′ = f(y).
//!
//! The polynomial through y₀ at 0 and the stages Y₁, …, Yₘ at c₁, …, cₘ must satisfy the ODE at each cₛ. With W its
//! differentiation matrix without the row and column of 0, that reads
//!
//! ```text
//! W·(Y − y₀) = h·f(Y).
//! ```
//!
//! W is the inverse of the Butcher matrix. It is small and well conditioned, so it is diagonalised, which splits
//! Newton's linear system into one shifted system for each eigenvalue, or *mode*. Only one mode of a conjugate pair is
//! kept, and a vector in modes holds the real and then the imaginary part of each in turn.

use crate::foundation::processor::{VECTOR, Vectors, dispatch};
use crate::numerics::grid::{Basis, gauss_nodes};
use crate::numerics::linalg::{Complex, ComplexLanes, Factor, Lu, Sparsity, combination, dot, eigenvalues};
use std::array::from_fn;
use std::sync::{Arc, LazyLock};

/// Radau IIA with five stages, at the zeros of d⁴/dx⁴ [x⁴(x − 1)⁵]: order 9, and stiff modes are damped.
pub static RADAU: LazyLock<Arc<Scheme>> = LazyLock::new(|| {
    Arc::new(Scheme::new(vec![
        0.057_104_196_114_517_68,
        0.276_843_013_638_123_8,
        0.583_590_432_368_916_8,
        0.860_240_135_656_219_5,
        1.0,
    ]))
});

/// The most stages of a scheme. Its modes then fill the lanes of one [`ComplexLanes`].
pub const MOST_STAGES: usize = ComplexLanes::PARTS;

/// A scheme's tables with a lane for each mode. Entries beyond its stages or its modes are zero.
pub struct ModalTables {
    /// What each stage adds to the modes.
    pub of_stages: [ComplexLanes; MOST_STAGES],
    /// The weights of the modes' parts in each stage, and the same by modes: those of the real and of the imaginary part.
    pub in_stages: [ComplexLanes; MOST_STAGES],
    pub of_modes: [[[f64; MOST_STAGES]; 2]; VECTOR],
    /// The weight of y₀ in each mode's equation, and that of each part in the value at 1.
    pub start: ComplexLanes,
    pub end: ComplexLanes,
}

/// What is constant in one compiled copy of the work of [`Scheme::unrolled`].
#[derive(Clone, Copy)]
pub struct Unrolled {
    pub vectors: Vectors,
    pub stages: usize,
}

/// The tables of one scheme. Matrices are stored row by row.
pub struct Scheme {
    /// The Lagrange basis on 0, c₁, …, cₘ.
    pub basis: Basis,
    /// W, row by row.
    pub interior: Vec<f64>,
    /// W's eigenvalues, one of each conjugate pair.
    pub modes: Vec<Complex>,
    /// The matrix that takes the m stages to modes: the left eigenvectors of W.
    pub to_modes: Vec<f64>,
    /// The matrix that takes modes back to stages: the right eigenvectors, with their conjugates counted in.
    pub from_modes: Vec<f64>,
    /// The quadrature weights of the stages.
    pub weights: Vec<f64>,
    /// The weights of y₀ and of each stage in the value at 1.
    pub end: Vec<f64>,
    /// W·1, the weight of y₀ in each stage's equation.
    pub start: Vec<f64>,
    /// `start` in modes.
    pub modal_start: Vec<f64>,
    /// The weight of each mode's parts in the value at 1.
    pub modal_end: Vec<f64>,
    pub lanes: ModalTables,
}

impl Scheme {
    /// Gauss–Legendre collocation: order 2m, symmetric in time.
    pub fn gauss(stages: usize) -> Self {
        Self::new(gauss_nodes(stages))
    }

    #[inline]
    pub fn stages(&self) -> usize {
        self.basis.degree()
    }

    /// Runs `work` with the number of stages, which is a constant in the copies that are compiled for the common schemes.
    /// Their short loops are then unrolled. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn unrolled<R>(&self, work: impl FnOnce(Unrolled) -> R) -> R {
        dispatch(
            #[inline(always)]
            |vectors| match self.stages() {
                5 => work(Unrolled { vectors, stages: 5 }),
                6 => work(Unrolled { vectors, stages: 6 }),
                stages => work(Unrolled { vectors, stages: stages.min(MOST_STAGES) }),
            },
        )
    }

    /// The length of a vector in modes.
    pub fn parts(&self) -> usize {
        2 * self.modes.len()
    }

    /// λ/h for each mode λ and the step h.
    pub fn shifts(&self, size: f64) -> Vec<Complex> {
        self.modes.iter().map(|mode| mode / size).collect()
    }

    fn new(nodes: Vec<f64>) -> Self {
        const REGULAR: &str = "a collocation matrix is regular, with distinct eigenvalues";
        /// Inverse iteration shifts by a mode times this: chosen far enough above rounding to keep the matrix regular.
        const DETUNING: f64 = 1.0 + 1e-9;
        let stages = nodes.len();
        let basis = Basis::new([vec![0.0], nodes].concat());
        let interior: Vec<f64> =
            basis.differentiation().chunks(stages + 1).skip(1).flat_map(|row| &row[1..]).copied().collect();
        let end = basis.row(1.0);
        let mut weights = end[1..].to_vec();
        Lu::new(&interior, stages).expect(REGULAR).solve_transposed(&mut weights);

        let mut modes = eigenvalues(&mut interior.clone(), stages).expect(REGULAR);
        modes.retain(|mode| mode.im >= 0.0);
        modes.sort_by(|a, b| a.im.total_cmp(&b.im));
        let full = Sparsity::new((0..stages).map(|_| 0..stages));
        let width = 2 * modes.len();
        let (mut to_modes, mut from_modes) = (Vec::new(), vec![0.0; stages * width]);
        for (index, mode) in modes.iter_mut().enumerate() {
            let diagonal =
                |entry: usize| if entry.is_multiple_of(stages + 1) { *mode * DETUNING } else { Complex::ZERO };
            let shifted = interior.iter().enumerate().map(|(entry, value)| value - diagonal(entry)).collect();
            let (right, left) = Factor::new(&full, shifted).expect(REGULAR).null_vectors(stages);
            let pairing: Complex = left.iter().zip(&right).map(|(l, r)| l * r).sum();
            // The modes of many stages are ill-conditioned. The two-sided Rayleigh quotient restores their last digits.
            let image = |row: &[f64]| row.iter().zip(&right).map(|(entry, r)| entry * r).sum::<Complex>();
            let quotient = interior.chunks(stages).zip(&left).map(|(row, l)| l * image(row)).sum::<Complex>() / pairing;
            *mode = if mode.im == 0.0 { quotient.re.into() } else { quotient };
            to_modes.extend(left.iter().map(|l| l.re).chain(left.iter().map(|l| l.im)));
            let copies = if mode.im == 0.0 { 1.0 } else { 2.0 };
            for (row, right) in from_modes.chunks_mut(width).zip(&right) {
                let entry = copies * right / pairing;
                (row[2 * index], row[2 * index + 1]) = (entry.re, -entry.im);
            }
        }
        let start: Vec<f64> = interior.chunks(stages).map(|row| row.iter().sum()).collect();
        let modal_start: Vec<f64> = to_modes.chunks(stages).map(|row| dot(row, &start)).collect();
        let modal_end = combination(&end[1..].iter().copied().zip(from_modes.chunks(width)).collect::<Vec<_>>());
        let in_lanes = |parts: &[f64]| ComplexLanes::from_parts(parts.iter().copied());
        let of_stage =
            |stage: usize| to_modes.iter().skip(stage).step_by(stages).copied().filter(move |_| stage < stages);
        let in_stages = from_fn(|stage| in_lanes(from_modes.chunks(width).nth(stage).unwrap_or(&[])));
        let lanes = ModalTables {
            of_stages: from_fn(|stage| ComplexLanes::from_parts(of_stage(stage))),
            of_modes: from_fn(|mode| {
                [in_stages.map(|own: ComplexLanes| own.re[mode]), in_stages.map(|own| own.im[mode])]
            }),
            in_stages,
            start: in_lanes(&modal_start),
            end: in_lanes(&modal_end),
        };
        Self { basis, interior, modes, to_modes, from_modes, weights, end, start, modal_start, modal_end, lanes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_has_its_order() {
        for (scheme, order) in [(&**RADAU, 9), (&Scheme::gauss(2), 4), (&Scheme::gauss(7), 14)] {
            let nodes = &scheme.basis.nodes()[1..];
            let total: f64 = scheme.weights.iter().zip(nodes).map(|(b, c)| b * c.powi(order - 1)).sum();
            assert!((total - 1.0 / f64::from(order)).abs() < 1e-14);
        }
    }
}
