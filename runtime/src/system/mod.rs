//! The ODE that approximates a model, by pseudospectral collocation of its history: y′ = A·y + B·F.
//!
//! F holds the right-hand sides of the model's own equations, one for each coordinate. The unknowns y are the
//! differential coordinates x, and then the auxiliary variables V, node by node:
//!
//! - A differential coordinate has x′ = F and V′ = (D·V + d₀·x)/τ, where V is its history at the nodes.
//! - A renewal coordinate has x = F and V′ = D·V/τ − F, where V is the primitive of its history.
//!
//! D and d₀ are the differentiation matrix of the grid without its first row, and τ is the longest delay. On a
//! weighted grid, V and F carry each node's weight. (Liessi et al., arXiv:2504.12785, appendix A.)
//!
//! For the delay equation itself, `exact` has the characteristic matrix, `function` evaluates F on any history, and
//! `resolution` raises the degree and the rule of the integrals. `drive` and `forcing` have the periodic forcing, and
//! `frame` and `turning` the angles and the rotations. `sums` finds what would fill a sparse Jacobian, and
//! `linearisation` and `orbit_jacobian` keep that apart for the integrators.

mod approximation;
mod assembly;
mod balance;
mod binding;
mod breaks;
mod calls;
mod chain_rule;
mod characteristic;
mod drive;
mod exact;
mod fading;
mod following;
mod forcing;
mod frame;
mod function;
mod hybrid;
mod initial;
mod jacobian;
mod linearisation;
mod logarithmic;
mod logarithms;
mod metric;
mod names;
mod orbit_jacobian;
mod paired;
mod parameters;
mod partials;
mod plan;
mod plans;
mod resolution;
mod scales;
mod shifted;
mod state_scales;
mod structure;
mod sums;
#[cfg(test)]
mod tests;
mod ties;
mod turning;
mod variation;

pub use approximation::System;
pub use jacobian::Jacobian;

pub(crate) use binding::Equation;
pub(crate) use drive::Drive;
pub(crate) use exact::{Characteristic, DelayedTerm, Envelope, Integrals};
pub(crate) use frame::{Frame, wrapped};
pub(crate) use function::ParameterLine;
pub(crate) use linearisation::Linearisation;
pub(crate) use logarithms::Logarithms;
pub(crate) use metric::Metric;
pub(crate) use names::Quantity;
pub(crate) use orbit_jacobian::OrbitJacobian;
pub(crate) use partials::Partials;
pub(crate) use plan::Plan;
pub(crate) use resolution::Purpose;
pub(crate) use scales::{NEGLIGIBLE, ParameterScale, Scales};
pub(crate) use shifted::Shifted;
pub(crate) use state_scales::{StateScales, magnitudes};
pub(crate) use structure::{Resolution, Structure};
pub(crate) use variation::{complexify, polarise};
