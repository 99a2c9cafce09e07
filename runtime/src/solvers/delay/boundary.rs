//! Where the strength of a noise ends, as √x does at zero.
//!
//! A path may reach such a boundary, and a step then overshoots it a little. There the noise is off, so that the drift alone
//! brings the path back or leaves it absorbed, as in the full truncation scheme.

/// A step overshoots by at most this share of the coordinate's peak. Anything further out is a fault of the model.
const OVERSHOOT: f64 = 0.1;

pub struct Boundary {
    /// Each coordinate's last value at which its noise was defined, and its largest size.
    pub inside: Vec<f64>,
    peaks: Vec<f64>,
    /// Whether its drift vanishes at zero, and would carry a negative value further off.
    is_population: Vec<bool>,
}

impl Boundary {
    pub fn new(state: &[f64], is_population: Vec<bool>) -> Self {
        Self { inside: state.to_vec(), peaks: vec![0.0; state.len()], is_population }
    }

    /// Takes note of what the noise adds at a state. Returns whether any of it is undefined.
    #[inline]
    pub fn is_passed(&mut self, state: &[f64], added: &[f64]) -> bool {
        let mut is_passed = false;
        for (((inside, peak), value), added) in self.inside.iter_mut().zip(&mut self.peaks).zip(state).zip(added) {
            is_passed |= added.is_nan();
            if !added.is_nan() {
                (*inside, *peak) = (*value, peak.max(value.abs()));
            }
        }
        is_passed
    }

    /// Replaces what is undefined only by an overshoot, given what the noise would add `inside`. A population dies out.
    pub fn truncate(&self, state: &[f64], added_inside: &[f64], added: &mut [f64]) {
        for (row, added) in
            added.iter_mut().enumerate().filter(|(row, added)| added.is_nan() && added_inside[*row].is_finite())
        {
            if (state[row] - self.inside[row]).abs() <= OVERSHOOT * self.peaks[row] {
                *added = if self.is_population[row] { (-state[row]).max(0.0) } else { 0.0 };
            }
        }
    }
}
