//! A solution as one vector of unknowns.
//!
//! ```text
//! [ the nodes | a frame's frequency ω | the mesh's crossings | the coordinates at each stage | duration T | parameter p ]
//! ```
//!
//! The coordinates are repeated so that norms can be taken of them alone, which makes steps independent of the degree.

use super::mesh::Mesh;

#[derive(Clone, Copy)]
pub struct Trajectory<'a> {
    pub nodes: &'a [f64],
    pub frequency: Option<f64>,
    /// The positions of the mesh's crossings.
    pub crossings: &'a [f64],
    pub coordinates: &'a [f64],
    pub duration: f64,
    pub parameter: f64,
}

impl<'a> Trajectory<'a> {
    /// The number of unknowns after the coordinates: the duration and the parameter.
    pub const SCALARS: usize = 2;

    /// `width` is the number of unknowns at each node.
    pub fn of(width: usize, mesh: &Mesh, has_frame: bool, unknowns: &'a [f64]) -> Self {
        let (nodes, rest) = unknowns.split_at(mesh.node_count() * width);
        let (frequency, rest) = rest.split_at(usize::from(has_frame));
        let (crossings, rest) = rest.split_at(mesh.crossings.len());
        let (coordinates, last) = rest.split_at(rest.len() - Self::SCALARS);
        Self {
            nodes,
            frequency: frequency.first().copied(),
            crossings,
            coordinates,
            duration: last[0],
            parameter: last[1],
        }
    }
}

/// One vector of unknowns, where `last` has the duration and then the parameters.
pub fn pack(Expanded { mut nodes, coordinates }: Expanded, last: impl IntoIterator<Item = f64>) -> Vec<f64> {
    nodes.reserve_exact(coordinates.len() + Expanded::MOST_SCALARS);
    nodes.extend_from_slice(&coordinates);
    nodes.extend(last);
    nodes
}

/// Puts the frequency of a frame, if there is one, after the nodes of some unknowns.
pub fn with_frequency(mut unknowns: Vec<f64>, nodes: usize, frequency: Option<f64>) -> Vec<f64> {
    frequency.into_iter().for_each(|frequency| unknowns.insert(nodes, frequency));
    unknowns
}

/// A function's nodes, and the coordinates at its stages.
pub struct Expanded {
    pub nodes: Vec<f64>,
    pub coordinates: Vec<f64>,
}

impl Expanded {
    /// The nodes have room for the coordinates and so many further unknowns, which are packed behind them.
    pub(super) const MOST_SCALARS: usize = 4;

    /// A function whose nodes hold just its `count` coordinates.
    pub fn of_coordinates(mesh: &Mesh, nodes: Vec<f64>, count: usize) -> Self {
        Self { coordinates: mesh.stage_rows(&nodes, count).flatten().copied().collect(), nodes }
    }
}
