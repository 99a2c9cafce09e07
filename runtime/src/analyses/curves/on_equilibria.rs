//! The surface of equilibria.
//!
//! Bordering Δ(0) reduces G(x, p) = 0 to one equation φ(s, p) = 0 (Lyapunov and Schmidt), which stays regular at
//! folds. Newton's method moves freely in s, in both parameters and in any frequency, so φ = 0 is one of a
//! condition's equations. Here s is the position along the null vector of Δ(0). The unknowns are
//!
//! ```text
//! [ the coordinates x | p₁ | ω, or zero | p₂ ]
//! ```

use super::bifurcation::{Bifurcation, Findings, Frequency};
use super::coefficients;
use super::layout::Layout;
use super::surface::{Reduced, Surface};
use crate::analyses::branch::{Plane, Reporting};
use crate::analyses::equilibria::{BorderedCharacteristic, Equilibria, EquilibriumDetail, spectrum, steady};
use crate::foundation::error::Fault;
use crate::numerics::linalg::real;
use crate::numerics::linalg::{BorderedSystem, Borders, Complex, complex, dot, joined};
use crate::results::{End, Special};
use crate::solvers::continuation::PointOf;
use crate::solvers::continuation::known_roots::without;
use crate::solvers::continuation::stability::Spectrum;
use crate::system::{Jacobian, polarise};
use std::sync::Arc;

/// A double zero eigenvalue has one eigenvector if the product of the left and the right one is below this share of
/// that with a pseudorandom vector. It is zero for a Jordan block, up to the error of the point.
const DEFECTIVE: f64 = 1e-5;

/// The equations that cut one kind of curve out of the surface.
pub trait EquilibriumCondition: Bifurcation {
    /// Their values at a point near the one that gave `linear`. `critical` is the bordered Δ(iω) there, and
    /// `residual` is G.
    fn equations(
        &self,
        surface: &EquilibriumSurface,
        linear: &Linear,
        at: Layout,
        critical: &BorderedSystem,
        residual: &[f64],
    ) -> Vec<f64>;
    /// Their changes along a direction, at the point that gave `linear`.
    fn slopes(&self, surface: &EquilibriumSurface, linear: &Linear, at: Layout, direction: Layout) -> Vec<f64>;

    /// Chooses [`Linear::axis`].
    fn axis(&self, _surface: &EquilibriumSurface, _linear: &Linear, _at: Layout) -> usize {
        0
    }

    /// Adds the coefficient and the degeneracy. `whole` has the critical eigenvalues too.
    fn examine(
        &self,
        _surface: &EquilibriumSurface,
        _linear: &Linear,
        _at: Layout,
        _whole: &Spectrum,
        _findings: &mut Findings,
    ) {
    }

    /// Why the curve ends at a point, if it does.
    fn ending<'a>(
        &self,
        surface: &mut EquilibriumSurface<'a>,
        _at: Layout,
        point: &PointOf<Equilibria<'a>>,
        _place: &str,
    ) -> Option<End> {
        surface.branch.ending(point)
    }
}

pub struct EquilibriumSurface<'a> {
    pub branch: Equilibria<'a>,
    condition: &'static dyn EquilibriumCondition,
    pub plane: Plane,
    linear: Option<Linear>,
    /// The critical matrix's borders, kept from the last accepted point. Off the curve its smallest singular value may
    /// belong to another mode, so fresh borders could lead Newton's method to that one.
    borders: Option<Borders>,
}

/// The linearisation at a point.
pub struct Linear {
    pub jacobian: Arc<Jacobian>,
    /// Δ(0).
    pub zero: BorderedCharacteristic,
    /// Δ(iω), if the curve has a frequency.
    pub pair: Option<BorderedCharacteristic>,
    pub basis: Basis,
    /// The parameter that the equations use, if they use only one.
    pub axis: usize,
}

/// The changes of the unknowns that go with the arguments of φ(s, p).
pub struct Basis {
    /// That of s: the null vector.
    pub null: Vec<f64>,
    /// That of each parameter, with the coordinates following it at a fixed s.
    pub parameters: [Vec<f64>; 2],
}

impl Linear {
    /// The characteristic matrix that is singular on the curve.
    pub fn critical(&self) -> &BorderedCharacteristic {
        self.pair.as_ref().unwrap_or(&self.zero)
    }
}

/// The left null vector's product with a value of G, which is that of φ.
pub fn project(zero: &BorderedSystem, values: &[f64]) -> f64 {
    dot(&real(&zero.left), values)
}

