//! The period of a forcing.
//!
//! The model lists the frequencies in its formulas. The period is the least multiple of the slowest one's after which the
//! equations repeat, or a part of that, as for cos(t)².

use super::probe::Probe;
use crate::foundation::error::Error;
use crate::foundation::text::{number, some_of};
use crate::model::Kernel;
use crate::model::Periodicity;
use crate::numerics::linalg::{combination, scale};
use crate::results::{Continuation, Solution};
use crate::solvers::collocation::{echo_phases, switch_phases};
use crate::solvers::delay::Forcing;
use crate::system::{Drive, System};

/// The period holds at most so many of the slowest term's, and is at least that fraction of one.
const MOST_MULTIPLE: u32 = 64;
/// A given period is also tested after so many, since a forcing may stop. With more the times would lose too many digits.
const MANY_PERIODS: f64 = 4099.0;
/// The number of phases that are tested, besides three between each two switches and one on each pulse.
const SAMPLES: u32 = 24;
/// They are multiples of the golden ratio, which spreads them evenly and keeps them off any simple fraction.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// Two of those three lie this share of the way from a switch, so that even a slight shift moves one across it.
const BESIDE_SWITCH: f64 = 1.3e-5;
/// Two periods or phases are the same if they agree to this, which is some thousand rounding errors.
const SAME: f64 = 1e-12;

/// Phases that between them show all that the forcing does.
fn samples(system: &System, period: f64) -> Vec<f64> {
    let mut phases: Vec<f64> = (1..=SAMPLES).map(|index| (f64::from(index) * GOLDEN).fract()).collect();
    let edges = [vec![0.0], switch_phases(system, period), vec![1.0]].concat();
    for ends in edges.windows(2).filter(|ends| ends[1] > ends[0]) {
        phases.extend([BESIDE_SWITCH, GOLDEN, 1.0 - BESIDE_SWITCH].map(|share| ends[0] + share * (ends[1] - ends[0])));
    }
    if system.description().direct.is_some() {
        let (mut forcing, part) =
            (Forcing::new(system, Kernel::Forcing), |index| (f64::from(index) + GOLDEN) / f64::from(SAMPLES) * period);
        phases.extend(
            (0..SAMPLES)
                .filter_map(|index| forcing.hidden_pulse(part(index), part(index + 1)))
                .map(|time| time / period),
        );
    }
    phases
}

/// The forcing at one set of parameters.
struct Timing<'a> {
    probe: &'a Probe,
    /// The period of the slowest term, and the times at which it is tested.
    unit: f64,
    times: Vec<f64>,
}

impl<'a> Timing<'a> {
    /// For the frequency with this index, unless that is zero.
    fn new(probe: &'a Probe, index: usize) -> Option<Self> {
        let unit = Some(probe.system.forcing_frequencies()[index].recip()).filter(|unit| unit.is_normal())?;
        Some(Self { probe, unit, times: samples(&probe.system, unit).iter().map(|phase| phase * unit).collect() })
    }

    /// Whether F on each history is the mean of that on two multiples of it, which are far enough to pass a threshold.
    fn is_linear(&self) -> bool {
        const REACH: f64 = 100.0;
        self.times.iter().all(|time| {
            let [low, own, high] =
                [1.0 - REACH, 1.0, 1.0 + REACH].map(|factor| self.probe.rates(*time, &|values| scale(values, factor)));
            let mean: Vec<_> =
                low.iter().zip(&high).map(|(low, high)| combination(&[(0.5, low), (0.5, high)])).collect();
            mean.iter().flatten().all(|rate| rate.is_finite()) && self.probe.difference(&own, &mean).is_none()
        })
    }

    /// An equation that differs after so many units.
    fn changed_after(&self, multiple: f64) -> Option<&str> {
        let rates = |time: f64| self.probe.rates(time, &|_| {});
        self.times.iter().find_map(|time| self.probe.difference(&rates(*time), &rates(time + multiple * self.unit)))
    }
}

