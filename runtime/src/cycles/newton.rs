//! Setting up the Newton system at a cycle.

use super::curve::Cycles;
use super::cycle::{Cycle, pack};
use super::periodic::{Border, Periodic};
use super::sweep::{Expanded, Linearised};
use crate::error::Fault;
use crate::linalg::{View, add_product, add_scaled};
use crate::model::{Jet, Number};

pub struct Newton {
    pub periodic: Periodic,
    /// ∂F/∂p at the stages, for the renewal coordinates.
    direct: Vec<f64>,
}

impl Newton {
    /// A solution of the linear system as a change of the unknowns.
    pub fn change(&self, (mut expanded, last): (Expanded, [f64; 2])) -> Vec<f64> {
        add_scaled(&mut expanded.coordinates, last[1], &self.direct);
        pack(expanded, last)
    }
}

impl Cycles<'_> {
    /// The inner product with some coordinates at the stages, as a sweep needs it.
    fn functional(&self, values: &[f64]) -> Vec<f64> {
        let (count, stages, weights) =
            (self.system.coordinate_count(), self.mesh.stages(), self.cycle(&self.weights).coordinates);
        let mut functional = Vec::with_capacity(values.len());
        for start in (0..values.len()).step_by(count * stages) {
            for coordinate in start..start + count {
                functional.extend(
                    (0..stages).map(|stage| coordinate + stage * count).map(|index| values[index] * weights[index]),
                );
            }
        }
        functional
    }

    /// The phase is fixed by making every change orthogonal to a cycle's own motion: this slope.
    pub fn slopes(&self, cycle: Cycle) -> Vec<f64> {
        let (count, stages) = (self.system.coordinate_count(), self.mesh.stages());
        let mut slopes = vec![0.0; cycle.coordinates.len()];
        for (index, (slopes, values)) in
            slopes.chunks_mut(count * stages).zip(cycle.coordinates.chunks(count * stages)).enumerate()
        {
            add_product(
                slopes,
                self.mesh.length(index).recip(),
                View::new(self.mesh.stage_basis.differentiation(), stages),
                View::new(values, count),
                [stages, stages, count],
            );
        }
        slopes
    }

    /// The right-hand sides of a change of period and of parameter, and ∂F/∂p of the renewal coordinates.
    fn border_columns(&self, cycle: Cycle) -> Result<([Vec<f64>; 2], Vec<f64>), Fault> {
        let (size, count, stages) = (self.system.dimension(), self.system.coordinate_count(), self.mesh.stages());
        let variation = self.system.variation(&[(self.varied, 1.0)], 1);
        // A scales with 1/τ, so ∂f/∂p = κ·(f − B·F) + B·∂F/∂p, where κ = −τ′/τ.
        let kappa = -variation.longest_delay.term(1) * self.system.binding().rate;
        let [mut by_period, mut by_parameter] = [(); 2].map(|()| vec![0.0; cycle.nodes.len()]);
        let (mut direct, mut series, mut forcing) =
            (Vec::with_capacity(cycle.coordinates.len()), vec![Jet::default(); count], vec![0.0; count]);
        for node in (0..self.mesh.node_count()).filter(|node| node % (stages + 1) > 0) {
            let rows = node * size..(node + 1) * size;
            let (state, flow, column) =
                (&cycle.nodes[rows.clone()], &mut by_period[rows.clone()], &mut by_parameter[rows]);
            self.system.rhs(0.0, state, flow);
            self.system.expand(&variation, state, None, &mut series);
            forcing
                .iter_mut()
                .zip(&series)
                .for_each(|(forcing, series)| *forcing = series.term(1) - kappa * series.value());
            self.system.require_finite(&forcing)?;
            add_scaled(column, kappa, flow);
            self.system.structure.add_forcing(&forcing, column);
            crate::linalg::scale(flow, cycle.period.recip());
            direct.extend(
                self.system
                    .shape()
                    .places
                    .iter()
                    .zip(&series)
                    .map(|(place, series)| if place.present.is_none() { series.term(1) } else { 0.0 }),
            );
        }
        Ok(([by_period, by_parameter], direct))
    }

    pub fn enter<'u>(&mut self, unknowns: &'u [f64]) -> Result<Cycle<'u>, Fault> {
        let cycle = self.cycle(unknowns);
        self.system.set_parameter(self.varied, cycle.parameter)?;
        if cycle.period > 0.0 { Ok(cycle) } else { Err(Fault::Newton) }
    }

    /// Factors the Newton system, whose last equation is the inner product with `direction`.
    pub fn factor(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<&Newton, Fault> {
        let cycle = self.enter(unknowns)?;
        self.newton = None;
        self.jacobians.resize_with(self.mesh.stage_count(), || self.system.blank_jacobian());
        for (state, jacobian) in self.mesh.stage_rows(cycle.nodes, self.system.dimension()).zip(&mut self.jacobians) {
            self.system.linearise(0.0, state, jacobian);
            jacobian.require_finite()?;
        }
        let linearised = Linearised::new(
            &self.mesh,
            &self.pattern,
            &self.jacobians,
            cycle.period,
            self.system.spread(&self.memory.sizes),
        )?;
        let (columns, direct) = self.border_columns(cycle)?;
        let slopes = self.slopes(cycle);
        let norm = |values: &[f64], weights: &[f64]| {
            values.iter().zip(weights).map(|(value, weight)| value * value * weight).sum::<f64>().sqrt()
        };
        let row_sizes = [norm(&slopes, self.cycle(&self.weights).coordinates), norm(direction, &self.weights)];
        let (direction, weights) = (self.cycle(direction), self.cycle(&self.weights));
        let border = Border {
            columns: columns.map(|rows| linearised.forcing(&rows)),
            column_sizes: [cycle.period, weights.parameter.sqrt().recip()],
            rows: [self.functional(&slopes), self.functional(direction.coordinates)],
            row_sizes,
            corner: [[0.0; 2], [weights.period * direction.period, weights.parameter * direction.parameter]],
        };
        let periodic = if self.is_matrix_free {
            Periodic::matrix_free(linearised, border)
        } else {
            Periodic::dense(linearised, border)?
        };
        Ok(self.newton.insert(Newton { periodic, direct }))
    }
}