pub fn coordinates(at: Layout<'_>) -> &[f64] {
    &at.branch[..at.branch.len() - 1]
}

fn change(coordinates: &[Complex], frequency: f64, [first, second]: [f64; 2]) -> Vec<f64> {
    [real(coordinates), vec![first, frequency, second]].concat()
}

const AXES: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

impl<'a> EquilibriumSurface<'a> {
    pub fn new(branch: Equilibria<'a>, condition: &'static dyn EquilibriumCondition, plane: Plane) -> Self {
        Self { branch, condition, plane, linear: None, borders: None }
    }

    /// The imaginary part of the critical eigenvalue.
    fn omega(&self, at: Layout) -> f64 {
        if self.has_pair() { at.frequency } else { 0.0 }
    }

    fn has_pair(&self) -> bool {
        self.condition.frequency() == Frequency::Omega
    }

    /// The change of φ along a direction.
    pub fn slope(&self, at: Layout, linear: &Linear, direction: Layout) -> f64 {
        project(&linear.zero.bordered, &self.term(at, direction, 1))
    }

    /// The second derivative of φ along `direction`, without its frequency, and along `other`.
    pub fn mixed_curvature(&self, at: Layout, linear: &Linear, direction: Layout, other: &[f64]) -> f64 {
        let whole = [direction.branch, &[0.0, direction.parameters[1]]].concat();
        self.curvature(at, &linear.zero, [&whole, other])
    }

    pub fn linear(&self) -> Result<&Linear, Fault> {
        self.linear.as_ref().ok_or(Fault::Singular)
    }

    fn term(&self, at: Layout, direction: Layout, order: usize) -> Vec<f64> {
        let speeds = self.plane.speeds(direction.parameters);
        steady::term(&self.branch.system, coordinates(at), Some(coordinates(direction)), &speeds, order)
    }

    /// ∂G/∂p for one parameter.
    pub fn parameter_slope(&self, at: Layout, axis: usize) -> Vec<f64> {
        steady::term(&self.branch.system, coordinates(at), None, &self.plane.speeds(AXES[axis]), 1)
    }

    /// The second derivative of φ.
    pub fn curvature(&self, at: Layout, zero: &BorderedCharacteristic, directions: [&[f64]; 2]) -> f64 {
        let (scales, of_parameters) = (&self.branch.scales.current, self.plane.scales(at.parameters));
        let size = |direction: &[f64]| {
            let direction = Layout::of(direction);
            let shares =
                coordinates(direction).iter().chain(&direction.parameters).zip(scales.iter().chain(&of_parameters));
            shares.map(|(entry, scale)| entry.abs() / scale).fold(0.0, f64::max)
        };
        let form = polarise(&directions, size, scales.len(), |direction| self.term(at, Layout::of(direction), 2));
        project(&zero.bordered, &form)
    }

    /// The size of φ's second derivatives.
    pub fn bend(&self, at: Layout, zero: &BorderedCharacteristic, basis: &Basis) -> f64 {
        let [first, second] = self.plane.scales(at.parameters);
        [&basis.null, &basis.parameters[0], &basis.parameters[1]]
            .into_iter()
            .zip([1.0, first, second])
            .map(|(direction, scale)| (self.curvature(at, zero, [&basis.null, direction]) * scale).abs())
            .sum()
    }
}

impl<'a> Surface for EquilibriumSurface<'a> {
    type Branch = Equilibria<'a>;

