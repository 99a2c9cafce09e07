//! A result as a short table for a person.

mod branches;
mod exponents;

pub use branches::{measures, remarks};

use super::report::{Body, Evaluation, Info, Report, with_branches};
use crate::Orbit;
use crate::text::{count, number, rounded, some_of};
use std::io::{self, Write};

/// The most rows and the most series that a table shows.
const ROWS: usize = 24;
const COLUMNS: usize = 5;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    match &report.body {
        Body::Info(info) => write_info(report, info, out),
        Body::Eval(evaluation) => write_evaluation(evaluation, out),
        Body::Simulate(result) => write_orbit(report, &result.orbit, out),
        Body::SimulateSweep(swept) => exponents::write_orbit_sweep(report, swept, out),
        with_branches!(result) => branches::write(report, result, out),
        Body::Lyapunov(estimated) => exponents::write(report, &estimated.settings, &estimated.result, out),
        Body::LyapunovSweep(swept) => exponents::write_exponent_sweep(report, swept, out),
    }?;
    let Some(check) = &report.check else { return Ok(()) };
    let degree =
        |degree: usize| if report.has_delay { format!("degree {degree}") } else { "a finer discretisation".to_owned() };
    if let Some(accuracy) = check.accuracy.filter(|_| check.is_met && report.has_delay) {
        writeln!(out, "Degree {} was chosen for an accuracy of {}.", report.degree, rounded(accuracy, 2))?;
    }
    writeln!(out, "Checked against {}: the largest change is {}.", degree(check.degree), rounded(check.error, 2))
}

/// Aligns cells in columns.
fn align(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn texts<'a>(cells: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    cells.into_iter().map(str::to_owned).collect()
}

/// The model's name with its parameters, except one that varies.
pub fn heading(report: &Report, varied: &[&str]) -> String {
    let fixed = report.parameters.iter().filter(|(name, _)| !varied.contains(&name.as_str()));
    let mut facts: Vec<String> = fixed.map(|(name, value)| format!("{name} = {}", number(*value))).collect();
    if report.has_delay {
        let grid = (!crate::results::is_default(&report.grid)).then(|| format!("{} grid", report.grid));
        facts.splice(0..0, [format!("degree {}", report.degree)].into_iter().chain(grid));
    }
    if facts.is_empty() { report.model.name.clone() } else { format!("{} ({})", report.model.name, some_of(&facts)) }
}

fn write_info(report: &Report, info: &Info, out: &mut dyn Write) -> io::Result<()> {
    let value = |(name, value): (&String, &f64)| {
        if value.is_nan() { format!("{name} (needs --set)") } else { format!("{name} = {}", number(*value)) }
    };
    let parameters: Vec<String> = report.parameters.iter().map(value).collect();
    let unknowns = match info.auxiliary {
        0 => format!("{}; an ODE, so the degree has no effect", info.dimension),
        auxiliary => format!("{}, of which {auxiliary} auxiliary", info.dimension),
    };
    let rows = [
        ("coordinates", some_of(&info.coordinates)),
        ("parameters", parameters.join(", ")),
        ("outputs", some_of(&info.outputs)),
        ("events", some_of(&info.events)),
        ("longest delay", info.longest_delay.map(number).unwrap_or_default()),
        ("degree", report.degree.to_string()),
        ("dimension", unknowns),
        ("source hash", report.model.hash.clone()),
    ];
    writeln!(out, "{}", report.model.name)?;
    align(
        &rows
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(key, text)| vec![key.to_owned(), text])
            .collect::<Vec<_>>(),
        out,
    )?;
    writeln!(out, "\n{}", info.source.trim_end())
}

fn write_evaluation(evaluation: &Evaluation, out: &mut dyn Write) -> io::Result<()> {
    let mut rows = vec![texts(["variable", "value", "derivative", "row of the Jacobian"])];
    for (((name, value), rhs), row) in
        evaluation.state.iter().zip(evaluation.rhs.values()).zip(evaluation.jacobian.values()).take(ROWS)
    {
        let entries: Vec<String> = row
            .iter()
            .filter(|(_, value)| **value != 0.0)
            .map(|(name, value)| format!("{name}: {}", rounded(*value, 6)))
            .collect();
        let shown = if entries.len() > 3 {
            format!("{}, and {} more", entries[..2].join(", "), entries.len() - 2)
        } else {
            entries.join(", ")
        };
        rows.push(vec![name.clone(), number(*value), number(*rhs), shown]);
    }
    align(&rows, out)?;
    if evaluation.dimension > ROWS {
        writeln!(out, "  ... and {} more; --json shows all", evaluation.dimension - ROWS)?;
    }
    let coordinates: Vec<String> =
        evaluation.coordinates.iter().map(|(name, value)| format!("{name} = {}", number(*value))).collect();
    writeln!(out, "Coordinates: {}", some_of(&coordinates))
}

fn write_orbit(report: &Report, orbit: &Orbit, out: &mut dyn Write) -> io::Result<()> {
    const SAMPLES: usize = 10;
    let steps = [(orbit.work.explicit_steps, "explicit step"), (orbit.work.stiff_steps, "stiff step")];
    let steps: Vec<String> =
        steps.iter().filter(|(steps, _)| *steps > 0).map(|(steps, noun)| count(*steps as usize, noun)).collect();
    writeln!(
        out,
        "Orbit of {}: {}",
        heading(report, &[]),
        if steps.is_empty() { "no steps".to_owned() } else { steps.join(" and ") }
    )?;
    let shown = || orbit.series.iter().take(COLUMNS);
    let header = texts(["t"].into_iter().chain(shown().map(|(name, _)| name.as_str())));
    let (first, last) = (orbit.t[0], orbit.t[orbit.t.len() - 1]);
    let nearest = |sample: usize| {
        orbit
            .t
            .partition_point(|time| *time < first + (last - first) * (sample as f64 - 1e-9) / SAMPLES as f64)
            .min(orbit.t.len() - 1)
    };
    let mut indices: Vec<usize> = (0..=SAMPLES).map(nearest).collect();
    indices.dedup();
    let row = |index: usize| {
        [rounded(orbit.t[index], 7)].into_iter().chain(shown().map(|(_, values)| rounded(values[index], 8))).collect()
    };
    align(&[header.clone()].into_iter().chain(indices.into_iter().map(row)).collect::<Vec<_>>(), out)?;
    writeln!(
        out,
        "{} of {} series; -o FILE.csv or -o FILE.json saves them.",
        count(orbit.t.len(), "sample"),
        orbit.series.len()
    )?;
    if orbit.events.is_empty() {
        return Ok(());
    }
    let later = orbit.events.len().saturating_sub(SAMPLES);
    writeln!(
        out,
        "\n{}{}:",
        count(orbit.events.len(), "event"),
        if later > 0 { format!(", of which the last {SAMPLES}") } else { String::new() }
    )?;
    let mut rows = vec![[vec!["event".to_owned()], header].concat()];
    for event in &orbit.events[later..] {
        rows.push(
            [event.name.clone(), number(event.t)]
                .into_iter()
                .chain(shown().map(|(name, _)| rounded(event.state[name], 8)))
                .collect(),
        );
    }
    align(&rows, out)
}
