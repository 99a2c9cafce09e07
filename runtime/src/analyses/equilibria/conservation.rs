//! Finding the conservation laws of a model, under which no equilibrium or cycle is isolated, and holding their totals.
//!
//! A law is a vector w with wᵀF = 0 at every state. So the rows of F and of its Jacobians at a few random states are
//! dependent, and Gaussian elimination finds how. Each law is then tested on other histories and other parameters.

use super::steady;
use crate::analyses::symmetry::{RANGE_SHARES, moved};
use crate::foundation::error::Error;
use crate::foundation::text::rounded;
use crate::model::Law;
use crate::numerics::linalg::{Complex, add_scaled, max_norm};
use crate::numerics::random::pseudorandom;
use crate::results::{Continuation, Held, Solution};
use crate::system::System;

/// The states lie about this share of the scales from the start. Much nearer, a singular start looks like a law; much
/// further, the model may be undefined.
const SAMPLE_SPREAD: f64 = 0.1;
/// Added to noise in [−1, 1), so that every coordinate rises and a population stays positive.
const SAMPLE_OFFSET: f64 = 1.1;
/// The number of those states. One could be singular by accident.
const SAMPLES: u64 = 2;
/// An entry of the Jacobian is right to so many roundings.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The bound on the rounding of a long elimination is far too high, so it counts only up to this share of a sum's terms.
const CANCELLED: f64 = 1e-11;
/// A diagonal entry serves as a pivot if this share of its terms is left.
const SOUND_PIVOT: f64 = 1e-3;
/// Above the first number of coordinates the elimination is done only if a sparse solve shows a singular Jacobian, and
/// above the second not at all, since its matrices would take gigabytes.
const SIZES: [usize; 2] = [100, 3000];
/// The nudge for that solve, a few thousand ε.
const NUDGE: f64 = 1e-12;
/// A total is drawn back this many times as fast as the model's fastest rate, so that its eigenvalue is none of the model's.
const PULL: f64 = 1.618;
/// A root is that of a held total if it is within this share of where that should be.
const OWN_ROOT: f64 = 1e-4;
/// A law is shown with this many terms, to stay readable.
const MOST_TERMS_SHOWN: usize = 8;

/// The system with each conserved total held at the value that it has in a start.
pub fn held(system: &System, start: &Solution, settings: &Continuation) -> Result<System, Error> {
    if !system.structure.holding.laws.is_empty() {
        return Ok(system.clone());
    }
    let values = system.steady_guess(&start.state(system));
    let scales = &system.scales;
    let sample = |seed: u64| -> Vec<f64> {
        let moves =
            scales.iter().zip(pseudorandom(seed)).map(|(scale, noise)| SAMPLE_SPREAD * scale * (SAMPLE_OFFSET + noise));
        values.iter().zip(moves).map(|(value, change)| value + change).collect()
    };
    let [near, far] = RANGE_SHARES.map(|share| moved(system, settings, share));
    // In a rough state, the terms of a fine grid's diffusion are huge and cancel, and would hide the rest.
    let ramp = |at: usize| values[at] + SAMPLE_SPREAD * scales[at] * (1.0 + at as f64 / values.len() as f64).sqrt();
    let smooth = || (0..values.len()).map(ramp).collect::<Vec<_>>();
    if values.len() > SIZES[0] && !(is_singular(&near, &sample(0)) && is_singular(&near, &smooth())) {
        return Ok(system.clone());
    }
    let refuse = |what: String| {
        Error::Input(format!(
            "no equilibrium or cycle is isolated, because of a conservation law: {what}; use the law to eliminate a coordinate, with the total as a parameter"
        ))
    };
    if values.len() > SIZES[1] {
        return Err(refuse(format!("totals are held only in models of up to {} coordinates", SIZES[1])));
    }
    let mut laws = eliminate(&near, &(0..SAMPLES).map(sample).collect::<Vec<_>>(), &values).unwrap_or_default();
    // A sum of angles that is constant says that their frame is at rest. A forcing may keep a sum only at times.
    let is_frame = |law: &Law| {
        system.is_symmetric == Some(true) && system.angles().any(|angle| law.terms.iter().any(|term| term.0 == angle))
    };
    laws.retain(|law| !is_frame(law) && (!near.is_forced() || cancels(&near, law, &near.steady_state(&sample(0)))));
    for law in &mut laws {
        law.total = law.sum(|coordinate| values[coordinate]);
        let wavy = near.state_from(|time| sample(SAMPLES + time.to_bits() % 1000));
        if !cancels(&far, law, &far.steady_state(&sample(SAMPLES))) {
            return Err(refuse(format!(
                "{} is conserved, with weights that change with a varied parameter",
                words(system, law).sum
            )));
        } else if !cancels(&near, law, &wavy) {
            return Err(refuse(format!(
                "{} is conserved together with an integral over the past",
                words(system, law).sum
            )));
        }
    }
    if laws.is_empty() {
        return Ok(system.clone());
    }
    let rate = near.jacobian(0.0, &near.steady_state(&sample(0))).fastest_rate();
    system
        .holding(laws, PULL * if rate.is_normal() { rate } else { 1.0 })
        .map_err(|fault| Error::Failed(fault.to_string()))
}

