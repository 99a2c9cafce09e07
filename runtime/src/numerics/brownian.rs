//! Wiener processes that can be read at any time, in any order, and are the same whatever was read before.
//!
//! By Lévy's construction, the value in the middle of an interval is the mean of those at its ends, plus a normal number with a
//! quarter of its length as the variance. That number is a hash of the middle's time, so nothing need be remembered.

use super::random::mix;
use std::f64::consts::TAU;

/// The first interval reaches from zero to this time, or back by as much: 2⁶⁴.
const FARTHEST: f64 = 18_446_744_073_709_551_616.0;

/// A standard normal number, by Box and Muller's method.
fn normal(word: u64) -> f64 {
    let uniform = |word: u64| ((word >> 11) + 1) as f64 / (1u64 << 53) as f64;
    let first = mix(word);
    (-2.0 * libm::log(uniform(first))).sqrt() * libm::cos(TAU * uniform(mix(first)))
}

pub struct Brownian {
    key: u64,
    count: usize,
    /// The ends of the nested intervals around the last time that was read, and the processes there. The first two are the
    /// ends of the widest, and each further one halves the one before.
    times: Vec<f64>,
    values: Vec<f64>,
    /// For each interval, the positions of its two ends among those.
    intervals: Vec<[usize; 2]>,
}

impl Brownian {
    pub fn new(key: u64, count: usize) -> Self {
        Self { key, count, times: vec![], values: vec![], intervals: vec![] }
    }

    /// A random word for a time and one of the processes.
    pub fn word(&self, time: f64, process: usize) -> u64 {
        mix(self.key ^ time.to_bits()).wrapping_add((process as u64).wrapping_mul(0xd134_2543_de82_ef95))
    }

    /// All processes at a time.
    pub fn at(&mut self, time: f64) -> &[f64] {
        let time = time.clamp(-FARTHEST, FARTHEST);
        while self.intervals.last().is_some_and(|[low, high]| !(self.times[*low]..=self.times[*high]).contains(&time)) {
            self.intervals.pop();
        }
        if self.intervals.is_empty() {
            let end = FARTHEST.copysign(time);
            let far = (0..self.count).map(|process| FARTHEST.sqrt() * normal(self.word(end, process)));
            (self.values, self.times) = (vec![0.0; self.count].into_iter().chain(far).collect(), vec![0.0, end]);
            self.intervals.push(if end > 0.0 { [0, 1] } else { [1, 0] });
        }
        // The middle of the narrowest interval that is left may be known.
        let known = self.times.len().min(self.intervals.len() + 2);
        self.times.truncate(known);
        self.values.truncate(known * self.count);
        loop {
            let (ends @ [low, high], next) = (self.intervals[self.intervals.len() - 1], self.intervals.len() + 1);
            if let Some(end) = ends.into_iter().find(|end| self.times[*end] == time) {
                return &self.values[end * self.count..][..self.count];
            }
            let (middle, spread) =
                ((self.times[low] + self.times[high]) / 2.0, (self.times[high] - self.times[low]).sqrt() / 2.0);
            if self.times.len() == next {
                self.times.push(middle);
                for process in 0..self.count {
                    let mean =
                        (self.values[low * self.count + process] + self.values[high * self.count + process]) / 2.0;
                    self.values.push(mean + spread * normal(self.word(middle, process)));
                }
            }
            self.intervals.push(if time < middle { [low, next] } else { [next, high] });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn increments_are_independent_with_the_variance_of_their_length_in_any_order() {
        let (mut path, count) = (Brownian::new(7, 2), 40_000);
        let time = |index: usize| 0.3 * index as f64 - 100.0;
        let values: Vec<Vec<f64>> = (0..=count).map(|index| path.at(time(index)).to_vec()).collect();
        [31_000, 5, 333, 334, 20].into_iter().for_each(|index| assert_eq!(path.at(time(index)), values[index]));
        let steps: Vec<[f64; 2]> =
            values.windows(2).map(|pair| [0, 1].map(|at| (pair[1][at] - pair[0][at]) / 0.3f64.sqrt())).collect();
        let mean = |moment: &dyn Fn(&[[f64; 2]]) -> f64| steps.windows(2).map(moment).sum::<f64>() / count as f64;
        // Four standard errors.
        let limit = 4.0 / (count as f64).sqrt();
        assert!(
            mean(&|pair| pair[0][0]).abs() < limit
                && (mean(&|pair| pair[0][1].powi(2)) - 1.0).abs() < 2f64.sqrt() * limit
        );
        assert!((mean(&|pair| pair[0][0].powi(4)) - 3.0).abs() < 96f64.sqrt() * limit);
        assert!(
            mean(&|pair| pair[0][0] * pair[1][0]).abs() < limit && mean(&|pair| pair[0][0] * pair[0][1]).abs() < limit
        );
    }
}
