//! The fastest way into the kernel of a large ODE, whose families are loops: each read is one load from the state.

use super::{Chain, Past, accumulate_lanes, combine_lanes, with_value};

/// The state of an ODE, alone or with tangent vectors in further lanes.
pub enum Plain<'a> {
    /// With room for the right-hand sides.
    One(PlainLanes<'a, 1>, &'a mut [f64]),
    /// With one tangent.
    Two(PlainLanes<'a, 2>),
    /// With up to three.
    Four(PlainLanes<'a, 4>),
    /// With up to seven.
    Eight(PlainLanes<'a, 8>),
}

/// Reads a state whose entries have `L` lanes, and takes the right-hand sides in as many.
pub struct PlainLanes<'a, const L: usize> {
    state: &'a [[f64; L]],
    cached: std::slice::Iter<'a, f64>,
    out: &'a mut [[f64; L]],
}

impl<'a> Plain<'a> {
    /// `cached` has the values that depend on the parameters alone.
    pub(crate) fn new(lanes: usize, state: &'a [f64], cached: &'a [f64], out: &'a mut [f64]) -> Self {
        match lanes {
            1 => Self::One(PlainLanes::new(state, cached, &mut []), out),
            2 => Self::Two(PlainLanes::new(state, cached, out)),
            4 => Self::Four(PlainLanes::new(state, cached, out)),
            _ => Self::Eight(PlainLanes::new(state, cached, out)),
        }
    }
}

impl<'a, const L: usize> PlainLanes<'a, L> {
    /// The state, the cached values and the room for the right-hand sides.
    pub fn into_buffers(self) -> (&'a [[f64; L]], &'a [f64], &'a mut [[f64; L]]) {
        (self.state, self.cached.as_slice(), self.out)
    }

    fn new(state: &'a [f64], cached: &'a [f64], out: &'a mut [f64]) -> Self {
        Self { state: state.as_chunks().0, cached: cached.iter(), out: out.as_chunks_mut().0 }
    }
}

impl Past<f64> for PlainLanes<'_, 1> {
    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> f64 {
        self.state[coordinate][0]
    }

    fn delayed(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.cached.next().copied().unwrap_or(f64::NAN)
    }
}

impl<const L: usize> Chain for PlainLanes<'_, L> {
    type Tangent = [f64; L];

    #[inline(always)]
    fn now(&mut self, coordinate: usize) -> (f64, [f64; L]) {
        (self.state[coordinate][0], self.state[coordinate])
    }

    fn delayed(&mut self, _: usize, _: f64) -> (f64, [f64; L]) {
        (f64::NAN, [f64::NAN; L])
    }

    #[inline(always)]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.cached.next().copied().unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn combine(&mut self, terms: &[(f64, [f64; L])]) -> [f64; L] {
        combine_lanes(terms)
    }

    #[inline(always)]
    fn accumulate(&mut self, total: &mut [f64; L], terms: &[(f64, [f64; L])]) {
        accumulate_lanes(total, terms);
    }

    #[inline(always)]
    fn equation(&mut self, coordinate: usize, value: f64, terms: &[(f64, [f64; L])]) {
        self.out[coordinate] = with_value(value, terms);
    }
}

/// `mod(index, count)` for whole numbers. An index on a ring is nearly always in range, and then costs one comparison.
#[inline(always)]
pub fn wrap(index: i64, count: i64) -> i64 {
    #[cold]
    fn outside(index: i64, count: i64) -> i64 {
        index.rem_euclid(count)
    }
    if (0..count).contains(&index) { index } else { outside(index, count) }
}
