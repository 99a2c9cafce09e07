//! The tests along a curve, and the points of codimension two that they announce.

use super::locus::Findings;
use crate::continuation::stability::{self, Change, Class, Critical, Expected, Spectrum, nearest};
use crate::continuation::{Crossing, Crossings};
use crate::linalg::Complex;
use crate::results::{BranchKind, PointType, Special};

/// The tests before those of the other roots, in order.
const DEGENERACY: usize = 0;
const COLLISION: usize = 1;
const THIRD: usize = 2;
const QUARTER: usize = 3;

#[derive(Clone, Copy)]
pub enum Sign {
    /// The coefficient vanishes; a true zero is small against this.
    Degeneracy(f64),
    /// The critical pair meets on the real axis.
    Collision,
    Resonance(PointType),
    /// Another root reaches the boundary of stability.
    Root(Expected),
}

pub fn tests(kind: BranchKind, frequency: f64, findings: &Findings) -> Vec<f64> {
    let (sin, cos) = frequency.sin_cos();
    let of_frequency = match kind {
        BranchKind::Hopf => [frequency, f64::NAN, f64::NAN],
        BranchKind::Torus => [sin, cos + 0.5, cos],
        _ => [f64::NAN; 3],
    };
    let degeneracy = findings.degeneracy.unwrap_or(f64::NAN);
    let tests = [degeneracy].into_iter().chain(of_frequency).chain(findings.others.growth.iter().copied());
    if findings.is_untrusted() { vec![] } else { tests.collect() }
}

pub fn has_passed_its_end(tests: &[f64]) -> bool {
    tests.get(COLLISION).is_some_and(|test| *test < 0.0)
}

pub fn crossings([(before, from), (after, to)]: [(&[f64], &Findings); 2]) -> Crossings<Sign> {
    if before.is_empty() || after.is_empty() {
        return Crossings { found: vec![], is_ambiguous: false };
    }
    let roots = stability::crossings((1.0, &from.others), (1.0, &to.others));
    let of_root = |crossing: Crossing<Expected>| Crossing {
        test: crossing.test + QUARTER,
        kind: Sign::Root(crossing.kind),
        is_singular: crossing.is_singular,
    };
    let mut found: Vec<_> = roots.found.into_iter().map(of_root).collect();
    let size =
        [from, to].iter().filter_map(|findings| findings.coefficient).fold(0.0, |most, value| value.abs().max(most));
    let signs = [
        (COLLISION, Sign::Collision),
        (THIRD, Sign::Resonance(PointType::R3)),
        (QUARTER, Sign::Resonance(PointType::R4)),
        (DEGENERACY, Sign::Degeneracy(size)),
    ];
    for (test, kind) in signs.into_iter().filter(|(test, _)| before[*test] * after[*test] < 0.0) {
        // Where a pole is missing by symmetry, its removal has put a zero on the other point.
        let is_singular = test == COLLISION || (test == DEGENERACY && !found.is_empty());
        found.push(Crossing { test, kind, is_singular });
    }
    Crossings { found, is_ambiguous: roots.is_ambiguous }
}

impl Sign {
    /// The type of a located point, unless its defining condition fails there.
    pub fn identify(
        self,
        curve: BranchKind,
        frequency: f64,
        findings: &Findings,
        is_defective: impl Fn() -> bool,
    ) -> Option<(PointType, Option<Critical>)> {
        use BranchKind::{Branching, CycleFold, Fold, Hopf, PeriodDoubling, Torus};
        use PointType as Type;
        let kind = match (self, curve) {
            (Self::Degeneracy(_), Fold) => Type::CP,
            (Self::Degeneracy(_), CycleFold) => Type::CPC,
            (Self::Degeneracy(size), _) if findings.coefficient.is_none_or(|value| value.abs() > 1e-3 * size) => {
                return None;
            }
            (Self::Degeneracy(_), Hopf) => Type::GH,
            (Self::Degeneracy(_), PeriodDoubling) => Type::GPD,
            (Self::Degeneracy(_), _) => Type::CH,
            (Self::Collision, Hopf) => Type::BT,
            (Self::Collision, _) if frequency.sin().abs() > 1e-4 => return None,
            (Self::Collision, _) if frequency.cos() > 0.0 => Type::R1,
            (Self::Collision, _) => Type::R2,
            (Self::Resonance(kind), _) => kind,
            (Self::Root(expected), _) => {
                let critical = expected.verify(&findings.others)?;
                let kind = match (curve, critical.change) {
                    (Fold | Branching, Change::Oscillation) => Type::ZH,
                    (Fold | Branching, _) if is_defective() => Type::BT,
                    (Fold | Branching, _) => Type::BP,
                    (Hopf, Change::Oscillation) => Type::HH,
                    (Hopf, _) => Type::ZH,
                    (CycleFold, Change::Flip) | (PeriodDoubling, Change::Branching) => Type::LPPD,
                    (CycleFold, Change::Oscillation) | (Torus, Change::Branching) => Type::LPNS,
                    (PeriodDoubling, Change::Oscillation) | (Torus, Change::Flip) => Type::PDNS,
                    (CycleFold, _) if is_defective() => Type::R1,
                    (PeriodDoubling, _) if is_defective() => Type::R2,
                    (Torus, _) => Type::NSNS,
                    (_, Change::Flip) => Type::PD,
                    (_, Change::Oscillation) => Type::NS,
                    _ if is_defective() => Type::LPC,
                    _ => Type::BPC,
                };
                return Some((kind, Some(critical)));
            }
        };
        Some((kind, None))
    }
}

/// Records the frequency or the angle of a pair that has reached the boundary.
pub fn add_frequency(special: &mut Special, critical: &Critical, curve: BranchKind) {
    special.multiplicity = critical.multiplicity;
    if critical.change != Change::Oscillation {
        return;
    }
    let (field, name, value) = match curve.has_cycles() {
        true => (&mut special.angle, "angle2", critical.root.arg().abs()),
        false => (&mut special.omega, "omega2", critical.root.im.abs()),
    };
    match field {
        Some(_) => drop(special.coefficients.0.insert(name.to_owned(), value)),
        None => *field = Some(value),
    }
}

/// The roots besides those that should be `exact`, and how far they may be off.
///
/// A root that is about to join a critical one forms a Jordan block with it. Each is then off by the
/// square root of the error, but their sum is not.
pub fn without(mut roots: Vec<Complex>, exact: &[Complex]) -> (Vec<Complex>, f64) {
    const ENTANGLED: f64 = 1e6;
    let excess: Complex =
        exact.iter().filter_map(|value| Some(roots.swap_remove(nearest(&roots, *value)?) - value)).sum();
    let distance = |root: Complex| exact.iter().map(|value| (root - value).norm()).fold(f64::INFINITY, f64::min);
    let partner = roots.iter_mut().min_by(|a, b| distance(**a).total_cmp(&distance(**b)));
    let mut error = excess.norm();
    if let Some(partner) =
        partner.filter(|root| distance(**root) < ENTANGLED * error && (**root + excess).im.abs() <= 1e-6 * error)
    {
        error *= distance(*partner).min(1.0);
        *partner = (*partner + excess).re.into();
    }
    (roots, error)
}

/// A factor that changes sign where a real root passes `pole`, and is ±1 while all are further than `reach` from it.
pub fn pole_remover(others: &Spectrum, class: Class, pole: f64, reach: f64) -> f64 {
    let distance = others.roots.iter().map(|root| (root - pole).norm()).fold(reach, f64::min);
    (distance / reach) * if others.parity(class) { -1.0 } else { 1.0 }
}
