//! The state of an integration. `launch`, `advance`, `restart` and `diagnosis` add their methods to it.

use super::breaks::Propagation;
use super::crossing::Crossing;
use super::diffusion::Diffusion;
use super::equations::{Equations, Needs, Span};
use super::forcing::Forcing;
use super::passage::Passages;
use super::stability::Guard;
use super::step::{Continuity, StepSolver};
use crate::numerics::pieces::Pieces;
use crate::solvers::integrate::{Controller, Escape, Stepping, Switch, Underflows, Work};
use crate::system::System;

/// Times that differ by this share of the time and the delay are the same but for the rounding of a few sums.
const SAME_TIME: f64 = 16.0 * f64::EPSILON;
/// The order of the breaking point at the start and at a switch, unless the solution itself is seen to jump there.
pub const KINK: u8 = 1;

/// What must happen before the next step.
#[derive(Clone, Copy)]
pub struct Pending {
    /// The order of a breaking point at its start.
    pub(super) order: Option<u8>,
    pub(super) crossing: Option<Crossing>,
    pub(super) needs_slope: bool,
}

/// A jump of the solution, with how much earlier it comes along each lane.
pub struct Echo {
    pub time: f64,
    pub lead: Vec<f64>,
}

pub struct DelayIntegrator {
    pub(super) solver: StepSolver,
    pub(super) stepping: Stepping,
    pub(super) time: f64,
    /// The end of the run, and the next switch in the time before it.
    pub(super) horizon: f64,
    pub(super) next_switch: f64,
    pub(super) controller: Controller,
    pub(super) switch: Switch,
    pub(super) propagation: Propagation,
    pub(super) forcing: Forcing,
    pub(super) guard: Guard,
    pub(super) escape: Escape,
    pub(super) underflows: Underflows,
    pub(super) pending: Pending,
    /// Whether the last piece is that of a step which has yet to be taken.
    pub(super) is_open: bool,
    pub(super) continuity: Continuity,
    /// The longest step whose iteration is expected to converge, and whether even a short step reads itself.
    pub(super) convergent_size: f64,
    pub(super) always_iterates: bool,
    pub(super) without_headway: usize,
    pub(super) work: Work,
    /// The jumps within the last delay whose times the tangents move.
    pub(super) echoes: Vec<Echo>,
    /// What an equation with noise needs.
    pub(super) diffusion: Option<Box<(Diffusion, Passages)>>,
}

impl DelayIntegrator {
    pub fn time(&self) -> f64 {
        self.time
    }

    pub(super) fn equations(&self) -> &Equations {
        &self.solver.equations
    }

    pub fn system(&self) -> &System {
        &self.equations().system
    }

    /// The solution and the tangents, over at least the last delay.
    pub fn pieces(&self) -> &Pieces {
        &self.equations().pieces
    }

    /// All rows and lanes now.
    pub fn present(&self) -> &[f64] {
        &self.solver.start
    }

    /// The reciprocal scale of each row.
    pub fn metric(&self) -> Vec<f64> {
        self.solver.norm.values.metric().collect()
    }

    /// The largest relative error of an integral that could not be brought within the tolerance.
    pub fn unresolved(&self) -> f64 {
        self.equations().tracking.quadrature.unresolved
    }

    /// The largest share that cutting off has taken from an unbounded integral.
    pub fn cut_off(&self) -> f64 {
        self.equations().tracking.quadrature.cut_off
    }

    /// Brings the chains up to the present.
    pub fn update_chains(&mut self) {
        let Equations { table, pieces, .. } = &mut self.solver.equations;
        table.memories_mut().for_each(|memory| memory.absorb(pieces, self.time));
    }

    /// The stages of the chains that hold the distant past, each with its row and all its lanes.
    pub fn chain_stages(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let (memories, width) = (self.equations().table.memories(), self.equations().width());
        memories.flat_map(move |memory| memory.values.chunks_exact(width).map(|lanes| (memory.row, lanes)))
    }

