//! Public paths whose items live in the layers. Generated crates and users' programs name them, so they stay.

/// The pieces that generated code instantiates with sizes known at compile time.
pub mod fixed {
    pub use crate::foundation::processor::{Vectors, dispatch, vectorised};
    pub use crate::model::fixed::{Bundle, FixedSize, assemble, assemble_with, inputs, lanes, lanes_mut};
    #[doc(hidden)]
    pub use crate::model::{fixed::WIDE_LANES, gradients::Gradients};
    pub use crate::numerics::runge_kutta::{Step, explicit_step};
}
