//! The state of a delay equation: its solution over the last delay. Times count from the present, and so are ≤ 0.

use super::calls::window;
use super::forcing::Forcing;
use crate::model::Kernel;
use crate::model::direct::Break;
use crate::numerics::fit::{Accuracy, fit};
use crate::numerics::pieces::{Extent, Pieces, TERMS, derivative};
use crate::system::System;
use serde::{Deserialize, Serialize};

/// A history is fitted before the tolerance of a run is known, and so nearly to rounding.
const TOLERANCE: f64 = 1e-13;
/// Times that differ by this share of the delay are the same but for rounding.
const SAME_TIME: f64 = 16.0 * f64::EPSILON;
/// A history's formula is searched for at most this many switches and pulses. The fit finds any further ones.
const MOST_FEATURES: usize = 10_000;

/// Where a function of time is not smooth, or should begin a new piece.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    knots: Vec<f64>,
    breaks: Vec<Break>,
}

impl Outline {
    /// The switches and pulses of the model's own history.
    pub fn of_history(system: &System) -> Self {
        let (mut outline, window) = (Self::default(), window(system));
        if !system.is_stepwise() {
            return outline;
        }
        let mut forcing = Forcing::new(system, Kernel::HistoryForcing);
        let (mut start, margin) = (-window, SAME_TIME * window);
        while start < -margin && outline.knots.len() < MOST_FEATURES {
            let end = forcing.next_switch(start + margin, 0.0, f64::EPSILON * window).unwrap_or(0.0);
            let mut stretches = vec![[start, end]];
            while let Some([from, to]) = stretches.pop().filter(|_| outline.knots.len() < MOST_FEATURES) {
                outline.knots.push(to);
                stretches.extend(forcing.hidden_pulse(from, to).into_iter().flat_map(|top| [[from, top], [top, to]]));
            }
            outline.breaks.extend((end < -margin).then_some(Break { time: end, order: 0 }));
            start = end;
        }
        outline
    }

    /// A function whose pieces join smoothly at these times.
    pub fn of_knots(times: impl IntoIterator<Item = f64>) -> Self {
        Self { knots: times.into_iter().collect(), breaks: vec![] }
    }

    /// A function that is linear between these times.
    pub fn of_corners(times: impl IntoIterator<Item = f64>) -> Self {
        let knots: Vec<f64> = times.into_iter().collect();
        Self { breaks: knots.iter().map(|time| Break { time: *time, order: 1 }).collect(), knots }
    }

    pub fn joined(mut self, other: Self) -> Self {
        self.knots.extend(other.knots);
        self.breaks.extend(other.breaks);
        self
    }

