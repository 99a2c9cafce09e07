//! Centre manifolds and normal forms of any order, from the homological equation
//! H′(w)·G(w) = f(H(w)) (Kuznetsov, SIAM J. Numer. Anal. 36, 1999).
//!
//! H = Σ h_ν·w^ν and ẇⱼ = Σ g_ν·w^ν, with no factorials. Each term is one shifted solve, and is
//! computed when it is first needed.

use super::{Mode, Pivot};
use crate::error::Fault;
use crate::linalg::{Complex, add_multiple, joined, parts};
use crate::system::{Jacobian, Shifted, System, complexify, polarise};
use std::collections::HashMap;
use std::sync::Arc;

/// The power of each variable in a monomial.
pub type Powers = [u8; 4];

/// What the variables are.
enum Centre {
    /// A variable for each eigenvalue, with the rotation that it undergoes: which frequency, and which way.
    Diagonal(Vec<(Complex, [i8; 2])>),
    /// A double zero and then two parameters, with ẇ₀ = w₁ and every other term in ẇ₁.
    Jordan,
}

#[derive(Clone)]
struct Term {
    /// h_ν, and after it the change of the two parameters.
    vector: Vec<Complex>,
    coefficient: Complex,
}

pub struct Manifold<'a> {
    system: &'a System,
    state: Vec<f64>,
    jacobian: Arc<Jacobian>,
    coordinate_sizes: &'a [f64],
    /// The size of each entry of a term's vector.
    sizes: Vec<f64>,
    parameters: Vec<usize>,
    centre: Centre,
    terms: HashMap<Powers, Term>,
}

fn unit(variable: usize) -> Powers {
    std::array::from_fn(|other| u8::from(other == variable))
}

/// The monomials that divide one, without 1, in ascending order.
fn divisors(powers: Powers) -> impl Iterator<Item = Powers> {
    let [a, b, c, d] = powers;
    (0..=a)
        .flat_map(move |i| (0..=b).flat_map(move |j| (0..=c).flat_map(move |k| (0..=d).map(move |l| [i, j, k, l]))))
        .skip(1)
}

fn quotient(powers: Powers, divisor: Powers) -> Powers {
    std::array::from_fn(|variable| powers[variable] - divisor[variable])
}

/// The ways to write a monomial as a product of ascending factors, none below `least`.
fn factorisations(powers: Powers, least: Powers) -> Vec<Vec<Powers>> {
    if powers == [0; 4] {
        return vec![vec![]];
    }
    let with_first = |first: Powers| {
        factorisations(quotient(powers, first), first).into_iter().map(move |rest| [vec![first], rest].concat())
    };
    divisors(powers).filter(|first| *first >= least).flat_map(with_first).collect()
}

impl<'a> Manifold<'a> {
    /// The order in ε of a monomial near a Bogdanov–Takens point's homoclinic orbit.
    pub fn weight([position, speed, across, along]: Powers) -> u8 {
        2 * position + 3 * speed + 4 * across + 2 * along
    }

    fn blank(system: &'a System, coordinates: &[f64], coordinate_sizes: &'a [f64], centre: Centre) -> Self {
        let state = system.steady_state(coordinates);
        Self {
            jacobian: Arc::new(system.jacobian(0.0, &state)),
            sizes: [system.spread(coordinate_sizes), vec![1.0; 2]].concat(),
            parameters: vec![],
            terms: HashMap::new(),
            system,
            state,
            coordinate_sizes,
            centre,
        }
    }

    fn set_linear(&mut self, variable: usize, mut vector: Vec<Complex>) {
        vector.resize(self.sizes.len(), Complex::ZERO);
        self.terms.insert(unit(variable), Term { vector, coefficient: Complex::ZERO });
    }

    /// For simple eigenvalues iω: a variable for a frequency of zero, and w and w̄ for any other.
    pub fn simple(
        system: &'a System,
        coordinates: &[f64],
        sizes: &'a [f64],
        frequencies: &[f64],
    ) -> Result<Self, Fault> {
        let (mut manifold, mut variables) = (Self::blank(system, coordinates, sizes, Centre::Jordan), Vec::new());
        for (rank, &omega) in frequencies.iter().enumerate() {
            let vector = joined(&Mode::new(&manifold.jacobian, Complex::new(0.0, omega))?.state);
            for &turn in if omega == 0.0 { &[0][..] } else { &[1, -1] } {
                let vector = vector.iter().map(|entry| if turn < 0 { entry.conj() } else { *entry }).collect();
                manifold.set_linear(variables.len(), vector);
                let rotation = std::array::from_fn(|other| if other == rank { turn } else { 0 });
                variables.push((Complex::new(0.0, f64::from(turn) * omega), rotation));
            }
        }
        Ok(Self { centre: Centre::Diagonal(variables), ..manifold })
    }

    /// For a double zero eigenvalue with one eigenvector.
    pub fn double_zero(system: &'a System, coordinates: &[f64], sizes: &'a [f64]) -> Result<Self, Fault> {
        let mut manifold = Self::blank(system, coordinates, sizes, Centre::Jordan);
        let first = joined(&Mode::new(&manifold.jacobian, Complex::ZERO)?.state);
        let second = Pivot::new(&manifold.jacobian, Complex::ZERO, sizes)?.solve(&first);
        manifold.set_linear(1, second.iter().map(|entry| -entry).collect());
        manifold.set_linear(0, first);
        Ok(manifold)
    }

