//! The shifted solve (σ − J)·y = b, through the characteristic matrix.
//!
//! 1. The auxiliary variables V are eliminated with (σ − D/τ)⁻¹, which is a triangular solve in D's Schur basis.
//! 2. What remains is Δ(σ)·x = r, with one unknown for each coordinate and the sparsity of the model.
//! 3. V is the solution of step 1 plus each coordinate's response.
//!
//! So a solve costs M² for each history, and no matrix of the whole dimension is formed.

use super::characteristic::Response;
use super::{Integrals, Jacobian};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Factor, Resolvent, View, fma, max_norm, spectral_radius};
use std::sync::Arc;

/// The shares of a rate by which a singular shift is moved, in turn: from a few roundings, which do for a simple
/// eigenvalue, to their square root, which a double one needs.
const OFFSETS: [f64; 3] = [1e-14, 1e-11, 1e-7];
/// Stands in for the spectral radius of a matrix of zeros.
const LEAST_RATE: f64 = 1e-16;
/// Factors that magnify a vector by more than this could overflow in a second solve, since complex division squares.
const MOST_GROWTH: f64 = 1e80;

/// The factors of σ − J.
pub struct Shifted {
    jacobian: Arc<Jacobian>,
    shift: Complex,
    rotated_past: Vec<f64>,
    resolvent: Resolvent,
    response: Response<Complex>,
    /// The factors of Δ(σ).
    pub factor: Factor<Complex>,
}

impl Shifted {
    pub fn new(jacobian: &Arc<Jacobian>, shift: Complex) -> Result<Self, Fault> {
        let structure = &jacobian.structure;
        let resolvent = structure.schur_basis().schur.resolvent(jacobian.rate, &[shift]);
        let response = structure.response(jacobian.rate, &resolvent);
        let rotated_past = jacobian.rotated_past();
        let matrix = match &jacobian.exact {
            Some(exact) => exact.taylor(shift, 1, Integrals::Kept),
            None => jacobian.characteristic(&rotated_past, shift, &response),
        };
        let factor = Factor::in_units(&structure.plan.pattern, matrix, &|at| jacobian.scales.of(at))?;
        Ok(Self { jacobian: jacobian.clone(), shift, rotated_past, resolvent, response, factor })
    }

    /// For inverse iteration: the factors at an eigenvalue or, if that makes Δ exactly singular, just beside it.
    pub fn near_eigenvalue(jacobian: &Arc<Jacobian>, eigenvalue: Complex) -> Result<Self, Fault> {
        // The least rate that works moves the shift least. At a double zero the first two are only rounding errors.
        let rates = || [eigenvalue.norm(), jacobian.fastest_rate(), max_norm(&jacobian.present), LEAST_RATE];
        let usable = |shift: Complex| {
            let shifted = Self::new(jacobian, shift)?;
            let mut probe: Vec<Complex> =
                (0..jacobian.model_rhs.len()).map(|at| jacobian.scales.of(at).into()).collect();
            shifted.factor.solve(&mut probe, 1);
            if probe.iter().enumerate().all(|(at, entry)| entry.l1_norm() < MOST_GROWTH * jacobian.scales.of(at)) {
                Ok(shifted)
            } else {
                Err(Fault::Singular)
            }
        };
        usable(eigenvalue).or_else(|fault| {
            let mut offsets = rates().into_iter().flat_map(|rate| OFFSETS.map(|share| share * rate));
            offsets.find_map(|offset| usable(eigenvalue + offset).ok()).ok_or(fault)
        })
    }

    pub fn shift(&self) -> Complex {
        self.shift
    }

    /// Overwrites the real and imaginary parts of a block of `width` right-hand sides with the solutions.
    pub fn solve(&self, re: &mut [f64], im: &mut [f64], width: usize) {
        let (mut coordinates, history) = self.reduce(re, im, width);
        self.factor.solve(&mut coordinates, width);
        self.complete(&coordinates, history, [re, im], width);
    }

