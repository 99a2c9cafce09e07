//! The box that holds some states.

/// The lowest and the highest value of each coordinate.
#[derive(Clone)]
pub struct Extent {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Extent {
    pub fn at(point: &[f64]) -> Self {
        Self { low: point.to_vec(), high: point.to_vec() }
    }

    pub fn include(&mut self, point: &[f64]) {
        for ((low, high), value) in self.low.iter_mut().zip(&mut self.high).zip(point) {
            (*low, *high) = (low.min(*value), high.max(*value));
        }
    }

    pub fn peak(&self, at: usize) -> f64 {
        self.high[at].max(-self.low[at])
    }

    pub fn width(&self, at: usize) -> f64 {
        self.high[at] - self.low[at]
    }
}
