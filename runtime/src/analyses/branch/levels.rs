//! The bounds and marks that the user asks for, as levels of monitor functions.

use super::reporting::{Reporting, Unknown};
use crate::foundation::error::Error;
use crate::foundation::text::number;
use crate::results::{BranchKind, Continuation, CycleContinuation, Range};
use crate::solvers::collocation::{ALLOWED_STAGES, MOST_INTERVALS};
use crate::solvers::continuation::PointOf;
use crate::system::{Quantity, System};

/// The smallest mesh that a user may ask for. The error estimate compares neighbouring intervals, which takes two.
const LEAST_FIXED_INTERVALS: usize = 2;

/// A monitor function: something measured along a curve, for marks and bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Monitor {
    Unknown(Unknown),
    /// A coordinate or an output.
    Observed(usize),
    /// Its minimum over a cycle, where `Observed` is its maximum.
    Lowest(usize),
}

/// A value of a monitor function at which to put a mark or to stop.
#[derive(Clone, Debug)]
pub struct Level {
    pub monitor: Monitor,
    pub value: f64,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Labels the point; the text says what was asked for.
    Mark(String),
    /// Ends the branch where the monitor function passes the value on its way out.
    Stop { bound: Bound, reason: String },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    Lower,
    Upper,
}

impl Bound {
    /// A change of the monitor function, counted as positive if it leads out of the range.
    pub fn outward(self, change: f64) -> f64 {
        match self {
            Self::Lower => -change,
            Self::Upper => change,
        }
    }
}

impl Level {
    /// The index of the unknown that is the monitor function, if it is an unknown.
    pub fn index(&self, curve: &impl Reporting, count: usize) -> Option<usize> {
        let Monitor::Unknown(unknown) = self.monitor else { return None };
        curve.index_of(unknown, count)
    }

    /// The monitor function's value at a point.
    pub fn read<C: Reporting>(&self, curve: &C, point: &PointOf<C>) -> f64 {
        match self.monitor {
            Monitor::Observed(index) => curve.observed(point, index),
            Monitor::Lowest(index) => curve.lowest(point, index),
            Monitor::Unknown(_) => {
                self.index(curve, point.unknowns.len()).map_or(f64::NAN, |index| point.unknowns[index])
            }
        }
    }

    /// How far a point lies above the level.
    pub fn excess<C: Reporting>(&self, curve: &C, point: &PointOf<C>) -> f64 {
        self.read(curve, point) - self.value
    }

    /// Takes the rounding error out of an unknown that was located on this level.
    pub fn snap(&self, curve: &impl Reporting, unknowns: &mut [f64]) {
        if let Some(index) = self.index(curve, unknowns.len()) {
            unknowns[index] = self.value;
        }
    }
}

