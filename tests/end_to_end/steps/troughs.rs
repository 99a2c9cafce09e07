//! Populations far below their peaks.

use super::*;

#[track_caller]
fn follows_in_logarithms(orbit: &Value, name: &str, exact: impl Fn(f64) -> f64) {
    for (time, value) in numbers(&orbit["t"]).into_iter().zip(numbers(&orbit["series"][name])) {
        assert!((value.ln() - exact(time)).abs() < 1e-3, "{name} is {value:e} at {time}");
    }
}

/// The values are those of y′ = r·(1 − exp y(t − 1)) for y = ln x, by steps in SciPy.
#[test]
fn hutchinsons_equation_comes_back_from_1e_170_on_time() {
    let model = Folder::with_small_model("parameters: r = 6\nhistory: x = 0.5\nx' = r*x*(1 - x[t-1])");
    let orbit = model.result("simulate --until 300 --step 50");
    near(&orbit["series"]["x"][1], 2.024e-73, 1e-75);
    near(&orbit["series"]["x"][2], 8.94e-119, 1e-120);
    // Here the troughs are near 1e-470.
    model.refuses("simulate --until 400 --set r=7", 1, &["`x` comes back from below", "logarithm"]);
}

/// ln x = ln x₀ − depth·sin²(ωt/2), which an oscillator drives, alone or among many.
#[test]
fn an_ode_comes_back_from_any_trough_that_numbers_reach() {
    for (size, omega, count) in [(1.0, 1.0, 1), (1e12, 300.0, 1), (1e-9, 0.01, 250)] {
        let model = Folder::with_small_model(&format!(
            "parameters: depth = 600, w = {omega}\nhistory: c = 1\nc' = -w*s\ns' = w*c\n\
             for i = 1:{count}\n x(i)' = -x(i)*depth*w*s/2\nend"
        ));
        let run = format!("simulate --history x={size} --record 'x(1)' --until {}", 7.0 / omega);
        for method in ["explicit", "stiff"] {
            let orbit = model.result(&format!("{run} --method {method} --step {}", 0.5 / omega));
            follows_in_logarithms(&orbit, "x(1)", |time| f64::ln(size) - 600.0 * (omega * time / 2.0).sin().powi(2));
        }
        model.refuses(&format!("{run} --set depth=3000"), 1, &["`x(1)` comes back from below"]);
    }
}

#[test]
fn a_population_that_has_died_out_costs_no_more_steps() {
    let model = Folder::with_small_model("history: x = 1, y = 1\nx' = -1e4*x*y\ny' = 2 - y");
    let (short, long) = (model.result("simulate --until 1"), model.result("simulate --until 1000"));
    assert!(number(end(&long, "x")) == 0.0 && attempts(&long) < attempts(&short) + 200.0, "{}", long["work"]);
}
