//! Holding a model's conserved totals at given values.
//!
//! Under a law w·x = const no equilibrium or cycle is isolated. So one equation of each law gains the term −κ·(w·x − total).
//! That changes nothing where the total is right, and draws every other solution there. It adds the eigenvalue −κ in place
//! of the law's zero, and all solvers then work as they are. The method of steps needs no such term: an orbit that
//! begins with the right totals keeps them.

use super::{Chain, Number, Past, Recorder};

#[derive(Clone)]
pub struct Law {
    /// The coordinate whose equation gains the term. It has the weight 1 here, and occurs in no other law.
    pub pivot: usize,
    /// Each coordinate with its weight.
    pub terms: Vec<(usize, f64)>,
    pub total: f64,
}

impl Law {
    pub fn sum<T: Number>(&self, mut value: impl FnMut(usize) -> T) -> T {
        self.terms.iter().fold(T::from(0.0), |sum, (coordinate, weight)| sum + value(*coordinate) * *weight)
    }
}

#[derive(Clone, Default)]
pub struct Holding {
    pub laws: Vec<Law>,
    /// κ.
    pub rate: f64,
}

impl Holding {
    /// Adds the terms to the right-hand sides that a kernel has written.
    pub fn draw_back<T: Number>(&self, past: &mut impl Past<T>, out: &mut [T]) {
        for law in &self.laws {
            out[law.pivot] = out[law.pivot] - (law.sum(|coordinate| past.now(coordinate)) - law.total) * self.rate;
        }
    }

    /// The same with their derivatives.
    pub fn record(&self, chain: &mut Recorder<'_>) {
        for law in &self.laws {
            let excess = law.sum(|coordinate| chain.now(coordinate).0) - law.total;
            let terms: Vec<_> = law.terms.iter().map(|(at, weight)| (-self.rate * weight, chain.now(*at).1)).collect();
            chain.add_to_equation(law.pivot, -self.rate * excess, &terms);
        }
    }
}