/// Whether some combination of the equations vanishes at one point. Inverse iteration suggests which.
fn is_singular(system: &System, coordinates: &[f64]) -> bool {
    let factor = steady::jacobian(system, coordinates).and_then(|jacobian| steady::nudged_factor(&jacobian, NUDGE));
    factor.is_ok_and(|factor| {
        let weights = factor.null_vectors(coordinates.len()).1;
        let floor = NUDGE.sqrt() * max_norm(&weights);
        let terms = weights.into_iter().enumerate().filter(|(_, weight)| weight.abs() > floor).collect();
        cancellation(system, &Law { pivot: 0, terms, total: 0.0 }, 0.0, &system.steady_state(coordinates))
            < NUDGE.sqrt()
    })
}

/// wᵀF at a state, as a share of its terms.
fn cancellation(system: &System, law: &Law, time: f64, state: &[f64]) -> f64 {
    let mut rhs = vec![0.0; system.coordinate_count()];
    system.model_rhs(time, state, &mut rhs);
    let size: f64 = law.terms.iter().map(|(at, weight)| (weight * rhs[*at]).abs()).sum();
    law.sum(|at| rhs[at]).abs() / (size + f64::MIN_POSITIVE)
}

/// An undefined value contradicts no law. The limit is generous, since each F may itself be a sum that nearly cancels.
fn cancels(system: &System, law: &Law, state: &[f64]) -> bool {
    let mut shares = system.sample_times().into_iter().map(|time| cancellation(system, law, time, state));
    shares.all(|share| share.is_nan() || share < CANCELLED.sqrt())
}

/// One equation during the elimination: its entries and then its weights.
struct Row {
    entries: Vec<f64>,
    /// The sum of the moduli that went into each.
    sizes: Vec<f64>,
    /// A bound on the rounding error of each (Higham, Accuracy and Stability of Numerical Algorithms, section 3.3).
    errors: Vec<f64>,
}

impl Row {
    /// Whether an entry is more than rounding error. A slow turnover beside a fast reaction leaves little, but more than that.
    fn is_left(&self, at: usize) -> bool {
        self.entries[at].abs() > self.errors[at].min(CANCELLED * self.sizes[at])
    }

    /// Subtracts the multiple of another row that clears one column.
    fn clear(&mut self, column: usize, other: &Self) {
        let factor = self.entries[column] / other.entries[column];
        let doubt = (self.errors[column] + factor.abs() * other.errors[column]) / other.entries[column].abs();
        add_scaled(&mut self.entries, -factor, &other.entries);
        add_scaled(&mut self.sizes, factor.abs(), &other.sizes);
        for ((error, theirs), entry) in self.errors.iter_mut().zip(&other.errors).zip(&other.entries) {
            *error += factor.abs() * theirs + doubt * entry.abs();
        }
    }
}

