//! Radau IIA with simplified Newton iterations on the shifted solve
//! (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8).

use super::collocation::RADAU;
use super::flow::Flow;
use super::norm::Norm;
use crate::linalg::{View, add_product, add_scaled};
use crate::system::{Jacobian, Shifted};
use std::sync::Arc;

const MOST_ITERATIONS: usize = 8;
/// Newton's method stops at this share of the tolerance.
const NEWTON_SHARE: f64 = 0.01;
/// The Jacobian is kept while the iteration contracts by this factor.
const FAST_CONTRACTION: f64 = 0.003;

#[derive(Default)]
pub(super) struct Implicit {
    jacobian: Option<Arc<Jacobian>>,
    is_fresh: bool,
    /// The step size and the factors for each mode.
    factors: Option<(f64, Vec<Shifted>)>,
    /// Yₛ − y₀ of the attempt, stage after stage.
    trial: Vec<f64>,
    /// The size and the increments of the last accepted step.
    accepted: Option<(f64, Vec<f64>)>,
    contraction: f64,
    pub evaluations: u64,
    pub factorisations: u64,
}

impl Implicit {
    /// The local error falls with this power of the step.
    pub const ERROR_POWER: f64 = 6.0;

    /// The state has changed from outside.
    pub fn forget(&mut self) {
        self.accepted = None;
    }

    /// Another method has moved the state far on.
    pub fn restart(&mut self) {
        (self.accepted, self.jacobian) = (None, None);
    }

    pub fn accept(&mut self, size: f64) {
        self.accepted = Some((size, std::mem::take(&mut self.trial)));
        self.is_fresh = false;
        if self.contraction > FAST_CONTRACTION {
            self.jacobian = None;
        }
    }

    pub fn keeps_jacobian(&self) -> bool {
        self.jacobian.is_some()
    }

    /// The step's error relative to the tolerance, or `None` if Newton's method fails.
    pub fn attempt(
        &mut self,
        flow: &mut Flow,
        norm: &mut Norm,
        [time, size]: [f64; 2],
        state: &[f64],
        next: &mut [f64],
    ) -> Option<f64> {
        while self.factor(flow, time, size, state).and_then(|()| self.iterate(flow, norm, time, size, state)).is_none()
        {
            if self.is_fresh {
                return None;
            }
            self.jacobian = None;
        }
        next.copy_from_slice(state);
        add_scaled(next, 1.0, &self.trial[(RADAU.stages() - 1) * state.len()..]);
        norm.weigh(next);
        // The defect at the start of the step, filtered so that stiff modes do not count.
        let mut error = f64::INFINITY;
        let mut point = state.to_vec();
        for _ in 0..2 {
            let mut defect = vec![0.0; state.len()];
            self.rhs(flow, time, &point, &mut defect);
            for (slope, increment) in RADAU.basis.differentiation()[1..].iter().zip(self.trial.chunks(state.len())) {
                add_scaled(&mut defect, -slope / size, increment);
            }
            self.solve(flow, 0, &mut defect, &mut vec![0.0; state.len()]);
            error = norm.squared::<1>(&defect, next)[0].sqrt();
            if error <= 1.0 {
                break;
            }
            add_scaled(&mut point, 1.0, &defect);
        }
        Some(error)
    }

    fn rhs(&mut self, flow: &mut Flow, time: f64, state: &[f64], out: &mut [f64]) {
        let length = flow.block_length();
        state.chunks(length).zip(out.chunks_mut(length)).for_each(|(block, out)| flow.rhs(time, block, out));
        self.evaluations += 1;
    }

    fn solve(&self, flow: &Flow, mode: usize, re: &mut [f64], im: &mut [f64]) {
        let Some((_, factors)) = &self.factors else { return };
        let length = flow.block_length();
        re.chunks_mut(length).zip(im.chunks_mut(length)).for_each(|(re, im)| factors[mode].solve(re, im, flow.lanes));
    }

