//! The ODE as the stiff method sees it.

use super::flow::Flow;
use super::implicit::StiffProblem;
use super::norm::Norm;
use crate::numerics::linalg::ShiftedFactors;
use crate::numerics::runge_kutta::RADAU;
use crate::system::{OrbitJacobian, Shifted};

/// The Jacobian, and its shifted factors for each mode.
#[derive(Default)]
pub struct Factors {
    jacobian: Option<OrbitJacobian>,
    modes: Modes,
}

enum Modes {
    /// Through the characteristic matrix, which eliminates the histories.
    Reduced(Vec<Shifted>),
    /// For a large ODE without histories.
    Sparse(ShiftedFactors),
}

impl Default for Modes {
    fn default() -> Self {
        Self::Reduced(vec![])
    }
}

pub struct StiffFlow<'a> {
    pub flow: &'a mut Flow,
    pub norm: &'a mut Norm,
    pub factors: &'a mut Factors,
}

impl StiffProblem for StiffFlow<'_> {
    fn linearise(&mut self, time: f64, state: &[f64]) {
        let (Factors { jacobian, modes }, system) = (&mut *self.factors, &self.flow.system);
        // The old factors share the Jacobian, which would have to be copied.
        *modes = Modes::default();
        let jacobian = jacobian.get_or_insert_with(|| self.flow.jacobian.clone());
        jacobian.update(system, time, &self.flow.state_of(state)).drop_undefined();
    }

    fn factor(&mut self, size: f64) -> Option<()> {
        let shifts = RADAU.shifts(size);
        self.factors.modes = match self.factors.jacobian.as_ref()? {
            OrbitJacobian::Sparse(linearisation, _) => Modes::Sparse(linearisation.factor_all(&shifts, |_| 0.0)?),
            OrbitJacobian::Whole(jacobian) => {
                Modes::Reduced(shifts.iter().map(|shift| Shifted::new(jacobian, *shift).ok()).collect::<Option<_>>()?)
            }
        };
        Some(())
    }

    fn solve(&self, parts: &mut [&mut [f64]]) {
        let (length, lanes) = (self.flow.block_length(), self.flow.lanes);
        for start in (0..parts[0].len()).step_by(length) {
            match &self.factors.modes {
                Modes::Sparse(factors) => factors
                    .solve(&mut parts.iter_mut().map(|part| &mut part[start..][..length]).collect::<Vec<_>>(), lanes),
                Modes::Reduced(modes) => {
                    for (mode, [re, im]) in modes.iter().zip(parts.as_chunks_mut().0) {
                        mode.solve(&mut re[start..][..length], &mut im[start..][..length], lanes);
                    }
                }
            }
        }
    }

    fn rhs(&mut self, _: usize, time: f64, state: &[f64], out: &mut [f64]) {
        let length = self.flow.block_length();
        state.chunks(length).zip(out.chunks_mut(length)).for_each(|(block, out)| self.flow.rhs(time, block, out));
    }

    fn weigh(&mut self, next: &[f64]) {
        self.norm.weigh(next);
    }

    fn squared(&self, error: &[f64], reference: &[f64]) -> f64 {
        self.norm.squared::<1>(error, reference)[0]
    }
}
