//! Cutting a step into pieces on which some functions are monotone, so that two crossings in one step are both found.
//!
//! The functions are sampled at Chebyshev points, on halves of the step if need be. The cuts are their interpolants' extrema.

use crate::numerics::grid::{self, Basis};
use crate::numerics::linalg::{dot, max_norm};
use crate::numerics::roots;
use std::array::from_fn;
use std::f64::consts::PI;

/// One more than the degree of the dense output, so that its last coefficient shows what is unresolved.
pub const DEGREE: usize = 8;
const POINTS: usize = DEGREE + 1;
/// A step is halved, at most `MOST_HALVINGS` times, while that coefficient is above this share of the function's swing.
const UNRESOLVED: f64 = 1e-3;
const MOST_HALVINGS: usize = 12;
/// The coefficient before it counts too, in case the last vanishes by symmetry, but it may be this much larger.
const DECAY_PER_ORDER: f64 = 10.0;
/// A swing below this share of the function's size is near the integrator's error, and is not resolved further.
const LEAST_SWING: f64 = 1e-6;
/// Slopes below this share of the function's size are rounding errors, and their turns are no extrema.
const FLAT: f64 = 1e-11;
/// Extrema are located to this share of the step, which is a few roundings of their interpolant.
const TURN_TOLERANCE: f64 = 1e-13;

/// A function at the Chebyshev points of a stretch, from its end back to its start.
pub type Samples = [f64; POINTS];

pub struct Scanner {
    basis: Basis,
    /// The weights of the samples in the last two Chebyshev coefficients.
    last_coefficients: [Samples; 2],
}

/// A part of a step, with each function's samples.
pub struct Stretch {
    pub from: f64,
    to: f64,
    pub columns: Vec<Samples>,
}

impl Stretch {
    /// The time at a position in [−1, 0].
    pub fn time(&self, position: f64) -> f64 {
        if position == -1.0 { self.from } else { self.to + position * (self.to - self.from) }
    }

    pub fn length(&self) -> f64 {
        self.to - self.from
    }
}

impl Default for Scanner {
    fn default() -> Self {
        let weight = |order: usize, node: usize| {
            (PI * (order * node) as f64 / DEGREE as f64).cos() * if node.is_multiple_of(DEGREE) { 1.0 } else { 2.0 }
                / DEGREE as f64
        };
        let last_coefficients = [DEGREE - 1, DEGREE].map(|order| from_fn(|node| weight(order, node)));
        Self { basis: grid::chebyshev(DEGREE), last_coefficients }
    }
}

impl Scanner {
    /// The parts of a step that resolve so many functions, in order. `values` writes them all at a time.
    pub fn stretches(
        &self,
        [from, to]: [f64; 2],
        count: usize,
        mut values: impl FnMut(f64, &mut [f64]),
    ) -> Vec<Stretch> {
        let (mut resolved, mut pending, mut row) = (Vec::new(), Vec::new(), vec![0.0; count]);
        let mut next = Some((from, to, 0));
        while let Some((from, to, halvings)) = next.take().or_else(|| pending.pop()) {
            let mut stretch = Stretch { from, to, columns: vec![[0.0; POINTS]; count] };
            for (node, position) in self.basis.nodes()[..POINTS].iter().enumerate() {
                values(stretch.time(*position), &mut row);
                stretch.columns.iter_mut().zip(&row).for_each(|(samples, value)| samples[node] = *value);
            }
            if halvings < MOST_HALVINGS && stretch.columns.iter().any(|samples| self.is_unresolved(samples)) {
                let middle = (from + to) / 2.0;
                pending.extend([(middle, to, halvings + 1), (from, middle, halvings + 1)]);
            } else {
                resolved.push(stretch);
            }
        }
        resolved
    }

    /// Whether one of the last two Chebyshev coefficients is large beside the function's swing.
    fn is_unresolved(&self, samples: &Samples) -> bool {
        let [before_last, last] = self.last_coefficients.each_ref().map(|weights| dot(weights, samples).abs());
        let swing = max_norm(&samples.map(|sample| sample - samples[0]));
        swing > LEAST_SWING * max_norm(samples) && last.max(before_last / DECAY_PER_ORDER) > UNRESOLVED * swing
    }

    /// The interpolant's slopes at the samples, unless it is flat.
    pub fn slopes(&self, samples: &Samples) -> Option<Samples> {
        let rows = &self.basis.differentiation().as_chunks::<POINTS>().0[..POINTS];
        let slopes = from_fn(|node| dot(&rows[node], samples));
        (max_norm(&slopes) > FLAT * max_norm(samples)).then_some(slopes)
    }

    /// Times with one function's values, in order, between which it is monotone.
    pub fn knots(&self, stretch: &Stretch, index: usize, mut value: impl FnMut(f64) -> f64) -> Vec<(f64, f64)> {
        let samples = &stretch.columns[index];
        let mut knots: Vec<(f64, f64)> =
            self.basis.nodes().iter().map(|node| stretch.time(*node)).zip(samples.iter().copied()).collect();
        if let Some(slopes) = self.slopes(samples) {
            knots.extend(self.turns(&slopes).map(|turn| stretch.time(turn.0)).map(|time| (time, value(time))));
        }
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        knots
    }

    /// The positions in [−1, 0] where the interpolant turns, and whether each is a maximum.
    pub fn turns<'b>(&'b self, slopes: &'b Samples) -> impl Iterator<Item = (f64, bool)> + 'b {
        let point = |node: usize| (self.basis.nodes()[node], slopes[node]);
        (0..DEGREE)
            .map(move |node| (point(node + 1), point(node)))
            .filter(|(earlier, later)| (earlier.1 > 0.0) != (later.1 > 0.0))
            .map(|(earlier, later)| {
                let slope = |position: f64| {
                    let mut row = [0.0; POINTS];
                    self.basis.write_row(position, &mut row);
                    dot(&row, slopes)
                };
                (roots::zero(slope, earlier, later, TURN_TOLERANCE), earlier.1 > 0.0)
            })
    }
}
