//! Newton's linear system for a periodic solution: the linearised equation, bordered by further unknowns and equations.
//!
//! ```text
//! δy′ − J·δy − (f/T)·δT − (∂f/∂p)·δp = defects,    δy(T) = δy(0),
//! ⟨x′, δx⟩ = phase lag,    ⟨d, (δx, δT, δp)⟩ = 0 for each direction d.
//! ```
//!
//! There is a direction for each parameter. Problems with other boundary conditions use the same columns and rows.

use super::normal_form::NormalForm;
use super::periodic::{Border, BorderedSolution, PeriodicSolver};
use super::poincare::PoincareCritical;
use super::segments::{Cut, merge};
use crate::numerics::linalg::Complex;
use std::sync::Arc;

use crate::foundation::error::Fault;
use crate::model::{Jet, Number};
use crate::numerics::linalg::{add_scaled, combination, dot};
use crate::solvers::collocation::problem::{
    Collocation, Critical, CriticalPart, DENSE_LIMIT, LinearSolver, Newton, SecondParameter,
};
use crate::solvers::collocation::trajectory::{Expanded, Trajectory, pack, with_frequency};

/// The factored system.
pub struct PeriodicNewton {
    periodic: Arc<PeriodicSolver>,
    direct: Direct,
    directions: usize,
    detuning: f64,
}

/// For each parameter, ∂F/∂p at the stages for the renewal coordinates.
pub struct Direct(Vec<Vec<f64>>);

impl Direct {
    /// Adds to a solution of the linear system what its changes of the parameters do to the renewal coordinates.
    pub fn complete(&self, expanded: &mut Expanded, changes: &[f64]) {
        self.0.iter().zip(changes).for_each(|(direct, change)| add_scaled(&mut expanded.coordinates, *change, direct));
    }
}

impl PeriodicNewton {
    fn change(&self, mut solution: BorderedSolution) -> Vec<f64> {
        let nodes = solution.expanded.nodes.len();
        self.direct.complete(&mut solution.expanded, &solution.extra[1..]);
        let mut change = pack(solution.expanded, solution.extra.iter().copied());
        let frequency = (solution.extra.len() > 1 + self.directions).then(|| change.pop()).flatten();
        with_frequency(change, nodes, frequency)
    }

    /// What computes the normal forms of the cycle.
    fn normal_form<'a>(&'a self, collocation: &'a Collocation, cycle: Trajectory<'a>) -> Result<NormalForm<'a>, Fault> {
        let (linearised, size) = (&self.periodic.linearised, collocation.system.dimension());
        if size > DENSE_LIMIT {
            return Err(Fault::TooLarge);
        }
        let segments = self
            .periodic
            .pieces()
            .map_or_else(|| linearised.segments(&[], Cut::AtLargeGrowth), |pieces| merge(pieces, size));
        Ok(NormalForm { system: &collocation.system, cycle, linearised, segments })
    }
}

impl Newton for PeriodicNewton {
    fn null(&self, direction: usize) -> Result<Vec<f64>, Fault> {
        Ok(self.change(self.periodic.null(direction)?))
    }

    fn correction(&self, collocation: &Collocation, cycle: Trajectory, defects: Vec<f64>) -> Result<Vec<f64>, Fault> {
        let rhs = self.periodic.linearised.right_hand_side(&collocation.mesh.tilted(defects, self.detuning));
        let mut solution = self.periodic.solve(&rhs, &collocation.lags(cycle, self.directions))?;
        add_scaled(&mut solution.expanded.coordinates, 1.0, &collocation.coordinate_lag(cycle));
        Ok(self.change(solution))
    }

    fn second_null(&self) -> Result<Vec<f64>, Fault> {
        Ok(self.change(self.periodic.second_null()?))
    }

    fn multipliers(&self, _: usize) -> Result<Vec<Complex>, Fault> {
        self.periodic.multipliers()
    }

    fn flip_mode(&self, collocation: &Collocation, cycle: Trajectory) -> Result<Expanded, Fault> {
        let [mode, _] = self.normal_form(collocation, cycle)?.floquet(-Complex::ONE)?.eigenfunction();
        Ok(mode)
    }

    fn coefficient(&self, collocation: &Collocation, cycle: Trajectory, part: CriticalPart) -> Result<f64, Fault> {
        let form = self.normal_form(collocation, cycle)?;
        match part {
            CriticalPart::Fold(tangent) => form.fold(tangent, &collocation.slopes(cycle)),
            CriticalPart::Flip => form.flip(),
            CriticalPart::Torus(multiplier) => form.torus(multiplier),
        }
    }

    fn critical(
        &self,
        collocation: &Collocation,
        cycle: Trajectory,
        multiplier: Complex,
        _: bool,
    ) -> Result<Box<dyn Critical>, Fault> {
        Ok(Box::new(PoincareCritical::new(&collocation.system, cycle, self.periodic.clone(), multiplier)?))
    }
}

