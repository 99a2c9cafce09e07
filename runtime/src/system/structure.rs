//! What a discretised model keeps when its parameters change.

use super::breaks::{self, Breaks};
use super::calls::{Calls, prepare};
use super::parameters::for_kernel;
use super::plans::Plans;
use crate::foundation::error::Error;
use crate::model::{
    Description, FixedSize, Graph, Holding, Inputs, Interpolator, Jet, Kernel, Kind, Model, Place, Reader, Recorder,
    SeriesReader, Shape, fixed::Target,
};
use crate::numerics::grid::{self, Grid, GridKind, MAX_DEGREE};
use crate::numerics::linalg::{Schur, View};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// A rough count of memory: each read and this many vectors of each history take a row of M numbers, of which the
/// solvers keep this many copies.
const ROWS_PER_HISTORY: usize = 8;
const COPIES: f64 = 4.0;
/// The names, the graph and the plan take about so many numbers for each row, as measured on a grid.
const NUMBERS_PER_ROW: f64 = 10.0;
/// A listed read takes nine numbers, in a vector that grows by doubling, and the binding lists it again.
const NUMBERS_PER_READ: f64 = 36.0;

pub struct Structure {
    pub model: Model,
    /// The conserved totals that the equations are made to keep.
    pub holding: Holding,
    /// The model's code for this degree and grid, if it has any.
    pub fixed_size: Option<Arc<dyn FixedSize>>,
    pub grid: Arc<Grid>,
    /// The degree at whose nodes the user sees auxiliary variables. It stays when an analysis refines the grid.
    pub reported_degree: usize,
    /// The delays at which a piecewise grid breaks.
    pub(super) breaks: Vec<usize>,
    pub quadrature: Arc<[(f64, f64)]>,
    /// D, the differentiation matrix without its first row and column.
    pub interior: Vec<f64>,
    /// d₀, the first column without its first entry.
    pub first_column: Vec<f64>,
    pub names: Arc<[String]>,
    pub places: Arc<[Place]>,
    pub plan: Arc<Plans>,
    differential: usize,
    delayed: usize,
    pub(super) has_integrals: OnceLock<bool>,
    pub(super) half_rule: OnceLock<Arc<[(f64, f64)]>>,
    schur: OnceLock<SchurBasis>,
    by_name: Arc<OnceLock<HashMap<String, usize>>>,
}

/// The Schur form D = Q·T·Qᵀ, in which σ − D/τ is quasi-triangular for every shift σ. It also has, in that basis, the
/// vectors by which a coordinate drives its history.
pub struct SchurBasis {
    pub schur: Schur,
    /// Qᵀd₀, for differential coordinates.
    pub first_column: Vec<f64>,
    /// Qᵀ times the negated scales of the nodes, for renewal coordinates.
    pub minus_ones: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Resolution {
    /// The degree M of each history.
    pub degree: usize,
    /// The degree of the Clenshaw–Curtis rule.
    pub rule: usize,
}

impl Resolution {
    /// That of MatCont's approximation.
    pub fn named(description: &Description, degree: usize) -> Self {
        Self { degree, rule: description.quadrature.unwrap_or(degree) }
    }
}

impl Structure {
    /// The rule of half the degree, which has every other node.
    pub fn half_rule(&self) -> &[(f64, f64)] {
        self.half_rule.get_or_init(|| grid::clenshaw_curtis((self.quadrature.len() / 2).max(1)).into())
    }

    /// A piecewise grid chooses its breaks at the parameters `values`.
    pub fn new(
        (model, holding): (&Model, Holding),
        Resolution { degree, rule }: Resolution,
        kind: GridKind,
        values: &[f64],
    ) -> Result<Self, Error> {
        if (kind == GridKind::Laguerre) != (model.grid == GridKind::Laguerre) {
            return Err(Error::Input(
                "the Laguerre grid is for unbounded delays, and they can have no other; leave --grid out".into(),
            ));
        }
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(Error::Input(format!("the degree must be between 1 and {MAX_DEGREE}, not {degree}")));
        }
        if model.highest_node > degree {
            let node = model.highest_node;
            return Err(Error::Input(format!(
                "the model reads the auxiliary variable of node {node}; use a degree of at least {node}"
            )));
        }
        let quadrature: Arc<[_]> = grid::clenshaw_curtis(rule).into();
        let members = |family: &crate::model::Family| {
            family.ranges.iter().map(|(first, last)| (last - first + 1) as f64).product::<f64>()
        };
        let count: f64 = model.families.iter().map(members).sum();
        crate::foundation::memory::require("the model", NUMBERS_PER_ROW * ROWS_PER_HISTORY as f64 * count)?;
        let (mut names, mut kinds) = (Vec::new(), Vec::new());
        for family in &model.families {
            names.extend(family.members());
            kinds.resize(names.len(), family.kind);
        }
        let values: Vec<Jet> = for_kernel(model, values).into_iter().map(Jet::from).collect();
        let reads = Calls::count(model, quadrature.len(), names.len(), &values);
        crate::foundation::memory::require("the delayed values", NUMBERS_PER_READ * reads)?;
        let Breaks { delays: breaks, shares } = breaks::choose(model, (kind, degree), names.len(), &values);
        if degree <= shares.len() {
            return Err(Error::Input("finite and unbounded delays together need a degree of at least 2".into()));
        }
        let grid = Arc::new(Grid::new(kind, degree, &shares));
        // Which values a kernel reads does not depend on the parameters, so any will do.
        let parameters = vec![1.0; values.len()];
        let series = vec![Jet::from(1.0); parameters.len()];
        let calls = Calls::list(model, &quadrature, names.len(), &series);
        let places = places(&kinds, calls.reads().map(|read| read.coordinate));
        let differential = places.iter().filter(|place| place.present.is_some()).count();
        let delayed = places.iter().filter(|place| place.column.is_some()).count();
        let shape = Shape { degree, differential, delayed, places: &places };
        let rows = calls.reads().count() + ROWS_PER_HISTORY * delayed;
        crate::foundation::memory::require("the Jacobian", rows as f64 * (COPIES * degree as f64 + NUMBERS_PER_ROW))?;

