//! Curves of folds, branch points and Hopf points.
//!
//! Bordering Δ(0) reduces G(x, p) = 0 to one equation φ(s, p) = 0 (Lyapunov and Schmidt), which stays
//! regular at folds. A fold has φ = ∂φ/∂s = 0, and a branch point ∂φ/∂s = ∂φ/∂p = 0. A Hopf point has
//! φ = 0 and a singular Δ(iω).

use super::locus::{Family, Findings, Parts, Reduced};
use super::signs::{pole_remover, without};
use crate::continuation::stability::Class;
use crate::continuation::{Curve, Plane, Point};
use crate::equilibria::normal_form::first_lyapunov_coefficient;
use crate::equilibria::{Detail, Equilibria, Pivot, spectrum, steady};
use crate::error::Fault;
use crate::linalg::{Borders, Complex, add_multiple, complex, dot, joined, parts};
use crate::results::{BranchKind, End, EndKind, Special};
use crate::system::{Jacobian, polarise};
use std::sync::Arc;

pub struct Steady<'a> {
    pub branch: Equilibria<'a>,
    kind: BranchKind,
    plane: Plane,
    linear: Option<Linear>,
    /// The critical matrix's borders, from the last accepted point. Off the curve, its least singular vectors can be others.
    borders: Option<Borders>,
}

struct Linear {
    jacobian: Arc<Jacobian>,
    zero: Pivot,
    hopf: Option<Pivot>,
    /// The directions of s and of each parameter.
    basis: [Vec<f64>; 3],
    /// The parameter whose derivative vanishes on a curve of branch points.
    axis: usize,
}

fn coordinates(at: Parts<'_>) -> &[f64] {
    &at.branch[..at.branch.len() - 1]
}

fn real(vector: &[Complex]) -> Vec<f64> {
    vector.iter().map(|entry| entry.re).collect()
}

fn change(coordinates: &[Complex], frequency: f64, [first, second]: [f64; 2]) -> Vec<f64> {
    [real(coordinates), vec![first, frequency, second]].concat()
}

const AXES: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

impl<'a> Steady<'a> {
    pub fn new(branch: Equilibria<'a>, kind: BranchKind, plane: Plane) -> Self {
        Self { branch, kind, plane, linear: None, borders: None }
    }

    fn linear(&self) -> Result<&Linear, Fault> {
        self.linear.as_ref().ok_or(Fault::Singular)
    }

    fn term(&self, at: Parts, direction: Parts, order: usize) -> Vec<f64> {
        let speeds = self.plane.speeds(direction.parameters);
        steady::term(&self.branch.system, coordinates(at), Some(coordinates(direction)), &speeds, order)
    }

    /// ∂G/∂p for one parameter.
    fn forcing(&self, at: Parts, axis: usize) -> Vec<f64> {
        steady::term(&self.branch.system, coordinates(at), None, &self.plane.speeds(AXES[axis]), 1)
    }

    /// The second derivative of φ.
    fn curvature(&self, at: Parts, zero: &Pivot, directions: [&[f64]; 2]) -> f64 {
        let (sizes, scales) = (&self.branch.sizes.current, self.plane.scales(at.parameters));
        let size = |direction: &[f64]| {
            let direction = Parts::of(direction);
            let shares = coordinates(direction).iter().chain(&direction.parameters).zip(sizes.iter().chain(&scales));
            shares.map(|(entry, size)| entry.abs() / size).fold(0.0, f64::max)
        };
        let form = polarise(&directions, size, sizes.len(), |direction| self.term(at, Parts::of(direction), 2));
        dot(&real(&zero.deflated.left), &form)
    }

    /// How far a point is from being a fold that the parameters unfold: near zero at a branch point.
    pub fn unfolding(&self, at: Parts) -> Result<f64, Fault> {
        let (Linear { zero, basis, .. }, scales) = (self.linear()?, self.plane.scales(at.parameters));
        let slope = |axis: usize| dot(&real(&zero.deflated.left), &self.forcing(at, axis)).abs() * scales[axis];
        Ok(slope(0).max(slope(1)) / self.bend(at, zero, basis))
    }

