//! Collocation of the delay equation itself, as in DDE-BIFTOOL.
//!
//! The nodes hold only the coordinates. A delayed value is read from the periodic solution itself, so there is no degree,
//! and the cost does not depend on how many periods the delay spans. In the scaled time s, with the period T,
//!
//! ```text
//! x′(s)/T = F(x(s − τ/T), …)    at the stages, with x continuous at the breaks, for a differential coordinate;
//! x(s) = F(x(s − τ/T), …)       at all nodes, for a renewal coordinate.
//! ```
//!
//! A renewal coordinate is read from its stages alone, as the derivative of a differential one would be. With its left
//! node too, interpolation would magnify the fast modes of a neutral equation into false multipliers.
//!
//! | file | job |
//! |---|---|
//! | `piecewise` | a periodic function, and the defects of the equations |
//! | `linearised` | the linearised equations, interval by interval |
//! | `periodic` | their bordered system for periodic or Floquet solutions, by GMRES, and its adjoint |
//! | `monodromy` | the multipliers |
//! | `newton` | Newton's system, with the period and the parameters |
//! | `critical` | a function that vanishes where there is a given multiplier |
//! | `open` | the equations of an orbit that follows a given history, and does not close |
//! | `series`, `normal_form` | higher derivatives of the defects, and the coefficients of normal forms |
//! | `discretisation`, `solving` | the traits through which a branch uses all this |

mod critical;
mod discretisation;
mod linearised;
mod monodromy;
mod newton;
mod normal_form;
mod open;
mod periodic;
pub(super) mod piecewise;
mod series;
mod solving;

pub use discretisation::DIRECT;
pub use open::{OpenEquations, Reading};
pub use periodic::Border;
pub use piecewise::LANES;