/// The dependencies among the differential equations. The largest coordinate of each law is its pivot, so that a small
/// one keeps its digits and an empty one stays empty.
fn eliminate(system: &System, samples: &[Vec<f64>], values: &[f64]) -> Option<Vec<Law>> {
    let (count, pattern) = (values.len(), &system.structure.plan.pattern);
    let jacobians: Vec<_> = samples
        .iter()
        .zip(system.sample_times().iter().cycle())
        .map(|(sample, time)| system.jacobian(*time, &system.steady_state(sample)))
        .collect();
    jacobians.iter().try_for_each(|jacobian| jacobian.require_finite()).ok()?;
    let matrices: Vec<_> = jacobians.iter().map(|jacobian| pattern.dense(&jacobian.steady_matrix())).collect();
    // Where the terms of an entry cancel, its error shows in how it changes when the state moves by a few roundings.
    let jostled = |(sample, time): (&Vec<f64>, &f64)| {
        let state: Vec<f64> =
            sample.iter().zip(pseudorandom(9)).map(|(value, noise)| value * (1.0 + ROUNDING * noise)).collect();
        let jacobian = system.jacobian(*time, &system.steady_state(&state));
        (pattern.dense(&jacobian.steady_matrix()), jacobian.model_rhs)
    };
    let beside: Vec<_> = samples.iter().zip(system.sample_times().iter().cycle()).map(jostled).collect();
    let width = (count + 1) * samples.len();
    let mut order: Vec<usize> = (0..count).filter(|at| system.shape().places[*at].present.is_some()).collect();
    order.sort_by(|a, b| values[*a].abs().total_cmp(&values[*b].abs()));
    let (mut independent, mut laws) = (Vec::<(usize, Row)>::new(), Vec::new());
    for equation in order {
        let slopes = matrices.iter().flat_map(|matrix| &matrix[equation * count..][..count]).copied();
        let rates = jacobians.iter().map(|jacobian| jacobian.model_rhs[equation]);
        let entries: Vec<f64> = slopes.chain(rates).chain((0..count).map(|at| f64::from(at == equation))).collect();
        let others = beside.iter().flat_map(|(matrix, _)| &matrix[equation * count..][..count]);
        let others = others.chain(beside.iter().map(|(_, rates)| &rates[equation])).chain(&entries[width..]);
        let mut errors: Vec<f64> =
            entries.iter().zip(others).map(|(entry, other)| ROUNDING * entry.abs() + (entry - other).abs()).collect();
        let mut sizes: Vec<f64> = entries.iter().map(|entry| entry.abs()).collect();
        // The terms of F are about as large as its slopes times the coordinates, however small their sum is.
        for (rank, (matrix, sample)) in matrices.iter().zip(samples).enumerate() {
            let terms: f64 =
                matrix[equation * count..].iter().zip(sample).map(|(slope, value)| (slope * value).abs()).sum();
            errors[count * samples.len() + rank] += ROUNDING * terms;
            sizes[count * samples.len() + rank] += terms;
        }
        let mut row = Row { entries, sizes, errors };
        let is_left = Row::is_left;
        for (column, other) in &independent {
            if row.entries[*column] != 0.0 {
                row.clear(*column, other);
            }
        }
        // Pivots on the diagonal keep the sizes from growing along a chain. Else the entry that has cancelled least has the most digits.
        let digits = |at: &usize| row.entries[*at].abs() / row.sizes[*at];
        let best = || (0..width).filter(|at| is_left(&row, *at)).rev().max_by(|a, b| digits(a).total_cmp(&digits(b)));
        match Some(equation).filter(|at| digits(at) > SOUND_PIVOT).or_else(best) {
            Some(column) => independent.push((column, row)),
            None => {
                let terms = (0..count).filter(|at| is_left(&row, width + at)).map(|at| (at, row.entries[width + at]));
                laws.push(Law { pivot: equation, terms: terms.collect(), total: 0.0 });
            }
        }
    }
    Some(laws)
}

/// A law as the user sees it, with a first weight of 1.
fn words(system: &System, law: &Law) -> Held {
    let unit = law.terms[0].1;
    let term = |(at, weight): &(usize, f64)| {
        let (sign, factor) = (if weight / unit < 0.0 { '-' } else { '+' }, rounded((weight / unit).abs(), 6));
        let name = &system.coordinate_names()[*at];
        if factor == "1" { format!("{sign} {name}") } else { format!("{sign} {factor}*{name}") }
    };
    let rest = (law.terms.len() > MOST_TERMS_SHOWN).then(|| "+ ...".to_owned());
    let shown: Vec<String> = law.terms.iter().take(MOST_TERMS_SHOWN).map(term).chain(rest).collect();
    Held { sum: shown.join(" ").trim_start_matches("+ ").to_owned(), total: law.total / unit }
}

/// What a system holds.
pub fn totals(system: &System) -> Vec<Held> {
    system.structure.holding.laws.iter().map(|law| words(system, law)).collect()
}

/// Takes the roots that the held totals add out of a list. `root` gives their place from their eigenvalue.
pub fn without_held_roots(system: &System, mut roots: Vec<[f64; 2]>, root: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    for rate in system.structure.holding.laws.iter().map(|_| system.structure.holding.rate) {
        let distance = |[re, im]: &[f64; 2]| (Complex::new(*re, *im) - root(-rate)).norm();
        let nearest = (0..roots.len()).min_by(|a, b| distance(&roots[*a]).total_cmp(&distance(&roots[*b])));
        let is_own = |index: &usize| distance(&roots[*index]) <= OWN_ROOT * (root(-rate).abs() + root(0.0));
        if let Some(index) = nearest.filter(is_own) {
            roots.remove(index);
        }
    }
    roots
}
