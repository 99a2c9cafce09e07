//! Period doublings: the Poincaré map has the eigenvalue −1.

use crate::analyses::curves::bifurcation::{Bifurcation, Degeneracy, Findings};
use crate::analyses::curves::layout::Layout;
use crate::analyses::curves::on_cycles::{CycleCondition, CycleSurface, POLE_REACH};
use crate::analyses::curves::surface::Reduced;
use crate::numerics::linalg::Complex;
use crate::results::{BranchKind, PointType};
use crate::solvers::collocation::CriticalPart;
use crate::solvers::continuation::known_roots::pole_remover;
use crate::solvers::continuation::stability::{Change, Class};

pub struct PeriodDoubling;

impl Bifurcation for PeriodDoubling {
    fn kind(&self) -> BranchKind {
        BranchKind::PeriodDoubling
    }

    fn degeneracy(&self) -> Option<Degeneracy> {
        Some(Degeneracy::Coefficient(PointType::GPD))
    }

    fn with_root(&self, change: Change, is_defective: &dyn Fn() -> bool) -> PointType {
        match change {
            Change::Branching => PointType::LPPD,
            Change::Oscillation => PointType::PDNS,
            _ if is_defective() => PointType::R2,
            Change::Flip => PointType::PD,
            _ => PointType::BPC,
        }
    }
}

impl CycleCondition for PeriodDoubling {
    fn multiplier(&self, _: f64) -> Option<Complex> {
        Some(-Complex::ONE)
    }

    fn examine(&self, surface: &CycleSurface, at: Layout, _: &Reduced, findings: &mut Findings) {
        // The coefficient has a pole at the resonance 1:2.
        let factor = pole_remover(&findings.others, Class::Flip, -1.0, POLE_REACH);
        surface.add_coefficient(at, findings, CriticalPart::Flip, factor);
    }
}
