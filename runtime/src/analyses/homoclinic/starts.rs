//! From each kind of origin to a curve of connecting orbits.
//!
//! Every start makes a guess, corrects it with one combination of the parameters held fixed, and repeats that while
//! the window and the mesh adapt. `problem` has the equations and the unknowns.

use super::curve::Connections;
use super::guess::{Guess, Path};
use super::predictor::{Predictor, Residual};
use super::problem::Problem;
use super::saddle::Saddle;
use super::window;
use crate::analyses::branch::{Leg, Legs, Level, Plane, Recordings, Route, Row};
use crate::analyses::curves::nearest_point;
use crate::analyses::start::Start;
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::numerics::linalg::{Complex, combination, difference};
use crate::numerics::runge_kutta::Scheme;
use crate::results::{Branch, BranchKind, BranchPoint, CycleContinuation, End, EndKind, PointType, Special};
use crate::solvers::collocation::{APPROXIMATING, Collocation, LinearSolver, Mesh, STAGES};
use crate::solvers::continuation::stability::nearest;
use crate::solvers::continuation::{Adaptation, Adapted, FIRST_STEP, PointOf, Tracker};
use crate::system::{Metric, Scales, StateScales, System};
use std::sync::Arc;

/// The accuracy of a first point: a hundredth of the default tolerance of later ones, since the window and the first
/// tangent are judged from it.
const START_TOLERANCE: f64 = 1e-10;
/// A guess is thinned to this many intervals, since a simulation may have thousands of samples. Too few would not
/// resolve the excursion well enough for Newton's method.
const MOST_FIRST_INTERVALS: usize = 150;
/// The most corrections while the window and the mesh adapt; the last is taken as it is. An end grows by at most half
/// in a round, so this allows a factor of 1.5²⁹ ≈ 10⁵.
const MOST_ROUNDS: usize = 30;
/// A root counts as zero if |λ| times the guess's duration is below this: its mode then changes by only a thousandth
/// over the whole window.
const CENTRAL_ROOT: f64 = 1e-3;
/// Beside a Bogdanov–Takens point, each trial multiplies the amplitude ε by this. The predictor's defect is of order
/// ε⁸, and so falls sixtyfold.
const SHRINKAGE: f64 = 0.6;
/// The most amplitudes that are tried. The orbit's size is of order ε², so the last is 10⁻⁵ of the first.
const MOST_TRIALS: i32 = 12;
/// The share of the orbit's speed by which the predictor may miss the equation. A laxer value wastes corrections that
/// fail, and a stricter one starts nearer the singular point.
const ACCURATE: f64 = 0.01;
/// The predicted orbit gets this many equal intervals, each about 0.6 long in the argument of its sech².
const PREDICTOR_INTERVALS: u32 = 24;
/// The predicted orbit's size in units of the scales. It leaves the orbit room to grow before the scales must.
const PREDICTOR_SIZE: f64 = 10.0 * FIRST_STEP;
/// The steps that are tried from a non-central point. The curve exists on one side only, which is not known, and the
/// shorter steps may leave the critical eigenvalue too near zero to tell.
const NON_CENTRAL_STEPS: [f64; 4] = [1e-4, -1e-4, 1e-3, -1e-3];
/// The first step along the curve. It is short since a start may lie beside a singular point, and steps soon grow.
const FIRST_CONNECTION_STEP: f64 = FIRST_STEP / 16.0;

pub enum Origin<'a> {
    /// The coordinates of a Bogdanov–Takens point.
    DoubleZero(Vec<f64>),
    /// An orbit near the curve, which goes on both ways.
    Regular(Guess<'a>),
    /// A non-central homoclinic orbit, from which the curve exists one way only.
    NonCentral(Guess<'a>),
}

pub fn follow(
    system: &System,
    plane: Plane,
    origin: Origin,
    settings: &CycleContinuation,
    levels: &[Level],
    progress: &Progress,
) -> Result<Branch, Error> {
    let job = Job { system, settings, levels, progress, plane };
    match origin {
        Origin::DoubleZero(coordinates) => job.leave_double_zero(&coordinates),
        Origin::Regular(guess) => job.through(&guess),
        Origin::NonCentral(guess) => job.leave_non_central(&guess),
    }
}

struct Job<'a> {
    system: &'a System,
    settings: &'a CycleContinuation,
    levels: &'a [Level],
    progress: &'a Progress,
    plane: Plane,
}

type Settled = (Tracker<Connections>, PointOf<Connections>);

