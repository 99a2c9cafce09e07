//! A first guess of a connecting orbit: from a long cycle, a simulation, or an earlier result.

use super::saddle::Saddle;
use super::window::distance;
use crate::continuation::stability::{Class, nearest};
use crate::cycles::{Mesh, restore};
use crate::equilibria::newton;
use crate::error::Error;
use crate::linalg::Complex;
use crate::results::{BranchKind, PointType, Series, Stored};
use crate::start::Start;
use crate::system::System;

/// An orbit passes an equilibrium when it comes this near, as a share of its extent, and has left it at twice that.
const NEAR: f64 = 0.15;

/// The state at each time, with times that suit a mesh.
pub struct Path<'a> {
    pub times: Vec<f64>,
    pub state: Box<dyn Fn(f64) -> Vec<f64> + 'a>,
}

pub struct Guess<'a> {
    pub path: Path<'a>,
    pub kind: BranchKind,
    /// The coordinates of each equilibrium.
    pub saddles: Vec<f64>,
}

impl<'a> Guess<'a> {
    pub fn from_start(system: &'a System, start: &'a Start) -> Result<Self, Error> {
        match (&start.solution.stored, &start.orbit) {
            (Stored::Connection { duration, longest_delay, mesh, states, saddles }, _) => {
                let kind = match start.curve {
                    _ if saddles.len() > system.coordinate_count() => BranchKind::Heteroclinic,
                    Some(BranchKind::Homoclinic) if start.kind == Some(PointType::HomNCH) => BranchKind::SaddleNodeHomoclinic,
                    Some(curve) if start.kind != Some(PointType::HomNCH) => curve,
                    _ => BranchKind::Homoclinic,
                };
                let mesh = Mesh::from(mesh);
                let times = mesh.breaks.iter().map(|position| position * duration).collect();
                let state = move |time: f64| {
                    let position = [(time / duration).min(1.0 - 1e-12)].into_iter();
                    system.adopt(&mesh.interpolate(states, states.len() / mesh.node_count(), position), (start.solution.grid, start.solution.degree), *longest_delay)
                };
                Ok(Self { path: Path { times, state: Box::new(state) }, kind, saddles: saddles.clone() })
            }
            (Stored::Cycle { period, mesh, coordinates, .. }, _) => {
                let mesh = Mesh::from(mesh);
                let nodes = restore(system, &mesh, coordinates, *period).nodes;
                let times = mesh.doubled().doubled().breaks.iter().map(|position| 4.0 * position * period).collect();
                let state = move |time: f64| mesh.interpolate(&nodes, system.dimension(), [time / period].into_iter());
                Self::between_passages(system, Path { times, state: Box::new(state) }, true).ok_or_else(|| {
                    Error::Failed("there is no saddle near the cycle; follow the cycles until their period is long, and start from a --mark period=T".into())
                })
            }
            (Stored::State { .. }, Some(orbit)) => Self::between_passages(system, recorded(system, &orbit.0, &orbit.1)?, false).ok_or_else(|| {
                Error::Failed("the simulation does not run from near a saddle to near a saddle; begin it beside one, with parameters nearer the connection".into())
            }),
            _ => Err(Error::Input(
                "a homoclinic curve starts from a BT point, a cycle of long period, a simulation that passes near its saddles, or a point of an earlier curve; give one with --from".into(),
            )),
        }
    }

