//! Recognising an amplitude that grows like a power of 1/|p − p*|.
//!
//! Each doubling of the amplitude then takes the same share of the way that the one before took, and the sum of that
//! geometric series gives p* (Aitken). At a Hopf point the ways grow instead. In a canard explosion the period changes too.

use crate::system::Scales;

/// So many doublings in a row must follow the law.
const DOUBLINGS: usize = 4;
/// Their shares are below the first of these, and differ by less than the second as a factor.
const MOST_SHARE: f64 = 0.75;
const STEADY: f64 = 1.5;

/// Their periods differ by less than this share.
const SAME_PERIOD: f64 = 1e-2;

#[derive(Clone, Default)]
pub struct Runaway {
    /// The scales in which amplitudes are compared, which are those of the first cycle.
    scales: Option<Scales>,
    /// The binary logarithm of the last amplitude, and its parameter.
    last: Option<[f64; 2]>,
    /// The parameter and the period at each power of two that the amplitude has passed since it last shrank.
    passages: Vec<[f64; 2]>,
}

impl Runaway {
    /// Takes note of a cycle with these swings. Returns p*, which is right to within its own distance, once the law holds.
    pub fn limit(&mut self, swings: &[f64], [parameter, period]: [f64; 2], scales: &Scales) -> Option<f64> {
        let level = self.scales.get_or_insert_with(|| scales.clone()).share(swings).log2();
        let [before, earlier] = self.last.replace([level, parameter])?;
        if level < before {
            self.passages.clear();
        } else if level.floor() > before.floor() {
            self.passages.push([earlier + (parameter - earlier) * (level.floor() - before) / (level - before), period]);
        }
        let passages = self.passages.last_chunk::<{ DOUBLINGS + 1 }>()?;
        passages.iter().all(|passage| (passage[1] / period - 1.0).abs() < SAME_PERIOD).then_some(())?;
        let ways: Vec<f64> = passages.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        let shares = || ways.windows(2).map(|pair| pair[1] / pair[0]);
        let (least, most) = (shares().fold(f64::INFINITY, f64::min), shares().fold(0.0, f64::max));
        let rest = ways[DOUBLINGS - 1] * most / (1.0 - most);
        (most < MOST_SHARE && most < STEADY * least).then_some(passages[DOUBLINGS][0] + rest)
    }
}
