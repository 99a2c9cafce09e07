//! Curves of bifurcations in two parameters, and their points of codimension two.
//!
//! A curve lies on a surface, `on_equilibria` or `on_cycles`, and a file of `kinds` gives the equations that cut it
//! out. `augmented` solves both together, `detection` has the test functions, and `report` writes the points. `exits`
//! lists the curves that leave each type of point, and `starts` gets onto them.

mod augmented;
mod bifurcation;
mod coefficients;

mod detection;
mod exits;
mod kinds;
mod layout;
mod on_cycles;
mod on_equilibria;

mod report;
mod search;
mod starts;
mod surface;

pub use exits::{Exit, Way, exits};
pub use search::{double_zero_near, follow, nearest_point};
