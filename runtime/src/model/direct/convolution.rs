//! Integrals that are linear in the past: ∫₀¹ K(ν)·x(t − d(ν)) dν, with a delay d that is linear in ν.
//!
//! The kernel K changes only with the parameters, so it is fitted once by pieces. Wherever one of those overlaps a stored
//! step, both factors are polynomials, and Gauss's rule is exact.

use super::gamma::Gamma;
use super::quadrature::Limits;
use crate::numerics::fit::{Accuracy, fit};
use crate::numerics::grid::{DECAY_LENGTHS, gauss_nodes};
use crate::numerics::linalg::{fma, smaller};
use crate::numerics::pieces::{LANES, Pieces, TERMS, lane_values, values};
use crate::numerics::runge_kutta::Scheme;
use std::sync::LazyLock;

/// Each piece of the kernel may be wrong by this share of its whole mass: below any tolerance, and above rounding.
const TOLERANCE: f64 = 1e-13;
/// The fit is compared with the kernel at this many even points, so that it passes over no narrow peak or band.
const PROBES: usize = 4096;
/// A probe that the fit misses by this share of the kernel's mean shows such a feature, and becomes a knot.
const MISSED: f64 = 1e-6;

/// An unbounded kernel may have its mass further back than its rate of decay suggests, as one with a lag has. It is
/// looked at up to 2¹⁰ times as far, at this many points in each doubling, and kept until this share is left.
const DOUBLINGS: i32 = 10;
const PER_DOUBLING: i32 = 64;
const LEFT_OUT: f64 = 1e-10;

/// The value of ν up to which an unbounded kernel must be kept: 1, unless it has mass beyond.
fn reach(kernel: &dyn Fn(f64) -> f64) -> f64 {
    let nodes = (-DOUBLINGS * PER_DOUBLING..DOUBLINGS * PER_DOUBLING)
        .map(|probe| (f64::from(probe) / f64::from(PER_DOUBLING)).exp2());
    let masses: Vec<(f64, f64)> =
        nodes.map(|node| (node, node * kernel(node).abs())).filter(|probe| probe.1.is_finite()).collect();
    let mut spare = LEFT_OUT * masses.iter().map(|probe| probe.1).sum::<f64>();
    let last = masses.iter().rev().find(|(_, mass)| {
        spare -= mass;
        spare < 0.0
    });
    // Half the usual range more covers the gap to the next probe.
    last.filter(|(node, _)| *node > 1.0).map_or(1.0, |(node, _)| node * (1.0 + 1.0 / f64::from(PER_DOUBLING)) + 0.5)
}

/// The nodes and the weights on [0, 1] of Gauss's rule of order 16.
pub(crate) static GAUSS: LazyLock<[[f64; TERMS]; 2]> = LazyLock::new(|| {
    [gauss_nodes(TERMS), Scheme::gauss(TERMS).weights].map(|values| std::array::from_fn(|node| values[node]))
});

#[derive(Clone, Debug)]
pub(crate) struct Convolution {
    pub coordinate: usize,
    /// The delays at ν = 0 and ν = 1, ascending.
    pub delays: [f64; 2],
    kernel: Pieces,
    /// The mass that the kernel has beyond its range.
    pub tail: f64,
    /// For an unbounded kernel, its law if that is known, and the delays from its peak to where the fit is mostly error.
    pub gamma: Option<Gamma>,
    pub fall: Option<f64>,
}

/// Which of the stored steps to integrate over.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Steps {
    /// The one under way.
    Last,
    /// Those before it, back to this time.
    Since(f64),
}

