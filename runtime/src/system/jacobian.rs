//! The Jacobian in its structured form J = A + B·C, where C = ∂F/∂y has one row for each coordinate.
//!
//! C is kept in two parts: a sparse matrix of the derivatives in present values, and for each *link*, an equation that
//! reads a coordinate with a delay, a dense row of the derivatives in that coordinate's auxiliary variables.

use super::partials::Partials;
use super::plan::ByDelayed;
use super::{Characteristic, Scales, Structure, System};
use crate::foundation::error::Fault;
use crate::model::DelayedValue;
use crate::numerics::linalg::{View, add_product, add_scaled};
use std::sync::Arc;

/// The Jacobian of the ODE at one point.
#[derive(Clone)]
pub struct Jacobian {
    pub(crate) structure: Arc<Structure>,
    pub(crate) rate: f64,
    /// Those of the system, in which pivots are chosen.
    pub(crate) scales: Arc<Scales>,
    /// F at the point.
    pub(crate) model_rhs: Vec<f64>,
    /// The derivative in the column's present value, for each entry of the pattern.
    pub(crate) present: Vec<f64>,
    /// The M derivatives in the column's auxiliary variables, for each link.
    pub(crate) past: Vec<f64>,
    pub(super) partials: Partials,
    /// At an equilibrium of the delay equation itself, the matrix that takes the place of the ODE's Δ in a solve.
    pub(crate) exact: Option<Arc<Characteristic>>,
    /// At an equilibrium in a frame, the pivot and the derivative of F in the frequency.
    pub(crate) by_frequency: Option<(usize, Vec<f64>)>,
}

impl System {
    /// The Jacobian of [`System::rhs`], from exact derivatives.
    ///
    /// # Panics
    /// If a sum that many equations read makes it too large for the memory.
    pub fn jacobian(&self, time: f64, state: &[f64]) -> Jacobian {
        let mut jacobian = self.blank_jacobian();
        self.linearise(time, state, &mut jacobian);
        jacobian
    }

    pub(crate) fn blank_jacobian(&self) -> Jacobian {
        let plan = &self.structure.plan;
        Jacobian {
            structure: self.structure.clone(),
            rate: 0.0,
            scales: self.scales.clone(),
            model_rhs: vec![0.0; self.coordinate_count()],
            present: vec![0.0; plan.pattern.columns().len()],
            past: vec![0.0; plan.links.len() * self.degree()],
            partials: Partials::default(),
            exact: None,
            by_frequency: None,
        }
    }

    /// [`System::jacobian`] without allocation.
    pub(crate) fn linearise(&self, time: f64, state: &[f64], jacobian: &mut Jacobian) {
        let Jacobian { model_rhs, present, past, partials, .. } = jacobian;
        let (plan, degree, prepared) = (&self.structure.plan, self.degree(), &self.binding.equations);
        self.through_logarithms(state, model_rhs, |state, out| partials.record(self, self.reader(state), time, out));
        partials.write_present(plan, present);
        self.chain_logarithms(state, model_rhs, present);
        let Partials { totals, rows, .. } = partials;
        past.fill(0.0);
        for &ByDelayed { link, read, total, .. } in &plan.delayed {
            let (derivative, gradient) = (totals[total as usize], &mut past[link as usize * degree..][..degree]);
            let link = plan.links[link as usize];
            let row = match prepared.values[read as usize] {
                DelayedValue::Node { node, .. } => {
                    *node.checked_sub(1).map_or(&mut present[link.entry], |index| &mut gradient[index]) += derivative;
                    continue;
                }
                DelayedValue::Row(start) => &prepared.rows[start..],
                DelayedValue::StateDependent => &rows[read as usize],
            };
            if self.structure.places[link.coordinate].present.is_some() {
                present[link.entry] += derivative * row[0];
            }
            add_scaled(gradient, derivative, &row[1..]);
        }
        if !Arc::ptr_eq(&jacobian.structure, &self.structure) {
            jacobian.structure = self.structure.clone();
        }
        jacobian.rate = self.binding.rate;
    }
}

impl Jacobian {
    /// The characteristic matrix of the delay equation itself, if the history is constant.
    pub(crate) fn exact_characteristic(&self) -> Characteristic {
        Characteristic::new(self.structure.clone(), &self.partials)
    }

    /// Blames a delay out of its bounds, or else the first equation whose value is NaN or infinite.
    pub(crate) fn require_values(&self) -> Result<(), Fault> {
        self.partials.require_values(&self.structure.names, &self.model_rhs)
    }

    /// Blames the first equation with a value or a derivative that is NaN or infinite.
    pub(crate) fn require_finite(&self) -> Result<(), Fault> {
        let Structure { plan, names, .. } = &*self.structure;
        self.require_values()?;
        if self.partials.totals.iter().sum::<f64>().is_finite() {
            return Ok(());
        }
        let is_bad = |values: &[f64]| values.iter().any(|value| !value.is_finite());
        let by_present = (0..names.len()).find(|&equation| is_bad(&self.present[plan.pattern.row(equation)]));
        let by_past =
            || self.gradients(&self.past).find(|(_, gradient)| is_bad(gradient)).map(|(link, _)| link.equation);
        by_present.or_else(by_past).map_or(Ok(()), |equation| Err(Fault::NotSmooth(names[equation].clone())))
    }

