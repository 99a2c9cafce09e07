//! The explicit Runge–Kutta method.

use super::dop853::{DENSE, ERROR_3, ERROR_5, NEW_POINT, NODES, STAGES, WEIGHTS};
use super::flow::Flow;
use crate::linalg::{add_scaled, fma};

/// One step of one block of unknowns.
pub struct Step<'a> {
    time: f64,
    size: f64,
    state: &'a [f64],
    /// The slopes, stage after stage. The first is given.
    stages: &'a mut [f64],
    next: &'a mut [f64],
    /// The two error estimates, one after the other.
    errors: &'a mut [f64],
}

/// Takes a step of `length` unknowns, for a right-hand side `rhs(time, state, out)`.
#[inline(always)]
pub fn explicit_step(length: usize, step: Step<'_>, mut rhs: impl FnMut(f64, &[f64], &mut [f64])) {
    let Step { time, size, state, stages, next, errors } = step;
    let (state, next) = (&state[..length], &mut next[..length]);
    let stages = &mut stages[..(NEW_POINT + 1) * length];
    // Written out, so that each stage's weights are constants and the zeros among them vanish.
    macro_rules! stages {
        ($($stage:literal)*) => {$(
            combine::<$stage>(WEIGHTS[$stage], size, Some(state), stages, next);
            rhs(fma(NODES[$stage], size, time), next, &mut stages[$stage * length..][..length]);
        )*};
    }
    stages!(1 2 3 4 5 6 7 8 9 10 11 12);
    combine::<NEW_POINT>(&ERROR_5, size, None, stages, &mut errors[..length]);
    combine::<NEW_POINT>(&ERROR_3, size, None, stages, &mut errors[length..][..length]);
}

/// out = base + size · Σⱼ weightⱼ · stageⱼ.
#[inline(always)]
fn combine<const TERMS: usize>(weights: &[f64], size: f64, base: Option<&[f64]>, stages: &[f64], out: &mut [f64]) {
    let length = out.len();
    let weights: [f64; TERMS] = std::array::from_fn(|term| weights[term]);
    // A load that spans two recent stores stalls, so short bundles move one row at a time.
    let wide = if length > 16 { length - length % 8 } else { 0 };
    let medium = if length > 4 { length - length % 4 } else { 0 };
    for start in (0..wide / 8).map(|chunk| chunk * 8) {
        combine_chunk::<TERMS, 8>(&weights, size, base, stages, out, start);
        // Without a known processor, the optimiser would vectorise across the chunks, with a gather for each load.
        if cfg!(all(target_arch = "x86_64", not(target_feature = "avx2"))) {
            std::hint::black_box(());
        }
    }
    for start in (wide / 4..medium / 4).map(|chunk| chunk * 4) {
        combine_chunk::<TERMS, 4>(&weights, size, base, stages, out, start);
    }
    for start in medium..length {
        combine_chunk::<TERMS, 1>(&weights, size, base, stages, out, start);
    }
}

#[inline(always)]
fn combine_chunk<const TERMS: usize, const WIDTH: usize>(
    weights: &[f64; TERMS],
    size: f64,
    base: Option<&[f64]>,
    stages: &[f64],
    out: &mut [f64],
    start: usize,
) {
    let length = out.len();
    let chunk =
        |slice: &[f64], start: usize| -> [f64; WIDTH] { std::array::from_fn(|lane| slice[start..][..WIDTH][lane]) };
    let mut sum = base.map_or([0.0; WIDTH], |base| chunk(base, start));
    for (term, weight) in weights.iter().enumerate() {
        if *weight != 0.0 {
            let (factor, slope) = (size * weight, chunk(stages, term * length + start));
            sum = std::array::from_fn(|lane| fma(factor, slope[lane], sum[lane]));
        }
    }
    out[start..][..WIDTH].copy_from_slice(&sum);
}

