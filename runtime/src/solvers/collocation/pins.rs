//! Breaks of the mesh that stay on the switches of a forcing, where a response has a kink.
//!
//! A delay repeats each kink later, one derivative smoother. The first of these *echoes* get breaks too. When the parameters
//! move a switch or an echo, its break follows, and those between two such *pins* keep their proportions.

use super::mesh::{INSIDE, Mesh};
use crate::model::Kernel;
use crate::solvers::delay::Forcing;
use crate::system::System;

/// Phases this close are one switch, and a break this close to one lies on it.
const SAME_PHASE: f64 = 1e-10;
/// A forcing is searched for this many switches, which allows for a table of daily values.
const MOST_SWITCHES: usize = 800;
/// Echoes pass through up to so many delays, among so many distinct ones, and so many are pinned in a period. Any further
/// ones are left to the error estimate.
const MOST_ECHO_ORDER: usize = 3;
const MOST_DELAYS: usize = 4;
const MOST_ECHOES: usize = 24;
/// An echo gets no pin within this share of the period from another one, so that it can pass that.
const ECHO_GAP: f64 = 2e-3;
/// Pins that would pass each other stop this far apart.
const LEAST_GAP: f64 = 100.0 * INSIDE;

/// The phases in [0, 1) at which the equations switch, in a period of the forcing.
pub fn switch_phases(system: &System, period: f64) -> Vec<f64> {
    let (mut forcing, mut phases) = (Forcing::new(system, Kernel::Forcing), Vec::new());
    let mut from = -SAME_PHASE;
    while let Some(time) = forcing.next_switch(from * period, (1.0 - SAME_PHASE) * period, INSIDE * period) {
        phases.push(if (time / period).abs() < SAME_PHASE { 0.0 } else { time / period });
        from = time / period + SAME_PHASE;
        if phases.len() == MOST_SWITCHES {
            break;
        }
    }
    phases
}

/// The shift of phase by each delay.
pub fn echo_phases(system: &System, period: f64) -> Vec<f64> {
    system.constant_delays().iter().map(|delay| delay / period).collect()
}

/// The switches and the shifts at the present parameters.
struct Phases {
    switches: Vec<f64>,
    shifts: Vec<f64>,
}

impl Phases {
    fn of(system: &System) -> Self {
        let (period, known) = (system.forcing_period(), system.drive.as_ref().and_then(|drive| drive.switches.clone()));
        let switches = known.or_else(|| Some(switch_phases(system, period?))).unwrap_or_default();
        let shifts = period.filter(|_| !switches.is_empty()).map_or(vec![], |period| echo_phases(system, period));
        Self { switches, shifts }
    }

    fn place(&self, echo: &Echo) -> f64 {
        self.switches[echo.switch] + echo.delays.iter().filter_map(|delay| self.shifts.get(*delay)).sum::<f64>()
    }

    /// Where some earlier switches have gone. They keep their order round the circle, and so the two ends of a short pulse
    /// are not confused. If some have come or gone, each moves to the nearest.
    fn successors(&self, earlier: &[f64]) -> Vec<f64> {
        let count = self.switches.len();
        let in_order = |first: usize| {
            earlier.iter().enumerate().map(move |(rank, old)| offset(self.switches[(first + rank) % count], *old))
        };
        let distances = (0..if count == earlier.len() { count } else { 0 })
            .map(|first| (first, in_order(first).map(f64::abs).sum::<f64>()));
        let nearest = |old: &f64| {
            let moves = self.switches.iter().map(|switch| offset(*switch, *old));
            old + moves.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
        };
        match distances.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((first, _)) => earlier.iter().zip(in_order(first)).map(|(old, change)| old + change).collect(),
            None => earlier.iter().map(nearest).collect(),
        }
    }

    /// The switches, and then those of their echoes that deserve a pin.
    fn echoes(&self) -> Vec<Echo> {
        let mut distinct = Vec::<usize>::new();
        for (index, shift) in self.shifts.iter().enumerate() {
            let is_new = *shift > 0.0 && distinct.iter().all(|other| self.shifts[*other] != *shift);
            distinct.extend((is_new && distinct.len() < MOST_DELAYS).then_some(index));
        }
        let mut echoes: Vec<Echo> = (0..self.switches.len()).map(|switch| Echo { switch, delays: vec![] }).collect();
        let (mut places, mut next) = ([&self.switches[..], &[0.0]].concat(), 0);
        while let Some(earlier) = echoes.get(next).filter(|earlier| earlier.delays.len() < MOST_ECHO_ORDER).cloned() {
            for delay in &distinct {
                let echo = Echo { delays: [&earlier.delays[..], &[*delay]].concat(), ..earlier };
                let place = self.place(&echo);
                let has_room = places.iter().all(|other| offset(place, *other).abs() > ECHO_GAP);
                if has_room && echoes.len() < self.switches.len() + MOST_ECHOES {
                    places.push(place);
                    echoes.push(echo);
                }
            }
            next += 1;
        }
        echoes
    }
}