impl Convolution {
    pub fn new(coordinate: usize, [first, last]: [f64; 2], limits: Limits, kernel: &dyn Fn(f64) -> f64) -> Self {
        let gamma = (limits == Limits::CutOff).then(|| Gamma::of([first, last], kernel)).flatten();
        let stretch = if limits == Limits::CutOff { reach(kernel) } else { 1.0 };
        let tail = if limits == Limits::CutOff { kernel(stretch).abs() / DECAY_LENGTHS } else { 0.0 };
        let (last, kernel) = (if stretch > 1.0 { first + stretch * (last - first) } else { last }, |node: f64| {
            stretch * kernel(stretch * node)
        });
        // A kernel may be singular at a limit.
        let at = |node: f64| {
            kernel(if first <= last { node } else { 1.0 - node }.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON))
        };
        let probes: Vec<(f64, f64)> =
            (0..PROBES).map(|probe| (probe as f64 + 0.5) / PROBES as f64).map(|node| (node, at(node))).collect();
        let mass = probes.iter().map(|probe| probe.1.abs()).sum::<f64>() / PROBES as f64;
        let mut knots = vec![0.0, 1.0];
        let kernel = loop {
            let pieces = fit([1, 1], &knots, Accuracy::OfIntegral(TOLERANCE * mass), |node, out| out[0] = at(node));
            let is_missed = |(node, value): &&(f64, f64)| {
                (pieces.value_at(0, *node) - value).abs() > MISSED * mass && !knots.contains(node)
            };
            let Some(&(node, _)) = probes.iter().filter(is_missed).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            else {
                break pieces;
            };
            knots.insert(knots.partition_point(|knot| *knot < node), node);
        };
        let peak = probes.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let end = probes.iter().rfind(|probe| probe.1.abs() > TOLERANCE * mass);
        let fall = peak
            .zip(end)
            .filter(|_| limits == Limits::CutOff)
            .map(|(peak, end)| (end.0 - peak.0) * (last - first).abs());
        Self { coordinate, delays: [first.min(last).max(0.0), first.max(last).max(0.0)], kernel, tail, gamma, fall }
    }

    /// The kernel's mass and mean delay on each of `count` stretches, which are finest near the present.
    pub fn lumped(&self, count: u32) -> impl Iterator<Item = (f64, f64)> {
        let edge = move |index: u32| (f64::from(index) / f64::from(count)).powi(2);
        let delay = |node: f64| self.delays[0] + node * (self.delays[1] - self.delays[0]);
        (0..count).map(move |index| {
            (self.kernel.integral(0, edge(index), edge(index + 1)), delay((edge(index) + edge(index + 1)) / 2.0))
        })
    }

    /// Adds the part over some steps to each lane of `out`.
    #[inline(always)]
    pub fn add(&self, pieces: &Pieces, steps: Steps, time: f64, out: &mut [f64]) {
        let (moment, length, [nodes, weights]) = (time - self.delays[0], self.delays[1] - self.delays[0], &*GAUSS);
        let mut step = pieces.search(moment);
        // The node at which the integral reads the start of a step.
        let edge = |step: usize| {
            if step == 0 || length == 0.0 { 1.0 } else { ((moment - pieces.extents[step].start) / length).min(1.0) }
        };
        let split = if step == pieces.last() { edge(step) } else { 0.0 };
        let (mut low, end) = match steps {
            Steps::Last => (0.0, split),
            Steps::Since(earliest) => (split, ((moment - earliest) / length).min(1.0)),
        };
        let (mut part, mut step_end, mut sums) = (self.kernel.search(low), edge(step), [0.0; TERMS]);
        while low < end {
            while step_end <= low {
                step -= 1;
                step_end = edge(step);
            }
            let part_end = self.kernel.extents.get(part + 1).map_or(1.0, |next| next.start);
            let high = smaller(smaller(part_end, step_end), end);
            let (of_kernel, of_step, width) = (self.kernel.extents[part], pieces.extents[step], high - low);
            let (mut in_kernel, mut in_step) = ([0.0; TERMS], [0.0; TERMS]);
            for node in 0..TERMS {
                in_kernel[node] = fma(nodes[node], width * of_kernel.rate, of_kernel.local(low));
                in_step[node] = fma(nodes[node], -width * length * of_step.rate, of_step.local(moment - low * length));
            }
            let mut factors = values(&self.kernel.coefficients.as_chunks().0[part], &in_kernel);
            (0..TERMS).for_each(|node| factors[node] *= width * weights[node]);
            let row = pieces.row(step, self.coordinate);
            if let Ok(polynomial) = row.try_into() {
                let reads = values(polynomial, &in_step);
                (0..TERMS).for_each(|node| sums[node] = fma(factors[node], reads[node], sums[node]));
            }
            for (block, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                for node in 0..TERMS {
                    crate::model::accumulate_lanes(out, &[(factors[node], lane_values(row, block, in_step[node]))]);
                }
            }
            (low, part) = (high, part + usize::from(part_end <= high));
        }
        out[0] += sums.iter().sum::<f64>();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each expected value is the integral of K(ν)·ν, in closed form.
    #[test]
    fn smooth_singular_narrow_and_broken_kernels_give_their_means() {
        let line = fit([1, 1], &[-1.0, -0.7, -0.2, 0.0], Accuracy::Relative(1e-13), |time, out| out[0] = -time);
        let kernels: [(&dyn Fn(f64) -> f64, f64); 4] = [
            (&|node| (-30.0 * node).exp(), (1.0 - 31.0 * (-30f64).exp()) / 900.0),
            (&|node| node.sqrt().recip(), 2.0 / 3.0),
            (&|node| (-((node - 0.37) / 1e-3).powi(2)).exp(), 0.37e-3 * std::f64::consts::PI.sqrt()),
            (&|node| crate::model::indicator((0.6..0.601).contains(&node)), 0.6005e-3),
        ];
        for (kernel, mean) in kernels {
            let (convolution, mut total) = (Convolution::new(0, [0.0, 1.0], Limits::Fixed, kernel), [0.0]);
            [Steps::Last, Steps::Since(-1.0)]
                .into_iter()
                .for_each(|steps| convolution.add(&line, steps, 0.0, &mut total));
            assert!((total[0] / mean - 1.0).abs() < 1e-11, "{} for {mean}", total[0]);
        }
    }
}
