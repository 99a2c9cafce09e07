//! The equations' derivatives at one time: A in the present values, and Bₖ in the values at each delay τₖ.
//!
//! The solvers need the matrix σM + (I − M) − A − Σₖ wₖBₖ, where M is 1 on differential rows and 0 on algebraic ones. With
//! wₖ = e^{−στₖ} that is the characteristic matrix. With the immediacy of τₖ it is that of Newton's method in a stiff step
//! (Guglielmi and Hairer, Computing 67, 2001).
//!
//! Each shared sum is a further algebraic row, so products and solves stay sparse under a mean field.

use super::{Partials, Plan};
use crate::numerics::linalg::{Complex, Factor, ShiftedFactors, add_scaled, shifted, spectral_radius};
use std::sync::Arc;

/// One entry of one Bₖ.
#[derive(Clone)]
pub struct DelayedTerm {
    pub row: usize,
    pub column: usize,
    pub delay: f64,
    pub value: f64,
    entry: usize,
}

#[derive(Clone)]
pub struct Linearisation {
    pub plan: Arc<Plan>,
    is_algebraic: Vec<bool>,
    /// A, on the plan's pattern.
    present: Vec<f64>,
    pub delayed: Vec<DelayedTerm>,
    /// What the kernel has given, for [`Linearisation::update`].
    pub partials: Partials,
}

impl Linearisation {
    /// `is_algebraic` tells the kind of each row before the sums.
    pub fn new(plan: Arc<Plan>, mut is_algebraic: Vec<bool>) -> Self {
        is_algebraic.resize(plan.pattern.size(), true);
        let present = vec![0.0; plan.pattern.columns().len()];
        Self { plan, is_algebraic, present, delayed: vec![], partials: Partials::default() }
    }

    pub fn size(&self) -> usize {
        self.is_algebraic.len()
    }

    /// Takes the derivatives of the kernel's statements.
    pub fn update(&mut self) {
        self.partials.accumulate(&self.plan);
        self.partials.write_present(&self.plan, &mut self.present);
        let Partials { totals, delays, .. } = &self.partials;
        self.delayed.clear();
        self.delayed.extend(self.plan.delayed.iter().map(|term| {
            let (link, delay) = (self.plan.links[term.link as usize], delays[term.read as usize].max(0.0));
            DelayedTerm {
                row: link.equation,
                column: link.coordinate,
                delay,
                value: totals[term.total as usize],
                entry: link.entry,
            }
        }));
    }

    /// Sets undefined derivatives to zero. √x at 0 has none, but an iteration needs only an approximation.
    pub fn drop_undefined(&mut self) {
        let entries = self.present.iter_mut().chain(self.delayed.iter_mut().map(|term| &mut term.value));
        entries.filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
    }

    /// out = A·block, for an ODE and a block of `width` columns.
    pub fn apply(&self, block: &[f64], width: usize, out: &mut [f64]) {
        let Plan { pattern, coordinates, .. } = &*self.plan;
        let multiply = |row: usize, completed: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            // A sum has nothing on the diagonal, and is not yet there.
            for entry in pattern.row(row).filter(|entry| pattern.columns()[*entry] * width < completed.len()) {
                add_scaled(out, self.present[entry], &completed[pattern.columns()[entry] * width..]);
            }
        };
        let mut completed = block.to_vec();
        completed.resize(self.size() * width, 0.0);
        for row in *coordinates..self.size() {
            let (known, own) = completed.split_at_mut(row * width);
            multiply(row, known, &mut own[..width]);
        }
        out.chunks_exact_mut(width).enumerate().for_each(|(row, out)| multiply(row, &completed, out));
    }

    /// A + Σₖ wₖBₖ.
    pub fn weighted(&self, weight: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut matrix = self.present.clone();
        self.delayed.iter().for_each(|term| matrix[term.entry] += weight(term.delay) * term.value);
        matrix
    }

    /// The factors of the matrix for σ = `shift`, with the weight of each delay.
    pub fn factor(&self, shift: Complex, weight: impl Fn(f64) -> f64) -> Option<Factor<Complex>> {
        let matrix = shifted(&self.plan.pattern, &self.weighted(weight), &self.differential_rows(), shift);
        Factor::new(&self.plan.pattern, matrix).ok()
    }

    /// The same for several shifts.
    pub fn factor_all(&self, shifts: &[Complex], weight: impl Fn(f64) -> f64) -> Option<ShiftedFactors> {
        ShiftedFactors::new(&self.plan.pattern, &self.weighted(weight), self.differential_rows(), shifts)
    }

    fn differential_rows(&self) -> Vec<usize> {
        (0..self.size()).filter(|row| !self.is_algebraic[*row]).collect()
    }

    /// The spectral radius of A + Σₖ wₖBₖ, with the algebraic rows eliminated.
    pub fn fastest_rate(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let (matrix, pattern) = (self.weighted(weight), &self.plan.pattern);
        let product = |row: usize, vector: &[f64]| {
            pattern.row(row).map(|entry| matrix[entry] * vector[pattern.columns()[entry]]).sum()
        };
        let rows = |kind: bool| (0..self.size()).filter(move |row| self.is_algebraic[*row] == kind);
        // The other algebraic rows may read sums, and be read by them.
        let sums =
            (self.plan.coordinates..self.size()).filter(|_| self.is_algebraic[..self.plan.coordinates].contains(&true));
        let order: Vec<usize> = sums.chain(rows(true)).collect();
        spectral_radius(self.size(), |vector, image| {
            let mut completed = vector.to_vec();
            order.iter().for_each(|row| completed[*row] = 0.0);
            order.iter().for_each(|row| completed[*row] = product(*row, &completed));
            rows(false).for_each(|row| image[row] = product(row, &completed));
        })
    }
}
