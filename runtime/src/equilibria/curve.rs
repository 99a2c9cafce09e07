//! The curve of equilibria, with the coordinates and then the parameter as unknowns.

use super::{normal_form, spectrum, steady};
use crate::continuation::stability::{self, Change, Expected, Spectrum};
use crate::continuation::{Continuation, Crossings, Curve, FIRST_STEP, Finding, Point};
use crate::error::{Error, Fault};
use crate::linalg::{Complex, Factor};
use crate::results::{BranchPoint, End, EndKind, PointType, Selection, Solution, Special, Stored, Values};
use crate::system::{Jacobian, System};
use crate::text::number;
use std::sync::Arc;

/// A branch ends when a coordinate has outgrown its first size by this factor with the parameter at rest.
const UNBOUNDED: f64 = 1e5;

pub struct Equilibria<'a> {
    pub system: System,
    pub varied: usize,
    pub sizes: Sizes,
    settings: &'a Continuation,
    weights: Vec<f64>,
    jacobian: Option<Arc<Jacobian>>,
    factor: Option<Factor<f64>>,
    recorded: Selection,
    recorded_at_special: Selection,
}

/// The lengths against which steps in the coordinates are measured.
#[derive(Clone, Default)]
pub struct Sizes {
    first: Vec<f64>,
    pub current: Vec<f64>,
    peaks: Vec<f64>,
}

#[derive(Clone)]
pub struct Detail {
    pub spectrum: Spectrum,
    observed: Vec<f64>,
}

impl<'a> Equilibria<'a> {
    pub fn new(system: System, varied: usize, coordinates: &[f64], settings: &'a Continuation) -> Result<Self, Error> {
        let recorded = Selection::new(&system, &settings.record, 100)?;
        let recorded_at_special = Selection::new(&system, &settings.record, usize::MAX)?;
        let origin = [coordinates, &[system.parameters()[varied]]].concat();
        let mut curve = Self {
            system,
            varied,
            settings,
            sizes: Sizes::default(),
            weights: vec![],
            jacobian: None,
            factor: None,
            recorded,
            recorded_at_special,
        };
        curve.cover(&origin, &origin, 0.0);
        Ok(curve)
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self {
            system: self.system.clone(),
            sizes: self.sizes.clone(),
            weights: self.weights.clone(),
            jacobian: None,
            factor: None,
            recorded: self.recorded.clone(),
            recorded_at_special: self.recorded_at_special.clone(),
            ..*self
        }
    }

    /// The Jacobian, which is kept for the eigenvalues.
    pub fn differentiate(&mut self, coordinates: &[f64]) -> Result<Arc<Jacobian>, Fault> {
        Ok(self.jacobian.insert(Arc::new(steady::jacobian(&self.system, coordinates)?)).clone())
    }

