//! The characteristic roots of the delay equation itself: every one to the right of a vertical line.
//!
//! 1. Guesses come from the last point of the branch, or from the approximating ODE. They are refined on the exact
//!    characteristic matrix Δ (`refine`).
//! 2. The line is put a few roots left of the axis, and the roots to its right are confined to a rectangle (`bounds`).
//! 3. The argument principle counts them (`contour`). If some are missing, the rectangle is cut in two until they are
//!    found. So no delay is too long, and the work grows in proportion to it.
//!
//! Step 3 inverts Δ. A large model instead takes its guesses from an ODE whose degree resolves the whole rectangle, and
//! carries the roots along the branch (`tracking`). Every few points they are counted, and sought again if some are missing.

mod bounds;
mod contour;
mod doubt;
mod refine;
mod tracking;

pub use doubt::Doubt;

use super::cluster::with_conjugates;
use super::rightmost::Rightmost;
use super::spectrum;
use crate::foundation::error::Fault;
use crate::numerics::grid::MAX_DEGREE;
use crate::numerics::linalg::{Complex, eigenvalues};
use crate::solvers::continuation::stability::Spectrum;
use crate::system::{Characteristic, Jacobian, Scales, System};
use contour::{Counter, Rectangle};
use refine::RootSet;
use std::sync::Arc;
use tracking::Tracks;

/// Up to this many coordinates the roots are counted; beyond it the inverse of Δ costs more than Arnoldi's method. Where
/// no degree is high enough for that, they are counted up to the second number.
const COUNTED: usize = 50;
const COUNTED_IF_NEED_BE: usize = 400;
/// The approximating ODE gives further guesses up to this dimension, where its eigenvalues cost about as much as a count.
const CHEAP_DIMENSION: usize = 60;
/// By default the line lies beyond this many stable roots, so that the tests see them approach. As many further ones
/// are kept as guesses.
const STABLE_ROOTS: usize = 6;
/// In units of the length on which Δ changes, the line lies at least this far from the axis, and at most this far beyond
/// the last root that is wanted. The delayed terms grow by e to that power.
const LEAST_DEPTH: f64 = 0.1;
const MOST_OVERSHOOT: f64 = 0.3;
/// A line or a cut lies at this share of a gap. It is no simple fraction, since roots often lie at those.
const SPLIT: f64 = 0.4831;
/// A line may double the height of the rectangle, and add this many oscillations of Δ for each root that is wanted.
const HEIGHT_PER_ROOT: f64 = 8.0;
/// The limit on lines that are tried. Each is about half as far from the axis as the one before.
const MOST_LINES: usize = 60;
/// The rectangle is larger than the bounds by this factor, so that no root lies on its edge.
const CLEARANCE: f64 = 1.07;
/// Δ changes over at least this share of the reciprocal delay, even if all its terms vanish.
const LEAST_LENGTH: f64 = 1e-9;
/// An unbounded integral is right up to this multiple of the margin within which the ODE is.
const BEYOND_FAITHFUL: f64 = 1.5;
/// After a large model's count has given up, so many checks search at once. That bounds the waste by a tenth.
const CHECKS_WITHOUT_COUNT: usize = 10;
/// The rounding errors of a root are a few times ε times the size of Δ's terms.
const ROUNDINGS: f64 = 16.0;

/// Roots with their conjugates.
pub struct Roots {
    /// All that lie right of some line, unless there is a doubt.
    pub complete: Vec<Complex>,
    /// Some that lie further left.
    pub beyond: Vec<Complex>,
    pub doubt: Option<Doubt>,
    /// The modulus to which their rounding errors are relative.
    pub radius: f64,
}

/// What is kept from one equilibrium to the next.
#[derive(Clone, Default)]
pub struct RootFinder {
    /// The last roots in the upper half-plane.
    known: Vec<Complex>,
    /// The system at the degree that a large model last needed.
    resolving: Option<System>,
    tracks: Option<Tracks>,
    /// The bound on the frequencies at the last point of a large model.
    top: f64,
    /// The checks that are to do without a count, because one has proved too dear.
    uncounted_checks: usize,
}

/// The equilibrium whose roots are sought.
pub struct Equilibrium<'a> {
    pub system: &'a System,
    pub coordinates: &'a [f64],
    pub jacobian: &'a Jacobian,
    pub delta: &'a Characteristic,
    pub scales: &'a Scales,
}

