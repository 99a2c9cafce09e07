//! The breaks of a piecewise grid, which follow the delays as the parameters change.

use super::Structure;
use super::binding::{Calls, LIMITS};
use crate::error::Fault;
use crate::grid::{Grid, GridKind};
use crate::model::{Jet, Model, Number};
use std::sync::Arc;

/// Each piece has at least this many nodes.
const LEAST_NODES: usize = 4;
/// A break is made only where the delays differ by this factor, and kept while they differ by the second.
const APART: [f64; 2] = [1.3, 1.01];

/// The discrete delays and the limits of integrals, in the order of the kernel's calls.
fn delays(model: &dyn Model, coordinates: usize, parameters: &[Jet]) -> Vec<Jet> {
    Calls::list(model, &LIMITS, coordinates, parameters).taps().filter_map(|(_, delay)| *delay).collect()
}

/// Which of those delays become breaks, and their shares of the longest.
pub(super) fn choose(
    model: &dyn Model,
    (kind, degree): (GridKind, usize),
    coordinates: usize,
    parameters: &[Jet],
) -> (Vec<usize>, Vec<f64>) {
    if !matches!(kind, GridKind::Piecewise | GridKind::Laguerre) {
        return (vec![], vec![]);
    }
    let calls = Calls::list(model, &LIMITS, coordinates, parameters);
    let longest = calls.longest_delay().value();
    if kind == GridKind::Laguerre {
        // A rate that is not positive is refused later, with its name.
        let share = |end: Jet| Some(end.value() / longest).filter(|share| (0.0..1.0).contains(share)).unwrap_or(0.5);
        return (vec![], calls.finite_part.map(share).into_iter().collect());
    }
    let shares = delays(model, coordinates, parameters).into_iter().map(|delay| delay.value() / longest);
    let mut shares: Vec<(usize, f64)> =
        shares.enumerate().filter(|(_, share)| (1e-9..=APART[0].recip()).contains(share)).collect();
    shares.sort_by(|a, b| a.1.total_cmp(&b.1));
    shares.dedup_by(|later, earlier| later.1 < APART[0] * earlier.1);
    while shares.len() >= (degree / LEAST_NODES).max(1) {
        // The break that is nearest the next one is missed least.
        let ratio = |index: usize| shares.get(index + 1).map_or(1.0, |next| next.1) / shares[index].1;
        shares.remove((0..shares.len()).min_by(|a, b| ratio(*a).total_cmp(&ratio(*b))).unwrap_or_default());
    }
    shares.into_iter().unzip()
}

impl Structure {
    /// The delay at which each piece ends.
    pub(super) fn piece_ends(&self, calls: &Calls, parameters: &[Jet]) -> Vec<Jet> {
        let delays = if self.breaks.is_empty() { vec![] } else { delays(self.model, self.names.len(), parameters) };
        self.breaks.iter().map(|index| delays[*index]).chain(calls.finite_part).chain([calls.longest_delay()]).collect()
    }

    /// The structure whose pieces have these ends.
    pub(super) fn fitted(self: &Arc<Self>, ends: &[Jet]) -> Result<Arc<Self>, Fault> {
        let shares: Vec<f64> =
            ends[..ends.len() - 1].iter().map(|end| end.value() / ends[ends.len() - 1].value()).collect();
        if self.grid.pieces[1..].iter().zip(&shares).all(|(piece, share)| piece.start == -share) {
            return Ok(self.clone());
        }
        let do_meet = shares[0] < 1e-10 || ends.windows(2).any(|pair| pair[1].value() < APART[1] * pair[0].value());
        if do_meet && self.grid.tail().is_none() {
            return Err(Fault::DelaysMeet);
        }
        Ok(Arc::new(self.on(Grid::new(self.grid.kind, self.grid.degree(), &shares))))
    }
}
