use crate::checks::*;

#[track_caller]
fn has_exponents(result: &Value, expected: &[(f64, f64)], verdict: &str) {
    assert_eq!(list(&result["exponents"]).len(), expected.len());
    list(&result["exponents"])
        .iter()
        .zip(expected)
        .for_each(|(found, (value, tolerance))| near(found, *value, *tolerance));
    assert_eq!(result["verdict"], verdict);
}

/// The values for Lorenz and Mackey–Glass in chaos are JiTCODE's and JiTCDDE's.
#[test]
fn lorenz_is_chaotic_and_its_exponents_sum_to_the_trace() {
    let model = Folder::built("examples/lorenz.de", "");
    let result = model.result("lyapunov --transient 100 --time 10000");
    has_exponents(&result, &[(0.905, 0.01), (0.0, 0.002), (-14.572, 0.01)], "chaos");
    near(&numbers(&result["exponents"]).iter().sum::<f64>().into(), -41.0 / 3.0, 1e-5);
    near(&result["kaplan_yorke"], 2.062, 0.002);
    near(&result["errors"][0], 0.003, 0.0025);
    assert_eq!(last(&result["running"]["exponents"][0]), &result["exponents"][0]);
    // At the same tolerance SciPy's DOP853 takes 19.0 steps per unit of time for the orbit alone, or 192,000 in all.
    // With its tangents this run takes 202,000.
    assert!(
        list(&result["running"]["t"]).len() <= 502 && number(&result["work"]["explicit_steps"]) < 210_000.0,
        "{}",
        result["work"]
    );
    assert_eq!(result, model.result("lyapunov --transient 100 --time 10000"));
    assert_eq!(model.result("lyapunov --time 3")["verdict"], "not yet converged");
}

#[test]
fn mackey_glass_at_rest_and_in_chaos_on_both_code_paths() {
    let model = Folder::built("examples/mackey_glass.de", "--degree 20");
    has_exponents(
        &model.result("lyapunov --transient 50 --time 2000 --count 2"),
        &[(-0.9310187, 2e-3); 2],
        "equilibrium",
    );
    for degree in [20, 21] {
        let result = model.result(&format!(
            "lyapunov --set beta=0.2,gamma=0.1,n=10,tau=17 --degree {degree} --transient 1000 --time 100000"
        ));
        has_exponents(&result, &[(0.0052, 6e-4), (0.0, 1e-4), (-0.0387, 1.5e-3), (-0.0527, 1.5e-3)], "chaos");
        assert!(number(&result["work"]["explicit_steps"]) < 150_000.0, "{}", result["work"]);
    }
}

#[test]
fn far_apart_exponents_come_out_in_any_units_and_a_stiff_model_takes_few_steps() {
    let model = Folder::with_model(
        "parameters: k = 1, size = 1, fast = 40\nhistory: x = size, y = 1\nx' = k*(-x + 30*size*y)\ny' = -k*fast*y",
    );
    has_exponents(&model.result("lyapunov --time 1000"), &[(-1.0, 0.01), (-40.0, 0.01)], "equilibrium");
    has_exponents(
        &model.result("lyapunov --time 1e-8 --set k=1e11,size=1e18"),
        &[(-1e11, 1e9), (-40e11, 1e9)],
        "equilibrium",
    );
    let stiff = model.result("lyapunov --time 1000 --count 1 --set fast=1e7");
    has_exponents(&stiff, &[(-1.0, 0.01)], "equilibrium");
    assert!(number(&stiff["work"]["evaluations"]) < 60_000.0, "{}", stiff["work"]);
}

#[test]
fn forced_models_have_exponents_but_no_branches() {
    let model = Folder::with_model("parameters: f = 0.3\nhistory: x = 1\nx' = v\nv' = -0.2*v + x - x^3 + f*cos(t)");
    has_exponents(&model.result("lyapunov --transient 100 --time 5000 --set f=0.01"), &[(-0.1, 0.002); 2], "cycle");
    has_exponents(&model.result("lyapunov --transient 100 --time 20000"), &[(0.16, 0.03), (-0.36, 0.03)], "chaos");
    model.refuses("equilibria --vary f=0:1", 2, &["autonomous"]);
}

#[test]
fn two_oscillators_make_a_torus() {
    let circle = |x: char, y: char, omega: f64| {
        format!(
            "history: {x} = 1\n{x}' = {x}*(1 - {x}^2 - {y}^2) - {omega}*{y}\n{y}' = {y}*(1 - {x}^2 - {y}^2) + {omega}*{x}\n"
        )
    };
    let result = Folder::with_model(&(circle('x', 'y', 1.0) + &circle('u', 'v', 1.618))).result("lyapunov --time 2000");
    has_exponents(&result, &[(0.0, 2e-3), (0.0, 2e-3), (-2.0, 2e-3), (-2.0, 2e-3)], "torus");
    assert_eq!(result["kaplan_yorke"], 2.0);
}

