//! The equilibria at the two ends of a connecting orbit, and the equations that they solve.

use super::problem::{Layout, Problem};
use super::saddle::Saddle;
use super::window::{Tail, Tails};
use crate::analyses::equilibria::{BorderedCharacteristic, steady};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_scaled, complex};
use crate::system::System;
use std::sync::Arc;

pub struct Ends {
    pub saddles: Tails<Saddle>,
    /// At a saddle-node, the bordered Δ(0), whose σ must vanish.
    zero: Option<BorderedCharacteristic>,
}

/// What the boundary conditions need of the equilibria, or its change.
pub struct EndValues {
    /// G, for each equilibrium that is an unknown.
    pub conditions: Vec<f64>,
    pub nodes: Tails<Vec<f64>>,
    /// σ at a saddle-node, and otherwise zero.
    pub sigma: f64,
}

impl Problem {
    /// The coordinates of the equilibrium at each end.
    fn equilibria(&self, saddles: &[f64]) -> Tails<Vec<f64>> {
        let (count, advance) = (self.orbit.system.coordinate_count(), self.orbit.mesh.closure.advance());
        let mut arriving = saddles[saddles.len() - count..].to_vec();
        add_scaled(&mut arriving[..advance.len()], 1.0, &advance);
        Tails { leaving: saddles[..count].to_vec(), arriving }
    }

    fn node_at(&self, coordinates: &[f64]) -> Vec<f64> {
        let system = &self.orbit.system;
        self.orbit.options.formulation.constant(system, &system.logarithms.unknowns(coordinates))
    }
}

impl Ends {
    /// At a point that has been entered.
    pub fn new(problem: &Problem, at: Layout) -> Result<Self, Fault> {
        let (orbit, scales, coordinates) =
            (&problem.orbit, problem.orbit.plain_scales(), problem.equilibria(at.saddles));
        let saddle =
            |coordinates: &[f64]| Saddle::new((&orbit.system, orbit.options.formulation), coordinates, &scales);
        let leaving = saddle(&coordinates.leaving)?;
        let arriving = match at.saddles.len() > scales.len() {
            true => saddle(&coordinates.arriving)?,
            false => Saddle {
                node: problem.node_at(&coordinates.arriving),
                coordinates: coordinates.arriving.clone(),
                ..leaving.clone()
            },
        };
        let zero = || {
            BorderedCharacteristic::new(
                &Arc::new(steady::jacobian(&orbit.system.without_logarithms(), at.saddles)?),
                Complex::ZERO,
                &scales,
            )
        };
        Ok(Self { zero: problem.has_centre().then(zero).transpose()?, saddles: Tails { leaving, arriving } })
    }

    /// The values at a point nearby that has been entered.
    pub fn values(&self, problem: &Problem, at: Layout) -> Result<EndValues, Fault> {
        let (system, coordinates) = (problem.orbit.system.without_logarithms(), problem.equilibria(at.saddles));
        let conditions = at.saddles.chunks(system.coordinate_count()).map(|own| steady::residual(&system, own));
        let sigma = match &self.zero {
            Some(zero) => {
                zero.moved(&Arc::new(steady::jacobian(&system, at.saddles)?), Complex::ZERO)?.bordered.sigma.re
            }
            None => 0.0,
        };
        let nodes = Tails::of(|tail| problem.node_at(&coordinates[tail]));
        Ok(EndValues { conditions: conditions.collect::<Result<Vec<_>, _>>()?.concat(), nodes, sigma })
    }

    /// Their change with the further unknowns, at the point where the equilibria were made.
    pub fn slopes(&self, problem: &Problem, at: Layout, further: &[f64]) -> EndValues {
        let (system, [_, first, second]): (System, _) =
            (problem.orbit.system.without_logarithms(), problem.scalars(further));
        let (speeds, count, moves) =
            (problem.plane.speeds([first, second]), system.coordinate_count(), &further[1..further.len() - 1]);
        let (variation, mut conditions, mut shifts) = (system.variation(&speeds, 2), Vec::new(), Vec::new());
        for (coordinates, moves) in at.saddles.chunks(count).zip(moves.chunks(count)) {
            conditions.extend(steady::term(&system, coordinates, Some(moves), &speeds, 1));
            shifts.push((system.steady_change(&variation, coordinates, moves), moves));
        }
        let sigma = self.zero.as_ref().map_or(0.0, |zero| {
            let vectors = [&system.steady_state(at.saddles)[..], &shifts[0].0, &zero.eigenvector()[0]];
            zero.project(&complex(&system.jacobian_change(&variation, 0.0, vectors, 0.0))).re
        });
        let node = |tail: Tail| {
            let (state, moves) = &shifts[if tail == Tail::Leaving { 0 } else { shifts.len() - 1 }];
            let unknowns = moves.iter().zip(&self.saddles[tail].units).map(|(change, unit)| change / unit);
            if problem.orbit.holds_history() { state.clone() } else { unknowns.collect() }
        };
        EndValues { conditions, nodes: Tails::of(node), sigma }
    }
}
