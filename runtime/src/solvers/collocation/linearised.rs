//! The linearised equation along a whole trajectory, marched from interval to interval.

use super::interval::{Interval, StagePattern, Workspace};
use super::mesh::Mesh;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{ComplexLanes, View, add_scaled, next_row, set_product, set_transposed_product};
use crate::numerics::runge_kutta::{MOST_STAGES, Scheme};
use crate::system::{Jacobian, StateScales, Structure};
use std::ops::Range;
use std::sync::Arc;

/// The equation δy′ = J(t)·δy + r(t), factored interval by interval.
pub struct Linearised {
    pub structure: Arc<Structure>,
    pub mesh: Mesh,
    pub intervals: Vec<Interval>,
    pub scales: StateScales,
    /// Where there are logarithms, what takes a change at the stages back to the user's coordinates.
    pub units: Vec<f64>,
}

/// A right-hand side, in the coordinates of a march. For each interval, it holds what enters the
/// collocation equations and the jump that is added at the interval's end.
pub struct RightHandSide {
    /// Stage by stage for each coordinate.
    coordinates: Vec<f64>,
    /// The modal block of the histories.
    modal: Vec<ComplexLanes>,
    /// A state in Schur coordinates.
    jumps: Vec<f64>,
}

/// A function's nodes, and the coordinates at its stages.
pub struct Expanded {
    pub nodes: Vec<f64>,
    pub coordinates: Vec<f64>,
}

impl Linearised {
    pub fn new(
        mesh: &Mesh,
        pattern: &StagePattern,
        jacobians: &[Jacobian],
        duration: f64,
        scales: StateScales,
    ) -> Result<Self, Fault> {
        let interval =
            |(index, jacobians)| Interval::new(&mesh.scheme, pattern, jacobians, duration * mesh.length(index));
        let intervals = jacobians.chunks(mesh.stages()).enumerate().map(interval).collect::<Result<_, _>>()?;
        Ok(Self { structure: jacobians[0].structure.clone(), mesh: mesh.clone(), intervals, scales, units: vec![] })
    }

    pub fn dimension(&self) -> usize {
        self.scales.len()
    }

    /// A state in the coordinates of the transfer matrices.
    pub fn scaled(&self, state: &[f64]) -> Vec<f64> {
        let (shape, mut scaled) = (self.structure.shape(), state.to_vec());
        if shape.delayed > 0 {
            let history = View::new(&state[shape.differential..], shape.delayed);
            self.structure.schur_basis().schur.rotate(history, shape.delayed, &mut scaled[shape.differential..]);
        }
        scaled.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value /= scale);
        scaled
    }

    /// `rows` is shaped like a function's nodes: for each interval the jump, then r at the stages.
    pub fn right_hand_side(&self, rows: &[f64]) -> RightHandSide {
        let (shape, scheme) = (self.structure.shape(), &*self.mesh.scheme);
        let (size, stages, columns, count) = (shape.dimension(), scheme.stages(), shape.delayed, self.intervals.len());
        let (nodes, length, rows) =
            (self.structure.nodes(), size - shape.differential, &rows[..count * (stages + 1) * size]);
        // With one history after another in each row, a single product rotates them all.
        let mut by_column = vec![0.0; if columns > 1 { self.mesh.node_count() * length } else { 0 }];
        for (row, target) in rows.chunks_exact(size).zip(by_column.chunks_exact_mut(length.max(1))) {
            transpose(&row[shape.differential..], [nodes, columns], target);
        }
        let histories =
            if columns > 1 { View::new(&by_column, nodes) } else { View::new(&rows[shape.differential..], size) };
        let (mut rotated, basis) = (vec![0.0; self.mesh.node_count() * length], self.structure.schur_basis().schur.q());
        set_product(&mut rotated, histories, basis, [self.mesh.node_count() * columns, nodes, nodes]);
        let mut rhs = RightHandSide {
            coordinates: Vec::with_capacity(count * shape.places.len() * stages),
            modal: vec![ComplexLanes::default(); count * length],
            jumps: vec![0.0; count * size],
        };
        let of_stages = View::new(ComplexLanes::parts(&scheme.lanes.of_stages), ComplexLanes::PARTS);
        for (index, (rows, jump)) in
            rows.chunks_exact((stages + 1) * size).zip(rhs.jumps.chunks_exact_mut(size)).enumerate()
        {
            for place in shape.places {
                rhs.coordinates.extend(
                    (0..stages).map(|stage| place.present.map_or(0.0, |index| rows[(stage + 1) * size + index])),
                );
            }
            let (present, history) = jump.split_at_mut(shape.differential);
            present.copy_from_slice(&rows[..shape.differential]);
            if columns > 0 {
                let (first, at_stages) = rotated[index * (stages + 1) * length..].split_at(length);
                transpose(first, [columns, nodes], history);
                let modal = ComplexLanes::parts_mut(&mut rhs.modal[index * length..]);
                set_transposed_product(
                    modal,
                    View::new(at_stages, length),
                    of_stages,
                    [length, stages, ComplexLanes::PARTS],
                );
            }
        }
        rhs
    }

    /// Moves a state across some intervals under Σ factor·right-hand side. After each interval and before
    /// its jump, `visit` gets its index, the state at its start, and its stages.
    pub fn march(
        &self,
        range: Range<usize>,
        state: &mut [f64],
        rhs_terms: &[(f64, &RightHandSide)],
        mut visit: impl FnMut(usize, &[f64], &Workspace),
    ) {
        let (mut work, mut start) = (Workspace::new(&self.structure, &self.mesh.scheme), state.to_vec());
        let (values, length) = (work.coordinates.len(), work.modal.len());
        for index in range {
            start.copy_from_slice(state);
            work.clear();
            for (factor, rhs) in rhs_terms {
                add_scaled(&mut work.coordinates, *factor, &rhs.coordinates[index * values..]);
                for (entry, term) in work.modal.iter_mut().zip(&rhs.modal[index * length..]) {
                    *entry = entry.plus_scaled(*factor, *term);
                    next_row();
                }
            }
            self.intervals[index].advance(&self.structure, &self.mesh.scheme, state, &mut work);
            visit(index, &start, &work);
            rhs_terms.iter().for_each(|(factor, rhs)| add_scaled(state, *factor, &rhs.jumps[index * start.len()..]));
        }
    }

    /// The whole solution, from its value at the start of each range of intervals.
    pub fn expand(
        &self,
        starts: impl IntoIterator<Item = (Range<usize>, Vec<f64>)>,
        rhs_terms: &[(f64, &RightHandSide)],
    ) -> Expanded {
        let mut collector = Collector::new(&self.structure, &self.mesh);
        for (range, mut state) in starts {
            self.march(range, &mut state, rhs_terms, |index, start, work| collector.take(index, start, work));
        }
        collector.expanded
    }
}

