//! How large a model is, which decides the form of its code.

use crate::ir::{Model, Role, Statement};
use dec_runtime::fixed::ReadGradients;
use dec_runtime::grid;
use dec_runtime::model::Shape;

/// The optimiser's time grows faster than a function's length, so longer kernels are split.
const MOST_STATEMENTS: usize = 100;
pub const STATEMENTS_PER_PART: usize = 25;

/// Whether a kernel function is written in several parts.
pub fn is_split(statements: &[Statement]) -> bool {
    statements.len() > MOST_STATEMENTS
}

/// Beyond these sizes the runtime's matrix products are as fast as unrolled code.
const MOST_UNKNOWNS: usize = 420;
const MOST_COORDINATES: usize = 128;
const MOST_HISTORIES: usize = 8;
/// An ODE this small is worth repeating inside each stage of a step.
const TINY_UNKNOWNS: usize = 4;
/// Its formulas must be short too, about a line each, with at most one definition for each unknown.
const TINY_DEPTH: u32 = 12;
const TINY_STATEMENTS: usize = 2 * TINY_UNKNOWNS;

/// The statements that are worth compiling once more for a batch.
const BATCHED_STATEMENTS: usize = 20;

/// The kind of each coordinate, member by member.
pub fn roles(model: &Model) -> impl Iterator<Item = Role> {
    model.coordinates().flat_map(|variable| std::iter::repeat_n(variable.role, variable.count()))
}

pub fn differential_count(model: &Model) -> usize {
    roles(model).filter(|role| *role == Role::Differential).count()
}

pub fn history_count(model: &Model) -> usize {
    model.has_history.iter().filter(|has| **has).count()
}

/// The number of unknowns of the approximating ODE.
pub fn dimension(model: &Model) -> usize {
    differential_count(model) + model.degree * history_count(model)
}

/// How a small model's tangents are advanced beside its state.
#[derive(Clone, Copy)]
pub struct Bundles {
    pub lanes: usize,
    /// Whether there is code for a wide bundle too.
    pub has_wide: bool,
    /// Whether there is code for several runs at once, as for an ODE whose tangents all fit one bundle.
    pub has_batches: bool,
    /// Whether the kernel works with gradients, which is less work where an integral reads a history many times.
    pub takes_gradients: bool,
}

impl Bundles {
    /// One vector register of 256 bits where that holds the state and all its tangents, and else two.
    pub const FEW_LANES: usize = 4;
    pub const MANY_LANES: usize = 8;

    fn lanes(dimension: usize) -> usize {
        if dimension < Self::FEW_LANES { Self::FEW_LANES } else { Self::MANY_LANES }
    }

    /// Those of a model that [`is_small`], at its own degree.
    pub fn of(model: &Model) -> Self {
        let dimension = dimension(model);
        Self {
            lanes: Self::lanes(dimension),
            takes_gradients: !is_ode(model)
                && !is_tiny(model)
                && model.arena.has_integrals()
                && dimension <= ReadGradients::MOST_UNKNOWNS,
            // Only the exponents of an ODE or of a named degree would use it.
            has_wide: dimension >= Self::MANY_LANES && (model.names_degree || is_ode(model)),
            has_batches: is_ode(model)
                && dimension < Self::MANY_LANES
                && model.equations.len() <= BATCHED_STATEMENTS
                && !model.symmetries.has_frame(),
        }
    }

    /// The same for the approximating ODE at any degree, unless that is too large.
    pub fn for_shape(self, shape: Shape) -> Option<Self> {
        let dimension = shape.dimension();
        (dimension <= MOST_UNKNOWNS).then_some(Self {
            lanes: Self::lanes(dimension),
            has_wide: dimension >= Self::MANY_LANES,
            takes_gradients: self.takes_gradients && dimension <= ReadGradients::MOST_UNKNOWNS,
            ..self
        })
    }
}

fn is_ode(model: &Model) -> bool {
    history_count(model) == 0 && differential_count(model) == model.has_history.len()
}

/// Whether the model is an ODE that is large only through its families, and so gets kernels that read the state in place.
pub fn is_plain(model: &Model) -> bool {
    !is_small(model) && !is_split(&model.equations) && is_ode(model) && model.reach.is_empty()
}

/// Whether the model gets code of fixed size.
pub fn is_small(model: &Model) -> bool {
    let fits = dimension(model) <= MOST_UNKNOWNS
        && model.has_history.len() <= MOST_COORDINATES
        && history_count(model) <= MOST_HISTORIES;
    // Fixed tables serve neither a piecewise grid, which moves with the parameters, nor a delay that depends on the
    // state or is unbounded.
    let has_fixed_tables = model.grid != grid::GridKind::Piecewise && model.reach.is_empty();
    fits && has_fixed_tables && !is_split(&model.equations)
}

/// Whether the right-hand side is inlined into each stage of a step.
pub fn is_tiny(model: &Model) -> bool {
    let is_cheap = model.equations.iter().all(|statement| model.arena.facts(statement.value).depth < TINY_DEPTH)
        && model.equations.len() <= TINY_STATEMENTS;
    dimension(model) <= TINY_UNKNOWNS && is_cheap
}
