//! The curve of equilibria G(x, p) = 0, with the unknowns [ coordinates x | parameter p ]. See `steady` for G.

use super::rightmost::Rightmost;
use super::roots::{Doubt, Equilibrium, RootFinder, Roots};
use super::{spectrum, steady};
use crate::analyses::branch::{Amplitude, Recordings};
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::{Complex, Factor};
use crate::results::Continuation;
use crate::solvers::continuation::stability::{Expected, Spectrum, Stability, StabilityTest};
use crate::solvers::continuation::{
    Adaptation, Adapted, DefiningSystem, Detected, Detection, Directed, Examined, FIRST_STEP, PointOf, TestValues,
    stability,
};
use crate::system::{Jacobian, Metric, NEGLIGIBLE, Purpose, Scales, System};
use std::f64::consts::PI;
use std::sync::Arc;

/// A coordinate's scale anticipates its change over this share of the parameter's scale. With less, one that starts
/// small forces short steps; with more, its features are stepped over.
const LOOK_AHEAD: f64 = 0.3;
/// That enlarges a scale by at most this factor, since near a fold the slope is unbounded.
const MOST_ANTICIPATION: f64 = 1e4;
/// A scale falls by at most this factor in a step, so that successive steps are measured in nearly the same norm.
const MOST_SHRINKING: f64 = 1.2;

pub struct Equilibria<'a> {
    pub system: System,
    pub varied: usize,
    pub scales: BranchScales,
    /// Those that the branch was begun with.
    inherited: Arc<Scales>,
    pub(super) settings: &'a Continuation,
    pub(super) metric: Metric,
    pub(super) jacobian: Option<Arc<Jacobian>>,
    factor: Option<Factor<f64>>,
    pub(super) recordings: Recordings,
    finder: RootFinder,
}

/// The lengths against which steps in the coordinates are measured.
#[derive(Clone, Default)]
pub struct BranchScales {
    /// Those of the start.
    pub(super) first: Scales,
    pub current: Scales,
    /// The largest size that each coordinate has had.
    peaks: Vec<f64>,
    /// The coordinates at the start, from which an offset shows.
    origin: Vec<f64>,
}

#[derive(Clone)]
pub struct EquilibriumDetail {
    pub spectrum: Spectrum,
    /// Roots so far left that others may be missing among them.
    pub(super) beyond: Vec<Complex>,
    pub doubt: Option<Doubt>,
    pub(super) observed: Vec<f64>,
}

impl<'a> Equilibria<'a> {
    pub fn new(
        mut system: System,
        varied: usize,
        coordinates: &[f64],
        settings: &'a Continuation,
    ) -> Result<Self, Error> {
        system.converge_integrals(&system.unpinned(coordinates).0);
        let recordings = Recordings::new(&system, settings)?;
        let origin = [coordinates, &[system.parameters()[varied]]].concat();
        let mut curve = Self {
            inherited: system.scales.clone(),
            system,
            varied,
            settings,
            scales: BranchScales::default(),
            metric: Metric::default(),
            jacobian: None,
            factor: None,
            recordings,
            finder: RootFinder::default(),
        };
        curve.cover(&origin, &origin, 0.0);
        Ok(curve)
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self {
            system: self.system.clone(),
            scales: self.scales.clone(),
            inherited: self.inherited.clone(),
            metric: self.metric.clone(),
            jacobian: None,
            factor: None,
            recordings: self.recordings.clone(),
            finder: self.finder.clone(),
            ..*self
        }
    }

    fn enter(&mut self, coordinates: &[f64], parameter: f64) -> Result<(), Fault> {
        self.system.set_in_frame(self.varied, parameter, self.system.unpinned(coordinates).1)
    }

    /// The norm of a wave's pairs, and its rate of change along the branch.
    pub(super) fn amplitude(&self, point: &PointOf<Self>) -> Option<Amplitude> {
        self.system.frame.and(self.system.pairs().next())?;
        let mut pairs = vec![0.0; point.unknowns.len()];
        let values = self.system.unpinned(&point.unknowns).0;
        self.system.pairs().flat_map(<[usize; 2]>::from).for_each(|at| pairs[at] = values[at]);
        Some(Amplitude::new(&pairs, &point.tangent, &self.metric.weights))
    }

    /// The Jacobian, which is kept for the eigenvalues.
    pub fn differentiate(&mut self, coordinates: &[f64]) -> Result<Arc<Jacobian>, Fault> {
        self.system.check_interruption()?;
        self.enter(coordinates, self.system.parameters()[self.varied])?;
        Ok(self.jacobian.insert(steady::exact_jacobian(&self.system, coordinates)?).clone())
    }