/// The least multiple of the unit after which the equations always repeat.
fn least_multiple(timings: &[Timing]) -> Option<f64> {
    let repeats = |multiple: &f64| timings.iter().all(|timing| timing.changed_after(*multiple).is_none());
    let whole = (1..=MOST_MULTIPLE).map(f64::from).find(repeats)?;
    // A forcing that is switched off repeats after any time.
    let is_off = repeats(&(whole * GOLDEN));
    // Over one short part a weak forcing changes too little to show, so each multiple of that part is tested.
    let divides = |parts: &u32| (1..*parts).all(|count| repeats(&(whole * f64::from(count) / f64::from(*parts))));
    let parts = (2..=MOST_MULTIPLE).rev().filter(|_| !is_off).find(divides);
    Some(whole / f64::from(parts.unwrap_or(1)))
}

fn refusal(why: &str, cure: &str) -> Error {
    Error::Input(format!("responses are followed only under a periodic forcing, and {why}; {cure}"))
}

/// The forcing of a model that depends on the time, or why it has no period.
pub fn drive(system: &System, start: &Solution, settings: &Continuation) -> Result<Drive, Error> {
    const GIVE_PERIOD: &str =
        "if it is periodic, add a line such as `period: 2*pi/w`, and otherwise use `simulate` or `lyapunov`";
    let (periodicity, time) = (&system.description().symmetries.periodicity, &system.description().time);
    if let Periodicity::Lacking(equation) = periodicity {
        return Err(refusal(&format!("no period in `{time}` can be read from `{equation}`"), GIVE_PERIOD));
    }
    let (probes, frequencies) = (Probe::all(system, start, Some(settings))?, system.forcing_frequencies());
    let moving = (0..frequencies.len()).filter(|index| frequencies[*index].is_normal());
    let Some(index) = moving.min_by(|a, b| frequencies[*a].total_cmp(&frequencies[*b])) else {
        return Err(match frequencies.is_empty() {
            true => refusal(&format!("no period in `{time}` can be read from the model"), GIVE_PERIOD),
            false => refusal("its period is zero or infinite at the start", "start from other parameters with --set"),
        });
    };
    let timings: Vec<Timing> = probes.iter().filter_map(|probe| Timing::new(probe, index)).collect();
    let multiple = if *periodicity == Periodicity::Given {
        for (rank, timing) in timings.iter().enumerate() {
            if let Some(name) = timing.changed_after(1.0).or_else(|| timing.changed_after(MANY_PERIODS)) {
                let place = if rank > 0 { " throughout the range that is varied" } else { "" };
                let why = format!("the equation of `{name}` does not repeat after {}{place}", number(timing.unit));
                return Err(refusal(&why, "correct the line `period:`"));
            }
        }
        1.0
    } else {
        least_multiple(&timings).ok_or_else(|| {
            let mut periods: Vec<String> = frequencies
                .iter()
                .filter(|frequency| frequency.is_normal())
                .map(|frequency| number(frequency.recip()))
                .collect();
            periods.dedup();
            let periods = some_of(&periods);
            match least_multiple(&timings[..1]) {
                Some(_) => refusal(
                    &format!("its periods {periods} lose their common multiple when the parameters vary"),
                    "write them all in terms of one frequency",
                ),
                None => refusal(
                    &format!("its periods {periods} have no common multiple up to {MOST_MULTIPLE} times the longest"),
                    GIVE_PERIOD,
                ),
            }
        })?
    };
    let agree = |lists: &[Vec<f64>]| {
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME * a.abs().max(1.0);
        lists.iter().all(|list| list.len() == lists[0].len() && list.iter().zip(&lists[0]).all(is_same))
    };
    let each = |of: fn(&System, f64) -> Vec<f64>| -> Vec<_> {
        timings.iter().map(|timing| of(&timing.probe.system, multiple * timing.unit)).collect()
    };
    let switches = each(switch_phases);
    let switches = agree(&switches).then(|| switches[0].clone());
    let echoes_stay = switches.as_ref().is_some_and(|switches| switches.is_empty() || agree(&each(echo_phases)));
    let is_moving = !(echoes_stay && agree(&each(|_, period| vec![period.ln()])));
    Ok(Drive {
        index,
        multiple,
        switches,
        is_moving,
        is_linear: timings.iter().all(Timing::is_linear),
        samples: samples(system, multiple * timings[0].unit),
    })
}
