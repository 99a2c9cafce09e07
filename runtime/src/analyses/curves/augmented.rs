//! The minimally augmented system of a curve of bifurcations: the surface G(u, p₁, p₂) = 0 of equilibria or cycles,
//! cut by σ(u, p₁, p₂) = 0, where σ is a real or complex number from a bordered system. `layout` has the unknowns.
//!
//! Newton's method first returns to the surface, and then solves the small system in directions along it.

use super::bifurcation::{Degeneracy, Findings, Frequency};
use super::detection::{CurveTest, Expectation, between, test_values};
use super::layout::Layout;
use super::surface::{Reduced, Surface};
use crate::analyses::branch::{Plane, Reporting};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Lu, add_scaled, combination, dot, scale};
use crate::results::{BranchPoint, Solution};
use crate::solvers::continuation::{
    Adaptation, Adapted, DefiningSystem, Detected, Detection, Directed, Examined, Point, PointOf, Regularity,
    TestValues,
};
use crate::system::Metric;
use std::f64::consts::PI;

/// A step past a collision of the critical pair is in doubt only if it moves the frequency by more than this share of
/// its scale. Without such a floor, the step could be shortened for ever.
const LEAP: f64 = 1e-4;

pub struct Augmented<S> {
    pub surface: S,
    pub plane: Plane,
    /// The length against which a change of the frequency is measured.
    pub frequency_scale: f64,
    metric: Metric,
    pub reduced: Reduced,
    /// [`Findings::orientation`] at the last accepted point, which fixes its sign at the next.
    orientation: Vec<f64>,
    /// The parameters' part of the tangent at the last accepted point, and the side of the real axis that its pair was on.
    passage: ([f64; 2], f64),
}

#[derive(Clone)]
pub struct Reading<Test, Detail> {
    /// What the branch finds at the point.
    tests: TestValues<Test>,
    detail: Detail,
    pub findings: Findings,
    // These two are made when the point is examined, while the system has its parameters.
    pub record: BranchPoint,
    pub solution: Solution,
}

impl<S: Surface> Augmented<S> {
    pub fn new(surface: S, plane: Plane, start: &[f64]) -> Self {
        let frequency = Layout::of(start).frequency;
        let frequency_scale =
            if surface.bifurcation().frequency() == Frequency::Omega && frequency > 0.0 { frequency } else { PI };
        let mut curve = Self {
            surface,
            plane,
            frequency_scale,
            metric: Metric::default(),
            reduced: Reduced::default(),
            orientation: vec![],
            passage: ([0.0; 2], 1.0),
        };
        curve.weigh(start);
        curve
    }

    fn with_surface(&self, surface: S, start: &[f64]) -> Self {
        let mut curve = Self {
            frequency_scale: self.frequency_scale,
            orientation: self.orientation.clone(),
            passage: self.passage,
            ..Self::new(surface, self.plane.clone(), start)
        };
        curve.weigh(start);
        curve
    }

    /// Positive if the parameters move the same way in two tangents near `at`.
    fn onward(&self, at: [f64; 2], before: [f64; 2], after: [f64; 2]) -> f64 {
        let scales = self.plane.scales(at);
        (0..2).map(|k| before[k] * after[k] / scales[k].powi(2)).sum()
    }

    /// Whether the curve has begun to retrace itself since the point before, because its critical pair has collided. With a
    /// rotational symmetry two multipliers can instead pass through each other, and then the parameters go on.
    pub fn has_turned_back(&mut self, point: &PointOf<Self>) -> bool {
        let ((before, side), after) = (self.passage, Layout::of(&point.tangent).parameters);
        let has_collided = side * point.tests.value(CurveTest::Collision) < 0.0;
        let goes_on = self.frequency() == Frequency::Angle
            && self.onward(Layout::of(&point.unknowns).parameters, before, after) > 0.0;
        self.passage = (after, if has_collided { -side } else { side });
        has_collided && !goes_on
    }

    pub fn frequency(&self) -> Frequency {
        self.surface.bifurcation().frequency()
    }

    pub fn duplicate(&self, start: &[f64]) -> Self {
        self.with_surface(self.surface.duplicate(), start)
    }

    /// Renews the metric: the branch's, extended by the frequency and the second parameter.
    pub fn weigh(&mut self, unknowns: &[f64]) {
        let second = self.plane.scales(Layout::of(unknowns).parameters)[1];
        self.metric = self.surface.branch().metric().extended([self.frequency_scale.powi(-2), second.powi(-2)]);
    }

    fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        let (a, b) = (self.metric.measured(a), self.metric.measured(b));
        a.iter().zip(b).zip(&self.metric.weights).map(|((a, b), weight)| a * weight * b).sum()
    }

    fn project_out(&self, vector: &mut [f64], directions: &[Vec<f64>]) {
        for direction in directions {
            add_scaled(vector, -self.inner(vector, direction), direction);
        }
    }

    /// A tangent for the branch, whose one parameter moves as fast as the two together.
    pub fn branch_tangent(&self, unknowns: &[f64], tangent: &[f64]) -> Vec<f64> {
        let ([first, second], tangent) = (self.plane.scales(Layout::of(unknowns).parameters), Layout::of(tangent));
        let speed = tangent.parameters[0].hypot(tangent.parameters[1] * first / second);
        [&tangent.branch[..tangent.branch.len() - 1], &[speed.copysign(tangent.parameters[0])]].concat()
    }

    /// A point of the curve as a point of the one-parameter branch, without the frequency and the second parameter.
    pub fn lower(&self, point: &PointOf<Self>) -> PointOf<S::Branch> {
        let (tests, detail) = (point.detail.tests.clone(), point.detail.detail.clone());
        Point {
            unknowns: Layout::of(&point.unknowns).branch.to_vec(),
            tangent: self.branch_tangent(&point.unknowns, &point.tangent),
            tests,
            detail,
        }
    }

    /// The curve on another discretisation of its branch, with a point that the branch has moved there.
    fn on_branch(&self, point: &PointOf<Self>, (branch, moved): (S::Branch, Directed)) -> (Self, Directed) {
        let moved = Self::raise(point, moved);
        (self.with_surface(self.surface.with_branch(branch), &moved.unknowns), moved)
    }

    /// The unknowns and the tangent of a point whose branch has moved it to another mesh.
    fn raise(point: &PointOf<Self>, moved: Directed) -> Directed {
        let join =
            |new: &[f64], old: &[f64]| [&new[..new.len() - 1], &old[Layout::first_parameter(old.len())..]].concat();
        Directed { unknowns: join(&moved.unknowns, &point.unknowns), direction: join(&moved.direction, &point.tangent) }
    }
}

impl<S: Surface> DefiningSystem for Augmented<S> {
    const POSITION_TOLERANCE: f64 = S::Branch::POSITION_TOLERANCE;
    const SINGULAR_DISTANCE: f64 = S::Branch::SINGULAR_DISTANCE;

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn linearise(&mut self, unknowns: &[f64], _: &[f64]) -> Result<Vec<f64>, Fault> {
        let (at, mut directions) = (Layout::of(unknowns), Vec::new());
        self.surface.enter(at.parameters)?;
        for mut direction in self.surface.directions(at)? {
            self.project_out(&mut direction, &directions);
            let norm = self.inner(&direction, &direction).sqrt();
            scale(&mut direction, norm.recip());
            directions.push(direction);
        }
        let slopes = directions.iter().map(|direction| self.surface.slopes(at, Layout::of(direction))).collect();
        self.reduced = Reduced { directions, slopes };
        Ok(self.reduced.combine(&self.reduced.null()))
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        self.surface.enter(Layout::of(unknowns).parameters)?;
        let mut change = self.surface.restoration(Layout::of(unknowns))?;
        self.project_out(&mut change, &self.reduced.directions);
        let restored = combination(&[(1.0, unknowns), (1.0, &change)]);
        self.surface.enter(Layout::of(&restored).parameters)?;
        let (mut shares, slopes) = (self.surface.equations(Layout::of(&restored))?, &self.reduced.slopes);
        let rows = (0..shares.len()).flat_map(|row| slopes.iter().map(move |slopes| slopes[row]));
        let matrix: Vec<f64> = rows.chain(self.reduced.null()).collect();
        shares.push(0.0);
        Lu::new(&matrix, shares.len())?.solve(&mut shares, 1);
        add_scaled(&mut change, -1.0, &self.reduced.combine(&shares));
        Ok(change)
    }
}

