//! Pseudo-arclength continuation of a curve G(u) = 0, where u has one entry more than G.
//!
//! From a point u₀ with the unit tangent t, a step of length h predicts a point û, and Newton's method solves
//!
//! ```text
//! G(u) = 0,    ⟨t, u − û⟩ = 0.
//! ```
//!
//! The inner product is the curve's own [`Metric`]. The layout of u is the curve's own too, but its last entry is a
//! parameter. A curve is known here only by the three traits of `curve`; what its points mean is the business of
//! `analyses::branch`.
//!
//! | file | job |
//! |---|---|
//! | `corrector` | Newton's method, and the tangent |
//! | `stepper`, `guard` | the predictor, and a step short enough to hide no zero of a test function |
//! | `corner` | the step round a corner of the equations |
//! | `locate` | the zero of a function within a step |
//! | `departure` | the first step from a point where curves meet |
//! | `stability` | the test functions that eigenvalues and multipliers give |

mod corner;
mod corrector;
mod curve;
mod departure;
mod guard;
pub mod known_roots;
mod locate;
pub mod stability;
mod stepper;

pub use corrector::Tracker;
pub use curve::{
    Adaptation, Adapted, DefiningSystem, Detected, Detection, Directed, Examined, Point, PointOf, Regularity,
    SignChange, TestValues,
};
pub use departure::{Departure, FIRST_STEP};
pub use locate::Span;
pub use stepper::{CAREFUL_STEP, FIRST_REGULAR_STEP, Step, StepLimits, Stepper};