    /// The roots at the point last linearised. The rule of the integrals is refined until it resolves them.
    fn roots(&mut self, coordinates: &[f64]) -> Result<(Spectrum, Vec<Complex>, Option<Doubt>), Fault> {
        loop {
            let (jacobian, system) = (self.jacobian.as_ref().ok_or(Fault::Singular)?, &self.system);
            let Some(delta) = &jacobian.exact else {
                return Ok((spectrum::spectrum(jacobian, &self.scales.current.spread(system))?, vec![], None));
            };
            let at = Equilibrium {
                system,
                coordinates: &system.unpinned(coordinates).0,
                jacobian,
                delta,
                scales: &self.scales.current,
            };
            let Roots { complete, beyond, doubt, radius } = self.finder.find(&at, self.settings.eigenvalues);
            match doubt.filter(|doubt| *doubt == Doubt::Unresolved).and_then(|_| system.with_finer_rule(Purpose::Roots))
            {
                Some(finer) => self.system = finer,
                None => {
                    return Ok((
                        spectrum::of_equilibrium(
                            jacobian,
                            Rightmost { roots: complete, margin: f64::INFINITY, radius },
                        ),
                        beyond,
                        doubt,
                    ));
                }
            }
            self.differentiate(coordinates)?;
        }
    }

    /// Takes scales that suit the point `origin`, and in which a change by `amplitude` times `direction` is a first
    /// step.
    pub fn cover(&mut self, origin: &[f64], direction: &[f64], amplitude: f64) {
        let (coordinates, parameter) = split(origin);
        let jacobian = steady::any_jacobian(&self.system, coordinates);
        let size = |(at, value): (usize, &f64)| value.abs().min(self.inherited.of(at));
        let mut peaks: Vec<f64> = coordinates.iter().enumerate().map(size).collect();
        self.system.raise_circular(&jacobian, &mut peaks);
        let (slopes, speed) = split(direction);
        let reach = amplitude / FIRST_STEP;
        let sizes: Vec<f64> = peaks.iter().zip(slopes).map(|(peak, slope)| peak.max(reach * slope.abs())).collect();
        let least = if reach == 0.0 { 1.0 } else { reach * speed.abs() / self.settings.vary.scale(parameter) };
        let mut scales = self.inherited.fitted(&sizes, least);
        // The pivot holds a frequency, which has no inherited scale.
        let pivot = self.system.frame.map(|frame| frame.pivot);
        scales.iter_mut().enumerate().filter(|(at, _)| Some(*at) == pivot).for_each(|(at, scale)| *scale = sizes[at]);
        self.scales = BranchScales { first: scales.clone(), current: scales, peaks, origin: coordinates.to_vec() };
        self.weigh(parameter);
    }

    /// Enlarges the scales to the inherited ones. At a singular start the values say little of how far they will move.
    pub fn allow_for_singularity(&mut self, origin: &[f64]) {
        self.scales.current.raise_to(&self.inherited);
        self.scales.first.clone_from(&self.scales.current);
        self.weigh(split(origin).1);
    }

    /// How far each coordinate would move over part of the range, at this slope.
    fn reach(&self, tangent: &[f64]) -> impl Iterator<Item = f64> + use<> {
        let (slopes, speed) = split(tangent);
        let arclength = LOOK_AHEAD * self.settings.vary.scale(self.system.parameters()[self.varied]) / speed.abs();
        slopes.iter().map(|slope| slope.abs() * arclength).collect::<Vec<_>>().into_iter()
    }

    /// Counts a coordinate as zero if it is just passing through that, so that its value sets no scale. The point must be
    /// regular, since at a fold every slope is as steep.
    pub fn forget_passing_zeros(&mut self, tangent: &[f64]) {
        let reach = self.reach(tangent);
        for (peak, reach) in self.scales.peaks.iter_mut().zip(reach) {
            if reach.is_normal() && *peak < NEGLIGIBLE * reach {
                *peak = 0.0;
            }
        }
    }

    /// Enlarges the scales of coordinates that start small and are about to grow.
    pub fn anticipate(&mut self, tangent: &[f64]) {
        let reach = self.reach(tangent);
        for ((scale, peak), reach) in self.scales.current.iter_mut().zip(&self.scales.peaks).zip(reach) {
            if reach.is_normal() {
                *scale = if *peak == 0.0 && reach > NEGLIGIBLE * *scale {
                    reach
                } else {
                    scale.max(reach.min(MOST_ANTICIPATION * *scale))
                };
            }
        }
        self.scales.first = self.scales.current.clone();
    }

    fn weigh(&mut self, parameter: f64) {
        let share = (self.scales.current.len() as f64).recip();
        self.metric.weights = self.scales.current.iter().map(|scale| share / (scale * scale)).collect();
        self.metric.weights.push(self.settings.vary.scale(parameter).powi(-2));
        self.system.scales = Arc::new(self.system.unpinned_scales(&self.scales.current));
    }
}

/// The coordinates and the parameter.
pub(super) fn split(unknowns: &[f64]) -> (&[f64], f64) {
    (&unknowns[..unknowns.len() - 1], unknowns[unknowns.len() - 1])
}

