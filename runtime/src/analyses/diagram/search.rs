//! The search for solutions that no branch holds, such as an isola or a second stable state.
//!
//! At a few values of the parameter, Newton's method and a few orbits start from seeded random states. An orbit is dropped as
//! soon as it nears a known attractor.

use super::guesses::Guesses;
use super::known::Known;
use crate::analyses::cycles::is_periodic;
use crate::analyses::equilibria::{Steady, solve, steady, turning_rate};
use crate::analyses::evolution::{Evolution, Unknowns, begin, horizon};
use crate::analyses::extent::Extent;
use crate::analyses::resolve::{cycles, equilibria};
use crate::analyses::start::Start;
use crate::foundation::error::contained;
use crate::foundation::progress::Progress;
use crate::results::{Branch, BranchPoint, CycleContinuation, Footprint, Search, Solution, Stretch};
use crate::solvers::integrate::Stepping;
use crate::system::System;
use rayon::prelude::*;

/// A coordinate is at rest if it swings by less than this share of its size.
const AT_REST: f64 = 2e-3;
/// An orbit has reached an attractor if their extremes agree to this share. The ends of its steps miss the peaks a little.
const REACHED: f64 = 0.03;
/// The values of the parameter crowd towards the end that is nearer zero, with this power. A generous range has most of its
/// features there.
const CROWDING: f64 = 1.4;
/// The place of each value within its part of the range. It is no round number, since those are often special.
const OFFSET: f64 = 0.537;
/// An orbit only supplies a guess, so its tolerance is loose.
const TOLERANCE: f64 = 1e-6;
/// It is judged after each round of so many steps, which hold a few periods, and for at most so many rounds. If that is in
/// vain, the history's own orbit gets rounds that hold the period of a burst.
const ROUND_STEPS: [usize; 2] = [120, 1500];
const MOST_ROUNDS: usize = 10;
/// A cycle attracts if all multipliers but the trivial one are below this. The cycles of a conservative model do not.
const ATTRACTING: f64 = 1.0 - 1e-5;

/// How much is tried.
struct Effort {
    values: usize,
    /// At each value.
    guesses: u64,
    orbits: u64,
}

impl Effort {
    /// A step of a branch costs about as much as a guess, and a branch has some hundred. In a small model both cost nothing
    /// that a user would notice.
    fn suiting(system: &System) -> Self {
        match system.coordinate_count() {
            // Only orbits find a response.
            ..=30 if system.is_forced() => Self { values: 10, guesses: 5, orbits: 5 },
            ..=30 => Self { values: 10, guesses: 12, orbits: 2 },
            31..=300 => Self { values: 5, guesses: 3, orbits: 1 },
            _ => Self { values: 3, guesses: 1, orbits: 0 },
        }
    }
}

/// A solution from which to follow a branch.
pub struct Find {
    pub start: Start,
    pub point: BranchPoint,
}

/// The equilibrium at a start, or the cycle that its orbit has settled on, with its stability.
pub fn examine(system: &System, start: Start, is_cycle: bool, settings: &CycleContinuation) -> Option<Find> {
    let (mut brief, quiet) = (settings.clone(), Progress::new());
    (brief.continuation.max_points, brief.continuation.marks, brief.phase_response) = (1, vec![], false);
    brief.continuation.eigenvalues = None;
    brief.continuation.within.clear();
    let branch = if is_cycle {
        cycles(system, &start, &brief, &quiet)
    } else {
        equilibria(system, &start, &brief.continuation, &quiet)
    };
    branch.ok().map(|mut branch| Find { point: branch.points.swap_remove(0), start: branch.last.into() })
}

/// What the branches do not hold, in an order that does not depend on the threads.
pub fn search(
    system: &System,
    history: &[f64],
    branches: &[Branch],
    settings: &CycleContinuation,
    progress: &Progress,
) -> Vec<Find> {
    let (range, effort) = (&settings.continuation.vary, Effort::suiting(system));
    let [near, far] = if range.high > 0.0 { [range.low, range.high] } else { [range.high, range.low] };
    let at_value = |rank: usize| {
        let share =
            ((rank as f64 + OFFSET) / effort.values as f64).powf(if near * far >= 0.0 { CROWDING } else { 1.0 });
        let (mut system, value) = (system.clone(), near + share * (far - near));
        system.set_parameter(system.parameter_index(&range.name).ok()?, value).ok()?;
        system.converge_integrals(history);
        let probe = Probe::new(&system, history, branches, settings, progress)?;
        contained(|| probe.run(&effort, rank as u64 * effort.guesses)).ok()
    };
    (0..effort.values).into_par_iter().with_max_len(1).filter_map(at_value).flatten_iter().collect()
}

