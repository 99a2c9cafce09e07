//! A first guess of a connecting orbit: from a long cycle, a simulation, or an earlier result.
//!
//! A cycle or a simulation is slow where it passes a saddle. Newton's method finds the saddles from its slowest
//! points, and the guess is the part between the two successive passages that come closest. A cycle that passes no
//! saddle may linger where a saddle-node has just vanished, and then gives an orbit homoclinic to that.
//!
//! Distances are in units of the path's extent in each coordinate.

use super::saddle::Saddle;
use super::window::{LAST_POSITION, distance};
use crate::analyses::equilibria::newton;
use crate::foundation::error::Error;
use crate::numerics::linalg::{Complex, difference};
use crate::results::{BranchKind, Series};
use crate::solvers::collocation::{DIRECT, Mesh};
use crate::solvers::continuation::stability::{Class, nearest};
use crate::system::{Scales, System};
use std::f64::consts::{PI, TAU};

/// A path passes an equilibrium when it comes this near. A larger value admits equilibria that the path merely
/// encircles, and a smaller one demands a start closer to the connection.
const NEAR: f64 = 0.15;
/// A passage ends at this distance. It exceeds [`NEAR`], so that a spiral about a focus counts as one passage.
const DEPARTED: f64 = 2.0 * NEAR;
/// A passage this close is an end of the orbit however much closer another one comes.
const ALWAYS_CLOSE: f64 = 1e-3;
/// Newton's method is tried from this many of the slowest points. Each trial costs a spectrum, but a path that spirals
/// has many slow points at one saddle, which must not crowd out the other.
const MOST_TRIALS: usize = 40;
/// Two results of Newton's method this close are one saddle: far above their error, and far below [`NEAR`].
const SAME_SADDLE: f64 = 1e-6;
/// A cycle's path has this many periods, so that a whole one lies between passages that its ends do not cut.
const LAPS: usize = 4;
/// At a vanished saddle-node, |Re λ| times the period exceeds this for every root but the central one. Those modes then
/// decay by e⁻³⁰ ≈ 10⁻¹³ in a lap, so the centre alone makes the cycle slow.
const SEPARATED: f64 = 30.0;
/// The part of a cycle this near its slowest point is dropped. It lies on the centre manifold, and takes most of the
/// period. Dropping more would leave ends too far out for the projection conditions.
const LINGERING: f64 = 0.02;
/// A coordinate's extent is at least this share of its value, so that noise in a constant one does not count as motion.
const LEAST_EXTENT: f64 = 1e-6;

/// The coordinates at each time, with times that suit a mesh.
pub struct Path<'a> {
    pub times: Vec<f64>,
    pub coordinates: Box<dyn Fn(f64) -> Vec<f64> + 'a>,
}

impl Path<'_> {
    /// The state of the approximating ODE at some time.
    pub fn state(&self, system: &System, time: f64) -> Vec<f64> {
        system.state_from(|lag| (self.coordinates)(time + lag))
    }
}

pub struct Guess<'a> {
    pub path: Path<'a>,
    pub kind: BranchKind,
    /// The coordinates of each equilibrium.
    pub saddles: Vec<f64>,
    /// How often each coordinate winds round its circle on the way. It is empty if none does.
    pub turns: Vec<i32>,
}

/// A guess that belongs to other parameters than the system's.
pub struct Placed<'a> {
    pub guess: Guess<'a>,
    pub parameters: [f64; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// [`LAPS`] periods of a cycle.
    Cycle,
    Simulation,
}

/// A saddle that the path comes near.
struct Candidate {
    coordinates: Vec<f64>,
    state: Vec<f64>,
    unstable: usize,
}

/// The closest point of one visit to a saddle.
#[derive(Clone, Copy)]
struct Passage {
    /// Its position among the path's times.
    index: usize,
    /// Which of the saddles is passed.
    saddle: usize,
    distance: f64,
    /// The speed there.
    speed: f64,
}