    /// The part of a path between its two closest passages of a saddle.
    fn between_passages(system: &System, path: Path<'a>, is_cycle: bool) -> Option<Self> {
        const MOST_TRIALS: usize = 40;
        let states: Vec<Vec<f64>> = path.times.iter().map(|time| (path.state)(*time)).collect();
        let sizes = extent(system, &states);
        let metric: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
        let speeds: Vec<f64> = states.iter().map(|state| system.speed(0.0, state, &metric)).collect();
        let is_slowest = |index: &usize| {
            speeds[index.saturating_sub(1)..speeds.len().min(index + 2)].iter().all(|speed| *speed >= speeds[*index])
        };
        let mut slow: Vec<usize> = (0..states.len()).filter(is_slowest).collect();
        slow.sort_by(|a, b| speeds[*a].total_cmp(&speeds[*b]));
        let mut saddles: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        for state in slow.iter().take(MOST_TRIALS).map(|index| &states[*index]) {
            let guess = system.steady_guess(state);
            let Ok(coordinates) = newton(system, &guess, &guess) else { continue };
            let Ok(saddle) = Saddle::new(system, &coordinates, &sizes) else { continue };
            let is_new = saddles.iter().all(|(_, known)| distance(known, &saddle.state, &sizes) > 1e-6);
            if is_new
                && (1..sizes.len()).contains(&saddle.spectrum.unstable())
                && distance(state, &saddle.state, &sizes) < NEAR
            {
                saddles.push((coordinates, saddle.state));
            }
        }
        let mut passages: Vec<(usize, usize, f64)> = Vec::new();
        for (which, (_, saddle)) in saddles.iter().enumerate() {
            let distances: Vec<(usize, f64)> =
                states.iter().map(|state| distance(state, saddle, &sizes)).enumerate().collect();
            let visits = distances
                .split(|(_, distance)| *distance > 2.0 * NEAR)
                .filter_map(|visit| visit.iter().min_by(|a, b| a.1.total_cmp(&b.1)));
            passages.extend(visits.map(|(index, distance)| (*index, which, *distance)));
        }
        // A loose pass belongs to the excursion.
        let all = passages.clone();
        passages.retain(|(_, which, distance)| {
            let closest = all
                .iter()
                .filter(|other| is_cycle || other.1 == *which)
                .map(|other| other.2)
                .fold(f64::INFINITY, f64::min);
            *distance < NEAR.min((closest.max(if is_cycle { 0.0 } else { NEAR }) * NEAR).sqrt().max(1e-3))
        });
        passages.sort_by_key(|passage| passage.0);
        let Some(pair) = passages.windows(2).min_by(|a, b| a[0].2.max(a[1].2).total_cmp(&b[0].2.max(b[1].2))) else {
            return is_cycle.then(|| Self::past_saddle_node(system, path, &states, (slow[0], &sizes))).flatten();
        };
        let (kind, ends) = if pair[0].1 == pair[1].1 {
            (BranchKind::Homoclinic, &pair[..1])
        } else {
            (BranchKind::Heteroclinic, pair)
        };
        let path = Path { times: path.times[pair[0].0..=pair[1].0].to_vec(), ..path };
        Some(Self { path, kind, saddles: ends.iter().flat_map(|end| saddles[end.1].0.clone()).collect() })
    }

    /// A cycle that lingers where a saddle-node has vanished, without the slowest part.
    fn past_saddle_node(
        system: &System,
        path: Path<'a>,
        states: &[Vec<f64>],
        (slowest, sizes): (usize, &[f64]),
    ) -> Option<Self> {
        let (lap, saddles) = ((states.len() - 1) / 4, system.steady_guess(&states[slowest]));
        let spectrum = Saddle::new(system, &saddles, sizes).ok()?.spectrum;
        let centre = nearest(&spectrum.roots, Complex::ZERO)?;
        let is_ghost = spectrum.classes[centre] == Class::Steady
            && spectrum
                .roots
                .iter()
                .enumerate()
                .all(|(rank, root)| rank == centre || root.re.abs() * path.times[lap] > 30.0);
        let is_away = |index: &usize| distance(&states[*index], &states[slowest], sizes) > 0.02;
        let mut turn = slowest % lap..slowest % lap + lap;
        let times = path.times[turn.find(is_away)?..=turn.rfind(is_away)?].to_vec();
        is_ghost.then_some(Self { path: Path { times, ..path }, kind: BranchKind::SaddleNodeHomoclinic, saddles })
    }
}

/// For each unknown, how far its coordinate ranges.
fn extent(system: &System, states: &[Vec<f64>]) -> Vec<f64> {
    let coordinates: Vec<Vec<f64>> = states.iter().map(|state| system.coordinates(0.0, state)).collect();
    let range = |index: usize| {
        let [low, high] = [f64::min, f64::max]
            .map(|pick| coordinates.iter().map(|values| values[index]).fold(coordinates[0][index], pick));
        (high - low).max(1e-6 * high.abs())
    };
    let ranges: Vec<f64> = (0..system.coordinate_count()).map(range).collect();
    system.spread(&system.jacobian(0.0, &states[0]).natural_sizes(&ranges))
}

/// A simulation's samples, joined by lines.
fn recorded<'a>(system: &'a System, times: &'a [f64], series: &'a Series) -> Result<Path<'a>, Error> {
    let columns = system
        .coordinate_names()
        .iter()
        .map(|name| series.get(name).filter(|values| values.len() == times.len() && times.len() > 2));
    let columns: Vec<_> = columns.collect::<Option<_>>().ok_or_else(|| {
        Error::Input("the simulation must record every coordinate over time; repeat it with --record all".into())
    })?;
    let at = move |time: f64| -> Vec<f64> {
        let next = times.partition_point(|known| *known < time).clamp(1, times.len() - 1);
        let share = ((time - times[next - 1]) / (times[next] - times[next - 1])).clamp(0.0, 1.0);
        columns.iter().map(|values| values[next - 1] + share * (values[next] - values[next - 1])).collect()
    };
    Ok(Path { times: times.to_vec(), state: Box::new(move |time| system.state_from(|lag| at(time + lag))) })
}
