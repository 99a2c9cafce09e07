//! Finding the cycle that an orbit has settled on.
//!
//! The orbit is integrated, and its crossings of the plane through its start at right angles to the flow are located.
//! The time of a crossing near the start is a candidate for the period. Under a forcing the crossings are its whole periods.
//! States are compared after any rotation, and any whole turns of their angles, have been taken out.

use crate::analyses::evolution::{Evolution, Unknowns, begin, horizon};
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::numerics::linalg::{add_scaled, difference};
use crate::numerics::roots;
use crate::results::{Solution, Stored};
use crate::solvers::collocation::{
    Closure, Collocation, Formulation, LEAST_INTERVALS, MOST_INTERVALS, Mesh, Trajectory, pack, with_frequency,
};
use crate::solvers::integrate::Stepping;
use crate::system::{NEGLIGIBLE, Scales, System, magnitudes};
use std::f64::consts::TAU;

/// A return this close, relative to the orbit's extent, is worth a try with Newton's method. A higher value tries the
/// loops of a longer cycle, and a lower one needs a longer transient.
const CLOSE: f64 = 0.02;
/// A return this close ends the search, since later ones would only be its multiples. Much less is below the
/// integrator's error.
const EXACT_RETURN: f64 = 1e-7;
/// The limit on crossings, and so on a cycle's loops. It admits the 128 of seven period doublings.
const MOST_CROSSINGS: usize = 130;
/// The limit on the integrator's steps, chosen to bound the time for an orbit that never returns.
const MOST_STEPS: usize = 100_000;
/// The limit on candidates, each of which costs a boundary-value problem.
const MOST_CANDIDATES: usize = 8;
/// The relative accuracy of a crossing's time, far below `EXACT_RETURN`.
const TIME_TOLERANCE: f64 = 1e-12;
/// An orbit is at rest if the mean square of its scaled extent is below this. An extent of 10⁻⁶ may be the integrator's
/// error.
const AT_REST: f64 = 1e-12;
/// The limit on the first mesh. The integrator takes more steps than collocation needs intervals, and the mesh adapts
/// afterwards.
const MOST_FIRST_INTERVALS: usize = 300;
/// Laps are the same if they differ by less than this share of the scales. A higher value halves a cycle just after its
/// period doubling, and a lower one sees the mesh's error.
const ALIKE: f64 = 1e-4;

/// A forced run takes a thousand steps at least. So it is told of this many periods, however few it needs.
const LEAST_PERIODS: f64 = 100.0;

fn launch(system: &System, start: &Solution, span: f64) -> Result<Box<dyn Evolution>, Error> {
    let least = system.forcing_period().map_or(0.0, |period| LEAST_PERIODS * period);
    begin(&system.unturned(), start, span.max(least), Stepping::default())
}

/// An orbit with its time counted from its start. Under a forcing, that must be at a whole period.
struct Orbit {
    evolution: Box<dyn Evolution>,
    dimension: usize,
}

impl Orbit {
    fn new(system: &System, start: &Solution, span: f64) -> Result<Self, Error> {
        let mut start = start.clone();
        if let Stored::State { time, .. } = &mut start.stored {
            *time = 0.0;
        }
        Ok(Self { evolution: launch(system, &start, span)?, dimension: system.dimension() })
    }

    fn state(&mut self, time: f64) -> Vec<f64> {
        let mut state = vec![0.0; self.dimension];
        self.evolution.observe(time, Unknowns::Wanted, &mut state);
        state
    }

    fn coordinates(&mut self, time: f64, count: usize) -> Vec<f64> {
        let mut values = self.evolution.observe(time, Unknowns::Unused, &mut vec![0.0; self.dimension]);
        values.truncate(count);
        values
    }
}

/// A state on the slice of the system's frame, with each angle within π of that in some coordinates.
fn beside(system: &System, mut state: Vec<f64>, reference: &[f64]) -> Vec<f64> {
    if let Some(frame) = system.frame {
        let phase = frame.phase(&system.steady_guess(&state));
        system.turn_state(&mut state, -phase);
    }
    if system.angles().next().is_some() {
        let (values, mut turns) = (system.steady_guess(&state), vec![0.0; reference.len()]);
        system.angles().for_each(|at| turns[at] = ((values[at] - reference[at]) / TAU).round());
        add_scaled(&mut state, -TAU, &system.steady_state(&turns));
    }
    state
}

/// Where the orbit from `start` is at the next whole period of the forcing.
pub fn aligned(system: &System, start: &Solution) -> Option<Solution> {
    let Some(period) = system.forcing_period().filter(|_| start.time() != 0.0) else { return Some(start.clone()) };
    let end = period * (start.time() / period + 1.5).floor();
    let mut orbit = launch(system, start, end - start.time()).ok()?;
    while orbit.time() < end {
        orbit.advance(end).ok()?;
    }
    Some(orbit.solution(end))
}

