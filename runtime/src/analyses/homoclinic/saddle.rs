//! An equilibrium at an end of a connecting orbit, and bases of its leading invariant subspaces.
//!
//! The bases come from inverse iteration, (J − sI)·vₖ₊₁ = vₖ with s beside an eigenvalue. They are returned in the
//! scaled coordinates of the shooting matrix. A root's *gap* is its distance from the nearest one outside the subspace.

use crate::analyses::equilibria::{leading_roots, steady};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Lu, add_scaled, complex, dot, joined, parts, scale};
use crate::numerics::random::pseudorandom;
use crate::solvers::collocation::Formulation;
use crate::solvers::collocation::approximating::Linearised;
use crate::solvers::continuation::stability::{Class, Spectrum};
use crate::system::{Jacobian, Scales, Shifted, System};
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
    pub coordinates: Vec<f64>,
    /// The node of an orbit that rests there, and the change of each coordinate with its unknown.
    pub node: Vec<f64>,
    pub units: Vec<f64>,
    pub jacobian: Arc<Jacobian>,
    pub spectrum: Spectrum,
}

impl Saddle {
    /// For an orbit of this system, which may have logarithms. The `scales` are those of the coordinates themselves.
    pub fn new(
        (system, formulation): (&System, Formulation),
        coordinates: &[f64],
        scales: &Scales,
    ) -> Result<Self, Fault> {
        let plain = system.without_logarithms();
        let jacobian = if formulation.holds_history(system) {
            Arc::new(steady::jacobian(&plain, coordinates)?)
        } else {
            steady::exact_jacobian(&plain, coordinates)?
        };
        let units =
            coordinates.iter().enumerate().map(|(at, value)| if system.logarithms.has(at) { *value } else { 1.0 });
        Ok(Self {
            coordinates: coordinates.to_vec(),
            node: formulation.constant(system, &system.logarithms.unknowns(coordinates)),
            units: units.collect(),
            spectrum: leading_roots(&plain, coordinates, &jacobian, scales)?,
            jacobian,
        })
    }

    /// A root, which is real if rounding alone has split it from its conjugate.
    pub fn root(&self, rank: usize) -> Option<Complex> {
        let root = *self.spectrum.roots.get(rank)?;
        Some(if self.spectrum.classes[rank] == Class::Steady { root.re.into() } else { root })
    }

    /// A null vector of Δ at a root, with a largest entry of 1 in the `scales`. Equal roots get different ones.
    pub fn mode(&self, rank: usize, side: Side, scales: &[f64]) -> Result<Vec<Complex>, Fault> {
        let factor = Shifted::near_eigenvalue(&self.jacobian, self.root(rank).ok_or(Fault::Eigenvalues)?)?.factor;
        let size = |at: usize| (scales[at] * self.units[at]).powi(if side == Side::Left { -1 } else { 1 });
        let mut vector: Vec<Complex> =
            (0..scales.len()).zip(pseudorandom(rank as u64)).map(|(at, noise)| (noise * size(at)).into()).collect();
        for _ in 0..2 {
            if side == Side::Left {
                factor.solve_transposed(&mut vector)
            } else {
                factor.solve(&mut vector, 1)
            }
            let shares = vector.iter().enumerate().map(|(at, entry)| entry / size(at));
            let largest = shares.max_by(|a, b| a.l1_norm().total_cmp(&b.l1_norm())).unwrap_or(Complex::ONE);
            vector.iter_mut().for_each(|entry| *entry = entry.fdiv(largest));
        }
        Ok(vector)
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
        let own = |at: usize| scales[at] * self.units.get(at).unwrap_or(&1.0);
        let mut matrix = complex(&self.jacobian.dense());
        matrix.iter_mut().enumerate().for_each(|(entry, value)| *value *= own(entry % size) / own(entry / size));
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