    /// Whether those stages and the present values are the whole state.
    pub fn is_closed_by_chains(&self) -> bool {
        let Equations { table, calls, system, .. } = self.equations();
        table.memories().next().is_some()
            && table.reads_only_chains()
            && !calls.has_free_reads()
            && !system.resets_read_past()
    }

    /// The least rate of decay among the gamma kernels of fractional shape.
    pub fn fractional_rate(&self) -> Option<f64> {
        let fractional = self.equations().table.memories().filter(|memory| !memory.is_one_chain());
        fractional.map(|memory| memory.gamma.rate).reduce(f64::min)
    }

    /// The longest delay over which an unbounded kernel that is cut off falls to rounding.
    pub fn longest_fall(&self) -> Option<f64> {
        let Equations { table, calls, .. } = self.equations();
        table.falls().chain(calls.listing.cut_off.iter().copied()).reduce(f64::max)
    }

    /// Bounds the steps from now on.
    pub fn bound_step(&mut self, size: f64) {
        self.controller.bound_step(size);
    }

    pub fn work(&self) -> Work {
        Work {
            evaluations: self.equations().evaluations,
            factorisations: self.solver.implicit.factorisations,
            ..self.work
        }
    }

    /// Applies a linear map, which leaves each tangent of unit length, to the lanes of every row now and in the past.
    pub fn recombine(&mut self, map: impl Fn(&mut [f64])) {
        self.discard_past(0);
        map(&mut self.solver.equations.pieces.coefficients);
        map(&mut self.solver.start);
        self.solver.equations.table.memories_mut().for_each(|memory| map(&mut memory.values));
        self.echoes.iter_mut().for_each(|echo| map(&mut echo.lead));
        self.solver.norm.reset_tangents();
        self.solver.implicit.forget();
        self.pending.needs_slope = !self.is_open;
        if self.is_open {
            self.solver.equations.update_primitives();
            self.solver.evaluate_start(self.instant());
        }
    }

    pub(super) fn resolution(&self) -> f64 {
        (SAME_TIME * (self.time.abs() + self.equations().tracking.window))
            .max(Controller::least(self.time, self.horizon))
    }

    pub(super) fn span_to(&self, end: f64) -> Span {
        Span { start: self.time, end, size: end - self.time, resolution: self.resolution() }
    }

    /// A step so short that it reads only the far side of the present.
    pub(super) fn instant(&self) -> Span {
        self.span_to(self.time + 2.0 * self.resolution())
    }

    /// Drops what no delay can reach any more, if that is more than `spare` pieces.
    pub(super) fn discard_past(&mut self, spare: usize) {
        let resolution = self.resolution();
        let Equations { pieces, tracking, .. } = &mut self.solver.equations;
        let earliest = self.time - tracking.window - resolution;
        if pieces.extents.get(spare + 1).is_some_and(|extent| extent.start <= earliest) {
            pieces.discard(pieces.search(earliest));
        }
    }

    /// Refines the integrals at one time of a step until they meet the tolerance. Returns whether any needed it.
    pub(super) fn calibrate(&mut self, span: Span, time: f64) -> bool {
        let StepSolver { equations, values, .. } = &mut self.solver;
        let mut rounds = 0;
        while equations.calls.has_integrals() {
            (equations.tracking.quadrature.calibration, equations.tracking.quadrature.has_refined) =
                (Some(self.stepping.tolerance), false);
            equations.at(Needs::Everything, span, time, values);
            equations.tracking.quadrature.calibration = None;
            if !equations.tracking.quadrature.has_refined {
                break;
            }
            rounds += 1;
        }
        rounds > 0
    }

    /// The spectral radius of the Jacobian, for steps of this size.
    pub(super) fn fastest_rate(&mut self, size: f64) -> f64 {
        let instant = self.instant();
        if self.is_open {
            self.solver.hold_constant();
        }
        let StepSolver { equations, linearisation, start, .. } = &mut self.solver;
        equations.fill(&instant.single(self.time), f64::INFINITY);
        equations.linearise(self.time, start, linearisation);
        linearisation.fastest_rate(|delay| super::table::immediacy(delay, size))
    }
}
