//! Connecting orbits. Values are closed forms, unless a test names their source.

use super::*;
use std::f64::consts::SQRT_2;

/// On Nagumo's front u = 1/(1 + e^{t/√2}) each of these terms vanishes, so its speed is (1 − 2p)/√2 with any of them.
#[test]
fn a_front_keeps_its_exact_speed_under_each_kind_of_delay() {
    let terms = [
        "u[t-1] - past(1)",
        "DE_int(@(s) u[t-s] - past(s), 0.5, 2)",
        "u[t-1-u/2] - past(1 + u/2)",
        "u'[t-1] + past(1)*(1 - past(1))/sqrt(2)",
    ];
    for (rank, term) in terms.into_iter().enumerate() {
        let model = Folder::with_small_model(&format!(
            "parameters: p = 0.3, q = 0.2828\nhistory: u = 1/(1 + exp(t/sqrt(2) - 6)), v = -exp(t/sqrt(2) - 6)/sqrt(2)\n{}
            past = @(s) u/(u + (1 - u)*exp(-s/sqrt(2)))\nu' = v\nv' = -q*v - u*(1 - u)*(u - p) + ({term})/20",
            if rank == 2 { "max_delay: 2" } else { "" }
        ));
        model.save("orbit", "simulate --until 15");
        let result = model.result("homoclinic --from orbit.json --vary p=0.2:0.4 --vary q=0:1");
        lies_on(&result["branches"][0], 1e-7, |p, q| q - (1.0 - 2.0 * p) / SQRT_2);
        has_no_warning(&result);
    }
}

/// The speed is that of shooting.
#[test]
fn a_travelling_pulse_is_found_from_its_rest_state() {
    let model = Folder::with_small_model(
        "parameters: c = 0.5, eps = 0.0025\nu' = v\nv' = c*v - u*(1 - u)*(u - 0.1) + w\nw' = eps/c*(u - w)",
    );
    for guess in ["", "--set c=0.62"] {
        let result =
            model.result(&format!("homoclinic {guess} --vary c=0.3:0.7 --vary eps=0.002:0.005 --mark eps=0.004"));
        near(&point(&result, "UZ1")["parameters"]["c"], 0.529265837, 1e-8);
    }
    model.refuses("homoclinic --vary c=0.6:0.7 --set c=0.65 --vary eps=0.002:0.005", 1, &["cannot start", "saddle"]);
    let stable = Folder::with_small_model("parameters: p = 1, q = 1\nx' = y\ny' = -p*x - q*y");
    stable.refuses("homoclinic --vary p=0.5:2 --vary q=0.5:2", 1, &["no saddle", "--history"]);
}

/// With quadratic damping, θ′²/2 = p/2q + cos(θ + φ)/√(1 + 4q²) along a rotation, which just reaches zero at the saddle.
#[test]
fn a_homoclinic_orbit_winds_round_an_angle() {
    let model = Folder::with_small_model(
        "parameters: p = 0.7, q = 0.3\nhistory: x = 2.4, v = 0.01\nangles: x\nx' = v\nv' = p - sin(x) - q*v*abs(v)",
    );
    model.save("orbit", "simulate --until 200");
    model.save("cycles", "cycles --from orbit.json --vary p=0.1:0.95 --mark period=12");
    for start in ["", "--from cycles.json:UZ1"] {
        let result = model.result(&format!("homoclinic {start} --vary p=0.1:0.95 --vary q=0.1:0.8"));
        lies_on(&result["branches"][0], 1e-7, |p, q| p - 2.0 * q / (1.0 + 4.0 * q * q).sqrt());
    }
}

/// Melnikov's method gives the slopes 4/5 and −1/5 (Guckenheimer and Holmes, Nonlinear Oscillations, section 7.3).
#[test]
fn a_symmetric_bogdanov_takens_point_has_its_connecting_orbits() {
    for (sign, kind, place, slope) in [("-", "homoclinic", 0.01, 0.8), ("+", "heteroclinic", -0.01, -0.2)] {
        let model = Folder::with_small_model(&format!(
            "parameters: p = -0.1, q = -0.05\nx' = y\ny' = p*x + q*y {sign} x^3 - x^2*y"
        ));
        let ranges = "--vary p=-0.2:0.2 --vary q=-0.2:0.2";
        model.save("line", "equilibria --vary p=-0.2:0.2");
        model.save("curve", &format!("curve --from line.json:BP1 {ranges}"));
        let result = model.result(&format!("homoclinic --from curve.json:BT1 {ranges} --mark p={place}"));
        assert_eq!(result["branches"][0]["kind"], kind);
        near(&point(&result, "UZ1")["parameters"]["q"], slope * place, 2e-5);
    }
}

/// The value is that of shooting in ln x.
#[test]
fn a_homoclinic_orbit_passes_a_trough_of_thirty_decades() {
    let model = Folder::with_small_model(
        "parameters: h = 0.01, d = 0.4\nhistory: x = 0.7, y = 1.1\nx' = x*(1 - x/2) - x*y/(1 + x)\ny' = y*(x/(1 + x) - d) - h",
    );
    let ranges = "--vary h=0:0.4 --vary d=0.015:0.6";
    model.save("line", "equilibria --vary h=0:0.4");
    model.save("folds", &format!("curve --from line.json:LP1 {ranges}"));
    let result = model.save("deep", &format!("homoclinic --from folds.json:BT1 {ranges} --mark h=0.003"));
    near(&point(&result, "UZ1")["parameters"]["d"], 0.0192935799, 1e-8);
    assert!((1e-300..1e-18).contains(&number(&point(&result, "UZ1")["min"]["x"])));
    let again = model.result(&format!("homoclinic --from deep.json:UZ1 {ranges}"));
    assert_eq!(of_type(&again, "HomBT").len(), 1);
}

/// The change ψ → −ψ, ν → 2 − ν leaves the equation as it is, since τ = π.
#[test]
fn mirror_image_curves_end_in_mirror_image_points() {
    let model = Folder::with_small_model(
        "parameters: nu = 1.3, e = 0.02\nangles: psi\npsi' = 1 - nu + sin(psi[t-pi] - psi - nu*pi)/3 - e*sin(psi)",
    );
    let result = model.result("diagram --vary nu=0.5:1.5 --vary e=0:0.1");
    for kind in ["BT", "GH", "HomNCH"] {
        let [one, other] = of_type(&result, kind)[..] else { panic!("not two {kind}") };
        near(&one["parameters"]["nu"], 2.0 - number(&other["parameters"]["nu"]), 1e-7);
        near(&one["parameters"]["e"], number(&other["parameters"]["e"]), 1e-8);
    }
    assert!(of_type(&result, "HomIFS").is_empty());
    assert!(list(&result["branches"]).iter().all(|branch| !list(&branch["end_kinds"]).contains(&"failed".into())));
}

/// The history's orbit blows up, and so shows no scales. Glendinning and Sparrow (J. Stat. Phys. 35, 1984) have the
/// principal homoclinic orbit of this equation at c = 0.964.
#[test]
fn a_saddle_is_left_at_its_own_scale_where_the_history_blows_up() {
    let model =
        Folder::with_model("parameters: c = 1, b = 0.5\nhistory: x = 0.01\nx' = y\ny' = z\nz' = -z - b*y + c*x - x^2");
    let curve = model.result("homoclinic --vary c=0:2 --vary b=0.4:0.6 --mark b=0.5");
    near(&point(&curve, "UZ1")["parameters"]["c"], 0.964, 1e-3);
}
