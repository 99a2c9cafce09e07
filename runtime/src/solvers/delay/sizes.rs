//! What the errors of a step with noise are measured against.

/// A coordinate's size and swing fade by this factor in each step, so that one which settles keeps a relative accuracy.
const FADING: f64 = 0.999;

/// One coordinate's recent values.
#[derive(Clone, Copy)]
pub struct Size {
    /// The least and the largest of them.
    range: [f64; 2],
    magnitude: f64,
    /// Whether it is a population that has kept its sign. Its size is then its present value, however deep the trough.
    is_population: bool,
}

impl Size {
    pub fn new(value: f64, is_population: bool) -> Self {
        Self { range: [value; 2], magnitude: 0.0, is_population }
    }

    /// Takes note of a step between two values.
    #[inline]
    pub fn add(&mut self, [start, end]: [f64; 2]) {
        self.is_population &= (start > 0.0) == (end > 0.0);
        self.magnitude = end.abs().max(if self.is_population { 0.0 } else { FADING * self.magnitude });
        let [low, high] = self.range.map(|bound| end + FADING * (bound - end));
        self.range = [low.min(end), high.max(end)];
    }

    /// Its size in a step between two values.
    #[inline]
    pub fn magnitude(&self, [start, end]: [f64; 2]) -> f64 {
        self.magnitude.max(start.abs()).max(end.abs()) + f64::MIN_POSITIVE
    }

    /// How far it has moved, within `least` and 1 times its size. Small fluctuations round a large value get their
    /// variance right only if the drift's error is small beside them.
    #[inline]
    pub fn swing(&self, [start, end]: [f64; 2], least: f64) -> f64 {
        let (swing, size) =
            (self.range[1].max(start).max(end) - self.range[0].min(start).min(end), self.magnitude([start, end]));
        swing.max(least * size + f64::MIN_POSITIVE).min(size)
    }
}
