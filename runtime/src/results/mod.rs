//! What the analyses return, and what result files hold.

mod branch;
mod maps;
mod selection;
mod solution;

pub use branch::{Branch, BranchKind, BranchPoint, EndKind, PointType, Profile, Special};
pub use maps::{Series, Values};
pub use solution::{Solution, Stored, StoredMesh};

pub(crate) use branch::{End, label};
pub(crate) use selection::Selection;
