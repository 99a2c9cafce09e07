//! The ODE that is integrated: the state alone, or a bundle of the state and tangent vectors.

use super::undershoot;
use crate::foundation::error::Error;

use crate::model::fixed::WIDE_LANES;
use crate::numerics::runge_kutta::{Step, explicit_step};
use crate::system::{OrbitJacobian, Plan, System};

/// A block has one row for each unknown. Lane 0 of a row is the state, and any further lanes
/// follow the variational equation.
pub struct Flow {
    pub system: System,
    pub lanes: usize,

    pub(super) jacobian: OrbitJacobian,
    /// How far each unknown may undershoot zero, while right-hand sides are mended, and whether one has been.
    pub(super) slacks: Vec<f64>,
    pub(super) has_mended: bool,
}

impl Flow {
    /// A flow with room for this many tangent vectors, in one or more blocks.
    pub fn new(system: System, tangents: usize) -> Result<Self, Error> {
        let (lanes, jacobian) = (Self::lanes_for(&system, tangents), OrbitJacobian::new(&system)?);
        Ok(Self { system, lanes, jacobian, slacks: vec![], has_mended: false })
    }

    /// The lanes of its blocks.
    pub fn lanes_for(system: &System, tangents: usize) -> usize {
        let all_lanes = |lanes: usize| tangents.div_ceil(lanes - 1) * lanes;
        match (tangents, system.fixed_size()) {
            (0, _) => 1,
            (_, Some(code)) if code.has_wide_bundles() && all_lanes(WIDE_LANES) <= all_lanes(code.lanes()) => {
                WIDE_LANES
            }
            (_, Some(code)) => code.lanes(),
            (1, None) if !system.has_delay() => 2,
            (1..4, None) => 4,
            (_, None) => 8,
        }
    }

    /// An estimate of the Jacobian's spectral radius, at the state in some blocks.
    pub fn fastest_rate(&mut self, time: f64, blocks: &[f64]) -> f64 {
        let state = self.state_of(blocks);
        self.jacobian.update(&self.system, time, &state).drop_undefined();
        self.jacobian.fastest_rate()
    }

    /// The plan that the stiff method factors.
    pub fn plan(&self) -> &Plan {
        match &self.jacobian {
            OrbitJacobian::Whole(_) => &self.system.structure.plan,
            OrbitJacobian::Sparse(linearisation, _) => &linearisation.plan,
        }
    }

    pub fn block_length(&self) -> usize {
        self.lanes * self.system.dimension()
    }

    pub fn is_generated(&self) -> bool {
        self.system.fixed_size().is_some()
    }

    /// Lane 0 of the first block.
    pub fn state_of(&self, blocks: &[f64]) -> Vec<f64> {
        blocks[..self.block_length()].iter().step_by(self.lanes).copied().collect()
    }

    /// The right-hand side of one block.
    pub fn rhs(&mut self, time: f64, block: &[f64], out: &mut [f64]) {
        self.strict_rhs(time, block, out);
        if !self.slacks.is_empty() {
            let (slacks, out) = (std::mem::take(&mut self.slacks), &mut out[..self.block_length()]);
            let block = &block[..out.len()];
            self.has_mended |=
                undershoot::mend(block, self.lanes, &slacks, out, |block, out| self.strict_rhs(time, block, out));
            self.slacks = slacks;
        }
    }

    fn strict_rhs(&mut self, time: f64, block: &[f64], out: &mut [f64]) {
        if self.lanes == 1 {
            return self.system.rhs(time, block, out);
        }
        match self.system.fixed_size() {
            Some(code) if self.lanes == WIDE_LANES => code.wide_rhs(self.system.binding(), time, block, out),
            Some(code) => code.bundle_rhs(self.system.binding(), time, block, out),
            None if self.system.run_plain(self.lanes, time, block, out) => {}
            None => {
                let state = self.state_of(block);
                self.jacobian.update(&self.system, time, &state).bundle_rhs(block, self.lanes, out);
            }
        }
    }

    #[inline]
    pub(super) fn step(&mut self, step: Step) {
        match (self.system.fixed_size().filter(|_| self.slacks.is_empty()), self.lanes) {
            (Some(code), 1) => code.step(self.system.binding(), step),
            (Some(code), WIDE_LANES) => code.wide_step(self.system.binding(), step),
            (Some(code), _) => code.bundle_step(self.system.binding(), step),
            (None, _) => self.step_at_any_size(step),
        }
    }

    #[inline(never)]
    fn step_at_any_size(&mut self, step: Step) {
        explicit_step(self.block_length(), step, |time, block, out| self.rhs(time, block, out));
    }
}
