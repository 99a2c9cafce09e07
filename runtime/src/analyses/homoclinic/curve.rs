//! The curve of connecting orbits, as continuation sees it: Newton's method from `boundary`, the sign changes of the
//! tests in `detection`, and a window and a mesh that adapt. `problem` has the equations and the unknowns.

use super::boundary::Boundary;
use super::detection;
use super::detection::{ConnectionTest, FlipVectors};
use super::problem::Problem;
use super::projection::Projection;
use super::saddle::Saddle;
use super::shooting::Shooting;
use super::window::{Course, Tails};
use crate::analyses::branch::Recordings;
use crate::foundation::error::Fault;
use crate::numerics::linalg::dot;
use crate::results::BranchPoint;
use crate::solvers::collocation::{Collocation, Extreme};
use crate::solvers::continuation::{
    Adaptation, Adapted, DefiningSystem, Detected, Detection, Directed, Examined, Point, PointOf, Regularity,
    SignChange,
};
use crate::system::{Equation, Metric};

/// A flip's test function below this is rounding error, as where the orbit lies in an invariant subspace.
const FLIP_NOISE: f64 = 1e-6;
/// A relative gap between eigenvalues below this is rounding error, as where a symmetry doubles them.
const GAP_NOISE: f64 = 1e-9;
/// A sum of eigenvalues below this share of the rightmost is rounding error. In a reversible or conservative system the
/// sum vanishes along the whole curve.
const SUM_NOISE: f64 = 1e-11;
/// The eigenvectors at the ends of a step belong to one mode if the cosine of their angle exceeds this, which allows
/// 37°. A stricter value would miss flips on long steps, and a laxer one take an exchange of modes for a flip.
const SAME_MODE: f64 = 0.8;
/// A step is at most this share of the orbit's size, so that a shrinking orbit cannot step through its equilibrium.
const LONGEST_STEP: f64 = 0.2;

pub struct Connections {
    pub problem: Problem,
    pub warnings: Vec<String>,
    pub recordings: Recordings,
    /// The largest size of the orbit, with the rate at which that left its saddle, and the latest size.
    pub largest: (f64, f64),
    pub latest_peak: f64,
    boundary: Option<Box<dyn Boundary>>,
    /// The eigenvectors of the last accepted point, which fix the signs of the next ones.
    references: FlipVectors,
}

#[derive(Clone)]
pub struct Detail {
    pub saddles: Tails<Saddle>,
    pub course: Course,
    eigenvectors: FlipVectors,
    /// The extremes of the coordinates and outputs.
    pub minima: Vec<f64>,
    pub maxima: Vec<f64>,
    /// The point as a result has it. It is made when the point is examined, while the system has its parameters.
    pub record: BranchPoint,
    pub longest_delay: f64,
}

/// A test function that has changed sign.
#[derive(Clone, Copy)]
pub struct Announced {
    pub test: ConnectionTest,
    /// How far it moved over the step.
    pub travel: f64,
}

impl Connections {
    pub fn new(problem: Problem, recordings: Recordings) -> Self {
        Self {
            problem,
            warnings: vec![],
            recordings,
            largest: (0.0, 0.0),
            latest_peak: 0.0,
            boundary: None,
            references: FlipVectors::default(),
        }
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self { references: self.references.clone(), ..Self::new(self.problem.duplicate(), self.recordings.clone()) }
    }

    /// How far the end of the orbit last linearised is from its equilibrium, as a share of its size.
    pub fn arrival(&self, unknowns: &[f64]) -> Option<f64> {
        self.problem.course(self.problem.layout(unknowns), self.boundary.as_ref()?.saddles()).distances.arriving.pop()
    }

    /// Whether the equilibria have the unstable directions that the curve assumes, and a saddle-node's orbit is
    /// central.
    pub fn is_proper(&self, point: &PointOf<Self>) -> bool {
        let conditions = [ConnectionTest::UnstableMargin, ConnectionTest::StableMargin, ConnectionTest::Centrality];
        !conditions.into_iter().any(|test| point.tests.value(test) <= 0.0)
    }
}

impl DefiningSystem for Connections {
    const POSITION_TOLERANCE: f64 = Collocation::POSITION_TOLERANCE;
    const SINGULAR_DISTANCE: f64 = Collocation::SINGULAR_DISTANCE;

    fn metric(&self) -> &Metric {
        &self.problem.metric
    }

    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        self.problem.enter(unknowns)?;
        let (problem, orbit) = (&self.problem, &self.problem.orbit);
        let boundary: Box<dyn Boundary> = match orbit.system.has_delay() && !orbit.holds_history() {
            true => Box::new(Projection::new(problem, unknowns, direction)?),
            false => Box::new(Shooting::new(problem, unknowns, direction)?),
        };
        self.boundary.insert(boundary).null(problem)
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        self.problem.enter(unknowns)?;
        self.boundary.as_mut().ok_or(Fault::Singular)?.correction(&self.problem, self.problem.layout(unknowns))
    }
}

