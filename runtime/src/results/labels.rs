//! The labels of special points.

use super::branch::{Branch, Special};
use super::kinds::PointType;
use std::collections::HashMap;

/// Two curves place one point within this share of their extents, even where it is singular for one of them.
const SAME_PLACE: f64 = 1e-6;
/// Its solutions are no further apart than this. A Hopf curve meets a symmetric point like a square root.
const SAME_SOLUTION: f64 = 1e-2;

/// Whether two curves have found the same point. `extents` has the length of each varied parameter.
fn is_same(one: &Special, other: &Special, extents: &[(String, f64)]) -> bool {
    let errors = one.error.unwrap_or(0.0) + other.error.unwrap_or(0.0);
    let agrees = |(name, extent): &(String, f64)| {
        let values = one.point.parameters.get(name).zip(other.point.parameters.get(name));
        values.is_some_and(|(a, b)| (a - b).abs() <= (SAME_PLACE * extent).max(errors.min(SAME_PLACE.sqrt() * extent)))
    };
    one.kind == other.kind
        && one.kind != PointType::UZ
        && extents.iter().all(agrees)
        && one.point.apart(&other.point) < SAME_SOLUTION
}

/// The range of each parameter that varies along a curve.
fn extents(curve: &Branch) -> Vec<(String, f64)> {
    let extent = |name: &String| {
        let values = || curve.points.iter().filter_map(|point| point.parameters.get(name)).copied();
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let names = curve.points.first().into_iter().flat_map(|point| &point.parameters.0).map(|(name, _)| name);
    names.map(|name| (name.clone(), extent(name))).collect()
}

/// Numbers the special points of each type in order. One that several curves meet has the same label on each.
pub fn label(branches: &mut [Branch]) {
    let mut counts = HashMap::new();
    for index in 0..branches.len() {
        let (earlier, [branch, ..]) = branches.split_at_mut(index) else { continue };
        let extents = if branch.kind.is_curve() { extents(branch) } else { vec![] };
        for special in &mut branch.special {
            let curves = earlier.iter().filter(|other| other.kind.is_curve() && !extents.is_empty());
            if let Some(known) = curves.flat_map(|curve| &curve.special).find(|known| is_same(known, special, &extents))
            {
                special.label.clone_from(&known.label);
                continue;
            }
            let count = counts.entry(special.kind).or_insert(0);
            *count += 1;
            // R1 followed by 1 would read as R11.
            let kind = special.kind.to_string();
            let separator = if kind.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
            special.label = format!("{kind}{separator}{count}");
        }
    }
}