/// The spectrum of one equilibrium that lies on no branch, whichever equation its Jacobian belongs to.
pub fn leading_roots(
    system: &System,
    coordinates: &[f64],
    jacobian: &Arc<Jacobian>,
    scales: &Scales,
) -> Result<Spectrum, Fault> {
    let Some(delta) = &jacobian.exact else { return spectrum::spectrum(jacobian, &scales.spread(system)) };
    let Roots { complete, beyond, radius, .. } =
        RootFinder::default().find(&Equilibrium { system, coordinates, jacobian, delta, scales }, None);
    Ok(spectrum::of_equilibrium(
        jacobian,
        Rightmost { roots: [complete, beyond].concat(), margin: f64::INFINITY, radius },
    ))
}

/// A search for one spectrum.
struct Search<'a> {
    at: &'a Equilibrium<'a>,
    /// Δ, or a stand-in that gives tighter bounds on its roots.
    bounding: &'a Characteristic,
    set: RootSet<'a>,
    /// The distance over which Δ changes: the reciprocal delay, or the size of its terms if that is less.
    length: f64,
    /// The bound on the frequencies of unstable roots.
    top: f64,
}

impl RootFinder {
    /// `wanted` is the number of roots that the user has asked to see.
    pub fn find(&mut self, at: &Equilibrium, wanted: Option<usize>) -> Roots {
        let (delta, pattern) = (at.delta, &at.delta.structure.plan.pattern);
        let floor = LEAST_LENGTH * at.jacobian.rate;
        let rates = (0..delta.size()).filter(|row| delta.is_differential(*row));
        let fastest = rates.map(|row| delta.present[pattern.entry(row, row)].abs()).fold(floor, f64::max);
        let has_pairs = at.system.frame.is_some() && at.system.has_renewal();
        let paired = has_pairs.then(|| delta.in_pairs(at.system.pairs())).flatten();
        let bounding = paired.as_ref().unwrap_or(delta);
        // Each trial of a bound takes a factorisation, so between two checks a large model keeps one that still holds.
        let kept =
            self.tracks.as_ref().filter(|tracks| !tracks.is_fresh() && bounds::is_above(bounding, 0.0, self.top));
        let top = kept
            .map(|_| self.top)
            .or_else(|| bounds::top(bounding, 0.0, fastest.min(at.jacobian.rate) * LEAST_DEPTH))
            .filter(|_| !bounds::is_essential_spectrum_critical(bounding));
        self.top = top.unwrap_or(0.0);
        // A renewal equation has no rate of its own.
        let size = if at.system.has_renewal() { at.jacobian.rate } else { 0.0 }.max(fastest).max(top.unwrap_or(0.0));
        let length = size.min(delta.span().recip());
        let mut search = Search { at, bounding, set: RootSet::new(delta, length), length, top: top.unwrap_or(0.0) };
        let is_counted = delta.size() <= COUNTED
            || (delta.size() <= COUNTED_IF_NEED_BE && at.system.degree_for(search.top) > MAX_DEGREE);
        let line = match top {
            Some(_) if is_counted => self.count(&mut search, wanted),
            Some(_) => self.cover(&mut search),
            None => {
                search.refine(&self.guesses(at));
                Err(Doubt::Essential)
            }
        };
        let mut roots = search.set.roots;
        roots.sort_by(|a, b| b.re.total_cmp(&a.re));
        let within = roots.partition_point(|root| root.re >= line.unwrap_or(0.0));
        roots.truncate(within + STABLE_ROOTS.max(wanted.unwrap_or(0)));

        let (complete, beyond) = (with_conjugates(&roots[..within]), with_conjugates(&roots[within..]));
        self.known = roots;
        Roots { complete, beyond, doubt: line.err(), radius: ROUNDINGS * size }
    }

    fn guesses(&self, at: &Equilibrium) -> Vec<Complex> {
        let (dimension, mut guesses) = (at.system.dimension(), self.known.clone());
        let is_short = guesses.iter().filter(|root| root.re < 0.0).count() < 2;
        if (is_short && dimension <= CHEAP_DIMENSION) || (guesses.is_empty() && at.delta.size() <= COUNTED) {
            let mut more = eigenvalues(&mut at.jacobian.dense(), dimension).unwrap_or_default();
            more.retain(|root| root.im >= 0.0);
            more.sort_by(|a, b| b.re.total_cmp(&a.re));
            more.truncate(more.partition_point(|root| root.re > 0.0) + 2 * STABLE_ROOTS);
            guesses.extend(more);
        }
        guesses
    }

    /// Finds the roots of a small model, and returns the line beyond which some may be missing.
    fn count(&self, search: &mut Search, wanted: Option<usize>) -> Result<f64, Doubt> {
        search.refine(&self.guesses(search.at));
        // Stable roots are only a precaution, and not worth a finer rule for the integrals.
        Self::count_beyond(search, STABLE_ROOTS, wanted).or_else(|doubt| match (doubt, wanted) {
            (Doubt::Unresolved, None) => Self::count_beyond(search, 0, None),
            _ => Err(doubt),
        })
    }