    /// The size of φ's second derivatives.
    fn bend(&self, at: Parts, zero: &Pivot, basis: &[Vec<f64>; 3]) -> f64 {
        let [first, second] = self.plane.scales(at.parameters);
        basis
            .iter()
            .zip([1.0, first, second])
            .map(|(direction, scale)| (self.curvature(at, zero, [&basis[0], direction]) * scale).abs())
            .sum()
    }
}

impl<'a> Family for Steady<'a> {
    type Branch = Equilibria<'a>;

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
        let jacobian = self.branch.differentiate(coordinates(at))?;
        let pivot = |omega: f64| Pivot::new(&jacobian, Complex::new(0.0, omega), &self.branch.sizes.current);
        let critical = |omega: f64| match &self.borders {
            Some(borders) => Pivot::bordered(&jacobian, Complex::new(0.0, omega), borders),
            None => pivot(omega),
        };
        let (zero, hopf) = match self.kind {
            BranchKind::Hopf => (pivot(0.0)?, Some(critical(at.frequency)?)),
            _ => (critical(0.0)?, None),
        };
        let [first, second] =
            [0, 1].map(|axis| change(&zero.solve_coordinates(complex(&self.forcing(at, axis))), 0.0, AXES[axis]));
        let basis = [change(&zero.deflated.right, 0.0, [0.0; 2]), first, second];
        // The better parameter is the one that leads across the curve.
        let minor = |axis: usize| {
            let entry = |i: usize, j: usize| self.curvature(at, &zero, [&basis[i], &basis[j]]);
            (entry(0, 0) * entry(axis + 1, axis + 1) - entry(0, axis + 1).powi(2)).abs()
                * self.plane.scales(at.parameters)[axis].powi(2)
        };
        let axis = usize::from(self.kind == BranchKind::Branching && minor(1) > minor(0));
        let mut directions = basis.to_vec();
        directions.extend(hopf.as_ref().map(|_| change(&vec![Complex::ZERO; coordinates(at).len()], 1.0, [0.0; 2])));
        self.linear = Some(Linear { jacobian, zero, hopf, basis, axis });
        Ok(directions)
    }

    fn slopes(&self, at: Parts, direction: Parts) -> Vec<f64> {
        let Some(Linear { zero, hopf, basis, axis, .. }) = &self.linear else { return vec![] };
        let whole = [direction.branch, &[0.0, direction.parameters[1]]].concat();
        let bend = |other: usize| self.curvature(at, zero, [&whole, &basis[other]]);
        if self.kind == BranchKind::Branching {
            return vec![bend(0), bend(axis + 1)];
        }
        let slope = dot(&real(&zero.deflated.left), &self.term(at, direction, 1));
        let Some(hopf) = hopf else { return vec![slope, bend(0)] };
        let (system, eigenvector) = (&self.branch.system, hopf.eigenvector());
        let variation = system.variation(&self.plane.speeds(direction.parameters), 2);
        let (state, along) = (
            system.steady_state(coordinates(at)),
            system.steady_change(&variation, coordinates(at), coordinates(direction)),
        );
        let mut image =
            joined(&eigenvector.each_ref().map(|part| system.jacobian_change(&variation, [&state, &along, part], 0.0)));
        add_multiple(&mut image, Complex::new(0.0, -direction.frequency), &joined(&eigenvector));
        let sigma = hopf.project(&image);
        vec![slope, sigma.re, sigma.im]
    }

    fn restoration(&mut self, at: Parts) -> Result<Vec<f64>, Fault> {
        let residual = steady::residual(&self.branch.system, coordinates(at))?;
        Ok(change(&self.linear()?.zero.solve_coordinates(complex(&residual)), 0.0, [0.0; 2]))
    }

    fn equations(&mut self, at: Parts) -> Result<Vec<f64>, Fault> {
        let (system, Linear { zero, hopf, axis, .. }) = (&self.branch.system, self.linear()?);
        let jacobian = Arc::new(steady::jacobian(system, coordinates(at))?);
        let residual = steady::residual(system, coordinates(at))?;
        if let Some(hopf) = hopf {
            let sigma = hopf.moved(&jacobian, Complex::new(0.0, at.frequency))?.deflated.sigma;
            return Ok(vec![dot(&real(&zero.deflated.left), &residual), sigma.re, sigma.im]);
        }
        let zero = zero.moved(&jacobian, Complex::ZERO)?.deflated;
        let left = real(&zero.left);
        Ok(match self.kind {
            BranchKind::Branching => vec![zero.sigma.re, dot(&left, &self.forcing(at, *axis))],
            _ => vec![dot(&left, &residual), zero.sigma.re],
        })
    }

    fn examine(&self, at: Parts, Detail { spectrum: whole, .. }: &Detail, _: &Reduced) -> Findings {
        let (system, omega) = (&self.branch.system, at.frequency.abs());
        let exact = if self.kind == BranchKind::Hopf {
            vec![Complex::new(0.0, omega), Complex::new(0.0, -omega)]
        } else {
            vec![Complex::ZERO]
        };
        let others = spectrum::part_of(whole, without(whole.roots.clone(), &exact).0, system.dimension());
        let mut findings = Findings { others, ..Findings::default() };
        match (self.kind, &self.linear) {
            (BranchKind::Hopf, Some(Linear { jacobian, .. })) => {
                let l1 = first_lyapunov_coefficient(system, &system.steady_state(coordinates(at)), jacobian, omega);
                findings.coefficient = l1.ok().filter(|l1| l1.is_finite());
                // l₁ has a pole at a zero-Hopf point, and grows like 1/ω³ towards a Bogdanov–Takens point.
                let reach = omega.min(spectrum::margin(whole, system.dimension()));
                let factor = omega.powi(3) * pole_remover(&findings.others, Class::Steady, 0.0, reach);
                findings.degeneracy = findings.coefficient.map(|l1| l1 * factor);
            }
            (BranchKind::Fold, Some(Linear { zero, basis, .. })) => {
                let (curvature, sizes) = (self.curvature(at, zero, [&basis[0]; 2]), &self.branch.sizes.current);
                findings.degeneracy = Some(curvature);
                findings.orientation =
                    zero.deflated.left.iter().zip(sizes).map(|(entry, size)| entry.re * size).collect();
            }
            _ => {}
        }
        findings
    }

    fn accept(&mut self) {
        let critical = self.linear.as_ref().map(|linear| linear.hopf.as_ref().unwrap_or(&linear.zero));
        self.borders = critical.map(|pivot| pivot.next_borders(&self.branch.sizes.current));
    }

    fn is_defective(&self, _: &Reduced) -> bool {
        self.linear.as_ref().is_some_and(|Linear { zero, .. }| {
            let eigenvector = joined(&zero.eigenvector());
            let system = &self.branch.system;
            // The same product for a vector of that size which is not special.
            let sizes = system.spread(&self.branch.sizes.current);
            let probe = |seed: u64| {
                let vector: Vec<f64> =
                    sizes.iter().zip(crate::linalg::scatter(seed)).map(|(size, noise)| size * noise).collect();
                zero.project(&complex(&vector)).norm()
            };
            zero.project(&eigenvector).norm() < 1e-5 * probe(1).max(probe(2))
        })
    }

    fn describe(&self, at: Parts, special: &mut Special) {
        if special.multiplicity == 1 {
            super::coefficients::add(&self.branch.system, coordinates(at), &self.branch.sizes.current, special);
        }
    }

    fn ending(&mut self, at: Parts, point: &Point<Detail>, place: &str) -> Option<End> {
        /// φ may differ from zero by this share of its second derivatives.
        const BROKEN: f64 = 1e-9;
        if self.kind == BranchKind::Branching {
            self.enter(at.parameters).and_then(|()| self.directions(at)).ok()?;
            let (Linear { zero, basis, .. }, residual) =
                (self.linear.as_ref()?, steady::residual(&self.branch.system, coordinates(at)).ok()?);
            let [left, _] = parts(&zero.deflated.left);
            if dot(&left, &residual).abs() > BROKEN * self.bend(at, zero, basis) {
                return Some(End::new(
                    EndKind::Domain,
                    format!("stopped at {place}, where the branches no longer meet"),
                ));
            }
        }
        self.branch.ending(point)
    }

    fn with_branch(&self, branch: Self::Branch) -> Self {
        Self::new(branch, self.kind, self.plane.clone())
    }

    fn duplicate(&self) -> Self {
        self.with_branch(self.branch.duplicate())
    }
}
