//! Linear algebra: the only door to faer. Blocks of vectors are stored row by row.

mod aligned;
mod dense;
mod eigenvalues;
mod factor;
mod product;
mod schur;
mod vector;

pub use aligned::Aligned;
pub use dense::{Lu, Scalar};
pub use eigenvalues::eigenvalues;
pub use factor::{Factor, Sparsity};
pub use product::{View, add_product, fma};
pub use schur::{Resolvent, Schur};
pub use vector::*;

pub use num_complex::Complex64 as Complex;
