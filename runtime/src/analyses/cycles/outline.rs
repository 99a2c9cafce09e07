//! Measures of a cycle's shape, which tell where its branch ends.

use super::runaway::Runaway;
use crate::analyses::branch::Amplitude;
use crate::foundation::text::{DIGITS, rounded, significant};
use crate::numerics::linalg::difference;
use crate::results::{End, EndKind};
use crate::solvers::collocation::{Extreme, Mesh, Trajectory};
use crate::system::wrapped;
use crate::system::{NEGLIGIBLE, Scales};
use std::f64::consts::PI;

/// At a period doubling the odd part is below this share of the swing. Near a Hopf point the share tends to 1.
const MOST_ODD_SHARE: f64 = 0.2;
/// A branch nears a homoclinic orbit when its period grows by this factor while its parameter and its extremes are at
/// rest. A higher value asks for periods whose multipliers cannot be computed.
const HOMOCLINIC_GROWTH: f64 = 1.25;
/// The parameter is at rest within this share of its scale, which is the accuracy that a special point aims at.
pub const PARAMETER_AT_REST: f64 = 1e-6;
/// The amplitude is unbounded when it grows by this factor while the parameter and the period change by less than that
/// share. Where the period changes too, as it does in a canard explosion, it must grow by the fourth power of that.
const UNBOUNDED_GROWTH: f64 = 30.0;
const NEARLY_AT_REST: f64 = 1e-3;
/// An amplitude counts for that once it is this share of its scale.
const FULL_SWING: f64 = 0.1;
/// An extreme is at rest within this share of its swing. A higher value takes a canard explosion for a homoclinic
/// orbit.
const EXTREMES_AT_REST: f64 = 2e-3;

/// On a curve, the mesh's error is divided by the cube of the odd part. That shows below this share of the swing.
const DISTURBED: f64 = 0.02;

/// The measures of one cycle.
#[derive(Clone, Default)]
pub struct Outline {
    /// The motion about the mean.
    pub swing: Amplitude,
    /// The part that changes sign after half a period.
    pub odd: Amplitude,
    /// The extremes of the coordinates and outputs.
    pub minima: Vec<f64>,
    pub maxima: Vec<f64>,
}

impl Outline {
    /// `observed` holds the coordinates and outputs at the nodes, and `weights` goes with the stages' coordinates.
    pub fn new(mesh: &Mesh, cycle: Trajectory, tangent: Trajectory, weights: &[f64], observed: &[f64]) -> Self {
        let count = cycle.coordinates.len() / mesh.stage_count();
        let mut mean = vec![0.0; count];
        cycle
            .coordinates
            .chunks(count)
            .zip(mesh.stage_weights())
            .for_each(|(values, weight)| crate::numerics::linalg::add_scaled(&mut mean, weight, values));
        let swing: Vec<f64> =
            cycle.coordinates.iter().zip(mean.iter().cycle()).map(|(value, mean)| value - mean).collect();
        let odd = mesh.gaps(cycle.coordinates, 2).map(|gaps| crate::numerics::linalg::combination(&[(-0.5, &gaps)]));
        let amplitude = |part: &[f64]| Amplitude::new(part, tangent.coordinates, weights);
        let swing = amplitude(&swing);
        Self {
            // A response goes on when its swing passes through zero.
            swing: Amplitude { slope: if mesh.closure.laps > 0 { 0.0 } else { swing.slope }, ..swing },
            odd: odd.map(|odd| amplitude(&odd)).unwrap_or_default(),
            minima: mesh.extremes(observed, Extreme::Minimum),
            maxima: mesh.extremes(observed, Extreme::Maximum),
        }
    }

    /// Brings an angle's extremes to either side of a value from −π to π. One that winds covers all of those.
    pub fn wrap(&mut self, angle: usize, mesh: &Mesh) {
        let (low, high) = (self.minima[angle], self.maxima[angle]);
        let shift = wrapped((low + high) / 2.0) - (low + high) / 2.0;
        let winds = mesh.closure.turns.get(angle).is_some_and(|turns| *turns != 0);
        (self.minima[angle], self.maxima[angle]) = if winds { (-PI, PI) } else { (low + shift, high + shift) };
    }
}

/// What a branch remembers in order to recognise its end.
#[derive(Clone, Default)]
pub struct EndDetector {
    largest_swing: f64,
    period_of_largest: f64,
    largest_odd: f64,
    rest: Option<Rest>,
    /// The cycle since which the parameter has been nearly at rest, with its scales.
    swelling: Option<(Rest, Scales)>,
    runaway: Runaway,
    /// The period since which a homoclinic orbit has seemed near.
    nearing: Option<f64>,
}

