//! The whole past under an exponential or a gamma kernel, in a few numbers.
//!
//! A tangent that dies out nearly as fast as the kernel gets most of its integral from the distant past, so no cut will do.
//! But with the Poisson weights Pₖ(z) = zᵏ·e^{−z}/k!, the stages of a linear chain,
//!
//! ```text
//! yₖ(T) = ∫₀^∞ r·Pₖ(rs)·x(T − s) ds,    are carried on by    yₖ(T + Δ) = Σⱼ Pₖ₋ⱼ(rΔ)·yⱼ(T) + the part since T.
//! ```
//!
//! A kernel sᵖ·e^{−as} with a whole p is the last stage of one chain. Any other is a sum over chains of the next whole order m,
//! by the trapezoidal rule in ln u for s^{−β} = ∫₀^∞ e^{−us}·u^{β−1} du/Γ(β), where β = m − p.

use crate::model::direct::{GAUSS, Gamma};
use crate::numerics::linalg::add_scaled;
use crate::numerics::pieces::{LANES, Pieces, lane_values};

/// The rule's spacing gives an error of e^{−π²/spacing}, or 3e-9. Its nodes u/a span these powers of e: it serves from
/// s = 1/a on, and all lower nodes count as u = 0.
const SPACING: f64 = 0.5;
const LOG_RATES: [f64; 2] = [-13.0, 3.0];
/// Gauss's rule is taken on panels of at most this many decay lengths.
const PANEL: f64 = 2.0;
/// Beyond these many decay lengths, and the second number more for each stage, a chain's weights are below rounding.
const FORGOTTEN: [f64; 2] = [45.0, 3.0];

struct Chain {
    rate: f64,
    /// The factor of its last stage in the integral.
    weight: f64,
}

pub struct Memory {
    pub row: usize,
    pub gamma: Gamma,
    chains: Vec<Chain>,
    stages: usize,
    /// The chains hold the past up to the time `until`, which is at least `lag` ago.
    pub until: f64,
    pub lag: f64,
    /// All lanes of each stage of each chain.
    pub values: Vec<f64>,
}

/// P₀(z), P₁(z), and so on.
fn poisson(z: f64) -> impl Iterator<Item = f64> {
    (1..).scan((-z).exp(), move |weight, next| Some(std::mem::replace(weight, *weight * z / f64::from(next))))
}

impl Memory {
    /// For an integral of a row from the delay `first` on.
    pub fn new(row: usize, gamma: Gamma, first: f64, width: usize) -> Self {
        let (order, beta) = (gamma.power.ceil().max(0.0), gamma.power.ceil().max(0.0) - gamma.power);
        let chain = |extra_rate: f64, share: f64| {
            let rate = gamma.rate + extra_rate;
            let logarithm = gamma.log_factor + libm::lgamma(order + 1.0) - (order + 1.0) * rate.ln();
            Chain { rate, weight: gamma.sign * share * logarithm.exp() }
        };
        let (chains, lag): (Vec<Chain>, f64) = if beta == 0.0 {
            (vec![chain(0.0, 1.0)], first)
        } else {
            let share = |u: f64| SPACING * u.powf(beta) / libm::tgamma(beta);
            let logarithms =
                (0..).map(|node| LOG_RATES[0] + SPACING * f64::from(node)).take_while(|y| *y <= LOG_RATES[1]);
            let lower = chain(0.0, share(gamma.rate * LOG_RATES[0].exp()) / (SPACING * beta).exp_m1());
            let others = logarithms.map(|y| gamma.rate * y.exp()).map(|u| chain(u, share(u)));
            (others.chain([lower]).collect(), first + gamma.rate.recip())
        };
        let stages = order as usize + 1;
        Self {
            row,
            gamma,
            values: vec![0.0; chains.len() * stages * width],
            chains,
            stages,
            until: f64::NEG_INFINITY,
            lag,
        }
    }

    /// Whether the kernel is one chain, and not a sum that only approximates it.
    pub fn is_one_chain(&self) -> bool {
        self.chains.len() == 1
    }

    /// Takes in the stored steps, up to `lag` before a time.
    pub fn absorb(&mut self, pieces: &Pieces, time: f64) {
        let (from, to, width) = (self.until.max(pieces.extents[0].start), time - self.lag, pieces.width);
        let (elapsed, [nodes, weights]) = ((to - self.until).min(f64::MAX.sqrt()), &*GAUSS);
        self.until = to;
        for (Chain { rate, .. }, values) in self.chains.iter().zip(self.values.chunks_exact_mut(self.stages * width)) {
            for stage in (0..self.stages).rev() {
                let (earlier, own) = values[..(stage + 1) * width].split_at_mut(stage * width);
                let mut shifts = poisson(rate * elapsed);
                let kept = shifts.next().unwrap_or_default();
                own.iter_mut().for_each(|value| *value *= kept);
                earlier.rchunks_exact(width).zip(shifts).for_each(|(lanes, shift)| add_scaled(own, shift, lanes));
            }
            // Times count back from `to`, so that a panel is never lost in the rounding of the time.
            let (mut near, mut piece) = (0.0, pieces.search(to));
            let farthest = (to - from).min((FORGOTTEN[0] + FORGOTTEN[1] * self.stages as f64) / rate);
            while near < farthest {
                while piece > 0 && to - pieces.extents[piece].start <= near {
                    piece -= 1;
                }
                let extent = pieces.extents[piece];
                let far = (near + PANEL / rate).min(to - extent.start).min(farthest);
                for (node, weight) in nodes.iter().zip(weights) {
                    let (age, weight) = (near + node * (far - near), weight * (far - near) * rate);
                    for block in 0..width / LANES {
                        let lanes = lane_values(pieces.row(piece, self.row), block, extent.local(to - age));
                        for (stage, share) in values.chunks_exact_mut(width).zip(poisson(rate * age)) {
                            add_scaled(&mut stage[block * LANES..][..LANES], weight * share, &lanes);
                        }
                    }
                }
                near = far;
            }
        }
    }

    /// Adds what the past before `until` gives to the integral at a time.
    pub fn add(&self, time: f64, out: &mut [f64]) {
        let (age, width) = ((time - self.gamma.origin - self.until).max(0.0), out.len());
        for (Chain { rate, weight }, values) in self.chains.iter().zip(self.values.chunks_exact(self.stages * width)) {
            let stages = values.rchunks_exact(width).zip(poisson(rate * age));
            stages.for_each(|(lanes, share)| add_scaled(out, weight * share, lanes));
        }
    }
}
