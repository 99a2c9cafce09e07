//! Curves of folds of cycles, period doublings, torus bifurcations and cycles of one period.

use super::locus::{Family, Findings, Parts, Reduced};
use super::signs::{pole_remover, without};
use crate::continuation::stability::Class;
use crate::continuation::{Curve, Plane, Point};
use crate::cycles::{Cycles, Detail, Linearised, Multipliers, Section};
use crate::error::Fault;
use crate::linalg::{Complex, dot};
use crate::results::{BranchKind, End, EndKind, Special};

pub struct Periodic<'a> {
    pub branch: Cycles<'a>,
    kind: BranchKind,
    plane: Plane,
    /// The period, where that is fixed.
    period: f64,
    section: Option<Section>,
}

/// A change of the cycle and both parameters, with the angle at rest.
fn with_angle(mut change: Vec<f64>) -> Vec<f64> {
    change.insert(change.len() - 1, 0.0);
    change
}

impl<'a> Periodic<'a> {
    pub fn new(branch: Cycles<'a>, kind: BranchKind, plane: Plane, period: f64) -> Self {
        Self { branch, kind, plane, period, section: None }
    }

    /// The critical multiplier.
    fn twist(&self, at: Parts) -> Option<Complex> {
        match self.kind {
            BranchKind::CycleFold => Some(Complex::ONE),
            BranchKind::PeriodDoubling => Some(-Complex::ONE),
            BranchKind::Torus => Some(Complex::cis(at.frequency)),
            _ => None,
        }
    }

    fn real_equations(&self, sigma: Complex) -> Vec<f64> {
        if self.kind == BranchKind::Torus { vec![sigma.re, sigma.im] } else { vec![sigma.re] }
    }

    fn linearised(&self) -> Option<&Linearised> {
        self.branch.newton.as_ref().map(|newton| &newton.periodic.linearised)
    }

    /// For each parameter, its change along the first two directions, in units of its scale.
    fn projection(&self, small: &Reduced) -> [[f64; 2]; 2] {
        let scales = self.plane.scales(self.plane.values(self.branch.system.parameters()));
        [0, 1].map(|axis| [0, 1].map(|index| Parts::of(&small.directions[index]).parameters[axis] / scales[axis]))
    }

    /// The change of σ along the fold's own eigenfunction, which vanishes at a cusp.
    fn cusp_test(&self, small: &Reduced) -> Option<f64> {
        let [first, second] = self.projection(small).into_iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)))?;
        let (shares, linearised) = ([second, -first], self.linearised()?);
        let start = linearised.scaled(&small.combine(&shares)[..linearised.dimension()]);
        Some(dot(&shares, &[small.slopes[0][0], small.slopes[1][0]]) / self.section.as_ref()?.share(start).re)
    }
}

impl<'a> Family for Periodic<'a> {
    type Branch = Cycles<'a>;

    fn branch(&self) -> &Self::Branch {
        &self.branch
    }

    fn branch_mut(&mut self) -> &mut Self::Branch {
        &mut self.branch
    }

    fn enter(&mut self, parameters: [f64; 2]) -> Result<(), Fault> {
        self.plane.enter(&mut self.branch.system, parameters)
    }

    fn directions(&mut self, at: Parts) -> Result<Vec<Vec<f64>>, Fault> {
        let second = (self.plane.indices[1], self.plane.scales(at.parameters)[1]);
        let mut directions = self.branch.surface(at.branch, second)?.map(with_angle).to_vec();
        if let Some(twist) = self.twist(at) {
            let periodic = &self.branch.newton.as_ref().ok_or(Fault::Singular)?.periodic;
            let transfer = (&periodic.linearised, periodic.pieces().ok_or(Fault::TooLarge)?);
            self.section = Some(Section::new((&self.branch, self.branch.cycle(at.branch)), transfer, twist, None)?);
        }
        if self.kind == BranchKind::Torus {
            directions.push([vec![0.0; at.branch.len()], vec![1.0, 0.0]].concat());
        }
        Ok(directions)
    }

