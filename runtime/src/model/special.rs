//! Special functions that neither the standard library nor libm has.

/// ψ⁽ⁿ⁾(x), the derivative of order n + 1 of ln Γ: the recurrence DLMF 5.15.5 up to a large
/// argument, then the asymptotic series DLMF 5.15.9.
pub fn polygamma(order: usize, mut x: f64) -> f64 {
    const ASYMPTOTIC_FROM: f64 = 30.0;
    const LOWEST: f64 = -1e4;
    const BERNOULLI: [f64; 6] = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];
    if x.is_nan() || x < LOWEST {
        return f64::NAN;
    }
    let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
    let n = order as i32;
    let mut total = 0.0;
    while x < ASYMPTOTIC_FROM {
        total += factorial(order) / x.powi(n + 1);
        x += 1.0;
    }
    total += if order == 0 { -x.ln() } else { factorial(order - 1) / x.powi(n) };
    total += factorial(order) / (2.0 * x.powi(n + 1));
    for (k, bernoulli) in (1..).zip(BERNOULLI) {
        total += bernoulli * factorial(2 * k + order - 1) / factorial(2 * k) / x.powi(2 * k as i32 + n);
    }
    if order.is_multiple_of(2) { -total } else { total }
}

#[cfg(test)]
mod tests {
    use super::polygamma;
    use std::f64::consts::PI;

    #[test]
    fn values_at_one_are_eulers_constant_and_zeta() {
        assert!((polygamma(0, 1.0) + 0.577_215_664_901_532_9).abs() < 1e-14);
        assert!((polygamma(1, 1.0) - PI * PI / 6.0).abs() < 1e-14);
        assert!((polygamma(3, 1.0) - PI.powi(4) / 15.0).abs() < 1e-13);
    }
}