/// Writes the transpose of a matrix.
#[inline(always)]
fn transpose(source: &[f64], [rows, columns]: [usize; 2], target: &mut [f64]) {
    let (source, target) = (&source[..rows * columns], &mut target[..rows * columns]);
    if rows <= 1 || columns <= 1 {
        return target.copy_from_slice(source);
    }
    // The long side goes into the inner loop.
    if rows < columns {
        for (row, values) in source.chunks_exact(columns).enumerate() {
            target.chunks_exact_mut(rows).zip(values).for_each(|(target, value)| target[row] = *value);
        }
    } else {
        for (column, targets) in target.chunks_exact_mut(rows).enumerate() {
            targets.iter_mut().zip(source.chunks_exact(columns)).for_each(|(target, values)| *target = values[column]);
        }
    }
}

/// Takes the intervals' stages back from modes and from Schur coordinates.
pub struct Collector<'a> {
    structure: &'a Structure,
    scheme: &'a Scheme,
    /// Room for the stages of each entry of a modal block, and for one history at each stage.
    at_stages: Vec<f64>,
    nodal: Vec<f64>,
    pub expanded: Expanded,
}

impl<'a> Collector<'a> {
    pub fn new(structure: &'a Structure, mesh: &'a Mesh) -> Self {
        let shape = structure.shape();
        let expanded = Expanded {
            nodes: vec![0.0; mesh.node_count() * shape.dimension()],
            coordinates: vec![0.0; mesh.stage_count() * shape.places.len()],
        };
        let [at_stages, nodal] = [shape.delayed, 1].map(|columns| vec![0.0; columns * structure.nodes() * MOST_STAGES]);
        Self { structure, scheme: &mesh.scheme, at_stages, nodal, expanded }
    }

    /// Takes an interval's start and its stages.
    pub fn take(&mut self, index: usize, start: &[f64], work: &Workspace) {
        let (shape, stages, nodes) = (self.structure.shape(), self.scheme.stages(), self.structure.nodes());
        let (size, count, columns) = (shape.dimension(), shape.places.len(), shape.delayed);
        let (first, rows) =
            self.expanded.nodes[index * (stages + 1) * size..][..(stages + 1) * size].split_at_mut(size);
        first[..shape.differential].copy_from_slice(&start[..shape.differential]);
        for (coordinate, place) in shape.places.iter().enumerate() {
            for (stage, value) in work.coordinates[coordinate * stages..][..stages].iter().enumerate() {
                self.expanded.coordinates[(index * stages + stage) * count + coordinate] = *value;
                place.present.into_iter().for_each(|present| rows[stage * size + present] = *value);
            }
        }
        if columns == 0 {
            return;
        }
        let (schur, parts) = (&self.structure.schur_basis().schur, ComplexLanes::PARTS);
        let (history, nodal) = (&start[shape.differential..], &mut first[shape.differential..]);
        match columns {
            // As a row, one history fills the lanes of a register.
            1 => set_product(nodal, View::new(history, 0), schur.q_transposed(), [1, nodes, nodes]),
            _ => schur.rotate_back(View::new(history, columns), columns, nodal),
        }
        let (modal, weights) =
            (ComplexLanes::parts(&work.modal), self.scheme.lanes.in_stages_transposed.as_flattened());
        let dimensions = [columns * nodes, parts, MOST_STAGES];
        set_product(&mut self.at_stages, View::new(modal, parts), View::new(weights, MOST_STAGES), dimensions);
        for column in 0..columns {
            let at_stages = View::new(&self.at_stages[column * nodes * MOST_STAGES..], MOST_STAGES);
            set_transposed_product(&mut self.nodal, at_stages, schur.q_transposed(), [stages, nodes, nodes]);
            for stage in 0..stages {
                let (row, values) =
                    (&mut rows[stage * size + shape.differential + column..], &self.nodal[stage * nodes..][..nodes]);
                match columns {
                    1 => row[..nodes].copy_from_slice(values),
                    _ => row.iter_mut().step_by(columns).zip(values).for_each(|(entry, value)| *entry = *value),
                }
            }
        }
    }
}
