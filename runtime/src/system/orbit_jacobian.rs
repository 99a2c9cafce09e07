//! The Jacobian as an orbit needs it: for products, rates and scales, and without filling it where a model has shared sums.

use super::{Jacobian, Linearisation, Scales, System};
use crate::foundation::error::{Error, Fault};
use std::sync::Arc;

#[derive(Clone)]
pub enum OrbitJacobian {
    /// With the histories' structure.
    Whole(Arc<Jacobian>),
    /// With the right-hand sides F.
    Sparse(Box<Linearisation>, Vec<f64>),
}

impl OrbitJacobian {
    /// Room for that of the approximating ODE, if it fits in memory.
    pub fn new(system: &System) -> Result<Self, Error> {
        let plans = &system.structure.plan;
        match system.is_ode() && system.logarithms.is_empty() && plans.sparsest()?.pattern.is_sparse() {
            true => Self::sparse(system),
            false => plans.whole().map(|_| Self::Whole(Arc::new(system.blank_jacobian()))),
        }
    }

    fn sparse(system: &System) -> Result<Self, Error> {
        let is_algebraic = system.shape().places.iter().map(|place| place.present.is_none()).collect();
        let linearisation = Linearisation::new(system.structure.plan.sparsest()?.clone(), is_algebraic);
        Ok(Self::Sparse(Box::new(linearisation), vec![0.0; system.coordinate_count()]))
    }

    /// One for rates and scales alone. Where the whole one would be dense, it takes all delays for zero.
    pub fn rough(system: &System, time: f64, state: &[f64]) -> Result<Self, Error> {
        let mut jacobian =
            if system.structure.plan.has_shared_sums() { Self::sparse(system) } else { Self::new(system) }?;
        jacobian.update(system, time, state);
        Ok(jacobian)
    }

    pub fn update(&mut self, system: &System, time: f64, state: &[f64]) -> &mut Self {
        match self {
            Self::Whole(jacobian) => system.linearise(time, state, Arc::make_mut(jacobian)),
            Self::Sparse(linearisation, rhs) => {
                linearisation.partials.record_statements(system, system.reader(state), time, rhs);
                linearisation.update();
            }
        }
        self
    }

    /// See [`Linearisation::drop_undefined`].
    pub fn drop_undefined(&mut self) {
        match self {
            Self::Whole(jacobian) => {
                let Jacobian { present, past, .. } = Arc::make_mut(jacobian);
                present.iter_mut().chain(past).filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
            }
            Self::Sparse(linearisation, _) => linearisation.drop_undefined(),
        }
    }

    /// The right-hand side in lane 0 of a block, and J times each other lane.
    pub fn bundle_rhs(&self, block: &[f64], lanes: usize, out: &mut [f64]) {
        let put = |rows: &mut [f64], values: &[f64]| {
            rows.iter_mut().step_by(lanes).zip(values).for_each(|(lane, value)| *lane = *value)
        };
        match self {
            Self::Whole(jacobian) => {
                let mut model_rhs = jacobian.model_rhs_change(block, lanes);
                put(&mut model_rhs, &jacobian.model_rhs);
                jacobian.structure.assemble(jacobian.rate, block, &model_rhs, lanes, out);
            }
            Self::Sparse(linearisation, rhs) => {
                linearisation.apply(block, lanes, out);
                put(out, rhs);
            }
        }
    }

    /// An estimate of the spectral radius.
    pub fn fastest_rate(&self) -> f64 {
        match self {
            Self::Whole(jacobian) => jacobian.fastest_rate(),
            Self::Sparse(linearisation, _) => linearisation.fastest_rate(|_| 1.0),
        }
    }

    /// [`Scales::natural`]. A shared sum suggests no scale.
    pub fn scales(&self, magnitudes: &[f64]) -> Scales {
        match self {
            Self::Whole(jacobian) => Scales::natural(jacobian, magnitudes),
            Self::Sparse(linearisation, _) => {
                Scales::balancing(&linearisation.plan.pattern, &linearisation.weighted(|_| 1.0), magnitudes)
            }
        }
    }

    /// Blames a delay out of its bounds, or else the first equation whose value is NaN or infinite.
    pub fn require_values(&self, system: &System) -> Result<(), Fault> {
        match self {
            Self::Whole(jacobian) => jacobian.require_values(),
            Self::Sparse(linearisation, rhs) => linearisation.partials.require_values(system.coordinate_names(), rhs),
        }
    }

    /// Blames the first equation with a value or a derivative that is NaN or infinite.
    pub fn require_finite(&self, system: &System) -> Result<(), Fault> {
        match self {
            Self::Whole(jacobian) => jacobian.require_finite(),
            Self::Sparse(linearisation, rhs) => {
                let mut sums = rhs.clone();
                linearisation.apply(&vec![1.0; rhs.len()], 1, &mut sums);
                let rough =
                    sums.iter().position(|sum| !sum.is_finite()).map(|at| system.coordinate_names()[at].clone());
                self.require_values(system).and(rough.map_or(Ok(()), |name| Err(Fault::NotSmooth(name))))
            }
        }
    }
}
