//! The tangents of a delay equation, which are functions over the last delay (Farmer, Physica D 4, 1982).
//!
//! Each is sampled there, the samples are orthonormalised, and the same combinations are then taken of the stored steps.
//! The samples need not make an accurate norm: the growth adds up to that between the first norm and the last.

use super::spectrum::Spectrum;
use super::tangents::VANISHED;
use super::variational::{Launch, MOST_STEPS_BETWEEN, Variational};
use crate::analyses::evolution::BySteps;
use crate::foundation::error::{Error, Fault};
use crate::foundation::processor::vectorised;
use crate::numerics::linalg::{add_scaled, dot, fma, scale};
use crate::numerics::pieces::LANES;
use crate::numerics::random::pseudorandom;
use crate::solvers::delay::{DelayIntegrator, Tangents};
use std::f64::consts::PI;

/// Each delayed coordinate is sampled this many times for each tangent that it must hold, and for each stored step.
const SAMPLES_PER_TANGENT: usize = 3;
/// A step's polynomial holds at most this many independent tangents to some accuracy.
const TANGENTS_PER_STEP: f64 = 4.0;
/// Steps this much shorter than that resolve every tangent that has a finite exponent.
const FINEST_SHARE: f64 = 1.0 / 16.0;
/// A tangent of which less than this share is independent of those before it has collapsed onto them. That happens in a
/// finite time where the past does not act back on itself, and its exponent is then −∞.
const COLLAPSED: f64 = 1e-13;
/// So large an entry lies in a past that only chains still hold. It becomes zero before it can overflow.
const OVERGROWN: f64 = 1e280;
/// A kernel that is cut off falls by e³⁰. A tangent may grow by e to this power towards its end, and lose only a thousandth.
const RESOLVED_GROWTH: f64 = 23.0;
/// A run is orthonormalised at least this often, for the estimate of its error.
const LEAST_STRIDES: f64 = 100.0;

pub struct Functions {
    orbit: BySteps,
    metric: Vec<f64>,
    /// The coordinates that have a present value of their own, and those whose past is read.
    present: Vec<usize>,
    delayed: Vec<usize>,
    /// The length of the past in the norm.
    delay: f64,
    span: f64,
    growth: Vec<f64>,
    /// The samples of each tangent, one tangent after the other.
    vectors: Vec<f64>,
}

impl Functions {
    /// The number of tangents that each delayed coordinate must hold.
    fn depth(&self) -> usize {
        self.growth.len().div_ceil(self.delayed.len().max(1))
    }

    /// The number of stored steps within the delay.
    fn steps_in_delay(&self) -> usize {
        let (pieces, time) = (self.orbit.integrator.pieces(), self.orbit.integrator.time());
        pieces.extents.len() - pieces.search(time - self.delay)
    }

    /// Calls `visit` with the table of all rows at evenly spaced times within the delay.
    fn sample_past(&self, count: usize, mut visit: impl FnMut(&[f64])) {
        let (pieces, time) = (self.orbit.integrator.pieces(), self.orbit.integrator.time());
        let (mut table, mut piece) =
            (vec![0.0; self.orbit.integrator.system().coordinate_count() * pieces.width], pieces.last());
        for moment in (0..count).map(|sample| time - self.delay * (sample as f64 + 0.5) / count as f64) {
            piece = pieces.find(moment, piece);
            pieces.evaluate(piece, pieces.extents[piece].local(moment), &mut table);
            visit(&table);
        }
    }

    /// Fills `vectors`, and returns their length.
    fn sample(&mut self) -> usize {
        self.orbit.integrator.update_chains();
        let times =
            if self.delayed.is_empty() { 0 } else { SAMPLES_PER_TANGENT * self.depth() + self.steps_in_delay() };
        let (stages, width) = (self.orbit.integrator.chain_stages().count(), self.orbit.integrator.pieces().width);
        let length = self.present.len() + stages + times * self.delayed.len();
        let (mut vectors, mut entry) = (std::mem::take(&mut self.vectors), 0);
        vectors.resize(self.growth.len() * length, 0.0);
        let mut append = |lanes: &[f64], row: usize, count: usize| {
            let (entries, weight) =
                (vectors[entry..].iter_mut().step_by(length), self.metric[row] / (count as f64).sqrt());
            entries.zip(&lanes[1..]).for_each(|(entry, lane)| *entry = weight * lane);
            entry += 1;
        };
        self.present.iter().for_each(|row| append(&self.orbit.integrator.present()[row * width..], *row, 1));
        self.orbit.integrator.chain_stages().for_each(|(row, lanes)| append(lanes, row, stages));
        self.sample_past(times, |table| self.delayed.iter().for_each(|row| append(&table[row * width..], *row, times)));
        self.vectors = vectors;
        length
    }
}

/// Replaces each row of lanes by its product with an upper triangular matrix, which leaves lane 0 as it is.
fn recombine(table: &mut [f64], matrix: &[f64], width: usize, used: usize) {
    vectorised(
        #[inline(always)]
        || {
            let (matrix, blocks) = (matrix.as_chunks::<LANES>().0, width / LANES);
            for row in table.chunks_exact_mut(width) {
                for block in (0..blocks).rev() {
                    let mut sums = [0.0; LANES];
                    for (from, entry) in row[..used.min((block + 1) * LANES)].iter().enumerate() {
                        let factors = &matrix[from * blocks + block];
                        for lane in 0..LANES {
                            sums[lane] = fma(*entry, factors[lane], sums[lane]);
                        }
                    }
                    for sum in &mut sums {
                        *sum = if sum.abs() < VANISHED || sum.abs() > OVERGROWN { 0.0 } else { *sum };
                    }
                    row[block * LANES..][..LANES].copy_from_slice(&sums);
                }
            }
        },
    );
}

