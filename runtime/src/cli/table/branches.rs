//! The table of a continuation: special points, stability and ends.

use super::{align, heading, texts};
use crate::Range;
use crate::cli::report::{Branches, Report};
use crate::results::{Branch, Special};
use crate::text::{count, number, rounded};
use std::io::{self, Write};

const COORDINATES: usize = 3;

pub fn write(report: &Report, result: &Branches, out: &mut dyn Write) -> io::Result<()> {
    let (varied, settings) = (report.body.varied(), &result.settings.continuation);
    writeln!(out, "{}", heading(report, &varied))?;
    for branch in &result.branches {
        let (noun, from) =
            (branch.kind.noun(), branch.from.as_ref().map_or(String::new(), |label| format!(" from {label}")));
        let kind = noun[..1].to_uppercase() + &noun[1..];
        let stability =
            if branch.kind.is_curve() { String::new() } else { format!(", {}", stability(branch, &settings.vary)) };
        writeln!(out, "\n{kind}{from}: {}{stability}", count(branch.points.len(), "point"))?;
        if branch.special.is_empty() {
            writeln!(out, "  {}", if branch.kind.is_curve() { "No special point." } else { "No bifurcation." })?;
        } else {
            let mut rows = vec![texts(
                ["label"]
                    .into_iter()
                    .chain(varied.iter().copied())
                    .chain(measures(&branch.special[0]).iter().map(|(name, _)| name.as_str()))
                    .chain(["unstable"]),
            )];
            for special in &branch.special {
                let mut row = vec![special.label.clone()];
                row.extend(settings.ranges().map(|range| number(range.tidy(special.point.parameters[&range.name]))));
                row.extend(measures(special).into_iter().map(|(_, value)| value));
                row.extend([special.point.unstable.to_string(), remarks(special, settings.eigenvalues.is_some())]);
                rows.push(row);
            }
            align(&rows, out)?;
        }
        branch.ends.iter().try_for_each(|end| writeln!(out, "  The branch {end}."))?;
    }
    Ok(())
}

pub fn measures(Special { point, .. }: &Special) -> Vec<(String, String)> {
    let coordinates =
        point.coordinates.iter().take(COORDINATES).map(|(name, value)| (name.clone(), rounded(*value, 7)));
    let extremes =
        [("min", &point.min), ("max", &point.max)].into_iter().filter(|_| point.period.is_some()).filter_map(
            |(which, values)| values.first().map(|(name, value)| (format!("{which} {name}"), rounded(*value, 7))),
        );
    coordinates.chain(point.period.map(|period| ("period".to_owned(), number(period)))).chain(extremes).collect()
}

pub fn remarks(special: &Special, with_roots: bool) -> String {
    let mut remarks = vec![special.description.clone()];
    if special.multiplicity > 1 {
        remarks.push(format!("multiplicity {}", special.multiplicity));
    }
    let figures = [
        ("omega", special.omega, 8),
        ("l1", special.l1, 6),
        ("l2", special.l2, 6),
        ("saddle quantity", special.point.saddle_quantity, 6),
        ("angle", special.angle, 7),
        ("coefficient", special.coefficient, 6),
        ("error", special.error, 2),
    ];
    remarks.extend(
        figures.iter().filter_map(|(name, value, digits)| Some(format!("{name} = {}", rounded((*value)?, *digits)))),
    );
    remarks.extend(special.coefficients.iter().map(|(name, value)| format!("{name} = {}", rounded(*value, 6))));
    for (name, roots) in [("eigenvalues", &special.point.eigenvalues), ("multipliers", &special.point.multipliers)] {
        if with_roots && !roots.is_empty() {
            remarks.push(format!("{name} {}", roots.iter().map(complex).collect::<Vec<_>>().join(" ")));
        }
    }
    remarks.join(", ")
}

fn complex(&[re, im]: &[f64; 2]) -> String {
    let re = if re.abs() < 1e-9 * im.abs() { 0.0 } else { re };
    if im == 0.0 {
        rounded(re, 5)
    } else {
        format!("{}{}{}i", rounded(re, 5), if im < 0.0 { '-' } else { '+' }, rounded(im.abs(), 5))
    }
}

/// The stretches on which the branch is stable.
fn stability(branch: &Branch, range: &Range) -> String {
    const STRETCHES: usize = 4;
    let varied = &range.name;
    let is_stable = |index: usize| branch.points[index].unstable == 0;
    let indices: Vec<usize> = (0..branch.points.len()).collect();
    let stretches: Vec<&[usize]> = indices
        .chunk_by(|a, b| is_stable(*a) == is_stable(*b))
        .filter(|run| is_stable(run[0]) && run.len() > 1)
        .collect();
    let span = |run: &&[usize]| {
        let values = || run.iter().map(|index| range.tidy(branch.points[*index].parameters[varied]));
        format!(
            "{} to {}",
            rounded(values().fold(f64::INFINITY, f64::min), 6),
            rounded(values().fold(f64::NEG_INFINITY, f64::max), 6)
        )
    };
    match stretches[..] {
        _ if indices.iter().all(|index| is_stable(*index)) => "all stable".to_owned(),
        [] => "none stable".to_owned(),
        _ if stretches.len() > STRETCHES => format!("stable on {} stretches", stretches.len()),
        _ => format!("stable for {varied} from {}", stretches.iter().map(span).collect::<Vec<_>>().join(" and from ")),
    }
}
