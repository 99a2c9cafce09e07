//! The linearised collocation equations of one interval, (W/H)(δY − δy₀) − J·δY = r.
//!
//! Condensation eliminates the auxiliary variables. What is left couples only the coordinates at the
//! m stages, in the pattern of the user's equations, whatever the degree is.
//!
//! δY is the state at the stages, δy₀ that at the start, H the duration, and W the scheme's differentiation matrix. The
//! unknowns of the condensed system run through the stages of each coordinate in turn.

use super::condensation::Condensation;
use crate::foundation::error::Fault;
use crate::numerics::linalg::{ComplexLanes, Factor, Inverse, Pivots, Sparsity, View, add_scaled, dot, next_row};
use crate::numerics::runge_kutta::{MOST_STAGES, Scheme, Unrolled};
use crate::system::{Jacobian, Structure};

/// Up to this size the stage matrix is inverted, because a product is faster than two triangular solves. Above it, the
/// dense inverse loses too much of the matrix's sparsity.
const INVERTED: usize = 96;

enum StageSolver {
    Inverse(Inverse),
    Factored(Factor<f64>),
}

pub struct Interval {
    pub condensation: Condensation,
    /// For each link and Schur coordinate, the derivative of F at each stage.
    pub gradients: Vec<[f64; MOST_STAGES]>,
    solver: StageSolver,
}

/// The buffers of a march.
pub struct Workspace {
    /// On entry the auxiliary variables' right-hand side, and then their stages.
    pub modal: Vec<ComplexLanes>,
    /// On entry the differential coordinates' right-hand side, and then all coordinates' stages.
    pub coordinates: Vec<f64>,
    spare: Vec<f64>,
}

impl Workspace {
    pub fn new(structure: &Structure, scheme: &Scheme) -> Self {
        let coordinates = vec![0.0; structure.places.len() * scheme.stages()];
        let modal = vec![ComplexLanes::default(); structure.nodes() * structure.shape().delayed];
        Self { modal, spare: coordinates.clone(), coordinates }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.modal.fill(ComplexLanes::default());
        self.coordinates.fill(0.0);
    }
}

/// Room that [`Interval::new`] needs for a moment: the stage matrix, its pivots, and one link's derivatives at the nodes.
#[derive(Default)]
pub struct Room {
    matrix: Vec<f64>,
    pivots: Pivots,
    nodal: Vec<[f64; MOST_STAGES]>,
}

/// The product of each stage's gradient with a modal column.
#[inline(always)]
fn overlaps(
    gradients: &[[f64; MOST_STAGES]],
    Unrolled { vectors, stages }: Unrolled,
    column: &[ComplexLanes],
) -> [ComplexLanes; MOST_STAGES] {
    let mut sums = [ComplexLanes::default(); MOST_STAGES];
    for (derivatives, entry) in gradients.iter().zip(column) {
        for stage in 0..stages {
            sums[stage] = sums[stage].plus_scaled(vectors, derivatives[stage], *entry);
        }
        next_row();
    }
    sums
}

/// The pattern of the stage matrix, whose unknowns run through the stages of each coordinate in
/// turn. A present value couples equal stages; a derivative or a delay couples all of them.
pub struct StagePattern {
    sparsity: Sparsity,
    /// One for each entry of the equations' pattern.
    blocks: Vec<Block>,
}

/// How the stages of one equation depend on those of one coordinate.
#[derive(Clone, Copy, Default)]
struct Block {
    /// Whether it couples all stages, or only equal ones.
    is_full: bool,
    /// Where it starts among the entries of a row.
    offset: usize,
}

impl StagePattern {
    pub fn new(structure: &Structure, stages: usize) -> Self {
        let pattern = &structure.plan.pattern;
        let mut blocks = vec![Block::default(); pattern.columns().len()];
        structure.plan.links.iter().for_each(|link| blocks[link.entry].is_full = true);
        for equation in 0..pattern.size() {
            blocks[pattern.entry(equation, equation)].is_full = true;
            let mut start = 0;
            for Block { is_full, offset } in &mut blocks[pattern.row(equation)] {
                *offset = start;
                start += if *is_full { stages } else { 1 };
            }
        }
        let row = |row: usize| {
            let (blocks, stage) = (&blocks, row % stages);
            pattern.row(row / stages).flat_map(move |entry| {
                let first = pattern.columns()[entry] * stages;
                if blocks[entry].is_full { first..first + stages } else { first + stage..first + stage + 1 }
            })
        };
        Self { sparsity: Sparsity::new((0..pattern.size() * stages).map(row)), blocks }
    }

    /// The position among the matrix's entries of an equation's stage, in the column of `other`.
    #[inline]
    fn position(&self, row: usize, entry: usize, other: usize) -> usize {
        let Block { is_full, offset } = self.blocks[entry];
        self.sparsity.row(row).start + offset + if is_full { other } else { 0 }
    }
}

