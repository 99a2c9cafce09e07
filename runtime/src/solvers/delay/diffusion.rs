//! What the noise adds in one step: Milstein's terms, without derivatives (Kloeden and Platen, 1992, chapter 11).
//!
//! With G(x)·w for what the values w of the noises add, and ΔW for their increments, that is
//!
//! ```text
//! G·ΔW + ½·D(G·ΔW)[G·ΔW] − ½·D(G·r)[G·r].
//! ```
//!
//! The last term is Itô's correction. Its r has random signs and the size √h, so it takes one evaluation and not one for each
//! noise. It is exact for diagonal noise, and else right on average.

use super::boundary::Boundary;
use super::equations::{Equations, Span};
use super::sizes::Size;
use super::step::StepSolver;
use crate::model::Kernel;
use crate::model::direct::{Noise, StepReader, Tracking};
use crate::model::indicator;
use crate::numerics::brownian::Brownian;
use crate::numerics::random::mix;
use crate::solvers::integrate::Stepping;

/// A step may err by this multiple of the tolerance's square root, which gives 1e-3 by default. The error of a rough path falls
/// so slowly with the step that the tolerance itself is out of reach.
const LOOSENESS: f64 = 10.0;
/// A derivative is a difference over this share of an increment.
const SHARE: f64 = 1e-3;
/// The steps lie between these shares of the run.
const STEPS: [f64; 2] = [1e-13, 1e-3];

/// The variance of a function takes one evaluation for each noise, or beyond so many noises this many with random signs.
const MOST_KICKS: usize = 8;

/// G(x)·w, from the state x and the values w, into its last argument.
type Strength<'a> = dyn FnMut(&[f64], &[f64], &mut [f64]) + 'a;

pub struct Diffusion {
    noise: Noise,
    path: Brownian,
    tracking: Tracking,
    boundary: Boundary,
    /// The processes at the start of the step, and that time.
    reached: (f64, Vec<f64>),
    increments: Vec<f64>,
    /// G·ΔW and the sum of the other terms, for each coordinate.
    pub first: Vec<f64>,
    pub second: Vec<f64>,
    scratch: [Vec<f64>; 3],
    /// The step to try, a power of two, and its bounds.
    pub step: f64,
    pub bounds: [f64; 2],
    /// The relative error allowed in a step, and the least share of a size that it may be relative to.
    pub allowed: f64,
    pub least_swing: f64,
    /// The mean square of the last errors, in units of what is allowed.
    pub mean_error: f64,
    pub sizes: Vec<Size>,
    /// How many steps in a row have been as short as they can be.
    pub stuck: usize,
}

/// The largest power of two that is at most this step.
pub fn dyadic(step: f64) -> f64 {
    step.max(f64::MIN_POSITIVE).log2().floor().exp2()
}

/// The first multiple of a step after a time.
pub fn aligned_end(time: f64, step: f64) -> f64 {
    ((time / step).floor() + 1.0) * step
}

/// G(x)·w at the start of a step.
#[inline]
fn strength(equations: &Equations, tracking: &mut Tracking, span: Span, [state, noise]: [&[f64]; 2], out: &mut [f64]) {
    // A strength that switches with the time is taken on this side of the switch.
    let time = span.start + span.resolution.min(span.size / 2.0);
    let mut reader = StepReader { noise, ..StepReader::new(time, state, &equations.pieces, tracking) };
    equations.system.kernels().stepwise(Kernel::Diffusion, &mut reader, &equations.system.binding().inputs(time), out);
}

