//! The test functions of a connecting orbit (Champneys, Kuznetsov and Sandstede, Int. J. Bifurcation Chaos 6, 1996).
//!
//! They use only the leading eigenvalues and their eigenvectors, so their size does not depend on the dimension.

use super::boundary::{Boundary, EndMode};
use super::problem::Problem;
use super::saddle::{Saddle, Side};
use super::window::{Course, MOST_RATIO, Tail, Tails};
use crate::model::Shape;
use crate::numerics::linalg::{Complex, dot, scale};
use crate::results::{BranchKind, PointType};
use crate::solvers::continuation::TestValues;
use crate::solvers::continuation::stability::Class;

/// A flip test is read where the leading mode has decayed by e to this power, or else at the end of the window. At e⁻¹⁵
/// ≈ 3·10⁻⁷ the quadratic terms are negligible, and the mode is still far above rounding.
const DECAY: f64 = 15.0;
/// A flip test is defined only if the orbit is then within this share of its size from the saddle. Further out, the
/// modes of the linearisation do not describe it.
const LINEAR_REACH: f64 = 0.1;
/// No test uses more roots on one side of the axis than a real one and a pair.
const LEADING_ROOTS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum ConnectionTest {
    /// How far the weakest unstable eigenvalue lies right of the axis. The curve ends at its zero, as at those of the
    /// next two.
    UnstableMargin,
    /// How far the weakest stable eigenvalue lies left of the axis.
    StableMargin,
    /// Positive while an orbit leaves a saddle-node on one side and returns on the other.
    Centrality,
    SaddleQuantity,
    /// The discriminant of the two leading eigenvalues.
    Double(Half),
    /// The saddle quantity, plus the real part of the next eigenvalue.
    Divergence(Half),
    /// How far a real eigenvalue is ahead of a pair.
    Triple(Half),
    Flip(Flip),
}

/// A half of the complex plane.
#[derive(Clone, Copy, PartialEq)]
pub enum Half {
    Stable,
    Unstable,
}

/// At a flip, the orbit loses its component along a leading mode, stable or unstable. At an inclination flip, the
/// bounded solution of the adjoint equation does.
#[derive(Clone, Copy, PartialEq)]
pub enum Flip {
    OrbitStable,
    OrbitUnstable,
    InclinationStable,
    InclinationUnstable,
}

/// The eigenvector that each flip's test function uses, or none.
#[derive(Clone, Default)]
pub struct FlipVectors([Vec<f64>; 4]);

impl FlipVectors {
    pub fn of(&self, flip: Flip) -> &[f64] {
        &self.0[flip as usize]
    }

    /// References for another degree, where only the present values mean the same.
    pub fn with_present_only(&self, shape: Shape) -> Self {
        Self(self.0.clone().map(|mut vector| {
            vector.truncate(shape.differential);
            vector.resize(if vector.is_empty() { 0 } else { shape.dimension() }, 0.0);
            vector
        }))
    }
}

/// The roots on each side of the axis, from the axis outwards.
pub struct Leading {
    pub stable: Vec<Complex>,
    pub unstable: Vec<Complex>,
}

impl Leading {
    /// The unstable roots of the equilibrium that the orbit leaves, and the stable roots of the one that it reaches.
    pub fn new(problem: &Problem, Tails { leaving: first, arriving: last }: &Tails<Saddle>) -> Self {
        let (unstable, skipped) = (problem.unstable, problem.unstable + usize::from(problem.has_centre()));
        let roots = |saddle: &Saddle| -> Vec<Complex> {
            let pairs = saddle.spectrum.roots.iter().zip(&saddle.spectrum.classes);
            pairs
                .take_while(|(root, _)| root.re > -saddle.jacobian.faithful_margin())
                .map(|(root, class)| if *class == Class::Steady { root.re.into() } else { *root })
                .collect()
        };
        Self {
            stable: roots(last).into_iter().skip(skipped).take(LEADING_ROOTS).collect(),
            unstable: roots(first).into_iter().take(unstable).rev().take(LEADING_ROOTS).collect(),
        }
    }