impl Collocation {
    /// The inner product with some coordinates at the stages, as a march needs it.
    pub fn functional(&self, values: &[f64]) -> Vec<f64> {
        let (count, stages, weights) = (self.system.coordinate_count(), self.mesh.stages(), self.stage_weights());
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

    /// The right-hand sides of a change of the period and of some parameters.
    pub fn border_columns(
        &self,
        trajectory: Trajectory,
        parameters: &[usize],
    ) -> Result<(Vec<Vec<f64>>, Direct), Fault> {
        let (size, count, stages) = (self.system.dimension(), self.system.coordinate_count(), self.mesh.stages());
        let nodes = (0..self.mesh.intervals())
            .flat_map(|interval| (1..=stages).map(move |stage| interval * (stages + 1) + stage));
        let nodes: Vec<(f64, usize)> = self.mesh.stage_times().zip(nodes).collect();
        let stage_rows = || nodes.iter().map(|(time, node)| (*time, node * size..(node + 1) * size));
        let mut flow = vec![0.0; trajectory.nodes.len()];
        stage_rows().for_each(|(time, rows)| self.system.rhs(time, &trajectory.nodes[rows.clone()], &mut flow[rows]));
        let (mut columns, mut directs) = (vec![combination(&[(trajectory.duration.recip(), &flow)])], Vec::new());
        let (mut series, mut rhs) = (vec![Jet::default(); count], vec![0.0; count]);
        for &parameter in parameters {
            let variation = self.system.variation(&[(parameter, 1.0)], 1);
            let (mut column, mut direct) = (flow.clone(), Vec::with_capacity(trajectory.coordinates.len()));
            // ∂f/∂p = κ·(f − B·F) + B·∂F/∂p, where κ is the rate at which each piece's part of A grows.
            let transport_change = |flow: &mut [f64]| {
                flow[..self.system.shape().differential].fill(0.0);
                self.system.pace(&variation, flow, |pace| pace.term(1));
            };
            // Only a renewal equation has a part of B·F among the auxiliary variables.
            let is_transport = variation.keeps_model_rhs && !self.system.has_renewal();
            for (time, rows) in stage_rows() {
                if is_transport {
                    transport_change(&mut column[rows]);
                    continue;
                }
                self.system.expand(&variation, time, &trajectory.nodes[rows.clone()], None, &mut series);
                let column = &mut column[rows];
                rhs.iter_mut().zip(&series).for_each(|(rhs, series)| *rhs = -series.value());
                self.system.structure.add_model_rhs(&rhs, column);
                transport_change(column);
                for ((rhs, series), place) in rhs.iter_mut().zip(&series).zip(self.system.shape().places) {
                    *rhs = series.term(1);
                    direct.push(if place.present.is_none() { series.term(1) } else { 0.0 });
                }
                self.system.require_finite(&rhs)?;
                self.system.structure.add_model_rhs(&rhs, column);
            }
            direct.resize(trajectory.coordinates.len(), 0.0);
            columns.push(column);
            directs.push(direct);
        }
        Ok((columns, Direct(directs)))
    }

    /// Factors the system at a trajectory that has been entered.
    /// Each direction is given in the coordinates at the stages, the period and the parameters.
    pub fn factor_periodic(
        &self,
        trajectory: Trajectory,
        directions: &[&[f64]],
        second: Option<SecondParameter>,
    ) -> Result<PeriodicNewton, Fault> {
        let linearised = self.linearised(trajectory)?;
        let parameters = self.free_parameters(trajectory, directions.len(), second);
        let (timed, plain) = parameters.split_at(if self.has_moving_clock() { directions.len() } else { 0 });
        let (mut columns, mut direct) =
            self.border_columns(trajectory, &plain.iter().map(|(index, _)| *index).collect::<Vec<_>>())?;
        for (column, (index, _)) in columns[1..].iter_mut().zip(plain) {
            self.add_jumps(column, trajectory, &linearised.saltations, Some(*index));
        }
        let mut span_slopes = Vec::new();
        for (rank, (index, scale)) in timed.iter().enumerate() {
            let slopes = self.clock_slopes(trajectory, *index, *scale)?;
            columns.insert(1 + rank, slopes.defects);
            direct.0.insert(rank, slopes.coordinates);
            span_slopes.push(slopes.span);
        }
        let (count, conditions) =
            (trajectory.coordinates.len(), self.conditions(trajectory, directions, &parameters, &span_slopes));
        let rows = || conditions.rows.iter();
        let border = Border {
            columns: columns
                .into_iter()
                .map(|rows| linearised.right_hand_side(&self.mesh.tilted(rows, self.detuning)))
                .collect(),
            column_scales: [trajectory.duration]
                .into_iter()
                .chain(parameters.iter().map(|(_, scale)| *scale))
                .collect(),
            rows: rows().map(|row| self.functional(&row[..count])).collect(),
            row_scales: rows().map(|row| dot(row, &conditions.weighted(row)).sqrt()).collect(),
            corner: rows().map(|row| conditions.weighted(row).split_off(count)).collect(),
        };
        let periodic = match self.options.solver {
            LinearSolver::MatrixFree => PeriodicSolver::matrix_free(linearised, border),
            LinearSolver::Dense => PeriodicSolver::dense(linearised, border, self.detuning.exp())?,
        };
        Ok(PeriodicNewton {
            periodic: Arc::new(periodic),
            direct,
            directions: directions.len(),
            detuning: self.detuning,
        })
    }
}
