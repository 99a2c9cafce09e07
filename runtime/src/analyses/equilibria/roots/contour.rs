//! Counting the roots of f = det Δ in a rectangle, by the argument principle.
//!
//! Their number is the change of Im log f around the boundary, over 2π. Each step along it predicts that change from
//! (log f)′ = trace Δ⁻¹Δ′, and is halved until the prediction holds. A root near the path is a pole of that derivative,
//! so no step passes one unseen. Where the delayed terms are too small to turn the phase, steps may span many of their
//! oscillations, so a generous bound costs little.
//!
//! A large sparse Δ is not inverted. Its elimination gives both log f and (log f)′, but no bound that would allow long steps.

use super::doubt::Doubt;
use crate::numerics::linalg::{Complex, Lu, dot, log_determinant};
use crate::system::{Characteristic, Envelope, Integrals};
use std::f64::consts::{PI, TAU};

/// A step may change (log f)′ by this over its length, and miss the predicted log f by as much. A simple root in the
/// middle of the step would change it by 4, and a wrong branch of the logarithm would miss by 2π.
const MOST_SURPRISE: f64 = 1.0;
/// Terms that change log f by less than this are quiet: both ends of a step together stay well within the surprise.
const QUIET: f64 = 0.25;
/// Elsewhere a step turns the term of the longest delay by at most this angle, about a quarter of a turn.
const MOST_TURN: f64 = 1.5;
/// The factor from one step to the next. Each doubling beyond it would mostly be rejected.
const GROWTH: f64 = 1.6;
/// A step below this share of |λ| shows a root on the path itself.
const LEAST_STEP: f64 = 1e-14;
/// The steps towards the Perron vector. Any positive vector gives a bound on the spectral radius.
const POWER_STEPS: usize = 4;
/// Keeps that vector positive where a coordinate feels no delayed term.
const WEIGHT_FLOOR: f64 = 1e-9;
/// The limit on samples for one spectrum, which allows for some ten thousand roots.
const MOST_SAMPLES: usize = 1_000_000;
/// The same for a large model, where so many cost about as much as a search by Arnoldi's method.
const MOST_SPARSE_SAMPLES: usize = 200;

/// A part of the upper half-plane, which stands for its mirror image too.
#[derive(Clone, Copy)]
pub struct Rectangle {
    pub low: Complex,
    pub high: Complex,
}

impl Rectangle {
    pub fn holds(&self, root: Complex) -> bool {
        (self.low.re..self.high.re).contains(&root.re) && (self.low.im..self.high.im).contains(&root.im)
    }
}

/// The factors and the inverse of Δ at a point, with (log f)′.
pub struct Inverse {
    factors: Lu<Complex>,
    entries: Vec<Complex>,
    pub slope: Complex,
}

impl Inverse {
    /// None at a root, or where Δ overflows.
    pub fn new(delta: &Characteristic, point: Complex, integrals: Integrals) -> Option<Self> {
        let (pattern, size, series) = (&delta.structure.plan.pattern, delta.size(), delta.taylor(point, 2, integrals));
        let (value, derivative) = series.split_at(delta.present.len());
        let factors = Lu::new(&pattern.dense(value), size).ok()?;
        let mut entries = vec![Complex::ZERO; size * size];
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = Complex::ONE);
        factors.solve(&mut entries, size);
        let terms = (0..size).flat_map(|row| pattern.row(row).map(move |entry| (row, entry)));
        let slope: Complex =
            terms.map(|(row, entry)| entries[pattern.columns()[entry] * size + row] * derivative[entry]).sum();
        slope.is_finite().then_some(Self { factors, entries, slope })
    }
}

struct Sample {
    point: Complex,
    logarithm: Complex,
    slope: Complex,
    /// (log f)′ without the oscillation of the delayed terms, if those are quiet.
    quiet_slope: Option<Complex>,
    /// The longest step from here, if they are not.
    longest_step: f64,
}

pub struct Counter<'a> {
    delta: &'a Characteristic,
    /// The frequency beyond which the integrals are only bounded.
    resolved: f64,
    /// The longest delay that matters, and the same without the integrals if there are any.
    span: f64,
    discrete_span: Option<f64>,
    /// The bounds on E for the real part last met.
    envelope: (f64, Envelope),
    samples_left: usize,
    is_sparse: bool,
}

impl<'a> Counter<'a> {
    pub fn new(delta: &'a Characteristic, resolved: f64) -> Self {
        Self {
            delta,
            resolved,
            span: delta.span(),
            discrete_span: delta.span_without_integrals(),
            envelope: (0.0, delta.envelope(0.0)),
            samples_left: MOST_SAMPLES,
            is_sparse: false,
        }
    }

    /// For a large model. It gives up soon.
    pub fn sparse(delta: &'a Characteristic, resolved: f64) -> Self {
        Self { samples_left: MOST_SPARSE_SAMPLES, is_sparse: true, ..Self::new(delta, resolved) }
    }

    fn sparse_sample(&self, point: Complex) -> Result<Sample, Doubt> {
        (point.im <= self.resolved).then_some(()).ok_or(Doubt::Unresolved)?;
        let series = self.delta.taylor(point, 2, Integrals::Kept);
        let (value, derivative) = series.split_at(self.delta.present.len());
        let [logarithm, slope] =
            log_determinant(&self.delta.structure.plan.pattern, value, derivative).ok_or(Doubt::Uncounted)?;
        Ok(Sample { point, logarithm, slope, quiet_slope: None, longest_step: MOST_TURN / self.span })
    }

