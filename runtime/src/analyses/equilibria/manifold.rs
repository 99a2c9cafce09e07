//! Centre manifolds and normal forms of any order, from the homological equation
//! H′(w)·G(w) = f(H(w)) (Kuznetsov, SIAM J. Numer. Anal. 36, 1999).
//!
//! H = Σ h_ν·w^ν and ẇⱼ = Σ g_ν·w^ν, with no factorials. Each term is one shifted solve, and is
//! computed when it is first needed.

use super::bordered::BorderedCharacteristic;
use super::mode::Mode;
use super::monomials::{Powers, Variables, divisors, products, quotient, unit};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_multiple, joined, parts};
use crate::system::{Jacobian, Scales, Shifted, System, complexify, polarise};
use std::collections::HashMap;
use std::sync::Arc;

/// What the variables are.
enum Centre {
    /// A variable for each eigenvalue.
    Diagonal(Variables),
    /// A double zero and then two parameters, with ẇ₀ = w₁ and every other term in ẇ₁.
    Jordan,
}

#[derive(Clone)]
struct Term {
    /// h_ν, and after it the change of the two parameters.
    vector: Vec<Complex>,
    coefficient: Complex,
}

/// A monomial w^ν with its g_ν and its h_ν, where those are real.
pub struct RealTerm {
    pub powers: Powers,
    pub coefficient: f64,
    pub vector: Vec<f64>,
}

pub struct Manifold<'a> {
    system: &'a System,
    state: Vec<f64>,
    jacobian: Arc<Jacobian>,
    coordinate_scales: &'a Scales,
    /// The scale of each entry of a term's vector.
    scales: Vec<f64>,
    parameters: Vec<usize>,
    centre: Centre,
    terms: HashMap<Powers, Term>,
}

impl<'a> Manifold<'a> {
    /// The order in ε of a monomial near a Bogdanov–Takens point's homoclinic orbit.
    pub fn weight([position, speed, across, along]: Powers) -> u8 {
        2 * position + 3 * speed + 4 * across + 2 * along
    }

    fn blank(system: &'a System, coordinates: &[f64], coordinate_scales: &'a Scales, centre: Centre) -> Self {
        let state = system.steady_state(coordinates);
        Self {
            jacobian: Arc::new(system.jacobian(0.0, &state)),
            scales: [&coordinate_scales.spread(system)[..], &[1.0; 2]].concat(),
            parameters: vec![],
            terms: HashMap::new(),
            system,
            state,
            coordinate_scales,
            centre,
        }
    }

    fn set_linear(&mut self, variable: usize, mut vector: Vec<Complex>) {
        vector.resize(self.scales.len(), Complex::ZERO);
        self.terms.insert(unit(variable), Term { vector, coefficient: Complex::ZERO });
    }

    /// For simple eigenvalues iω: a variable for a frequency of zero, and w and w̄ for any other.
    pub fn simple(
        system: &'a System,
        coordinates: &[f64],
        scales: &'a Scales,
        frequencies: &[f64],
    ) -> Result<Self, Fault> {
        let (mut manifold, variables) =
            (Self::blank(system, coordinates, scales, Centre::Jordan), Variables::new(frequencies));
        for (variable, eigenvalue) in variables.eigenvalues().enumerate() {
            let vector = match eigenvalue.im < 0.0 {
                true => manifold.terms[&unit(variable - 1)].vector.iter().map(Complex::conj).collect(),
                false => joined(&Mode::new(&manifold.jacobian, eigenvalue)?.state),
            };
            manifold.set_linear(variable, vector);
        }
        Ok(Self { centre: Centre::Diagonal(variables), ..manifold })
    }

    /// For a double zero eigenvalue with one eigenvector.
    pub fn double_zero(system: &'a System, coordinates: &[f64], scales: &'a Scales) -> Result<Self, Fault> {
        let mut manifold = Self::blank(system, coordinates, scales, Centre::Jordan);
        let first = joined(&Mode::new(&manifold.jacobian, Complex::ZERO)?.state);
        let second = BorderedCharacteristic::new(&manifold.jacobian, Complex::ZERO, scales)?.solve(&first);
        manifold.set_linear(1, second.iter().map(|entry| -entry).collect());
        manifold.set_linear(0, first);
        Ok(manifold)
    }

    /// Makes the last two variables the parameters themselves, in units of their scales.
    pub fn add_parameters(&mut self, parameters: [usize; 2], scales: [f64; 2]) -> Result<(), Fault> {
        let dimension = self.state.len();
        self.parameters = parameters.to_vec();
        self.scales[dimension..].copy_from_slice(&scales);
        for axis in 0..2 {
            let mut direction = vec![Complex::ZERO; dimension + 2];
            direction[dimension + axis] = scales[axis].into();
            let mut term = self.respond(unit(2), self.form(&[&direction]))?;
            term.vector[dimension..].copy_from_slice(&direction[dimension..]);
            self.terms.insert(unit(2 + axis), term);
        }
        Ok(())
    }

