//! The collocation equations of an orbit that does not close, but follows a given history.
//!
//! The history gets intervals of its own before the orbit's, on which the equations only copy it. So the defects, the march
//! and its bordered system are those of a cycle. Times count from the start of the orbit.

use super::linearised::DirectLinearised;
use super::newton::parameter_slope;
use super::periodic::{Border, Bordered};
use super::piecewise::{LANES, Piecewise};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_scaled, dot, scale};
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::problem::Collocation;
use crate::solvers::collocation::trajectory::{Expanded, Trajectory};

/// GMRES's relative residual. The tails are a millionth of the orbit, and need digits of their own.
const TOLERANCE: f64 = 1e-11;

/// The unknowns of all coordinates at a time before the start.
pub type History<'a> = &'a dyn Fn(f64) -> Vec<f64>;

/// One term of a linear function of the orbit: a coordinate at some time, and its weight.
pub struct Reading {
    pub coordinate: usize,
    pub time: f64,
    pub weight: f64,
}

pub struct OpenEquations {
    /// The linearised equations on the mesh of the history and the orbit together.
    bordered: Bordered,
    /// The history's number of intervals, and its length over the orbit's.
    intervals: usize,
    ratio: f64,
    /// The orbit's duration, and the nodes of both, where they were linearised.
    duration: f64,
    pub nodes: Vec<f64>,
}

/// The nodes of a history on the first intervals of a mesh, where the orbit begins at the time 0.
fn history_nodes(mesh: &Mesh, intervals: usize, whole: f64, history: History) -> Vec<f64> {
    let times = mesh.node_positions().map(|position| (position - mesh.breaks[intervals]) * whole);
    times.take(intervals * (mesh.stages() + 1)).flat_map(history).collect()
}

impl OpenEquations {
    /// At an orbit that has been entered. The history's intervals begin at these ascending times.
    pub fn new(collocation: &Collocation, orbit: Trajectory, starts: &[f64], history: History) -> Result<Self, Fault> {
        let (own, whole) = (&collocation.mesh, orbit.duration - starts[0]);
        let times = starts.iter().copied().chain(own.breaks.iter().map(|position| position * orbit.duration));
        let mesh = own.with_breaks(times.map(|time| (time - starts[0]) / whole).collect(), own.scheme.clone());
        let nodes = [&history_nodes(&mesh, starts.len(), whole, history), orbit.nodes].concat();
        let both = Trajectory { nodes: &nodes, duration: whole, ..orbit };
        let mut linearised = DirectLinearised::new(&collocation.system, &mesh, both, &collocation.memory.scales)?;
        linearised.prescribe(starts.len());
        let (intervals, ratio) = (starts.len(), -starts[0] / orbit.duration);
        Ok(Self { bordered: Bordered::new(linearised), intervals, ratio, duration: orbit.duration, nodes })
    }

    fn linearised(&self) -> &DirectLinearised {
        &self.bordered.linearised
    }

    fn mesh(&self) -> &Mesh {
        &self.linearised().mesh
    }

    /// The number of the history's unknowns.
    fn skipped(&self) -> usize {
        self.nodes.len() / self.mesh().intervals() * self.intervals
    }

    /// The blocks of something at the nodes, without what lies on the history.
    fn on_orbit(&self, mut nodes: Vec<f64>) -> Vec<f64> {
        nodes[..self.skipped()].fill(0.0);
        self.linearised().pack(&nodes)
    }

    /// The nodes of a history and of an orbit nearby.
    pub fn joined(&self, orbit: Trajectory, history: History) -> Vec<f64> {
        [&history_nodes(self.mesh(), self.intervals, orbit.duration * (1.0 + self.ratio), history), orbit.nodes]
            .concat()
    }

    pub fn pack(&self, nodes: &[f64]) -> Vec<f64> {
        self.linearised().pack(nodes)
    }

    /// The right-hand side of a Newton step, from those nodes.
    pub fn defects(&self, collocation: &Collocation, orbit: Trajectory, nodes: &[f64]) -> Result<Vec<f64>, Fault> {
        let both = Trajectory { nodes, duration: orbit.duration * (1.0 + self.ratio), ..orbit };
        Ok(self.on_orbit(Piecewise::new(&collocation.system, self.mesh(), nodes).defects(both)?))
    }

    /// The right-hand side of a change of the history.
    pub fn history_column(&self, change: History) -> Vec<f64> {
        self.pack(&history_nodes(self.mesh(), self.intervals, self.duration * (1.0 + self.ratio), change))
    }