/// Where the orbit from `start` is after some time.
pub fn after(system: &System, start: &Solution, time: f64, progress: &Progress) -> Option<Solution> {
    let mut orbit = Orbit::new(system, start, time).ok()?.evolution;
    while orbit.time() < time {
        orbit.advance(time).ok().filter(|()| !progress.is_interrupted())?;
    }
    Some(orbit.solution(time))
}

/// The times at which the orbit from `start` comes back close to it, shortest first. `None` if it is at rest.
pub fn returns(system: &System, start: &Solution, progress: &Progress) -> Result<Option<Vec<f64>>, Error> {
    returns_within(
        system,
        start,
        Patience { distance: CLOSE, crossings: MOST_CROSSINGS, candidates: MOST_CANDIDATES, steps: MOST_STEPS },
        progress,
    )
}

/// The same under a forcing, within so many of its periods.
pub fn returns_in(system: &System, start: &Solution, periods: usize, progress: &Progress) -> Result<Vec<f64>, Error> {
    let patience = Patience {
        distance: CLOSE,
        crossings: periods.min(MOST_CROSSINGS),
        candidates: MOST_CANDIDATES / 2,
        steps: MOST_STEPS,
    };
    Ok(returns_within(system, start, patience, progress)?.unwrap_or_default())
}

/// Whether the orbit comes back within so many steps, and so closely that it is hardly chaotic.
/// This costs much less than a boundary-value problem.
pub fn is_periodic(system: &System, start: &Solution, steps: usize, progress: &Progress) -> bool {
    let patience = Patience { distance: CLOSE / 10.0, crossings: MOST_CROSSINGS / 4, candidates: 1, steps };
    let system = &turning_with(system, start);
    aligned(system, start)
        .and_then(|start| returns_within(system, &start, patience, progress).ok()?)
        .is_some_and(|times| !times.is_empty())
}

/// The system in the frame that suits the end of an orbit, at a frequency that is yet to be found.
pub fn turning_with(system: &System, end: &Solution) -> System {
    if system.is_symmetric != Some(true) {
        return system.clone();
    }
    let values = system.steady_guess(&end.state(&system.unturned()));
    let frame = system.frame_for(&values).filter(|_| !system.has_died_out(&values, &system.history(0.0)));
    system.in_frame(frame, 0.0).unwrap_or_else(|_| system.clone())
}

/// How close a return must be, and when the search for more ends.
struct Patience {
    distance: f64,
    crossings: usize,
    candidates: usize,
    steps: usize,
}

fn returns_within(
    system: &System,
    start: &Solution,
    most: Patience,
    progress: &Progress,
) -> Result<Option<Vec<f64>>, Error> {
    let first = start.state(&system.unturned());
    let (jacobian, reference) = (system.jacobian(0.0, &first), system.reduced(&system.steady_guess(&first)));
    let sizes = magnitudes(system, &first).into_iter().enumerate().map(|(at, size)| size.min(system.scales.of(at)));
    let share = system.scales.share(&sizes.collect::<Vec<_>>()).max(NEGLIGIBLE);
    let scales = (0..reference.len()).map(|at| share * system.scales.of(at)).collect::<Scales>().spread(system);
    let (state, at) =
        (&beside(system, first, &reference), |orbit: &mut Orbit, time| beside(system, orbit.state(time), &reference));
    let inner =
        |a: &[f64], b: &[f64]| a.iter().zip(b).zip(&scales).map(|((a, b), scale)| a * b / (scale * scale)).sum::<f64>();
    let horizon = system.forcing_period().map_or(horizon(system, &jacobian), |period| period * most.crossings as f64);
    let (mut orbit, mut normal) = (Orbit::new(system, start, horizon)?, vec![0.0; state.len()]);
    system.rhs(0.0, state, &mut normal);
    let (mut found, mut crossings, mut before) = (Vec::new(), 0, (0.0, 0.0));
    let (mut low, mut high) = (state.to_vec(), state.to_vec());
    'steps: for step in 0..most.steps {
        if before.0 >= horizon || progress.is_interrupted() || orbit.evolution.advance(horizon).is_err() {
            break;
        }
        let now = orbit.evolution.time();
        let reached = at(&mut orbit, now);
        // The samples of a history that they do not resolve move otherwise than the approximating ODE says.
        if step == 0 && (system.is_exact() || system.frame.is_some()) {
            normal = difference(&reached, state);
        }
        let height = |point: &[f64]| inner(&difference(point, state), &normal);
        for ((low, high), value) in low.iter_mut().zip(&mut high).zip(&reached) {
            (*low, *high) = (low.min(*value), high.max(*value));
        }
        let after = (orbit.evolution.time(), height(&reached));
        let earlier = std::mem::replace(&mut before, after);
        let has_crossed = earlier.1 < 0.0 && after.1 >= 0.0;
        let times: Vec<f64> = match system.forcing_period() {
            Some(period) => (crossings + 1..).map(|lap| lap as f64 * period).take_while(|time| *time <= now).collect(),
            None if has_crossed => {
                vec![roots::zero(|time| height(&at(&mut orbit, time)), earlier, after, TIME_TOLERANCE * now)]
            }
            None => vec![],
        };
        for time in times {
            let (gap, extent) = (difference(&at(&mut orbit, time), state), difference(&high, &low));
            // A response may be at rest.
            let least = if system.is_forced() { AT_REST * state.len() as f64 } else { 0.0 };
            let distance = (inner(&gap, &gap) / (inner(&extent, &extent) + least)).sqrt();
            found.extend((distance < most.distance).then_some(time));
            crossings += 1;
            if distance < EXACT_RETURN || crossings == most.crossings || found.len() == most.candidates {
                break 'steps;
            }
        }
    }
    let extent = difference(&high, &low);
    let is_at_rest = inner(&extent, &extent) < AT_REST * state.len() as f64
        || (found.is_empty() && crossings < most.crossings && before.0 >= horizon);
    Ok((!is_at_rest || system.is_forced()).then_some(found))
}

