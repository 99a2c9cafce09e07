//! An equilibrium's few leading directions, in the coordinates of the transfer matrices.

use crate::continuation::stability::Spectrum;
use crate::cycles::Linearised;
use crate::equilibria::{spectrum, steady};
use crate::error::Fault;
use crate::linalg::{Complex, Lu, add_scaled, complex, dot, joined, parts, scale, scatter};
use crate::system::{Jacobian, System};
use std::sync::Arc;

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
    /// `sizes` has the size of each unknown.
    pub fn new(system: &System, coordinates: &[f64], sizes: &[f64]) -> Result<Self, Fault> {
        let jacobian = Arc::new(steady::jacobian(system, coordinates)?);
        Ok(Self {
            state: system.steady_state(coordinates),
            spectrum: spectrum::spectrum(&jacobian, || sizes.to_vec())?,
            jacobian,
        })
    }

    /// An orthonormal basis of the invariant subspace of some roots, by inverse iteration. Each vector is
    /// kept orthogonal to the earlier ones, so that roots may coincide.
    pub fn subspace(
        &self,
        linearised: &Linearised,
        ranks: std::ops::Range<usize>,
        side: Side,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        const ITERATIONS: usize = 5;
        let (sizes, roots) = (&linearised.sizes, &self.spectrum.roots);
        let (size, mut basis) = (sizes.len(), Vec::<Vec<f64>>::new());
        let mut matrix = complex(&self.jacobian.dense());
        matrix.iter_mut().enumerate().for_each(|(entry, value)| *value *= sizes[entry % size] / sizes[entry / size]);
        let orthogonal = |vector: &mut Vec<f64>, basis: &[Vec<f64>]| {
            for known in basis.iter().chain(basis) {
                let share = dot(vector, known);
                add_scaled(vector, -share, known);
            }
        };
        for (seed, &root) in (0..).zip(roots.get(ranks.clone()).ok_or(Fault::Eigenvalues)?) {
            let others = roots.iter().enumerate().filter(|(rank, _)| !ranks.contains(rank));
            let gap = others.map(|(_, other)| (other - root).norm()).reduce(f64::min).unwrap_or(root.norm());
            let is_pair = root.im.abs() > 1e-3 * gap;
            if is_pair && root.im < 0.0 {
                continue;
            }
            let shift = Complex::new(root.re + 1e-4 * gap + 1e-13 * root.norm(), if is_pair { root.im } else { 0.0 });
            let mut shifted = matrix.clone();
            shifted.iter_mut().step_by(size + 1).for_each(|entry| *entry -= shift);
            let (lu, mut vector) = (Lu::new(&shifted, size)?, [scatter(seed).take(size).collect(), vec![0.0; size]]);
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
            linearised.scaled(&vector.iter().zip(sizes).map(|(entry, size)| entry * size).collect::<Vec<_>>())
        };
        if basis.len() == ranks.len() { Ok(basis.iter().map(rotate).collect()) } else { Err(Fault::Eigenvalues) }
    }
}
