//! Branches and diagrams of models that nothing was tuned for, at default settings.

mod disguises;
mod ends;
mod limits;
mod scales;
mod switching;
mod trials;

use crate::checks::*;

/// The marks of a result at which the solution is stable.
fn stable_marks(result: &Value) -> Vec<&Value> {
    of_type(result, "UZ").into_iter().filter(|mark| mark["unstable"] == 0).collect()
}

#[track_caller]
fn has_no_warning(result: &Value) {
    assert!(list(&result["warnings"]).is_empty(), "{}", result["warnings"]);
}
