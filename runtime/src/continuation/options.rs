//! What the user asks of a continuation.

use super::{Action, Gauge, Level};
use crate::error::Error;
use crate::system::{Quantity, System};
use crate::text::number;
use serde::{Deserialize, Serialize};

/// The interval over which a parameter varies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    /// The parameter's name.
    pub name: String,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

/// A value at which to locate a point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    /// A parameter, a coordinate, an output, or `period`.
    pub name: String,
    /// The value.
    pub value: f64,
}

/// The settings of a continuation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Continuation {
    /// The parameter that varies.
    pub vary: Range,
    /// The other parameter of a curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second: Option<Range>,
    /// Values to locate along the way.
    pub marks: Vec<Mark>,
    /// The relative accuracy of each point; special points are located more closely.
    pub tolerance: f64,
    /// The most points in each direction.
    pub max_points: usize,
    /// The longest step, where 1 spans the parameter's range or the size of the solution.
    pub max_step: f64,
    /// How many eigenvalues or multipliers each point keeps, if not the default.
    pub eigenvalues: Option<usize>,
    /// The coordinates, families and outputs to record, if not the default.
    pub record: Vec<String>,
}

impl Continuation {
    /// The default settings for a range.
    pub fn new(name: &str, low: f64, high: f64) -> Self {
        let vary = Range { name: name.to_owned(), low, high };
        Self {
            vary,
            second: None,
            marks: Vec::new(),
            tolerance: 1e-8,
            max_points: 3000,
            max_step: 0.01,
            eigenvalues: None,
            record: Vec::new(),
        }
    }

    /// How many eigenvalues or multipliers an ordinary point and a special point keep.
    pub(crate) fn roots_kept(&self) -> (usize, usize) {
        self.eigenvalues.map_or((10, 100), |count| (count, count))
    }

    /// The one range, or both.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = &Range> {
        [&self.vary].into_iter().chain(&self.second)
    }

    /// The ranges' ends and the marks. The first parameter is the unknown that lies `first` from the
    /// end, after any period, and a second parameter is the last.
    pub(crate) fn levels(&self, system: &System, first: usize, has_period: bool) -> Result<Vec<Level>, Error> {
        if first == 0 && self.second.is_some() {
            return Err(Error::Input(
                "this command varies one parameter; for two, use `curve`, `homoclinic` or `diagram`".into(),
            ));
        }
        let varied: Vec<(&Range, Gauge)> = self.ranges().zip([first, 0].map(Gauge::FromEnd)).collect();
        let mut levels = Vec::new();
        for &(Range { name, low, high }, gauge) in &varied {
            if !(low < high && (high - low).is_finite()) {
                return Err(Error::Input(format!(
                    "the range of `{name}` must run from a lower to a higher finite number"
                )));
            }
            levels.extend([(*low, -1.0), (*high, 1.0)].map(|(value, outward)| {
                let reason = format!("left the range at {name} = {}", number(value));
                Level { gauge, value, action: Action::Stop { outward, reason } }
            }));
        }
        let names: Vec<&str> = self.ranges().map(|range| range.name.as_str()).collect();
        for mark in &self.marks {
            let refuse = |why: String| Err(Error::Input(format!("cannot mark `{}`: {why}", mark.name)));
            let gauge = match (varied.iter().find(|(range, _)| range.name == mark.name), system.quantity(&mark.name)) {
                (Some((_, gauge)), _) => *gauge,
                (_, Ok(Quantity::Observed(index))) => Gauge::Observed(index),
                (_, Ok(Quantity::Auxiliary(_))) => return refuse("mark its coordinate instead".into()),
                _ if mark.name == "period" && has_period => Gauge::FromEnd(first + 1),
                _ if system.parameter_index(&mark.name).is_ok() => {
                    let verb = if names.len() == 1 { "varies" } else { "vary" };
                    return refuse(format!("only `{}` {verb}", names.join("` and `")));
                }
                _ if mark.name == "period" => return refuse("only a cycle has one".into()),
                (_, Err(error)) => {
                    let close = crate::spelling::closest(&mark.name, names.iter().copied());
                    return close.map_or(Err(error), |name| refuse(format!("did you mean `{name}`?")));
                }
            };
            let level = Level {
                gauge,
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
    /// A value for a person to read: zero, where it differs from that by rounding.
    pub(crate) fn tidy(&self, value: f64) -> f64 {
        if value.abs() < 1e-12 * self.high.min(-self.low) { 0.0 } else { value }
    }

    /// The length against which a step in the parameter is measured. Near zero it shrinks, because
    /// a generous range often has all its features at its low end.
    pub(crate) fn scale(&self, value: f64) -> f64 {
        let width = self.high - self.low;
        width.min(8.0 * value.abs() + width / 8.0)
    }

    /// Whether a value lies in the range, up to rounding.
    pub(crate) fn holds(&self, value: f64) -> bool {
        let slack = 1e-10 * (self.high - self.low);
        (self.low - slack..=self.high + slack).contains(&value)
    }

    /// Refuses a starting point outside the range.
    pub(crate) fn require(&self, value: f64) -> Result<(), Error> {
        if self.holds(value) {
            return Ok(());
        }
        let (name, value) = (&self.name, number(value));
        Err(Error::Input(format!(
            "the start has {name} = {value}, outside the range {}:{}; widen the range",
            number(self.low),
            number(self.high)
        )))
    }
}
