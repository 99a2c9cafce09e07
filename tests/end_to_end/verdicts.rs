//! The kind of attractor, where conserved quantities add exponents of zero.

use crate::checks::*;

#[track_caller]
fn has_verdict(source: &str, verdict: &str) {
    let result = Folder::with_small_model(source).result("lyapunov --transient 100 --time 2000");
    assert_eq!(result["verdict"], verdict, "{source}: {}", result["exponents"]);
}

/// By Liénard's theorem, Wright's, a first integral in the plane, a linear response, and a reset to one point.
#[test]
fn a_cycle_beside_a_conserved_quantity_is_a_cycle() {
    for source in [
        "history: x = 2, mu = 1\nx' = v\nv' = mu*(1 - x^2)*v - x\nmu' = 0",
        "history: x = 2e-9, w = 300\nx' = v\nv' = (1 - 1e18*x^2)*v - x\nw' = -1e9*v",
        "history: x = 0.5, r = 2\nx' = r*x*(1 - x[t-1])\nr' = 0",
        "history: x = 3, y = 1\nx' = x*(1 - y)\ny' = y*(x - 1)",
        "x' = sin(t) + cos(3*t/2) - x",
        "schedule: dose = 1:1:inf\nreset: dose, x = x + 1\nx' = -x",
        "history: k = 1\nschedule: dose = 1:1:inf\nreset: dose, x = x + 1\nx' = -k*x\nk' = 0",
        "history: x = 2.5\nx' = v\nv' = -sin(x)",
        "history: k = 1\nx' = sin(t) - k*x\nk' = 0",
        "event: spike = v - 1, rising\nreset: spike, v = 0, count = count + 1\nv' = 2 - v\ncount' = 0",
    ] {
        has_verdict(source, "cycle");
    }
}

/// The two frequencies have an irrational ratio.
#[test]
fn a_torus_stays_one_however_thin_or_slow_its_second_circle() {
    for (frequency, size) in [("sqrt(2)", 1.0), ("sqrt(2)/100", 1.0), ("sqrt(3)", 1e-7)] {
        has_verdict(
            &format!("history: x = 1, u = {size}\nx' = -y\ny' = x\nu' = -{frequency}*v\nv' = {frequency}*u"),
            "torus",
        );
    }
    has_verdict("history: x = 1\nx' = v\nv' = -x + 0.01*sin(sqrt(2)*t)", "torus");
    has_verdict("x' = sin(t) + sin(sqrt(2)*t) - x", "torus");
}

#[test]
fn an_equilibrium_on_a_line_of_them_is_an_equilibrium() {
    has_verdict("history: a = 1, b = 2\na' = 30*(c - a*b)\nb' = 30*(c - a*b)\nc' = 30*(a*b - c)", "equilibrium");
    has_verdict("history: s = 1, i = 1e-3\ns' = -2*s*i\ni' = 2*s*i - i\nr' = i", "equilibrium");
}

/// Every orbit of Lotka and Volterra's equations is closed. This one spends nine tenths of its time near the origin.
#[test]
fn a_population_in_its_trough_is_not_at_rest() {
    let model = Folder::with_small_model("history: x = 400, y = 1\nx' = x*(1 - y)\ny' = y*(x - 1)");
    assert_ne!(model.result("lyapunov --time 1000")["verdict"], "equilibrium");
}
