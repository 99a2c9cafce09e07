//! First passage times with noise.

use crate::checks::*;

/// Some times have this mean and this standard deviation, within four standard errors of each.
#[track_caller]
fn have_moments(times: &[f64], mean: f64, deviation: f64) {
    let count = times.len() as f64;
    let found = times.iter().sum::<f64>() / count;
    let moment = |power: i32| times.iter().map(|time| (time - found).powi(power)).sum::<f64>() / count;
    let variance_error = ((moment(4) - moment(2).powi(2)) / count).sqrt();
    assert!(count > 900.0 && (found - mean).abs() < 4.0 * deviation / count.sqrt(), "mean {found} of {count}");
    assert!((moment(2) - deviation.powi(2)).abs() < 4.0 * variance_error, "deviation {}", moment(2).sqrt());
}

fn intervals(orbit: &Value) -> Vec<f64> {
    let times: Vec<f64> = list(&orbit["events"]).iter().map(|event| number(&event["t"])).collect();
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Siegert's formulas give the moments, by SciPy's quadrature.
#[test]
fn a_leaky_neuron_fires_at_siegerts_rate_in_any_units() {
    for (rest, gap, rate) in [(0.0, 1.0, 1.0), (-0.07, 0.002, 100.0)] {
        let model = Folder::with_small_model(&format!(
            "parameters: rest = {rest}, gap = {gap}, k = {rate}\nnoise: xi\nhistory: v = rest\n\
             event: spike = v - rest - gap, rising\nreset: spike, v = rest\nv' = k*(rest + gap/2 - v) + 0.3*gap*sqrt(k)*xi"
        ));
        let orbit = model.result(&format!("simulate --until {}", 4e4 / rate));
        have_moments(&intervals(&orbit), 21.7527 / rate, 19.8266 / rate);
    }
}

/// ln x is Brownian motion with the drift 1/2 and the variance 1. Its passage through 1 follows the inverse Gaussian law,
/// with the mean 2 and the variance 8. So does that of the mean of ten noises.
#[test]
fn resets_follow_the_inverse_gaussian_law_with_multiplicative_noise_and_with_many_noises() {
    for source in [
        "noise: xi\nhistory: x = 1\ntrigger: full = x > exp(1)\nreset: full, x = 1\nx' = x + x*xi",
        "noise: xi(1:10)\nevent: full = x - 1, rising\nreset: full, x = 0\nx' = 0.5 + sum(@(j) xi(j), 1, 10)/sqrt(10)",
    ] {
        have_moments(&intervals(&Folder::with_small_model(source).result("simulate --until 3000")), 2.0, 8f64.sqrt());
    }
}

/// Brownian motion leaves (−1, 1) after a time with the mean 1 and the variance 2/3, however long the run could be.
#[test]
fn stops_and_recorded_events_come_at_the_first_passage() {
    for (manner, until) in [(", stop", 1e6), ("", 15.0)] {
        let model = Folder::with_small_model(&format!("noise: xi\nevent: out = x^2 - 1{manner}\nx' = xi"));
        let result = model.result(&format!("simulate --until {until} --runs 1000"));
        let times: Vec<f64> =
            list(&result["ensemble"]["runs"]).iter().map(|run| number(&run["events"][0]["t"])).collect();
        have_moments(&times, 1.0, (2.0f64 / 3.0).sqrt());
    }
}

/// Brownian motion with the drift −1, reflected at zero, is spread exponentially with the mean 1/2.
#[test]
fn a_reset_may_be_a_reflecting_wall() {
    for value in ["-x", "0"] {
        let model = Folder::with_small_model(&format!(
            "noise: xi\nhistory: x = 0.5\ntrigger: wall = x < 0\nreset: wall, x = {value}\nx' = xi - 1"
        ));
        let places = numbers(&model.result("simulate --until 50 --step 0.5 --record x")["series"]["x"]);
        let mean = places.iter().sum::<f64>() / places.len() as f64;
        assert!((mean - 0.5).abs() < 0.3 && places.iter().all(|place| *place >= 0.0), "{mean}");
    }
}
