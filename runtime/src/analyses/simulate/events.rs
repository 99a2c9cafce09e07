//! Locating zeros and maxima on the dense output.

use crate::analyses::evolution::{Evolution, Unknowns};
use crate::foundation::error::{Error, Fault};
use crate::foundation::text::number;
use crate::model::Direction;
use crate::numerics::roots;
use crate::results::{Occurrence, Section, Selection, Simulation, Values};
use crate::solvers::delay::Level;
use crate::solvers::integrate::scan::{DEGREE, Scanner, Stretch};
use crate::system::{Quantity, System};

/// Zeros are located to this share of the step, which is a few roundings of their interpolant.
const ZERO_TOLERANCE: f64 = 1e-14;
/// Up to this dimension an event keeps the whole state, and beyond it the recorded series.
const WHOLE_STATE: usize = 200;
/// The events may hold this many numbers, which with their names take about a gigabyte.
const MOST_NUMBERS: usize = 20_000_000;
/// With its name, one of them takes the room of about so many.
const ROOM_PER_NUMBER: f64 = 12.0;

static SCANNER: std::sync::LazyLock<Scanner> = std::sync::LazyLock::new(Scanner::default);

/// What an event keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    /// The auxiliary variables too, unless there are very many.
    WholeState,
    Recorded,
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
    /// The value there, so that a jump across zero between two steps counts as a crossing.
    last_value: Option<f64>,
}

pub struct EventLocator {
    watched: Vec<Watched>,
    selection: Selection,
    labels: Vec<String>,
    begin: f64,
    unknowns: Unknowns,
    /// Room for the unknowns, and for all that is observed.
    state: Vec<f64>,
    observed: Vec<f64>,
    pub found: Vec<Occurrence>,
    /// How many numbers they held when the memory was last asked.
    granted: usize,
}

