//! A branch of cycles that snakes between two values of the parameter for ever.
//!
//! It nears an orbit that connects to a cycle, and each pair of its folds adds one more loop round that cycle (Beck,
//! Knobloch, Lloyd, Sandstede and Wagenknecht, SIAM J. Math. Anal. 41, 2009). The folds converge geometrically.

use super::legs::Row;
use super::levels::{Level, Monitor};
use super::reporting::Unknown;
use super::route::Route;
use crate::foundation::text::{DIGITS, rounded, significant};
use crate::results::{End, EndKind, PointType};

/// So many folds in a row must repeat those before the last: three on each side.
const FOLDS: usize = 6;
/// They repeat to this share of the snake's width. The folds of a burst that gains spikes move on by about that width.
const REPEATED: f64 = 1e-2;

/// The end of a leg whose next row is a fold that only repeats earlier ones.
pub fn snaking(rows: &[Row], next: &Row, route: &Route) -> Option<End> {
    let name = &route.settings.vary.name;
    let fold = |row: &Row| {
        let point = &row.special.as_ref().filter(|special| special.kind == PointType::LPC)?.point;
        Some([point.parameters[name], point.period?])
    };
    let [value, period] = fold(next)?;
    let folds: Vec<[f64; 2]> =
        [[value, period]].into_iter().chain(rows.iter().rev().filter_map(fold)).take(FOLDS).collect();
    let other = folds.get(1).filter(|_| folds.len() == FOLDS)?[0];
    let error = REPEATED * (value - other).abs();
    let repeats = folds.windows(3).all(|three| (three[0][0] - three[2][0]).abs() < error && three[0][1] > three[2][1]);
    let is_wanted = |level: &Level| level.monitor == Monitor::Unknown(Unknown::Period) && level.value > period;
    (repeats && !route.levels.iter().any(is_wanted)).then(|| {
        let [low, high] = [value.min(other), value.max(other)].map(|value| significant(value, error, DIGITS));
        let period = rounded(period, 5);
        End::new(
            EndKind::Homoclinic,
            format!(
                "snakes on between {name} = {low} and {high}, where each turn adds a loop to the period, now {period}"
            ),
        )
    })
}
