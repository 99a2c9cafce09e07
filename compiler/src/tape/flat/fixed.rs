//! A small model's approximating ODE at one degree, from its programs. It stands where a crate has code of fixed size.

use super::execution::{Buffers, Execution, single, single_mut};
use super::program::Program;
use crate::emit::Bundles;
use crate::tape::machine::Matrix;
use dec_runtime::Binding;
use dec_runtime::fixed::{
    FixedSize, ReadGradients, Step, Target, WHOLE_STRIPS, WIDE_LANES, assemble_strips, dispatch, explicit_step_with,
    gather, vectorised,
};
use dec_runtime::model::batch::{Batch, RUNS};
use dec_runtime::model::{Place, Shape};
use std::sync::Arc;

/// The history of a state without tangents is shifted so many nodes at a time.
const STRIP: usize = 8;

type Rhs<'a> = &'a mut dyn FnMut(f64, &[f64], &mut [f64]);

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
    fn with<const L: usize>(&self, binding: &Binding, work: impl FnOnce(&mut Execution<1, L>, Buffers<1, L>)) {
        let constants = binding.constants().map(|numbers| numbers.as_chunks().0);
        self.programs[usize::from(L > 1)].with(&self.tables, constants, work);
    }

    /// The right-hand sides F of the model's own equations, into the second buffer.
    #[inline(always)]
    fn evaluate_forcing<const L: usize>(
        &self,
        execution: &mut Execution<1, L>,
        [reads, forcing]: &mut Buffers<1, L>,
        binding: &Binding,
        (time, block): (f64, &[f64]),
    ) {
        gather::<L>(
            self.shape(),
            binding,
            block.as_chunks().0,
            reads.as_flattened_mut().as_flattened_mut().as_chunks_mut().0,
        );
        execution.evaluate([time], reads, forcing, |row| row);
    }

    #[inline(never)]
    fn evaluate<const L: usize>(
        &self,
        (execution, buffers): (&mut Execution<1, L>, &mut Buffers<1, L>),
        binding: &Binding,
        time: f64,
        block: &[f64],
        out: &mut [f64],
    ) {
        match self.shape.delayed {
            0 if L == 1 => execution.evaluate([time], single(block), single_mut(out), |row| row),
            0 => vectorised(
                #[inline(always)]
                || execution.evaluate([time], single(block), single_mut(out), |row| row),
            ),
            _ => dispatch(
                #[inline(always)]
                |vectors| {
                    self.evaluate_forcing(execution, buffers, binding, (time, block));
                    let (forcing, columns) =
                        (buffers[1].as_flattened().as_flattened().as_chunks().0, (&self.columns[..], self.stride));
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

    /// [`Self::evaluate`] by way of the gradients. The program runs on the values alone.
    #[inline(never)]
    fn evaluate_gradients<const L: usize>(
        &self,
        (execution, reads): (&mut Execution<1, 1>, &mut [f64]),
        forcing: &mut [[f64; L]],
        binding: &Binding,
        (time, bundle, out): (f64, &[f64], &mut [f64]),
    ) {
        let (gradients, bundle) = (ReadGradients::new(self.shape(), binding), bundle.as_chunks::<L>().0);
        dispatch(
            #[inline(always)]
            |vectors| {
                gradients.gather(vectors, bundle, reads);
                execution.differentiate(
                    time,
                    reads,
                    #[inline(always)]
                    |coordinate, value, partials| {
                        forcing[coordinate] = gradients.along(vectors, partials, bundle);
                        forcing[coordinate][0] = value;
                    },
                );
                assemble_strips::<L, STRIP>(
                    vectors,
                    self.shape(),
                    (&self.columns, self.stride),
                    binding,
                    bundle,
                    forcing,
                    out.as_chunks_mut().0,
                );
            },
        );
    }

    /// Does some `work` with the right-hand side of a block of `L` lanes.
    #[inline(always)]
    fn with_rhs<const L: usize>(&self, binding: &Binding, work: impl FnOnce(Rhs)) {
        if L > 1 && self.bundles.takes_gradients {
            let (constants, mut forcing) =
                (binding.constants().map(|numbers| numbers.as_chunks().0), vec![[0.0; L]; self.places.len()]);
            return self.programs[1].with::<1, 1>(&self.tables, constants, |execution, [reads, _]| {
                let reads = reads.as_flattened_mut().as_flattened_mut();
                work(&mut |time, block, out| {
                    self.evaluate_gradients((execution, reads), &mut forcing, binding, (time, block, out))
                });
            });
        }
        self.with::<L>(binding, |execution, mut buffers| {
            work(&mut |time, block, out| self.evaluate((execution, &mut buffers), binding, time, block, out));
        });
    }

    fn lanes_rhs<const L: usize>(&self, binding: &Binding, time: f64, block: &[f64], out: &mut [f64]) {
        self.with_rhs::<L>(binding, |rhs| rhs(time, block, out));
    }

    fn lanes_step<const L: usize>(&self, binding: &Binding, step: Step) {
        self.with_rhs::<L>(binding, |rhs| step_of_length(self.shape.dimension() * L, step, rhs));
    }

    /// The step of an ODE with `N` coordinates. Its sums take far less time where that is a constant.
    #[inline(never)]
    fn short_step<const N: usize>(&self, binding: &Binding, step: Step) {
        self.with::<1>(binding, |execution, _| {
            dispatch(
                #[inline(always)]
                |vectors| {
                    explicit_step_with(
                        vectors,
                        N,
                        step,
                        #[inline(always)]
                        |time, state, out| execution.evaluate_short::<N>(time, state, out),
                    )
                },
            );
        });
    }

    #[inline(never)]
    fn batch<const L: usize>(&self, batch: &Batch, fraction: f64, state: &[f64], out: &mut [f64]) {
        let (state, out) = (state.as_chunks::<RUNS>().0.as_chunks::<L>().0, out.as_chunks_mut().0.as_chunks_mut().0);
        vectorised(
            #[inline(always)]
            || {
                let [times, sizes] = batch.clock(fraction);
                let scaled = |mut slopes: [f64; RUNS]| {
                    slopes.iter_mut().zip(sizes).for_each(|(slope, size)| *slope *= size);
                    slopes
                };
                self.programs[1].with(
                    &self.tables,
                    batch.constants(),
                    #[inline(always)]
                    |execution, _| execution.evaluate(times, state, out, scaled),
                );
            },
        );
    }
}

/// A step with constant sizes for the bundles of an ODE with two or three coordinates, and else with any.
fn step_of_length(length: usize, step: Step, rhs: Rhs) {
    dispatch(
        #[inline(always)]
        |vectors| match length {
            8 => explicit_step_with(vectors, 8, step, rhs),
            12 => explicit_step_with(vectors, 12, step, rhs),
            _ => explicit_step_with(vectors, length, step, rhs),
        },
    );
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
        self.with::<1>(binding, |execution, mut buffers| {
            self.evaluate_forcing(execution, &mut buffers, binding, (time, state));
            out.copy_from_slice(buffers[1].as_flattened().as_flattened());
        });
    }

    fn rhs(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
        self.lanes_rhs::<1>(binding, time, state, out);
    }

    fn bundle_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
        in_lanes!(self.lanes_rhs(binding, time, bundle, out));
    }

    fn step(&self, binding: &Binding, step: Step<'_>) {
        match (self.shape.delayed, self.places.len()) {
            (0, 1) => self.short_step::<1>(binding, step),
            (0, 2) => self.short_step::<2>(binding, step),
            (0, 3) => self.short_step::<3>(binding, step),
            (0, 4) => self.short_step::<4>(binding, step),
            _ => self.lanes_step::<1>(binding, step),
        }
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
