//! The test functions of a connecting orbit (Champneys, Kuznetsov and Sandstede, Int. J. Bifurcation Chaos 6, 1996).
//!
//! They use only the leading eigenvalues and their eigenvectors, so their size does not depend on the dimension.

use super::boundary::Boundary;
use super::saddle::{Saddle, Side};
use super::window::Course;
use crate::continuation::stability::Class;
use crate::linalg::{Complex, difference, dot, largest, scale};
use crate::results::{BranchKind, PointType};

/// What each test announces, in order. The first two end the curve.
pub const TYPES: [PointType; 13] = {
    use PointType::*;
    [HomNCH, HomNCH, HomNS, HomDRS, HomDRU, HomNDS, HomNDU, Hom3LS, Hom3LU, HomOFS, HomOFU, HomIFS, HomIFU]
};
pub const FIRST_FLIP: usize = 9;
/// A flip test is read where the leading mode has decayed by e to this power, or at the end.
const DECAY: f64 = 15.0;

/// The roots on each side of the axis, from the axis outwards.
pub struct Leading {
    pub stable: Vec<Complex>,
    pub unstable: Vec<Complex>,
}

impl Leading {
    /// The first `unstable` roots of one saddle, and those after the first `skipped` of another.
    pub fn new((first, unstable): (&Saddle, usize), (last, skipped): (&Saddle, usize)) -> Self {
        let roots = |saddle: &Saddle| -> Vec<Complex> {
            let pairs = saddle.spectrum.roots.iter().zip(&saddle.spectrum.classes);
            pairs
                .take_while(|(root, _)| root.re > -saddle.jacobian.faithful_margin())
                .map(|(root, class)| if *class == Class::Steady { root.re.into() } else { *root })
                .collect()
        };
        Self {
            stable: roots(last).into_iter().skip(skipped).take(3).collect(),
            unstable: roots(first).into_iter().take(unstable).rev().take(3).collect(),
        }
    }

    pub fn saddle_quantity(&self) -> Option<f64> {
        Some(self.stable.first()?.re + self.unstable.first()?.re)
    }

    /// The type of a located point, unless its test has vanished for other roots than the type's.
    pub fn identify(&self, test: usize) -> Option<PointType> {
        let is_focus = |side: &[Complex]| side.first().is_some_and(|root| root.im != 0.0);
        match (test, TYPES[test]) {
            (0, _) if is_focus(&self.unstable) => Some(PointType::HomSH),
            (1, _) if is_focus(&self.stable) => Some(PointType::HomSH),
            (_, PointType::HomNDS) if !is_focus(&self.stable) => None,
            (_, PointType::HomNDU) if !is_focus(&self.unstable) => None,
            (_, kind) => Some(kind),
        }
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

/// The tests, and the eigenvector of each flip, which is turned to agree with its `reference`.
pub fn evaluate(
    kind: BranchKind,
    (boundary, unstable): (&Boundary, usize),
    (course, tangent): (&Course, [f64; 2]),
    references: &[Vec<f64>; 4],
) -> (Vec<f64>, [Vec<f64>; 4]) {
    let (linearised, saddles) = (&boundary.linearised, &boundary.saddles);
    let (first, last) = (&saddles[0], &saddles[saddles.len() - 1]);
    let offset = |index: usize, saddle: &Saddle| linearised.scaled(&difference(&course.states[index], &saddle.state));
    let eigenvector =
        |saddle: &Saddle, rank: usize, side: Side| saddle.subspace(linearised, rank..rank + 1, side).ok()?.pop();
    let (end, mut vectors) = (course.states.len() - 1, <[Vec<f64>; 4]>::default());
    if kind == BranchKind::SaddleNodeHomoclinic {
        // A central orbit leaves on one side of the equilibrium, and returns on the other.
        let sides = eigenvector(first, unstable, Side::Left)
            .map(|left| -dot(&left, &offset(0, first)) * dot(&left, &offset(end, first)));
        let real =
            |rank: Option<usize>| rank.and_then(|rank| first.spectrum.roots.get(rank)).map_or(f64::NAN, |root| root.re);
        return (
            vec![
                real(unstable.checked_sub(1)),
                -real(Some(unstable + 1)),
                sides.unwrap_or(f64::NAN) / course.peak.powi(2),
            ],
            vectors,
        );
    }
    let Leading { stable, unstable: rising } = Leading::new((first, unstable), (last, unstable));
    let real = |side: &[Complex], rank: usize| side.get(rank).map(|root| root.re);
    let of_one =
        |terms: [Option<f64>; 3]| terms.into_iter().sum::<Option<f64>>().filter(|_| kind == BranchKind::Homoclinic);
    let margin = |rank: usize, sign: f64| {
        saddles.iter().filter_map(|saddle| Some(sign * saddle.spectrum.roots.get(rank)?.re)).reduce(f64::min)
    };
    let mut tests = vec![
        margin(unstable - 1, 1.0),
        margin(unstable, -1.0),
        of_one([real(&stable, 0), real(&rising, 0), Some(0.0)]),
        double(&stable),
        double(&rising),
        of_one([real(&stable, 0), real(&stable, 1), real(&rising, 0)]),
        of_one([real(&stable, 0), real(&rising, 0), real(&rising, 1)]),
        triple(&stable),
        triple(&rising),
    ];
    // The orbit's, and the adjoint's, share of the leading mode: each is carried back to the middle of the orbit.
    let adjoint = boundary.adjoint(tangent);
    let flips = [
        (last, unstable, Side::Left, 1.0),
        (first, unstable - 1, Side::Left, -1.0),
        (first, unstable, Side::Right, -1.0),
        (last, unstable - 1, Side::Right, 1.0),
    ];
    for (((saddle, rank, side, way), vector), reference) in flips.into_iter().zip(&mut vectors).zip(references) {
        let has_rival =
            if rank == unstable { saddle.spectrum.roots.len() > rank + 1 && !stable.is_empty() } else { rank > 0 };
        let mut test = || {
            saddle.spectrum.classes.get(rank).filter(|class| has_rival && **class == Class::Steady)?;
            let decay =
                |index: usize| way * (course.times[index] - course.middle) * saddle.spectrum.roots[rank].re.abs();
            let index =
                (0..=end).filter(|index| decay(*index) <= DECAY).max_by(|a, b| decay(*a).total_cmp(&decay(*b)))?;
            let distance = offset(index, saddle);
            *vector = eigenvector(saddle, rank, side).filter(|_| largest(&distance) < 0.1 * course.peak)?;
            let sign = dot(vector, reference).signum();
            scale(vector, sign);
            Some(
                decay(index).exp()
                    * if side == Side::Left {
                        dot(vector, &distance) / course.peak
                    } else {
                        dot(vector, &adjoint[index])
                    },
            )
        };
        tests.push(test());
    }
    (tests.into_iter().map(|test| test.unwrap_or(f64::NAN)).collect(), vectors)
}
