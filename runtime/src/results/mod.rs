//! Plain data: what is asked of the analyses, what they return, and what result files hold.

mod analysis;
mod branch;
pub(crate) mod continuation;
pub(crate) mod ensemble;
pub(crate) mod exponents;
mod figures;
mod footprint;
mod kinds;
mod labels;
pub(crate) mod orbit;
pub(crate) mod report;
pub(crate) mod sweep;

mod maps;
mod sameness;
mod selection;
mod solution;

pub use branch::{Branch, BranchPoint, EndKind, Held, Profile, Special};
pub use kinds::{BranchKind, PointType};
pub use maps::{Series, Values};
pub use solution::{Solution, Stored, StoredMesh};

pub(crate) use analysis::Analysis;
pub(crate) use branch::End;
pub(crate) use continuation::{Continuation, CycleContinuation, Mark, MeshSize, Range, Search, StopAt};
pub(crate) use exponents::{Exponents, Lyapunov, Running, Verdict};
pub(crate) use figures::{Figure, SHOWN_COORDINATES};
pub(crate) use footprint::Footprint;
pub(crate) use kinds::Coefficient;
pub(crate) use labels::label;
pub(crate) use orbit::{Occurrence, Orbit, Section, Simulation};
pub(crate) use sameness::Stretch;
pub(crate) use selection::Selection;
pub(crate) use solution::is_default;
pub(crate) use sweep::{Axis, Crossings, Run, Sweep};
