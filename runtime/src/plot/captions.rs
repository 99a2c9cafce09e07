//! The words that describe a result and its special points, in pictures and tables alike.

use crate::foundation::text::{DIGITS, number, rounded, some_of};
use crate::results::report::Report;
use crate::results::{Figure, SHOWN_COORDINATES, Special};

/// A real part this small beside the imaginary part is what locating a Hopf point left of zero.
const ON_AXIS: f64 = 1e-9;

/// The model's name with its parameters, except those that vary or may follow them.
pub fn heading(report: &Report, varied: &[&str]) -> String {
    let may_move =
        |name: &String| varied.contains(&name.as_str()) || (!varied.is_empty() && report.tied.contains(name));
    let fixed = report.parameters.iter().filter(|(name, _)| !may_move(name));
    let mut facts: Vec<String> = fixed.map(|(name, value)| format!("{name} = {}", number(*value))).collect();
    if report.depends_on_degree() {
        let grid = (!crate::results::is_default(&report.grid)).then(|| format!("{} grid", report.grid));
        facts.splice(0..0, [format!("degree {}", report.degree)].into_iter().chain(grid));
    }
    if facts.is_empty() { report.model.name.clone() } else { format!("{} ({})", report.model.name, some_of(&facts)) }
}

/// The names and values that tell one special point's solution from another's.
pub fn measures(special: &Special) -> Vec<(String, String)> {
    let point = &special.point;
    let coordinates = point.coordinates.iter().take(SHOWN_COORDINATES);
    let mut measures: Vec<_> =
        coordinates.map(|(name, value)| (name.clone(), special.shown(Figure::Coordinate(name), *value, 7))).collect();
    if let Some(frequency) = point.frequency {
        measures.push(("frequency".to_owned(), special.shown(Figure::Frequency, frequency, DIGITS)));
    }
    if let Some(period) = point.period {
        measures.push(("period".to_owned(), special.shown(Figure::Period, period, DIGITS)));
        for ((name, low), high) in
            point.min.iter().zip(point.max.values()).skip(usize::from(point.starts_pinned())).take(1)
        {
            measures.push((format!("min {name}"), special.shown(Figure::Minimum(name), *low, 7)));
            measures.push((format!("max {name}"), special.shown(Figure::Maximum(name), *high, 7)));
        }
    }
    measures
}

/// What a special point is, with its coefficients and, if asked for, its eigenvalues or multipliers.
pub fn remarks(special: &Special, with_roots: bool) -> String {
    let mut remarks = vec![special.description.clone()];
    if special.multiplicity > 1 {
        remarks.push(format!("multiplicity {}", special.multiplicity));
    }
    let figures = [
        ("omega", Figure::Omega, special.omega, 8),
        ("l1", Figure::L1, special.l1, 6),
        ("l2", Figure::L2, special.l2, 6),
        ("saddle quantity", Figure::SaddleQuantity, special.point.saddle_quantity, 6),
        ("angle", Figure::Angle, special.angle, 7),
        ("coefficient", Figure::Coefficient, special.coefficient, 6),
    ];
    let remark = |(name, figure, value, digits): (&str, Figure, Option<f64>, usize)| {
        Some(match special.error_of(figure).filter(|_| special.is_uncertain(figure)) {
            Some(error) => format!("{name} = {} ± {}", rounded(value?, 1), rounded(error, 1)),
            None => format!("{name} = {}", special.shown(figure, value?, digits)),
        })
    };
    remarks.extend(figures.into_iter().filter_map(remark));
    // Where the digits already show the error, it is not repeated.
    remarks.extend(
        special.error.filter(|_| special.errors.is_empty()).map(|error| format!("error = {}", rounded(error, 2))),
    );
    remarks.extend(
        special.coefficients.iter().filter_map(|(name, value)| remark((name, Figure::Named(name), Some(*value), 6))),
    );
    for (name, roots) in [("eigenvalues", &special.point.eigenvalues), ("multipliers", &special.point.multipliers)] {
        if with_roots && !roots.is_empty() {
            remarks.push(format!("{name} {}", roots.iter().map(complex).collect::<Vec<_>>().join(" ")));
        }
    }
    remarks.join(", ")
}

fn complex(&[re, im]: &[f64; 2]) -> String {
    let re = if re.abs() < ON_AXIS * im.abs() { 0.0 } else { re };
    if im == 0.0 {
        rounded(re, 5)
    } else {
        format!("{}{}{}i", rounded(re, 5), if im < 0.0 { '-' } else { '+' }, rounded(im.abs(), 5))
    }
}