    /// The knots from −`window` to 0, ascending.
    pub(super) fn knots_within(&self, window: f64) -> Vec<f64> {
        let margin = SAME_TIME * window;
        let mut knots: Vec<f64> =
            self.knots.iter().copied().filter(|knot| (margin - window..-margin).contains(knot)).collect();
        knots.extend([-window, 0.0]);
        knots.sort_by(f64::total_cmp);
        knots.dedup_by(|later, earlier| *later - *earlier <= margin);
        knots
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    /// Each coordinate now. It differs from the end of the past where the solution starts with a jump.
    pub present: Vec<f64>,
    pub(super) pieces: Pieces,
    pub(super) breaks: Vec<Break>,
    /// Where a run with resets has ended, those that it had triggered and not yet fired.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) waiting: Option<Vec<Waiting>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Waiting {
    pub name: String,
    /// How long it has yet to wait.
    pub delay: f64,
    /// The coordinates with their new values, if those are frozen.
    pub values: Option<Vec<(usize, f64)>>,
}

impl Segment {
    /// The segment of a function that gives every coordinate at a time ≤ 0.
    pub fn of_function(system: &System, outline: Outline, function: impl Fn(f64) -> Vec<f64>) -> Self {
        let window = window(system);
        let knots = outline.knots_within(window);
        let pieces = fit([system.coordinate_count(), 1], &knots, Accuracy::Relative(TOLERANCE), |time, out| {
            out.copy_from_slice(&function(time))
        });
        let mut breaks: Vec<Break> =
            outline.breaks.into_iter().filter(|point| (-window..0.0).contains(&point.time)).collect();
        breaks.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.order.cmp(&b.order)));
        breaks.dedup_by_key(|point| point.time);
        Self { present: function(0.0), pieces, breaks, waiting: None }
    }

    /// Gives the slopes of a neutral equation the derivatives of their coordinates.
    pub fn with_slopes(mut self, system: &System) -> Self {
        for (slope, of) in system.structure.model.slopes.iter().flat_map(|slopes| slopes.pairs()) {
            for piece in 0..self.pieces.extents.len() {
                let (polynomial, rate) =
                    (derivative(&self.pieces.polynomial(piece, of, 0)), self.pieces.extents[piece].rate);
                self.pieces.set(piece, slope, 0, polynomial.map(|c| c * rate));
            }
        }
        self
    }

    pub fn outline(&self) -> Outline {
        Outline { knots: self.pieces.extents.iter().map(|extent| extent.start).collect(), breaks: self.breaks.clone() }
    }

    /// Every coordinate at a time.
    pub fn at(&self, time: f64) -> Vec<f64> {
        if time >= 0.0 || self.pieces.extents.is_empty() {
            return self.present.clone();
        }
        (0..self.present.len()).map(|row| self.pieces.value_at(row, time)).collect()
    }

    /// The length of this past.
    pub fn length(&self) -> f64 {
        self.pieces.extents.first().map_or(0.0, |first| -first.start)
    }

    /// This past for a system whose longest delay may have grown. Before its beginning each coordinate is constant.
    pub fn fitted_to(&self, system: &System) -> Self {
        let (window, length) = (window(system), self.length());
        if window <= length * (1.0 + SAME_TIME) {
            return self.clone();
        }
        let mut oldest = self.at(-length);
        let slopes = &system.structure.model.slopes;
        slopes.iter().flat_map(|slopes| slopes.pairs()).for_each(|(slope, _)| oldest[slope] = 0.0);
        let mut pieces = Pieces::new(oldest.len(), 1);
        pieces.push(Extent::new(-window, window - length));
        pieces.coefficients.iter_mut().step_by(TERMS).zip(oldest).for_each(|(constant, value)| *constant = value);
        pieces.extents.extend(&self.pieces.extents);
        pieces.coefficients.extend(&self.pieces.coefficients);
        let join = (length > 0.0).then_some(Break { time: -length, order: u8::from(slopes.is_empty()) });
        let breaks = join.into_iter().chain(self.breaks.iter().copied().filter(|point| point.time > -length)).collect();
        Self { present: self.present.clone(), pieces, breaks, waiting: self.waiting.clone() }
    }

    /// The coordinate whose value is not finite somewhere.
    pub(super) fn undefined(&self) -> Option<usize> {
        let is_undefined = |row: &usize| {
            let past = (0..self.pieces.extents.len()).flat_map(|piece| self.pieces.row(piece, *row));
            past.chain([&self.present[*row]]).any(|value| !value.is_finite())
        };
        (0..self.present.len()).find(is_undefined)
    }

    /// Whether a segment from a file can be used for a model with this many coordinates.
    pub fn fits(&self, coordinates: usize) -> bool {
        let Self { present, pieces, breaks, waiting } = self;
        let mut assigned = waiting.iter().flatten().flat_map(|waiting| &waiting.values).flatten();
        [present.len(), pieces.rows, pieces.width] == [coordinates, coordinates, 1]
            && assigned.all(|(row, _)| *row < coordinates)
            && pieces.coefficients.len() == pieces.extents.len() * pieces.stride()
            && pieces.extents.iter().all(|extent| extent.start < 0.0 && extent.rate > 0.0)
            && pieces.extents.is_sorted_by_key(|extent| extent.start)
            && breaks.is_sorted_by_key(|point| point.time)
    }
}