impl Continuation {
    /// The ranges' ends and the marks, for a branch of this kind.
    pub(crate) fn levels(&self, system: &System, kind: BranchKind) -> Result<Vec<Level>, Error> {
        if !kind.is_curve() && self.second.is_some() {
            return Err(Error::Input(
                "this command varies one parameter; for two, use `curve`, `homoclinic` or `diagram`".into(),
            ));
        }
        let varied: Vec<(&Range, Monitor)> =
            self.ranges().zip([Unknown::FirstParameter, Unknown::SecondParameter].map(Monitor::Unknown)).collect();
        let mut levels = Vec::new();
        for &(Range { name, low, high }, monitor) in &varied {
            if !(low < high && (high - low).is_finite()) {
                return Err(Error::Input(format!(
                    "the range of `{name}` must run from a lower to a higher finite number"
                )));
            }
            levels.extend([(*low, Bound::Lower), (*high, Bound::Upper)].map(|(value, bound)| {
                let reason = format!("left the range at {name} = {}", number(value));
                Level { monitor, value, action: Action::Stop { bound, reason } }
            }));
        }
        for range in &self.within {
            levels.extend(range.limits(system, kind)?);
        }
        let names: Vec<&str> = self.ranges().map(|range| range.name.as_str()).collect();
        for mark in &self.marks {
            let refuse = |why: String| Err(Error::Input(format!("cannot mark `{}`: {why}", mark.name)));
            let monitor = match (varied.iter().find(|(range, _)| range.name == mark.name), system.quantity(&mark.name))
            {
                (Some((_, monitor)), _) => *monitor,
                (_, Ok(Quantity::Observed(index))) => Monitor::Observed(index),
                (_, Ok(Quantity::Auxiliary(_))) => return refuse("mark its coordinate instead".into()),
                _ if mark.name == "period" && kind.has_cycles() => Monitor::Unknown(Unknown::Period),
                _ if system.parameter_index(&mark.name).is_ok() => {
                    let verb = if names.len() == 1 { "varies" } else { "vary" };
                    return refuse(format!("only `{}` {verb}", names.join("` and `")));
                }
                _ if mark.name == "period" => return refuse("only a cycle has one".into()),
                (_, Err(error)) => {
                    let close = crate::foundation::spelling::closest(&mark.name, names.iter().copied());
                    return close.map_or(Err(error), |name| refuse(format!("did you mean `{name}`?")));
                }
            };
            let level = Level {
                monitor,
                value: mark.value,
                action: Action::Mark(format!("{} = {}", mark.name, number(mark.value))),
            };
            if levels.iter().all(|other| other.action != level.action) {
                levels.push(level);
            }
        }
        Ok(levels)
    }
}

impl Range {
    /// The two bounds that `--within` puts on a coordinate, an output or the period.
    fn limits(&self, system: &System, kind: BranchKind) -> Result<[Level; 2], Error> {
        let Self { name, low, high } = self;
        let refuse = |why: &str| Err(Error::Input(format!("cannot keep `{name}` within a range: {why}")));
        let monitors = match system.quantity(name) {
            _ if !(low < high && (high - low).is_finite()) => {
                return refuse("it must run from a lower to a higher finite number");
            }
            Ok(Quantity::Observed(index)) => [Monitor::Lowest(index), Monitor::Observed(index)],
            Ok(Quantity::Auxiliary(_)) => return refuse("name its coordinate instead"),
            _ if system.parameter_index(name).is_ok() => return refuse("a parameter gets its range from --vary"),
            _ if name == "period" && kind.has_cycles() => [Monitor::Unknown(Unknown::Period); 2],
            _ if name == "period" => return refuse("only a cycle has one"),
            Err(error) => return Err(error),
        };
        Ok([(0, low, Bound::Lower), (1, high, Bound::Upper)].map(|(side, value, bound)| Level {
            monitor: monitors[side],
            value: self.widened()[side],
            action: Action::Stop { bound, reason: format!("left the range at {name} = {}", number(*value)) },
        }))
    }
}

impl CycleContinuation {
    /// Refuses settings that do not fit the model, and returns the bounds and marks; see [`Continuation::levels`].
    pub(crate) fn levels(&self, system: &System, kind: BranchKind) -> Result<Vec<Level>, Error> {
        if self.mesh.is_some_and(|size| {
            !(LEAST_FIXED_INTERVALS..=MOST_INTERVALS).contains(&size.intervals)
                || !ALLOWED_STAGES.contains(&size.stages)
        }) {
            return Err(Error::Input(format!(
                "a mesh has from {LEAST_FIXED_INTERVALS} to {MOST_INTERVALS} intervals, of {} to {} points",
                ALLOWED_STAGES.start(),
                ALLOWED_STAGES.end()
            )));
        }
        let mut levels = self.continuation.levels(system, kind)?;
        let stop = |value: f64| Level {
            monitor: Monitor::Unknown(Unknown::Period),
            value,
            action: Action::Stop {
                bound: Bound::Upper,
                reason: format!("reached the longest period allowed, {}", number(value)),
            },
        };
        levels.extend(self.max_period.filter(|_| kind.has_cycles()).map(stop));
        Ok(levels)
    }
}
