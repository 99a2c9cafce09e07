//! `DE_threshold` under speeds that are far from constant.

use super::*;

/// The integral is `food`·(1 − e^{−gτ}), and x relaxes to τ.
fn slowing(rate: f64) -> Folder {
    Folder::with_small_model(&format!(
        "parameters: level = 0.5, g = {rate}\nmax_delay: 10.5/g\nhistory: x = 0.7/g, food = 1\n\
         age = DE_threshold(@(s) g*exp(-g*s)*food[t-s], level)\nx' = g*(age - x)\nfood' = g*(1 - food)"
    ))
}

#[test]
fn a_threshold_under_slowing_growth_is_found_in_orbits_and_along_branches() {
    for rate in [0.15, 3e4] {
        let (model, age) = (slowing(rate), |level: f64| -(1.0 - level).ln() / rate);
        for level in [1e-4, 0.85, 0.9999] {
            let orbit = model.result(&format!("simulate --set level={level} --until {}", 25.0 / rate));
            near(end(&orbit, "x"), age(level), 1e-6 * age(level));
        }
        let branch = model.result("equilibria --vary level=0.3:0.995 --mark level=0.99");
        near(&point(&branch, "UZ1")["coordinates"]["x"], age(0.99), 1e-7 * age(0.99));
    }
}

#[test]
fn a_threshold_beyond_its_bound_ends_the_run_even_outside_a_delay() {
    let model = slowing(0.15);
    model.refuses("simulate --set level=1.1 --until 1", 1, &["`DE_threshold` exceeds `max_delay`"]);
    model.refuses("simulate --set level=-1 --until 1", 1, &["`DE_threshold` turns negative"]);
    // The delay is 1 + t.
    let model = Folder::with_small_model("max_delay: 3\nhistory: y = 1\ny' = 1\nx' = DE_threshold(@(s) 1/y, 1)");
    model.refuses("simulate --until 5 -o cut.json", 1, &["`DE_threshold` exceeds `max_delay`"]);
    near(last(&serde_json::from_str::<Value>(&model.read("cut.json")).unwrap()["t"]), 2.0, 1e-4);
}

/// At y = 1 the delay is 0.7, and its change drops out of the linearisation. So Hutchinson's Hopf point is at r·τ = π/2.
#[test]
fn a_short_delay_under_a_steep_speed_keeps_within_its_bound() {
    for (speed, level) in [("exp(12*s)", "(exp(8.4) - 1)/12"), ("s^6", "0.7^7/7"), ("1/(0.1 + s)^2", "8.75")] {
        let model = Folder::with_small_model(&format!(
            "parameters: r = 1\nmax_delay: 2\nhistory: x = 1, y = 1\ntau = DE_threshold(@(s) {speed}*y[t-s], {level})\n\
             x' = r*x*(1 - x[t-tau])\ny' = 1 - y\nclock' = tau - clock"
        ));
        follows(&model.result("simulate --until 3"), "clock", 1e-7, |time| 0.7 * (1.0 - (-time).exp()));
        let hopf = places(&model.result("equilibria --vary r=1:3"), "H", "r");
        assert!((hopf[0] - std::f64::consts::FRAC_PI_2 / 0.7).abs() < 1e-5, "{speed}: {hopf:?}");
    }
}

/// The delays are ln(100)/8 and 1/8, and x′ = y(t − τ) with y = t integrates to t²/2 − τ·t.
#[test]
fn a_threshold_or_an_integral_of_the_parameters_is_an_exact_constant_delay() {
    let model = Folder::with_small_model(
        "parameters: g = 8, level = 0.99\nmax_delay: 5\nhistory: y = t\ny' = 1\n\
         x' = y[t - DE_threshold(@(s) g*exp(-g*s), level)]\nz' = y[t - DE_int(@(s) s*g*exp(-g*s), 0, 5)]",
    );
    let orbit = model.result("simulate --until 3");
    follows(&orbit, "x", 1e-7, |time| time * (time / 2.0 - 100f64.ln() / 8.0));
    follows(&orbit, "z", 1e-7, |time| time * (time / 2.0 - 1.0 / 8.0));
}
