//! What the orbit itself says about its attractor.
//!
//! Each conserved quantity adds an exponent of zero, so their number only bounds the attractor's dimension. The orbit is
//! therefore followed on: it is at rest if nothing moves, and a cycle if after some time it repeats its first steps.

use crate::analyses::evolution::{self, Evolution, Unknowns};
use crate::foundation::progress::Clock;
use crate::numerics::roots;
use crate::results::{Lyapunov, Solution, Verdict};
use crate::system::System;
use std::f64::consts::TAU;

/// The orbit must repeat the middles of so many steps, to this share of each coordinate's swing.
const SAMPLES: usize = 64;
const AGREEMENT: f64 = 1e-5;
/// A torus comes back to within about 1/n of its start in n turns, so after these it is still far from agreeing.
const MOST_RETURNS: usize = 200;
/// After fewer than these, a cycle may not have had the time to repeat its samples.
const LEAST_RETURNS: usize = SAMPLES;
/// The start is off the attractor by up to this many tolerances, and the orbit is followed to this share of one.
const OFF_BY: f64 = 10.0;
const FINER: f64 = 0.01;
/// A return is located to this share of its step.
const RETURN_TOLERANCE: f64 = 1e-12;

/// One coordinate since the start.
struct Course {
    first: f64,
    /// Its first change, and its value at the end of the last step.
    heading: f64,
    latest: f64,
    /// Its least and its largest value, and the most that it has risen and fallen.
    bounds: [f64; 2],
    swings: [f64; 2],
    /// What the solver's errors may move it by, and what is left of the transient.
    noise: f64,
    transient: f64,
    is_angle: bool,
}

impl Course {
    fn add(&mut self, value: f64) {
        self.bounds = [self.bounds[0].min(value), self.bounds[1].max(value)];
        self.swings = [self.swings[0].max(value - self.bounds[0]), self.swings[1].max(self.bounds[1] - value)];
        self.latest = value;
    }

    fn swing(&self) -> f64 {
        self.swings[0].max(self.swings[1]).min(if self.is_angle { TAU } else { f64::INFINITY })
    }

    fn moves(&self) -> bool {
        self.swing() > self.noise
    }

    /// Whether it has gone only one way, as a clock or a count of spikes does. Such a coordinate need not come back.
    fn drifts(&self) -> bool {
        self.moves() && !self.is_angle && self.swings[0].min(self.swings[1]) <= self.noise
    }

    fn difference(&self, value: f64, from: f64) -> f64 {
        value - from - if self.is_angle { TAU * ((value - from) / TAU).round() } else { 0.0 }
    }

    /// How far a value is past the first, in the direction of the first change.
    fn lead(&self, value: f64) -> f64 {
        self.heading.signum() * self.difference(value, self.first)
    }

    fn repeats(&self, value: f64, earlier: f64) -> bool {
        self.drifts() || self.difference(value, earlier).abs() <= AGREEMENT * self.swing() + self.noise + self.transient
    }
}

/// A time after which one coordinate was back, and how many samples the orbit has repeated since.
struct Return {
    period: f64,
    repeated: usize,
}

pub struct Recurrence<'a> {
    pub system: &'a System,
    pub settings: &'a Lyapunov,
    /// Each coordinate's size, and the share of it that is left of the transient.
    pub scales: Vec<f64>,
    pub transient: f64,
}

