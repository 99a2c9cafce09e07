//! The tangent vectors, and their orthonormalisation by modified Gram–Schmidt.

use crate::foundation::error::Fault;
use crate::foundation::processor::{VECTOR, Vectors, dispatch, horizontal_sum};
use crate::numerics::linalg::next_row;
use crate::numerics::random::pseudorandom;

/// Smaller numbers become zero, because arithmetic on subnormal ones is very slow.
pub(super) const VANISHED: f64 = 1e-300;
/// So do smaller entries of a tangent, whose squares would be subnormal.
const NEGLIGIBLE: f64 = 1e-140;

/// Whether a tangent's entry counts as zero, beside that of the state. In a trough it falls and comes back with the state.
#[inline(always)]
pub(super) fn is_negligible(entry: f64, state: f64) -> bool {
    (entry.abs() < VANISHED) | ((entry.abs() < NEGLIGIBLE) & (state.abs() > NEGLIGIBLE.sqrt()))
}

/// The entries of a tangent that fill a vector register.
type Entries = [f64; VECTOR];

#[inline(always)]
fn dot(vectors: Vectors, a: &[Entries], b: &[Entries]) -> f64 {
    let mut sums = [0.0; VECTOR];
    for (a, b) in a.iter().zip(b) {
        sums = vectors.fma4(*a, *b, sums);
        next_row();
    }
    horizontal_sum(sums)
}

pub struct TangentBasis {
    /// The reciprocal scale of each unknown.
    pub metric: Vec<f64>,
    scales: Vec<f64>,
    lanes: usize,
    /// Where each tangent starts in the bundle.
    starts: Vec<usize>,
    /// The tangents in the metric's units, one after the other, each padded with zeros.
    tangents: Vec<Entries>,
    /// ln Rᵢᵢ of the last orthonormalisation.
    pub growth: Vec<f64>,
}

impl TangentBasis {
    pub fn new(metric: Vec<f64>, lanes: usize, count: usize) -> Self {
        let starts = (0..count)
            .map(|tangent| tangent / (lanes - 1) * lanes * metric.len() + 1 + tangent % (lanes - 1))
            .collect();
        let scales = metric.iter().map(|weight| weight.recip()).collect();
        Self {
            tangents: vec![[0.0; VECTOR]; count * metric.len().div_ceil(VECTOR)],
            metric,
            scales,
            lanes,
            starts,
            growth: vec![0.0; count],
        }
    }

    /// The state with orthonormal tangents in no special direction, the same in every run.
    pub fn first_bundle(&mut self, state: &[f64]) -> Vec<f64> {
        let blocks = self.starts.len().div_ceil(self.lanes - 1);
        let mut bundle = vec![0.0; blocks * self.lanes * state.len()];
        bundle.iter_mut().step_by(self.lanes).zip(state.iter().cycle()).for_each(|(entry, value)| *entry = *value);
        for (seed, start) in (0..).zip(&self.starts) {
            bundle[*start..]
                .iter_mut()
                .step_by(self.lanes)
                .zip(self.scales.iter().zip(pseudorandom(seed)))
                .for_each(|(entry, (scale, noise))| *entry = scale * noise);
        }
        // Pseudorandom vectors are independent, and any fault would show again in the first stride.
        let _ = self.orthonormalise(&mut bundle);
        bundle
    }

    /// Returns the logarithm of how far the tangents have spread from one another and from unit length.
    pub fn orthonormalise(&mut self, bundle: &mut [f64]) -> Result<f64, Fault> {
        dispatch(
            #[inline(always)]
            |vectors| self.gram_schmidt(vectors, bundle),
        )
    }

    #[inline(always)]
    fn gram_schmidt(&mut self, vectors: Vectors, bundle: &mut [f64]) -> Result<f64, Fault> {
        let (size, lanes, length) = (self.metric.len(), self.lanes, self.metric.len().div_ceil(VECTOR));
        let (mut longest, mut least) = (0.0f64, f64::INFINITY);
        for (tangent, start) in self.tangents.chunks_exact_mut(length).zip(&self.starts) {
            let entries = tangent.as_flattened_mut().iter_mut().zip(&self.metric).enumerate();
            entries.for_each(|(row, (entry, weight))| *entry = bundle[start + row * lanes] * weight);
        }
        for tangent in self.tangents.chunks_exact(length) {
            longest = longest.max(dot(vectors, tangent, tangent));
        }
        // Each tangent is taken out of all later ones at once, since those do not wait for each other.
        for (index, (start, growth)) in self.starts.iter().zip(&mut self.growth).enumerate() {
            let (tangent, later) = self.tangents[index * length..].split_at_mut(length);
            let squared = dot(vectors, tangent, tangent);
            if !squared.is_normal() {
                return Err(Fault::Tangents);
            }
            let factor = squared.sqrt().recip();
            for entries in &mut *tangent {
                *entries = entries.map(|entry| entry * factor);
                next_row();
            }
            for other in (0..self.starts.len() - index - 1).map(|rank| rank * length..(rank + 1) * length) {
                let overlap = dot(vectors, &later[other.clone()], tangent);
                for (entries, own) in later[other].iter_mut().zip(&*tangent) {
                    vectors.add_scaled(entries, -overlap, own);
                    next_row();
                }
            }
            let entries = tangent.as_flattened()[..size].iter().zip(&self.scales).enumerate();
            for (row, (entry, scale)) in entries {
                let is_zero = is_negligible(*entry, bundle[row * lanes] * self.metric[row]);
                bundle[start + row * lanes] = if is_zero { 0.0 } else { entry * scale };
            }
            (*growth, least) = (0.5 * squared.ln(), least.min(squared));
        }
        bundle.iter_mut().step_by(lanes).filter(|value| value.abs() < VANISHED).for_each(|value| *value = 0.0);
        Ok(0.5 * (longest.max(1.0) / least.min(1.0)).ln())
    }
}