impl Detection for Connections {
    type Test = ConnectionTest;
    type Detail = Detail;
    type Expectation = Announced;

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<Examined<Self>, Fault> {
        let (problem, boundary) = (&self.problem, self.boundary.as_deref().ok_or(Fault::Singular)?);
        let (at, orbit) = (problem.layout(unknowns), &problem.orbit);
        let course = problem.course(at, boundary.saddles());
        let (tests, eigenvectors) =
            detection::evaluate(problem, boundary, &course, problem.heading(at, tangent), &self.references);
        let observed = orbit.observe(&orbit.system, at.trajectory);
        let mut detail = Detail {
            saddles: boundary.saddles().clone(),
            course,
            eigenvectors,
            minima: orbit.mesh.extremes(&observed, Extreme::Minimum),
            maxima: orbit.mesh.extremes(&observed, Extreme::Maximum),
            record: BranchPoint::default(),
            longest_delay: orbit.system.longest_delay(),
        };
        orbit.mend_extremes(at.trajectory, &mut detail.minima, &mut detail.maxima);
        detail.record = self.describe(at, &detail, &self.recordings.ordinary);
        Ok((tests, detail))
    }

    fn sign_changes(&self, from: &PointOf<Self>, to: &PointOf<Self>) -> Detected<ConnectionTest, Announced> {
        // Where two real leading eigenvalues change places, the eigenvector jumps.
        let is_one_mode = |test| match test {
            ConnectionTest::Flip(flip) => {
                dot(from.detail.eigenvectors.of(flip), to.detail.eigenvectors.of(flip)) > SAME_MODE
            }
            _ => true,
        };
        let change = |(test, before): (ConnectionTest, f64)| {
            let after = to.tests.value(test);
            let travel = (before - after).abs();
            (before * after < 0.0 && !self.is_noise(to, test, travel) && is_one_mode(test)).then_some(SignChange {
                test,
                expected: Announced { test, travel },
                regularity: Regularity::Regular,
            })
        };
        Detected { found: from.tests.iter().filter_map(change).collect(), is_ambiguous: false }
    }

    fn is_noise(&self, _: &PointOf<Self>, test: ConnectionTest, value: f64) -> bool {
        match test {
            ConnectionTest::UnstableMargin | ConnectionTest::StableMargin | ConnectionTest::Centrality => false,
            ConnectionTest::Flip(_) => value.abs() < FLIP_NOISE,
            ConnectionTest::Double(_) | ConnectionTest::Triple(_) => value.abs() < GAP_NOISE,
            ConnectionTest::SaddleQuantity | ConnectionTest::Divergence(_) => self
                .boundary
                .as_ref()
                .is_some_and(|boundary| value.abs() < SUM_NOISE * boundary.saddles().leaving.spectrum.roots[0].norm()),
        }
    }
}

impl Adaptation for Connections {
    fn adapt(&mut self, Point { unknowns, tangent, detail, .. }: &mut PointOf<Self>) -> Result<Adapted, Fault> {
        let problem = &mut self.problem;
        problem.enter(unknowns)?;
        self.references.clone_from(&detail.eigenvectors);
        let mut adapted = problem.fit_window(unknowns, tangent, &detail.course, &detail.saddles);
        if adapted == Adapted::Kept {
            let mut moved = Directed { unknowns: std::mem::take(unknowns), direction: std::mem::take(tangent) };
            if problem.choose_logarithms(&mut moved) | problem.choose_mesh(&mut moved, &mut self.warnings) {
                adapted = Adapted::Rewritten;
            }
            (*unknowns, *tangent) = (moved.unknowns, moved.direction);
        }
        problem.weigh(unknowns);
        problem.orbit.set_phase_reference(problem.layout(unknowns).trajectory);
        Ok(adapted)
    }

    fn finer(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        if self.problem.orbit.system.equation == Equation::Approximating {
            return None;
        }
        let (mut curve, mut moved) = self.higher(point).unwrap_or_else(|| (self.duplicate(), point.directed()));
        curve.problem.enter(&moved.unknowns).ok()?;
        let mesh = curve.problem.orbit.mesh.subdivided(2, curve.problem.orbit.mesh.scheme.clone());
        curve.problem.rewrite(&mut moved, |orbit, unknowns, tangent| orbit.remesh(mesh, unknowns, tangent));
        Some((curve, moved))
    }

    fn higher(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        let (mut curve, mut moved) = (Self { warnings: self.warnings.clone(), ..self.duplicate() }, point.directed());
        (curve.largest, curve.latest_peak) = (self.largest, self.latest_peak);
        curve.problem.enter(&point.unknowns).ok()?;
        let Collocation { system, options, .. } = &curve.problem.orbit;
        let system = options.formulation.refined(system, options.solver)?;
        if curve.problem.orbit.holds_history() {
            curve.references = self.references.with_present_only(system.shape());
        }
        curve.problem.rewrite(&mut moved, |orbit, unknowns, tangent| orbit.change_system(system, unknowns, tangent));
        Some((curve, moved))
    }

    fn is_mesh_fixed(&self) -> bool {
        self.problem.orbit.options.fixed_mesh.is_some()
    }

    fn step_limit(&self, point: &PointOf<Self>) -> f64 {
        LONGEST_STEP * point.detail.course.peak
    }
}
