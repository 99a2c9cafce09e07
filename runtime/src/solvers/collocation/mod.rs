//! Boundary-value problems of cycles and connecting orbits, by collocation on an adaptive mesh.
//!
//! Time is scaled to [0, 1]. On each interval of the mesh, u is a polynomial of degree m that satisfies
//!
//! ```text
//! u′ = T·f(u, p)
//! ```
//!
//! at m stages, and it is continuous at the breaks. The unknowns are those of a [`Trajectory`]: u at the nodes, the
//! coordinates at the stages, T and p. A problem adds its boundary conditions, and may append unknowns of its own.
//!
//! A forced cycle has T equal to a multiple of the forcing's period, in place of a phase condition. One in a turning frame
//! has that frame's frequency as a further unknown, and a further phase condition.
//!
//! | file | job |
//! |---|---|
//! | `mesh`, `density`, `meshing` | the mesh, its error estimate, and when to change it |
//! | `trajectory`, `problem` | the unknowns, and the trait [`problem::Discretisation`] of their equations |
//! | `scaling`, `troughs`, `phase` | the scales, the coordinates that are logarithms, and the phase conditions |
//! | `pins`, `clock` | breaks that stay on the switches of a forcing, and how they and its period move |
//! | `switching`, `crossings` | the switches of the state, and breaks that stay on them |
//! | `approximating` | the discretisation of an ODE, whose u may hold a polynomial for the history |
//! | `direct` | that of a delay equation itself, whose u has only the coordinates |

pub mod approximating;
mod clock;
mod crossings;
mod density;
pub mod direct;
mod mesh;
mod meshing;
mod phase;
mod pins;
mod problem;
mod scaling;
mod switching;
mod trajectory;
mod troughs;

pub use approximating::APPROXIMATING;
pub use direct::DIRECT;
pub use mesh::{ALLOWED_STAGES, Closure, Extreme, LEAST_INTERVALS, MOST_INTERVALS, Mesh, STAGES};
pub use pins::{echo_phases, switch_phases};
pub use problem::{
    Collocation, Critical, CriticalPart, DENSE_LIMIT, FixedMesh, Formulation, LinearSolver, Newton, Options,
    SecondParameter,
};
pub use trajectory::{Expanded, Trajectory, pack, with_frequency};
