//! The finite window of time that stands for a connecting orbit, and how it adapts between steps.
//!
//! Too short a window spoils the orbit. Too long a one wastes intervals on motion that is lost in rounding.
//! [`Problem::fit_window`] treats each end by itself:
//!
//! 1. **Judge the end.** A projection condition replaces a manifold by its tangent space, so at a distance d from the
//!    equilibrium it errs by about d². The error lies in the *opposite* modes, the stable ones where the orbit leaves
//!    and the unstable ones where it arrives. At their slowest rate μ, it decays by e^{−D} while the orbit stays near
//!    the equilibrium, where the *damping* D is μ times that time. The end is adequate if d² is negligible, or else
//!    d²·e^{−D}. So a slow approach, as to a saddle-node, may be cut far from the equilibrium.
//! 2. **Lengthen an end that is not adequate**, by the time that its leading mode needs to reach [`TARGET_DISTANCE`].
//! 3. **Shorten an end that is adequate by a wide margin**, to the innermost break that still has a modest one. The
//!    gap between the margins keeps the window from changing at every step.
//! 4. **Move the orbit to the new window.** It is interpolated inside the old one, and continued outside by the
//!    linearised flow about the equilibrium.
//!
//! Distances are shares of the orbit's size, [`Course::peak`].

use super::problem::{Layout, Problem};
use super::saddle::Saddle;
use crate::numerics::linalg::{Complex, combination, difference, max_norm};
use crate::solvers::collocation::Trajectory;
use crate::solvers::continuation::Adapted;
use std::ops::Index;

/// Step 1. An end this near is adequate without damping: d² = 10⁻¹⁰ is below the default tolerance of a point.
const NEGLIGIBLE_DISTANCE: f64 = 1e-5;
/// Step 1. This damping takes any error below rounding, since e⁻⁴⁰ ≈ 4·10⁻¹⁸.
const STRONG_DAMPING: f64 = 40.0;
/// Step 1. The farthest end that [`STRONG_DAMPING`] excuses. The rate μ is that at the equilibrium, and holds only near
/// it. A smaller value would force long windows on slow approaches.
const LINEAR_DISTANCE: f64 = 0.05;
/// Step 1. This damping still reaches [`STRONG_DAMPING`] if the rate along the orbit is only a tenth of μ.
const OVERWHELMING_DAMPING: f64 = 400.0;
/// Step 1. The farthest end that [`OVERWHELMING_DAMPING`] excuses. Much further, the window would cut off the excursion
/// itself.
pub const FARTHEST_DISTANCE: f64 = 0.3;
/// Step 2. A longer end aims at a tenth of [`NEGLIGIBLE_DISTANCE`], so that it stays adequate for some steps.
const TARGET_DISTANCE: f64 = 1e-6;
/// Step 2. An end grows by at most this share of its time from the middle. The linear estimate is unbounded as the
/// leading rate vanishes, and a long extrapolation is a poor guess for Newton's method.
const MOST_GROWTH: f64 = 0.5;
/// Step 2. The new part gets this many intervals until the mesh adapts, and one more for each radian that it spirals.
const NEW_INTERVALS: usize = 3;
/// Step 2. The limit on those further intervals, which bounds the cost at a weakly damped focus.
const MOST_SPIRAL_INTERVALS: f64 = 200.0;
/// Step 3. An end is shortened once it has this margin. It is a choice well above [`MARGIN_TO_KEEP`]: a narrower one
/// remeshes more often, and a wider one carries more idle intervals.
const MARGIN_TO_SHORTEN: Margin = Margin { distance: 300.0, damping: 2.5 };
/// Step 3. A shortened end keeps the margin that step 2 gives a lengthened one: a tenth of the distance, or half as
/// much time again.
const MARGIN_TO_KEEP: Margin = Margin { distance: 10.0, damping: 1.5 };
/// Step 4. The continued orbit spirals if |Im λ| exceeds this share of |Re λ|. Below it, half a turn shrinks the
/// distance by more than e^{10π} ≈ 4·10¹³, so the turn cannot be seen.
const SPIRALLING: f64 = 0.1;
/// An interval spans at most this exponent of the opposite mode, if that is at most so many times as fast as the leading one.
const RESOLVED_EXPONENT: f64 = 3.0;
pub const MOST_RATIO: f64 = 7.0;
/// The last position at which a connecting orbit is interpolated. A mesh is periodic, so 1 itself would give the first
/// state. The gap is well above rounding, and far below any interval.
pub const LAST_POSITION: f64 = 1.0 - 1e-12;

