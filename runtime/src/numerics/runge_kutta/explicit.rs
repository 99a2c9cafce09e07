//! One step of Dormand and Prince's method. Generated code instantiates it with its own right-hand side and sizes.

use super::dop853::{ERROR_3, ERROR_5, NEW_POINT, NODES, STAGES, WEIGHTS};
use crate::foundation::processor::Vectors;
use crate::numerics::linalg::fma;

/// One step of one block of unknowns.
pub struct Step<'a> {
    pub(crate) time: f64,
    pub(crate) size: f64,
    pub(crate) state: &'a [f64],
    /// The slopes, stage after stage. The first is given.
    pub(crate) stages: &'a mut [f64],
    pub(crate) next: &'a mut [f64],
    /// The two error estimates, one after the other.
    pub(crate) errors: &'a mut [f64],
}

/// Computes some stages. They are written out, so that each one's weights are constants and the zeros among them vanish.
macro_rules! stages {
    ($($stage:literal)*; $vectors:expr, $length:ident, $time:ident, $size:ident, $state:ident, $stages:ident, $point:ident, $rhs:ident) => {$(
        let sums = Sums { vectors: $vectors, size: $size, state: $state, stages: $stages, point: $point, errors: None };
        sums.write::<$stage>(WEIGHTS[$stage]);
        $rhs(fma(NODES[$stage], $size, $time), $point, &mut $stages[$stage * $length..][..$length]);
    )*};
}

/// Takes a step of `length` unknowns, for a right-hand side `rhs(time, state, out)`.
#[inline(always)]
pub fn explicit_step(length: usize, step: Step<'_>, rhs: impl FnMut(f64, &[f64], &mut [f64])) {
    explicit_step_with(Vectors::ASSUMED, length, step, rhs);
}

/// [`explicit_step`] in code that has been dispatched to these vector instructions.
#[inline(always)]
pub fn explicit_step_with(
    vectors: Vectors,
    length: usize,
    step: Step<'_>,
    mut rhs: impl FnMut(f64, &[f64], &mut [f64]),
) {
    let Step { time, size, state, stages, next, errors } = step;
    let (state, next) = (&state[..length], &mut next[..length]);
    let stages = &mut stages[..(NEW_POINT + 1) * length];
    stages!(1 2 3 4 5 6 7 8 9 10 11; vectors, length, time, size, state, stages, next, rhs);
    Sums { vectors, size, state, stages, point: next, errors: Some(&mut errors[..2 * length]) }
        .write::<NEW_POINT>(WEIGHTS[NEW_POINT]);
    rhs(fma(NODES[NEW_POINT], size, time), next, &mut stages[NEW_POINT * length..][..length]);
}

/// After [`explicit_step`], computes the stages that only the dense output needs. `next` is used as room.
#[inline(always)]
pub(crate) fn dense_stages(length: usize, step: Step<'_>, mut rhs: impl FnMut(f64, &[f64], &mut [f64])) {
    let Step { time, size, state, stages, next, .. } = step;
    let (state, next, stages) = (&state[..length], &mut next[..length], &mut stages[..STAGES * length]);
    stages!(13 14 15; Vectors::ASSUMED, length, time, size, state, stages, next, rhs);
}

/// point = state + size · Σⱼ weightⱼ · stageⱼ.
struct Sums<'a> {
    vectors: Vectors,
    size: f64,
    state: &'a [f64],
    stages: &'a [f64],
    point: &'a mut [f64],
    /// The new point's errors are sums of the same slopes, which are then read once.
    errors: Option<&'a mut [f64]>,
}

impl Sums<'_> {
    #[inline(always)]
    fn write<const TERMS: usize>(mut self, weights: &[f64]) {
        let length = self.point.len();
        // A load that spans two recent stores stalls, so short bundles move one row at a time.
        let wide = if length > 16 { length - length % 8 } else { 0 };
        let medium = if length > 4 { length - length % 4 } else { 0 };
        for start in (0..wide / 8).map(|chunk| chunk * 8) {
            self.write_chunk::<TERMS, 8>(weights, start);
            // Without a known processor, the optimiser would vectorise across the chunks, with a gather for each load.
            if cfg!(all(target_arch = "x86_64", not(target_feature = "avx2"))) {
                std::hint::black_box(());
            }
        }
        for start in (wide / 4..medium / 4).map(|chunk| chunk * 4) {
            self.write_chunk::<TERMS, 4>(weights, start);
        }
        for start in medium..length {
            self.write_chunk::<TERMS, 1>(weights, start);
        }
    }

    #[inline(always)]
    fn write_chunk<const TERMS: usize, const WIDTH: usize>(&mut self, weights: &[f64], start: usize) {
        let length = self.point.len();
        let point = self.added::<TERMS, WIDTH>(chunk(self.state, start), weights, start);
        if self.errors.is_some() {
            let fifth = self.added::<TERMS, WIDTH>([0.0; WIDTH], &ERROR_5, start);
            let third = self.added::<TERMS, WIDTH>([0.0; WIDTH], &ERROR_3, start);
            if let Some(errors) = &mut self.errors {
                errors[start..][..WIDTH].copy_from_slice(&fifth);
                errors[length + start..][..WIDTH].copy_from_slice(&third);
            }
        }
        self.point[start..][..WIDTH].copy_from_slice(&point);
    }

    #[inline(always)]
    fn added<const TERMS: usize, const WIDTH: usize>(
        &self,
        mut sum: [f64; WIDTH],
        weights: &[f64],
        start: usize,
    ) -> [f64; WIDTH] {
        for (term, weight) in weights[..TERMS].iter().enumerate() {
            if *weight != 0.0 {
                let slope: [f64; WIDTH] = chunk(self.stages, term * self.point.len() + start);
                for lane in 0..WIDTH {
                    sum[lane] = self.vectors.fma(self.size * weight, slope[lane], sum[lane]);
                }
            }
        }
        sum
    }
}

#[inline(always)]
fn chunk<const WIDTH: usize>(slice: &[f64], start: usize) -> [f64; WIDTH] {
    std::array::from_fn(|lane| slice[start..][..WIDTH][lane])
}