    /// Counts the roots right of a line that lies beyond so many `stable` ones, or beyond those that are wanted.
    fn count_beyond(search: &mut Search, stable: usize, wanted: Option<usize>) -> Result<f64, Doubt> {
        let mut reached = 0.0;
        for _ in 0..MOST_LINES {
            let unstable = search.right_of(0.0);
            let rectangle = search.rectangle(stable.max(wanted.unwrap_or(0).saturating_sub(unstable)))?;
            if rectangle.low.re >= reached {
                break;
            }
            search.complete(rectangle)?;
            reached = rectangle.low.re;
            if search.right_of(reached) >= wanted.unwrap_or(0) {
                break;
            }
        }
        Ok(reached)
    }

    /// Carries a large model's roots on from the last point, and returns their line unless some may be missing.
    fn follow(&mut self, search: &mut Search) -> Option<f64> {
        let (mut tracks, delta) = (self.tracks.take()?, search.at.jacobian.exact.as_ref()?);
        let is_carried = tracks.carry(delta, &mut search.set).is_some();
        if let Some(line) = is_carried.then(|| tracks.line(delta, search.at.scales, search.top)).flatten() {
            self.tracks = Some(tracks);
            return Some(line);
        }
        if self.uncounted_checks > 0 || !delta.structure.plan.pattern.is_sparse() {
            self.uncounted_checks = self.uncounted_checks.saturating_sub(1);
            return None;
        }
        tracks.margin = tracks.margin.min(search.length);
        if is_carried {
            tracks.renew(delta.clone());
        } else {
            search.set.add_all(&self.known, false);
            tracks = Tracks::new(delta.clone(), tracks.margin, &search.set.roots);
        }
        let counted = search.is_complete_beyond(tracks.margin);
        self.uncounted_checks = if counted.is_err() { CHECKS_WITHOUT_COUNT } else { 0 };
        counted.ok().filter(|is_complete| *is_complete)?;
        Some(-self.tracks.insert(tracks).margin / 2.0)
    }

    /// Finds the roots of a large model, and returns the line beyond which some may be missing.
    fn cover(&mut self, search: &mut Search) -> Result<f64, Doubt> {
        let Equilibrium { system, coordinates, scales, delta, .. } = *search.at;
        let degree = system.degree_for(search.top);
        if search.top > delta.resolved_frequency(0.0, search.top) {
            return Err(Doubt::Unresolved);
        }
        if let Some(line) = self.follow(search) {
            return Ok(line);
        }
        search.set.roots.clear();
        let kept = self.resolving.take().filter(|kept| kept.degree() >= degree && kept.rule() >= system.rule());
        let mut resolving = kept.map_or_else(|| system.with_degree(degree), Ok).map_err(|_| Doubt::Uncounted)?;
        resolving.keep_up_with(system).map_err(|_| Doubt::Uncounted)?;
        let jacobian = Arc::new(resolving.jacobian(0.0, &resolving.steady_state(coordinates)));
        let found = spectrum::search(&jacobian, &scales.spread(&resolving)).map_err(|_| Doubt::Uncounted)?;
        self.resolving = Some(resolving);
        let margin = found.margin.min(search.length);
        let mut guesses: Vec<Complex> = found.roots.into_iter().filter(|root| root.im >= 0.0).collect();
        guesses.sort_by(|a, b| b.re.total_cmp(&a.re));
        guesses.truncate(guesses.partition_point(|root| root.re > -margin).max(STABLE_ROOTS));
        search.set.add_all(&guesses, false);
        self.tracks = search.at.jacobian.exact.clone().map(|delta| Tracks::new(delta, margin, &search.set.roots));
        // The ODE's error cannot carry a root across half the margin.
        Ok(-margin / 2.0)
    }
}