/// The method's memory, for a state of several independent blocks.
pub(super) struct Explicit {
    length: usize,
    stages: crate::linalg::Aligned,
    pub errors: crate::linalg::Aligned,
    first_slope: FirstSlope,
    /// The coefficients of the last step's interpolant, once someone has asked for it.
    dense: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum FirstSlope {
    Unknown,
    InPlace,
    AtNewPoint,
}

impl Explicit {
    pub const EVALUATIONS: usize = NEW_POINT;

    pub fn new(length: usize, blocks: usize) -> Self {
        let zeros = |vectors: usize| crate::linalg::Aligned::zeros(vectors * length * blocks);
        Self { length, stages: zeros(STAGES), errors: zeros(2), first_slope: FirstSlope::Unknown, dense: Vec::new() }
    }

    /// The state has changed from outside.
    pub fn forget(&mut self) {
        self.first_slope = FirstSlope::Unknown;
    }

    pub fn accept(&mut self) {
        self.first_slope = FirstSlope::AtNewPoint;
        self.dense.clear();
    }

    #[inline]
    pub fn attempt(&mut self, flow: &mut Flow, time: f64, size: f64, state: &[f64], next: &mut [f64]) {
        let length = self.length;
        let mut start = 0;
        while start < state.len() {
            let stages = &mut self.stages[STAGES * start..][..STAGES * length];
            let (state, next) = (&state[start..][..length], &mut next[start..][..length]);
            match self.first_slope {
                FirstSlope::Unknown => flow.rhs(time, state, &mut stages[..length]),
                FirstSlope::AtNewPoint => stages.copy_within(NEW_POINT * length..(NEW_POINT + 1) * length, 0),
                FirstSlope::InPlace => {}
            }
            flow.step(Step { time, size, state, stages, next, errors: &mut self.errors[2 * start..][..2 * length] });
            start += length;
        }
        self.first_slope = FirstSlope::InPlace;
    }

    /// The first block at `fraction` of the step that led from `before` at `time` to `after`.
    pub fn interpolate(
        &mut self,
        flow: &mut Flow,
        [time, size]: [f64; 2],
        [before, after]: [&[f64]; 2],
        fraction: f64,
        out: &mut [f64],
    ) {
        let length = self.length;
        if self.dense.is_empty() {
            self.prepare_dense(flow, time, size, &before[..length], &after[..length]);
        }
        out.fill(0.0);
        for (index, coefficient) in self.dense.chunks(length).enumerate().rev() {
            let factor = if index % 2 == 0 { fraction } else { 1.0 - fraction };
            out.iter_mut().zip(coefficient).for_each(|(out, coefficient)| *out = (*out + coefficient) * factor);
        }
        add_scaled(out, 1.0, before);
    }

    fn prepare_dense(&mut self, flow: &mut Flow, time: f64, size: f64, before: &[f64], after: &[f64]) {
        let length = self.length;
        let add_slopes = |target: &mut [f64], weights: &[f64], stages: &[f64]| {
            let terms = weights.iter().zip(stages.chunks(length)).filter(|(weight, _)| **weight != 0.0);
            terms.for_each(|(weight, slope)| add_scaled(target, size * weight, slope));
        };
        self.dense.resize(7 * length, 0.0);
        for stage in NEW_POINT + 1..STAGES {
            let point = &mut self.dense[..length];
            point.copy_from_slice(before);
            add_slopes(point, WEIGHTS[stage], &self.stages);
            flow.rhs(time + NODES[stage] * size, point, &mut self.stages[stage * length..][..length]);
        }
        for index in 0..length {
            let change = after[index] - before[index];
            let (first, last) = (size * self.stages[index], size * self.stages[NEW_POINT * length + index]);
            self.dense[index] = change;
            self.dense[length + index] = first - change;
            self.dense[2 * length + index] = 2.0 * change - first - last;
        }
        for (coefficient, weights) in self.dense[3 * length..].chunks_mut(length).zip(&DENSE) {
            add_slopes(coefficient, weights, &self.stages);
        }
    }
}
