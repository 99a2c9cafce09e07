//! The Jacobian in its structured form J = A + B·C, where C = ∂F/∂y has one row for each coordinate.

use super::{Structure, System};
use crate::error::Fault;
use crate::linalg::{View, add_product, add_scaled};
use crate::model::{Recorder, Stray, Tap};
use std::sync::Arc;

/// The Jacobian of the ODE at one point.
#[derive(Clone)]
pub struct Jacobian {
    pub(crate) structure: Arc<Structure>,
    pub(crate) rate: f64,
    /// F at the point.
    pub(crate) forcing: Vec<f64>,
    /// The derivative in the column's present value, for each entry of the pattern.
    pub(crate) present: Vec<f64>,
    /// The M derivatives in the column's auxiliary variables, for each link.
    pub(crate) past: Vec<f64>,
    partials: Vec<f64>,
    totals: Vec<f64>,
    /// The rows of the taps that move with the state.
    rows: Vec<Vec<f64>>,
    stray: Option<Stray>,
}

impl System {
    /// The Jacobian of [`System::rhs`], from exact derivatives.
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
            forcing: vec![0.0; self.coordinate_count()],
            present: vec![0.0; plan.pattern.columns().len()],
            past: vec![0.0; plan.links.len() * self.degree()],
            partials: Vec::new(),
            totals: vec![0.0; plan.totals],
            rows: Vec::new(),
            stray: None,
        }
    }

    /// [`System::jacobian`] without allocation.
    pub(crate) fn linearise(&self, time: f64, state: &[f64], jacobian: &mut Jacobian) {
        let Jacobian { forcing, present, past, partials, totals, rows, stray, .. } = jacobian;
        let (plan, degree, taps) = (&self.structure.plan, self.degree(), &self.binding.equations);
        partials.clear();
        let mut recorder = Recorder { reader: self.reader(state), values: forcing, partials, rows, graph: None };
        self.structure.model.derivatives(&mut recorder, &self.binding.inputs(time));
        *stray = recorder.reader.stray;
        stray.iter().for_each(|_| forcing.fill(f64::NAN));
        totals.fill(0.0);
        totals[0] = 1.0;
        for &[total, partial, factor] in &plan.steps {
            totals[total as usize] += partials[partial as usize] * totals[factor as usize];
        }
        present.fill(0.0);
        past.fill(0.0);
        for &[entry, total] in &plan.presents {
            present[entry as usize] += totals[total as usize];
        }
        for &[link, tap, total] in &plan.taps {
            let (derivative, gradient) = (totals[total as usize], &mut past[link as usize * degree..][..degree]);
            let link = plan.links[link as usize];
            let row = match taps.taps[tap as usize] {
                Tap::Node { node, .. } => {
                    *node.checked_sub(1).map_or(&mut present[link.entry], |index| &mut gradient[index]) += derivative;
                    continue;
                }
                Tap::Row(start) => &taps.rows[start..],
                Tap::Moving => &rows[tap as usize],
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
    /// Blames a delay out of its bounds, or else the first equation whose value is NaN or infinite.
    pub(crate) fn require_values(&self) -> Result<(), Fault> {
        let names = &self.structure.names;
        let undefined = || {
            self.forcing
                .iter()
                .position(|value| !value.is_finite())
                .map(|coordinate| Fault::NotFinite(names[coordinate].clone()))
        };
        self.stray.map(|stray| stray.fault(names)).or_else(undefined).map_or(Ok(()), Err)
    }

    /// Blames the first equation with a value or a derivative that is NaN or infinite.
    pub(crate) fn require_finite(&self) -> Result<(), Fault> {
        let Structure { plan, names, .. } = &*self.structure;
        self.require_values()?;
        if self.totals.iter().sum::<f64>().is_finite() {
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
            self.structure.rotation().schur.q(),
            [links, size, size],
        );
        rotated
    }

    /// forcing += (the part of C that reads present values) · block.
    pub(crate) fn add_present_forcing(&self, block: &[f64], width: usize, forcing: &mut [f64]) {
        let Structure { plan, places, .. } = &*self.structure;
        for (equation, forcing) in forcing.chunks_mut(width).enumerate() {
            for entry in plan.pattern.row(equation) {
                if let Some(index) = places[plan.pattern.columns()[entry]].present {
                    add_scaled(forcing, self.present[entry], &block[index * width..]);
                }
            }
        }
    }

    /// forcing += (the part of C that reads auxiliary variables) · history, where `past` and
    /// `history` are in the same coordinates, and a node's row of `history` has `width` lanes a column.
    pub(crate) fn add_past_forcing(&self, past: &[f64], history: View, width: usize, forcing: &mut [f64]) {
        for (link, gradient) in self.gradients(past) {
            let column = self.structure.places[link.coordinate].column.unwrap_or_default();
            let history = View::new(&history.data[column * width..], history.stride);
            add_product(
                &mut forcing[link.equation * width..],
                1.0,
                View::new(gradient, 0),
                history,
                [1, gradient.len(), width],
            );
        }
    }

    /// C·block: the change of the right-hand sides F.
    pub(crate) fn forcing_change(&self, block: &[f64], width: usize) -> Vec<f64> {
        let shape = self.structure.shape();
        let mut forcing = vec![0.0; self.forcing.len() * width];
        self.add_present_forcing(block, width, &mut forcing);
        let history = View::new(&block[shape.differential * width..], shape.delayed * width);
        self.add_past_forcing(&self.past, history, width, &mut forcing);
        forcing
    }

    /// out = J·block, for a block of `width` columns stored row by row.
    pub fn apply(&self, block: &[f64], width: usize, out: &mut [f64]) {
        self.structure.assemble(self.rate, block, &self.forcing_change(block, width), width, out);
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
