//! Leaving a point where branches meet, and where a diagram starts. Values are closed forms.

use super::*;

#[test]
fn a_branch_point_is_left_from_either_side_in_any_units() {
    for (unit, history) in [(1.0, 1.0), (1.0, 0.0), (1e-9, 1e-9), (1e-9, 0.0), (1e9, 0.0)] {
        let model = Folder::with_small_model(&format!(
            "parameters: p = 5\nhistory: x = {history:e}\nx' = x*(p - 2 - x/{unit:e})"
        ));
        // The last mark lies nearer the branch point than a first step reaches.
        let result = model.result("diagram --vary p=0.5:8 --mark p=1,p=4,p=2.001 --search none");
        has_no_warning(&result);
        assert_eq!((list(&result["branches"]).len(), of_type(&result, "BP").len()), (2, 1));
        let stable = stable_marks(&result);
        assert_eq!(stable.len(), 3);
        for mark in stable {
            near(&mark["coordinates"]["x"], unit * (number(&mark["parameters"]["p"]) - 2.0).max(0.0), 1e-9 * unit);
        }
    }
}

/// z invades the circle of radius √p at p = 1, and then rests at p − 1.
#[test]
fn a_branch_point_of_cycles_is_left_onto_an_invariant_subspace_and_off_it() {
    for history in ["z = 0", "z = 0.5"] {
        let model = Folder::with_small_model(&format!(
            "parameters: p = 2\nhistory: x = 0.5, {history}\nx' = sqrt(p)*cos(t) - x\nz' = z*(p - 1 - z)"
        ));
        let result = model.result("diagram --vary p=0.2:2.5 --mark p=0.5,p=1.5 --search none");
        has_no_warning(&result);
        let mut peaks: Vec<f64> = stable_marks(&result).iter().map(|mark| number(&mark["max"]["z"])).collect();
        peaks.sort_by(f64::total_cmp);
        assert!(peaks.len() == 2 && peaks[0].abs() < 1e-8 && (peaks[1] - 0.5).abs() < 1e-8, "{peaks:?}");
    }
}

/// The origin has no Jacobian, and the circles of radii p and 2 cross at p = 2.
#[test]
fn a_diagram_starts_from_a_cycle_where_no_equilibrium_serves() {
    let circles = Folder::with_small_model(
        "parameters: p = 1\nhistory: x = 1\nr = sqrt(x^2 + y^2)
        x' = -x*(r - p)*(r - 2) - 2*pi*y\ny' = -y*(r - p)*(r - 2) + 2*pi*x",
    );
    has_bifurcations(&circles.result("diagram --vary p=0.5:3"), "p", &[("BPC", 2.0)], 1e-6);
    // Adler's equation slips with the period 2π/√(p² − 1), and locks below p = 1.
    let adler = Folder::with_small_model("parameters: p = 1.5\nangles: x\nx' = p - sin(x)");
    let result = adler.result("diagram --vary p=0.5:2 --mark p=1.25");
    has_bifurcations(&result, "p", &[("LP", 1.0)], 1e-8);
    near(&stable_marks(&result)[0]["period"], std::f64::consts::TAU / 0.75, 1e-6);
    has_no_warning(&result);
}

/// The orbit runs along the axis to the saddle at the origin, lingers, and goes on to y = 1.
#[test]
fn a_saddle_that_the_orbit_only_passes_is_no_start() {
    let model = Folder::with_small_model(
        "parameters: p = 1\nhistory: x = 5, y = 1e-30\nx' = -x + 0.1*sin(10*x)*x\ny' = 0.01*y*(p - y)",
    );
    near(&point(&model.result("equilibria --vary p=0.5:2 --mark p=1"), "UZ1")["coordinates"]["y"], 1.0, 1e-9);
}

#[test]
fn a_cycle_has_settled_beside_coordinates_that_have_died_out_or_are_slow() {
    for rider in ["z' = w\nw' = -0.1*w - 0.35*z", "z' = 0.002*(x - z)"] {
        let model = Folder::with_small_model(&format!(
            "parameters: p = 1\nhistory: x = 1, z = 1\nx' = (p - x^2 - y^2)*x - y\ny' = (p - x^2 - y^2)*y + x\n{rider}"
        ));
        model.save("orbit", "simulate --until 1000");
        near(
            &point(&model.result("cycles --from orbit.json --vary p=0.5:2 --mark p=1.44"), "UZ1")["max"]["x"],
            1.2,
            1e-6,
        );
    }
}