    /// Then turns them, so that one leads across the curve of folds and one along it.
    pub fn align_with_folds(&mut self) {
        let (dimension, terms) = (self.state.len(), [2, 3].map(|variable| self.terms[&unit(variable)].clone()));
        let [first, second] = [0, 1].map(|axis| terms[axis].coefficient.re);
        let slope = first.hypot(second);
        for (variable, shares, coefficient) in [(2, [first, second], slope), (3, [-second, first], 0.0)] {
            let mut vector = vec![Complex::ZERO; dimension + 2];
            terms
                .iter()
                .zip(shares)
                .for_each(|(term, share)| add_multiple(&mut vector, (share / slope).into(), &term.vector));
            self.terms.insert(unit(variable), Term { vector, coefficient: coefficient.into() });
        }
    }

    /// The variable in whose equation the normal form keeps a monomial.
    fn keeper(&self, powers: Powers) -> Option<usize> {
        let Centre::Diagonal(variables) = &self.centre else { return Some(1) };
        variables.keeper(powers)
    }

    /// The derivative of the ODE's right-hand side in some terms' vectors.
    fn form(&self, vectors: &[&[Complex]]) -> Vec<Complex> {
        let (dimension, order) = (self.state.len(), vectors.len());
        let split: Vec<[Vec<f64>; 2]> = vectors.iter().map(|vector| parts(vector)).collect();
        let size = |vector: &[f64]| {
            vector.iter().zip(&self.scales).map(|(entry, scale)| entry.abs() / scale).fold(0.0, f64::max)
        };
        let along = |direction: &[f64]| {
            let speeds: Vec<_> = self.parameters.iter().copied().zip(direction[dimension..].iter().copied()).collect();
            self.system.flow_term(&self.system.variation(&speeds, order), &self.state, &direction[..dimension], order)
        };
        let borrowed: Vec<[&[f64]; 2]> = split.iter().map(|[re, im]| [&re[..], im]).collect();
        complexify(&borrowed, dimension, |real| polarise(real, size, dimension, along))
    }

    /// Solves (ν·λ − J)·h + g·q = r, where q belongs to the monomial's keeper.
    fn respond(&self, powers: Powers, mut rhs: Vec<Complex>) -> Result<Term, Fault> {
        let shift = match &self.centre {
            Centre::Diagonal(variables) => variables.exponent(powers),
            Centre::Jordan => Complex::ZERO,
        };
        let mut term = if let Some(keeper) = self.keeper(powers) {
            let bordered = BorderedCharacteristic::new(&self.jacobian, shift, self.coordinate_scales)?;
            let own = &self.terms[&unit(keeper)].vector[..rhs.len()];
            let coefficient = bordered.project(&rhs) / bordered.project(own);
            add_multiple(&mut rhs, -coefficient, own);
            let mut vector = bordered.solve(&rhs);
            if matches!(self.centre, Centre::Diagonal(_)) {
                let share = bordered.project(&vector) / bordered.project(own);
                add_multiple(&mut vector, -share, own);
            }
            Term { vector, coefficient }
        } else {
            let [mut re, mut im] = parts(&rhs);
            Shifted::new(&self.jacobian, shift)?.solve(&mut re, &mut im, 1);
            Term { vector: joined(&[re, im]), coefficient: Complex::ZERO }
        };
        term.vector.resize(self.scales.len(), Complex::ZERO);
        Ok(term)
    }

    fn term(&mut self, powers: Powers) -> Result<Term, Fault> {
        if let Some(term) = self.terms.get(&powers) {
            return Ok(term.clone());
        }
        let mut rhs = vec![Complex::ZERO; self.state.len()];
        for (share, factors) in products(powers) {
            let terms = factors.iter().map(|factor| self.term(*factor)).collect::<Result<Vec<_>, _>>()?;
            let vectors: Vec<&[Complex]> = terms.iter().map(|term| &term.vector[..]).collect();
            add_multiple(&mut rhs, share.into(), &self.form(&vectors));
        }
        for divisor in divisors(powers) {
            let is_drift = matches!(self.centre, Centre::Jordan) && divisor == unit(1);
            let (variable, coefficient) = match self.keeper(divisor) {
                _ if is_drift => (0, Complex::ONE),
                Some(keeper) if divisor != powers => (keeper, self.term(divisor)?.coefficient),
                _ => continue,
            };
            if coefficient != Complex::ZERO {
                let mut source = quotient(powers, divisor);
                source[variable] += 1;
                add_multiple(&mut rhs, -coefficient * f64::from(source[variable]), &self.term(source)?.vector);
            }
        }
        let term = self.respond(powers, rhs)?;
        self.terms.insert(powers, term.clone());
        Ok(term)
    }

    /// g_ν, in the equation that keeps the monomial.
    pub fn coefficient(&mut self, powers: Powers) -> Result<Complex, Fault> {
        self.term(powers).map(|term| term.coefficient)
    }

    /// For a double zero, each monomial up to a weight, with its g_ν and its h_ν.
    pub fn series(&mut self, weight: u8) -> Result<Vec<RealTerm>, Fault> {
        let real = |powers: Powers| {
            let Term { vector, coefficient } = self.term(powers)?;
            Ok(RealTerm { powers, coefficient: coefficient.re, vector: vector.iter().map(|entry| entry.re).collect() })
        };
        divisors([weight / 2; 4]).filter(|powers| Self::weight(*powers) <= weight).map(real).collect()
    }
}
