//! The surface of cycles over two parameters: u′ = T·f(u, p₁, p₂) with u(1) = u(0) and a phase condition.
//!
//! A curve on it has one further equation, σ = 0 of [`Critical`] for the critical multiplier, or else T = T₀. On a torus
//! curve the multiplier is e^{iθ}, so σ is complex and θ is free. The unknowns are
//!
//! ```text
//! [ a cycle, which ends with T and p₁ | θ, or zero | p₂ ]
//! ```

use super::bifurcation::{Bifurcation, Findings, Frequency};

use super::layout::Layout;
use super::surface::{Reduced, Surface};
use crate::analyses::branch::{Plane, Reporting};
use crate::analyses::cycles::{CycleDetail, Cycles, Multipliers};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, combination};
use crate::results::{End, EndKind};
use crate::solvers::collocation::{Critical, CriticalPart, SecondParameter};
use crate::solvers::continuation::known_roots::{OtherRoots, pole_remover, without};
use crate::solvers::continuation::stability::{Class, StabilityTest};
use crate::solvers::continuation::{DefiningSystem, PointOf};

/// A normal-form coefficient has its pole removed while another multiplier is this close to +1 or −1, where the pole
/// lies. It is below 1, so that the many multipliers near zero do not count.
pub const POLE_REACH: f64 = 0.5;
/// The step of a central difference of σ along a unit direction, about the cube root of σ's error.
const DIFFERENCE_STEP: f64 = 1e-5;
/// On a forced curve a multiplier is not called unstable within this distance of the unit circle, which displaces other points by as much.
const PARTNER_ERROR: f64 = 1e-8;
/// The surface folds over the plane of the parameters if its projection has a relative determinant below this. It tells
/// a fold from a branch point where the period is fixed.
const FOLDED: f64 = 1e-4;
/// A growing period shows a connecting orbit only if the parameters' share of the unit tangent is below this. Towards
/// such an orbit, that share tends to zero. A larger value would end curves whose period merely grows fast.
const PARAMETERS_AT_REST: f64 = 1e-4;
/// Near a zero-Hopf point the angle is proportional to the amplitude, so it is below this when a hundredth of that is left.
const SMALL_ANGLE: f64 = 0.1;

/// Beyond so many intervals the steps may grow with the mesh, up to this factor. The turn of the tangent and the guard on the
/// test functions still limit them.
const CHEAP_INTERVALS: f64 = 40.0;
const MOST_STRIDE: f64 = 3.0;

/// The equation that cuts one kind of curve out of the surface.
pub trait CycleCondition: Bifurcation {
    /// The multiplier that the cycles have, for this value of the angle. Without one, their period is fixed instead.
    fn multiplier(&self, angle: f64) -> Option<Complex>;

    /// Adds the coefficient and the degeneracy.
    fn examine(&self, _surface: &CycleSurface, _at: Layout, _small: &Reduced, _findings: &mut Findings) {}

    /// [`crate::solvers::collocation::Collocation::detuning`], which is zero where the surface is regular.
    fn detuning(&self) -> f64 {
        0.0
    }

    /// Why the curve ends at a point, if it has a reason of its own.
    fn ending(&self, _surface: &mut CycleSurface, _at: Layout, _place: &str) -> Option<End> {
        None
    }
}

pub struct CycleSurface<'a> {
    pub branch: Cycles<'a>,
    condition: &'static dyn CycleCondition,
    plane: Plane,
    /// The period, where that is fixed.
    period: f64,
    critical: Option<Box<dyn Critical>>,
}

/// A change of the cycle and both parameters, with the angle at rest.
fn with_angle(mut change: Vec<f64>) -> Vec<f64> {
    change.insert(change.len() - 1, 0.0);
    change
}

impl<'a> CycleSurface<'a> {
    pub fn new(mut branch: Cycles<'a>, condition: &'static dyn CycleCondition, plane: Plane, period: f64) -> Self {
        branch.collocation.detuning = condition.detuning();
        Self { branch, condition, plane, period, critical: None }
    }

    /// The critical multiplier.
    fn multiplier(&self, at: Layout) -> Option<Complex> {
        self.condition.multiplier(at.frequency)
    }

    fn has_pair(&self) -> bool {
        self.condition.frequency() == Frequency::Angle
    }

