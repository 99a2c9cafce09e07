//! Taps whose positions move: with the parameters, the state or the time.

use super::{Jet, Number};
use crate::error::Fault;
use crate::grid::Grid;
use std::sync::Arc;

/// A delay may pass its bounds by this share of the longest, by rounding.
const SLACK: f64 = 1e-9;

/// How a tap moves with ε: its value is Σₘ weightₘ · (rowₘ applied to the history).
pub type Drift = Vec<(Jet, Vec<f64>)>;

/// What it takes to read a history at any delay.
#[derive(Clone, Debug)]
pub struct Frame {
    pub grid: Arc<Grid>,
    /// The reciprocal of the longest delay.
    pub rate: f64,
    pub max_delay: f64,
}

/// A delay outside its bounds.
#[derive(Clone, Copy, Debug)]
pub struct Stray {
    coordinate: usize,
    is_negative: bool,
}

impl Stray {
    pub fn fault(self, names: &[String]) -> Fault {
        let name = names[self.coordinate].clone();
        if self.is_negative { Fault::DelayTooShort(name) } else { Fault::DelayTooLong(name) }
    }
}

impl Frame {
    pub fn check(&self, coordinate: usize, delay: f64) -> Option<Stray> {
        let slack = SLACK * self.max_delay;
        (delay < -slack || delay > self.max_delay + slack).then_some(Stray { coordinate, is_negative: delay < 0.0 })
    }

    /// The rows of a tap's value and of its derivatives in the time.
    pub fn rows(&self, delay: f64, is_renewal: bool) -> impl Iterator<Item = Vec<f64>> {
        let rows = (0..).zip(self.grid.rows(-delay * self.rate)).skip(usize::from(is_renewal));
        rows.map(|(order, mut row)| {
            crate::linalg::scale(&mut row, self.rate.powi(order));
            row
        })
    }
}

/// Taylor's formula for a tap, in the shift of its position within its piece. `ends` has the delay at which
/// each piece ends, along ε.
pub fn drift(frame: &Frame, ends: &[Jet], delay: Jet, is_renewal: bool, order: usize) -> Drift {
    let piece = frame.grid.piece_at(-delay.value() * frame.rate);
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
    frame
        .rows(delay.value(), is_renewal)
        .take(if shift.is_constant() { 1 } else { order + 1 })
        .enumerate()
        .map(term)
        .collect()
}