/// The shortest way from one phase to another.
fn offset(to: f64, from: f64) -> f64 {
    to - from - (to - from).round()
}

/// A switch, and the delays through which it has passed, by their indices.
#[derive(Clone)]
struct Echo {
    switch: usize,
    delays: Vec<usize>,
}

#[derive(Clone)]
struct Pin {
    /// Its break.
    index: usize,
    echo: Echo,
    /// The whole periods between the echo's phase and the break.
    laps: f64,
}

#[derive(Clone, Default)]
pub struct Pins {
    /// The breaks and the switches at the parameters for which the pins were set.
    breaks: Vec<f64>,
    switches: Vec<f64>,
    pins: Vec<Pin>,
    /// The positions that deserved a pin there, ascending and without the ends of the mesh.
    pub wanted: Vec<f64>,
    /// How far a switch was from the nearest break, when the mesh last followed them.
    pub miss: f64,
}

/// How many switches a mesh has followed, and the farthest that one is from a break.
pub struct Followed {
    pub switches: usize,
    pub miss: f64,
}

impl Pins {
    /// Pins each break that lies on a switch or an echo.
    pub fn new(system: &System, mesh: &Mesh) -> Self {
        let (phases, laps) = (Phases::of(system), mesh.closure.laps);
        let mut all = Self { switches: phases.switches.clone(), ..Self::default() };
        for (echo, lap) in phases.echoes().iter().flat_map(|echo| (0..laps).map(move |lap| (echo, lap as f64))) {
            let place = phases.place(echo);
            let (whole, position) = (lap - place.floor(), (lap + place - place.floor()) / laps as f64);
            let index = mesh.nearest_break(position);
            if position.min(1.0 - position) > SAME_PHASE {
                all.wanted.push(position);
                let is_on = (mesh.breaks[index] - position).abs() < SAME_PHASE;
                all.pins.extend(is_on.then(|| Pin { index, echo: echo.clone(), laps: whole }));
            }
        }
        all.wanted.sort_by(f64::total_cmp);
        all.pins.sort_by_key(|pin| pin.index);
        all.pins.dedup_by_key(|pin| pin.index);
        all.wanted.dedup_by(|later, earlier| *later - *earlier < 2.0 * SAME_PHASE);
        all.breaks = if all.switches.is_empty() { vec![] } else { mesh.breaks.clone() };
        all
    }

    pub fn is_complete(&self) -> bool {
        self.pins.len() >= self.wanted.len()
    }

    /// Whether the response may have a kink at a break.
    pub fn is_kink(&self, index: usize) -> bool {
        !self.switches.is_empty() && (index == 0 || self.pins.binary_search_by_key(&index, |pin| pin.index).is_ok())
    }

    /// Moves the breaks to where the system's parameters put the pins.
    pub fn follow(&self, system: &System, mesh: &mut Mesh) -> Followed {
        let (phases, laps) = (Phases::of(system), mesh.closure.laps as f64);
        let moved = Phases { switches: phases.successors(&self.switches), shifts: phases.shifts };
        let mut knots = vec![(0, 0.0)];
        for pin in &self.pins {
            let ((before, least), room) = (knots[knots.len() - 1], (mesh.intervals() - pin.index) as f64 * LEAST_GAP);
            let position = (moved.place(&pin.echo) + pin.laps) / laps;
            knots.push((pin.index, position.max(least + (pin.index - before) as f64 * LEAST_GAP).min(1.0 - room)));
        }
        knots.push((mesh.intervals(), 1.0));
        for pair in knots.windows(2).filter(|_| !self.pins.is_empty()) {
            let [(first, from), (last, to)] = [pair[0], pair[1]];
            let stretch = (to - from) / (self.breaks[last] - self.breaks[first]);
            (first..last).for_each(|at| mesh.breaks[at] = from + stretch * (self.breaks[at] - self.breaks[first]));
        }
        let distance = |switch: &f64| (mesh.breaks[mesh.nearest_break(switch / laps)] - switch / laps).abs();
        Followed { switches: phases.switches.len(), miss: phases.switches.iter().map(distance).fold(0.0, f64::max) }
    }
}
