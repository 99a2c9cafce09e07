//! Starting an integration from a segment.

use super::breaks::Propagation;
use super::diffusion::Diffusion;
use super::equations::Equations;
use super::forcing::Forcing;
use super::integrator::{DelayIntegrator, KINK, Pending};
use super::norm::TableNorm;
use super::passage::Passages;
use super::segment::Segment;
use super::stability::Guard;
use super::step::{Continuity, StepSolver};
use crate::foundation::error::{Error, Fault};
use crate::model::Kernel;
use crate::model::direct::Break;
use crate::numerics::fit::{Accuracy, fit};
use crate::numerics::pieces::{Extent, LANES, Pieces};
use crate::solvers::integrate::{Controller, Escape, Method, Norm, Stepping, Switch, Underflows, Work, populations};
use crate::system::System;

/// The signals of the history are fitted to this share of the tolerance, but no closer than the second.
const HISTORY_SHARE: f64 = 0.1;
const FINEST_HISTORY: f64 = 1e-12;

/// The tangent vectors to start with.
pub struct Tangents<'a> {
    pub count: usize,
    /// The reciprocal scale of each row.
    pub metric: Vec<f64>,
    /// Gives a coordinate of a tangent at a time ≤ 0, as `history(tangent, coordinate, time)`.
    pub history: &'a dyn Fn(usize, usize, f64) -> f64,
}

/// The pieces of all rows and lanes over the past of a segment, and their present values.
fn first_pieces(
    equations: &mut Equations,
    segment: &Segment,
    time: f64,
    tangents: Option<&Tangents>,
    tolerance: f64,
) -> (Pieces, Vec<f64>) {
    let (rows, width) = (equations.rows().all, equations.width());
    let knots = segment.outline().knots_within(equations.tracking.window);
    equations.pieces.push(Extent::new(time, 1.0));
    let mut table = |offset: f64, values: &mut [f64]| {
        for (coordinate, (lanes, value)) in values.chunks_exact_mut(width).zip(segment.at(offset)).enumerate() {
            lanes[0] = value;
            if let Some(tangents) = tangents {
                (0..tangents.count)
                    .for_each(|tangent| lanes[1 + tangent] = (tangents.history)(tangent, coordinate, offset));
            }
        }
        equations.tracking.reference_time = time + offset;
        equations.derive_signals(time + offset, values);
    };
    let mut pieces =
        fit([rows, width], &knots, Accuracy::Relative((HISTORY_SHARE * tolerance).max(FINEST_HISTORY)), &mut table);
    pieces.extents.iter_mut().for_each(|extent| extent.start += time);
    let mut present = vec![0.0; rows * width];
    table(0.0, &mut present);
    (pieces, present)
}

impl DelayIntegrator {
    /// Starts from a segment that ends at `time`, for a run of length `span`.
    pub fn new(
        system: &System,
        segment: &Segment,
        [time, span]: [f64; 2],
        stepping: Stepping,
        tangents: Option<Tangents>,
    ) -> Result<Self, Error> {
        if let Some(coordinate) = segment.undefined() {
            let name = &system.coordinate_names()[coordinate];
            return Err(Error::Input(format!("the history gives `{name}` a value that is not finite")));
        }
        let (forcing, count) =
            (Forcing::new(system, Kernel::Forcing), tangents.as_ref().map_or(0, |tangents| tangents.count));
        // Between its switches, a model without any kind of pulse hides nothing from a long step.
        let is_tame = !(forcing.has_pulses || system.structure.model.mixes_time_and_state || system.is_hybrid());
        let stepping = if is_tame { stepping } else { stepping.for_run(system, span) };
        let width = if count == 0 { 1 } else { (count + 1).next_multiple_of(LANES) };
        let mut equations = Equations::new(system, width);
        let (pieces, start) = first_pieces(&mut equations, segment, time, tangents.as_ref(), stepping.tolerance);
        equations.pieces = pieces;
        let propagation = Propagation::new(&equations);
        for point in &segment.breaks {
            propagation.admit(&mut equations.tracking.breaks, Break { time: time + point.time, ..*point });
        }
        let populations =
            populations(system, &system.state_from(|time| segment.at(time)), equations.calls.has_latches());
        let norm_at = |table: &[f64]| {
            Norm::of_values(&table.iter().step_by(width).copied().collect::<Vec<_>>(), &populations, stepping.tolerance)
                .with_angles(system)
        };
        let metric = tangents.map_or(vec![], |tangents| tangents.metric);
        let mut norm = TableNorm::new(norm_at(&start), equations.rows(), width, metric, count, stepping.tolerance);
        norm.weigh(&start);
        let (linearisation, method) = (equations.blank_linearisation()?, stepping.method.unwrap_or(Method::Explicit));
        let switch = Switch::new([time, span], false, &linearisation.plan);
        let mut integrator = Self {
            solver: StepSolver::new(equations, norm, linearisation, method, &start),
            stepping,
            time,
            horizon: time + span,
            next_switch: time,
            controller: Controller::new(time, span, 0.0, stepping.max_step),
            switch,
            propagation,
            forcing,
            guard: Guard::default(),
            escape: Escape::new(time, span),
            underflows: Underflows::new(&populations, Some),
            pending: Pending { order: Some(KINK), crossing: None, needs_slope: true },
            is_open: false,
            continuity: Continuity::Broken,
            convergent_size: f64::INFINITY,
            always_iterates: false,
            without_headway: 0,
            work: Work::default(),
            echoes: vec![],
            diffusion: None,
        };
        integrator.pass_switch();
        integrator
            .open()
            .and_then(|()| integrator.require_start())
            .map_err(|fault| system.failed_start(fault, time))?;
        // Only now are the renewal coordinates known.
        integrator.solver.norm.values = norm_at(&integrator.solver.start);
        integrator.solver.norm.weigh(&integrator.solver.start);
        integrator.controller =
            Controller::new(time, span, integrator.fastest_rate(f64::MIN_POSITIVE), stepping.max_step);
        integrator.diffusion = system.noise().map(|noise| {
            Box::new((Diffusion::new(noise, &integrator.solver, stepping, span), Passages::new(system.resets())))
        });
        Ok(integrator)
    }

    fn require_start(&self) -> Result<(), Fault> {
        let tracking = &self.equations().tracking;
        let values = self.solver.slope.iter().step_by(self.equations().width());
        let undefined = || {
            values.clone().position(|value| !value.is_finite()).map(|row| Fault::NotFinite(self.equations().name(row)))
        };
        tracking
            .out_of_bounds
            .map(|delay| delay.fault(|row| self.equations().name(row)))
            .or_else(undefined)
            .map_or(Ok(()), Err)
    }
}
