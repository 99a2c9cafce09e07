//! A curve of bifurcations: a surface of equilibria or cycles, cut by one or two more equations.
//!
//! The unknowns are the branch's own, which end with the first parameter, and then the critical
//! frequency or angle and the second parameter. Newton's method first returns to the surface, and then
//! solves the small system in directions along it.

use super::signs::{self, Sign};
use crate::continuation::stability::{Critical, Spectrum};
use crate::continuation::{Crossings, Curve, Finding, Plane, Point};
use crate::error::Fault;
use crate::linalg::{Lu, add_scaled, combination, dot, scale};
use crate::results::{BranchKind, BranchPoint, End, EndKind, PointType, Solution, Special};
use nalgebra::DMatrix;
use std::f64::consts::PI;

/// How far the first parameter lies from the end of the unknowns.
pub const FIRST_PARAMETER: usize = 2;
/// A curve of cycles ends where its critical multipliers are off by this much.
const UNDEFINED: f64 = 0.03;

/// The unknowns, or a change of them, by their parts.
#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub branch: &'a [f64],
    pub frequency: f64,
    pub parameters: [f64; 2],
}

impl<'a> Parts<'a> {
    pub fn of(unknowns: &'a [f64]) -> Self {
        let (branch, last) = unknowns.split_at(unknowns.len() - FIRST_PARAMETER);
        Self { branch, frequency: last[0], parameters: [branch[branch.len() - 1], last[1]] }
    }
}

/// What a family finds at a point.
#[derive(Clone, Default)]
pub struct Findings {
    /// The roots besides the critical ones.
    pub others: Spectrum,
    /// How far the critical multipliers are from where they should be.
    pub error: f64,
    /// The normal-form coefficient.
    pub coefficient: Option<f64>,
    /// The same with its poles removed, or any function with its zeros.
    pub degeneracy: Option<f64>,
    /// A vector of arbitrary sign, with which `degeneracy` changes sign.
    pub orientation: Vec<f64>,
}

impl Findings {
    pub fn is_untrusted(&self) -> bool {
        self.error > crate::cycles::TRUSTED
    }
}

pub fn untrusted_end(place: &str) -> End {
    End::new(
        EndKind::Untrusted,
        format!("stopped at {place}, where the multipliers become too inaccurate to define it"),
    )
}

type BranchDetail<F> = <<F as Family>::Branch as Curve>::Detail;

/// The surface, and the equations that make its points critical.
pub trait Family: Sized {
    type Branch: Curve;

    fn branch(&self) -> &Self::Branch;
    fn branch_mut(&mut self) -> &mut Self::Branch;
    fn enter(&mut self, parameters: [f64; 2]) -> Result<(), Fault>;
    /// Linearises, and returns directions along the surface: one more than there are equations.
    fn directions(&mut self, at: Parts) -> Result<Vec<Vec<f64>>, Fault>;
    /// The equations' changes along such a direction, at the point last linearised.
    fn slopes(&self, at: Parts, direction: Parts) -> Vec<f64>;
    /// A change that leads back to the surface.
    fn restoration(&mut self, at: Parts) -> Result<Vec<f64>, Fault>;
    fn equations(&mut self, at: Parts) -> Result<Vec<f64>, Fault>;
    fn examine(&self, at: Parts, detail: &BranchDetail<Self>, small: &Reduced) -> Findings;
    /// Learns that the last linearisation was on the curve.
    fn accept(&mut self) {}
    /// Whether the critical root and one that has joined it have a single eigenvector.
    fn is_defective(&self, small: &Reduced) -> bool;
    /// Adds a point's normal-form coefficients.
    fn describe(&self, at: Parts, special: &mut Special);
    fn ending(&mut self, at: Parts, point: &Point<BranchDetail<Self>>, place: &str) -> Option<End>;
    fn with_branch(&self, branch: Self::Branch) -> Self;
    /// A copy that must be linearised before use.
    fn duplicate(&self) -> Self;
}

/// Orthonormal directions along the surface, and the equations' changes along each.
#[derive(Default)]
pub struct Reduced {
    pub directions: Vec<Vec<f64>>,
    pub slopes: Vec<Vec<f64>>,
}

impl Reduced {
    /// The shares of the directions in the curve's tangent: the cofactors of the slopes.
    fn null(&self) -> Vec<f64> {
        let count = self.slopes.len();
        let matrix = DMatrix::from_fn(count - 1, count, |row, column| self.slopes[column][row]);
        let cofactor = |column: usize| matrix.clone().remove_column(column).determinant() * (-1f64).powi(column as i32);
        let mut null: Vec<f64> = (0..count).map(cofactor).collect();
        let unit = crate::linalg::largest(&null).recip();
        scale(&mut null, unit);
        null
    }

