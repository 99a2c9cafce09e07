//! No result depends on units, or on how fast a coordinate is. Values are closed forms, unless a test names their source.

use super::*;

/// The Hopf points have v² = 1 − 0.064. l₁ is Kuznetsov's formula, evaluated with SymPy for an eigenvector of unit norm.
#[test]
fn a_tiny_coordinate_leaves_the_criticality_as_it_is() {
    let model = Folder::with_small_model(
        "parameters: p = 0.1, q = 0.7\nhistory: V = -1.2e-9, w = -0.6\nv = V/1e-9
        V' = 1e-9*(v - v^3/3 - w + p)\nw' = 0.08*(v + q - 0.8*w)",
    );
    let result = model.save("line", "equilibria --vary p=0:2");
    has_bifurcations(&result, "p", &[("H", 0.3312813375), ("H", 1.418718663)], 1e-8);
    of_type(&result, "H").iter().for_each(|hopf| near(&hopf["l1"], 13.12161, 1e-3));
    // q only shifts w and p, so l₁ is the same all along the curve.
    let curve = model.result("curve --from line.json:H1 --vary p=-1:2 --vary q=0:1");
    assert!(of_type(&curve, "GH").is_empty());
    list(&curve["branches"][0]["points"]).iter().for_each(|point| near(&point["l1"], 13.12161, 1e-3));
}

#[test]
fn a_nanomolar_species_keeps_its_value_whatever_its_history() {
    let model = Folder::with_small_model(
        "parameters: k = 1\nhistory: H = 2e-8, F = 0.04, T = 1e-5, N = 3e-8\nH' = 8e-9 - 0.8*H
        F' = -k*F/(1 + H/1e-9) + T\nN' = k*F/(1 + H/1e-9) - 1e9*N*(4e-5 - T)\nT' = 1e9*N*(4e-5 - T) - 3*T",
    );
    for history in ["2e-8", "0", "1"] {
        let result = model.result(&format!("equilibria --vary k=0.1:10 --mark k=1 --history H={history}"));
        near(&point(&result, "UZ1")["coordinates"]["H"], 1e-8, 1e-16);
    }
}

/// A + B = s/d, and the binding makes them nearly equal.
#[test]
fn a_slow_turnover_beside_a_fast_binding_is_no_conservation_law() {
    for (binding, tolerance) in [
        ("v = 1e9*A - 1e9*B\nA' = s - d*A - v\nB' = v - d*B", 1e-8),
        ("A' = s - d*A - 1e6*A + 1e6*B\nB' = 1e6*A - 1e6*B - d*B", 1e-5),
    ] {
        let model =
            Folder::with_small_model(&format!("parameters: s = 0.002, d = 0.001\nhistory: A = 1, B = 0\n{binding}"));
        let result = model.result("equilibria --vary s=0.0002:0.02 --mark s=0.01");
        near(&point(&result, "UZ1")["coordinates"]["A"], 5.0, tolerance);
        assert!(result["branches"][0]["held"].is_null());
        assert_eq!(ends(&result), ["bound", "bound"]);
    }
}

/// The gate follows at once, which leaves the roots p − 1 ± i of the other two.
#[test]
fn a_very_fast_gate_hides_no_slow_root() {
    let swamped =
        Folder::with_small_model("parameters: p = 1\nhistory: x = 1, y = 1\nx' = 0.01*(x - p)\ny' = exp(x)*(1 - y)");
    let result = swamped.result("equilibria --vary p=0:60 --mark p=50");
    assert!(specials(&result).count() == 1 && point(&result, "UZ1")["unstable"] == 1);
    let gated = Folder::with_small_model(
        "parameters: p = 0\nhistory: x = 0.1\nx' = (p - 1)*x - y - x^3\ny' = g + (p - 1)*y\ng' = 1e13*(x - g)",
    );
    has_bifurcations(&gated.result("equilibria --vary p=0:2"), "p", &[("H", 1.0)], 1e-7);
}