    /// The right-hand side of a change of the orbit's duration.
    pub fn duration_column(&self) -> Vec<f64> {
        let mut column = self.on_orbit(self.linearised().by_period.clone());
        scale(&mut column, 1.0 + self.ratio);
        column
    }

    /// The right-hand side of a change of one parameter, at the orbit that was linearised.
    pub fn parameter_column(
        &self,
        collocation: &Collocation,
        orbit: Trajectory,
        parameter: usize,
    ) -> Result<Vec<f64>, Fault> {
        let both = Trajectory { nodes: &self.nodes, duration: self.duration * (1.0 + self.ratio), ..orbit };
        Ok(self.on_orbit(parameter_slope(&collocation.system, self.mesh(), both, parameter)?))
    }

    /// The row that takes the orbit to the sum of its stages' coordinates times these values.
    pub fn stage_row(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let before = self.skipped() / (self.mesh().stages() + 1) * self.mesh().stages();
        self.linearised().functional(&std::iter::repeat_n(0.0, before).chain(values).collect::<Vec<_>>())
    }

    /// The row that takes the history and the orbit to a sum of readings.
    pub fn reading_row(&self, collocation: &Collocation, readings: &[Reading]) -> Vec<f64> {
        let (function, scales) = (Piecewise::new(&collocation.system, self.mesh(), &[]), &self.linearised().scales);
        let mut row = vec![0.0; self.linearised().length()];
        for &Reading { coordinate, time, weight } in readings {
            let spot = function.spot((time / self.duration + self.ratio) / (1.0 + self.ratio));
            let block = &mut row[(spot.interval * scales.len() + coordinate) * LANES..][..LANES];
            add_scaled(block, weight * scales[coordinate], &function.weights(coordinate, spot));
        }
        row
    }

    /// Further unknowns with their columns and their scales, and as many equations. Each row goes on with its part of the corner.
    pub fn border(&self, columns: Vec<Vec<f64>>, scales: &[f64], rows: Vec<Vec<f64>>) -> Border {
        self.bordered.scaled_border(columns, rows, &scales.iter().map(|scale| scale.recip()).collect::<Vec<_>>())
    }

    /// The change of the orbit, and that of the further unknowns.
    pub fn solve(
        &self,
        collocation: &Collocation,
        border: &Border,
        rhs: Vec<f64>,
        targets: &[f64],
    ) -> Result<(Expanded, Vec<f64>), Fault> {
        let mut blocks = self.bordered.solve((Complex::ONE, border), rhs, targets, TOLERANCE)?;
        let further = blocks.split_off(self.linearised().length());
        let nodes = self.linearised().unpack(&blocks).split_off(self.skipped());
        Ok((Expanded::of_coordinates(&collocation.mesh, nodes, collocation.width()), further))
    }

    /// The blocks of the adjoint ψ, with which a right-hand side changes the sum of the further unknowns times these weights.
    /// Its largest mean over an interval is 1.
    pub fn adjoint(&self, border: &Border, weights: &[f64]) -> Result<Vec<f64>, Fault> {
        let (mesh, count) = (self.mesh(), self.linearised().scales.len());
        let mut blocks = self.bordered.adjoint((Complex::ONE, border), weights, TOLERANCE)?;
        let response = |(interval, own): (usize, &[f64])| {
            let time = mesh.length(interval) * self.duration * (1.0 + self.ratio);
            own.chunks(LANES).map(|block| (block[1..].iter().sum::<f64>() / time).abs()).fold(0.0, f64::max)
        };
        let largest = blocks.chunks(count * LANES).enumerate().skip(self.intervals).map(response).fold(0.0, f64::max);
        scale(&mut blocks, largest.recip());
        Ok(blocks)
    }

    /// The product of that adjoint with a `jump` at one of the orbit's breaks, and with a `forcing` for some time after it.
    pub fn response(&self, adjoint: &[f64], index: usize, jump: &[f64], (forcing, span): (History, f64)) -> f64 {
        let (mesh, whole, first) = (self.mesh(), self.duration * (1.0 + self.ratio), self.intervals + index);
        let mut rows = vec![0.0; self.nodes.len()];
        for (node, (position, row)) in
            mesh.node_positions().zip(rows.chunks_mut(jump.len())).enumerate().skip(first * (mesh.stages() + 1))
        {
            let lag = (position - mesh.breaks[first]) * whole;
            match node % (mesh.stages() + 1) {
                0 if lag == 0.0 => row.copy_from_slice(jump),
                1.. if lag < span => row.copy_from_slice(&forcing(lag)),
                _ => {}
            }
        }
        dot(adjoint, &self.pack(&rows))
    }
}
