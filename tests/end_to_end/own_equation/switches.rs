//! Cycles through a switch of the state. Values are closed forms, unless a test names their source.

use super::*;
use std::f64::consts::PI;

/// The values are those of shooting. The model is built, so that the generated kernel of its switches runs too.
#[test]
fn threshold_linear_rates_have_one_fold_and_exact_multipliers() {
    let model = Folder::with_model(
        "parameters: tau = 1\nhistory: e = 1.5, i = 1.5\ne' = -e + max(0, 1.5*e - 1.5*i + 1)\ni' = (-i + max(0, 2*e - i))/tau",
    );
    let result = model.result("diagram --vary tau=0.5:8 --mark tau=5");
    let [fold] = places(&result, "LPC", "tau")[..] else { panic!("not one fold") };
    assert!((fold - 3.7963105).abs() < 1e-6, "{fold}");
    let mark = of_type(&result, "UZ").into_iter().find(|mark| mark["period"].is_number()).unwrap();
    near(&mark["period"], 12.0497989, 1e-6);
    near(&mark["multipliers"][1][0], 0.0225832, 1e-7);
}

/// Each swing takes π/ω, with ω² = 1 − p², and shrinks the distance from the shifted centre by e^{−pπ/ω}.
#[test]
fn a_jump_of_the_right_hand_side_enters_the_multipliers() {
    let model = Folder::with_small_model("parameters: p = 0.2\nhistory: x = 3\nx' = y\ny' = -x - 2*p*y + sign(y)");
    model.save("orbit", "simulate --until 100");
    let result = model.result("cycles --from orbit.json --vary p=0.05:0.5 --mark p=0.1");
    let (mark, omega) = (point(&result, "UZ1"), 0.99f64.sqrt());
    near(&mark["period"], 2.0 * PI / omega, 1e-9);
    near(&mark["multipliers"][1][0], (-0.2 * PI / omega).exp(), 1e-7);
    near(&mark["max"]["x"], (0.05 * PI / omega).tanh().recip(), 1e-7);
    has_no_warning(&result);
}

/// After each switch, x takes ln(2 − e^{−τ}) to pass zero, and the relay follows τ later.
#[test]
fn a_delayed_relay_has_its_exact_period() {
    let model = Folder::with_small_model("parameters: tau = 1\nhistory: x = 0.3\nx' = -x - sign(x[t-tau])");
    model.save("orbit", "simulate --until 50");
    let result = model.result("cycles --from orbit.json --vary tau=0.3:3");
    assert_eq!(ends(&result), ["bound", "bound"]);
    for point in list(&result["branches"][0]["points"]) {
        let tau = number(&point["parameters"]["tau"]);
        near(&point["period"], 2.0 * (tau + (2.0 - (-tau).exp()).ln()), 1e-8);
        near(&point["multipliers"][0][0], 1.0, 1e-6);
    }
    has_no_warning(&result);
}

/// The switches only change the speed along the orbits of Bautin's form, whose circles fold where q² = −4p.
#[test]
fn a_curve_of_folds_passes_through_switches() {
    let model = Folder::with_small_model(
        "parameters: p = -0.1, q = 1\nhistory: x = 1\nr = x^2 + y^2\ng = p + q*r - r^2\nw = 1 + max(0, x) + (y > 0.1)
        x' = w*(g*x - y)\ny' = w*(g*y + x)",
    );
    model.save("orbit", "simulate --until 100");
    model.save("line", "cycles --from orbit.json --vary p=-1:-0.05");
    let result = model.result("curve --from line.json:LPC1 --vary p=-1:-0.05 --vary q=0.5:1.8");
    assert_eq!(ends(&result), ["bound", "bound"]);
    lies_on(&result["branches"][0], 1e-7, |p, q| q * q + 4.0 * p);
}

/// Chua's circuit is odd, so its two cascades are mirror images. Each gains crossings where its cycles graze a further corner.
#[test]
fn cycles_that_graze_a_switch_keep_their_direction() {
    let equations = "x' = a*(y - 2/7*x + 3/14*(abs(x + 1) - abs(x - 1)))\ny' = x - y + z\nz' = -14.3*y";
    let model = Folder::with_model(&format!("parameters: a = 6\nhistory: x = 1.4, z = -1.4\n{equations}"));
    let diagram = model.result("diagram --vary a=5:9");
    let of_type = |kind: &str| specials(&diagram).filter(|point| point["type"] == kind).collect::<Vec<_>>();
    let doublings = of_type("PD");
    assert_eq!((doublings.len(), of_type("LPC").len()), (6, 0));
    for (own, mirrored) in doublings.iter().zip(&doublings[3..]) {
        near(&own["parameters"]["a"], number(&mirrored["parameters"]["a"]), 1e-6);
    }
}