    /// Sets sizes that suit a start at `origin`, and a first step of `amplitude` along `direction`.
    pub fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64) {
        let (coordinates, parameter) = split(origin);
        let magnitudes: Vec<f64> = coordinates.iter().map(|value| value.abs()).collect();
        let steps = crate::linalg::combination(&[(amplitude / FIRST_STEP, split(direction).0)]);
        let sizes =
            self.system.jacobian(0.0, &self.system.steady_state(coordinates)).covering_sizes(&magnitudes, &steps);
        self.sizes = Sizes { first: sizes.clone(), current: sizes, peaks: magnitudes };
        self.weigh(parameter);
    }

    /// Enlarges the sizes to those `known` from elsewhere, and those of coordinates that are zero at a singular start.
    pub fn allow_for_singularity(&mut self, origin: &[f64], known: &[f64]) {
        for ((size, peak), known) in self.sizes.current.iter_mut().zip(&mut self.sizes.peaks).zip(known) {
            (*size, *peak) = (size.max(*known), peak.max(*known));
        }
        let (coordinates, parameter) = split(origin);
        let jacobian = self.system.jacobian(0.0, &self.system.steady_state(coordinates));
        jacobian.raise_to_motion(&mut self.sizes.current, &self.sizes.peaks, jacobian.fastest_rate());
        self.sizes.first.clone_from(&self.sizes.current);
        self.weigh(parameter);
    }

    /// How far each coordinate would move over part of the range, at this slope.
    fn reach(&self, tangent: &[f64]) -> impl Iterator<Item = f64> + use<> {
        let (slopes, speed) = split(tangent);
        let stretch = 0.3 * self.settings.vary.scale(self.system.parameters()[self.varied]) / speed.abs();
        slopes.iter().map(|slope| slope.abs() * stretch).collect::<Vec<_>>().into_iter()
    }

    /// Enlarges the sizes of coordinates that start small and are about to grow.
    pub fn anticipate(&mut self, tangent: &[f64]) {
        let reach = self.reach(tangent);
        for ((size, peak), reach) in self.sizes.current.iter_mut().zip(&self.sizes.peaks).zip(reach) {
            if reach.is_normal() {
                *size = if *peak == 0.0 && reach > 1e-12 * *size { reach } else { size.max(reach.min(1e4 * *size)) };
            }
        }
        self.sizes.first = self.sizes.current.clone();
    }

    fn weigh(&mut self, parameter: f64) {
        let share = (self.sizes.current.len() as f64).recip();
        self.weights = self.sizes.current.iter().map(|size| share / (size * size)).collect();
        self.weights.push(self.settings.vary.scale(parameter).powi(-2));
    }

    fn describe(&self, point: &Point<Detail>, selection: &Selection, parameters: Values, roots: usize) -> BranchPoint {
        let state = self.system.steady_state(split(&point.unknowns).0);
        BranchPoint {
            parameters,
            unstable: point.detail.spectrum.unstable(),
            coordinates: selection.name(selection.read(&point.detail.observed, &state)),
            eigenvalues: point.detail.spectrum.leading(roots),
            ..BranchPoint::default()
        }
    }

    fn special(&self, point: &Point<Detail>, kind: PointType, description: &str) -> Special {
        let solution = self.solution(point);
        let parameters = Values::of_parameters(&self.system, &solution.parameters);
        Special::new(
            kind,
            description,
            self.describe(point, &self.recorded_at_special, parameters, self.settings.roots_kept().1),
            solution,
        )
    }

    fn bifurcation(&self, point: &Point<Detail>, change: Change, root: Complex, multiplicity: usize) -> Special {
        let state = self.system.steady_state(split(&point.unknowns).0);
        let jacobian = self.jacobian.as_ref().filter(|_| multiplicity == 1);
        let finite = |value: Result<f64, Fault>| value.ok().filter(|value| value.is_finite());
        let mut special = match change {
            Change::Oscillation | Change::Flip => {
                let omega = root.im.abs();
                let l1 = jacobian.and_then(|jacobian| {
                    finite(normal_form::first_lyapunov_coefficient(&self.system, &state, jacobian, omega))
                });
                let description = match l1 {
                    Some(l1) if l1 < 0.0 => "supercritical Hopf",
                    Some(l1) if l1 > 0.0 => "subcritical Hopf",
                    Some(_) => "degenerate Hopf",
                    None => "Hopf",
                };
                Special { omega: Some(omega), l1, ..self.special(point, PointType::H, description) }
            }
            Change::Fold => {
                let coefficient =
                    jacobian.and_then(|jacobian| finite(normal_form::fold_coefficient(&self.system, &state, jacobian)));
                Special { coefficient, ..self.special(point, PointType::LP, "fold") }
            }
            Change::Branching => self.special(point, PointType::BP, "branch point"),
        };
        special.multiplicity = multiplicity;
        special
    }
}

fn split(unknowns: &[f64]) -> (&[f64], f64) {
    (&unknowns[..unknowns.len() - 1], unknowns[unknowns.len() - 1])
}