/// The factors by which an end could be worse, and still be adequate.
#[derive(Clone, Copy)]
struct Margin {
    /// It could be this many times as far from the equilibrium.
    distance: f64,
    /// Its damping could be this many times smaller.
    damping: f64,
}

impl Margin {
    const NONE: Self = Self { distance: 1.0, damping: 1.0 };
}

/// An end of the orbit.
#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    Leaving,
    Arriving,
}

impl Tail {
    /// The sign of the time there, counted from the middle.
    pub fn sign(self) -> f64 {
        match self {
            Self::Leaving => -1.0,
            Self::Arriving => 1.0,
        }
    }
}

/// A value for each end of the orbit.
#[derive(Clone)]
pub struct Tails<T> {
    pub leaving: T,
    pub arriving: T,
}

impl<T> Tails<T> {
    pub fn of(value: impl Fn(Tail) -> T) -> Self {
        Self { leaving: value(Tail::Leaving), arriving: value(Tail::Arriving) }
    }
}

impl<T> Index<Tail> for Tails<T> {
    type Output = T;

    fn index(&self, tail: Tail) -> &T {
        match tail {
            Tail::Leaving => &self.leaving,
            Tail::Arriving => &self.arriving,
        }
    }
}

/// The linear motion at one end of the orbit.
#[derive(Clone, Copy)]
struct Approach {
    /// The eigenvalue along which the orbit leaves or arrives; zero at a saddle-node.
    root: Complex,
    /// μ, the slowest rate of the opposite modes. Where there are none, the orbit's own rate stands in.
    damping_rate: f64,
}

/// An orbit at the breaks of its mesh.
#[derive(Clone)]
pub struct Course {
    pub times: Vec<f64>,
    pub states: Vec<Vec<f64>>,
    /// The middle of the excursion: the mean of the time, weighted by the square of the speed.
    pub middle: f64,
    /// Its greatest distance from the first equilibrium, in units of the scales.
    pub peak: f64,
    /// Each state's distance from the equilibrium at either end, as a share of `peak`.
    pub distances: Tails<Vec<f64>>,
}

/// The largest difference, in units of the scales.
pub fn distance(a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
    a.iter().zip(b).zip(scales).map(|((a, b), scale)| (a - b).abs() / scale).fold(0.0, f64::max)
}

/// Step 1: whether the projection condition at an end is accurate enough.
fn is_adequate(distance: f64, damping: f64) -> bool {
    distance < NEGLIGIBLE_DISTANCE
        || (damping > STRONG_DAMPING && distance < LINEAR_DISTANCE)
        || (damping > OVERWHELMING_DAMPING && distance < FARTHEST_DISTANCE)
}

/// The state a `time` after `state`, by the linear motion about a saddle in the mode of `root`. For λ = α + iβ and an
/// offset v with the `slope` v′, that is e^{αt}·(v·cos βt + (v′ − αv)·sin βt / β).
fn drift(saddle: &Saddle, root: Complex, [state, slope]: [&[f64]; 2], time: f64) -> Vec<f64> {
    let (offset, turn) = (difference(state, &saddle.node), (root * time).exp());
    let across = if root.im.abs() > SPIRALLING * root.re.abs() { turn.im / root.im } else { 0.0 };
    combination(&[(1.0, &saddle.node), (turn.re - across * root.re, &offset), (across, slope)])
}

