//! Linear algebra: the only door to faer and nalgebra.
//!
//! Matrices are slices, row by row. So is a block of `width` vectors: entry i of vector j is at `i * width + j`.

mod aligned;
mod arnoldi;
mod bordered;
mod cofactors;
mod complex_lanes;
mod dense;
mod determinant;
mod dominant;
mod eigenvalues;
mod elimination;
mod factor;
mod francis;
mod krylov;
mod power;
mod product;
mod product_eigenvalues;
mod schur;
mod shifts;
mod subspace;
mod vector;

pub use aligned::Aligned;
pub use arnoldi::{Arnoldi, Reorthogonalisation, RitzValue, SplitComplex};
pub use bordered::{BorderedSystem, Borders};
pub use cofactors::cofactors;
pub use complex_lanes::ComplexLanes;
pub use dense::{Lu, Pivots, Scalar, invert};
pub use determinant::log_determinant;
pub use dominant::{Dominant, dominant_eigenvalues, dominant_eigenvalues_of_power, simple_dominant_eigenvalues};
pub use eigenvalues::{complex_eigenvalues, eigenvalues};
pub use factor::{Factor, Inverse, SPARSE_FROM, Sparsity};
pub use krylov::gmres;
pub use power::spectral_radius;
pub use product::{View, add_product, set_product, set_transposed_product};
pub use product_eigenvalues::product_eigenvalues;
pub use schur::{Resolvent, Schur};
pub use shifts::{ShiftedFactors, shifted};
pub use subspace::dominant_projection;
pub use vector::*;

pub use num_complex::Complex64 as Complex;