/// The empty state of Nicholson's equation has a Hopf point, whose cycles would be negative half the time.
#[test]
fn a_diagram_does_not_explore_negative_populations_unless_it_is_asked_to() {
    let model = Folder::with_small_model("parameters: p = 2\nhistory: x = 1\nx' = p*x[t-3]*exp(-x[t-3]) - x");
    let has_cycles_at_zero = |flags: &str| {
        let result = model.result(&format!("diagram --vary p=0.5:2.5 --depth 2 {flags}"));
        let hopf = of_type(&result, "H")
            .into_iter()
            .find(|hopf| number(&hopf["coordinates"]["x"]).abs() < 1e-9)
            .unwrap()
            .clone();
        has_no_warning(&result);
        (
            list(&result["branches"]).iter().any(|branch| branch["from"] == hopf["label"]),
            hopf["description"].to_string(),
        )
    };
    let (is_left, description) = has_cycles_at_zero("");
    assert!(!is_left && description.contains("`x` would turn negative"), "{description}");
    assert!(has_cycles_at_zero("--search all").0);
}

/// z² = 0.551·(p − 1.007) on both sides of the pitchfork, which the first branch reaches from one of them.
#[test]
fn a_pitchfork_of_cycles_is_no_fold_when_seen_from_its_side_branch() {
    let model = Folder::with_small_model(
        "parameters: p = 2.33678870414\nhistory: x = 0.37, z = 0.668\nx' = sqrt(p)*cos(2.654*t) - x\nz' = z*(0.551*(p - 1.007) - z^2)",
    );
    let result = model.result("diagram --vary p=0.1:2.5 --mark p=2");
    has_bifurcations(&result, "p", &[("BPC", 1.007)], 1e-6);
    assert_eq!(stable_marks(&result).len(), 2);
}

/// At a Bogdanov–Takens point of a planar model the trace vanishes. Now and then one is hit to the last digit.
#[test]
fn a_double_zero_is_found_wherever_rounding_puts_it() {
    let model = Folder::built("examples/predator_prey.de", "");
    for epsilon in (90..130).map(|count| f64::from(count) / 1e4) {
        model.save("line", &format!("equilibria --vary alpha=0.1:0.6 --set epsilon={epsilon}"));
        let folds = model.result("curve --from line.json:LP1 --vary alpha=0.1:0.6 --vary delta=0.01:0.4");
        let found = point(&folds, "BT1");
        let [x, y] = ["x", "y"].map(|name| number(&found["coordinates"][name]));
        let [alpha, delta] = ["alpha", "delta"].map(|name| number(&found["parameters"][name]));
        let saturation = 1.0 + alpha * x;
        let trace = x / saturation - y / saturation.powi(2) - 2.0 * (epsilon * x + delta * y);
        assert!(trace.abs() < 1e-7, "{trace} at {epsilon}");
    }
}

/// z² = a(p − q) beside the forced x, so the two sides of a pitchfork meet at p = q.
#[test]
fn a_pitchfork_of_responses_is_passed_from_its_side_in_one_step() {
    for (a, q, omega, [p, x, z]) in
        [(0.502, 0.652, 2.276, [1.8, 0.657, 0.445]), (1.301, 1.406, 1.578, [2.086, 0.33, 0.323])]
    {
        let model = Folder::with_small_model(&format!(
            "parameters: p = {p}\nhistory: x = {x}, z = {z}\nx' = sqrt(p)*cos({omega}*t) - x\nz' = z*({a}*(p - {q}) - z^2)"
        ));
        let result = model.result("cycles --vary p=0.1:2.5");
        has_bifurcations(&result, "p", &[("BPC", q)], 1e-6);
    }
}

/// The forcing drives x below zero, so x is no population, and the invasion of z is followed to both sides.
#[test]
fn a_coordinate_that_the_forcing_makes_negative_is_no_population() {
    let model = Folder::with_small_model(
        "parameters: p = 1.5\nhistory: x = 0.5, z = 0.1\nx' = cos(3*t) - x\nz' = z*(p - 1 - z)",
    );
    let result = model.result("diagram --vary p=0.1:2.5 --mark p=0.5 --search none");
    let is_extinct = |mark: &&Value| number(&mark["max"]["z"]).abs() < 1e-9 && mark["unstable"] == 0;
    assert_eq!(of_type(&result, "UZ").into_iter().filter(is_extinct).count(), 1);
}