#[test]
fn the_papers_sweep_goes_from_rest_to_chaos() {
    let result = Folder::built("examples/quadratic_renewal.de", "")
        .result("lyapunov --time 1000 --count 10 --sweep gamma=2.75:0.25:3.5,3.6:0.1:4.4,4.5:0.01:4.6");
    let sweep = list(&result["sweep"]);
    assert_eq!((sweep.len(), &sweep[10]["parameters"]["gamma"]), (24, &4.2.into()));
    near(&sweep[1]["exponents"][0], -0.202, 0.01);
    near(&sweep[10]["exponents"][1], -0.111, 0.01);
    near(&sweep[23]["exponents"][0], 0.085, 0.03);
    assert_eq!([1, 10, 23].map(|run| sweep[run]["verdict"].as_str().unwrap()), ["equilibrium", "cycle", "chaos"]);
}

#[test]
fn a_sweep_leaves_unstable_equilibria_survives_failures_and_ignores_the_threads() {
    let model = Folder::with_model("parameters: p = -1, s = 1\nhistory: x = 0.5\nx' = p*x - s*x^3");
    for history in ["x=0.5", "x=0"] {
        let result = model.result(&format!("lyapunov --transient 50 --time 2000 --history {history} --sweep p=-1,1"));
        near(&result["sweep"][1]["exponents"][0], -2.0, 1e-3);
    }
    for flags in ["", "--restart"] {
        let [one, four] = [1, 4].map(|threads| {
            model.result(&format!("lyapunov --time 100 --sweep p=1:3 --sweep s=1,-1,2 {flags} --threads {threads}"))
        });
        assert_eq!(one, four);
        mentions(&one["sweep"][4]["failure"], "blows up");
        near(&one["sweep"][5]["exponents"][0], -4.0, 0.1);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_or_killed_sweep_resumes_to_the_same_result() {
    let model = Folder::built("examples/lorenz.de", "");
    let arguments = "lyapunov --time 10000 --sweep r=28:0.1:40";
    let whole = model.save("whole", arguments);
    for signal in ["INT", "KILL"] {
        let child = model
            .command(&format!("./model {arguments} -o {signal}.json"))
            .stderr(std::process::Stdio::piped())
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap();
        while !model.path(&format!("{signal}.json.partial")).exists() && !model.path(&format!("{signal}.json")).exists()
        {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        model.run(&format!("sh -c 'kill -{signal} {}'", child.id())).succeeded();
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        if signal == "INT" {
            outcome.failed(1, &["interrupted after", "resumes"]);
            assert!(
                (1..121)
                    .contains(&list(&serde_json::from_str::<Value>(&model.read("INT.json")).unwrap()["sweep"]).len())
            );
        }
        mentions(&model.run(&format!("./model {arguments} -o {signal}.json")).succeeded().err, "resuming");
        assert_eq!(serde_json::from_str::<Value>(&model.read(&format!("{signal}.json"))).unwrap(), whole);
        assert!(!model.path(&format!("{signal}.json.partial")).exists());
    }
}

/// The values at r = 28 are JiTCODE's. At r = 10 the equilibrium's roots solve λ³ + 41/3·λ² + 160/3·λ + 480 = 0.
#[test]
fn runs_side_by_side_are_right_and_ignore_their_neighbours() {
    let model = Folder::built("examples/lorenz.de", "");
    let sweep =
        |values: &str| model.result(&format!("lyapunov --transient 100 --time 3000 --restart --sweep r={values}"));
    let (few, many) = (sweep("28,10"), sweep("20:1:30,10"));
    has_exponents(&few["sweep"][0], &[(0.905, 0.02), (0.0, 0.004), (-14.572, 0.02)], "chaos");
    has_exponents(&few["sweep"][1], &[(-0.5955, 0.002), (-0.5955, 0.002), (-12.4757, 0.002)], "equilibrium");
    assert_eq!([&few["sweep"][0], &few["sweep"][1]], [&many["sweep"][8], &many["sweep"][11]]);
}

#[test]
fn a_stiff_run_leaves_its_batch() {
    let model = Folder::new();
    model.write("model.de", "parameters: fast = 2\nhistory: x = 1, y = 1\nx' = -x + y\ny' = -fast*y");
    model.run("dec build model.de -o model").succeeded();
    let result = model.result("lyapunov --time 1000 --count 1 --restart --sweep fast=2,1e7,3");
    list(&result["sweep"]).iter().for_each(|run| has_exponents(run, &[(-1.0, 0.01)], "equilibrium"));
}

/// Ten tangents share one wide bundle, and an integral's are computed from its gradient. With x = e^{λt} the first equation
/// reads λ = −a·(1 − e^{−λ})/λ, which this a makes true for λ = −1/2.
#[test]
fn a_wide_bundle_with_an_integral_has_the_exponents_of_its_linear_equations() {
    let model = Folder::with_model(
        "degree: 10\nparameters: a = 0.25/(exp(0.5) - 1)\nhistory: x = 1, y = 1\n\
         x' = -a*DE_int(@(s) x[t+s], -1, 0)\ny' = x[t-0.3] - 0.2*y",
    );
    let [few, many] = [2, 10].map(|count| model.result(&format!("lyapunov --transient 60 --time 200 --count {count}")));
    for result in [&few, &many] {
        near(&result["exponents"][0], -0.2, 1e-4);
        near(&result["exponents"][1], -0.5, 1e-4);
    }
}
