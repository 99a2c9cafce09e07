//! Finding the cycle that an orbit has settled on.

use super::curve::Cycles;
use super::cycle::{Cycle, from_nodes};
use super::mesh::Mesh;
use super::{LEAST_INTERVALS, MOST_INTERVALS, default_scheme};
use crate::error::{Error, Fault};
use crate::integrate::{Integrator, Stepping};
use crate::linalg::difference;
use crate::progress::Progress;
use crate::roots;
use crate::system::System;

/// A return this close, relative to the orbit's extent, is worth a try with Newton's method.
const CLOSE: f64 = 0.02;
const MOST_CROSSINGS: usize = 130;
const MOST_STEPS: usize = 100_000;
const MOST_CANDIDATES: usize = 8;

fn integrator(system: &System, state: &[f64], span: f64) -> Result<Integrator, Error> {
    system.integrator(0, 0.0, state, span, Stepping::default())
}

/// The times at which the orbit from `state` comes back close to it, shortest first. `None` if it is at rest.
pub fn returns(system: &System, state: &[f64], progress: &Progress) -> Result<Option<Vec<f64>>, Error> {
    let jacobian = system.jacobian(0.0, state);
    let rate = Some(jacobian.fastest_rate()).filter(|rate| *rate > 0.0).unwrap_or(1.0);
    let sizes = system.spread(&jacobian.natural_sizes(&system.sizes(state)));
    let inner =
        |a: &[f64], b: &[f64]| a.iter().zip(b).zip(&sizes).map(|((a, b), size)| a * b / (size * size)).sum::<f64>();
    let mut normal = vec![0.0; state.len()];
    system.rhs(0.0, state, &mut normal);
    let height = |point: &[f64]| inner(&difference(point, state), &normal);
    let horizon = 1e12 / rate;
    let mut integrator = integrator(system, state, horizon)?;
    let (mut found, mut crossings, mut point) = (Vec::new(), 0, state.to_vec());
    let (mut low, mut high) = (state.to_vec(), state.to_vec());
    for _ in 0..MOST_STEPS {
        let before = (integrator.time(), height(integrator.state()));
        if before.0 >= horizon || progress.is_interrupted() || integrator.advance(horizon).is_err() {
            break;
        }
        for ((low, high), value) in low.iter_mut().zip(&mut high).zip(integrator.state()) {
            (*low, *high) = (low.min(*value), high.max(*value));
        }
        let after = (integrator.time(), height(integrator.state()));
        if !(before.1 < 0.0 && after.1 >= 0.0) {
            continue;
        }
        let at = |time: f64| {
            integrator.interpolate(time, &mut point);
            height(&point)
        };
        let time = roots::zero(at, before, after, 1e-12 * after.0);
        integrator.interpolate(time, &mut point);
        let (gap, extent) = (difference(&point, state), difference(&high, &low));
        let distance = (inner(&gap, &gap) / inner(&extent, &extent)).sqrt();
        found.extend((distance < CLOSE).then_some(time));
        crossings += 1;
        if distance < 1e-7 || crossings == MOST_CROSSINGS || found.len() == MOST_CANDIDATES {
            break;
        }
    }
    let extent = difference(&high, &low);
    let is_at_rest = inner(&extent, &extent) < 1e-12 * state.len() as f64
        || (found.is_empty() && crossings < MOST_CROSSINGS && integrator.time() >= horizon);
    Ok((!is_at_rest).then_some(found))
}

/// One period of the orbit from `state`, on a mesh that follows the solver's steps.
pub fn trace(system: &System, state: &[f64], period: f64, parameter: f64) -> Result<(Mesh, Vec<f64>), Error> {
    const MOST_FIRST_INTERVALS: usize = 300;
    let failed = |fault: Fault| Error::Failed(format!("cannot follow the orbit for one period: {fault}"));
    let (mut solver, mut times) = (integrator(system, state, period)?, vec![0.0]);
    while solver.time() < period {
        solver.advance(period).map_err(failed)?;
        times.push(solver.time() / period);
    }
    let steps = times.len() - 1;
    let intervals = steps.clamp(LEAST_INTERVALS, MOST_FIRST_INTERVALS.min(MOST_INTERVALS));
    let at_step =
        |step: f64| times[step as usize] + step.fract() * (times[steps.min(step as usize + 1)] - times[step as usize]);
    let mesh = Mesh::new(
        (0..=intervals).map(|index| at_step((index * steps) as f64 / intervals as f64)).collect(),
        default_scheme(system),
    );
    let (mut solver, mut nodes) = (integrator(system, state, period)?, vec![0.0; mesh.node_count() * state.len()]);
    for (position, row) in mesh.node_positions().zip(nodes.chunks_mut(state.len())) {
        while solver.time() < position * period {
            solver.advance(period).map_err(failed)?;
        }
        solver.interpolate(position * period, row);
    }
    let unknowns = from_nodes(system, &mesh, nodes, [period, parameter]);
    Ok((mesh, unknowns))
}

/// How often a cycle repeats itself within its period. A transient that spirals or alternates comes back
/// closest after several laps.
pub fn laps(curve: &Cycles, cycle: Cycle) -> usize {
    const ALIKE: f64 = 1e-4;
    let (mesh, sizes) = (&curve.mesh, &curve.memory.sizes);
    let repeats = |laps: &usize| {
        let later = mesh.stage_positions().map(|position| position + (*laps as f64).recip());
        let gaps =
            difference(&mesh.sample(&mesh.stage_basis, cycle.coordinates, sizes.len(), later), cycle.coordinates);
        gaps.iter().zip(sizes.iter().cycle()).all(|(gap, size)| gap.abs() < ALIKE * size)
    };
    (2..=MOST_CROSSINGS).rev().find(repeats).unwrap_or(1)
}
