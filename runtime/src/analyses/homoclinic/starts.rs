//! From each kind of origin to a curve of connecting orbits.
//!
//! Every start makes a guess, corrects it with one combination of the parameters held fixed, and repeats that while
//! the window and the mesh adapt. `problem` has the equations and the unknowns.

use super::curve::Connections;
use super::excursion::{excursions, saddle_near};
use super::guess::{Guess, Placed};
use super::homotopy;
use super::predictor::Predictor;
use super::problem::Problem;
use super::saddle::Saddle;
use super::symmetric::SymmetricPredictor;
use crate::analyses::branch::{Leg, Legs, Level, Plane, Recordings, Route, Row};
use crate::analyses::curves::double_zero_near;

use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Progress;
use crate::foundation::text::number;
use crate::numerics::linalg::{Complex, combination, difference};
use crate::numerics::runge_kutta::Scheme;
use crate::results::{Branch, BranchKind, BranchPoint, CycleContinuation, End, EndKind, PointType, Solution, Special};
use crate::solvers::collocation::{Closure, Collocation, Formulation, LinearSolver, Mesh, STAGES};
use crate::solvers::continuation::stability::nearest;
use crate::solvers::continuation::{Adaptation, Adapted, Directed, FIRST_STEP, PointOf, Tracker};
use crate::system::{Metric, Scales, System};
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
/// The predicted orbit's size in units of the scales. It leaves the orbit room to grow before the scales must.
const PREDICTOR_SIZE: f64 = 10.0 * FIRST_STEP;
/// The steps that are tried from a non-central point. The curve exists on one side only, which is not known, and the
/// shorter steps may leave the critical eigenvalue too near zero to tell.
const NON_CENTRAL_STEPS: [f64; 4] = [1e-4, -1e-4, 1e-3, -1e-3];
/// The first step along the curve. It is short since a start may lie beside a singular point, and steps soon grow.
const FIRST_CONNECTION_STEP: f64 = FIRST_STEP / 16.0;

/// Where no excursion from a saddle leads to an orbit, so many further values of the first parameter are tried.
const FURTHER_VALUES: u32 = 6;