/// What the orbit from a start settles on, unless the branches hold that. The `history` has the start's coordinates.
pub fn attractor(
    system: &System,
    (start, history): (&Solution, &[f64]),
    branches: &[Branch],
    settings: &CycleContinuation,
    progress: &Progress,
) -> Option<Find> {
    let mut system = (Effort::suiting(system).orbits > 0).then(|| system.clone())?;
    system.converge_integrals(history);
    let probe = Probe::new(&system, history, branches, settings, progress)?;
    for steps in ROUND_STEPS {
        let find = match contained(|| probe.fate(start, history, steps)).ok()?? {
            Fate::Rests(guess) => solve(&system, &guess)
                .ok()
                .and_then(|found| probe.equilibrium(found))
                .filter(|find| is_stable(&find.point)),
            Fate::Moves(solution) => probe.cycle(*solution, steps),
        };
        if find.is_some() {
            return find;
        }
    }
    None
}

/// The search at one value of the parameter.
struct Probe<'a> {
    system: &'a System,
    guesses: Guesses<'a>,
    known: Known<'a>,
    settings: &'a CycleContinuation,
    progress: &'a Progress,
}

/// Where an orbit that has reached no known attractor ends.
enum Fate {
    Rests(Steady),
    Moves(Box<Solution>),
}

impl<'a> Probe<'a> {
    fn new(
        system: &'a System,
        history: &'a [f64],
        branches: &'a [Branch],
        settings: &'a CycleContinuation,
        progress: &'a Progress,
    ) -> Option<Self> {
        let name = &settings.continuation.vary.name;
        let (known, mut extent) =
            (Known::new(branches, name, system.parameters()[system.parameter_index(name).ok()?]), Extent::at(history));
        known.cover(system, &mut extent);
        Some(Self { system, guesses: Guesses::new(system, history, &extent), known, settings, progress })
    }

    fn equilibrium(&self, found: Steady) -> Option<Find> {
        // Far out, huge terms can round the rest away, and the equations then only seem to hold.
        let (system, pinned) = found.framed(self.system).ok()?;
        let jacobian = steady::jacobian(&system, &pinned).ok()?;
        let errors = steady::rounding(&jacobian, &steady::factor(&jacobian, steady::LEAST_NUDGE).ok()?, &pinned);
        let errors = system.unpinned(&errors).0;
        let has_digits =
            |(at, error): (usize, &f64)| error.abs() < REACHED * found.coordinates[at].abs().max(system.scales[at]);
        errors.iter().enumerate().all(has_digits).then_some(())?;
        let Steady { coordinates, frequency } = found;
        examine(self.system, Solution::at_rest(self.system, coordinates, frequency).into(), false, self.settings)
    }

    fn footprint(&self, Extent { low, high }: &Extent) -> Footprint {
        Footprint::new(low, high, &self.system.scales)
    }

    fn run(&self, effort: &Effort, first_seed: u64) -> Vec<Find> {
        let states = (first_seed..first_seed + effort.guesses).map(|seed| self.guesses.state(seed));
        let states = states.map(|coordinates| Steady {
            frequency: turning_rate(self.system, &self.system.steady_state(&coordinates)),
            coordinates,
        });
        let (mut guesses, mut finds): (Vec<_>, Vec<Find>) = (states.collect(), vec![]);
        for index in 0..effort.orbits as usize {
            let state = &guesses[index].coordinates;
            match self
                .guesses
                .admits(state)
                .then(|| self.fate(&Solution::at_rest(self.system, state.clone(), None), state, ROUND_STEPS[0]))
                .flatten()
            {
                Some(Fate::Rests(state)) => guesses.push(state),
                Some(Fate::Moves(solution)) => finds.extend(self.cycle(*solution, ROUND_STEPS[0])),
                None => {}
            }
        }
        let mut seen: Vec<BranchPoint> = Vec::new();
        for guess in guesses.iter().take_while(|_| !self.progress.is_interrupted() && !self.system.is_forced()) {
            let Ok(Steady { coordinates, frequency }) = solve(self.system, guess) else { continue };
            let (footprint, error) =
                (self.footprint(&Extent::at(&coordinates)), self.settings.continuation.point_error());
            let point = BranchPoint { footprint, frequency, ..BranchPoint::default() };
            if self.known.holds(&point, error)
                || seen.iter().any(|other| Stretch::at(other).holds(&point, error))
                || !self.guesses.admits(&coordinates)
            {
                continue;
            }
            seen.push(point);
            let find = self.equilibrium(Steady { coordinates, frequency });
            finds.extend(find.filter(|find| self.settings.search == Search::All || is_stable(&find.point)));
        }
        finds
    }

