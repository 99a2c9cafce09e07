//! Bifurcations as crossings of eigenvalues or multipliers, for equilibria and cycles alike.
//!
//! The test functions are the tangent's parameter component, and the growth rate of the k-th most
//! unstable root for each k. These are continuous, cannot overflow, and change sign even when two roots cross
//! together. No determinant is needed: a real root that crosses is a fold if the branch turns, and
//! a branch point if it does not; a turn without a crossing is a pitchfork seen from its side branch.

use super::curve::{Detected, Regularity, SignChange, TestValues};
use crate::numerics::linalg::Complex;
use crate::system::Metric;

/// Where the tangent's parameter component is this small, its sign is rounding error. The value is a few times √ε; a
/// higher one would hide the folds of steep branches.
const VERTICAL: f64 = 1e-7;
/// Above this, that component is far enough from rounding errors for its decrease to mean something.
const CLEARLY_SLOPING: f64 = 1e3 * VERTICAL;
/// A step ends too near a fold if that component falls to this share of its first value. A higher value rejects more
/// steps, and a lower one lets errors separate the turn from the crossing.
const NEAR_FOLD: f64 = 5e-3;
/// A located root must be this near the boundary, relative to its movement over the step. A root that jumps across,
/// where the model is not smooth, stays at a distance of order 1.
const ON_BOUNDARY: f64 = 1e-2;
/// Roots whose growth rates differ by this share of their movement cross as one. A lower value splits roots that a
/// symmetry makes equal, and a higher one merges distinct bifurcations.
const SAME_GROWTH: f64 = 1e-6;

/// The test functions of a branch in one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StabilityTest {
    /// The parameter's share of the unit tangent.
    Turning,
    /// The growth rate of the root with this rank, counted from the most unstable one.
    Growth(usize),
    /// The product of 1 − μ over the multipliers, or of 1 + μ, which vanishes where one passes +1 or −1.
    Passing(Class),
}

impl StabilityTest {
    pub fn is_noise(self, value: f64) -> bool {
        self == Self::Turning && value.abs() < VERTICAL
    }
}

/// What is compared at the two ends of a step.
pub struct Stability<'a> {
    /// The value of [`StabilityTest::Turning`].
    pub turning: f64,
    pub spectrum: &'a Spectrum,
}

/// How a root lies on the boundary of stability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An eigenvalue 0 or a multiplier 1.
    Steady,
    /// A multiplier −1.
    Flip,
    /// One of a conjugate pair.
    Oscillating,
}

/// The bifurcations of codimension one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Fold,
    Branching,
    Flip,
    Oscillation,
}

/// Roots from the most unstable down.
#[derive(Clone, Debug, Default)]
pub struct Spectrum {
    pub roots: Vec<Complex>,
    /// Positive for an unstable root.
    pub growth: Vec<f64>,
    pub classes: Vec<Class>,
}

impl Spectrum {
    /// Sorts roots by `growth`, with the upper one of a pair first.
    pub fn new(roots: Vec<Complex>, growth: impl Fn(Complex) -> f64, class: impl Fn(Complex) -> Class) -> Self {
        let mut rated: Vec<(f64, Complex)> = roots.into_iter().map(|root| (growth(root), root)).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.im.total_cmp(&a.1.im)));
        let (growth, roots): (_, Vec<_>) = rated.into_iter().unzip();
        Self { growth, classes: roots.iter().map(|root| class(*root)).collect(), roots }
    }

    pub fn unstable(&self) -> usize {
        self.growth.iter().take_while(|growth| **growth > 0.0).count()
    }

    /// The tests, where `turning` is the parameter's share of the unit tangent.
    pub fn tests(&self, turning: f64) -> TestValues<StabilityTest> {
        let growth = self.growth.iter().enumerate().map(|(rank, growth)| (StabilityTest::Growth(rank), *growth));
        [(StabilityTest::Turning, turning)].into_iter().chain(growth).collect()
    }

    /// The leading roots as pairs of real and imaginary part.
    pub fn leading(&self, count: usize) -> Vec<[f64; 2]> {
        self.roots.iter().take(count).map(|root| [root.re, root.im]).collect()
    }

    /// Whether an odd number of the unstable roots are of this class.
    pub fn parity(&self, class: Class) -> bool {
        self.classes[..self.unstable()].iter().filter(|other| **other == class).count() % 2 == 1
    }
}

/// What a crossing is expected to be, and which root makes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Expected {
    pub change: Change,
    pub root: Option<usize>,
    /// How far the root's growth rate moved over the step; a true zero is small against this.
    pub travel: f64,
}

/// The roots on the boundary of stability at a bifurcation.
pub struct Critical {
    pub change: Change,
    pub root: Complex,
    /// The number of real roots, or of pairs.
    pub multiplicity: usize,
    /// The number of unstable roots besides them.
    pub unstable: usize,
}

