//! The characteristic matrix of the delay equation itself, at an equilibrium:
//!
//! ```text
//! Δ(λ) = Λ − A − E(λ),    E(λ) = Σₖ Aₖ·e^{−λτₖ} + ∫K(s)·e^{−λs} ds.
//! ```
//!
//! Λ is diagonal, with λ for a differential equation and 1 for a renewal one. A state-dependent delay enters with its
//! value at the equilibrium. An integral is a sum over the nodes of the system's rule, and so is right only up to the
//! frequency that the rule resolves.
//!
//! A fine rule reaches much further if it *fades*. Where a smooth kernel lies under many waves they cancel, and only the
//! ends of the integral count. The nodes crowd there, so those that are too far apart for a wave are smoothly left out.

use super::fading::fading;
use super::paired::{Member, bound_blocks};
use super::{Partials, Structure};
use crate::numerics::linalg::{Complex, spectral_radius};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A rule resolves a frequency if the rule of half its degree is right to this share of the integral's mass. Convergence
/// is faster than geometric, so the whole rule is then right to rounding, there and well beyond.
const HALF_RULE_ERROR: f64 = 1e-6;
/// A kernel with a jump never meets that. Its error may then grow by this factor over that at the frequency zero.
const ROUGH_GROWTH: f64 = 100.0;
/// The resolved frequency is sought in steps of this factor.
const FREQUENCY_STEP: f64 = 0.8;
const MOST_FREQUENCIES: i32 = 40;
/// A rule fades from this degree on. A lower one has too few waves between the nodes that count and those that do not.
const LEAST_FADING_RULE: usize = 128;
/// Two limits of integrals are the same if they differ by this share, a few thousand roundings.
const JOINED: f64 = 1e-12;
/// A term below this share of its entry does not set the scale on which Δ oscillates.
const SIGNIFICANT: f64 = 1e-4;

#[derive(Clone, Copy)]
struct Term {
    delay: f64,
    weight: f64,
    /// The distance between the nodes here if its rule fades, and otherwise zero.
    spacing: f64,
}

impl Term {
    /// Its modulus on a vertical line. Far back an unbounded kernel underflows, and the exponential may overflow.
    fn modulus(self, real: f64) -> f64 {
        if self.weight == 0.0 { 0.0 } else { self.weight.abs() * (-real * self.delay).exp() }
    }

    /// How much it counts at a frequency.
    fn fading(self, frequency: f64) -> f64 {
        fading(frequency.abs() * self.spacing)
    }

    fn at(self, lambda: Complex) -> Complex {
        Complex::from_polar(self.modulus(lambda.re).copysign(self.weight), -lambda.im * self.delay)
    }
}

/// The derivative of an equation in one delayed value.
pub struct DelayedTerm {
    pub equation: usize,
    pub coordinate: usize,
    pub delay: f64,
    pub weight: f64,
}

/// One discrete delay or one integral, in one entry of E.
#[derive(Clone)]
struct Part {
    entry: usize,
    terms: Range<usize>,
    is_integral: bool,
}

#[derive(Clone)]
pub struct Characteristic {
    pub structure: Arc<Structure>,
    /// A, for each entry of the pattern.
    pub present: Vec<f64>,
    terms: Vec<Term>,
    parts: Vec<Part>,
    allowed_error: OnceLock<f64>,
    fades: bool,
}

/// Whether a value of Δ includes the integrals. Beyond the resolved frequency their sums are large where they are small.
#[derive(Clone, Copy, PartialEq)]
pub enum Integrals {
    Kept,
    Omitted,
}

/// Bounds on the entries of E, on a vertical line and to its right.
pub struct Envelope {
    /// Σ|Aₖ|·e^{−τₖ Re λ}, for each entry.
    pub discrete: Vec<f64>,
    integrals: Vec<IntegralBound>,
}

/// With k(s) = K(s)·e^{−s Re λ}, an integral is at most ∫|k|. By parts, it is also at most k's variation over |Im λ|.
struct IntegralBound {
    entry: usize,
    mass: f64,
    variation: f64,
}

