//! The curve of connecting orbits. Its unknowns are those of a cycle, whose period is the fixed length
//! of the window, and then the equilibria's coordinates and the second parameter.

use super::boundary::Boundary;
use super::saddle::Saddle;
use super::signs::{self, FIRST_FLIP, Leading, TYPES};
use super::window::Course;
use crate::continuation::{Crossing, Crossings, Curve, Finding, Plane, Point};
use crate::cycles::{Cycle, Cycles};
use crate::error::Fault;
use crate::linalg::{combination, dot};
use crate::results::{BranchKind, BranchPoint, End, EndKind, PointType, Selection, Solution, Special, Stored, Values};

/// A flip test below this is rounding error, as where the orbit lies in an invariant subspace.
const FLIP_NOISE: f64 = 1e-6;

pub struct Connections<'a> {
    pub orbit: Cycles<'a>,
    pub kind: BranchKind,
    pub plane: Plane,
    /// The number of unstable directions of each equilibrium.
    pub unstable: usize,
    pub weights: Vec<f64>,
    boundary: Option<Boundary>,
    references: [Vec<f64>; 4],
    /// The largest and the latest size of the orbit.
    peaks: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Layout<'u> {
    /// The unknowns that a cycle has too.
    pub orbit: &'u [f64],
    pub cycle: Cycle<'u>,
    pub saddles: &'u [f64],
    pub parameters: [f64; 2],
}

#[derive(Clone)]
pub struct Detail {
    pub saddles: Vec<Saddle>,
    pub course: Course,
    eigenvectors: [Vec<f64>; 4],
    /// The minima and the maxima of the coordinates and outputs.
    extremes: [Vec<f64>; 2],
    // Made at once, while the system has the point's parameters.
    record: BranchPoint,
    longest_delay: f64,
}

/// A test, and how far it moved over the step.
#[derive(Clone, Copy)]
pub struct Sign(usize, f64);

impl<'a> Connections<'a> {
    pub fn new(orbit: Cycles<'a>, kind: BranchKind, plane: Plane, unstable: usize) -> Self {
        Self {
            orbit,
            kind,
            plane,
            unstable,
            weights: vec![],
            boundary: None,
            references: Default::default(),
            peaks: [0.0; 2],
        }
    }

    /// A copy that must be linearised before use.
    pub fn duplicate(&self) -> Self {
        Self {
            weights: self.weights.clone(),
            references: self.references.clone(),
            ..Self::new(self.orbit.duplicate(), self.kind, self.plane.clone(), self.unstable)
        }
    }

    pub fn has_centre(&self) -> bool {
        self.kind == BranchKind::SaddleNodeHomoclinic
    }

    /// How far the first parameter lies from the end of the unknowns.
    pub fn first_parameter(&self) -> usize {
        1 + self.orbit.system.coordinate_count() * if self.kind == BranchKind::Heteroclinic { 2 } else { 1 }
    }

    pub fn layout<'u>(&self, unknowns: &'u [f64]) -> Layout<'u> {
        let (orbit, rest) = unknowns.split_at(unknowns.len() - self.first_parameter());
        let cycle = self.orbit.cycle(orbit);
        Layout { orbit, cycle, saddles: &rest[..rest.len() - 1], parameters: [cycle.parameter, rest[rest.len() - 1]] }
    }

    pub fn last_state(&self, cycle: Cycle) -> Vec<f64> {
        let (size, end) = (self.orbit.system.dimension(), &self.orbit.mesh.scheme.end);
        let rows = cycle.nodes[cycle.nodes.len() - end.len() * size..].chunks(size);
        combination(&end.iter().copied().zip(rows).collect::<Vec<_>>())
    }

    pub fn weigh(&mut self, unknowns: &[f64]) {
        let at = self.layout(unknowns);
        self.orbit.grow(at.cycle);
        let of_saddles = self
            .orbit
            .memory
            .sizes
            .iter()
            .cycle()
            .take(at.saddles.len())
            .map(|size| 0.25 / (at.saddles.len() as f64 * size * size));
        self.weights = self
            .orbit
            .weights
            .iter()
            .copied()
            .chain(of_saddles)
            .chain([self.plane.scales(at.parameters)[1].powi(-2)])
            .collect();
    }

    /// Whether the equilibria have the unstable directions that the curve assumes, and a saddle-node's orbit is central.
    pub fn is_proper(&self, point: &Point<Detail>) -> bool {
        !point.tests[..2 + usize::from(self.has_centre())].iter().any(|test| *test <= 0.0)
    }

    fn leading(&self, saddles: &[Saddle]) -> Leading {
        Leading::new(
            (&saddles[0], self.unstable),
            (&saddles[saddles.len() - 1], self.unstable + usize::from(self.has_centre())),
        )
    }

    fn describe(
        &self,
        at: Layout,
        detail: &Detail,
        selection: &Selection,
        roots: usize,
        has_profile: bool,
    ) -> BranchPoint {
        let (orbit, saddles) = (&self.orbit, &detail.saddles);
        let read =
            |saddle: &Saddle| selection.name(selection.read(&orbit.system.observe(0.0, &saddle.state), &saddle.state));
        BranchPoint {
            parameters: Values::of_parameters(&orbit.system, orbit.system.parameters()),
            unstable: self.unstable,
            coordinates: read(&saddles[0]),
            target: saddles.get(1).map(read).unwrap_or_default(),
            eigenvalues: saddles[0].spectrum.leading(roots),
            saddle_quantity: self.leading(saddles).saddle_quantity().filter(|_| self.kind == BranchKind::Homoclinic),
            min: orbit.extremes(at.cycle, selection, &detail.extremes[0], -1.0),
            max: orbit.extremes(at.cycle, selection, &detail.extremes[1], 1.0),
            profile: has_profile.then(|| orbit.profile(at.cycle, &self.last_state(at.cycle))).flatten(),
            ..BranchPoint::default()
        }
    }
}

