//! Large models, which have their own kernels, factors and search for roots.

use crate::checks::*;
use std::f64::consts::PI;

/// A ring of cells that exchange with their neighbours and with the mean. The mode cos(2πi/N) decays by itself, at the rate
/// k + 2d·(1 − cos(2π/N)), and the mean stays.
const RING: &str = "constants: N = 120
parameters: d = 1, k = 0.5
coordinates: x(1:N)
history: x(i) = 1 + cos(2*pi*i/N)
for i = 1:N
  x(i)' = d*(x(mod(i, N) + 1) - 2*x(i) + x(mod(i - 2, N) + 1)) + COUPLING
end
";

fn ring(coupling: &str) -> Folder {
    let model = Folder::new();
    model.write("model.de", RING.replace("COUPLING", coupling));
    model.run("dec build model.de -o model").succeeded();
    model
}

fn rate(k: f64, d: f64) -> f64 {
    k + 2.0 * d * (1.0 - (std::f64::consts::TAU / 120.0).cos())
}

#[test]
fn a_ring_with_a_mean_field_has_its_orbit_and_exponents() {
    let model = ring("k*(sum(@(j) x(j), 1, N)/N - x(i))");
    near(last(&model.result("simulate --until 2")["series"]["x(120)"]), 1.0 + (-2.0 * rate(0.5, 1.0)).exp(), 1e-7);
    for count in [2, 3, 5] {
        let result = model.result(&format!("lyapunov --transient 500 --time 200 --count {count}"));
        near(&result["exponents"][0], 0.0, 1e-4);
        near(&result["exponents"][1], -rate(0.5, 1.0), 0.01);
    }
}

#[test]
fn a_stiff_ring_takes_few_steps() {
    let model = ring("k*(1 - x(i))");
    let result = model.result("simulate --until 0.01 --set d=1e5");
    near(last(&result["series"]["x(120)"]), 1.0 + (-0.01 * rate(0.5, 1e5)).exp(), 1e-7);
    // The explicit method alone would be held to 670 steps.
    assert!(number(&result["work"]["explicit_steps"]) < 200.0, "{}", result["work"]);
    let result = model.result("lyapunov --transient 1 --time 100 --count 2 --set d=1e3");
    near(&result["exponents"][0], -0.5, 0.01);
    // The steps grow a thousandfold early in this run, and the second tangent must not be lost to rounding then.
    near(&result["exponents"][1], -rate(0.5, 1e3), 1e-3);
}

/// Cells that relax fast to their mean, which decays slowly: x(i) = e⁻ᵗ + cos(2πi/N)·e^{−(1 + k)t}.
const CELLS: &str = "constants: N = 20000
parameters: k = 1e4
coordinates: x(1:N)
history: x(i) = 1 + cos(2*pi*i/N)
total = sum(@(j) x(j), 1, N)
for i = 1:N
  x(i)' = k*(total/N - x(i)) - DECAYING
end
";

/// The whole Jacobian would have 400 million entries.
#[test]
fn a_stiff_mean_field_needs_no_dense_jacobian() {
    let model = Folder::with_model(&CELLS.replace("DECAYING", "x(i)"));
    let within_a_gigabyte =
        |arguments: &str| model.run(&format!("sh -c 'ulimit -v 1000000; exec ./model {arguments} -o result.json'"));
    let result = |arguments: &str| -> Value {
        within_a_gigabyte(arguments).succeeded();
        serde_json::from_str(&model.read("result.json")).unwrap()
    };
    let orbit = result("simulate --until 2 --record \"x(1)\"");
    near(last(&orbit["series"]["x(1)"]), (-2f64).exp(), 1e-7);
    // The explicit method alone would be held to 3,300 steps.
    assert!(number(&orbit["work"]["explicit_steps"]) < 200.0, "{}", orbit["work"]);
    near(&result("lyapunov --transient 2 --time 2 --count 1")["exponents"][0], -1.0, 1e-3);
    // The second run starts from the end of the first, moved a thousandth of the way back to the history.
    let sweep = result("simulate --until 2 --record \"x(1)\" --sweep k=1e4,2e4 --threads 1");
    near(&sweep["sweep"][1]["end"]["x(1)"], (0.999 * (-2f64).exp() + 0.001) * (-2f64).exp(), 1e-7);
    within_a_gigabyte("equilibria --vary k=1:2").failed(2, &["the Jacobian would need about"]);
    within_a_gigabyte("eval").failed(2, &["the Jacobian would need about"]);
}

/// With a delay in the decay, the mean m has m′ = −m(t − 1). By the method of steps, m(2) = −1/2.
#[test]
fn a_stiff_mean_field_may_have_a_delay() {
    let model = Folder::with_small_model(&CELLS.replace("DECAYING", "x(i)[t-1]").replace("20000", "400"));
    let orbit = model.result("simulate --until 2");
    near(last(&orbit["series"]["x(100)"]), -0.5, 1e-6);
    assert!(number(&orbit["work"]["explicit_steps"]) < 300.0, "{}", orbit["work"]);
}

/// The r at which λ = −a − r·e^{−λ} has a root iω with ω < π: there ω·cot ω = −a, and r = ω/sin ω (Hayes, 1950).
fn hopf_point(a: f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| {
        let middle = (low + high) / 2.0;
        if middle / middle.tan() > -a { [middle, high] } else { [low, middle] }
    };
    let omega = (0..60).fold([1.0, PI], halve)[0];
    omega / omega.sin()
}

/// Each mode starts far left of the axis, and so has to be noticed on its way. On a ring all but the first are double. With a
/// drift the matrix is far from normal, and its eigenvalues are those of a tridiagonal Toeplitz matrix.
#[test]
fn every_mode_of_a_long_chain_has_its_hopf_point() {
    const CHAIN: &str = "constants: N = 80
parameters: r = 0.2, ahead = 150, behind = 150, closed = 0
coordinates: u(1:N)
u(1)' = ahead*u(2) + closed*behind*u(N) - 300*u(1) - r*u(1)[t-1]
for i = 2:N-1
  u(i)' = ahead*u(i+1) + behind*u(i-1) - 300*u(i) - r*u(i)[t-1]
end
u(N)' = closed*ahead*u(1) + behind*u(N-1) - 300*u(N) - r*u(N)[t-1]
";
    let model = Folder::with_small_model(CHAIN);
    let open =
        |coupling: f64| (1..9).map(|mode| 300.0 - 2.0 * coupling * (PI * f64::from(mode) / 81.0).cos()).collect();
    let ring = (0..9).map(|mode| 300.0 - 300.0 * (PI * f64::from(mode) / 40.0).cos()).collect();
    let cases: [(&str, Vec<f64>); 3] =
        [("closed=0", open(150.0)), ("closed=1", ring), ("ahead=140,behind=160", open(f64::sqrt(140.0 * 160.0)))];
    for (settings, rates) in cases {
        let expected: Vec<_> = rates.into_iter().map(hopf_point).filter(|r| *r < 6.0).map(|r| ("H", r)).collect();
        assert!(expected.len() >= 3);
        has_bifurcations(&model.result(&format!("equilibria --vary r=0.2:6 --set {settings}")), "r", &expected, 1e-7);
    }
}
