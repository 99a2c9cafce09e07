//! The [`Past`] that reads Taylor series, for exact derivatives of any order. It also lists what a kernel reads.

use super::{Bracket, DelayedSeries, DelayedValues, Jet, Number, Observer, Past, Shape};
use std::panic::RefUnwindSafe;

/// One delayed value that a kernel reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub coordinate: usize,
    /// The delay, unless it depends on the state or the time.
    pub delay: Option<Jet>,
}

/// What changes with ε when the parameters do.
pub(crate) struct ParameterSeries {
    pub cached: Vec<Jet>,
    /// For each read; empty for one that stays where it is on the grid.
    pub delayed: Vec<DelayedSeries>,
}

/// A kernel's calls, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub reads: Vec<Read>,
    pub cached: Vec<Jet>,
}

impl Listing {
    pub fn cached_values(&self) -> Vec<f64> {
        self.cached.iter().map(|value| value.value()).collect()
    }
}

/// The line `state + ε·direction`, along which a kernel is expanded.
pub(crate) struct Expansion<'a> {
    pub shape: Shape<'a>,
    pub prepared: &'a DelayedValues,
    pub state: &'a [f64],
    pub direction: Option<&'a [f64]>,
    pub order: usize,
    /// Every coordinate's present value, where renewal coordinates may be read too.
    pub coordinates: Option<&'a [f64]>,
    pub parameters: Option<&'a ParameterSeries>,
    /// The delay at which each piece of the grid ends.
    pub ends: &'a [Jet],
}

impl Expansion<'_> {
    fn along(&self, read: impl Fn(&[[f64; 1]]) -> [f64; 1]) -> Jet {
        let slope = self.direction.map_or(0.0, |direction| read(direction.as_chunks().0)[0]);
        Jet::line(read(self.state.as_chunks().0)[0], slope, self.order)
    }

    fn sum(&self, coordinate: usize, series: &DelayedSeries) -> Jet {
        let term = |(weight, row): &(Jet, Vec<f64>)| {
            *weight * self.along(|state| self.shape.interpolate(coordinate, row, state))
        };
        series.iter().map(term).fold(0.0.into(), |total, term| total + term)
    }

    fn entry(&self, coordinate: usize, node: usize) -> Jet {
        self.shape.index(coordinate, node).map_or(0.0.into(), |index| self.along(|state| state[index]))
    }
}

enum Mode<'a> {
    List(&'a mut Listing),
    /// Nothing is kept but the number of calls.
    Count,
    Expand(Expansion<'a>),
    /// The past is a function. The cached values are computed afresh unless they are given.
    Function(SeriesFunction<'a>, Option<&'a [Jet]>),
}

/// The series of a coordinate, some time ago.
pub(crate) type SeriesFunction<'a> = &'a (dyn Fn(usize, Jet) -> Jet + Sync + RefUnwindSafe);

/// Reads Taylor series, or lists what a kernel reads.
pub struct SeriesReader<'a> {
    mode: Mode<'a>,
    next_read: usize,
    next_cached: usize,
    /// Answers for a coordinate's auxiliary variable at a node, where the state does not hold it.
    pub(crate) auxiliary: Option<&'a (dyn Fn(usize, usize) -> f64 + Sync + RefUnwindSafe)>,
}

impl<'a> SeriesReader<'a> {
    fn new(mode: Mode<'a>) -> Self {
        Self { mode, next_read: 0, next_cached: 0, auxiliary: None }
    }

    pub(crate) fn listing(listing: &'a mut Listing) -> Self {
        Self::new(Mode::List(listing))
    }

    pub(crate) fn counting() -> Self {
        Self::new(Mode::Count)
    }

    /// How many delayed and cached values the kernel has asked for.
    pub(crate) fn calls(&self) -> usize {
        self.next_read + self.next_cached
    }

    pub(crate) fn expanding(expansion: Expansion<'a>) -> Self {
        Self::new(Mode::Expand(expansion))
    }

    pub(crate) fn of_function(function: SeriesFunction<'a>, cached: Option<&'a [Jet]>) -> Self {
        Self::new(Mode::Function(function, cached))
    }

    fn recall(&mut self) -> Option<Jet> {
        let index = self.next_cached;
        self.next_cached += 1;
        match &self.mode {
            Mode::List(_) | Mode::Count => None,
            Mode::Function(_, cached) => cached.map(|cached| cached[index]),
            Mode::Expand(Expansion { parameters: Some(series), .. }) => Some(series.cached[index]),
            Mode::Expand(expansion) => Some(expansion.prepared.cached[index].into()),
        }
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
            Mode::List(_) | Mode::Count => 0.0.into(),
            Mode::Function(function, _) => function(coordinate, 0.0.into()),
            Mode::Expand(Expansion { coordinates: Some(values), .. }) => values[coordinate].into(),
            Mode::Expand(expansion) => expansion.entry(coordinate, 0),
        }
    }

    fn delayed(&mut self, coordinate: usize, delay: Jet) -> Jet {
        let read = self.next_read;
        self.next_read += 1;
        let expansion = match &mut self.mode {
            Mode::List(listing) => {
                listing.reads.push(Read { coordinate, delay: Some(delay) });
                return 0.0.into();
            }
            Mode::Count => return 0.0.into(),
            Mode::Function(function, _) => return function(coordinate, delay),
            Mode::Expand(expansion) => &*expansion,
        };
        let shape = expansion.shape;
        match expansion.parameters.and_then(|series| series.delayed.get(read)).filter(|series| !series.is_empty()) {
            None => expansion.along(|state| expansion.prepared.read(read, shape, coordinate, state)),
            Some(series) => expansion.sum(coordinate, series),
        }
    }

    fn lagged(&mut self, coordinate: usize, delay: Jet) -> Jet {
        self.next_read += 1;
        match &mut self.mode {
            Mode::List(listing) => {
                listing.reads.push(Read { coordinate, delay: None });
                0.0.into()
            }
            Mode::Count => 0.0.into(),
            Mode::Function(function, _) => function(coordinate, delay),
            Mode::Expand(expansion) => {
                let interpolator = expansion
                    .prepared
                    .interpolator
                    .as_ref()
                    .filter(|interpolator| interpolator.check(coordinate, delay.value()).is_none());
                let is_renewal = expansion.shape.places[coordinate].present.is_none();
                interpolator.map_or(f64::NAN.into(), |interpolator| {
                    expansion.sum(coordinate, &interpolator.series(expansion.ends, delay, is_renewal, expansion.order))
                })
            }
        }
    }

    #[inline]
    fn cached(&mut self, value: impl FnOnce() -> Jet) -> Jet {
        self.recall().unwrap_or_else(|| self.remember(value()))
    }

    fn trial(&mut self, bracket: &mut Bracket) -> Option<f64> {
        let delay = bracket.trial()?;
        [self.next_read, self.next_cached] = bracket.calls.first([self.next_read, self.next_cached]);
        if let Mode::List(listing) = &mut self.mode {
            listing.reads.truncate(self.next_read);
            listing.cached.truncate(self.next_cached);
        }
        Some(delay)
    }
}

impl Observer<Jet> for SeriesReader<'_> {
    fn auxiliary(&mut self, coordinate: usize, node: usize) -> Jet {
        match (self.auxiliary, &self.mode) {
            (Some(auxiliary), _) => auxiliary(coordinate, node).into(),
            (None, Mode::Expand(expansion)) => expansion.entry(coordinate, node),
            (None, _) => 0.0.into(),
        }
    }
}
