//! What the continuation needs of a curve: its equations, its test functions, and how it adapts.

use crate::foundation::error::Fault;
use crate::system::Metric;

/// The equations G(u) = 0, with one more unknown than equations.
pub trait DefiningSystem {
    /// How closely a point is located along the curve.
    const POSITION_TOLERANCE: f64;
    /// How far from a singular point the corrector is still accurate.
    const SINGULAR_DISTANCE: f64;

    fn metric(&self) -> &Metric;
    /// Factors G′ at a point and returns a null vector. `direction` is roughly the tangent.
    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault>;
    /// Any δ with G′δ = −G(unknowns), for the G′ last factored.
    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault>;
    /// A typical correction that the rounding errors of G alone would cause, if the curve can tell.
    fn rounding(&self, _unknowns: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// The test functions, whose signs change at special points.
pub trait Detection: DefiningSystem {
    /// The names of the test functions.
    type Test: Copy + PartialEq;
    /// What is computed at a point besides them, such as its eigenvalues.
    type Detail: Clone;
    /// What a sign change is taken for, until its zero has been located and checked.
    type Expectation: Copy;

    /// The test functions and the detail at the point last linearised.
    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<Examined<Self>, Fault>;
    /// The test functions that vanish between two points.
    fn sign_changes(&self, from: &PointOf<Self>, to: &PointOf<Self>) -> Detected<Self::Test, Self::Expectation>;

    /// Whether the course of a test function means nothing at a point, as when it is within its rounding errors.
    fn is_noise(&self, _point: &PointOf<Self>, _test: Self::Test, _value: f64) -> bool {
        false
    }

    /// Whether no other curve meets this one at the zero last linearised, which was [`Regularity::Doubtful`].
    fn is_regular(&self) -> bool {
        false
    }

    /// How many of the guarded tests touch zero where one root touches the boundary of stability.
    fn tests_per_root(&self, _point: &PointOf<Self>) -> usize {
        1
    }

    /// By how much a test is shifted, so that a root that rests on the boundary of stability does not cross it.
    fn allowance(&self, _point: &PointOf<Self>, _test: Self::Test) -> f64 {
        0.0
    }
}

/// How the metric, the discretisation and the step follow the solution. By default they do not.
pub trait Adaptation: Detection + Sized {
    /// Whether the curve has a corner where the equations have one. That of a cycle is smoothed by its integral over time.
    const HAS_CORNERS: bool = false;

    /// Adjusts the metric and the discretisation to a newly accepted point.
    fn adapt(&mut self, _point: &mut PointOf<Self>) -> Result<Adapted, Fault> {
        Ok(Adapted::Kept)
    }

    /// The curve with a finer discretisation, on which special points are located again, and a point moved onto it.
    fn finer(&self, _point: &PointOf<Self>) -> Option<(Self, Directed)> {
        None
    }

    /// The same with only the history resolved better, by a higher degree or a finer rule.
    fn higher(&self, _point: &PointOf<Self>) -> Option<(Self, Directed)> {
        None
    }

    /// Whether the user has fixed the size of the mesh.
    fn is_mesh_fixed(&self) -> bool {
        false
    }

    /// Whether the discretisation still holds a solution. If it does not, that may be one of the discrete equations alone.
    fn resolves(&self, _unknowns: &[f64]) -> bool {
        true
    }

    /// The factor on the user's longest step, at a point.
    fn stride(&self, _point: &PointOf<Self>) -> f64 {
        1.0
    }

    /// Whether the corrector removes every error of a guess. One that it leaves would grow with each cubic prediction.
    fn corrects_all(&self) -> bool {
        true
    }

    /// The longest step from a point.
    fn step_limit(&self, _point: &PointOf<Self>) -> f64 {
        f64::INFINITY
    }
}

/// What [`Adaptation::adapt`] has done to a point's unknowns and tangent.
#[derive(Clone, Copy, PartialEq)]
pub enum Adapted {
    Kept,
    /// They were moved to another discretisation, and need correcting.
    Rewritten,
}

/// Unknowns, and a direction in which to leave them.
pub struct Directed {
    pub unknowns: Vec<f64>,
    pub direction: Vec<f64>,
}

/// A point of a curve with all that is known of it.
#[derive(Clone)]
pub struct Point<Test, Detail> {
    pub unknowns: Vec<f64>,
    pub tangent: Vec<f64>,
    pub tests: TestValues<Test>,
    pub detail: Detail,
}

impl<Test, Detail> Point<Test, Detail> {
    pub fn directed(&self) -> Directed {
        Directed { unknowns: self.unknowns.clone(), direction: self.tangent.clone() }
    }
}

pub type PointOf<C> = Point<<C as Detection>::Test, <C as Detection>::Detail>;
pub type Examined<C> = (TestValues<<C as Detection>::Test>, <C as Detection>::Detail);

/// The test functions at a point, in an order that is the same all along a curve.
#[derive(Clone)]
pub struct TestValues<Test>(Vec<(Test, f64)>);

impl<Test: Copy + PartialEq> TestValues<Test> {
    /// For a point at which none can be trusted.
    pub fn none() -> Self {
        Self(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// NaN where the test function is not defined or cannot be trusted.
    pub fn value(&self, test: Test) -> f64 {
        self.iter().find(|(name, _)| *name == test).map_or(f64::NAN, |(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Test, f64)> {
        self.0.iter().copied()
    }
}

impl<Test> FromIterator<(Test, f64)> for TestValues<Test> {
    fn from_iter<Pairs: IntoIterator<Item = (Test, f64)>>(pairs: Pairs) -> Self {
        Self(pairs.into_iter().collect())
    }
}

/// What the curve is like at the zero of a test function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regularity {
    Regular,
    /// Another curve meets this one there, so the corrector must keep away.
    Singular,
    /// Another curve meets it only if the model has a symmetry or an invariant subspace. [`Detection::is_regular`] tells.
    Doubtful,
    /// Another curve meets it, and one other test function touches zero there without changing sign, as at a pitchfork.
    Touching,
}

impl Regularity {
    pub fn is_singular(self) -> bool {
        self != Self::Regular
    }
}

/// A test function that vanishes between two points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignChange<Test, Expectation> {
    pub test: Test,
    pub expected: Expectation,
    pub regularity: Regularity,
}

/// What happened between two points.
pub struct Detected<Test, Expectation> {
    pub found: Vec<SignChange<Test, Expectation>>,
    /// Whether a shorter step would tell more.
    pub is_ambiguous: bool,
}

impl<Test, Expectation> Detected<Test, Expectation> {
    pub fn nothing() -> Self {
        Self { found: Vec::new(), is_ambiguous: false }
    }
}
