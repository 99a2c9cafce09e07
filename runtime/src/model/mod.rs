//! What generated code implements, and what it may call.
//!
//! A model's *kernel* is the generated function that computes its right-hand sides F. The kernel does not know how
//! the solution is stored: it asks a [`Past`] for present and delayed values. The readers here answer from the
//! state of the approximating ODE, with plain numbers, Taylor series or partial derivatives.

pub mod batch;
pub(crate) mod binding;
mod bracket;
mod description;
pub mod direct;
mod direction;
pub mod fixed;
mod gradients;
mod holding;
mod interface;
mod interpolator;
mod jet;
mod lanes;
mod layout;
mod number;
mod past;
mod plain;
mod reach;
mod readers;
mod recorder;
mod series;
mod special;
mod symmetries;
mod table;

pub use bracket::Bracket;
pub use description::{Description, Event, Family, Kind, Parameter};
pub use direction::Direction;
pub use interface::{Kernel, Kernels, Model};
pub use jet::Jet;
pub use layout::{Place, Shape};
pub use number::{Number, indicator};
pub use past::{Chain, Inputs, Observer, Past};
pub use plain::{Plain, PlainLanes, wrap};
pub use reach::Reach;
pub use readers::Reader;
pub use recorder::Recorder;
pub use series::SeriesReader;
pub use symmetries::{Periodicity, Symmetries};
pub use table::Table;

pub(crate) use binding::Binding;
pub(crate) use fixed::FixedSize;
pub(crate) use holding::{Holding, Law};
pub(crate) use interpolator::{DelayedSeries, Interpolator, OutOfBounds};
pub(crate) use lanes::{accumulate_lanes, combine_lanes, with_value};
pub(crate) use readers::{DelayedValue, DelayedValues, PastFunction};
pub(crate) use recorder::{Edge, Graph, rewind_records};
pub(crate) use series::{Expansion, Listing, ParameterSeries, Read, SeriesFunction};
