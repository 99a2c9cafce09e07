//! Resets, measured inputs and noise, in our language and in imported files.

mod functions;
mod noise;
mod passages;
mod resets;
mod sbml;
mod xppaut;

use crate::checks::*;

/// Each named series ends at its value.
#[track_caller]
fn ends_at(result: &Value, expected: &[(&str, f64)], tolerance: f64) {
    for (name, value) in expected {
        let found = number(last(&result["series"][name]));
        assert!((found - value).abs() <= tolerance, "{name} ends at {found}, and not at {value}");
    }
}

/// The times of one event.
fn firings(result: &Value, name: &str) -> Vec<f64> {
    list(&result["events"]).iter().filter(|event| event["name"] == name).map(|event| number(&event["t"])).collect()
}