impl Interval {
    pub fn new(
        scheme: &Scheme,
        pattern: &StagePattern,
        jacobians: &[Jacobian],
        duration: f64,
        room: &mut Room,
    ) -> Result<Self, Fault> {
        let (structure, Room { matrix, pivots, nodal }) = (&*jacobians[0].structure, room);
        let (nodes, plan, basis) = (structure.nodes(), &structure.plan, &structure.schur_basis().schur);
        let condensation = Condensation::new(structure, scheme, jacobians[0].rate, duration);
        let mut gradients = vec![[0.0; MOST_STAGES]; plan.links.len() * nodes];
        nodal.resize(nodes, [0.0; MOST_STAGES]);
        for link in 0..plan.links.len() {
            for (stage, jacobian) in jacobians.iter().enumerate().take(MOST_STAGES) {
                nodal
                    .iter_mut()
                    .zip(&jacobian.past[link * nodes..])
                    .for_each(|(row, derivative)| row[stage] = *derivative);
            }
            basis.rotate(
                View::new(nodal.as_flattened(), MOST_STAGES),
                MOST_STAGES,
                gradients[link * nodes..].as_flattened_mut(),
            );
        }
        matrix.clear();
        matrix.resize(pattern.sparsity.columns().len(), 0.0);
        scheme.unrolled(
            #[inline(always)]
            |unrolled @ Unrolled { vectors, stages }| {
                for (equation, place) in structure.places.iter().enumerate() {
                    let diagonal = plan.pattern.entry(equation, equation);
                    for (stage, jacobian) in jacobians[..stages].iter().enumerate() {
                        let row = equation * stages + stage;
                        let own = &mut matrix[pattern.position(row, diagonal, 0)..][..stages];
                        match place.present {
                            Some(_) => add_scaled(
                                own,
                                condensation.inverse_length,
                                &scheme.interior[stage * stages..][..stages],
                            ),
                            None => own[stage] = 1.0,
                        }
                        plan.pattern
                            .row(equation)
                            .for_each(|entry| matrix[pattern.position(row, entry, stage)] -= jacobian.present[entry]);
                    }
                }
                for (index, link) in plan.links.iter().enumerate() {
                    let overlaps = overlaps(
                        &gradients[index * nodes..],
                        unrolled,
                        condensation.response(structure, link.coordinate),
                    );
                    for (stage, (weights, overlap)) in
                        scheme.lanes.in_stages.iter().zip(&overlaps).enumerate().take(stages)
                    {
                        // How this stage's F feels the coordinate at each stage, through the auxiliary variables.
                        let block =
                            &mut matrix[pattern.position(link.equation * stages + stage, link.entry, 0)..][..stages];
                        let feeling = *weights * overlap.conj();
                        for (entry, modes) in block.iter_mut().zip(&scheme.lanes.of_stages) {
                            *entry -= feeling.dot(vectors, *modes);
                        }
                    }
                }
            },
        );
        let solver = match pattern.sparsity.size() <= INVERTED {
            true => StageSolver::Inverse(Inverse::new(&pattern.sparsity, matrix, pivots)?),
            false => StageSolver::Factored(Factor::new(&pattern.sparsity, std::mem::take(matrix))?),
        };
        Ok(Self { condensation, gradients, solver })
    }

    /// Moves a state in Schur coordinates across the interval. `work` brings the right-hand side and takes the stages.
    /// It is meant to run within [`Scheme::unrolled`].
    #[inline(always)]
    pub fn advance(
        &self,
        structure: &Structure,
        (scheme, unrolled @ Unrolled { vectors, stages }): (&Scheme, Unrolled),
        state: &mut [f64],
        work: &mut Workspace,
    ) {
        let shape = structure.shape();
        let (present, history) = state.split_at_mut(shape.differential);
        self.condensation.drift(structure, (scheme, unrolled), history, &mut work.modal);
        for (index, link) in structure.plan.links.iter().enumerate() {
            let column = structure.places[link.coordinate].column.unwrap_or_default();
            let modal = &work.modal[column * shape.degree..][..shape.degree];
            let overlaps = overlaps(&self.gradients[index * shape.degree..], unrolled, modal);
            let values = work.coordinates[link.equation * stages..][..stages].iter_mut().zip(&overlaps);
            for ((value, overlap), weights) in values.zip(&scheme.lanes.in_stages) {
                *value += weights.dot(vectors, *overlap);
            }
        }
        let differential = || shape.places.iter().enumerate().filter_map(|(at, place)| Some((at, place.present?)));
        for (coordinate, index) in differential() {
            let factor = present[index] * self.condensation.inverse_length;
            add_scaled(&mut work.coordinates[coordinate * stages..][..stages], factor, &scheme.start[..stages]);
        }
        match &self.solver {
            StageSolver::Inverse(inverse) if shape.places.len() == 1 => {
                inverse.solve_short(vectors, &mut work.coordinates[..stages])
            }
            _ => self.solve_stages(&mut work.coordinates, &mut work.spare, 1),
        }
        for (coordinate, index) in differential() {
            let through_stages = dot(&scheme.end[1..=stages], &work.coordinates[coordinate * stages..][..stages]);
            present[index] = scheme.end[0] * present[index] + through_stages;
        }
        self.condensation.drive(structure, (scheme, unrolled), &work.coordinates, &mut work.modal, history);
    }

    /// Solves the condensed system for a block of `width` right-hand sides. `spare` is room of the same length.
    #[inline(always)]
    pub fn solve_stages(&self, block: &mut Vec<f64>, spare: &mut Vec<f64>, width: usize) {
        match &self.solver {
            StageSolver::Factored(factor) => factor.solve(block, width),
            StageSolver::Inverse(inverse) => {
                std::mem::swap(block, spare);
                inverse.solve(spare, width, block);
            }
        }
    }
}
