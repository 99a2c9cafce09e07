//! Locating zeros and maxima on the dense output.
//!
//! Over each step, a function is sampled at Chebyshev points. The extrema of that interpolant cut
//! the step into monotone pieces, so two crossings in one step are both found.

use super::{Keep, Simulation};
use crate::error::Error;
use crate::grid::{self, Basis};
use crate::integrate::Integrator;
use crate::linalg::{dot, largest};
use crate::model::Direction;
use crate::results::{Selection, Values};
use crate::roots;
use crate::system::{Quantity, System};
use crate::text::number;
use serde::{Deserialize, Serialize};

/// One more than the degree of the dense output, so that its last coefficient shows what is unresolved.
const DEGREE: usize = 8;
const UNRESOLVED: f64 = 1e-3;
const MOST_HALVINGS: usize = 12;
/// Up to this dimension an event keeps the whole state, and beyond it the recorded series.
const WHOLE_STATE: usize = 200;
const MOST_NUMBERS: usize = 20_000_000;

/// A level of a coordinate, an output or an auxiliary variable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    /// The quantity.
    pub name: String,
    /// Its level.
    pub value: f64,
    /// Which crossings count.
    pub direction: Direction,
    /// Whether the first crossing ends the simulation.
    pub stop: bool,
}

/// An event that happened.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occurrence {
    /// The name of the event, section or maximum.
    pub name: String,
    /// When.
    pub t: f64,
    /// The state then, with renewal coordinates and outputs.
    pub state: Values,
}

enum Trigger {
    Zero { level: f64, direction: Direction, stop: bool },
    Maximum,
}

struct Watched {
    name: String,
    quantity: Quantity,
    trigger: Trigger,
    /// The slope at the end of the last piece, so that no maximum falls between two steps.
    last_slope: f64,
}

pub struct Watch<'a> {
    watched: Vec<Watched>,
    selection: &'a Selection,
    labels: Vec<String>,
    begin: f64,
    basis: Basis,
    state: Vec<f64>,
    pub found: Vec<Occurrence>,
}

impl<'a> Watch<'a> {
    pub fn new(
        system: &System,
        settings: &Simulation,
        selection: &'a Selection,
        begin: f64,
        keep: Keep,
    ) -> Result<Self, Error> {
        let mut watched = Vec::new();
        let mut add = |name: String, quantity: Quantity, trigger: Trigger| {
            watched.push(Watched { name, quantity, trigger, last_slope: 0.0 })
        };
        for (index, event) in (system.observed_names().len()..).zip(system.description().events) {
            add(
                event.name.to_owned(),
                Quantity::Observed(index),
                Trigger::Zero { level: 0.0, direction: event.direction, stop: event.stop },
            );
        }
        for Section { name, value, direction, stop } in &settings.sections {
            add(
                format!("{name}={}", number(*value)),
                system.quantity(name)?,
                Trigger::Zero { level: *value, direction: *direction, stop: *stop },
            );
        }
        for name in &settings.maxima {
            add(format!("max {name}"), system.quantity(name)?, Trigger::Maximum);
        }
        let labels = if keep == Keep::WholeState && system.dimension() <= WHOLE_STATE && settings.record.is_empty() {
            system.labels()
        } else {
            vec![]
        };
        Ok(Self {
            watched,
            selection,
            labels,
            begin,
            basis: grid::chebyshev(DEGREE),
            state: vec![0.0; system.dimension()],
            found: vec![],
        })
    }

    /// Records the events of the step that began at `from`, and returns the time of one that stops the run.
    pub fn scan(&mut self, integrator: &mut Integrator, from: f64) -> Option<f64> {
        if self.watched.is_empty() {
            return None;
        }
        let mut hits = Vec::new();
        self.search(integrator, from, integrator.time(), 0, &mut hits);
        hits.sort_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        for (time, index) in hits {
            let stops = matches!(self.watched[index].trigger, Trigger::Zero { stop: true, .. });
            if time >= self.begin || stops {
                self.record(integrator, time, index);
            }
            if stops {
                return Some(time);
            }
        }
        None
    }

    /// Whether the events fill the memory that they may take.
    pub fn is_full(&self) -> bool {
        self.found.last().is_some_and(|last| self.found.len() * (last.state.len() + 2) > MOST_NUMBERS)
    }

    fn record(&mut self, integrator: &mut Integrator, time: f64, index: usize) {
        integrator.interpolate(time, &mut self.state);
        let system = &integrator.flow.system;
        let observed = system.observe(time, &self.state);
        let mut state = self.selection.name(self.selection.read(&observed, &self.state));
        state.0.extend(self.labels.iter().cloned().zip(self.state.iter().copied()));
        if let (Trigger::Maximum, Some(name)) =
            (&self.watched[index].trigger, self.watched[index].name.strip_prefix("max "))
        {
            state.0.insert(name.to_owned(), self.watched[index].quantity.read(&observed, &self.state));
        }
        self.found.push(Occurrence { name: self.watched[index].name.clone(), t: time, state });
    }

