//! Random models whose diagrams are known in closed form, in random disguises.
//!
//! `DEC_TRIALS=100:200 cargo test first_try::trials -- --nocapture` tries further seeds, and prints each family's rate.

use super::disguises::Model;
use super::*;
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, TAU};

/// A model with all that its diagram must show.
struct Trial {
    model: Model,
    range: [f64; 2],
    /// Every bifurcation.
    points: Vec<(&'static str, f64)>,
    /// Values of the parameter, each with the observer's maximum on every attractor there.
    marks: Vec<(f64, Vec<f64>)>,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Rosenzweig and MacArthur's predator invades where the capacity p reaches its threshold s, and cycles from 1 + 2s on.
fn predator(rng: &mut Rng) -> Trial {
    let (threshold, growth) = (between(rng, 0.4, 1.5), between(rng, 0.5, 2.0));
    let (range, death) = ([0.1, 1.5 + 3.0 * threshold], threshold / (1.0 + threshold));
    let coordinates = vec![
        ("x", between(rng, 0.1, 1.0), format!("{growth}*x*(1 - x/p) - x*y/(1 + x)")),
        ("y", between(rng, 0.1, 1.0), format!("y*(x/(1 + x) - {death})")),
    ];
    let low = between(rng, 0.15, 0.9 * threshold);
    Trial {
        model: Model { coordinates, observer: "x", start: between(rng, range[0], range[1]) },
        range,
        points: vec![("BP", threshold), ("H", 1.0 + 2.0 * threshold)],
        marks: vec![(low, vec![low]), (between(rng, 1.1 * threshold, 0.9 + 2.0 * threshold), vec![threshold])],
    }
}

/// The cycles are the levels y²/2 − x²/2 + x³/3 = p, from the centre at p = −1/6 to the saddle's loop at p = 0.
fn homoclinic_loop(rng: &mut Rng) -> Trial {
    let (damping, peak) = (between(rng, 0.3, 2.0), between(rng, 1.1, 1.45));
    let coordinates = vec![
        ("x", between(rng, 0.8, 1.2), "y".to_owned()),
        ("y", 0.0, format!("x - x^2 - {damping}*y*(y^2/2 - x^2/2 + x^3/3 - p)")),
    ];
    Trial {
        model: Model { coordinates, observer: "x", start: between(rng, -0.29, -0.02) },
        range: [-0.3, 0.1],
        points: vec![("H", -1.0 / 6.0)],
        marks: vec![(between(rng, -0.29, -0.18), vec![1.0]), (peak.powi(3) / 3.0 - peak * peak / 2.0, vec![peak])],
    }
}

/// The radius of a cycle solves p + a·r² − r⁴ = 0: a subcritical Hopf point, and a fold of cycles at p = −a²/4.
fn bistable_oscillator(rng: &mut Rng) -> Trial {
    let (a, omega) = (between(rng, 1.0, 2.0), between(rng, 0.5, TAU));
    let (growth, p) = (format!("(p + {a}*(x^2 + y^2) - (x^2 + y^2)^2)"), -a * a * between(rng, 0.05, 0.2));
    let coordinates = vec![
        ("x", between(rng, 0.1, 1.5), format!("x*{growth} - {omega}*y")),
        ("y", 0.0, format!("y*{growth} + {omega}*x")),
    ];
    Trial {
        model: Model { coordinates, observer: "x^2 + y^2", start: between(rng, -1.5, 1.0) },
        range: [-1.5, 1.0],
        points: vec![("H", 0.0), ("LPC", -a * a / 4.0)],
        marks: vec![(p, vec![0.0, (a + (a * a + 4.0 * p).sqrt()) / 2.0])],
    }
}

/// Hutchinson's population, with deaths at the rate m, invades at p = m, and oscillates from (p − m)·τ = π/2 on.
fn delayed_logistic(rng: &mut Rng) -> Trial {
    let (delay, deaths) = (between(rng, 0.5, 3.0), between(rng, 0.3, 1.0));
    let (width, share) = (FRAC_PI_2 / delay, between(rng, 0.1, 0.9));
    let range = [0.05, deaths + 1.4 * width];
    let coordinates = vec![("x", between(rng, 0.1, 2.0), format!("x*(p - {deaths} - x[t-{delay}*T])"))];
    Trial {
        model: Model { coordinates, observer: "x", start: between(rng, range[0], range[1]) },
        range,
        points: vec![("BP", deaths), ("H", deaths + width)],
        marks: vec![(0.5 * deaths, vec![0.0]), (deaths + share * width, vec![share * width])],
    }
}

impl Trial {
    /// What is wrong with the diagram of one disguise.
    fn fault(self, rng: &mut Rng) -> Option<String> {
        let disguised = self.model.disguised(rng);
        let own = |p: f64| disguised.slope * p + disguised.offset;
        let [from, to] = self.range.map(own);
        let marks: String = self.marks.iter().map(|(p, _)| format!(" --mark P={:e}", own(*p))).collect();
        let arguments = format!("diagram --vary P={:e}:{:e}{marks}", from.min(to), from.max(to));
        let fault = |what: String| {
            Some(format!(
                "{what}, in `{arguments}` with the unit of time {:e} for\n{}",
                disguised.time_unit, disguised.source
            ))
        };
        let outcome = Folder::with_small_model(&disguised.source).run(&format!("./model {arguments} --json"));
        let Ok(result) = serde_json::from_str::<Value>(&outcome.out) else { return fault(outcome.err) };
        let is_at =
            |point: &Value, p: f64| (number(&point["parameters"]["P"]) - own(p)).abs() < 1e-6 * (to - from).abs();
        let listed: Vec<&Value> = specials(&result).filter(|point| point["type"] != "UZ").collect();
        let is_listed = |(kind, p): &(&str, f64)| listed.iter().any(|point| point["type"] == *kind && is_at(point, *p));
        if listed.len() != self.points.len() || !self.points.iter().all(is_listed) {
            return fault(format!(
                "the points are {:?}",
                listed.iter().map(|point| (&point["label"], &point["parameters"])).collect::<Vec<_>>()
            ));
        }
        for (p, expected) in &self.marks {
            let seen = |mark: &Value| number(&mark.get("max").unwrap_or(&mark["coordinates"])["seen"]);
            let mut found: Vec<f64> =
                stable_marks(&result).into_iter().filter(|mark| is_at(mark, *p)).map(seen).collect();
            found.sort_by(f64::total_cmp);
            if found.len() != expected.len()
                || found.iter().zip(expected).any(|(found, expected)| (found - expected).abs() > 1e-5)
            {
                return fault(format!("the attractors at p = {p} are {found:?}, and not {expected:?}"));
            }
        }
        let ends = list(&result["branches"]).iter().flat_map(|branch| list(&branch["end_kinds"]));
        let false_end = ends.into_iter().find(|end| !["bound", "hopf", "homoclinic"].contains(&end.as_str().unwrap()));
        fault(false_end.or(list(&result["warnings"]).first())?.to_string())
    }
}

fn is_right_on_every_seed(name: &str, family: fn(&mut Rng) -> Trial) {
    let seeds = std::env::var("DEC_TRIALS").unwrap_or_else(|_| "0:8".to_owned());
    let (first, last) = seeds.split_once(':').expect("DEC_TRIALS is FROM:TO");
    let seeds = first.parse::<u64>().unwrap()..last.parse().unwrap();
    let try_seed = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        family(rng).fault(rng).map(|fault| format!("seed {seed}: {fault}"))
    };
    let faults: Vec<String> = seeds.clone().filter_map(try_seed).collect();
    println!("{name}: {} of {} are right", seeds.clone().count() - faults.len(), seeds.count());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn predators() {
    is_right_on_every_seed("predators", predator);
}

#[test]
fn homoclinic_loops() {
    is_right_on_every_seed("homoclinic loops", homoclinic_loop);
}

#[test]
fn bistable_oscillators() {
    is_right_on_every_seed("bistable oscillators", bistable_oscillator);
}

#[test]
fn delayed_logistic_growth() {
    is_right_on_every_seed("delayed logistic growth", delayed_logistic);
}
