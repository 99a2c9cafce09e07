//! The delay equation itself, by the method of steps (Bellen and Zennaro, Numerical Methods for Delay Differential
//! Equations, 2003):
//!
//! ```text
//! x′(t) = F(t, x(t), the past)    for a differential coordinate,
//! z(t)  = G(t, x(t), the past)    for a renewal coordinate or a signal, which are called algebraic here.
//! ```
//!
//! The past is the dense output of the earlier steps, so the cost of a step does not depend on the delay. A step makes
//! one polynomial for each row: for x by DOP853 or Radau IIA, and for z by interpolation of G. Where a delay is shorter
//! than the step, these polynomials read themselves, and are iterated.
//!
//! The unknowns are a table, stored row by row. The rows are the coordinates and then the signals. Lane 0 of a row is
//! the solution, and any further lanes are tangent vectors.
//!
//! | file | job |
//! |---|---|
//! | `segment` | the state of the equation, and how a function of time becomes one |
//! | `calls`, `table`, `reads`, `equations` | what the kernel reads, its delayed values, and its evaluation |
//! | `memory` | the whole past of tangents under a gamma kernel |
//! | `explicit`, `stiff`, `step` | one step by each method, and the iteration and error of either |
//! | `breaks`, `forcing`, `crossing` | where a step must end: at a breaking point, or a switch in the time or the state |
//! | `stability` | the steps that would damp a true oscillation |
//! | `integrator`, `launch`, `advance`, `restart`, `diagnosis` | the loop that takes steps |
//! | `saltation` | tangents at a switch |
//! | `resets`, `jump` | when the state is reset, and going on from there |
//! | `diffusion`, `noisy`, `sizes`, `boundary`, `passage` | the steps of an equation with noise, and those near a threshold |
//! | `observe` | reading its results |

mod advance;
mod boundary;
mod breaks;
mod calls;
mod crossing;
mod diagnosis;
mod diffusion;
mod equations;
mod explicit;
mod forcing;
mod integrator;
mod jump;
mod launch;
mod memory;
mod noisy;
mod norm;
mod observe;
mod passage;
mod reads;
mod resets;
mod restart;
mod saltation;
mod segment;
mod sizes;
mod stability;
mod step;
mod stiff;
mod table;

pub use calls::window;
pub use forcing::Forcing;
pub use integrator::DelayIntegrator;
pub use launch::Tangents;
pub use observe::Observations;
pub use passage::Level;
pub use resets::Resets;
pub use segment::{Outline, Segment};
