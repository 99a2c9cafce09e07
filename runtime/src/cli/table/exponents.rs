//! The tables of Lyapunov exponents and of sweeps.

use super::columns::{align, texts};
use crate::foundation::text::{count, number, rounded};
use crate::plot::heading;
use crate::results::report::{Report, Swept};
use crate::results::{Crossings, Exponents, Lyapunov, Simulation, Verdict};
use std::io::{self, Write};

const SWEEP_ROWS: usize = 60;
const SWEEP_EXPONENTS: usize = 4;

/// A value to the place of its error's second digit.
fn with_error(value: f64, error: f64) -> String {
    let digits = (value.abs().log10().floor() - error.log10().floor() + 2.0).clamp(1.0, 8.0);
    rounded(value, if digits.is_nan() { 1 } else { digits as usize })
}

pub fn write(report: &Report, settings: &Lyapunov, result: &Exponents, out: &mut dyn Write) -> io::Result<()> {
    if result.exponents.is_empty() {
        return Ok(());
    }
    let transient = if settings.transient > 0.0 {
        format!(", after a transient of {}", number(settings.transient))
    } else {
        String::new()
    };
    let time = if result.failure.is_some() {
        "part of the time".to_owned()
    } else {
        format!("a time of {}", number(settings.time))
    };
    writeln!(out, "Lyapunov exponents of {}, over {time}{transient}", heading(report, &[]))?;
    let row = |(rank, (value, error)): (usize, (&f64, &f64))| {
        vec![format!("{}", rank + 1), with_error(*value, *error), format!("± {}", rounded(*error, 2))]
    };
    align(&result.exponents.iter().zip(&result.errors).enumerate().map(row).collect::<Vec<_>>(), out)?;
    writeln!(
        out,
        "Kaplan-Yorke dimension: {}",
        result.kaplan_yorke.map_or("unknown; raise --count".to_owned(), |dimension| rounded(dimension, 4))
    )?;
    let remark = match result.verdict {
        Verdict::NotConverged => "; raise --time, --transient or --count",
        Verdict::Equilibrium if result.exponents[0] > result.errors[0] => {
            ", but an unstable one; start beside it with --history"
        }
        _ => "",
    };
    writeln!(out, "Verdict: {}{remark}", result.verdict)
}

fn write_sweep<A, T>(
    report: &Report,
    swept: &Swept<A, T>,
    header: &[String],
    cells: impl Fn(&T) -> Result<Vec<String>, String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let names: Vec<&str> = swept.grid.axes.iter().map(|axis| axis.name.as_str()).collect();
    writeln!(out, "Sweep of {}: {}", heading(report, &names), count(swept.sweep.len(), "run"))?;
    let stride = swept.sweep.len().div_ceil(SWEEP_ROWS).max(1);
    let mut rows = vec![[texts(names), header.to_vec()].concat()];
    for run in swept.sweep.iter().step_by(stride) {
        let failed =
            |reason: String| [vec![String::new(); header.len() - 1], vec![format!("failed: {reason}")]].concat();
        rows.push(
            run.parameters
                .values()
                .take(swept.grid.axes.len())
                .map(|value| number(*value))
                .chain(cells(&run.result).unwrap_or_else(failed))
                .collect(),
        );
    }
    align(&rows, out)?;
    if stride > 1 {
        writeln!(out, "One run in {stride} is shown; -o FILE.csv or -o FILE.json saves them all.")?;
    }
    Ok(())
}

pub fn write_exponent_sweep(
    report: &Report,
    swept: &Swept<Lyapunov, Exponents>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let shown = swept.sweep.iter().map(|run| run.result.exponents.len()).max().unwrap_or(0).min(SWEEP_EXPONENTS);
    let header: Vec<String> =
        (1..=shown).map(|rank| format!("exponent {rank}")).chain(["verdict".to_owned()]).collect();
    let cells = |result: &Exponents| {
        let values = result
            .exponents
            .iter()
            .zip(&result.errors)
            .take(shown)
            .map(|(value, error)| format!("{} ± {}", with_error(*value, *error), rounded(*error, 1)));
        result.failure.clone().map_or(Ok(values.chain([result.verdict.to_string()]).collect()), Err)
    };
    write_sweep(report, swept, &header, cells, out)
}

pub fn write_orbit_sweep(report: &Report, swept: &Swept<Simulation, Crossings>, out: &mut dyn Write) -> io::Result<()> {
    const LISTED: usize = 4;
    let Some(name) = swept.shown_quantity() else {
        return write_sweep(
            report,
            swept,
            &[String::new()],
            |result| Err(result.failure.clone().unwrap_or_default()),
            out,
        );
    };
    let cells = |result: &Crossings| {
        let mut values: Vec<f64> = result.events.iter().filter_map(|event| event.state.get(name).copied()).collect();
        values.sort_by(f64::total_cmp);
        let mut distinct: Vec<String> = values.iter().map(|value| rounded(*value, 4)).collect();
        distinct.dedup();
        let summary = match distinct.len() {
            0 => format!("none; ends at {}", result.end.get(name).map_or(String::new(), |value| rounded(*value, 6))),
            1..=LISTED => distinct.join(", "),
            many => format!("{many} values from {} to {}", distinct[0], distinct[many - 1]),
        };
        result.failure.clone().map_or(Ok(vec![result.events.len().to_string(), summary]), Err)
    };
    write_sweep(report, swept, &["events".to_owned(), format!("{name} at the events")], cells, out)
}