    pub fn combine(&self, shares: &[f64]) -> Vec<f64> {
        combination(
            &shares.iter().zip(&self.directions).map(|(share, direction)| (*share, &direction[..])).collect::<Vec<_>>(),
        )
    }
}

pub struct Locus<F> {
    pub family: F,
    pub kind: BranchKind,
    pub plane: Plane,
    /// The length against which a change of the frequency is measured.
    pub frequency_scale: f64,
    weights: Vec<f64>,
    reduced: Reduced,
    orientation: Vec<f64>,
}

#[derive(Clone)]
pub struct Reading<Detail> {
    branch: (Vec<f64>, Detail),
    pub findings: Findings,
    // Made at once, while the system has the point's parameters.
    record: BranchPoint,
    solution: Solution,
}

impl<F: Family> Locus<F> {
    pub fn new(family: F, kind: BranchKind, plane: Plane, start: &[f64]) -> Self {
        let frequency = Parts::of(start).frequency;
        let frequency_scale = if kind == BranchKind::Hopf && frequency > 0.0 { frequency } else { PI };
        let mut locus = Self {
            family,
            kind,
            plane,
            frequency_scale,
            weights: vec![],
            reduced: Reduced::default(),
            orientation: vec![],
        };
        locus.weigh(start);
        locus
    }

    fn with_family(&self, family: F, start: &[f64]) -> Self {
        let mut locus = Self {
            frequency_scale: self.frequency_scale,
            orientation: self.orientation.clone(),
            ..Self::new(family, self.kind, self.plane.clone(), start)
        };
        locus.weigh(start);
        locus
    }

    pub fn duplicate(&self, start: &[f64]) -> Self {
        self.with_family(self.family.duplicate(), start)
    }

    pub fn weigh(&mut self, unknowns: &[f64]) {
        let second = self.plane.scales(Parts::of(unknowns).parameters)[1];
        self.weights = [self.family.branch().weights(), &[self.frequency_scale.powi(-2), second.powi(-2)]].concat();
    }

    fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.weights).skip(self.unweighted()).map(|((a, b), weight)| a * weight * b).sum()
    }

    fn project_out(&self, vector: &mut [f64], directions: &[Vec<f64>]) {
        for direction in directions {
            add_scaled(vector, -self.inner(vector, direction), direction);
        }
    }

    /// A tangent for the branch, whose one parameter moves as fast as the two together.
    pub fn branch_tangent(&self, unknowns: &[f64], tangent: &[f64]) -> Vec<f64> {
        let ([first, second], tangent) = (self.plane.scales(Parts::of(unknowns).parameters), Parts::of(tangent));
        let speed = tangent.parameters[0].hypot(tangent.parameters[1] * first / second);
        [&tangent.branch[..tangent.branch.len() - 1], &[speed.copysign(tangent.parameters[0])]].concat()
    }

    fn lower(&self, point: &Point<Reading<BranchDetail<F>>>) -> Point<BranchDetail<F>> {
        let (tests, detail) = point.detail.branch.clone();
        Point {
            unknowns: Parts::of(&point.unknowns).branch.to_vec(),
            tangent: self.branch_tangent(&point.unknowns, &point.tangent),
            tests,
            detail,
        }
    }

    /// The unknowns and the tangent of a point whose branch has moved it to another mesh.
    fn raise(point: &Point<Reading<BranchDetail<F>>>, [unknowns, tangent]: [Vec<f64>; 2]) -> [Vec<f64>; 2] {
        [(unknowns, &point.unknowns), (tangent, &point.tangent)]
            .map(|(new, old)| [&new[..new.len() - 1], &old[old.len() - 1 - FIRST_PARAMETER..]].concat())
    }

    fn special(&self, point: &Point<Reading<BranchDetail<F>>>, kind: PointType, critical: Option<Critical>) -> Finding {
        let Finding::Confirmed(mut special, warning) = self.family.branch().confirm(&self.lower(point), None) else {
            return Finding::Rejected(None);
        };
        let (at, record) = (Parts::of(&point.unknowns), self.record(point));
        (special.kind, special.description, special.curve) = (kind, kind.words().to_owned(), Some(self.kind));
        (special.solution, special.point.untrusted) = (self.solution(point), record.untrusted);
        special.point.parameters.0.extend(record.parameters.0);
        special.point.unstable = critical.as_ref().map_or(record.unstable, |critical| critical.unstable);
        (special.omega, special.angle) = (record.omega, record.angle);
        // Elsewhere the coefficient has a pole, or the normal form has other terms.
        if matches!(kind, PointType::UZ | PointType::HH) {
            (special.l1, special.coefficient) = (record.l1, record.coefficient);
        }
        if let Some(critical) = critical {
            signs::add_frequency(&mut special, &critical, self.kind);
        }
        self.family.describe(at, &mut special);
        Finding::Confirmed(special, warning)
    }
}

