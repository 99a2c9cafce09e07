//! `--within` and `--stop-at`. Values are closed forms.

use super::*;

/// The cycles are the circles of radius √p, with the period 2π/(1 + p).
const CIRCLES: &str = "parameters: p = -0.5\nhistory: x = 0.1\noutput: lift = x + 1\nr = x^2 + y^2
    x' = (p - r)*x - (1 + r)*y\ny' = (p - r)*y + (1 + r)*x";

#[test]
fn a_branch_ends_where_a_coordinate_an_output_or_the_period_leaves_its_range() {
    let model = Folder::with_small_model(CIRCLES);
    for (range, expected) in [("x=-2:0.5", 0.25), ("y=-0.8:2", 0.64), ("lift=0.1:5", 0.81), ("period=pi:10", 1.0)] {
        let range = range.replace("pi", &std::f64::consts::PI.to_string());
        let result = model.result(&format!("diagram --vary p=-1:3 --within {range}"));
        let [steady, cycles] = list(&result["branches"]) else { panic!("one branch of each kind, with {range}") };
        near(&last(&steady["points"])["parameters"]["p"], 3.0, 0.0);
        assert_eq!(cycles["end_kinds"][0], "bound");
        near(&last(&cycles["points"])["parameters"]["p"], expected, 1e-6);
    }
    model.refuses("equilibria --vary p=-1:3 --within p=0:1", 2, &["--vary"]);
    model.refuses("equilibria --vary p=-1:3 --within period=0:1", 2, &["only a cycle"]);
}

/// x′ = −p·x(t − 1) has its Hopf points at p = π/2 + 2πk.
#[test]
fn a_branch_ends_at_a_chosen_point() {
    let model = Folder::with_small_model("parameters: p = 1\nx' = -p*tanh(x[t-1])");
    for (request, count) in [("H", 1), ("h:2", 2)] {
        let result = model.result(&format!("equilibria --vary p=1:20 --stop-at {request}"));
        let expected = std::f64::consts::PI * (2.0 * count as f64 - 1.5);
        assert_eq!(of_type(&result, "H").len(), count);
        near(&last(&result["branches"][0]["points"])["parameters"]["p"], expected, 1e-8);
    }
    model.refuses("equilibria --vary p=1:20 --stop-at Hopf", 2, &["no type of point"]);
}
