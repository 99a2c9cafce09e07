//! From a stored solution to the state of a system.

use crate::numerics::runge_kutta::{RADAU, Scheme};
use crate::results::{Solution, Stored, StoredMesh};
use crate::solvers::collocation::{ALLOWED_STAGES, APPROXIMATING, Closure, MOST_INTERVALS, Mesh};
use crate::solvers::delay::{Outline, Segment, window};
use crate::system::System;
use std::sync::Arc;

/// A cycle's mesh is repeated over the delay up to this many knots. The fit finds any further ones.
const MOST_KNOTS: usize = 100_000;
/// No mesh resolves more of the forcing's periods than it may have intervals.
const MOST_LAPS: usize = MOST_INTERVALS;

impl Solution {
    /// The state for a system of any degree. Where the longest delay has grown, the history is constant before what is known.
    pub fn state(&self, system: &System) -> Vec<f64> {
        match &self.stored {
            Stored::State { longest_delay, .. }
                if self.segment.is_some()
                    && (self.grid, self.degree, *longest_delay)
                        != (system.grid(), system.degree(), system.longest_delay()) =>
            {
                let segment = self.segment(system);
                system.state_from(|time| segment.at(time))
            }
            Stored::Equilibrium { coordinates, .. } if self.turns_in(system) => {
                system.state_from(|time| self.turned(system, coordinates.clone(), time))
            }
            Stored::Cycle { period, mesh, coordinates, .. } if self.turns_in(system) => {
                let mesh = Mesh::from(mesh);
                system.state_from(|time| self.turned(system, mesh.course_at(coordinates, time / period), time))
            }
            Stored::Equilibrium { coordinates, .. } => system.steady_state(coordinates),
            Stored::State { longest_delay, state, .. } => system.adopt(state, (self.grid, self.degree), *longest_delay),
            Stored::Connection { saddles, .. } => system.steady_state(&saddles[..system.coordinate_count()]),
            Stored::Cycle { period, mesh, coordinates, .. } => {
                APPROXIMATING.restore(system, &mesh.into(), coordinates, *period).nodes[..system.dimension()].to_vec()
            }
        }
    }

    /// The same as a function of time, for the method of steps.
    pub(crate) fn segment(&self, system: &System) -> Segment {
        if let Some(segment) = &self.segment {
            return segment.fitted_to(system);
        }
        let (count, window) = (system.coordinate_count(), window(system));
        match &self.stored {
            Stored::Equilibrium { coordinates, .. } | Stored::Connection { saddles: coordinates, .. } => {
                Segment::of_function(system, Outline::default(), |time| {
                    self.turned(system, coordinates[..count].to_vec(), time)
                })
            }
            Stored::State { longest_delay, state, .. } => Segment::of_function(
                system,
                Outline::default(),
                system.adopted_history(state, (self.grid, self.degree), *longest_delay),
            ),
            Stored::Cycle { period, mesh, coordinates, .. } => {
                let laps = (1..).map(f64::from).take_while(|lap| (lap - 1.0) * period < window);
                let knots = laps.flat_map(|lap| mesh.breaks.iter().map(move |position| (position - lap) * period));
                let (outline, mesh) = (Outline::of_knots(knots.take(MOST_KNOTS)), Mesh::from(mesh));
                Segment::of_function(system, outline, |time| {
                    self.turned(system, mesh.course_at(coordinates, time / period), time)
                })
            }
        }
    }

    /// The length of the past that an orbit's end holds, if that is less than a system reads.
    pub(crate) fn short_past(&self, system: &System) -> Option<f64> {
        /// Times that were saved may fall short of the same delay by this share.
        const ROUNDING: f64 = 1e-9;
        let known = match (&self.segment, &self.stored) {
            (Some(segment), _) => segment.length(),
            (None, Stored::State { longest_delay, .. }) if system.structure.grid.tail().is_none() => *longest_delay,
            _ => return None,
        };
        (known > 0.0 && window(system) > known * (1.0 + ROUNDING)).then_some(known)
    }

    /// Whether it was stored in a frame that the system does not share.
    fn turns_in(&self, system: &System) -> bool {
        self.frequency.is_some() && system.frame.is_none()
    }

    /// The user's own coordinates at a time, from the stored ones.
    fn turned(&self, system: &System, mut values: Vec<f64>, time: f64) -> Vec<f64> {
        self.frequency.into_iter().for_each(|frequency| system.turn(&mut values, frequency * time));
        values
    }

