//! The breaks of a piecewise grid, which follow the delays as the parameters change.

use super::calls::{Calls, LIMITS};
use crate::model::{Jet, Model, Number};
use crate::numerics::grid::GridKind;

/// Each piece has at least this many nodes, so that it holds a cubic.
const LEAST_NODES: usize = 4;
/// A break is made only where the delays differ by this factor, which leaves them room to change.
const APART: f64 = 1.3;
/// A delay below this share of the longest reads the present, for all that a polynomial can tell.
const LEAST_SHARE: f64 = 1e-9;

/// Where a grid begins a new polynomial.
#[derive(Default)]
pub(super) struct Breaks {
    /// The positions in [`delays`] of those that the breaks follow.
    pub delays: Vec<usize>,
    /// The breaks as shares of the longest delay, ascending.
    pub shares: Vec<f64>,
}

/// The discrete delays and the limits of integrals, in the order of the kernel's calls.
pub(super) fn delays(model: &Model, coordinates: usize, parameters: &[Jet]) -> Vec<Jet> {
    Calls::list(model, &LIMITS, coordinates, parameters).reads().filter_map(|read| read.delay).collect()
}

/// The breaks of a grid of this kind and degree, at these parameters.
pub(super) fn choose(
    model: &Model,
    (kind, degree): (GridKind, usize),
    coordinates: usize,
    parameters: &[Jet],
) -> Breaks {
    if !matches!(kind, GridKind::Piecewise | GridKind::Laguerre) {
        return Breaks::default();
    }
    let calls = Calls::list(model, &LIMITS, coordinates, parameters);
    let longest = calls.longest_delay().value();
    if kind == GridKind::Laguerre {
        // A rate that is not positive is refused later, with its name.
        let share = |end: Jet| Some(end.value() / longest).filter(|share| (0.0..1.0).contains(share)).unwrap_or(0.5);
        return Breaks { delays: vec![], shares: calls.finite_part.map(share).into_iter().collect() };
    }
    let shares = delays(model, coordinates, parameters).into_iter().map(|delay| delay.value() / longest);
    let mut shares: Vec<(usize, f64)> =
        shares.enumerate().filter(|(_, share)| (LEAST_SHARE..=APART.recip()).contains(share)).collect();
    shares.sort_by(|a, b| a.1.total_cmp(&b.1));
    shares.dedup_by(|later, earlier| later.1 < APART * earlier.1);
    while shares.len() >= (degree / LEAST_NODES).max(1) {
        // The break that is nearest the next one is missed least.
        let ratio = |index: usize| shares.get(index + 1).map_or(1.0, |next| next.1) / shares[index].1;
        shares.remove((0..shares.len()).min_by(|a, b| ratio(*a).total_cmp(&ratio(*b))).unwrap_or_default());
    }
    let (delays, shares) = shares.into_iter().unzip();
    Breaks { delays, shares }
}
