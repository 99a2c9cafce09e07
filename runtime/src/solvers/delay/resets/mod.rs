//! When resets fire, and in which order. The rules are those of SBML's events, of which the others are special cases.
//!
//! A reset is *triggered* by its cause, waits for its delay, and *fires*. Of those that are due, the one of highest priority
//! fires first, or else the first in the model. All causes are looked at again after each, so one may trigger or cancel another.

mod pace;
mod probe;
mod schedule;

use super::integrator::DelayIntegrator;
use super::jump::Assigned;
use super::segment::{Segment, Waiting};
use crate::foundation::error::Fault;
use crate::model::Direction;
use crate::model::Kernel;
use crate::model::direct::{Cause, Reset};
use crate::solvers::integrate::scan::Scanner;
use pace::Pace;
use probe::{Function, Probe, is_set};
use schedule::Times;

/// Firings within this many resolutions of the time make no headway. So many in a row, besides one for each reset, never end.
const NO_HEADWAY: f64 = 1e4;
const MOST_WITHOUT_HEADWAY: usize = 10_000;
/// Any push against a floor is within the error of a step that is short enough. So it must be so for this share of the run.
const LEAST_TRIMMED_STEP: f64 = 1e-4;

/// Whether a function is at least zero, and whether it is at most zero.
#[derive(Clone, Copy, PartialEq)]
struct Side {
    above: bool,
    below: bool,
}

impl Side {
    fn of(value: f64) -> Self {
        Self { above: value >= 0.0, below: value <= 0.0 }
    }

    fn triggers(self, next: Self, cause: &Cause) -> bool {
        let (rises, falls) = (!self.above && next.above, !self.below && next.below);
        match cause {
            Cause::Trigger | Cause::Crossing(Direction::Rising) => rises,
            Cause::Crossing(Direction::Falling) => falls,
            Cause::Crossing(Direction::Both) => rises || falls,
            Cause::Schedule(_) => false,
        }
    }
}

/// A reset that has been triggered.
struct Triggered {
    reset: usize,
    due: f64,
    /// How much earlier it fires along each lane.
    lead: Vec<f64>,
    frozen: Option<Vec<Assigned>>,
}

pub struct Resets {
    list: Vec<Reset>,
    triggers: Function,
    assignments: Function,
    probe: Probe,
    scanner: Scanner,
    sides: Vec<Side>,
    paces: Vec<Pace>,
    /// For a reset that fires in both directions, the time and the function's value at its last firing.
    zeros: Vec<Option<(f64, f64)>>,
    /// Each range of times with its reset, and the next of its times.
    schedules: Vec<(usize, Times, Option<f64>)>,
    queue: Vec<Triggered>,
    /// Whether the causes have yet to be looked at, at the present time and state.
    is_stale: bool,
    /// The lead of the jump that has just happened, which all that it triggers share.
    last_lead: Option<Vec<f64>>,
    /// How many have fired since a time.
    burst: (usize, f64),
}

impl Resets {
    /// The resets of an integrator that has just started from a segment, if its model has any.
    pub fn new(integrator: &DelayIntegrator, segment: &Segment) -> Option<Self> {
        let (system, time, width) = (integrator.system(), integrator.time(), integrator.pieces().width);
        let list = Some(system.resets()).filter(|list| !list.is_empty())?;
        let owners: Vec<usize> =
            (0..list.len())
                .flat_map(|reset| {
                    if let Cause::Schedule(ranges) = &list[reset].cause { vec![reset; ranges.len()] } else { vec![] }
                })
                .collect();
        let mut ranges = vec![0.0; 3 * owners.len()];
        system.kernels().values(Kernel::Schedules, &system.binding().inputs(time), &mut ranges);
        // A run that goes on has already fired what was due at its start.
        let is_fresh = segment.waiting.is_none();
        let schedule = |(reset, &[first, step, last]): (usize, &[f64; 3])| {
            let times = Times { first, step, last };
            (
                reset,
                times,
                times.after(if is_fresh { time - integrator.resolution() } else { time + integrator.resolution() }),
            )
        };
        let resume = |Waiting { name, delay, values }: &Waiting| {
            let lanes = |value: f64| [value].into_iter().chain(vec![0.0; width - 1]).collect();
            let frozen = values
                .as_ref()
                .map(|values| values.iter().map(|&(row, value)| Assigned { row, lanes: lanes(value) }).collect());
            Some(Triggered {
                reset: list.iter().position(|reset| reset.name == *name)?,
                due: time + delay,
                lead: vec![0.0; width],
                frozen,
            })
        };
        let (mut probe, triggers) = (Probe::new(integrator), Function { kernel: Kernel::Triggers, length: list.len() });
        let side = |(value, reset): (f64, &Reset)| Side::of(if is_fresh && reset.at_start { -1.0 } else { value });
        Some(Self {
            list: list.to_vec(),
            triggers,
            assignments: Function { kernel: Kernel::Assignments, length: list.len() * (system.coordinate_count() + 2) },
            sides: probe.values(integrator, triggers, time).into_iter().zip(list).map(side).collect(),
            probe,
            scanner: Scanner::default(),
            paces: vec![Pace::default(); list.len()],
            zeros: vec![None; list.len()],
            schedules: owners.into_iter().zip(ranges.as_chunks().0).map(schedule).collect(),
            queue: segment.waiting.iter().flatten().filter_map(resume).collect(),
            is_stale: true,
            last_lead: Some(vec![0.0; width]),
            burst: (0, time),
        })
    }