        let mut graph = Graph { slots: names.len() as u32, ..Graph::default() };
        let prepared =
            prepare(&calls.equations, &Interpolator { grid: grid.clone(), rate: 1.0, max_delay: 1.0 }, shape, |_| -1.0);
        let state = vec![[0.0]; shape.dimension()];
        let mut recorder = Recorder {
            reader: Reader::new(shape, &prepared, &state),
            values: &mut vec![0.0; names.len()],
            partials: &mut Vec::new(),
            rows: &mut Vec::new(),
            delays: &mut Vec::new(),
            graph: Some(&mut graph),
        };
        model
            .kernels
            .derivatives(&mut recorder, &Inputs { parameters: &parameters, time: 0.0, quadrature: &quadrature });
        holding.record(&mut recorder);
        graph.require_whole()?;

        let (interior, first_column) = split(&grid.differentiation, degree);
        let target = Target {
            shape,
            differentiation: (delayed == 0 || !matches!(kind, GridKind::Piecewise | GridKind::Laguerre))
                .then_some(&grid.differentiation),
            quadrature: &quadrature,
            is_as_compiled: (kind == model.grid || delayed == 0) && rule == Resolution::named(model, degree).rule,
        };
        Ok(Self {
            model: model.clone(),
            fixed_size: holding.laws.is_empty().then(|| model.kernels.fixed_size(&target)).flatten(),
            holding,
            reported_degree: degree,
            interior,
            first_column,
            plan: Arc::new(Plans::new(graph, names.len())?),
            grid,
            breaks,
            quadrature,
            names: names.into(),
            places: places.into(),
            differential,
            delayed,
            schur: OnceLock::new(),
            has_integrals: OnceLock::new(),
            half_rule: OnceLock::new(),
            by_name: Arc::default(),
        })
    }

    /// The same on another grid of this degree.
    pub(super) fn on(&self, grid: Grid) -> Self {
        let (interior, first_column) = split(&grid.differentiation, grid.degree());
        Self {
            model: self.model.clone(),
            holding: self.holding.clone(),
            fixed_size: self.fixed_size.clone(),
            interior,
            first_column,
            grid: Arc::new(grid),
            breaks: self.breaks.clone(),
            quadrature: self.quadrature.clone(),
            names: self.names.clone(),
            places: self.places.clone(),
            plan: self.plan.clone(),
            schur: OnceLock::new(),
            has_integrals: self.has_integrals.clone(),
            half_rule: self.half_rule.clone(),
            by_name: self.by_name.clone(),
            ..*self
        }
    }

    /// The right-hand sides F, with the terms that hold conserved totals.
    pub fn equations(&self, past: &mut Reader, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.model.kernels.equations(past, inputs, out);
        self.holding.draw_back(past, out);
    }

    /// The same in Taylor arithmetic.
    pub fn series(&self, past: &mut SeriesReader, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.kernels.series(Kernel::Equations, past, inputs, out);
        self.holding.draw_back(past, out);
    }

    /// The same with exact first derivatives.
    pub fn derivatives(&self, chain: &mut Recorder, inputs: &Inputs<f64>) {
        self.model.kernels.derivatives(chain, inputs);
        self.holding.record(chain);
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

    /// The number of the user's own coordinates, which come before the signals. Only they count in a norm.
    pub fn own_coordinates(&self) -> usize {
        self.places.len() - self.model.signal_count
    }

    pub fn coordinate_named(&self, name: &str) -> Option<usize> {
        self.by_name.get_or_init(|| self.names.iter().cloned().zip(0..).collect()).get(name).copied()
    }

    pub fn schur_basis(&self) -> &SchurBasis {
        self.schur.get_or_init(|| {
            let size = self.nodes();
            let decompose = |matrix: &[f64], size: usize| {
                Schur::new(matrix, size).expect("the iteration converges for every allowed degree")
            };
            let of_piece = |piece: &grid::Piece| {
                let count = piece.nodes.len();
                decompose(&split(&piece.differentiation()[count + 1..], count).0, count)
            };
            let schur = match self.grid.pieces.len() {
                1 => decompose(&self.interior[..size * size], size),
                _ => Schur::in_pieces(&self.interior, &self.grid.pieces.iter().map(of_piece).collect::<Vec<_>>()),
            };
            let negated: Vec<f64> = self.grid.scales[1..=size].iter().map(|scale| -scale).collect();
            let rotate = |vector: &[f64]| {
                let mut rotated = vec![0.0; size];
                schur.rotate(View::new(vector, 1), 1, &mut rotated);
                rotated
            };
            SchurBasis { first_column: rotate(&self.first_column), minus_ones: rotate(&negated), schur }
        })
    }
}

/// D and d₀, from a differentiation matrix without its first row.
fn split(rows: &[f64], degree: usize) -> (Vec<f64>, Vec<f64>) {
    let rows = || rows.chunks(degree + 1);
    (rows().flat_map(|row| &row[1..]).copied().collect(), rows().map(|row| row[0]).collect())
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
