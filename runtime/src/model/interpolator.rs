//! Reading a history at a delay that is not known in advance, because it changes with the state, the time or a parameter.

use super::{Jet, Number};
use crate::foundation::error::Fault;
use crate::numerics::grid::Grid;
use std::sync::Arc;

/// A delay may pass its bounds by this share of the longest, because of rounding and of the corrector's tolerance.
const SLACK: f64 = 1e-9;

/// A delayed value whose delay changes with ε, as Σₘ weightₘ · (rowₘ applied to the history).
pub type DelayedSeries = Vec<(Jet, Vec<f64>)>;

/// What it takes to read a history at any delay.
#[derive(Clone, Debug)]
pub struct Interpolator {
    pub grid: Arc<Grid>,
    /// The reciprocal of the longest delay.
    pub rate: f64,
    /// The bound on delays that depend on the state.
    pub max_delay: f64,
}

/// A delay outside its bounds.
#[derive(Clone, Copy, Debug)]
pub struct OutOfBounds {
    /// The coordinate that is read, unless the delay is a threshold's.
    coordinate: Option<usize>,
    is_negative: bool,
}

impl OutOfBounds {
    /// Refuses a delay below zero or above `bound`.
    pub fn check(coordinate: usize, delay: f64, bound: f64) -> Option<Self> {
        let slack = SLACK * bound;
        (delay < -slack || delay > bound + slack)
            .then_some(Self { coordinate: Some(coordinate), is_negative: delay < 0.0 })
    }

    pub fn of_threshold(is_negative: bool) -> Self {
        Self { coordinate: None, is_negative }
    }

    pub fn fault(self, name_of: impl Fn(usize) -> String) -> Fault {
        let name = self.coordinate.map_or_else(|| "DE_threshold".to_owned(), name_of);
        if self.is_negative { Fault::DelayTooShort(name) } else { Fault::DelayTooLong(name) }
    }
}

impl Interpolator {
    pub fn check(&self, coordinate: usize, delay: f64) -> Option<OutOfBounds> {
        OutOfBounds::check(coordinate, delay, self.max_delay)
    }

    /// A delayed value along ε, by Taylor's formula in the shift of its position within its piece of the grid.
    /// `ends` has the delay at which each piece ends, which may change with ε too.
    pub fn series(&self, ends: &[Jet], delay: Jet, is_renewal: bool, order: usize) -> DelayedSeries {
        let piece = self.grid.piece_at(-delay.value() * self.rate);
        let start = piece.checked_sub(1).map_or(0.0.into(), |before| ends[before]);
        let shrinkage = (ends[piece] - start).recip() * (ends[piece] - start).value();
        let within = (start - delay) * shrinkage;
        let shift = within - within.value();
        let mut weight = if is_renewal { shrinkage } else { 1.0.into() };
        let term = |(power, row): (usize, Vec<f64>)| {
            if power > 0 {
                weight = weight * shift / power as f64;
            }
            (weight, row)
        };
        self.rows(delay.value(), is_renewal)
            .take(if shift.is_constant() { 1 } else { order + 1 })
            .enumerate()
            .map(term)
            .collect()
    }

    /// The rows that give the history's value at a delay, and then each of its derivatives in the time.
    pub fn rows(&self, delay: f64, is_renewal: bool) -> impl Iterator<Item = Vec<f64>> {
        let rows = (0..).zip(self.grid.rows(-delay * self.rate)).skip(usize::from(is_renewal));
        rows.map(|(order, mut row)| {
            crate::numerics::linalg::scale(&mut row, self.rate.powi(order));
            row
        })
    }
}