    /// Adds to a segment that ends at `time` what another run needs to go on.
    pub fn save(&self, segment: &mut Segment, time: f64) {
        let waiting = |Triggered { reset, due, frozen, .. }: &Triggered| Waiting {
            name: self.list[*reset].name.to_owned(),
            delay: due - time,
            values: frozen.as_ref().map(|all| all.iter().map(|assigned| (assigned.row, assigned.lanes[0])).collect()),
        };
        segment.waiting = Some(self.queue.iter().map(waiting).collect());
    }

    /// Applies the map that the integrator's lanes have undergone.
    pub fn recombine(&mut self, map: impl Fn(&mut [f64])) {
        for Triggered { lead, frozen, .. } in &mut self.queue {
            map(lead);
            frozen.iter_mut().flatten().for_each(|assigned| map(&mut assigned.lanes));
        }
    }

    /// Fires what is due, and takes a step that ends at the next cause at the latest.
    pub fn advance(&mut self, integrator: &mut DelayIntegrator, limit: f64) -> Result<(), Fault> {
        while self.fire(integrator)?.is_some() {}
        let times = self
            .schedules
            .iter()
            .filter_map(|(.., next)| *next)
            .chain(self.queue.iter().map(|triggered| triggered.due));
        let (from, end) = (integrator.time(), limit - integrator.resolution());
        integrator.advance(times.filter(|time| *time < end).fold(limit, f64::min))?;
        self.probe.note_sizes(integrator);
        self.last_lead = None;
        if self.list.iter().any(|reset| !matches!(reset.cause, Cause::Schedule(_))) {
            self.scan(integrator, from);
        }
        Ok(())
    }

    /// Whether a change of side triggers a reset or cancels one.
    fn matters(&self, reset: usize, side: Side, next: Side) -> bool {
        let cancels =
            self.list[reset].cancellable && !next.above && self.queue.iter().any(|triggered| triggered.reset == reset);
        cancels || side.triggers(next, &self.list[reset].cause)
    }

    /// Cuts the last step at the first change that matters, and brings the sides up to just before it.
    fn scan(&mut self, integrator: &mut DelayIntegrator, from: f64) {
        let (to, Self { probe, scanner, triggers, .. }) = (integrator.time(), &mut *self);
        let mut values = |time: f64| probe.values(integrator, *triggers, time);
        // A step with noise is a straight line.
        let knots: Vec<Vec<(f64, f64)>> = if integrator.diffusion.is_some() {
            values(to).into_iter().map(|value| vec![(to, value)]).collect()
        } else {
            let stretches = scanner
                .stretches([from, to], triggers.length, |time, row| row.copy_from_slice(&values(time)[..row.len()]));
            let of = |reset: usize| {
                stretches
                    .iter()
                    .flat_map(|stretch| scanner.knots(stretch, reset, |time| values(time)[reset]))
                    .filter(|knot| knot.0 > from)
                    .collect()
            };
            (0..triggers.length).map(of).collect()
        };
        let (mut first, mut changes) = (None, vec![f64::INFINITY; knots.len()]);
        for (reset, knots) in knots.iter().enumerate() {
            let (mut before, mut side) = (from, self.sides[reset]);
            for &(time, value) in knots {
                if first.is_some_and(|first| before >= first) {
                    break;
                } else if self.matters(reset, side, Side::of(value)) {
                    let time = self.locate(integrator, reset, side, [before, time]);
                    changes[reset] = time;
                    // At a wall, the straight line of a step with noise would fire again at once. That step is short.
                    let is_at_wall =
                        integrator.diffusion.is_some() && self.has_just_fired(reset, time, integrator.resolution());
                    let time = if is_at_wall || self.only_trims(integrator, reset, [from, time]) { to } else { time };
                    first = Some(first.map_or(time, |first: f64| first.min(time)));
                    break;
                }
                (before, side) = (time, Side::of(value));
            }
        }
        for ((side, knots), change) in self.sides.iter_mut().zip(&knots).zip(changes) {
            *side = knots
                .iter()
                .rfind(|knot| first.is_none_or(|first| knot.0 < first.min(change)))
                .map_or(*side, |knot| Side::of(knot.1));
        }
        self.is_stale = first.is_some();
        integrator.cut(from, first.unwrap_or(to));
    }

