//! Numerical building blocks, which know nothing of models.

pub mod brownian;
pub mod fit;
pub mod grid;
pub mod linalg;
pub mod pieces;
pub mod random;
pub mod roots;
pub mod rough;
pub mod runge_kutta;
