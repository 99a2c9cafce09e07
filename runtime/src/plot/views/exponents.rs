//! Running estimates of Lyapunov exponents, their sweeps and their heat maps.

use super::canvas::{Canvas, unknown_axis};
use crate::foundation::error::Error;
use crate::foundation::text::number;
use crate::plot::{Heat, Rule, Style};
use crate::results::report::Swept;
use crate::results::{Exponents, Lyapunov, Run, Sweep};

/// Without `--y`, a sweep shows this many exponents; the later ones would set the scale.
const SWEPT_EXPONENTS: usize = 2;
/// The estimates swing wildly over this first share of a run, which therefore does not set the scale.
const SETTLING: f64 = 0.02;

fn names(count: usize) -> Vec<String> {
    (1..=count).map(|rank| format!("exponent{rank}")).collect()
}

fn rank(name: &str, count: usize, others: &[&str]) -> Result<usize, Error> {
    let known = names(count);
    let error = || unknown_axis(name, known.iter().map(String::as_str).chain(others.iter().copied()));
    known.iter().position(|known| known == name).ok_or_else(error)
}

impl Canvas<'_> {
    fn name_exponents(&mut self) {
        if self.y.iter().all(|name| name.starts_with("exponent")) {
            self.figure.y.label = "Lyapunov exponent".to_owned();
            self.figure.rules.push(Rule { is_vertical: false, value: 0.0, label: String::new() });
        }
    }

    pub(super) fn running_exponents(&mut self, result: &Exponents) -> Result<(), Error> {
        let running = result.running.clone().unwrap_or_default();
        if self.x_or("t") != "t" {
            return Err(unknown_axis(&self.x_or("t"), ["t"]));
        }
        let count = running.exponents.len();
        for name in self.y_or(names(count).iter().map(String::as_str)) {
            let points =
                running.t.iter().zip(&running.exponents[rank(&name, count, &[])?]).map(|(t, value)| [*t, *value]);
            let skipped = if self.picture.log_x { 0 } else { (SETTLING * running.t.len() as f64) as usize };
            self.figure.series(&format!("{name}{}", self.suffix), points.skip(skipped).collect(), Style::Solid);
        }
        self.name_exponents();
        Ok(())
    }

    /// The two parameters of a heat map and what its colour shows, if the sweep is a grid that is to be drawn as one.
    pub(super) fn plane(&mut self, grid: &Sweep, default: &str) -> Option<([String; 2], String)> {
        let swept: Vec<&str> =
            grid.axes.iter().filter(|axis| axis.values.len() > 1).map(|axis| axis.name.as_str()).collect();
        let [first, second] = swept[..] else { return None };
        let x = self.x_or(if self.y.iter().any(|name| name == second) { first } else { second });
        let y = if x == first { second } else { first }.to_owned();
        let quantity = self.y.iter().find(|name| **name != y).map_or(default, String::as_str).to_owned();
        self.y = vec![y.clone()];
        Some(([x, y], quantity))
    }

    pub(super) fn exponent_sweep(&mut self, swept: &Swept<Lyapunov, Exponents>) -> Result<(), Error> {
        let count = swept.sweep.iter().map(|run| run.result.exponents.len()).max().unwrap_or(0);
        let parameters: Vec<&str> = swept.grid.axes.iter().map(|axis| axis.name.as_str()).collect();
        let others = [&parameters[..], &["kaplan_yorke"]].concat();
        let read = |Run { parameters, result }: &Run<Exponents>, name: &str| match parameters.get(name) {
            Some(value) => Ok(*value),
            None if name == "kaplan_yorke" => Ok(result.kaplan_yorke.unwrap_or(f64::NAN)),
            None => rank(name, count, &others).map(|rank| result.exponents.get(rank).copied().unwrap_or(f64::NAN)),
        };
        if let Some(([x, y], quantity)) = self.plane(&swept.grid, "exponent1") {
            let samples = swept.sweep.iter().map(|run| Ok([read(run, &x)?, read(run, &y)?, read(run, &quantity)?]));
            self.figure.heat = Some(Heat::new(quantity.clone(), &samples.collect::<Result<Vec<_>, Error>>()?));
            return Ok(());
        }
        let x = self
            .x_or(swept.grid.axes.iter().rfind(|axis| axis.values.len() > 1).map_or(parameters[0], |axis| &axis.name));
        let rest = |run: &Run<Exponents>| -> String {
            run.parameters
                .iter()
                .take(swept.grid.axes.len())
                .filter(|(name, _)| **name != x)
                .map(|(name, value)| format!(", {name} = {}", number(*value)))
                .collect()
        };
        for y in self.y_or(names(count.min(SWEPT_EXPONENTS)).iter().map(String::as_str)) {
            let mut lines: indexmap::IndexMap<String, Vec<[f64; 2]>> = indexmap::IndexMap::new();
            for run in &swept.sweep {
                lines.entry(rest(run)).or_default().push([read(run, &x)?, read(run, &y)?]);
            }
            for (rest, mut points) in lines {
                points.sort_by(|a, b| a[0].total_cmp(&b[0]));
                let style = if points.len() > 1 { Style::Solid } else { Style::Dots };
                self.figure.series(&format!("{y}{rest}{}", self.suffix), points, style);
            }
        }
        self.name_exponents();
        Ok(())
    }
}
