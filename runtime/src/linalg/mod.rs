//! Linear algebra: the only door to faer. Blocks of vectors are stored row by row.

mod aligned;
mod deflated;
mod dense;
mod eigenvalues;
mod factor;
mod francis;
mod krylov;
mod product;
mod product_eigenvalues;
mod schur;
mod vector;

pub use aligned::Aligned;
pub use deflated::{Borders, Deflated};
pub use dense::{Lu, Scalar};
pub use eigenvalues::{complex_eigenvalues, eigenvalues};
pub use factor::{Factor, Sparsity, inverse};
pub use krylov::{dominant_eigenvalues, gmres};
pub use product::{View, add_product, fma};
pub use product_eigenvalues::product_eigenvalues;
pub use schur::{Resolvent, Schur};
pub use vector::*;

pub use num_complex::Complex64 as Complex;