/// Steps 1 to 3: the times of the new breaks, counted from the start of the old window. None is more than
/// `longest` from the next.
fn fitted_times(course: &Course, approaches: &Tails<Approach>, longest: f64) -> Vec<f64> {
    let (mut times, last) = (course.times.clone(), course.times.len() - 1);
    for (tail, outermost) in [(Tail::Leaving, 0), (Tail::Arriving, last)] {
        let (Approach { root, damping_rate }, distances, way) =
            (approaches[tail], &course.distances[tail], tail.sign());
        // Step 1: judge a break as the end of the window.
        let from_middle = |index: usize| way * (course.times[index] - course.middle);
        let inwards = || (0..=last).map(|step| outermost.abs_diff(step));
        let far = inwards()
            .find(|index| distances[*index] > FARTHEST_DISTANCE)
            .map_or(0.0, |index| from_middle(index).max(0.0));
        let could_end_at = |index: usize, margin: Margin| {
            from_middle(index) > 0.0
                && is_adequate(
                    margin.distance * distances[index],
                    damping_rate * (from_middle(index) - far) / margin.damping,
                )
        };
        if !could_end_at(outermost, Margin::NONE) {
            // Step 2: lengthen.
            let needed = (distances[outermost] / TARGET_DISTANCE).ln() / root.re.abs();
            let more = needed.min(MOST_GROWTH * from_middle(outermost));
            let pieces =
                NEW_INTERVALS + (more * root.im.abs().max(longest.recip())).min(MOST_SPIRAL_INTERVALS) as usize;
            times.extend((1..=pieces).map(|piece| course.times[outermost] + way * more * piece as f64 / pieces as f64));
        } else if could_end_at(outermost, MARGIN_TO_SHORTEN) {
            // Step 3: shorten.
            let kept = inwards().take_while(|index| could_end_at(*index, MARGIN_TO_KEEP)).last().unwrap_or(outermost);
            times.retain(|time| way * (time - course.times[kept]) <= 0.0);
        }
    }
    times.sort_by(f64::total_cmp);
    times
}

impl Problem {
    pub fn course(&self, at: Layout, saddles: &Tails<Saddle>) -> Course {
        let (mesh, scales, logarithms) = (&self.orbit.mesh, self.orbit.node_scales(), &self.orbit.system.logarithms);
        // The depth of a trough says nothing of how near the saddle is.
        let distance = |node: &[f64], saddle: &Saddle| {
            distance(&logarithms.values(node), &logarithms.values(&saddle.node), &scales)
        };
        let starts = at.trajectory.nodes.chunks(scales.len()).step_by(mesh.stages() + 1);
        let states: Vec<Vec<f64>> = starts.map(<[f64]>::to_vec).chain([self.last_state(at.trajectory)]).collect();
        let peak =
            at.trajectory.nodes.chunks(scales.len()).map(|state| distance(state, &saddles.leaving)).fold(0.0, f64::max);
        let times: Vec<f64> = mesh.breaks.iter().map(|position| position * at.trajectory.duration).collect();
        // The state of a delay equation is its whole history, which a node need not hold.
        let memory = if self.orbit.holds_history() || !self.orbit.system.has_delay() {
            0.0
        } else {
            self.orbit.system.longest_delay()
        };
        let distances = Tails::of(|tail| {
            let own: Vec<f64> = states.iter().map(|state| distance(state, &saddles[tail]) / peak).collect();
            let since = |index: usize| times.partition_point(|time| *time < times[index] - memory);
            (0..own.len()).map(|index| max_norm(&own[since(index)..=index])).collect()
        });
        let (slopes, count) = (self.orbit.slopes(at.trajectory), self.orbit.memory.scales.len());
        let weights = self.orbit.stage_weights();
        let motion: Vec<f64> = slopes
            .chunks(count)
            .zip(weights.chunks(count))
            .map(|(slopes, weights)| slopes.iter().zip(weights).map(|(slope, weight)| slope * slope * weight).sum())
            .collect();
        let middle = motion.iter().zip(mesh.stage_positions()).map(|(motion, position)| motion * position).sum::<f64>()
            / motion.iter().sum::<f64>();
        Course { times, states, middle: middle * at.trajectory.duration, peak, distances }
    }

    fn approaches(&self, saddles: &Tails<Saddle>) -> Tails<Approach> {
        let root = |tail: Tail, rank: Option<usize>| saddles[tail].spectrum.roots.get(rank?).copied();
        let (rising, falling) = (self.unstable.checked_sub(1), Some(self.unstable + usize::from(self.has_centre())));
        Tails::of(|tail| {
            let (own, opposite) = if tail == Tail::Leaving { (rising, falling) } else { (falling, rising) };
            Approach {
                root: root(tail, own).filter(|_| !self.has_centre()).unwrap_or_default(),
                damping_rate: root(tail, opposite).or(root(tail, own)).map_or(f64::INFINITY, |root| root.re.abs()),
            }
        })
    }

