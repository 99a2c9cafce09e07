//! A small model's approximating ODE at one degree, from its programs. It stands where a crate has code of fixed size.

use super::execution::{Execution, single, single_mut};
use super::program::Program;
use crate::emit::Bundles;
use crate::tape::machine::Matrix;
use dec_runtime::Binding;
use dec_runtime::fixed::{
    FixedSize, Step, Target, WHOLE_STRIPS, WIDE_LANES, assemble_strips, dispatch, explicit_step, gather, vectorised,
};
use dec_runtime::model::batch::{Batch, RUNS};
use dec_runtime::model::{Place, Shape};
use std::sync::Arc;

/// The history of a state without tangents is shifted so many nodes at a time.
const STRIP: usize = 8;

pub struct Unrolled {
    /// The equations, and the same with their derivatives.
    programs: Arc<[Program; 2]>,
    tables: Arc<[Matrix]>,
    bundles: Bundles,
    shape: Shape<'static>,
    places: Vec<Place>,
    /// The differentiation matrix column by column, each padded to the length `stride`.
    columns: Vec<f64>,
    stride: usize,
}

impl Unrolled {
    pub fn new(programs: Arc<[Program; 2]>, tables: Arc<[Matrix]>, bundles: Bundles, target: &Target) -> Option<Self> {
        let (shape, rows) = (Shape { places: &[], ..target.shape }, target.differentiation?);
        let stride = if shape.delayed == 0 { 0 } else { shape.degree.next_multiple_of(WHOLE_STRIPS) };
        let column = |column: usize| {
            rows[column..].iter().step_by(shape.degree + 1).copied().chain(std::iter::repeat(0.0)).take(stride)
        };
        let (places, columns) = (target.shape.places.to_vec(), (0..=shape.degree).flat_map(column).collect());
        Some(Self { programs, tables, bundles, shape, places, columns, stride })
    }

    #[inline(always)]
    fn shape(&self) -> Shape<'_> {
        Shape { places: &self.places, ..self.shape }
    }

    #[inline(always)]
    fn with<const L: usize>(&self, binding: &Binding, work: impl FnOnce(&mut Execution<1, L>)) {
        let constants = binding.constants().map(|numbers| numbers.as_chunks().0);
        self.programs[usize::from(L > 1)].with(&self.tables, constants, work);
    }

    #[inline(always)]
    fn evaluate_forcing<const L: usize>(
        &self,
        execution: &mut Execution<1, L>,
        binding: &Binding,
        time: f64,
        block: &[f64],
    ) {
        execution.evaluate_gathered(
            [time],
            #[inline(always)]
            |reads| {
                gather::<L>(
                    self.shape(),
                    binding,
                    block.as_chunks().0,
                    reads.as_flattened_mut().as_flattened_mut().as_chunks_mut().0,
                );
            },
        );
    }

    #[inline(never)]
    fn evaluate<const L: usize>(
        &self,
        execution: &mut Execution<1, L>,
        binding: &Binding,
        time: f64,
        block: &[f64],
        out: &mut [f64],
    ) {
        match self.shape.delayed {
            0 if L == 1 => execution.evaluate([time], single(block), single_mut(out)),
            0 => vectorised(
                #[inline(always)]
                || execution.evaluate([time], single(block), single_mut(out)),
            ),
            _ => dispatch(
                #[inline(always)]
                |vectors| {
                    self.evaluate_forcing(execution, binding, time, block);
                    let (forcing, columns) =
                        (execution.spare.as_flattened().as_flattened().as_chunks().0, (&self.columns[..], self.stride));
                    assemble_strips::<L, STRIP>(
                        vectors,
                        self.shape(),
                        columns,
                        binding,
                        block.as_chunks().0,
                        forcing,
                        out.as_chunks_mut().0,
                    );
                },
            ),
        }
    }

    fn lanes_rhs<const L: usize>(&self, binding: &Binding, time: f64, block: &[f64], out: &mut [f64]) {
        self.with::<L>(binding, |execution| self.evaluate(execution, binding, time, block, out));
    }

    fn lanes_step<const L: usize>(&self, binding: &Binding, step: Step) {
        self.with::<L>(binding, |execution| {
            let rhs =
                &mut |time: f64, block: &[f64], out: &mut [f64]| self.evaluate(execution, binding, time, block, out);
            step_of_length(self.shape.dimension() * L, step, rhs);
        });
    }

    #[inline(never)]
    fn batch<const L: usize>(&self, batch: &Batch, fraction: f64, state: &[f64], out: &mut [f64]) {
        let state = state.as_chunks::<RUNS>().0.as_chunks::<L>().0;
        let out = &mut out.as_chunks_mut::<RUNS>().0.as_chunks_mut::<L>().0[..self.places.len()];
        self.programs[1].with(&self.tables, batch.constants(), |execution| {
            vectorised(
                #[inline(always)]
                || {
                    let [times, sizes] = batch.clock(fraction);
                    execution.evaluate(times, state, out);
                    for slopes in out.as_flattened_mut() {
                        slopes.iter_mut().zip(sizes).for_each(|(slope, size)| *slope *= size);
                    }
                },
            );
        });
    }
}

