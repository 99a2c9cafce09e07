//! The errors in the degree that `docs/method.md` lists.

use crate::support::{Folder, number, specials};
use std::f64::consts::{FRAC_PI_2, PI};

/// Prints, for each degree, how far a field of each point of a type is from its true value.
fn row(example: &str, arguments: &str, degrees: &[usize], (kind, field): (&str, &str), exact: f64) {
    let model = Folder::built(&format!("examples/{example}.de"), "");
    println!("{example} {arguments}");
    for degree in degrees {
        let result = model.save("result", &format!("{arguments} --degree {degree}"));
        let values = specials(&result).filter(|point| point["type"] == kind).filter_map(|point| point.pointer(field));
        let errors: Vec<_> = values.map(|value| format!("{:.0e}", (number(value) - exact).abs())).collect();
        println!("  M = {degree}: {}", errors.join(", "));
    }
}

pub fn convergence() {
    let (degrees, angle) = ([10, 20, 30, 40], PI / 5.0);
    let hopf = 1.5 * angle.tan() / angle.cos().powf(2.5);
    row("gamma_delay", "equilibria --set shape=2.5 --vary r=0.5:5", &degrees, ("H", "/parameters/r"), hopf);
    row("maturation", "equilibria --vary r=0.5:1.7", &degrees, ("H", "/parameters/r"), FRAC_PI_2);
    // These two values are DDE-BIFTOOL's, and the last is a root of the characteristic equation.
    let diagram = "diagram --vary kappa1=0.5:5.1 --mark kappa1=5 --depth 1";
    row("state_dependent", diagram, &degrees, ("H", "/parameters/kappa1"), 4.273669662);
    row("state_dependent", diagram, &degrees, ("UZ", "/period"), 2.684342527);
    for grid in ["piecewise", "extrema"] {
        let arguments = format!("equilibria --vary gain=5:20 --max-step 0.1 --grid {grid}");
        row("two_scales", &arguments, &[12, 40, 80, 160, 200], ("H", "/parameters/gain"), 15.706374896024519);
    }
}
