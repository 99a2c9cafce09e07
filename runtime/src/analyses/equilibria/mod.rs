//! Branches of equilibria, with their Hopf points, folds and branch points.
//!
//! An equilibrium of the approximating ODE is exactly a constant history, so Newton's method works
//! on the coordinates alone. Only the eigenvalues differ from those of the delay equation itself, which `roots` finds.
//!
//! `steady` has the equations, `curve` their continuation and test functions, and `report` the special points. `starts`
//! leads from an [`Origin`] to a branch. A rotating wave or a locked state is an equilibrium in a turning frame.

mod bordered;
mod cluster;
pub mod conservation;
mod curve;
mod find;
mod manifold;
mod mode;
mod monomials;
mod newton;
mod normal_form;
mod origin;
mod report;
mod rightmost;
mod roots;
mod rotation;
mod settling;
pub mod spectrum;
mod starts;
pub mod steady;
mod swamped;
mod switch;
mod symmetry;
mod waves;

pub use bordered::BorderedCharacteristic;
pub use curve::{Equilibria, EquilibriumDetail};
pub use manifold::{Manifold, RealTerm};
pub use mode::Mode;
pub use monomials::Powers;
pub use newton::{Steady, newton, solve, turning_rate};
pub use normal_form::first_lyapunov_coefficient;
pub use origin::Origin;
pub use roots::leading_roots;
pub use rotation::rotating_shapes;

pub use starts::follow;
pub use symmetry::wave_shapes;
pub use waves::{WaveManifold, characteristic_slope};
