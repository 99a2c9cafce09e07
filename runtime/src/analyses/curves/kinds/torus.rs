//! Torus bifurcations: the Poincaré map has the eigenvalues e^{±iθ}.

use crate::analyses::curves::bifurcation::{Bifurcation, Degeneracy, Findings, Frequency};
use crate::analyses::curves::layout::Layout;
use crate::analyses::curves::on_cycles::{CycleCondition, CycleSurface};
use crate::analyses::curves::surface::Reduced;
use crate::numerics::linalg::Complex;
use crate::results::{BranchKind, PointType};
use crate::solvers::collocation::CriticalPart;
use crate::solvers::continuation::stability::Change;

/// Below this sine of the angle the coefficient's sign is in doubt: a power of the angle divides the mesh's error.
const NEARLY_REAL: f64 = 0.05;

pub struct Torus;

impl Bifurcation for Torus {
    fn kind(&self) -> BranchKind {
        BranchKind::Torus
    }

    fn frequency(&self) -> Frequency {
        Frequency::Angle
    }

    fn degeneracy(&self) -> Option<Degeneracy> {
        Some(Degeneracy::Coefficient(PointType::CH))
    }

    fn with_root(&self, change: Change, _: &dyn Fn() -> bool) -> PointType {
        match change {
            Change::Branching => PointType::LPNS,
            Change::Flip => PointType::PDNS,
            _ => PointType::NSNS,
        }
    }
}

impl CycleCondition for Torus {
    fn multiplier(&self, angle: f64) -> Option<Complex> {
        Some(Complex::cis(angle))
    }

    fn examine(&self, surface: &CycleSurface, at: Layout, _: &Reduced, findings: &mut Findings) {
        let multiplier = Complex::cis(at.frequency);
        // The coefficient has poles at the resonances 1:1 and 1:3.
        let factor = (1.0 - multiplier.re) * (multiplier.re + 0.5);
        surface.add_coefficient(at, findings, CriticalPart::Torus(multiplier), factor);
        findings.degeneracy = findings.degeneracy.filter(|_| multiplier.im.abs() > NEARLY_REAL);
    }
}