type Rhs<'a> = &'a mut dyn FnMut(f64, &[f64], &mut [f64]);

/// The sums of a short step take far less time if its length is a constant. The cases are the ODEs of up to four coordinates,
/// and the bundles of those with two or three.
fn step_of_length(length: usize, step: Step, rhs: Rhs) {
    #[inline(never)]
    fn constant<const LENGTH: usize>(step: Step, rhs: Rhs) {
        explicit_step(LENGTH, step, rhs);
    }
    match length {
        1 => constant::<1>(step, rhs),
        2 => constant::<2>(step, rhs),
        3 => constant::<3>(step, rhs),
        4 => constant::<4>(step, rhs),
        8 => vectorised(
            #[inline(always)]
            || explicit_step(8, step, rhs),
        ),
        12 => vectorised(
            #[inline(always)]
            || explicit_step(12, step, rhs),
        ),
        _ => vectorised(
            #[inline(always)]
            || explicit_step(length, step, rhs),
        ),
    }
}

/// Calls a method with the lanes of this model's bundles.
macro_rules! in_lanes {
    ($own:ident.$method:ident($($argument:ident),*)) => {
        if $own.bundles.lanes == Bundles::FEW_LANES {
            $own.$method::<{ Bundles::FEW_LANES }>($($argument),*)
        } else {
            $own.$method::<{ Bundles::MANY_LANES }>($($argument),*)
        }
    };
}

impl FixedSize for Unrolled {
    fn lanes(&self) -> usize {
        self.bundles.lanes
    }

    fn forcing(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
        self.with::<1>(binding, |execution| {
            self.evaluate_forcing(execution, binding, time, state);
            out.copy_from_slice(execution.spare.as_flattened().as_flattened());
        });
    }

    fn rhs(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
        self.lanes_rhs::<1>(binding, time, state, out);
    }

    fn bundle_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
        in_lanes!(self.lanes_rhs(binding, time, bundle, out));
    }

    fn step(&self, binding: &Binding, step: Step<'_>) {
        self.lanes_step::<1>(binding, step);
    }

    fn bundle_step(&self, binding: &Binding, step: Step<'_>) {
        in_lanes!(self.lanes_step(binding, step));
    }

    fn has_wide_bundles(&self) -> bool {
        self.bundles.has_wide
    }

    fn wide_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
        self.lanes_rhs::<WIDE_LANES>(binding, time, bundle, out);
    }

    fn wide_step(&self, binding: &Binding, step: Step<'_>) {
        self.lanes_step::<WIDE_LANES>(binding, step);
    }

    fn has_batches(&self) -> bool {
        self.bundles.has_batches
    }

    fn batch_rhs(&self, batch: &Batch, fraction: f64, state: &[f64], out: &mut [f64]) {
        in_lanes!(self.batch(batch, fraction, state, out));
    }
}
