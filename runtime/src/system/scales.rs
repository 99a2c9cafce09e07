//! The lengths against which changes are measured, so that no step, norm or tolerance depends on units or on the
//! degree.
//!
//! Every coordinate has a scale, even where its value is zero: the equations then suggest one.

use super::{Jacobian, System};
use crate::numerics::linalg::{Sparsity, max_norm};

/// A value this small beside what the equations suggest is taken for zero. A higher value overrides small true values,
/// and a lower one takes a solver's error for a scale.
const NEGLIGIBLE: f64 = 1e-10;
/// It must also be this small beside the largest value, because a coefficient that happens to vanish suggests any
/// scale. It is the square root of `NEGLIGIBLE`.
const MINOR: f64 = 1e-5;
/// A coefficient that vanishes at a located fold is left with about this share of its scale. It is about √ε, the
/// accuracy of a double zero.
const VANISHED: f64 = 1e-8;
/// A parameter's scale at zero is its range's width over this, and it is the whole width from about that far out. A
/// higher value spends more steps near zero.
const REFINEMENT: f64 = 8.0;

/// For each coordinate, the length against which its changes and errors count.
#[derive(Clone, Debug, Default)]
pub struct Scales(Vec<f64>);

/// The same for each unknown of the approximating ODE.
#[derive(Clone, Debug)]
pub struct StateScales(Vec<f64>);

/// The length against which a change of a parameter counts.
#[derive(Clone, Copy)]
pub struct ParameterScale {
    /// The width of the range over which it varies.
    pub width: f64,
}

impl ParameterScale {
    /// The scale shrinks near zero, because a generous range often has all its features at its low end.
    pub fn at(self, value: f64) -> f64 {
        self.width.min(REFINEMENT * value.abs() + self.width / REFINEMENT)
    }
}

impl Scales {
    /// Keeps the `magnitudes` that are not zero or rounding error. The others get the scale at which
    /// their coordinate would balance the remaining terms of an equation.
    pub fn natural(jacobian: &Jacobian, magnitudes: &[f64]) -> Self {
        Self::balancing(&jacobian.structure.plan.pattern, &jacobian.steady_matrix(), magnitudes)
    }

    /// The same from the entries of a matrix, of which only the rows and columns that have a magnitude count.
    pub(super) fn balancing(pattern: &Sparsity, matrix: &[f64], magnitudes: &[f64]) -> Self {
        let mut suggested = vec![f64::INFINITY; magnitudes.len()];
        for row in 0..magnitudes.len() {
            let terms = || pattern.row(row).map(|entry| (pattern.columns()[entry], matrix[entry].abs()));
            let terms = || terms().filter(|(column, _)| *column < magnitudes.len());
            let total: f64 = terms().map(|(column, factor)| factor * magnitudes[column]).sum();
            for (column, factor) in terms() {
                let balance = (total - factor * magnitudes[column]) / factor;
                if balance.is_normal() && balance > 0.0 {
                    suggested[column] = suggested[column].min(balance);
                }
            }
        }
        let largest = Some(max_norm(magnitudes)).filter(|largest| *largest > 0.0).unwrap_or(1.0);
        let scale = |(&magnitude, suggested): (&f64, f64)| match suggested.is_finite() {
            true if magnitude <= (NEGLIGIBLE * suggested).min(MINOR * largest) => suggested,
            false if magnitude <= NEGLIGIBLE.powi(3) * largest => largest,
            _ => magnitude,
        };
        magnitudes.iter().zip(suggested).map(scale).collect()
    }

    /// [`Scales::natural`] for the magnitudes in a state, at which `jacobian` was taken.
    pub fn of_state(system: &System, jacobian: &Jacobian, state: &[f64]) -> Self {
        Self::natural(jacobian, &magnitudes(system, state))
    }

    /// [`Scales::natural`], raised to hold these `steps` unless they are rounding errors.
    pub fn covering(jacobian: &Jacobian, magnitudes: &[f64], steps: &[f64]) -> Self {
        let shares: Vec<f64> =
            steps.iter().zip(&Self::natural(jacobian, magnitudes)).map(|(step, scale)| step.abs() / scale).collect();
        let floor = NEGLIGIBLE * max_norm(&shares);
        let raised = magnitudes
            .iter()
            .zip(steps)
            .zip(shares)
            .map(|((own, step), share)| if share > floor { own.max(step.abs()) } else { *own });
        Self::natural(jacobian, &raised.collect::<Vec<_>>())
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.iter_mut()
    }

    /// Raises each scale to at least its magnitude.
    pub fn raise_to(&mut self, magnitudes: &[f64]) {
        self.0.iter_mut().zip(magnitudes).for_each(|(scale, magnitude)| *scale = scale.max(*magnitude));
    }

    /// Where a magnitude is rounding error, raises the scale until its coordinate would move another at this
    /// `rate`. At a fold the terms that [`Scales::natural`] balances can vanish.
    pub fn raise_to_motion(&mut self, jacobian: &Jacobian, magnitudes: &[f64], rate: f64) {
        let (pattern, matrix, largest) = (&jacobian.structure.plan.pattern, jacobian.steady_matrix(), max_norm(self));
        let mut suggested = vec![f64::INFINITY; self.0.len()];
        for (row, scale) in self.0.iter().enumerate() {
            for (column, factor) in pattern.row(row).map(|entry| (pattern.columns()[entry], matrix[entry].abs())) {
                if column != row {
                    suggested[column] = suggested[column].min(rate * scale / factor);
                }
            }
        }
        for ((scale, magnitude), suggested) in self.0.iter_mut().zip(magnitudes).zip(suggested) {
            if suggested.is_finite() && *magnitude <= (VANISHED * suggested).min(MINOR * largest) {
                *scale = suggested.clamp(*scale, largest);
            }
        }
    }

    /// Gives each unknown its coordinate's scale. The primitive of a history gets τ times that.
    pub fn spread(&self, system: &System) -> StateScales {
        let shape = system.shape();
        let mut spread = vec![0.0; shape.dimension()];
        for (coordinate, (place, scale)) in shape.places.iter().zip(self).enumerate() {
            let scale = scale * if place.present.is_some() { 1.0 } else { system.longest_delay() };
            (0..=system.structure.nodes())
                .filter_map(|node| shape.index(coordinate, node))
                .for_each(|index| spread[index] = scale);
        }
        StateScales(spread)
    }
}

/// Each coordinate's largest variable, as a history: a primitive is divided by τ.
pub fn magnitudes(system: &System, state: &[f64]) -> Vec<f64> {
    let shape = system.shape();
    let scale = |(coordinate, place): (usize, &crate::model::Place)| {
        let variables = (0..=system.structure.nodes()).filter_map(|node| shape.index(coordinate, node));
        variables.map(|index| state[index].abs()).fold(0.0, f64::max)
            * if place.present.is_some() { 1.0 } else { system.binding.rate }
    };
    shape.places.iter().enumerate().map(scale).collect()
}

impl FromIterator<f64> for Scales {
    fn from_iter<Values: IntoIterator<Item = f64>>(values: Values) -> Self {
        Self(values.into_iter().collect())
    }
}

/// Lets a list of scales be read as a slice.
macro_rules! read_as_slice {
    ($name:ident) => {
        impl std::ops::Deref for $name {
            type Target = [f64];
            fn deref(&self) -> &[f64] {
                &self.0
            }
        }

        impl<'a> IntoIterator for &'a $name {
            type Item = &'a f64;
            type IntoIter = std::slice::Iter<'a, f64>;
            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }
    };
}

read_as_slice!(Scales);
read_as_slice!(StateScales);