/// The cycle at which the parameter and the extremes came to rest.
#[derive(Clone)]
struct Rest {
    period: f64,
    parameter: f64,
    outline: Outline,
}

/// Where a cycle of very long period spends its time.
pub struct Lingering {
    /// The place, in words.
    pub place: String,
    /// The parameter has |dp/dT| over this left to go, until the period T is infinite.
    pub rate: f64,
}

/// A point of a branch, with the scales and names needed to judge it.
pub struct Sighting<'a> {
    pub outline: &'a Outline,
    pub cycle: Trajectory<'a>,
    pub tangent: Trajectory<'a>,
    pub name: &'a str,
    pub parameter_scale: f64,
    /// The longest period that the user has asked to see.
    pub wanted_period: f64,
    pub is_forced: bool,
    pub scales: &'a Scales,
    pub lingering: &'a dyn Fn() -> Option<Lingering>,
    /// The values of the parameter that the user has marked, and its range.
    pub marks: &'a [f64],
    pub range: [f64; 2],
    /// Whether the cycle is unstable, and its fronts need a very large mesh.
    pub is_costly: bool,
}

impl EndDetector {
    /// For when the norm of the motion changes.
    pub fn forget_sizes(&mut self) {
        (self.largest_swing, self.largest_odd) = (0.0, 0.0);
    }

    /// Whether the motion has all but vanished and is shrinking, however slowly.
    pub fn has_faded(&self, outline: &Outline) -> bool {
        outline.swing.has_faded(self.largest_swing)
    }

    /// Whether the odd part is shrinking and has become so small that the mesh, which has no symmetry, disturbs it.
    pub fn is_nearly_halved(&self, Outline { odd, swing, .. }: &Outline) -> bool {
        odd.slope < 0.0 && odd.size < DISTURBED * swing.size && 2.0 * odd.size < self.largest_odd
    }

    /// Whether the cycle has both shrunk and slowed down by a large factor, as it does towards a Bogdanov–Takens point.
    pub fn has_collapsed(&self, outline: &Outline, period: f64) -> bool {
        let factor = HOMOCLINIC_GROWTH.powi(8);
        factor * outline.swing.size < self.largest_swing && period > factor * self.period_of_largest
    }

    /// Whether only the amplitude has changed for a long time.
    fn has_swollen(&mut self, outline: &Outline, cycle: Trajectory, (scales, parameter_scale): (&Scales, f64)) -> bool {
        let is_alike = |(earlier, _): &&(Rest, Scales)| {
            (cycle.parameter - earlier.parameter).abs() < NEARLY_AT_REST * parameter_scale
        };
        if let Some((earlier, scales)) = self.swelling.as_ref().filter(is_alike) {
            let reach = |outline: &Outline| scales.share(&difference(&outline.maxima, &outline.minima)[..scales.len()]);
            let is_steady = (cycle.duration / earlier.period - 1.0).abs() < NEARLY_AT_REST;
            return reach(outline) > reach(&earlier.outline) * UNBOUNDED_GROWTH.powi(if is_steady { 1 } else { 4 });
        }
        let here =
            || (Rest { period: cycle.duration, parameter: cycle.parameter, outline: outline.clone() }, scales.clone());
        self.swelling = (outline.swing.size > FULL_SWING).then(here);
        false
    }

    /// How far the parameter has left to go until the period is infinite, if that has stayed below `near` while the period
    /// grew as it does towards a homoclinic orbit.
    fn approach(
        &mut self,
        cycle: Trajectory,
        tangent: Trajectory,
        lingering: &dyn Fn() -> Option<Lingering>,
        near: f64,
    ) -> Option<(f64, Lingering)> {
        let (slope, since) = (tangent.parameter / tangent.duration, self.nearing.take());

        let lingering = lingering().filter(|lingering| (slope / lingering.rate).abs() < near)?;
        let since = *self.nearing.insert(since.unwrap_or(cycle.duration));
        (cycle.duration > HOMOCLINIC_GROWTH * since).then_some((slope / lingering.rate, lingering))
    }