    /// Each watched function at a time.
    fn values(&mut self, integrator: &mut Integrator, time: f64) -> Vec<f64> {
        integrator.interpolate(time, &mut self.state);
        let observed = integrator.flow.system.observe(time, &self.state);
        let level = |watched: &Watched| if let Trigger::Zero { level, .. } = watched.trigger { level } else { 0.0 };
        self.watched.iter().map(|watched| watched.quantity.read(&observed, &self.state) - level(watched)).collect()
    }

    fn search(
        &mut self,
        integrator: &mut Integrator,
        from: f64,
        to: f64,
        halvings: usize,
        hits: &mut Vec<(f64, usize)>,
    ) {
        let time_at = |position: f64| if position == -1.0 { from } else { to + position * (to - from) };
        let table: Vec<Vec<f64>> =
            (0..=DEGREE).map(|node| self.values(integrator, time_at(self.basis.nodes()[node]))).collect();
        let columns: Vec<Vec<f64>> =
            (0..self.watched.len()).map(|index| table.iter().map(|row| row[index]).collect()).collect();
        if halvings < MOST_HALVINGS && columns.iter().any(|samples| is_unresolved(samples)) {
            let middle = (from + to) / 2.0;
            self.search(integrator, from, middle, halvings + 1, hits);
            return self.search(integrator, middle, to, halvings + 1, hits);
        }
        for (index, samples) in columns.iter().enumerate() {
            let mut slopes: Vec<f64> =
                self.basis.differentiation().chunks(DEGREE + 1).map(|row| dot(row, samples)).collect();
            let is_flat = largest(&slopes) <= 1e-11 * largest(samples);
            let Trigger::Zero { direction, .. } = self.watched[index].trigger else {
                if is_flat {
                    slopes.fill(0.0);
                } else if self.watched[index].last_slope > 0.0 && slopes[DEGREE] <= 0.0 {
                    hits.push((from, index));
                }
                self.watched[index].last_slope = slopes[0];
                hits.extend(self.turns(&slopes).filter(|turn| turn.1).map(|turn| (time_at(turn.0), index)));
                continue;
            };
            let turns: Vec<f64> = self.turns(&slopes).filter(|_| !is_flat).map(|turn| time_at(turn.0)).collect();
            let mut knots: Vec<(f64, f64)> =
                self.basis.nodes().iter().map(|node| time_at(*node)).zip(samples.iter().copied()).collect();
            knots.extend(turns.into_iter().map(|time| (time, self.values(integrator, time)[index])));
            knots.sort_by(|a, b| a.0.total_cmp(&b.0));
            for piece in knots.windows(2) {
                let (rises, falls) = (piece[0].1 < 0.0 && piece[1].1 >= 0.0, piece[0].1 > 0.0 && piece[1].1 <= 0.0);
                if (rises && direction != Direction::Falling) || (falls && direction != Direction::Rising) {
                    hits.push((
                        roots::zero(
                            |time| self.values(integrator, time)[index],
                            piece[0],
                            piece[1],
                            1e-14 * (to - from),
                        ),
                        index,
                    ));
                }
            }
        }
    }

    /// The positions in [−1, 0] where the interpolant turns, and whether each is a maximum.
    fn turns<'b>(&'b self, slopes: &'b [f64]) -> impl Iterator<Item = (f64, bool)> + 'b {
        let point = |node: usize| (self.basis.nodes()[node], slopes[node]);
        (0..DEGREE)
            .map(move |node| (point(node + 1), point(node)))
            .filter(|(earlier, later)| (earlier.1 > 0.0) != (later.1 > 0.0))
            .map(|(earlier, later)| {
                (roots::zero(|position| dot(&self.basis.row(position), slopes), earlier, later, 1e-13), earlier.1 > 0.0)
            })
    }
}

/// Whether one of the last two Chebyshev coefficients is large beside the function's swing.
fn is_unresolved(samples: &[f64]) -> bool {
    let coefficient = |order: usize| {
        let term = |(node, sample): (usize, &f64)| {
            sample * COSINES[order * node % (2 * DEGREE)] * if node % DEGREE == 0 { 0.5 } else { 1.0 }
        };
        samples.iter().enumerate().map(term).sum::<f64>().abs() * 2.0 / DEGREE as f64
    };
    let swing = samples.iter().map(|sample| (sample - samples[0]).abs()).fold(0.0, f64::max);
    swing > 1e-6 * largest(samples) && coefficient(DEGREE).max(coefficient(DEGREE - 1) / 10.0) > UNRESOLVED * swing
}

static COSINES: std::sync::LazyLock<[f64; 2 * DEGREE]> =
    std::sync::LazyLock::new(|| std::array::from_fn(|k| (std::f64::consts::PI * k as f64 / DEGREE as f64).cos()));
