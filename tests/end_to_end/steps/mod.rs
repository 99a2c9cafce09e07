//! Orbits and exponents of the equation itself, with no degree named.

mod delays;
mod exponents;
mod failures;
mod integrals;
mod kernels;
mod order;
mod starts;
mod switches;
mod thresholds;
mod troughs;

use crate::checks::*;

/// The accepted and the rejected steps.
fn attempts(result: &Value) -> f64 {
    ["explicit_steps", "stiff_steps", "rejected_steps"].iter().map(|kind| number(&result["work"][kind])).sum()
}

/// The last value of a series.
fn end<'a>(orbit: &'a Value, name: &str) -> &'a Value {
    last(&orbit["series"][name])
}

/// The largest error of a series against a function of the time.
fn largest_error(orbit: &Value, name: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let samples = numbers(&orbit["t"]).into_iter().zip(numbers(&orbit["series"][name]));
    samples.map(|(time, value)| (value - exact(time)).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn follows(orbit: &Value, name: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
    let error = largest_error(orbit, name, exact);
    assert!(error <= tolerance && list(&orbit["t"]).len() > 5, "`{name}` is off by {error:e}");
    assert_eq!(list(&orbit["warnings"]), &[] as &[Value]);
}

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// The solution of x′ = a·x + b·x(t − τ) that jumps from 0 to 1 at t = 0, by the Laplace transform.
fn fundamental([a, b, tau]: [f64; 3], time: f64) -> f64 {
    let terms = (0..100).map(|n| (n, time - f64::from(n) * tau)).filter(|(_, age)| *age >= 0.0);
    terms.map(|(n, age)| (b * age).powi(n) / factorial(n) * (a * age).exp()).sum()
}

const LINEAR: &str = "parameters: a = -2, b = -3, tau = 1\nhistory: x = ifelse(t < 0, 0, 1)\nx' = a*x + b*x[t-tau]";
