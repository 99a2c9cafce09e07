//! A model's names, sizes and defaults.

use serde::{Deserialize, Serialize};

/// All that the runtime knows of a model without evaluating it.
#[derive(Debug)]
pub struct Description {
    /// The name of the crate and the binary.
    pub name: &'static str,
    /// The model file.
    pub source: &'static str,
    /// Identifies the source, its constants and its data.
    pub hash: &'static str,
    /// The equations and definitions as the user wrote them.
    pub equations: &'static [&'static str],
    /// The coordinates in order, a family at a time.
    pub families: &'static [Family],
    /// The parameters in order.
    pub parameters: &'static [Parameter],
    /// The names of the outputs.
    pub outputs: &'static [&'static str],
    /// The events.
    pub events: &'static [Event],
    /// The highest node whose auxiliary variable an event or an output reads.
    pub highest_node: usize,
    /// The name of the time variable.
    pub time: &'static str,
    /// Whether the equations are free of explicit time.
    pub autonomous: bool,
    /// The collocation degree M chosen at compile time.
    pub degree: usize,
    /// The degree of the quadrature rule, unless it follows M.
    pub quadrature: Option<usize>,
}

/// One coordinate, or an indexed family of them.
#[derive(Debug)]
pub struct Family {
    /// The name, without indices.
    pub name: &'static str,
    /// The kind of its equations.
    pub kind: Kind,
    /// The first and last value of each index; the last index varies fastest.
    pub ranges: &'static [(i64, i64)],
}

/// What a coordinate's equation defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its derivative.
    Differential,
    /// Its value.
    Renewal,
}

/// A parameter.
#[derive(Debug)]
pub struct Parameter {
    /// Its name.
    pub name: &'static str,
    /// Its value unless the user sets another.
    pub default: Option<f64>,
}

/// A function whose zeros a simulation locates.
#[derive(Debug)]
pub struct Event {
    /// Its name.
    pub name: &'static str,
    /// Which crossings count.
    pub direction: Direction,
    /// Whether the first crossing ends the simulation.
    pub stop: bool,
}

/// The way in which a function passes zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// From below.
    Rising,
    /// From above.
    Falling,
    /// Either way.
    Both,
}

impl Family {
    /// The members' names, such as `u(3)` or `u(2,5)`.
    pub fn members(&self) -> Vec<String> {
        let mut indices = vec![String::new()];
        for &(first, last) in self.ranges {
            let extend = |prefix: &String| (first..=last).map(|index| format!("{prefix},{index}")).collect::<Vec<_>>();
            indices = indices.iter().flat_map(extend).collect();
        }
        let label = |list: &String| match list.strip_prefix(',') {
            Some(list) => format!("{}({list})", self.name),
            None => self.name.to_owned(),
        };
        indices.iter().map(label).collect()
    }
}

impl Direction {
    /// Whether a function that goes from one value to another reaches zero in this direction.
    pub(crate) fn is_crossed(self, before: f64, after: f64) -> bool {
        let (rises, falls) = (before < 0.0 && after >= 0.0, before > 0.0 && after <= 0.0);
        (rises && self != Self::Falling) || (falls && self != Self::Rising)
    }
}
