//! Boundary-value problems of the approximating ODE, by collocation on an adaptive mesh.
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
//! | `trajectory`, `problem`, `phase` | the unknowns, the equations with their scales, and the phase conditions |
//! | `pins`, `clock` | breaks that stay on the switches of a forcing, and how they and its period move |
//! | `condensation`, `interval` | one interval's linear equations, without the auxiliary variables |
//! | `linearised` | marching one solution from interval to interval |
//! | `transfer`, `segments` | the same for many at once; the matrices of multiple shooting |
//! | `bordered`, `periodic` | Newton's linear system with u(1) = u(0), and the multipliers |
//! | `floquet` | the Floquet boundary problem, for eigenfunctions and normal forms |
//! | `direct` | the same for the cycles of a delay equation itself, whose u has only the coordinates |

mod bordered;
mod clock;
mod condensation;
mod density;
pub mod direct;
mod floquet;
mod interval;
mod linearised;
mod mesh;
mod meshing;
mod observation;
mod periodic;
mod phase;
mod pins;
mod problem;
mod segments;
#[cfg(test)]
mod tests;
mod trajectory;
mod transfer;
mod troughs;

pub use bordered::{Direct, PeriodicNewton};
pub use floquet::{FloquetProblem, Parts, mean_square};
pub use linearised::{Expanded, Linearised, RightHandSide};
pub use mesh::{ALLOWED_STAGES, Closure, Extreme, LEAST_INTERVALS, MOST_INTERVALS, Mesh, STAGES};
pub use periodic::PeriodicSolver;
pub use phase::SecondParameter;
pub use pins::{echo_phases, switch_phases};
pub use problem::{Collocation, DENSE_LIMIT, FixedMesh, Formulation, LinearSolver, Options};
pub use segments::{Cut, Functional, Segment, adjoint_at_breaks, merge, shooting_matrix, write_functionals};
pub use trajectory::{Trajectory, from_nodes, pack, restore, with_frequency};
