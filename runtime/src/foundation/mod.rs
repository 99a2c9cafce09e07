//! What every layer may use, and what knows nothing of equations: errors, progress, limits of the machine, and
//! text and tables as people save them.

pub(crate) mod allocator;
pub mod delimited;
pub mod encoding;
pub(crate) mod error;
pub mod fingerprint;
mod limits;
pub(crate) mod memory;
pub(crate) mod processor;
pub(crate) mod progress;
pub mod rounding;
pub mod saving;
#[cfg(feature = "sources")]
pub mod sources;
pub mod spelling;
pub(crate) mod text;