    /// Eliminates the auxiliary variables: the right-hand side for Δ(σ), and the history that goes with zero coordinates.
    pub fn reduce(&self, re: &[f64], im: &[f64], width: usize) -> (Vec<Complex>, Vec<f64>) {
        let structure = &*self.jacobian.structure;
        let (shape, schur) = (structure.shape(), &structure.schur_basis().schur);
        let (first, length) = (shape.differential * width, shape.delayed * width);
        let mut history = vec![0.0; 2 * length * structure.nodes()];
        let mut model_rhs = [(); 2].map(|()| vec![0.0; shape.places.len() * width]);
        if length > 0 {
            let mut nodal = Vec::with_capacity(history.len());
            for (re, im) in re[first..].chunks(length).zip(im[first..].chunks(length)) {
                nodal.extend_from_slice(re);
                nodal.extend_from_slice(im);
            }
            schur.rotate(View::new(&nodal, 2 * length), 2 * length, &mut history);
            schur.solve(&self.resolvent, &mut history, length);
            for (part, model_rhs) in model_rhs.iter_mut().enumerate() {
                self.jacobian.add_past_rhs(
                    &self.rotated_past,
                    View::new(&history[part * length..], 2 * length),
                    width,
                    model_rhs,
                );
            }
        }
        let mut coordinates = crate::numerics::linalg::joined(&model_rhs);
        for (place, values) in shape.places.iter().zip(coordinates.chunks_mut(width)) {
            if let Some(index) = place.present {
                (index * width..).zip(values).for_each(|(index, value)| *value += Complex::new(re[index], im[index]));
            }
        }
        (coordinates, history)
    }

    /// The state of the solution whose coordinates are e^{σt}·`coordinates`, as real and imaginary parts.
    pub fn lift(&self, coordinates: &[Complex]) -> [Vec<f64>; 2] {
        let shape = self.jacobian.structure.shape();
        let [mut re, mut im] = [(); 2].map(|()| vec![0.0; shape.dimension()]);
        self.complete(coordinates, vec![0.0; 2 * shape.delayed * shape.degree], [&mut re, &mut im], 1);
        [re, im]
    }

    /// Adds the coordinates' responses to a history in Schur coordinates, and writes the state.
    pub fn complete(&self, coordinates: &[Complex], mut history: Vec<f64>, mut parts: [&mut [f64]; 2], width: usize) {
        let structure = &*self.jacobian.structure;
        let shape = structure.shape();
        let (first, length) = (shape.differential * width, shape.delayed * width);
        for (coordinate, (place, values)) in shape.places.iter().zip(coordinates.chunks(width)).enumerate() {
            if let Some(index) = place.present {
                (index * width..)
                    .zip(values)
                    .for_each(|(index, value)| (parts[0][index], parts[1][index]) = (value.re, value.im));
            }
            let Some(column) = place.column else { continue };
            for (row, response) in history.chunks_mut(2 * length).zip(self.response.of(structure, coordinate)) {
                for (lane, value) in (column * width..).zip(values) {
                    row[lane] = fma(response.re, value.re, fma(-response.im, value.im, row[lane]));
                    row[length + lane] = fma(response.re, value.im, fma(response.im, value.re, row[length + lane]));
                }
            }
        }
        if length > 0 {
            for (part, out) in parts.iter_mut().enumerate() {
                structure.schur_basis().schur.rotate_back(
                    View::new(&history[part * length..], 2 * length),
                    length,
                    &mut out[first..],
                );
            }
        }
    }

    /// Δ′(σ)·vector, which normalises the left eigenvector.
    pub fn derivative(&self, vector: &[Complex]) -> Vec<Complex> {
        if let Some(exact) = &self.jacobian.exact {
            return exact.apply(self.shift, 1, vector);
        }
        let structure = &*self.jacobian.structure;
        let minus_slope = structure.resolve(&self.resolvent, &self.response);
        let own = structure.places.iter().zip(vector);
        let mut product: Vec<Complex> =
            own.map(|(place, value)| if place.present.is_some() { *value } else { Complex::ZERO }).collect();
        for (link, gradient) in self.jacobian.gradients(&self.rotated_past) {
            let slope: Complex =
                gradient.iter().zip(minus_slope.of(structure, link.coordinate)).map(|(a, b)| a * b).sum();
            product[link.equation] += slope * vector[link.coordinate];
        }
        product
    }
}

impl Jacobian {
    /// An estimate of the spectral radius, from the growth of a vector under J. Unlike a norm, it
    /// does not depend on the coordinates' units.
    pub(crate) fn fastest_rate(&self) -> f64 {
        spectral_radius(self.structure.shape().dimension(), |vector, image| self.apply(vector, 1, image))
    }
}
