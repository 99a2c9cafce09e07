//! Curves of equilibria. The normal forms hide behind a nonlinear change of coordinates whose linear part is the identity.

use crate::checks::*;
use std::f64::consts::FRAC_PI_2;

const PLANE: &str = "--vary p=-0.5:0.5 --vary q=-0.5:0.7";

/// The system a′ = f(a), in x₁ = a₁ + aₙ²/4 and xₖ = aₖ + xₖ₋₁²/4.
fn hidden(header: &str, equations: &[&str]) -> Folder {
    let n = equations.len();
    let mut source = format!("{header}\na1 = x1 - a{n}^2/4\nd1 = f1 + a{n}*f{n}/2\n");
    for (k, equation) in (1..).zip(equations) {
        source += &format!("f{k} = {equation}\nx{k}' = d{k}\n");
        if k > 1 {
            source += &format!("a{k} = x{k} - x{0}^2/4\nd{k} = f{k} + x{0}*d{0}/2\n", k - 1);
        }
    }
    Folder::with_model(&source)
}

#[track_caller]
fn has_coefficients(point: &Value, expected: &[(&str, f64)]) {
    expected.iter().for_each(|(name, value)| near(&point["coefficients"][name], *value, 1e-6));
}

#[test]
fn a_hopf_curve_leaves_and_ends_in_a_bogdanov_takens_point() {
    let model = hidden("parameters: p = -0.1, q = -0.3\nhistory: x1 = -0.1", &["a2", "p + q*a1 + 2*a1^2 - 3*a1*a2"]);
    model.save("line", "equilibria --vary p=-0.5:0.5");
    let folds = model.save("folds", &format!("curve --from line.json:LP1 {PLANE}"));
    has_points(&folds, &[("BT", 0.0, 0.0)], 1e-9);
    lies_on(&folds["branches"][0], 1e-8, |p, q| 8.0 * p - q * q);
    has_coefficients(point(&folds, "BT1"), &[("a", 2.0), ("b", -3.0)]);
    let hopf = model.result(&format!("curve --from line.json:H1 {PLANE}"));
    has_points(&hopf, &[("BT", 0.0, 0.0)], 1e-9);
    assert!(ends(&hopf).contains(&"bifurcation"));
    let leaving = model.result(&format!("curve --from folds.json:BT1 {PLANE} --mark q=-0.25"));
    lies_on(&leaving["branches"][0], 1e-9, |p, _| p);
    near(&point(&leaving, "UZ1")["omega"], 0.5, 1e-9);
    model.refuses(&format!("curve --from folds.json:BT1 {PLANE} --kind PD"), 2, &["give --kind LP or H"]);
    model.refuses("curve --from folds.json:BT1 --vary p=-1:1", 2, &["two different parameters"]);
    model.refuses(&format!("equilibria {PLANE}"), 2, &["one parameter"]);

    let whole = model.result(&format!("diagram {PLANE} --check -o plane.svg -o plane.html -o plane.csv"));
    let kinds: Vec<_> = list(&whole["branches"]).iter().map(|branch| branch["kind"].as_str().unwrap()).collect();
    for kind in ["fold", "hopf", "homoclinic"] {
        assert_eq!(kinds.iter().filter(|other| **other == kind).count(), 1, "{kinds:?}");
    }
    near(&point(&whole, "BT1")["error"], 0.0, 1e-8);
    mentions(&model.read("plane.svg"), "homoclinic orbits");
}

#[test]
fn a_cusp_has_its_cubic_coefficient() {
    let model = hidden("parameters: p = -0.3, q = 0.3\nhistory: x1 = -0.6", &["p + q*a1 - 2*a1^3", "-5*a2"]);
    model.save("line", "equilibria --vary p=-0.5:0.5");
    let folds = model.result(&format!("curve --from line.json:LP1 {PLANE}"));
    has_points(&folds, &[("CP", 0.0, 0.0)], 1e-9);
    has_coefficients(point(&folds, "CP1"), &[("c", -2.0)]);
}

/// With a unit eigenvector, a₁ + i·a₂ is √2·w.
#[test]
fn folds_of_cycles_leave_a_generalised_hopf_point() {
    let header = "parameters: p = -0.1, q = -0.3\nr = a1^2 + a2^2\ng = p + q*r - 1.5*r^2\nw = 2 + r";
    let model = hidden(header, &["g*a1 - w*a2", "w*a1 + g*a2"]);
    model.save("line", "equilibria --vary p=-0.5:0.5");
    let hopf = model.save("hopf", &format!("curve --from line.json:H1 {PLANE} --mark q=-0.2"));
    has_points(&hopf, &[("GH", 0.0, 0.0)], 1e-9);
    near(&point(&hopf, "GH1")["l2"], -3.0, 1e-7);
    for point in list(&hopf["branches"][0]["points"]) {
        near(&point["l1"], number(&point["parameters"]["q"]), 1e-8);
    }
    let folds = model.result(&format!("curve --from hopf.json:GH1 {PLANE}"));
    has_points(&folds, &[], 0.0);
    lies_on(&folds["branches"][0], 1e-7, |p, q| 6.0 * p + q * q);
    // A mark on a Hopf curve is a Hopf point, and a fixed period is a fixed radius.
    model.save("cycles", "cycles --from hopf.json:UZ1 --vary p=-0.5:0.5 --mark p=0.1");
    let fixed = model.result(&format!("curve --from cycles.json:UZ1 {PLANE}"));
    lies_on(&fixed["branches"][0], 1e-7, |p, q| p + 0.2 * q - 0.06);
    has_points(&fixed, &[("LPC", -0.06, 0.6)], 1e-7);
}