impl Envelope {
    /// Adds the bounds on the integrals at this frequency and above.
    pub fn add_integrals(&self, frequency: f64, moduli: &mut [f64]) {
        for IntegralBound { entry, mass, variation } in &self.integrals {
            moduli[*entry] += mass.min(variation / frequency);
        }
    }

    /// The bound on each entry at this frequency and above.
    pub fn moduli(&self, frequency: f64) -> Vec<f64> {
        let mut moduli = self.discrete.clone();
        self.add_integrals(frequency, &mut moduli);
        moduli
    }
}

impl Characteristic {
    pub fn new(structure: Arc<Structure>, partials: &Partials) -> Self {
        let (plan, mut terms, mut parts) = (&structure.plan, Vec::new(), Vec::new());
        let mut present = vec![0.0; plan.pattern.columns().len()];
        partials.write_present(plan, &mut present);
        for group in plan.grouped.chunk_by(|a, b| (a.link, a.integrand) == (b.link, b.integrand)) {
            let (entry, is_integral) = (plan.links[group[0].link as usize].entry, group[0].integrand.is_some());
            for reads in group.chunks(if is_integral { structure.quadrature.len() } else { 1 }) {
                let start = terms.len();
                terms.extend(reads.iter().map(|by| Term {
                    delay: partials.delays[by.read as usize].max(0.0),
                    weight: partials.totals[by.total as usize],
                    spacing: 0.0,
                }));
                if terms[start..].iter().all(|term| term.delay == 0.0 || term.weight == 0.0) {
                    present[entry] += terms.drain(start..).map(|term| term.weight).sum::<f64>();
                } else {
                    parts.push(Part { entry, terms: start..terms.len(), is_integral });
                }
            }
        }
        let mut delta = Self { structure, present, terms, parts, allowed_error: OnceLock::new(), fades: false };
        // A jump in a kernel counts like an end, and would fade unnoticed.
        if delta.structure.quadrature.len() > LEAST_FADING_RULE && delta.allowed_error() == HALF_RULE_ERROR {
            delta.begin_fading();
        }
        delta
    }

    /// A matrix with the same bounds on its roots, but tighter ones where these pairs turn. None if there are integrals.
    pub fn in_pairs(&self, pairs: impl Iterator<Item = (usize, usize)>) -> Option<Self> {
        let (pattern, mut partners): (_, Vec<usize>) = (&self.structure.plan.pattern, (0..self.size()).collect());
        pairs.for_each(|(x, y)| partners.swap(x, y));
        let positions: Vec<[usize; 2]> = (0..self.size())
            .flat_map(|row| pattern.row(row).map(move |entry| [row, pattern.columns()[entry]]))
            .collect();
        let mut paired = self.parts.iter().all(|part| !part.is_integral).then(|| self.clone())?;
        let present = paired.present.iter_mut().zip(&positions);
        bound_blocks(
            present.map(|(value, position)| Member { position: *position, delay: 0.0, value }),
            &partners,
            true,
        )?;
        let delayed = paired.terms.iter_mut().zip(&self.parts).map(|(term, part)| Member {
            position: positions[part.entry],
            delay: term.delay,
            value: &mut term.weight,
        });
        bound_blocks(delayed, &partners, false)?;
        Some(paired)
    }

    fn begin_fading(&mut self) {
        for part in self.parts.iter().filter(|part| part.is_integral) {
            let terms = &mut self.terms[part.terms.clone()];
            for node in 1..terms.len() - 1 {
                terms[node].spacing = (terms[node + 1].delay - terms[node - 1].delay).abs() / 2.0;
            }
            self.fades = true;
        }
    }

    pub fn size(&self) -> usize {
        self.structure.places.len()
    }

    pub fn is_differential(&self, equation: usize) -> bool {
        self.structure.places[equation].present.is_some()
    }

    /// Whether no equation is a renewal equation.
    pub fn is_all_differential(&self) -> bool {
        self.structure.shape().differential == self.size()
    }

