//! The characteristic matrix Δ(σ), which is what remains of σ − J without the auxiliary variables.
//!
//! If a coordinate is e^{σt}, its variables are e^{σt} times a *response*. Row i of Δ(σ) is
//! σ·eᵢ (eᵢ for a renewal equation) less the change of Fᵢ under each coordinate's response.

use super::{Jacobian, Structure};
use crate::numerics::linalg::{Complex, Resolvent, Scalar};

/// On an unbounded history the grid's own eigenvalues begin at the weight's rate ρ = 1/(2·length). This share of
/// 1/length stays a tenth short of that.
const FAITHFUL_SHARE: f64 = 0.45;

/// The auxiliary variables that go with a unit coordinate of each kind.
pub struct Response<T> {
    pub differential: Vec<T>,
    pub renewal: Vec<T>,
}

impl<T> Response<T> {
    pub fn of(&self, structure: &Structure, coordinate: usize) -> &[T] {
        if structure.places[coordinate].present.is_some() { &self.differential } else { &self.renewal }
    }
}

impl Structure {
    /// The response at σ = 0, at the nodes: a constant, and the primitive of a constant.
    pub fn steady_response(&self, longest_delay: f64) -> Response<f64> {
        let (nodes, scales) = (&self.grid.nodes[1..], &self.grid.scales[1..]);
        Response {
            differential: scales.to_vec(),
            renewal: nodes.iter().zip(scales).map(|(node, scale)| node * longest_delay * scale).collect(),
        }
    }

    /// (σ − D/τ)⁻¹ applied to each kind's driving vector, in Schur coordinates.
    pub(super) fn response(&self, rate: f64, resolvent: &Resolvent) -> Response<Complex> {
        let basis = self.schur_basis();
        let driving = Response {
            differential: basis.first_column.iter().map(|value| Complex::from(rate * value)).collect(),
            renewal: basis.minus_ones.iter().map(Complex::from).collect(),
        };
        self.resolve(resolvent, &driving)
    }

    pub(super) fn resolve(&self, resolvent: &Resolvent, vectors: &Response<Complex>) -> Response<Complex> {
        let pairs = vectors.differential.iter().zip(&vectors.renewal);
        let mut block: Vec<f64> = pairs.flat_map(|(a, b)| [a.re, b.re, a.im, b.im]).collect();
        self.schur_basis().schur.solve(resolvent, &mut block, 2);
        let lane = |lane: usize| block.chunks(4).map(|row| Complex::new(row[lane], row[lane + 2])).collect();
        Response { differential: lane(0), renewal: lane(1) }
    }
}

impl Jacobian {
    /// The entries of Δ(shift), with `past` and `response` in the same coordinates.
    pub(crate) fn characteristic<T: Scalar>(&self, past: &[f64], shift: T, response: &Response<T>) -> Vec<T> {
        let structure = &*self.structure;
        let mut values: Vec<T> = self.present.iter().map(|value| T::from(-value)).collect();
        for (coordinate, place) in structure.places.iter().enumerate() {
            values[structure.plan.pattern.entry(coordinate, coordinate)] +=
                if place.present.is_some() { shift } else { T::from(1.0) };
        }
        for (link, gradient) in self.gradients(past) {
            for (derivative, response) in gradient.iter().zip(response.of(structure, link.coordinate)) {
                values[link.entry] += *response * -derivative;
            }
        }
        values
    }

    /// The modulus of each link's term in Δ(shift), where `rotated` is [`Jacobian::rotated_past`].
    pub(crate) fn delayed_moduli(&self, rotated: &[f64], shift: Complex) -> Vec<f64> {
        let structure = &*self.structure;
        let response = structure.response(self.rate, &structure.schur_basis().schur.resolvent(self.rate, &[shift]));
        let modulus = |(link, gradient): (&super::plan::Link, &[f64])| {
            gradient
                .iter()
                .zip(response.of(structure, link.coordinate))
                .map(|(derivative, response)| derivative * response)
                .sum::<Complex>()
                .norm_sqr()
                .sqrt()
        };
        self.gradients(rotated).map(modulus).collect()
    }

    /// How far left of the axis the eigenvalues are the model's. On an unbounded history that ends just
    /// before the weight's rate ρ, beyond which the grid's own eigenvalues lie.
    pub(crate) fn faithful_margin(&self) -> f64 {
        self.structure.grid.tail().map_or(f64::INFINITY, |tail| FAITHFUL_SHARE * self.rate / tail.length)
    }

    /// About the modulus of the eigenvalue nearest zero, for an ODE.
    pub(crate) fn slowest_rate(&self) -> f64 {
        /// Inverse iteration need only give the order of magnitude.
        const ITERATIONS: usize = 4;
        let Ok(factor) = crate::numerics::linalg::Factor::new(&self.structure.plan.pattern, self.steady_matrix())
        else {
            return 0.0;
        };
        let mut vector: Vec<f64> = crate::numerics::random::pseudorandom(31).take(self.model_rhs.len()).collect();
        (0..ITERATIONS).fold(0.0, |_, _| {
            factor.solve(&mut vector, 1);
            let rate = crate::numerics::linalg::max_norm(&vector).recip();
            crate::numerics::linalg::scale(&mut vector, rate);
            rate
        })
    }

    /// The entries of Δ(0), which is minus the Jacobian of the equilibrium condition.
    pub(crate) fn steady_matrix(&self) -> Vec<f64> {
        self.characteristic(&self.past, 0.0, &self.structure.steady_response(self.rate.recip()))
    }
}
