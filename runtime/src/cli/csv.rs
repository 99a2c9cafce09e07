//! A result as one CSV table.

use super::report::{Body, Report};
use crate::results::{Branch, BranchPoint};
use std::io::{self, Write};

type Rows<'a> = csv::Writer<&'a mut dyn Write>;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(out);
    match &report.body {
        Body::Info(_) => {
            rows.write_record(["parameter", "value"])?;
            report.parameters.iter().try_for_each(|(name, value)| rows.write_record([name, &cell(*value)]))?;
        }
        Body::Eval(evaluation) => {
            rows.write_record(["variable", "state", "rhs"])?;
            let mut pairs = evaluation.state.iter().zip(evaluation.rhs.values());
            pairs.try_for_each(|((name, state), rhs)| rows.write_record([name, &cell(*state), &cell(*rhs)]))?;
        }
        Body::Simulate(result) => {
            let series = &result.orbit.series;
            rows.write_record(["t"].into_iter().chain(series.keys().map(String::as_str)))?;
            for (index, time) in result.orbit.t.iter().enumerate() {
                rows.write_record([*time].into_iter().chain(series.values().map(|values| values[index])).map(cell))?;
            }
        }
        Body::Equilibria(result) => branches(&result.branches, &mut rows)?,
    }
    rows.flush()
}

/// The shortest text that reads back as the same number.
fn cell(value: f64) -> String {
    format!("{value:?}")
}

/// A point's numbers under their column names.
fn columns(point: &BranchPoint) -> Vec<(String, f64)> {
    let mut columns: Vec<(String, f64)> =
        point.parameters.iter().chain(point.coordinates.iter()).map(|(name, value)| (name.clone(), *value)).collect();
    for (rank, [re, im]) in (1..).zip(&point.eigenvalues) {
        columns.extend([(format!("eigenvalue{rank}_re"), *re), (format!("eigenvalue{rank}_im"), *im)]);
    }
    columns
}

fn branches(branches: &[Branch], rows: &mut Rows) -> io::Result<()> {
    let names: indexmap::IndexSet<String> =
        branches.iter().flat_map(|branch| &branch.points).flat_map(columns).map(|(name, _)| name).collect();
    rows.write_record(["branch", "label", "unstable"].into_iter().chain(names.iter().map(String::as_str)))?;
    for (number, branch) in (1..).zip(branches) {
        for (index, point) in branch.points.iter().enumerate() {
            let special = branch.special.iter().find(|special| special.index == index);
            let mut cells = vec![String::new(); names.len()];
            columns(point).into_iter().for_each(|(name, value)| {
                names.get_index_of(&name).into_iter().for_each(|column| cells[column] = cell(value))
            });
            let label = special.map_or(String::new(), |special| special.label.clone());
            rows.write_record([i32::to_string(&number), label, point.unstable.to_string()].into_iter().chain(cells))?;
        }
    }
    Ok(())
}