    fn slopes(&self, at: Parts, direction: Parts) -> Vec<f64> {
        let (cycle, change) = (self.branch.cycle(at.branch), self.branch.cycle(direction.branch));
        let (Some(section), Some(twist), Some(linearised)) = (&self.section, self.twist(at), self.linearised()) else {
            return vec![change.period];
        };
        self.real_equations(match direction.frequency {
            0.0 => section.slope((&self.branch, cycle), linearised, change, &self.plane.speeds(direction.parameters)),
            turn => section.twist_slope() * twist * Complex::new(0.0, turn),
        })
    }

    fn restoration(&mut self, at: Parts) -> Result<Vec<f64>, Fault> {
        self.branch.correction(at.branch).map(with_angle)
    }

    fn equations(&mut self, at: Parts) -> Result<Vec<f64>, Fault> {
        let cycle = self.branch.enter(at.branch)?;
        let Some(twist) = self.twist(at) else { return Ok(vec![cycle.period - self.period]) };
        let linearised = self.branch.linearised(cycle)?;
        let pieces = linearised.stretches(&[], false);
        Ok(self.real_equations(
            Section::new((&self.branch, cycle), (&linearised, &pieces), twist, self.section.as_ref())?.sigma(),
        ))
    }

    fn examine(&self, at: Parts, Detail { multipliers, .. }: &Detail, small: &Reduced) -> Findings {
        let mut exact = vec![Complex::ONE];
        exact.extend(self.twist(at));
        exact.extend(self.twist(at).filter(|_| self.kind == BranchKind::Torus).map(|twist| twist.conj()));
        let (roots, error) = without(multipliers.raw.clone(), &exact);
        let mut findings = Findings { others: Multipliers::classify(roots), error, ..Findings::default() };
        let form = || self.branch.normal_form(self.branch.cycle(at.branch));
        let remover = |class: Class, pole: f64| pole_remover(&findings.others, class, pole, 0.5);
        let (coefficient, factor) = match (self.kind, self.twist(at)) {
            (BranchKind::PeriodDoubling, _) => (form().and_then(|form| form.flip()), remover(Class::Flip, -1.0)),
            // The coefficient also has poles at the resonances 1:1 and 1:3.
            (BranchKind::Torus, Some(twist)) => {
                (form().and_then(|form| form.torus(twist)), (1.0 - twist.re) * (twist.re + 0.5))
            }
            (BranchKind::CycleFold, _) => {
                let orientation = self.section.iter().flat_map(Section::adjoint).map(|entry| entry.re).collect();
                return Findings { degeneracy: self.cusp_test(small), orientation, ..findings };
            }
            _ => return findings,
        };
        let factor = factor * remover(Class::Steady, 1.0);
        findings.coefficient = coefficient.ok().filter(|value| value.is_finite());
        findings.degeneracy = findings.coefficient.map(|value| value * factor);
        findings
    }

    fn is_defective(&self, small: &Reduced) -> bool {
        // The trivial multiplier is doubled where the surface folds over the plane.
        let [[a, b], [c, d]] = self.projection(small);
        self.section.as_ref().map_or((a * d - b * c).abs() < 1e-4 * a.hypot(b).max(c.hypot(d)), |section| {
            section.twist_slope().norm() < 1e-4
        })
    }

    fn describe(&self, _: Parts, _: &mut Special) {}

    fn ending(&mut self, _: Parts, point: &Point<Detail>, place: &str) -> Option<End> {
        let kind = self.branch.ending(point)?.kind;
        let reason = match kind {
            EndKind::Hopf => "shrank into a Hopf point",
            EndKind::Halving => "merged with the cycles of half the period",
            // The period may grow with the second parameter alone.
            _ if point.tests.first().is_some_and(|turning| turning.abs() > 1e-4) => return None,
            _ => "nears a homoclinic or heteroclinic orbit",
        };
        Some(End::new(kind, format!("{reason} near {place}")))
    }

    fn with_branch(&self, branch: Self::Branch) -> Self {
        Self::new(branch, self.kind, self.plane.clone(), self.period)
    }

    fn duplicate(&self) -> Self {
        self.with_branch(self.branch.duplicate())
    }
}