    /// The slope of the orbit in time at one end.
    fn end_slope(&self, trajectory: Trajectory, tail: Tail) -> Vec<f64> {
        let (mesh, width, basis) = (&self.orbit.mesh, self.orbit.width(), &self.orbit.mesh.scheme.basis);
        let (interval, fraction) = if tail == Tail::Leaving { (0, 0.0) } else { (mesh.intervals() - 1, 1.0) };
        let weights = basis
            .differentiate(&basis.row(fraction))
            .into_iter()
            .map(|weight| weight / (mesh.length(interval) * trajectory.duration));
        combination(
            &weights.zip(trajectory.nodes[interval * (mesh.stages() + 1) * width..].chunks(width)).collect::<Vec<_>>(),
        )
    }

    /// Lengthens or shortens each end that needs it, by the steps at the top of this module.
    pub fn fit_window(
        &mut self,
        unknowns: &mut Vec<f64>,
        tangent: &mut Vec<f64>,
        course: &Course,
        saddles: &Tails<Saddle>,
    ) -> Adapted {
        self.orbit.memory.rests = [&saddles.leaving, &saddles.arriving]
            .map(|saddle| self.orbit.system.logarithms.unknowns(&saddle.coordinates))
            .concat();
        let (approaches, last) = (self.approaches(saddles), course.times.len() - 1);
        // An inclination flip is read on the adjoint's tail, which decays at the opposite rate. A much faster one has no test.
        let of_adjoint = |own: &Approach| {
            Some(own.damping_rate).filter(|rate| *rate < MOST_RATIO * own.root.re.abs()).unwrap_or(0.0)
        };
        self.orbit.memory.least_rate =
            of_adjoint(&approaches.leaving).max(of_adjoint(&approaches.arriving)) / RESOLVED_EXPONENT;
        let times = fitted_times(course, &approaches, self.orbit.longest_interval(self.layout(unknowns).trajectory));
        if times == course.times {
            return Adapted::Kept;
        }
        // Step 4: move the orbit and the tangent. Outside the old window, the tangent keeps its value at the end.
        let (at, heading, old) = (self.layout(unknowns), self.layout(tangent), &self.orbit.mesh);
        let (system, duration) = (&self.orbit.system, times[times.len() - 1] - times[0]);
        let slopes = Tails::of(|tail| self.end_slope(at.trajectory, tail));
        let mesh = old.with_breaks(times.iter().map(|time| (time - times[0]) / duration).collect(), old.scheme.clone());
        let time = |position: f64| times[0] + position * duration;
        let inside = |position: f64| (time(position) / at.trajectory.duration).clamp(0.0, LAST_POSITION);
        let state = |position: f64| match time(position) {
            time if time < 0.0 => {
                drift(&saddles.leaving, approaches.leaving.root, [&course.states[0], &slopes.leaving], time)
            }
            time if time > at.trajectory.duration => drift(
                &saddles.arriving,
                approaches.arriving.root,
                [&course.states[last], &slopes.arriving],
                time - at.trajectory.duration,
            ),
            _ => old.interpolate(at.trajectory.nodes, self.orbit.width(), [inside(position)].into_iter()),
        };
        let moved = self.orbit.options.formulation.with_nodes(
            system,
            &mesh,
            mesh.node_positions().flat_map(state).collect(),
            [duration, at.parameters[0]],
        );
        let direction = [
            old.interpolate(heading.trajectory.nodes, self.orbit.width(), mesh.node_positions().map(inside)),
            old.sample(
                &old.stage_basis,
                heading.trajectory.coordinates,
                system.coordinate_count(),
                mesh.stage_positions().map(inside),
            ),
            vec![0.0, heading.parameters[0]],
        ];
        let length = at.orbit.len();
        unknowns.splice(..length, moved);
        tangent.splice(..length, direction.concat());
        self.orbit.set_mesh(mesh);
        Adapted::Rewritten
    }
}
