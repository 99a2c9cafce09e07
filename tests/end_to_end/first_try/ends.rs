//! Each end of a branch is true. Values are closed forms, unless a test names their source.

use super::*;

#[test]
fn a_range_is_covered_to_an_end_beyond_which_the_model_is_undefined() {
    for equation in ["x*(1 - x[t-p])", "1 + p^1.5 - x"] {
        let model = Folder::with_small_model(&format!("parameters: p = 0.5\nhistory: x = 1\nx' = {equation}"));
        let result = model.result("equilibria --vary p=0:1");
        assert_eq!(ends(&result), ["bound", "bound"]);
        near(&result["branches"][0]["points"][0]["parameters"]["p"], 0.0, 1e-5);
    }
}

#[test]
fn a_corner_is_passed_and_named() {
    let limited = Folder::with_small_model(
        "parameters: a = 2.5\nhistory: x = 2.4, y = 0.2\nv = min(0.25*a, 0.9)\nx' = 2.3*v - x*y*a/1.6\ny' = -2.4*v + 5*(0.5 - y)",
    );
    let result = limited.result("equilibria --vary a=0.25:25 --mark a=10");
    near(&point(&result, "UZ1")["coordinates"]["x"], 2.3 * 0.9 * 1.6 / (10.0 * 0.068), 1e-8);
    near(&point(&result, "BC1")["parameters"]["a"], 3.6, number(&point(&result, "BC1")["error"]));
    has_no_warning(&result);
    // The branch p = |x| turns back in its corner, where it loses stability.
    let turning = Folder::with_small_model("parameters: p = 1\nhistory: x = 1\nx' = p - abs(x)");
    let result = turning.result("equilibria --vary p=-1:2 --mark p=1.5");
    mentions(&point(&result, "BC1")["description"], "turns");
    let marks: Vec<_> = of_type(&result, "UZ")
        .iter()
        .map(|mark| (number(&mark["coordinates"]["x"]), number(&mark["unstable"])))
        .collect();
    assert_eq!(marks, [(-1.5, 1.0), (1.5, 0.0)]);
}

#[test]
fn a_line_of_equilibria_is_named() {
    let model = Folder::with_small_model(
        "parameters: sigma = 0.3\nhistory: E = 100, I = 1\nS = 1e7 - E - I - R
        E' = S*I/1e7 - sigma*E\nI' = sigma*E - 0.13*I\nR' = 0.13*I",
    );
    model.refuses("equilibria --vary sigma=0.03:3", 1, &["not isolated", "line of equilibria"]);
}

/// Each level H = p of the energy is a cycle, up to the loop of the saddle at p = 0.
#[test]
fn a_homoclinic_end_names_its_saddle() {
    let model = Folder::with_small_model(
        "parameters: p = -0.2\nhistory: x = 1.1\nx' = y\ny' = x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - p)",
    );
    let result = model.result("diagram --vary p=-0.3:0.1");
    let cycles = &result["branches"][1];
    assert_eq!(cycles["end_kinds"][0], "homoclinic");
    mentions(&cycles["ends"][0], "saddle x = 0, y = 0");
    near(&last(&cycles["points"])["parameters"]["p"], 0.0, 1e-6);
}

/// The period is that of SciPy's LSODA.
#[test]
fn a_canard_is_crossed_to_the_stable_cycles_beyond_it() {
    let model = Folder::with_small_model(
        "parameters: S = 12\nhistory: s = 28, A = 28
        s' = 0.01 + 2*(S*s)^3/((S*s)^3 + (9*A)^3 + 20^3) - 0.05*s\nA' = 0.005*(s - A)",
    );
    let result = model.result("diagram --vary S=9.5:12 --mark S=10 --search none");
    near(&stable_marks(&result)[0]["period"], 1117.69837, 1e-2);
}

/// An undamped Duffing oscillator has a cycle of every amplitude.
#[test]
fn a_backbone_grows_without_bound() {
    let model = Folder::with_small_model("parameters: c = 0.05\nu' = v\nv' = -c*v - u - u^3");
    assert_eq!(model.result("diagram --vary c=-0.1:0.1")["branches"][1]["end_kinds"][0], "unbounded");
}

/// The cycles of Hindmarsh and Rose's burster gain a loop round an unstable cycle with each pair of folds, for ever.
#[test]
fn a_branch_that_snakes_for_ever_ends_after_a_few_turns() {
    let model = Folder::with_small_model(
        "parameters: I = 5.5\nhistory: x = -0.5, y = -1, z = 5
        x' = y - x^3 + 3*x^2 - z + I\ny' = 1 - 5*x^2 - y\nz' = 0.006*(4*(x + 1.6) - z)",
    );
    let result = model.result("diagram --vary I=5:6 --depth 1 --search none");
    mentions(&result["branches"][1]["ends"][0], "snakes");
    assert!(of_type(&result, "LPC").len() < 20);
}

/// The response to a forcing of one period doubles, and the doubled cycles grow without bound at a finite gain.
#[test]
fn cycles_that_run_away_end_in_few_points_and_are_not_doubled() {
    let model = Folder::with_small_model(
        "parameters: k = 0.1\nconstants: T = 14.75\non = @(u) (1 + tanh(20*u))/2
        a = 1 + x[t-T] - x\nb = 2 + x[t-2*T] - x\nc = 1 + x[t-2*T] - x[t-T]
        f = a*(120/59 - 48/59*a + 35/177*a^2)*on(a)*on(c) + b*(120/59 - 48/59*b + 35/177*a*b)*on(b)*on(-c)
        x' = v\nv' = -x - 0.03*v + (mod(t, T) < 0.1*T)*k*f",
    );
    let result = model.result("diagram --vary k=0:1.8 --search none");
    let branches = list(&result["branches"]);
    assert!(branches.iter().any(|branch| branch["end_kinds"][0] == "unbounded"));
    assert!(branches.iter().map(|branch| list(&branch["points"]).len()).sum::<usize>() < 800);
    assert!(of_type(&result, "PD").iter().any(|point| point["description"].to_string().contains("not left")));
}
