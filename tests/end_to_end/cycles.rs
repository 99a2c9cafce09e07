use crate::checks::*;
use std::f64::consts::{SQRT_2, TAU};

/// The values are AUTO-07p's on the same ODE with a converged mesh; they agree with the paper's table.
#[test]
fn mackey_glass_doubles_twice_at_each_degree() {
    let model = Folder::built("examples/mackey_glass.de", "");
    for (degree, first, second) in
        [(5, 3.4897770174, 4.8888965872), (10, 3.5562631320, 4.8524383993), (40, 3.557168125, 4.8605011)]
    {
        model.save("steady", &format!("equilibria --vary tau=0.1:2 --degree {degree}"));
        let cycles = model.save("cycles", "cycles --from steady.json:H1 --vary tau=0.5:6");
        // Degree 5 puts the doubling 2% from where degree 40 does, and must say that it is too low.
        let has_doubling = if degree == 5 { has_bifurcations_at_a_low_degree } else { has_bifurcations };
        has_doubling(&cycles, "tau", &[("PD", first)], 2e-8);
        assert_eq!(point(&cycles, "PD1")["description"], "supercritical period doubling");
        let doubled = model.result("cycles --from cycles.json:PD1 --vary tau=0.5:6");
        has_bifurcations(&doubled, "tau", &[("PD", second)], 3e-7);
        assert!(list(&doubled["branches"][0]["points"]).len() < 120);
        // The bounds guard the cost: the meshes have 43, 49 and 75 breaks at the three degrees.
        let breaks = list(&point(&doubled, "PD1")["solution"]["mesh"]["breaks"]).len();
        assert!(breaks < if degree < 40 { 70 } else { 85 }, "{breaks} breaks at degree {degree}");
    }
    // A start from another degree or with other parameters is first located again.
    has_bifurcations(
        &model.result("cycles --from cycles.json:PD1 --vary tau=0.5:6 --degree 5"),
        "tau",
        &[("PD", 4.8888965872)],
        3e-7,
    );
    let steeper = model.result("cycles --from steady.json:H1 --vary tau=0.1:1.5 --set n=10");
    has_bifurcations(&steeper, "tau", &[("PD", 1.324921526)], 1e-6);
}

#[test]
fn a_fixed_mesh_is_kept_and_a_coarse_one_is_reported() {
    let model = Folder::built("examples/mackey_glass.de", "");
    model.save("steady", "equilibria --vary tau=0.1:2 --degree 10");
    let result = model.result("cycles --from steady.json:H1 --vary tau=0.5:4 --mesh 40x4 --profiles");
    has_bifurcations(&result, "tau", &[("PD", 3.5562631320)], 1e-6);
    assert_eq!(list(&last(&result["branches"][0]["points"])["profile"]["t"]).len(), 40 * 5 + 1);
    mentions(
        &model.result("cycles --from steady.json:H1 --vary tau=0.5:4 --mesh 6x2")["warnings"],
        "mesh is too coarse",
    );
}

#[test]
fn the_renewal_equation_has_its_exact_sinusoid_and_then_a_cascade() {
    let model = Folder::built("examples/quadratic_renewal.de", "--degree 20");
    model.save("steady", "equilibria --history x=0.67 --vary gamma=2:5");
    let first = model.save("first", "cycles --from steady.json:H1 --vary gamma=3:4.6 --mark gamma=4");
    let mark = point(&first, "UZ1");
    near(&mark["period"], 4.0, 1e-9);
    near(&mark["max"]["x"], 0.9696972044, 1e-7);
    near(&mark["min"]["x"], 0.4230018773, 1e-7);
    has_bifurcations(&first, "gamma", &[("PD", 4.3247313525)], 1e-7);
    let second = model.save("second", "cycles --from first.json:PD1 --vary gamma=3:4.6 --mark gamma=4.4");
    has_bifurcations(&second, "gamma", &[("PD", 4.4968490419)], 1e-7);
    has_bifurcations(
        &model.result("cycles --from second.json:PD1 --vary gamma=3:4.6"),
        "gamma",
        &[("PD", 4.5347525989)],
        1e-7,
    );
    // Followed back, the doubled cycles end where they were born, with no false branch point.
    let back = model.result("cycles --from second.json:UZ1 --vary gamma=3:4.45");
    has_bifurcations(&back, "gamma", &[], 0.0);
    assert_eq!(ends(&back), ["halving", "bound"]);
}