    /// The first Taylor coefficients Δ⁽ᵏ⁾(λ)/k!, one after another, each with the entries of the pattern.
    pub fn taylor(&self, lambda: Complex, count: usize, integrals: Integrals) -> Vec<Complex> {
        let (pattern, length) = (&self.structure.plan.pattern, self.present.len());
        let mut values = Vec::with_capacity(count * length);
        values.extend(self.present.iter().map(|value| Complex::from(-value)));
        values.resize(count * length, Complex::ZERO);
        for row in 0..self.size() {
            let (diagonal, is_differential) = (pattern.entry(row, row), self.is_differential(row));
            values[diagonal] += if is_differential { lambda } else { Complex::ONE };
            if is_differential && count > 1 {
                values[length + diagonal] += 1.0;
            }
        }
        // The members of a family tend to share their delay.
        let mut wave = (f64::NAN, Complex::ZERO);
        for part in self.parts.iter().filter(|part| !part.is_integral || integrals == Integrals::Kept) {
            for term in &self.terms[part.terms.clone()] {
                let share = term.fading(lambda.im);
                if share == 0.0 || term.weight == 0.0 {
                    continue;
                } else if term.delay != wave.0 {
                    wave = (term.delay, Term { weight: 1.0, ..*term }.at(lambda));
                }
                let mut value = wave.1 * term.weight * share;
                for order in 0..count {
                    values[order * length + part.entry] -= value;
                    value *= -term.delay / (order + 1) as f64;
                }
            }
        }
        values
    }

    /// out += factor·matrix·vector, for a matrix with the entries of the pattern.
    pub fn add_product(&self, out: &mut [Complex], factor: f64, matrix: &[Complex], vector: &[Complex]) {
        let pattern = &self.structure.plan.pattern;
        for (row, out) in out.iter_mut().enumerate().take(self.size()) {
            *out += factor
                * pattern.row(row).map(|entry| matrix[entry] * vector[pattern.columns()[entry]]).sum::<Complex>();
        }
    }

    /// Δ⁽ᵏ⁾(λ)·vector/k!.
    pub fn apply(&self, lambda: Complex, order: usize, vector: &[Complex]) -> Vec<Complex> {
        let (mut image, series) = (vec![Complex::ZERO; self.size()], self.taylor(lambda, order + 1, Integrals::Kept));
        self.add_product(&mut image, 1.0, &series[order * self.present.len()..], vector);
        image
    }

    /// How far the entries of another Δ are from these where Re λ ≥ `real` and |λ| ≤ `reach`, if it has the same terms.
    pub fn changes(&self, other: &Self, real: f64, reach: f64) -> Option<Vec<f64>> {
        let mut changes: Vec<f64> = self.present.iter().zip(&other.present).map(|(a, b)| (a - b).abs()).collect();
        for (own, theirs) in self.parts.iter().zip(&other.parts) {
            (own.entry == theirs.entry && own.terms == theirs.terms).then_some(())?;
            for (a, b) in self.terms[own.terms.clone()].iter().zip(&other.terms[own.terms.clone()]) {
                let weight = (a.weight - b.weight).abs() + a.weight.abs() * reach * (a.delay - b.delay).abs();
                changes[own.entry] += Term { weight, delay: a.delay.max(b.delay), spacing: 0.0 }.modulus(real);
            }
        }
        (self.parts.len() == other.parts.len()).then_some(changes)
    }

    /// The terms of E, with an integral as the sum over its nodes.
    pub fn delayed_terms(&self) -> Vec<DelayedTerm> {
        let pattern = &self.structure.plan.pattern;
        let rows: Vec<usize> = (0..self.size()).flat_map(|row| pattern.row(row).map(move |_| row)).collect();
        let of_part = |&Part { entry, ref terms, .. }: &Part| {
            let (equation, coordinate) = (rows[entry], pattern.columns()[entry]);
            let terms = self.terms[terms.clone()].iter().filter(|term| term.weight != 0.0);
            terms.map(move |&Term { delay, weight, .. }| DelayedTerm { equation, coordinate, delay, weight })
        };
        self.parts.iter().flat_map(of_part).collect()
    }

