//! The implementations of [`Past`]: each reads the solution out of the state vector.

use super::{Drift, Frame, Jet, Number, Observer, Past, Stray, drift};
use crate::linalg::fma;

/// Where a coordinate lives in the state vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The index of its present value; a renewal coordinate has none.
    pub present: Option<usize>,
    /// Its rank among the coordinates that have auxiliary variables.
    pub column: Option<usize>,
}

/// The layout of the state: the differential coordinates, then the auxiliary variables node by node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape<'a> {
    /// The collocation degree M.
    pub degree: usize,
    /// The number of differential coordinates.
    pub differential: usize,
    /// The number of coordinates with auxiliary variables.
    pub delayed: usize,
    /// Each coordinate's place.
    pub places: &'a [Place],
}

impl Shape<'_> {
    /// The number of unknowns.
    #[inline(always)]
    pub const fn dimension(&self) -> usize {
        self.differential + self.degree * self.delayed
    }

    /// The index of the variable at `node`, from 1 to M, in one column.
    #[inline(always)]
    pub const fn auxiliary(&self, column: usize, node: usize) -> usize {
        self.differential + (node - 1) * self.delayed + column
    }

    /// The index of a coordinate's variable at `node`, from 0 to M, if it has one there.
    #[inline(always)]
    pub(crate) fn index(&self, coordinate: usize, node: usize) -> Option<usize> {
        let place = self.places[coordinate];
        if node == 0 { place.present } else { place.column.map(|column| self.auxiliary(column, node)) }
    }

    /// Σₖ rowₖ · (the coordinate's variable at node k), in each lane.
    #[inline(always)]
    pub(crate) fn interpolate<const L: usize>(&self, coordinate: usize, row: &[f64], state: &[[f64; L]]) -> [f64; L] {
        let place = self.places[coordinate];
        // Two sums, because one would wait for each addition in turn.
        let mut sums = [[0.0; L]; 2];
        let mut add = |sum: usize, node: usize, index: usize| {
            let (factor, values) = (row[node], state[index]);
            for lane in 0..L {
                sums[sum][lane] = fma(factor, values[lane], sums[sum][lane]);
            }
        };
        if let Some(present) = place.present {
            add(0, 0, present);
        }
        if let Some(column) = place.column {
            for pair in 0..self.degree / 2 {
                add(1, 2 * pair + 1, self.auxiliary(column, 2 * pair + 1));
                add(0, 2 * pair + 2, self.auxiliary(column, 2 * pair + 2));
            }
            if self.degree % 2 == 1 {
                add(1, self.degree, self.auxiliary(column, self.degree));
            }
        }
        std::array::from_fn(|lane| sums[0][lane] + sums[1][lane])
    }
}

/// How to get one delayed value from a coordinate's variables.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tap {
    /// The delay falls on a node: the value is the state's entry at this index.
    Node { index: usize, node: usize },
    /// Interpolate with the row that starts at this offset.
    Row(usize),
    /// The delay depends on the state, so the row is made at each call.
    Moving,
}

/// The prepared answers to a kernel's calls, for one set of parameters.
#[derive(Clone, Debug, Default)]
pub struct Taps {
    pub(crate) taps: Vec<Tap>,
    pub(crate) rows: Vec<f64>,
    pub(crate) cached: Vec<f64>,
    pub(crate) frame: Option<Frame>,
}

impl Taps {
    #[inline(always)]
    pub(crate) fn read<const L: usize>(
        &self,
        tap: usize,
        shape: Shape,
        coordinate: usize,
        state: &[[f64; L]],
    ) -> [f64; L] {
        match self.taps[tap] {
            Tap::Node { index, .. } => state[index],
            Tap::Row(start) => shape.interpolate(coordinate, &self.rows[start..][..=shape.degree], state),
            Tap::Moving => [f64::NAN; L],
        }
    }
}