    pub fn ending(
        &mut self,
        Sighting {
            outline,
            cycle,
            tangent,
            name,
            parameter_scale,
            wanted_period,
            is_forced,
            scales,
            lingering,
            marks,
            range,
            is_costly,
        }: Sighting,
    ) -> Option<End> {
        if outline.swing.size > self.largest_swing {
            (self.largest_swing, self.period_of_largest) = (outline.swing.size, cycle.duration);
        }
        self.largest_odd = self.largest_odd.max(outline.odd.size);

        let limit =
            |part: Amplitude| format!("{name} = {}", rounded(part.limit(cycle.parameter, tangent.parameter), 6));
        if outline.swing.has_vanished(self.largest_swing) {
            return Some(
                End::new(EndKind::Hopf, format!("shrank into a Hopf point at {}", limit(outline.swing)))
                    .short_by(outline.swing.distance()),
            );
        }
        if outline.odd.has_vanished(self.largest_odd)
            && (is_forced || outline.odd.size < MOST_ODD_SHARE * outline.swing.size)
        {
            return Some(
                End::new(
                    EndKind::Halving,
                    format!("merged with the cycle of half its period, in a period doubling at {}", limit(outline.odd)),
                )
                .short_by(outline.odd.distance()),
            );
        }
        if self.has_swollen(outline, cycle, (scales, parameter_scale)) {
            let parameter = significant(cycle.parameter, NEARLY_AT_REST * parameter_scale, DIGITS);
            return Some(End::new(
                EndKind::Unbounded,
                format!("stopped near {name} = {parameter}, where the amplitude grows without bound"),
            ));
        }
        // The law could still fail further on, so it ends only a branch that has become too costly to follow.
        let limit = self
            .runaway
            .limit(
                &difference(&outline.maxima, &outline.minima)[..scales.len()],
                [cycle.parameter, cycle.duration],
                scales,
            )
            .filter(|_| is_costly);
        let is_beyond_marks = |limit: f64| {
            marks.iter().all(|mark| !(0.0..=2.0).contains(&((mark - cycle.parameter) / (limit - cycle.parameter))))
        };
        // The limit is often the bound itself, as where a gain of zero needs an infinite amplitude.
        let is_within_range =
            |limit: f64| (range[0]..=range[1]).contains(&((cycle.parameter + limit) / 2.0)) && is_beyond_marks(limit);
        if let Some(limit) = limit.filter(|limit| is_within_range(*limit)) {
            let (here, limit) = (rounded(cycle.parameter, 6), rounded(limit.clamp(range[0], range[1]), 2));
            return Some(End::new(
                EndKind::Unbounded,
                format!(
                    "stopped at {name} = {here}, since the amplitude grows as if it became infinite near {name} = {limit}"
                ),
            ));
        }
        // Each step towards a homoclinic orbit moves the fronts through the mesh, so there the law of the period is trusted sooner.
        if is_costly
            && tangent.duration > 0.0
            && cycle.duration > wanted_period
            && !is_forced
            && let Some((left, lingering)) = self.approach(cycle, tangent, lingering, NEARLY_AT_REST * parameter_scale)
            && is_beyond_marks(cycle.parameter + left)
        {
            let limit = Trajectory { parameter: cycle.parameter + left, ..cycle };
            return Some(infinite_period(
                name,
                limit,
                left.abs().max(PARAMETER_AT_REST * parameter_scale),
                Some(lingering),
            ));
        }
        let is_at_rest = |Rest { period, parameter, outline: earlier }: &&Rest| {
            let still = |index: usize| {
                let moved = (outline.minima[index] - earlier.minima[index])
                    .abs()
                    .max((outline.maxima[index] - earlier.maxima[index]).abs());
                moved <= EXTREMES_AT_REST * (outline.maxima[index] - outline.minima[index]) + NEGLIGIBLE * scales[index]
            };
            *period <= cycle.duration
                && (cycle.parameter - parameter).abs() <= PARAMETER_AT_REST * parameter_scale
                && (0..scales.len()).all(still)
        };
        let Some(Rest { period, .. }) = self.rest.as_ref().filter(is_at_rest) else {
            self.rest = Some(Rest { period: cycle.duration, parameter: cycle.parameter, outline: outline.clone() });
            return None;
        };
        let growth = Some(cycle.duration / period).filter(|growth| !is_forced && *growth > HOMOCLINIC_GROWTH)?;
        let lingering = (cycle.duration > wanted_period).then(lingering)?;
        // With no such place to show it, this may be a canard, whose period soon falls again.
        (lingering.is_some() || growth > HOMOCLINIC_GROWTH.powi(4))
            .then(|| infinite_period(name, cycle, PARAMETER_AT_REST * parameter_scale, lingering))
    }
}

/// The end of a branch whose period grows without bound, at a parameter that has this error.
pub fn infinite_period(name: &str, cycle: Trajectory, error: f64, lingering: Option<Lingering>) -> End {
    let (parameter, period) = (significant(cycle.parameter, error, DIGITS), rounded(cycle.duration, 5));
    let place = lingering.map_or(String::new(), |lingering| format!("; it lingers {}", lingering.place));
    End::new(
        EndKind::Homoclinic,
        format!(
            "nears a homoclinic or heteroclinic orbit at {name} = {parameter}, where the period, now {period}, grows without bound{place}"
        ),
    )
}