impl<F: Family> Curve for Locus<F> {
    type Detail = Reading<BranchDetail<F>>;
    type Kind = Sign;

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unweighted(&self) -> usize {
        self.family.branch().unweighted()
    }

    fn linearise(&mut self, unknowns: &[f64], _: &[f64]) -> Result<Vec<f64>, Fault> {
        let (at, mut directions) = (Parts::of(unknowns), Vec::new());
        self.family.enter(at.parameters)?;
        for mut direction in self.family.directions(at)? {
            self.project_out(&mut direction, &directions);
            let norm = self.inner(&direction, &direction).sqrt();
            scale(&mut direction, norm.recip());
            directions.push(direction);
        }
        let slopes = directions.iter().map(|direction| self.family.slopes(at, Parts::of(direction))).collect();
        self.reduced = Reduced { directions, slopes };
        Ok(self.reduced.combine(&self.reduced.null()))
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        self.family.enter(Parts::of(unknowns).parameters)?;
        let mut change = self.family.restoration(Parts::of(unknowns))?;
        self.project_out(&mut change, &self.reduced.directions);
        let restored = combination(&[(1.0, unknowns), (1.0, &change)]);
        self.family.enter(Parts::of(&restored).parameters)?;
        let (mut shares, slopes) = (self.family.equations(Parts::of(&restored))?, &self.reduced.slopes);
        let rows = (0..shares.len()).flat_map(|row| slopes.iter().map(move |slopes| slopes[row]));
        let matrix: Vec<f64> = rows.chain(self.reduced.null()).collect();
        shares.push(0.0);
        Lu::new(&matrix, shares.len())?.solve(&mut shares, 1);
        add_scaled(&mut change, -1.0, &self.reduced.combine(&shares));
        Ok(change)
    }

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<(Vec<f64>, Self::Detail), Fault> {
        let (at, tangent) = (Parts::of(unknowns), self.branch_tangent(unknowns, tangent));
        let (tests, detail) = self.family.branch_mut().examine(at.branch, &tangent)?;
        let mut findings = self.family.examine(at, &detail, &self.reduced);
        if dot(&findings.orientation, &self.orientation) < 0.0 {
            scale(&mut findings.orientation, -1.0);
            findings.degeneracy = findings.degeneracy.map(|value| -value);
        }
        let lower = Point { unknowns: at.branch.to_vec(), tangent, tests, detail };
        let (record, solution) = (self.family.branch().record(&lower), self.family.branch().solution(&lower));
        let tests = signs::tests(self.kind, at.frequency, &findings);
        Ok((tests, Reading { branch: (lower.tests, lower.detail), findings, record, solution }))
    }

    fn observed(&self, point: &Point<Self::Detail>, index: usize) -> f64 {
        self.family.branch().observed(&self.lower(point), index)
    }

    fn crossings(&self, from: &Point<Self::Detail>, to: &Point<Self::Detail>) -> Crossings<Sign> {
        let mut crossings = signs::crossings([from, to].map(|point| (&point.tests[..], &point.detail.findings)));
        // Where a pair collides the parameters turn back. If they go on, the step has leapt a narrow tongue.
        let ([start, end], [before, after]) =
            ([from, to].map(|point| Parts::of(&point.unknowns)), [from, to].map(|point| Parts::of(&point.tangent)));
        let scales = self.plane.scales(start.parameters);
        let onward: f64 = (0..2).map(|k| before.parameters[k] * after.parameters[k] / scales[k].powi(2)).sum();
        crossings.is_ambiguous |= signs::has_passed_its_end(&to.tests)
            && onward > 0.0
            && (end.frequency - start.frequency).abs() > 1e-4 * self.frequency_scale;
        // They turn back at a cusp too, which tells it from a sign that rounding has changed.
        let is_cusp = |sign: Sign| self.kind == BranchKind::CycleFold && matches!(sign, Sign::Degeneracy(_));
        crossings.found.retain(|crossing| !is_cusp(crossing.kind) || onward < 0.0);
        crossings
    }

