//! A check that needs no reference: between two neighbouring points, the special points must explain the change in the
//! number of unstable roots.

use super::legs::Row;
use crate::results::PointType;

/// Whether the rows between the first and the last account for the change of stability, or that is not known.
pub fn is_explained(rows: &[Row]) -> bool {
    let [first, .., last] = rows else { return true };
    let is_corner = |row: &Row| row.special.as_ref().is_some_and(|special| special.kind == PointType::BC);
    if rows.iter().any(is_corner)
        || [first, last]
            .iter()
            .any(|row| row.point.untrusted || row.special.as_ref().is_some_and(|special| special.kind != PointType::UZ))
    {
        return true;
    }
    let (mut crossings, mut may_touch) = (0, false);
    for special in rows.iter().filter_map(|row| row.special.as_ref()) {
        crossings += special.multiplicity
            * match special.kind {
                PointType::UZ => 0,
                PointType::H | PointType::NS => 2,
                _ => 1,
            };
        // Seen from its side branch, a pitchfork changes nothing.
        may_touch |= matches!(special.kind, PointType::BP | PointType::BPC);
    }
    let change = first.point.unstable.abs_diff(last.point.unstable);
    change <= crossings && (may_touch || (crossings - change).is_multiple_of(2))
}