impl Curve for Connections<'_> {
    type Detail = Detail;
    type Kind = Sign;

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unweighted(&self) -> usize {
        self.orbit.unweighted()
    }

    fn linearise(&mut self, unknowns: &[f64], direction: &[f64]) -> Result<Vec<f64>, Fault> {
        let parameters = self.layout(unknowns).parameters;
        self.plane.enter(&mut self.orbit.system, parameters)?;
        let boundary = Boundary::new(self, unknowns, direction)?;
        Ok(self.boundary.insert(boundary).null())
    }

    fn correction(&mut self, unknowns: &[f64]) -> Result<Vec<f64>, Fault> {
        let at = self.layout(unknowns);
        self.plane.enter(&mut self.orbit.system, at.parameters)?;
        self.boundary.as_ref().ok_or(Fault::Singular)?.correction(self, at)
    }

    fn examine(&mut self, unknowns: &[f64], tangent: &[f64]) -> Result<(Vec<f64>, Detail), Fault> {
        let (at, orbit, boundary) =
            (self.layout(unknowns), &self.orbit, self.boundary.as_ref().ok_or(Fault::Singular)?);
        let course = self.course(at, &boundary.saddles);
        let (tests, eigenvectors) = signs::evaluate(
            self.kind,
            (boundary, self.unstable),
            (&course, self.layout(tangent).parameters),
            &self.references,
        );
        let observed = orbit.observe(at.cycle.nodes);
        let width = observed.len() / orbit.mesh.node_count();
        let extremes = [-1.0, 1.0]
            .map(|sign| (0..width).map(|column| orbit.mesh.extreme(&observed, width, column, sign)).collect());
        let longest_delay = orbit.system.longest_delay();
        let mut detail = Detail {
            saddles: boundary.saddles.clone(),
            course,
            eigenvectors,
            extremes,
            record: BranchPoint::default(),
            longest_delay,
        };
        detail.record = self.describe(
            at,
            &detail,
            &orbit.reporter.ordinary,
            orbit.settings.continuation.roots_kept().0,
            orbit.settings.profiles,
        );
        Ok((tests, detail))
    }

    fn observed(&self, point: &Point<Detail>, index: usize) -> f64 {
        point.detail.extremes[1][index]
    }

    fn crossings(&self, from: &Point<Detail>, to: &Point<Detail>) -> Crossings<Sign> {
        // Where two real leading eigenvalues change places, the eigenvector jumps.
        let is_one_mode = |test: usize| {
            test.checked_sub(FIRST_FLIP)
                .is_none_or(|flip| dot(&from.detail.eigenvectors[flip], &to.detail.eigenvectors[flip]) > 0.8)
        };
        let crossing = |(test, (before, after)): (usize, (&f64, &f64))| {
            let sweep = (before - after).abs();
            (before * after < 0.0 && !self.is_noise(test, sweep) && is_one_mode(test)).then_some(Crossing {
                test,
                kind: Sign(test, sweep),
                is_singular: false,
            })
        };
        Crossings {
            found: from.tests.iter().zip(&to.tests).enumerate().filter_map(crossing).collect(),
            is_ambiguous: false,
        }
    }

    fn confirm(&self, point: &Point<Detail>, sign: Option<Sign>) -> Finding {
        let kind = match sign {
            None => Some(PointType::UZ),
            Some(Sign(test, sweep)) if point.tests[test].abs() > 1e-2 * sweep => None,
            Some(Sign(2, _)) if self.has_centre() => Some(PointType::HomNCH),
            Some(Sign(test, _)) => self.leading(&point.detail.saddles).identify(test),
        };
        let Some(kind) = kind else { return Finding::Rejected(None) };
        let (at, orbit) = (self.layout(&point.unknowns), &self.orbit);
        let mut measures =
            self.describe(at, &point.detail, &orbit.reporter.special, orbit.settings.continuation.roots_kept().1, true);
        measures.parameters.0.extend(self.plane.named(at.parameters).0);
        Finding::Confirmed(
            Box::new(Special {
                curve: Some(self.kind),
                ..Special::new(kind, kind.words(), measures, self.solution(point))
            }),
            None,
        )
    }

    fn record(&self, point: &Point<Detail>) -> BranchPoint {
        BranchPoint {
            parameters: self.plane.named(self.layout(&point.unknowns).parameters),
            ..point.detail.record.clone()
        }
    }

    fn solution(&self, point: &Point<Detail>) -> Solution {
        let at = self.layout(&point.unknowns);
        let stored = Stored::Connection {
            duration: at.cycle.period,
            longest_delay: point.detail.longest_delay,
            mesh: (&self.orbit.mesh).into(),
            states: at.cycle.nodes.to_vec(),
            saddles: at.saddles.to_vec(),
        };
        let mut solution = Solution::new(&self.orbit.system, stored);
        self.plane.write(&mut solution.parameters, at.parameters);
        solution
    }

    fn signature(&self, point: &Point<Detail>) -> Vec<(f64, f64)> {
        let (sizes, first) = (&self.orbit.memory.sizes, point.unknowns.len() - 1 - self.first_parameter());
        let extremes = point.detail.extremes.iter().flat_map(|values| {
            values.iter().zip(sizes).map(|(value, size)| (*value, 0.25 / (sizes.len() as f64 * size * size)))
        });
        extremes.chain(point.unknowns.iter().copied().zip(self.weights.iter().copied()).skip(first)).collect()
    }

    fn place(&self, unknowns: &[f64]) -> String {
        self.plane.place(self.layout(unknowns).parameters)
    }

    fn adapt(&mut self, Point { unknowns, tangent, detail, .. }: &mut Point<Detail>) -> Result<bool, Fault> {
        let parameters = self.layout(unknowns).parameters;
        self.plane.enter(&mut self.orbit.system, parameters)?;
        self.references.clone_from(&detail.eigenvectors);
        let mut is_rewritten = self.reframe([unknowns, tangent], &detail.course, &detail.saddles);
        let at = self.layout(unknowns);
        if let Some(mesh) = (!is_rewritten).then(|| self.orbit.better_mesh(at.cycle)).flatten() {
            let length = at.orbit.len();
            let [last, heading] = [unknowns.split_off(length), tangent.split_off(length)];
            self.orbit.remesh(mesh, unknowns, tangent);
            unknowns.extend(last);
            tangent.extend(heading);
            is_rewritten = true;
        }
        self.weigh(unknowns);
        self.orbit.anchor(self.layout(unknowns).cycle);
        Ok(is_rewritten)
    }

    fn ending(&mut self, point: &Point<Detail>) -> Option<End> {
        let (course, place, [largest, latest]) = (&point.detail.course, self.place(&point.unknowns), self.peaks);
        self.peaks = [largest.max(course.peak), course.peak];
        if course.peak < latest.min((0.01 * largest).max(1e-3)) {
            return Some(End::new(EndKind::Hopf, format!("shrank into its equilibrium near {place}")));
        }
        if !self.is_proper(point) {
            return Some(End::new(
                EndKind::Bifurcation,
                format!("ended near {place}, where the equilibrium changes its type"),
            ));
        }
        (course.distances[0][0].max(course.distances[1][course.times.len() - 1]) > 0.6).then(|| {
            End::new(EndKind::Domain, format!("stopped at {place}, where the orbit no longer reaches the equilibrium"))
        })
    }

    fn terminus(&self, special: &Special) -> Option<End> {
        let place = self.plane.place(self.plane.values(&special.solution.parameters));
        matches!(special.kind, PointType::HomNCH | PointType::HomSH)
            .then(|| End::new(EndKind::Bifurcation, format!("ends in the {} point at {place}", special.kind)))
    }

    fn is_noise(&self, test: usize, value: f64) -> bool {
        match TYPES[test] {
            _ if test >= FIRST_FLIP => value.abs() < FLIP_NOISE,
            PointType::HomDRS | PointType::HomDRU | PointType::Hom3LS | PointType::Hom3LU => value.abs() < 1e-9,
            // In a reversible or conservative system, the sums of eigenvalues vanish all along.
            _ => {
                test > 1
                    && !self.has_centre()
                    && self
                        .boundary
                        .as_ref()
                        .is_some_and(|boundary| value.abs() < 1e-11 * boundary.saddles[0].spectrum.roots[0].norm())
            }
        }
    }

    fn step_limit(&self, point: &Point<Detail>) -> f64 {
        0.2 * point.detail.course.peak
    }

    fn position_tolerance(&self) -> f64 {
        self.orbit.position_tolerance()
    }

    fn singular_distance(&self) -> f64 {
        self.orbit.singular_distance()
    }
}