    /// Sets the normal-form coefficient, and the test function for its zeros. A pole would change that function's sign
    /// too, so it is the coefficient times `factor`, which removes the poles of this kind of curve, and times a factor
    /// for the pole at a fold.
    pub fn add_coefficient(&self, at: Layout, findings: &mut Findings, part: CriticalPart, factor: f64) {
        let factor = factor * pole_remover(&findings.others, Class::Steady, 1.0, POLE_REACH);
        findings.coefficient = self.branch.coefficient(self.branch.cycle(at.branch), part);
        findings.degeneracy = findings.coefficient.map(|value| value * factor);
    }

    fn real_equations(&self, sigma: Complex) -> Vec<f64> {
        if self.has_pair() { vec![sigma.re, sigma.im] } else { vec![sigma.re] }
    }

    /// The change of σ along a direction of the surface.
    fn slope(
        &self,
        critical: &dyn Critical,
        multiplier: Complex,
        at: Layout,
        direction: Layout,
    ) -> Result<Complex, Fault> {
        let (collocation, [cycle, change]) =
            (&self.branch.collocation, [at, direction].map(|own| self.branch.cycle(own.branch)));
        if direction.frequency != 0.0 {
            return Ok(critical.multiplier_slope() * multiplier * Complex::I * direction.frequency);
        }
        let speeds = self.plane.speeds(direction.parameters);
        // Kernels have no derivative in the time, nor across a switch, so a mesh that moves needs a difference.
        if let Some(slope) =
            (!collocation.has_moving_mesh()).then(|| critical.slope(collocation, [cycle, change], &speeds)).flatten()
        {
            return Ok(slope);
        }
        let mut beside = collocation.duplicate();
        let mut sigma = |step: f64| {
            self.plane.enter(
                &mut beside.system,
                [0, 1].map(|axis| at.parameters[axis] + step * direction.parameters[axis]),
            )?;
            let moved = combination(&[(1.0, at.branch), (step, direction.branch)]);
            let cycle = beside.enter(&moved)?;
            Ok::<_, Fault>((step, critical.moved(&beside, cycle, multiplier)?))
        };
        // At an end of the model's domain the difference is one-sided.
        let [above, below] = [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|step| sigma(step).or_else(|_| sigma(0.0)));
        let ((high, above), (low, below)) = (above?, below?);
        Ok((above - below) / (high - low))
    }

    /// How far the surface is from folding over the plane: the relative determinant of its projection.
    pub fn flatness(&self, small: &Reduced) -> f64 {
        let [[a, b], [c, d]] = self.projection(small);
        (a * d - b * c).abs() / a.hypot(b).max(c.hypot(d))
    }

    /// For each parameter, its change along the first two directions, in units of its scale.
    pub fn projection(&self, small: &Reduced) -> [[f64; 2]; 2] {
        let scales = self.plane.scales(self.plane.values(self.branch.collocation.system.parameters()));
        [0, 1].map(|axis| [0, 1].map(|index| Layout::of(&small.directions[index]).parameters[axis] / scales[axis]))
    }
}

