//! Opening a step, and what happens at a breaking point: the switches are decided anew, the tangents cross, and the
//! point is carried on.

use super::crossing::Crossing;
use super::equations::Equations;
use super::integrator::{DelayIntegrator, Echo, KINK, Pending};
use super::saltation::Before;
use super::step::{Continuity, StepSolver};
use super::table::MOST_PIECES;
use crate::foundation::error::Fault;
use crate::model::direct::{Break, Latch, Locking, Purpose, SMOOTH, Tracking};
use crate::numerics::linalg::{add_scaled, difference};
use crate::numerics::pieces::Extent;
use crate::solvers::integrate::Controller;

/// A breaking point is felt if, a tenth of a step after it, the pieces on its two sides differ by this many tolerances.
/// Smooth pieces differ there by up to T₈(1.2) = 73.
const PROBE_SHARE: f64 = 0.1;
const FELT: f64 = 300.0;
/// A polynomial may miss its equation by a few tolerances at its end. More is a jump.
const JUMP: f64 = 10.0;
/// A rate is found by a difference over this share of a step.
const MOMENT: f64 = 1e-7;

impl DelayIntegrator {
    /// Looks for the next switch in the time, having reached one.
    pub(super) fn pass_switch(&mut self) {
        let (from, horizon) = (self.time + self.resolution(), self.horizon + self.resolution());
        self.next_switch = self
            .forcing
            .next_switch(from, horizon, Controller::least(self.time, self.horizon))
            .unwrap_or(f64::INFINITY);
        self.solver.equations.tracking.reference_time = (from + self.next_switch.min(horizon)) / 2.0;
    }

    /// Adds the piece of the next step, and deals with a breaking point at its start.
    pub(super) fn open(&mut self) -> Result<(), Fault> {
        let Equations { table, pieces, tracking, .. } = &mut self.solver.equations;
        if self.work.explicit_steps + self.work.stiff_steps > 0 {
            tracking.quadrature.cut_off = tracking.quadrature.cut_off.max(table.cut_off(pieces, self.time));
        }
        self.update_chains();
        // Moving the pieces costs as much as they hold, so it waits until half of them can go.
        self.discard_past(self.pieces().extents.len().max(2 * MOST_PIECES) / 2);
        if !self.solver.equations.pieces.make_room() {
            return Err(Fault::OutOfMemory);
        }
        let (reached, Pending { mut order, crossing, needs_slope }) = (self.time + self.resolution(), self.pending);
        self.pending = Pending { order: None, crossing: None, needs_slope: false };
        self.solver.equations.pieces.push(Extent::new(self.time, 1.0));
        self.solver.equations.update_primitives();
        self.is_open = true;
        let arrival = self.propagation.next.filter(|point| point.time <= reached).map(|point| point.order);
        let switch = (self.next_switch <= reached).then_some(KINK);
        order = [order, arrival, switch].into_iter().flatten().min();
        self.continuity = if order.is_some() { Continuity::Broken } else { Continuity::Smooth };
        match order {
            Some(order) => {
                self.restart(order, crossing)?;
                if arrival.is_some() && !self.echoes.is_empty() {
                    self.pass_echo();
                }
            }
            None if needs_slope => self.solver.evaluate_start(self.instant()),
            None => {}
        }
        if !self.equations().rows().algebraic.is_empty() {
            let out_of_bounds = self.equations().tracking.out_of_bounds;
            self.solver.hold_constant();
            self.solver.find_floors(self.instant());
            self.solver.equations.tracking.out_of_bounds = out_of_bounds;
        }
        Ok(())
    }