impl<'a> Guess<'a> {
    /// A connecting orbit that has these coordinates at the nodes of a mesh.
    pub fn from_connection(kind: BranchKind, mesh: Mesh, nodes: Vec<f64>, duration: f64, saddles: &[f64]) -> Self {
        let (times, turns) =
            (mesh.breaks.iter().map(|position| position * duration).collect(), mesh.closure.turns.clone());
        let coordinates =
            Box::new(move |time: f64| mesh.course_at(&nodes, (time / duration).clamp(0.0, LAST_POSITION)));
        Self { path: Path { times, coordinates }, kind, saddles: saddles.to_vec(), turns }
    }

    pub fn from_cycle(system: &System, mesh: Mesh, nodes: &'a [f64], period: f64) -> Result<Self, Error> {
        // Doubling the mesh twice gives the breaks of all four laps.
        let times = mesh.doubled().doubled().breaks.iter().map(|position| LAPS as f64 * position * period).collect();
        let coordinates = Box::new(move |time: f64| mesh.course_at(nodes, time / period));
        Self::between_passages(system, Path { times, coordinates }, Source::Cycle).ok_or_else(|| {
        Error::Failed("there is no saddle near the cycle; follow the cycles until their period is long, and start from a --mark period=T".into())
    })
    }

    pub fn from_simulation(system: &'a System, times: &'a [f64], series: &'a Series) -> Result<Self, Error> {
        Self::between_passages(system, recorded(system, times, series)?, Source::Simulation).ok_or_else(|| {
        Error::Failed("the simulation does not run from near a saddle to near a saddle; begin it beside one, with parameters nearer the connection".into())
    })
    }

    /// The part of a path between its two closest passages of a saddle.
    fn between_passages(system: &System, path: Path<'a>, source: Source) -> Option<Self> {
        let is_cycle = source == Source::Cycle;
        let states: Vec<Vec<f64>> = path.times.iter().map(|time| path.state(system, *time)).collect();
        let extents = extents(system, &path);
        let scales = extents.spread(system);
        let speed = |index: usize| {
            let (before, after) = (index.saturating_sub(1), (index + 1).min(states.len() - 1));
            distance(&states[before], &states[after], &scales) / (path.times[after] - path.times[before])
        };
        let speeds: Vec<f64> = (0..states.len()).map(speed).collect();
        let is_slowest = |index: &usize| {
            speeds[index.saturating_sub(1)..speeds.len().min(index + 2)].iter().all(|speed| *speed >= speeds[*index])
        };
        let mut slow: Vec<usize> = (0..states.len()).filter(is_slowest).collect();
        slow.sort_by(|a, b| speeds[*a].total_cmp(&speeds[*b]));
        let mut saddles: Vec<Candidate> = Vec::new();
        for state in slow.iter().take(MOST_TRIALS).map(|index| &states[*index]) {
            let guess = system.steady_guess(state);
            let Ok(coordinates) = newton(system, &guess) else { continue };
            let Ok(saddle) = Saddle::new((system, DIRECT), &coordinates, &extents) else { continue };
            let rest = system.steady_state(&coordinates);
            let is_new = saddles.iter().all(|known| distance(&known.state, &rest, &scales) > SAME_SADDLE);
            if is_new
                && (1..scales.len()).contains(&saddle.spectrum.unstable())
                && distance(state, &rest, &scales) < NEAR
            {
                saddles.push(Candidate { coordinates, unstable: saddle.spectrum.unstable(), state: rest });
            }
        }
        let mut passages: Vec<Passage> = Vec::new();
        for (which, saddle) in saddles.iter().enumerate() {
            let distances: Vec<(usize, f64)> =
                states.iter().map(|state| distance(state, &saddle.state, &scales)).enumerate().collect();
            let visits = distances
                .split(|(_, distance)| *distance > DEPARTED)
                .filter_map(|visit| visit.iter().min_by(|a, b| a.1.total_cmp(&b.1)));
            passages.extend(visits.map(|&(index, distance)| Passage {
                index,
                saddle: which,
                distance,
                speed: speeds[index],
            }));
        }
        // A passage much looser than the closest is part of the excursion, and no end of it. On a cycle the limit is
        // the geometric mean of the closest distance and `NEAR`. In a simulation it comes to `NEAR` itself.
        let all = passages.clone();
        passages.retain(|Passage { saddle: which, distance, .. }| {
            let closest = all
                .iter()
                .filter(|other| is_cycle || other.saddle == *which)
                .map(|other| other.distance)
                .fold(f64::INFINITY, f64::min);
            *distance < NEAR.min((closest.max(if is_cycle { 0.0 } else { NEAR }) * NEAR).sqrt().max(ALWAYS_CLOSE))
        });
        // Connections between saddles with different numbers of unstable directions form no curve. A cycle that passes both
        // nears an orbit that is homoclinic to the one at which it is slower.
        if let Some(slowest) = all.iter().min_by(|a, b| a.speed.total_cmp(&b.speed)).filter(|_| is_cycle) {
            passages.retain(|passage| saddles[passage.saddle].unstable == saddles[slowest.saddle].unstable);
        }
        passages.sort_by_key(|passage| passage.index);
        let Some(pair) = passages
            .windows(2)
            .min_by(|a, b| a[0].distance.max(a[1].distance).total_cmp(&b[0].distance.max(b[1].distance)))
        else {
            return is_cycle.then(|| Self::past_saddle_node(system, path, &states, slow[0], &extents)).flatten();
        };
        let [first, last] = [0, 1].map(|end| &saddles[pair[end].saddle].coordinates);
        let path = Path { times: path.times[pair[0].index..=pair[1].index].to_vec(), ..path };
        Some(match extents.share(&system.reduced(&difference(last, first))) > SAME_SADDLE {
            true => Self { path, kind: BranchKind::Heteroclinic, saddles: [&first[..], last].concat(), turns: vec![] },
            false => {
                Self { path, kind: BranchKind::Homoclinic, saddles: first.clone(), turns: turns(system, first, last) }
            }
        })
    }