    fn factor(&mut self, flow: &Flow, time: f64, size: f64, state: &[f64]) -> Option<()> {
        let jacobian = self.jacobian.get_or_insert_with(|| {
            (self.is_fresh, self.factors) = (true, None);
            let mut jacobian = flow.system.jacobian(time, &flow.state_of(state));
            // √x at 0 has no derivative, but the iteration needs only an approximation.
            jacobian
                .present
                .iter_mut()
                .chain(&mut jacobian.past)
                .filter(|entry| !entry.is_finite())
                .for_each(|entry| *entry = 0.0);
            Arc::new(jacobian)
        });
        if self.factors.as_ref().is_none_or(|(factored, _)| *factored != size) {
            let factors = RADAU.modes.iter().map(|mode| Shifted::new(jacobian, mode / size).ok());
            self.factors = Some((size, factors.collect::<Option<_>>()?));
            self.factorisations += 1;
        }
        Some(())
    }

    /// Starts from the last step's polynomial, carried on.
    fn predict(&mut self, size: f64, length: usize) {
        let stages = RADAU.stages();
        self.trial.clear();
        self.trial.resize(stages * length, 0.0);
        let Some((last_size, increments)) = self.accepted.as_ref().filter(|(last_size, _)| size < 3.0 * last_size)
        else {
            return;
        };
        for (node, trial) in RADAU.basis.nodes()[1..].iter().zip(self.trial.chunks_mut(length)) {
            let mut row = RADAU.basis.row(1.0 + node * size / last_size);
            row[stages] -= 1.0;
            add_product(trial, 1.0, View::new(&row[1..], 0), View::new(increments, length), [1, stages, length]);
        }
    }

    fn iterate(&mut self, flow: &mut Flow, norm: &Norm, time: f64, size: f64, state: &[f64]) -> Option<()> {
        let (stages, parts, length) = (RADAU.stages(), RADAU.parts(), state.len());
        self.predict(size, length);
        let (mut residual, mut modal, mut point) =
            (vec![0.0; stages * length], vec![0.0; parts * length], state.to_vec());
        let mut last_change = f64::NAN;
        for iteration in 0..MOST_ITERATIONS {
            for (stage, slope) in residual.chunks_mut(length).enumerate() {
                point.copy_from_slice(state);
                add_scaled(&mut point, 1.0, &self.trial[stage * length..]);
                self.rhs(flow, time + RADAU.basis.nodes()[stage + 1] * size, &point, slope);
            }
            add_product(
                &mut residual,
                -1.0 / size,
                View::new(&RADAU.interior, stages),
                View::new(&self.trial, length),
                [stages, stages, length],
            );
            modal.fill(0.0);
            add_product(
                &mut modal,
                1.0,
                View::new(&RADAU.to_modes, stages),
                View::new(&residual, length),
                [parts, stages, length],
            );
            for (mode, both) in modal.chunks_mut(2 * length).enumerate() {
                let (re, im) = both.split_at_mut(length);
                self.solve(flow, mode, re, im);
            }
            residual.fill(0.0);
            add_product(
                &mut residual,
                1.0,
                View::new(&RADAU.from_modes, parts),
                View::new(&modal, length),
                [stages, parts, length],
            );
            add_scaled(&mut self.trial, 1.0, &residual);
            let squares = residual.chunks(length).map(|change| norm.squared::<1>(change, state)[0]);
            let change = (squares.sum::<f64>() / stages as f64).sqrt();
            self.contraction = if iteration == 0 { 0.0 } else { change / last_change };
            let remaining = if iteration == 0 { change } else { change * self.contraction / (1.0 - self.contraction) };
            if change <= NEWTON_SHARE || (self.contraction < 1.0 && remaining <= NEWTON_SHARE) {
                return Some(());
            }
            let iterations_left = (MOST_ITERATIONS - 1 - iteration) as i32;
            let is_hopeless =
                self.contraction >= 1.0 || remaining * self.contraction.powi(iterations_left) > NEWTON_SHARE;
            if !change.is_finite() || (iteration > 1 && is_hopeless) {
                return None;
            }
            last_change = change;
        }
        None
    }

    /// The leading unknowns at `fraction` of the last step, which began at `before`.
    pub fn interpolate(&self, before: &[f64], fraction: f64, out: &mut [f64]) {
        out.copy_from_slice(&before[..out.len()]);
        let Some((_, increments)) = &self.accepted else { return };
        for (weight, increment) in RADAU.basis.row(fraction)[1..].iter().zip(increments.chunks(before.len())) {
            add_scaled(out, *weight, increment);
        }
    }
}
