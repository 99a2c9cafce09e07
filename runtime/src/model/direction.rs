//! The crossings of zero that count for an event.

use serde::{Deserialize, Serialize};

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

impl Direction {
    /// Whether a function that goes from one value to another reaches zero in this direction.
    pub(crate) fn is_crossed(self, before: f64, after: f64) -> bool {
        let (rises, falls) = (before < 0.0 && after >= 0.0, before > 0.0 && after <= 0.0);
        (rises && self != Self::Falling) || (falls && self != Self::Rising)
    }
}
