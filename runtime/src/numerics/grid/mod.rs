//! Nodes, weights and differentiation matrices. The compiler and the runtime share these tables.

mod history;
mod laguerre;
mod polynomial;
mod quadrature;

pub use history::GridKind;
#[doc(hidden)]
pub use history::{Grid, Piece};
pub use polynomial::{Basis, chebyshev};
pub use quadrature::{clenshaw_curtis, gauss_nodes};

/// The largest degree of collocation or quadrature. A chosen limit: work grows with its square, and so do the
/// entries of the differentiation matrix.
pub const MAX_DEGREE: usize = 400;

/// The method of steps cuts off an unbounded integral after this many decay lengths of its kernel. Of s⁷·e⁻ˢ, the
/// most peaked kernel for its decay length, that leaves out a share of 2e-10.
#[doc(hidden)]
pub const DECAY_LENGTHS: f64 = 40.0;

/// MatCont's name for a coordinate's variable at a node: `x_aux01`, padded to the width of M.
pub fn auxiliary_label(coordinate: &str, node: usize, degree: usize) -> String {
    let width = degree.to_string().len();
    format!("{coordinate}_aux{node:0width$}")
}

/// The coordinate and the node that a name such as `x_aux01` or `x_aux1` stands for.
pub fn parse_auxiliary_label(label: &str) -> Option<(&str, usize)> {
    let (coordinate, node) = label.rsplit_once("_aux")?;
    let digits = node.bytes().all(|byte| byte.is_ascii_digit());
    Some((coordinate, node.parse().ok().filter(|_| digits)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polynomials_are_differentiated_and_interpolated_exactly() {
        for degree in [1, 2, 7, 40] {
            let basis = chebyshev(degree);
            let power = degree.min(5) as i32;
            let values: Vec<f64> = basis.nodes().iter().map(|x| x.powi(power)).collect();
            let apply = |row: &[f64]| row.iter().zip(&values).map(|(a, b)| a * b).sum::<f64>();
            let row = basis.row(-0.3);
            assert!((apply(&row) - (-0.3f64).powi(power)).abs() < 1e-14);
            let slope = f64::from(power) * (-0.3f64).powi(power - 1);
            assert!((apply(&basis.differentiate(&row)) - slope).abs() < 1e-11);
        }
    }

    #[test]
    fn clenshaw_curtis_integrates_its_degree() {
        for degree in [1, 2, 5, 10, 41] {
            let rule = clenshaw_curtis(degree);
            let total: f64 = rule.iter().map(|(x, w)| w * x.powi(degree as i32)).sum();
            assert!((total - 1.0 / (degree + 1) as f64).abs() < 1e-14);
        }
    }

    #[test]
    fn gauss_nodes_match_the_closed_form() {
        assert!((gauss_nodes(3)[0] - (0.5 - 0.15f64.sqrt())).abs() < 1e-15);
    }
}
