//! The linearised equation along a whole trajectory, marched from interval to interval.

use super::interval::{Interval, Room, StagePattern, Workspace};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{
    ComplexLanes, View, add_scaled, combination, next_row, set_product, set_transposed_product,
};
use crate::numerics::runge_kutta::{MOST_STAGES, Scheme, Unrolled};
use crate::solvers::collocation::crossings::Saltation;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::trajectory::Expanded;
use crate::system::{Jacobian, StateScales, Structure, System};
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
    /// For an ODE whose right-hand side jumps. The mesh has their crossings.
    pub saltations: Vec<Saltation>,
}

/// A right-hand side, in the coordinates of a march. For each interval, it holds what enters the
/// collocation equations and the jump that is added at the interval's end.
pub struct RightHandSide {
    /// Stage by stage for each coordinate.
    coordinates: Vec<f64>,
    /// The modal block of the histories.
    modal: Vec<ComplexLanes>,
    /// A state in Schur coordinates. Empty if every jump is zero.
    jumps: Vec<f64>,
}

impl Linearised {
    /// `linearise` writes the Jacobian at a stage of the mesh. Only those of one interval are kept, so they stay in the cache.
    pub fn new(
        (system, mesh, pattern): (&System, &Mesh, &StagePattern),
        duration: f64,
        scales: StateScales,
        mut linearise: impl FnMut(usize, &mut Jacobian) -> Result<(), Fault>,
    ) -> Result<Self, Fault> {
        let (mut intervals, mut room) = (Vec::with_capacity(mesh.intervals()), Room::default());
        let mut jacobians = vec![system.blank_jacobian(); mesh.stages()];
        for index in 0..mesh.intervals() {
            for (stage, jacobian) in (index * mesh.stages()..).zip(&mut jacobians) {
                linearise(stage, jacobian)?;
            }
            intervals.push(Interval::new(&mesh.scheme, pattern, &jacobians, duration * mesh.length(index), &mut room)?);
        }
        Ok(Self {
            structure: system.structure.clone(),
            mesh: mesh.clone(),
            intervals,
            scales,
            units: vec![],
            saltations: vec![],
        })
    }

    pub fn dimension(&self) -> usize {
        self.scales.len()
    }

    /// Passes a block of states, with `width` of them side by side, through any saltation at the end of an interval.
    #[inline(always)]
    pub fn saltate(&self, interval: usize, block: &mut [f64], width: usize) {
        for Saltation { jump, gradient, .. } in
            self.saltations.iter().filter(|own| self.mesh.crossings[own.rank].index == interval + 1)
        {
            let terms: Vec<_> =
                gradient.iter().map(|partial| (partial.value, &block[partial.coordinate * width..][..width])).collect();
            let change = if terms.is_empty() { vec![0.0; width] } else { combination(&terms) };
            block.chunks_mut(width).zip(jump).for_each(|(row, jump)| add_scaled(row, *jump, &change));
        }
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
            coordinates: vec![0.0; count * shape.places.len() * stages],
            modal: vec![ComplexLanes::default(); count * length],
            jumps: vec![0.0; count * size],
        };
        scheme.unrolled(
            #[inline(always)]
            |Unrolled { vectors, stages }| {
                let of_stages = scheme.lanes.of_stages;
                for index in 0..count {
                    let (rows, rotated) =
                        (&rows[index * (stages + 1) * size..], &rotated[index * (stages + 1) * length..]);
                    let jump = &mut rhs.jumps[index * size..][..size];
                    for (coordinate, place) in (index * shape.places.len()..).zip(shape.places) {
                        let Some(present) = place.present else { continue };
                        let values = &mut rhs.coordinates[coordinate * stages..][..stages];
                        (1..).zip(values).for_each(|(node, value)| *value = rows[node * size + present]);
                        jump[present] = rows[present];
                    }
                    transpose(rotated, [columns, nodes], &mut jump[shape.differential..]);
                    let mut at_stages = [&rotated[..length]; MOST_STAGES];
                    (0..stages).for_each(|stage| at_stages[stage] = &rotated[(stage + 1) * length..][..length]);
                    for (entry, target) in rhs.modal[index * length..][..length].iter_mut().enumerate() {
                        let mut sum = ComplexLanes::default();
                        for (row, modes) in at_stages[..stages].iter().zip(&of_stages) {
                            sum = sum.plus_scaled(vectors, row[entry], *modes);
                        }
                        *target = sum;
                        next_row();
                    }
                }
            },
        );
        if rhs.jumps.iter().all(|jump| *jump == 0.0) {
            rhs.jumps.clear();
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
        visit: &mut dyn FnMut(usize, &[f64], &Workspace),
    ) {
        let (structure, scheme) = (&*self.structure, &*self.mesh.scheme);
        let (mut work, mut start) = (Workspace::new(structure, scheme), state.to_vec());
        let (values, length) = (work.coordinates.len(), work.modal.len());
        scheme.unrolled(
            #[inline(always)]
            |unrolled @ Unrolled { vectors, stages }| {
                for index in range {
                    start.copy_from_slice(state);
                    for (first, own) in
                        (index * values..).step_by(stages).zip(work.coordinates.chunks_exact_mut(stages))
                    {
                        let mut sum = [0.0; MOST_STAGES];
                        for (factor, rhs) in rhs_terms {
                            add_scaled(&mut sum[..stages], *factor, &rhs.coordinates[first..][..stages]);
                        }
                        own.copy_from_slice(&sum[..stages]);
                        next_row();
                    }
                    for (rank, (factor, rhs)) in rhs_terms.iter().enumerate() {
                        for (entry, term) in work.modal.iter_mut().zip(&rhs.modal[index * length..]) {
                            let sum = if rank == 0 { ComplexLanes::default() } else { *entry };
                            *entry = sum.plus_scaled(vectors, *factor, *term);
                            next_row();
                        }
                    }
                    if rhs_terms.is_empty() {
                        work.clear();
                    }
                    self.intervals[index].advance(structure, (scheme, unrolled), state, &mut work);
                    visit(index, &start, &work);
                    self.saltate(index, state, 1);
                    for (factor, rhs) in rhs_terms.iter().filter(|(_, rhs)| !rhs.jumps.is_empty()) {
                        add_scaled(state, *factor, &rhs.jumps[index * start.len()..]);
                    }
                }
            },
        );
    }