    pub fn saddle_quantity(&self) -> Option<f64> {
        Some(self.stable.first()?.re + self.unstable.first()?.re)
    }

    /// The type of a located point, unless its test has vanished for other roots than the type's.
    pub fn identify(&self, test: ConnectionTest) -> Option<PointType> {
        let is_focus = |side: &[Complex]| side.first().is_some_and(|root| root.im != 0.0);
        Some(match test {
            ConnectionTest::UnstableMargin if is_focus(&self.unstable) => PointType::HomSH,
            ConnectionTest::StableMargin if is_focus(&self.stable) => PointType::HomSH,
            ConnectionTest::UnstableMargin | ConnectionTest::StableMargin | ConnectionTest::Centrality => {
                PointType::HomNCH
            }
            ConnectionTest::SaddleQuantity => PointType::HomNS,
            ConnectionTest::Double(Half::Stable) => PointType::HomDRS,
            ConnectionTest::Double(Half::Unstable) => PointType::HomDRU,
            ConnectionTest::Divergence(Half::Stable) if is_focus(&self.stable) => PointType::HomNDS,
            ConnectionTest::Divergence(Half::Unstable) if is_focus(&self.unstable) => PointType::HomNDU,
            ConnectionTest::Divergence(_) => return None,
            ConnectionTest::Triple(Half::Stable) => PointType::Hom3LS,
            ConnectionTest::Triple(Half::Unstable) => PointType::Hom3LU,
            ConnectionTest::Flip(Flip::OrbitStable) => PointType::HomOFS,
            ConnectionTest::Flip(Flip::OrbitUnstable) => PointType::HomOFU,
            ConnectionTest::Flip(Flip::InclinationStable) => PointType::HomIFS,
            ConnectionTest::Flip(Flip::InclinationUnstable) => PointType::HomIFU,
        })
    }
}

/// The discriminant of the two leading roots, if they are both real or a pair.
fn double(side: &[Complex]) -> Option<f64> {
    let [first, second, ..] = side else { return None };
    (first.im == -second.im).then(|| ((first - second) / (first + second)).powi(2).re)
}

/// How far a real root is ahead of a pair, if those three lead.
fn triple(side: &[Complex]) -> Option<f64> {
    match side {
        [real, pair, _] | [pair, _, real] if real.im == 0.0 && pair.im != 0.0 => {
            Some((real.re - pair.re) / (real.re + pair.re))
        }
        _ => None,
    }
}

