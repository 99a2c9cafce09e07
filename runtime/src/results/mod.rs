//! What the analyses return, and what result files hold.

mod branch;
mod kinds;
mod maps;
mod selection;
mod solution;

pub use branch::{Branch, BranchPoint, EndKind, Profile, Special};
pub use kinds::{BranchKind, PointType};
pub use maps::{Series, Values};
pub use solution::{Solution, Stored, StoredMesh};

pub(crate) use branch::{End, label};
pub(crate) use selection::Selection;
pub(crate) use solution::is_default;