impl Recurrence<'_> {
    /// The verdict on the orbit from `start`, if it is at rest. If `asks` is a cycle, also if it repeats, or keeps coming back
    /// and never does.
    pub fn verdict(&self, start: &Solution, asks: Verdict, clock: &mut Clock) -> Option<Verdict> {
        let (end, mut stepping) = (start.time() + self.settings.time, self.settings.stepping);
        stepping.tolerance = (FINER * stepping.tolerance).max(f64::EPSILON / FINER);
        let orbit = &mut *evolution::begin(self.system, start, self.settings.time, stepping).ok()?;
        let mut state = vec![0.0; self.system.dimension()];
        let mut at = |orbit: &mut dyn Evolution, time: f64| orbit.observe(time, Unknowns::Unused, &mut state);
        // The start may lie on a jump, which the orbit would come back to without crossing.
        orbit.advance(end).ok()?;
        let (reached, begin) = (orbit.time(), (start.time() + orbit.time()) / 2.0);
        let mut courses = self.courses(&at(orbit, begin), &at(orbit, reached));
        let (mut samples, mut returns, mut count) = (Vec::new(), Vec::<Return>::new(), 0);
        // The coordinates that drifted when the orbit was found to repeat. It has, if none of them ever turns.
        let mut drifting: Option<Vec<usize>> = None;
        while orbit.time() < end && (count < MOST_RETURNS || drifting.is_some()) {
            let from = orbit.time();
            orbit.advance(end).and_then(|()| clock.reach(start.time())).ok()?;
            let (to, before) = (orbit.time(), at(orbit, from));
            courses.iter_mut().zip(at(orbit, to)).for_each(|(course, value)| course.add(value));
            if asks == Verdict::Equilibrium && courses.iter().any(Course::moves) {
                return None;
            }
            if samples.len() < SAMPLES {
                samples.push(((from + to) / 2.0, at(orbit, (from + to) / 2.0)));
            }
            drifting = drifting.filter(|drifting| drifting.iter().all(|at| courses[*at].drifts()));
            if drifting.is_some() {
                continue;
            }
            let turning = courses.iter().enumerate().filter(|(_, course)| course.moves() && !course.drifts());
            let briskness = |course: &Course| course.heading.abs() / course.swing();
            if let Some((index, key)) = turning.max_by(|a, b| briskness(a.1).total_cmp(&briskness(b.1))) {
                let ends = [(from, key.lead(before[index])), (to, key.lead(key.latest))];
                if ends[0].1 < 0.0 && ends[1].1 >= 0.0 {
                    let lead = |time: f64| key.lead(at(orbit, time)[index]);
                    let time = roots::zero(lead, ends[0], ends[1], RETURN_TOLERANCE * (to - from));
                    returns.push(Return { period: time - begin, repeated: 0 });
                    count += 1;
                }
            }
            returns.retain_mut(|Return { period, repeated }| {
                let mut due = samples[*repeated..].iter().take_while(|(time, _)| time + *period <= to);
                due.all(|(time, earlier)| {
                    *repeated += 1;
                    let values = at(orbit, time + *period);
                    courses
                        .iter()
                        .zip(values)
                        .zip(earlier)
                        .all(|((course, value), earlier)| course.repeats(value, *earlier))
                })
            });
            if returns.iter().any(|found| found.repeated == SAMPLES) {
                if !courses.iter().any(Course::drifts) {
                    return Some(Verdict::Cycle);
                }
                drifting = Some((0..courses.len()).filter(|at| courses[*at].drifts()).collect());
                returns.clear();
            }
        }
        match drifting {
            Some(_) => Some(Verdict::Cycle),
            None if !courses.iter().any(Course::moves) => Some(Verdict::Equilibrium),
            None => (count >= LEAST_RETURNS).then_some(Verdict::Torus),
        }
    }

    /// The coordinates that begin at `values`, and head for `next`.
    fn courses(&self, values: &[f64], next: &[f64]) -> Vec<Course> {
        let tolerance = self.settings.stepping.tolerance;
        let course = |((scale, &first), next): ((&f64, &f64), &f64)| Course {
            first,
            heading: next - first,
            latest: first,
            bounds: [first; 2],
            swings: [0.0; 2],
            noise: OFF_BY * tolerance * (first.abs() + scale),
            transient: self.transient * scale,
            is_angle: false,
        };
        let mut courses: Vec<Course> = self.scales.iter().zip(values).zip(next).map(course).collect();
        for at in self.system.angles() {
            (courses[at].is_angle, courses[at].noise) = (true, tolerance * OFF_BY * TAU);
        }
        courses
    }
}
