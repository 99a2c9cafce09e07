//! Histories given at run time, which replace the model's own for some coordinates.

use crate::foundation::delimited::Numbers;
use crate::foundation::error::Error;
use crate::model::indicator;
use crate::results::Solution;
use crate::solvers::delay::{Outline, Segment};
use crate::system::System;
use std::sync::Arc;

/// Respelling takes the square of the columns' number, and a table wider than this was written by a program.
const MOST_RESPELLED: usize = 1000;
/// Times that were printed to ten digits may fall short of the delay by this share.
const PRINTED_ROUNDING: f64 = 1e-9;

/// One coordinate's values at ascending times.
#[derive(Clone, Debug)]
struct Samples {
    times: Arc<[f64]>,
    values: Vec<f64>,
}

impl Samples {
    /// Linear between the samples, and constant beyond them.
    fn at(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|sample| *sample < time);
        if next == 0 || next == self.times.len() {
            return self.values[next.min(self.times.len() - 1)];
        }
        let share = (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]);
        self.values[next - 1] + share * (self.values[next] - self.values[next - 1])
    }
}

#[derive(Clone, Debug, Default)]
pub struct History {
    given: std::collections::BTreeMap<usize, Samples>,
}

impl History {
    /// Gives a coordinate, or every member of a family, a constant history.
    pub fn set(&mut self, system: &System, name: &str, value: f64) -> Result<(), Error> {
        let constant = Samples { times: [0.0].into(), values: vec![value] };
        self.given.extend(system.coordinates_named(name)?.into_iter().map(|coordinate| (coordinate, constant.clone())));
        Ok(())
    }

    /// Takes a table. Under a header, each column is a coordinate, a family or the time, whose last
    /// value is the present. Otherwise the numbers are the coordinates in order.
    pub fn read(&mut self, system: &System, table: &Numbers) -> Result<(), Error> {
        let Numbers { header, rows, .. } = table;
        // A spreadsheet's header may be in another case.
        let respell = |name: String| {
            let alike: Vec<&String> =
                system.coordinate_names().iter().filter(|known| known.eq_ignore_ascii_case(&name)).collect();
            match alike[..] {
                [known] if system.quantity(&name).is_err() && name != system.description().time => known.clone(),
                _ => name,
            }
        };
        let header: Vec<String> =
            if header.len() > MOST_RESPELLED { header.clone() } else { header.iter().cloned().map(respell).collect() };
        let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<f64>>();
        let is_time = |name: &String| {
            *name == system.description().time
                || (system.coordinates_named(name).is_err() && ["t", "time"].contains(&name.to_lowercase().as_str()))
        };
        let Some(time) = header.iter().position(is_time) else {
            if header.is_empty() {
                return self.constants(
                    (0..system.structure.own_coordinates()).collect(),
                    rows.concat(),
                    "the model's coordinates",
                );
            }
            return header.iter().enumerate().try_for_each(|(index, name)| {
                self.constants(system.coordinates_named(name)?, column(index), &format!("`{name}`"))
            });
        };
        let times = column(time);
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Error::Input(format!(
                "the times must rise, but {} follows {}; for a jump, use two times that are very close",
                pair[1], pair[0]
            )));
        }
        let times: Arc<[f64]> = times.iter().map(|sample| sample - times[times.len() - 1]).collect();
        if times.len() > 1 && -times[0] < system.longest_delay().min(system.binding().window) * (1.0 - PRINTED_ROUNDING)
        {
            return Err(Error::Input(format!(
                "the times span {}, and the longest delay is {}; add earlier rows",
                -times[0],
                system.longest_delay()
            )));
        }
        let is_derived = |name: &str| system.coordinates_named(name).is_err() && system.quantity(name).is_ok();
        if header.iter().enumerate().all(|(index, name)| index == time || is_derived(name)) {
            return Err(Error::Input("it has times, but no column for any coordinate; add one under its name".into()));
        }
        for (index, name) in header.iter().enumerate().filter(|(index, name)| *index != time && !is_derived(name)) {
            let samples = Samples { times: times.clone(), values: column(index) };
            self.given
                .extend(system.coordinates_named(name)?.into_iter().map(|coordinate| (coordinate, samples.clone())));
        }
        Ok(())
    }

    fn constants(&mut self, coordinates: Vec<usize>, values: Vec<f64>, what: &str) -> Result<(), Error> {
        if values.len() != coordinates.len() {
            return Err(Error::Input(format!(
                "it has {} numbers for {what}, which need {}; for a function of time, add a header and a column `t`",
                values.len(),
                coordinates.len()
            )));
        }
        self.given.extend(
            coordinates
                .into_iter()
                .zip(values)
                .map(|(coordinate, value)| (coordinate, Samples { times: [0.0].into(), values: vec![value] })),
        );
        Ok(())
    }

    /// A state at a time with this history. The other coordinates have that of `base`, or else the model's own.
    pub fn solution(&self, system: &System, base: Option<&Solution>) -> Solution {
        let state = self.over(system, base.map_or_else(|| system.initial_state(), |base| base.state(system)));
        let sampled = Solution::at_state(system, base.map_or(system.structure.model.start, Solution::time), state);
        if !system.is_stepwise() {
            return sampled;
        }
        let base = base.map(|base| base.segment(system));
        let mut tables: Vec<&Arc<[f64]>> = self.given.values().map(|samples| &samples.times).collect();
        tables.sort_by_key(|times| times.as_ptr());
        tables.dedup_by_key(|times| times.as_ptr());
        let corners = Outline::of_corners(tables.into_iter().flat_map(|times| times.iter().copied()));
        let outline = base.as_ref().map_or_else(|| Outline::of_history(system), Segment::outline).joined(corners);
        let function = |time: f64| {
            self.replace(system, time, base.as_ref().map_or_else(|| system.history(time), |base| base.at(time)))
        };
        sampled.with_segment(Segment::of_function(system, outline, function).with_slopes(system))
    }

    /// Every coordinate at a time, with the given ones replaced.
    fn replace(&self, system: &System, time: f64, mut values: Vec<f64>) -> Vec<f64> {
        self.given.iter().for_each(|(coordinate, samples)| values[*coordinate] = samples.at(time));
        system.derive_signals(&mut values);
        values
    }

    /// `base`, with the given coordinates' variables replaced.
    fn over(&self, system: &System, base: Vec<f64>) -> Vec<f64> {
        if self.given.is_empty() {
            return base;
        }
        let given = system.state_from(|time| self.replace(system, time, system.history(time)));
        let is_given = |coordinate| {
            indicator(self.given.contains_key(&coordinate) || coordinate >= system.structure.own_coordinates())
        };
        let is_given = (0..system.coordinate_count()).map(is_given).collect::<crate::system::Scales>().spread(system);
        base.into_iter()
            .zip(given)
            .zip(&is_given)
            .map(|((own, given), is_given)| if *is_given > 0.0 { given } else { own })
            .collect()
    }
}