/// Reads plain numbers from a state whose entries have `L` lanes.
pub struct Reader<'a, const L: usize = 1> {
    shape: Shape<'a>,
    taps: &'a Taps,
    state: &'a [[f64; L]],
    pub(crate) next_tap: usize,
    next_cached: usize,
    /// The first delay that was out of its bounds.
    pub(crate) stray: Option<Stray>,
}

impl Reader<'_> {
    /// A moving tap's row and value, and then those of its derivatives in the time.
    pub(crate) fn moving(&mut self, coordinate: usize, delay: f64) -> impl Iterator<Item = (Vec<f64>, f64)> {
        let (shape, state, frame) = (self.shape, self.state, self.taps.frame.as_ref());
        self.next_tap += 1;
        self.stray = self.stray.or(frame.and_then(|frame| frame.check(coordinate, delay)));
        let rows =
            frame.into_iter().flat_map(move |frame| frame.rows(delay, shape.places[coordinate].present.is_none()));
        rows.map(move |row| {
            let [value] = shape.interpolate(coordinate, &row, state);
            (row, value)
        })
    }
}

impl<'a, const L: usize> Reader<'a, L> {
    #[inline(always)]
    pub(crate) fn new(shape: Shape<'a>, taps: &'a Taps, state: &'a [[f64; L]]) -> Self {
        Self { shape, taps, state, next_tap: 0, next_cached: 0, stray: None }
    }

    #[inline(always)]
    pub(crate) fn present_lanes(&self, coordinate: usize) -> [f64; L] {
        self.shape.places[coordinate].present.map_or([0.0; L], |index| self.state[index])
    }

    #[inline(always)]
    pub(crate) fn delayed_lanes(&mut self, coordinate: usize) -> [f64; L] {
        self.next_tap += 1;
        self.taps.read(self.next_tap - 1, self.shape, coordinate, self.state)
    }

    #[inline(always)]
    pub(crate) fn next_cached(&mut self) -> f64 {
        self.next_cached += 1;
        self.taps.cached[self.next_cached - 1]
    }
}

// Not inlined: these serve kernels of any size, whose build time counts for more than a call.
impl Past<f64> for Reader<'_> {
    #[inline(never)]
    fn now(&mut self, coordinate: usize) -> f64 {
        self.present_lanes(coordinate)[0]
    }

    #[inline(never)]
    fn delayed(&mut self, coordinate: usize, _: f64) -> f64 {
        self.delayed_lanes(coordinate)[0]
    }

    #[inline(never)]
    fn lagged(&mut self, coordinate: usize, delay: f64) -> f64 {
        self.moving(coordinate, delay).next().map_or(f64::NAN, |(_, value)| value)
    }

    #[inline]
    fn cached(&mut self, _: impl FnOnce() -> f64) -> f64 {
        self.next_cached()
    }
}

/// A kernel's calls, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    /// Each tap's coordinate, and its delay unless that depends on the state.
    pub taps: Vec<(usize, Option<Jet>)>,
    pub cached: Vec<Jet>,
}

/// The line `state + ε·direction`, and the taps along it.
pub(crate) struct Expansion<'a> {
    pub shape: Shape<'a>,
    pub taps: &'a Taps,
    pub state: &'a [f64],
    pub direction: Option<&'a [f64]>,
    pub order: usize,
    /// Every coordinate's present value, where renewal coordinates may be read too.
    pub coordinates: Option<&'a [f64]>,
    /// The cached values and each tap's drift, where the parameters move with ε.
    pub moving: Option<(&'a [Jet], &'a [Drift])>,
    /// The delay at which each piece of the grid ends.
    pub ends: &'a [Jet],
}

impl Expansion<'_> {
    fn along(&self, read: impl Fn(&[[f64; 1]]) -> [f64; 1]) -> Jet {
        let slope = self.direction.map_or(0.0, |direction| read(direction.as_chunks().0)[0]);
        Jet::line(read(self.state.as_chunks().0)[0], slope, self.order)
    }

    fn drifting(&self, coordinate: usize, drift: &Drift) -> Jet {
        let term = |(weight, row): &(Jet, Vec<f64>)| {
            *weight * self.along(|state| self.shape.interpolate(coordinate, row, state))
        };
        drift.iter().map(term).fold(0.0.into(), |total, term| total + term)
    }

    fn entry(&self, coordinate: usize, node: usize) -> Jet {
        self.shape.index(coordinate, node).map_or(0.0.into(), |index| self.along(|state| state[index]))
    }
}

