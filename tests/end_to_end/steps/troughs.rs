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

/// The sixth stage of the cascade is the distribution function of Erlang's law, and `m` settles on its Hill term.
#[test]
fn a_cascade_from_zero_may_feed_a_fractional_power() {
    let erlang = |time: f64| 1.0 - (0..6).map(|n| time.powi(n) / factorial(n)).sum::<f64>() * (-time).exp();
    let reads = [
        "f",
        "f[t-1/k]",
        "f[t - (1 + m/2)/k]",
        "k*DE_int(@(s) f[t-s], 0, 1/k)",
        "DE_int(@(s) k*exp(-k*s)*f[t-s], 0, inf)",
    ];
    for (read, (size, rate, power)) in
        reads.into_iter().flat_map(|read| [(1.0, 1.0, 2.5), (1e-6, 40.0, 0.5)].map(|units| (read, units)))
    {
        let bound = if read.contains("m/2") { "max_delay: 2/k\n" } else { "" };
        let model = Folder::with_small_model(&format!(
            "parameters: k = {rate}, n = {power}\n{bound}a' = k*({size} - a)\nb' = k*(a - b)\nc' = k*(b - c)\n\
             d' = k*(c - d)\ne' = k*(d - e)\nf' = k*(e - f)\nu = ({read}/{size})^n\nm' = k*(u/(1 + u) - m)"
        ));
        for method in ["explicit", "stiff"] {
            let orbit = model.result(&format!("simulate --until {} --method {method}", 60.0 / rate));
            follows(&orbit, "f", 1e-6 * size, |time| size * erlang(rate * time));
            near(end(&orbit, "m"), 0.5, 1e-7);
        }
    }
}

/// By Torricelli's law the level is (1 − t/2)² until the tank is empty. What has decayed feeds ∫ (t·e^{−t})^½ dt = √(2π).
#[test]
fn a_coordinate_may_run_out_under_a_root() {
    let tank = Folder::with_small_model("history: h = 1\nh' = -sqrt(h)");
    follows(&tank.result("simulate --until 5"), "h", 1e-7, |time| (1.0 - time / 2.0).max(0.0).powi(2));
    let decay = Folder::with_small_model("history: a = 1\na' = -a\nb' = a - b\nc' = sqrt(b)");
    near(end(&decay.result("simulate --until 1000"), "c"), std::f64::consts::TAU.sqrt(), 1e-4);
}

/// By Itô's formula x/y is exp(−200·sin²(t/2)) on every path.
#[test]
fn a_population_with_noise_keeps_its_relative_accuracy() {
    let model = Folder::with_small_model(
        "noise: xi\nhistory: x = 1, y = 1\nx' = -100*sin(t)*x + 0.1*x*xi\ny' = 0.1*y*xi\noutput: depth = log(y/x)",
    );
    follows(&model.result("simulate --until 7 --step 0.5"), "depth", 0.1, |time| 200.0 * (time / 2.0).sin().powi(2));
}

/// The values are those of the equations for the logarithms, by SciPy's Radau.
#[test]
fn the_stages_of_an_epidemic_come_back_together() {
    for (people, incidence) in [(1.0, "S*I"), (5e6, "S*I/(S + E + I + R)")] {
        let model = Folder::with_small_model(&format!(
            "parameters: N = {people}, mu = 0.002\nhistory: S = 0.2*N, E = 1e-4*N, I = 1e-4*N, R = 0.7998*N\n\
             S' = mu*(N - S) - 1200*{incidence}\nE' = 1200*{incidence} - (36 + mu)*E\nI' = 36*E - (100 + mu)*I\nR' = 100*I - mu*R"
        ));
        let infectious = numbers(&model.result("simulate --until 100 --step 25")["series"]["I"]);
        for (value, exponent) in infectious.iter().zip([-4.000, -138.030, -103.370, -43.146, -55.718]) {
            assert!(((value / people).log10() - exponent).abs() < 0.01, "{infectious:?}");
        }
    }
}

/// Until t = 100 the flies settle on 1e6/e. So many lay no eggs, and for the next delay they fall like e^{−t}.
#[test]
fn blowflies_stay_positive_between_their_peaks() {
    let model = Folder::with_small_model("history: x = 1\nx' = -x + 1e6*x[t-100]*exp(-x[t-100])");
    let flies = numbers(&model.result("simulate --until 1000 --step 10")["series"]["x"]);
    assert!((flies[19].ln() - (1e6f64.ln() - 1.0 - 90.0)).abs() < 1e-3, "{}", flies[19]);
    assert!(flies.iter().all(|count| (0.0..1e6).contains(count)));
}
