//! Homoclinic and heteroclinic orbits in two parameters, on the collocation solver of cycles.

mod boundary;
mod guess;
mod orbit;
mod predictor;
mod saddle;
mod signs;
mod window;

use crate::continuation::stability::nearest;
use crate::continuation::{Curve, FIRST_STEP, Leg, Plane, Point, Route, Row, Tracker, join};
use crate::cycles::{CycleContinuation, Cycles, DENSE_LIMIT, Mesh, STAGES, from_nodes};
use crate::error::{Error, Fault};
use crate::integrate::collocation::Scheme;
use crate::linalg::{Complex, combination, difference};
use crate::progress::Progress;
use crate::results::{Branch, BranchKind, BranchPoint, End, EndKind, PointType, Special, label};
use crate::start::Start;
use crate::system::System;
use guess::{Guess, Path};
use orbit::{Connections, Detail};
use predictor::Predictor;
use saddle::Saddle;
use std::sync::Arc;

/// Follows a connecting orbit in the two parameters of `settings`. It starts from a Bogdanov–Takens point, a
/// cycle of long period, a simulation that passes near its saddles, or a point of an earlier curve. A non-central
/// homoclinic point leads from the orbits to a saddle to those to a saddle-node, and back.
pub fn homoclinic(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<Branch, Error> {
    system.require_autonomous("homoclinic orbits")?;
    if system.dimension() > DENSE_LIMIT {
        return Err(Error::Input(format!("homoclinic orbits are limited to {DENSE_LIMIT} unknowns; lower --degree")));
    }
    let (system, start) = crate::curves::relocated(system, start, settings, progress)?;
    let job = Job { plane: Plane::new(&system, &settings.continuation)?, system: &system, settings, progress };
    settings.levels(&system, 1, false)?;
    let mut branch = match start.kind {
        Some(PointType::BT | PointType::HomBT) => {
            job.leave_double_zero(&system.steady_guess(&start.solution.state(&system)))?
        }
        kind => job.through(Guess::from_start(&system, &start)?, kind == Some(PointType::HomNCH))?,
    };
    branch.from.clone_from(&start.label);
    label(std::slice::from_mut(&mut branch));
    Ok(branch)
}

struct Job<'a> {
    system: &'a System,
    settings: &'a CycleContinuation,
    progress: &'a Progress,
    plane: Plane,
}

type Settled<'a> = (Tracker<Connections<'a>>, Point<Detail>);

impl<'a> Job<'a> {
    fn failed(&self, kind: BranchKind, why: impl std::fmt::Display) -> Error {
        Error::Failed(format!(
            "cannot start a curve of {} at {}: {why}",
            kind.noun(),
            self.plane.place(self.plane.values(self.system.parameters()))
        ))
    }

