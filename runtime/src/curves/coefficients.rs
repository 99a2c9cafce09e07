//! The normal-form coefficients at equilibria of codimension two.

use crate::equilibria::Manifold;
use crate::error::Fault;
use crate::results::{BranchKind, PointType, Special};
use crate::system::System;

/// Leaves out those that are not defined, as at a resonance.
pub fn add(system: &System, coordinates: &[f64], sizes: &[f64], special: &mut Special) {
    if special.kind == PointType::BT {
        special.omega = None;
    }
    for (name, value) in compute(system, coordinates, sizes, special).unwrap_or_default() {
        match name {
            _ if !value.is_finite() => {}
            "l2" => special.l2 = Some(value),
            _ => drop(special.coefficients.0.insert(name.to_owned(), value + 0.0)),
        }
    }
}

fn compute(
    system: &System,
    coordinates: &[f64],
    sizes: &[f64],
    special: &Special,
) -> Result<Vec<(&'static str, f64)>, Fault> {
    let simple = |frequencies: &[f64]| Manifold::simple(system, coordinates, sizes, frequencies);
    let omega = special.omega.unwrap_or_default();
    Ok(match (special.kind, special.coefficients.get("omega2")) {
        (PointType::UZ, _) if special.curve == Some(BranchKind::Fold) => {
            vec![("a", simple(&[0.0])?.coefficient([2, 0, 0, 0])?.re)]
        }
        (PointType::CP, _) => vec![("c", simple(&[0.0])?.coefficient([3, 0, 0, 0])?.re)],
        (PointType::BT, _) => {
            let mut manifold = Manifold::double_zero(system, coordinates, sizes)?;
            vec![("a", manifold.coefficient([2, 0, 0, 0])?.re), ("b", manifold.coefficient([1, 1, 0, 0])?.re)]
        }
        (PointType::GH, _) => vec![("l2", simple(&[omega])?.coefficient([3, 2, 0, 0])?.re / omega)],
        (PointType::ZH, _) => {
            let mut manifold = simple(&[0.0, omega])?;
            let mut real =
                |[x, w, conjugate]: [u8; 3]| manifold.coefficient([x, w, conjugate, 0]).map(|value| value.re);
            let [f200, f011, g110] = [real([2, 0, 0])?, real([0, 1, 1])?, real([1, 1, 0])?];
            let [f300, f111, g210, g021] = [real([3, 0, 0])?, real([1, 1, 1])?, real([2, 1, 0])?, real([0, 2, 1])?];
            // Kuznetsov, Elements of Applied Bifurcation Theory, section 8.5.
            let e = g210 + g110 * (g021 / f011 - 1.5 * f300 / f200 + 0.5 * f111 / f011) - g021 * f200 / f011;
            vec![
                ("f200", f200),
                ("f011", f011),
                ("g110", g110),
                ("s", f200 * f011 / (f200 * f011).abs()),
                ("theta", g110 / f200),
                ("e", e),
            ]
        }
        (PointType::HH, Some(other)) => {
            let mut manifold = simple(&[omega, *other])?;
            let mut real = |powers| manifold.coefficient(powers).map(|value| value.re);
            let [p11, p12, p21, p22] =
                [real([2, 1, 0, 0])?, real([1, 0, 1, 1])?, real([1, 1, 1, 0])?, real([0, 0, 2, 1])?];
            vec![("p11", p11), ("p12", p12), ("p21", p21), ("p22", p22), ("theta", p12 / p22), ("delta", p21 / p11)]
        }
        _ => vec![],
    })
}
