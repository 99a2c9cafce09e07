//! Noise. Statistics are allowed four standard errors.

use super::ends_at;
use crate::checks::*;

/// w is the Wiener process. Then x = exp(σw − σ²t/2), and y = sinh(w) has a strength that is no multiple of it.
const PATHS: &str = "parameters: sigma = 1\nhistory: x = 1\nnoise: xi(1:2)\nkick = sigma*xi(1)
    w' = xi(1)\nv' = xi(2)\nx' = x*kick\ny' = y/2 + sqrt(1 + y^2)*xi(2)";

#[test]
fn a_path_converges_with_strong_order_one_and_does_not_depend_on_the_steps() {
    let model = Folder::with_model(PATHS);
    let run = |step: f64| {
        let result =
            model.result(&format!("simulate --until 1 --runs 100 --step 1 --tolerance 1e-2 --max-step {step}"));
        let ends: Vec<[f64; 4]> = list(&result["ensemble"]["runs"])
            .iter()
            .map(|run| ["w", "v", "x", "y"].map(|name| number(&run["end"][name])))
            .collect();
        let error = |[w, v, x, y]: &[f64; 4]| (x - (w - 0.5).exp()).abs() + (y - v.sinh()).abs();
        (ends.iter().map(error).sum::<f64>() / 100.0, ends[0][0])
    };
    let [(coarse, w), (fine, same_w)] = [1.0 / 1024.0, 1.0 / 16384.0].map(run);
    assert!(coarse < 3e-3 && (10.0..25.0).contains(&(coarse / fine)), "{coarse} and {fine}");
    assert!((w - same_w).abs() < 1e-12);
}

#[test]
fn stratonovichs_noise_obeys_the_chain_rule() {
    let result = Folder::with_small_model("history: x = 1\nnoise: xi, stratonovich\nw' = xi\nx' = x*xi")
        .result("simulate --until 1");
    ends_at(&result, &[("x", number(last(&result["series"]["w"])).exp())], 5e-3);
}

/// The stationary variance of x′ = −x(t − 1) + ξ is (1 + sin 1)/(2 cos 1) (Küchler and Mensch, 1992), and x is normal.
#[test]
fn an_ensemble_has_the_right_statistics_on_any_threads_and_goes_on_from_a_seed() {
    let model = Folder::with_model("parameters: sigma = 1, a = 1\nnoise: xi\nx' = -a*x[t-1] + sigma*xi");
    let result = model.result("simulate --until 20 --runs 2000 --step 10 -o bands.svg -o bands.csv");
    let deviation = ((1.0 + 1f64.sin()) / (2.0 * 1f64.cos())).sqrt();
    ends_at(&result, &[("x", 0.0)], 4.0 * deviation / 2000f64.sqrt());
    near(last(&result["ensemble"]["deviation"]["x"]), deviation, 4.0 * deviation / 4000f64.sqrt());
    near(
        last(&result["ensemble"]["quantiles"][4]["series"]["x"]),
        1.6449 * deviation,
        4.0 * 2.12 * deviation / 2000f64.sqrt(),
    );
    assert_eq!(model.read("bands.svg").matches("<polygon").count(), 2);
    mentions(&model.read("bands.csv"), "t,x,x sd,x 5%,x 25%,x 50%,x 75%,x 95%");
    let [one, four] =
        [1, 4].map(|threads| model.result(&format!("simulate --until 5 --runs 9 --seed 3 --threads {threads}")));
    assert!(one == four && one["seed"] == 3);

    let end = |arguments: &str| number(last(&model.save("end", arguments)["series"]["x"]));
    let whole = end("simulate --until 10 --seed 5");
    assert!((whole - end("simulate --until 10 --seed 6")).abs() > 0.05);
    end("simulate --until 4.3 --seed 5");
    assert!((whole - end("simulate --from end.json --until 10")).abs() < 0.05);

    model.refuses("lyapunov --time 10", 2, &["noise", "--set"]);
    model.refuses("equilibria --set sigma=0 --vary sigma=0:1", 2, &["noise"]);
    has_bifurcations(
        &model.result("equilibria --set sigma=0 --vary a=1:2"),
        "a",
        &[("H", std::f64::consts::FRAC_PI_2)],
        1e-9,
    );
}

/// The time that v′ = 1 + ξ/2 takes from 0 to 1 has the mean 1 and the variance 1/4.
#[test]
fn a_noisy_neuron_fires_at_its_rate() {
    let model =
        Folder::with_small_model("noise: xi\nevent: spike = v - 1, rising\nreset: spike, v = v - 1\nv' = 1 + xi/2");
    let count = super::firings(&model.result("simulate --until 4000 --max-step 0.1"), "spike").len() as f64;
    assert!((count - 4000.0).abs() < 4.0 * 1000f64.sqrt(), "{count}");
}

/// The Ornstein–Uhlenbeck process has the variance σ²/2 wherever its mean lies, and samples 4 apart are nearly independent.
#[test]
fn small_fluctuations_round_a_large_value_have_their_variance() {
    for (mean, sigma) in [(300.0, 0.1), (1e-6, 1e-11)] {
        let model = Folder::with_small_model(&format!("noise: xi\nhistory: x = {mean}\nx' = {mean} - x + {sigma}*xi"));
        let values = numbers(&model.result("simulate --until 4000 --step 4")["series"]["x"]);
        let variance = values.iter().map(|value| ((value - mean) / sigma).powi(2)).sum::<f64>() / 1000.0;
        assert!((variance - 0.5).abs() < 0.09, "{variance}");
    }
}

/// Each drift is linear, so the mean at t = 2 solves it: for Cox, Ingersoll and Ross's process, Wright and Fisher's, and
/// Feller's branching process. The bounds are four standard errors.
#[test]
fn a_path_may_reach_the_boundary_of_its_noise() {
    for (equation, mean, bound) in [
        ("0.5 - x + 2*sqrt(x)*xi", 0.5 - 0.2 * (-2f64).exp(), 0.17),
        ("sqrt(x*(1 - x))*xi", 0.3, 0.08),
        ("x/2 + sqrt(x)*xi", 0.3 * 1f64.exp(), 0.3),
    ] {
        let model = Folder::with_small_model(&format!("noise: xi\nhistory: x = 0.3\nx' = {equation}"));
        let ensemble = model.result("simulate --until 2 --step 2 --runs 500");
        near(last(&ensemble["series"]["x"]), mean, bound);
        assert_eq!(list(&ensemble["warnings"]), &[] as &[Value]);
    }
    let model = Folder::with_small_model("noise: xi\nhistory: x = 1\nx' = -1 + 0.01*sqrt(x)*xi");
    model.refuses("simulate --until 2", 1, &["`x`"]);
}