    /// A bound on the change of log f by terms with these moduli: their rank times the spectral radius of |Δ⁻¹|·moduli.
    fn gain(&self, inverse: &[f64], moduli: &[f64]) -> f64 {
        let (pattern, size) = (&self.delta.structure.plan.pattern, self.delta.size());
        let (mut weights, mut driven, mut radius) = (vec![1.0; size], vec![0.0; size], 0.0);
        for _ in 0..POWER_STEPS.min(size * size) {
            for (row, driven) in driven.iter_mut().enumerate() {
                *driven = pattern.row(row).map(|entry| moduli[entry] * weights[pattern.columns()[entry]]).sum();
            }
            radius = 0.0;
            for (weight, row) in weights.iter_mut().zip(inverse.chunks(size)) {
                let image = dot(row, &driven);
                (radius, *weight) = (f64::max(radius, image / *weight), image + WEIGHT_FLOOR * *weight);
            }
        }
        radius * self.delta.structure.shape().delayed as f64
    }

    fn sample(&mut self, point: Complex) -> Result<Sample, Doubt> {
        self.samples_left = self.samples_left.checked_sub(1).ok_or(Doubt::Uncounted)?;
        if self.is_sparse {
            return self.sparse_sample(point);
        }
        if self.envelope.0 != point.re {
            self.envelope = (point.re, self.delta.envelope(point.re));
        }
        let with_moduli = |integrals: Integrals| {
            let inverse = Inverse::new(self.delta, point, integrals)?;
            let moduli: Vec<f64> = inverse.entries.iter().map(|entry| entry.norm_sqr().sqrt()).collect();
            Some((inverse, moduli))
        };
        // Integrals that are quiet are left out, so that neither their cost nor their long delays count.
        let without = self.discrete_span.and_then(|span| {
            let mut omitted = vec![0.0; self.delta.present.len()];
            self.envelope.1.add_integrals(point.im, &mut omitted);
            with_moduli(Integrals::Omitted).filter(|(_, moduli)| self.gain(moduli, &omitted) <= QUIET).zip(Some(span))
        });
        let ((Inverse { factors, entries, slope }, inverse), span) = match without {
            Some(without) => without,
            None if point.im > self.resolved => return Err(Doubt::Unresolved),
            None => (with_moduli(Integrals::Kept).ok_or(Doubt::Uncounted)?, self.span),
        };
        let diagonal = entries.iter().step_by(self.delta.size() + 1).enumerate();
        let quiet_slope = (self.gain(&inverse, &self.envelope.1.moduli(point.im)) < QUIET)
            .then(|| diagonal.filter(|(row, _)| self.delta.is_differential(*row)).map(|(_, entry)| entry).sum());
        Ok(Sample { point, logarithm: factors.log_determinant(), slope, quiet_slope, longest_step: MOST_TURN / span })
    }

    /// The change of the phase over a step, unless the step is too long to tell.
    fn turn(&self, from: &Sample, to: &Sample) -> Option<f64> {
        let (step, change) = (to.point - from.point, to.logarithm - from.logarithm);
        let by = |[first, last]: [Complex; 2]| {
            let predicted = step * (first + last) / 2.0;
            let miss = Complex::new(change.re - predicted.re, (change.im - predicted.im + PI).rem_euclid(TAU) - PI);
            (miss.norm_sqr().max((step * (last - first)).norm_sqr()) < MOST_SURPRISE.powi(2))
                .then_some(predicted.im + miss.im)
        };
        let quietly = from.quiet_slope.zip(to.quiet_slope).and_then(|(first, last)| by([first, last]));
        quietly.or_else(|| {
            by([from.slope, to.slope])
                .filter(|_| step.l1_norm() <= from.longest_step.min(to.longest_step) * (1.0 + LEAST_STEP.sqrt()))
        })
    }

    /// The number of roots in a rectangle and its mirror image, each as often as it occurs.
    pub fn count(&mut self, Rectangle { low, high }: Rectangle) -> Result<usize, Doubt> {
        let first = Complex::new(high.re, low.im);
        // f is real on the real axis, so the mirror image of the other three sides closes the path.
        let corners = [high, Complex::new(low.re, high.im), low].into_iter().chain((low.im > 0.0).then_some(first));
        let (mut here, mut phase, mut length) = (self.sample(first)?, 0.0, f64::INFINITY);
        for corner in corners {
            while here.point != corner {
                let way = corner - here.point;
                length = length.min(way.l1_norm());
                if here.quiet_slope.is_none() {
                    length = length.min(here.longest_step);
                }
                let is_last = length == way.l1_norm();
                let next = self.sample(if is_last { corner } else { here.point + way * (length / way.l1_norm()) })?;
                match self.turn(&here, &next) {
                    Some(turn) => (here, phase, length) = (next, phase + turn, GROWTH * length),
                    None if length < LEAST_STEP * here.point.l1_norm() => return Err(Doubt::Uncounted),
                    None => length /= 2.0,
                }
            }
        }
        usize::try_from((phase / PI).round() as i64).map_err(|_| Doubt::Uncounted)
    }
}
