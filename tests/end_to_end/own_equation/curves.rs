//! Curves of cycles. Values are closed forms, unless a test names their source.

use super::*;
use std::f64::consts::PI;

/// The value is that of a harmonic balance.
#[test]
fn period_doublings_of_a_renewal_equation_follow_a_limit_of_its_integral() {
    let model = Folder::with_small_model(
        "parameters: gamma = 3, last = 3\nhistory: x = 0.6\nx[t] = gamma/2*DE_int(@(s) x[t-s]*(1 - x[t-s]), 1, last)",
    );
    model.save("line", "diagram --vary gamma=2:4.4 --depth 1 --search none");
    let result = model.result("curve --from line.json:PD1 --vary gamma=3.9:4.5 --vary last=2.95:3.25 --mark last=3.2");
    near(&point(&result, "UZ1")["parameters"]["gamma"], 4.0078489118, 1e-6);
    has_no_warning(&result);
}

/// The value is that of a harmonic balance.
#[test]
fn a_neutral_equation_has_its_curve_of_folds() {
    let model = Folder::with_small_model("parameters: tau = 1, c = 0.2\nx' = -x[t-tau] + x^3 - x^5 + c*x'[t-tau]");
    model.save("line", "diagram --vary tau=0.1:3.2 --depth 1");
    let result = model.result("curve --from line.json:LPC1 --vary tau=0.1:3.2 --vary c=-0.7:0.7 --mark c=0.5");
    near(&point(&result, "UZ1")["parameters"]["tau"], 0.7664770002, 1e-6);
    has_no_warning(&result);
}

/// z′ = (i + p + q|z|² − |z|⁴)·z + (z(t − τ) − z(t)·e^{−iτ})/5 has the circles of Bautin's form, on which the delayed terms
/// cancel. They fold where q² = −4p.
#[test]
fn the_folds_of_a_delayed_bautin_form_lie_on_their_parabola() {
    let model = Folder::with_small_model(
        "parameters: p = -0.5, q = 1\nr = x^2 + y^2\ng = p + q*r - r^2
        x' = g*x - y + (x[t-1] - x*cos(1) - y*sin(1))/5\ny' = g*y + x + (y[t-1] - y*cos(1) + x*sin(1))/5",
    );
    let result = model.result("diagram --vary p=-1:0.2 --vary q=-0.5:1.8");
    let folds: Vec<_> = list(&result["branches"]).iter().filter(|branch| branch["kind"] == "cycle_fold").collect();
    assert_eq!(folds.len(), 1);
    lies_on(folds[0], 1e-7, |p, q| q * q + 4.0 * p);
    list(&folds[0]["points"]).iter().for_each(|point| near(&point["period"], 2.0 * PI, 1e-7));
}

/// Beside a circle of period 2π, a deviation obeys w″ + p·w′ + q·w = 0. So p = 0 is a torus bifurcation with the angle 2π√q.
#[test]
fn a_torus_curve_of_a_delay_equation_passes_its_resonances_and_ends_in_one() {
    let model = Folder::with_small_model(
        "parameters: p = 0.1, q = 0.08\nhistory: x = 1\ng = 1 - x^2 - y^2
        x' = g*x - y + (x[t-1] - x*cos(1) - y*sin(1))/5\ny' = g*y + x + (y[t-1] - y*cos(1) + x*sin(1))/5
        w' = v\nv' = -p*v - q*w - w^3 - w^2*v",
    );
    model.save("orbit", "simulate --until 100");
    model.save("line", "cycles --from orbit.json --vary p=-0.1:0.2");
    let result = model.result("curve --from line.json:NS1 --vary p=-0.1:0.2 --vary q=-0.05:0.2");
    has_points(&result, &[("R1", 0.0, 0.0), ("R4", 0.0, 1.0 / 16.0), ("R3", 0.0, 1.0 / 9.0)], 1e-6);
}

/// The origin has a double zero where (κ − β)² = a₁₂·a₂₁ and (κ − β)·(1 + β·τₛ) = −a₁₂·a₂₁·τ.
#[test]
fn all_curves_end_promptly_in_a_symmetric_bogdanov_takens_point_with_one_label() {
    let model = Folder::with_small_model(
        "parameters: a = 0.5, s = 1.5
        x' = -x/2 - tanh(x[t-s]) + tanh(y[t-0.2])\ny' = -y/2 - tanh(y[t-s]) + a*tanh(x[t-0.2])",
    );
    let result = model.result("diagram --vary a=0:3 --vary s=0:3 --depth 1");
    let points = [of_type(&result, "BT"), of_type(&result, "HomBT")].concat();
    assert_eq!(points.len(), 5);
    for point in points {
        assert!(point["label"] == "BT1" || point["label"] == "HomBT1");
        near(&point["parameters"]["a"], 2.25, 1e-7);
        near(&point["parameters"]["s"], 1.3, 1e-7);
    }
    for branch in list(&result["branches"]) {
        assert!(list(&branch["points"]).len() < 500 && !list(&branch["end_kinds"]).contains(&"failed".into()));
    }
}