#[test]
fn cycles_start_from_a_simulation_that_has_settled_and_from_no_other() {
    let daphnia = Folder::built("examples/daphnia.de", "");
    daphnia.save("orbit", "simulate --set beta=4.5 --history b=0.1 --until 1000");
    let result = daphnia.result("cycles --from orbit.json --vary beta=2:5 --mark beta=4 --degree 10");
    near(&point(&result, "UZ1")["period"], 19.000059193, 1e-6);
    assert_eq!(ends(&result), ["hopf", "bound"]);
    daphnia.save("rest", "simulate --set beta=2 --history b=0.1 --until 2000");
    daphnia.refuses("cycles --from rest.json --vary beta=1:5", 2, &["not settled", "equilibrium"]);
    daphnia.save("steady", "equilibria --vary beta=0.2:2");
    daphnia.refuses("cycles --from steady.json:BP1 --vary beta=0.2:2", 2, &["not a Hopf point", "use H1"]);
    let lorenz = Folder::built("examples/lorenz.de", "");
    lorenz.save("chaos", "simulate --until 100");
    lorenz.refuses("cycles --from chaos.json --vary r=20:30", 2, &["not settled", "chaotic"]);
}

/// AUTO-07p's demos abc and tor.
#[test]
fn folds_branch_points_and_tori_agree_with_auto() {
    let tank = Folder::built("tests/models/abc.de", "");
    tank.save("steady", "equilibria --vary D=0.01:0.5");
    let result = tank.result("cycles --from steady.json:H1 --vary D=0.01:0.5");
    has_bifurcations(&result, "D", &[("LPC", 0.2136973692), ("LPC", 0.2119032771)], 1e-8);
    assert_eq!(ends(&result), ["hopf"]);
    let circuit = Folder::built("tests/models/circuit.de", "");
    circuit.save("steady", "equilibria --vary nu=-1:-0.4");
    has_bifurcations(
        &circuit.save("symmetric", "cycles --from steady.json:H1 --vary nu=-0.65:-0.4"),
        "nu",
        &[("LPC", -0.5843347719), ("BPC", -0.5870289744)],
        1e-7,
    );
    let (torus, doubling) = (("NS", -0.5916501950), ("PD", -0.6149552211));
    has_bifurcations(
        &circuit.result("cycles --from symmetric.json:BPC1 --vary nu=-0.62:-0.4"),
        "nu",
        &[doubling, torus, torus, doubling],
        1e-8,
    );
}

#[test]
fn a_homoclinic_end_is_named_and_small_multipliers_survive_huge_ones() {
    let model = Folder::built("examples/lorenz.de", "");
    model.save("steady", "equilibria --set r=20 --history x=7,y=7,z=19 --vary r=10:30");
    let result = model.result("cycles --from steady.json:H1 --vary r=10:30 --mark r=20 --mark period=3");
    assert!(specials(&result).all(|point| point["type"] == "UZ"));
    assert_eq!(ends(&result), ["homoclinic"]);
    near(&point(&result, "UZ1")["period"], 0.8765522535, 1e-8);
    // Liouville's formula: the multipliers' product is exp(−(s + 1 + b)·T).
    let multipliers: Vec<f64> =
        list(&point(&result, "UZ2")["multipliers"]).iter().map(|pair| number(&pair[0])).collect();
    // Shooting with SciPy's DOP853 at a tolerance of 1e-13 gives this cycle, and its largest multiplier.
    near(&point(&result, "UZ2")["parameters"]["r"], 13.94956678, 1e-7);
    near(&multipliers[0].into(), 3027.4212, 0.01);
    near(&multipliers.iter().product::<f64>().ln().into(), -41.0, 1e-4);
}