/// One period of the orbit from `start`, on a mesh that follows the solver's steps.
pub fn trace(
    (system, formulation): (&System, Formulation),
    start: &Solution,
    last @ [period, _]: [f64; 2],
) -> Result<(Mesh, Vec<f64>), Error> {
    let failed = |fault: Fault| Error::Failed(format!("cannot follow the orbit for one period: {fault}"));
    let (mut orbit, mut times) = (Orbit::new(system, start, period)?, vec![0.0]);
    let count = system.coordinate_count();
    let first = system.coordinates(0.0, &start.state(&system.unturned()));
    let (mut reached, mut turn) = (first.clone(), 0.0);
    while orbit.evolution.time() < period {
        orbit.evolution.advance(period).map_err(failed)?;
        times.push(orbit.evolution.time() / period);
        if system.has_frame() {
            let left = std::mem::replace(&mut reached, orbit.coordinates(orbit.evolution.time(), count));
            turn += system.frame.map_or(0.0, |frame| frame.turn_between(&left, &reached));
        }
    }
    let steps = times.len() - 1;
    let intervals = steps.clamp(LEAST_INTERVALS, MOST_FIRST_INTERVALS.min(MOST_INTERVALS));
    let at_step =
        |step: f64| times[step as usize] + step.fract() * (times[steps.min(step as usize + 1)] - times[step as usize]);
    let mut mesh = Mesh::new(
        (0..=intervals).map(|index| at_step((index * steps) as f64 / intervals as f64)).collect(),
        formulation.solver(system).scheme(),
    );
    let (laps, mut turns) = (system.forcing_period().map_or(0, |own| (period / own).round() as usize), vec![0; count]);
    system.turn(&mut reached, -turn);
    system.angles().for_each(|at| turns[at] = ((reached[at] - first[at]) / TAU).round() as i32);
    turns.truncate(if turns.iter().all(|turns| *turns == 0) { 0 } else { count });
    mesh.closure = Closure { laps, span: if laps > 0 { period } else { 0.0 }, turns, is_open: false };
    let (mut orbit, mut nodes) = (Orbit::new(system, start, period)?, Vec::new());
    let has_states = formulation.holds_history(system) && !system.has_frame();
    for time in mesh.node_positions().map(|position| position * period) {
        while orbit.evolution.time() < time {
            orbit.evolution.advance(period).map_err(failed)?;
        }
        nodes.extend(if has_states { orbit.state(time) } else { orbit.coordinates(time, count) });
    }
    if system.has_frame() {
        let (phase, mut offsets) = (system.frame.map_or(0.0, |frame| frame.phase(&first)), vec![0.0; count]);
        nodes
            .chunks_mut(count)
            .zip(mesh.node_positions())
            .for_each(|(row, position)| system.turn(row, -phase - turn * position));
        system.angles().for_each(|at| offsets[at] = (nodes[at] / TAU).round());
        nodes.chunks_mut(count).for_each(|row| add_scaled(row, -TAU, &offsets));
    }
    let unknowns = match has_states {
        true => formulation.with_nodes(system, &mesh, nodes, last),
        false => pack(formulation.restore(system, &mesh, &nodes, period), last),
    };
    let unknowns =
        with_frequency(unknowns, mesh.node_count() * formulation.width(system), system.frame.map(|_| turn / period));
    Ok((mesh, unknowns))
}

/// How often a cycle repeats itself within its period. A transient that spirals or alternates comes back
/// closest after several laps.
pub fn laps(collocation: &Collocation, cycle: Trajectory) -> usize {
    let (mesh, scales) = (&collocation.mesh, &collocation.memory.scales);
    let repeats = |laps: &usize| {
        let is_small = |(gap, scale): (&f64, &f64)| gap.abs() < ALIKE * scale;
        mesh.gaps(cycle.coordinates, *laps).is_some_and(|gaps| gaps.iter().zip(scales.iter().cycle()).all(is_small))
    };
    (2..=MOST_CROSSINGS).rev().find(repeats).unwrap_or(1)
}