    fn has_just_fired(&self, reset: usize, time: f64, resolution: f64) -> bool {
        self.paces[reset].last.is_some_and(|last| time - last <= NO_HEADWAY * resolution)
    }

    /// Whether a reset that is triggered again at once would, at the end of the step, change the state by less than the step's
    /// own error. Such is `x = 0` when `x < 0`, for an x that has died out: only that error triggers it, so it can wait.
    fn only_trims(&mut self, integrator: &DelayIntegrator, reset: usize, [from, time]: [f64; 2]) -> bool {
        self.has_just_fired(reset, time, integrator.resolution()) && {
            let share = ((integrator.time() - from) / (LEAST_TRIMMED_STEP * (integrator.horizon - from))).min(1.0);
            let places = self.places(integrator, reset, &[0.0]);
            self.assigned(reset, places).is_ok_and(|assigned| self.probe.is_within_error(integrator, &assigned, share))
        }
    }

    /// The very first time between two at which a function has left its side. Bisection suits one that jumps, too.
    fn locate(&mut self, integrator: &DelayIntegrator, reset: usize, side: Side, [mut low, mut high]: [f64; 2]) -> f64 {
        for _ in 0..u64::BITS {
            let middle = (low + high) / 2.0;
            if middle <= low || middle >= high {
                break;
            }
            let next = Side::of(self.probe.values(integrator, self.triggers, middle)[reset]);
            *(if self.matters(reset, side, next) { &mut high } else { &mut low }) = middle;
        }
        high
    }

    /// Triggers and cancels what the present state calls for. Returns whether a reset is then due.
    pub fn is_due(&mut self, integrator: &DelayIntegrator) -> Result<bool, Fault> {
        let (time, resolution, width) = (integrator.time(), integrator.resolution(), integrator.pieces().width);
        for (reset, times, next) in &mut self.schedules {
            if next.is_some_and(|next| next <= time + resolution) {
                *next = times.after(time + resolution);
                self.queue.push(Triggered { reset: *reset, due: time, lead: vec![0.0; width], frozen: None });
            }
        }
        if std::mem::take(&mut self.is_stale) {
            for (reset, value) in self.probe.values(integrator, self.triggers, time).into_iter().enumerate() {
                let (cause, cancellable) = (self.list[reset].cause.clone(), self.list[reset].cancellable);
                // An orbit that a reset turns round is a hair past the zero, and its way back is no new crossing. So it counts
                // as being on the side that it heads for.
                let is_on_zero = self.zeros[reset] == Some((time, value)) && integrator.diffusion.is_none();
                let next = Side::of(if is_on_zero {
                    self.probe.change(integrator, self.triggers, None, -1.0)[reset]
                } else {
                    value
                });
                let is_rebound =
                    self.has_just_fired(reset, time, resolution) && cause == Cause::Crossing(Direction::Both);
                if std::mem::replace(&mut self.sides[reset], next).triggers(next, &cause) && !is_rebound {
                    self.trigger(integrator, reset)?;
                }
                self.queue.retain(|triggered| triggered.reset != reset || next.above || !cancellable);
            }
        }
        Ok(self.queue.iter().any(|triggered| triggered.due <= time + resolution))
    }

    /// For each of a reset's places among the assignments, the lanes, if it is set.
    fn places(&mut self, integrator: &DelayIntegrator, reset: usize, lead: &[f64]) -> Vec<Option<Vec<f64>>> {
        let (table, count) =
            (self.probe.with_tangents(integrator, self.assignments, lead), self.assignments.length / self.list.len());
        (reset * count..(reset + 1) * count)
            .map(|at| is_set(table[0][at]).then(|| table.iter().map(|lane| lane[at]).collect()))
            .collect()
    }