    /// Corrects a guess while the parameters do not move along `heading`, until the window and the mesh suit it.
    /// Steps are measured against the orbit's extent over `smallness`.
    fn settle(&self, system: &System, guess: &Guess, heading: [f64; 2], smallness: f64) -> Result<Settled<'a>, Error> {
        const MOST_INTERVALS: usize = 150;
        const MOST_ROUNDS: usize = 30;
        let (Guess { path: Path { times, state }, kind, saddles }, values) =
            (guess, self.plane.values(system.parameters()));
        let (duration, last) = (times[times.len() - 1] - times[0], times.len() - 1);
        let intervals = last.min(MOST_INTERVALS);
        let mut breaks: Vec<f64> =
            (0..=intervals).map(|index| (times[index * last / intervals] - times[0]) / duration).collect();
        breaks.dedup();
        let mesh = Mesh::new(breaks, Arc::new(Scheme::gauss(STAGES)));
        let nodes = mesh.node_positions().flat_map(|position| state(times[0] + position * duration)).collect();
        let cycle = from_nodes(system, &mesh, nodes, [duration, values[0]]);
        let resting = from_nodes(system, &mesh, state(times[0]).repeat(mesh.node_count()), [duration, values[0]]);
        let mut orbit = Cycles::new(system.clone(), self.plane.indices[0], mesh, self.settings)?;
        orbit.is_matrix_free = false;
        orbit.cover(&cycle, &difference(&cycle, &resting), FIRST_STEP / smallness);
        let unstable = self.unstable(system, guess, &system.spread(&orbit.memory.sizes))?;
        let mut tracker = Tracker::new(Connections::new(orbit, *kind, self.plane.clone(), unstable));
        let mut direction =
            [vec![0.0; cycle.len() - 1], vec![heading[0]], vec![0.0; saddles.len()], vec![heading[1]]].concat();
        let mut unknowns = [&cycle[..], saddles, &[values[1]]].concat();
        tracker.curve.weigh(&unknowns);
        for round in 1.. {
            let corrected =
                tracker.linearise(&unknowns, &direction).and_then(|()| tracker.settle(unknowns, &direction, 1e-10));
            let mut point = corrected.map_err(|fault| self.failed(*kind, fault))?;
            if round == MOST_ROUNDS || !tracker.curve.adapt(&mut point).map_err(|fault| self.failed(*kind, fault))? {
                return Ok((tracker, point));
            }
            direction
                .splice(..direction.len() - saddles.len() - 2, vec![0.0; point.unknowns.len() - saddles.len() - 2]);
            unknowns = point.unknowns;
        }
        Err(self.failed(*kind, Fault::Newton))
    }

    /// The number of unstable directions that the equilibria have along the curve.
    fn unstable(&self, system: &System, guess: &Guess, sizes: &[f64]) -> Result<usize, Error> {
        let spectra = guess
            .saddles
            .chunks(system.coordinate_count())
            .map(|coordinates| Saddle::new(system, coordinates, sizes).map(|saddle| saddle.spectrum));
        let spectra = spectra.collect::<Result<Vec<_>, _>>().map_err(|fault| self.failed(guess.kind, fault))?;
        let (count, centre) = (spectra[0].unstable(), nearest(&spectra[0].roots, Complex::ZERO).unwrap_or_default());
        match spectra.get(1).map(|other| other.unstable()) {
            _ if guess.kind == BranchKind::SaddleNodeHomoclinic => Ok(centre),
            Some(other) if other != count => Err(self.failed(
                guess.kind,
                format!("the saddles have {count} and {other} unstable directions, and only with equal numbers do their connections form a curve"),
            )),
            // At a non-central point, the orbit leaves along the centre if it is there for longer.
            _ if spectra[0].roots[centre].norm() * (guess.path.times[guess.path.times.len() - 1] - guess.path.times[0]) < 1e-3 => {
                let offset = |end: usize| window::distance(&(guess.path.state)(guess.path.times[end]), &system.steady_state(&guess.saddles), sizes);
                Ok(centre + usize::from(offset(0) > offset(guess.path.times.len() - 1)))
            }
            _ => Ok(count),
        }
        .and_then(|count| if count > 0 || guess.kind == BranchKind::SaddleNodeHomoclinic { Ok(count) } else { Err(self.failed(guess.kind, "the equilibrium is stable")) })
    }

    fn leave_double_zero(&self, coordinates: &[f64]) -> Result<Branch, Error> {
        const MOST_TRIALS: i32 = 12;
        /// The share of the orbit's speed by which the predictor may miss the equation.
        const ACCURATE: f64 = 0.01;
        let (predictor, size, kind) =
            (Predictor::new(self.system, coordinates, &self.plane)?, self.system.dimension(), BranchKind::Homoclinic);
        let mut error = self.failed(kind, "the predictor is not accurate at any amplitude");
        for epsilon in (0..MOST_TRIALS).map(|trial| predictor.amplitude(FIRST_STEP) * 0.6f64.powi(trial)) {
            let is_accurate =
                |orbit: &_| predictor.residual(orbit).is_ok_and(|[residual, speed]| residual < ACCURATE * speed);
            let Some(orbit) = predictor.orbit(epsilon).ok().filter(is_accurate) else { continue };
            let (saddle, [begin, end], mut system) = (predictor.point(&orbit, 1.0), orbit.span(), self.system.clone());
            self.plane
                .enter(&mut system, [saddle[size], saddle[size + 1]])
                .map_err(|fault| self.failed(kind, fault))?;
            let times = (0..=24).map(|step| begin + (end - begin) * f64::from(step) / 24.0).collect();
            let path =
                Path { times, state: Box::new(|time| predictor.point(&orbit, orbit.zeta(time))[..size].to_vec()) };
            let guess = Guess { path, kind, saddles: system.steady_guess(&saddle[..size]) };
            let heading = difference(&saddle[size..], &self.plane.values(self.system.parameters()));
            match self.settle(&system, &guess, [heading[0], heading[1]], 10.0 * FIRST_STEP) {
                Ok((mut tracker, first)) => {
                    return self.follow(&mut tracker, |tracker, route| Ok((None, tracker.follow(first, route))));
                }
                Err(failure) => error = failure,
            }
        }
        Err(error)
    }

    /// The curve through a guess: both ways, or from a non-central point the way on which it exists.
    fn through(&self, guess: Guess, is_non_central: bool) -> Result<Branch, Error> {
        let settle = |heading| self.settle(self.system, &guess, heading, 1.0);
        let (mut tracker, start) = settle([0.0, 1.0]).or_else(|error| settle([1.0, 0.0]).map_err(|_| error))?;
        let mut copy = tracker.curve.duplicate();
        self.follow(&mut tracker, |tracker, route| {
            if !is_non_central {
                return tracker.follow_both_ways(start, route, |curve, _| {
                    copy.orbit.warnings.append(&mut curve.orbit.warnings);
                    *curve = copy;
                });
            }
            for step in [1e-4, -1e-4, 1e-3, -1e-3] {
                let direction = combination(&[(step, &start.tangent)]);
                let first =
                    tracker.settle(combination(&[(1.0, &start.unknowns), (1.0, &direction)]), &direction, 1e-10);
                if let Some(first) = first.ok().filter(|first| tracker.curve.is_proper(first)) {
                    return Ok((None, tracker.follow(first, route)));
                }
            }
            Err(Fault::Newton)
        })
    }

    fn follow(
        &self,
        tracker: &mut Tracker<Connections<'a>>,
        legs: impl FnOnce(&mut Tracker<Connections<'a>>, &Route) -> Result<(Option<Leg>, Leg), Fault>,
    ) -> Result<Branch, Error> {
        let (kind, levels) =
            (tracker.curve.kind, self.settings.levels(self.system, tracker.curve.first_parameter(), false)?);
        let route = Route {
            settings: &self.settings.continuation,
            levels: &levels,
            progress: self.progress,
            first_step: FIRST_STEP / 16.0,
            origin: None,
        };
        let (mut backward, mut forward) = legs(tracker, &route).map_err(|fault| self.failed(kind, fault))?;
        backward
            .iter_mut()
            .chain([&mut forward])
            .filter(|leg| leg.end.kind == EndKind::Hopf)
            .for_each(|leg| self.finish_shrinking(leg, kind, &tracker.curve.orbit.memory.sizes));
        let mut branch = join(kind, backward, forward);
        branch.warnings.append(&mut tracker.curve.orbit.warnings);
        Ok(branch)
    }

    /// Adds the Bogdanov–Takens point that a leg's orbits shrink into.
    fn finish_shrinking(&self, leg: &mut Leg, kind: BranchKind, sizes: &[f64]) {
        leg.end.kind = EndKind::Bifurcation;
        let (mut start, wanted) = (Start::from(leg.last.clone()), (BranchKind::Fold, PointType::BT));
        start.sizes = sizes.to_vec();
        let found = self
            .system
            .at(&leg.last)
            .and_then(|system| crate::curves::nearest(&system, &start, self.settings, wanted, self.progress));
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
        leg.rows.push(Row { point, special: Some(Special { kind: PointType::HomBT, curve: Some(kind), ..found }) });
    }
}
