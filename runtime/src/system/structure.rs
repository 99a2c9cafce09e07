//! What a discretised model keeps when its parameters change.

use super::binding::{Calls, prepare};
use super::plan::Plan;
use crate::error::Error;
use crate::fixed::FixedSize;
use crate::grid::{self, Basis, MAX_DEGREE};
use crate::linalg::{Schur, View};
use crate::model::{Graph, Inputs, Jet, Kind, Model, Place, Reader, Recorder, Shape};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

pub struct Structure {
    pub model: &'static dyn Model,
    pub fixed_size: Option<&'static dyn FixedSize>,
    pub grid: Basis,
    pub quadrature: Arc<[(f64, f64)]>,
    /// D, the differentiation matrix without its first row and column.
    pub interior: Vec<f64>,
    /// d₀, the first column without its first entry.
    pub first_column: Vec<f64>,
    pub names: Vec<String>,
    pub places: Vec<Place>,
    pub plan: Plan,
    differential: usize,
    delayed: usize,
    schur: OnceLock<Rotation>,
    by_name: OnceLock<HashMap<String, usize>>,
}

/// D's Schur form, and in its coordinates the vectors by which a coordinate drives its history.
pub struct Rotation {
    pub schur: Schur,
    /// Qᵀd₀, for differential coordinates.
    pub first_column: Vec<f64>,
    /// Qᵀ(−1, …, −1), for renewal coordinates.
    pub minus_ones: Vec<f64>,
}

impl Structure {
    pub fn new(model: &'static dyn Model, degree: usize) -> Result<Self, Error> {
        let description = model.description();
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(Error::Input(format!("the degree must be between 1 and {MAX_DEGREE}, not {degree}")));
        }
        if description.highest_node > degree {
            let node = description.highest_node;
            return Err(Error::Input(format!(
                "the model reads the auxiliary variable of node {node}; use a degree of at least {node}"
            )));
        }
        let grid = grid::chebyshev(degree);
        let quadrature: Arc<[_]> = grid::clenshaw_curtis(description.quadrature.unwrap_or(degree)).into();
        let (mut names, mut kinds) = (Vec::new(), Vec::new());
        for family in description.families {
            names.extend(family.members());
            kinds.resize(names.len(), family.kind);
        }
        // Which values a kernel reads does not depend on the parameters, so any will do.
        let parameters = vec![1.0; description.parameters.len()];
        let series = vec![Jet::from(1.0); parameters.len()];
        let calls = Calls::list(model, &quadrature, names.len(), &series);
        let places = places(&kinds, calls.taps().map(|tap| tap.0));
        let differential = places.iter().filter(|place| place.present.is_some()).count();
        let delayed = places.iter().filter(|place| place.column.is_some()).count();
        let shape = Shape { degree, differential, delayed, places: &places };
        crate::memory::require("the Jacobian", (calls.taps().count() + 8 * delayed) as f64 * 4.0 * degree as f64)?;

        let mut graph = Graph { slots: names.len() as u32, ..Graph::default() };
        let taps = prepare(&calls.equations, &grid, shape, 1.0, |_| -1.0);
        let state = vec![[0.0]; shape.dimension()];
        let mut recorder = Recorder {
            reader: Reader::new(shape, &taps, &state),
            values: &mut vec![0.0; names.len()],
            partials: &mut Vec::new(),
            graph: Some(&mut graph),
        };
        model.derivatives(&mut recorder, &Inputs { parameters: &parameters, time: 0.0, quadrature: &quadrature });

        let rows = || grid.differentiation().chunks(degree + 1).skip(1);
        Ok(Self {
            model,
            fixed_size: model.fixed_size().filter(|code| code.shape() == shape),
            interior: rows().flat_map(|row| &row[1..]).copied().collect(),
            first_column: rows().map(|row| row[0]).collect(),
            plan: Plan::new(&graph, names.len())?,
            grid,
            quadrature,
            names,
            places,
            differential,
            delayed,
            schur: OnceLock::new(),
            by_name: OnceLock::new(),
        })
    }

    #[inline]
    pub fn shape(&self) -> Shape<'_> {
        Shape {
            degree: self.grid.degree(),
            differential: self.differential,
            delayed: self.delayed,
            places: &self.places,
        }
    }

    /// The number of nodes that hold variables: M, or none for an ODE.
    pub fn nodes(&self) -> usize {
        if self.delayed == 0 { 0 } else { self.grid.degree() }
    }

    pub fn coordinate_named(&self, name: &str) -> Option<usize> {
        self.by_name.get_or_init(|| self.names.iter().cloned().zip(0..).collect()).get(name).copied()
    }

    pub fn rotation(&self) -> &Rotation {
        self.schur.get_or_init(|| {
            let size = self.nodes();
            let schur = Schur::new(&self.interior[..size * size], size)
                .expect("the iteration converges for every allowed degree");
            let rotate = |vector: &[f64]| {
                let mut rotated = vec![0.0; size];
                schur.rotate(View::new(vector, 1), 1, &mut rotated);
                rotated
            };
            Rotation { first_column: rotate(&self.first_column), minus_ones: rotate(&vec![-1.0; size]), schur }
        })
    }
}

/// A coordinate has auxiliary variables if it is of renewal kind or is read with a delay.
fn places(kinds: &[Kind], read_with_delay: impl Iterator<Item = usize>) -> Vec<Place> {
    let mut has_history: Vec<bool> = kinds.iter().map(|kind| *kind == Kind::Renewal).collect();
    read_with_delay.for_each(|coordinate| has_history[coordinate] = true);
    let (mut presents, mut columns) = (0.., 0..);
    let place = |(kind, has_history): (&Kind, bool)| Place {
        present: (*kind == Kind::Differential).then(|| presents.next()).flatten(),
        column: has_history.then(|| columns.next()).flatten(),
    };
    kinds.iter().zip(has_history).map(place).collect()
}
