//! A model's names, sizes and defaults.

use super::direct::{Direct, Slopes};
use super::{Direction, Symmetries};
use crate::numerics::grid::GridKind;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// All that the runtime knows of a model without evaluating it.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Description {
    /// The name of the crate and the binary.
    pub name: String,
    /// The model file.
    #[serde(skip)]
    pub source: String,
    /// Identifies the source, its constants and its data.
    pub hash: String,
    /// The equations and definitions as the user wrote them.
    pub equations: Vec<String>,
    /// The coordinates in order, a family at a time.
    pub families: Vec<Family>,
    /// The parameters in order.
    pub parameters: Vec<Parameter>,
    /// The names of the outputs.
    pub outputs: Vec<String>,
    /// The events.
    pub events: Vec<Event>,
    /// The highest node whose auxiliary variable an event or an output reads.
    pub highest_node: usize,
    /// The name of the time variable.
    pub time: String,
    /// Whether the equations are free of explicit time.
    pub autonomous: bool,
    /// The collocation degree M chosen at compile time.
    pub degree: usize,
    /// The degree of the quadrature rule, unless it follows M.
    pub quadrature: Option<usize>,
    /// The grid chosen at compile time.
    pub grid: GridKind,
    /// Whether the model file or the build named a degree, and so asked for the approximating ODE.
    pub names_degree: bool,
    /// The time at which the history ends, and an orbit begins.
    pub start: f64,
    /// How many of the last coordinates are functions of the others, and so have no history of their own.
    pub signal_count: usize,
    /// Those among them that are the slopes of others, in a neutral equation.
    pub slopes: Vec<Slopes>,
    /// The number of the functions of the state at whose zeros the equations change their formula.
    pub switch_count: usize,
    /// The angles, the pairs that rotate, and the kind of forcing.
    pub symmetries: Symmetries,
    /// Whether the time and the state may make a pulse together, which no look ahead in the time would find.
    pub mixes_time_and_state: bool,
    /// The parameters that the equations use as delays, and in no other way.
    pub delay_parameters: Vec<usize>,
    /// The parameters whose defaults read other parameters.
    pub tied_parameters: Vec<usize>,
    /// The degree of the quadrature rule in those defaults.
    pub rule_of_defaults: usize,
    /// What the method of steps needs to know. An ODE with no switch and no pulse does without that method.
    pub direct: Option<Direct>,
    /// The compiler's warnings that bear on the numbers.
    pub warnings: Vec<String>,
    /// The files that the model was made from, each by its name without a folder and the fingerprint of its text.
    pub ingredients: Vec<(String, u64)>,
}

impl Description {
    /// The text that a generated crate holds.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a description is plain data") + "\n"
    }

    /// Reads that text, which leaves out the model file.
    ///
    /// # Panics
    /// If it is no description.
    pub fn from_json(text: &str, source: &str) -> Self {
        let read: Self = serde_json::from_str(text).expect("description.json should be as dec wrote it");
        Self { source: source.to_owned(), ..read }
    }
}

/// JSON has no infinite number, so a default is written as text.
fn write_default<S: Serializer>(default: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    default.map(|value| format!("{value:?}")).serialize(serializer)
}

fn read_default<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    Option::<String>::deserialize(deserializer)?.map(|text| text.parse().map_err(serde::de::Error::custom)).transpose()
}

/// One coordinate, or an indexed family of them.
#[derive(Debug, Serialize, Deserialize)]
pub struct Family {
    /// The name, without indices.
    pub name: String,
    /// The kind of its equations.
    pub kind: Kind,
    /// The first and last value of each index; the last index varies fastest.
    pub ranges: Vec<(i64, i64)>,
}

/// What a coordinate's equation defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Its derivative.
    Differential,
    /// Its value.
    Renewal,
}

/// A parameter.
#[derive(Debug, Serialize, Deserialize)]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its value unless the user sets another.
    #[serde(serialize_with = "write_default", deserialize_with = "read_default")]
    pub default: Option<f64>,
}

/// A function whose zeros a simulation locates.
#[derive(Debug, Serialize, Deserialize)]
pub struct Event {
    /// Its name.
    pub name: String,
    /// Which crossings count.
    pub direction: Direction,
    /// Whether the first crossing ends the simulation.
    pub stop: bool,
}

impl Family {
    /// The members' names, such as `u(3)` or `u(2,5)`.
    pub fn members(&self) -> Vec<String> {
        let mut indices = vec![String::new()];
        for &(first, last) in &self.ranges {
            let extend = |prefix: &String| (first..=last).map(|index| format!("{prefix},{index}")).collect::<Vec<_>>();
            indices = indices.iter().flat_map(extend).collect();
        }
        let label = |list: &String| match list.strip_prefix(',') {
            Some(list) => format!("{}({list})", self.name),
            None => self.name.clone(),
        };
        indices.iter().map(label).collect()
    }
}