impl Diffusion {
    pub fn new(noise: Noise, solver: &StepSolver, stepping: Stepping, span: f64) -> Self {
        let (Equations { system, tracking, .. }, zeros) = (&solver.equations, vec![0.0; solver.slope.len()]);
        let longest = stepping.max_step.unwrap_or(f64::INFINITY).min(STEPS[1] * span);
        let bounds = [longest.min(STEPS[0] * span), longest].map(dyadic);
        Self {
            noise,
            path: Brownian::new(mix(mix(system.realisation.seed) ^ system.realisation.run), noise.count),
            tracking: Tracking::new(tracking.max_delay, tracking.window),
            boundary: Boundary::new(
                &solver.start[..zeros.len()],
                (0..zeros.len()).map(|row| solver.norm.values.may_recover(row)).collect(),
            ),
            reached: (f64::NAN, vec![]),
            increments: vec![0.0; noise.count],
            first: zeros.clone(),
            second: zeros.clone(),
            scratch: [(); 3].map(|()| zeros.clone()),
            step: bounds[1],
            bounds,
            allowed: LOOSENESS * stepping.tolerance.sqrt(),
            least_swing: stepping.tolerance.sqrt() / LOOSENESS,
            mean_error: 1.0,
            sizes: (0..zeros.len())
                .map(|row| Size::new(solver.start[row], solver.norm.values.may_recover(row)))
                .collect(),
            stuck: 0,
        }
    }

    /// Moves that the noise may give a state. The squared changes of a function add up to its variance over the step.
    pub fn kicks(&mut self, equations: &Equations, span: Span, state: &[f64]) -> Vec<Vec<f64>> {
        let count = self.noise.count;
        let added = |kick: usize| {
            let value = |process: usize| match count <= MOST_KICKS {
                true => span.size.sqrt() * indicator(process == kick),
                false => {
                    let sign = f64::from_bits(mix(mix(!self.path.word(span.start, process))) << kick);
                    (span.size / MOST_KICKS as f64).sqrt().copysign(sign)
                }
            };
            let (noise, mut moved) = ((0..count).map(value).collect::<Vec<f64>>(), vec![0.0; self.first.len()]);
            strength(equations, &mut self.tracking, span, [state, &noise], &mut moved);
            moved
        };
        (0..count.min(MOST_KICKS)).map(added).collect()
    }

    /// Computes the terms of a step that starts from `state`.
    pub fn draw(&mut self, equations: &Equations, span: Span, state: &[f64]) {
        let Self {
            noise,
            path,
            tracking,
            boundary,
            reached,
            increments,
            first,
            second,
            scratch: [moved, there, kick],
            ..
        } = self;
        if reached.0 != span.start {
            reached.0 = span.start;
            path.at(span.start).clone_into(&mut reached.1);
        }
        increments
            .iter_mut()
            .zip(path.at(span.end))
            .zip(&reached.1)
            .for_each(|((increment, end), start)| *increment = end - start);
        let mut apply =
            |state: &[f64], noise: &[f64], out: &mut [f64]| strength(equations, tracking, span, [state, noise], out);
        apply(state, increments, first);
        if noise.is_additive {
            return;
        }
        if boundary.is_passed(state, first) {
            apply(&boundary.inside, increments, there);
            boundary.truncate(state, there, first);
        }
        second.fill(0.0);
        let mut add_derivative = |apply: &mut Strength, noise: &[f64], here: &[f64], weight: f64| {
            moved.iter_mut().zip(state).zip(here).for_each(|((moved, value), change)| *moved = value + SHARE * change);
            apply(moved, noise, there);
            second
                .iter_mut()
                .zip(&*there)
                .zip(here)
                .for_each(|((sum, there), here)| *sum += weight * (there - here) / SHARE);
        };
        add_derivative(&mut apply, increments, first, 0.5);
        if !noise.is_stratonovich {
            for (process, increment) in increments.iter_mut().enumerate() {
                *increment = span.size.sqrt().copysign(f64::from_bits(mix(!path.word(span.start, process))));
            }
            apply(state, increments, kick);
            add_derivative(&mut apply, increments, kick, -0.5);
        }
        // At a boundary the strength has no derivative.
        second.iter_mut().filter(|term| term.is_nan()).for_each(|term| *term = 0.0);
    }
}