impl Job<'_> {
    fn failed(&self, kind: BranchKind, why: impl std::fmt::Display) -> Error {
        Error::Failed(format!(
            "cannot start a curve of {} at {}: {why}",
            kind.noun(),
            self.plane.place(self.plane.values(self.system.parameters()))
        ))
    }

    /// Corrects a guess while the parameters do not move along `heading`, until the window and the mesh suit it. The
    /// scales are chosen so that the orbit's extent is at most about `relative_size` in them.
    fn settle(&self, system: &System, guess: &Guess, heading: [f64; 2], relative_size: f64) -> Result<Settled, Error> {
        let (Guess { path: Path { times, state }, kind, saddles }, values) =
            (guess, self.plane.values(system.parameters()));
        let (duration, last) = (times[times.len() - 1] - times[0], times.len() - 1);
        let intervals = last.min(MOST_FIRST_INTERVALS);
        let mut breaks: Vec<f64> =
            (0..=intervals).map(|index| (times[index * last / intervals] - times[0]) / duration).collect();
        breaks.dedup();
        let mesh = Mesh::new(breaks, Arc::new(Scheme::gauss(STAGES)));
        let nodes = mesh.node_positions().flat_map(|position| state(times[0] + position * duration)).collect();
        let trajectory = APPROXIMATING.with_nodes(system, &mesh, nodes, [duration, values[0]]);
        let resting =
            APPROXIMATING.with_nodes(system, &mesh, state(times[0]).repeat(mesh.node_count()), [duration, values[0]]);
        let mut orbit = Collocation::new(
            system.clone(),
            mesh,
            self.settings.collocation(self.plane.indices[0], APPROXIMATING, LinearSolver::Dense),
        )?;
        let recordings = Recordings::of_trajectories(system, self.settings)?;
        orbit.cover(&trajectory, &difference(&trajectory, &resting), FIRST_STEP / relative_size, FIRST_STEP);
        let unstable = self.unstable(system, guess, &orbit.state_scales())?;
        let problem = Problem { orbit, kind: *kind, plane: self.plane.clone(), unstable, metric: Metric::default() };
        let mut tracker = Tracker::new(Connections::new(problem, recordings));
        let mut direction =
            [vec![0.0; trajectory.len() - 1], vec![heading[0]], vec![0.0; saddles.len()], vec![heading[1]]].concat();
        let mut unknowns = [&trajectory[..], saddles, &[values[1]]].concat();
        tracker.curve.problem.weigh(&unknowns);
        for round in 1.. {
            let corrected = tracker
                .linearise(&unknowns, &direction)
                .and_then(|()| tracker.settle(unknowns, &direction, START_TOLERANCE));
            let mut point = corrected.map_err(|fault| self.failed(*kind, fault))?;
            if round == MOST_ROUNDS
                || tracker.curve.adapt(&mut point).map_err(|fault| self.failed(*kind, fault))? == Adapted::Kept
            {
                return Ok((tracker, point));
            }
            direction
                .splice(..direction.len() - saddles.len() - 2, vec![0.0; point.unknowns.len() - saddles.len() - 2]);
            unknowns = point.unknowns;
        }
        Err(self.failed(*kind, Fault::Newton))
    }

    /// The number of unstable directions that the equilibria have along the curve.
    fn unstable(&self, system: &System, guess: &Guess, scales: &StateScales) -> Result<usize, Error> {
        let spectra = guess
            .saddles
            .chunks(system.coordinate_count())
            .map(|coordinates| Saddle::new(system, coordinates, scales).map(|saddle| saddle.spectrum));
        let spectra = spectra.collect::<Result<Vec<_>, _>>().map_err(|fault| self.failed(guess.kind, fault))?;
        let (count, centre) = (spectra[0].unstable(), nearest(&spectra[0].roots, Complex::ZERO).unwrap_or_default());
        match spectra.get(1).map(|other| other.unstable()) {
            _ if guess.kind == BranchKind::SaddleNodeHomoclinic => Ok(centre),
            Some(other) if other != count => Err(self.failed(
                guess.kind,
                format!("the saddles have {count} and {other} unstable directions, and only with equal numbers do their connections form a curve"),
            )),
            // At a non-central point, the zero root becomes unstable if the orbit leaves along it. Motion along the
            // centre is slow, so that end of the guess is the one further from the equilibrium.
            _ if spectra[0].roots[centre].norm() * (guess.path.times[guess.path.times.len() - 1] - guess.path.times[0]) < CENTRAL_ROOT => {
                let offset = |end: usize| window::distance(&(guess.path.state)(guess.path.times[end]), &system.steady_state(&guess.saddles), scales);
                Ok(centre + usize::from(offset(0) > offset(guess.path.times.len() - 1)))
            }
            _ => Ok(count),
        }
        .and_then(|count| if count > 0 || guess.kind == BranchKind::SaddleNodeHomoclinic { Ok(count) } else { Err(self.failed(guess.kind, "the equilibrium is stable")) })
    }

    fn leave_double_zero(&self, coordinates: &[f64]) -> Result<Branch, Error> {
        let (predictor, size, kind) =
            (Predictor::new(self.system, coordinates, &self.plane)?, self.system.dimension(), BranchKind::Homoclinic);
        let mut error = self.failed(kind, "the predictor is not accurate at any amplitude");
        for epsilon in (0..MOST_TRIALS).map(|trial| predictor.amplitude(FIRST_STEP) * SHRINKAGE.powi(trial)) {
            let is_accurate =
                |orbit: &_| predictor.residual(orbit).is_ok_and(|Residual { defect, speed }| defect < ACCURATE * speed);
            let Some(orbit) = predictor.orbit(epsilon).ok().filter(is_accurate) else { continue };
            let (saddle, [begin, end], mut system) = (predictor.point(&orbit, 1.0), orbit.span(), self.system.clone());
            self.plane
                .enter(&mut system, [saddle[size], saddle[size + 1]])
                .map_err(|fault| self.failed(kind, fault))?;
            let times = (0..=PREDICTOR_INTERVALS)
                .map(|step| begin + (end - begin) * f64::from(step) / f64::from(PREDICTOR_INTERVALS))
                .collect();
            let path =
                Path { times, state: Box::new(|time| predictor.point(&orbit, orbit.zeta(time))[..size].to_vec()) };
            let guess = Guess { path, kind, saddles: system.steady_guess(&saddle[..size]) };
            let heading = difference(&saddle[size..], &self.plane.values(self.system.parameters()));
            match self.settle(&system, &guess, [heading[0], heading[1]], PREDICTOR_SIZE) {
                Ok((mut tracker, first)) => {
                    return self.follow(&mut tracker, |tracker, route| Ok(Legs::one_way(tracker.follow(first, route))));
                }
                Err(failure) => error = failure,
            }
        }
        Err(error)
    }

    /// Corrects a guess with one parameter fixed, or else with the other.
    fn settle_either_way(&self, guess: &Guess) -> Result<Settled, Error> {
        let settle = |heading| self.settle(self.system, guess, heading, 1.0);
        settle([0.0, 1.0]).or_else(|error| settle([1.0, 0.0]).map_err(|_| error))
    }

    fn through(&self, guess: &Guess) -> Result<Branch, Error> {
        let (mut tracker, start) = self.settle_either_way(guess)?;
        let mut copy = tracker.curve.duplicate();
        self.follow(&mut tracker, |tracker, route| {
            tracker.follow_both_ways(start, route, |curve, _| {
                copy.warnings.append(&mut curve.warnings);
                *curve = copy;
            })
        })
    }

    fn leave_non_central(&self, guess: &Guess) -> Result<Branch, Error> {
        let (mut tracker, start) = self.settle_either_way(guess)?;
        self.follow(&mut tracker, |tracker, route| {
            for step in NON_CENTRAL_STEPS {
                let direction = combination(&[(step, &start.tangent)]);
                let first = tracker.settle(
                    combination(&[(1.0, &start.unknowns), (1.0, &direction)]),
                    &direction,
                    START_TOLERANCE,
                );
                if let Some(first) = first.ok().filter(|first| tracker.curve.is_proper(first)) {
                    return Ok(Legs::one_way(tracker.follow(first, route)));
                }
            }
            Err(Fault::Newton)
        })
    }

    fn follow(
        &self,
        tracker: &mut Tracker<Connections>,
        legs: impl FnOnce(&mut Tracker<Connections>, &Route) -> Result<Legs, Fault>,
    ) -> Result<Branch, Error> {
        let kind = tracker.curve.problem.kind;
        let route = Route {
            settings: &self.settings.continuation,
            levels: self.levels,
            progress: self.progress,
            first_step: FIRST_CONNECTION_STEP,
            origin: None,
        };
        let mut legs = legs(tracker, &route).map_err(|fault| self.failed(kind, fault))?;
        legs.iter_mut()
            .filter(|leg| leg.end.kind == EndKind::Hopf)
            .for_each(|leg| self.finish_shrinking(leg, kind, &tracker.curve.problem.orbit.memory.scales));
        let mut branch = legs.join(kind);
        branch.warnings.append(&mut tracker.curve.warnings);
        Ok(branch)
    }

    /// Adds the Bogdanov–Takens point that a leg's orbits shrink into.
    fn finish_shrinking(&self, leg: &mut Leg, kind: BranchKind, scales: &Scales) {
        leg.end.kind = EndKind::Bifurcation;
        let mut start = Start::from(leg.last.clone());
        start.solution.scales = scales.to_vec();
        let found = self.system.at(&leg.last).and_then(|system| {
            nearest_point(&system, &start, self.settings, BranchKind::Fold, PointType::BT, self.progress)
        });
        let (Ok(Some(found)), Some(last)) = (found, leg.rows.last()) else { return };
        let values = self.plane.values(&found.solution.parameters);
        let (at, saddle_quantity) = (found.point.coordinates.clone(), last.point.saddle_quantity.map(|_| 0.0));
        let point = BranchPoint {
            parameters: self.plane.named(values),
            coordinates: at.clone(),
            min: at.clone(),
            max: at,
            saddle_quantity,
            ..BranchPoint::default()
        };
        leg.end = End::new(EndKind::Bifurcation, format!("ends in the BT point at {}", self.plane.place(values)));
        leg.rows.push(Row {
            point,
            special: Some(Box::new(Special { kind: PointType::HomBT, curve: Some(kind), ..found })),
        });
    }
}