#[test]
fn a_pole_at_a_zero_hopf_point_is_no_generalised_hopf_point() {
    let header = "parameters: p = -0.2, q = -0.2\nhistory: x1 = -0.5\ng = q - 1.5*a1 + 0.25*a1^2";
    let model = hidden(header, &["p + a1^2 + 2*(a2^2 + a3^2) + 0.5*a1^3", "g*a2 - a3", "a2 + g*a3"]);
    model.save("line", "equilibria --vary p=-0.3:0.5");
    let plane = "--vary p=-0.3:0.5 --vary q=-0.5:0.5";
    let hopf = model.save("hopf", &format!("curve --from line.json:H1 {plane}"));
    has_points(&hopf, &[("ZH", 0.0, 0.0)], 1e-9);
    has_coefficients(point(&hopf, "ZH1"), &[("f200", 1.0), ("f011", 4.0), ("theta", -1.5), ("s", 1.0), ("e", 1.375)]);
    has_points(&model.result(&format!("curve --from line.json:LP1 {plane}")), &[("ZH", 0.0, 0.0)], 1e-9);
    let folds = model.result(&format!("curve --from hopf.json:ZH1 {plane}"));
    has_points(&folds, &[], 0.0);
    lies_on(&folds["branches"][0], 1e-9, |p, _| p);
    let tori = model.result("curve --from hopf.json:ZH1 --kind NS --vary p=-0.05:0.05 --vary q=-0.5:0.5");
    lies_on(&tori["branches"][0], 1e-7, |_, q| q);
}

#[test]
fn a_double_hopf_point_has_another_hopf_curve_and_two_torus_curves() {
    let header =
        "parameters: p = -0.1, q = -0.3\nr = a1^2 + a2^2\ns = a3^2 + a4^2\ng = p - r - 2*s\nh = q - 3*r - 0.5*s";
    let model = hidden(header, &["g*a1 - a2", "a1 + g*a2", "h*a3 - 2.3*a4", "2.3*a3 + h*a4"]);
    model.save("line", "equilibria --vary p=-0.5:0.5");
    let hopf = model.save("hopf", &format!("curve --from line.json:H1 {PLANE}"));
    has_points(&hopf, &[("HH", 0.0, 0.0)], 1e-9);
    has_coefficients(
        point(&hopf, "HH1"),
        &[("omega2", 2.3), ("p11", -2.0), ("p12", -4.0), ("p21", -6.0), ("p22", -1.0)],
    );
    lies_on(&model.result(&format!("curve --from hopf.json:HH1 {PLANE}"))["branches"][0], 1e-9, |_, q| q);
    let tori = model.result(&format!("curve --from hopf.json:HH1 --kind NS {PLANE}"));
    lies_on(&tori["branches"][0], 1e-7, |p, q| q - 3.0 * p);
    lies_on(&tori["branches"][1], 1e-7, |p, q| p - 4.0 * q);
}

#[test]
fn a_closed_curve_stops_after_one_turn_and_a_branch_point_needs_a_reason_to_persist() {
    let header = "parameters: p = -0.45, q = 0, k = 0\ng = 0.04 - p^2 - q^2 - a1^2 - a2^2";
    let model = hidden(header, &["g*a1 - a2", "a1 + g*a2", "a3*(p - 0.3 - q^2 - a3) + k"]);
    model.save("line", "equilibria --vary p=-0.5:0.5");
    let circle = model.result(&format!("curve --from line.json:H1 {PLANE}"));
    lies_on(&circle["branches"][0], 1e-9, |p, q| p.hypot(q) - 0.2);
    assert_eq!(ends(&circle), ["closed"]);
    lies_on(&model.result(&format!("curve --from line.json:BP1 {PLANE}"))["branches"][0], 1e-8, |p, q| p - 0.3 - q * q);
    model.refuses("curve --from line.json:BP1 --vary p=-1:1 --vary k=-1:1", 1, &["does not persist"]);
}

/// 1 = −p·∫ e^{−λs} ds over (q, 3q) has the root iπ/2q where p·q = π/4.
#[test]
fn delays_and_limits_of_integrals_can_be_the_parameters() {
    let renewal = Folder::with_model(
        "parameters: p = 0.5, q = 1\nhistory: x = 1\ndegree: 16\nx[t] = exp(-p*DE_int(@(s) x[t-s] - 1, q, 3*q))",
    );
    renewal.save("line", "equilibria --vary p=0.1:1");
    let hopf = renewal.result("curve --from line.json:H1 --vary p=0.1:2 --vary q=0.5:2");
    lies_on(&hopf["branches"][0], 1e-8, |p, q| p * q - FRAC_PI_2 / 2.0);
    // A diffusing population with 660 unknowns, whose uniform mode is Hutchinson's equation.
    let ring = Folder::with_model(
        "parameters: p = 1, q = 1\nhistory: u = 1\nfor i = 1:60\nu(i)' = 900*(u(mod(i, 60) + 1) - 2*u(i) + u(mod(i - 2, 60) + 1)) + p*u(i)*(1 - u(i)[t-q])\nend",
    );
    ring.save("line", "equilibria --vary p=1:2 --max-step 0.1");
    let hopf = ring.result("curve --from line.json:H1 --vary p=1:2 --vary q=0.5:2 --max-step 0.05");
    lies_on(&hopf["branches"][0], 1e-7, |p, q| p * q - FRAC_PI_2);
}