/// Its characteristic polynomial is (λ + 1.5)²·λ·(λ + k) + 2.25·k·p, which NumPy solves.
#[test]
fn cycles_of_a_stiff_model_may_read_the_present_through_a_kernel() {
    let model = Folder::with_small_model(
        "parameters: p = 2.9, k = 300\nhistory: x = 0.9, q = 1
        x' = p*x*(1 - DE_int(@(s) 2.25*s*exp(-1.5*s)*q[t-s], 0, inf))\nq' = k*(x - q)",
    );
    let result = model.result("diagram --vary p=2.9:2.98 --search none");
    has_bifurcations(&result, "p", &[("H", 2.970370552)], 1e-7);
    assert_eq!(result["branches"][1]["end_kinds"][0], "bound");
}

/// The delay is zero, so the cycles are the circles of radius √p.
#[test]
fn cycles_of_a_stiff_model_may_have_a_delay_of_zero() {
    let model = Folder::with_small_model(
        "parameters: p = -0.1, tau = 0\nhistory: x = 0.1\nr = x^2 + y^2
        x' = (p - r)*x - y[t-tau]\ny' = (p - r)*y + x\nf' = 1e5*(x[t-1] - f)",
    );
    near(&stable_marks(&model.result("diagram --vary p=-0.2:0.3 --mark p=0.25"))[0]["max"]["x"], 0.5, 1e-6);
}

/// The roots solve the exact characteristic equation in the turning frame (DDE-BIFTOOL's demo of a cavity).
#[test]
fn a_neutral_rotating_wave_keeps_its_hopf_points_up_to_its_essential_spectrum() {
    let model = Folder::with_small_model(
        "coordinates: er, ei, yr, yi\nparameters: b = 0.01\nhistory: er = 1\nrotates: (er, ei), (yr, yi)\npower = er^2 + ei^2
        er' = (1 - power)*er + power*ei + 2*yr\nei' = (1 - power)*ei - power*er + 2*yi
        yr[t] = b*(er[t-5] - yr[t-5])\nyi[t] = b*(ei[t-5] - yi[t-5])",
    );
    let result = model.result("equilibria --vary b=0:0.93");
    has_bifurcations(&result, "b", &[("H", 0.675953033), ("H", 0.799639669), ("H", 0.925764646)], 1e-7);
}

/// The roots range from −624 to −1.6e-6. The equilibrium is from mpmath's `findroot` at 50 digits.
#[test]
fn a_cycle_that_has_spent_its_fuel_rests_at_an_isolated_equilibrium() {
    let model = Folder::with_small_model(
        "parameters: k = 3
        history: a = 0, b = 0, c = 0, p = 0, d = 0
        idle = 2e-10 - a - b - c - d
        bind = 3e8*a*(2e-6 - b - c - d) - 0.2*b
        split = k*b - 2e5*p*c
        load = 1e6*c*(3e-5 + c - p) - 40*d
        a' = 100*idle - 20*a - bind + d
        b' = bind - split
        c' = split - load
        p' = split
        d' = load - d",
    );
    let result = model.result("equilibria --vary k=1:20 --mark k=3");
    for (name, value) in [("a", 4.44370699855e-14), ("c", 6.66487931262e-11), ("p", 3.00000666488e-5)] {
        near(&point(&result, "UZ1")["coordinates"][name], value, 1e-8 * value);
    }
}

/// Away from u = 273 the forcing is a tiny part of x′, and hardly changes over a short part of its period.
#[test]
fn a_forcing_beside_large_terms_keeps_its_period() {
    let model = Folder::with_small_model(
        "parameters: p = 0.7\nhistory: x = 0.5, u = 273.3, v = 0.3\nd = u - 273\nrate = 0.66*(p - 1.5) - d^2 - v^2
        x' = sqrt(p)*cos(1.9*t) - x + 0.455*d^2 + 0.91*d*(rate*d - 3*v)\nu' = rate*d - 3*v\nv' = rate*v + 3*d",
    );
    let result = model.result("cycles --vary p=0.5:1 --mark p=0.8");
    near(&point(&result, "UZ1")["period"], std::f64::consts::TAU / 1.9, 1e-10);
}
