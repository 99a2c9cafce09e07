//! The switching functions g along a cycle: where they vanish, and what the equations do there.

use super::direct::piecewise::{LANES, Piecewise};
use super::mesh::INSIDE;
use super::problem::Collocation;
use super::trajectory::Trajectory;
use crate::model::{Jet, Number};
use crate::numerics::random::pseudorandom;
use crate::numerics::roots;
use crate::system::NEGLIGIBLE;
use std::sync::{Mutex, PoisonError};

/// Zeros within this share of the period are not told apart. Two of one function cancel, as where the cycle grazes.
pub(super) const LEAST_GAP: f64 = 1e-4;
/// A cycle with more zeros is left to the mesh's error estimate.
const MOST_CROSSINGS: usize = 200;
/// The equations are read this share of the period before and after a zero, far above its error.
const BESIDE: f64 = 1e-9;
/// They jump there if they change by this share of their terms. Smooth ones change by about `BESIDE` times their stiffness.
const JUMP: f64 = 1e-5;
/// The step of a central difference of g in the scaled time.
const DIFFERENCE_STEP: f64 = 1e-7;

/// A place on a cycle, and one switching function.
#[derive(Clone, Copy)]
pub struct Zero {
    pub position: f64,
    pub function: usize,
}

/// The derivative of a switching function in one value that it reads.
pub struct Partial {
    pub coordinate: usize,
    pub delay: f64,
    pub value: f64,
}

/// The switching functions of one cycle that has been entered.
pub(super) struct Switching<'a> {
    collocation: &'a Collocation,
    cycle: Piecewise<'a>,
    period: f64,
    /// A change of each coordinate by about its scale, which no symmetry singles out.
    probe: Vec<f64>,
}

impl Collocation {
    /// There is none where breaks cannot follow the switches: in a frame, with a history in each node, or while a parameter
    /// moves the forcing's own.
    pub(super) fn switching<'a>(&'a self, cycle: Trajectory) -> Option<Switching<'a>> {
        let Self { system, mesh, memory, .. } = self;
        let is_possible = system.structure.model.switch_count > 0
            && !(system.frame.is_some() || self.holds_history() || self.has_moving_clock() || mesh.closure.is_open)
            && mesh.stages() < LANES;
        is_possible.then(|| Switching {
            collocation: self,
            cycle: Piecewise::new(system, mesh, cycle.nodes),
            period: cycle.duration,
            probe: memory.scales.iter().zip(pseudorandom(37)).map(|(scale, noise)| scale * (2.0 + noise)).collect(),
        })
    }
}

/// Where the parabola through three samples has its vertex, if that may lie beyond zero.
fn dip([(a, first), (b, middle), (c, last)]: [(f64, f64); 3]) -> Option<f64> {
    let (before, after) = ((middle - first) / (b - a), (last - middle) / (c - b));
    let curvature = (after - before) / (c - a);
    let vertex = (a + b) / 2.0 - before / (2.0 * curvature);
    (middle * before < 0.0 && middle * after > 0.0 && 2.0 * curvature.abs() * (vertex - b).powi(2) > middle.abs())
        .then_some(vertex)
}

