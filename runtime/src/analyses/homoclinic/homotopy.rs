//! From an orbit that leaves a saddle to one that returns to it (Doedel, Friedman and Kunin, Numer. Algorithms 14, 1997).
//!
//! The orbit's start is held near the saddle, and the first parameter is free.
//!
//! 1. At a fixed duration, short Newton steps move its end onto the tangent space of the stable manifold.
//! 2. The end stays there while the duration grows, by continuation, until it has come close to the saddle.

use super::curve::Connections;
use super::guess::{Guess, Placed};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{combination, difference};
use crate::solvers::continuation::{Directed, Tracker};

/// The longest step of that continuation. The path is not shown, so only the corrector limits it.
const LONGEST_STEP: f64 = 0.1;
/// Its points have this accuracy, and no step is shorter.
const TOLERANCE: f64 = 1e-5;
/// A step is too long if its correction is more than this share of it.
const MOST_CORRECTION: f64 = 0.3;
/// The limit on the steps of the second stage.
const MOST_STEPS: usize = 2000;
/// The orbit has returned when its end is within this share of its size, where the saddle's modes describe it.
const RETURNED: f64 = 0.02;

/// Takes one step from the point last linearised, and returns its length.
fn step(tracker: &mut Tracker<Connections>, point: &mut Directed, mut length: f64) -> Result<f64, Fault> {
    point.direction = tracker.last_tangent(&point.direction)?;
    while length > TOLERANCE {
        let guess = combination(&[(1.0, &point.unknowns), (length, &point.direction)]);
        match tracker.correct(guess.clone(), &point.direction, TOLERANCE) {
            Ok(next) if tracker.norm(&difference(&next, &guess)) < MOST_CORRECTION * length => {
                point.unknowns = next;
                return Ok(length);
            }
            _ => length /= 2.0,
        }
    }
    Err(Fault::Newton)
}

/// An orbit that is nearly homoclinic, from the unknowns of an excursion. Its duration first grows if `way` is 1. If that is
/// −1 it first shrinks, which may lead past a shortest excursion to another orbit.
pub fn close(tracker: &mut Tracker<Connections>, unknowns: Vec<f64>, way: f64) -> Result<Placed<'static>, Fault> {
    let problem = &mut tracker.curve.problem;
    (problem.is_growing, problem.orbit.options.tolerance) = (true, TOLERANCE);
    let (range, mut point) =
        (problem.plane.ranges[0].clone(), Directed { direction: vec![0.0; unknowns.len()], unknowns });
    let duration = problem.further(point.unknowns.len()).pop().unwrap_or_default();
    point.direction[duration] = way * point.unknowns[duration];
    tracker.approach(&mut point.unknowns, &point.direction, |curve, unknowns| curve.problem.weigh(unknowns))?;
    let mut length = LONGEST_STEP;
    for _ in 0..MOST_STEPS {
        let problem = &mut tracker.curve.problem;
        problem.enter(&point.unknowns)?;
        problem.choose_logarithms(&mut point);
        problem.choose_mesh(&mut point, &mut vec![]);
        problem.weigh(&point.unknowns);
        // The tangent space has moved with the parameter, and the mesh may have changed.
        tracker.linearise(&point.unknowns, &point.direction)?;
        point.unknowns = tracker.correct(point.unknowns, &point.direction, TOLERANCE)?;
        let (problem, at) = (&tracker.curve.problem, tracker.curve.problem.layout(&point.unknowns));

        if (at.parameters[0] - (range.low + range.high) / 2.0).abs() > range.high - range.low {
            break;
        }
        if tracker.curve.arrival(&point.unknowns).is_some_and(|distance| distance < RETURNED) {
            let (orbit, formulation) = (&problem.orbit, problem.orbit.options.formulation);
            let nodes = formulation.coordinates(&orbit.system, &orbit.mesh, at.trajectory.nodes);
            let mut guess =
                Guess::from_connection(problem.kind, orbit.mesh.clone(), nodes, at.trajectory.duration, at.saddles);
            let (unknowns, logarithms) = (guess.path.coordinates, orbit.system.logarithms.clone());
            guess.path.coordinates = Box::new(move |time| logarithms.values(&unknowns(time)));
            return Ok(Placed { guess, parameters: at.parameters });
        }
        length = LONGEST_STEP.min(2.0 * step(tracker, &mut point, length)?);
    }
    Err(Fault::Newton)
}
