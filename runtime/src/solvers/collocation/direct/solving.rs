//! All that a branch asks of one cycle of the delay equation itself, once its equations are factored.

use super::critical::CriticalMode;
use super::newton::DirectNewton;
use super::normal_form::DirectForm;
use crate::foundation::error::Fault;
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::problem::{Collocation, Critical, CriticalPart, Newton};
use crate::solvers::collocation::trajectory::{Expanded, Trajectory};
use std::sync::Arc;

pub struct Factored(pub Arc<DirectNewton>);

impl Newton for Factored {
    fn null(&self, direction: usize) -> Result<Vec<f64>, Fault> {
        self.0.null(direction)
    }

    fn correction(&self, collocation: &Collocation, cycle: Trajectory, defects: Vec<f64>) -> Result<Vec<f64>, Fault> {
        self.0.correction(collocation, cycle, defects)
    }

    fn second_null(&self) -> Result<Vec<f64>, Fault> {
        self.0.second_null()
    }

    fn multipliers(&self, wanted: usize) -> Result<Vec<Complex>, Fault> {
        self.0.bordered.linearised.multipliers(wanted)
    }

    fn flip_mode(&self, collocation: &Collocation, cycle: Trajectory) -> Result<Expanded, Fault> {
        let mut mode = DirectForm { collocation, cycle, newton: &self.0 }.eigenfunction(-Complex::ONE)?;
        Ok(Expanded::of_coordinates(&collocation.mesh, mode.parts.swap_remove(0), collocation.width()))
    }

    fn coefficient(&self, collocation: &Collocation, cycle: Trajectory, part: CriticalPart) -> Result<f64, Fault> {
        let form = DirectForm { collocation, cycle, newton: &self.0 };
        match part {
            CriticalPart::Fold(tangent) => form.fold(tangent),
            CriticalPart::Flip => form.flip(),
            CriticalPart::Torus(multiplier) => form.torus(multiplier),
        }
    }

    fn critical(
        &self,
        collocation: &Collocation,
        _: Trajectory,
        multiplier: Complex,
        is_pair: bool,
    ) -> Result<Box<dyn Critical>, Fault> {
        Ok(Box::new(CriticalMode::new(self.0.clone(), collocation.system.trivial_multipliers(), multiplier, is_pair)?))
    }
}