    fn confirm(&self, point: &Point<Self::Detail>, sign: Option<Sign>) -> Finding {
        let Some(sign) = sign else { return self.special(point, PointType::UZ, None) };
        let is_defective = || self.family.is_defective(&self.reduced);
        match sign.identify(self.kind, Parts::of(&point.unknowns).frequency, &point.detail.findings, is_defective) {
            Some((kind, critical)) => self.special(point, kind, critical),
            None => Finding::Rejected(matches!(sign, Sign::Root(_)).then(|| {
                format!(
                    "a root changes sides at {}, but could not be pinned to the boundary of stability",
                    self.place(&point.unknowns)
                )
            })),
        }
    }

    fn record(&self, point: &Point<Self::Detail>) -> BranchPoint {
        let (at, Reading { findings, record, .. }) = (Parts::of(&point.unknowns), &point.detail);
        let is_hopf = self.kind == BranchKind::Hopf;
        BranchPoint {
            parameters: self.plane.named(at.parameters),
            unstable: findings.others.unstable(),
            untrusted: findings.is_untrusted(),
            omega: is_hopf.then_some(at.frequency.abs()),
            angle: (self.kind == BranchKind::Torus).then(|| at.frequency.sin().abs().atan2(at.frequency.cos())),
            l1: findings.coefficient.filter(|_| is_hopf),
            coefficient: findings.coefficient.filter(|_| !is_hopf),
            ..record.clone()
        }
    }

    fn solution(&self, point: &Point<Self::Detail>) -> Solution {
        let mut solution = point.detail.solution.clone();
        self.plane.write(&mut solution.parameters, Parts::of(&point.unknowns).parameters);
        solution
    }

    fn signature(&self, point: &Point<Self::Detail>) -> Vec<(f64, f64)> {
        let own = point
            .unknowns
            .iter()
            .copied()
            .zip(self.weights.iter().copied())
            .skip(point.unknowns.len() - FIRST_PARAMETER);
        self.family.branch().signature(&self.lower(point)).into_iter().chain(own).collect()
    }

    fn place(&self, unknowns: &[f64]) -> String {
        self.plane.place(Parts::of(unknowns).parameters)
    }

    fn adapt(&mut self, point: &mut Point<Self::Detail>) -> Result<bool, Fault> {
        let (at, mut lower) = (Parts::of(&point.unknowns), self.lower(point));
        self.family.enter(at.parameters)?;
        if self.kind == BranchKind::Hopf {
            self.frequency_scale = self.frequency_scale.max(at.frequency);
        }
        self.orientation.clone_from(&point.detail.findings.orientation);
        let is_rewritten = self.family.branch_mut().adapt(&mut lower)?;
        self.family.accept();
        if is_rewritten {
            [point.unknowns, point.tangent] = Self::raise(point, [lower.unknowns, lower.tangent]);
        }
        self.weigh(&point.unknowns);
        Ok(is_rewritten)
    }

    fn ending(&mut self, point: &Point<Self::Detail>) -> Option<End> {
        let (at, place) = (Parts::of(&point.unknowns), self.place(&point.unknowns));
        if point.detail.findings.error > UNDEFINED {
            return Some(untrusted_end(&place));
        }
        if signs::has_passed_its_end(&point.tests) {
            return Some(End::new(
                EndKind::Bifurcation,
                format!("ended near {place}, where the critical roots turn real"),
            ));
        }
        let lower = self.lower(point);
        self.family.ending(at, &lower, &place)
    }

    fn terminus(&self, special: &Special) -> Option<End> {
        let is_end = matches!(
            (self.kind, special.kind),
            (BranchKind::Hopf, PointType::BT) | (BranchKind::Torus, PointType::R1 | PointType::R2)
        );
        let place = self.plane.place(self.plane.values(&special.solution.parameters));
        is_end.then(|| End::new(EndKind::Bifurcation, format!("ends in the {} point at {place}", special.kind)))
    }

    fn is_noise(&self, _: usize, _: f64) -> bool {
        false
    }

    fn finer(&self, point: &Point<Self::Detail>) -> Option<(Self, [Vec<f64>; 2])> {
        let (branch, moved) = self.family.branch().finer(&self.lower(point))?;
        let moved = Self::raise(point, moved);
        Some((self.with_family(self.family.with_branch(branch), &moved[0]), moved))
    }

    fn step_limit(&self, point: &Point<Self::Detail>) -> f64 {
        self.family.branch().step_limit(&self.lower(point))
    }

    fn position_tolerance(&self) -> f64 {
        self.family.branch().position_tolerance()
    }

    fn singular_distance(&self) -> f64 {
        self.family.branch().singular_distance()
    }
}
