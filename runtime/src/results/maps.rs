//! Numbers by name. JSON has no NaN, so an undefined value is written as `null`.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::ops::Deref;

/// One number for each name, in order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "IndexMap<String, Option<f64>>")]
pub struct Values(pub(crate) IndexMap<String, f64>);

/// One list of numbers for each name, in order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "IndexMap<String, Vec<Option<f64>>>")]
pub struct Series(pub(crate) IndexMap<String, Vec<f64>>);

impl From<IndexMap<String, Option<f64>>> for Values {
    fn from(map: IndexMap<String, Option<f64>>) -> Self {
        map.into_iter().map(|(name, value)| (name, value.unwrap_or(f64::NAN))).collect()
    }
}

impl From<IndexMap<String, Vec<Option<f64>>>> for Series {
    fn from(map: IndexMap<String, Vec<Option<f64>>>) -> Self {
        let defined = |list: Vec<Option<f64>>| list.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        Self(map.into_iter().map(|(name, list)| (name, defined(list))).collect())
    }
}

impl<Name: Into<String>> FromIterator<(Name, f64)> for Values {
    fn from_iter<Pairs: IntoIterator<Item = (Name, f64)>>(pairs: Pairs) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name.into(), value + 0.0)).collect())
    }
}

impl Deref for Values {
    type Target = IndexMap<String, f64>;
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Deref for Series {
    type Target = IndexMap<String, Vec<f64>>;
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Values {
    pub(crate) fn is_unset(&self) -> bool {
        self.0.is_empty()
    }

    /// A system's parameters, with these values.
    pub(crate) fn of_parameters(system: &crate::system::System, values: &[f64]) -> Self {
        system
            .description()
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str())
            .zip(system.followed(values))
            .collect()
    }
}