impl Curve for Equilibria<'_> {
    type Detail = Detail;
    type Kind = Expected;

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn linearise(&mut self, unknowns: &[f64], _: &[f64]) -> Result<Vec<f64>, Fault> {
        let (coordinates, parameter) = split(unknowns);
        self.system.set_parameter(self.varied, parameter)?;
        let jacobian = self.differentiate(coordinates)?;
        // Near a fold this solve errs along the null vector only, which is the direction wanted.
        let factor = steady::factor(&jacobian, 1e-15)?;
        let mut null = steady::term(&self.system, coordinates, None, &[(self.varied, 1.0)], 1);
        if let Some(equation) = null.iter().position(|entry| !entry.is_finite()) {
            return Err(Fault::NotSmooth(self.system.coordinate_names()[equation].clone()));
        }
        factor.solve(&mut null, 1);
        null.push(1.0);
        self.factor = Some(factor);
        Ok(null)
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        let (coordinates, parameter) = split(unknowns);
        self.system.set_parameter(self.varied, parameter)?;
        let mut change = steady::residual(&self.system, coordinates)?;
        self.factor.as_ref().ok_or(Fault::Singular)?.solve(&mut change, 1);
        change.push(0.0);
        Ok(change)
    }

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<(Vec<f64>, Detail), Fault> {
        let coordinates = split(unknowns).0;
        let spectrum = spectrum::spectrum(self.jacobian.as_ref().ok_or(Fault::Singular)?, || {
            self.system.spread(&self.sizes.current)
        })?;
        let mut observed = self.system.observe(0.0, &self.system.steady_state(coordinates));
        observed[..coordinates.len()].copy_from_slice(coordinates);
        Ok((spectrum.tests(stability::turning(tangent, &self.weights)), Detail { spectrum, observed }))
    }

    fn observed(&self, point: &Point<Detail>, index: usize) -> f64 {
        point.detail.observed[index]
    }

    fn crossings(&self, from: &Point<Detail>, to: &Point<Detail>) -> Crossings<Expected> {
        stability::crossings((from.tests[0], &from.detail.spectrum), (to.tests[0], &to.detail.spectrum))
    }

    fn confirm(&self, point: &Point<Detail>, expected: Option<Expected>) -> Finding {
        let Some(expected) = expected else {
            return Finding::Confirmed(Box::new(self.special(point, PointType::UZ, "")), None);
        };
        let spectrum = &point.detail.spectrum;
        let Some(critical) = expected.verify(spectrum) else {
            let place = self.place(&point.unknowns);
            return Finding::Rejected(Some(format!(
                "the branch turns or changes stability at {place} with no eigenvalue on the axis; the model is not smooth there"
            )));
        };
        let mut special = self.bifurcation(point, critical.change, critical.root, critical.multiplicity);
        special.point.unstable = critical.unstable;
        Finding::Confirmed(Box::new(special), None)
    }

    fn record(&self, point: &Point<Detail>) -> BranchPoint {
        let parameters = [(&self.settings.vary.name, split(&point.unknowns).1)].into_iter().collect();
        self.describe(point, &self.recorded, parameters, self.settings.roots_kept().0)
    }

    fn solution(&self, point: &Point<Detail>) -> Solution {
        let (coordinates, parameter) = split(&point.unknowns);
        let mut parameters = self.system.parameters().to_vec();
        parameters[self.varied] = parameter;
        // A later run takes its sizes from these, and must not mistake rounding errors for them.
        let tidy = |((value, slope), size): ((&f64, &f64), &f64)| {
            if value.abs() < 1e-9 * slope.abs() + 1e-15 * size { 0.0 } else { *value }
        };
        Solution {
            parameters,
            degree: self.system.degree(),
            grid: self.system.grid(),
            stored: Stored::Equilibrium {
                coordinates: coordinates.iter().zip(&point.tangent).zip(&self.sizes.current).map(tidy).collect(),
                varied: self.varied,
                tangent: point.tangent.clone(),
            },
        }
    }

    fn signature(&self, point: &Point<Detail>) -> Vec<(f64, f64)> {
        point.unknowns.iter().copied().zip(self.weights.iter().copied()).collect()
    }

    fn place(&self, unknowns: &[f64]) -> String {
        format!("{} = {}", self.settings.vary.name, number(split(unknowns).1))
    }

    fn adapt(&mut self, point: &mut Point<Detail>) -> Result<bool, Fault> {
        let (coordinates, parameter) = split(&point.unknowns);
        let reach = self.reach(&point.tangent);
        let Sizes { current, peaks, .. } = &mut self.sizes;
        for (((size, peak), value), reach) in current.iter_mut().zip(peaks).zip(coordinates).zip(reach) {
            *peak = peak.max(value.abs());
            // An anticipated size shrinks as the slope that suggested it flattens.
            if *peak > 1e-8 * *size {
                *size = peak.max(size.min(reach.max(*size / 1.2)));
            }
        }
        self.weigh(parameter);
        Ok(false)
    }

    fn ending(&mut self, point: &Point<Detail>) -> Option<End> {
        let is_vertical = point.tests[0].abs() < 1e-3;
        let grown = split(&point.unknowns)
            .0
            .iter()
            .zip(&self.sizes.first)
            .position(|(value, first)| value.abs() > UNBOUNDED * first);
        let name = &self.system.coordinate_names()[grown.filter(|_| is_vertical)?];
        Some(End::new(
            EndKind::Unbounded,
            format!("stopped at {}, where `{name}` grows without bound", self.place(&point.unknowns)),
        ))
    }

    fn position_tolerance(&self) -> f64 {
        2e-13
    }

    fn singular_distance(&self) -> f64 {
        5e-4
    }
}