impl Variational for Functions {
    type Orbit = BySteps;

    fn launch(Launch { system, start, metric, count, span, stepping }: Launch) -> Result<Self, Error> {
        let (places, delay) = (system.shape().places, system.longest_delay().min(system.binding().window));
        let present: Vec<usize> = (0..places.len()).filter(|row| places[*row].present.is_some()).collect();
        let delayed: Vec<usize> =
            (0..places.len()).filter(|row| places[*row].column.is_some() && delay > 0.0).collect();
        // Waves of rising frequency are smooth, and far from dependent.
        let noise: Vec<f64> = pseudorandom(5).take(2 * count * places.len()).collect();
        let history = |tangent: usize, row: usize, time: f64| {
            let [amplitude, phase] = noise.as_chunks().0[tangent * places.len() + row];
            let half_waves = if delayed.is_empty() { 0.0 } else { (tangent / delayed.len()) as f64 * time / delay };
            (1.0 + amplitude.abs())
                * (PI * (half_waves + 2.0 * phase) + time.min(0.0) / delay.max(f64::MIN_POSITIVE)).cos()
                / metric[row]
        };

        let segment = start.segment(system);
        let tangents = Tangents { count, metric: metric.clone(), history: &history };
        let integrator = DelayIntegrator::new(system, &segment, [start.time(), span], stepping, Some(tangents))?;
        let delayed = if integrator.is_closed_by_chains() { vec![] } else { delayed };
        let orbit = BySteps::new(integrator, &segment, stepping.tolerance);
        let mut functions =
            Self { orbit, metric, present, delayed, delay, span, growth: vec![0.0; count], vectors: vec![] };
        // Any fault would show again in the first stride.
        let _ = functions.orthonormalise();
        functions.bound_step(f64::INFINITY);
        Ok(functions)
    }

    #[inline]
    fn orbit(&mut self) -> &mut BySteps {
        &mut self.orbit
    }

    /// Modified Gram–Schmidt. The same operations on the identity give R⁻¹.
    fn orthonormalise(&mut self) -> Result<f64, Fault> {
        let (length, width, used) = (self.sample(), self.orbit.integrator.pieces().width, 1 + self.growth.len());
        let mut combinations = vec![0.0; width * width];
        combinations[0] = 1.0;
        let (mut longest, mut least) = (1.0f64, 1.0f64);
        for index in 0..self.growth.len() {
            let (done, rest) = self.vectors.split_at_mut(index * length);
            let (earlier, later) = combinations.split_at_mut((1 + index) * width);
            let (vector, combination) = (&mut rest[..length], &mut later[..width]);
            let before = dot(vector, vector).sqrt();
            combination[1 + index] = 1.0;
            for (other, its_combination) in done.chunks_exact(length).zip(earlier.chunks_exact(width).skip(1)) {
                let overlap = dot(vector, other);
                add_scaled(vector, -overlap, other);
                add_scaled(combination, -overlap, its_combination);
            }
            let after = dot(vector, vector).sqrt();
            if !before.is_finite() || (index == 0 && !after.is_normal()) {
                return Err(Fault::Tangents);
            } else if after <= COLLAPSED * before {
                combination.fill(0.0);
                self.growth.truncate(index);
                break;
            }
            scale(vector, after.recip());
            scale(combination, after.recip());
            (self.growth[index], longest, least) = (after.ln(), longest.max(before), least.min(after));
        }
        let matrix: Vec<f64> =
            (0..width * width).map(|entry| combinations[entry % width * width + entry / width]).collect();
        self.orbit.recombine(|table| recombine(table, &matrix, width, used));
        Ok((longest / least).ln())
    }

    fn growth(&self) -> &[f64] {
        &self.growth
    }

    fn bound_step(&mut self, size: f64) {
        let needs_past = self.growth.len() > self.present.len() && !self.delayed.is_empty();
        let holding = if needs_past { self.delay * TANGENTS_PER_STEP / self.depth() as f64 } else { f64::INFINITY };
        self.orbit.integrator.bound_step(if needs_past { size.clamp(FINEST_SHARE * holding, holding) } else { size });
    }

    /// An orthonormalisation costs as much as a few of the steps that it changes.
    fn longest_stride(&self) -> (f64, f64) {
        (MOST_STEPS_BETWEEN * (1 + self.steps_in_delay()) as f64, self.span / LEAST_STRIDES)
    }

    fn spectrum(&self) -> Spectrum {
        let integrator = &self.orbit.integrator;
        Spectrum {
            count: integrator.is_closed_by_chains().then(|| self.present.len() + integrator.chain_stages().count()),
            least: integrator.fractional_rate().map(|rate| -rate),
            least_resolved: integrator.longest_fall().map(|fall| -RESOLVED_GROWTH / fall),
        }
    }

    /// An orbit that has not moved over the last step and the last delay is at rest.
    fn speed(&mut self) -> f64 {
        let integrator = &self.orbit.integrator;
        let (pieces, present) = (integrator.pieces(), integrator.present());
        let distance = |table: &[f64]| {
            let rows = table.iter().zip(present).step_by(pieces.width).zip(&self.metric);
            rows.map(|((then, now), weight)| ((then - now) * weight).abs()).fold(0.0, f64::max)
        };
        let (mut table, begin) = (present.to_vec(), pieces.extents[pieces.last()].start);
        pieces.evaluate_at(begin, &mut table);
        let mut farthest = distance(&table);
        self.sample_past(SAMPLES_PER_TANGENT * self.steps_in_delay(), |table| farthest = farthest.max(distance(table)));
        farthest / self.delay.max(integrator.time() - begin)
    }
}