/// The period is from SciPy's Radau at a tolerance of 1e-12.
#[test]
fn relaxation_oscillations_need_no_tuning() {
    let model = Folder::built("examples/van_der_pol.de", "");
    model.save("orbit", "simulate --until 100");
    let result = model.result("cycles --from orbit.json --vary mu=0.5:50 --mark mu=50");
    has_bifurcations(&result, "mu", &[], 0.0);
    near(&point(&result, "UZ1")["period"], 82.50833389, 1e-6);
    assert!(list(&result["branches"][0]["points"]).iter().all(|point| point["unstable"] == 0));
}

const OSCILLATOR: &str = "history: x = 1\nx' = x*(1 - x^2 - y^2) - speed*y\ny' = y*(1 - x^2 - y^2) + speed*x\n";

/// Each normal form drags the frequency along, and is seen through the change of coordinates U = u + x·v².
fn hidden(equations: &str) -> Value {
    let disguise = "u = U - x*v^2\nU' = du + (x*(1 - x^2 - y^2) - speed*y)*v^2 + 2*x*v*dv\nv' = dv\n";
    let model = Folder::with_small_model(&format!("parameters: p = -0.1\n{OSCILLATOR}{disguise}{equations}"));
    model.save("orbit", "simulate --until 10");
    model.result("cycles --from orbit.json --vary p=-0.2:0.2")
}

#[test]
fn normal_form_coefficients_are_exact() {
    // a′ = p·a − 0.3a³ along a direction that turns half a circle in each period.
    let flip = hidden(
        "pu = ((1 + x)*u + y*v)/2\npv = (y*u + (1 - x)*v)/2\nsquare = u*pu + v*pv\nspeed = 1 + 0.7*square\n\
         du = -speed*v/2 + (p - 0.3*square + 1)*pu - u\ndv = speed*u/2 + (p - 0.3*square + 1)*pv - v",
    );
    has_bifurcations(&flip, "p", &[("PD", 0.0)], 1e-9);
    near(&point(&flip, "PD1")["coefficient"], -0.3, 1e-7);
    // w′ = (p + 0.17i)·w + 0.4w|w|², where w = √2·ξ.
    let torus = hidden(
        "square = u^2 + v^2\nspeed = 1 + 0.7*square\ndu = (p + 0.4*square)*u - 0.17*v\ndv = (p + 0.4*square)*v + 0.17*u",
    );
    has_bifurcations(&torus, "p", &[("NS", 0.0)], 1e-9);
    near(&point(&torus, "NS1")["coefficient"], 0.8, 1e-7);
    near(&point(&torus, "NS1")["angle"], 0.17 * TAU, 1e-8);
    // r′ = p·r + r³ − r⁵ folds at r² = ½, where half its second derivative is −2r.
    let model = Folder::with_small_model(
        "parameters: p = -0.1\ns = x^2 + y^2\nx' = x*(p + s - s^2) - (1 - s/2)*y\ny' = y*(p + s - s^2) + (1 - s/2)*x",
    );
    model.save("steady", "equilibria --vary p=-1:0.1");
    let fold = model.result("cycles --from steady.json:H1 --vary p=-1:0.1");
    has_bifurcations(&fold, "p", &[("LPC", -0.25)], 1e-10);
    near(&point(&fold, "LPC1")["coefficient"], -SQRT_2, 1e-6);
}

#[test]
fn an_isola_of_cycles_closes_and_a_stiff_mode_gives_no_false_multiplier() {
    let model = Folder::with_small_model(
        "parameters: p = 0\nhistory: x = 1.7\ng = 0.05*(1 - p^2 - (x^2 + y^2 - 2)^2)\nx' = x*g - y\ny' = y*g + x\nz' = 1e6*(x - z)",
    );
    model.save("orbit", "simulate --until 100");
    let result = model.result("cycles --from orbit.json --vary p=-2:2");
    has_bifurcations(&result, "p", &[("LPC", 1.0), ("LPC", -1.0)], 1e-8);
    assert_eq!(ends(&result), ["closed"]);
    near(&point(&result, "LPC1")["multipliers"][2][0], 0.0, 1e-9);
}