    /// The whole solution, from its value at the start of each range of intervals.
    pub fn expand(
        &self,
        starts: impl IntoIterator<Item = (Range<usize>, Vec<f64>)>,
        rhs_terms: &[(f64, &RightHandSide)],
    ) -> Expanded {
        let mut collector = Collector::new(&self.structure, &self.mesh);
        for (range, mut state) in starts {
            self.march(range, &mut state, rhs_terms, &mut |index, start, work| collector.take(index, start, work));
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
    /// Room for one history: each Schur coordinate at the interval's nodes, and the same at the grid's nodes.
    rotated: Vec<[f64; MOST_STAGES + 1]>,
    nodal: Vec<f64>,
    pub expanded: Expanded,
}

impl<'a> Collector<'a> {
    pub fn new(structure: &'a Structure, mesh: &'a Mesh) -> Self {
        let shape = structure.shape();
        let coordinates = vec![0.0; mesh.stage_count() * shape.places.len()];
        let mut nodes =
            Vec::with_capacity(mesh.node_count() * shape.dimension() + coordinates.len() + Expanded::MOST_SCALARS);
        nodes.resize(mesh.node_count() * shape.dimension(), 0.0);
        let expanded = Expanded { nodes, coordinates };
        let (rotated, nodal) =
            (vec![[0.0; MOST_STAGES + 1]; structure.nodes()], vec![0.0; (MOST_STAGES + 1) * structure.nodes()]);
        Self { structure, scheme: &mesh.scheme, rotated, nodal, expanded }
    }

    /// Takes an interval's start and its stages.
    pub fn take(&mut self, index: usize, start: &[f64], work: &Workspace) {
        self.scheme.unrolled(
            #[inline(always)]
            |unrolled| self.take_stages(unrolled, index, start, work),
        );
    }

    #[inline(always)]
    fn take_stages(&mut self, Unrolled { vectors, stages }: Unrolled, index: usize, start: &[f64], work: &Workspace) {
        let (shape, nodes) = (self.structure.shape(), self.structure.nodes());
        let (size, count, columns) = (shape.dimension(), shape.places.len(), shape.delayed);
        let rows = &mut self.expanded.nodes[index * (stages + 1) * size..][..(stages + 1) * size];
        for (coordinate, place) in shape.places.iter().enumerate() {
            let values = &work.coordinates[coordinate * stages..][..stages];
            (index * stages..)
                .zip(values)
                .for_each(|(row, value)| self.expanded.coordinates[row * count + coordinate] = *value);
            if let Some(present) = place.present {
                rows[present] = start[present];
                (1..).zip(values).for_each(|(node, value)| rows[node * size + present] = *value);
            }
        }
        for column in 0..columns {
            for (node, (values, entry)) in self.rotated.iter_mut().zip(&work.modal[column * nodes..]).enumerate() {
                let mut sums = [0.0; MOST_STAGES];
                for (mode, [re, im]) in self.scheme.lanes.of_modes[..stages.div_ceil(2)].iter().enumerate() {
                    vectors.add_scaled(&mut sums, entry.re[mode], re);
                    vectors.add_scaled(&mut sums, entry.im[mode], im);
                }
                values[0] = start[shape.auxiliary(column, node + 1)];
                values[1..].copy_from_slice(&sums);
                next_row();
            }
            let (rotated, basis) =
                (View::new(self.rotated.as_flattened(), MOST_STAGES + 1), &self.structure.schur_basis().schur);
            let (rows, dimensions) = (&mut rows[shape.differential + column..], [stages + 1, nodes, nodes]);
            if columns == 1 {
                return set_transposed_product((rows, size), rotated, basis.q_transposed(), dimensions);
            }
            set_transposed_product((&mut self.nodal, nodes), rotated, basis.q_transposed(), dimensions);
            for (row, values) in rows.chunks_mut(size).zip(self.nodal.chunks_exact(nodes)) {
                row.iter_mut().step_by(columns).zip(values).for_each(|(entry, value)| *entry = *value);
            }
        }
    }
}
