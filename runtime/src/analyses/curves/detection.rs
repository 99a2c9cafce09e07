//! The test functions along a curve, and the points of codimension two that they announce.

use super::bifurcation::{Bifurcation, Degeneracy, Findings, Frequency};
use crate::results::PointType;
use crate::solvers::continuation::stability::{Critical, Expected, Stability, StabilityTest};
use crate::solvers::continuation::{Detected, Regularity, SignChange, TestValues, stability};

/// A coefficient has vanished when it is this small beside its values at the ends of the step. At a located zero it is
/// far smaller, and at a pole it is larger than they are.
const VANISHED: f64 = 1e-3;
/// A pair of multipliers has collided when the sine of its angle is below this. The parameters vary with the square of
/// the angle there, so this is the square root of the default tolerance.
const COLLIDED: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub enum CurveTest {
    /// [`Findings::degeneracy`].
    Degeneracy,
    /// ω or sin θ, which vanishes where the critical pair meets on the real axis.
    Collision,
    /// cos θ + ½, for the resonance 1:3.
    Third,
    /// cos θ, for the resonance 1:4.
    Quarter,
    /// That of a root besides the critical ones.
    Root(StabilityTest),
}

#[derive(Clone, Copy)]
pub enum Expectation {
    /// The bifurcation degenerates. `size` is that of its coefficient at the ends of the step.
    Degeneracy {
        size: f64,
    },
    Collision,
    Resonance(PointType),
    /// Another root reaches the boundary of stability.
    Root(Expected),
}

pub fn test_values(frequency: Frequency, value: f64, findings: &Findings) -> TestValues<CurveTest> {
    if findings.is_untrusted() {
        return TestValues::none();
    }
    let (sin, cos) = value.sin_cos();
    let of_frequency = match frequency {
        Frequency::Absent => vec![],
        Frequency::Omega => vec![(CurveTest::Collision, value)],
        Frequency::Angle => vec![(CurveTest::Collision, sin), (CurveTest::Third, cos + 0.5), (CurveTest::Quarter, cos)],
    };
    let of_roots = findings
        .others
        .growth
        .iter()
        .enumerate()
        .map(|(rank, growth)| (CurveTest::Root(StabilityTest::Growth(rank)), *growth));
    [(CurveTest::Degeneracy, findings.degeneracy.unwrap_or(f64::NAN))]
        .into_iter()
        .chain(of_frequency)
        .chain(of_roots)
        .collect()
}

/// The sign changes between the two ends of a step.
pub fn between([before, after]: [&TestValues<CurveTest>; 2], ends: [&Findings; 2]) -> Detected<CurveTest, Expectation> {
    if before.is_empty() || after.is_empty() {
        return Detected::nothing();
    }
    // On a branch, a turn of the parameter announces a fold. On a curve it does not, so `turning` is held constant.
    let [from, to] = ends.map(|findings| Stability { turning: 1.0, spectrum: &findings.others });
    let roots = stability::sign_changes(from, to);
    let of_root = |SignChange { test, expected, regularity }| SignChange {
        test: CurveTest::Root(test),
        expected: Expectation::Root(expected),
        regularity,
    };
    let mut found: Vec<_> = roots.found.into_iter().map(of_root).collect();
    let size = ends.iter().filter_map(|findings| findings.coefficient).fold(0.0, |most, value| value.abs().max(most));
    let own = [
        (CurveTest::Collision, Expectation::Collision),
        (CurveTest::Third, Expectation::Resonance(PointType::R3)),
        (CurveTest::Quarter, Expectation::Resonance(PointType::R4)),
        (CurveTest::Degeneracy, Expectation::Degeneracy { size }),
    ];
    for (test, expected) in own.into_iter().filter(|(test, _)| before.value(*test) * after.value(*test) < 0.0) {
        let regularity = match test {
            CurveTest::Collision => Regularity::Singular,
            // The degeneracy has a factor that cancels a pole where another root crosses. If a symmetry has removed
            // that pole, the factor leaves a zero there, which coincides with the other point.
            CurveTest::Degeneracy if !found.is_empty() => Regularity::Touching,
            _ => Regularity::Regular,
        };
        found.push(SignChange { test, expected, regularity });
    }
    Detected { found, is_ambiguous: roots.is_ambiguous }
}

impl Expectation {
    /// The type of a located point, unless its defining condition fails there.
    pub fn identify(
        self,
        bifurcation: &dyn Bifurcation,
        frequency: f64,
        findings: &Findings,
        is_defective: &dyn Fn() -> bool,
    ) -> Option<(PointType, Option<Critical>)> {
        let kind = match self {
            Self::Degeneracy { size } => match bifurcation.degeneracy()? {
                Degeneracy::Coefficient(_)
                    if findings.coefficient.is_none_or(|value| value.abs() > VANISHED * size) =>
                {
                    return None;
                }
                Degeneracy::Plain(kind) | Degeneracy::Turning(kind) | Degeneracy::Coefficient(kind) => kind,
            },
            Self::Collision if bifurcation.frequency() == Frequency::Omega => PointType::BT,
            Self::Collision if frequency.sin().abs() > COLLIDED => return None,
            Self::Collision if frequency.cos() > 0.0 => PointType::R1,
            Self::Collision => PointType::R2,
            Self::Resonance(kind) => kind,
            Self::Root(expected) => {
                let critical = expected.verify(&findings.others)?;
                return Some((bifurcation.with_root(critical.change, is_defective), Some(critical)));
            }
        };
        Some((kind, None))
    }
}
