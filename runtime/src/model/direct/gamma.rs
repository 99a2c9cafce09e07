//! Telling an exponential or a gamma kernel from its values, however the model writes it.

/// The kernel is fitted at these shares of its range, and compared at so many even and as many doubling distances.
const FITTED_AT: [f64; 3] = [0.05, 0.2, 0.8];
const PROBES: i32 = 256;
/// Its logarithm must agree to this, and a power this near a whole number is one.
const AGREEMENT: f64 = 1e-8;
/// Values below e to this power may have lost their digits.
const LEAST_LOGARITHM: f64 = -600.0;
/// Poisson's weights of a higher order would underflow where they matter.
const LARGEST_POWER: f64 = 300.0;

/// The density ±e^c·sᵖ·e^{−as}, where s is the delay less `origin`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gamma {
    pub origin: f64,
    pub sign: f64,
    pub log_factor: f64,
    pub power: f64,
    pub rate: f64,
}

impl Gamma {
    /// That of an unbounded kernel K(ν), whose delay is `first` at ν = 0 and `last` at ν = 1, if it is one.
    pub fn of([first, last]: [f64; 2], kernel: &dyn Fn(f64) -> f64) -> Option<Self> {
        let sign = kernel(FITTED_AT[1]).signum();
        let fitted = |origin: f64| {
            let sample =
                |node: f64| (first - origin + node * (last - first), (sign * kernel(node) / (last - first)).ln());
            let [(s0, k0), (s1, k1), (s2, k2)] = FITTED_AT.map(sample);
            let (slope, log_slope) = ((k2 - k0) / (s2 - s0), (s2 / s0).ln() / (s2 - s0));
            let power = ((k1 - k0) - slope * (s1 - s0)) / ((s1 / s0).ln() - log_slope * (s1 - s0));
            let power = if (power - power.round()).abs() < AGREEMENT { power.round() } else { power };
            let rate = power * log_slope - slope;
            let log_factor = k1 - power * s1.ln() + rate * s1;
            let agrees = |node: f64| {
                let (distance, found) = sample(node);
                let expected = log_factor + power * distance.ln() - rate * distance;
                (found - expected).abs() < AGREEMENT || found.max(expected) < LEAST_LOGARITHM
            };
            let shares = (1..=PROBES).map(|probe| f64::from(probe) / f64::from(PROBES));
            let is_gamma = shares.flat_map(|share| [share, (12.0 * share - 10.0).exp2()]).all(agrees);
            (is_gamma && rate > 0.0 && power > -1.0 && power <= LARGEST_POWER).then_some(Self {
                origin,
                sign,
                log_factor,
                power,
                rate,
            })
        };
        fitted(first).or_else(|| fitted(0.0))
    }
}
