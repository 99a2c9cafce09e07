//! The scales of a trajectory's coordinates, and the metric in which its changes are measured.

use super::problem::{Collocation, Memory};
use super::trajectory::Trajectory;
use crate::numerics::linalg::{larger, smaller};
use crate::system::{Scales, StateScales};

/// A change of the duration by its own length counts as this distance. A higher weight spends many steps where the
/// period grows without bound.
const DURATION_WEIGHT: f64 = 0.25;
/// A coordinate's scale is its swing, or this share of its value if that is more. Without it, a coordinate that hardly
/// moves would dominate the norm.
const OFFSET_SHARE: f64 = 0.25;
/// A forced cycle begins with this share of the least density that its mesh has, which leaves room for the reserve.
const KEPT_DENSITY: f64 = 0.81;

impl Collocation {
    /// Each coordinate's lowest and highest value in some rows.
    pub fn ranges(&self, rows: &[f64]) -> Vec<(f64, f64)> {
        let count = self.system.coordinate_count();
        let widen = |(low, high): (f64, f64), value: &f64| (smaller(*value, low), larger(*value, high));
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); count];
        match &mut ranges[..] {
            // In memory, each value would wait for the store of the one before.
            [only] => *only = rows.iter().fold(*only, widen),
            ranges => rows.chunks(count).for_each(|row| {
                ranges.iter_mut().zip(row).for_each(|(range, value)| *range = widen(*range, value));
            }),
        }
        ranges
    }

    fn magnitudes(&self, trajectory: Trajectory) -> Vec<f64> {
        let magnitude = |(at, (low, high)): (usize, (f64, f64))| {
            let level = low.abs().max(high.abs());
            let moved = self.memory.levels.get(at).map_or(0.0, |first| Scales::size(level, level - first));
            let least = (OFFSET_SHARE * level).min(self.system.scales.of(at).max(OFFSET_SHARE * moved));
            (high - low).max(if self.system.logarithms.has(at) { 1.0 } else { least })
        };
        let ranges = self.ranges(trajectory.coordinates);
        let mut magnitudes: Vec<f64> = ranges.iter().copied().enumerate().map(magnitude).collect();
        // Where an angle has its zero, and which member of a pair is small, is arbitrary.
        self.system.angles().for_each(|at| magnitudes[at] = OFFSET_SHARE.max(ranges[at].1 - ranges[at].0));
        for (x, y) in self.system.pairs().filter(|_| self.system.frame.is_some()) {
            let larger = magnitudes[x].max(magnitudes[y]);
            (magnitudes[x], magnitudes[y]) = (larger, larger);
        }
        magnitudes
    }

    /// Forgets what was learnt, and takes scales that suit the trajectory `origin`. In them, a change by `amplitude`
    /// times `direction` has at most about the given `length`.
    pub fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64, length: f64) {
        let trajectory = self.trajectory(origin);
        let (change, reach) = (self.trajectory(direction), amplitude / length);
        let peaks = |rows: &[f64]| -> Vec<f64> { self.ranges(rows).iter().map(|(low, high)| high.max(-low)).collect() };
        let (levels, slopes) = (peaks(trajectory.coordinates), peaks(change.coordinates));
        self.memory.levels.clear();
        let sizes: Vec<f64> =
            self.magnitudes(trajectory).iter().zip(slopes).map(|(size, slope)| size.max(reach * slope)).collect();
        let inherited: Scales = (0..sizes.len())
            .map(|at| if self.system.logarithms.has(at) { 1.0 } else { self.system.scales.of(at) })
            .collect();
        let least = reach * change.parameter.abs() / self.options.parameter_scale.at(trajectory.parameter);
        let scales = inherited.fitted(&sizes, least);
        let longest = (0..self.mesh.intervals()).map(|interval| self.mesh.length(interval)).fold(0.0, f64::max);
        let least_intervals = if self.system.is_forced() { (KEPT_DENSITY / longest).floor() } else { 0.0 };
        self.memory = Memory { peaks: vec![0.0; scales.len()], scales, levels, least_intervals, ..Memory::default() };
        self.raise_peaks(trajectory);
        self.weigh(trajectory);
    }

    /// Raises the scales to the values of a trajectory that is only a guess.
    pub fn widen(&mut self, unknowns: &[f64]) {
        let mut levels = self.memory.levels.clone();
        self.system.logarithms.coordinates().chain(self.system.angles()).for_each(|at| levels[at] = 0.0);
        self.memory.scales.raise_to(&levels);
        self.weigh(self.trajectory(unknowns));
    }

    /// Raises the scales to hold a trajectory.
    pub fn grow(&mut self, trajectory: Trajectory) {
        let magnitudes = self.magnitudes(trajectory);
        self.memory.scales.raise_to(&magnitudes);
        self.raise_peaks(trajectory);
        self.weigh(trajectory);
    }

    fn raise_peaks(&mut self, trajectory: Trajectory) {
        for at in self.system.logarithms.coordinates() {
            let highest = trajectory.coordinates[at..]
                .iter()
                .step_by(self.system.coordinate_count())
                .copied()
                .fold(f64::MIN, f64::max);
            self.memory.peaks[at] = self.memory.peaks[at].max(highest.exp());
        }
    }

    /// The change of each coordinate with its unknown, at the stages. Empty if there are no logarithms.
    pub fn units(&self, trajectory: Trajectory) -> Vec<f64> {
        let (logarithms, coordinates) = (&self.system.logarithms, (0..self.system.coordinate_count()).cycle());
        let stages = if logarithms.is_empty() { &[] } else { trajectory.coordinates };
        coordinates.zip(stages).map(|(at, unknown)| logarithms.unit(at, *unknown)).collect()
    }

    /// Renews the metric: the mean square of the scaled coordinates, and the relative changes of duration and
    /// parameter.
    pub fn weigh(&mut self, trajectory: Trajectory) {
        let scales = &self.memory.scales;
        let stages = self
            .mesh
            .stage_weights()
            .flat_map(|weight| scales.iter().map(move |scale| weight / (scales.len() as f64 * scale * scale)));
        let last =
            [DURATION_WEIGHT / trajectory.duration, self.options.parameter_scale.at(trajectory.parameter).recip()];
        self.metric.dependent = self.mesh.node_count() * self.width()
            + usize::from(self.system.frame.is_some())
            + self.mesh.crossings.len();
        self.metric.weights.clear();
        self.metric.weights.extend(stages.chain(last.map(|weight| weight * weight)));
    }

    /// A change of the unknowns times e^{rate·s}.
    pub fn tilted(&self, mut change: Vec<f64>, rate: f64) -> Vec<f64> {
        let nodes = self.mesh.node_count() * self.width();
        change.splice(..nodes, self.mesh.tilted(change[..nodes].to_vec(), rate));
        let stages =
            change[self.metric.dependent..].chunks_mut(self.system.coordinate_count()).zip(self.mesh.stage_positions());
        stages.for_each(|(row, position)| crate::numerics::linalg::scale(row, (rate * position).exp()));
        change
    }

    /// The metric's weights of the coordinates at the stages.
    pub fn stage_weights(&self) -> &[f64] {
        &self.metric.weights[..self.metric.weights.len() - Trajectory::SCALARS]
    }

    /// The scale of each value that a node stands for.
    pub fn node_scales(&self) -> Vec<f64> {
        if self.holds_history() { self.state_scales().to_vec() } else { self.plain_scales().to_vec() }
    }

    pub fn state_scales(&self) -> StateScales {
        self.memory.scales.spread(&self.system)
    }
}
