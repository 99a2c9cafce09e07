//! A trajectory whose nodes hold the states of the approximating ODE: its defects, and the way to and from its coordinates.

use super::condensation::Condensation;
use super::interval::Workspace;
use super::linearised::Collector;
use crate::numerics::linalg::{View, add_product, add_scaled, difference, max_norm};
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::trajectory::{Expanded, Trajectory, pack};
use crate::system::System;

/// The limit on periods in [`restore`]. The auxiliary variables forget their start in about one delay, so only a period
/// far shorter than that needs many.
const MOST_PASSES: usize = 2000;
/// They are periodic once a period changes them by this share, which is a few hundred ε.
const PERIODIC_TOLERANCE: f64 = 1e-13;
/// At a high degree rounding errors stay above that, so a change below this share is accepted once it stops shrinking.
const ROUNDING_LEVEL: f64 = 1e-10;

impl Trajectory<'_> {
    /// The defects of the collocation equations, shaped like nodes: for each interval the gap at its
    /// end, and then f(Y) − W(Y − y₀)/H at its stages.
    pub fn defects(&self, system: &System, mesh: &Mesh) -> Vec<f64> {
        let (size, stages, scheme) = (system.dimension(), mesh.stages(), &mesh.scheme);
        let (mut defects, mut increments) = (vec![0.0; self.nodes.len()], vec![0.0; stages * size]);
        for (index, (rows, values)) in
            defects.chunks_exact_mut((stages + 1) * size).zip(self.nodes.chunks_exact((stages + 1) * size)).enumerate()
        {
            let ((gap, slopes), (start, states)) = (rows.split_at_mut(size), values.split_at(size));
            for (((state, slope), increment), time) in states
                .chunks_exact(size)
                .zip(slopes.chunks_exact_mut(size))
                .zip(increments.chunks_exact_mut(size))
                .zip(mesh.times_in(index))
            {
                system.rhs(time, state, slope);
                increment
                    .iter_mut()
                    .zip(state.iter().zip(start))
                    .for_each(|(increment, (state, start))| *increment = state - start);
            }
            add_product(
                slopes,
                -1.0 / (self.duration * mesh.length(index)),
                View::new(&scheme.interior, stages),
                View::new(&increments, size),
                [stages, stages, size],
            );
            gap.copy_from_slice(start);
            add_scaled(gap, -1.0, &self.nodes[(index + 1) % mesh.intervals() * values.len()..]);
            add_product(gap, 1.0, View::new(&scheme.end[1..], 0), View::new(&increments, size), [1, stages, size]);
        }
        if !mesh.closure.turns.is_empty() {
            let last_gap = self.nodes.len() - (stages + 1) * size;
            add_scaled(&mut defects[last_gap..][..size], -1.0, &system.steady_state(&mesh.closure.advance()));
        }
        defects
    }
}

/// The coordinates at the stages of a state's nodes.
pub fn stage_coordinates(system: &System, mesh: &Mesh, nodes: &[f64]) -> Vec<f64> {
    let mut coordinates = vec![0.0; mesh.stage_count() * system.coordinate_count()];
    for ((state, values), time) in mesh
        .stage_rows(nodes, system.dimension())
        .zip(coordinates.chunks_exact_mut(system.coordinate_count()))
        .zip(mesh.stage_times())
    {
        system.write_coordinates(time, state, values);
    }
    coordinates
}

/// The unknowns of the trajectory with these nodes.
pub fn from_nodes(system: &System, mesh: &Mesh, nodes: Vec<f64>, last: [f64; 2]) -> Vec<f64> {
    pack(Expanded { coordinates: stage_coordinates(system, mesh, &nodes), nodes }, last)
}

/// The state's nodes from the coordinates' nodes, by driving the auxiliary variables with them until they are periodic.
pub fn restore(system: &System, mesh: &Mesh, coordinates: &[f64], duration: f64) -> Expanded {
    let (structure, scheme, count) = (&*system.structure, &*mesh.scheme, system.coordinate_count());
    let (shape, stages) = (system.shape(), mesh.stages());
    let condensations: Vec<Condensation> = (0..mesh.intervals())
        .map(|index| Condensation::new(structure, scheme, system.binding().rate, duration * mesh.length(index)))
        .collect();
    let in_schur_basis = |mut state: Vec<f64>| {
        let nodal = state[shape.differential..].to_vec();
        structure.schur_basis().schur.rotate(
            View::new(&nodal, shape.delayed),
            shape.delayed,
            &mut state[shape.differential..],
        );
        state
    };
    let mut state = in_schur_basis(system.state_from(|time| mesh.course_at(coordinates, time / duration)));
    let advance = in_schur_basis(system.steady_state(&mesh.closure.advance()));
    let mut work = Workspace::new(structure, scheme);
    let mut pass = |state: &mut Vec<f64>, mut collector: Option<&mut Collector>| {
        for (index, (condensation, rows)) in
            condensations.iter().zip(coordinates.chunks((stages + 1) * count)).enumerate()
        {
            work.clear();
            for (coordinate, place) in shape.places.iter().enumerate() {
                (0..stages).for_each(|stage| {
                    work.coordinates[coordinate * stages + stage] = rows[(stage + 1) * count + coordinate]
                });
                place.present.into_iter().for_each(|present| state[present] = rows[coordinate]);
            }
            let start = state.clone();
            let history = &mut state[shape.differential..];
            scheme.unrolled(
                #[inline(always)]
                |unrolled| {
                    condensation.drift(structure, (scheme, unrolled), history, &mut work.modal);
                    condensation.drive(structure, (scheme, unrolled), &work.coordinates, &mut work.modal, history);
                },
            );
            collector.iter_mut().for_each(|collector| collector.take(index, &start, &work));
        }
    };
    let mut last_change = f64::INFINITY;
    for _ in 0..MOST_PASSES {
        let before = state.clone();
        pass(&mut state, None);
        add_scaled(&mut state, -1.0, &advance);
        let [change, size] =
            [&difference(&state, &before), &state].map(|values| max_norm(&values[shape.differential..]));
        if change <= PERIODIC_TOLERANCE * size || (last_change..ROUNDING_LEVEL * size).contains(&change) {
            break;
        }
        last_change = change;
    }
    let mut collector = Collector::new(structure, mesh);
    pass(&mut state, Some(&mut collector));
    collector.expanded
}
