//! An equilibrium at an end of a connecting orbit, and bases of its leading invariant subspaces.
//!
//! The bases come from inverse iteration, (J − sI)·vₖ₊₁ = vₖ with s beside an eigenvalue. They are returned in the
//! scaled coordinates of the shooting matrix. A root's *gap* is its distance from the nearest one outside the subspace.

use crate::analyses::equilibria::{spectrum, steady};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Lu, add_scaled, complex, dot, joined, parts, pseudorandom, scale};
use crate::solvers::collocation::approximating::Linearised;
use crate::solvers::continuation::stability::Spectrum;
use crate::system::{Jacobian, StateScales, System};
use std::sync::Arc;

/// The shift lies this share of the gap from its root. The matrix is then regular, and each iteration reduces the modes
/// outside the subspace by about this factor.
const SHIFT_OF_GAP: f64 = 1e-4;
/// It moves by this share of the root as well, some hundred rounding errors, in case the gap vanishes.
const SHIFT_OF_ROOT: f64 = 1e-13;
/// Four iterations at the rate [`SHIFT_OF_GAP`] reach rounding level, and one more allows for a poor start.
const ITERATIONS: usize = 5;
/// A root is one of a complex pair if |Im λ| exceeds this share of the gap. A closer pair is treated as a double real
/// root, since the two parts of its eigenvector are nearly parallel.
const COMPLEX_PAIR: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Right,
    Left,
}

#[derive(Clone)]
pub struct Saddle {
    pub state: Vec<f64>,
    pub jacobian: Arc<Jacobian>,
    pub spectrum: Spectrum,
}

impl Saddle {
    pub fn new(system: &System, coordinates: &[f64], scales: &StateScales) -> Result<Self, Fault> {
        let jacobian = Arc::new(steady::jacobian(system, coordinates)?);
        Ok(Self { state: system.steady_state(coordinates), spectrum: spectrum::spectrum(&jacobian, scales)?, jacobian })
    }

    /// An orthonormal basis of the invariant subspace of some roots, by inverse iteration. Each vector is
    /// kept orthogonal to the earlier ones, so that roots may coincide.
    pub fn subspace(
        &self,
        linearised: &Linearised,
        ranks: std::ops::Range<usize>,
        side: Side,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        let (scales, roots) = (&linearised.scales, &self.spectrum.roots);
        let (size, mut basis) = (scales.len(), Vec::<Vec<f64>>::new());
        let mut matrix = complex(&self.jacobian.dense());
        matrix.iter_mut().enumerate().for_each(|(entry, value)| *value *= scales[entry % size] / scales[entry / size]);
        let orthogonal = |vector: &mut Vec<f64>, basis: &[Vec<f64>]| {
            for known in basis.iter().chain(basis) {
                let share = dot(vector, known);
                add_scaled(vector, -share, known);
            }
        };
        for (seed, &root) in (0..).zip(roots.get(ranks.clone()).ok_or(Fault::Eigenvalues)?) {
            let others = roots.iter().enumerate().filter(|(rank, _)| !ranks.contains(rank));
            let gap = others.map(|(_, other)| (other - root).norm()).reduce(f64::min).unwrap_or(root.norm());
            let is_pair = root.im.abs() > COMPLEX_PAIR * gap;
            if is_pair && root.im < 0.0 {
                continue;
            }
            let shift = Complex::new(
                root.re + SHIFT_OF_GAP * gap + SHIFT_OF_ROOT * root.norm(),
                if is_pair { root.im } else { 0.0 },
            );
            let mut shifted = matrix.clone();
            shifted.iter_mut().step_by(size + 1).for_each(|entry| *entry -= shift);
            let (lu, mut vector) =
                (Lu::new(&shifted, size)?, [pseudorandom(seed).take(size).collect(), vec![0.0; size]]);
            for _ in 0..ITERATIONS {
                let mut image = joined(&vector);
                if side == Side::Left {
                    lu.solve_transposed(&mut image)
                } else {
                    lu.solve(&mut image, 1)
                }
                vector = parts(&image);
                vector.iter_mut().for_each(|part| orthogonal(part, &basis));
                let norm = (dot(&vector[0], &vector[0]) + dot(&vector[1], &vector[1])).sqrt();
                vector.iter_mut().for_each(|part| scale(part, norm.recip()));
            }
            for mut part in vector.into_iter().take(1 + usize::from(is_pair)) {
                orthogonal(&mut part, &basis);
                let norm = dot(&part, &part).sqrt();
                scale(&mut part, norm.recip());
                basis.push(part);
            }
        }
        let rotate = |vector: &Vec<f64>| {
            linearised.scaled(&vector.iter().zip(scales).map(|(entry, scale)| entry * scale).collect::<Vec<_>>())
        };
        if basis.len() == ranks.len() { Ok(basis.iter().map(rotate).collect()) } else { Err(Fault::Eigenvalues) }
    }
}
