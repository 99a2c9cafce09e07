//! A coordinate at or near zero may be a little negative in a stage, however short the step. A root or a fractional power
//! of it is then NaN. So such a right-hand side is taken again with zero in place of what is negative only by its error.

use crate::foundation::rounding::lifted;

/// Lifts lane 0 of each row.
pub fn lift(table: &mut [f64], lanes: usize, slacks: &[f64]) {
    table.iter_mut().step_by(lanes).zip(slacks).for_each(|(value, slack)| *value = lifted(*value, *slack));
}

/// Where `out` is NaN, replaces it by what `rhs` gives for the lifted table. Returns whether any was.
#[cold]
pub fn mend(
    table: &[f64],
    lanes: usize,
    slacks: &[f64],
    out: &mut [f64],
    rhs: impl FnOnce(&[f64], &mut [f64]),
) -> bool {
    if !out.iter().any(|value| value.is_nan()) {
        return false;
    }
    let (mut table, mut again) = (table.to_vec(), out.to_vec());
    lift(&mut table, lanes, slacks);
    rhs(&table, &mut again);
    out.iter_mut().zip(again).filter(|(value, _)| value.is_nan()).for_each(|(value, again)| *value = again);
    true
}
