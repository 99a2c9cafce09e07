//! Exponents under unbounded kernels. Each expected value is the real part of a root of λ + 3 = c·K̂(λ), by SciPy.

use super::*;

/// The exponents of x′ = k·(−3x + the integral), in units of k.
#[track_caller]
fn has_exponents(integral: &str, flags: &str, expected: &[f64]) {
    for rate in [1.0, 250.0] {
        let model =
            Folder::with_small_model(&format!("parameters: k = {rate}\nhistory: x = 1\nx' = k*(-3*x + k*{integral})"));
        let result = model.result(&format!("lyapunov --transient {} --time {} {flags}", 100.0 / rate, 1000.0 / rate));
        assert_eq!(
            (list(&result["exponents"]).len(), list(&result["warnings"])),
            (expected.len(), &[][..]),
            "{integral}"
        );
        expected
            .iter()
            .enumerate()
            .for_each(|(at, exponent)| near(&result["exponents"][at], exponent * rate, 3e-3 * rate));
    }
}

#[test]
fn a_kernel_of_whole_shape_has_the_exponents_of_its_chain() {
    has_exponents("0.05*DE_int(@(s) exp(-k*s)*x[t-s], 0, inf)", "", &[-0.975305, -3.024695]);
    has_exponents(
        "DE_int(@(s) 0.05*(k*s)^2/2*exp(-k*s)*sin(x[t-s]), 0, inf)",
        "",
        &[-0.720091, -1.136859, -1.136859, -3.006192],
    );
    has_exponents("0.05*DE_int(@(s) k*s*exp(-k*s)*x[t-s], 0.5/k, inf)", "--count 1", &[-0.847790]);
}

#[test]
fn a_kernel_of_fractional_shape_has_its_roots_and_then_its_own_rate() {
    has_exponents("0.05*DE_int(@(s) sqrt(k*s)*exp(-k*s)*x[t-s], 0, inf)", "--count 2", &[-0.923076, -1.0]);
    has_exponents("0.3*DE_int(@(s) exp(-k*s)/sqrt(k*s)*x[t-s], 0, inf)", "--count 1", &[-0.933773]);
}

#[test]
fn an_exponent_that_a_cut_kernel_hides_has_an_error_that_covers_it() {
    let model =
        Folder::with_small_model("history: x = 1\nx' = -3*x + 0.05*DE_int(@(s) (exp(-s) + exp(-2*s))*x[t-s], 0, inf)");
    let result = model.result("lyapunov --transient 20 --time 200 --count 1");
    near(&result["exponents"][0], -0.974703, number(&result["errors"][0]));
}