    /// Takes all decisions anew at a breaking point.
    #[cold]
    fn restart(&mut self, order: u8, crossing: Option<Crossing>) -> Result<(), Fault> {
        let (instant, tracking) = (self.instant(), &self.equations().tracking);
        // The latches of the very first step have not been decided.
        let has_tangents =
            self.equations().width() > 1 && !tracking.latches.is_empty() && tracking.locking == Locking::Locked;
        let moment = (MOMENT * self.controller.wanted()).max(instant.resolution / MOMENT.sqrt());
        let before = has_tangents.then(|| Before::take(&mut self.solver, instant, moment));
        if self.next_switch <= self.time + instant.resolution {
            self.pass_switch();
        }
        let tracking = &mut self.solver.equations.tracking;
        let earliest = self.time - tracking.window - instant.resolution;
        tracking.breaks.retain(|point| point.time >= earliest);
        // A delay that vanishes now must read this side of the point.
        tracking.breaks.push(Break { time: self.time, order });
        tracking.locking = Locking::Relock;
        self.solver.hold_constant();
        self.calibrate(instant, self.time);
        self.solver.equations.tracking.out_of_bounds = None;
        self.solver.evaluate_start(instant);
        self.solver.equations.tracking.locking = Locking::Locked;
        self.solver.implicit.forget();
        before.map_or(Ok(()), |before| before.saltate(&mut self.solver, crossing, instant))?;
        let order = if self.solver.jump() > JUMP { 0 } else { order.max(KINK) };
        let Tracking { breaks, latches, .. } = &mut self.solver.equations.tracking;
        breaks.pop();
        if !self.propagation.admit(breaks, Break { time: self.time, order }) {
            // No lag is to stop at a point that has been dropped.
            let lags = latches.iter_mut().filter(|latch| latch.purpose == Purpose::Lag);
            lags.for_each(|latch| *latch = Latch::between(breaks, latch.value, latch.slack));
        }
        self.propagation.look_ahead(breaks, self.time, instant.resolution);
        Ok(())
    }

    /// The slope of each row at the end of the last step.
    pub(super) fn final_slopes(&self) -> Vec<f64> {
        let (pieces, mut table) = (self.pieces(), self.present().to_vec());
        let piece = pieces.last().saturating_sub(usize::from(self.is_open));
        pieces.evaluate_slope(piece, pieces.extents[piece].local(self.time), &mut table);
        table.into_iter().step_by(pieces.width).collect()
    }

    /// Where a delay brings a jump back, the slope jumps. If that comes earlier, the new slope acts for longer.
    #[cold]
    fn pass_echo(&mut self) {
        let (resolution, width, before) = (self.resolution(), self.equations().width(), self.final_slopes());
        let StepSolver { equations, start, slope, .. } = &mut self.solver;
        self.echoes.retain(|echo| echo.time >= self.time - equations.tracking.window - resolution);
        let arrives = |echo: &&Echo| {
            equations.table.delays().any(|delay| (echo.time + delay - self.time).abs() <= 2.0 * resolution)
        };
        let Some(echo) = self.echoes.iter().find(arrives) else { return };
        for row in &equations.rows().differential {
            add_scaled(&mut start[row * width..][..width], slope[row * width] - before[*row], &echo.lead);
        }
        self.solver.evaluate_start(self.instant());
    }

    /// Cuts the last step short where a latch changes.
    #[cold]
    pub(super) fn end_at(&mut self, crossing: Crossing) {
        let StepSolver { equations, start, values, .. } = &mut self.solver;
        if crossing.time < self.time {
            equations.on_last_piece(crossing.time, values);
            start.copy_from_slice(values);
        }
        let (latch, breaks) = (equations.tracking.latches[crossing.latch], &equations.tracking.breaks);
        let crossed = if latch.value < latch.low { latch.low } else { latch.high };
        let carried = breaks
            .iter()
            .find(|point| point.time == crossed)
            .map_or(SMOOTH, |point| point.order + self.propagation.gain);
        let order = match latch.purpose {
            Purpose::Switch => KINK,
            Purpose::Lag => carried,
            Purpose::Top => SMOOTH,
        };
        (self.time, self.pending) =
            (crossing.time, Pending { order: Some(order), crossing: Some(crossing), needs_slope: true });
    }

    /// A neutral equation's breaking points never grow smoother, but they may fade. One that the last two pieces do not
    /// show counts as one order smoother.
    pub(super) fn smooth_if_unfelt(&mut self) {
        let resolution = self.resolution();
        let StepSolver { equations: Equations { pieces, tracking, calls, .. }, norm, values, .. } = &mut self.solver;
        let Some(point) = tracking.breaks.last_mut().filter(|point| point.time == self.time && pieces.last() > 0)
        else {
            return;
        };
        let sides = [pieces.last() - 1, pieces.last()];
        let time = self.time + PROBE_SHARE * pieces.extents[sides[0]].length().min(pieces.extents[sides[1]].length());
        let [left, right] = sides.map(|piece| {
            pieces.evaluate(piece, pieces.extents[piece].local(time), values);
            values.clone()
        });
        if norm.squared(&difference(&left, &right), &calls.rows.algebraic).sqrt() < FELT {
            point.order += 1;
            self.propagation.look_ahead(&tracking.breaks, self.time, resolution);
        }
    }
}
