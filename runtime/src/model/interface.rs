//! The trait that a compiled model implements.

use super::direct::{Direct, Slopes};
use super::{Description, FixedSize, Inputs, Jet, Plain, Reader, Recorder, SeriesReader, Symmetries};
use crate::numerics::grid::GridKind;

/// A compiled model. The runtime holds it as `&dyn Model`, and so is compiled only once.
pub trait Model: Sync {
    /// Names, sizes and defaults.
    fn description(&self) -> &'static Description;
    /// The right-hand sides F, one for each coordinate.
    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The same in Taylor arithmetic.
    fn series(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]);
    /// The same with exact first derivatives.
    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>);
    /// The outputs, then the event functions.
    fn observe(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]);
    /// The initial function of each coordinate, at `inputs.time` ≤ 0.
    fn history(&self, inputs: &Inputs<f64>, out: &mut [f64]);
    /// The code for the degree chosen at compile time; a large model has none.
    fn fixed_size(&self) -> Option<&dyn FixedSize>;
    /// The grid chosen at compile time.
    fn grid(&self) -> GridKind {
        GridKind::Extrema
    }
    /// The time at which the history ends, and an orbit begins.
    fn start(&self) -> f64 {
        0.0
    }
    /// Writes a [`super::Reach`], if the model has state-dependent or unbounded delays.
    fn reach(&self, _: &Inputs<Jet>, _: &mut [Jet]) {}
    /// How many of the last coordinates are functions of the others, and so have no history of their own.
    fn signal_count(&self) -> usize {
        0
    }
    /// Writes those among all coordinates.
    fn signals(&self, _: &mut SeriesReader<'_>, _: &Inputs<Jet>, _: &mut [Jet]) {}
    /// Those among them that are the slopes of others, in a neutral equation.
    #[doc(hidden)]
    fn slopes(&self) -> &'static [Slopes] {
        &[]
    }
    /// The number of the functions of the state at whose zeros the equations change their formula.
    fn switch_count(&self) -> usize {
        0
    }

    /// Writes those functions.
    fn switches(&self, _: &mut SeriesReader<'_>, _: &Inputs<Jet>, _: &mut [Jet]) {}

    /// Whether the model file or the build named a degree, and so asked for the approximating ODE.
    #[doc(hidden)]
    fn names_degree(&self) -> bool {
        true
    }
    /// The angles, the pairs that rotate, and the kind of forcing.
    #[doc(hidden)]
    fn symmetries(&self) -> Symmetries {
        Symmetries::default()
    }
    /// The reciprocal of each period that [`Model::symmetries`] announces.
    #[doc(hidden)]
    fn frequencies(&self, _: &Inputs<f64>, _: &mut [f64]) {}
    /// Whether the time and the state may make a pulse together, which no look ahead in the time would find.
    #[doc(hidden)]
    fn mixes_time_and_state(&self) -> bool {
        true
    }
    /// The parameters that the equations use as delays, and in no other way.
    #[doc(hidden)]
    fn delay_parameters(&self) -> &[usize] {
        &[]
    }
    /// The parameters whose defaults read other parameters.
    #[doc(hidden)]
    fn tied_parameters(&self) -> &[usize] {
        &[]
    }
    /// Writes the default of each of those in its place among all parameters, from the values that the others have.
    #[doc(hidden)]
    fn defaults(&self, _: &[Jet], _: &mut [Jet]) {}
    /// The compiler's warnings that bear on the numbers.
    #[doc(hidden)]
    fn warnings(&self) -> &[&str] {
        &[]
    }
    /// The files that the model was made from, each by its name without a folder and the fingerprint of its text.
    #[doc(hidden)]
    fn ingredients(&self) -> &[(&str, u64)] {
        &[]
    }
    /// Runs the kernel of a large ODE on its state, if there is code for that.
    #[doc(hidden)]
    fn run_plain(&self, _: Plain<'_>, _: &Inputs<f64>) -> bool {
        false
    }
    /// The kernel for the method of steps. An ODE with no switch and no pulse needs none.
    #[doc(hidden)]
    fn direct(&self) -> Option<&dyn Direct> {
        None
    }
}