    fn assigned(&self, reset: usize, mut places: Vec<Option<Vec<f64>>>) -> Result<Vec<Assigned>, Fault> {
        places.truncate(places.len() - 2);
        let assigned: Vec<Assigned> =
            places.into_iter().enumerate().filter_map(|(row, lanes)| Some(Assigned { row, lanes: lanes? })).collect();
        let is_finite = assigned.iter().all(|assigned| assigned.lanes[0].is_finite());
        if is_finite { Ok(assigned) } else { Err(Fault::BadReset(self.list[reset].name.to_owned())) }
    }

    fn trigger(&mut self, integrator: &DelayIntegrator, reset: usize) -> Result<(), Fault> {
        let mut lead = self.last_lead.clone().unwrap_or_else(|| vec![0.0; integrator.pieces().width]);
        if self.last_lead.is_none() && lead.len() > 1 {
            // A disturbed orbit meets the zero of g earlier by δg/g′.
            let rate = self.probe.change(integrator, self.triggers, None, -1.0)[reset];
            for (lane, lead) in lead.iter_mut().enumerate().skip(1).filter(|_| rate != 0.0) {
                *lead = self.probe.change(integrator, self.triggers, Some(lane), 0.0)[reset] / rate;
            }
        }
        let places = self.places(integrator, reset, &lead);
        let delay = places[places.len() - 2].clone().unwrap_or_else(|| vec![0.0; lead.len()]);
        if delay[0].is_nan() || delay[0] < 0.0 {
            return Err(Fault::BadReset(self.list[reset].name.to_owned()));
        }
        lead.iter_mut().zip(&delay).skip(1).for_each(|(lead, change)| *lead -= change);
        let frozen = self.list[reset].frozen.then(|| self.assigned(reset, places)).transpose()?;
        self.queue.push(Triggered { reset, due: (integrator.time() + delay[0]).min(f64::MAX), lead, frozen });
        Ok(())
    }

    /// Fires one reset, if any is due.
    pub fn fire(&mut self, integrator: &mut DelayIntegrator) -> Result<Option<&Reset>, Fault> {
        if !self.is_due(integrator)? {
            return Ok(None);
        }
        let (time, resolution) = (integrator.time(), integrator.resolution());
        let (values, count) =
            (self.probe.values(integrator, self.assignments, time), self.assignments.length / self.list.len());
        let priority = |reset: usize| {
            Some(values[(reset + 1) * count - 1]).filter(|value| !value.is_nan()).unwrap_or(f64::NEG_INFINITY)
        };
        let due = self.queue.iter().enumerate().filter(|(_, triggered)| triggered.due <= time + resolution);
        let first =
            due.min_by(|(_, a), (_, b)| priority(b.reset).total_cmp(&priority(a.reset)).then(a.reset.cmp(&b.reset)));
        let Some(position) = first.map(|(position, _)| position) else { return Ok(None) };
        let Triggered { reset, lead, frozen, .. } = self.queue.remove(position);
        self.burst =
            if time - self.burst.1 > NO_HEADWAY * resolution { (0, time) } else { (self.burst.0 + 1, self.burst.1) };
        // Intervals that a schedule or chance sets may shrink for a while.
        let may_shrink = matches!(self.list[reset].cause, Cause::Schedule(_)) || integrator.diffusion.is_some();
        if (self.paces[reset].accumulates_at(time) && !may_shrink)
            || self.burst.0 > MOST_WITHOUT_HEADWAY + self.list.len()
        {
            return Err(Fault::Accumulation(self.list[reset].name.to_owned()));
        }
        let assigned = match frozen {
            Some(assigned) => assigned,
            None => {
                let places = self.places(integrator, reset, &lead);
                self.assigned(reset, places)?
            }
        };
        if self.list[reset].cause == Cause::Crossing(Direction::Both) {
            self.zeros[reset] = Some((time, self.probe.values(integrator, self.triggers, time)[reset]));
        }
        if !assigned.is_empty() {
            integrator.jump(&assigned, &lead)?;
            self.probe.note_sizes(integrator);
            (self.is_stale, self.last_lead) = (true, Some(lead));
        }
        Ok(Some(&self.list[reset]))
    }
}