impl DefiningSystem for Equilibria<'_> {
    /// Twice the corrector's full accuracy, below which positions cannot be told apart.
    const POSITION_TOLERANCE: f64 = 2e-13;
    /// At this distance d, the corrector's rounding errors ε/d are about the tolerance above.
    const SINGULAR_DISTANCE: f64 = 5e-4;

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn linearise(&mut self, unknowns: &[f64], _: &[f64]) -> Result<Vec<f64>, Fault> {
        let (coordinates, parameter) = split(unknowns);
        self.system.set_parameter(self.varied, parameter)?;
        let jacobian = self.differentiate(coordinates)?;
        // Near a fold this solve errs along the null vector only, which is the direction wanted.
        let factor = steady::factor(&jacobian, steady::LEAST_NUDGE)?;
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
        self.enter(coordinates, parameter)?;
        let mut change = steady::residual(&self.system, coordinates)?;
        self.factor.as_ref().ok_or(Fault::Singular)?.solve(&mut change, 1);
        change.push(0.0);
        Ok(change)
    }

    fn rounding(&self, unknowns: &[f64]) -> Option<Vec<f64>> {
        Some([steady::rounding(self.jacobian.as_ref()?, self.factor.as_ref()?, unknowns), vec![0.0]].concat())
    }
}

impl Detection for Equilibria<'_> {
    type Test = StabilityTest;
    type Detail = EquilibriumDetail;
    type Expectation = Expected;

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<Examined<Self>, Fault> {
        let coordinates = split(unknowns).0;
        let (spectrum, beyond, doubt) = self.roots(coordinates)?;
        let values = self.system.unpinned(coordinates).0;
        let mut observed = self.system.observe(0.0, &self.system.steady_state(&values));
        observed[..values.len()].copy_from_slice(&self.system.reduced(&values));
        let tests =
            doubt.map_or_else(|| spectrum.tests(stability::turning(tangent, &self.metric)), |_| TestValues::none());
        Ok((tests, EquilibriumDetail { spectrum, beyond, doubt, observed }))
    }

    fn sign_changes(&self, from: &PointOf<Self>, to: &PointOf<Self>) -> Detected<StabilityTest, Expected> {
        if from.tests.is_empty() || to.tests.is_empty() {
            return Detected::nothing();
        }
        let [from, to] = [from, to].map(|point| Stability {
            turning: point.tests.value(StabilityTest::Turning),
            spectrum: &point.detail.spectrum,
        });
        stability::sign_changes(from, to)
    }

    fn is_noise(&self, _: &PointOf<Self>, test: StabilityTest, value: f64) -> bool {
        test.is_noise(value)
    }

    fn allowance(&self, point: &PointOf<Self>, test: StabilityTest) -> f64 {
        let Spectrum { roots, growth, .. } = &point.detail.spectrum;
        let nearest = roots.iter().zip(growth).min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        nearest.filter(|_| test != StabilityTest::Turning).map_or(0.0, |(root, growth)| (root.re - growth).abs())
    }
}

impl Adaptation for Equilibria<'_> {
    const HAS_CORNERS: bool = true;

    fn adapt(&mut self, point: &mut PointOf<Self>) -> Result<Adapted, Fault> {
        let (coordinates, parameter) = split(&point.unknowns);
        let reach = self.reach(&point.tangent);
        let BranchScales { current, peaks, origin, .. } = &mut self.scales;
        let sizes = coordinates.iter().zip(origin).map(|(value, first)| Scales::size(*value, value - *first));
        for (((scale, peak), size), reach) in current.iter_mut().zip(peaks).zip(sizes).zip(reach) {
            *peak = peak.max(size);
            // An anticipated scale shrinks as the slope that suggested it flattens.
            if *peak > NEGLIGIBLE * *scale {
                *scale = peak.max(scale.min(reach.max(*scale / MOST_SHRINKING)));
            }
        }
        // An angle's features are no wider after many turns.
        let is_angle = |at: usize| {
            self.system.frame.is_none_or(|frame| frame.pivot != at) && self.system.angles().any(|angle| angle == at)
        };
        self.scales
            .current
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| is_angle(*at))
            .for_each(|(_, scale)| *scale = scale.min(PI));
        self.weigh(parameter);
        self.enter(coordinates, parameter)?;
        let is_refined = self.system.converge_integrals(&self.system.unpinned(coordinates).0);
        Ok(if is_refined { Adapted::Rewritten } else { Adapted::Kept })
    }

    fn step_limit(&self, point: &PointOf<Self>) -> f64 {
        self.amplitude(point).map_or(f64::INFINITY, Amplitude::step_limit)
    }

    fn finer(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        Some((
            Self { system: self.system.with_finer_rule(Purpose::SpecialPoint)?, ..self.duplicate() },
            point.directed(),
        ))
    }

    fn higher(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        // Below its limit the rule has converged. There, this tells how far off the branch is.
        (!self.system.can_refine_rule(Purpose::Branch)).then(|| self.finer(point)).flatten()
    }
}