    /// The longest discrete delay, or mean delay of an integral.
    pub fn typical_delay(&self) -> f64 {
        let mean = |part: &Part| {
            let terms = || self.terms[part.terms.clone()].iter();
            terms().map(|term| term.weight.abs() * term.delay).sum::<f64>()
                / terms().map(|term| term.weight.abs()).sum::<f64>()
        };
        self.parts.iter().map(mean).fold(0.0, f64::max)
    }

    /// A bound on the gain of any loop of feedback within some time. Each coordinate adds up its inputs for that long, or
    /// until its own rate makes it forget them.
    pub fn loop_gain(&self, time: f64) -> f64 {
        let (pattern, mut moduli) = (&self.structure.plan.pattern, self.envelope(0.0).moduli(0.0));
        for row in 0..self.size() {
            let diagonal = pattern.entry(row, row);
            let memory = if self.is_differential(row) { time.min(self.present[diagonal].abs().recip()) } else { 1.0 };
            pattern.row(row).for_each(|entry| {
                moduli[entry] =
                    memory * (moduli[entry] + if entry == diagonal { 0.0 } else { self.present[entry].abs() })
            });
        }
        spectral_radius(self.size(), |vector, image| {
            for (row, image) in image.iter_mut().enumerate() {
                *image = pattern.row(row).map(|entry| moduli[entry] * vector[pattern.columns()[entry]].abs()).sum();
            }
        })
    }

    /// An estimate of the spectral radius of A.
    pub fn fastest_rate(&self) -> f64 {
        let pattern = &self.structure.plan.pattern;
        spectral_radius(self.size(), |vector, image| {
            for (row, image) in image.iter_mut().enumerate() {
                *image = pattern.row(row).map(|entry| self.present[entry] * vector[pattern.columns()[entry]]).sum();
            }
        })
    }

    /// The longest delay that matters. Δ oscillates with the period 2π over this.
    pub fn span(&self) -> f64 {
        let mut masses = vec![0.0; self.present.len()];
        let terms =
            || self.parts.iter().flat_map(|part| self.terms[part.terms.clone()].iter().map(|term| (part.entry, term)));
        terms().for_each(|(entry, term)| masses[entry] += term.weight.abs());
        terms()
            .filter(|(entry, term)| term.weight.abs() >= SIGNIFICANT * masses[*entry])
            .fold(0.0, |span, (_, term)| term.delay.max(span))
    }

    /// The longest discrete delay, if there are integrals beside them.
    pub fn span_without_integrals(&self) -> Option<f64> {
        let discrete = self.parts.iter().filter(|part| !part.is_integral);
        let span = discrete.map(|part| self.terms[part.terms.start].delay).fold(0.0, f64::max);
        self.parts.iter().any(|part| part.is_integral).then_some(span)
    }

    /// The bounds where Re λ ≥ `real`.
    pub fn envelope(&self, real: f64) -> Envelope {
        let mut envelope = Envelope { discrete: vec![0.0; self.present.len()], integrals: vec![] };
        // The delay at which the last integral has ended, and its kernel there.
        let mut end = (f64::NAN, 0.0);
        for Part { entry, terms, is_integral } in &self.parts {
            let terms = &self.terms[terms.clone()];
            let mass = terms.iter().map(|term| term.modulus(real)).sum();
            if !is_integral {
                envelope.discrete[*entry] += mass;
                continue;
            }
            let (variation, [first, last]) = self.variation(terms, real);
            let meets = (terms[0].delay - end.0).abs() <= JOINED * end.0 && variation.is_finite();
            match envelope
                .integrals
                .last_mut()
                .filter(|earlier| meets && earlier.entry == *entry && earlier.variation.is_finite())
            {
                // Where one integral takes over from another, as the panels of an unbounded one do, their jumps cancel.
                Some(earlier) => {
                    earlier.mass += mass;
                    earlier.variation += variation + (first - end.1).abs() - first.abs() - f64::abs(end.1);
                }
                None => envelope.integrals.push(IntegralBound { entry: *entry, mass, variation }),
            }
            end = (terms[terms.len() - 1].delay, last);
        }
        envelope
    }

