//! The chain rule for several tangents at once, one in each lane of a vector register.

use crate::numerics::linalg::fma;

/// The sum of each partial derivative times its tangent, in every lane.
#[inline(always)]
pub(crate) fn combine_lanes<const L: usize>(terms: &[(f64, [f64; L])]) -> [f64; L] {
    let Some(((partial, tangent), rest)) = terms.split_first() else { return [0.0; L] };
    let mut total = std::array::from_fn(|lane| partial * tangent[lane]);
    accumulate_lanes(&mut total, rest);
    total
}

/// Adds each partial derivative times its tangent, in every lane.
#[inline(always)]
pub(crate) fn accumulate_lanes<const L: usize>(total: &mut [f64; L], terms: &[(f64, [f64; L])]) {
    for (partial, tangent) in terms {
        for lane in 0..L {
            total[lane] = fma(*partial, tangent[lane], total[lane]);
        }
    }
}

/// A bundle's right-hand side: its value in lane 0, and the chain rule in the others.
#[inline(always)]
pub(crate) fn with_value<const L: usize>(value: f64, terms: &[(f64, [f64; L])]) -> [f64; L] {
    let mut lanes = combine_lanes(terms);
    lanes[0] = value;
    lanes
}
