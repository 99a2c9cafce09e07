//! When and how a branch of cycles changes its mesh.

use super::adaptation::Density;
use super::curve::Cycles;
use super::cycle::{Cycle, from_nodes, pack};
use super::mesh::Mesh;
use super::sweep::Expanded;
use super::{LEAST_INTERVALS, MOST_INTERVALS};
use crate::continuation::Curve;
use crate::integrate::collocation::{RADAU, Scheme};
use crate::text::rounded;
use std::sync::Arc;

/// A new mesh has this many times the intervals needed, so that it lasts for several steps.
const RESERVE: f64 = 1.25;

impl Cycles<'_> {
    fn density(&self, cycle: Cycle) -> Density {
        /// Rounding errors make finer detail than this share of a coordinate's size meaningless.
        const FINEST: f64 = 1e-7;
        let (whole, count) = (self.ranges(cycle.coordinates), self.system.coordinate_count());
        let scales = |rows: &[f64]| {
            let scale = |(low, high): (f64, f64), (near, far): (f64, f64), size: f64| match low * high > 0.0 {
                // A population's trough decides when it returns, so its error is relative.
                true => (high - low).max(FINEST * size).min(near.abs().max(far.abs()).max(1e-5 * FINEST * size)),
                false => (high - low).max(FINEST * size),
            };
            self.system.spread(
                &whole
                    .iter()
                    .zip(self.ranges(rows))
                    .zip(&self.memory.sizes)
                    .map(|((whole, local), size)| scale(*whole, local, *size))
                    .collect::<Vec<_>>(),
            )
        };
        let scales: Vec<Vec<f64>> = cycle.coordinates.chunks(count * self.mesh.stages()).map(scales).collect();
        // Auxiliary variables only repeat their coordinate; the first stands in for a renewal coordinate.
        let shape = self.system.shape();
        let watched: Vec<usize> =
            (0..count).filter_map(|coordinate| shape.index(coordinate, 0).or(shape.index(coordinate, 1))).collect();
        let nearest = |coordinate: usize| {
            if shape.places[coordinate].present.is_some() { 1.0 } else { -self.system.structure.grid.nodes[1] }
        };
        let nodes: Vec<f64> =
            cycle.nodes.chunks(shape.dimension()).flat_map(|state| watched.iter().map(|index| state[*index])).collect();
        Density::new(&self.mesh, &nodes, count, |interval, coordinate| {
            scales[interval][watched[coordinate]] * nearest(coordinate)
        })
    }

    /// A better mesh for a cycle, if this one no longer serves.
    pub fn better_mesh(&mut self, cycle: Cycle) -> Option<Mesh> {
        let (density, intervals) = (self.density(cycle), self.mesh.intervals());
        // The error at the breaks, and so that of periods and multipliers, is about the square of this.
        let allowed =
            1e-6 * (self.settings.continuation.tolerance / 1e-8).sqrt() * 0.1f64.powi(self.memory.tightenings);
        let (wanted, stages) = match self.settings.mesh {
            Some(size) => (size.intervals, size.stages),
            None => (
                ((RESERVE * density.needed(allowed)).ceil() as usize)
                    .clamp(LEAST_INTERVALS, MOST_INTERVALS.min(3 * intervals)),
                if self.is_matrix_free { RADAU.stages() } else { super::STAGES },
            ),
        };
        let is_capped = self.settings.mesh.is_some() || wanted == MOST_INTERVALS;
        let is_same_size = (wanted, stages) == (intervals, self.mesh.stages());
        if is_capped
            && is_same_size
            && density.best_error(wanted) > 1e-3
            && !std::mem::replace(&mut self.memory.has_warned_of_mesh, true)
        {
            let (place, error) = (self.place(&[cycle.parameter]), rounded(density.error(), 1));
            self.warnings.push(format!("from {place} the mesh is too coarse, with a relative error of about {error}; give --mesh more intervals, or leave it out"));
        }
        let serves = match is_capped {
            true => is_same_size && density.error() < allowed.max(10.0 * density.best_error(wanted)),
            false => stages == self.mesh.stages() && density.error() <= allowed && 3 * wanted > 2 * intervals,
        };
        let scheme = match self.settings.mesh {
            _ if stages == self.mesh.stages() => self.mesh.scheme.clone(),
            None if self.is_matrix_free => RADAU.clone(),
            _ => Arc::new(Scheme::gauss(stages)),
        };
        (!serves).then(|| Mesh::new(density.breaks(wanted), scheme))
    }

    /// Moves a cycle and a direction to a new mesh.
    pub fn remesh(&mut self, mesh: Mesh, unknowns: &mut Vec<f64>, direction: &mut Vec<f64>) {
        let (cycle, old) = (self.cycle(unknowns), self.cycle(direction));
        let nodes = self.mesh.interpolate(cycle.nodes, self.system.dimension(), mesh.node_positions());
        let coordinates = self.mesh.sample(
            &self.mesh.stage_basis,
            old.coordinates,
            self.system.coordinate_count(),
            mesh.stage_positions(),
        );
        *direction = pack(
            Expanded {
                nodes: self.mesh.interpolate(old.nodes, self.system.dimension(), mesh.node_positions()),
                coordinates,
            },
            [old.period, old.parameter],
        );
        *unknowns = from_nodes(&self.system, &mesh, nodes, [cycle.period, cycle.parameter]);
        self.set_mesh(mesh);
        self.weigh(self.cycle(unknowns));
    }
}
