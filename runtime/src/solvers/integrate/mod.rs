//! Initial-value problems y′ = f(t, y): adaptive time stepping with dense output, explicit or stiff as needed.
//!
//! [`Integrator`] controls the step and chooses the method. The unknowns are one or more blocks of a [`Flow`]: the
//! state alone, or the state with tangent vectors in further lanes.

mod batch;
mod control;
mod escape;
mod explicit;
mod flow;
mod implicit;
mod integrator;
mod norm;
mod populations;
pub mod scan;
mod settings;
mod stages;
mod stiff_flow;
mod switching;
pub(super) mod undershoot;

pub use batch::{BatchIntegrator, Entrant};
pub use flow::Flow;
pub use integrator::Integrator;
pub use settings::{Method, Stepping, Work};

pub(super) use control::{Attempt, Controller, Decision, Trial};
pub(super) use escape::Escape;
pub(super) use implicit::{Implicit, StiffProblem};
pub(super) use integrator::LOOK_AHEAD;
pub(super) use norm::Norm;
pub(super) use populations::Underflows;
pub use populations::{LEAST as LEAST_POPULATION, Population, populations};
pub(super) use switching::{FIRST_EXPLICIT_STEP, Switch};
