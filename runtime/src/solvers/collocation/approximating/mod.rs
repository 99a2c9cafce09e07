//! Collocation of an ODE, which may be the one that approximates a delay equation. A node holds its whole state.
//!
//! | file | job |
//! |---|---|
//! | `states` | the defects, and the auxiliary variables that go with some coordinates |
//! | `condensation`, `interval` | one interval's linear equations, without the auxiliary variables |
//! | `linearised`, `linearising` | marching one solution from interval to interval |
//! | `transfer`, `segments` | marching many at once; the matrices of multiple shooting |
//! | `newton`, `periodic` | Newton's linear system with u(1) = u(0), and the multipliers |
//! | `floquet`, `normal_form` | the Floquet boundary problem, for eigenfunctions and normal forms |
//! | `poincare` | a function that vanishes where there is a given multiplier |

mod condensation;
mod discretisation;
mod floquet;
pub(super) mod interval;
mod linearised;
mod linearising;
mod newton;
mod normal_form;
mod periodic;
mod poincare;
mod segments;
mod states;
#[cfg(test)]
mod tests;
mod transfer;

pub use discretisation::APPROXIMATING;
pub use linearised::{Linearised, RightHandSide};
pub use newton::Direct;
pub use normal_form::NormalForm;
pub use segments::{Cut, Functional, Segment, adjoint_at_breaks, merge, shooting_matrix, write_functionals};
