//! The stretch of time that stands for the whole orbit, and how it adapts.

use super::orbit::{Connections, Layout};
use super::saddle::Saddle;
use crate::cycles::{Mesh, from_nodes};
use crate::linalg::{Complex, combination, difference};

/// An orbit at the breaks of its mesh.
#[derive(Clone)]
pub struct Course {
    pub times: Vec<f64>,
    pub states: Vec<Vec<f64>>,
    /// The mean time of its motion.
    pub middle: f64,
    /// Its greatest distance from the first equilibrium, in units of the sizes.
    pub peak: f64,
    /// Each state's distance from the first and from the last equilibrium, as a share of that.
    pub distances: [Vec<f64>; 2],
}

/// The largest difference, in units of the sizes.
pub fn distance(a: &[f64], b: &[f64], sizes: &[f64]) -> f64 {
    a.iter().zip(b).zip(sizes).map(|((a, b), size)| (a - b).abs() / size).fold(0.0, f64::max)
}

/// The error of a projection condition is the square of the distance, and the opposite modes damp it by
/// e^{−damping} on its way to the middle. So a slow approach may be cut far from the equilibrium.
fn is_adequate(distance: f64, damping: f64) -> bool {
    distance < 1e-5 || (damping > 40.0 && distance < 0.05) || (damping > 400.0 && distance < 0.3)
}

/// The linear motion about a saddle along a leading root, a `time` after `state`.
fn drift(saddle: &Saddle, root: Complex, state: &[f64], time: f64) -> Vec<f64> {
    let (offset, turn) = (difference(state, &saddle.state), (root * time).exp());
    let mut slope = vec![0.0; state.len()];
    saddle.jacobian.apply(&offset, 1, &mut slope);
    let across = if root.im.abs() > 0.1 * root.re.abs() { turn.im / root.im } else { 0.0 };
    combination(&[(1.0, &saddle.state), (turn.re - across * root.re, &offset), (across, &slope)])
}

impl Connections<'_> {
    pub fn course(&self, at: Layout, saddles: &[Saddle]) -> Course {
        let (mesh, sizes) = (&self.orbit.mesh, self.orbit.system.spread(&self.orbit.memory.sizes));
        let starts = at.cycle.nodes.chunks(sizes.len()).step_by(mesh.stages() + 1);
        let states: Vec<Vec<f64>> = starts.map(<[f64]>::to_vec).chain([self.last_state(at.cycle)]).collect();
        let peak = at
            .cycle
            .nodes
            .chunks(sizes.len())
            .map(|state| distance(state, &saddles[0].state, &sizes))
            .fold(0.0, f64::max);
        let distances = [0, saddles.len() - 1]
            .map(|end| states.iter().map(|state| distance(state, &saddles[end].state, &sizes) / peak).collect());
        let (slopes, count) = (self.orbit.slopes(at.cycle), self.orbit.memory.sizes.len());
        let weights = self.orbit.cycle(&self.orbit.weights).coordinates;
        let motion: Vec<f64> = slopes
            .chunks(count)
            .zip(weights.chunks(count))
            .map(|(slopes, weights)| slopes.iter().zip(weights).map(|(slope, weight)| slope * slope * weight).sum())
            .collect();
        let middle = motion.iter().zip(mesh.stage_positions()).map(|(motion, position)| motion * position).sum::<f64>()
            / motion.iter().sum::<f64>();
        let times = mesh.breaks.iter().map(|position| position * at.cycle.period).collect();
        Course { times, states, middle: middle * at.cycle.period, peak, distances }
    }

    /// The roots along which the orbit leaves and arrives, each with the rate of the opposite modes.
    fn approaches(&self, saddles: &[Saddle]) -> [(Complex, f64); 2] {
        let root = |end: usize, rank: Option<usize>| saddles[end].spectrum.roots.get(rank?).copied();
        let (last, rising, falling) =
            (saddles.len() - 1, self.unstable.checked_sub(1), Some(self.unstable + usize::from(self.has_centre())));
        let own = |end: usize, rank| root(end, rank).filter(|_| !self.has_centre()).unwrap_or_default();
        let rate =
            |end: usize, rank, other| root(end, rank).or(root(end, other)).map_or(f64::INFINITY, |root| root.re.abs());
        [(own(0, rising), rate(0, falling, rising)), (own(last, falling), rate(last, rising, falling))]
    }

    /// Lengthens or shortens each end that needs it, and returns whether any did.
    pub fn reframe(&mut self, [unknowns, tangent]: [&mut Vec<f64>; 2], course: &Course, saddles: &[Saddle]) -> bool {
        /// The new part of a longer orbit gets this many intervals, until the mesh adapts.
        const PIECES: usize = 3;
        let (approaches, last) = (self.approaches(saddles), course.times.len() - 1);
        let mut times = course.times.clone();
        for (end, way) in [(0, -1.0), (1, 1.0)] {
            let ((root, damping), distances) = (approaches[end], &course.distances[end]);
            let reach = |index: usize| way * (course.times[index] - course.middle);
            let holds = |index: usize, nearer: f64, longer: f64| {
                reach(index) > 0.0 && is_adequate(nearer * distances[index], damping * reach(index) / longer)
            };
            let outermost = end * last;
            if !holds(outermost, 1.0, 1.0) {
                let more = ((distances[outermost] / 1e-6).ln() / root.re.abs()).min(reach(outermost) / 2.0);
                let pieces = PIECES + (more * root.im.abs()).min(200.0) as usize;
                times.extend(
                    (1..=pieces).map(|piece| course.times[outermost] + way * more * piece as f64 / pieces as f64),
                );
            } else if holds(outermost, 300.0, 2.5) {
                let inwards = (0..=last).map(|step| outermost.abs_diff(step));
                let kept = inwards.take_while(|index| holds(*index, 10.0, 1.5)).last().unwrap_or(outermost);
                times.retain(|time| way * (time - course.times[kept]) <= 0.0);
            }
        }
        times.sort_by(f64::total_cmp);
        if times == course.times {
            return false;
        }
        let (at, heading, old) = (self.layout(unknowns), self.layout(tangent), &self.orbit.mesh);
        let (system, duration) = (&self.orbit.system, times[times.len() - 1] - times[0]);
        let mesh = Mesh::new(times.iter().map(|time| (time - times[0]) / duration).collect(), old.scheme.clone());
        let time = |position: f64| times[0] + position * duration;
        let inside = |position: f64| (time(position) / at.cycle.period).clamp(0.0, 1.0 - 1e-12);
        let state = |position: f64| match time(position) {
            time if time < 0.0 => drift(&saddles[0], approaches[0].0, &course.states[0], time),
            time if time > at.cycle.period => {
                drift(&saddles[saddles.len() - 1], approaches[1].0, &course.states[last], time - at.cycle.period)
            }
            _ => old.interpolate(at.cycle.nodes, system.dimension(), [inside(position)].into_iter()),
        };
        let moved =
            from_nodes(system, &mesh, mesh.node_positions().flat_map(state).collect(), [duration, at.parameters[0]]);
        let direction = [
            old.interpolate(heading.cycle.nodes, system.dimension(), mesh.node_positions().map(inside)),
            old.sample(
                &old.stage_basis,
                heading.cycle.coordinates,
                system.coordinate_count(),
                mesh.stage_positions().map(inside),
            ),
            vec![0.0, heading.parameters[0]],
        ];
        let length = at.orbit.len();
        unknowns.splice(..length, moved);
        tangent.splice(..length, direction.concat());
        self.orbit.set_mesh(mesh);
        true
    }
}