impl Search<'_> {
    /// Refines guesses, and keeps the roots at which the integrals are right.
    fn refine(&mut self, guesses: &[Complex]) {
        self.set.add_all(guesses, self.at.delta.size() <= COUNTED_IF_NEED_BE);
        self.discard_unreliable();
    }

    fn discard_unreliable(&mut self) {
        let deepest = -BEYOND_FAITHFUL * self.at.jacobian.faithful_margin();
        self.set.roots.retain(|root| root.re > deepest && self.at.delta.resolves(*root));
    }

    fn right_of(&self, real: f64) -> usize {
        self.set.count(Rectangle { low: real.into(), high: Complex::new(f64::INFINITY, f64::INFINITY) })
    }

    /// A rectangle that holds every root right of its left edge, which lies beyond so many stable ones if it can.
    fn rectangle(&self, stable: usize) -> Result<Rectangle, Doubt> {
        let delta = self.at.delta;
        let mut depths: Vec<f64> = self
            .set
            .roots
            .iter()
            .filter(|root| root.re < 0.0)
            .flat_map(|root| std::iter::repeat_n(-root.re, 1 + usize::from(root.im > 0.0)))
            .collect();
        depths.sort_by(f64::total_cmp);
        let last = depths.iter().take(stable).fold(LEAST_DEPTH * self.length, |last, depth| depth.max(last));
        let next = depths.iter().copied().find(|depth| *depth > last + self.set.radius()).unwrap_or(f64::INFINITY);
        let mut depth = (last + (SPLIT * (next - last)).min(MOST_OVERSHOOT * self.length))
            .min(2.0 * SPLIT * self.at.jacobian.faithful_margin());
        let affordable = 2.0 * self.top + HEIGHT_PER_ROOT * stable.max(1) as f64 / delta.span();
        for _ in 0..MOST_LINES {
            if let Some(rectangle) = self.enclosure(depth, affordable)? {
                return Ok(rectangle);
            }
            depth *= SPLIT;
        }
        Err(Doubt::Uncounted)
    }

    /// The rectangle whose left edge lies this far from the axis, unless it would be higher than is affordable.
    fn enclosure(&self, depth: f64, affordable: f64) -> Result<Option<Rectangle>, Doubt> {
        let (delta, floor) = (self.bounding, MOST_OVERSHOOT * self.length);
        let Some(top) = bounds::top(delta, -depth, floor).filter(|top| *top <= affordable) else { return Ok(None) };
        let width = bounds::right(delta, -depth, floor).ok_or(Doubt::Uncounted)? + depth;
        Ok(Some(Rectangle { low: (-depth).into(), high: Complex::new(CLEARANCE * width - depth, CLEARANCE * top) }))
    }

    /// Whether a large model has no further root right of the line this far from the axis.
    fn is_complete_beyond(&self, depth: f64) -> Result<bool, Doubt> {
        let (whole, delta) = (self.enclosure(depth, f64::INFINITY)?.ok_or(Doubt::Uncounted)?, self.at.delta);
        let count = Counter::sparse(delta, delta.resolved_frequency(whole.low.re, whole.high.im)).count(whole)?;
        Ok(count == self.set.count(whole))
    }

    /// Adds the roots that are missing in a rectangle.
    fn complete(&mut self, whole: Rectangle) -> Result<(), Doubt> {
        let resolved = self.at.delta.resolved_frequency(whole.low.re, whole.high.im);
        // Half the rule is right up to that frequency, so the whole one serves for a count up to twice that.
        let mut counter = Counter::new(self.at.delta, 2.0 * resolved);
        let total = counter.count(whole)?;
        let mut pending = vec![(whole, total)];
        while let Some((rectangle @ Rectangle { low, high }, count)) = pending.pop() {
            self.at.system.check_interruption().map_err(|_| Doubt::Uncounted)?;
            if self.set.count(rectangle) > count {
                self.set.roots.retain(|root| !rectangle.holds(*root));
            }
            let (sides, cut) = (high - low, low + SPLIT * (high - low));
            if self.set.count(rectangle) < count {
                self.set.add_cluster(cut);
            }
            if self.set.count(rectangle) == count {
                continue;
            }
            if low.im > resolved || sides.l1_norm() < SPLIT * self.set.radius() {
                return Err(if high.im > resolved { Doubt::Unresolved } else { Doubt::Uncounted });
            }
            let [first, second] = match sides.re > sides.im {
                true => [(low, Complex::new(cut.re, high.im)), (Complex::new(cut.re, low.im), high)],
                false => [(low, Complex::new(high.re, cut.im)), (Complex::new(low.re, cut.im), high)],
            }
            .map(|(low, high)| Rectangle { low, high });
            let in_first = counter.count(first)?;
            pending.extend([(second, count.checked_sub(in_first).ok_or(Doubt::Uncounted)?), (first, in_first)]);
        }
        if self.set.roots.iter().any(|root| whole.holds(*root) && root.im > resolved) {
            return Err(Doubt::Unresolved);
        }
        self.set.roots.retain(|root| whole.holds(*root) || root.re < whole.low.re);
        let is_whole = self.set.count(whole) == total;
        self.discard_unreliable();
        match is_whole {
            true if self.set.count(whole) == total => Ok(()),
            true => Err(Doubt::Unresolved),
            false => Err(Doubt::Uncounted),
        }
    }
}
