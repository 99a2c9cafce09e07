//! What a solution is known by: the extremes of its coordinates, with the scales that its branch had there.

/// A larger model is known by an even sample of its coordinates, since every point of a branch keeps its footprint.
const MOST_COORDINATES: usize = 100;
/// Each coordinate's minimum, maximum and scale.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint(pub(super) Vec<[f64; 3]>);

impl Footprint {
    pub fn new(minima: &[f64], maxima: &[f64], scales: &[f64]) -> Self {
        let sample = (0..scales.len()).step_by(scales.len().div_ceil(MOST_COORDINATES).max(1));
        Self(sample.map(|at| [minima[at], maxima[at], scales[at]]).collect())
    }
}