/// The tests, and the eigenvector of each flip, which is turned to agree with its `reference`. The curve's `tangent` in
/// the parameters gives the adjoint its sign, and is absent where they stand still.
pub fn evaluate(
    problem: &Problem,
    boundary: &dyn Boundary,
    course: &Course,
    tangent: Option<[f64; 2]>,
    references: &FlipVectors,
) -> (TestValues<ConnectionTest>, FlipVectors) {
    let (kind, unstable) = (problem.kind, problem.unstable);
    let (saddles, first) = (boundary.saddles(), &boundary.saddles().leaving);
    let (end, mut vectors) = (course.states.len() - 1, FlipVectors::default());
    if kind == BranchKind::SaddleNodeHomoclinic {
        // A central orbit leaves on one side of the equilibrium, and returns on the other.
        let share = |tail: Tail, index: usize, left: &[f64]| {
            boundary.orbit_share(problem, (course, index), EndMode { tail, rank: unstable }, left)
        };
        let centre = boundary.eigenvector(problem, EndMode { tail: Tail::Leaving, rank: unstable }, Side::Left);
        let sides = centre.map(|left| -share(Tail::Leaving, 0, &left) * share(Tail::Arriving, end, &left));
        let real =
            |rank: Option<usize>| rank.and_then(|rank| first.spectrum.roots.get(rank)).map_or(f64::NAN, |root| root.re);
        let tests = [
            (ConnectionTest::UnstableMargin, real(unstable.checked_sub(1))),
            (ConnectionTest::StableMargin, -real(Some(unstable + 1))),
            (ConnectionTest::Centrality, sides.unwrap_or(f64::NAN) / course.peak.powi(2)),
        ];
        return (tests.into_iter().collect(), vectors);
    }
    let Leading { stable, unstable: rising } = Leading::new(problem, saddles);
    let real = |side: &[Complex], rank: usize| side.get(rank).map(|root| root.re);
    let of_one =
        |terms: [Option<f64>; 3]| terms.into_iter().sum::<Option<f64>>().filter(|_| kind == BranchKind::Homoclinic);
    let margin = |rank: usize, sign: f64| {
        [first, &saddles.arriving]
            .into_iter()
            .filter_map(|saddle| Some(sign * saddle.spectrum.roots.get(rank)?.re))
            .reduce(f64::min)
    };
    let mut tests = vec![
        (ConnectionTest::UnstableMargin, margin(unstable - 1, 1.0)),
        (ConnectionTest::StableMargin, margin(unstable, -1.0)),
        (ConnectionTest::SaddleQuantity, of_one([real(&stable, 0), real(&rising, 0), Some(0.0)])),
        (ConnectionTest::Double(Half::Stable), double(&stable)),
        (ConnectionTest::Double(Half::Unstable), double(&rising)),
        (ConnectionTest::Divergence(Half::Stable), of_one([real(&stable, 0), real(&stable, 1), real(&rising, 0)])),
        (ConnectionTest::Divergence(Half::Unstable), of_one([real(&stable, 0), real(&rising, 0), real(&rising, 1)])),
        (ConnectionTest::Triple(Half::Stable), triple(&stable)),
        (ConnectionTest::Triple(Half::Unstable), triple(&rising)),
    ];
    // A flip test is the component of the orbit, or of the adjoint, along a leading mode far out in a tail. Dividing by
    // the mode's decay since the middle of the orbit makes it independent of where it is read.
    let adjoint = std::cell::LazyCell::new(|| boundary.adjoint(problem, tangent?));
    let flips = [
        (Flip::OrbitStable, unstable, Side::Left, Tail::Arriving),
        (Flip::OrbitUnstable, unstable - 1, Side::Left, Tail::Leaving),
        (Flip::InclinationStable, unstable, Side::Right, Tail::Leaving),
        (Flip::InclinationUnstable, unstable - 1, Side::Right, Tail::Arriving),
    ];
    for (flip, rank, side, tail) in flips {
        let (saddle, mode) = (&saddles[tail], EndMode { tail, rank });
        let (vector, reference) = (&mut vectors.0[flip as usize], references.of(flip));
        // A flip needs a second mode on the same side of the axis, to take over from the leading one.
        let has_rival =
            if rank == unstable { saddle.spectrum.roots.len() > rank + 1 && !stable.is_empty() } else { rank > 0 };
        let mut test = || {
            saddle.spectrum.classes.get(rank).filter(|class| has_rival && **class == Class::Steady)?;
            let decay = |index: usize| {
                tail.sign() * (course.times[index] - course.middle) * saddle.spectrum.roots[rank].re.abs()
            };
            let index =
                (0..=end).filter(|index| decay(*index) <= DECAY).max_by(|a, b| decay(*a).total_cmp(&decay(*b)))?;
            let own = saddle.spectrum.roots.get(if tail == Tail::Leaving { unstable - 1 } else { unstable })?;
            let is_resolved = saddle.spectrum.roots[rank].re.abs() < MOST_RATIO * own.re.abs();
            (is_resolved && course.distances[tail][index] < LINEAR_REACH).then_some(())?;
            *vector = boundary.eigenvector(problem, mode, side)?;
            let sign = dot(vector, reference).signum();
            scale(vector, sign);
            let share = match side {
                Side::Left => boundary.orbit_share(problem, (course, index), mode, vector) / course.peak,
                Side::Right => boundary.adjoint_share(problem, adjoint.as_ref()?, (course, index), mode, vector),
            };
            Some(decay(index).exp() * share)
        };
        tests.push((ConnectionTest::Flip(flip), test()));
    }
    (tests.into_iter().map(|(test, value)| (test, value.unwrap_or(f64::NAN))).collect(), vectors)
}
