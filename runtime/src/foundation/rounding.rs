//! Functions that are exact where MATLAB's are. The compiler folds constants with the same code.

/// The whole number that a value misses only by the rounding of a division or a power, or else that value.
#[inline]
pub fn snapped(value: f64) -> f64 {
    let whole = value.round_ties_even();
    if (value - whole).abs() <= 2.0 * f64::EPSILON * whole.abs() { whole } else { value }
}

/// The sine of an angle in degrees, which is exact at multiples of 30° where it can be.
pub fn sin_degrees(angle: f64) -> f64 {
    let half_turns = (angle / 180.0).round_ties_even();
    let sine = libm::sin((angle - 180.0 * half_turns).to_radians());
    snapped(2.0 * if half_turns % 2.0 == 0.0 { sine } else { -sine }) / 2.0 + 0.0
}

/// Zero for a value that is negative by no more than its error `slack`, and else the value.
#[inline]
pub(crate) fn lifted(value: f64, slack: f64) -> f64 {
    if (-slack..0.0).contains(&value) { 0.0 } else { value }
}