    /// Follows the orbit from a start that has these coordinates, in rounds of so many steps.
    fn fate(&self, start: &Solution, state: &[f64], steps: usize) -> Option<Fate> {
        let horizon = horizon(self.system, &self.system.jacobian(0.0, &self.system.steady_state(state)));
        let stepping = Stepping { tolerance: TOLERANCE, ..Stepping::default() };
        let mut orbit = begin(self.system, start, horizon, stepping).ok()?;
        let horizon = start.time() + horizon;
        let (mut here, mut earlier, mut unknowns) =
            (state.to_vec(), Extent::at(state), vec![0.0; self.system.dimension()]);
        let (system, mut frequency) = (self.system, None);
        let rests = |here: &[f64], frequency, orbit: &mut dyn Evolution| match system.is_forced() {
            true => Fate::Moves(Box::new(orbit.solution(orbit.time()))),
            false => Fate::Rests(Steady { coordinates: here.to_vec(), frequency }),
        };
        for round in 1..=MOST_ROUNDS {
            let mut extent = Extent::at(&system.reduced(&here));
            for _ in 0..steps {
                if orbit.time() >= horizon || self.progress.is_interrupted() {
                    return Some(rests(&here, frequency, &mut *orbit));
                }
                let (before, left) = (orbit.time(), here);
                orbit.advance(horizon).ok()?;
                here = orbit.observe(orbit.time(), Unknowns::Unused, &mut unknowns)[..state.len()].to_vec();
                frequency =
                    system.frame_for(&here).map(|frame| frame.turn_between(&left, &here) / (orbit.time() - before));
                extent.include(&system.reduced(&here));
            }
            if self.known.attracts(&self.footprint(&extent), REACHED) {
                return None;
            }
            let swing = |extent: &Extent, at: usize| extent.high[at] - extent.low[at];
            let moves = |at: &usize| {
                swing(&extent, *at) > AT_REST * extent.peak(*at).clamp(AT_REST * system.scales[*at], system.scales[*at])
            };
            let is_steady = |at: usize| (swing(&extent, at) / swing(&earlier, at) - 1.0).abs() < REACHED;
            if round == MOST_ROUNDS && (0..state.len()).filter(moves).any(is_steady) {
                return self.guesses.admits(&here).then(|| Fate::Moves(Box::new(orbit.solution(orbit.time()))));
            } else if !(0..state.len()).any(|at| moves(&at)) {
                break;
            }
            earlier = extent;
        }
        Some(rests(&here, frequency, &mut *orbit))
    }

    /// The stable cycle that an orbit has reached, if it comes back in as many steps as its rounds have taken.
    fn cycle(&self, solution: Solution, steps: usize) -> Option<Find> {
        let solution =
            Some(solution).filter(|solution| is_periodic(self.system, solution, MOST_ROUNDS * steps, self.progress))?;
        let find = examine(self.system, solution.into(), true, self.settings)?;
        let outside = find.point.multipliers.iter().filter(|[re, im]| re.hypot(*im) > ATTRACTING).count();
        (outside == usize::from(!self.system.is_forced()) + usize::from(find.point.frequency.is_some())).then_some(find)
    }
}

/// A centre is not, and neither is a point on a line of equilibria.
fn is_stable(point: &BranchPoint) -> bool {
    /// The rounding error of a real part, relative to the largest root.
    const ROUNDING: f64 = 1e-12;
    let radius = point.eigenvalues.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
    point.unstable == 0 && point.eigenvalues.first().is_none_or(|[re, _]| *re < -ROUNDING * radius)
}