impl EventLocator {
    pub fn new(
        system: &System,
        settings: &Simulation,
        selection: &Selection,
        begin: f64,
        keep: Keep,
    ) -> Result<Self, Error> {
        let mut watched = Vec::new();
        let mut add = |name: String, quantity: Quantity, trigger: Trigger| {
            watched.push(Watched { name, quantity, trigger, last_slope: 0.0, last_value: None })
        };
        for (index, event) in (system.observed_names().len()..).zip(&system.description().events) {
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
            unknowns: Unknowns::wanted_if(watched.iter().any(|watched| watched.quantity.is_auxiliary())),
            watched,
            selection: selection.clone(),
            labels,
            begin,
            state: vec![0.0; system.dimension()],
            observed: vec![],
            granted: 0,
            found: vec![],
        })
    }

    /// The levels whose crossings are looked for.
    pub fn levels(&self) -> impl Iterator<Item = Level> {
        self.watched.iter().filter_map(|watched| match (&watched.trigger, watched.quantity) {
            (&Trigger::Zero { level, direction, stop }, Quantity::Observed(observed)) => {
                Some(Level { observed, value: level, direction, recorded_from: (!stop).then_some(self.begin) })
            }
            _ => None,
        })
    }

    /// Records the events of the step that began at `from`, and returns the time of one that stops the run.
    pub fn scan(&mut self, orbit: &mut dyn Evolution, from: f64) -> Option<f64> {
        let (to, stops) =
            (orbit.time(), |watched: &Watched| matches!(watched.trigger, Trigger::Zero { stop: true, .. }));
        // Scanning a step costs more than taking it, and the transient's events are not kept.
        if self.watched.is_empty() || (to < self.begin && !self.watched.iter().any(stops)) {
            return None;
        }
        let mut hits = Vec::new();
        for stretch in
            SCANNER.stretches([from, to], self.watched.len(), |time, row| self.write_values(orbit, time, row))
        {
            self.search(orbit, &stretch, &mut hits);
        }
        hits.sort_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        for (time, index) in hits {
            let stops = stops(&self.watched[index]);
            if time >= self.begin || stops {
                let occurrence = self.occurrence(orbit, time, index);
                self.found.push(occurrence);
            }
            if stops {
                return Some(time);
            }
        }
        None
    }

    /// Whether the events fill the memory that they may take.
    pub fn is_full(&mut self) -> bool {
        let numbers = self.found.last().map_or(0, |last| self.found.len() * (last.state.len() + 2));
        // Whenever they have doubled, there must be room for as many again.
        if numbers > 2 * self.granted {
            self.granted = numbers;
            return !crate::foundation::memory::fits(ROOM_PER_NUMBER * numbers as f64);
        }
        numbers > MOST_NUMBERS
    }

    /// Fires the resets that are due, and records each with the state just before it. Returns whether one stops the run.
    pub fn fire(&mut self, orbit: &mut dyn Evolution) -> Result<bool, Fault> {
        let (time, mut stops) = (orbit.time(), false);
        let before = self.values(orbit, time);
        let maxima: Vec<usize> =
            (0..self.watched.len()).filter(|index| matches!(self.watched[*index].trigger, Trigger::Maximum)).collect();
        let peaks: Vec<Occurrence> = maxima.iter().map(|index| self.occurrence(orbit, time, *index)).collect();
        while orbit.is_due()? {
            let state = self.snapshot(orbit, time).0;
            let Some(reset) = orbit.fire()? else { break };
            stops |= reset.stop;
            self.found.extend((time >= self.begin || reset.stop).then(|| Occurrence {
                name: reset.name.to_owned(),
                t: time,
                state,
            }));
        }
        // A jump counts as a steep slope.
        let after = self.values(orbit, time);
        for (index, peak) in maxima.into_iter().zip(peaks).filter(|(index, _)| after[*index] != before[*index]) {
            let was_rising = std::mem::replace(&mut self.watched[index].last_slope, after[index] - before[index]) > 0.0;
            self.found.extend((was_rising && after[index] < before[index] && time >= self.begin).then_some(peak));
        }
        Ok(stops)
    }

    /// What an event keeps, and all that is observed.
    fn snapshot(&mut self, orbit: &mut dyn Evolution, time: f64) -> (Values, Vec<f64>) {
        let is_wanted = self.unknowns == Unknowns::Wanted || self.selection.has_auxiliary() || !self.labels.is_empty();
        let observed = orbit.observe(time, Unknowns::wanted_if(is_wanted), &mut self.state);
        let mut state = self.selection.name(self.selection.read(&observed, &self.state));
        state.0.extend(self.labels.iter().cloned().zip(self.state.iter().copied()));
        (state, observed)
    }

    fn occurrence(&mut self, orbit: &mut dyn Evolution, time: f64, index: usize) -> Occurrence {
        let (mut state, observed) = self.snapshot(orbit, time);
        if let (Trigger::Maximum, Some(name)) =
            (&self.watched[index].trigger, self.watched[index].name.strip_prefix("max "))
        {
            state.0.insert(name.to_owned(), self.watched[index].quantity.read(&observed, &self.state));
        }
        Occurrence { name: self.watched[index].name.clone(), t: time, state }
    }

    /// Each watched function at a time.
    fn values(&mut self, orbit: &mut dyn Evolution, time: f64) -> Vec<f64> {
        let mut row = vec![0.0; self.watched.len()];
        self.write_values(orbit, time, &mut row);
        row
    }

    fn write_values(&mut self, orbit: &mut dyn Evolution, time: f64, row: &mut [f64]) {
        orbit.write_observed(time, self.unknowns, &mut self.state, &mut self.observed);
        for (value, watched) in row.iter_mut().zip(&self.watched) {
            let level = if let Trigger::Zero { level, .. } = watched.trigger { level } else { 0.0 };
            *value = watched.quantity.read(&self.observed, &self.state) - level;
        }
    }

    fn search(&mut self, orbit: &mut dyn Evolution, stretch: &Stretch, hits: &mut Vec<(f64, usize)>) {
        for (index, samples) in stretch.columns.iter().enumerate() {
            let Trigger::Zero { direction, .. } = self.watched[index].trigger else {
                let slopes = SCANNER.slopes(samples);
                let last_slope = std::mem::replace(
                    &mut self.watched[index].last_slope,
                    slopes.as_ref().map_or(0.0, |slopes| slopes[0]),
                );
                if let Some(slopes) = slopes {
                    hits.extend((last_slope > 0.0 && slopes[DEGREE] <= 0.0).then_some((stretch.from, index)));
                    hits.extend(SCANNER.turns(&slopes).filter(|turn| turn.1).map(|turn| (stretch.time(turn.0), index)));
                }
                continue;
            };
            let mut knots = SCANNER.knots(stretch, index, |time| self.values(orbit, time)[index]);
            knots.splice(0..0, self.watched[index].last_value.replace(samples[0]).map(|value| (stretch.from, value)));
            for piece in knots.windows(2) {
                if direction.is_crossed(piece[0].1, piece[1].1) {
                    let value = |time| self.values(orbit, time)[index];
                    hits.push((roots::zero(value, piece[0], piece[1], ZERO_TOLERANCE * stretch.length()), index));
                }
            }
        }
    }
}