pub enum Origin<'a> {
    /// Some coordinates near a saddle.
    Saddle(Vec<f64>),
    /// The coordinates of a Bogdanov–Takens point.
    DoubleZero(Vec<f64>),
    /// An orbit near the curve, which goes on both ways.
    Regular(Guess<'a>),
    /// A non-central homoclinic orbit, from which the curve exists one way only.
    NonCentral(Guess<'a>),
}

pub fn follow(
    (system, formulation): (&System, Formulation),
    plane: Plane,
    origin: Origin,
    settings: &CycleContinuation,
    levels: &[Level],
    progress: &Progress,
) -> Result<Branch, Error> {
    let job = Job { system, formulation, settings, levels, progress, plane };
    match origin {
        Origin::Saddle(coordinates) => job.leave_saddle(&coordinates),
        Origin::DoubleZero(coordinates) => job.leave_double_zero(&coordinates),
        Origin::Regular(guess) => job.through(&guess),
        Origin::NonCentral(guess) => job.leave_non_central(&guess),
    }
}

struct Job<'a> {
    system: &'a System,
    formulation: Formulation,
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

    /// The system at other values of the two parameters.
    fn system_at(&self, parameters: [f64; 2]) -> Result<System, Error> {
        let mut system = self.system.clone();
        self.plane.enter(&mut system, parameters).map_err(|fault| self.failed(BranchKind::Homoclinic, fault))?;
        Ok(system)
    }

    /// A tracker and the unknowns of a guess. The scales are chosen so that the orbit's extent is at most about
    /// `relative_size` in them.
    fn tracker(
        &self,
        system: &System,
        guess: &Guess,
        relative_size: f64,
    ) -> Result<(Tracker<Connections>, Vec<f64>), Error> {
        let (Guess { path, kind, saddles, turns }, times, values) =
            (guess, &guess.path.times, self.plane.values(system.parameters()));
        let (duration, last) = (times[times.len() - 1] - times[0], times.len() - 1);
        let intervals = last.min(MOST_FIRST_INTERVALS);
        let mut breaks: Vec<f64> =
            (0..=intervals).map(|index| (times[index * last / intervals] - times[0]) / duration).collect();
        breaks.dedup();
        let closure = Closure { turns: turns.clone(), is_open: true, ..Closure::default() };
        let mesh = Mesh { closure, ..Mesh::new(breaks, Arc::new(Scheme::gauss(STAGES))) };
        let node = |time: f64| {
            if self.formulation.holds_history(system) { path.state(system, time) } else { (path.coordinates)(time) }
        };
        let nodes = mesh.node_positions().flat_map(|position| node(times[0] + position * duration)).collect();
        let [trajectory, resting] = [nodes, node(times[0]).repeat(mesh.node_count())]
            .map(|nodes| self.formulation.with_nodes(system, &mesh, nodes, [duration, values[0]]));
        let mut orbit = Collocation::new(
            system.clone(),
            mesh,
            self.settings.collocation(self.plane.indices[0], self.formulation, LinearSolver::Dense),
        )?;
        let recordings = Recordings::of_trajectories(system, self.settings)?;
        orbit.cover(&trajectory, &difference(&trajectory, &resting), FIRST_STEP / relative_size, FIRST_STEP);
        let unstable = self.unstable(system, guess, &orbit.memory.scales)?;
        let mut problem = Problem {
            orbit,
            kind: *kind,
            plane: self.plane.clone(),
            unstable,
            metric: Metric::default(),
            is_growing: false,
        };
        let unknowns = [&trajectory[..], saddles, &[values[1]]].concat();
        let mut point = Directed { direction: vec![0.0; unknowns.len()], unknowns };
        problem.weigh(&point.unknowns);
        problem.choose_logarithms(&mut point);
        let (mesh, longest) =
            (&problem.orbit.mesh, problem.orbit.longest_interval(problem.layout(&point.unknowns).trajectory));
        if let parts @ 2.. = (duration / (longest * intervals as f64)).ceil() as usize {
            let finer = mesh.subdivided(parts, mesh.scheme.clone());
            problem.rewrite(&mut point, |orbit, unknowns, direction| orbit.remesh(finer, unknowns, direction));
        }
        Ok((Tracker::new(Connections::new(problem, recordings)), point.unknowns))
    }

    /// Corrects a guess while the parameters do not move along `heading`, until the window and the mesh suit it.
    fn settle(&self, system: &System, guess: &Guess, heading: [f64; 2], relative_size: f64) -> Result<Settled, Error> {
        let ((mut tracker, mut unknowns), Guess { kind, saddles, .. }) =
            (self.tracker(system, guess, relative_size)?, guess);
        let mut direction = [
            vec![0.0; unknowns.len() - saddles.len() - 2],
            vec![heading[0]],
            vec![0.0; saddles.len()],
            vec![heading[1]],
        ]
        .concat();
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
    fn unstable(&self, system: &System, guess: &Guess, scales: &Scales) -> Result<usize, Error> {
        let spectra = guess.saddles.chunks(system.coordinate_count()).map(|coordinates| {
            Saddle::new((system, self.formulation), coordinates, scales).map(|saddle| saddle.spectrum)
        });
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
                let offset = |end: usize| scales.share(&system.reduced(&difference(&(guess.path.coordinates)(guess.path.times[end]), &guess.saddles)));
                Ok(centre + usize::from(offset(0) > offset(guess.path.times.len() - 1)))
            }
            _ => Ok(count),
        }
        .and_then(|count| if count > 0 || guess.kind == BranchKind::SaddleNodeHomoclinic { Ok(count) } else { Err(self.failed(guess.kind, "the equilibrium is stable")) })
    }

    /// The curve through an orbit that a homotopy finds, from the saddle near some coordinates.
    fn leave_saddle(&self, history: &[f64]) -> Result<Branch, Error> {
        let (kind, range, [given, second]) =
            (BranchKind::Homoclinic, &self.plane.ranges[0], self.plane.values(self.system.parameters()));
        let no_saddle = "there is no saddle near the history; give one with --history, or start --from a BT point or a cycle of long period";
        let saddle = saddle_near(self.system, history).ok_or_else(|| self.failed(kind, no_saddle))?;
        let share = |rank: u32| (f64::from(rank) + 0.5) / f64::from(FURTHER_VALUES);
        let mut values: Vec<f64> =
            (0..FURTHER_VALUES).map(|rank| range.low + share(rank) * (range.high - range.low)).chain([given]).collect();
        values.sort_by(|a, b| (a - given).abs().total_cmp(&(b - given).abs()));
        let mut outside = None;
        for value in values.into_iter().take_while(|_| !self.progress.is_interrupted()) {
            let system = self.system_at([value, second])?;
            let found = saddle_near(&system, &saddle.coordinates).map_or(vec![], |own| {
                excursions(
                    &system,
                    &own,
                    &combination(&[(1.0, history), (-1.0, &saddle.coordinates), (1.0, &own.coordinates)]),
                )
            });
            for (way, excursion) in [1.0, -1.0]
                .into_iter()
                .flat_map(|way| found.iter().take(if way > 0.0 { usize::MAX } else { 1 }).map(move |own| (way, own)))
            {
                let (mut tracker, unknowns) = self.tracker(&system, &excursion.guess, 1.0)?;

                let Ok(Placed { guess, parameters }) = homotopy::close(&mut tracker, unknowns, way) else { continue };

                let Ok((tracker, start)) = self.settle(&self.system_at(parameters)?, &guess, [0.0, 1.0], 1.0) else {
                    continue;
                };
                match tracker.curve.problem.layout(&start.unknowns).parameters[0] {
                    value if (range.low..=range.high).contains(&value) => return self.both_ways(tracker, start),
                    value => outside = outside.or(Some(value)),
                }
            }
        }
        Err(self.failed(kind, match outside {
Some(value) => format!("the orbit returns to the saddle at {} = {}, outside the range; widen that", range.name, number(value)),
None => format!("no orbit returns to the saddle while `{}` varies; begin nearer one with --set, or start --from a cycle of long period", range.name),
}))
    }

    fn leave_double_zero(&self, coordinates: &[f64]) -> Result<Branch, Error> {
        if let Some(symmetric) = SymmetricPredictor::new(self.system, coordinates, &self.plane) {
            return self.leave_predicted(|shrinkage| Some(symmetric.predict(shrinkage)));
        }
        let predictor = Predictor::new(self.system, coordinates, &self.plane)?;
        self.leave_predicted(|shrinkage| predictor.predict(shrinkage))
    }

    /// The curve from the first of ever smaller predicted orbits that can be corrected.
    fn leave_predicted<'p>(&self, predict: impl Fn(f64) -> Option<Placed<'p>>) -> Result<Branch, Error> {
        let mut error = self.failed(BranchKind::Homoclinic, "the predictor is not accurate at any amplitude");
        for Placed { guess, parameters } in (0..MOST_TRIALS).filter_map(|trial| predict(SHRINKAGE.powi(trial))) {
            let heading = difference(&parameters, &self.plane.values(self.system.parameters()));
            match self
                .system_at(parameters)
                .and_then(|system| self.settle(&system, &guess, [heading[0], heading[1]], PREDICTOR_SIZE))
            {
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
        let (tracker, start) = self.settle_either_way(guess)?;
        self.both_ways(tracker, start)
    }

    fn both_ways(&self, mut tracker: Tracker<Connections>, start: PointOf<Connections>) -> Result<Branch, Error> {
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
            .for_each(|leg| self.finish_shrinking(leg, kind, &tracker.curve.problem.orbit.plain_scales()));
        let mut branch = legs.join(kind);
        branch.warnings.append(&mut tracker.curve.warnings);
        Ok(branch)
    }

    /// Adds the Bogdanov–Takens point that a leg's orbits shrink into.
    fn finish_shrinking(&self, leg: &mut Leg, kind: BranchKind, scales: &Scales) {
        leg.end.kind = EndKind::Bifurcation;
        let last = Solution { scales: scales.to_vec(), ..leg.last.clone() };
        let (Some(found), Some(last)) =
            (double_zero_near(self.system, last, self.settings, self.progress), leg.rows.last())
        else {
            return;
        };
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
