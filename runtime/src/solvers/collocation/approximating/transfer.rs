//! Carrying many solutions of the homogeneous equations across one interval, by matrix products.
//!
//! With V the histories at the start in Schur coordinates, and X the coordinates at the stages,
//!
//! ```text
//! (stage matrix)·X = G·V + (W·1/H)·x₀,    V at the end = R·V + S·X.
//! ```
//!
//! R is the scheme's stability function of H·T/τ. It is triangular like T and the same for all histories, so forming it takes
//! a third of the work of marching one history's unit vectors. G has a block for each link, and S one for each kind of
//! coordinate. The columns of R and G are formed a vector register at a time, and as many rows of R are applied together.

use super::interval::Interval;
use crate::foundation::processor::{VECTOR, Vectors};
use crate::numerics::linalg::{View, add_product, add_scaled, next_row, set_product, set_transposed_product};
use crate::numerics::runge_kutta::{MOST_STAGES, Scheme, Unrolled};
use crate::system::Structure;

pub struct Transfer<'a> {
    structure: &'a Structure,
    scheme: &'a Scheme,
    /// The number of solutions in a block.
    width: usize,
    /// Where the columns of S begin in `propagator`, for differential and for renewal coordinates.
    offsets: [usize; 2],
    /// [ R | S ], and the length of its rows.
    propagator: Vec<f64>,
    stride: usize,
    /// G, whose rows are padded to whole registers.
    couplings: Vec<[f64; VECTOR]>,
    /// Room for some columns of (λ/H − T/τ)⁻¹, and their products with one link's gradients.
    modal: Vec<[f64; VECTOR]>,
    overlaps: Vec<[f64; VECTOR]>,
    /// V above X, with a history's solutions side by side.
    inputs: Vec<f64>,
    /// X after [`Transfer::apply`], stage by stage for each coordinate.
    pub coordinates: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> Transfer<'a> {
    pub fn new(structure: &'a Structure, scheme: &'a Scheme, width: usize) -> Self {
        let (nodes, stages) = (structure.nodes(), scheme.stages());
        let [differential, renewal] = [true, false].map(|kind| {
            let has_kind =
                structure.places.iter().any(|place| place.column.is_some() && place.present.is_some() == kind);
            usize::from(has_kind) * stages
        });
        let (stride, rows) = (nodes + differential + renewal, structure.plan.links.len() * stages);
        let coordinates = vec![0.0; structure.places.len() * stages * width];
        Self {
            structure,
            scheme,
            width,
            offsets: [nodes, nodes + differential],
            propagator: vec![0.0; nodes * stride],
            stride,
            couplings: vec![[0.0; VECTOR]; rows * nodes.div_ceil(VECTOR)],
            modal: vec![[0.0; VECTOR]; nodes * scheme.parts()],
            overlaps: vec![[0.0; VECTOR]; stages * scheme.parts()],
            inputs: vec![0.0; stride * structure.shape().delayed * width],
            spare: coordinates.clone(),
            coordinates,
        }
    }

    /// Forms R, S and G.
    pub fn prepare(&mut self, interval: &Interval) {
        self.scheme.unrolled(
            #[inline(always)]
            |unrolled @ Unrolled { vectors, stages }| {
                for panel in 0..self.structure.nodes().div_ceil(VECTOR) {
                    self.form_columns(interval, panel * VECTOR, unrolled);
                }
                let tables = &self.scheme.lanes;
                let mut weights = [tables.end; MOST_STAGES];
                (0..stages).for_each(|stage| weights[stage] = tables.end * tables.of_stages[stage].conj());
                for (response, offset) in interval.condensation.responses().into_iter().zip(self.offsets) {
                    for (node, entry) in response.iter().enumerate() {
                        let row = &mut self.propagator[node * self.stride + offset..][..stages];
                        for (value, weights) in row.iter_mut().zip(&weights) {
                            *value = weights.dot(vectors, *entry);
                        }
                        next_row();
                    }
                }
            },
        );
    }

    /// The columns of R and G from `first` on, from the stages of those unit vectors.
    #[inline(always)]
    fn form_columns(
        &mut self,
        Interval { condensation, gradients, .. }: &Interval,
        first: usize,
        Unrolled { vectors, stages }: Unrolled,
    ) {
        let (scheme, schur) = (self.scheme, &self.structure.schur_basis().schur);
        let (nodes, parts) = (self.structure.nodes(), stages.next_multiple_of(2));
        let count = VECTOR.min(nodes - first);
        let height = schur.height(first + count - 1);
        let modal = &mut self.modal[..height * parts];
        modal.fill([0.0; VECTOR]);
        for lane in 0..count {
            let entries = modal[(first + lane) * parts..].iter_mut().zip(&scheme.modal_start[..parts]);
            entries.for_each(|(entry, start)| entry[lane] = start * condensation.inverse_length);
        }
        schur.solve(&condensation.resolvent, modal.as_flattened_mut(), VECTOR);
        for node in 0..height {
            let (end, row) =
                (weighted(vectors, &scheme.modal_end[..parts], &modal[node * parts..]), node * self.stride + first);
            // A copy of known length needs no call.
            match self.propagator[row..].first_chunk_mut().filter(|_| count == VECTOR) {
                Some(entries) => *entries = end,
                None => self.propagator[row..][..count].copy_from_slice(&end[..count]),
            }
        }
        (first..first + count).for_each(|node| self.propagator[node * self.stride + node] += scheme.end[0]);
        let modal = View::new(modal.as_flattened(), parts * VECTOR);
        for link in 0..self.structure.plan.links.len() {
            let gradients = View::new(gradients[link * nodes..].as_flattened(), MOST_STAGES);
            set_transposed_product(
                (self.overlaps.as_flattened_mut(), parts * VECTOR),
                gradients,
                modal,
                [stages, height, parts * VECTOR],
            );
            let (weights, overlaps) = (&scheme.from_modes[..stages * parts], &self.overlaps[..stages * parts]);
            for stage in 0..stages {
                self.couplings[(link * stages + stage) * nodes.div_ceil(VECTOR) + first / VECTOR] =
                    weighted(vectors, &weights[stage * parts..][..parts], &overlaps[stage * parts..]);
            }
        }
    }

    /// Moves a block of states in Schur coordinates across the interval that was last prepared.
    pub fn apply(&mut self, interval: &Interval, block: &mut [f64]) {
        let (structure, scheme, width) = (self.structure, self.scheme, self.width);
        let (shape, nodes, stages) = (structure.shape(), structure.nodes(), scheme.stages());
        let ((present, history), length) = (block.split_at_mut(shape.differential * width), shape.delayed * width);
        self.coordinates.fill(0.0);
        for (index, link) in structure.plan.links.iter().enumerate() {
            let (column, stride) =
                (shape.places[link.coordinate].column.unwrap_or_default(), nodes.next_multiple_of(VECTOR));
            let coupling = View::new(&self.couplings.as_flattened()[index * stages * stride..], stride);
            let values = &mut self.coordinates[link.equation * stages * width..];
            add_product(values, 1.0, coupling, View::new(&history[column * width..], length), [stages, nodes, width]);
        }
        for (place, values) in shape.places.iter().zip(self.coordinates.chunks_exact_mut(stages * width)) {
            if let Some(index) = place.present {
                let (start, own) = (View::new(&scheme.start, 1), View::new(&present[index * width..], 0));
                add_product(values, interval.condensation.inverse_length, start, own, [stages, 1, width]);
            }
        }
        interval.solve_stages(&mut self.coordinates, &mut self.spare, width);
        self.inputs[..history.len()].copy_from_slice(history);
        for (place, values) in shape.places.iter().zip(self.coordinates.chunks_exact(stages * width)) {
            if let Some(index) = place.present {
                let (own, end) = (&mut present[index * width..][..width], &mut self.spare[..width]);
                set_product(end, View::new(&scheme.end[1..], 0), View::new(values, width), [1, stages, width]);
                add_scaled(end, scheme.end[0], own);
                own.copy_from_slice(end);
            }
            let Some(column) = place.column else { continue };
            for (row, stage) in (self.offsets[usize::from(place.present.is_none())]..).zip(values.chunks_exact(width)) {
                self.inputs[row * length + column * width..][..width].copy_from_slice(stage);
            }
        }
        for first in (0..nodes).step_by(VECTOR) {
            // Left of the subdiagonal, R is zero.
            let skipped = first.saturating_sub(1);
            let strip = View::new(&self.propagator[first * self.stride + skipped..], self.stride);
            let dimensions = [VECTOR.min(nodes - first), self.stride - skipped, length];
            set_product(
                &mut history[first * length..],
                strip,
                View::new(&self.inputs[skipped * length..], length),
                dimensions,
            );
        }
    }
}

/// Σ weightₖ·rowₖ.
#[inline(always)]
fn weighted(vectors: Vectors, weights: &[f64], rows: &[[f64; VECTOR]]) -> [f64; VECTOR] {
    let mut sum = [0.0; VECTOR];
    for (weight, row) in weights.iter().zip(&rows[..weights.len()]) {
        vectors.add_scaled(&mut sum, *weight, row);
    }
    sum
}
