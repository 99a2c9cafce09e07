//! Orbits that leave a saddle along its leading unstable mode, cut where they turn back towards it.

use super::guess::{Guess, Path};
use super::saddle::{Saddle, Side};
use crate::analyses::equilibria::{newton, steady};
use crate::analyses::evolution::{Unknowns, begin};
use crate::numerics::linalg::{Complex, combination, complex, difference, dotu, real};
use crate::results::{BranchKind, Solution};
use crate::solvers::collocation::DIRECT;
use crate::solvers::integrate::Stepping;
use crate::system::{Scales, System};
use std::f64::consts::TAU;

/// The orbit begins this share of the scales from the saddle, or nearer until the nonlinear terms are as small a share.
const LINEAR: f64 = 1e-3;
/// The scales may be those of an orbit that blows up, so that distance is halved up to so many times.
const MOST_HALVINGS: u32 = 200;
/// It is followed while its mode would grow by this exponent, for at most so many steps of the solver.
const MOST_EXPONENT: f64 = 200.0;
const MOST_STEPS: usize = 2000;
/// Each step gives so many samples, between which the guess is linear.
const SAMPLES: u32 = 8;
/// A spiral is left in so many directions.
const PHASES: u32 = 8;

/// An orbit from a saddle, with the distance at which it ends as a share of its extent.
pub struct Excursion {
    pub guess: Guess<'static>,
    pub distance: f64,
}

/// The saddle near some coordinates, if there is one.
pub fn saddle_near(system: &System, coordinates: &[f64]) -> Option<Saddle> {
    let scales: Scales = (0..coordinates.len()).map(|at| system.scales.of(at)).collect();
    let saddle = Saddle::new((system, DIRECT), &newton(system, coordinates).ok()?, &scales).ok()?;
    (1..saddle.spectrum.roots.len()).contains(&saddle.spectrum.unstable()).then_some(saddle)
}

/// The amplitude up to which the equations are linear along a direction.
fn linear_amplitude(system: &System, saddle: &[f64], direction: &[f64]) -> f64 {
    let slope = steady::term(system, saddle, Some(direction), &[], 1);
    let is_linear = |amplitude: &f64| {
        let values = steady::residual(system, &combination(&[(1.0, saddle), (*amplitude, direction)]));
        let excess = values.map(|values| combination(&[(amplitude.recip(), &values), (-1.0, &slope)]));
        excess.is_ok_and(|excess| system.scales.share(&excess) < LINEAR * system.scales.share(&slope))
    };
    (0..MOST_HALVINGS).map(|halvings| LINEAR * (-f64::from(halvings)).exp2()).find(is_linear).unwrap_or(LINEAR)
}

/// The times and the coordinates of the orbit from a state.
fn samples(system: &System, state: Vec<f64>, span: f64) -> Vec<(f64, Vec<f64>)> {
    let (mut samples, mut room) = (vec![(0.0, system.coordinates(0.0, &state))], state.clone());
    let Ok(mut orbit) = begin(system, &Solution::at_state(system, 0.0, state), span, Stepping::default()) else {
        return vec![];
    };
    for _ in 0..MOST_STEPS {
        let before = orbit.time();
        // Steps that are tiny beside the time so far show a blow-up.
        if before >= span || orbit.advance(span).is_err() || orbit.time() - before < LINEAR * LINEAR * before {
            break;
        }
        for part in 1..=SAMPLES {
            let time = before + (orbit.time() - before) * f64::from(part) / f64::from(SAMPLES);
            samples
                .push((time, orbit.observe(time, Unknowns::Unused, &mut room)[..system.coordinate_count()].to_vec()));
        }
    }
    samples
}

/// The first few parts of an orbit that end where its share of the mode with this `left` vector is least.
fn cuts(system: &System, saddle: &Saddle, left: &[Complex], samples: &[(f64, Vec<f64>)]) -> Vec<Excursion> {
    let offsets: Vec<Vec<f64>> = samples.iter().map(|(_, values)| difference(values, &saddle.coordinates)).collect();
    let shares: Vec<f64> = offsets.iter().map(|offset| dotu(left, &complex(&system.reduced(offset))).norm()).collect();
    let is_least = |end: &usize| {
        shares[*end] < shares[end - 1].min(shares[end + 1])
            && shares[..*end].iter().any(|share| *share > shares[0] / LINEAR.sqrt())
    };
    let cut = |end: usize| {
        let extent =
            |at: usize| offsets[..=end].iter().fold(f64::MIN_POSITIVE, |most, offset| offset[at].abs().max(most));
        let (offset, own) = (system.reduced(&offsets[end]), samples[..=end].to_vec());
        let distance = offset.iter().enumerate().map(|(at, value)| (value / extent(at)).powi(2)).sum::<f64>().sqrt();
        let mut turns: Vec<i32> =
            offsets[end].iter().zip(&offset).map(|(whole, rest)| ((whole - rest) / TAU).round() as i32).collect();
        turns.truncate(if turns.iter().all(|turns| *turns == 0) { 0 } else { turns.len() });
        let times = own
            .iter()
            .step_by(SAMPLES as usize / 2)
            .map(|sample| sample.0)
            .filter(|time| *time < own[end].0)
            .chain([own[end].0])
            .collect();
        let coordinates = Box::new(move |time: f64| {
            let next = own.partition_point(|sample| sample.0 < time).clamp(1, end);
            let share = ((time - own[next - 1].0) / (own[next].0 - own[next - 1].0)).clamp(0.0, 1.0);
            combination(&[(1.0 - share, &own[next - 1].1), (share, &own[next].1)])
        });
        let guess = Guess {
            path: Path { times, coordinates },
            kind: BranchKind::Homoclinic,
            saddles: saddle.coordinates.clone(),
            turns,
        };
        Excursion { guess, distance }
    };
    (1..samples.len().saturating_sub(1)).filter(is_least).take(3).map(cut).collect()
}

/// The excursions from a saddle. Those on the side of the `history` come first, and on each side the closest returns do.
pub fn excursions(system: &System, saddle: &Saddle, history: &[f64]) -> Vec<Excursion> {
    let (rank, scales) =
        (saddle.spectrum.unstable() - 1, (0..history.len()).map(|at| system.scales.of(at)).collect::<Vec<_>>());
    let (Some(root), [Ok(right), Ok(left)]) =
        (saddle.root(rank), [Side::Right, Side::Left].map(|side| saddle.mode(rank, side, &scales)))
    else {
        return vec![];
    };
    let amplitude = linear_amplitude(system, &saddle.coordinates, &real(&right));
    let side = (dotu(&left, &complex(&difference(history, &saddle.coordinates))) / dotu(&left, &right)).re;
    let phases = if root.im == 0.0 { 2 } else { PHASES };
    let leave = |phase: u32| {
        let factor =
            Complex::cis(TAU * f64::from(phase) / f64::from(phases)) * if side < 0.0 { -amplitude } else { amplitude };
        let past = |lag: f64| {
            saddle
                .coordinates
                .iter()
                .zip(&right)
                .map(|(rest, entry)| rest + (factor * entry * (root * lag).exp()).re)
                .collect()
        };
        cuts(system, saddle, &left, &samples(system, system.state_from(past), MOST_EXPONENT / root.re))
    };
    let mut sides: Vec<Vec<Excursion>> = (0..phases).map(leave).collect();
    if phases > 2 {
        sides = vec![sides.into_iter().flatten().collect()];
    }
    sides.iter_mut().for_each(|side| side.sort_by(|a, b| a.distance.total_cmp(&b.distance)));
    sides.into_iter().flat_map(|side| side.into_iter().take(2)).collect()
}
