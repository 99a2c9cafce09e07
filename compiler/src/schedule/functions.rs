//! The table of a model's kernel functions.

use crate::differentiate::Differentiated;
use crate::ir::{Arena, Id, Statement};
use dec_runtime::model::Kernel;

/// What a kernel function computes.
#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    /// Values, in any number type `T`.
    Generic,
    /// Values in `f64`.
    Plain,
    /// Values in `f64`, with tangents.
    Derivatives,
}

/// How a kernel function gets delayed values and the nodes of integrals.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    /// From the grid of the approximating ODE, with a fixed rule.
    Grid,
    /// From the stored steps, with the constant delays prepared.
    Steps,
    /// From the stored steps, with nothing prepared.
    Observer,
}

impl Reader {
    /// Whether the read at a delay looks up the stored steps, because nothing is prepared for it.
    pub fn samples(self, arena: &Arena, delay: Id) -> bool {
        self == Self::Observer || (self == Self::Steps && arena.changes_within_call(delay))
    }
}

/// The method of the runtime's `Kernels` that runs a function.
#[derive(Clone, Copy, PartialEq)]
pub enum Entrance {
    Values,
    /// The equations serve `equations` too.
    Series,
    Derivatives,
    Stepwise,
    /// Both `tangents` and `partials`.
    StepDerivatives,
    Scan,
}

/// One kernel in one flavour.
#[derive(Clone, Copy)]
pub struct Function<'a> {
    /// The model, or its form for the method of steps.
    pub of: &'a Differentiated,
    pub kernel: Kernel,
    pub entrance: Entrance,
    pub flavour: Flavour,
    pub reader: Reader,
    pub statements: &'a [Statement],
}

/// The functions of a model, and then those for the method of steps. An empty one is left out, unless every crate has it.
pub fn functions(differentiated: &Differentiated) -> [Vec<Function<'_>>; 2] {
    use Entrance::{Derivatives, Scan, Series, StepDerivatives, Stepwise, Values};
    let model = &differentiated.model;
    let on_grid = [
        (Kernel::Equations, Series, &model.equations),
        (Kernel::Equations, Derivatives, &model.equations),
        (Kernel::Observers, Series, &model.observers),
        (Kernel::History, Values, &model.history),
        (Kernel::Frequencies, Values, &model.symmetries.frequencies),
        (Kernel::Reach, Series, &model.reach),
        (Kernel::Defaults, Series, &model.defaults.statements),
        (Kernel::Signals, Series, &model.signals),
        (Kernel::Switches, Series, &model.switches.statements),
    ];
    let on_grid = on_grid
        .map(|(kernel, entrance, statements)| Function::new(differentiated, kernel, entrance, Reader::Grid, statements))
        .into_iter()
        .filter(|own| matches!(own.kernel, Kernel::Observers | Kernel::History) || !own.statements.is_empty());
    let Some(direct) = differentiated.direct.as_deref() else { return [on_grid.collect(), vec![]] };
    let (model, noise) = (&direct.model, direct.model.noise.as_ref());
    let by_steps: [(_, _, _, &[Statement]); 12] = [
        (Kernel::Equations, Stepwise, Reader::Steps, &model.equations),
        (Kernel::Equations, StepDerivatives, Reader::Steps, &model.equations),
        (Kernel::Observers, Stepwise, Reader::Observer, &model.observers),
        (Kernel::Schedules, Values, Reader::Observer, &model.resets.schedules),
        (Kernel::Triggers, Stepwise, Reader::Observer, &model.resets.triggers),
        (Kernel::Assignments, Stepwise, Reader::Observer, &model.resets.assignments),
        (Kernel::Diffusion, Stepwise, Reader::Observer, noise.map_or(&[], |noise| &noise.diffusion)),
        (Kernel::Loudness, Values, Reader::Observer, noise.map_or(&[], |noise| &noise.loudness)),
        (Kernel::Signals, Stepwise, Reader::Steps, &model.signals),
        (Kernel::Signals, StepDerivatives, Reader::Steps, &model.signals),
        (Kernel::Forcing, Scan, Reader::Grid, &model.forcing),
        (Kernel::HistoryForcing, Scan, Reader::Grid, &model.history_forcing),
    ];
    let by_steps = by_steps
        .map(|(kernel, entrance, reader, statements)| Function::new(direct, kernel, entrance, reader, statements))
        .into_iter()
        .filter(|own| !own.statements.is_empty());
    [on_grid.collect(), by_steps.collect()]
}

impl<'a> Function<'a> {
    fn new(
        of: &'a Differentiated,
        kernel: Kernel,
        entrance: Entrance,
        reader: Reader,
        statements: &'a [Statement],
    ) -> Self {
        let flavour = match entrance {
            Entrance::Values | Entrance::Stepwise => Flavour::Plain,
            Entrance::Series | Entrance::Scan => Flavour::Generic,
            Entrance::Derivatives | Entrance::StepDerivatives => Flavour::Derivatives,
        };
        Self { of, kernel, entrance, flavour, reader, statements }
    }
}