impl Expected {
    /// The root that should be critical: the one that crossed, or else the real one nearest the boundary.
    fn candidate(&self, spectrum: &Spectrum) -> Option<usize> {
        let steady = (0..spectrum.roots.len()).filter(|&k| spectrum.classes[k] == Class::Steady);
        let nearest = || steady.min_by(|&a, &b| spectrum.growth[a].abs().total_cmp(&spectrum.growth[b].abs()));
        self.root.or_else(nearest).filter(|root| *root < spectrum.roots.len())
    }

    /// The bifurcation at a located point, unless no root lies on the boundary there.
    pub fn verify(&self, spectrum: &Spectrum) -> Option<Critical> {
        let k = self.candidate(spectrum).filter(|&k| spectrum.growth[k].abs() <= ON_BOUNDARY * self.travel)?;
        let together: Vec<usize> = (0..spectrum.roots.len())
            .filter(|&other| (spectrum.growth[other] - spectrum.growth[k]).abs() <= SAME_GROWTH * self.travel)
            .collect();
        let class = spectrum.classes[k];
        let change = match (class, self.change) {
            (Class::Steady, Change::Fold) => Change::Fold,
            (Class::Steady, _) => Change::Branching,
            (Class::Flip, _) => Change::Flip,
            (Class::Oscillating, _) => Change::Oscillation,
        };
        let multiplicity = together.len().div_ceil(if class == Class::Oscillating { 2 } else { 1 });
        Some(Critical { change, root: spectrum.roots[k], multiplicity, unstable: together[0] })
    }
}

/// The parameter's share of a tangent, whose last entry it is.
pub fn turning(tangent: &[f64], metric: &Metric) -> f64 {
    let length = metric
        .measured(tangent)
        .iter()
        .zip(&metric.weights)
        .map(|(entry, weight)| entry * entry * weight)
        .sum::<f64>()
        .sqrt();
    tangent[tangent.len() - 1] * metric.parameter_weight().sqrt() / length
}

/// The bifurcations between two points, given the turning test and the spectrum of each.
pub fn sign_changes(from: Stability, to: Stability) -> Detected<StabilityTest, Expected> {
    let (Stability { turning: turning_from, spectrum: from }, Stability { turning: turning_to, spectrum: to }) =
        (from, to);
    let (before, after) = (from.unstable(), to.unstable());
    let known = from.roots.len().min(to.roots.len());
    let mut is_ambiguous = before.max(after) > known;
    let crossed = before.min(after)..before.max(after).min(known);
    let is_vertical = turning_from.abs().min(turning_to.abs()) < VERTICAL;
    // If a step ends very near a fold, the turn and the crossing could fall into different steps.
    is_ambiguous |= turning_from.abs() > CLEARLY_SLOPING && turning_to.abs() < NEAR_FOLD * turning_from.abs();
    let turned = !is_vertical && turning_from * turning_to < 0.0;
    for class in [Class::Steady, Class::Flip] {
        let odd = crossed.clone().filter(|&k| from.classes[k] == class).count() % 2 == 1;
        is_ambiguous |= (from.parity(class) != to.parity(class)) != odd;
    }
    let steady = crossed.clone().filter(|&k| from.classes[k] == Class::Steady).count();
    let mut found: Vec<SignChange<StabilityTest, Expected>> = Vec::new();
    for k in crossed {
        is_ambiguous |= from.classes[k] != to.classes[k];
        let travel = (from.growth[k] - to.growth[k]).abs();
        let is_same = |earlier: usize| {
            [from, to]
                .iter()
                .all(|spectrum| (spectrum.growth[earlier] - spectrum.growth[k]).abs() <= SAME_GROWTH * travel)
        };
        if found.last().and_then(|earlier| earlier.expected.root).is_some_and(is_same) {
            continue;
        }
        let change = match from.classes[k] {
            Class::Steady if (turned || is_vertical) && steady == 1 => Change::Fold,
            Class::Steady => Change::Branching,
            Class::Flip => Change::Flip,
            Class::Oscillating => Change::Oscillation,
        };
        found.push(SignChange {
            test: StabilityTest::Growth(k),
            expected: Expected { change, root: Some(k), travel },
            regularity: if change == Change::Branching { Regularity::Singular } else { Regularity::Regular },
        });
    }
    let branchings = found.iter().filter(|change| change.regularity.is_singular()).count();
    is_ambiguous |= turned && branchings > 1;
    if turned && steady == 0 {
        let mut expected = Expected { change: Change::Branching, root: None, travel: 0.0 };
        expected.travel =
            [from, to].iter().filter_map(|spectrum| Some(spectrum.growth[expected.candidate(spectrum)?].abs())).sum();
        found.push(SignChange { test: StabilityTest::Turning, expected, regularity: Regularity::Touching });
    }
    Detected { found, is_ambiguous }
}

/// The position of the root nearest a value.
pub fn nearest(roots: &[Complex], to: Complex) -> Option<usize> {
    (0..roots.len()).min_by(|a, b| (roots[*a] - to).norm().total_cmp(&(roots[*b] - to).norm()))
}