impl<S: Surface> Detection for Augmented<S> {
    type Test = CurveTest;
    type Detail = Reading<<S::Branch as Detection>::Test, <S::Branch as Detection>::Detail>;
    type Expectation = Expectation;

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<Examined<Self>, Fault> {
        let (at, tangent) = (Layout::of(unknowns), self.branch_tangent(unknowns, tangent));
        let (tests, detail) = self.surface.branch_mut().examine(at.branch, &tangent)?;
        let mut findings = self.surface.examine(at, &detail, &self.reduced);
        if dot(&findings.orientation, &self.orientation) < 0.0 {
            scale(&mut findings.orientation, -1.0);
            findings.degeneracy = findings.degeneracy.map(|value| -value);
        }
        let lower = Point { unknowns: at.branch.to_vec(), tangent, tests, detail };
        let (record, solution) = (self.surface.branch().record(&lower), self.surface.branch().solution(&lower));
        let tests = test_values(self.frequency(), at.frequency, &findings);
        Ok((tests, Reading { tests: lower.tests, detail: lower.detail, findings, record, solution }))
    }

    fn sign_changes(&self, from: &PointOf<Self>, to: &PointOf<Self>) -> Detected<CurveTest, Expectation> {
        let mut detected = between([&from.tests, &to.tests], [&from.detail.findings, &to.detail.findings]);
        // The curve is symmetric in ±ω or ±θ, so the parameters turn back where the critical pair collides. If they go
        // on instead, the step has crossed a narrow gap onto another curve, and must be shortened.
        let ([start, end], [before, after]) =
            ([from, to].map(|point| Layout::of(&point.unknowns)), [from, to].map(|point| Layout::of(&point.tangent)));
        let onward = self.onward(start.parameters, before.parameters, after.parameters);
        if onward > 0.0 && from.tests.value(CurveTest::Collision) * to.tests.value(CurveTest::Collision) < 0.0 {
            detected.is_ambiguous |= (end.frequency - start.frequency).abs() > LEAP * self.frequency_scale;
            detected.found.retain(|change| change.test != CurveTest::Collision || self.frequency() == Frequency::Omega);
        }
        // Singular points cost ten times as much to locate, which matters only where each point is a cycle.
        for change in detected.found.iter_mut().filter(|_| self.surface.bifurcation().kind().has_cycles()) {
            if matches!((change.test, change.regularity), (CurveTest::Root(_), Regularity::Singular)) {
                change.regularity = Regularity::Doubtful;
            }
        }
        if let Some(Degeneracy::Turning(_)) = self.surface.bifurcation().degeneracy() {
            detected.found.retain(|change| change.test != CurveTest::Degeneracy || onward < 0.0);
        }
        detected
    }

    fn is_regular(&self) -> bool {
        self.surface.is_regular(&self.reduced)
    }

    fn allowance(&self, point: &PointOf<Self>, test: CurveTest) -> f64 {
        let CurveTest::Root(test) = test else { return 0.0 };
        self.surface.branch().allowance(&self.lower(point), test)
    }
}

impl<S: Surface> Adaptation for Augmented<S> {
    fn adapt(&mut self, point: &mut PointOf<Self>) -> Result<Adapted, Fault> {
        let (at, mut lower) = (Layout::of(&point.unknowns), self.lower(point));
        self.surface.enter(at.parameters)?;
        if self.frequency() == Frequency::Omega {
            self.frequency_scale = self.frequency_scale.max(at.frequency);
        }
        self.orientation.clone_from(&point.detail.findings.orientation);
        let adapted = self.surface.branch_mut().adapt(&mut lower)?;
        self.surface.accept();
        if adapted == Adapted::Rewritten {
            let raised = Self::raise(point, Directed { unknowns: lower.unknowns, direction: lower.tangent });
            (point.unknowns, point.tangent) = (raised.unknowns, raised.direction);
        }
        self.weigh(&point.unknowns);
        Ok(adapted)
    }

    fn finer(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        self.surface.branch().finer(&self.lower(point)).map(|finer| self.on_branch(point, finer))
    }

    fn higher(&self, point: &PointOf<Self>) -> Option<(Self, Directed)> {
        self.surface.branch().higher(&self.lower(point)).map(|higher| self.on_branch(point, higher))
    }

    fn corrects_all(&self) -> bool {
        self.surface.branch().corrects_all()
    }

    fn is_mesh_fixed(&self) -> bool {
        self.surface.branch().is_mesh_fixed()
    }

    fn resolves(&self, unknowns: &[f64]) -> bool {
        self.surface.branch().resolves(Layout::of(unknowns).branch)
    }

    fn stride(&self, _: &PointOf<Self>) -> f64 {
        self.surface.stride()
    }

    fn step_limit(&self, point: &PointOf<Self>) -> f64 {
        self.surface.branch().step_limit(&self.lower(point))
    }
}