    /// Makes the last two variables the parameters: one across the curve of folds, and one along it.
    pub fn unfold(&mut self, parameters: [usize; 2], scales: [f64; 2]) -> Result<(), Fault> {
        let dimension = self.state.len();
        self.parameters = parameters.to_vec();
        self.sizes[dimension..].copy_from_slice(&scales);
        let mut terms = Vec::new();
        for axis in 0..2 {
            let mut direction = vec![Complex::ZERO; dimension + 2];
            direction[dimension + axis] = scales[axis].into();
            let mut term = self.respond(unit(2), self.form(&[&direction]))?;
            term.vector[dimension..].copy_from_slice(&direction[dimension..]);
            terms.push(term);
        }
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
        Ok(())
    }

    /// The variable in whose equation the normal form keeps a monomial.
    fn keeper(&self, powers: Powers) -> Option<usize> {
        let Centre::Diagonal(variables) = &self.centre else { return Some(1) };
        let rotation = |frequency: usize| -> i8 {
            variables.iter().zip(powers).map(|((_, rotation), power)| rotation[frequency] * power as i8).sum()
        };
        variables.iter().position(|(_, own)| *own == [rotation(0), rotation(1)])
    }

    /// The derivative of the ODE's right-hand side in some terms' vectors.
    fn form(&self, vectors: &[&[Complex]]) -> Vec<Complex> {
        let (dimension, order) = (self.state.len(), vectors.len());
        let split: Vec<[Vec<f64>; 2]> = vectors.iter().map(|vector| parts(vector)).collect();
        let size =
            |vector: &[f64]| vector.iter().zip(&self.sizes).map(|(entry, size)| entry.abs() / size).fold(0.0, f64::max);
        let along = |direction: &[f64]| {
            let speeds: Vec<_> = self.parameters.iter().copied().zip(direction[dimension..].iter().copied()).collect();
            self.system.flow_term(&self.system.variation(&speeds, order), &self.state, &direction[..dimension], order)
        };
        let borrowed: Vec<[&[f64]; 2]> = split.iter().map(|[re, im]| [&re[..], im]).collect();
        complexify(&borrowed, dimension, |real| polarise(real, size, dimension, along))
    }

    /// Solves (ν·λ − J)·h + g·q = r, where q belongs to the monomial's keeper.
    fn respond(&self, powers: Powers, mut forcing: Vec<Complex>) -> Result<Term, Fault> {
        let shift = match &self.centre {
            Centre::Diagonal(variables) => {
                variables.iter().zip(powers).map(|((root, _), power)| root * f64::from(power)).sum()
            }
            Centre::Jordan => Complex::ZERO,
        };
        let mut term = if let Some(keeper) = self.keeper(powers) {
            let pivot = Pivot::new(&self.jacobian, shift, self.coordinate_sizes)?;
            let own = &self.terms[&unit(keeper)].vector[..forcing.len()];
            let coefficient = pivot.project(&forcing) / pivot.project(own);
            add_multiple(&mut forcing, -coefficient, own);
            let mut vector = pivot.solve(&forcing);
            if matches!(self.centre, Centre::Diagonal(_)) {
                let share = pivot.project(&vector) / pivot.project(own);
                add_multiple(&mut vector, -share, own);
            }
            Term { vector, coefficient }
        } else {
            let [mut re, mut im] = parts(&forcing);
            Shifted::new(&self.jacobian, shift)?.solve(&mut re, &mut im, 1);
            Term { vector: joined(&[re, im]), coefficient: Complex::ZERO }
        };
        term.vector.resize(self.sizes.len(), Complex::ZERO);
        Ok(term)
    }

    fn term(&mut self, powers: Powers) -> Result<Term, Fault> {
        if let Some(term) = self.terms.get(&powers) {
            return Ok(term.clone());
        }
        let mut forcing = vec![Complex::ZERO; self.state.len()];
        for factors in factorisations(powers, [0; 4]).into_iter().filter(|factors| factors.len() > 1) {
            let terms = factors.iter().map(|factor| self.term(*factor)).collect::<Result<Vec<_>, _>>()?;
            let repeats: usize = factors.chunk_by(|a, b| a == b).flat_map(|run| 1..=run.len()).product();
            let vectors: Vec<&[Complex]> = terms.iter().map(|term| &term.vector[..]).collect();
            add_multiple(&mut forcing, (repeats as f64).recip().into(), &self.form(&vectors));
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
                add_multiple(&mut forcing, -coefficient * f64::from(source[variable]), &self.term(source)?.vector);
            }
        }
        let term = self.respond(powers, forcing)?;
        self.terms.insert(powers, term.clone());
        Ok(term)
    }

    /// g_ν, in the equation that keeps the monomial.
    pub fn coefficient(&mut self, powers: Powers) -> Result<Complex, Fault> {
        self.term(powers).map(|term| term.coefficient)
    }

    /// For a double zero, each monomial up to a weight, with its g_ν and its h_ν.
    pub fn series(&mut self, weight: u8) -> Result<Vec<(Powers, f64, Vec<f64>)>, Fault> {
        let real = |powers: Powers| {
            let Term { vector, coefficient } = self.term(powers)?;
            Ok((powers, coefficient.re, vector.iter().map(|entry| entry.re).collect()))
        };
        divisors([weight / 2; 4]).filter(|powers| Self::weight(*powers) <= weight).map(real).collect()
    }
}
