//! Which equation is solved, and going on from other results.

use super::*;

#[test]
fn a_degree_is_named_by_the_file_the_build_a_flag_or_an_earlier_result() {
    let (plain, exact) = (Folder::with_model(LINEAR), fundamental([-2.0, -3.0, 1.0], 1.5));
    let is_approximation = |model: &Folder, flags: &str| {
        let orbit = model.result(&format!("simulate --until 1.5 {flags}"));
        assert_eq!(orbit["approximation"], (number(end(&orbit, "x")) - exact).abs() > 1e-7, "{flags}");
        orbit["approximation"] == true
    };
    plain.save("own", "simulate --until 0.7");
    plain.save("named", "simulate --until 0.7 --degree 10");
    for flags in [
        "--degree 10",
        "--grid zeros",
        "--state 1,0,0,0,0,0,0,0,0,0,0",
        "--from named.json",
        "--from own.json --degree 12",
    ] {
        assert!(is_approximation(&plain, flags), "{flags}");
    }
    assert!(!is_approximation(&plain, "") && !is_approximation(&plain, "--from own.json"));
    assert_eq!(plain.result("simulate --until 1 --from named.json --degree auto")["approximation"], false);
    plain.run("dec build model.de -o model --degree 10").succeeded();
    for model in [plain, Folder::with_model(&format!("grid: extrema\n{LINEAR}"))] {
        assert!(is_approximation(&model, "") && !is_approximation(&model, "--degree auto"));
    }
}

#[test]
fn a_saved_orbit_goes_on_with_its_whole_past_and_its_breaking_points() {
    let model = Folder::with_small_model(LINEAR);
    model.save("first", "simulate --until 0.4 --tolerance 1e-11");
    model.save("second", "simulate --from first.json --until 1.7 --tolerance 1e-11");
    let rest = model.result("simulate --from second.json --until 5 --step 0.1 --tolerance 1e-11");
    follows(&rest, "x", 1e-10, |time| fundamental([-2.0, -3.0, 1.0], time));
    assert!(number(&rest["work"]["rejected_steps"]) < 10.0, "{}", rest["work"]);
    mentions(&model.result("simulate --from second.json --until 2 --set tau=3")["warnings"], "constant before");
    let mut damaged: Value = serde_json::from_str(&model.read("first.json")).unwrap();
    damaged["last"]["segment"]["pieces"]["rows"] = 2.into();
    model.write("damaged.json", damaged.to_string());
    model.refuses("simulate --from damaged.json --until 1", 2, &["does not fit"]);
}

#[test]
fn a_table_is_the_history_with_its_corners() {
    let model = Folder::with_small_model(LINEAR);
    model.write("tent.csv", "t,x\n-1,0\n-0.7,0\n-0.69,100\n-0.68,0\n0,0\n");
    near(end(&model.result("simulate --history tent.csv --set a=0,b=1 --until 1"), "x"), 1.0, 1e-12);
}

/// x′ = −a·x(t − 1)·(1 − x²) has a cycle of period 4 (Kaplan and Yorke, J. Math. Anal. Appl. 48, 1974).
#[test]
fn orbits_and_branches_start_from_each_other() {
    let model = Folder::with_small_model("parameters: a = 2\nhistory: x = 0.1\nx' = -a*x[t-1]*(1 - x^2)");
    model.save("orbit", "simulate --until 200");
    let cycles = model.save("cycles", "cycles --from orbit.json --vary a=1.8:2.3 --mark a=2.2");
    near(&point(&cycles, "UZ1")["period"], 4.0, 1e-4);
    let orbit = model.result("simulate --from cycles.json:UZ1 --until 9 --section x=0:rising");
    assert_eq!(orbit["approximation"], false);
    near(&orbit["events"][1]["t"], number(&orbit["events"][0]["t"]) + 4.0, 1e-4);
    model.save("rest", "simulate --set a=1 --until 100");
    near(
        &point(&model.save("steady", "equilibria --from rest.json --vary a=1:2"), "H1")["omega"],
        std::f64::consts::FRAC_PI_2,
        1e-6,
    );
    near(end(&model.result("simulate --from steady.json:H1 --until 5"), "x"), 0.0, 1e-9);
}

#[test]
fn an_auxiliary_variable_is_the_history_at_its_node() {
    let model = Folder::with_small_model("history: x = sin(t)\nx' = -x[t - pi/2]");
    let orbit = model.result("simulate --until 10 --step 0.5 --record x_aux05 --section x_aux10=0:rising");
    follows(&orbit, "x_aux05", 1e-7, |time| (time - std::f64::consts::FRAC_PI_4).sin());
    near(&orbit["events"][0]["t"], std::f64::consts::FRAC_PI_2, 1e-7);
}

#[test]
fn a_check_tightens_the_tolerance_and_a_sweep_may_begin_at_no_delay() {
    let model = Folder::with_small_model(LINEAR);
    let checked = model.result("simulate --until 5 --tolerance 1e-4 --check");
    let error = largest_error(&checked, "x", |time| fundamental([-2.0, -3.0, 1.0], time));
    near(&checked["check"]["error"], error, 0.2 * error);
    assert_eq!(checked["check"]["degree"], 10);
    follows(&model.result("simulate --until 5 --tolerance 1e-4 --accuracy 1e-10"), "x", 2e-10, |time| {
        fundamental([-2.0, -3.0, 1.0], time)
    });
    let sweep = model.result("simulate --until 1 --sweep tau=0:0.25:0.75 --restart");
    for run in list(&sweep["sweep"]) {
        near(&run["end"]["x"], fundamental([-2.0, -3.0, number(&run["parameters"]["tau"])], 1.0), 1e-8);
    }
}

/// x = t is known from t = 4 on. With the delay 3, y′ is 4 until t = 7 and t − 3 from then on; z′ stays t − 1/2.
#[test]
fn a_longer_delay_keeps_the_saved_past_at_its_times() {
    let model = Folder::with_small_model(
        "parameters: tau = 1\nhistory: x = t\nx' = 1\ny' = x[t-tau]\nz' = x[t-0.5]\noutput: oldest = x[t-tau]",
    );
    model.save("first", "simulate --until 5 --max-step 0.25");
    let orbit = model.result("simulate --from first.json --set tau=3 --until 9 --step 0.25");
    let known = number(&orbit["series"]["oldest"][0]);
    assert!((3.75..4.001).contains(&known), "{known}");
    assert!(largest_error(&orbit, "z", |time| time * (time - 1.0) / 2.0) < 1e-9);
    let late = |time: f64| (time - 3.0 - known).max(0.0).powi(2) / 2.0;
    assert!(largest_error(&orbit, "y", |time| 7.5 + known * (time - 5.0) + late(time)) < 1e-9);

    // A polynomial holds the line exactly where the delay shrinks, and closely beside the corner where it grows.
    model.save("named", "simulate --until 5 --degree 30");
    for (tau, tolerance) in [(0.6, 1e-7), (3.0, 1e-3)] {
        let orbit = model.result(&format!("simulate --from named.json --set tau={tau} --until 5.5"));
        assert!(largest_error(&orbit, "z", |time| time * (time - 1.0) / 2.0) < tolerance, "{tau}");
    }
}
