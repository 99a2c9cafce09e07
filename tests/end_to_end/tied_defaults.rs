//! Parameters whose defaults read others. The expected values are closed forms.

use crate::checks::*;
use std::f64::consts::{FRAC_PI_2, PI};

/// The equilibrium is x = c = 2a + 1.
const CHAIN: &str = "parameters: c = b + 1, a = 1, b = 2*a\nhistory: x = b\nx' = c - x";

#[test]
fn a_default_follows_until_it_is_given() {
    let model = Folder::with_small_model(CHAIN);
    assert_eq!(model.run("./model info").succeeded().err, "");
    for (flags, b, c) in [("", 2.0, 3.0), ("--set a=5", 10.0, 11.0), ("--set b=3,a=5", 3.0, 4.0)] {
        let point = model.result(&format!("eval {flags}"));
        near(&point["parameters"]["c"], c, 0.0);
        near(&point["state"]["x"], b, 0.0);
        near(&point["rhs"]["x"], 1.0, 0.0);
    }
    let inverse = Folder::with_small_model("parameters: a = 1, b = 1/a\nx' = b - x");
    inverse.refuses("eval --set a=0", 2, &["the default of `b` is not a finite number", "a = 0"]);
}

#[test]
fn it_follows_a_sweep_unless_it_is_swept_too() {
    let model = Folder::with_small_model(CHAIN);
    for (flags, levels) in [("--sweep a=1,3", [3.0, 7.0]), ("--sweep a=1,3 --sweep b=2", [3.0, 3.0])] {
        let result = model.result(&format!("simulate --until 40 {flags}"));
        list(&result["sweep"]).iter().zip(levels).for_each(|(run, level)| near(&run["end"]["x"], level, 1e-6));
    }
    near(&model.result("simulate --until 1 --sweep a=1,3")["sweep"][1]["parameters"]["b"], 6.0, 0.0);
}

#[test]
fn it_follows_through_a_result() {
    let model = Folder::with_small_model(CHAIN);
    let branch = model.save("along_a", "equilibria --vary a=0:4 --mark a=3");
    near(&point(&branch, "UZ1")["parameters"]["b"], 6.0, 1e-9);
    for point in list(&branch["branches"][0]["points"]) {
        near(&point["coordinates"]["x"], 2.0 * number(&point["parameters"]["a"]) + 1.0, 1e-8);
        near(&point["parameters"]["b"], 2.0 * number(&point["parameters"]["a"]), 0.0);
    }
    near(&model.result("eval --from along_a.json:UZ1 --set a=5")["parameters"]["c"], 11.0, 0.0);
    model.save("along_b", "equilibria --vary b=0:8 --mark b=7");
    near(&model.result("eval --from along_b.json:UZ1 --set a=5")["parameters"]["c"], 8.0, 1e-9);
    // A result with no list of tied parameters belongs to the values that it shows.
    model.write("plain.json", model.read("along_a.json").replace(r#""tied":["c","b"],"#, ""));
    near(&model.result("eval --from plain.json:UZ1 --set a=5")["parameters"]["c"], 7.0, 1e-9);
}

/// ∫ exp(−(s − 50)²) ds = √π, and ∫₀¹ |s − 0.3| ds = 0.29.
#[test]
fn integrals_in_constants_and_defaults_are_resolved_or_refused() {
    let model = Folder::with_small_model(
        "constants: kink = DE_int(@(s) abs(s - 0.3), 0, 1)\n\
         parameters: a = 1, peak = DE_int(@(s) a*exp(-(s - 50)^2), 0, 100), none = DE_int(@(s) sin(s), 0, 2*pi)\n\
         x' = kink\ny' = peak\nz' = none",
    );
    let rates = &model.result("eval --set a=2")["rhs"];
    near(&rates["x"], 0.29, 1e-6);
    near(&rates["y"], 2.0 * PI.sqrt(), 1e-12);
    near(&rates["z"], 0.0, 1e-14);
    for key in ["constants", "parameters"] {
        model.write("jump.de", format!("{key}: c = DE_int(@(s) s > 0.3, 0, 1)\nx' = c"));
        model.run("dec check jump.de").failed(2, &["`c` has an integral that does not converge"]);
    }
}

/// x′ = −r·x(t − τ) has its Hopf points on rτ = π/2, and there the period is 4τ.
#[test]
fn derivatives_pass_through_a_default() {
    let model = Folder::with_small_model(
        "parameters: a = 0.5, k = 2, tau = k*a, r = tau\nhistory: x = 0.1\nx' = -r*x[t-tau]*(1 + x)",
    );
    for degree in ["", "--degree 16"] {
        let steady = model.save("steady", &format!("equilibria --vary a=0.3:1 --history x=0 {degree}"));
        has_bifurcations(&steady, "a", &[("H", FRAC_PI_2.sqrt() / 2.0)], 1e-8);
        let cycles = model.result("cycles --from steady.json:H1 --vary a=0.3:0.65");
        near(&cycles["branches"][0]["points"][0]["period"], 4.0 * FRAC_PI_2.sqrt(), 1e-2);
        assert_eq!(ends(&cycles).last(), Some(&"bound"));
        let curve = model.result("curve --from steady.json:H1 --vary a=0.3:1 --vary k=1:5 --mark k=4");
        near(&point(&curve, "UZ1")["parameters"]["a"], FRAC_PI_2.sqrt() / 4.0, 1e-8);
        let curve = model.result("curve --from steady.json:H1 --vary a=0.3:1 --vary r=0.5:3 --mark r=2");
        near(&point(&curve, "UZ1")["parameters"]["a"], PI / 8.0, 1e-8);
    }
    // Without ∂b/∂a the fold of x′ = b − x² would be a point at which no parameter unfolds it.
    let fold = Folder::with_small_model("parameters: a = 2, b = a^3 - 1\nhistory: x = 2.6\nx' = b - x^2");
    has_bifurcations(&fold.result("equilibria --vary a=0:3"), "a", &[("LP", 1.0)], 1e-9);
}
