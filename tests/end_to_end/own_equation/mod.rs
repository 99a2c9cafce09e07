//! Curves of cycles, connecting orbits and switches, with no degree named.

mod connections;
mod curves;
mod switches;

use crate::checks::*;

#[track_caller]
fn has_no_warning(result: &Value) {
    assert_eq!(result["warnings"], serde_json::json!([]));
}
