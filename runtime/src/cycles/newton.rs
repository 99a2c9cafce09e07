//! Setting up the Newton system at a cycle.

use super::curve::Cycles;
use super::cycle::{Cycle, pack, stage_coordinates};
use super::periodic::{Border, Periodic};
use super::sweep::{Expanded, Linearised};
use crate::continuation::Curve;
use crate::error::Fault;
use crate::linalg::{View, add_product, add_scaled, combination, difference, dot, scatter};
use crate::model::{Jet, Number};

pub struct Newton {
    pub periodic: Periodic,
    direct: Direct,
}

/// For each parameter, ∂F/∂p at the stages for the renewal coordinates.
pub struct Direct(Vec<Vec<f64>>);

impl Direct {
    /// A solution of the linear system, with its changes of period and parameters, as a change of the unknowns.
    pub fn change(&self, mut expanded: Expanded, last: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .zip(&last[1..])
            .for_each(|(direct, change)| add_scaled(&mut expanded.coordinates, *change, direct));
        pack(expanded, last.iter().copied())
    }
}

impl Newton {
    pub fn change(&self, (expanded, last): (Expanded, Vec<f64>)) -> Vec<f64> {
        self.direct.change(expanded, &last)
    }
}

impl Cycles<'_> {
    /// The inner product with some coordinates at the stages, as a sweep needs it.
    pub fn functional(&self, values: &[f64]) -> Vec<f64> {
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

    /// The right-hand sides of a change of the period and of some parameters.
    pub fn border_columns(&self, cycle: Cycle, parameters: &[usize]) -> Result<(Vec<Vec<f64>>, Direct), Fault> {
        let (size, count, stages) = (self.system.dimension(), self.system.coordinate_count(), self.mesh.stages());
        let stage_rows = || {
            (0..self.mesh.node_count())
                .filter(|node| node % (stages + 1) > 0)
                .map(|node| node * size..(node + 1) * size)
        };
        let mut flow = vec![0.0; cycle.nodes.len()];
        stage_rows().for_each(|rows| self.system.rhs(0.0, &cycle.nodes[rows.clone()], &mut flow[rows]));
        let (mut columns, mut directs) = (vec![combination(&[(cycle.period.recip(), &flow)])], Vec::new());
        let (mut series, mut forcing) = (vec![Jet::default(); count], vec![0.0; count]);
        for &parameter in parameters {
            let variation = self.system.variation(&[(parameter, 1.0)], 1);
            let (mut column, mut direct) = (flow.clone(), Vec::with_capacity(cycle.coordinates.len()));
            for rows in stage_rows() {
                self.system.expand(&variation, &cycle.nodes[rows.clone()], None, &mut series);
                // ∂f/∂p = κ·(f − B·F) + B·∂F/∂p, where κ is the rate at which each piece's part of A grows.
                let column = &mut column[rows];
                forcing.iter_mut().zip(&series).for_each(|(forcing, series)| *forcing = -series.value());
                self.system.structure.add_forcing(&forcing, column);
                column[..self.system.shape().differential].fill(0.0);
                self.system.pace(&variation, column, |pace| pace.term(1));
                for ((forcing, series), place) in forcing.iter_mut().zip(&series).zip(self.system.shape().places) {
                    *forcing = series.term(1);
                    direct.push(if place.present.is_none() { series.term(1) } else { 0.0 });
                }
                self.system.require_finite(&forcing)?;
                self.system.structure.add_forcing(&forcing, column);
            }
            columns.push(column);
            directs.push(direct);
        }
        Ok((columns, Direct(directs)))
    }

    pub fn defects(&self, cycle: Cycle) -> Result<Vec<f64>, Fault> {
        let defects = cycle.defects(&self.system, &self.mesh);
        if defects.iter().all(|defect| defect.is_finite()) {
            return Ok(defects);
        }
        let blame = |state| self.system.jacobian(0.0, state).require_values().err();
        Err(cycle.nodes.chunks(self.system.dimension()).find_map(blame).unwrap_or(Fault::Newton))
    }

    /// Makes a cycle the one whose phase the next ones keep.
    pub fn anchor(&mut self, cycle: Cycle) {
        let (slopes, weights) = (self.slopes(cycle), self.cycle(&self.weights).coordinates);
        let weighted = slopes.iter().zip(weights).map(|(slope, weight)| slope * weight).collect();
        self.memory.anchor = Some([cycle.coordinates.to_vec(), weighted]);
    }

    pub fn phase_lag(&self, cycle: Cycle) -> f64 {
        self.memory.anchor.as_ref().map_or(0.0, |[anchor, slopes]| dot(slopes, &difference(anchor, cycle.coordinates)))
    }

    /// How far the repeated coordinates are from those of the nodes.
    pub fn coordinate_lag(&self, cycle: Cycle) -> Vec<f64> {
        difference(&stage_coordinates(&self.system, &self.mesh, cycle.nodes), cycle.coordinates)
    }

    pub fn enter<'u>(&mut self, unknowns: &'u [f64]) -> Result<Cycle<'u>, Fault> {
        let cycle = self.cycle(unknowns);
        self.system.set_parameter(self.varied, cycle.parameter)?;
        if cycle.period > 0.0 { Ok(cycle) } else { Err(Fault::Newton) }
    }

    /// The linearised equation along a cycle that has been entered.
    pub fn linearised(&mut self, cycle: Cycle) -> Result<Linearised, Fault> {
        self.jacobians.resize_with(self.mesh.stage_count(), || self.system.blank_jacobian());
        for (state, jacobian) in self.mesh.stage_rows(cycle.nodes, self.system.dimension()).zip(&mut self.jacobians) {
            self.system.linearise(0.0, state, jacobian);
            jacobian.require_finite()?;
        }
        Linearised::new(
            &self.mesh,
            &self.pattern,
            &self.jacobians,
            cycle.period,
            self.system.spread(&self.memory.sizes),
        )
    }

    /// Factors the Newton system, whose last equation is the inner product with `direction`.
    pub fn factor(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<&Newton, Fault> {
        self.factor_with(unknowns, &[&direction[self.unweighted()..]], None)
    }

    /// Two directions that span the surface of cycles when a `second` parameter, with its scale, varies too.
    /// They and all later corrections end with its change.
    pub fn surface(&mut self, unknowns: &[f64], second: (usize, f64)) -> Result<[Vec<f64>; 2], Fault> {
        // Any two equations that are not special pick a basis.
        let weights = &self.weights[self.unweighted()..];
        let share = (weights.len() as f64).sqrt().recip();
        let rows = [3, 4].map(|seed| -> Vec<f64> {
            let (stages, last) = weights.split_at(weights.len() - 2);
            let sizes = stages.iter().map(|weight| share / weight.sqrt());
            let sizes = sizes.chain(last.iter().map(|weight| weight.sqrt().recip())).chain([second.1]);
            sizes.zip(scatter(seed)).map(|(size, noise)| size * noise).collect()
        });
        let newton = self.factor_with(unknowns, &[&rows[0], &rows[1]], Some(second))?;
        Ok([newton.change(newton.periodic.null(0)?), newton.change(newton.periodic.null(1)?)])
    }

    /// Each direction is given in the coordinates at the stages, the period and the parameters.
    fn factor_with(
        &mut self,
        unknowns: &[f64],
        directions: &[&[f64]],
        second: Option<(usize, f64)>,
    ) -> Result<&Newton, Fault> {
        let cycle = self.enter(unknowns)?;
        self.newton = None;
        let linearised = self.linearised(cycle)?;
        let parameters: Vec<usize> = [self.varied].into_iter().chain(second.map(|second| second.0)).collect();
        let (columns, direct) = self.border_columns(cycle, &parameters)?;
        let (count, mut weights) = (cycle.coordinates.len(), self.weights[self.unweighted()..].to_vec());
        weights.extend(second.map(|(_, scale)| scale.powi(-2)));
        let mut phase = self.slopes(cycle);
        phase.resize(weights.len(), 0.0);
        let rows = || [&phase[..]].into_iter().chain(directions.iter().copied());
        let weighted =
            |row: &[f64]| -> Vec<f64> { row.iter().zip(&weights).map(|(value, weight)| value * weight).collect() };
        let border = Border {
            columns: columns.iter().map(|rows| linearised.forcing(rows)).collect(),
            column_sizes: [cycle.period]
                .into_iter()
                .chain(weights[count + 1..].iter().map(|weight| weight.sqrt().recip()))
                .collect(),
            rows: rows().map(|row| self.functional(&row[..count])).collect(),
            row_sizes: rows().map(|row| dot(row, &weighted(row)).sqrt()).collect(),
            corner: rows().map(|row| weighted(row).split_off(count)).collect(),
        };
        let periodic = if self.is_matrix_free {
            Periodic::matrix_free(linearised, border)
        } else {
            Periodic::dense(linearised, border)?
        };
        Ok(self.newton.insert(Newton { periodic, direct }))
    }
}
