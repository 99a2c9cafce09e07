//! Orbits that leave: to infinity, or through an event that stops them.

use crate::checks::*;

/// The result of a run that fails with these words.
#[track_caller]
fn failed(model: &Folder, arguments: &str, words: &[&str]) -> Value {
    model.refuses(&format!("{arguments} -o cut.json"), 1, words);
    serde_json::from_str(&model.read("cut.json")).unwrap()
}

/// Past its crisis Rössler's orbit grows like e^{at} and turns ever faster, as SciPy's DOP853 shows too.
#[test]
fn an_orbit_that_escapes_ever_more_slowly_ends_the_run() {
    for (read, rate) in [("y", 1.0), ("y", 1e-3), ("y[t-1e-3]", 1.0)] {
        let model = Folder::with_small_model(&format!(
            "parameters: a = 0.41, k = {rate}\nhistory: x = 1, y = 1\n\
             x' = k*(-y - z)\ny' = k*(x + a*{read})\nz' = k*(0.2 + z*(x - 3))"
        ));
        for command in ["simulate --until", "lyapunov --count 1 --time"] {
            let work = &failed(&model, &format!("{command} {}", 1000.0 / rate), &["blows up"])["work"];
            assert!(number(&work["explicit_steps"]) + number(&work["stiff_steps"]) < 5e5, "{work}");
        }
    }
}

#[test]
fn growth_at_a_steady_pace_or_up_to_a_bound_is_no_escape() {
    let linear = Folder::with_small_model("history: x = 1\nx' = 0.01*x - 50*y\ny' = 50*x + 0.01*y");
    near(&linear.result("lyapunov --time 3000")["exponents"][0], 0.01, 1e-4);
    let bounded = Folder::with_small_model("history: n = 1e-9, x = 1\nn' = n*(1 - n/300)\nx' = -n*y\ny' = n*x");
    near(last(&bounded.result("simulate --until 200")["series"]["n"]), 300.0, 1e-4);
}

/// The radius is e^{t/10}, and reaches e² at t = 20.
#[test]
fn a_stop_event_ends_a_run_of_exponents_at_its_time() {
    let spiral = "history: x = 1\nx' = x/10 - y\ny' = x + y/10\n";
    for stop in ["event: out = x^2 + y^2 - exp(4), stop", "trigger: out = x^2 + y^2 > exp(4), stop"] {
        let model = Folder::with_small_model(&format!("{spiral}{stop}"));
        failed(&model, "lyapunov --transient 100 --time 100", &["the event `out` stops the orbit"]);
        let result = failed(&model, "lyapunov --time 100", &["the event `out` stops the orbit"]);
        near(&result["last"]["time"], 20.0, 1e-4);
        assert_eq!(result["verdict"], "not yet converged");
        near(&model.result("lyapunov --transient 2 --time 15")["exponents"][0], 0.1, 0.05);
    }
}

/// x = v·t reaches 1 at t = 1/v.
#[test]
fn a_run_that_has_stopped_is_not_carried_on_by_a_sweep() {
    let model = Folder::with_small_model("parameters: v = 1\nevent: out = x - 1, stop\nx' = v");
    let result = model.result("simulate --until 10 --sweep v=1,2,4");
    list(&result["sweep"])
        .iter()
        .zip([1.0, 0.5, 0.25])
        .for_each(|(run, time)| near(&run["events"][0]["t"], time, 1e-9));
}
