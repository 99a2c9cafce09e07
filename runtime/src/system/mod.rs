//! The ODE that approximates a model: y′ = A·y + B·F(taps).
//!
//! A differential coordinate has x′ = F and V′ = (D·V + d₀·x)/τ. A renewal coordinate has x = F,
//! and V′ = D·V/τ − F for the primitive V of its history. D and d₀ are the differentiation matrix
//! of the grid without its first row, and τ is the longest delay. On a weighted grid, V and F carry each node's weight.

mod binding;
mod characteristic;
mod initial;
mod jacobian;
mod names;
mod pieces;
mod plan;
mod shifted;
mod sizes;
mod structure;
mod variation;

pub use binding::Binding;
pub use jacobian::Jacobian;

pub(crate) use names::Quantity;
pub(crate) use shifted::Shifted;
pub(crate) use structure::Structure;
pub(crate) use variation::{complexify, polarise};

use crate::error::{Error, Fault};
use crate::fixed::FixedSize;
use crate::grid::GridKind;
use crate::linalg::{View, add_product, add_scaled};
use crate::model::{Description, Expansion, Inputs, Jet, Model, Number, Reader, SeriesReader, Shape, Taps};
use std::sync::Arc;

/// A model at one degree and one set of parameters.
#[derive(Clone)]
pub struct System {
    pub(crate) structure: Arc<Structure>,
    binding: Binding,
}

impl System {
    /// Discretises a model. A parameter takes its value from `settings`, or else its default.
    pub fn new(model: &'static dyn Model, degree: usize, settings: &[(&str, f64)]) -> Result<Self, Error> {
        Self::on_grid(model, degree, model.grid(), settings)
    }

    /// The same on another kind of grid than the model's own.
    pub fn on_grid(
        model: &'static dyn Model,
        degree: usize,
        grid: GridKind,
        settings: &[(&str, f64)],
    ) -> Result<Self, Error> {
        let parameters = names::parameter_values(model.description(), settings)?;
        let structure = Arc::new(Structure::new(model, degree, grid, &parameters)?);
        let (structure, binding) = Binding::new(&structure, &parameters).map_err(|fault| {
            let values = names::assignments(model.description(), &parameters);
            let cure = if fault == Fault::NoDecay {
                "its rate of decay must be > 0"
            } else {
                "delays must be ≥ 0, and one of them > 0"
            };
            Error::Input(format!("{fault} with {values}; {cure}"))
        })?;
        Ok(Self { structure, binding })
    }

    /// The same model and parameters at another degree.
    pub fn at_degree(&self, degree: usize) -> Result<Self, Error> {
        let names = self.description().parameters.iter().map(|parameter| parameter.name);
        Self::on_grid(
            self.structure.model,
            degree,
            self.grid(),
            &names.zip(self.parameters().iter().copied()).collect::<Vec<_>>(),
        )
    }