impl Switching<'_> {
    fn time(&self, position: f64) -> f64 {
        self.collocation.mesh.closure.span * position
    }

    /// The past just before a position, carried on along its slope by `shift`, and with ε times the probe added.
    fn carried(&self, position: f64, shift: f64) -> impl Fn(usize, Jet) -> Jet + use<'_> {
        let (past, probe, period) = (self.cycle.past(position - INSIDE, self.period), &self.probe, self.period);
        move |coordinate, delay| {
            let [value, slope] = past(coordinate, delay.value());
            Jet::line(value + shift * period * slope, probe[coordinate], 1)
        }
    }

    /// All functions there, each with its change along the probe.
    fn values(&self, position: f64, shift: f64) -> Vec<Jet> {
        self.collocation.system.switches_on(&[], self.time(position + shift), &self.carried(position, shift))
    }

    /// One function's slope in the scaled time, just before a position.
    pub fn rate(&self, Zero { position, function }: Zero) -> f64 {
        let [after, before] =
            [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|shift| self.values(position, shift)[function].value());
        (after - before) / (2.0 * DIFFERENCE_STEP)
    }

    /// Its value there, and its change when the cycle, the period and some parameters change at a fixed position.
    pub fn change(
        &self,
        Zero { position, function }: Zero,
        change: Option<(&Piecewise, f64)>,
        speeds: &[(usize, f64)],
    ) -> Jet {
        let (cycle, frequency) =
            (&self.cycle, Jet::line(self.period, change.map_or(0.0, |(_, period)| period), 1).recip());
        let past = |coordinate: usize, delay: Jet| {
            let moved = -(delay * frequency) + (position - INSIDE);
            let spot = cycle.spot(moved.value());
            cycle.series(coordinate, spot, &moved, 1.0)
                + Jet::line(0.0, change.map_or(0.0, |(nodes, _)| nodes.read(coordinate, spot)[0]), 1)
        };
        self.collocation.system.switches_on(speeds, self.time(position), &past)[function]
    }

    /// Its derivatives in the values that it reads.
    pub fn gradient(&self, Zero { position, function }: Zero) -> Vec<Partial> {
        let (past, reads) = (self.cycle.past_series(position - INSIDE, self.period), Mutex::new(Vec::new()));
        let evaluate = |past| self.collocation.system.switches_on(&[], self.time(position), past)[function];
        let listing = |coordinate: usize, delay: Jet| {
            reads.lock().unwrap_or_else(PoisonError::into_inner).push((coordinate, delay.value().to_bits()));
            past(coordinate, delay)
        };
        evaluate(&listing);
        let mut reads = reads.lock().unwrap_or_else(PoisonError::into_inner).clone();
        reads.sort_unstable();
        reads.dedup();
        let partial = |read @ (coordinate, delay): (usize, u64)| {
            let seeded =
                |of: usize, own: Jet| past(of, own) + Jet::line(0.0, f64::from((of, own.value().to_bits()) == read), 1);
            let value = self.collocation.system.switches_on(&[], self.time(position), &seeded)[function].term(1);
            Partial { coordinate, delay: f64::from_bits(delay), value }
        };
        reads.into_iter().map(partial).filter(|partial| partial.value != 0.0).collect()
    }

    /// The jump of each right-hand side across a zero nearby, as a series along the probe. Terms that do not jump are zero.
    pub fn jumps(&self, zero: Zero) -> Vec<[f64; 2]> {
        let (system, miss) = (&self.collocation.system, -self.change(zero, None, &[]).value() / self.rate(zero));
        let line = system.parameter_line(&[], 1);
        let [after, before] = [1.0, -1.0].map(|side| {
            let (shift, mut series) =
                (miss + side * (BESIDE + miss.abs() * JUMP.sqrt()), vec![Jet::default(); self.probe.len()]);
            system.expand_on(&line, self.time(zero.position + shift), &self.carried(zero.position, shift), &mut series);
            series
        });
        let jumps = |(after, before): (&Jet, &Jet)| {
            let least = JUMP * (after.term(1).abs() + before.term(1).abs());
            [0, 1].map(|order| {
                Some(after.term(order) - before.term(order)).filter(|jump| jump.abs() > least).unwrap_or(0.0)
            })
        };
        after.iter().zip(&before).map(jumps).collect()
    }

    /// The zeros of one function, from its values at the nodes. A value that is within its error of zero has no sign.
    fn zeros_of(&self, function: usize, table: &[(f64, Vec<Jet>)]) -> Vec<Zero> {
        let value = |position: f64| self.values(position, 0.0)[function].value();
        let noise = NEGLIGIBLE * table.iter().fold(0.0, |most, (_, row)| row[function].term(1).abs().max(most));
        let mut samples: Vec<(f64, f64)> =
            table.iter().map(|(position, row)| (*position, row[function].value())).collect();
        let dips: Vec<_> = samples
            .windows(3)
            .filter_map(|three| dip([three[0], three[1], three[2]]))
            .map(|at| (at, value(at)))
            .collect();
        samples.extend(dips);
        samples.retain(|(_, value)| value.abs() > noise);
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        samples.extend(samples.first().map(|(first, _)| (first + 1.0, value(first + 1.0))));
        let brackets = samples.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
        brackets.map(|pair| Zero { position: roots::zero(value, pair[0], pair[1], INSIDE).fract(), function }).collect()
    }

    /// The zeros at which the equations or their derivatives jump, ascending and apart from each other.
    pub fn zeros(&self) -> Vec<Zero> {
        let table: Vec<_> =
            self.collocation.mesh.node_positions().map(|position| (position, self.values(position, 0.0))).collect();
        let mut all: Vec<Zero> = (0..table[0].1.len())
            .flat_map(|function| self.zeros_of(function, &table))
            .take(MOST_CROSSINGS + 1)
            .collect();
        all.truncate(if all.len() > MOST_CROSSINGS { 0 } else { all.len() });
        all.sort_by(|a, b| a.position.total_cmp(&b.position));
        let clusters = all.chunk_by(|a, b| b.position - a.position < LEAST_GAP);
        let lone = clusters.filter_map(|cluster| {
            let passes = |zero: &&Zero| cluster.iter().filter(|other| other.function == zero.function).count() % 2 == 1;
            cluster.iter().filter(passes).min_by_key(|zero| zero.function).copied()
        });
        lone.filter(|zero| self.jumps(*zero).as_flattened().iter().any(|jump| *jump != 0.0)).collect()
    }
}