    /// Each link with its row of `past`, or of [`Jacobian::rotated_past`].
    pub(crate) fn gradients<'a>(&'a self, past: &'a [f64]) -> impl Iterator<Item = (&'a super::plan::Link, &'a [f64])> {
        self.structure.plan.links.iter().zip(past.chunks(self.structure.grid.degree()))
    }

    /// The derivatives in the auxiliary variables, in D's Schur coordinates.
    pub(crate) fn rotated_past(&self) -> Vec<f64> {
        let (links, size) = (self.structure.plan.links.len(), self.structure.nodes());
        let mut rotated = vec![0.0; self.past.len()];
        add_product(
            &mut rotated,
            1.0,
            View::new(&self.past, size),
            self.structure.schur_basis().schur.q(),
            [links, size, size],
        );
        rotated
    }

    /// out += (the part of C that reads present values) · block.
    pub(crate) fn add_present_rhs(&self, block: &[f64], width: usize, model_rhs: &mut [f64]) {
        let Structure { plan, places, .. } = &*self.structure;
        for (equation, model_rhs) in model_rhs.chunks_mut(width).enumerate() {
            for entry in plan.pattern.row(equation) {
                if let Some(index) = places[plan.pattern.columns()[entry]].present {
                    add_scaled(model_rhs, self.present[entry], &block[index * width..]);
                }
            }
        }
    }

    /// out += (the part of C that reads auxiliary variables) · history, where `past` and
    /// `history` are in the same coordinates, and a node's row of `history` has `width` lanes a column.
    pub(crate) fn add_past_rhs(&self, past: &[f64], history: View, width: usize, model_rhs: &mut [f64]) {
        for (link, gradient) in self.gradients(past) {
            let column = self.structure.places[link.coordinate].column.unwrap_or_default();
            let history = View::new(&history.data[column * width..], history.stride);
            add_product(
                &mut model_rhs[link.equation * width..],
                1.0,
                View::new(gradient, 0),
                history,
                [1, gradient.len(), width],
            );
        }
    }

    /// C·block: the change of the right-hand sides F.
    pub(crate) fn model_rhs_change(&self, block: &[f64], width: usize) -> Vec<f64> {
        let shape = self.structure.shape();
        let mut model_rhs = vec![0.0; self.model_rhs.len() * width];
        self.add_present_rhs(block, width, &mut model_rhs);
        let history = View::new(&block[shape.differential * width..], shape.delayed * width);
        self.add_past_rhs(&self.past, history, width, &mut model_rhs);
        model_rhs
    }

    /// out = J·block, for a block of `width` columns stored row by row.
    pub fn apply(&self, block: &[f64], width: usize, out: &mut [f64]) {
        self.structure.assemble(self.rate, block, &self.model_rhs_change(block, width), width, out);
    }

    /// The entries as (row, column, value), sorted. The pattern is the same at every point.
    pub fn entries(&self) -> Vec<(usize, usize, f64)> {
        let mut entries = Vec::new();
        self.for_each_term(|row, column, value| entries.push((row, column, value)));
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|later, earlier| {
            let same = (later.0, later.1) == (earlier.0, earlier.1);
            earlier.2 += if same { later.2 } else { 0.0 };
            same
        });
        entries
    }

    /// The whole matrix, row by row.
    pub(crate) fn dense(&self) -> Vec<f64> {
        let size = self.structure.shape().dimension();
        let mut matrix = vec![0.0; size * size];
        self.for_each_term(|row, column, value| matrix[row * size + column] += value);
        matrix
    }

    fn for_each_term(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let structure = &*self.structure;
        let (shape, pattern) = (structure.shape(), &structure.plan.pattern);
        let nodes = || 1..=shape.degree;
        for place in shape.places {
            let Some(column) = place.column else { continue };
            for (node, derivatives) in nodes().zip(structure.interior.chunks(shape.degree)) {
                let row = shape.auxiliary(column, node);
                place
                    .present
                    .into_iter()
                    .for_each(|index| visit(row, index, self.rate * structure.first_column[node - 1]));
                nodes()
                    .zip(derivatives)
                    .for_each(|(other, value)| visit(row, shape.auxiliary(column, other), self.rate * value));
            }
        }
        let mut force =
            |equation: usize, index: Option<usize>, value: f64| match (index, shape.places[equation].present) {
                (None, _) => {}
                (Some(index), Some(row)) => visit(row, index, value),
                (Some(index), None) => {
                    let rows =
                        nodes().filter_map(|node| Some((shape.index(equation, node)?, structure.grid.scales[node])));
                    rows.for_each(|(row, scale)| visit(row, index, -scale * value));
                }
            };
        for equation in 0..pattern.size() {
            pattern
                .row(equation)
                .for_each(|entry| force(equation, shape.index(pattern.columns()[entry], 0), self.present[entry]));
        }
        for (link, gradient) in self.gradients(&self.past) {
            nodes()
                .zip(gradient)
                .for_each(|(node, value)| force(link.equation, shape.index(link.coordinate, node), *value));
        }
    }
}
