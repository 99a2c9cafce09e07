//! The function σ that vanishes where a cycle has a given multiplier, whichever equation is collocated.

use super::poincare::PoincareSystem;
use crate::analyses::cycles::Cycles;
use crate::foundation::error::Fault;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::direct::{CriticalMode, DirectNewton};
use crate::solvers::collocation::{Collocation, Cut, Trajectory};

/// A double multiplier has one eigenvector if the cosine between the left and the right one is below this. That is zero
/// for a Jordan block, up to the square root of the point's error, and otherwise of order one.
const DEFECTIVE: f64 = 1e-4;
/// Where there is no left one, σ is taken at this distance from the multiplier and at twice that. It grows fourfold
/// beside a Jordan block, and otherwise twofold.
const BESIDE: f64 = 1e-2;
const QUADRATIC_GROWTH: f64 = 3.0;
/// The step of a central difference in the angle, about the cube root of σ's error.
const ANGLE_STEP: f64 = 1e-5;

pub enum Critical {
    Shooting(PoincareSystem),
    Direct(CriticalMode),
}

impl Critical {
    /// At the cycle last linearised, with borders that suit it.
    pub fn new(branch: &Cycles, cycle: Trajectory, multiplier: Complex, is_pair: bool) -> Result<Self, Fault> {
        if let Some(newton) = branch.direct() {
            return CriticalMode::new(newton, multiplier, is_pair).map(Self::Direct);
        }
        let periodic = branch.periodic().ok_or(Fault::Singular)?;
        let pieces = periodic.pieces().ok_or(Fault::TooLarge)?;
        PoincareSystem::new(&branch.collocation.system, cycle, &periodic.linearised, pieces, multiplier, None)
            .map(Self::Shooting)
    }

    /// σ with the same borders, at a cycle nearby that has been entered.
    pub fn moved(&self, collocation: &Collocation, cycle: Trajectory, multiplier: Complex) -> Result<Complex, Fault> {
        match self {
            Self::Direct(mode) => Ok(mode.moved(&DirectNewton::new(collocation, cycle, &[], None)?, multiplier)?.sigma),
            Self::Shooting(poincare) => {
                let linearised = collocation.linearised(cycle)?;
                let pieces = linearised.segments(&[], Cut::AtLargeGrowth);
                Ok(PoincareSystem::new(&collocation.system, cycle, &linearised, &pieces, multiplier, Some(poincare))?
                    .sigma())
            }
        }
    }

    /// ∂σ/∂θ for the multiplier e^{iθ}.
    pub fn angle_slope(&self, branch: &Cycles, multiplier: Complex) -> Result<Complex, Fault> {
        match self {
            Self::Shooting(poincare) => Ok(poincare.multiplier_slope() * multiplier * Complex::I),
            Self::Direct(mode) => {
                let at =
                    |step: f64| mode.moved(branch.direct().ok_or(Fault::Singular)?, multiplier * Complex::cis(step));
                Ok((at(ANGLE_STEP)?.sigma - at(-ANGLE_STEP)?.sigma) / (2.0 * ANGLE_STEP))
            }
        }
    }

    /// Whether the multiplier and one that has joined it have a single eigenvector. Where that cannot be told, it is the rule.
    pub fn is_defective(&self, branch: &Cycles, multiplier: Complex) -> bool {
        match self {
            Self::Shooting(poincare) => poincare.multiplier_slope().norm() < DEFECTIVE,
            Self::Direct(_) if multiplier == Complex::ONE && branch.collocation.system.trivial_multipliers() > 0 => {
                true
            }
            Self::Direct(mode) => {
                let size = |distance: f64| {
                    Some(mode.moved(branch.direct()?, multiplier * (1.0 + distance)).ok()?.sigma.norm())
                };
                size(BESIDE).zip(size(2.0 * BESIDE)).is_none_or(|(near, far)| far > QUADRATIC_GROWTH * near)
            }
        }
    }
}