impl<'a> Surface for CycleSurface<'a> {
    type Branch = Cycles<'a>;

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
        self.plane.enter(&mut self.branch.collocation.system, parameters)
    }

    fn directions(&mut self, at: Layout) -> Result<Vec<Vec<f64>>, Fault> {
        let second = SecondParameter { index: self.plane.indices[1], scale: self.plane.scales(at.parameters)[1] };
        let mut directions = self.branch.surface(at.branch, second)?.map(with_angle).to_vec();
        if let Some(multiplier) = self.multiplier(at) {
            self.critical = Some(self.branch.newton()?.critical(
                &self.branch.collocation,
                self.branch.cycle(at.branch),
                multiplier,
                self.has_pair(),
            )?);
        }
        if self.has_pair() {
            directions.push([vec![0.0; at.branch.len()], vec![1.0, 0.0]].concat());
        }
        Ok(directions)
    }

    fn slopes(&self, at: Layout, direction: Layout) -> Vec<f64> {
        let Some((critical, multiplier)) = self.critical.as_deref().zip(self.multiplier(at)) else {
            return vec![self.branch.cycle(direction.branch).duration];
        };
        self.real_equations(self.slope(critical, multiplier, at, direction).unwrap_or(Complex::new(f64::NAN, f64::NAN)))
    }

    fn restoration(&mut self, at: Layout) -> Result<Vec<f64>, Fault> {
        self.branch.correction(at.branch).map(with_angle)
    }

    fn equations(&mut self, at: Layout) -> Result<Vec<f64>, Fault> {
        let cycle = self.branch.collocation.enter(at.branch)?;
        let Some(multiplier) = self.multiplier(at) else { return Ok(vec![cycle.duration - self.period]) };
        let sigma =
            self.critical.as_ref().ok_or(Fault::Singular)?.moved(&self.branch.collocation, cycle, multiplier)?;
        Ok(self.real_equations(sigma))
    }

    fn examine(&self, at: Layout, CycleDetail { multipliers, .. }: &CycleDetail, small: &Reduced) -> Findings {
        let system = &self.branch.collocation.system;
        let mut exact = vec![Complex::ONE; system.trivial_multipliers()];
        exact.extend(self.multiplier(at));
        exact.extend(self.multiplier(at).filter(|_| self.has_pair()).map(|multiplier| multiplier.conj()));
        let OtherRoots { roots, error } = without(multipliers.raw.clone(), &exact);
        let (mut others, error) =
            (Multipliers::classify(roots), if system.is_forced() { error.max(multipliers.error) } else { error });
        // Where volumes are conserved a critical multiplier has a partner all along the curve, which only its error moves.
        if system.is_forced() {
            others.growth.iter_mut().for_each(|growth| *growth -= PARTNER_ERROR);
        }
        let mut findings = Findings { others, error, ..Findings::default() };
        self.condition.examine(self, at, small, &mut findings);
        findings
    }

    fn is_defective(&self, small: &Reduced) -> bool {
        // The trivial multiplier is doubled where the surface folds over the plane.
        self.critical
            .as_ref()
            .map_or_else(|| self.flatness(small) < FOLDED, |critical| critical.is_defective(&self.branch.collocation))
    }

    fn is_regular(&self, small: &Reduced) -> bool {
        match self.condition.multiplier(1.0) {
            Some(Complex::ONE) => self.condition.detuning() == 0.0 && self.is_defective(small),
            _ => self.flatness(small) < FOLDED,
        }
    }

    fn stride(&self) -> f64 {
        (self.branch.collocation.mesh.intervals() as f64 / CHEAP_INTERVALS).clamp(1.0, MOST_STRIDE)
    }

    fn ending(&mut self, at: Layout, point: &PointOf<Self::Branch>, place: &str) -> Option<End> {
        if let Some(end) = self.condition.ending(self, at, place) {
            return Some(end);
        }
        // At a zero-Hopf point the angle vanishes together with the cycle, which is no resonance.
        if self.has_pair() && at.frequency.cos() > SMALL_ANGLE.cos() && self.branch.has_faded(&point.detail) {
            return Some(End::new(EndKind::Hopf, format!("shrank into a zero-Hopf point near {place}")));
        }
        if self.branch.has_collapsed(point) {
            let reason =
                format!("shrinks into a Bogdanov–Takens point near {place}, while its period grows without bound");
            return Some(End::new(EndKind::Bifurcation, reason));
        }
        let is_halved = self.branch.is_nearly_halved(&point.detail) && !self.branch.collocation.system.is_forced();
        let kind = if is_halved { EndKind::Halving } else { self.branch.ending(point)?.kind };
        let reason = match kind {
            EndKind::Hopf => "shrank into a Hopf point",
            EndKind::Halving => "merged with the cycles of half the period",
            // The period may grow with the second parameter alone.
            _ if point.tests.value(StabilityTest::Turning).abs() > PARAMETERS_AT_REST => return None,
            EndKind::Unbounded => "grows without bound",
            _ => "nears a homoclinic or heteroclinic orbit",
        };
        Some(End::new(kind, format!("{reason} near {place}")))
    }

    fn with_branch(&self, branch: Self::Branch) -> Self {
        Self::new(branch, self.condition, self.plane.clone(), self.period)
    }

    fn duplicate(&self) -> Self {
        self.with_branch(self.branch.duplicate())
    }
}