enum Mode<'a> {
    List(&'a mut Listing),
    Expand(Expansion<'a>),
}

/// Reads Taylor series, or lists what a kernel reads.
pub struct SeriesReader<'a> {
    mode: Mode<'a>,
    next_tap: usize,
    next_cached: usize,
}

impl<'a> SeriesReader<'a> {
    pub(crate) fn listing(listing: &'a mut Listing) -> Self {
        Self { mode: Mode::List(listing), next_tap: 0, next_cached: 0 }
    }

    pub(crate) fn expanding(expansion: Expansion<'a>) -> Self {
        Self { mode: Mode::Expand(expansion), next_tap: 0, next_cached: 0 }
    }

    fn recall(&mut self) -> Option<Jet> {
        let Mode::Expand(expansion) = &self.mode else { return None };
        self.next_cached += 1;
        let index = self.next_cached - 1;
        Some(expansion.moving.map_or_else(|| expansion.taps.cached[index].into(), |(cached, _)| cached[index]))
    }

    fn remember(&mut self, value: Jet) -> Jet {
        if let Mode::List(listing) = &mut self.mode {
            listing.cached.push(value);
        }
        value
    }
}

impl Past<Jet> for SeriesReader<'_> {
    fn now(&mut self, coordinate: usize) -> Jet {
        match &self.mode {
            Mode::List(_) => 0.0.into(),
            Mode::Expand(Expansion { coordinates: Some(values), .. }) => values[coordinate].into(),
            Mode::Expand(expansion) => expansion.entry(coordinate, 0),
        }
    }

    fn delayed(&mut self, coordinate: usize, delay: Jet) -> Jet {
        let tap = self.next_tap;
        self.next_tap += 1;
        let expansion = match &mut self.mode {
            Mode::List(listing) => {
                listing.taps.push((coordinate, Some(delay)));
                return 0.0.into();
            }
            Mode::Expand(expansion) => &*expansion,
        };
        let shape = expansion.shape;
        match expansion.moving.and_then(|(_, drifts)| drifts.get(tap)).filter(|drift| !drift.is_empty()) {
            None => expansion.along(|state| expansion.taps.read(tap, shape, coordinate, state)),
            Some(drift) => expansion.drifting(coordinate, drift),
        }
    }

    fn lagged(&mut self, coordinate: usize, delay: Jet) -> Jet {
        self.next_tap += 1;
        match &mut self.mode {
            Mode::List(listing) => {
                listing.taps.push((coordinate, None));
                0.0.into()
            }
            Mode::Expand(expansion) => {
                let frame =
                    expansion.taps.frame.as_ref().filter(|frame| frame.check(coordinate, delay.value()).is_none());
                let is_renewal = expansion.shape.places[coordinate].present.is_none();
                frame.map_or(f64::NAN.into(), |frame| {
                    expansion.drifting(coordinate, &drift(frame, expansion.ends, delay, is_renewal, expansion.order))
                })
            }
        }
    }

    #[inline]
    fn cached(&mut self, value: impl FnOnce() -> Jet) -> Jet {
        self.recall().unwrap_or_else(|| self.remember(value()))
    }
}

impl Observer<Jet> for SeriesReader<'_> {
    fn auxiliary(&mut self, coordinate: usize, node: usize) -> Jet {
        match &self.mode {
            Mode::List(_) => 0.0.into(),
            Mode::Expand(expansion) => expansion.entry(coordinate, node),
        }
    }
}

impl Listing {
    pub fn cached_values(&self) -> Vec<f64> {
        self.cached.iter().map(|value| value.value()).collect()
    }
}