    /// One lap of a cycle that lingers where a saddle-node has vanished, without its slowest part.
    fn past_saddle_node(
        system: &System,
        path: Path<'a>,
        states: &[Vec<f64>],
        slowest: usize,
        extents: &Scales,
    ) -> Option<Self> {
        let (lap, scales) = ((states.len() - 1) / LAPS, &extents.spread(system));
        let (first, last) = (slowest % lap, slowest % lap + lap);
        let saddles = system.steady_guess(&states[first]);
        let spectrum = Saddle::new((system, DIRECT), &saddles, extents).ok()?.spectrum;
        let centre = nearest(&spectrum.roots, Complex::ZERO)?;
        let is_ghost = spectrum.classes[centre] == Class::Steady
            && spectrum
                .roots
                .iter()
                .enumerate()
                .all(|(rank, root)| rank == centre || root.re.abs() * path.times[lap] > SEPARATED);
        let is_away = |index: &usize| {
            [first, last].iter().all(|end| distance(&states[*index], &states[*end], scales) > LINGERING)
        };
        let (mut turn, turns) = (first..last, turns(system, &saddles, &system.steady_guess(&states[last])));
        let times = path.times[turn.find(is_away)?..=turn.rfind(is_away)?].to_vec();
        is_ghost.then_some(Self {
            path: Path { times, ..path },
            kind: BranchKind::SaddleNodeHomoclinic,
            saddles,
            turns,
        })
    }
}

/// How often each coordinate winds between two copies of an equilibrium, or nothing if none does.
fn turns(system: &System, first: &[f64], last: &[f64]) -> Vec<i32> {
    let mut turns = vec![0; first.len()];
    system.angles().for_each(|at| turns[at] = ((last[at] - first[at]) / TAU).round() as i32);
    if turns.iter().all(|turns| *turns == 0) { vec![] } else { turns }
}

/// The range of each coordinate along a path. That of an angle is at most half a turn.
fn extents(system: &System, path: &Path) -> Scales {
    let coordinates: Vec<Vec<f64>> = path.times.iter().map(|time| (path.coordinates)(*time)).collect();
    let range = |index: usize| {
        let [low, high] = [f64::min, f64::max]
            .map(|pick| coordinates.iter().map(|values| values[index]).fold(coordinates[0][index], pick));
        (high - low).max(LEAST_EXTENT * high.abs())
    };
    let mut ranges: Vec<f64> = (0..system.coordinate_count()).map(range).collect();
    system.angles().for_each(|at| ranges[at] = ranges[at].min(PI));
    system.scales.fitted(&ranges, 0.0)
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
    Ok(Path { times: times.to_vec(), coordinates: Box::new(at) })
}