#[test]
fn the_phase_response_is_exact_for_a_circle_and_predicts_the_period() {
    let circle = Folder::with_small_model(&format!("parameters: speed = 2\n{OSCILLATOR}"));
    circle.save("orbit", "simulate --until 10");
    let result = circle.result("cycles --from orbit.json --vary speed=1:3 --mark speed=2 --phase-response");
    let (response, start) = (&point(&result, "UZ1")["phase_response"], &point(&result, "UZ1")["profile"]["series"]);
    let angle = number(&start["y"][0]).atan2(number(&start["x"][0]));
    numbers(&response["t"])
        .iter()
        .zip(list(&response["series"]["x"]))
        .for_each(|(time, value)| near(value, -(angle + 2.0 * time).sin() / 2.0, 1e-7));

    // dT/dβ = −∫ Z·∂F/∂β dt, and in the renewal equation ∂F/∂β = b/β.
    let daphnia = Folder::built("examples/daphnia.de", "");
    daphnia.save("orbit", "simulate --set beta=4 --history b=0.1 --until 1000");
    let result = daphnia.save(
        "cycles",
        "cycles --from orbit.json --vary beta=3.9:4.1 --mark beta=3.999,beta=4,beta=4.001 --phase-response",
    );
    let slope = (number(&point(&result, "UZ3")["period"]) - number(&point(&result, "UZ1")["period"])) / 0.002;
    let response = &point(&result, "UZ2")["phase_response"];
    let births = numbers(&daphnia.result("simulate --from cycles.json:UZ2 --until 20 --step 0.001")["series"]["b"]);
    let (times, values) = (numbers(&response["t"]), numbers(&response["series"]["b"]));
    let term = |index: usize| values[index] * births[(times[index] / 0.001).round() as usize] / 4.0;
    let integral: f64 =
        (1..times.len()).map(|index| (times[index] - times[index - 1]) * (term(index) + term(index - 1)) / 2.0).sum();
    near(&slope.into(), -integral, 0.01 * slope.abs());
}

/// The folds lie in the canard explosions. The model's symmetry about I = 7/8 mirrors one in the other.
#[test]
fn canards_give_their_folds_and_nothing_else() {
    let model = Folder::with_small_model(
        "parameters: I = 0\nhistory: v = -1.2, w = -0.6\nv' = v - v^3/3 - w + I\nw' = 0.08*(v + 0.7 - 0.8*w)",
    );
    model.save("steady", "equilibria --vary I=0:2");
    let cycles = model.result("cycles --from steady.json:H1 --vary I=0:2");
    has_bifurcations(&cycles, "I", &[("LPC", 0.3241785), ("LPC", 1.75 - 0.3241785)], 1e-6);
}

/// At this Hopf point the Jacobian's diagonal vanishes. By Liénard's theorem the one cycle is stable.
#[test]
fn a_vanishing_coefficient_does_not_spoil_the_multipliers() {
    let model = Folder::with_small_model(
        "parameters: a = 1.2\nhistory: x = 1.2, y = -0.6\nx' = y - x^3/3 + x\ny' = a - x\nz' = x - z",
    );
    model.save("steady", "equilibria --vary a=0:1.5");
    let cycles = model.result("cycles --from steady.json:H1 --vary a=0:1.5");
    has_bifurcations(&cycles, "a", &[], 0.0);
    assert!(list(&cycles["branches"][0]["points"]).iter().all(|point| point["unstable"] == 0));
}

/// z′ = (1 + i)z − |z|²z + z(t − τ)/2 has circles of frequency θ/τ, where τ = θ/(1 − sin(θ)/2). They fold where dτ/dθ = 0, and
/// SciPy's `brentq` gave those values. A fold lies where it should only if the derivative in the delay is right.
#[test]
fn circles_fold_in_a_parameter_that_is_only_a_delay() {
    let model = Folder::with_small_model(
        "degree: 24\nparameters: tau = 1\nhistory: x = 1
        x' = x - y - (x^2 + y^2)*x + x[t-tau]/2
        y' = x + y - (x^2 + y^2)*y + y[t-tau]/2",
    );
    model.save("orbit", "simulate --until 200");
    let circles = model.result("cycles --from orbit.json --vary tau=1:4");
    has_bifurcations(&circles, "tau", &[("LPC", 3.697090205568), ("LPC", 2.901010351473)], 1e-8);
}