    /// An equilibrium that lies on no branch yet.
    pub(crate) fn at_rest(system: &System, coordinates: Vec<f64>, frequency: Option<f64>) -> Self {
        let tangent = vec![0.0; coordinates.len() + 1];
        Self { frequency, ..Self::new(system, Stored::Equilibrium { coordinates, varied: 0, tangent }) }
    }

    /// The first half of a cycle that nearly repeats itself, as a cycle.
    pub(crate) fn halved(&self) -> Option<Self> {
        let Stored::Cycle { period, mesh, coordinates, varied, .. } = &self.stored else { return None };
        let whole = Mesh::from(mesh);
        let (count, kept) = (coordinates.len() / whole.node_count(), whole.find(0.5).0.max(2));
        let breaks = whole.breaks[..kept]
            .iter()
            .map(|position| 2.0 * position)
            .filter(|position| *position < 1.0)
            .chain([1.0])
            .collect();
        let half = Mesh { closure: whole.closure.divided(2)?, ..whole.with_breaks(breaks, whole.scheme.clone()) };
        let stored = Stored::Cycle {
            period: period / 2.0,
            coordinates: whole.interpolate(coordinates, count, half.node_positions().map(|position| position / 2.0)),
            tangent: [vec![0.0; half.stage_count() * count + 1], vec![1.0]].concat(),
            mesh: (&half).into(),
            varied: *varied,
        };
        Some(Self { stored, ..self.clone() })
    }

    /// Whether the lists have the lengths that this system's model gives them.
    pub(crate) fn fits(&self, system: &System) -> bool {
        let count = system.coordinate_count();
        self.parameters.len() == system.parameters().len()
            && self.segment.as_ref().is_none_or(|segment| segment.fits(count))
            && (self.frequency.is_none() || system.has_frame())
            && [0, count].contains(&self.scales.len())
            && self.scales.iter().all(|scale| *scale > 0.0)
            && match &self.stored {
                Stored::Equilibrium { coordinates, varied, tangent } => {
                    coordinates.len() == count && tangent.len() == count + 1 && *varied < self.parameters.len()
                }
                Stored::State { state, .. } => system.holds_state(state, self.degree),
                Stored::Connection { duration, mesh, states, saddles, .. } => {
                    let nodes = || (mesh.breaks.len() - 1) * (mesh.stages + 1);
                    is_mesh(mesh)
                        && *duration > 0.0
                        && states.len().is_multiple_of(nodes())
                        && (states.len() == nodes() * count
                            || system.holds_state(&states[..states.len() / nodes()], self.degree))
                        && [0, count].contains(&mesh.turns.len())
                        && [count, 2 * count].contains(&saddles.len())
                }
                Stored::Cycle { period, mesh, coordinates, varied, tangent } => {
                    let values = |per_interval: usize| (mesh.breaks.len() - 1) * per_interval * count;
                    is_mesh(mesh)
                        && *period > 0.0
                        && mesh.laps.map_or(system.description().autonomous, |laps| {
                            !system.description().autonomous && (1..=MOST_LAPS).contains(&laps)
                        })
                        && [0, count].contains(&mesh.turns.len())
                        && mesh.turns.iter().all(|turns| turns.unsigned_abs() as usize <= MOST_KNOTS)
                        && coordinates.len() == values(mesh.stages + 1)
                        && tangent.len() == values(mesh.stages) + 2
                        && *varied < self.parameters.len()
                }
            }
    }
}

impl From<&StoredMesh> for Mesh {
    fn from(stored: &StoredMesh) -> Self {
        let scheme = if stored.radau { RADAU.clone() } else { Arc::new(Scheme::gauss(stored.stages)) };
        let closure = Closure { laps: stored.laps.unwrap_or(0), turns: stored.turns.clone(), ..Closure::default() };
        Self { closure, ..Self::new(stored.breaks.clone(), scheme) }
    }
}

impl From<&Mesh> for StoredMesh {
    fn from(mesh: &Mesh) -> Self {
        let (laps, turns) = (Some(mesh.closure.laps).filter(|laps| *laps > 0), mesh.closure.turns.clone());
        Self { breaks: mesh.breaks.clone(), stages: mesh.stages(), radau: mesh.is_damping(), laps, turns }
    }
}

/// Whether a mesh from a file can be used.
fn is_mesh(StoredMesh { breaks, stages, radau, .. }: &StoredMesh) -> bool {
    let is_scheme = if *radau { *stages == RADAU.stages() } else { ALLOWED_STAGES.contains(stages) };
    is_scheme && matches!(breaks[..], [0.0, _, .., 1.0]) && breaks.is_sorted_by(|a, b| a < b)
}