    /// The variation of an integral's kernel, with its jumps at both limits, and the kernel at those limits. The variation
    /// is infinite unless the delay is monotone.
    fn variation(&self, terms: &[Term], real: f64) -> (f64, [f64; 2]) {
        let (rule, last) = (&self.structure.quadrature, terms.len() - 1);
        let heading = terms[last].delay - terms[0].delay;
        if !terms.windows(2).all(|pair| (pair[1].delay - pair[0].delay) * heading > 0.0) {
            return (f64::INFINITY, [0.0; 2]);
        }
        let kernel = |node: usize| {
            let (before, after) = (node.saturating_sub(1), last.min(node + 1));
            let slope = (terms[after].delay - terms[before].delay).abs() / (rule[after].0 - rule[before].0);
            terms[node].modulus(real).copysign(terms[node].weight) / (rule[node].1 * slope)
        };
        let add = |(total, earlier): (f64, f64), value: f64| (total + (value - earlier).abs(), value);
        ((0..=last).map(kernel).chain([0.0]).fold((0.0, 0.0), add).0, [0, last].map(kernel))
    }

    /// The error of half the rule at a point, as a share of the mass of the integrals in an entry.
    fn half_rule_error(&self, lambda: Complex) -> f64 {
        let (rule, half) = (&self.structure.quadrature, self.structure.half_rule());
        let of_entry = |parts: &[Part]| {
            let (mut excess, mut mass) = (0.0, 0.0);
            for part in parts.iter().filter(|part| part.is_integral) {
                let mut sum = Complex::ZERO;
                for (node, term) in self.terms[part.terms.clone()].iter().enumerate() {
                    let (value, share) =
                        (term.at(lambda), if node % 2 == 0 { half[node / 2].1 / rule[node].1 } else { 0.0 });
                    let share = term.fading(lambda.im) - share * term.fading(2.0 * lambda.im);
                    (sum, mass) = (sum + value * share, mass + value.l1_norm());
                }
                excess += sum.norm();
            }
            excess / mass
        };
        self.parts.chunk_by(|a, b| a.entry == b.entry).map(of_entry).fold(0.0, f64::max)
    }

    fn allowed_error(&self) -> f64 {
        *self.allowed_error.get_or_init(|| HALF_RULE_ERROR.max(ROUGH_GROWTH * self.half_rule_error(Complex::ZERO)))
    }

    /// The frequency at which half the rule has two nodes for each wavelength. Beyond it, it can agree by aliasing.
    fn nyquist_frequency(&self) -> f64 {
        let length = |part: &Part| (self.terms[part.terms.end - 1].delay - self.terms[part.terms.start].delay).abs();
        let longest = self.parts.iter().filter(|part| part.is_integral).map(length).fold(0.0, f64::max);
        self.structure.quadrature.len() as f64 / longest.min(self.span())
    }

    /// Whether the integrals are right at a point.
    pub fn resolves(&self, lambda: Complex) -> bool {
        !self.parts.iter().any(|part| part.is_integral)
            || ((self.fades || lambda.im.abs() <= self.nyquist_frequency())
                && self.half_rule_error(lambda) <= self.allowed_error())
    }

    /// The frequency up to which they are right, on a vertical line. It is not sought far beyond `enough`.
    pub fn resolved_frequency(&self, real: f64, enough: f64) -> f64 {
        let holds = |frequency: &f64| {
            frequency.is_infinite() || self.half_rule_error(Complex::new(real, *frequency)) <= self.allowed_error()
        };
        let from = |first: f64, factor: f64| (0..MOST_FREQUENCIES).map(move |count| first * factor.powi(count));
        let plain = from(self.nyquist_frequency(), FREQUENCY_STEP).find(holds).unwrap_or(0.0);
        match self.fades {
            true => {
                let factor = FREQUENCY_STEP.powi(-2);
                from(plain, factor).take_while(|next| *next < factor * enough && holds(next)).last().unwrap_or(plain)
            }
            false => plain,
        }
    }
}