    fn bifurcation(&self) -> &'static dyn Bifurcation {
        self.condition
    }

    fn branch(&self) -> &Self::Branch {
        &self.branch
    }

    fn branch_mut(&mut self) -> &mut Self::Branch {
        &mut self.branch
    }

    fn enter(&mut self, parameters: [f64; 2]) -> Result<(), Fault> {
        self.plane.enter(&mut self.branch.system, parameters)
    }

    fn directions(&mut self, at: Layout) -> Result<Vec<Vec<f64>>, Fault> {
        let jacobian = self.branch.differentiate(coordinates(at))?;
        let fresh =
            |omega: f64| BorderedCharacteristic::new(&jacobian, Complex::new(0.0, omega), &self.branch.scales.current);
        let critical = |omega: f64| match &self.borders {
            Some(borders) => BorderedCharacteristic::with_borders(&jacobian, Complex::new(0.0, omega), borders),
            None => fresh(omega),
        };
        let (zero, pair) =
            if self.has_pair() { (fresh(0.0)?, Some(critical(at.frequency)?)) } else { (critical(0.0)?, None) };
        let parameters = [0, 1]
            .map(|axis| change(&zero.solve_coordinates(complex(&self.parameter_slope(at, axis))), 0.0, AXES[axis]));
        let basis = Basis { null: change(&zero.bordered.right, 0.0, [0.0; 2]), parameters };
        let mut directions = vec![basis.null.clone()];
        directions.extend_from_slice(&basis.parameters);
        directions.extend(pair.as_ref().map(|_| change(&vec![Complex::ZERO; coordinates(at).len()], 1.0, [0.0; 2])));
        let linear = Linear { jacobian, zero, pair, basis, axis: 0 };
        self.linear = Some(Linear { axis: self.condition.axis(self, &linear, at), ..linear });
        Ok(directions)
    }

    fn slopes(&self, at: Layout, direction: Layout) -> Vec<f64> {
        self.linear.as_ref().map_or_else(Vec::new, |linear| self.condition.slopes(self, linear, at, direction))
    }

    fn restoration(&mut self, at: Layout) -> Result<Vec<f64>, Fault> {
        let residual = steady::residual(&self.branch.system, coordinates(at))?;
        Ok(change(&self.linear()?.zero.solve_coordinates(complex(&residual)), 0.0, [0.0; 2]))
    }

    fn equations(&mut self, at: Layout) -> Result<Vec<f64>, Fault> {
        let (system, linear) = (&self.branch.system, self.linear()?);
        let jacobian = steady::exact_jacobian(system, coordinates(at))?;
        let residual = steady::residual(system, coordinates(at))?;
        let moved = linear.critical().moved(&jacobian, Complex::new(0.0, self.omega(at)))?.bordered;
        Ok(self.condition.equations(self, linear, at, &moved, &residual))
    }

    fn examine(
        &self,
        at: Layout,
        EquilibriumDetail { spectrum: whole, doubt, .. }: &EquilibriumDetail,
        _: &Reduced,
    ) -> Findings {
        let (system, omega) = (&self.branch.system, at.frequency.abs());
        let exact = if self.has_pair() {
            vec![Complex::new(0.0, omega), Complex::new(0.0, -omega)]
        } else {
            vec![Complex::ZERO]
        };
        let others = spectrum::part_of(whole, without(whole.roots.clone(), &exact).roots, system.dimension());
        let mut findings = Findings { others, is_incomplete: doubt.is_some(), ..Findings::default() };
        if let Some(linear) = &self.linear {
            self.condition.examine(self, linear, at, whole, &mut findings);
        }
        findings
    }

    fn accept(&mut self) {
        let critical = self.linear.as_ref().map(Linear::critical);
        self.borders = critical.map(|matrix| matrix.next_borders(&self.branch.scales.current));
    }

    fn is_defective(&self, _: &Reduced) -> bool {
        // Without a further symmetry it is so, and pinned coordinates have no eigenvector to tell otherwise.
        self.branch.system.frame.is_some()
            || self.linear.as_ref().is_some_and(|Linear { zero, .. }| {
                let eigenvector = joined(&zero.eigenvector());
                let system = &self.branch.system;
                // The product has no natural unit, so compare it with those of two pseudorandom vectors in the same scales.
                let scales = self.branch.scales.current.spread(system);
                let probe = |seed: u64| {
                    let vector: Vec<f64> = scales
                        .iter()
                        .zip(crate::numerics::random::pseudorandom(seed))
                        .map(|(scale, noise)| scale * noise)
                        .collect();
                    zero.project(&complex(&vector)).norm()
                };
                zero.project(&eigenvector).norm() < DEFECTIVE * probe(1).max(probe(2))
            })
    }

    fn describe(&self, at: Layout, special: &mut Special) {
        if special.multiplicity == 1 && self.branch.system.frame.is_none() {
            coefficients::add(&self.branch.system, coordinates(at), &self.branch.scales.current, special);
        }
    }

    fn ending(&mut self, at: Layout, point: &PointOf<Self::Branch>, place: &str) -> Option<End> {
        self.condition.ending(self, at, point, place)
    }

    fn with_branch(&self, branch: Self::Branch) -> Self {
        Self::new(branch, self.condition, self.plane.clone())
    }

    fn duplicate(&self) -> Self {
        self.with_branch(self.branch.duplicate())
    }
}
