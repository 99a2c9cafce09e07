//! Newton's linear system for a cycle of a delay equation. The further unknowns are the period and the parameters, and
//! the further equations are the phase conditions and the products with some directions.

use super::linearised::DirectLinearised;
use super::periodic::{Border, Bordered};
use super::piecewise::Piecewise;
use crate::foundation::error::Fault;
use crate::model::Jet;
use crate::numerics::linalg::Complex;
use crate::numerics::random::pseudorandom;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::problem::{Collocation, SecondParameter};
use crate::solvers::collocation::trajectory::{Trajectory, with_frequency};
use crate::system::System;

/// GMRES's relative residual in a correction, which need be no better than the old Jacobian that it uses.
const CORRECTION_TOLERANCE: f64 = 1e-5;
/// The same in a tangent, which no iteration improves and whose last entry is a test function.
const TANGENT_TOLERANCE: f64 = 1e-10;

pub struct DirectNewton {
    pub bordered: Bordered,
    columns: Vec<Vec<f64>>,
    rows: Vec<Vec<f64>>,
    border: Border,
    directions: usize,
    detuning: f64,
}

/// The derivative of the defects in one parameter, at fixed times.
pub fn parameter_slope(system: &System, mesh: &Mesh, cycle: Trajectory, parameter: usize) -> Result<Vec<f64>, Fault> {
    let (function, line) = (Piecewise::new(system, mesh, cycle.nodes), system.parameter_line(&[(parameter, 1.0)], 1));
    let (mut slope, mut series) = (vec![0.0; cycle.nodes.len()], vec![Jet::default(); system.coordinate_count()]);
    function.for_each_equation(cycle, |node, position, present, _| {
        let (moving, places) = (function.past_series(position, cycle.duration), &system.structure.places);
        let past = |coordinate: usize, delay: Jet| match places[coordinate].present {
            Some(index) if delay.term(0) == 0.0 && delay.is_constant() => present[index].into(),
            _ => moving(coordinate, delay),
        };
        system.expand_on(&line, mesh.node_time(node), &past, &mut series);
        let row = &mut slope[node * series.len()..][..series.len()];
        (0..series.len()).filter(|of| function.has_rhs(node, *of)).for_each(|of| row[of] = series[of].term(1));
        system.require_finite(row)
    })?;
    Ok(slope)
}

impl DirectNewton {
    /// At a cycle that has been entered. There is a direction for each parameter that varies, which has the coordinates at
    /// the stages, the period and those parameters.
    pub fn new(
        collocation: &Collocation,
        cycle: Trajectory,
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<Self, Fault> {
        let mut linearised =
            DirectLinearised::new(&collocation.system, &collocation.mesh, cycle, &collocation.memory.scales)?;
        let saltations = collocation.saltations(cycle);
        linearised.saltate(&collocation.system, cycle, &saltations);
        let parameters = collocation.free_parameters(cycle, directions.len(), second);
        let (mut columns, mut span_slopes) = (
            vec![linearised.pack(&collocation.mesh.tilted(linearised.by_period.clone(), collocation.detuning))],
            Vec::new(),
        );
        for (rank, (index, scale)) in parameters.iter().enumerate() {
            let slope = if collocation.has_moving_clock() && rank < directions.len() {
                let slopes = collocation.clock_slopes(cycle, *index, *scale)?;
                span_slopes.push(slopes.span);
                slopes.defects
            } else {
                let mut slope = parameter_slope(&collocation.system, &collocation.mesh, cycle, *index)?;
                collocation.add_jumps(&mut slope, cycle, &saltations, Some(*index));
                slope
            };
            columns.push(linearised.pack(&collocation.mesh.tilted(slope, collocation.detuning)));
        }
        let conditions = collocation.conditions(cycle, directions, &parameters, &span_slopes);
        let row = |values: &Vec<f64>| {
            let weighted = conditions.weighted(values);
            let (stages, corner) = weighted.split_at(cycle.coordinates.len());
            [&linearised.functional(stages), corner].concat()
        };
        let rows: Vec<_> = conditions.rows.iter().map(row).collect();
        let bordered = Bordered::new(linearised);
        let scales = [cycle.duration].into_iter().chain(parameters.iter().map(|(_, scale)| *scale));
        let least: Vec<f64> = scales.map(f64::recip).filter(|_| collocation.system.is_forced()).collect();
        let border = bordered.scaled_border(columns.clone(), rows.clone(), &least);
        Ok(Self { border, bordered, columns, rows, directions: directions.len(), detuning: collocation.detuning })
    }

    /// The columns of the period and of a frame's frequency, and the rows of the phase conditions.
    pub fn phase_border(&self) -> [Vec<Vec<f64>>; 2] {
        let own = || [0].into_iter().chain(1 + self.directions..self.columns.len());
        let with_period = self.columns[0].len() + 1;
        [
            own().map(|at| self.columns[at].clone()).collect(),
            own().map(|at| self.rows[at][..with_period].to_vec()).collect(),
        ]
    }

    /// A solution as a change of the unknowns.
    fn change(&self, solution: &[f64]) -> Vec<f64> {
        let linearised = &self.bordered.linearised;
        let (nodes, extra) = (linearised.unpack(solution), &solution[linearised.length()..][..self.columns.len()]);
        let length = nodes.len();
        let mut change = linearised.mesh.with_stages(nodes, [extra[0], extra[1]]);
        change.extend(&extra[2..1 + self.directions]);
        with_frequency(change, length, extra.get(1 + self.directions).copied())
    }

    /// The change that solves the homogeneous equations, and has a product of 1 with one direction.
    pub fn null(&self, direction: usize) -> Result<Vec<f64>, Fault> {
        let targets = [vec![0.0; 1 + direction], vec![1.0]].concat();
        Ok(self.change(&self.bordered.solve(
            (self.detuning.exp().into(), &self.border),
            vec![],
            &targets,
            TANGENT_TOLERANCE,
        )?))
    }

    /// A Newton step from a cycle that has been entered, and has these defects.
    pub fn correction(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        defects: Vec<f64>,
    ) -> Result<Vec<f64>, Fault> {
        let (rhs, targets) = (
            self.bordered.linearised.pack(&collocation.mesh.tilted(defects, self.detuning)),
            collocation.lags(cycle, self.directions),
        );
        let mut change = self.change(&self.bordered.solve(
            (self.detuning.exp().into(), &self.border),
            rhs,
            &targets,
            CORRECTION_TOLERANCE,
        )?);
        // The stages' copies must be drawn back to the nodes, since each prediction magnifies their difference.
        let stages = collocation.mesh.stage_rows(cycle.nodes, collocation.width()).flatten();
        for (change, (stage, copy)) in change[cycle.nodes.len() + usize::from(cycle.frequency.is_some())..]
            .iter_mut()
            .zip(stages.zip(cycle.coordinates))
        {
            *change += stage - copy;
        }
        Ok(change)
    }

    /// At a branch point the whole system is singular. One more border, of any kind, gives its null vector.
    pub fn second_null(&self) -> Result<Vec<f64>, Fault> {
        let noise = |seed: u64| vec![pseudorandom(seed).take(self.columns[0].len()).collect::<Vec<_>>()];
        let border =
            self.bordered.border([self.columns.clone(), noise(13)].concat(), [self.rows.clone(), noise(14)].concat());
        let targets = [vec![0.0; self.rows.len()], vec![1.0]].concat();
        Ok(self.change(&self.bordered.solve((Complex::ONE, &border), vec![], &targets, TANGENT_TOLERANCE)?))
    }
}
