//! Barycentric Lagrange interpolation (Berrut and Trefethen, SIAM Review 46, 2004).
//!
//! With weights wⱼ ∝ 1/∏ₖ(θⱼ − θₖ), over k ≠ j, the Lagrange polynomials of the nodes θⱼ are
//! ℓⱼ(θ) = (wⱼ/(θ − θⱼ)) / Σₖ wₖ/(θ − θₖ), and ℓⱼ′(θᵢ) = (wⱼ/wᵢ)/(θᵢ − θⱼ). A polynomial is stored as its values at the
//! nodes, and a *row* is the vector whose product with those gives a value or a derivative at some point.

use std::f64::consts::PI;

/// A point this close to a node, on an interval of length one, is the node. Chosen to cover the rounding of the few
/// operations that compute either.
pub(super) const SAME_POINT: f64 = 4.0 * f64::EPSILON;

/// The Lagrange polynomials ℓⱼ of a set of nodes.
#[derive(Clone, Debug)]
pub struct Basis {
    nodes: Vec<f64>,
    weights: Vec<f64>,
    differentiation: Vec<f64>,
}

impl Basis {
    /// The basis of some distinct nodes.
    pub fn new(nodes: Vec<f64>) -> Self {
        // An interval of length one has capacity 1/4. Gaps in that unit keep the products within range.
        let weight = |x: &f64| nodes.iter().filter(|y| *y != x).map(|y| 0.25 / (x - y)).product();
        let weights = nodes.iter().map(weight).collect();
        Self::with_weights(nodes, weights)
    }

    fn with_weights(nodes: Vec<f64>, weights: Vec<f64>) -> Self {
        let size = nodes.len();
        let mut differentiation = vec![0.0; size * size];
        for (i, row) in differentiation.chunks_mut(size).enumerate() {
            for j in (0..size).filter(|&j| j != i) {
                row[j] = weights[j] / weights[i] / (nodes[i] - nodes[j]);
            }
            // Constants have derivative zero, and this form keeps that true after rounding.
            row[i] = 0.0 - row.iter().sum::<f64>();
        }
        Self { nodes, weights, differentiation }
    }

    /// The degree of the polynomials: one less than the number of nodes.
    #[inline]
    pub fn degree(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The nodes.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// ℓⱼ′(θᵢ), row by row.
    pub fn differentiation(&self) -> &[f64] {
        &self.differentiation
    }

    /// The node that `point` coincides with.
    pub fn node_at(&self, point: f64) -> Option<usize> {
        self.nodes.iter().position(|node| (node - point).abs() <= SAME_POINT)
    }

    /// ℓⱼ(point) for each j.
    pub fn row(&self, point: f64) -> Vec<f64> {
        let mut row = vec![0.0; self.nodes.len()];
        self.write_row(point, &mut row);
        row
    }

    /// The same in the first entries of a slice.
    #[inline]
    pub(crate) fn write_row(&self, point: f64, row: &mut [f64]) {
        let row = &mut row[..self.nodes.len()];
        if let Some(node) = self.node_at(point) {
            row.fill(0.0);
            row[node] = 1.0;
            return;
        }
        for ((entry, weight), node) in row.iter_mut().zip(&self.weights).zip(&self.nodes) {
            *entry = weight / (point - node);
        }
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|entry| *entry /= total);
    }

    /// The polynomial with these values at the nodes, at one point.
    #[inline]
    pub(crate) fn value(&self, values: &[f64], point: f64) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for ((value, weight), node) in values.iter().zip(&self.weights).zip(&self.nodes) {
            if (node - point).abs() <= SAME_POINT {
                return *value;
            }
            let share = weight / (point - node);
            (sum, total) = (sum + share * value, total + share);
        }
        sum / total
    }

    /// From the row that gives a polynomial's value at a point, the row that gives its slope there.
    pub fn differentiate(&self, row: &[f64]) -> Vec<f64> {
        times_matrix(row, &self.differentiation)
    }
}

/// The M + 1 Chebyshev extrema θₖ = (cos(kπ/M) − 1)/2 of [−1, 0], from 0 backwards.
pub fn chebyshev(degree: usize) -> Basis {
    // −sin²(kπ/2M) is the same number, without the cancellation near 0.
    let nodes = (0..=degree).map(|k| 0.0 - (k as f64 * PI / (2 * degree) as f64).sin().powi(2));
    let weights = (0..=degree).map(|k| {
        let sign = if k % 2 == 0 { 1.0 } else { -1.0 };
        if k == 0 || k == degree { sign / 2.0 } else { sign }
    });
    Basis::with_weights(nodes.collect(), weights.collect())
}

/// row · matrix, for a square matrix given row by row.
pub(super) fn times_matrix(row: &[f64], matrix: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; row.len()];
    for (factor, entries) in row.iter().zip(matrix.chunks(row.len())) {
        for (total, entry) in product.iter_mut().zip(entries) {
            *total += factor * entry;
        }
    }
    product
}