    /// The model's names and defaults.
    pub fn description(&self) -> &'static Description {
        self.structure.model.description()
    }

    /// The number of unknowns of the ODE.
    pub fn dimension(&self) -> usize {
        self.shape().dimension()
    }

    /// The collocation degree M.
    pub fn degree(&self) -> usize {
        self.structure.grid.degree()
    }

    /// The kind of grid.
    pub fn grid(&self) -> GridKind {
        self.structure.grid.kind
    }

    /// The parameters, in the order of their declaration.
    pub fn parameters(&self) -> &[f64] {
        &self.binding.parameters
    }

    /// What the kernel needs for these parameters.
    pub fn binding(&self) -> &Binding {
        &self.binding
    }

    /// The longest delay τ, which is zero for an ODE. An unbounded part adds 1/2ρ, for its weight e^{ρθ}.
    pub fn longest_delay(&self) -> f64 {
        self.binding.longest_delay
    }

    /// Changes all parameters. On failure the system keeps the old ones.
    pub fn set_parameters(&mut self, values: &[f64]) -> Result<(), Fault> {
        if values != self.parameters() {
            (self.structure, self.binding) = Binding::new(&self.structure, values)?;
        }
        Ok(())
    }

    pub(crate) fn set_parameter(&mut self, index: usize, value: f64) -> Result<(), Fault> {
        let mut values = self.parameters().to_vec();
        values[index] = value;
        self.set_parameters(&values)
    }

    pub(crate) fn shape(&self) -> Shape<'_> {
        self.structure.shape()
    }

    pub(crate) fn coordinate_count(&self) -> usize {
        self.structure.places.len()
    }

    pub(crate) fn has_delay(&self) -> bool {
        self.shape().delayed > 0
    }

    pub(crate) fn has_renewal(&self) -> bool {
        self.shape().differential < self.coordinate_count()
    }

    /// The generated code, if it was made for this degree.
    pub(crate) fn fixed_size(&self) -> Option<&'static dyn FixedSize> {
        self.structure.fixed_size
    }

    fn reader<'a>(&'a self, state: &'a [f64]) -> Reader<'a> {
        Reader::new(self.shape(), &self.binding.equations, state.as_chunks().0)
    }

    /// The right-hand sides F of the model's own equations.
    pub(crate) fn forcing(&self, time: f64, state: &[f64], out: &mut [f64]) {
        match self.fixed_size() {
            Some(code) => code.forcing(&self.binding, time, state, out),
            None => {
                let mut reader = self.reader(state);
                self.structure.model.equations(&mut reader, &self.binding.inputs(time), out);
                reader.stray.iter().for_each(|_| out.fill(f64::NAN));
            }
        }
    }

    /// The right-hand side of the ODE.
    ///
    /// # Panics
    /// If a slice's length is not [`System::dimension`].
    pub fn rhs(&self, time: f64, state: &[f64], out: &mut [f64]) {
        assert!(state.len() == self.dimension() && out.len() == self.dimension());
        if let Some(code) = self.fixed_size() {
            return code.rhs(&self.binding, time, state, out);
        }
        let mut forcing = vec![0.0; self.coordinate_count()];
        self.forcing(time, state, &mut forcing);
        self.structure.assemble(self.binding.rate, state, &forcing, 1, out);
    }

    /// Every coordinate's present value, with renewal coordinates reconstructed.
    pub fn coordinates(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.coordinate_count()];
        self.write_coordinates(time, state, &mut values);
        values
    }

    pub(crate) fn write_coordinates(&self, time: f64, state: &[f64], values: &mut [f64]) {
        if self.has_renewal() {
            self.forcing(time, state, values);
        }
        for (place, value) in self.structure.places.iter().zip(values) {
            place.present.into_iter().for_each(|index| *value = state[index]);
        }
    }

    /// The largest rate of change of an unknown, times its entry in `metric`.
    pub(crate) fn speed(&self, time: f64, state: &[f64], metric: &[f64]) -> f64 {
        let mut slope = vec![0.0; state.len()];
        self.rhs(time, state, &mut slope);
        slope.iter().zip(metric).map(|(slope, weight)| (slope * weight).abs()).fold(0.0, f64::max)
    }

    /// What a kernel needs to read a state whose coordinates are known.
    fn observer<'a>(
        &'a self,
        time: f64,
        (state, coordinates): (&'a [f64], &'a [f64]),
        taps: &'a Taps,
    ) -> (SeriesReader<'a>, Inputs<'a, Jet>) {
        let (shape, coordinates, ends) = (self.shape(), Some(coordinates), &self.binding.ends);
        let expansion = Expansion { shape, taps, state, direction: None, order: 0, coordinates, moving: None, ends };
        (
            SeriesReader::expanding(expansion),
            Inputs { parameters: &self.binding.series, time, quadrature: &self.structure.quadrature },
        )
    }

    /// The coordinates, then the outputs, then the event functions.
    pub(crate) fn observe(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut values = self.coordinates(time, state);
        let description = self.description();
        let mut observed = vec![Jet::default(); description.outputs.len() + description.events.len()];
        if !observed.is_empty() {
            let (mut past, inputs) = self.observer(time, (state, &values), &self.binding.observers);
            self.structure.model.observe(&mut past, &inputs, &mut observed);
        }
        values.extend(observed.iter().map(|value| value.value()));
        values
    }

    /// Blames the first equation whose right-hand side in `forcing` is NaN or infinite.
    pub(crate) fn require_finite(&self, forcing: &[f64]) -> Result<(), Fault> {
        match forcing.iter().position(|value| !value.is_finite()) {
            Some(coordinate) => Err(Fault::NotFinite(self.structure.names[coordinate].clone())),
            None => Ok(()),
        }
    }
}

impl Structure {
    /// out = A·block + B·forcing, for blocks of `width` columns, where A is scaled by `rate`.
    pub fn assemble(&self, rate: f64, block: &[f64], forcing: &[f64], width: usize, out: &mut [f64]) {
        let Shape { degree, differential, delayed, places } = self.shape();
        let (present, auxiliary) = out.split_at_mut(differential * width);
        let length = delayed * width;
        auxiliary.fill(0.0);
        let history = View::new(&block[differential * width..], length);
        add_product(auxiliary, rate, View::new(&self.interior, degree), history, [degree, degree, length]);
        let mut sources = vec![0.0; length];
        for (place, forcing) in places.iter().zip(forcing.chunks(width)) {
            match (place.present, place.column) {
                (Some(index), column) => {
                    present[index * width..][..width].iter_mut().zip(forcing).for_each(|(out, value)| *out = *value);
                    if let Some(column) = column {
                        add_scaled(&mut sources[column * width..][..width], rate, &block[index * width..]);
                    }
                }
                (None, Some(column)) => {
                    let nodes = auxiliary.chunks_mut(length).zip(&self.grid.scales[1..]);
                    nodes.for_each(|(node, scale)| add_scaled(&mut node[column * width..], -scale, forcing));
                }
                (None, None) => {}
            }
        }
        add_product(auxiliary, 1.0, View::new(&self.first_column, 1), View::new(&sources, length), [degree, 1, length]);
    }

    /// out += B·forcing.
    pub fn add_forcing(&self, forcing: &[f64], out: &mut [f64]) {
        let shape = self.shape();
        for (place, value) in shape.places.iter().zip(forcing) {
            match (place.present, place.column) {
                (Some(index), _) => out[index] += value,
                (None, Some(column)) => (1..=shape.degree)
                    .for_each(|node| out[shape.auxiliary(column, node)] -= self.grid.scales[node] * value),
                (None, None) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests;
