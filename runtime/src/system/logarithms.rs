//! A system in which some differential coordinates are replaced by their logarithms ξ = ln x, so that ξ′ = F/x.
//!
//! A population that falls through many orders of magnitude is then a gentle curve, and its trough has a relative
//! accuracy. An ODE can do all that collocation needs in this form. A delay equation can only where its past is a function.

use crate::model::{Jet, Number};
use std::sync::Arc;

/// Which coordinates are logarithms. The list is empty if none is.
#[derive(Clone, Default, PartialEq)]
pub struct Logarithms(Arc<[bool]>);

impl Logarithms {
    pub fn new(flags: Vec<bool>) -> Self {
        if flags.contains(&true) { Self(flags.into()) } else { Self::default() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn has(&self, coordinate: usize) -> bool {
        self.0.get(coordinate) == Some(&true)
    }

    pub fn coordinates(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|coordinate| self.has(*coordinate))
    }

    /// A coordinate's value, from the unknown that stands for it.
    #[inline]
    pub fn value<T: Number>(&self, coordinate: usize, unknown: T) -> T {
        if self.has(coordinate) { unknown.exp() } else { unknown }
    }

    /// The derivative of that.
    #[inline]
    pub fn unit(&self, coordinate: usize, unknown: f64) -> f64 {
        if self.has(coordinate) { unknown.exp() } else { 1.0 }
    }

    /// The values of some rows of all coordinates.
    pub fn values(&self, rows: &[f64]) -> Vec<f64> {
        let mut rows = rows.to_vec();
        rows.iter_mut().zip(self.0.iter().cycle()).filter(|pair| *pair.1).for_each(|(value, _)| *value = value.exp());
        rows
    }

    /// The unknowns that stand for one row of values.
    pub fn unknowns(&self, values: &[f64]) -> Vec<f64> {
        values.iter().enumerate().map(|(at, value)| if self.has(at) { value.ln() } else { *value }).collect()
    }

    /// Takes some rows, and a change of them, from these unknowns to others.
    pub fn convert(&self, other: &Self, count: usize, rows: &mut [f64], change: &mut [f64]) {
        for (coordinate, (unknown, change)) in (0..count).cycle().zip(rows.iter_mut().zip(change)) {
            match (self.has(coordinate), other.has(coordinate)) {
                (false, true) => (*unknown, *change) = (unknown.ln(), *change / *unknown),
                (true, false) => (*unknown, *change) = (unknown.exp(), *change * unknown.exp()),
                _ => {}
            }
        }
    }

    /// Turns the series of F into those of the unknowns' rates.
    pub(super) fn divide_series(&self, value: impl Fn(usize) -> Jet, series: &mut [Jet]) {
        self.coordinates().for_each(|coordinate| series[coordinate] = series[coordinate] / value(coordinate));
    }
}
